//! Files that are named on the command line: launch files, descriptions, and the source files of nodes.

use crate::descriptions::{Descriptions, run_alone};
use crate::inputs::Inputs;
use crate::{Options, launched};
use heck::ToUpperCamelCase;
use roswright_files::{ReadError, package_around, read_python, shown_path};
use roswright_launch::{LaunchedNode, Program};
use roswright_model::graph::Graph;
use roswright_model::source::Span;
use std::path::Path;

/// Their nodes join each system of the model. Without a model, they make one new system.
pub fn add(
    inputs: &Inputs,
    options: &Options,
    descriptions: &mut Descriptions,
    systems: &mut Vec<Graph>,
) -> Result<(), ReadError> {
    let Some(first_file) = inputs.program_files().next() else {
        return Ok(());
    };

    let mut launched = descriptions.evaluate_launch(&inputs.launch_files, &options.arguments)?;
    for path in &inputs.descriptions {
        descriptions.add_named_file(path)?;
    }
    for path in &inputs.node_sources {
        launched.nodes.push(add_node_source(path, descriptions)?);
    }

    // A description adds no node to what something else starts. Alone, it stands for its program.
    let nothing_starts_nodes = systems.is_empty() && inputs.launch_files.is_empty();
    if nothing_starts_nodes && inputs.node_sources.is_empty() {
        launched.nodes.extend(descriptions.named_programs());
    }

    if systems.is_empty() {
        systems.push(Graph {
            name: system_name(first_file),
            span: Some(Span::whole(descriptions.sources.add_binary(first_file))),
            launch_file: inputs.launch_files.first().map(|path| shown_path(path)),
            is_lone_program: nothing_starts_nodes && !inputs.node_sources.is_empty(),
            ..Graph::default()
        });
    }

    descriptions.diagnostics.append(&mut launched.diagnostics);
    descriptions.findings.append(&mut launched.findings);
    let code = descriptions.code_of_all(&launched);
    descriptions.parse_in_parallel(&code);

    for graph in systems {
        let diagnostics = launched::merge(&launched, descriptions, graph);
        descriptions.diagnostics.extend(diagnostics);

        if graph.is_lone_program {
            launched::finish_lone_program(graph);
            require_node(graph, first_file, descriptions)?;
        }
    }
    Ok(())
}

fn system_name(file: &Path) -> String {
    let name = roswright_launch::short_name(file).to_upper_camel_case();
    if name.is_empty() {
        "Launch".into()
    } else {
        name
    }
}

/// Records a source file, and returns the program that stands for it.
fn add_node_source(
    path: &Path,
    descriptions: &mut Descriptions,
) -> Result<LaunchedNode, ReadError> {
    let text = read_python(path)?;
    let file = descriptions.sources.add_file(shown_path(path), &text);
    let span = Span::new(file, 0..0);
    descriptions.named_sources.insert(span, path.into());

    let package = package_around(path).map(|(name, _)| name);
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    Ok(run_alone(span, package, Program::Executable(name.into())))
}

/// A source file without a node is the wrong file, and must not pass as free of faults.
fn require_node(graph: &Graph, file: &Path, descriptions: &Descriptions) -> Result<(), ReadError> {
    // A file that Python refuses has no node either, and that is the better thing to say.
    let mut findings = descriptions.findings.iter();
    let is_invalid = findings.any(|finding| finding.rule.name == "source-invalid");

    if graph.nodes.is_empty() && !is_invalid {
        return Err(ReadError::new(
            file,
            "no node was found in it; name the file that has its `main`, or its package",
        ));
    }
    Ok(())
}
