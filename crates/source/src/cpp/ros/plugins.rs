//! `pluginlib::ClassLoader`. A class that a manifest at hand lists is constructed from its source.

use super::endpoints::name_of;
use crate::ExportedPlugin;
use crate::cpp::conversions::shared_pointer;
use crate::cpp::library_call::LibraryCall;
use crate::cpp::types::{Class, External, Type};
use crate::cpp::value::{List, Object, ObjectKind, Place, Value};
use crate::cpp::{Evaluator, Outcome};
use crate::record::Name;
use std::rc::Rc;

impl Evaluator<'_, '_, '_> {
    /// The arguments are the package of the base class, and the name of the base class.
    pub fn construct_class_loader(&self, of: &External, call: &LibraryCall) -> Option<Value> {
        // `class_loader::ClassLoader` is no template, and loads a library by its path.
        let is_loader = of.is("pluginlib", "ClassLoader") && !of.arguments.is_empty();
        is_loader.then(|| {
            Object::new(ObjectKind::ClassLoader)
                .with("base", call.value(1))
                .into()
        })
    }

    pub fn call_loader_method(&mut self, loader: &Object, call: &LibraryCall) -> Outcome {
        let base = loader.value_of("base");
        let base = base.as_str();
        let name = name_of(&call.value(0));

        let value = match call.name {
            "createUniqueInstance"
            | "createSharedInstance"
            | "createUnmanagedInstance"
            | "createInstance" => {
                let owner = self.frame.this.as_ref().and_then(|this| this.node.get());
                self.recorder.mark_as_loading_plugins(owner);
                return self.create_plugin(name, base);
            }
            "isClassAvailable" => name
                .and_then(|name| self.is_available(&name.text, base))
                .into(),
            "getDeclaredClasses" => self.declared_classes(base),
            _ => Value::Unknown,
        };
        Ok(value.into())
    }

    /// `None` where a package that is not at hand may export the class.
    fn is_available(&mut self, name: &str, base: Option<&str>) -> Option<bool> {
        if self.context.find_plugin(name, base).is_some() {
            return Some(true);
        }
        let missing = self.context.missing_plugin(name, base, self.current_span);
        missing.map(|_| false)
    }

    fn declared_classes(&mut self, base: Option<&str>) -> Value {
        if base.is_none() {
            return Value::Unknown;
        }
        let exported = self.context.exported_plugins(base);

        // Code that asks for the list mostly goes on to load what is in it.
        let roots = exported
            .iter()
            .flat_map(|exported| self.files.roots_of_plugin(exported, self.context.sources))
            .collect();
        self.files.parse_around(roots, self.context);

        // The unknown item stands for what other packages export.
        let names = exported
            .iter()
            .map(|exported| Value::text(&exported.plugin.name));
        let items = names
            .chain([Value::Unknown])
            .map(|name| Place::new(name, Type::Text));
        Value::List(Rc::new(List {
            items: items.collect(),
            is_inexact: true,
            is_braces: false,
        }))
    }

    fn create_plugin(&mut self, name: Option<Name>, base: Option<&str>) -> Outcome {
        let Some(name) = name.filter(|name| !name.text.is_empty()) else {
            return Ok(unread_plugin(
                "it is handed to a plugin whose class is not known".into(),
            ));
        };

        match self.context.find_plugin(&name.text, base) {
            Some(exported) if let Some(class) = self.load_plugin(&exported) => {
                let class = Type::Class(class);
                let made = self.construct(&class, Vec::new())?;
                return Ok(shared_pointer(made, class));
            }
            Some(_) => {}
            None => self.check_plugin_name(&name, base),
        }

        let class = &name.text;
        Ok(unread_plugin(format!(
            "it is handed to the plugin `{class}`, whose source is not at hand"
        )))
    }

    fn check_plugin_name(&mut self, name: &Name, base: Option<&str>) {
        let site = self.site(Some(&name.text));
        let written_at = self.recorder.span_of_value(name, self.context.sources);

        let span = written_at.unwrap_or(site.span);
        if let Some(missing) = self.context.missing_plugin(&name.text, base, span) {
            self.recorder.report_missing_plugin(missing, site);
        }
    }

    /// Adds the source of a plugin to the program. `None` if it does not define the class.
    pub fn load_plugin(&mut self, exported: &ExportedPlugin) -> Option<Rc<Class>> {
        for file in self.files.sources_of_plugin(exported, self.context.sources) {
            if self.linked.iter().all(|known| known.id != file.id) {
                self.linked.push(file);
            }
        }

        let roots = self.files.roots_of_plugin(exported, self.context.sources);
        self.files.parse_around(roots.clone(), self.context);
        self.load(roots);

        match self.resolve_name(&exported.plugin.class) {
            Type::Class(class) => Some(class),
            _ => None,
        }
    }

    /// A plugin that is told its own name keeps its parameters in the group of that name.
    pub fn call_unread_plugin(&mut self, plugin: &Object, call: &LibraryCall) -> Place {
        let reason = plugin.value_of("reason");
        let reason = reason.as_str().unwrap_or_default();
        let span = self.current_line();

        let arguments: Vec<Value> = call.arguments.iter().map(Place::get).collect();
        let nodes: Vec<_> = arguments.iter().filter_map(Value::node).collect();
        let is_group = |text: &&str| {
            nodes
                .iter()
                .any(|&node| self.recorder.is_plugin_group(node, text))
        };
        let group = arguments.iter().filter_map(Value::as_str).find(is_group);

        for &node in &nodes {
            match group {
                Some(group) => self.recorder.leave_group_open(node, group, span, reason),
                None => self.recorder.mark_node_incomplete(node, span, reason),
            }
        }

        let mut others = call.arguments.clone();
        others.retain(|argument| argument.get().node().is_none());
        self.escape(call.name, &others);
        Place::detached()
    }
}

/// `reason` says why a node that it is given is incomplete.
fn unread_plugin(reason: String) -> Place {
    let plugin = Object::new(ObjectKind::UnreadPlugin).with("reason", Value::text(reason));
    shared_pointer(plugin.into(), Type::Unknown)
}
