//! Features that connections and properties name, but that no classifier in the sources declares.
//!
//! If part of a component's lineage is not among the sources, the feature may be inherited from
//! there, and is added. Otherwise the name is an error.

use super::builder::{Builder, ContainedProperty, MAX_DEPTH, MAX_SIZE};
use super::model::{Element, ElementId};
use crate::ast::{Direction, Kind, Path, Section, Segment};
use roswright_lang::rules::UNRESOLVED;
use roswright_model::source::Span;

/// What a feature is taken to be, from the way that it is used.
#[derive(Clone, Copy)]
struct ImplicitFeature {
    kind: Kind,
    direction: Direction,
    /// The path that names it.
    span: Span,
}

impl ImplicitFeature {
    fn at_connection_end(connection: Kind, end: &Path, is_source: bool) -> Self {
        // Data leaves through a subcomponent's output, and through the component's own input.
        let is_of_subcomponent = end.segments.len() > 1;
        let is_output = is_source == is_of_subcomponent;

        let kind = match connection {
            Kind::Port | Kind::AbstractFeature => Kind::EventDataPort,
            other => other,
        };
        let direction = match kind {
            Kind::EventDataPort if is_output => Direction::Out,
            Kind::EventDataPort => Direction::In,
            Kind::SubprogramAccess if is_output => Direction::Provides,
            Kind::SubprogramAccess => Direction::Requires,
            _ => Direction::Unspecified,
        };
        ImplicitFeature {
            kind,
            direction,
            span: end.span,
        }
    }
}

impl<'a> Builder<'a, '_> {
    /// Adds or reports what the connections of `id` name, and what `unmatched` apply to.
    pub fn add_implicit_features(&mut self, id: ElementId, unmatched: Vec<ContainedProperty<'a>>) {
        let element = &self.model[id];

        // Other components have no meaning in ROS, so what they name is not checked.
        let follows_properties = match element.kind {
            Kind::System | Kind::Process => true,
            Kind::Thread => element.is_incomplete(),
            _ => false,
        };
        let follows_connections = matches!(
            element.kind,
            Kind::System | Kind::Abstract | Kind::Process | Kind::ThreadGroup
        );

        if follows_properties {
            for property in unmatched {
                self.add_property_target(id, property);
            }
        }
        if follows_connections {
            let connections: Vec<_> = self.model.members(id, Section::Connections).collect();
            for connection in connections {
                self.add_connection_ends(id, connection);
            }
        }
    }

    fn add_property_target(&mut self, component: ElementId, contained: ContainedProperty<'a>) {
        let feature = ImplicitFeature {
            kind: Kind::Data,
            direction: Direction::Unspecified,
            span: contained.path_span,
        };
        let targets = self.find_or_add(component, contained.remaining_path, feature);
        if let Some(&target) = targets.first() {
            self.model[target].properties.push(contained.property);
        }
    }

    fn add_connection_ends(&mut self, component: ElementId, connection: ElementId) {
        let Element { kind, ends, .. } = self.model[connection];

        for (position, end) in ends.iter().enumerate() {
            // `processor.x` and `self.x` name no feature of a subcomponent.
            let first_name = end.segments[0].name.to_lowercase();
            if first_name != "processor" && first_name != "self" {
                let feature = ImplicitFeature::at_connection_end(kind, end, position == 0);
                self.find_or_add(component, &end.segments, feature);
            }
        }
    }

    /// The elements that `path` leads to from `parent`, with the missing ones added if allowed.
    fn find_or_add(
        &mut self,
        parent: ElementId,
        path: &'a [Segment],
        feature: ImplicitFeature,
    ) -> Vec<ElementId> {
        if path.is_empty() || path.len() > MAX_DEPTH {
            return vec![parent];
        }
        let segment = &path[0];
        let rest = &path[1..];

        let mut children: Vec<_> = self.model.matching_children(parent, segment).collect();
        self.size += children.len();

        if children.is_empty() {
            if may_have_undeclared_members(&self.model[parent]) {
                let mut child =
                    Element::new(&segment.name, feature.span, Section::Features, feature.kind);
                child.parent = Some(parent);
                if rest.is_empty() {
                    child.direction = feature.direction;
                }
                children.push(self.model.add(child));
            } else if self.size <= MAX_SIZE {
                // Past the limit, declared members are missing too.
                self.report_missing_member(parent, &segment.name, feature.span);
            }
        }

        children
            .into_iter()
            .flat_map(|child| self.find_or_add(child, rest, feature))
            .collect()
    }

    fn report_missing_member(&mut self, parent: ElementId, name: &str, span: Span) {
        let parent = &self.model[parent];
        let candidates = parent.children.iter().map(|&child| self.model[child].name);
        let message = format!("`{}` has no `{name}`", parent.name);
        let diagnostic = UNRESOLVED.at(span, message).suggest(name, candidates);
        self.diagnostics.push(diagnostic);
    }
}

/// Besides incomplete elements, these are the ones whose members are never instantiated.
fn may_have_undeclared_members(element: &Element) -> bool {
    element.is_incomplete()
        || matches!(element.kind, Kind::Data | Kind::Subprogram)
        || element.section == Section::Features
}
