//! Generates a package's `package.xml` and `CMakeLists.txt`.

use super::contents::{CppTarget, Package, Script};
use crate::identifiers;
use crate::plan::Plan;
use serde::Serialize;
use std::collections::BTreeSet;

/// The folders that are installed to `share/PACKAGE`, if the package has them.
const SHARE_FOLDERS: [&str; 2] = ["config", "launch"];

/// The context of `package.xml.j2`.
#[derive(Serialize)]
struct PackageXmlContext<'a> {
    name: &'a str,
    version: &'a str,
    description: String,
    maintainer: &'a str,
    email: &'a str,
    license: &'a str,
    dependencies: Vec<Dependency<'a>>,
    interface_files: &'a [String],
}

/// An element of `package.xml`, such as `<exec_depend>rclpy</exec_depend>`.
#[derive(Serialize)]
struct Dependency<'a> {
    tag: &'static str,
    package: &'a str,
}

/// The context of `CMakeLists.txt.j2`.
#[derive(Serialize)]
struct CMakeContext<'a> {
    name: &'a str,
    /// The packages besides `ament_cmake` that `find_package` must find.
    required_packages: Vec<&'a str>,
    /// The packages that users of the component libraries need too.
    exported_packages: BTreeSet<&'a str>,
    /// The packages that the user's logic needs. Each is linked if CMake finds it.
    user_packages: Vec<&'a str>,
    interface_files: &'a [String],
    interface_dependencies: Vec<&'a str>,
    programs: &'a [CppTarget],
    scripts: &'a [Script],
    /// The folders to install to `share/PACKAGE`.
    share_folders: Vec<&'static str>,
}

pub fn generate(package: &Package, plan: &mut Plan) {
    let name = &package.name;

    let path = format!("{name}/package.xml");
    plan.add_rendered(
        path,
        "package.xml",
        &package_xml_context(package),
        package.origin,
    );

    let path = format!("{name}/CMakeLists.txt");
    let context = cmake_context(package, plan);
    plan.add_rendered(path, "CMakeLists.txt", &context, package.origin);
}

fn package_xml_context<'a>(package: &'a Package) -> PackageXmlContext<'a> {
    let declaration = package.declaration;
    let version = declaration.and_then(|declared| declared.version.as_deref());
    let description = declaration.map(|declared| declared.description.as_str());
    let maintainer = declaration.and_then(|declared| declared.maintainer.as_deref());
    let email = declaration.and_then(|declared| declared.email.as_deref());
    let license = declaration.and_then(|declared| declared.license.as_deref());

    // ROS requires all of these elements to have text.
    PackageXmlContext {
        name: &package.name,
        version: non_blank(version).unwrap_or("0.0.0"),
        description: non_blank(description)
            .map_or_else(|| format!("The {} package", package.name), String::from),
        maintainer: non_blank(maintainer).unwrap_or("Unspecified"),
        email: non_blank(email).unwrap_or("unspecified@example.com"),
        license: non_blank(license).unwrap_or("Unspecified"),
        dependencies: dependency_elements(package),
        interface_files: &package.interface_files,
    }
}

fn non_blank(text: Option<&str>) -> Option<&str> {
    text.filter(|text| !text.trim().is_empty())
}

fn dependency_elements<'a>(package: &'a Package) -> Vec<Dependency<'a>> {
    let mut build_tools = vec!["ament_cmake"];
    build_tools.extend(extra_build_tools(package));

    let mut build_and_exec = build_dependencies(package);
    build_and_exec.extend(user_dependencies(package));

    let mut exec_only: Vec<&str> = package
        .exec_dependencies
        .iter()
        .map(String::as_str)
        .collect();
    if !package.interface_files.is_empty() {
        exec_only.push("rosidl_default_runtime");
    }
    // `<depend>` implies `<exec_depend>`, and ROS refuses a package that has both for one name.
    exec_only.retain(|name| *name != package.name && !build_and_exec.contains(name));

    let element = |tag| move |package| Dependency { tag, package };
    let mut elements = Vec::new();
    elements.extend(build_tools.into_iter().map(element("buildtool_depend")));
    elements.extend(build_and_exec.into_iter().map(element("depend")));
    elements.extend(exec_only.into_iter().map(element("exec_depend")));
    elements
}

fn cmake_context<'a>(package: &'a Package, plan: &Plan) -> CMakeContext<'a> {
    let name = package.name.as_str();

    let exported_packages = build_dependencies(package);
    let mut required_packages = extra_build_tools(package);
    required_packages.extend(&exported_packages);

    // `depends` may also hold rosdep keys such as `python3-numpy`, which are not CMake packages.
    let user_packages = user_dependencies(package).filter(|user| identifiers::is_identifier(user));
    let interface_dependencies = package
        .interface_dependencies
        .iter()
        .map(String::as_str)
        .filter(|dependency| *dependency != name);
    let share_folders = SHARE_FOLDERS
        .into_iter()
        .filter(|folder| plan.has_folder(&format!("{name}/{folder}")));

    CMakeContext {
        name,
        required_packages,
        exported_packages,
        user_packages: user_packages.collect(),
        interface_files: &package.interface_files,
        interface_dependencies: interface_dependencies.collect(),
        programs: &package.cpp_targets,
        scripts: &package.scripts,
        share_folders: share_folders.collect(),
    }
}

/// The build tools that the package needs besides `ament_cmake`.
fn extra_build_tools(package: &Package) -> Vec<&'static str> {
    let mut tools = Vec::new();
    if !package.scripts.is_empty() {
        tools.push("ament_cmake_python");
    }
    if !package.interface_files.is_empty() {
        tools.push("rosidl_default_generators");
    }
    tools
}

/// The other packages that the generated C++ and interfaces are built against.
fn build_dependencies<'a>(package: &'a Package) -> BTreeSet<&'a str> {
    package
        .build_dependencies
        .union(&package.interface_dependencies)
        .map(String::as_str)
        .filter(|dependency| *dependency != package.name)
        .collect()
}

/// The declaration's `depends`. They are for the user's logic, of which an interface package has none.
fn user_dependencies<'a>(package: &'a Package) -> impl Iterator<Item = &'a str> {
    let depends = match package.declaration {
        Some(declaration) if package.interface_files.is_empty() => declaration.depends.as_slice(),
        _ => &[],
    };
    depends.iter().map(String::as_str)
}
