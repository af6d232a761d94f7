//! Gives the syntax tree its meaning, and writes a graph back as text.
//!
//! Lowering goes on after an error, to report them all. A graph that lost a part that way is marked
//! `partial`.

mod bench;
mod declarations;
mod interfaces;
mod node;
mod package;
pub mod parameter_file;
mod print;
mod qos;
mod report;
mod requirement;
pub mod rules;
mod shapes;
mod system;
mod tasks;
mod values;

pub use print::print_model;
pub use shapes::vocabulary;

use declarations::Declarations;
use report::Report;
use roswright_files::Catalog;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::graph::{Graph, Library};
use roswright_model::source::{FileId, Sources, Span};
use roswright_syntax::ast::Member;
use std::sync::Arc;

#[derive(Default)]
pub struct Model {
    pub library: Library,
    /// The system that was asked for, or else each one that is not a subsystem.
    pub systems: Vec<Graph>,
    pub system_names: Vec<String>,
    pub diagnostics: Vec<Diagnostic>,
}

#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    pub system: Option<&'a str>,
    /// Another source adds nodes, so that a `topic` may name what no node of the model has.
    pub open: bool,
}

/// Whether a text from another source can stand in a model as one value or condition, and as nothing more.
pub fn is_one_expression(text: &str) -> bool {
    let model = format!("a b {{ c: [{text}] }}");
    let parsed = roswright_syntax::parse(&model);
    let is_one_item = |setting: &Member| matches!(setting, Member::Setting(own) if own.value.items().len() == 1 && own.value.text.len() == text.len() + 2);
    let members = parsed.members(&model, Sources::default().add_binary(""));
    parsed.errors.is_empty()
        && !text.contains('\n')
        && matches!(&members[..], [Member::Declaration(only)] if only.members.iter().all(is_one_item))
}

fn has_holes(report: &Report) -> bool {
    report
        .diagnostics
        .iter()
        .any(|found| rules::leaves_hole(found.rule))
}

/// All `files` share one scope. After a syntax error, only syntax errors are reported.
pub fn lower(
    sources: &mut Sources,
    files: &[FileId],
    catalog: &Catalog,
    options: Options,
) -> Model {
    let texts: Vec<Arc<str>> = files
        .iter()
        .map(|&file| sources.text(file).cloned().unwrap_or_default())
        .collect();
    let mut report = Report::default();
    let mut members = Vec::new();
    for (&file, text) in files.iter().zip(&texts) {
        let parsed = roswright_syntax::parse(text);
        members.append(&mut parsed.members(text, file));
        for error in parsed.errors {
            report.add(rules::SYNTAX.at(Span::new(file, error.range), error.message));
        }
    }
    if !report.diagnostics.is_empty() {
        return Model {
            diagnostics: report.diagnostics,
            ..Model::default()
        };
    }

    shapes::validate(&members, &mut report);
    let mut domain = tasks::lower(&members, &mut report);
    let derived = tasks::derive(&mut domain, &members, sources)
        .filter(|_| !has_holes(&report))
        .and_then(|own| {
            let file = sources.add_derived(own.origins.first()?.file, own.text, own.origins);
            Some((file, sources.text(file)?.clone()))
        });
    if let Some((file, text)) = &derived {
        let parsed = roswright_syntax::parse(text);
        let mut more = parsed.members(text, *file);
        parsed.errors.into_iter().for_each(|error| {
            report.add(rules::SYNTAX.at(Span::new(*file, error.range), error.message))
        });
        shapes::validate(&more, &mut report);
        members.append(&mut more);
    } else if !domain.actors.is_empty() {
        // Each instance of an actor would be one more error.
        return Model {
            diagnostics: report.diagnostics,
            ..Model::default()
        };
    }
    let declarations = Declarations::collect(&members, &mut report);
    let packages = package::Packages::lower(&declarations, sources, &mut report);
    let profiles = qos::Profiles::lower(&declarations, &mut report);
    let requirements = requirement::Requirements::lower(&declarations, &mut report);
    let types = interfaces::Types::new(&declarations, &packages, catalog);
    let interfaces = types.lower(&mut report);
    let node_types = node::lower_all(&declarations, &packages, &profiles, &types, &mut report);
    let benches = bench::lower(&members, &node_types, &types, sources, &mut report);
    let context = system::Context {
        declarations: &declarations,
        packages: &packages,
        requirements: &requirements,
        node_types: &node_types,
        open: options.open,
    };
    let mut systems = context.lower(options.system, sources, &mut report);

    let complete = !has_holes(&report);
    systems
        .iter_mut()
        .for_each(|graph| graph.partial |= !complete);
    let library = Library {
        own_packages: Default::default(),
        packages: packages.all,
        profiles: profiles.declared(&declarations),
        requirements: requirements.declared(&declarations),
        node_types: declarations
            .nodes
            .names()
            .filter_map(|name| node_types.get(name).cloned())
            .collect(),
        interfaces,
        domain,
        benches,
        allowances: report.allowances,
    };
    let system_names = declarations.systems.names().map(String::from).collect();
    Model {
        library,
        systems,
        system_names,
        diagnostics: report.diagnostics,
    }
}
