//! Formats `.rw` files.
//!
//! The formatter sets indentation and the spaces between tokens. It keeps the author's comments and
//! line breaks, so it never joins or wraps lines.

use crate::kind::SyntaxToken;
use crate::{Kind, SyntaxError, parse};

const INDENT: &str = "  ";

/// Returns the formatted text, or the first syntax error if `text` does not parse.
pub fn format(text: &str) -> Result<String, SyntaxError> {
    let mut parsed = parse(text);
    if !parsed.errors.is_empty() {
        return Err(parsed.errors.swap_remove(0));
    }

    let mut formatter = Formatter::default();
    let elements = parsed.tree().descendants_with_tokens();
    for token in elements.filter_map(|element| element.into_token()) {
        match token.kind() {
            Kind::Newline => formatter.pending_newlines += 1,
            Kind::Space => formatter.pending_spaces = token.text().chars().count(),
            _ => formatter.write_token(token),
        }
    }
    Ok(formatter.finish())
}

#[derive(Default)]
struct Formatter {
    output: String,
    /// The last token that was written.
    previous: Option<SyntaxToken>,
    /// The whitespace that the input has after `previous`.
    pending_newlines: usize,
    pending_spaces: usize,
    /// The indentation level of the current line.
    level: usize,
    /// For each delimiter that is still open, the level of the line that opened it.
    open_levels: Vec<usize>,
}

impl Formatter {
    fn write_token(&mut self, token: SyntaxToken) {
        if let Some(previous) = self.previous.take() {
            self.write_whitespace(&previous, &token);
        }
        self.pending_newlines = 0;
        self.pending_spaces = 0;

        let kind = token.kind();
        if kind == Kind::Comment {
            self.output += token.text().trim_end();
        } else {
            self.output += token.text();
        }

        if kind.is_opening_delimiter() {
            self.open_levels.push(self.level);
        } else if kind.is_closing_delimiter() {
            self.level = self.open_levels.pop().unwrap_or(0);
        }
        self.previous = Some(token);
    }

    fn write_whitespace(&mut self, previous: &SyntaxToken, next: &SyntaxToken) {
        if self.pending_newlines > 0 {
            self.start_line(previous, next);
        } else if next.kind() == Kind::Comment {
            // Trailing comments are often aligned in a column, so their spacing is kept.
            self.output += &" ".repeat(self.pending_spaces.max(1));
        } else if needs_space(previous, next) {
            self.output.push(' ');
        }
    }

    fn start_line(&mut self, previous: &SyntaxToken, next: &SyntaxToken) {
        // One blank line is kept, except at the start or the end of a block.
        let is_closing = next.kind().is_closing_delimiter();
        let is_block_edge = is_closing || previous.kind() == Kind::OpenBrace;
        self.output.push('\n');
        if self.pending_newlines > 1 && !is_block_edge {
            self.output.push('\n');
        }

        self.level = match self.open_levels.last() {
            Some(&outer) if is_closing => outer,
            Some(&outer) => outer + 1,
            None => 0,
        };
        if is_continuation_line(previous, next) {
            self.level += 1;
        }
        self.output += &INDENT.repeat(self.level);
    }

    fn finish(mut self) -> String {
        if !self.output.is_empty() {
            self.output.push('\n');
        }
        self.output
    }
}

/// Whether a line break between these tokens comes after an operator, or before `&&` or `||`.
fn is_continuation_line(previous: &SyntaxToken, next: &SyntaxToken) -> bool {
    let follows_operator = previous.kind() == Kind::Arrow
        || (previous.kind() != Kind::Comment && parent_kind(previous) == Kind::Binary);
    follows_operator || matches!(next.kind(), Kind::And | Kind::Or)
}

/// Whether a space separates two tokens on one line.
fn needs_space(previous: &SyntaxToken, next: &SyntaxToken) -> bool {
    match (previous.kind(), next.kind()) {
        (_, Kind::Colon) => is_inheritance_colon(next),
        (_, Kind::Comma | Kind::Semicolon | Kind::Dot) => false,
        (_, Kind::CloseParen | Kind::CloseBracket) => false,
        (Kind::OpenParen | Kind::OpenBracket | Kind::Dot, _) => false,
        // A call, an index or a parameter list: `f(x)`, `robot[0]`.
        (_, Kind::OpenParen | Kind::OpenBracket)
            if !matches!(parent_kind(next), Kind::Parenthesized | Kind::List) =>
        {
            false
        }
        (Kind::Not | Kind::Minus, _) if parent_kind(previous) == Kind::Unary => false,
        _ => !is_part_of_name(previous) && !is_part_of_name(next),
    }
}

/// The colon in `qos slow : sensor_data`, which names a base rather than a type.
fn is_inheritance_colon(colon: &SyntaxToken) -> bool {
    colon
        .parent()
        .filter(|parent| parent.kind() == Kind::Declaration)
        .and_then(|declaration| declaration.first_token())
        .is_some_and(|keyword| matches!(keyword.text(), "qos" | "class" | "scene"))
}

/// Whether a token that looks like an operator belongs to a type, a unit or a rule name.
fn is_part_of_name(token: &SyntaxToken) -> bool {
    match token.kind() {
        Kind::Relation => is_type_bound(token),
        Kind::Minus => is_hyphen(token),
        // `std_msgs/String`, `Mbit/s`.
        Kind::Slash => matches!(parent_kind(token), Kind::Path | Kind::Quantity),
        _ => false,
    }
}

/// The `<=` in `string<=10` or `int32[<=4]`.
fn is_type_bound(relation: &SyntaxToken) -> bool {
    if parent_kind(relation) == Kind::Index {
        return true;
    }
    relation
        .parent()
        .and_then(|comparison| comparison.first_child())
        .filter(|left| left.kind() == Kind::Path)
        .and_then(|left| left.first_token())
        .is_some_and(|word| matches!(word.text(), "string" | "wstring"))
}

/// The `-` in a rule name such as `qos-inconsistent`.
fn is_hyphen(minus: &SyntaxToken) -> bool {
    let is_word = |token: SyntaxToken| token.text().starts_with(char::is_alphabetic);
    minus.prev_token().is_some_and(is_word) && minus.next_token().is_some_and(is_word)
}

fn parent_kind(token: &SyntaxToken) -> Kind {
    token.parent().map_or(Kind::File, |node| node.kind())
}

#[cfg(test)]
mod tests {
    use super::format;

    /// Also checks that formatting the result again changes nothing.
    #[track_caller]
    fn check(input: &str, expected: &str) {
        assert_eq!(format(input).unwrap(), expected);
        assert_eq!(format(expected).unwrap(), expected);
    }

    #[test]
    fn blocks_are_indented() {
        check(
            "node N{\n/// doc\n\ttimer t{\nrate:1Hz\n}\n}",
            "node N {\n  /// doc\n  timer t {\n    rate: 1 Hz\n  }\n}\n",
        );
    }

    #[test]
    fn one_blank_line_is_kept_between_members_only() {
        check(
            "\n\nnode N {\n\na: 1\n\n\n\nb: 2\n\n}\n\n",
            "node N {\n  a: 1\n\n  b: 2\n}\n",
        );
        check(" \n\n", "");
    }

    #[test]
    fn only_a_base_has_a_space_before_its_colon() {
        check("qos a:b{depth :1 }", "qos a : b { depth: 1 }\n");
        check("publish a : B", "publish a: B\n");
    }

    #[test]
    fn trailing_comments_keep_their_column() {
        check("a: 1   // why \nb: 2// so", "a: 1   // why\nb: 2 // so\n");
    }

    #[test]
    fn types_and_rule_names_take_no_spaces() {
        check("x:string <= 4 [ <= 2 ]", "x: string<=4[<=2]\n");
        check("allow:g-h-i,j:k-1", "allow: g-h-i, j: k - 1\n");
    }

    #[test]
    fn continuation_lines_are_indented() {
        check("f ( a,!b )\n&& c/d / e", "f(a, !b)\n  && c/d / e\n");
        check("x: 1 +\n- 2s", "x: 1 +\n  -2 s\n");
    }

    #[test]
    fn a_condition_and_a_list_of_releases_follow_a_space() {
        check("when !a&&b[0]==\"c\"{}", "when !a && b[0] == \"c\" { }\n");
        check("only  [ humble,jazzy ]{}", "only [humble, jazzy] { }\n");
    }

    #[test]
    fn the_first_syntax_error_is_returned() {
        let error = format("a: ?\nb: #").unwrap_err();
        assert_eq!(error.range, 3..4);
    }
}
