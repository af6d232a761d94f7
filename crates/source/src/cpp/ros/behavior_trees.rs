//! BehaviorTree.CPP. The nodes of a tree make their clients as they are constructed, so the tree's file decides on them.
//!
//! The classes of the library are a stand-in, whose factory calls `build_tree`.

use crate::cpp::files::SourceFile;
use crate::cpp::library_call::LibraryCall;
use crate::cpp::types::{Scope, Type};
use crate::cpp::value::{Frame, Object, ObjectKind, Place, Value};
use crate::cpp::{Evaluator, Outcome};
use roswright_files::{read_lossy, xml};
use roswright_model::source::Span;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// A larger tree is not known.
const MAX_TREE_BYTES: u64 = 1 << 20;

const REGISTRATION_MACRO: &str = "BT_REGISTER_NODES";

/// The elements that are no nodes, and the nodes that the library itself has. None of them uses ROS.
const BUILT_IN_TAGS: [&str; 40] = [
    "AlwaysFailure",
    "AlwaysSuccess",
    "AsyncFallback",
    "AsyncSequence",
    "BehaviorTree",
    "Delay",
    "Fallback",
    "ForceFailure",
    "ForceSuccess",
    "IfThenElse",
    "Inverter",
    "KeepRunningUntilFailure",
    "LoopBool",
    "LoopDouble",
    "LoopInt",
    "LoopString",
    "Parallel",
    "ParallelAll",
    "Precondition",
    "ReactiveFallback",
    "ReactiveSequence",
    "Repeat",
    "RetryUntilSuccessful",
    "RunOnce",
    "Script",
    "ScriptCondition",
    "Sequence",
    "SequenceStar",
    "SequenceWithMemory",
    "SetBlackboard",
    "Sleep",
    "SubTree",
    "Switch2",
    "Switch3",
    "Switch4",
    "Switch5",
    "Switch6",
    "Timeout",
    "UnsetBlackboard",
    "WhileDoElse",
];

/// `BT_REGISTER_NODES(factory) { … }` in a file.
struct Registration<'t> {
    factory_name: &'t str,
    body: &'t str,
    offset: usize,
}

impl<'t> Registration<'t> {
    fn find(text: &'t str) -> Option<Self> {
        let offset = text.find(&format!("{REGISTRATION_MACRO}("))?;
        let (factory_name, rest) = text[offset + REGISTRATION_MACRO.len() + 1..].split_once(')')?;

        let mut depth = 0;
        let is_end = |letter: char| {
            depth += i32::from(letter == '{') - i32::from(letter == '}');
            letter == '}' && depth == 0
        };
        let end = rest.find(is_end)?;
        Some(Registration {
            factory_name: factory_name.trim(),
            body: &rest[..=end],
            offset,
        })
    }
}

/// The name of the node that an element stands for.
fn node_id<'a>(element: xml::Node<'a, '_>) -> &'a str {
    match element.tag_name().name() {
        "Action" | "Condition" | "Control" | "Decorator" => {
            element.attribute("ID").unwrap_or_default()
        }
        tag => tag,
    }
}

/// The attributes of an element, as a map. `{key}` refers to the blackboard, and is not known.
fn inputs_of(element: xml::Node) -> Value {
    Value::list(element.attributes().map(|attribute| {
        let text = attribute.value();
        let value = if text.starts_with('{') {
            Value::Unknown
        } else {
            Value::text(text)
        };
        Value::pair(Value::text(attribute.name()).into(), value.into()).into()
    }))
}

impl Evaluator<'_, '_, '_> {
    /// `ament_index_cpp::get_package_share_directory`. The source folder stands for the install.
    pub fn share_folder(&mut self, package: &Value) -> Place {
        let package = package
            .as_str()
            .and_then(|name| self.context.package_named(name));
        let folder = package.map(|package| Value::text(package.folder.to_string_lossy()));
        Place::new(folder.unwrap_or_default(), Type::Text)
    }

    /// The text of an XML file. Code reads no other kind of file that decides on a node's endpoints.
    pub fn read_xml_file(&mut self, path: &Value) -> Value {
        let builds = self.context.builds;
        let path = path.as_str().filter(|path| path.ends_with(".xml"));
        let path = path.map(|path| builds.source_of(Path::new(path), self.context.sources));

        let is_readable = |path: &PathBuf| {
            path.metadata()
                .is_ok_and(|file| file.is_file() && file.len() <= MAX_TREE_BYTES)
        };
        let text = path
            .filter(is_readable)
            .and_then(|path| read_lossy(&path).ok());
        text.map_or(Value::Unknown, Value::text)
    }

    /// The arguments are the factory, the text of the tree, and the blackboard.
    pub fn build_tree(&mut self, call: &LibraryCall) -> Outcome {
        let blackboard = call.value(2);
        let text = call.value(1);
        let document = text.as_str().and_then(|text| xml::parse(text).ok());
        let (Value::Object(factory), Some(document)) = (call.value(0), &document) else {
            let reason = if self.is_in_set_up() {
                "its behaviour tree is not known"
            } else {
                "it may be asked to run another behaviour tree"
            };
            self.mark_tree_incomplete(&blackboard, reason);
            return Ok(Place::detached());
        };

        if document
            .descendants()
            .any(|element| element.has_tag_name("include"))
        {
            self.mark_tree_incomplete(&blackboard, "its behaviour tree includes another file");
        }

        let trees = document
            .descendants()
            .filter(|element| element.has_tag_name("BehaviorTree"));
        let elements: Vec<_> = trees
            .flat_map(|tree| tree.descendants())
            .filter(|element| element.is_element() && !BUILT_IN_TAGS.contains(&node_id(*element)))
            .collect();
        let ids: Vec<&str> = elements.iter().map(|element| node_id(*element)).collect();
        self.register_tree_nodes(&factory, &ids)?;

        for element in elements {
            let id = node_id(element);
            if !self.has_builder(&factory, id)? {
                let reason = format!("the source of `{id}` in its behaviour tree is not at hand");
                self.mark_tree_incomplete(&blackboard, &reason);
                continue;
            }

            let arguments = [Value::text(id), blackboard.clone(), inputs_of(element)];
            self.call_method(&factory, "build", arguments.map(Place::from).into())?;
        }

        // All the nodes have been given the one blackboard, so no subtree has another.
        let tree = Object::new(ObjectKind::Record)
            .with("subtrees", Value::list([]))
            .with("blackboard_stack", Value::list([]));
        Ok(Value::from(tree).into())
    }

    fn mark_tree_incomplete(&mut self, blackboard: &Value, reason: &str) {
        if let Value::Object(blackboard) = blackboard
            && let Some(node) = blackboard.value_of("node_").node()
        {
            self.recorder
                .mark_node_incomplete(node, self.current_line(), reason);
        }
    }

    fn has_builder(&mut self, factory: &Rc<Object>, id: &str) -> Outcome<bool> {
        let result = self.call_method(factory, "has_builder", vec![Value::text(id).into()])?;
        Ok(result.is_some_and(|result| result.get().truth() == Some(true)))
    }

    /// Runs the registrations of these nodes. The list of libraries to load is generated, so all at hand are searched.
    fn register_tree_nodes(&mut self, factory: &Rc<Object>, ids: &[&str]) -> Outcome<()> {
        let mut wanted = Vec::new();
        for id in ids {
            if !self.has_builder(factory, id)? {
                wanted.push(format!("\"{id}\""));
            }
        }

        let mut files = Vec::new();
        for package in self.context.packages_at_hand() {
            let mut dependencies = package.manifest.dependencies.iter();
            if dependencies
                .any(|name| name.starts_with("behaviortree") || name.ends_with("behavior_tree"))
            {
                files.extend(self.files.libraries_of(&package, self.context.sources));
            }
        }
        files.retain(|file| {
            let registration = Registration::find(&file.text);
            registration.is_some_and(|found| wanted.iter().any(|id| found.body.contains(id)))
        });

        self.load(files.clone());
        for file in &files {
            self.run_registration(factory, file)?;
        }
        Ok(())
    }

    fn run_registration(&mut self, factory: &Rc<Object>, file: &Rc<SourceFile>) -> Outcome<()> {
        let Some(registration) = file.tree().and_then(|tree| Registration::find(tree.text)) else {
            return Ok(());
        };

        let scope = Scope {
            file: file.clone(),
            names: Rc::new([]),
            class: None,
            types: Vec::new(),
        };
        let mut frame = Frame::new(scope, None);
        frame.add_local(
            registration.factory_name,
            Value::Object(factory.clone()).into(),
        );

        let end = registration.offset + REGISTRATION_MACRO.len();
        let outer = std::mem::replace(
            &mut self.current_span,
            Span::new(file.id, registration.offset..end),
        );
        let outcome = self.in_frame(frame, |this| this.run_snippet(registration.body));
        self.current_span = outer;
        outcome.map(drop)
    }
}
