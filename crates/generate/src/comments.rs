//! Turns documentation from the model into comments that cannot leak into the code around them.

use roswright_model::words;

/// The lines of `text`, with a space in place of each invisible character.
pub fn plain_lines(text: &str) -> impl Iterator<Item = String> {
    text.lines()
        .map(|line| line.replace(is_invisible, " ").trim_end().into())
}

/// Such characters can end a line for some tools, or make it display in another order.
fn is_invisible(c: char) -> bool {
    match c {
        // Zero-width characters and direction marks.
        '\u{200b}'..='\u{200f}' => true,
        // Line and paragraph separators, and bidirectional overrides.
        '\u{2028}'..='\u{202e}' => true,
        // Bidirectional isolates.
        '\u{2066}'..='\u{2069}' => true,
        // XML forbids these.
        '\u{fffe}' | '\u{ffff}' => true,
        _ => c.is_control(),
    }
}

/// A Python docstring. The caller indents its first line; the other lines get `indent` spaces.
pub fn docstring(text: &str, indent: usize) -> String {
    let mut lines = plain_lines(text)
        .map(|line| line.replace('\\', "\\\\").replace('"', "\\\""))
        .peekable();
    let mut body = lines.next().unwrap_or_default();

    if lines.peek().is_some() {
        let margin = " ".repeat(indent);
        for line in lines {
            body.push('\n');
            if !line.is_empty() {
                body.push_str(&margin);
                body.push_str(&line);
            }
        }

        // The closing quotes get their own line.
        body.push('\n');
        body.push_str(&margin);
    }

    format!(r#""""{body}""""#)
}

/// A C++ `///` comment in which every line ends with a newline. It is empty if `text` is.
pub fn cpp_comment(text: &str, indent: usize) -> String {
    let mut comment = String::new();
    for mut line in plain_lines(text) {
        // A final backslash, or its trigraph, would make the next line part of the comment.
        if line.ends_with('\\') || line.ends_with("??/") {
            line.push_str(" .");
        }
        comment.push_str(format!("{:indent$}/// {line}", "").trim_end());
        comment.push('\n');
    }
    comment
}

/// A `#` comment for a `.msg`, `.srv` or `.action` file.
///
/// rosidl copies such comments into C, C++ and Python, and interprets escapes on the way. So whatever is
/// special in one of them is replaced.
pub fn interface_comment(text: &str) -> String {
    let mut comment = String::new();
    for line in plain_lines(text) {
        let harmless = line
            .replace('\\', "/")
            .replace(|c: char| !c.is_ascii(), "?")
            .replace("??", "? ?")
            .replace('"', "'")
            .replace("*/", "* /")
            .replace("/*", "/ *");
        comment.push_str(format!("# {harmless}").trim_end());
        comment.push('\n');
    }
    comment
}

/// `text` on one line, escaped for an XML element or attribute.
pub fn xml_text(text: &str) -> String {
    let lines: Vec<String> = plain_lines(text).collect();
    words::escape_markup(&lines.join(" "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_docstring_cannot_be_closed_early() {
        assert_eq!(docstring(r#"a """ b \"#, 4), r#""""a \"\"\" b \\""""#);
    }

    #[test]
    fn a_long_docstring_is_indented_without_trailing_spaces() {
        assert_eq!(docstring("a\n\nb", 2), "\"\"\"a\n\n  b\n  \"\"\"");
    }

    #[test]
    fn a_cpp_comment_cannot_continue_on_the_next_line() {
        assert_eq!(cpp_comment("a\\\nb??/", 1), " /// a\\ .\n /// b??/ .\n");
        assert_eq!(cpp_comment("", 2), "");
    }

    #[test]
    fn an_interface_comment_cannot_close_a_c_comment() {
        assert_eq!(interface_comment("é \"a\" */"), "# ? 'a' * /\n");
    }

    #[test]
    fn xml_text_loses_markup_and_direction_overrides() {
        assert_eq!(xml_text("a\u{202e}<b\n& c"), "a &lt;b &amp; c");
    }
}
