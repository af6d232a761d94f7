//! Where the evaluation of a program starts and ends.

use super::files::{Files, SourceFile};
use super::program::Overloads;
use super::types::{Class, Type};
use super::value::{Place, Value};
use super::{Evaluator, Outcome, Stop};
use crate::Context;
use crate::record::Recorder;
use roswright_cpp::ast;
use roswright_model::source::Span;
use roswright_packages::{Code, Package};
use std::path::{Path, PathBuf};
use std::rc::Rc;

const COMPONENT_MACRO: &str = "RCLCPP_COMPONENTS_REGISTER_NODE";

/// Follows an executable from its `main`, or a component from its constructor.
pub fn read(
    files: &mut Files,
    package: &Rc<Package>,
    code: &Code,
    recorder: &mut Recorder,
    context: &mut Context,
) {
    let (Code::Main { target } | Code::Component { target, .. }) = code else {
        return;
    };

    let roots = files.roots(package, code, context.sources);
    let linked = files.sources_of(package, target, context.sources);
    let reason_without_roots = match (linked.first(), code) {
        (None, _) => "its source is not at hand",
        (Some(_), Code::Main { .. }) => "none of its source files has a `main`",
        (Some(_), _) => "none of its source files names its class",
    };

    let Some(mut evaluator) = Evaluator::new(files, roots, linked, recorder, context) else {
        return recorder.mark_node_list_incomplete(recorder.span, reason_without_roots);
    };
    evaluator.definitions = package
        .target(target)
        .map(|target| target.definitions.clone())
        .unwrap_or_default();

    let outcome = match code {
        Code::Component { class, threads, .. } => evaluator.load_component(class, *threads),
        _ => evaluator.run_main(),
    };
    evaluator.finish(outcome);
}

/// Follows the file's `main`, or else the classes that it registers, or else the nodes that it defines.
pub fn read_standalone(
    files: &mut Files,
    package: Option<&Rc<Package>>,
    path: &Path,
    recorder: &mut Recorder,
    context: &mut Context,
) {
    let path = path.canonicalize().unwrap_or_else(|_| path.into());
    let Some(file) = files.open(&path, package, context.sources) else {
        return recorder.mark_node_list_incomplete(recorder.span, "its source cannot be read");
    };

    // No build file says what is linked, so any source in the same folder may be.
    let linked = sources_beside(&path)
        .iter()
        .filter_map(|path| files.open(path, package, context.sources))
        .collect();

    if let Some(mut evaluator) =
        Evaluator::new(files, vec![file.clone()], linked, recorder, context)
    {
        let outcome = evaluator.run_loose(&file);
        evaluator.finish(outcome);
    }
}

fn sources_beside(path: &Path) -> Vec<PathBuf> {
    let Some(entries) = path.parent().and_then(|folder| folder.read_dir().ok()) else {
        return Vec::new();
    };

    let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
    paths.retain(|path| path.extension() == Some("cpp".as_ref()));
    paths.sort();
    paths
}

/// The qualified names of the classes that have a constructor with a body in this file.
fn classes_with_constructors(tree: &ast::File) -> Vec<String> {
    let mut classes: Vec<String> = tree
        .functions
        .iter()
        .filter(|function| function.scope.last() == Some(&function.name) && function.body.is_some())
        .map(|function| function.scope.join("::"))
        .collect();
    classes.dedup();
    classes
}

impl Evaluator<'_, '_, '_> {
    fn run_main(&mut self) -> Outcome<()> {
        let mut mains = self
            .program
            .visible(&self.program.functions, &["main"], &[]);
        mains.retain(|main| main.item.body.is_some());
        if mains.is_empty() {
            self.recorder
                .mark_node_list_incomplete(self.current_span, "its `main` is not at hand");
            return Ok(());
        }

        let mains = Overloads {
            functions: mains,
            class: None,
        };
        let arguments = vec![Place::default(), Value::command_line().into()];
        self.call_overloads(&mains, None, &[], arguments).map(drop)
    }

    fn run_loose(&mut self, file: &Rc<SourceFile>) -> Outcome<()> {
        let Some(tree) = file.tree() else {
            return Ok(());
        };
        if tree
            .functions
            .iter()
            .any(|function| function.name == "main")
        {
            return self.run_main();
        }

        let registered = roswright_cpp::first_arguments(&file.text, COMPONENT_MACRO);
        let mut classes: Vec<String> = registered
            .iter()
            .map(|(class, _)| class.to_string())
            .collect();
        if classes.is_empty() {
            classes = classes_with_constructors(tree);
            classes.retain(|class| self.is_node_class(class));
        }

        for class in &classes {
            self.load_component(class, None)?;
        }
        Ok(())
    }

    /// Constructs a class as a container does. `threads` are those of the container's executor.
    fn load_component(&mut self, name: &str, threads: Option<u32>) -> Outcome<()> {
        let found = match self.resolve_name(name) {
            Type::Class(class) => Some(class),
            _ => self.class_by_last_name(name),
        };
        let Some(class) = found else {
            self.recorder.mark_node_list_incomplete(
                self.current_span,
                &format!("the class `{name}` is not at hand"),
            );
            return Ok(());
        };

        let range = class.definition.range;
        self.current_span = Span {
            file: class.scope.file.id,
            start: range.start,
            end: range.end,
        };

        // A class that declares no constructor inherits those of `rclcpp::Node`, which take options.
        let constructors = self.declared_methods(&class, class.definition.name);
        let takes_options = constructors.iter().any(|constructor| {
            let first = constructor.item.parameters.first();
            first.is_some_and(|first| first.declared.path.last_name() == "NodeOptions")
        });
        let mut arguments = Vec::new();
        if takes_options || constructors.is_empty() {
            arguments.push(self.container_options());
        }
        self.construct(&Type::Class(class), arguments)?;

        if let Some(node) = self.recorder.first_node() {
            self.recorder.spin(node, threads);
        }
        Ok(())
    }

    /// For a class that is named from inside its namespace.
    fn class_by_last_name(&mut self, class: &str) -> Option<Rc<Class>> {
        let [only] = self.program.classes.named(class.rsplit(':').next()?) else {
            return None;
        };
        Some(self.class_instance(&only.clone(), &[], &[]))
    }

    fn is_node_class(&mut self, class: &str) -> bool {
        self.class_by_last_name(class)
            .is_some_and(|class| self.derives_from_node(&class))
    }

    /// Runs what follows set-up, and reports a limit that was hit at any stage.
    pub fn finish(mut self, set_up: Outcome<()>) {
        let outcome = match set_up {
            Ok(()) | Err(Stop::Spinning) => {
                self.calls.is_spinning = true;
                self.bring_up().and_then(|()| self.run_callbacks())
            }
            limit => limit,
        };

        if !self.recorder.start.remapped.is_empty() {
            self.note_linked_files();
        }

        if let Err(Stop::Limit { span, reason }) = outcome {
            self.recorder.mark_all_incomplete(span, &reason);
        }
    }
}
