//! Sources that are named on the command line: launch files, descriptions, and the source files of nodes.

use crate::descriptions::Descriptions;
use crate::inputs::Inputs;
use crate::{Options, launched, workspace};
use heck::ToUpperCamelCase;
use roswright_files::{ReadError, shown_path};
use roswright_launch::Program;
use roswright_model::graph::Graph;
use roswright_model::source::Span;
use std::path::Path;

/// They join each system of the model, or else make one of their own.
pub fn add(
    inputs: &Inputs,
    options: &Options,
    descriptions: &mut Descriptions,
    systems: &mut Vec<Graph>,
) -> Result<(), ReadError> {
    let Some(first) = inputs
        .launch_files
        .iter()
        .chain(&inputs.descriptions)
        .chain(&inputs.programs)
        .next()
    else {
        return Ok(());
    };
    let mut launched = roswright_launch::evaluate(
        &inputs.launch_files,
        &options.arguments,
        &descriptions.packages,
        &descriptions.builds,
        descriptions.sources,
    )?;
    for path in &inputs.descriptions {
        descriptions.add_file(path)?;
    }

    let is_alone = systems.is_empty() && inputs.launch_files.is_empty();
    let mut programs = Vec::new();
    for path in &inputs.programs {
        programs.push(program_of(path, descriptions)?);
    }
    if is_alone && programs.is_empty() {
        programs = descriptions.named_programs();
    }
    launched
        .nodes
        .append(&mut launched::each_once(programs).nodes);

    if systems.is_empty() {
        let name = Some(roswright_launch::short_name(first).to_upper_camel_case())
            .filter(|name| !name.is_empty());
        systems.push(Graph {
            name: name.unwrap_or("Launch".into()),
            span: Some(Span::whole(descriptions.sources.add_binary(first))),
            launch_file: inputs.launch_files.first().map(|path| shown_path(path)),
            is_lone_program: is_alone && !inputs.programs.is_empty(),
            ..Graph::default()
        });
    }

    descriptions.diagnostics.append(&mut launched.diagnostics);
    descriptions.findings.append(&mut launched.findings);
    let code = descriptions.code_of_all(&launched);
    descriptions.prepare(&code);

    for graph in systems {
        let holes = launched::merge(&launched, descriptions, graph);
        descriptions.diagnostics.extend(holes);
        if graph.is_lone_program {
            graph.is_partial = true;
            workspace::forget_requirements(graph);
            // A file that Python refuses has no node either, and that is the better thing to say.
            let mut findings = descriptions.findings.iter();
            let is_refused = findings.any(|finding| finding.rule.name == "source-invalid");
            if graph.nodes.is_empty() && !is_refused {
                return Err(ReadError::new(
                    first,
                    "no node was found in it; name the file that has its `main`, or its package",
                ));
            }
        }
    }
    Ok(())
}

fn program_of(
    path: &Path,
    descriptions: &mut Descriptions,
) -> Result<(Option<String>, Program, Span), ReadError> {
    let text = roswright_files::read_python(path)?;
    let file = descriptions.sources.add_file(shown_path(path), &text);
    let package = roswright_files::package_around(path).map(|(name, _)| name);

    let program = Program::Executable(
        path.file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into(),
    );
    let span = Span::new(file, 0..0);
    descriptions.loose_files.insert(span, path.into());
    Ok((package, program, span))
}
