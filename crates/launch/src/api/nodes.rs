//! `Node` and its relatives: a process with a name, a namespace and remappings.

use crate::evaluator::Evaluator;
use crate::launched::{LaunchedNode, Program};
use crate::rules::UNRESOLVED;
use roswright_model::command::Environment;
use roswright_model::names::{WrittenRemap, join, validate_namespace, validate_node_name};
use roswright_model::source::Span;
use roswright_python::stop::{GapKind, Outcome, Stop, invalid, reported_gap, unknown};
use roswright_python::value::{Item, Object, Sequence, Value};
use std::fmt::Display;
use std::rc::Rc;
use tracing::debug;

const MAX_NODES: usize = 20_000;

/// Puts a namespace inside the pushed one, as `launch_ros` does, and makes it absolute.
pub fn prefix_namespace(
    pushed: Option<Value>,
    namespace: Option<String>,
) -> Outcome<Option<String>> {
    let joined = match (pushed, namespace) {
        (None, None) => return Ok(None),
        (_, Some(absolute)) if absolute.starts_with('/') => absolute,
        (None, Some(relative)) => format!("/{relative}"),
        (Some(pushed), relative) => {
            let relative = relative.unwrap_or_default();
            format!("{}/{relative}", pushed.text()?.trim_end_matches('/'))
        }
    };

    let inner = joined.strip_prefix('/').unwrap_or(&joined);
    let namespace = format!("/{}", inner.trim_end_matches('/'));
    match validate_namespace(&namespace) {
        Ok(()) => Ok(Some(namespace)),
        Err(cause) => invalid_name("namespace", &namespace, cause),
    }
}

fn invalid_name<T>(what: &str, name: &str, cause: impl Display) -> Outcome<T> {
    let message = format!("`{}` is not a valid {what}: {cause}", name.escape_debug());
    unknown(GapKind::InvalidName, message)
}

impl LaunchedNode {
    /// Adds a remapping rule. The first rule for a name wins, as in `rcl`.
    pub(super) fn add_rule(&mut self, from: String, to: String, span: Span) -> Outcome<()> {
        // A rule may start with `node_name:`.
        match from.rsplit(':').next() {
            Some("__node" | "__name") => {
                validate_node_name(&to).or_else(|cause| invalid_name("node name", &to, cause))?;
                self.name.get_or_insert(to);
            }
            Some("__ns") => {
                validate_namespace(&to).or_else(|cause| invalid_name("namespace", &to, cause))?;
                self.namespace.get_or_insert(to);
            }
            _ => self.remaps.push(WrittenRemap { from, to, span }),
        }
        Ok(())
    }
}

impl Evaluator<'_, '_> {
    pub(super) fn start_node(&mut self, action: &Rc<Object>) -> Outcome<()> {
        self.rename_old_arguments(action);
        let package = self.optional_text(action, "package")?;
        let executable = self.text_of(action, "executable")?;
        self.host.context.command_line = vec![executable.clone()];

        let program = Program::Executable(executable);
        let mut node =
            self.in_process_environment(action, |this| this.new_node(package, program))?;
        node.managed = action.kind == "LifecycleNode";

        // This is the order of the real command line, on which the first rule for a name wins.
        self.apply_arguments(action, &mut node)?;
        self.add_words(["--ros-args"]);
        let full_name = self.apply_name(action, &mut node)?;
        let parameters = self.node_parameters(action, full_name.as_deref())?;
        node.parameters.extend(parameters);
        self.apply_remappings(action, &mut node)?;

        // A later `LoadComposableNodes` may name this action as its container.
        let container = node.full_name();
        if let Some(name) = &container {
            action.set("full_name", Value::from(name.as_str()));
        }

        let index = self.host.launched.nodes.len();
        self.record_process(action, node.package.as_deref(), Some(index))?;
        self.add_node(node);
        if action.kind == "LifecycleNode" {
            self.manage_last_node(action)?;
        }
        self.load_components(action, container)
    }

    pub(super) fn new_node(
        &mut self,
        package: Option<String>,
        program: Program,
    ) -> Outcome<LaunchedNode> {
        if self.host.launched.nodes.len() >= MAX_NODES {
            return self.refuse(format!("this starts more than {MAX_NODES} nodes"));
        }
        if let Some(package) = &package {
            self.use_package(package);
        }

        // Only what launch sets counts. The shell that runs Roswright says nothing about the robot.
        let domain = match self.environment.get("ROS_DOMAIN_ID") {
            None | Some(Value::None) => None,
            Some(domain) => domain.text()?.trim().parse().ok(),
        };

        Ok(LaunchedNode {
            subsystem: self.host.context.subsystem,
            domain,
            environment: self.launch_environment(),
            ..LaunchedNode::new(self.here, package, program)
        })
    }

    /// The variables that launch files have set so far, without those that they have unset.
    pub(super) fn launch_environment(&self) -> Environment {
        let mut environment = Environment::new();
        for (name, value) in self.environment.entries() {
            if let Ok(name) = name.value.text()
                && !matches!(value.value, Value::None)
            {
                environment.insert(name.to_string(), self.word_of(&value));
            }
        }
        environment
    }

    pub(super) fn add_node(&mut self, node: LaunchedNode) {
        debug!(
            at = self.location(),
            package = node.package,
            program = node.program.text(),
            name = node.full_name(),
            "starting a node"
        );

        self.check_paths_of_node(&node);
        self.host.launched.nodes.push(node);
    }

    /// Gives the node its name and namespace, and returns the full name where launch knows both.
    pub(super) fn apply_name(
        &mut self,
        description: &Object,
        node: &mut LaunchedNode,
    ) -> Outcome<Option<String>> {
        let span_of = |argument| {
            let item = description.item(argument);
            item.and_then(|item| item.span).unwrap_or(node.span)
        };
        let name_span = span_of("name");
        let namespace_span = span_of("namespace");

        let name = self.optional_text(description, "name");
        node.unknown_name = name.is_err();
        if let Some(name) = name.clone().transpose() {
            let name = self.or_mark(name)?;
            self.add_rule_words("__node", &name);
        }
        let name = self.or_report(name, "the name of this node is not known")?;

        // For a component, an empty name means its default one.
        let is_executable = matches!(node.program, Program::Executable(_));
        let name = name
            .flatten()
            .filter(|name| is_executable || !name.is_empty());

        let written = self.optional_text(description, "namespace")?;
        let pushed = self.host.context.configurations.get("ros_namespace");
        let namespace =
            prefix_namespace(pushed, written).map_err(|stop| stop.located_at(namespace_span))?;

        if let Some(namespace) = &namespace {
            self.add_rule_words("__ns", namespace);
        }

        if let Some(name) = &name {
            node.add_rule("__node".into(), name.clone(), name_span)
                .map_err(|stop| stop.located_at(name_span))?;
        }
        if node.namespace.is_none() {
            node.namespace = namespace.clone();
        }

        Ok(namespace
            .zip(name)
            .map(|(namespace, name)| join(&namespace, &name)))
    }

    /// The rules of `SetRemap`, and then the node's `remappings`.
    pub(super) fn apply_remappings(
        &mut self,
        description: &Object,
        node: &mut LaunchedNode,
    ) -> Outcome<()> {
        let mut rules = self.inherited("ros_remaps")?;
        rules.extend(self.items_or_unknown(description, "remappings")?);

        for rule in rules {
            let span = self.span_of(&rule);
            self.at(span, |this| {
                let sides = this.remap_sides(&rule.value);
                match this.or_report(sides, "the names of this node's endpoints are not known")? {
                    Some((from, to)) => {
                        this.add_rule_words(&from, &to);
                        node.add_rule(from, to, span)?;
                    }
                    None => {
                        let mark = this.mark(reported_gap());
                        this.add_words(["-r".into(), mark]);
                        node.unknown_remaps = true;
                    }
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    fn add_rule_words(&mut self, from: &str, to: &str) {
        self.add_words(["-r".into(), format!("{from}:={to}")]);
    }

    fn remap_sides(&mut self, rule: &Value) -> Outcome<(String, String)> {
        let is_malformed = match rule {
            Value::List(kind, sides) => *kind != Sequence::Tuple || sides.borrow().len() != 2,
            other => matches!(other, Value::Str(_) | Value::Dict(_)),
        };
        if is_malformed {
            let shown = self.repr(rule).unwrap_or("this".into());
            return invalid(format!(
                "`launch_ros` refuses {shown} in `remappings`, \
                 which takes tuples such as `[('from', 'to')]`"
            ));
        }

        let (from, to) = self.pair(rule)?;
        Ok((self.perform(&from.value)?, self.perform(&to.value)?))
    }

    /// The items of a list argument. A list that is not known gives one item that is not known.
    pub(super) fn items_or_unknown(&mut self, object: &Object, name: &str) -> Outcome<Vec<Item>> {
        match self.items_of(object, name) {
            Err(Stop::Gap(gap) | Stop::Raise(_, gap)) => Ok(vec![Value::Unknown(gap).into()]),
            outcome => outcome,
        }
    }

    /// Until Foxy, three arguments had `node_` before their names.
    pub(super) fn rename_old_arguments(&mut self, action: &Object) {
        for name in ["executable", "name", "namespace"] {
            let old_name = format!("node_{name}");
            if let Some(item) = action.item(&old_name)
                && action.item(name).is_none()
            {
                let message = format!(
                    "`{old_name}` is read as `{name}`, as until Foxy; later releases refuse it"
                );
                self.report(UNRESOLVED.at(self.span_of(&item), message));
                action.set(name, item);
            }
        }
    }

    /// Runs `inner` with the variables that the action sets for its process alone.
    pub(super) fn in_process_environment<T>(
        &mut self,
        action: &Object,
        inner: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        self.scoped(|this| {
            if let Some(variables) = action.get("env") {
                this.replace_environment(&variables)?;
            }
            if let Some(variables) = action.get("additional_env") {
                this.assign_all(&this.environment.clone(), &variables)?;
            }
            inner(this)
        })
    }
}
