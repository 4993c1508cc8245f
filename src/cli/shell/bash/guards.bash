# shellcheck shell=bash disable=SC2154
# The functions that stand in for commands that have a profile.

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
