# `ptyshim --init zsh` prints this after the variables that are described in init.rs.

# Replaces this shell with one that runs behind ptyshim.
function __ptyshim_wrap {
    emulate -L zsh
    if [[ $zsh_eval_context[1] != file ]]; then
        # Start-up is over, so the environment is the user's work, and there may be jobs to lose.
        __ptyshim_origin=
        if (( $#jobstates )); then
            print -u2 'ptyshim: this shell has jobs, so it stays unwrapped'
            return
        fi
    fi
    local -a login
    [[ -o login ]] && login=(--login-shell)
    [[ -x $__ptyshim_program ]] || return 0
    PTYSHIM_ORIGIN=$__ptyshim_origin exec $__ptyshim_program --start-shell ${commands[zsh]:-$SHELL} \
        $login "${__ptyshim_flags[@]}"
}

# Runs a command under the policy of its profile.
function __ptyshim_guard {
    "$__ptyshim_program" "${__ptyshim_guard_flags[@]}" "$@"
}

function __ptyshim_define_guard {
    emulate -L zsh -o extended_glob
    local name=$1 match mbegin mend
    if [[ $name == ptyshim || $name == *[^[:alnum:]._+-]* ]] || (( $+builtins[$name] || $reswords[(Ie)$name] )); then
        return 0
    elif (( ! $+functions[$name] )); then
        functions[$name]="__ptyshim_guard $name \"\$@\""
        return 0
    fi
    [[ $functions[$name] != *'builtin autoload -X'* ]] || autoload +X $name
    # `command` stays, since `builtin` may stand before it.
    local before='[^[:alnum:]_./-]command ' after='([[:space:]\;\)\`]|(#e))'
    local guard='"$__ptyshim_program" "${__ptyshim_guard_flags[@]}" '
    if [[ $functions[$name] == *${~before}$name${~after}* ]]; then
        functions[$name]=${functions[$name]//(#b)(${~before})($name${~after})/$match[1]$guard$match[2]}
    elif [[ $functions[$name] != *ptyshim* ]]; then
        export PTYSHIM_UNGUARDED="$PTYSHIM_UNGUARDED $name"
    fi
}

# Once the start-up files have set PATH and defined their own functions.
function __ptyshim_define_guards {
    local pattern name
    for pattern in $__ptyshim_commands; do
        if [[ $pattern == *'*'* ]]; then
            for name in $^path/$~pattern(N-*:t); do __ptyshim_define_guard $name; done
        else
            __ptyshim_define_guard $pattern
        fi
    done
    __ptyshim_commands=()
}

# A job must end before another hook can set a title, and begin after the last one has. Each of our
# hooks sees to the place of both.
function __ptyshim_arrange {
    # zsh runs `precmd` before all of precmd_functions, so it has to move among them.
    if (( $+functions[precmd] )); then
        functions[__ptyshim_users_precmd]=$functions[precmd]
        unfunction precmd
        precmd_functions=(__ptyshim_users_precmd ${precmd_functions:#__ptyshim_users_precmd})
    fi
    precmd_functions=(__ptyshim_precmd ${precmd_functions:#__ptyshim_precmd})
    preexec_functions=(${preexec_functions:#__ptyshim_preexec} __ptyshim_preexec)
}

function __ptyshim_preexec {
    emulate -L zsh -o no_xtrace
    __ptyshim_arrange
    PTYSHIM_HOOKS=$$
    [[ -z $__ptyshim_secret ]] || print -rn $'\e]7750;'"$__ptyshim_secret;s;$$"$'\a' >/dev/tty
    return 0
} 2>/dev/null

function __ptyshim_precmd {
    local result=$?
    emulate -L zsh -o no_xtrace
    (( $#__ptyshim_commands )) && __ptyshim_define_guards
    # A new `precmd` has just run, and it replaces the one that was moved.
    (( $+functions[precmd] && $+functions[__ptyshim_users_precmd] )) && unfunction __ptyshim_users_precmd
    [[ $preexec_functions[-1] == __ptyshim_preexec ]] || __ptyshim_arrange
    [[ $PTYSHIM_HOOKS == $$ ]] || return 0
    PTYSHIM_HOOKS=0
    # A job's state reads "suspended:+:PID=suspended". The status does not tell of a job that
    # stopped if another command followed it on the line.
    local group=${${${jobstates[(R)suspended*:+:*]}#*:+:}%%=*} stopped=
    if [[ -n $group && ( $result == <145-150> || $__ptyshim_stopped != *";$group;"* ) ]]; then
        stopped=";$group"
        typeset -g __ptyshim_stopped="${__ptyshim_stopped/;$group;};$group;"
    elif (( ! $#jobstates )); then
        typeset -g __ptyshim_stopped=
    fi
    [[ -n $__ptyshim_secret ]] || return 0
    print -rn $'\e]7750;'"$__ptyshim_secret;e;$$;$result$stopped"$'\a' >/dev/tty
    # zsh adopts the raw mode that a killed job leaves. 130 is only Ctrl-C, and 141 a closed pipe.
    if [[ $result == <129-192> && $result != (130|141) && -z $stopped &&
        $(command stty -a </dev/tty) == *-(icanon|isig|echo|icrnl|opost|onlcr)[[:space:]]* ]]; then
        command stty icanon isig iexten echo echoe echok icrnl opost onlcr </dev/tty
    fi
    return 0
} 2>/dev/null

function __ptyshim_install {
    emulate -L zsh -o no_xtrace -o no_all_export
    local name
    unset PTYSHIM_UNGUARDED
    for name in $__ptyshim_commands; do
        if (( ! $+functions[$name] )) && whence -p -- $name >/dev/null; then __ptyshim_define_guard $name; fi
    done
    # A file that is read again is part of a job that has begun.
    (( $+__ptyshim_secret )) || export PTYSHIM_HOOKS=0
    typeset -gH __ptyshim_secret=$PTYSHIM_KEY
    if [[ $__ptyshim_secret == /* ]]; then builtin read -r __ptyshim_secret <$PTYSHIM_KEY || __ptyshim_secret=; fi
    typeset -ga precmd_functions preexec_functions
    precmd_functions=(__ptyshim_precmd ${precmd_functions:#__ptyshim_precmd})
    preexec_functions=(${preexec_functions:#__ptyshim_preexec} __ptyshim_preexec)
}

if [[ -o interactive && -z ${ZSH_EXECUTION_STRING+set}${ZSH_SCRIPT+set} && $ZSH_SUBSHELL == 0 &&
    -t 0 && -t 1 &&
    " $__ptyshim_leave " != *" $$ "* && ${PTYSHIM_DISABLE:-0} == 0 && ${TERM-} != dumb && -z ${MC_SID-} ]]; then
    # ptyshim sets PTYSHIM_SETTLED to our process id when it will not wrap this shell.
    if [[ ${PTYSHIM_SETTLED-} == $$ ]]; then
        typeset -g +x PTYSHIM_SETTLED
    elif ! [[ $TTY == ${PTYSHIM_TTY-} && -n ${PTYSHIM_KEY-} && ( $PTYSHIM_KEY != /* || -r $PTYSHIM_KEY ) ]]; then
        __ptyshim_wrap
        unset PTYSHIM_KEY
    fi
    __ptyshim_install
fi
unset __ptyshim_origin __ptyshim_leave __ptyshim_flags
unfunction __ptyshim_wrap __ptyshim_install
