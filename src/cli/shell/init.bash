# shellcheck shell=bash disable=SC2154
# `ptyshim --init bash` prints this after the variables that are described in init.rs.
# The user's aliases may apply, since a start-up file can be read again; hence `builtin`.

# Replaces this shell with one that runs behind ptyshim. If it returns, `reason` says why not.
__ptyshim_wrap() {
    local login=() reason='ptyshim could not be run'
    # A start-up file is read from line 0. Later, the environment is the user's own work.
    local line=${BASH_LINENO[${#BASH_LINENO[@]} - 1]}
    if ((line != 0)); then __ptyshim_origin=; fi
    if [[ " $__ptyshim_keep " == *" $$ "* || $__ptyshim_keep == any ]]; then
        reason='it cannot be started again in the same way'
    elif ((line != 0)) && builtin jobs %+ &>/dev/null; then
        reason='it had jobs'
        echo 'ptyshim: this shell has jobs, so it stays unwrapped' >&2
    else
        if shopt -q login_shell; then login=(--login-shell); fi
        shopt -s execfail
        PTYSHIM_ORIGIN=$__ptyshim_origin exec "$__ptyshim_program" --start-shell "$BASH" \
            ${login[@]+"${login[@]}"} "${__ptyshim_flags[@]}"
    fi
    export PTYSHIM_UNWRAPPED="$$ $reason"
}

# Puts a link to ptyshim on PATH ahead of each command that has a profile.
__ptyshim_link_guards() {
    local path
    [[ ${PATH-} ]] || return 0
    if [[ -x $__ptyshim_program ]] && path=$("$__ptyshim_program" "${__ptyshim_link_flags[@]}") &&
        [[ $path != "$PATH" ]] && ! builtin export PATH="$path" 2>/dev/null; then
        echo 'ptyshim: PATH is read-only, so commands that have a profile may run unguarded' >&2
    fi
    __ptyshim_path=$PATH
    # If that did not help, it would not help at the next prompt either.
    if __ptyshim_lacks_a_link; then __ptyshim_guarded=(); fi
}

__ptyshim_lacks_a_link() {
    local name
    # Older ones have no BASH_CMDS.
    ((BASH_VERSINFO[0] >= 4)) || return 1
    for name in ${__ptyshim_guarded[@]+"${__ptyshim_guarded[@]}"}; do
        if builtin hash -- "$name" 2>/dev/null &&
            ! [[ ${BASH_CMDS[$name]:-$__ptyshim_program} -ef $__ptyshim_program ]]; then return 0; fi
    done
    return 1
}

__ptyshim_set_group() {
    group=$1
}

__ptyshim_is_stopped() {
    local stat
    if [[ -e /proc/self/stat ]]; then
        builtin read -r stat <"/proc/$1/stat" && [[ ${stat##*) } == T* ]]
    else
        [[ $(/bin/ps -o state= -p "$1") == T* ]]
    fi
}

# Prints the mark that ends a job, whose status is $1, to descriptor 3.
__ptyshim_mark_end() {
    local jobs='\j' group='' keep_title=''
    [[ $__ptyshim_secret && $PTYSHIM_HOOKS != 0 && -t 3 ]] || return 0
    if [[ ${jobs@P} != 0 ]]; then
        builtin jobs -x __ptyshim_set_group %+
        # The status does not tell of a job that stopped if another command followed it on the line.
        # A subshell cannot remember which jobs it has reported, so it goes by the status alone.
        if (($1 >= 145 && $1 <= 150)) || { [[ $BASH_SUBSHELL == 0 && ${__ptyshim_stopped-} != *";$group;"* ]] &&
            __ptyshim_is_stopped "$group"; }; then
            __ptyshim_stopped+=";$group;"
        else
            group=
        fi
    else
        __ptyshim_stopped=
    fi
    # The hooks before ours may have put a new directory in the title.
    if [[ ${PROMPT_COMMAND-} && $PWD != "${__ptyshim_directory-}" ]]; then keep_title=1; fi
    printf '\e]7750;%s;e;%s;%s;%s;%s\a' "$__ptyshim_secret" $$ "$1" "$group" "$keep_title" >&3
}

# Prints the mark that names the job's program for the log. Only the history has the line, so a line
# that was not added to it goes unnamed. A word that is no command could be a password.
__ptyshim_name_job() {
    local status=$? word
    # A value with a substitution in it does not match, so no word of it is taken for the program.
    local quoted='"(\\.|[^"\\(`])*"|'"'[^']*'" plain='\\.|[^[:space:]"\\({`'"']"
    local assignment="[[:alnum:]_]+=($quoted|$plain)*[[:space:]]+"
    local entry="^ *${__ptyshim_history:-0}[ *] +($assignment)*([^[:space:];|&()<>]+)"
    if [[ $(HISTTIMEFORMAT='' builtin history 1) =~ $entry ]] && word=${BASH_REMATCH[4]#\\} &&
        builtin command -v -- "$word" >/dev/null && ! builtin compgen -k -X "!$word" >/dev/null &&
        [[ ${word##*/} =~ ^[[:alnum:]._+-]{1,48}$ && ${word##*/} != *[![:ascii:]]* ]]; then
        printf '\e]7750;%s;p;%s\a' "$__ptyshim_secret" "${word##*/}"
    fi
    return "$status"
}

# PS0 is printed just before a command runs. It can hold expansions, but no commands.
# shellcheck disable=SC2016
__ptyshim_add_to_ps0() {
    # Adds our hook if it did not run: kitty replaces an array whose first element is empty.
    local mark='${__ptyshim_mark[__ptyshim_state>0]:+${__ptyshim_hook#"${PROMPT_COMMAND[7750]:=$__ptyshim_hook}"}}'
    if [[ ${PTYSHIM_NAME_JOBS-} && $__ptyshim_secret ]]; then
        mark+='$({ __ptyshim_name_job; } 2>/dev/null)${__ptyshim_mark[__ptyshim_history=0]}'
    fi
    # The start mark, and a note for `doctor`. Pasted lines have no prompt between them, so the mark
    # carries the status of a job that has not ended.
    mark+='${__ptyshim_mark[__ptyshim_status=__ptyshim_state==1?$?:0,PTYSHIM_HOOKS=__ptyshim_state==1?-$$:$$,__ptyshim_state=1]}'
    mark+='${__ptyshim_secret:+;$__ptyshim_status\a}'
    if ! shopt -q promptvars; then
        PS0=${PS0+${PS0//"$mark"/}}
    elif [[ ${PS0-} != *"$mark"* ]]; then
        PS0+=$mark
    fi
    export -n PS0
}

# Catches up with what the start-up files or the last job have changed.
__ptyshim_catch_up() {
    local status=$?
    __ptyshim_add_to_ps0
    if ((${#__ptyshim_link_flags[@]})) && { [[ ${PATH-} != "${__ptyshim_path-}" ]] || __ptyshim_lacks_a_link; }; then
        __ptyshim_link_guards
    fi
    if [[ ${bash_preexec_imported-} ]]; then __ptyshim_join_bash_preexec; fi
    return "$status"
}

__ptyshim_precmd() {
    local - status=$?
    set +ax
    __ptyshim_mark_end "$status"
    __ptyshim_state=0 PTYSHIM_HOOKS=0 __ptyshim_directory=$PWD __ptyshim_history=${HISTCMD-}
    # With its output closed, `trap` fails if it has a trap to print.
    if builtin trap -p DEBUG >&-; then __ptyshim_gate=/dev/null; else unset __ptyshim_gate; fi
    __ptyshim_catch_up 2>&3 || :
} 3>&2 2>/dev/null
# Without this, the function would not see the DEBUG trap.
declare -ft __ptyshim_precmd

__ptyshim_join_bash_preexec() {
    __ptyshim_gate=
    [[ " ${precmd_functions[*]-} " == *__ptyshim_precmd* ]] ||
        precmd_functions=(__ptyshim_precmd ${precmd_functions[@]+"${precmd_functions[@]}"})
}

# A DEBUG trap takes the first command after its own prompt hook for the one that was typed. So our
# hook runs only if the file named by `__ptyshim_gate` opens. While that is unset, this function runs
# in a command substitution, which no trap sees. It ends the job, and names a file only if there is
# no trap or if PATH has to change.
__ptyshim_precmd_unseen() {
    __ptyshim_mark_end "$1"
    if builtin trap -p DEBUG >&- || __ptyshim_lacks_a_link; then echo /dev/null; fi
}
declare -ft __ptyshim_precmd_unseen
# shellcheck disable=SC2016
__ptyshim_hook='! { __ptyshim_precmd 2>&3; } 3>&2 2>/dev/null <"${__ptyshim_gate-$(__ptyshim_precmd_unseen $?)${__ptyshim_mark[__ptyshim_state=0]}}"'

__ptyshim_install() {
    # macOS has bash 3.2, which cannot make options local.
    if local - 2>/dev/null; then set +ax; fi
    # After an upgrade, bash must not hold on to a link that has gone.
    if ((${#__ptyshim_link_flags[@]})); then shopt -s checkhash && __ptyshim_link_guards; fi
    # PROMPT_COMMAND can be an array since 5.1. Release 0.1.0 set `__ptyshim_tail`, and its hooks stay.
    ((BASH_VERSINFO[0] * 100 + BASH_VERSINFO[1] >= 501)) && [[ -z ${__ptyshim_tail-} ]] || return 0

    if [[ -z ${__ptyshim_state-} ]]; then
        # 0 at the prompt, 1 in a job, 2 before the first prompt.
        __ptyshim_state=2 __ptyshim_secret=${PTYSHIM_KEY-}
        if [[ $__ptyshim_secret == /* ]]; then builtin read -r __ptyshim_secret <"$PTYSHIM_KEY" || __ptyshim_secret=; fi
        __ptyshim_mark=('' "${__ptyshim_secret:+$'\e]7750;'$__ptyshim_secret;s;$$}")
        export PTYSHIM_HOOKS=0
    fi
    __ptyshim_add_to_ps0
    if [[ ${bash_preexec_imported-} ]]; then
        __ptyshim_join_bash_preexec
    elif [[ ${PROMPT_COMMAND[*]-} == *__ptyshim* ]]; then
        return 0
    elif [[ ${VSCODE_SHELL_INTEGRATION-} || ${TERM_PROGRAM-} == vscode ]]; then
        # VS Code sees only element 0, and starship and others append to an array. So this stays a
        # string, and PS0 adds our element at the first command.
        PROMPT_COMMAND=__ptyshim_catch_up${PROMPT_COMMAND:+;$PROMPT_COMMAND}
    else
        # Element 0 stays the user's, since that is what `PROMPT_COMMAND=…` sets. An element of our
        # own gets the job's $?, and leaves $? and PIPESTATUS to the others.
        PROMPT_COMMAND[0]=${PROMPT_COMMAND[0]-} PROMPT_COMMAND[7750]=$__ptyshim_hook
    fi
}

if [[ $- == *i* && -z ${BASH_EXECUTION_STRING+set} && $BASH_SUBSHELL == 0 && -t 0 && -t 1 &&
    " $__ptyshim_skip " != *" $$ "* && ${PTYSHIM_DISABLE:-0} == 0 && ${TERM-} != dumb && -z ${MC_SID-} ]]; then
    # ptyshim sets PTYSHIM_SETTLED to our process id when it will not wrap this shell.
    if [[ ${PTYSHIM_SETTLED-} == "$$" ]]; then
        export -n PTYSHIM_SETTLED
    elif ! [[ /dev/fd/0 -ef ${PTYSHIM_TTY-} && ${PTYSHIM_KEY-} && ($PTYSHIM_KEY != /* || -r $PTYSHIM_KEY) ]]; then
        __ptyshim_wrap
        unset PTYSHIM_KEY
    fi
    __ptyshim_install
fi
unset __ptyshim_origin __ptyshim_skip __ptyshim_keep __ptyshim_flags
unset -f __ptyshim_wrap __ptyshim_install
