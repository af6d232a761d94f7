//! Compares the hooks in a user's file with those that the model needs.

use super::manifest::Signatures;
use crate::plan::Hook;

pub struct Review {
    /// What the user should add, change or remove.
    pub advice: Vec<String>,
    /// The signatures to store in the manifest.
    pub signatures: Signatures,
}

/// Reviews `source`, the text of the user's file at `path`. `previous` is from the last run's manifest.
pub fn review(path: &str, source: &str, hooks: &[Hook], mut previous: Signatures) -> Review {
    let mut advice = Vec::new();
    let mut signatures = Signatures::new();

    for hook in hooks {
        let Hook {
            name, signature, ..
        } = hook;
        let old_signature = previous.remove(name);

        if !declares_function(source, name) {
            if let Some(code) = &hook.code_to_add {
                advice.push(format!("{path} lacks the hook `{name}`. Add:\n\n{code}\n"));
            }
        } else if old_signature.is_some_and(|old| old != *signature) {
            advice.push(format!(
                "the hook `{name}` in {path} has a new signature:\n\n    {signature}\n"
            ));
        }
        signatures.insert(name.clone(), signature.clone());
    }

    // The rest has left the model. Each stays in the manifest until the user removes it, so that the
    // advice repeats.
    for (name, signature) in previous {
        if declares_function(source, &name) {
            advice.push(format!(
                "the model no longer calls `{name}` in {path}; remove it"
            ));
            signatures.insert(name, signature);
        }
    }

    Review { advice, signatures }
}

/// Whether `source`, in Python or C++, has `WORD name(` outside a line comment.
///
/// The word is `def` or the end of a return type. This is a heuristic, and only decides what is advised.
fn declares_function(source: &str, name: &str) -> bool {
    source.lines().map(strip_comment).any(|code| {
        code.match_indices(name).any(|(start, _)| {
            let before = &code[..start];
            let after = &code[start + name.len()..];

            let follows_word = before.ends_with(' ')
                && before
                    .trim_end()
                    .ends_with(|c: char| c.is_ascii_alphanumeric());
            follows_word && after.trim_start().starts_with('(')
        })
    })
}

fn strip_comment(line: &str) -> &str {
    let line = line.split_once("//").map_or(line, |(code, _)| code);
    line.split_once('#').map_or(line, |(code, _)| code)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_declaration_is_found_in_both_languages() {
        assert!(declares_function("  def on_tick(self):", "on_tick"));
        assert!(declares_function("  void on_tick () override;", "on_tick"));
    }

    #[test]
    fn calls_comments_and_longer_names_are_not_declarations() {
        for source in [
            "self.on_tick()",
            "    on_tick();",
            "# def on_tick(self):",
            "// void on_tick();",
            "def on_tick_2(self):",
        ] {
            assert!(!declares_function(source, "on_tick"), "{source}");
        }
    }

    #[test]
    fn an_obsolete_hook_is_reported_until_it_is_removed() {
        let previous = Signatures::from([("on_old".into(), "def on_old(self):".into())]);

        let kept = review("a.py", "def on_old(self):", &[], previous);
        assert_eq!(
            kept.advice,
            ["the model no longer calls `on_old` in a.py; remove it"]
        );
        assert!(kept.signatures.contains_key("on_old"));

        let removed = review("a.py", "", &[], kept.signatures);
        assert!(removed.advice.is_empty());
        assert!(removed.signatures.is_empty());
    }
}
