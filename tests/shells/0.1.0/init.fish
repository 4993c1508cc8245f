# `ptyshim --init fish` prints this after the variables that are described in init.rs.

# Replaces this shell with one that runs behind ptyshim.
function __ptyshim_wrap
    if test (status current-command) != fish
        # Start-up is over, so the environment is the user's work, and there may be jobs to lose.
        set __ptyshim_origin ''
        if jobs --query
            echo 'ptyshim: this shell has jobs, so it stays unwrapped' >&2
            return
        end
    end
    set -l login
    status is-login; and set login --login-shell
    test -x $__ptyshim_program; or return
    set -lx PTYSHIM_ORIGIN $__ptyshim_origin
    # Our stdin is the pipe that `source` reads.
    exec $__ptyshim_program --start-shell (status fish-path) $login $__ptyshim_flags 0<&1
end

# Runs a command under the policy of its profile. `eval` is there so that `jobs` shows the command.
function __ptyshim_guard
    set -l result
    eval (string escape -- $__ptyshim_program $__ptyshim_guard_flags $argv) '; set result $status'
    set -q result[1]; and return $result
    # Ctrl-C has ended only the `eval`. It would also have ended a loop around the bare command.
    kill -INT $fish_pid
    return 130
end

# fish ignores `&` after a function, so a guard has to find it in the line that was typed. True if
# that line called the guard itself, and has `&` after every mention of the command.
function __ptyshim_is_for_background --argument-names name
    # This substitution, this function and the guard.
    test (status stack-trace | string match -r -- '^\S' | count) = 3; or return
    set -l quoted '(?s)\\\\.|\'(\\\\.|[^\'])*\'|"(\\\\.|[^"])*"|\([^()]*\)|[<>]&|&>'
    set -l line (string replace -ra -- $quoted _ "$__ptyshim_line" | string replace -ra -- '&&|&\|' ';')
    set -l calls (string match -ra -- '(?<![^\s;&|])\Q'$name'\E(?![^\s;&|])[^;&|]*(?:&(?![^\s;]))?' $line)
    set -q calls[1]; and not string match -qv -- '*&' $calls
end

function __ptyshim_guard_in_background
    eval (string escape -- $__ptyshim_program $__ptyshim_guard_flags $argv) '&'
end

function __ptyshim_define_guard --argument-names name
    set -l call '(?<![\w./-])command \K\Q'$name'\E(?![^\s;&|)])'
    if test $name = ptyshim; or string match -qr -- '[^[:alnum:]._+-]' $name; or builtin -q -- $name
        return
    else if not functions -q -- $name
        eval "function $name
            if __ptyshim_is_for_background $name
                __ptyshim_guard_in_background $name \$argv
            else
                __ptyshim_guard $name \$argv
            end
        end"
    else if functions -- $name | string match -qr -- $call
        functions -- $name | string replace -ra -- $call '$$__ptyshim_program $$__ptyshim_guard_flags $0' | source
    else if not functions -- $name | string match -qr -- '^[^#]*ptyshim'
        set -gx PTYSHIM_UNGUARDED "$PTYSHIM_UNGUARDED $name"
    end
end

function __ptyshim_install
    set -l fish_trace
    set -e PTYSHIM_UNGUARDED
    # A file that is read again is part of a job that has begun.
    set -q __ptyshim_secret; or set -gx PTYSHIM_HOOKS 0
    set -g __ptyshim_secret "$PTYSHIM_KEY"
    if string match -q -- '/*' $__ptyshim_secret
        read -g __ptyshim_secret <$PTYSHIM_KEY; or set __ptyshim_secret ''
    end

    # Once the start-up files have set PATH and defined their own functions.
    function __ptyshim_first_prompt --on-event fish_prompt
        functions -e __ptyshim_first_prompt

        # Defined this late, it follows the handlers with which fish undoes the modes of its prompt.
        function __ptyshim_preexec --on-event fish_preexec
            set -l fish_trace
            functions -q __ptyshim_postexec; or return
            set -gx PTYSHIM_HOOKS $fish_pid
            set -g __ptyshim_line $argv
            test -z "$__ptyshim_secret"; or printf '\e]7750;%s;s;%s\a' $__ptyshim_secret $fish_pid >/dev/tty
        end

        for pattern in $__ptyshim_commands
            set -l names $pattern
            string match -qr -- '\*' $pattern; and eval set names '$PATH/'$pattern
            for name in (string replace -r -- '.*/' '' $names)
                __ptyshim_define_guard $name
            end
        end
    end

    # Defining it again would put it behind other handlers.
    functions -q __ptyshim_postexec; and return

    # fish adopts part of the raw mode that a killed job leaves, and by fish_postexec it has done so.
    # 130 is only Ctrl-C, and 141 a closed pipe.
    function __ptyshim_process_exit --on-process-exit 0
        set -l fish_trace
        if test $argv[3] -gt 128 -a $argv[3] -le 192 -a "$PTYSHIM_HOOKS" = $fish_pid -a -n "$__ptyshim_secret"
            and not contains -- $argv[3] 130 141
            and command stty -a </dev/tty | string match -qr -- '-(icanon|isig|echo|icrnl|opost|onlcr)\b'
            command stty icanon isig iexten echo echoe echok icrnl opost onlcr </dev/tty
        end
    end

    function __ptyshim_postexec --on-event fish_postexec
        set -l result $status
        set -l fish_trace
        set -gx PTYSHIM_HOOKS 0
        # A job that stops leaves no status, and nor does one that ends under `fg`.
        set -l resumed
        if set -q __ptyshim_stopped[1]; and string match -qr -- '\bfg\b' $argv
            set resumed yes
            test $result = 0; and set result 1
        end
        set -l stopped
        set -l groups
        # The newest comes first, and `fg` makes a job the newest. A function's job has no group.
        jobs --query; and set groups (jobs --group | string match -r -- '^\d+$')
        if set -q groups[1]
            set -l known
            for group in $__ptyshim_stopped
                contains -- $group $groups; and set -a known $group
            end
            if not contains -- $groups[1] $known; or test -n "$resumed" -a "$known" = "$__ptyshim_stopped"
                if test -r /proc/$groups[1]/stat; and string match -qr -- '\) T ' </proc/$groups[1]/stat
                    set stopped ";$groups[1]"
                    contains -- $groups[1] $known; or set -a known $groups[1]
                end
            end
            set -g __ptyshim_stopped $known
        else
            set -g __ptyshim_stopped
        end
        test -z "$__ptyshim_secret"
        or printf '\e]7750;%s;e;%s;%s%s\a' $__ptyshim_secret $fish_pid $result "$stopped" >/dev/tty
    end
end

if status is-interactive; and not status is-command-substitution; and test -t 1
    and not string match -q -- "* $fish_pid *" " $__ptyshim_leave "
    and contains -- "$PTYSHIM_DISABLE" '' 0; and test "$TERM" != dumb; and test -z "$MC_SID"
    # ptyshim sets PTYSHIM_SETTLED to our process id when it will not wrap this shell.
    if test "$PTYSHIM_SETTLED" = $fish_pid
        set -gu PTYSHIM_SETTLED $fish_pid
    else if not begin
            test (builtin realpath /dev/fd/1) = "$PTYSHIM_TTY"; and test -n "$PTYSHIM_KEY"
            and begin
                test -r $PTYSHIM_KEY; or not string match -q -- '/*' $PTYSHIM_KEY
            end
        end
        __ptyshim_wrap
        set -e PTYSHIM_KEY
    end
    __ptyshim_install
end
set -e __ptyshim_origin __ptyshim_leave __ptyshim_flags
functions -e __ptyshim_wrap __ptyshim_install
