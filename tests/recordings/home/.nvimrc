set noswapfile shada= number cursorline termguicolors
set mouse=a title titlestring=%t\ %m\ (editing)
syntax on
colorscheme slate
highlight Search gui=undercurl guisp=#ff8800 guibg=NONE guifg=NONE
