#!/bin/sh
# Takes limited-terminals.png: helix and btop in GNU screen, without ptyshim and with it.
# Usage: docs/pictures/limited-terminals.sh [PTYSHIM]     (default: target/release/ptyshim)
# Needs the Debian packages xvfb xauth xterm screen btop imagemagick, and helix's hx on PATH.
set -eu

size=990x560
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/display.sh"

mkdir -p .config/helix .config/btop
printf 'theme = "onedark"\n[editor.lsp]\nenable = false\n' >.config/helix/config.toml
printf 'shown_boxes = "cpu mem net"\nshow_disks = False\nupdate_ms = 200\n' >.config/btop/btop.conf
printf 'startup_message off\nautodetach off\n' >.screenrc
cp "$pictures/../../src/wording.rs" .

# window GEOMETRY COMMAND...
window() {
    geometry=$1
    shift
    xterm -tn xterm-256color -geometry "$geometry" -e screen "$@" 2>/dev/null &
    windows="${windows-} $!"
}

window 80x15+0+26 hx wording.rs
window 80x15+500+26 "$ptyshim" -p compat hx wording.rs
window 80x24+0+236 btop
window 80x24+500+236 "$ptyshim" -p compat btop
# btop's graphs need a while to fill.
sleep 15
import -window root shot.png
# shellcheck disable=SC2086
kill $windows
convert shot.png -font DejaVu-Sans-Mono-Bold -pointsize 14 \
    -annotate +2+18 'With no wrapper' -annotate +502+18 'ptyshim -p compat' \
    -strip "PNG8:$pictures/limited-terminals.png"
