//! URDF and xacro files that are named on the command line.

use crate::descriptions::Descriptions;
use crate::workspace::system_name;
use roswright_files::{ReadError, read_text, shown_path};
use roswright_launch::rules::ARGUMENT;
use roswright_model::command::Word;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::graph::Graph;
use roswright_model::origin::Incomplete;
use roswright_model::source::Span;
use roswright_xacro::{Expansion, Invocation, Workspace};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A robot description as text, for `export`.
pub struct RobotText {
    /// The name of its file, without `.urdf` and `.xacro`.
    pub name: String,
    pub text: String,
    /// Set where the text lacks a part that is not known.
    pub incomplete: Option<Incomplete>,
}

/// Each robot joins every system. Without any, the robots make one.
pub fn add(
    files: &[PathBuf],
    arguments: &[(String, String)],
    descriptions: &mut Descriptions,
    systems: &mut Vec<Graph>,
) -> Result<Vec<RobotText>, ReadError> {
    let mut texts = Vec::new();
    for path in files {
        // A file that is no text is the wrong file, and not a fault in a robot.
        let text = read_text(path)?;
        let span = Span::whole(descriptions.sources.add_file(shown_path(path), &text));
        let expansion = expand(path, span, arguments, descriptions);

        if systems.is_empty() {
            systems.push(Graph {
                name: system_name(&stem(path), "Robot"),
                span: Some(span),
                ..Graph::default()
            });
        }

        // Beside a launch file, an argument may be meant for that.
        if files.len() == 1 && systems.iter().all(|graph| graph.launch_file.is_none()) {
            descriptions
                .diagnostics
                .extend(unused_arguments(arguments, &expansion, span));
        }
        descriptions.diagnostics.extend(expansion.findings);
        if let Some(gap) = &expansion.incomplete {
            descriptions
                .diagnostics
                .push(crate::rules::robot_incomplete(gap));
        }

        // What is not known at all must not be exported as if it were empty.
        if expansion.root.is_none() && expansion.incomplete.is_none() {
            continue;
        }
        texts.push(RobotText {
            name: stem(path),
            text: expansion.text,
            incomplete: expansion.incomplete,
        });

        let Some(root) = expansion.root else { continue };
        let reading = roswright_xacro::read_robot(&root, descriptions.distro());
        descriptions.findings.extend(reading.control_findings);
        let Some(robot) = reading.robot.map(Arc::new) else {
            descriptions.diagnostics.extend(reading.findings);
            continue;
        };

        descriptions.findings.extend(reading.findings);
        for graph in systems.iter_mut() {
            graph.robots.push(robot.clone());
        }
    }
    Ok(texts)
}

fn expand(
    path: &Path,
    span: Span,
    arguments: &[(String, String)],
    descriptions: &mut Descriptions,
) -> Expansion {
    let mut invocation = Invocation::new(path, span);

    // urdfdom takes some XML that `xacro` refuses.
    invocation.may_be_plain = path.extension() != Some("xacro".as_ref());
    for (name, value) in arguments {
        let text = Some(value.clone());
        invocation
            .arguments
            .insert(name.clone(), Word { text, span });
    }

    descriptions.prefer_packages_near(path);
    let workspace = Workspace {
        sources: descriptions.sources,
        packages: &descriptions.packages,
        builds: &descriptions.builds,
        written: None,
    };
    roswright_xacro::expand(&invocation, workspace)
}

/// `xacro` ignores an argument that the file does not take, and keeps the default of the one that was meant.
fn unused_arguments(
    arguments: &[(String, String)],
    expansion: &Expansion,
    span: Span,
) -> Vec<Diagnostic> {
    if expansion.root.is_none() || expansion.incomplete.is_some() {
        return Vec::new();
    }

    let taken = || {
        expansion
            .arguments
            .iter()
            .map(|argument| argument.name.as_str())
    };
    arguments
        .iter()
        .filter(|(name, _)| taken().all(|other| other != name))
        .map(|(name, _)| {
            let message = format!("this file has no argument `{name}`, so its value is ignored");
            ARGUMENT.at(span, message).suggest(name, taken())
        })
        .collect()
}

/// `robot` for `robot.urdf.xacro`.
fn stem(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let name = name.strip_suffix(".xacro").unwrap_or(&name);
    name.strip_suffix(".urdf").unwrap_or(name).into()
}
