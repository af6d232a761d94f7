//! The functions that the user writes: their signatures, and a first version of each.

use super::Builder;
use crate::{Hook, dialect, identifiers};
use roswright_model::node_type::Language::{Cpp, Python};
use roswright_model::node_type::{Callback, Purpose, Role, Trigger};
use roswright_model::units::duration_text;
use serde_json::{Value, json};

#[derive(Default)]
struct Draft {
    name: String,
    doc: String,
    /// Each with its type, as a declaration writes it.
    arguments: Vec<(String, String)>,
    result: Option<String>,
    statements: Vec<String>,
    /// It comes from the model, and not from the base of all nodes.
    is_modelled: bool,
    /// Without it, the node drops what it gets.
    is_needed: bool,
}

impl Builder<'_> {
    pub(super) fn hooks(&mut self, context: &mut Value) -> Vec<Hook> {
        let node = self.node;
        let mut drafts = self.life_hooks();
        drafts
            .iter()
            .for_each(|draft| self.claim(&draft.name, node.span));
        for callback in &node.callbacks {
            drafts.push(self.callback(callback));
            self.claim(&format!("on_{}", callback.id), callback.span);
        }
        for driver in &node.drivers {
            let poll = format!(
                "Runs on the device's thread, every {}.",
                duration_text(driver.period)
            );
            let steps = [
                (
                    "open",
                    "Runs on the device's thread, before the first poll.",
                ),
                ("poll", &poll),
                ("close", "Runs on the device's thread, after the last poll."),
            ];
            for (step, doc) in steps {
                let name = format!("{step}_{}", driver.id);
                self.claim(&name, driver.span);
                let doc = if step == "poll" && !driver.doc.is_empty() {
                    format!("{}\n\n{doc}", driver.doc)
                } else {
                    doc.into()
                };
                drafts.push(Draft {
                    name,
                    doc,
                    is_modelled: true,
                    is_needed: step == "poll",
                    ..Draft::default()
                });
            }
        }

        let code: Vec<(String, String)> = drafts.iter().map(|draft| self.code(draft)).collect();
        let described = drafts.iter().zip(&code).map(|(draft, (signature, definition))| {
            json!({
                "name": draft.name, "doc": draft.doc, "result": draft.result, "signature": signature, "definition": definition,
                "types": draft.arguments.iter().map(|(_, type_name)| type_name).collect::<Vec<_>>(),
                "is_modelled": draft.is_modelled, "is_needed": draft.is_needed,
            })
        });
        context["hooks"] = described.collect();
        context["logic_imports"] = self.logic_imports(&drafts).into();
        let hook = |(draft, (signature, definition)): (Draft, (String, String))| {
            let code = match self.language {
                Python => {
                    let mut imports = self.imports_for(std::slice::from_ref(&draft));
                    imports.extend(
                        signature
                            .contains("actions.Goal")
                            .then(|| "from .generated import actions".into()),
                    );
                    imports
                        .iter()
                        .map(|line| format!("{line}\n\n"))
                        .collect::<String>()
                        + &definition
                }
                Cpp => {
                    format!(
                        "// in the class:\n  {signature} override;\n// in its source file:\n{definition}"
                    )
                }
            };
            Hook {
                name: draft.name,
                signature,
                code_to_add: draft.is_needed.then_some(code),
            }
        };
        drafts.into_iter().zip(code).map(hook).collect()
    }

    fn imports_for(&self, drafts: &[Draft]) -> Vec<String> {
        let code = drafts.iter().flat_map(|draft| {
            draft
                .arguments
                .iter()
                .map(|(_, type_name)| type_name)
                .chain(&draft.result)
                .chain(&draft.statements)
        });
        let words: rustc_hash::FxHashSet<&str> = code
            .flat_map(|code| code.split(|c: char| !c.is_ascii_alphanumeric() && c != '_'))
            .collect();
        self.types.imports(|name| words.contains(name))
    }

    /// Whether a package counts as the user's own depends on the machine, so sorters are told to leave the order.
    fn logic_imports(&self, drafts: &[Draft]) -> Vec<String> {
        let mut lines = self.imports_for(drafts);
        let is_own = |line: &String| {
            self.library
                .packages
                .iter()
                .any(|package| line.starts_with(&format!("from {}.", package.interfaces)))
        };
        if lines.len() > 1
            && lines
                .iter()
                .any(|line| is_own(line) || line.contains(" as "))
            || lines.iter().any(|line| line.len() > 88)
        {
            lines.insert(0, "# isort: off".into());
            lines.push("# isort: on".into());
        }
        lines
    }

    fn life_hooks(&self) -> Vec<Draft> {
        let (error, recovery, give_up) = match self.language {
            Python => (
                "Exception",
                "base_node.Recovery",
                "return base_node.Recovery.SHUT_DOWN",
            ),
            Cpp => (
                "const std::exception &",
                "generated::Recovery",
                "return generated::Recovery::shut_down",
            ),
        };
        let draft = |name: &str, doc: &str| Draft {
            name: name.into(),
            doc: doc.into(),
            ..Draft::default()
        };
        vec![
            draft("prepare", "Runs before any callback."),
            draft(
                "tear_down",
                "Runs on SIGINT, on SIGTERM, and after an error.",
            ),
            Draft {
                arguments: vec![("error".into(), error.into())],
                result: Some(recovery.into()),
                statements: vec![give_up.into()],
                ..draft(
                    "on_error",
                    "Chooses whether to initialise again or to shut down.",
                )
            },
        ]
    }

    fn callback(&mut self, callback: &Callback) -> Draft {
        let node = self.node;
        let mut draft = Draft {
            name: format!("on_{}", callback.id),
            is_modelled: true,
            is_needed: true,
            ..Draft::default()
        };
        let mut inputs: Vec<(String, String)> = Vec::new();
        let summary = match &callback.trigger {
            Trigger::Unknown => "Runs now and then.".into(),
            Trigger::Timer(period) => format!("Runs every {}.", duration_text(*period)),
            Trigger::Sync { inputs: ports, .. } => {
                for port in ports.iter().map(|&port| &node.ports[port]) {
                    inputs.push((
                        identifiers::safe(self.language, &format!("{}_message", port.id)),
                        self.type_name(port.type_or_unknown(), port.span),
                    ));
                }
                "Runs for each set of messages whose stamps agree.".into()
            }
            &Trigger::Device { driver, channel } => {
                let channel = &node.drivers[driver].channels[channel];
                inputs.push((
                    "item".into(),
                    self.data_type(&channel.data_type, channel.span),
                ));
                "Runs for each item from the device's thread.".into()
            }
            &Trigger::Port(port) => {
                let port = &node.ports[port];
                let type_name = self.type_name(port.type_or_unknown(), port.span);
                if port.role == Role::Subscription {
                    inputs.push(("message".into(), type_name));
                    "Runs for each message.".into()
                } else if port.is_action() {
                    let goal = match self.language {
                        Python => format!("actions.Goal[{type_name}.Goal, {type_name}.Feedback]"),
                        Cpp => format!("generated::Goal<{type_name}> &"),
                    };
                    (draft.arguments, draft.result) = (
                        vec![("goal".into(), goal)],
                        Some(self.part(&type_name, "Result")),
                    );
                    "Runs for each goal, on a thread of its own.".into()
                } else {
                    inputs.push(("request".into(), self.part(&type_name, "Request")));
                    draft.result = Some(self.part(&type_name, "Response"));
                    "Runs for each request.".into()
                }
            }
        };
        draft.doc = if callback.doc.is_empty() {
            summary
        } else {
            callback.doc.clone()
        };
        let own = if self.language == Python { "self." } else { "" };
        for port in callback.publishes.iter().map(|&port| &node.ports[port]) {
            let (verb, sent) = if port.purpose == Purpose::Data {
                ("publish", port.type_or_unknown())
            } else {
                ("broadcast", "geometry_msgs/msg/Transform")
            };
            let type_name = self.type_name(sent, port.span);
            let passed_on = inputs
                .iter()
                .find(|(_, input_type)| *input_type == type_name)
                .map(|(name, _)| name.clone());
            draft.statements.push(format!(
                "{own}{verb}_{}({})",
                port.id,
                passed_on.unwrap_or(type_name + "()")
            ));
        }
        draft.statements.extend(
            draft
                .result
                .iter()
                .map(|result| format!("return {result}()")),
        );
        let declared = |type_name| {
            if self.language == Cpp {
                format!("const {type_name} &")
            } else {
                type_name
            }
        };
        draft.arguments.extend(
            inputs
                .into_iter()
                .map(|(name, type_name)| (name, declared(type_name))),
        );
        draft
    }

    /// The signature, and the definition.
    fn code(&self, draft: &Draft) -> (String, String) {
        let (name, arguments) = (&draft.name, draft.arguments.iter());
        if self.language == Python {
            let arguments: String = arguments
                .map(|(name, type_name)| format!(", {name}: {type_name}"))
                .collect();
            let signature = format!(
                "def {name}(self{arguments}) -> {}:",
                draft.result.as_deref().unwrap_or("None")
            );
            let body: String = draft
                .statements
                .iter()
                .map(|statement| format!("\n        {statement}"))
                .collect();
            let definition = format!(
                "    {signature}\n        {}{body}",
                dialect::docstring(&draft.doc, 8)
            );
            return (signature, definition);
        }
        let list = |prefix: &str| {
            arguments
                .clone()
                .map(|(name, type_name)| format!("{prefix}{type_name} {name}"))
                .collect::<Vec<_>>()
                .join(", ")
        };
        let (result, doc) = (
            draft.result.as_deref().unwrap_or("void"),
            dialect::cpp_comment(&draft.doc, 0),
        );
        let body: String = draft
            .statements
            .iter()
            .map(|statement| format!("  {statement};\n"))
            .collect();
        (
            format!("{result} {name}({})", list("")),
            format!(
                "{doc}{result} {}::{name}({})\n{{\n{body}}}",
                self.class,
                list("[[maybe_unused]] ")
            ),
        )
    }
}
