//! The one layout of a model. Line breaks and comments are the author's; indentation and spaces are not.

use crate::{Kind, Rw, SyntaxError, parse};

type Token = rowan::SyntaxToken<Rw>;

fn parent(token: &Token) -> Kind {
    token.parent().map_or(Kind::File, |node| node.kind())
}

/// `string<=10` is a type, and no comparison.
fn is_bound(token: &Token) -> bool {
    let left = || {
        token
            .parent()?
            .first_child()
            .filter(|node| node.kind() == Kind::Path)?
            .first_token()
    };
    token.kind() == Kind::Relation
        && (parent(token) == Kind::Index
            || left().is_some_and(|word| ["string", "wstring"].contains(&word.text())))
}

/// `qos-inconsistent` is the name of a rule, and no difference.
fn is_hyphen(token: &Token) -> bool {
    let joins =
        |own: Option<Token>| own.is_some_and(|word| word.text().starts_with(char::is_alphabetic));
    token.kind() == Kind::Minus && joins(token.prev_token()) && joins(token.next_token())
}

fn has_space(before: &Token, token: &Token) -> bool {
    let inherits = || {
        token
            .parent()
            .and_then(|node| node.first_token())
            .is_some_and(|keyword| ["qos", "class", "scene"].contains(&keyword.text()))
    };
    match (before.kind(), token.kind()) {
        (_, Kind::Colon) => parent(token) == Kind::Declaration && inherits(),
        (_, Kind::Comma | Kind::Semicolon | Kind::CloseParen | Kind::CloseBracket)
        | (Kind::OpenParen | Kind::OpenBracket | Kind::Dot, _) => false,
        (_, Kind::Dot) => false,
        (_, Kind::OpenParen | Kind::OpenBracket)
            if !matches!(parent(token), Kind::Parenthesized | Kind::List) =>
        {
            false
        }
        (Kind::Not | Kind::Minus, _) if parent(before) == Kind::Unary => false,
        _ => [before, token].iter().all(|own| {
            !is_bound(own)
                && !is_hyphen(own)
                && (own.kind(), parent(own)) != (Kind::Slash, Kind::Path)
                && (own.kind(), parent(own)) != (Kind::Slash, Kind::Quantity)
        }),
    }
}

/// The first error, for a text that does not parse.
pub fn format(text: &str) -> Result<String, SyntaxError> {
    let mut parsed = parse(text);
    if !parsed.errors.is_empty() {
        return Err(parsed.errors.swap_remove(0));
    }
    // For each open bracket, the level of the line that has it.
    let (mut out, mut open, mut level) = (String::new(), Vec::new(), 0);
    let (mut breaks, mut gap, mut before, mut goes_on) = (0, 0, None::<Token>, false);
    for token in parsed
        .tree()
        .descendants_with_tokens()
        .filter_map(|own| own.into_token())
    {
        let kind = token.kind();
        let (opens, closes) = (
            matches!(kind, Kind::OpenBrace | Kind::OpenBracket | Kind::OpenParen),
            matches!(
                kind,
                Kind::CloseBrace | Kind::CloseBracket | Kind::CloseParen
            ),
        );
        match &before {
            _ if kind == Kind::Space || kind == Kind::Newline => {
                (breaks, gap) = (
                    breaks + usize::from(kind == Kind::Newline),
                    token.text().chars().count(),
                );
                continue;
            }
            Some(before) if breaks > 0 => {
                let is_continued = goes_on || matches!(kind, Kind::And | Kind::Or);
                level = open.last().map_or(0, |outer| outer + usize::from(!closes))
                    + usize::from(is_continued);
                out += &"\n".repeat(if closes || before.kind() == Kind::OpenBrace {
                    1
                } else {
                    breaks.min(2)
                });
                out += &"  ".repeat(level);
            }
            // Comments at the ends of lines are often set in a column.
            Some(_) if kind == Kind::Comment => out += &" ".repeat(gap.max(1)),
            Some(before) if has_space(before, &token) => out.push(' '),
            _ => {}
        }
        out += if kind == Kind::Comment {
            token.text().trim_end()
        } else {
            token.text()
        };
        if closes {
            level = open.pop().unwrap_or(0);
        }
        open.extend(opens.then_some(level));
        goes_on = kind == Kind::Arrow || (kind != Kind::Comment && parent(&token) == Kind::Binary);
        (breaks, gap, before) = (0, 0, Some(token));
    }
    Ok(if out.is_empty() { out } else { out + "\n" })
}

#[cfg(test)]
mod tests {
    #[test]
    fn spaces_and_indentation_are_set_and_comments_stay() {
        let written = "\n\nqos a:b{depth:1 ,\n\n\n\tlease :-1s}   // why \nnode N{\n\n/// doc\nx:string <= 4 [ <= 2 ]\nf ( a,!b )\n&& c/d / e\nallow:g-h-i,j:k-1\n\n}";
        let formatted = "qos a : b { depth: 1,\n\n  lease: -1 s }   // why\nnode N {\n  /// doc\n  x: string<=4[<=2]\n  f(a, !b)\n    && c/d / e\n  allow: g-h-i, j: k - 1\n}\n";
        assert_eq!(
            [written, formatted].map(|text| super::format(text).unwrap()),
            [formatted; 2]
        );
    }
}
