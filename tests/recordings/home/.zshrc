autoload -Uz compinit && compinit -u -D
zmodload zsh/complist
zstyle ':completion:*' menu select
zstyle ':completion:*' list-colors 'di=1;34' '*.c=32'
bindkey -e
PROMPT='%F{green}%m%f %B%F{75}%~%f%b> '
RPROMPT='%(?..%F{red}status %?%f)'
precmd() { print -Pn '\e]0;%m: %~\a' }
preexec() { print -n "\e]2;${1%% *}\a" }
