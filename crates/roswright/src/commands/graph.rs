//! `roswright graph`: lists or draws one system.

use crate::sources::{Sources, only_system};
use crate::{Outcome, output};
use anyhow::{Result, bail};
use roswright_pipeline::{Input, Levels};
use roswright_view::focus::Focus;
use roswright_view::frames::{self, FramePicture};
use roswright_view::graph_json::JsonGraph;
use roswright_view::graph_text;
use roswright_view::picture::{self, Grouping, Picture};
use std::cell::LazyCell;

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
    /// Show the tree of TF frames, in place of nodes and topics
    #[arg(long, conflicts_with_all = ["group", "plumbing"])]
    frames: bool,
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

impl From<Groups> for Grouping {
    fn from(groups: Groups) -> Grouping {
        match groups {
            Groups::Subsystems => Grouping::Subsystems,
            Groups::Hosts => Grouping::Hosts,
            Groups::None => Grouping::None,
        }
    }
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let loaded = &*arguments.sources.load_valid()?;
    let graph = only_system(loaded)?;
    let input = Input::loaded(loaded);
    let analysis = &input.analyses[0];

    let options = picture::Options {
        grouping: arguments.group.map(Grouping::from),
        focus: Focus::on(graph, &arguments.focus)?,
        shows_built_in: arguments.plumbing,
    };
    // Only pictures mark faults, so only they run the rules.
    let findings = LazyCell::new(|| roswright_pipeline::check(&input, &Levels::default()));
    let draw = || Picture::new(analysis, &findings, &options);
    let draw_frames = || FramePicture::new(graph, &findings, &options.focus);

    // A robot description alone has nothing else to show.
    let shows_frames = arguments.frames || graph.nodes.is_empty() && !graph.robots.is_empty();

    match arguments.format {
        Format::Json if !options.focus.is_whole_graph() => {
            bail!("`--focus` is for pictures and text; JSON holds the whole graph")
        }
        Format::Json => output::print_json(&JsonGraph::new(analysis, &loaded.sources))?,

        Format::Text if shows_frames => output::print(&frames::text(graph, &options.focus))?,
        Format::Svg if shows_frames => output::print(&frames::svg(&draw_frames(), &findings)?)?,
        Format::Dot if shows_frames => output::print(&frames::dot(&draw_frames()))?,
        Format::Mermaid if shows_frames => output::print(&frames::mermaid(&draw_frames()))?,

        Format::Text => output::print(&graph_text::graph(analysis, &options.focus))?,
        Format::Svg => output::print(&picture::svg(&draw(), &findings)?)?,
        Format::Dot => output::print(&picture::dot(&draw()))?,
        Format::Mermaid => output::print(&picture::mermaid(&draw()))?,
    }
    Ok(Outcome::Fine)
}
