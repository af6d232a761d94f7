//! Nodes, components and other processes.

use super::or_unknown;
use crate::machine::Machine;
use crate::rules::PROCESS;
use crate::rules::UNRESOLVED;
use crate::{Given, Program, Started};
use roswright_model::names::{validate_namespace, validate_node_name};
use roswright_model::source::Span;
use roswright_python::stop::GapKind;
use roswright_python::stop::{Outcome, invalid};
use roswright_python::value::{Item, Object, Sequence, Value};

const MOST_NODES: usize = 20_000;
/// Programs that hold no node.
const PLAIN_COMMANDS: &str =
    "cat chmod cp echo ip kill killall ln ls mkdir mv pkill printf rm sleep touch true xacro";

/// `launch_ros`'s `prefix_namespace`, made absolute and checked.
pub fn within(pushed: Option<Value>, own: Option<String>) -> Outcome<Option<String>> {
    let joined = match (pushed, own) {
        (None, None) => return Ok(None),
        (_, Some(own)) if own.starts_with('/') => own,
        (pushed, own) => {
            let pushed = pushed
                .map(|pushed| pushed.text())
                .transpose()?
                .unwrap_or_default();
            format!(
                "{}/{}",
                pushed.trim_end_matches('/'),
                own.unwrap_or_default()
            )
        }
    };
    let namespace = format!(
        "/{}",
        joined
            .strip_prefix('/')
            .unwrap_or(&joined)
            .trim_end_matches('/')
    );
    match validate_namespace(&namespace) {
        Ok(()) => Ok(Some(namespace)),
        Err(cause) => invalid_name("namespace", &namespace, &cause),
    }
}

fn invalid_name<T>(what: &str, name: &str, cause: &str) -> Outcome<T> {
    roswright_python::stop::unknown(
        GapKind::InvalidName,
        format!("`{}` is not a valid {what}: {cause}", name.escape_debug()),
    )
}

impl Started {
    /// The first rule for a name wins, as in `rcl`.
    fn add_rule(&mut self, from: String, to: String, span: Span) -> Outcome<()> {
        match from.rsplit(':').next() {
            Some("__node" | "__name") => {
                validate_node_name(&to).or_else(|cause| invalid_name("node name", &to, &cause))?;
                self.name.get_or_insert(to);
            }
            Some("__ns") => {
                validate_namespace(&to).or_else(|cause| invalid_name("namespace", &to, &cause))?;
                self.namespace.get_or_insert(to);
            }
            _ => self.remaps.push((from, to, span)),
        }
        Ok(())
    }
}

impl Machine<'_, '_> {
    fn new_node(&mut self, package: Option<String>, program: Program) -> Outcome<Started> {
        if self.host.launched.nodes.len() >= MOST_NODES {
            return self.refuse(format!("this starts more than {MOST_NODES} nodes"));
        }
        if let Some(package) = &package {
            self.use_package(package);
        }

        // The environment of whoever runs Roswright says nothing about the robot's domain.
        let domain = self
            .environment
            .get("ROS_DOMAIN_ID")
            .filter(|domain| !domain.is_none());
        let domain = domain
            .map(|domain| domain.text())
            .transpose()?
            .and_then(|domain| domain.trim().parse().ok());
        Ok(Started {
            subsystem: self.host.context.subsystem,
            domain,
            ..Started::new(self.here, package, program)
        })
    }

    /// Gives the node its name and namespace, and returns the full name where launch knows both.
    fn name_node(&mut self, description: &Object, node: &mut Started) -> Outcome<Option<String>> {
        let place = |name| {
            description
                .item(name)
                .and_then(|item| item.span)
                .unwrap_or(node.span)
        };
        let (name_span, namespace_span) = (place("name"), place("namespace"));
        let name = self.optional_text(description, "name");
        node.unknown_name = name.is_err();
        let name = self
            .or_note(name, "the name of this node is not known")?
            .flatten();
        let name =
            name.filter(|name| !name.is_empty() || matches!(node.program, Program::Executable(_)));
        let own = self.optional_text(description, "namespace")?;
        let namespace = within(self.host.context.configurations.get("ros_namespace"), own)
            .map_err(|stop| stop.placed(namespace_span))?;
        if let Some(name) = &name {
            node.add_rule("__node".into(), name.clone(), name_span)
                .map_err(|stop| stop.placed(name_span))?;
        }
        node.namespace = node.namespace.take().or(namespace.clone());
        Ok(namespace
            .zip(name)
            .map(|(namespace, name)| roswright_model::names::join(&namespace, &name)))
    }

    fn remap(&mut self, description: &Object, node: &mut Started) -> Outcome<()> {
        let mut rules = self.inherited("ros_remaps")?;
        match self.items_of(description, "remappings") {
            Ok(own) => rules.extend(own),
            Err(stop) => rules.push(or_unknown(Outcome::<Value>::Err(stop))?.into()),
        }
        for rule in rules {
            let span = rule.span.unwrap_or(self.here);
            self.at(span, |this| {
                let sides = this.remap_pair(&rule.value).and_then(|(from, to)| {
                    Ok((this.perform(&from.value)?, this.perform(&to.value)?))
                });
                match this.or_note(sides, "the names of this node's endpoints are not known")? {
                    Some((from, to)) => node.add_rule(from, to, span)?,
                    None => node.unknown_remaps = true,
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Until Foxy, three arguments had `node_` before their names.
    fn rename_old_arguments(&mut self, action: &Object) {
        for name in ["executable", "name", "namespace"] {
            if let Some(item) = action
                .item(&format!("node_{name}"))
                .filter(|_| action.item(name).is_none())
            {
                let note = UNRESOLVED.at(
                    item.span.unwrap_or(self.here),
                    format!(
                        "`node_{name}` is read as `{name}`, as until Foxy; later releases refuse it"
                    ),
                );
                self.report(note);
                action.set(name, item);
            }
        }
    }

    fn remap_pair(&mut self, rule: &Value) -> Outcome<(Item, Item)> {
        let is_malformed = match rule {
            Value::List(kind, sides) => *kind != Sequence::Tuple || sides.borrow().len() != 2,
            other => matches!(other, Value::Str(_) | Value::Dict(_)),
        };
        if is_malformed {
            let shown = self.repr(rule).unwrap_or("this".into());
            return invalid(format!(
                "`launch_ros` refuses {shown} in `remappings`, which takes tuples such as `[('from', 'to')]`"
            ));
        }
        self.pair(rule)
    }

    pub(super) fn node(&mut self, action: &Object) -> Outcome<()> {
        self.rename_old_arguments(action);
        let package = self.optional_text(action, "package")?;
        let executable = self.text_of(action, "executable")?;
        let mut node = self.in_own_environment(action, |this| {
            this.new_node(package, Program::Executable(executable))
        })?;
        node.managed = action.kind == "LifecycleNode";
        for (list, is_ros) in [("arguments", false), ("ros_arguments", true)] {
            let words = self.words(action, list)?;
            self.command_line(&words, is_ros, &mut node)?;
            if !is_ros
                && node.package.as_deref() == Some("tf2_ros")
                && node.program.text() == "static_transform_publisher"
            {
                self.check_static_transform(&words);
            }
        }
        let full_name = self.name_node(action, &mut node)?;
        node.parameters
            .extend(self.node_parameters(action, full_name.as_deref())?);
        self.remap(action, &mut node)?;

        let container = node.name.as_ref().map(|name| {
            roswright_model::names::join(node.namespace.as_deref().unwrap_or("/"), name)
        });
        container
            .iter()
            .for_each(|name| action.set("full_name", Value::from(&**name)));
        self.host.launched.nodes.push(node);
        self.load_components(action, container)
    }

    fn in_own_environment<T>(
        &mut self,
        action: &Object,
        inner: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        self.scoped(|this| {
            for pairs in ["env", "additional_env"]
                .iter()
                .filter_map(|name| action.get(name))
            {
                this.assign_all(&this.environment.clone(), &pairs)?;
            }
            inner(this)
        })
    }

    fn words(&mut self, action: &Object, list: &str) -> Outcome<Vec<Item>> {
        let words = match action.get(list) {
            Some(single @ Value::Object(_)) => vec![single.into()],
            _ => self.items_of(action, list)?,
        };
        let performed = |word: Item| {
            let text = self.perform(&word.value);
            Ok(Item {
                value: self.kept_unless_invalid(text)?,
                span: word.span,
            })
        };
        words.into_iter().map(performed).collect()
    }

    /// What `rcl` reads of a command line. The program's own arguments say nothing about the graph.
    fn command_line(
        &mut self,
        words: &[Item],
        mut is_ros: bool,
        node: &mut Started,
    ) -> Outcome<()> {
        let mut flag = std::rc::Rc::from("");
        for word in words {
            let span = word.span.unwrap_or(self.here);
            let previous = std::mem::replace(&mut flag, word.value.text().unwrap_or_default());
            match (&*previous, &word.value, flag.split_once(":=")) {
                (_, Value::Str(text), _) if matches!(&**text, "--ros-args" | "--") => {
                    is_ros = &**text == "--ros-args"
                }
                ("--params-file", path, _) if is_ros => node
                    .parameters
                    .push(self.at(span, |this| this.given_file(path))?),
                ("-p" | "--param", _, Some((name, value))) if is_ros => node
                    .parameters
                    .push(self.given_on_command_line(name, value, span)),
                ("-p" | "--param" | "-r" | "--remap", Value::Unknown(gap), _) if is_ros => {
                    self.note(gap, "this argument of the node is left out");
                    node.unknown_remaps |= previous.contains("-r");
                    node.parameters
                        .extend(previous.contains("-p").then_some(Given::Unknown));
                }
                (_, _, Some((from, to)))
                    if (!is_ros && !from.starts_with('-') && !from.contains(' '))
                        || matches!(&*previous, "-r" | "--remap") =>
                {
                    node.add_rule(from.into(), to.into(), span)?
                }
                _ => {}
            }
        }
        Ok(())
    }

    pub(super) fn load_into_container(&mut self, action: &Object) -> Outcome<()> {
        let target = action.need("target_container")?;
        let name = match target.object("ComposableNodeContainer") {
            Some(container) => container
                .get("full_name")
                .map(|name| self.perform(&name))
                .transpose()?,
            None => {
                let name = self.perform(&target);
                self.or_note(name, "the container of these nodes is not known")?
                    .map(|name| roswright_model::names::join("/", &name))
            }
        };
        self.load_components(action, name)
    }

    fn load_components(&mut self, action: &Object, container: Option<String>) -> Outcome<()> {
        for item in self.items_of(action, "composable_node_descriptions")? {
            let span = if let Value::Object(description) = &item.value {
                Some(description.span)
            } else {
                item.span
            };
            self.at(self.first_line(span.unwrap_or(self.here)), |this| {
                let outcome = this.component(&item.value, &container);
                this.or_note(outcome, "this node is left out")
            })?;
        }
        Ok(())
    }

    fn component(&mut self, description: &Value, container: &Option<String>) -> Outcome<()> {
        let Value::Object(description) = description else {
            return description.mistyped("a `ComposableNode`");
        };
        self.rename_old_arguments(description);
        if !self.is_enabled(description)? {
            return Ok(());
        }
        let (package, plugin) = (
            self.text_of(description, "package")?,
            self.text_of(description, "plugin")?,
        );
        let mut node = self.new_node(Some(package), Program::Plugin(plugin))?;
        (node.container, node.managed) = (
            container.clone(),
            description.kind == "ComposableLifecycleNode",
        );
        self.name_node(description, &mut node)?;
        node.parameters = self.component_parameters(description, &node)?;
        self.remap(description, &mut node)?;
        for extra in self.items_of(description, "extra_arguments")? {
            let entries = self.pairs(&extra.value)?;
            for (name, value) in self.evaluate_entries(entries)? {
                if &*name.value.text()? == "use_intra_process_comms" {
                    node.intra_process = self.or_note(
                        value.value.truth(),
                        "the node is taken not to use intra-process transport",
                    )? == Some(true);
                }
            }
        }
        self.host.launched.nodes.push(node);
        Ok(())
    }

    pub(super) fn process(&mut self, action: &Object) -> Outcome<()> {
        let mut words = self.words(action, "cmd")?;
        if self.flag_of(action, "shell", false)? {
            let split =
                |word: &Item| match word.value.text().ok().and_then(|text| shlex::split(&text)) {
                    Some(parts) => parts
                        .into_iter()
                        .map(|part| Item {
                            value: part.into(),
                            span: word.span,
                        })
                        .collect(),
                    None => vec![word.clone()],
                };
            words = words.iter().flat_map(split).collect();
        }
        let texts: Vec<_> = words
            .iter()
            .map_while(|word| word.value.text().ok())
            .collect();
        match texts
            .iter()
            .map(|text| text.rsplit('/').next().unwrap_or(text))
            .collect::<Vec<_>>()[..]
        {
            ["ros2", "run", package, executable, ..] if !package.starts_with('-') => {
                let program = Program::Executable(executable.into());
                let mut node = self.in_own_environment(action, |this| {
                    this.new_node(Some(package.into()), program)
                })?;
                self.command_line(&words[4..], false, &mut node)?;
                self.host.launched.nodes.push(node);
            }
            [plain, ..] if PLAIN_COMMANDS.split(' ').any(|known| known == plain) => {}
            [] if words.is_empty() => return invalid("this process has no command"),
            ref known => {
                let shown = known
                    .iter()
                    .take(if known.first() == Some(&"ros2") { 3 } else { 1 })
                    .copied()
                    .collect::<Vec<_>>()
                    .join(" ");
                let program = if shown.is_empty() {
                    "this process".into()
                } else {
                    format!("`{shown}`")
                };
                self.host.launched.partial = true;
                self.report(PROCESS.at(
                    self.here,
                    format!("the nodes of {program}, if it has any, are not in the graph"),
                ));
            }
        }
        Ok(())
    }
}
