//! Compares the hooks in a user's file with those that the model needs.

use super::manifest::Signatures;
use crate::Hook;

/// By the text alone: a line that is no comment declares a function of this name.
fn defines(text: &str, name: &str) -> bool {
    text.lines().any(|line| {
        let code = line
            .split("//")
            .next()
            .and_then(|code| code.split('#').next())
            .unwrap_or_default();
        code.match_indices(name).any(|(at, _)| {
            let (before, after) = (&code[..at], code[at + name.len()..].trim_start());
            before.ends_with(' ')
                && before
                    .trim_end()
                    .ends_with(|c: char| c.is_ascii_alphanumeric())
                && after.starts_with('(')
        })
    })
}

/// Gives the signatures to remember.
pub fn review(
    path: &str,
    text: &str,
    wanted: &[Hook],
    mut known: Signatures,
    advice: &mut Vec<String>,
) -> Signatures {
    let mut signatures = Signatures::new();
    for hook in wanted {
        let name = &hook.name;
        match (defines(text, name), known.remove(name), &hook.code_to_add) {
            (false, _, Some(code)) => {
                advice.push(format!("{path} lacks the hook `{name}`. Add:\n\n{code}\n"))
            }
            (true, Some(old), _) if old != hook.signature => advice.push(format!(
                "the hook `{name}` in {path} has a new signature:\n\n    {}\n",
                hook.signature
            )),
            _ => {}
        }
        signatures.insert(name.clone(), hook.signature.clone());
    }
    for (name, signature) in known.into_iter().filter(|(name, _)| defines(text, name)) {
        advice.push(format!(
            "the model no longer calls `{name}` in {path}; remove it"
        ));
        signatures.insert(name, signature);
    }
    signatures
}
