# shellcheck shell=sh
# Sourced by the scripts beside it, which set `size` to the WIDTHxHEIGHT that they need.
# Runs the script again on an X server of its own, in an empty home directory.
# Sets `pictures` to this folder, and `ptyshim` to the script's argument or the release build.

pictures=$(cd "$(dirname "$0")" && pwd)
ptyshim=$(realpath "${1:-$pictures/../../target/release/ptyshim}")

if [ -z "${SCRATCH-}" ]; then
    SCRATCH=$(mktemp -d)
    trap 'rm -r "$SCRATCH"' EXIT
    env -i PATH="$PATH" LANG=C.UTF-8 SCRATCH="$SCRATCH" HOME="$SCRATCH" SCREENDIR="$SCRATCH/screen" \
        xvfb-run -a -s "-wr -screen 0 ${size:?}x24" sh "$0" "$ptyshim"
    exit
fi
cd "$SCRATCH" || exit
