//! The state of an export: its AADL packages and its files.

use super::namespace::Namespace;
use super::syntax::{PropertyList, indented, string};
use crate::predeclared::{
    BASE_TYPES_PACKAGE, ROS_PACKAGE, ROS_PACKAGE_TEXT, ROS_PROPERTIES, TOPIC_PROPERTIES,
    TOPIC_PROPERTIES_TEXT, ros_properties_text,
};
use heck::ToSnakeCase;
use roswright_model::graph::{Graph, Library};
use roswright_model::output_file::OutputFile;
use roswright_model::system::Package as RosPackage;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The ROS package for the interfaces that a model declares outside any package.
const DEFAULT_INTERFACE_PACKAGE: &str = "model_interfaces";

#[derive(Default)]
pub struct AadlPackage {
    /// Whether it only names the types of a ROS package that exists already, such as `std_msgs`.
    pub is_stub: bool,
    pub names: Namespace,
    pub classifiers: Vec<String>,
    pub properties: PropertyList,
}

pub struct Exporter<'g> {
    pub graph: &'g Graph,
    pub library: &'g Library,
    pub packages: BTreeMap<String, AadlPackage>,
    /// The qualified classifier of each ROS type, such as `std_msgs/msg/String`.
    pub classifier_by_type: FxHashMap<String, String>,
    /// The AADL package of each ROS package of the model, and of what is in none.
    aadl_package_names: FxHashMap<Option<&'g str>, String>,
    file_names: Namespace,
    files: Vec<OutputFile>,
}

impl<'g> Exporter<'g> {
    /// Starts with the predeclared files, and an empty AADL package for each ROS package.
    pub fn new(graph: &'g Graph, library: &'g Library) -> Self {
        let mut exporter = Exporter {
            graph,
            library,
            packages: BTreeMap::new(),
            classifier_by_type: FxHashMap::default(),
            aadl_package_names: FxHashMap::default(),
            file_names: Namespace::default(),
            files: Vec::new(),
        };

        for (name, text) in [
            (ROS_PACKAGE, ROS_PACKAGE_TEXT.into()),
            (TOPIC_PROPERTIES, TOPIC_PROPERTIES_TEXT.into()),
            (ROS_PROPERTIES, ros_properties_text()),
        ] {
            exporter.add_file(name, "aadl", text);
            // This reserves the name, and lets `with` clauses name it.
            exporter
                .packages
                .insert(name.into(), AadlPackage::default());
        }

        exporter.aadl_package_name(graph.package.as_deref());
        for package in &library.packages {
            exporter.aadl_package_name(Some(&package.name));
        }
        exporter
    }

    /// Adds a file, and returns its name, which is unique even where case is ignored.
    pub fn add_file(&mut self, stem: &str, extension: &str, text: String) -> String {
        // The extension is part of the reserved name, so that `a.aadl` does not clash with `a.asn`.
        let suffix = format!("_{extension}");
        let unique = self.file_names.unique(&format!("{stem}{suffix}"));
        let stem = unique.strip_suffix(&suffix).unwrap_or(&unique);

        let name = format!("{stem}.{extension}");
        self.files.push(OutputFile::new(&name, text));
        name
    }

    pub fn package(&mut self, aadl_name: &str) -> &mut AadlPackage {
        self.packages.entry(aadl_name.into()).or_default()
    }

    /// The ROS package of this name, if the model declares it.
    pub fn ros_package(&self, name: &str) -> Option<&'g RosPackage> {
        let mut packages = self.library.packages.iter();
        packages.find(|package| package.name == name)
    }

    /// The AADL package for a ROS package, which is created on first use.
    ///
    /// What is in no package of the model goes into one that has the name of the system.
    pub fn aadl_package_name(&mut self, ros_name: Option<&str>) -> String {
        let ros_package = ros_name.and_then(|name| self.ros_package(name));
        let ros_name = ros_package.map(|package| &*package.name);
        if let Some(name) = self.aadl_package_names.get(&ros_name) {
            return name.clone();
        }

        let mut taken = Namespace::default();
        for name in self.packages.keys() {
            taken.unique(name);
        }
        let name = match ros_name {
            Some(ros_name) => taken.unique(ros_name),
            None => taken.unique(&self.graph.name.to_snake_case()),
        };

        self.package(&name).properties = package_properties(&name, ros_package);
        self.aadl_package_names.insert(ros_name, name.clone());
        name
    }

    /// Adds a file for each package that is not empty, and returns all the files.
    pub fn into_files(mut self) -> Vec<OutputFile> {
        let packages = std::mem::take(&mut self.packages);
        let mut importable: Vec<&str> = packages.keys().map(String::as_str).collect();
        importable.push(BASE_TYPES_PACKAGE);

        for (name, package) in &packages {
            if !package.classifiers.is_empty() {
                self.add_file(name, "aadl", package_text(name, package, &importable));
            }
        }
        self.files
    }
}

fn package_properties(aadl_name: &str, ros_package: Option<&RosPackage>) -> PropertyList {
    let mut properties = PropertyList::default();
    let Some(package) = ros_package else {
        properties
            .string("Package_Name", Some(""))
            .string("Interfaces", Some(DEFAULT_INTERFACE_PACKAGE));
        return properties;
    };

    let description = Some(&package.description).filter(|text| !text.is_empty());
    let starter = package.starter.as_ref();
    let starter = starter.and_then(|folder| std::path::absolute(folder).ok());
    properties
        .string(
            "Package_Name",
            (package.name != aadl_name).then_some(&package.name),
        )
        .string("Interfaces", Some(&package.interfaces))
        .string("Description", description)
        .string("Version", package.version.as_ref())
        .string("License", package.license.as_ref())
        .string("Maintainer", package.maintainer.as_ref())
        .string("Email", package.email.as_ref())
        .list("Depends", package.depends.iter().map(|name| string(name)))
        .string(
            "Starter",
            starter.as_ref().map(|path| path.to_string_lossy()),
        );
    properties
}

fn package_text(name: &str, package: &AadlPackage, importable: &[&str]) -> String {
    let mut body = indented(&[package.classifiers.join("\n\n")]);
    if !package.properties.associations.is_empty() {
        body += "properties\n";
        body += &indented(&package.properties.associations);
    }

    let imports: Vec<&str> = importable
        .iter()
        .copied()
        .filter(|&other| other != name && body.contains(&format!(" {other}::")))
        .collect();
    let with_clause = if imports.is_empty() {
        String::new()
    } else {
        format!("  with {};\n\n", imports.join(", "))
    };

    format!("package {name}\npublic\n{with_clause}{body}end {name};\n")
}
