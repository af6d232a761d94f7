//! Gives an entry its parameter values, its parts and its plugins.

use crate::descriptions::Descriptions;
use roswright_lang::template::{
    Entry, EntryKind, FoundPlugin, Given, NameKind, PluginRequest, Provider,
};
use roswright_launch::LaunchedNode;
use roswright_source::GivenValues;
use std::sync::Arc;

pub struct Host<'h, 'a> {
    descriptions: &'h mut Descriptions<'a>,
    values: &'h dyn Fn(Option<&str>) -> GivenValues,
    is_component: bool,
    /// The values that have been asked for. Each release asks for the same.
    pub requests: Vec<Request>,
}

pub struct Request {
    pub full_name: Option<String>,
    pub given: GivenValues,
}

impl<'h, 'a> Host<'h, 'a> {
    pub fn new(
        descriptions: &'h mut Descriptions<'a>,
        started: &LaunchedNode,
        values: &'h dyn Fn(Option<&str>) -> GivenValues,
    ) -> Self {
        Host {
            descriptions,
            values,
            is_component: started.container.is_some(),
            requests: Vec::new(),
        }
    }

    fn given_to(&mut self, full_name: Option<&str>) -> &GivenValues {
        let is_same = |request: &Request| request.full_name.as_deref() == full_name;
        let index = self.requests.iter().position(is_same).unwrap_or_else(|| {
            self.requests.push(Request {
                full_name: full_name.map(String::from),
                given: (self.values)(full_name),
            });
            self.requests.len() - 1
        });
        &self.requests[index].given
    }
}

impl Provider for Host<'_, '_> {
    fn values(&mut self, full_name: Option<&str>, is_child: bool) -> Given {
        // A node that a component makes reads the command line of the container.
        let reads_container = is_child && self.is_component;
        let given = self.given_to(full_name);
        let given = match &given.of_container {
            Some(of_container) if reads_container => of_container,
            None if reads_container => return Given::unknown(),
            _ => given,
        };

        Given {
            assignments: given.assignments.clone(),
            unknown: given.unknown.clone(),
        }
    }

    fn part(&mut self, package: Option<&str>, name: &str) -> Option<Arc<Entry>> {
        let store = &mut self.descriptions.entries;
        let entries = match package {
            Some(package) => store
                .catalogue
                .package(package, self.descriptions.sources)?,
            None => &store.modelled,
        };
        entries.declared(EntryKind::Part, name).cloned()
    }

    /// In order of trust: the model, source code, the catalogue.
    fn plugin(&mut self, request: &PluginRequest) -> FoundPlugin {
        let descriptions = &mut *self.descriptions;
        let class = request.class;

        let modelled = descriptions
            .entries
            .modelled
            .with_name(NameKind::Class, class);
        if !modelled.is_empty() {
            return FoundPlugin::Described(modelled);
        }

        if descriptions.package_of_plugin(class).is_some() {
            let values = GivenValues {
                assignments: request.values.assignments.clone(),
                unknown: request.values.unknown.clone(),
                ..GivenValues::default()
            };
            let read =
                descriptions.read_hosted_plugin(class, request.instance, request.host, &values);
            if let Some(plugin) = read {
                return FoundPlugin::Read(Box::new(plugin));
            }
        }

        let catalogue = &mut descriptions.entries.catalogue;
        let described = catalogue.class(class, descriptions.sources);
        if described.is_empty() && descriptions.is_misspelt_class(class, request.base, request.span)
        {
            return FoundPlugin::Misspelt;
        }
        FoundPlugin::Described(described)
    }
}
