//! The subcommands, and policy files as the binary reads them.

mod adapt;
mod debug_log;
mod docs;
mod explain;
mod filter;
mod lookup;
mod manual;
mod policy_errors;
mod profiles;
mod real_logs;
mod redraws;
mod saved_files;
#[path = "../support/mod.rs"]
mod support;
mod system_policy;
mod theme_files;

use support::Sandbox;

impl Sandbox {
    /// The output of a script that must succeed and say nothing on stderr.
    #[track_caller]
    fn output_of(&self, script: &str) -> String {
        let output = self.run(script);
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() && errors.is_empty(), "{}: {errors}", output.status);
        String::from_utf8(output.stdout).unwrap()
    }

    /// The message of a script that must exit 2 and print nothing else.
    #[track_caller]
    fn refusal_of(&self, script: &str) -> String {
        let output = self.run(script);
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!((output.status.code(), &output.stdout[..]), (Some(2), &b""[..]), "{message}");
        message
    }

    #[track_caller]
    fn filter(&self, options: &str, input: impl AsRef<[u8]>) -> String {
        self.write("input", input);
        self.output_of(&format!("ptyshim filter {options} input"))
    }
}

#[track_caller]
fn assert_holds(text: &str, words: &[&str]) {
    for words in words {
        assert!(text.contains(words), "{words:?} is not in:\n{text}");
    }
}
