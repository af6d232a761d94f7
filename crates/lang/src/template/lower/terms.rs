//! Lowers expressions, and strings with `{name}` in them, to terms.

use crate::report::Report;
use crate::template::steps::{Function, Operator, Term, TermKind};
use crate::values::parse_value;
use roswright_model::parameter::Value;
use roswright_model::source::Span;
use roswright_model::words::count;
use roswright_syntax::ast::{Expr, ExprKind};

/// Braces that are nested more deeply are plain text.
const MAX_PLACEHOLDER_DEPTH: usize = 8;

/// An invalid expression is reported, and is then unknown.
pub fn lower(expr: &Expr, report: &mut Report) -> Term {
    let span = expr.span;
    let kind = match &expr.kind {
        ExprKind::Text(text) => return of_string(text, span),
        ExprKind::List(items) => TermKind::List(lower_all(items, report)),
        ExprKind::Path if expr.text == "unknown" => TermKind::Unknown,
        _ if let Ok(value) = parse_value(expr) => TermKind::Literal(value),
        _ if is_name(expr) => TermKind::Reference(Box::new(text_term(expr.text, span))),
        ExprKind::Index(list, Some(index)) => TermKind::Index(
            Box::new(lower(list, report)),
            Box::new(lower(index, report)),
        ),
        ExprKind::Unary("!", operand) => TermKind::Not(Box::new(lower(operand, report))),
        ExprKind::Binary(left, "+", right) => {
            TermKind::Join(vec![lower(left, report), lower(right, report)])
        }
        ExprKind::Binary(left, symbol, right) if let Some(operator) = operator(symbol) => {
            let left = Box::new(lower(left, report));
            TermKind::Binary(left, operator, Box::new(lower(right, report)))
        }
        ExprKind::Call(callee, arguments) => {
            lower_call(callee, arguments, report).unwrap_or(TermKind::Unknown)
        }
        _ => {
            let message = "expected a value, the name of a parameter or variable, or a condition";
            report.add_invalid(span, message);
            TermKind::Unknown
        }
    };
    Term { kind, span }
}

fn lower_all(exprs: &[Expr], report: &mut Report) -> Vec<Term> {
    exprs.iter().map(|expr| lower(expr, report)).collect()
}

fn operator(symbol: &str) -> Option<Operator> {
    let found = Operator::SYMBOLS.iter().find(|(known, _)| *known == symbol);
    found.map(|&(_, operator)| operator)
}

/// `speed` or `limits.speed`
pub fn is_name(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Path => !expr.text.contains('/'),
        ExprKind::Field(owner, _) => is_name(owner),
        _ => false,
    }
}

fn lower_call(callee: &Expr, arguments: &[Expr], report: &mut Report) -> Option<TermKind> {
    let function = report.read_choice(Some(callee), &Function::WORDS)?;
    if arguments.len() != function.argument_count() {
        let wanted = count(function.argument_count(), "argument");
        return report.invalid(callee.span, format!("`{}` takes {wanted}", callee.text));
    }

    // `given(speed)` is about the name, and not about the value.
    if function == Function::Given && is_name(&arguments[0]) {
        let name = text_term(arguments[0].text, arguments[0].span);
        return Some(TermKind::Call(function, vec![name]));
    }
    Some(TermKind::Call(function, lower_all(arguments, report)))
}

pub fn text_term(text: &str, span: Span) -> Term {
    Term {
        kind: TermKind::Literal(Value::Text(text.into())),
        span,
    }
}

/// A string that is just one `{name}` is that value, of whatever type.
pub fn of_string(text: &str, span: Span) -> Term {
    let mut pieces = Vec::new();
    let mut rest = text;
    while let Some(found) = first_placeholder(rest) {
        if !found.before.is_empty() {
            pieces.push(text_term(found.before, span));
        }

        let kind = TermKind::Reference(Box::new(of_string(found.name, span)));
        pieces.push(Term { kind, span });
        rest = found.after;
    }

    if !rest.is_empty() || pieces.is_empty() {
        pieces.push(text_term(rest, span));
    }
    if pieces.len() == 1 {
        return pieces.remove(0);
    }
    Term {
        kind: TermKind::Join(pieces),
        span,
    }
}

pub struct Placeholder<'t> {
    before: &'t str,
    /// What stands between the braces. It may hold more placeholders.
    pub name: &'t str,
    pub after: &'t str,
}

pub fn first_placeholder(text: &str) -> Option<Placeholder<'_>> {
    text.match_indices('{').find_map(|(start, _)| {
        let inner = &text[start + 1..];
        let length = placeholder_length(inner)?;
        Some(Placeholder {
            before: &text[..start],
            name: &inner[..length],
            after: &inner[length + 1..],
        })
    })
}

/// The offset of the brace that closes a name. `None` if `text` starts with something else, such as YAML.
fn placeholder_length(text: &str) -> Option<usize> {
    let mut depth = 0;
    for (offset, letter) in text.char_indices() {
        match letter {
            '}' if depth == 0 => return (offset > 0).then_some(offset),
            '}' => depth -= 1,
            '{' if depth < MAX_PLACEHOLDER_DEPTH => depth += 1,
            'a'..='z' | 'A'..='Z' | '0'..='9' | '_' | '.' | '-' => {}
            _ => return None,
        }
    }
    None
}
