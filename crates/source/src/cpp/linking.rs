//! Loads source files when a definition in them is first needed.
//!
//! Parsing is the main cost of reading C++, and most of a target's files have nothing to do with ROS. So a plain
//! text search picks the files that may define a name, and only those are parsed.

use super::Evaluator;
use super::files::{self, SourceFile, has_word};
use super::program::Declared;
use roswright_model::source::Span;
use std::rc::Rc;

/// A definition inside a namespace may be indented by one level.
const MAX_DEFINITION_INDENT: usize = 4;

impl Evaluator<'_, '_, '_> {
    /// Adds files to the program, with their headers.
    pub fn load(&mut self, roots: Vec<Rc<SourceFile>>) {
        let files = self
            .files
            .with_headers(roots, &mut self.loaded, self.context);
        files::parse_all(&files);

        for file in files {
            self.recorder.files.push(file.id);
            match file.tree() {
                Some(tree) => self.program.add(file, tree),
                None => {
                    let limit = roswright_cpp::MAX_FILE_BYTES >> 20;
                    let reason = format!("this file is over {limit} MiB, or too tangled to parse");
                    self.recorder
                        .mark_all_incomplete(Span::whole(file.id), &reason);
                }
            }
        }
    }

    /// Tells the recorder of the files that define methods of the nodes' classes, and were never needed.
    pub fn note_linked_files(&mut self) {
        let classes: Vec<_> = self
            .nodes
            .iter()
            .filter_map(|made| made.object.class.clone())
            .collect();
        let lineages: Vec<_> = classes
            .iter()
            .flat_map(|class| self.lineage(class))
            .collect();

        for class in lineages {
            let Some(package) = &class.scope.file.package else {
                continue;
            };

            let name = class.definition.name;
            let qualifier = format!("{name}::");
            for file in self.files.libraries_of(package, self.context.sources) {
                if !self.loaded.contains(&file.id)
                    && file.may_have_word(name)
                    && file.mentions(&qualifier)
                {
                    self.recorder.linked_files.push(file.id);
                }
            }
        }
    }

    /// Loads the sources that may define what a header declares. False where that was tried before.
    pub fn load_definition<T>(&mut self, declaration: &Declared<T>, name: &str) -> bool {
        let key = std::ptr::from_ref(declaration.item).cast();
        if !self.searched.insert(key) {
            return false;
        }

        let class = declaration
            .scope
            .last()
            .copied()
            .filter(|innermost| !self.program.classes.named(innermost).is_empty());
        let is_candidate = |file: &Rc<SourceFile>| may_define(file, class, name);
        let mut found: Vec<_> = self
            .linked
            .iter()
            .filter(|file| is_candidate(file))
            .cloned()
            .collect();

        // A header of another package is implemented by one of that package's libraries.
        // A plugin of a third package may have a class of the same name.
        if let Some(package) = &declaration.file.package {
            let is_in_package = |file: &Rc<SourceFile>| file.path.starts_with(&package.folder);
            if !found.iter().any(is_in_package) {
                let libraries = self.files.libraries_of(package, self.context.sources);
                found.extend(libraries.into_iter().filter(is_candidate));
            }
        }

        self.load(found);
        true
    }
}

/// Whether a file's text looks as if it defines a member of `class`, or a free function or variable.
fn may_define(file: &SourceFile, class: Option<&str>, name: &str) -> bool {
    if !file.may_have_word(name) {
        return false;
    }
    let Some(class) = class else {
        return starts_definition(&file.text, name);
    };
    if !file.may_have_word(class) {
        return false;
    }

    // A member of a template is defined as `Class<T>::name`.
    has_word(&file.text, &format!("{class}::{name}"))
        || (file.text.contains(&format!("{class}<")) && has_word(&file.text, name))
}

/// Whether a line holds the name where a definition would: not indented, and not as a statement.
fn starts_definition(text: &str, name: &str) -> bool {
    let defines = |line: &str| {
        let is_outer = line.len() - line.trim_start().len() <= MAX_DEFINITION_INDENT;
        let is_statement = line.trim_end().ends_with(';')
            && line.starts_with([' ', '\t'])
            && !line.contains("const");
        is_outer && has_word(line, name) && !is_statement
    };
    let line_around = |offset: usize| {
        let start = text[..offset].rfind('\n').map_or(0, |end| end + 1);
        text[start..].lines().next().unwrap_or_default()
    };

    !name.is_empty()
        && memchr::memmem::find_iter(text.as_bytes(), name)
            .map(line_around)
            .any(defines)
}
