set nocompatible encoding=utf-8 noswapfile viminfo=
set number cursorline hlsearch incsearch wildmenu laststatus=2 ruler
set mouse=a title titleold=garden titlestring=%t\ %m\ (editing)
syntax on
colorscheme desert
let &t_SI = "\e[6 q"
let &t_EI = "\e[2 q"
