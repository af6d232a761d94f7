//! Builds the instance model from the top down.
//!
//! This file applies a classifier to an element. `members` then creates the element's children,
//! and comes back here for the classifier of each.

use super::model::{AppliedProperty, Element, ElementId, InstanceModel};
use crate::ast::{Kind, PropertyAssociation, Section, Segment};
use crate::library::{Declaration, Library, ResolvedClassifier};
use roswright_lang::rules::INVALID_VALUE;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::Span;
use rustc_hash::FxHashSet;

/// Limits [`Builder::size`]. Nested arrays let a small file stand for a huge model.
pub const MAX_SIZE: usize = 1_000_000;
/// Limits the nesting of components, and chains of `extends`.
pub const MAX_DEPTH: usize = 32;

/// A property association with `applies to`, on its way down to its element.
#[derive(Clone, Copy)]
pub struct ContainedProperty<'a> {
    pub property: AppliedProperty<'a>,
    /// The part of the path that is still to be followed. Never empty.
    pub remaining_path: &'a [Segment],
    /// The location of the whole path.
    pub path_span: Span,
}

/// The classifier that a prototype stands for. Of two with one name, the earlier holds.
pub struct Binding<'a> {
    pub prototype: &'a str,
    pub actual: ResolvedClassifier<'a>,
}

pub struct Builder<'a, 'd> {
    pub model: InstanceModel<'a>,
    pub diagnostics: &'d mut Vec<Diagnostic>,
    /// How many elements and properties have been handled so far.
    pub size: usize,
    /// The keys of the classifiers that are being instantiated, outermost first.
    enclosing: Vec<String>,
    root_keys: FxHashSet<String>,
}

impl<'a, 'd> Builder<'a, 'd> {
    pub fn new(library: &'a Library, diagnostics: &'d mut Vec<Diagnostic>) -> Self {
        Builder {
            model: InstanceModel::new(library),
            diagnostics,
            size: 0,
            enclosing: Vec::new(),
            root_keys: FxHashSet::default(),
        }
    }

    pub fn add_root(&mut self, declaration: Declaration<'a>) {
        if !self.root_keys.insert(declaration.key()) {
            return;
        }

        let classifier = declaration.classifier;
        let root = self.model.add(Element::new(
            &classifier.name,
            classifier.span,
            Section::Subcomponents,
            classifier.category,
        ));
        self.apply_classifier(root, declaration.into(), Vec::new(), Vec::new());
    }

    /// Gives an element the properties and members of its classifier.
    ///
    /// `contained` holds what enclosing components say about those members.
    pub fn apply_classifier(
        &mut self,
        id: ElementId,
        classifier: ResolvedClassifier<'a>,
        mut bindings: Vec<Binding<'a>>,
        mut contained: Vec<ContainedProperty<'a>>,
    ) {
        let key = classifier.key();
        let lineage = self.lineage(classifier.clone(), &mut bindings);
        let mut declarations = declarations_of(&lineage);
        self.model[id].classifier = Some(classifier);
        self.model[id].lineage = lineage;

        for declaration in &declarations {
            self.distribute_properties(id, &declaration.classifier.properties, id, &mut contained);
        }

        if !has_members(&self.model[id]) {
            return;
        }
        if self.enclosing.contains(&key) || self.enclosing.len() >= MAX_DEPTH {
            let message =
                format!("this holds itself, or is nested more than {MAX_DEPTH} levels deep");
            let diagnostic = INVALID_VALUE.at(self.model[id].span, message);
            self.diagnostics.push(diagnostic);
            return;
        }

        // A feature group type without features takes those of the type that it is the inverse of.
        let mut is_inverse = self.is_in_inverse_group(id);
        if let Some(&nearest) = declarations.first()
            && nearest.classifier.members.is_empty()
            && let Some(path) = &nearest.classifier.inverse_of
        {
            let original = self.resolve_classifier(path, nearest.package, &bindings);
            declarations = declarations_of(&self.lineage(original, &mut bindings));
            is_inverse = !is_inverse;
        }

        self.enclosing.push(key);
        let unmatched = self.add_members(id, &declarations, bindings, contained, is_inverse);
        self.enclosing.pop();

        self.add_implicit_features(id, unmatched);
    }

    /// Whether an odd number of the feature groups from `id` outwards are declared `inverse of`.
    fn is_in_inverse_group(&self, id: ElementId) -> bool {
        let members = self
            .model
            .ancestors(id)
            .filter_map(|ancestor| self.model[ancestor].member);
        members.filter(|member| member.is_inverse).count() % 2 == 1
    }

    /// Gives `id` the associations without `applies to`, and adds the others to `contained`.
    pub fn distribute_properties(
        &mut self,
        id: ElementId,
        associations: &'a [PropertyAssociation],
        scope: ElementId,
        contained: &mut Vec<ContainedProperty<'a>>,
    ) {
        self.size += associations.len();

        for association in associations {
            let property = AppliedProperty {
                association,
                scope: Some(scope),
            };
            if association.applies_to.is_empty() {
                self.model[id].properties.push(property);
            }

            for path in &association.applies_to {
                // A path into an annex has no segments.
                if !path.segments.is_empty() {
                    contained.push(ContainedProperty {
                        property,
                        remaining_path: &path.segments,
                        path_span: path.span,
                    });
                }
            }
        }
    }
}

fn declarations_of<'a>(lineage: &[ResolvedClassifier<'a>]) -> Vec<Declaration<'a>> {
    lineage
        .iter()
        .filter_map(|classifier| classifier.declaration)
        .collect()
}

/// Whether the members of its classifier become children of `element`.
fn has_members(element: &Element) -> bool {
    match element.kind {
        Kind::FeatureGroup => true,
        // The fields of a message or a service are instantiated once, as a root.
        Kind::Data | Kind::Subprogram => element.parent.is_none(),
        // The classifier of a port only says what the port carries.
        _ => element.section == Section::Subcomponents,
    }
}
