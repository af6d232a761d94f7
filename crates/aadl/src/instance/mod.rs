//! The instance model: a tree of elements, with `extends`, `refined to`, prototypes and properties resolved.

mod assumptions;
mod builder;

use crate::ast::{Association, Member, Path, Section, Step};
use crate::library::{Found, Library};
use roswright_model::source::Span;
use rustc_hash::FxHashMap;

pub struct Element<'l> {
    /// The declared name.
    pub name: &'l str,
    /// Its place in an array, from 0.
    pub index: Option<u64>,
    pub span: Span,
    pub doc: &'l str,
    pub section: Section,
    pub kind: &'static str,
    pub direction: &'static str,
    pub parent: Option<usize>,
    pub children: Vec<usize>,
    pub classifier: Option<Found<'l>>,
    /// The classifier and all that it implements or extends, nearest first.
    pub lineage: Vec<Found<'l>>,
    pub ends: &'l [Path],
    /// Strongest first, each with the element that its references start from.
    pub properties: Vec<(&'l Association, usize)>,
    pub declaration: Option<&'l Member>,
}

impl Element<'_> {
    /// Part of its lineage is not at hand, so that it may have more members.
    pub fn is_open(&self) -> bool {
        self.classifier.is_none()
            || self
                .lineage
                .iter()
                .any(|found| found.declared.is_none() || found.package.eq_ignore_ascii_case("ros"))
    }

    pub fn descends_from(&self, template: &str) -> bool {
        self.lineage.iter().any(|found| {
            found.package.eq_ignore_ascii_case("ros")
                && found.type_name().eq_ignore_ascii_case(template)
        })
    }

    pub fn answers_to(&self, step: &Step) -> bool {
        let is_in_range = self
            .index
            .zip(step.range)
            .is_none_or(|(index, (first, last))| (first..=last).contains(&(index + 1)));
        self.name.eq_ignore_ascii_case(&step.name) && is_in_range
    }
}

pub struct Model<'l> {
    pub library: &'l Library,
    pub elements: Vec<Element<'l>>,
    /// Systems that nothing holds, processes that no system uses, and data and subprograms.
    pub roots: Vec<usize>,
    by_name: FxHashMap<(usize, String), Vec<usize>>,
}

impl<'l> Model<'l> {
    pub fn named(&self, parent: usize, step: &Step) -> impl Iterator<Item = usize> {
        let same_name = self
            .by_name
            .get(&(parent, step.name.to_lowercase()))
            .into_iter()
            .flatten();
        same_name
            .copied()
            .filter(move |&child| self.elements[child].answers_to(step))
    }

    pub fn resolve(&self, from: usize, steps: &[Step]) -> Vec<usize> {
        steps.iter().fold(vec![from], |found, step| {
            found
                .into_iter()
                .flat_map(|parent| self.named(parent, step))
                .collect()
        })
    }

    pub fn members(&self, parent: usize, section: Section) -> impl Iterator<Item = usize> {
        self.elements[parent]
            .children
            .iter()
            .copied()
            .filter(move |&child| self.elements[child].section == section)
    }

    pub fn ancestors(&self, element: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(element), |&inner| self.elements[inner].parent)
    }

    /// Itself, and all that it holds.
    pub fn below(&self, element: usize) -> Vec<usize> {
        std::iter::once(element)
            .chain(
                self.elements[element]
                    .children
                    .iter()
                    .flat_map(|&child| self.below(child)),
            )
            .collect()
    }
}
