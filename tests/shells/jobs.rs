//! What is undone after each job.

use rustix::process::Signal;

use crate::harness::{Home, Prompt, Shell, assert_has, assert_lacks, in_each_shell};
use crate::sshd::Server;
use crate::support::{ATTRIBUTES, Screen, wait_until};

in_each_shell!(
    vim_killed_by_sigkill_leaves_nothing_behind,
    a_cut_ssh_link_leaves_nothing_behind,
    a_job_that_succeeds_keeps_its_colours_but_not_the_mouse,
    the_policy_says_after_which_jobs,
    a_stopped_job_gets_its_state_back,
    a_resumed_job_keeps_what_it_sets_before_we_notice_it,
    a_subshell_cleans_up_after_its_own_jobs,
    a_signal_costs_the_user_no_line_setting,
    a_failed_jobs_entries_leave_the_stack,
    an_unfinished_sequence_does_not_swallow_the_prompt,
    a_job_that_changed_nothing_costs_no_byte,
    a_dead_jobs_reply_is_dropped_and_keys_typed_ahead_are_not,
    the_first_jobs_reply_is_dropped_even_if_the_terminal_has_said_nothing_yet,
    a_living_job_gets_its_reply,
    marks_go_no_further_and_cannot_be_forged,
);

const MESS: &str = r"printf '\033[?1049h\033[?1003h\033[?1004h\033[>1u\033[?25l\033[5 q\033[1;31m\033]2;mess\007\033]4;1;#123456\007'";
const VIMRC: &str = r#"
set nocompatible noswapfile viminfo= mouse=a ttymouse=sgr title titlestring=editing
autocmd VimEnter * call writefile([getpid()], expand('<sfile>:h') . 'vim.pid')
autocmd VimEnter * call timer_start(0, {-> echoraw("\e[5 q\e]11;#402000\x07" . "all" . "set")})
"#;

/// A shell whose title is its own, and stays put.
fn open(home: &Home) -> Prompt {
    let title = r"printf '\033]2;prompt\007'";
    home.files.write("mess", MESS);
    home.files.write(
        "vimrc",
        VIMRC.replace(
            "expand('<sfile>:h') . 'vim.pid'",
            &format!("'{}'", home.files.path("vim.pid").display()),
        ),
    );
    home.start_up("", home.shell.pick(title, title, "function fish_title; echo prompt; end")).open()
}

fn now(prompt: &Prompt) -> String {
    Screen::after(prompt.terminal.output()).state()
}

fn vim_killed_by_sigkill_leaves_nothing_behind(shell: Shell) {
    let home = Home::new(shell);
    let mut prompt = open(&home);
    let before = prompt.screen().state();
    prompt.begin("vim -X -u vimrc");
    prompt.terminal.expect("allset");
    assert_has(&now(&prompt), "ALT_SCREEN");
    home.files.process("vim.pid").signal(Signal::KILL);
    prompt.finish();
    assert_lacks(&now(&prompt), "ALT_SCREEN");
    assert_eq!((prompt.status, prompt.screen().state()), (137, before));
    let line_settings = prompt.run("stty -a");
    for off in ["-icanon", "-isig", "-echo ", "-icrnl", "-opost", "-onlcr"] {
        assert_lacks(&line_settings, off);
    }
}

fn a_cut_ssh_link_leaves_nothing_behind(shell: Shell) {
    for policy in ["extends = 'default'", "[[profile]]\ncommand = 'ssh'\npolicy = 'ssh'"] {
        let home = Home::new(shell);
        let server = Server::new(&home.files);
        let mut prompt = open(home.policy(policy));
        let before = prompt.screen().state();
        prompt.begin(&format!(
            "ssh -t -F ssh_config db1 vim -X -u {}",
            home.files.path("vimrc").display()
        ));
        let link = server.accept();
        prompt.terminal.expect("allset");
        assert_has(&now(&prompt), "MOUSE");
        drop(link);
        prompt.finish();
        assert_eq!((prompt.status, prompt.screen().state()), (255, before), "{policy}");
    }
}

fn a_job_that_succeeds_keeps_its_colours_but_not_the_mouse(shell: Shell) {
    let home = Home::new(shell);
    let mut prompt = open(&home);
    prompt.run("sh mess");
    let state = prompt.screen().state();
    assert_has(&state, "r: 18, g: 52, b: 86");
    assert_has(&state, shell.pick("mess", "mess", "prompt"));
    ["MOUSE", "FOCUS", "DISAMBIGUATE"].iter().for_each(|mode| assert_lacks(&state, mode));
    // What was kept is what a later failure returns to.
    prompt.run(r"printf '\033]4;1;#ffffff\007'; false");
    assert_eq!(prompt.screen().state(), state);
}

fn the_policy_says_after_which_jobs(shell: Shell) {
    let home = Home::new(shell);
    let mut prompt = open(home.policy("restore.jobs = 'all'"));
    let before = prompt.screen().state();
    prompt.run("sh mess");
    assert_eq!(prompt.screen().state(), before);

    let mut prompt = open(home.policy("restore.jobs = 'off'"));
    prompt.run("sh mess; false");
    assert_has(&prompt.screen().state(), "MOUSE");
}

fn a_stopped_job_gets_its_state_back(shell: Shell) {
    let home = Home::new(shell);
    home.files.write("app", ". ./mess; echo first; read _; echo second; read _; exit 1");
    let mut prompt = open(&home);
    let before = prompt.screen().state();
    prompt.begin("sh app");
    prompt.terminal.expect("first");
    // zsh and fish reset the pen themselves, and fish's `fg` sets a title.
    let jobs_own = |prompt: &Prompt| {
        let state = now(prompt);
        let (from, to) = (state.find('[').unwrap(), state.find("Cell").unwrap());
        state[shell.pick(0..state.len(), 0..to, from..to)].to_owned()
    };
    let during = jobs_own(&prompt);
    prompt.terminal.send("\x1a");
    prompt.finish();
    assert_eq!(prompt.screen().state(), before);
    prompt.begin("fg");
    prompt.terminal.send("\n");
    prompt.terminal.expect("second");
    assert_eq!(jobs_own(&prompt), during);
    prompt.terminal.send("\n");
    prompt.finish();
    assert_eq!(prompt.screen().state(), before);
}

/// As vim does, the job tidies up before it stops, and sets its modes again afterwards.
fn a_resumed_job_keeps_what_it_sets_before_we_notice_it(shell: Shell) {
    let home = Home::new(shell);
    let app = r"printf '\033[?1003h\033[?1003l\033[4 q\033]2;goodbye\007'
        echo waiting; read _ <gate; kill -TSTP $$
        printf '\033[?1003h\033]2;back again\007'; echo >resumed
        read _; echo second; read _; echo third; read _";
    home.files.write("app", app);
    let mut gate = home.files.gate("gate");
    let mut prompt = open(&home);
    prompt.begin("sh app");
    prompt.terminal.expect("waiting\r\n");
    prompt.terminal.send("fg\n");
    prompt.terminal.expect("fg");

    // The start mark and the job's output will come in one read.
    let proxy = prompt.terminal.process();
    proxy.signal(Signal::STOP);
    wait_until("the proxy has stopped", || proxy.is_stopped());
    gate.open();
    home.files.wait_for_line("resumed");
    proxy.signal(Signal::CONT);
    for later_read in ["second", "third"] {
        prompt.terminal.send("\n");
        prompt.terminal.expect(later_read);
    }
    for kept in ["MOUSE", "back again", "Underline"] {
        assert_has(&now(&prompt), kept);
    }
}

fn a_signal_costs_the_user_no_line_setting(shell: Shell) {
    let home = Home::new(shell);
    let mut prompt = open(&home);
    prompt.run("stty -echok");
    for signal in ["INT", "KILL"] {
        prompt.terminal.send(format!("sh -c 'printf %s-%s a b; kill -{signal} $$'\r"));
        prompt.terminal.expect("a-b");
        prompt.finish();
        assert_has(&prompt.run("stty -a"), "-echok ");
    }
}

fn a_subshell_cleans_up_after_its_own_jobs(shell: Shell) {
    let home = Home::new(shell);
    let mut prompt = open(&home);
    let before = prompt.screen().state();
    for start in [shell.name(), format!("exec {}", shell.name())] {
        prompt.run(&start);
        prompt.run("sh mess; false");
        assert_eq!(prompt.screen().state(), before, "{start}");
    }
    prompt.run(&format!("sh mess; kill -9 {}", shell.pick("$$", "$$", "$fish_pid")));
    assert_eq!(prompt.screen().state(), before);
}

fn a_failed_jobs_entries_leave_the_stack(shell: Shell) {
    let home = Home::new(shell);
    let mut prompt = open(&home);
    prompt.run(r"printf '\033]2;mine\007\033[22;2t\033]2;prompt\007'");
    prompt.run(r"printf '\033]2;stray\007\033[22;2t'; false");
    assert_has(&prompt.run(r"printf '\033[23;2t'"), "\x1b]2;mine\x07");
}

fn an_unfinished_sequence_does_not_swallow_the_prompt(shell: Shell) {
    let home = Home::new(shell);
    let mut prompt = open(&home);
    for opening in [r"\033]8;;x", r"\033Pq", r"\033[3", r"\033", r"\033[?2026h"] {
        prompt.run(&format!("printf '\\033[H\\033[2J{opening}'"));
        assert_has(&Screen::after(prompt.terminal.output()).text(), "status<0>");
    }
}

fn a_job_that_changed_nothing_costs_no_byte(shell: Shell) {
    let home = Home::new(shell);
    home.start_up("", shell.pick("", "", "function fish_title; end"));
    let mut bare = home.open_with(&format!("PTYSHIM_DISABLE=1 exec {}", shell.name()));
    let mut wrapped = home.open();
    for line in ["true", "false", "sh -c 'echo text; exit 3'"] {
        assert_eq!(wrapped.run(line), bare.run(line));
    }
}

fn a_dead_jobs_reply_is_dropped_and_keys_typed_ahead_are_not(shell: Shell) {
    let home = Home::new(shell);
    let mut prompt = open(home.policy("terminal.timeout-ms = 60000"));
    // By the end of a job, what ptyshim asks at the start has been answered.
    prompt.run("true");
    prompt.terminal.answer(&[]);
    type_around_a_late_reply(&mut prompt, "");
}

fn the_first_jobs_reply_is_dropped_even_if_the_terminal_has_said_nothing_yet(shell: Shell) {
    let home = Home::new(shell);
    home.policy("terminal.timeout-ms = 60000");
    home.start_up("", shell.pick("", "", "function fish_title; end"));
    let mut terminal = home.files.terminal(&format!("exec {}", shell.name()));
    terminal.answer(&[]);
    let mut prompt = Prompt::wait_for(terminal);
    let asked = String::from_utf8_lossy(prompt.terminal.output()).matches(ATTRIBUTES.0).count();
    type_around_a_late_reply(&mut prompt, &ATTRIBUTES.1.repeat(asked));
}

/// `owed` is what the terminal has to answer first.
fn type_around_a_late_reply(prompt: &mut Prompt, owed: &str) {
    let (fence, attributes) = ATTRIBUTES;
    prompt.begin(r"sh -c 'printf $0; exit 1' '\033[6n'");
    // The fence shows that ptyshim has seen the job end.
    prompt.terminal.expect("\x1b[6n");
    prompt.terminal.expect(fence);
    prompt.terminal.answer(&[ATTRIBUTES]);
    let line = format!("printf 'key%s:' s; echo typed{owed}\x1b[12;34R{attributes} ahead\r");
    prompt.terminal.send(line);
    prompt.terminal.expect("keys:");
    assert_eq!(prompt.terminal.expect("\r\n"), "typed ahead");
}

fn a_living_job_gets_its_reply(shell: Shell) {
    let home = Home::new(shell);
    // It asks while its terminal still edits lines, as simple scripts do.
    home.files.write("ask", r#"printf '\033[6n'; read -rd R place; echo "${place#??}" >place"#);
    let mut prompt = open(&home);
    prompt.terminal.answer(&[ATTRIBUTES, ("\x1b[6n", "\x1b[12;34R")]);
    prompt.run("bash ask");
    assert_eq!(home.files.read("place"), "12;34\n");
}

/// The hook then runs in a subshell.
#[test]
fn bash_under_a_debug_trap_still_gives_a_stopped_job_its_state_back() {
    let home = Home::new(Shell::Bash);
    home.files.write("app", r"printf '\033[?1003h'; echo first; read _");
    let mut prompt = home.start_up("", "trap : DEBUG").open();
    prompt.begin("sh app");
    prompt.terminal.expect("first");
    prompt.terminal.send("\x1a");
    assert_has(&prompt.finish(), "\x1b[?1003l");
    prompt.run("true");
    prompt.terminal.send("fg\r");
    prompt.terminal.expect("\x1b[?1003h");
}

#[test]
fn each_command_of_a_block_pasted_into_bash_is_a_job() {
    let home = Home::new(Shell::Bash);
    let mut prompt = open(&home);
    let before = prompt.screen().state();
    prompt.terminal.send("\x1b[200~sh mess; false\nprintf '%s-%s' all done\x1b[201~\r");
    prompt.terminal.expect("all-done");
    prompt.finish();
    assert_eq!(prompt.screen().state(), before);
}

#[test]
fn a_start_up_file_that_ends_in_a_failure_keeps_its_theme_after_exec() {
    let home = Home::new(Shell::Bash);
    let mut prompt = open(&home);
    home.start_up("", r"printf '\033]4;1;#123456\007'; false");
    prompt.run("exec bash");
    assert_has(&prompt.screen().state(), "r: 18, g: 52, b: 86");
}

/// The jobs are only their marks, printed by a script that reads the key.
#[test]
fn a_hundred_thousand_jobs_leave_no_memory_behind() {
    let home = Home::new(Shell::Bash);
    let jobs = r#"read -r key <"$PTYSHIM_KEY"
        for ((job = 1; job <= $1; job++)); do
            printf '\e]7750;%s;s;%s\a\e[22t\e]2;%s\a\e[?1003h' $key $job $job
            ((job % 3)) && printf '\e]7750;%s;e;%s;%s\a' $key $job $((job % 2))";$job"
            ((job % 3)) || printf '\e]7750;%s;e;%s;1\a' $key $job
        done"#;
    home.files.write("jobs", jobs);
    let mut prompt = open(&home);
    let mut kilobytes_after = |count: u32| -> u32 {
        prompt.run(&format!("bash jobs {count}"));
        let status = std::fs::read_to_string(prompt.terminal.process().path("status")).unwrap();
        let line = status.lines().find(|line| line.starts_with("RssAnon")).unwrap();
        line.split_whitespace().nth(1).unwrap().parse().unwrap()
    };
    let (few, many) = (kilobytes_after(1000), kilobytes_after(100_000));
    assert!(many <= few + 256, "{few} KB grew to {many}");
}

fn marks_go_no_further_and_cannot_be_forged(shell: Shell) {
    let home = Home::new(shell);
    home.files.write("forge", format!(r"{MESS}; printf '\033]7750;0123456789abcdef0123456789abcdef;e;%s;1\007forged' $PPID; read _"));
    let mut prompt = home.start_up("--record raw --audit log", "").open();
    prompt.run("cat $PTYSHIM_KEY >secret; false");
    assert_lacks(&String::from_utf8_lossy(prompt.terminal.output()), "7750");
    prompt.begin("sh forge");
    prompt.terminal.expect("forged");
    assert_has(&now(&prompt), "MOUSE");
    prompt.terminal.send("\n");
    prompt.finish();
    prompt.begin("exit 0");
    prompt.terminal.finish();
    let secret = home.files.wait_for_line("secret");
    assert_has(&home.files.read("raw"), "forged");
    for file in ["raw", "log"] {
        assert_lacks(&home.files.read(file), &secret);
    }
}
