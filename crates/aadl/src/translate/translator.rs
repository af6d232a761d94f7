//! The state of a translation, and access to the properties of elements.

use super::properties::{Diagnostics, Properties};
use super::text::ModelText;
use crate::asn1::ast::Module;
use crate::ast::{Direction, Kind, Package, PropertyAssociation};
use crate::instance::{AppliedProperty, ElementId, InstanceModel};
use crate::library::ResolvedClassifier;
use crate::predeclared::{ROS_PROPERTIES, ros_property_names};
use roswright_lang::rules::UNRESOLVED;
use roswright_model::node_type::Role;
use roswright_model::source::{FileId, Sources};
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;
use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;

/// Its methods take `&self`, so that they can be called while the model is being walked. What they
/// change is in cells.
pub struct Translator<'a> {
    pub model: &'a InstanceModel<'a>,
    pub diagnostics: &'a Diagnostics,
    pub sources: RefCell<&'a mut Sources>,
    pub output: RefCell<Output>,
    /// The ASN.1 files read so far. One that could not be read or parsed is `None`.
    pub asn1_modules: RefCell<FxHashMap<PathBuf, Option<Rc<Module>>>>,
    ros_property_names: Vec<String>,
}

/// What has been declared so far.
#[derive(Default)]
pub struct Output {
    pub files: Vec<PackageFile>,
    /// The name of each declared node and system.
    pub declared: FxHashMap<DeclarationKey, String>,
    pub declared_names: FxHashSet<String>,
    /// The text of the policies of each declared QoS profile, by its name.
    pub profiles: FxHashMap<String, String>,
    /// The keys of the data and subprogram classifiers that are still to be declared.
    pub pending_interfaces: Vec<String>,
}

/// The `.rw` file of one ROS package.
pub struct PackageFile {
    /// Empty for the file of what is in no package.
    pub package_name: String,
    /// The AADL file against which its relative paths are resolved.
    pub origin: FileId,
    pub text: ModelText,
}

/// Instances with the same key share a declaration. Two of one classifier may need two, because
/// `applies to` can change what is inside one of them.
#[derive(PartialEq, Eq, Hash)]
pub struct DeclarationKey {
    pub classifier: String,
    pub keyword: &'static str,
    pub body: String,
}

impl<'a> Translator<'a> {
    pub fn new(
        model: &'a InstanceModel<'a>,
        sources: &'a mut Sources,
        diagnostics: &'a Diagnostics,
    ) -> Self {
        Translator {
            model,
            diagnostics,
            sources: RefCell::new(sources),
            output: RefCell::default(),
            asn1_modules: RefCell::default(),
            ros_property_names: ros_property_names(),
        }
    }

    pub fn into_files(self) -> Vec<FileId> {
        let sources = self.sources.into_inner();
        let files = self.output.into_inner().files.into_iter();
        files
            .map(|file| file.text.into_file(file.origin, sources))
            .collect()
    }

    /// The ROS endpoints that a feature stands for. An `in out` port is two.
    pub fn roles(&self, feature: ElementId) -> &'static [Role] {
        let feature = &self.model[feature];
        let is_topic = feature.kind.is_port() || feature.kind == Kind::AbstractFeature;
        let is_service = feature.kind == Kind::SubprogramAccess;

        match feature.direction {
            Direction::Out if is_topic => &[Role::Publisher],
            Direction::In if is_topic => &[Role::Subscription],
            Direction::InOut if is_topic => &[Role::Publisher, Role::Subscription],
            Direction::Provides if is_service => &[Role::Server],
            Direction::Requires if is_service => &[Role::Client],
            _ => &[],
        }
    }

    pub fn has_role(&self, feature: ElementId, role: Role) -> bool {
        self.roles(feature).contains(&role)
    }

    /// All the properties of an element.
    pub fn properties(&self, id: ElementId) -> Properties<'a> {
        self.reader(Cow::Borrowed(&self.model[id].properties))
    }

    /// The properties that are given to this instance from outside its classifier.
    pub fn instance_properties(&self, id: ElementId) -> Properties<'a> {
        let count = self.instance_property_count(id);
        self.reader(Cow::Borrowed(&self.model[id].properties[..count]))
    }

    /// The properties that an element has from its classifier.
    pub fn inherited_properties(&self, id: ElementId) -> Properties<'a> {
        let count = self.instance_property_count(id);
        self.reader(Cow::Borrowed(&self.model[id].properties[count..]))
    }

    /// Instance properties take precedence, so they are the first ones.
    fn instance_property_count(&self, id: ElementId) -> usize {
        let properties = self.model[id].properties.iter();
        properties
            .take_while(|property| property.scope != Some(id))
            .count()
    }

    /// The properties written in a classifier and its type, but not in those that they extend.
    pub fn classifier_properties(&self, classifier: &ResolvedClassifier<'a>) -> Properties<'a> {
        let library = self.model.library;
        let component_type = library.declaration(&classifier.package, classifier.type_name());

        let associations = [classifier.declaration, component_type]
            .into_iter()
            .flatten()
            .flat_map(|declaration| &declaration.classifier.properties)
            .filter(|association| association.applies_to.is_empty());
        self.unscoped_reader(associations)
    }

    pub fn package_properties(&self, package: &'a Package) -> Properties<'a> {
        self.unscoped_reader(package.properties.iter())
    }

    fn unscoped_reader(
        &self,
        associations: impl Iterator<Item = &'a PropertyAssociation>,
    ) -> Properties<'a> {
        let applied = associations.map(|association| AppliedProperty {
            association,
            scope: None,
        });
        self.reader(applied.collect())
    }

    fn reader(&self, applied: Cow<'a, [AppliedProperty<'a>]>) -> Properties<'a> {
        Properties::new(applied, self.model, self.diagnostics)
    }

    /// Reports the names that `ros_properties` does not have. Other property sets are not checked.
    pub fn check_property_names(&self, properties: &[AppliedProperty]) {
        let known_names = || self.ros_property_names.iter().map(String::as_str);

        for property in properties {
            let path = &property.association.name;
            let name = &path.segments[0].name;
            let set = path.package.as_deref().unwrap_or_default();

            if set.eq_ignore_ascii_case(ROS_PROPERTIES)
                && !known_names().any(|known| known.eq_ignore_ascii_case(name))
            {
                let message = format!("`{ROS_PROPERTIES}` has no property `{name}`");
                let diagnostic = UNRESOLVED.at(path.span, message);
                self.diagnostics
                    .push(diagnostic.suggest(name, known_names()));
            }
        }
    }
}
