#!/bin/bash
# Makes the typescripts and the cast here again: each shell, typed into in a window 20 columns wide.
# Usage: tests/recordings/logs/record-shells.sh
#
# Needs bash, zsh, fish, tmux, asciinema and util-linux's script.
set -euo pipefail
cd "$(dirname "$0")"
home=$(mktemp -d)
trap 'rm -rf "$home"' EXIT
mkdir -p "$home/.config/fish"
echo 'set fish_greeting; function fish_prompt; printf "\$ "; end; function fish_title; end' \
    >"$home/.config/fish/config.fish"
echo "PS1='$ '" | tee "$home/.bashrc" >"$home/.zshrc"

in_tmux() {
    env -i PATH=/usr/bin:/bin HOME="$home" LANG=C.UTF-8 tmux -S "$home/socket" -f /dev/null "$@"
}

press() {
    for key in "$@"; do
        in_tmux send-keys "$key"
        sleep 0.2
    done
}

record() {
    in_tmux new-session -d -x 20 -y 24 "TERM=xterm-256color $1"
    sleep 2
    press 'echo result-1' Enter
    press 'echo abcdefghijklmnopqrstuvwxyz 0123456789' C-a Right Right Right Right Right X Enter
    press Up Up Enter
    press 'echo aaaa bbbb cccc dddd eeee' C-w C-w C-w cc Enter
    press 'printf answer=42' Enter
    press C-d
    sleep 1
}

record 'script --quiet --command bash bash.typescript'
record 'script --quiet --command zsh zsh.typescript'
record 'script --quiet --command fish fish.typescript'
record 'asciinema rec --quiet --overwrite --env TERM --command zsh zsh.cast'
