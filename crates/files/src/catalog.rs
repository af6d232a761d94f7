//! Loads the `.msg`, `.srv` and `.action` files of the types that are used.

use crate::{Packages, read_text};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::interface::{Definition, Interfaces, Origin, parse_definition, split_type};
use roswright_model::source::{Sources, Span};
use rustc_hash::FxHashSet;
use std::path::PathBuf;

pub static BAD_INTERFACE: Rule = Rule {
    name: "bad-interface",
    severity: Severity::Error,
    summary: "A `.msg`, `.srv` or `.action` file that the system uses cannot be read",
    explanation: "\
The file was found under `--path` or `AMENT_PREFIX_PATH`. Each line must be empty, a comment, `---`
between the parts of a service or an action, or a type followed by a name.",
};

/// Finds the file of a type by its name.
#[derive(Default)]
pub struct Catalog {
    pub packages: Packages,
}

impl Catalog {
    fn files(&self, name: &str) -> Vec<PathBuf> {
        let Some((package, kind, base)) = split_type(name) else {
            return Vec::new();
        };
        let file = format!("{0}/{base}.{0}", kind.folder());
        self.packages
            .folders(package)
            .iter()
            .map(|folder| folder.join(&file))
            .filter(|path| path.is_file())
            .collect()
    }

    pub fn has(&self, name: &str) -> bool {
        !self.files(name).is_empty()
    }

    /// Adds the definitions of `names`, and of every type that they hold.
    pub fn load<'a>(
        &self,
        names: impl IntoIterator<Item = &'a str>,
        interfaces: &mut Interfaces,
        sources: &mut Sources,
    ) -> Vec<Diagnostic> {
        let mut problems = Vec::new();

        // A large system names the same few types thousands of times.
        let distinct: FxHashSet<&str> = names.into_iter().collect();
        let mut pending: Vec<String> = distinct.into_iter().map(String::from).collect();
        pending.sort();
        let mut seen: FxHashSet<String> = pending.iter().cloned().collect();

        while let Some(name) = pending.pop() {
            for path in self.files(&name) {
                match read_definition(&name, path, sources) {
                    Ok(definition) => interfaces.add(definition),
                    Err(problem) => problems.push(*problem),
                }
            }

            let Some(definition) = interfaces.get(&name) else {
                continue;
            };
            for nested in definition.nested_types() {
                if seen.insert(nested.into()) {
                    pending.push(nested.into());
                }
            }
        }
        problems
    }
}

fn read_definition(
    name: &str,
    path: PathBuf,
    sources: &mut Sources,
) -> Result<Definition, Box<Diagnostic>> {
    let text = read_text(&path)
        .map_err(|error| BAD_INTERFACE.at(Span::whole(sources.add_binary(&path)), error.cause))?;
    let file = sources.add_text(path, text.as_str());

    parse_definition(name, &text, Origin::File(Span::whole(file))).map_err(|error| {
        let message = format!("in `{name}`: {}", error.message);
        Box::new(BAD_INTERFACE.at(Span::new(file, error.range), message))
    })
}
