# `ptyshim --init fish` prints this after the variables that are described in init.rs.

# Replaces this shell with one that runs behind ptyshim. If it returns, `reason` says why not.
function __ptyshim_wrap
    set -l reason 'ptyshim could not be run'
    # fish 4.0 prints an empty line after the name.
    set -l running (status current-command)[1]
    # After start-up, the environment is the user's own work.
    test "$running" = fish; or set __ptyshim_origin ''
    if string match -q -- "* $fish_pid *" " $__ptyshim_keep "; or test "$__ptyshim_keep" = any
        set reason 'it cannot be started again in the same way'
    else if test "$running" != fish; and jobs --query
        set reason 'it had jobs'
        echo 'ptyshim: this shell has jobs, so it stays unwrapped' >&2
    else if test -x $__ptyshim_program
        set -l login
        status is-login; and set login --login-shell
        set -lx PTYSHIM_ORIGIN $__ptyshim_origin
        # Linux adds this to the path once an upgrade has replaced the file.
        set -l program (status fish-path | string replace -r ' \(deleted\)$' '')
        # Our stdin is the pipe that `source` reads.
        exec $__ptyshim_program --start-shell $program $login $__ptyshim_flags 0<&1
    end
    set -gx PTYSHIM_UNWRAPPED "$fish_pid $reason"
end

# Puts a link to ptyshim on PATH ahead of each command that has a profile.
function __ptyshim_link_guards
    set -q __ptyshim_link_flags[1]; and test -x $__ptyshim_program; or return
    for name in $__ptyshim_guarded
        command -s -- $name | string match -qv -- '*/ptyshim*/guards/*'; and set -g __ptyshim_path
    end
    test "$PATH" != "$__ptyshim_path"; or return
    if set -l linked ($__ptyshim_program $__ptyshim_link_flags)
        set -gx PATH $linked
    else
        set -g __ptyshim_guarded
    end
    set -g __ptyshim_path "$PATH"
end

function __ptyshim_is_stopped
    if test -e /proc/self/stat
        test -r /proc/$argv[1]/stat; and string match -qr -- '\) T ' </proc/$argv[1]/stat
    else
        /bin/ps -o state= -p $argv[1] | string match -q -- 'T*'
    end
end

# Only on Linux is /dev/fd/1 a link to the terminal.
function __ptyshim_terminal
    if test -L /dev/fd/1
        builtin realpath /dev/fd/1
    else
        command tty <&2
    end
end

# Names the job's program for the log. A word that is no command could be a password.
function __ptyshim_name_job
    printf %s $argv[1] | read -lzat words
    set -l word (string match -rv -- '^\w+=' $words)[1]
    set -l name (string match -r -- '(?<=^|/)[A-Za-z0-9._+-]{1,48}$' "$word")
    and type -q -- $word
    and not contains -- $word and begin builtin command exec for if not or switch time while
    and printf '\e]7750;%s;p;%s\a' $__ptyshim_secret $name >/dev/tty
end

function __ptyshim_install
    set -l fish_trace
    set -g __ptyshim_path
    __ptyshim_link_guards
    # A file that is read again is part of a job that has begun.
    set -q __ptyshim_secret; or set -gx PTYSHIM_HOOKS 0
    set -g __ptyshim_secret "$PTYSHIM_KEY"
    if string match -q -- '/*' $__ptyshim_secret
        read -g __ptyshim_secret <$PTYSHIM_KEY; or set __ptyshim_secret ''
    end

    function __ptyshim_first_prompt --on-event fish_prompt
        functions -e __ptyshim_first_prompt

        # Defined this late, it follows the handlers with which fish undoes the modes of its prompt.
        function __ptyshim_preexec --on-event fish_preexec
            set -l fish_trace
            __ptyshim_link_guards
            set -gx PTYSHIM_HOOKS 0
            functions -q __ptyshim_postexec; or return
            set -gx PTYSHIM_HOOKS $fish_pid
            test -z "$__ptyshim_secret" -o -z "$PTYSHIM_NAME_JOBS"; or __ptyshim_name_job $argv[1]
            test -z "$__ptyshim_secret"; or printf '\e]7750;%s;s;%s\a' $__ptyshim_secret $fish_pid >/dev/tty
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
                if __ptyshim_is_stopped $groups[1]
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
    and not string match -q -- "* $fish_pid *" " $__ptyshim_skip "
    and contains -- "$PTYSHIM_DISABLE" '' 0; and test "$TERM" != dumb; and test -z "$MC_SID"
    # ptyshim sets PTYSHIM_SETTLED to our process id when it will not wrap this shell.
    if test "$PTYSHIM_SETTLED" = $fish_pid
        set -gu PTYSHIM_SETTLED $fish_pid
    else if not begin
            test -n "$PTYSHIM_KEY"; and contains -- "$PTYSHIM_TTY" (__ptyshim_terminal)
            and begin
                test -r $PTYSHIM_KEY; or not string match -q -- '/*' $PTYSHIM_KEY
            end
        end
        __ptyshim_wrap
        set -e PTYSHIM_KEY
    end
    __ptyshim_install
end
set -e __ptyshim_origin __ptyshim_skip __ptyshim_keep __ptyshim_flags
functions -e __ptyshim_wrap __ptyshim_terminal __ptyshim_install
