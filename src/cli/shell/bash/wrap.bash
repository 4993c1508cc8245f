# shellcheck shell=bash disable=SC2154
# How bash's script begins. It reads the variables that are described in init.rs. In all its parts
# the user's aliases may apply, since a start-up file can be read again; hence `builtin`.

# Replaces this shell with one that runs behind ptyshim.
__ptyshim_wrap() {
    # A start-up file is read from line 0.
    if ((BASH_LINENO[${#BASH_LINENO[@]} - 1] != 0)); then
        # Start-up is over, so the environment is the user's work, and there may be jobs to lose.
        __ptyshim_origin=
        if builtin jobs %+ &>/dev/null; then
            echo 'ptyshim: this shell has jobs, so it stays unwrapped' >&2
            return
        fi
    fi
    local login=()
    if shopt -q login_shell; then login=(--login-shell); fi
    shopt -s execfail
    PTYSHIM_ORIGIN=$__ptyshim_origin exec "$__ptyshim_program" --start-shell "$BASH" \
        ${login[@]+"${login[@]}"} "${__ptyshim_flags[@]}"
}

__ptyshim_wanted=
if [[ $- == *i* && -z ${BASH_EXECUTION_STRING+set} && $BASH_SUBSHELL == 0 && -t 0 && -t 1 &&
    " $__ptyshim_leave " != *" $$ "* && ${PTYSHIM_DISABLE:-0} == 0 && ${TERM-} != dumb && -z ${MC_SID-} ]]; then
    # ptyshim sets PTYSHIM_SETTLED to our process id when it will not wrap this shell.
    if [[ ${PTYSHIM_SETTLED-} == "$$" ]]; then
        export -n PTYSHIM_SETTLED
    elif ! [[ /dev/fd/0 -ef ${PTYSHIM_TTY-} && ${PTYSHIM_KEY-} && ($PTYSHIM_KEY != /* || -r $PTYSHIM_KEY) ]]; then
        __ptyshim_wrap
        unset PTYSHIM_KEY
    fi
    __ptyshim_wanted=yes
fi
