//! `--encoding` beside luit, which does the same job.

use crate::support::Sandbox;

#[test]
fn both_show_the_same_text_and_type_the_same_bytes() {
    let sandbox = Sandbox::new();
    let host = "stty -echo; iconv -f UTF-8 -t \"$1\" text; echo '>'; head -n 1 > typed; echo done; read end";
    sandbox.write("host", host);
    for (name, text) in [
        ("GBK", "中文，镕基─"),
        ("Big5", "繁體中文"),
        ("eucJP", "日本語かな"),
        ("SJIS", "表示カナ"),
        ("eucKR", "한국어"),
        ("KOI8-R", "привет─"),
        ("CP1251", "привет№"),
        ("ISO8859-1", "café"),
        ("ISO8859-15", "€œ"),
    ] {
        sandbox.write("text", text);
        let [ours, luits] = ["ptyshim --encoding", "luit -encoding"].map(|wrapper| {
            let script = format!("LC_ALL=C.UTF-8 {wrapper} {name} sh host {name}");
            let mut terminal = sandbox.terminal(&script);
            terminal.expect(&format!("{text}>"));
            terminal.send(format!("{text}\n"));
            terminal.expect("done");
            terminal.send("\n");
            terminal.finish();
            std::fs::read(sandbox.path("typed")).unwrap()
        });
        assert_eq!(ours, luits, "{name}");
    }
}
