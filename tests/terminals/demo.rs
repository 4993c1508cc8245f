//! docs/demo.sh ends as it says, and needs ptyshim to do so.

use crate::harness::{App, Rgb, Terminal, Window};

/// Runs the demo and then an app in the same session, so that nothing is restored yet.
fn after_the_demo<'a>(window: &'a Window, wrapper: &str) -> App<'a> {
    window.write("demo.sh", include_str!("../../docs/demo.sh"));
    window.start_app(&format!(r#"{wrapper} sh -c 'sh demo.sh && exec "$@"' sh"#))
}

#[test]
fn the_demo_ends_at_home_only_through_ptyshim() {
    let window = Window::open(Terminal::St);
    let original = window.swatches();
    let app = after_the_demo(&window, "ptyshim");
    window.assert_title("at home");
    window.assert_colours(&app.tty, original);
    app.exit();

    let app = after_the_demo(&window, "");
    window.assert_title("6f6e2074686520736572766572");
    window.assert_background(Rgb(0x602040));
    app.exit();
}
