//! The meaning of the model language: lowers `.rw` files to system graphs, and prints graphs back.
//!
//! ```text
//! text ─▶ syntax tree ─▶ shapes ─▶ tasks ─▶ packages, QoS, requirements, ─▶ benches, ─▶ Model
//!                                           interfaces, node types          systems
//! ```
//!
//! [`lower`] runs these steps. `shapes` checks which settings and declarations may stand where, so
//! that each later step can simply ask for the parts that it wants. A step that meets an error
//! reports it and goes on, so one run shows them all. A graph that lost a part that way is marked
//! `partial`.
//!
//! An `external node` whose members depend on its parameters becomes a [`template`].
//!
//! [`print_model`] goes the other way, and [`parameter_file`] reads ROS 2's YAML parameter files.
//!
//! This crate only reports what keeps a model from being read. Whether the system would work is for
//! `roswright-check` to say. It writes no files, and reads only the parameter files that a model
//! names.

mod bench;
mod declarations;
mod interfaces;
mod members;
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
pub mod template;
#[cfg(test)]
mod test_support;
mod types;
mod values;

pub use print::print_model;
pub use shapes::{Vocabulary, vocabulary};

use declarations::Declarations;
use package::Packages;
use qos::Profiles;
use report::Report;
use requirement::Requirements;
use roswright_files::Catalog;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::graph::{Graph, Library};
use roswright_model::source::{FileId, Sources, Span};
use roswright_model::task::Domain;
use roswright_syntax::ast::Member;
use std::sync::Arc;
use template::Entries;
use types::TypeResolver;

/// Everything that a set of model files defines.
#[derive(Default)]
pub struct Model {
    pub library: Library,
    /// The system that was asked for, or else each one that is not a subsystem.
    pub systems: Vec<Graph>,
    /// The names of all declared systems, subsystems included.
    pub system_names: Vec<String>,
    /// The external plugins and parts, and the external nodes that depend on their parameters or release.
    pub entries: Entries,
    pub diagnostics: Vec<Diagnostic>,
}

impl Model {
    fn failed(report: Report) -> Self {
        Model {
            diagnostics: report.diagnostics,
            ..Model::default()
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    /// The name of the one system to expand.
    pub system: Option<&'a str>,
    /// Another source, such as a launch file, adds nodes. A `topic` may then name a topic that no
    /// node of the model uses.
    pub has_other_sources: bool,
}

/// Lowers `files`, which all share one scope.
///
/// If there is a syntax error, only syntax errors are reported.
pub fn lower(
    sources: &mut Sources,
    files: &[FileId],
    catalog: &Catalog,
    options: Options,
) -> Model {
    // The syntax trees borrow from these, because lowering adds more files to `sources`.
    let texts: Vec<Arc<str>> = files
        .iter()
        .map(|&file| sources.text(file).cloned().unwrap_or_default())
        .collect();
    let generated_text: Arc<str>;

    let mut report = Report::default();
    let mut members = Vec::new();
    for (&file, text) in files.iter().zip(&texts) {
        members.append(&mut parse_file(text, file, &mut report));
    }
    if !report.is_empty() {
        return Model::failed(report);
    }
    shapes::validate(&members, &mut report);

    // Robots and worlds become nodes, by way of generated model text.
    let domain = tasks::lower(&members, &mut report);
    if let Some(first_actor) = domain.actors.first() {
        if report.is_model_incomplete() {
            // Without those nodes, each instance of an actor would be one more error.
            return Model::failed(report);
        }

        let generated = tasks::generate_ros_model(&domain, first_actor.span, &members, sources);
        let actor_file = first_actor.span.file;
        let file = sources.add_derived(actor_file, generated.text, generated.line_origins);
        generated_text = sources.text(file).cloned().unwrap_or_default();
        let mut generated_members = parse_file(&generated_text, file, &mut report);
        shapes::validate(&generated_members, &mut report);
        members.append(&mut generated_members);
    }

    lower_declarations(&members, domain, sources, catalog, options, report)
}

fn parse_file<'a>(text: &'a str, file: FileId, report: &mut Report) -> Vec<Member<'a>> {
    let parsed = roswright_syntax::parse(text);
    let members = parsed.members(text, file);
    for error in parsed.errors {
        report.add(rules::SYNTAX.at(Span::new(file, error.range), error.message));
    }
    members
}

/// Lowers everything but the task domain. Each kind of declaration refers only to earlier kinds.
fn lower_declarations(
    members: &[Member],
    domain: Domain,
    sources: &mut Sources,
    catalog: &Catalog,
    options: Options,
    mut report: Report,
) -> Model {
    let declarations = Declarations::collect(members, &mut report);
    let packages = Packages::lower(&declarations, sources, &mut report);
    let profiles = Profiles::lower(&declarations, &mut report);
    let requirements = Requirements::lower(&declarations, &mut report);
    let types = TypeResolver::new(&declarations, &packages, catalog);
    let interfaces = interfaces::lower(&declarations, &types, &mut report);
    let entries = template::lower::lower(&declarations, None, &profiles, &types, &mut report);
    let node_types = node::lower(
        &declarations,
        &packages,
        &profiles,
        &types,
        &entries,
        &mut report,
    );
    let benches = bench::lower(members, &node_types, &types, sources, &mut report);

    let context = system::Context {
        declarations: &declarations,
        packages: &packages,
        requirements: &requirements,
        node_types: &node_types,
        entries: &entries,
        has_other_sources: options.has_other_sources,
    };
    let mut systems = system::lower(&context, options.system, sources, &mut report);
    if report.is_model_incomplete() {
        for graph in &mut systems {
            graph.is_partial = true;
        }
    }

    let library = Library {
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
        ..Library::default()
    };
    Model {
        library,
        systems,
        system_names: declarations.systems.names().map(String::from).collect(),
        entries,
        diagnostics: report.diagnostics,
    }
}

/// Lowers the file of the catalogue that describes `package`. Only the entries and the diagnostics are filled in.
pub fn lower_catalogue_file(text: &str, file: FileId, package: &str) -> Model {
    let mut report = Report::default();
    let members = parse_file(text, file, &mut report);
    if !report.is_empty() {
        return Model::failed(report);
    }
    shapes::validate(&members, &mut report);

    let declarations = Declarations::collect(&members, &mut report);
    let profiles = Profiles::lower(&declarations, &mut report);
    let packages = Packages::default();
    let catalog = Catalog::default();
    let types = TypeResolver::new(&declarations, &packages, &catalog);

    let package = Some(package);
    Model {
        entries: template::lower::lower(&declarations, package, &profiles, &types, &mut report),
        diagnostics: report.diagnostics,
        ..Model::default()
    }
}

/// Whether `text` is exactly one value or condition.
///
/// Text from another source is checked with this before it is pasted into a model, so that it
/// cannot add declarations of its own.
pub fn is_one_expression(text: &str) -> bool {
    let list = format!("[{text}]");
    let model = format!("a b {{ c: {list} }}");
    let parsed = roswright_syntax::parse(&model);
    if !parsed.errors.is_empty() || text.contains('\n') {
        return false;
    }

    let members = parsed.members(&model, Sources::default().add_binary(""));
    let [Member::Declaration(declaration)] = &members[..] else {
        return false;
    };
    declaration.members.iter().all(|member| match member {
        // A shorter value means that `text` closed the list itself.
        Member::Setting(setting) => {
            setting.value.items().len() == 1 && setting.value.text.len() == list.len()
        }
        _ => false,
    })
}

#[cfg(test)]
mod tests {
    use super::is_one_expression;
    use crate::test_support::{lower_text, messages};

    #[test]
    fn a_syntax_error_hides_all_other_errors() {
        assert_eq!(
            messages("node A { colour: red }\nnode B { threads: }"),
            ["expected a value, found `}`"]
        );
    }

    #[test]
    fn a_graph_is_partial_only_if_an_error_lost_a_part_of_it() {
        let lost_node = lower_text("system S { instance a: Missing }");
        assert!(lost_node.systems[0].is_partial);

        let bad_policy = lower_text("qos q { depth: 0 }\nsystem S { }");
        assert_eq!(bad_policy.diagnostics.len(), 1);
        assert!(!bad_policy.systems[0].is_partial);
    }

    #[test]
    fn pasted_text_must_be_one_expression() {
        assert!(is_one_expression("delay < 5 ms && rate > 1 Hz"));
        assert!(is_one_expression("[1, 2]"));
        for text in ["", "1, 2", "1], d: [2", "1] }, node X { e: [2", "1 +\n2"] {
            assert!(!is_one_expression(text), "{text}");
        }
    }
}
