//! A graph as AADL and ASN.1 that read back as the same graph.

mod asn1;
mod node;
mod root;
mod system;
mod types;
mod writing;

use crate::vocabulary::{SET, TEMPLATES, TOPIC_PROPERTIES, property_set};
use heck::ToSnakeCase;
use roswright_model::graph::{Graph, Library};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::sync::Arc;
use writing::{Names, Properties, indented, string};

#[derive(Default)]
struct Package {
    /// It only names the types of a package that exists already.
    is_foreign: bool,
    names: Names,
    items: Vec<String>,
    properties: Properties,
}

struct Process {
    classifier: String,
    /// The feature of each port.
    ports: Vec<String>,
}

struct Exporter<'g> {
    graph: &'g Graph,
    library: &'g Library,
    packages: BTreeMap<String, Package>,
    /// The AADL package of each ROS package.
    homes: FxHashMap<Option<String>, String>,
    /// The classifier of each ROS type.
    classifiers: FxHashMap<String, String>,
    file_names: Names,
    files: Vec<(String, String)>,
}

/// File names and their text. Every node must have a name.
pub fn export(graph: &Graph, library: &Library) -> Vec<(String, String)> {
    let (packages, homes, classifiers, file_names, files) = Default::default();
    let mut exporter = Exporter {
        graph,
        library,
        packages,
        homes,
        classifiers,
        file_names,
        files,
    };
    for (name, text) in [
        ("ros", TEMPLATES.into()),
        ("topic_properties", TOPIC_PROPERTIES.into()),
        (SET, property_set()),
    ] {
        exporter.add_file(name, "aadl", text);
        exporter.packages.insert(name.into(), Package::default());
    }
    exporter.home(graph.package.as_deref());
    library
        .packages
        .iter()
        .for_each(|package| drop(exporter.home(Some(&package.name))));
    exporter.interfaces();
    let mut processes = FxHashMap::default();
    for node in &graph.nodes {
        processes
            .entry(Arc::as_ptr(&node.definition))
            .or_insert_with(|| exporter.process(&node.definition));
    }
    exporter.system(&processes);

    let packages = std::mem::take(&mut exporter.packages);
    for (name, package) in packages
        .iter()
        .filter(|(_, package)| !package.items.is_empty())
    {
        let items = package.items.join("\n\n");
        let properties = if package.properties.0.is_empty() {
            String::new()
        } else {
            format!("properties\n{}", indented(&package.properties.0))
        };
        let is_used = |other: &&str| {
            other != name
                && [&items, &properties]
                    .iter()
                    .any(|text| text.contains(&format!(" {other}::")))
        };
        let withs: Vec<&str> = packages
            .keys()
            .map(String::as_str)
            .chain(["Base_Types"])
            .filter(is_used)
            .collect();
        let withs = if withs.is_empty() {
            String::new()
        } else {
            format!("  with {};\n\n", withs.join(", "))
        };
        exporter.add_file(
            name,
            "aadl",
            format!(
                "package {name}\npublic\n{withs}{}{properties}end {name};\n",
                indented(&[items])
            ),
        );
    }
    exporter.files
}

impl Exporter<'_> {
    fn add_file(&mut self, stem: &str, extension: &str, text: String) -> String {
        let unique = self
            .file_names
            .fresh(&format!("{stem}_{extension}").replace('.', "_"));
        let name = format!(
            "{}.{extension}",
            unique
                .strip_suffix(&format!("_{extension}"))
                .unwrap_or(&unique)
        );
        self.files.push((name.clone(), text));
        name
    }

    fn package(&mut self, name: &str, is_foreign: bool) -> &mut Package {
        self.packages.entry(name.into()).or_insert_with(|| Package {
            is_foreign,
            ..Package::default()
        })
    }

    /// What has no package of the model goes into one with the name of the system.
    fn home(&mut self, package: Option<&str>) -> String {
        let own = self
            .library
            .packages
            .iter()
            .find(|own| Some(&*own.name) == package);
        let key = own.map(|own| own.name.clone());
        if let Some(home) = self.homes.get(&key) {
            return home.clone();
        }
        let mut taken = Names::default();
        self.packages
            .keys()
            .for_each(|name| drop(taken.fresh(name)));
        let home = taken.fresh(
            &key.clone()
                .unwrap_or_else(|| self.graph.name.to_snake_case()),
        );
        let properties = &mut self.package(&home, false).properties;
        properties
            .text(
                "Package_Name",
                Some(key.clone().unwrap_or_default()).filter(|name| *name != home),
            )
            .text(
                "Interfaces",
                Some(own.map_or("model_interfaces", |own| &own.interfaces)),
            );
        if let Some(own) = own {
            let starter = own
                .starter
                .as_ref()
                .and_then(|folder| std::path::absolute(folder).ok());
            properties
                .text(
                    "Description",
                    Some(&own.description).filter(|text| !text.is_empty()),
                )
                .text("Version", own.version.as_ref())
                .text("License", own.license.as_ref())
                .text("Maintainer", own.maintainer.as_ref())
                .text("Email", own.email.as_ref())
                .list(
                    "Depends",
                    own.depends.iter().map(|name| string(name)).collect(),
                )
                .text(
                    "Starter",
                    starter.map(|folder| folder.to_string_lossy().into_owned()),
                );
        }
        self.homes.insert(key, home.clone());
        home
    }
}
