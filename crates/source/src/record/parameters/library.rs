//! Declares the parameters of a `generate_parameter_library` file, as its generated code does.

use super::{Declared, Lookup, MAX_PARAMETERS, default_value};
use crate::record::{NodeRef, Recorder, Site};
use roswright_model::parameter::Parameter;

/// One step from the generated struct towards a value.
#[derive(Clone)]
pub enum Step {
    Field(String),
    /// The entry of a `__map_LIST` group, which the code reaches as `LIST_map[key]`.
    Entry {
        list: String,
        key: String,
    },
}

/// A parameter of a library, as one node has it.
pub struct LibraryValue {
    /// With the listener's prefix.
    pub name: String,
    pub path: Vec<Step>,
    pub value: Lookup,
}

/// The name that a path gives, without the listener's prefix.
fn name_of(path: &[Step]) -> String {
    let segments = path.iter().map(|step| {
        let (Step::Field(segment) | Step::Entry { key: segment, .. }) = step;
        segment.as_str()
    });
    segments.collect::<Vec<_>>().join(".")
}

/// The items of the list that a `__map_` group at `path` repeats over. `None` if they are not known.
fn keys_of(list: &str, path: &[Step], values: &[LibraryValue]) -> Option<Vec<String>> {
    // The list stands beside the group, or in a group around it.
    let found = (0..=path.len()).rev().find_map(|depth| {
        let wanted = name_of(&[&path[..depth], &[Step::Field(list.into())]].concat());
        values.iter().find(|known| name_of(&known.path) == wanted)
    })?;

    let Lookup::Value(value) = &found.value else {
        return None;
    };
    let keys = value.items().iter();
    keys.map(|key| key.text().map(String::from)).collect()
}

/// One path for each copy of a parameter. `lists` has an item for each `*` in its name.
fn expand(name: &str, lists: &[String], values: &[LibraryValue]) -> Option<Vec<Vec<Step>>> {
    let mut lists = lists.iter();
    let mut paths = vec![Vec::new()];

    for segment in name.split('.') {
        if segment != "*" {
            for path in &mut paths {
                path.push(Step::Field(segment.into()));
            }
            continue;
        }

        let list = lists.next()?;
        let mut longer = Vec::new();
        for path in &paths {
            for key in keys_of(list, path, values)? {
                let list = list.clone();
                longer.push([path.clone(), vec![Step::Entry { list, key }]].concat());
            }
            if longer.len() > MAX_PARAMETERS {
                return None;
            }
        }
        paths = longer;
    }
    Some(paths)
}

/// A copy of a parameter under another name, in the group `prefix`.
fn renamed(listed: &Parameter, prefix: &str, name: &str) -> Parameter {
    let mut parameter = listed.clone();
    parameter.name = match prefix.trim_end_matches('.') {
        "" => name.into(),
        group => format!("{group}.{name}"),
    };
    if let Some(default) = &mut parameter.default {
        default.name = parameter.name.clone();
    }
    parameter
}

impl Recorder<'_> {
    /// Like `declare_library_values`, with each value under its name without `prefix`.
    pub fn declare_library(
        &mut self,
        node: NodeRef,
        name: &str,
        prefix: &str,
        site: Site,
    ) -> Option<Vec<(String, Lookup)>> {
        let values = self.declare_library_values(node, name, prefix, site)?;
        Some(
            values
                .into_iter()
                .map(|found| (name_of(&found.path), found.value))
                .collect(),
        )
    }

    /// Declares the parameters of a library, and returns their values. `None` if its file is not found.
    pub fn declare_library_values(
        &mut self,
        node: NodeRef,
        name: &str,
        prefix: &str,
        site: Site,
    ) -> Option<Vec<LibraryValue>> {
        let libraries = self.start.libraries;
        let library = libraries.iter().find(|library| library.name == name)?;
        self.effects += 1;

        // The lists that mapped parameters repeat over have to be known first.
        let mut parameters: Vec<&Parameter> = library.parameters.iter().collect();
        parameters.sort_by_key(|listed| listed.name.matches('*').count());

        let mut values = Vec::new();
        for listed in parameters {
            let lists = library.mapped_lists.get(&listed.span);
            let paths = expand(&listed.name, lists.map_or(&[], Vec::as_slice), &values);
            let Some(paths) = paths.filter(|_| values.len() < MAX_PARAMETERS) else {
                // Its `*` matches any item.
                self.nodes[node.0].add_parameter(renamed(listed, prefix, &listed.name));
                continue;
            };

            for path in paths {
                let parameter = renamed(listed, prefix, &name_of(&path));
                let name = parameter.name.clone();
                let value = self.declare_listed(node, parameter, site);
                values.push(LibraryValue { name, path, value });
            }
        }
        Some(values)
    }

    fn declare_listed(&mut self, node: NodeRef, mut parameter: Parameter, site: Site) -> Lookup {
        let is_certain = self.always_runs(site);
        let record = &mut self.nodes[node.0];
        parameter.required &= is_certain;

        let value = record
            .given_value(&parameter.name)
            .or_else(|| default_value(&parameter).cloned().map(Lookup::Value))
            .unwrap_or(Lookup::Unknown);

        // The generated code asks `has_parameter` first, so an earlier declaration stands.
        let declared = Declared {
            value: value.clone(),
            is_certain,
            span: Some(parameter.span),
        };
        let table = &mut record.parameters.declared;
        table.entry(parameter.name.clone()).or_insert(declared);
        record.add_parameter(parameter);
        value
    }
}
