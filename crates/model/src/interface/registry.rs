//! Looks up definitions by name.

use super::built_in;
use super::definition::{Definition, Origin};
use std::collections::{BTreeMap, BTreeSet};

/// Every definition that the sources give, with the built-in ones as a fallback.
#[derive(Clone, Debug, Default)]
pub struct Interfaces {
    definitions: BTreeMap<String, Vec<Definition>>,
}

impl Interfaces {
    /// A second definition of a name is kept only where its layout differs.
    pub fn add(&mut self, definition: Definition) {
        let versions = self.definitions.entry(definition.name.clone()).or_default();
        if !versions
            .iter()
            .any(|version| version.same_layout(&definition))
        {
            versions.push(definition);
        }
    }

    pub fn get(&self, name: &str) -> Option<&Definition> {
        self.versions(name)
            .first()
            .or_else(|| built_in::all().get(name))
    }

    /// The differing definitions of a name in the sources.
    pub fn versions(&self, name: &str) -> &[Definition] {
        self.definitions.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn declared_in_model(&self) -> impl Iterator<Item = &Definition> {
        self.definitions
            .values()
            .flatten()
            .filter(|definition| matches!(definition.origin, Origin::Model(_)))
    }

    pub fn built_in() -> impl Iterator<Item = &'static Definition> {
        built_in::all().values()
    }

    /// `names`, and every type that they hold at any depth.
    pub fn with_nested_types<'a>(
        &'a self,
        names: impl IntoIterator<Item = &'a str>,
    ) -> BTreeSet<&'a str> {
        let mut found = BTreeSet::new();
        let mut pending: Vec<&str> = names.into_iter().collect();

        while let Some(name) = pending.pop() {
            if found.insert(name)
                && let Some(definition) = self.get(name)
            {
                pending.extend(definition.nested_types());
            }
        }
        found
    }
}
