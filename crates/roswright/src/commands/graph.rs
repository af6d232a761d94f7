use crate::sources::{Sources, only_system};
use crate::{Outcome, output};
use anyhow::{Result, anyhow, bail};
use roswright_model::graph::Graph;
use roswright_model::words::nearest;
use roswright_pipeline::{Input, Levels};
use roswright_view::picture::{self, Grouping, Picture};
use roswright_view::{graph_json, graph_text};
use std::collections::HashSet;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    sources: Sources,
    /// How to write the result
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Show only this node or subsystem, and the nodes that it talks to
    #[arg(long, value_name = "NODE")]
    focus: Vec<String>,
    /// What the boxes in a picture are [default: subsystems, or else hosts]
    #[arg(long, value_enum)]
    group: Option<Groups>,
    /// Also draw ROS's own topics, such as /rosout
    #[arg(long)]
    plumbing: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Svg,
    Dot,
    Mermaid,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Groups {
    #[value(alias = "subsystem")]
    Subsystems,
    #[value(alias = "host")]
    Hosts,
    None,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let loaded = &*arguments.sources.load_valid()?;
    let graph = only_system(loaded)?;
    let input = Input::loaded(loaded);
    let analysis = &input.analyses[0];
    let focus = arguments
        .focus
        .iter()
        .map(|name| nodes_named(graph, name))
        .collect::<Result<Vec<_>>>()?
        .concat();
    let grouping = arguments.group.map(|groups| match groups {
        Groups::Subsystems => Grouping::Subsystems,
        Groups::Hosts => Grouping::Hosts,
        Groups::None => Grouping::None,
    });
    let options = picture::Options {
        grouping,
        focus,
        plumbing: arguments.plumbing,
    };
    let found = std::cell::LazyCell::new(|| roswright_pipeline::check(&input, &Levels::default()));
    let drawn = || Picture::new(analysis, &found, &options);
    match arguments.format {
        Format::Json if !options.focus.is_empty() => {
            bail!("`--focus` is for pictures and text; JSON holds the whole graph")
        }
        Format::Json => output::print_json(&graph_json::graph(analysis, &loaded.sources))?,
        Format::Text => {
            let options = picture::Options {
                plumbing: true,
                ..options
            };
            let endpoints: HashSet<_> = options
                .endpoints(analysis)
                .into_iter()
                .flat_map(|(_, endpoints)| endpoints)
                .collect();
            let nodes: HashSet<usize> = endpoints
                .iter()
                .map(|id| id.node)
                .chain(options.focus.iter().copied())
                .collect();
            let shows_node = |node| options.focus.is_empty() || nodes.contains(&node);
            output::print(&graph_text::graph(analysis, shows_node, |ends| {
                ends.iter().any(|id| endpoints.contains(id))
            }))?
        }
        Format::Svg => {
            output::print(&picture::svg(&drawn(), &found).map_err(|cause| anyhow!(cause))?)?
        }
        Format::Dot => output::print(&picture::dot(&drawn()))?,
        Format::Mermaid => output::print(&picture::mermaid(&drawn()))?,
    }
    Ok(Outcome::Fine)
}

/// By full name, or else by the path of an instance or by a node's own name.
fn nodes_named(graph: &Graph, wanted: &str) -> Result<Vec<usize>> {
    let matching = |matches: &dyn Fn(&roswright_model::graph::Node) -> bool| {
        Some(
            (0..graph.nodes.len())
                .filter(|&node| matches(&graph.nodes[node]))
                .collect::<Vec<_>>(),
        )
        .filter(|nodes| !nodes.is_empty())
    };
    let full = roswright_model::names::join("/", wanted);
    matching(&|node| node.full_name() == Some(&full))
        .or_else(|| {
            matching(&|node| {
                node.path
                    .strip_prefix(wanted)
                    .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
            })
        })
        .or_else(|| matching(&|node| node.name.as_ref().is_some_and(|name| name.base == wanted)))
        .ok_or_else(|| {
            match nearest(
                &full,
                graph.nodes.iter().filter_map(|node| node.full_name()),
            ) {
                Some(near) => anyhow!("there is no node `{wanted}`; did you mean `{near}`?"),
                None => anyhow!("there is no node `{wanted}`"),
            }
        })
}
