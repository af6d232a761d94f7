//! The attribute `params` of a macro, as in `name mass:=1.0 prefix:=^|'' *origin`.

use std::ops::Range;

#[derive(Debug, PartialEq)]
pub struct WrittenParameter<'t> {
    /// With the stars of a block.
    pub name: &'t str,
    /// `^` takes the caller's property of the same name, if there is one.
    pub is_forwarded: bool,
    /// Where the default is in the attribute.
    pub default: Option<Range<usize>>,
    /// Where the next one may start.
    pub end: usize,
}

/// The first parameter from `start` on, if there is one.
pub fn next_parameter(params: &str, start: usize) -> Option<WrittenParameter<'_>> {
    let rest = params[start..].trim_start();
    let word = rest.split_whitespace().next()?;

    Some(with_default(params, rest).unwrap_or(WrittenParameter {
        name: word,
        is_forwarded: false,
        default: None,
        end: params.len() - rest.len() + word.len(),
    }))
}

/// `rest` is an end of `params`, and starts with the name.
fn with_default<'t>(params: &str, rest: &'t str) -> Option<WrittenParameter<'t>> {
    let name_length = rest.find(|c: char| c.is_whitespace() || c == ':' || c == '=')?;
    let (name, rest) = rest.split_at(name_length);

    // There may be spaces around `:=`, so in `a:= b` the default of `a` is `b`.
    let rest = rest.trim_start();
    let rest = rest
        .strip_prefix(":=")
        .or(rest.strip_prefix('='))?
        .trim_start();
    let forwarded = rest.strip_prefix("^|").or(rest.strip_prefix('^'));
    let rest = forwarded.unwrap_or(rest);

    let start = params.len() - rest.len();
    let end = start + default_length(rest)?;
    (!name.is_empty()).then_some(WrittenParameter {
        name,
        is_forwarded: forwarded.is_some(),
        default: (end > start).then_some(start..end),
        end,
    })
}

/// A default ends at a space, unless that is within quotes, or within brackets that are all of it.
fn default_length(text: &str) -> Option<usize> {
    let is_end = |&end: &usize| text[end..].chars().next().is_none_or(char::is_whitespace);
    for (open, close) in [("${", '}'), ("$(", ')')] {
        let mut ends = text.match_indices(close).map(|(offset, _)| offset + 1);
        if text.starts_with(open)
            && let Some(end) = ends.find(is_end)
        {
            return Some(end);
        }
    }

    let mut quote = None;
    for (offset, character) in text.char_indices() {
        match quote {
            None if character.is_whitespace() => return Some(offset),
            None if matches!(character, '\'' | '"') => quote = Some(character),
            Some(open) if open == character => quote = None,
            _ => {}
        }
    }
    quote.is_none().then_some(text.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each as `name`, with `^` if it is forwarded, and with `=default`.
    fn parameters(params: &str) -> Vec<String> {
        let first = next_parameter(params, 0);
        let all = std::iter::successors(first, |last| next_parameter(params, last.end));

        all.map(|parameter| {
            let forward = if parameter.is_forwarded { "^" } else { "" };
            let default = parameter
                .default
                .map(|range| format!("={}", &params[range]));
            format!("{}{forward}{}", parameter.name, default.unwrap_or_default())
        })
        .collect()
    }

    #[test]
    fn a_default_may_hold_spaces() {
        assert_eq!(
            parameters(" a:='0 0 1' b=${1 + 2} c := $(arg x)  **d "),
            ["a='0 0 1'", "b=${1 + 2}", "c=$(arg x)", "**d"]
        );
    }

    #[test]
    fn a_caret_forwards() {
        assert_eq!(parameters("a:=^ b:=^|2 c:=^"), ["a^", "b^=2", "c^"]);
    }

    #[test]
    fn an_empty_default_swallows_the_next_parameter() {
        assert_eq!(parameters("a:= b:=1"), ["a=b:=1"]);
    }
}
