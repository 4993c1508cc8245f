#!/bin/sh
# Pushes, changes and pops the title and the colours. Watch the window's title bar:
#
#     cargo run --release -- sh docs/demo.sh
#
# Without ptyshim, most terminals keep the changed colours until their window is closed.

title() { printf '\033]2;%s\007' "$1"; }
push() { printf '\033[22;0t\033[#P'; }
pop() { printf '\033[23;0t\033[#Q'; }

# colours COLOUR_1 BACKGROUND
colours() { printf '\033]4;1;%s\007\033]11;%s\007' "$1" "$2"; }

step() { printf '\033[41m    \033[m %s\n' "$1"; }

title 'at home'
step 'Title "at home"; these blocks are red'
sleep 2

push
title 'in the editor'
colours '#30c060' '#203060'
step 'Push; new title, green on blue'
sleep 2

push
# With title mode 0 on, a title is sent in hexadecimal. This one is "on the server".
printf '\033[>0t'
title 6f6e2074686520736572766572
printf '\033[>0T'
colours '#f0c020' '#602040'
step 'Push; a hex title, yellow on plum'
sleep 2

pop
step 'Pop: back to the editor'
sleep 2

pop
step 'Pop: "at home" and red again'
sleep 2
