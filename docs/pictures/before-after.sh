#!/bin/sh
# Takes before-after.png: demo.sh in two real st windows, the second through ptyshim.
# Usage: docs/pictures/before-after.sh [PTYSHIM]     (default: target/release/ptyshim)
# Needs the Debian packages xvfb xauth stterm openbox imagemagick fonts-dejavu-core.
set -eu

size=860x200
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/display.sh"

await() {
    for _ in $(seq 600); do
        [ -e "$1" ] && return
        sleep 0.1
    done
    echo "before-after.sh: gave up waiting for $1" >&2
    exit 1
}

# window X COMMAND_LINE [WRAPPER]: stays open after the demo, until the X server ends.
window() {
    st -f 'DejaVu Sans Mono:pixelsize=14' -g "45x8+$1+14" -e ${3:+"$3"} sh -c \
        "printf '\033[?25l\033[1m\$ $2\033[m\n\n'; sh '$pictures/../demo.sh'; touch done-$1; read -r _" \
        2>/dev/null &
}

# The window manager draws the title bars.
openbox --startup 'touch managed' >/dev/null 2>&1 &
await managed
window 14 'sh demo.sh'
await done-14
window 436 'ptyshim sh demo.sh' "$ptyshim"
await done-436
import -window root shot.png
convert shot.png -trim +repage -strip "PNG8:$pictures/before-after.png"
