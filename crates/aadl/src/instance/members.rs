//! Instantiates the members of a classifier, with their refinements and array sizes.

use super::builder::{Binding, Builder, ContainedProperty, MAX_SIZE};
use super::model::{Element, ElementId};
use crate::LEFT_OUT;
use crate::ast::{Kind, Member, Package, Section, ValueKind};
use crate::library::{Declaration, ResolvedClassifier, declared_twice};
use roswright_lang::rules::TOO_LARGE;
use roswright_model::source::Span;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
struct MemberDeclaration<'a> {
    member: &'a Member,
    package: &'a Package,
}

/// A member's declarations in a lineage: the latest refinement first, and the original last.
struct RefinedMember<'a> {
    declarations: Vec<MemberDeclaration<'a>>,
}

impl<'a> RefinedMember<'a> {
    fn latest(&self) -> &'a Member {
        self.declarations[0].member
    }

    /// The latest declaration for which `predicate` holds. A refinement inherits what it omits.
    fn latest_with(&self, predicate: impl Fn(&Member) -> bool) -> Option<&'a Member> {
        let mut members = self.declarations.iter().map(|declared| declared.member);
        members.find(|member| predicate(member))
    }

    fn to_element(&self, parent: ElementId, is_inverse: bool) -> Element<'a> {
        let member = self.latest();
        let mut element = Element::new(&member.name, member.span, member.section, member.kind);
        element.parent = Some(parent);
        element.member = Some(member);
        element.direction = if is_inverse {
            member.direction.inverse()
        } else {
            member.direction
        };

        if let Some(documented) = self.latest_with(|member| !member.doc.is_empty()) {
            element.doc = &documented.doc;
        }
        if let Some(connected) = self.latest_with(|member| !member.ends.is_empty()) {
            element.ends = &connected.ends;
        }
        element
    }
}

impl<'a> Builder<'a, '_> {
    /// Adds the members of `lineage` to `parent`, with directions swapped if `is_inverse`.
    ///
    /// Returns the properties of `contained` that name none of those members.
    pub fn add_members(
        &mut self,
        parent: ElementId,
        lineage: &[Declaration<'a>],
        mut bindings: Vec<Binding<'a>>,
        mut contained: Vec<ContainedProperty<'a>>,
        is_inverse: bool,
    ) -> Vec<ContainedProperty<'a>> {
        let (prototypes, members): (Vec<_>, Vec<_>) = self
            .merge_refinements(lineage)
            .into_iter()
            .partition(|member| member.latest().section == Section::Prototypes);

        for prototype in prototypes {
            let default = self.default_binding(prototype.declarations[0], &bindings);
            bindings.push(default);
        }

        let target_of =
            |property: &ContainedProperty| property.remaining_path[0].name.to_lowercase();
        let mut by_target: FxHashMap<String, Vec<ContainedProperty>> = FxHashMap::default();
        for property in &contained {
            by_target
                .entry(target_of(property))
                .or_default()
                .push(*property);
        }

        for member in members {
            let name = member.latest().name.to_lowercase();
            let properties = by_target.remove(&name).unwrap_or_default();
            self.add_member(parent, &member, &bindings, &properties, is_inverse);
        }

        contained.retain(|property| by_target.contains_key(&target_of(property)));
        contained
    }

    /// Groups the members of a lineage by name, with the inherited ones first.
    fn merge_refinements(&mut self, lineage: &[Declaration<'a>]) -> Vec<RefinedMember<'a>> {
        let mut merged: Vec<RefinedMember> = Vec::new();
        let mut index_by_name: FxHashMap<String, usize> = FxHashMap::default();

        for declaration in lineage.iter().rev() {
            let package = declaration.package;
            for member in &declaration.classifier.members {
                let declared = MemberDeclaration { member, package };
                let name = member.name.to_lowercase();

                let Some(&index) = index_by_name.get(&name) else {
                    if !name.is_empty() {
                        index_by_name.insert(name, merged.len());
                    }
                    merged.push(RefinedMember {
                        declarations: vec![declared],
                    });
                    continue;
                };

                // A flow implementation has the name of its flow specification.
                if member.is_refinement || member.section == Section::Flows {
                    merged[index].declarations.insert(0, declared);
                } else {
                    let first = merged[index].latest().span;
                    let diagnostic = declared_twice(&member.name, member.span, first);
                    self.diagnostics.push(diagnostic);
                }
            }
        }
        merged
    }

    /// An unbound prototype stands for its constraining classifier, or else for an unknown one.
    fn default_binding(
        &mut self,
        MemberDeclaration { member, package }: MemberDeclaration<'a>,
        bindings: &[Binding<'a>],
    ) -> Binding<'a> {
        let actual = match &member.classifier {
            Some(constraint) => self.resolve_classifier(&constraint.path, package, bindings),
            None => ResolvedClassifier {
                package: String::new(),
                name: member.name.clone(),
                declaration: None,
            },
        };
        Binding {
            prototype: &member.name,
            actual,
        }
    }

    /// Adds an element for `refined`, or one for each item if it is an array.
    fn add_member(
        &mut self,
        parent: ElementId,
        refined: &RefinedMember<'a>,
        bindings: &[Binding<'a>],
        contained: &[ContainedProperty<'a>],
        is_inverse: bool,
    ) {
        let member = refined.latest();
        let array_length = self.array_length(refined);

        if member.is_modal && matches!(self.model[parent].kind, Kind::System | Kind::Process) {
            let message = "this exists only in some modes, and is taken to exist in all";
            self.diagnostics.push(LEFT_OUT.at(member.span, message));
        }

        for index in 0..array_length.unwrap_or(1) {
            self.size += 1 + contained.len();
            if self.size > MAX_SIZE {
                return self.report_too_large(member.span);
            }

            let id = self.model.add(Element {
                index: array_length.is_some().then_some(index),
                ..refined.to_element(parent, is_inverse)
            });
            self.populate(id, parent, refined, bindings, contained);
        }
    }

    /// Gives a new element its properties and its own members.
    fn populate(
        &mut self,
        id: ElementId,
        parent: ElementId,
        refined: &RefinedMember<'a>,
        bindings: &[Binding<'a>],
        contained: &[ContainedProperty<'a>],
    ) {
        // The order sets the precedence: enclosing components, the member, then its classifier.
        let mut for_children = Vec::new();
        for &outer in contained {
            if !self.model[id].matches(&outer.remaining_path[0]) {
                continue;
            }
            match &outer.remaining_path[1..] {
                [] => self.model[id].properties.push(outer.property),
                remaining_path => for_children.push(ContainedProperty {
                    remaining_path,
                    ..outer
                }),
            }
        }
        for declared in &refined.declarations {
            self.distribute_properties(id, &declared.member.properties, parent, &mut for_children);
        }

        for &MemberDeclaration { member, package } in &refined.declarations {
            if let Some(reference) = &member.classifier {
                let classifier = self.resolve_classifier(&reference.path, package, bindings);
                let actuals = self.resolve_bindings(reference, package, bindings);
                return self.apply_classifier(id, classifier, actuals, for_children);
            }
        }

        // It has no classifier, so only its uses say which features it has.
        self.add_implicit_features(id, for_children);
    }

    /// The number of items in an array of components or features, over all its dimensions.
    fn array_length(&mut self, refined: &RefinedMember) -> Option<u64> {
        // An array of data or parameters is one field of a message.
        let latest = refined.latest();
        if matches!(latest.kind, Kind::Data | Kind::Parameter) {
            return None;
        }
        if !matches!(latest.section, Section::Subcomponents | Section::Features) {
            return None;
        }

        let array = refined.latest_with(|member| !member.dimensions.is_empty())?;
        let library = self.model.library;
        let mut length: u64 = 1;
        for dimension in &array.dimensions {
            let size = dimension.as_ref().map(|size| &library.evaluate(size).kind);
            let Some(&ValueKind::Number { number, .. }) = size else {
                let message = "the size of this array is not known, and one item stands for it";
                self.diagnostics.push(LEFT_OUT.at(array.span, message));
                return None;
            };
            length = length.saturating_mul(number as u64);
        }
        Some(length)
    }

    fn report_too_large(&mut self, span: Span) {
        let is_reported = self
            .diagnostics
            .iter()
            .any(|diagnostic| diagnostic.rule.name == TOO_LARGE.name);
        if !is_reported {
            let message = format!("this takes the model past {MAX_SIZE} elements and properties");
            self.diagnostics.push(TOO_LARGE.at(span, message));
        }
    }
}
