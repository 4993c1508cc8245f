//! The catalogue of classes: the names that policies match.

macro_rules! classes {
    ($($variant:ident $name:literal $about:literal,)*) => {
        /// What a sequence, or one part of it, does.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) enum Class { $($variant,)* }

        impl Class {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            pub fn about(self) -> &'static str {
                match self { $(Self::$variant => $about,)* }
            }
        }
    };
}

classes! {
    Attributes "attributes" "Protect characters; push and pop text attributes",
    Bell "bell" "Ring the bell, or set how it rings",
    CharsetEncoding "charset.encoding" "Switch between UTF-8 and ISO 2022",
    CharsetSelect "charset.select" "Pick a character set, such as line drawing",
    ClipboardRead "clipboard.read" "Have the clipboard typed back",
    ClipboardWrite "clipboard.write" "Replace the clipboard",
    ControlBackspace "control.backspace" "Backspace; only a rule can stop it",
    ControlOther "control.other" "Control characters that have no other class",
    ControlPadding "control.padding" "NUL and DEL",
    ControlReturn "control.return" "A carriage return that no line feed follows; only a rule can stop it",
    CursorBlink "cursor.blink" "Make the cursor blink or not",
    CursorMove "cursor.move" "Move the cursor",
    CursorSave "cursor.save" "Save and restore the cursor",
    CursorShape "cursor.shape" "Make the cursor a block, an underline or a bar",
    CursorVisibility "cursor.visibility" "Show and hide the cursor",
    DeviceConformance "device.conformance" "Conformance level, 8-bit replies, VT52 and Tektronix modes",
    DeviceOther "device.other" "Macros, LEDs, self-tests, local echo, logging, loading saved state",
    EditDelete "edit.delete" "Delete characters, lines or columns",
    EditInsert "edit.insert" "Insert characters, lines or columns",
    EditLineSize "edit.line-size" "Double-width and double-height lines",
    EditRectangle "edit.rectangle" "Copy, fill, erase or restyle a rectangle",
    EditRepeat "edit.repeat" "Repeat the last character",
    EraseLine "erase.line" "Erase within the line",
    EraseScreen "erase.screen" "Erase within the screen",
    EraseScrollback "erase.scrollback" "Erase the scrollback",
    FileTransfer "file.transfer" "Send or fetch files through the terminal",
    Font "font" "Change, define or report fonts",
    GraphicsIterm2 "graphics.iterm2" "Inline images (OSC 1337)",
    GraphicsKitty "graphics.kitty" "Images (APC G)",
    GraphicsRegis "graphics.regis" "ReGIS drawings",
    GraphicsSettings "graphics.settings" "Set or ask how images are drawn",
    GraphicsSixel "graphics.sixel" "Sixel images",
    Hyperlink "hyperlink" "Open or close a link (OSC 8)",
    KeyboardKitty "keyboard.kitty" "The progressive keyboard protocol (CSI u), and its query",
    KeyboardModify "keyboard.modify" "modifyOtherKeys and its kin, and their query",
    KeyboardOther "keyboard.other" "Lock the keyboard, redefine keys, and rarer protocols",
    Malformed "malformed" "Cancelled, unfinished, overlong or ill-formed sequences",
    ModeAltScreen "mode.alt-screen" "The alternate screen",
    ModeCursorKeys "mode.cursor-keys" "Application cursor keys",
    ModeFocus "mode.focus" "Focus reports",
    ModeGraphemes "mode.graphemes" "Grapheme clustering",
    ModeInsert "mode.insert" "Insert mode",
    ModeKeypad "mode.keypad" "Application keypad",
    ModeMeta "mode.meta" "What the Meta and Alt keys send",
    ModeMouse "mode.mouse" "Mouse reports and their encodings",
    ModeNewline "mode.newline" "Automatic newline",
    ModeOrigin "mode.origin" "Origin mode",
    ModeOther "mode.other" "Modes that have no other class",
    ModePaste "mode.paste" "Bracketed paste",
    ModeReports "mode.reports" "Reports of theme and size changes",
    ModeReverseVideo "mode.reverse-video" "Reverse video for the whole screen",
    ModeScroll "mode.scroll" "Smooth scrolling, and what the wheel sends",
    ModeSync "mode.sync" "Synchronized output",
    ModeWrap "mode.wrap" "Autowrap and reverse wrap",
    Notification "notification" "Desktop notifications",
    PaletteQuery "palette.query" "Ask for an indexed or dynamic colour",
    PaletteSet "palette.set" "Set or reset an indexed or dynamic colour",
    PaletteSetVendor "palette.set.vendor" "Other ways to change colours, which are neither stacked nor restored",
    PaletteStack "palette.stack" "Push, pop and report the palette stack",
    PassthroughScreen "passthrough.screen" "A sequence wrapped in DCS … ST; the contents are judged too",
    PassthroughTmux "passthrough.tmux" "Sequences wrapped in DCS tmux; … ST; the contents are judged too",
    Pointer "pointer" "The mouse pointer's shape, and when it hides",
    Print "print" "Print, or dump the screen to a file",
    Progress "progress" "A progress bar in the tab or task bar",
    QueryAnswerback "query.answerback" "Have the answerback message typed",
    QueryAttributes "query.attributes" "Ask what kind of terminal this is",
    QueryCapability "query.capability" "Ask for a terminfo capability or a resource; the name is typed back",
    QueryCursor "query.cursor" "Ask where the cursor is",
    QueryMode "query.mode" "Ask whether a mode is set",
    QueryOther "query.other" "Rarer reports",
    QueryScreen "query.screen" "Ask about what is on the screen",
    QuerySetting "query.setting" "Ask for a setting (DECRQSS); some terminals type the request back",
    QuerySize "query.size" "Ask for the size of the text area or a cell",
    QueryStatus "query.status" "Ask whether the terminal is there, or dark or light",
    QueryVersion "query.version" "Ask for the terminal's name and version",
    QueryWindow "query.window" "Ask for the window's state or position, or the display's size",
    ResetHard "reset.hard" "Full reset",
    ResetSoft "reset.soft" "Soft reset",
    ScrollMove "scroll.move" "Scroll by a count",
    ScrollRegion "scroll.region" "Set the margins",
    Sgr "sgr" "Text attributes: reset, bold, italic and the rest",
    SgrColourBasic "sgr.colour.basic" "Text in one of 16 colours, or the default",
    SgrColourIndexed "sgr.colour.indexed" "Text in one of 256 colours",
    SgrColourRgb "sgr.colour.rgb" "Text in truecolor",
    SgrUnderlineColour "sgr.underline.colour" "The underline's colour",
    SgrUnderlineStyle "sgr.underline.style" "Curly, dotted, dashed and double underlines",
    ShellCommand "shell.command" "Tell the terminal a command line to run again, or the shell's properties",
    ShellDirectory "shell.directory" "Tell the terminal the working directory",
    ShellMark "shell.mark" "Mark prompts and commands",
    Tabs "tabs" "Set, clear and move by tab stops",
    TitleModes "title.modes" "Hex and UTF-8 title modes",
    TitleQuery "title.query" "Have a title typed back",
    TitleSet "title.set" "Set the window title or the icon label",
    TitleSetVendor "title.set.vendor" "Set a title or tab name in a vendor's own way",
    TitleStack "title.stack" "Push, pop and report the title stack",
    Unknown "unknown" "Well-formed sequences that are not in this catalogue",
    VendorConemu "vendor.conemu" "Other OSC 9 commands, which can run programs",
    VendorIterm2 "vendor.iterm2" "Other OSC 1337 commands",
    VendorKitty "vendor.kitty" "Remote control, text sizing and the like",
    VendorTmux "vendor.tmux" "Control mode",
    VendorUrxvt "vendor.urxvt" "OSC 701 to 777: locale, extensions, scrolling",
    WindowMove "window.move" "Move the window",
    WindowProperty "window.property" "Set or read an X property",
    WindowResize "window.resize" "Resize or maximize the window",
    WindowState "window.state" "Raise, lower, iconify or refresh the window",
}

impl Class {
    /// Whether the payload is the user's own data, which no log may quote.
    pub fn is_private(self) -> bool {
        matches!(
            self,
            Self::ClipboardRead
                | Self::ClipboardWrite
                | Self::FileTransfer
                | Self::Malformed
                | Self::PassthroughScreen
                | Self::PassthroughTmux
        )
    }

    /// Whether it lays text out, like a newline, so that `unmatched` leaves it alone.
    pub fn is_layout(self) -> bool {
        matches!(self, Self::ControlBackspace | Self::ControlReturn)
    }

    /// Whether it moves the cursor or erases, which is what a line is redrawn with.
    pub fn is_redraw(self) -> bool {
        self.is_layout()
            || matches!(
                self,
                Self::CursorMove
                    | Self::CursorSave
                    | Self::EditDelete
                    | Self::EditInsert
                    | Self::EditRepeat
                    | Self::EraseLine
                    | Self::EraseScreen
                    | Self::EraseScrollback
                    | Self::Tabs
            )
    }

    /// Whether a policy that settles redraws carries it out itself, and does not send it on.
    pub fn is_settled(self) -> bool {
        self.is_redraw()
            || matches!(
                self,
                Self::CharsetSelect | Self::ModeInsert | Self::ModeWrap | Self::ScrollMove
            )
    }

    pub fn is_sgr(self) -> bool {
        (Self::Sgr..=Self::SgrUnderlineStyle).contains(&self)
    }

    pub fn is_title(self) -> bool {
        matches!(self, Self::TitleSet | Self::TitleSetVendor)
    }
}
