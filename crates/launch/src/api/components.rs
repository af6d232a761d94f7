//! Composable nodes, which are loaded into a container's process.

use crate::evaluator::Evaluator;
use crate::launched::{LaunchedNode, Program};
use roswright_model::names::join;
use roswright_python::stop::Outcome;
use roswright_python::value::{Object, Value};

impl Evaluator<'_, '_> {
    /// `LoadComposableNodes`, whose target is a container's action or its name.
    pub(super) fn load_into_container(&mut self, action: &Object) -> Outcome<()> {
        let target = action.need("target_container")?;
        let container = if let Some(container) = target.object("ComposableNodeContainer") {
            self.optional_text(container, "full_name")?
        } else {
            let name = self.perform(&target);
            let name = self.or_report(name, "the container of these nodes is not known")?;
            name.map(|name| join("/", &name))
        };

        self.load_components(action, container)
    }

    /// A gap costs only the component that has it.
    pub(super) fn load_components(
        &mut self,
        action: &Object,
        container: Option<String>,
    ) -> Outcome<()> {
        for item in self.items_of(action, "composable_node_descriptions")? {
            let span = match &item.value {
                Value::Object(description) => description.span,
                _ => self.span_of(&item),
            };

            self.at(self.first_line(span), |this| {
                let outcome = this.load_component(&item.value, container.as_deref());
                this.or_report(outcome, "this node is left out")
            })?;
        }
        Ok(())
    }

    fn load_component(&mut self, description: &Value, container: Option<&str>) -> Outcome<()> {
        let Value::Object(description) = description else {
            return description.mistyped("a `ComposableNode`");
        };
        self.rename_old_arguments(description);
        if !self.is_enabled(description)? {
            return Ok(());
        }

        let package = self.text_of(description, "package")?;
        let plugin = self.text_of(description, "plugin")?;
        let mut node = self.new_node(Some(package), Program::Plugin(plugin))?;
        node.container = container.map(String::from);
        node.managed = description.kind == "ComposableLifecycleNode";

        self.apply_name(description, &mut node)?;
        node.parameters = self.component_parameters(description, &node)?;
        self.apply_remappings(description, &mut node)?;
        self.apply_extra_arguments(description, &mut node)?;

        let is_managed = node.managed;
        self.add_node(node);
        if is_managed {
            self.manage_last_node(description)?;
        }
        Ok(())
    }

    /// Of the options for the container, only intra-process transport matters to the graph.
    fn apply_extra_arguments(
        &mut self,
        description: &Object,
        node: &mut LaunchedNode,
    ) -> Outcome<()> {
        for options in self.items_of(description, "extra_arguments")? {
            let entries = self.pairs(&options.value)?;
            for (name, option) in self.evaluate_entries(entries)? {
                if &*name.value.text()? == "use_intra_process_comms" {
                    let effect = "the node is taken not to use intra-process transport";
                    node.intra_process =
                        self.or_report(option.value.truth(), effect)? == Some(true);
                }
            }
        }
        Ok(())
    }
}
