//! The instance model as the text of a `.rw` model: a process is a node, and a system is a system.

mod hardware;
mod node;
mod parameters;
mod promises;
mod properties;
mod system;
mod text;
mod threads;
mod topics;
mod types;

pub use types::BASE_TYPES;

use crate::ast::Package;
use crate::instance::{Element, Model};
use crate::library::Found;
use heck::{ToSnakeCase, ToUpperCamelCase};
use properties::Properties;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::names::unused;
use roswright_model::source::{FileId, Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use text::Text;

pub struct Translator<'l, 's> {
    model: &'l Model<'l>,
    sources: RefCell<&'s mut Sources>,
    diagnostics: RefCell<Vec<Diagnostic>>,
    property_names: Vec<String>,
    /// For each package of the model, by its name in ROS.
    files: RefCell<Vec<(String, Span, Text)>>,
    /// Instances with one classifier and one text share a declaration.
    declared: RefCell<FxHashMap<(String, String), String>>,
    taken: RefCell<FxHashSet<String>>,
    profiles: RefCell<FxHashMap<String, String>>,
    modules: RefCell<parameters::Modules>,
    /// The data and subprograms that ports carry.
    wanted_types: RefCell<Vec<String>>,
}

pub fn files(
    model: &Model,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<FileId> {
    let (files, declared, taken, profiles, modules, wanted_types) = Default::default();
    let (sources, property_names) = (RefCell::new(sources), crate::vocabulary::names());
    let translator = Translator {
        model,
        sources,
        diagnostics: RefCell::default(),
        property_names,
        files,
        declared,
        taken,
        profiles,
        modules,
        wanted_types,
    };
    model
        .elements
        .iter()
        .for_each(|element| translator.check_names(&element.properties));
    for &root in &model.roots {
        match model.elements[root].kind {
            "system" => translator.root_system(root),
            "process" => drop(translator.node_type(root, &FxHashSet::default())),
            _ => {}
        }
    }
    translator.interfaces();
    diagnostics.append(&mut translator.diagnostics.borrow_mut());
    let sources = translator.sources.into_inner();
    translator
        .files
        .into_inner()
        .into_iter()
        .map(|(_, span, text)| text.into_file(span.file, sources))
        .collect()
}

fn is_identifier(text: &str) -> bool {
    text.starts_with(|letter: char| !letter.is_ascii_digit())
        && text
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

impl<'l> Translator<'l, '_> {
    fn element(&self, id: usize) -> &'l Element<'l> {
        &self.model.elements[id]
    }

    fn of(&self, id: usize) -> Properties<'l, 'l> {
        &self.element(id).properties
    }

    /// What is said of this instance, and what its classifier says of all.
    fn split(&self, id: usize) -> (Properties<'l, 'l>, Properties<'l, 'l>) {
        self.of(id).split_at(
            self.of(id)
                .iter()
                .position(|&(_, base)| base == id)
                .unwrap_or(self.of(id).len()),
        )
    }

    fn identifier(&self, properties: Properties<'_, 'l>, name: &str) -> Option<String> {
        let (text, span) = self.text(properties, name)?;
        if text.split('.').all(is_identifier) {
            Some(text)
        } else {
            self.invalid(span, "expected a name of letters, digits and `_`")
        }
    }

    /// `Identifier` gives the names that AADL cannot write, such as `data`.
    fn id(&self, id: usize) -> String {
        let element = self.element(id);
        let name = self
            .identifier(self.split(id).0, "::Identifier")
            .unwrap_or(element.name.into());
        let name = element
            .index
            .map_or(name.clone(), |index| format!("{name}_{index}"));
        match element
            .parent
            .filter(|&parent| self.element(parent).kind == "feature group")
        {
            Some(group) => format!("{}_{name}", self.id(group)),
            None => name,
        }
    }

    fn own_properties(&self, found: &Found<'l>) -> Vec<(&'l crate::ast::Association, usize)> {
        let of_type = self
            .model
            .library
            .get(&found.package, found.type_name())
            .and_then(|own| own.declared);
        [found.declared, of_type]
            .into_iter()
            .flatten()
            .flat_map(|(_, own)| &own.properties)
            .filter(|own| own.applies_to.is_empty())
            .map(|own| (own, 0))
            .collect()
    }

    /// `LaserFilter` for `laser_filter`.
    fn type_name(&self, found: &Found<'l>) -> String {
        let name = found.type_name();
        let usual = || {
            if name.starts_with(char::is_uppercase) {
                name.into()
            } else {
                name.to_upper_camel_case()
            }
        };
        self.identifier(&self.own_properties(found), "::Identifier")
            .unwrap_or_else(usual)
    }

    fn package_properties(
        &self,
        package: &'l Package,
    ) -> Vec<(&'l crate::ast::Association, usize)> {
        package.properties.iter().map(|own| (own, 0)).collect()
    }

    fn package_name(&self, found: &Found<'l>) -> String {
        let given = found.declared.and_then(|(package, _)| {
            self.text(&self.package_properties(package), "::Package_Name")
        });
        let name = found.package.replace("::", "_");
        given.map_or_else(
            || {
                if name.contains(char::is_uppercase) {
                    name.to_snake_case()
                } else {
                    name
                }
            },
            |(name, _)| name,
        )
    }

    /// A package that holds no node and no system holds its interfaces itself.
    fn holds_programs(package: &Package) -> bool {
        package
            .classifiers
            .iter()
            .any(|own| matches!(own.category, "process" | "system") && own.name.contains('.'))
    }

    fn add(&self, found: Option<&Found<'l>>, span: Span, text: Text) {
        // Of the AADL packages that make up one package of ROS, the one with its name speaks for it.
        let namesake = |name: &str| {
            self.model
                .library
                .packages
                .iter()
                .find(|own| own.name.eq_ignore_ascii_case(name))
        };
        let package = found
            .and_then(|found| Some((self.package_name(found), found.declared?.0)))
            .map(|(name, own)| (name.clone(), namesake(&name).unwrap_or(own)));
        let package = package.filter(|(name, _)| !name.is_empty());
        let name = package
            .as_ref()
            .map(|(name, _)| name.clone())
            .unwrap_or_default();
        let mut files = self.files.borrow_mut();
        let position = files
            .iter()
            .position(|(known, ..)| *known == name)
            .unwrap_or(files.len());
        if position == files.len() {
            files.push((
                name,
                package.as_ref().map_or(span, |(_, package)| package.span),
                package
                    .map(|(name, package)| self.header(&name, package))
                    .unwrap_or_default(),
            ));
        }
        files[position].2.append(text);
    }

    fn header(&self, name: &str, package: &'l Package) -> Text {
        let (properties, mut settings, mut header) = (
            self.package_properties(package),
            Text::default(),
            Text::default(),
        );
        self.check_names(&properties);
        self.copy(
            &properties,
            "description version license maintainer email depends starter",
            &mut settings,
        );
        settings.line(
            format!(
                "interfaces: {}",
                roswright_model::words::quoted(&self.interface_package(name, package))
            ),
            package.span,
        );
        if is_identifier(name) {
            header.block(
                &package.doc,
                format!("package {name}"),
                package.span,
                settings,
            );
        } else {
            self.invalid::<()>(
                package.span,
                format!("`{}` is not a valid package name", name.escape_debug()),
            );
        }
        header
    }

    fn interface_package(&self, name: &str, package: &'l Package) -> String {
        let given = self
            .text(&self.package_properties(package), "::Interfaces")
            .map(|(given, _)| given);
        given.unwrap_or_else(|| {
            if Self::holds_programs(package) {
                format!("{name}_interfaces")
            } else {
                name.into()
            }
        })
    }

    /// Declares the node or the system of an instance, unless an equal one is there, and gives its name.
    fn declare(&self, id: usize, keyword: &str, body: Text) -> String {
        let element = self.element(id);
        let found = element.classifier.as_ref();
        let key = (
            found.map_or(element.name.into(), Found::key),
            format!("{keyword} {}", body.joined()),
        );
        if let Some(known) = self.declared.borrow().get(&key) {
            return known.clone();
        }
        let name = unused(
            &found.map_or(element.name.to_upper_camel_case(), |found| {
                self.type_name(found)
            }),
            &mut self.taken.borrow_mut(),
        );
        let classifiers = || {
            element
                .lineage
                .iter()
                .filter(|own| found.is_some_and(|found| own.type_name() == found.type_name()))
                .filter_map(|own| own.declared)
        };
        let doc = classifiers()
            .map(|(_, own)| &*own.doc)
            .find(|doc| !doc.is_empty())
            .unwrap_or_default();
        let (span, mut text) = (
            classifiers()
                .next()
                .map_or(element.span, |(_, own)| own.span),
            Text::default(),
        );
        text.block(doc, format!("{keyword} {name}"), span, body);
        self.add(found.filter(|_| keyword != "external node"), span, text);
        self.declared.borrow_mut().insert(key, name.clone());
        name
    }
}
