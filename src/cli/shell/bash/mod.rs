//! bash's script, in parts. bash is slow to read what `$(…)` prints, and does so twice before its
//! first prompt. So it gets only the parts that it is likely to need, without their comments.

const WRAP: &str = include_str!("wrap.bash");
const GUARDS: &str = include_str!("guards.bash");
const HOOKS: &str = include_str!("hooks.bash");
const FETCH_HOOKS: &str = r#"if [[ $__ptyshim_wanted ]]; then eval "$("$__ptyshim_program" --hooks-only "${__ptyshim_flags[@]}")"; fi"#;
const TIDY: &str = "unset __ptyshim_wanted __ptyshim_origin __ptyshim_leave __ptyshim_flags
unset -f __ptyshim_wrap";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Extent {
    Whole,
    /// For a shell that will probably be replaced. If it is not, it asks for the hooks.
    Wrapping,
    Hooks,
}

pub(super) fn script(extent: Extent, has_guards: bool) -> String {
    let guards = if has_guards { GUARDS } else { "" };
    let parts: &[&str] = match extent {
        Extent::Whole => &[WRAP, guards, HOOKS, TIDY],
        Extent::Wrapping => &[WRAP, FETCH_HOOKS, TIDY],
        Extent::Hooks => &[guards, HOOKS],
    };
    // No string in these files runs over a line's end.
    let lines = parts.iter().flat_map(|part| part.lines()).map(str::trim_ascii_start);
    let code = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
    code.flat_map(|line| [line, "\n"]).collect()
}
