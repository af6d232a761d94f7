//! AADL packages as ROS packages. Each declaration goes into the `.rw` file of its package.

use super::names::snake_case;
use super::properties::PropertyName::Ros;
use super::text::{ModelText, is_identifier};
use super::translator::{DeclarationKey, PackageFile, Translator};
use crate::ast::{Classifier, Kind, Package};
use crate::instance::{Element, ElementId};
use crate::library::ResolvedClassifier;
use heck::ToUpperCamelCase;
use roswright_model::names::claim_unique;
use roswright_model::source::Span;
use roswright_model::words::quoted;

const PACKAGE_SETTINGS: &[&str] = &[
    "description",
    "version",
    "license",
    "maintainer",
    "email",
    "depends",
    "starter",
];

/// What a process or a system is declared as.
#[derive(Clone, Copy, PartialEq)]
pub enum DeclarationKind {
    Node,
    /// A node that exists already, and for which no code is generated.
    ExternalNode,
    System,
}

impl DeclarationKind {
    fn keyword(self) -> &'static str {
        match self {
            DeclarationKind::Node => "node",
            DeclarationKind::ExternalNode => "external node",
            DeclarationKind::System => "system",
        }
    }
}

impl<'a> Translator<'a> {
    /// The ROS package of a classifier. Empty if it is in none.
    pub fn package_name(&self, classifier: &ResolvedClassifier<'a>) -> String {
        if let Some(declaration) = classifier.declaration
            && let properties = self.package_properties(declaration.package)
            && let Some(name) = properties.string(Ros("Package_Name"))
        {
            return name.text;
        }
        snake_case(&classifier.package.replace("::", "_"))
    }

    /// The ROS package for the messages and services of `package`, whose ROS name is `name`.
    pub fn interface_package_name(&self, name: &str, package: &'a Package) -> String {
        if let Some(given) = self.package_properties(package).string(Ros("Interfaces")) {
            return given.text;
        }

        // A package with no nodes and no systems is itself a package of interfaces.
        let has_programs = package.classifiers.iter().any(|classifier| {
            matches!(classifier.category, Kind::Process | Kind::System)
                && classifier.is_implementation()
        });
        if has_programs {
            format!("{name}_interfaces")
        } else {
            name.into()
        }
    }

    /// Declares the node or system that `id` is an instance of, and returns its name.
    ///
    /// An equal declaration from an earlier instance is reused.
    pub fn declare(&self, id: ElementId, kind: DeclarationKind, body: ModelText) -> String {
        let element = &self.model[id];
        let classifier = element.classifier.as_ref();
        let key = DeclarationKey {
            classifier: classifier.map_or_else(|| element.name.into(), ResolvedClassifier::key),
            keyword: kind.keyword(),
            body: body.joined(),
        };
        if let Some(name) = self.output.borrow().declared.get(&key) {
            return name.clone();
        }

        let preferred_name = match classifier {
            Some(classifier) => self.type_name(classifier),
            None => element.name.to_upper_camel_case(),
        };
        let name = claim_unique(
            &preferred_name,
            &mut self.output.borrow_mut().declared_names,
        );

        let classifiers = classifiers_of_same_type(element);
        let span = classifiers
            .first()
            .map_or(element.span, |nearest| nearest.span);
        let mut text = ModelText::default();
        if let Some(documented) = classifiers.iter().find(|nearest| !nearest.doc.is_empty()) {
            text.doc(&documented.doc, span);
        }
        text.block(format!("{} {name}", kind.keyword()), span, body);

        match classifier {
            Some(classifier) if kind != DeclarationKind::ExternalNode => {
                self.add_to_package(classifier, span, text);
            }
            _ => self.add_outside_packages(span, text),
        }
        self.output.borrow_mut().declared.insert(key, name.clone());
        name
    }

    /// Adds a declaration to the file of the ROS package that `classifier` is in.
    pub fn add_to_package(&self, classifier: &ResolvedClassifier<'a>, span: Span, text: ModelText) {
        let name = self.package_name(classifier);
        let Some(declaration) = classifier.declaration.filter(|_| !name.is_empty()) else {
            return self.add_outside_packages(span, text);
        };

        self.add_to_file(&name, text, || {
            // Several AADL packages may make up one ROS package. The one of its name describes it.
            let mut packages = self.model.library.packages.iter();
            let package = packages
                .find(|package| package.name.eq_ignore_ascii_case(&name))
                .unwrap_or(declaration.package);
            PackageFile {
                package_name: name.clone(),
                origin: package.span.file,
                text: self.package_declaration(&name, package),
            }
        });
    }

    pub fn add_outside_packages(&self, span: Span, text: ModelText) {
        self.add_to_file("", text, || PackageFile {
            package_name: String::new(),
            origin: span.file,
            text: ModelText::default(),
        });
    }

    fn add_to_file(
        &self,
        package_name: &str,
        text: ModelText,
        new_file: impl FnOnce() -> PackageFile,
    ) {
        let files = &mut self.output.borrow_mut().files;
        if let Some(file) = files
            .iter_mut()
            .find(|file| file.package_name == package_name)
        {
            file.text.append(text);
        } else {
            let mut file = new_file();
            file.text.append(text);
            files.push(file);
        }
    }

    /// The `package` block that starts a file.
    fn package_declaration(&self, name: &str, package: &'a Package) -> ModelText {
        let properties = self.package_properties(package);
        self.check_property_names(&properties.applied);

        let mut settings = ModelText::default();
        properties.write_settings(PACKAGE_SETTINGS, &mut settings);
        let interfaces = self.interface_package_name(name, package);
        settings.setting("interfaces", quoted(&interfaces), package.span);

        let mut text = ModelText::default();
        if is_identifier(name) {
            text.documented_block(
                &package.doc,
                format!("package {name}"),
                package.span,
                settings,
            );
        } else {
            let message = format!("`{}` is not a valid package name", name.escape_debug());
            self.diagnostics.invalid(package.span, message);
        }
        text
    }
}

/// The implementations and the type of an element, nearest first, without the types they extend.
fn classifiers_of_same_type<'a>(element: &Element<'a>) -> Vec<&'a Classifier> {
    let type_name = element
        .classifier
        .as_ref()
        .map(ResolvedClassifier::type_name);
    element
        .lineage
        .iter()
        .filter(|ancestor| Some(ancestor.type_name()) == type_name)
        .filter_map(|ancestor| Some(ancestor.declaration?.classifier))
        .collect()
}
