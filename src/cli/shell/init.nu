# `ptyshim --init nu` prints this after two constants. It is saved, so it asks at each start for the
# variables that are described in init.rs.
export-env {
    # Puts a link to ptyshim on PATH ahead of each command that has a profile.
    def --env __ptyshim_link_guards [setup: record] {
        if ($setup.link_flags | is-empty) or not ($setup.program | path exists) { return }
        let found = $setup.guarded | each {|name| which --all $name | where type == external | get 0?.path }
        if $env.PATH == $env.__ptyshim_path? and ($found | all { $in =~ '/ptyshim[^/]*/guards/' }) { return }
        let linked = ^$setup.program ...$setup.link_flags | complete
        print --no-newline --stderr $linked.stderr
        if $linked.exit_code == 0 { $env.PATH = $linked.stdout | str trim --right --char "\n" | split row ':' }
        $env.__ptyshim_path = $env.PATH
    }

    # Only on Linux is /dev/fd/0 a link to the terminal.
    def __ptyshim_terminal [] {
        if ('/dev/fd/0' | path type) == symlink { '/dev/fd/0' | path expand } else { ^tty | complete | get stdout | str trim }
    }

    def __ptyshim_stopped_groups [] {
        job list | where type == frozen | get pids | flatten
    }

    # nushell adopts the raw mode that a killed job leaves. -2 is only Ctrl-C, and -13 a closed pipe.
    def __ptyshim_end_raw_mode [status: int] {
        if $status >= 0 or $status in [-2 -13] { return }
        if (^stty -a) =~ '-(icanon|isig|echo|icrnl|opost|onlcr)\s' {
            ^stty icanon isig iexten echo echoe echok icrnl opost onlcr
        }
    }

    # Names the job's program for the log. A word that is no command could be a password.
    def __ptyshim_name_job [mark: string] {
        let assignments = '^(\w+=("(\\.|[^"\\])*"|\x27[^\x27]*\x27|[^\s"\x27(`])*\s+)+'
        let word = commandline | str trim | str replace --regex $assignments '' | split row --regex '[\s;|]+' | get 0? | default '' | str trim --left --char '^'
        let name = $word | path basename
        if $name =~ '^[A-Za-z0-9._+-]{1,48}$' and (which $word | is-not-empty) { print --no-newline $"($mark);p;($name)\a" }
    }

    let is_wanted = (
        $nu.is-interactive and (is-terminal --stdin) and (is-terminal --stdout)
        and $env.PTYSHIM_DISABLE? in [null '' '0'] and $env.TERM? != dumb and ($env.MC_SID? | is-empty)
        and $env.__ptyshim_shell? != [$nu.pid] and ($__ptyshim_program | path exists)
    )
    let setup = if $is_wanted { try { ^$__ptyshim_program ...$__ptyshim_flags --variables | complete | get stdout | from json } }
    if $setup != null and ($nu.pid | into string) not-in ($setup.skip | split row ' ') {
        let key = $env.PTYSHIM_KEY? | default ''
        let secret = if ($key | str starts-with /) { try { open --raw $key | str trim } } else if $key != '' { $key }
        let is_wrapped = $secret != null and (__ptyshim_terminal) == $env.PTYSHIM_TTY?
        # ptyshim sets PTYSHIM_SETTLED to our process id when it will not wrap this shell.
        if not $is_wrapped and $env.PTYSHIM_SETTLED? != ($nu.pid | into string) {
            if ($setup.keep | is-empty) {
                $env.PTYSHIM_ORIGIN = $setup.origin
                let login = if $nu.is-login { [--login-shell] } else { [] }
                exec $__ptyshim_program --start-shell $nu.current-exe ...$login ...$__ptyshim_flags
            }
            $env.PTYSHIM_UNWRAPPED = $"($nu.pid) it cannot be started again in the same way"
        }
        hide-env --ignore-errors PTYSHIM_SETTLED
        let mark = if $is_wrapped and $secret != '' { $"\e]7750;($secret)" }

        # Lists are not handed on to commands.
        $env.__ptyshim_shell = [$nu.pid]
        $env.PTYSHIM_HOOKS = '0'
        __ptyshim_link_guards $setup

        $env.config.hooks.pre_execution = $env.config.hooks.pre_execution? | default [] | append {||
            $env.PTYSHIM_HOOKS = if $env.PTYSHIM_HOOKS == '0' { $"($nu.pid)" } else { $"-($nu.pid)" }
            # A job that is resumed may stop again.
            $env.__ptyshim_stopped = if (commandline) =~ '\b(unfreeze|fg)\b' {
                __ptyshim_stopped_groups | drop
            } else { __ptyshim_stopped_groups }
            if $mark != null and $env.PTYSHIM_NAME_JOBS? != null { __ptyshim_name_job $mark }
            if $mark != null { print --no-newline $"($mark);s;($nu.pid)\a" }
        }
        $env.config.hooks.pre_prompt = $env.config.hooks.pre_prompt? | default [] | prepend {||
            if $mark != null and $env.PTYSHIM_HOOKS != '0' {
                let status = $env.LAST_EXIT_CODE
                let group = __ptyshim_stopped_groups | where $it not-in $env.__ptyshim_stopped | get 0?
                # nushell has set the prompt's title already.
                let keep_title = if $env.config.shell_integration.osc2 { 1 }
                print --no-newline $"($mark);e;($nu.pid);($status);($group);($keep_title)\a"
                __ptyshim_end_raw_mode $status
                $env.LAST_EXIT_CODE = $status
            }
            $env.PTYSHIM_HOOKS = '0'
        } | append {|| __ptyshim_link_guards $setup }
    }
}
