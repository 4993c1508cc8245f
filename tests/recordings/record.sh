#!/bin/bash
# Makes the *.raw files here again: what real programs write to an 80x24 xterm-256color terminal.
# Usage: tests/recordings/record.sh [NAME...]
#
# An outer tmux is the terminal: it types the keys, answers queries and copies the raw output.
# Private namespaces keep this machine's name, paths and processes out of the recordings.
# Needs the Debian packages tmux vim neovim htop less fish zsh.
set -euo pipefail

if [[ ${1-} != --inside ]]; then
    cd "$(dirname "$0")"
    exec unshare --map-root-user --uts --mount --pid --fork --mount-proc \
        env -i PATH=/usr/bin:/bin LANG=C.UTF-8 HOME=/home/demo bash record.sh --inside "$@"
fi
shift
hostname demo
mount -t tmpfs tmpfs /home
cp -r home "$HOME"
export TMUX_TMPDIR=/home
crops=(beans beets 白菜 だいこん 상추)
for day in {1..120}; do
    printf '\e[2mday %3d\e[m \e[1;3%dm%s\e[m took \e[38;5;%dm%d litres\e[m\n' \
        "$day" $((day % 5 + 1)) "${crops[day % 5]}" $((day + 60)) $((day * 7 % 23))
done >"$HOME/garden/water.log"

terminal() { tmux -u -L outer -f /dev/null "$@"; }

await() {
    for _ in {1..600}; do
        "$@" && return
        sleep 0.05
    done
    terminal capture-pane -p >&2
    echo "record.sh: gave up waiting for: $*" >&2
    exit 1
}

shows() { terminal capture-pane -p | grep -F -- "$1" >/dev/null; }

# press TEXT KEY...: types the keys, then waits until the screen shows TEXT.
press() {
    local text=$1
    shift
    for key; do
        terminal send-keys -- "$key"
        sleep 0.1 # A typist's pace, so that the program redraws after each key.
    done
    await shows "$text"
}

start() {
    rm -f /home/raw /home/copied
    terminal new-session -d -x 80 -y 24 -c "$HOME/garden" \
        "stty -echo; read -r _; stty echo; unshare --pid --fork --mount-proc \
         env -i PATH=$PATH LANG=$LANG HOME=$HOME SHELL=/bin/sh TMUX_TMPDIR=/home TERM=xterm-256color $1"
    terminal set status off \; pipe-pane 'cat >/home/raw; touch /home/copied'
    await test -e /home/raw
    press "$2" Enter
}

quit() {
    terminal send-keys "$@"
    await test -e /home/copied
}

edit() {
    press 'return 0' C-d C-d G
    press 'DRY_BELOW 35' C-y C-y C-y gg
    press 'is_dry' /moisture Enter n n
    press 'Garden notes' ':vsplit no' Tab Enter
    press '雨' G o '- Wat' C-n ' less after 雨' Escape
    press 'day' ':split water.log' Enter C-f C-w l V j j Escape
    quit ':qa!' Enter
}

record_vim() {
    start "vim -u $HOME/.vimrc beds.c" DRY_BELOW
    edit
}

record_neovim() {
    start "nvim -u $HOME/.nvimrc beds.c" DRY_BELOW
    edit
}

record_tmux() {
    start 'tmux new-session -s garden' 菜园
    press 'day 120' 'cat water.log' Enter
    press 'Garden notes' C-b % 'cat notes.md' Enter
    press 'total' C-b '"' 'tail -4 beds.c' Enter
    press 'day  8' C-b o C-b '[' PageUp Up Up
    press '1:笔记' q C-b c 'tmux rename-window 笔记' Enter
    press 'Garden notes' C-b p
    quit 'tmux kill-server' Enter
}

record_htop() {
    start "sh -c 'for n in 1 2 3 4 5 6; do sleep 60\$n & done; tail -f notes.md >/dev/null & exec htop'" PID
    press 'sleep 606' Down Down Down Space Down
    press '├─' F5
    press 'Search' F3 tail
    press 'PID' Enter F6 Down Enter Up Up
    quit q
}

record_less() {
    start 'less -R --mouse water.log' 'day   1'
    press 'day  48' Space j j
    press 'day  50' /白菜 Enter n
    press 'day 120' G
    press 'day   1' b k k g
    quit q
}

use_shell() {
    press 'garden>' 'cd ..' Enter 'cd ga' Tab Enter
    press 'notes.md' 'cat ' Tab Tab
    press 'だいこん' C-c C-u 'cat no' Tab Enter
    press 'day 120' 'tail -30 wa' Tab Enter false Enter
    press '你好 world' 'echo "你好 world"' Left Left C-a C-e Enter Up Up Down C-u
    press 'garden>' C-l
}

record_fish() {
    start fish 'garden>'
    use_shell
    press 'watered' 'water ' Tab Tab Tab Enter Enter
    quit exit Enter
}

record_zsh() {
    start zsh 'garden>'
    use_shell
    quit exit Enter
}

(($#)) || set -- vim neovim tmux htop less fish zsh
terminal start-server \; set -g exit-empty off \; set -g escape-time 0
for name; do
    "record_$name"
    cp /home/raw "$name.raw"
done
