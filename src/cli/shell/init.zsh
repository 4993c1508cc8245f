# `ptyshim --init zsh` prints this after the variables that are described in init.rs.

# Replaces this shell with one that runs behind ptyshim. If it returns, `reason` says why not.
function __ptyshim_wrap {
    emulate -L zsh
    local reason='ptyshim could not be run' ready outermost=${zsh_eval_context:#toplevel}
    local -a login
    # After start-up, the environment is the user's own work.
    [[ $zsh_eval_context[1] == file ]] || __ptyshim_origin=
    if [[ " $__ptyshim_keep " == *" $$ "* || $__ptyshim_keep == any || -o no_rcs ]]; then
        reason='it cannot be started again in the same way'
    elif [[ $zsh_eval_context[1] != file && $outermost != (file*|'eval shfunc') ]]; then
        # Warp does this, and `exec` would cut its script short.
        reason='a script or a function read its start-up file'
    elif [[ $zsh_eval_context[1] != file ]] && (( $#jobstates )); then
        reason='it had jobs'
        print -u2 'ptyshim: this shell has jobs, so it stays unwrapped'
    elif [[ ! -t 0 || ! -t 1 ]]; then
        # The prompt is drawn and the streams are redirected, in ways that are p10k's own to undo.
        reason="the --init line is below powerlevel10k's instant prompt; move it above that block"
        exec {ready}</dev/null
        zle -F $ready __ptyshim_say_why
    elif [[ -x $__ptyshim_program ]]; then
        [[ -o login ]] && login=(--login-shell)
        # Used only if its origin is unknown. The zsh that a login starts need not be the first on PATH.
        local program=${commands[zsh]:-$SHELL}
        [[ -o login && $SHELL == */zsh && -x $SHELL ]] && program=$SHELL
        PTYSHIM_ORIGIN=$__ptyshim_origin exec $__ptyshim_program --start-shell $program \
            $login "${__ptyshim_flags[@]}"
    fi
    export PTYSHIM_UNWRAPPED="$$ $reason"
}

# Output during the instant prompt makes powerlevel10k print a long warning. So the line editor calls
# this once it runs, for a descriptor that is always ready.
function __ptyshim_say_why {
    local ready=$1
    zle -F $ready
    exec {ready}<&-
    zle -I
    print -ru2 "ptyshim: this shell is not wrapped, because ${PTYSHIM_UNWRAPPED#* }"
}

# Puts a link to ptyshim on PATH ahead of each command that has a profile.
function __ptyshim_link_guards {
    local name linked
    for name in $__ptyshim_guarded; do
        [[ ${name:c} != /* || ${name:c} -ef $__ptyshim_program ]] || __ptyshim_path=
    done
    [[ $#__ptyshim_link_flags != 0 && $PATH != $__ptyshim_path && -x $__ptyshim_program ]] || return 0
    if ! linked=$($__ptyshim_program $__ptyshim_link_flags 2>/dev/tty); then
        __ptyshim_guarded=()
    elif [[ ${(t)PATH} != *readonly* ]]; then
        PATH=$linked
    elif [[ $linked != $PATH ]]; then
        print 'ptyshim: PATH is read-only, so commands that have a profile may run unguarded' >/dev/tty
        __ptyshim_guarded=()
    fi
    __ptyshim_path=$PATH
}

# A job must end before another hook can set a title, and begin after the last one has. Each of our
# hooks sees to the place of both.
function __ptyshim_arrange {
    [[ -n $__ptyshim_secret ]] || return 0
    # zsh runs `precmd` before all of precmd_functions, so it has to move among them.
    if (( $+functions[precmd] )); then
        functions[__ptyshim_users_precmd]=$functions[precmd]
        unfunction precmd
        precmd_functions=(__ptyshim_users_precmd ${precmd_functions:#__ptyshim_users_precmd})
    fi
    precmd_functions=(__ptyshim_precmd ${precmd_functions:#__ptyshim_precmd})
    preexec_functions=(${preexec_functions:#__ptyshim_preexec} __ptyshim_preexec)
}

# Names the job's program for the log. A word that is no command could be a password.
function __ptyshim_name_job {
    emulate -L zsh -o extended_glob -o no_xtrace
    local -a words=(${(z)1})
    local word=${(Q)words[(r)^[[:IDENT:]]##=*]}
    [[ ${word##*/} == [a-zA-Z0-9._+-](#c1,48) ]] && (( ! $reswords[(Ie)$word] )) && whence -- $word >/dev/null &&
        print -rn $'\e]7750;'"$__ptyshim_secret;p;${word##*/}"$'\a' >/dev/tty
}

function __ptyshim_preexec {
    emulate -L zsh -o no_xtrace
    __ptyshim_arrange
    __ptyshim_link_guards
    (( PTYSHIM_HOOKS = PTYSHIM_HOOKS ? -$$ : $$ ))
    [[ -z $__ptyshim_secret || -z $PTYSHIM_NAME_JOBS ]] || __ptyshim_name_job "$3"
    [[ -z $__ptyshim_secret ]] || print -rn $'\e]7750;'"$__ptyshim_secret;s;$$"$'\a' >/dev/tty
    return 0
} 2>/dev/null

function __ptyshim_precmd {
    local result=$?
    emulate -L zsh -o no_xtrace
    # A new `precmd` has just run, and it replaces the one that was moved.
    (( $+functions[precmd] && $+functions[__ptyshim_users_precmd] )) && unfunction __ptyshim_users_precmd
    [[ $preexec_functions[-1] == __ptyshim_preexec ]] || __ptyshim_arrange
    [[ ${PTYSHIM_HOOKS#-} == $$ ]] || return 0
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
    typeset -g __ptyshim_path=
    __ptyshim_link_guards
    # A file that is read again is part of a job that has begun.
    (( $+__ptyshim_secret )) || export PTYSHIM_HOOKS=0
    typeset -gH __ptyshim_secret=$PTYSHIM_KEY
    if [[ $__ptyshim_secret == /* ]]; then builtin read -r __ptyshim_secret <$PTYSHIM_KEY || __ptyshim_secret=; fi
    typeset -ga precmd_functions preexec_functions
    precmd_functions=(__ptyshim_precmd ${precmd_functions:#__ptyshim_precmd})
    preexec_functions=(${preexec_functions:#__ptyshim_preexec} __ptyshim_preexec)
}

if [[ -o interactive && -z ${ZSH_EXECUTION_STRING+set}${ZSH_SCRIPT+set} && $ZSH_SUBSHELL == 0 &&
    ( -t 0 && -t 1 || -n ${__p9k_instant_prompt_active-} ) &&
    " $__ptyshim_skip " != *" $$ "* && ${PTYSHIM_DISABLE:-0} == 0 && ${TERM-} != dumb && -z ${MC_SID-} ]]; then
    # ptyshim sets PTYSHIM_SETTLED to our process id when it will not wrap this shell.
    if [[ ${PTYSHIM_SETTLED-} == $$ ]]; then
        typeset -g +x PTYSHIM_SETTLED
    elif ! [[ $TTY == ${PTYSHIM_TTY-} && -n ${PTYSHIM_KEY-} && ( $PTYSHIM_KEY != /* || -r $PTYSHIM_KEY ) ]]; then
        __ptyshim_wrap
        unset PTYSHIM_KEY
    fi
    __ptyshim_install
fi
unset __ptyshim_origin __ptyshim_skip __ptyshim_keep __ptyshim_flags
unfunction __ptyshim_wrap __ptyshim_install
