//! One node of a started program, before it joins a graph.

use roswright_lang::template::Instance;
use roswright_launch::LaunchedNode;
use roswright_model::names::{NodeName, WrittenRemap, join};
use roswright_model::node_type::NodeType;
use roswright_source::{GivenValues, ReadNode};
use std::sync::Arc;

pub struct Described {
    pub definition: Arc<NodeType>,
    /// `None` where nothing gives it.
    pub name: Option<String>,
    pub namespace: String,
    /// It takes the parameters and remaps that launch gives, which `use_global_arguments` can turn off.
    pub takes_arguments: bool,
    /// A component has made it, and it takes the parameters and remaps of their container instead.
    pub takes_container_arguments: bool,
    /// The parameter values in its node options.
    pub values_in_code: GivenValues,
    /// The remapping rules in its node options.
    pub remaps_in_code: Vec<WrittenRemap>,
}

impl Described {
    /// The one node of a program whose source is not read.
    pub fn without_source(started: &LaunchedNode, definition: Arc<NodeType>) -> Self {
        // A name from launch replaces the default, even if it is not known.
        let default_name = definition
            .default_name
            .clone()
            .filter(|_| !started.unknown_name);
        Described {
            definition,
            name: started.name.clone().or(default_name),
            namespace: started.namespace.clone().unwrap_or("/".into()),
            takes_arguments: true,
            takes_container_arguments: false,
            values_in_code: GivenValues::default(),
            remaps_in_code: Vec::new(),
        }
    }

    /// The nodes that an entry makes, with one definition for each.
    pub fn from_instance(
        started: &LaunchedNode,
        instance: &Instance,
        definitions: Vec<Arc<NodeType>>,
    ) -> Vec<Self> {
        let mut nodes = instance.nodes.iter().zip(definitions);
        let main_node = nodes.next().map(|(node, definition)| Described {
            namespace: node.namespace.clone(),
            ..Described::without_source(started, definition)
        });

        let is_component = started.container.is_some();
        let children = nodes.map(|(child, definition)| Described {
            name: child.name.clone(),
            namespace: child.namespace.clone(),
            takes_arguments: !is_component,
            takes_container_arguments: is_component,
            values_in_code: GivenValues {
                assignments: child.inherited.clone(),
                ..GivenValues::default()
            },
            remaps_in_code: transform_remaps(started),
            ..Described::without_source(started, definition)
        });
        main_node.into_iter().chain(children).collect()
    }

    pub fn from_source(read: &ReadNode, definition: Arc<NodeType>) -> Self {
        Described {
            definition,
            name: read.name.clone(),
            namespace: read.namespace.clone(),
            takes_arguments: read.takes_arguments,
            takes_container_arguments: read.takes_container_arguments,
            values_in_code: read.values_in_code.clone(),
            remaps_in_code: read.remaps_in_code.clone(),
        }
    }

    /// The name of the program stands in for a name that is not known.
    pub fn node_name(&self, started: &LaunchedNode) -> NodeName {
        match &self.name {
            Some(name) => NodeName::new(&self.namespace, name),
            None => NodeName::new(&self.namespace, &started.program.base_name()),
        }
    }
}

/// `tf2_ros` listens with a hidden node in the namespace of the process. So `/tf:=tf` means the same to a
/// costmap, which has a namespace of its own, as to its server.
fn transform_remaps(started: &LaunchedNode) -> Vec<WrittenRemap> {
    let namespace = started.namespace.as_deref().unwrap_or("/");
    let is_for_transforms = |remap: &&WrittenRemap| {
        matches!(remap.from.as_str(), "/tf" | "/tf_static") && !remap.to.starts_with(['~', '{'])
    };

    let remaps = started.remaps.iter().filter(is_for_transforms);
    remaps
        .map(|remap| WrittenRemap {
            to: join(namespace, &remap.to),
            ..remap.clone()
        })
        .collect()
}
