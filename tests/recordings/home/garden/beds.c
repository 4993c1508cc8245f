/* Which beds need water today. 今天哪些菜地需要浇水？ */
#include <stdio.h>

#define DRY_BELOW 35

struct bed {
    const char *crop;
    int moisture; /* per cent */
};

static struct bed beds[] = {
    {"beans", 41},
    {"beets", 22},
    {"白菜", 18},
    {"だいこん", 57},
    {"상추", 30},
    {"épinards", 64},
};

static int is_dry(const struct bed *bed)
{
    return bed->moisture < DRY_BELOW;
}

static double litres_for(const struct bed *bed)
{
    // TODO: sandy soil takes more.
    return (DRY_BELOW - bed->moisture) * 0.75;
}

int main(void)
{
    double total = 0.0;

    for (size_t i = 0; i < sizeof beds / sizeof *beds; i++) {
        if (!is_dry(&beds[i])) {
            printf("✓ %s\n", beds[i].crop);
            continue;
        }
        total += litres_for(&beds[i]);
        printf("%s: %.1f l\n", beds[i].crop, litres_for(&beds[i]));
    }
    printf("total: %.1f l\n", total);
    return 0;
}
