//! The parameters and remaps that reach a controller.

use super::Merger;
use super::managers::Manager;
use super::release::Release;
use super::requests::Request;
use crate::descriptions::Descriptions;
use roswright_lang::parameter_file::parse_command_line_value;
use roswright_launch::{Launched, LaunchedNode, ParameterBlock, ParameterSource, Program};
use roswright_model::command::Word;
use roswright_model::graph::Node;
use roswright_model::names::{WrittenRemap, validate_namespace, validate_node_name};
use roswright_model::parameter::{Assignment, Section, Value};
use roswright_model::source::Span;

const ALL_NODES: &str = "/**";

/// The sections of a parameter file. Launch has read those on the command lines of spawners.
pub fn read_file(
    path: &Word,
    launched: &Launched,
    descriptions: &mut Descriptions,
) -> Vec<ParameterSource> {
    let Some(text) = &path.text else {
        return vec![ParameterSource::Unknown];
    };

    if let Some(source) = launched.named_files.get(text) {
        return vec![source.clone()];
    }

    let findings = &mut descriptions.findings;
    let read = launched
        .files
        .read_parameters(text, path.span, descriptions.sources, findings);
    match read.found() {
        Some(blocks) => blocks.into_iter().map(ParameterSource::Values).collect(),
        None => vec![ParameterSource::Unknown],
    }
}

/// A section with one value.
pub fn block_of(key: &str, name: &str, value: Value, span: Span) -> ParameterBlock {
    let mut block = ParameterBlock::new(key, span);
    block.section.values.push(Assignment {
        name: name.into(),
        name_span: span,
        value,
        span,
    });
    block
}

/// Every section that a program is given, for whichever node.
pub fn sections_of<'a>(
    launched: &'a Launched,
    parameters: &'a [ParameterSource],
) -> impl Iterator<Item = &'a Section> {
    let blocks = parameters.iter().flat_map(|source| match source {
        ParameterSource::File(index) => &launched.parameter_files[*index][..],
        ParameterSource::Values(block) => std::slice::from_ref(block),
        _ => &[],
    });
    blocks.map(|block| &block.section)
}

impl Merger<'_> {
    /// The files that a request gives to its controller. The spawner also takes the `type` from these.
    pub(super) fn requested_parameters(
        &self,
        request: &Request,
        descriptions: &mut Descriptions,
    ) -> Vec<ParameterSource> {
        let mut parameters = Vec::new();
        for path in &request.files {
            parameters.extend(read_file(path, self.launched, descriptions));
        }

        parameters.extend(request.passed_on.iter().cloned());
        if request.has_unknown_words {
            parameters.push(ParameterSource::Unknown);
        }
        parameters
    }

    /// The controller as its manager starts it. Its class is filled in once that is known.
    pub(super) fn start_of_controller(
        &self,
        request: &Request,
        requested: &[ParameterSource],
        manager: Option<&Manager>,
        descriptions: &mut Descriptions,
    ) -> LaunchedNode {
        let name = &request.controller.name;
        let mut started = LaunchedNode {
            name: Some(name.clone()),
            namespace: Some(self.namespace_of(request, manager)),
            subsystem: request.subsystem,
            is_launched: false,
            ..LaunchedNode::new(request.controller.span, None, Program::Plugin(name.clone()))
        };

        let inherits = Release(descriptions.distro()).passes_on_arguments();
        let Some(manager) = manager else {
            started.parameters = requested.to_vec();
            if inherits {
                started.parameters.push(ParameterSource::Unknown);
            }
            self.apply_ros_arguments(&request.ros_arguments, &mut started, descriptions);
            return started;
        };

        started.domain = manager.started.domain;
        started.environment = manager.started.environment.clone();
        if inherits {
            let remaps = manager.started.remaps.iter();
            let remaps = remaps.filter(|remap| !remap.from.contains("robot_description"));
            started.remaps = remaps.cloned().collect();
            started.unknown_remaps = manager.started.unknown_remaps;
            started.parameters = manager.started.parameters.clone();
        }

        // The spawner overwrites these two parameters of the manager, if it has values for them.
        let node = &self.graph.nodes[manager.node];
        if request.files.is_empty() {
            for path in words_of(node, &format!("{name}.params_file")) {
                let sections = read_file(&path, self.launched, descriptions);
                started.parameters.extend(sections);
            }
        }
        let ros_arguments = match &request.ros_arguments[..] {
            [] => words_of(node, &format!("{name}.node_options_args")),
            given => given.to_vec(),
        };

        started.parameters.extend(requested.iter().cloned());
        if let Some(clock) = node.assignment("use_sim_time")
            && clock.value == Value::Bool(true)
        {
            // A section of its own comes last, whatever the files say.
            let key = format!("/**/{name}");
            let block = block_of(&key, &clock.name, clock.value.clone(), clock.span);
            started.parameters.push(ParameterSource::Values(block));
        }
        self.apply_ros_arguments(&ros_arguments, &mut started, descriptions);
        started
    }

    /// A controller is in the namespace of its manager.
    pub(super) fn namespace_of(&self, request: &Request, manager: Option<&Manager>) -> String {
        let full_name = match manager {
            Some(manager) => self.graph.nodes[manager.node].full_name(),
            None => request.manager.as_ref().map(|named| named.name.as_str()),
        };

        match full_name.and_then(|name| name.rsplit_once('/')) {
            Some((namespace, _)) if !namespace.is_empty() => namespace.into(),
            _ => "/".into(),
        }
    }

    /// The spawner splits each value of `--controller-ros-args` at its spaces.
    fn apply_ros_arguments(
        &self,
        words: &[Word],
        started: &mut LaunchedNode,
        descriptions: &mut Descriptions,
    ) {
        let mut flag = "";
        for word in words {
            let span = word.span;
            let Some(text) = &word.text else {
                started.unknown_remaps = true;
                started.parameters.push(ParameterSource::Unknown);
                continue;
            };

            for part in text.split_whitespace() {
                match (flag, part.split_once(":=")) {
                    ("--params-file", _) => {
                        let text = Some(part.into());
                        let path = Word { text, span };
                        let sections = read_file(&path, self.launched, descriptions);
                        started.parameters.extend(sections);
                    }
                    ("-p" | "--param", Some((name, value))) => {
                        let block = parse_command_line_value(value)
                            .map(|value| block_of(ALL_NODES, name, value, span));
                        started.parameters.push(match block {
                            Some(block) => ParameterSource::Values(block),
                            None => ParameterSource::Unknown,
                        });
                    }
                    (_, Some(("__ns", namespace))) if validate_namespace(namespace).is_ok() => {
                        started.namespace = Some(namespace.into())
                    }
                    (_, Some(("__node" | "__name", name))) if validate_node_name(name).is_ok() => {
                        started.name = Some(name.into())
                    }
                    (_, Some((from, to))) => started.remaps.push(WrittenRemap {
                        from: from.into(),
                        to: to.into(),
                        span,
                    }),
                    _ => {}
                }
                flag = part;
            }
        }
    }

    /// In a section for many nodes, a name that this one does not declare is no fault.
    pub(super) fn share_wildcard_names(&mut self, node: usize, started: &LaunchedNode) {
        let names = sections_of(self.launched, &started.parameters)
            .filter(|section| section.pattern.ends_with('*'))
            .flat_map(|section| &section.values)
            .map(|given| given.name.clone());
        self.graph.nodes[node].shared_names.extend(names);
    }
}

/// The items of a parameter that is a string, or a list of them.
fn words_of(node: &Node, parameter: &str) -> Vec<Word> {
    if node.unknown_values.names.contains(parameter) {
        let span = node.span;
        return vec![Word { text: None, span }];
    }

    let Some(given) = node.assignment(parameter) else {
        return Vec::new();
    };
    let word = |item: &Value| Word {
        text: item.text().map(String::from),
        span: given.span,
    };
    given.value.items().iter().map(word).collect()
}
