# shellcheck shell=bash disable=SC2154
# `ptyshim --init bash` prints this after the variables that are described in init.rs.
# The user's aliases may apply, since a start-up file can be read again; hence `builtin`.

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

# Runs a command under the policy of its profile. `eval` is there so that `jobs` shows the command.
__ptyshim_guard() {
    local __ptyshim_line
    printf -v __ptyshim_line '%q ' "$__ptyshim_program" "${__ptyshim_guard_flags[@]}" "$@"
    eval "$__ptyshim_line"
}

__ptyshim_define_guard() {
    local name=$1 body guard before='[^[:alnum:]_./-]command ' after='([[:space:];)`]|$)'
    if [[ $name == ptyshim || $name == *[^[:alnum:]._+-]* ]]; then
        return
    elif declare -F -- "$name" >/dev/null; then
        body=$(declare -f -- "$name")
        if [[ $body =~ $before"$name"$after ]]; then
            # Spelt out, so that it also works after `builtin`, and in a function that is exported.
            printf -v guard '%q ' "$__ptyshim_program" "${__ptyshim_guard_flags[@]}"
            while [[ $body =~ ($before)("$name"$after) ]]; do
                body=${body/"${BASH_REMATCH[0]}"/"${BASH_REMATCH[1]}$guard${BASH_REMATCH[2]}"}
            done
            eval "function $body"
        elif [[ $body != *ptyshim* && $body != *--if-profile* ]]; then
            export PTYSHIM_UNGUARDED="${PTYSHIM_UNGUARDED-} $name"
        fi
    elif ! compgen -b -k -X "!$name" >/dev/null; then
        eval "function $name { __ptyshim_guard $name \"\$@\"; }"
    fi
}

# Once the start-up files have set PATH and defined their own functions.
__ptyshim_define_guards() {
    local - name folder path folders IFS=$' \t\n' failglob=-u
    unset PTYSHIM_UNGUARDED
    if shopt -q failglob; then failglob=-s; fi
    shopt -u failglob
    set +f
    for name in ${__ptyshim_commands[@]+"${__ptyshim_commands[@]}"}; do
        if [[ $name != *'*'* ]]; then
            __ptyshim_define_guard "$name"
            continue
        fi
        IFS=: builtin read -ra folders <<<"$PATH"
        for folder in "${folders[@]}"; do
            for path in "$folder"/$name; do
                if [[ -x $path && ! -d $path ]]; then __ptyshim_define_guard "${path##*/}"; fi
            done
        done
    done
    shopt "$failglob" failglob
    __ptyshim_commands=()
}

# PROMPT_COMMAND is kept as (our head, the user's commands, our tail). The head ends the job before
# another hook can set a title. As an element of its own, it leaves $? and PIPESTATUS to the others.
# But assigning to PROMPT_COMMAND changes element 0, so the tail notices that and repairs it. Each
# head has a number, under which __ptyshim_displaced keeps the user's command that it stands for.
__ptyshim_call() {
    printf -v "$1" '{\n__ptyshim_prompt %s\n} 3>&2 2>/dev/null' "$2"
}

# A DEBUG trap takes the first command after the user's hooks for the one that was typed. So while
# all is in order the tail is no command at all: a redirection fails before it is reached.
__ptyshim_make_tail() {
    declare -gA __ptyshim_in_order=()
    __ptyshim_call __ptyshim_tail tail
    # shellcheck disable=SC2016
    __ptyshim_tail="! $__ptyshim_tail"' 4<"${__ptyshim_in_order[$__ptyshim_running${PS0-}${PROMPT_COMMAND[0]-}${PROMPT_COMMAND[1000]-}]-/dev/null}"'
}

# Makes element 0 what it would have been without us.
__ptyshim_give_way() {
    local own=${PROMPT_COMMAND[0]-} number head
    for number in "${!__ptyshim_displaced[@]}"; do
        __ptyshim_call head "$number"
        if [[ -z ${__ptyshim_displaced[number]} ]]; then own=${own//"$head;"/}; fi
        own=${own//"$head"/"${__ptyshim_displaced[number]}"}
    done
    if [[ $__ptyshim_head && ${PROMPT_COMMAND[1]-} == "${__ptyshim_displaced[-1]}" ]]; then
        unset 'PROMPT_COMMAND[1]'
    fi
    if [[ $own || $__ptyshim_head ]]; then PROMPT_COMMAND[0]=$own; fi
    __ptyshim_head='' __ptyshim_in_order=()
}

__ptyshim_arrange() {
    local - command state others=() old_head=$__ptyshim_head
    set +a
    __ptyshim_give_way
    for command in "${PROMPT_COMMAND[@]:1}"; do
        if [[ $command != "$old_head" && $command != "$__ptyshim_tail" ]]; then others+=("$command"); fi
    done
    command=${PROMPT_COMMAND[0]-}
    if ((${#__ptyshim_displaced[@]} == 0)) || [[ $command != "${__ptyshim_displaced[-1]}" ]]; then
        __ptyshim_displaced+=("$command")
    fi
    __ptyshim_call __ptyshim_head $((${#__ptyshim_displaced[@]} - 1))
    PROMPT_COMMAND=("$__ptyshim_head" "$command" "${others[@]}" [999]="$__ptyshim_tail")
    __ptyshim_set_ps0
    if shopt -q promptvars; then
        state=0$PS0$__ptyshim_head
        __ptyshim_in_order[$state]=
    fi
    if ((${#__ptyshim_commands[@]})); then __ptyshim_define_guards; fi
    # bash-preexec has just taken us for the typed command, and has to wait for it again.
    if declare -F __bp_interactive_mode >/dev/null; then __bp_interactive_mode; fi
}

# PS0 is printed just before a command runs. Expanding it also notes that a job has begun, and puts
# back a head or tail that was removed. The commands of a pasted block have no prompt between them, so the mark tells how
# the one before ended.
__ptyshim_set_ps0() {
    PS0=${PS0-}
    PS0=${PS0//"$__ptyshim_ps0"/}
    # shellcheck disable=SC2016
    __ptyshim_ps0='${__ptyshim_start[__ptyshim_status=__ptyshim_running*$?,PTYSHIM_HOOKS=$$,__ptyshim_running=1]#"${PROMPT_COMMAND[999]:=$__ptyshim_tail}${PROMPT_COMMAND[0]:=$__ptyshim_head}"}${__ptyshim_start[1]:+;$__ptyshim_status\a}'
    if ! shopt -q promptvars; then
        __ptyshim_ps0=${__ptyshim_start[1]:+${__ptyshim_start[1]}$'\a'} __ptyshim_running=1 PTYSHIM_HOOKS=$$
    fi
    PS0+=$__ptyshim_ps0
    export -n PS0
}

__ptyshim_note_group() {
    group=$1
}

# Sets `stopped` if the current job has just stopped. The status does not tell of that if another
# command followed it on the line.
__ptyshim_look_for_stop() {
    local group stat
    builtin jobs -x __ptyshim_note_group %+
    if ((__ptyshim_status >= 145 && __ptyshim_status <= 150)) || {
        [[ $__ptyshim_stopped != *";$group;"* ]] && builtin read -r stat <"/proc/$group/stat" && [[ ${stat##*) } == T* ]]
    }; then
        stopped=";$group"
        __ptyshim_stopped=${__ptyshim_stopped/";$group;"/}";$group;"
    fi
}

__ptyshim_end_job() {
    local - stopped='' jobs='\j'
    set +ax
    __ptyshim_running=0 PTYSHIM_HOOKS=0
    # The marks must not land in a file that stderr was sent to.
    if [[ $__ptyshim_secret && -t 3 ]]; then
        __ptyshim_start[1]=$'\e]7750;'"$__ptyshim_secret;s;$$"
        if [[ ${jobs@P} == 0 ]]; then __ptyshim_stopped=; else __ptyshim_look_for_stop; fi
        printf '\e]7750;%s;e;%s;%s%s\a' "$__ptyshim_secret" "$$" "$__ptyshim_status" "$stopped" >&3
    else
        __ptyshim_start[1]=
    fi
}

__ptyshim_prompt() {
    if ((__ptyshim_status = $?, __ptyshim_running)); then __ptyshim_end_job || :; fi
    if [[ $1 == tail ]]; then
        __ptyshim_arrange
    elif ! shopt -q promptvars; then
        __ptyshim_in_order=()
    fi
}

__ptyshim_install() {
    local - name
    set +ax
    unset PTYSHIM_UNGUARDED PTYSHIM_HOOKS
    for name in ${__ptyshim_commands[@]+"${__ptyshim_commands[@]}"}; do
        if ! declare -F -- "$name" >/dev/null && builtin type -P -- "$name" >/dev/null; then
            __ptyshim_define_guard "$name"
        fi
    done
    # PROMPT_COMMAND can be an array since 5.1.
    ((BASH_VERSINFO[0] * 100 + BASH_VERSINFO[1] >= 501)) || return 0

    if [[ -z ${__ptyshim_tail-} ]]; then
        __ptyshim_make_tail
        __ptyshim_displaced=() __ptyshim_head='' __ptyshim_ps0='' __ptyshim_stopped='' __ptyshim_running=0
    fi
    __ptyshim_secret=${PTYSHIM_KEY-}
    if [[ $__ptyshim_secret == /* ]]; then builtin read -r __ptyshim_secret <"$PTYSHIM_KEY" || __ptyshim_secret=; fi
    __ptyshim_start=([1]="${__ptyshim_secret:+$'\e]7750;'$__ptyshim_secret;s;$$}")
    export PTYSHIM_HOOKS=0
    # The rest of a file that is read again should find PROMPT_COMMAND as it left it.
    if [[ $__ptyshim_head ]]; then __ptyshim_give_way; fi
    PROMPT_COMMAND[999]=$__ptyshim_tail
    __ptyshim_set_ps0
}

if [[ $__ptyshim_wanted ]]; then __ptyshim_install; fi
unset -f __ptyshim_make_tail __ptyshim_install
unset __ptyshim_wanted __ptyshim_origin __ptyshim_leave __ptyshim_flags
unset -f __ptyshim_wrap
