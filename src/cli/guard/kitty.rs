//! kitty's ssh asks the terminal for its set-up files with a private sequence, and waits for them
//! for ever. Under a policy that drops the request, it is refused with the reason.

use std::ffi::OsString;
use std::path::Path;

use crate::cli::error::Error;
use crate::policy::{Policy, Subject};
use crate::stream::{Class, Form, Key};
use crate::wording::printable;

/// In the script that kitty has ssh run, when the remote end is to make the request.
const REMOTE_REQUEST: &str = r#"request_data="1""#;

pub(in crate::cli) fn check(command: &[OsString], policy: &Policy) -> Result<(), Error> {
    let Some((program, arguments)) = command.split_first() else { return Ok(()) };
    let words: Vec<_> = arguments.iter().map(|word| word.to_str().unwrap_or_default()).collect();
    let advice = match (Path::new(program).file_name().and_then(|it| it.to_str()), &words[..]) {
        (Some("kitten"), ["ssh", ..])
        | (Some("kitty"), ["+kitten", "ssh", ..] | ["+", "kitten", "ssh", ..]) => {
            "give ssh a profile, and run kitty's ssh from a wrapped shell with no ptyshim before it"
        }
        (Some("ssh"), _) if words.iter().any(|word| word.contains(REMOTE_REQUEST)) => {
            "set `askpass native` in kitty's ssh.conf, so that the request does not come from the host"
        }
        _ => return Ok(()),
    };
    let form = Key::new(b"", b'@').map(Form::Dcs);
    let request = Subject { class: Class::VendorKitty, forms: [form, None] };
    let rules = policy.rules();
    if rules.judge_unseen(request).is_none_or(|id| rules.get(id).reaches_terminal()) {
        return Ok(());
    }
    Err(Error::usage(format!(
        "kitty's ssh would hang, as the policy {} drops its request to the terminal \
         (vendor.kitty); {advice}",
        printable(policy.name())
    )))
}
