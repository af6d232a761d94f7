//! The tree of elements, and queries on it.

use crate::ast::{Direction, Kind, Member, Path, PropertyAssociation, Section, Segment};
use crate::library::{Library, ResolvedClassifier};
use roswright_model::source::Span;
use rustc_hash::FxHashMap;
use std::ops::{Index, IndexMut};

/// Ids increase in the order of declaration, and a parent's is lower than its children's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ElementId(usize);

/// An instance of a component, a feature, a connection, a flow or a mode.
pub struct Element<'a> {
    /// The declared name, which the items of an array share.
    pub name: &'a str,
    /// Its position in an array, counted from 0.
    pub index: Option<u64>,
    pub span: Span,
    pub doc: &'a str,
    /// A root counts as a subcomponent.
    pub section: Section,
    pub kind: Kind,
    pub direction: Direction,
    pub parent: Option<ElementId>,
    pub children: Vec<ElementId>,
    pub classifier: Option<ResolvedClassifier<'a>>,
    /// The classifier and all that it extends or implements, nearest first.
    pub lineage: Vec<ResolvedClassifier<'a>>,
    /// What a connection, a flow or a mode transition joins.
    pub ends: &'a [Path],
    /// In order of precedence: an earlier one overrides a later one.
    pub properties: Vec<AppliedProperty<'a>>,
    /// `None` for a root and for an implicit feature.
    pub member: Option<&'a Member>,
}

/// A property association that applies to an element.
#[derive(Clone, Copy)]
pub struct AppliedProperty<'a> {
    pub association: &'a PropertyAssociation,
    /// The element in whose classifier it is written, and from which its references start.
    /// `None` for one that is read straight from a package or a classifier.
    pub scope: Option<ElementId>,
}

impl<'a> Element<'a> {
    pub fn new(name: &'a str, span: Span, section: Section, kind: Kind) -> Self {
        Element {
            name,
            index: None,
            span,
            doc: "",
            section,
            kind,
            direction: Direction::Unspecified,
            parent: None,
            children: Vec::new(),
            classifier: None,
            lineage: Vec::new(),
            ends: &[],
            properties: Vec::new(),
            member: None,
        }
    }

    pub fn is_system(&self) -> bool {
        self.section == Section::Subcomponents && matches!(self.kind, Kind::System | Kind::Abstract)
    }

    /// Whether it may have members that the sources do not declare.
    pub fn is_incomplete(&self) -> bool {
        let is_unknown = |classifier: &ResolvedClassifier| {
            classifier.declaration.is_none() || classifier.is_ros_template()
        };
        self.classifier.is_none() || self.lineage.iter().any(is_unknown)
    }

    /// Whether its classifier is, or extends, one of `templates` in the package `ros`.
    pub fn extends_template(&self, templates: &[&str]) -> bool {
        self.lineage.iter().any(|classifier| {
            let name = classifier.type_name();
            classifier.is_ros_template()
                && templates
                    .iter()
                    .any(|template| template.eq_ignore_ascii_case(name))
        })
    }

    /// Whether `segment` names it and, for an item of an array, selects it.
    pub fn matches(&self, segment: &Segment) -> bool {
        let is_selected = match (self.index, &segment.indices) {
            (Some(index), Some(indices)) => indices.contains(&(index + 1)),
            _ => true,
        };
        is_selected && self.name.eq_ignore_ascii_case(&segment.name)
    }
}

pub struct InstanceModel<'a> {
    pub library: &'a Library,
    pub roots: Vec<ElementId>,
    elements: Vec<Element<'a>>,
    /// The key is the parent, and the children's name in lower case.
    children_by_name: FxHashMap<(ElementId, String), Vec<ElementId>>,
}

impl<'a> Index<ElementId> for InstanceModel<'a> {
    type Output = Element<'a>;

    fn index(&self, id: ElementId) -> &Element<'a> {
        &self.elements[id.0]
    }
}

impl IndexMut<ElementId> for InstanceModel<'_> {
    fn index_mut(&mut self, id: ElementId) -> &mut Self::Output {
        &mut self.elements[id.0]
    }
}

impl<'a> InstanceModel<'a> {
    pub fn new(library: &'a Library) -> Self {
        InstanceModel {
            library,
            roots: Vec::new(),
            elements: Vec::new(),
            children_by_name: FxHashMap::default(),
        }
    }

    /// Adds `element` below its parent, or as a root if it has none.
    pub fn add(&mut self, element: Element<'a>) -> ElementId {
        let id = ElementId(self.elements.len());
        if let Some(parent) = element.parent {
            self[parent].children.push(id);
            let key = (parent, element.name.to_lowercase());
            self.children_by_name.entry(key).or_default().push(id);
        } else {
            self.roots.push(id);
        }

        self.elements.push(element);
        id
    }

    pub fn elements(&self) -> &[Element<'a>] {
        &self.elements
    }

    /// The children of `parent` that `segment` selects. There are several in an array.
    pub fn matching_children(
        &self,
        parent: ElementId,
        segment: &Segment,
    ) -> impl Iterator<Item = ElementId> {
        let key = (parent, segment.name.to_lowercase());
        let same_name = self.children_by_name.get(&key).into_iter().flatten();
        same_name
            .copied()
            .filter(move |&child| self[child].matches(segment))
    }

    /// The elements that `path` leads to from `scope`.
    pub fn resolve(&self, scope: ElementId, path: &Path) -> Vec<ElementId> {
        let mut reached = vec![scope];
        for segment in &path.segments {
            reached = reached
                .into_iter()
                .flat_map(|parent| self.matching_children(parent, segment))
                .collect();
        }
        reached
    }

    pub fn members(&self, parent: ElementId, section: Section) -> impl Iterator<Item = ElementId> {
        let children = self[parent].children.iter().copied();
        children.filter(move |&child| self[child].section == section)
    }

    /// The features of a component, with each feature group replaced by its features.
    pub fn leaf_features(&self, component: ElementId) -> Vec<ElementId> {
        let mut features = Vec::new();
        for feature in self.members(component, Section::Features) {
            if self[feature].kind == Kind::FeatureGroup {
                features.extend(self.leaf_features(feature));
            } else {
                features.push(feature);
            }
        }
        features
    }

    /// The element itself, its parent, and so on up to its root.
    pub fn ancestors(&self, element: ElementId) -> impl Iterator<Item = ElementId> {
        std::iter::successors(Some(element), |&child| self[child].parent)
    }

    /// The element itself and all that it contains, depth first.
    pub fn subtree(&self, element: ElementId) -> Vec<ElementId> {
        let mut elements = vec![element];
        for &child in &self[element].children {
            elements.extend(self.subtree(child));
        }
        elements
    }

    /// The innermost component that contains `feature`. For a component, that is itself.
    pub fn component_of(&self, feature: ElementId) -> ElementId {
        self.ancestors(feature)
            .find(|&ancestor| self[ancestor].section == Section::Subcomponents)
            .unwrap_or(feature)
    }
}
