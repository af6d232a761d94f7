//! The executor's node in the model of the system.

use roswright_model::graph::{Graph, Node};
use roswright_model::task::EXECUTOR;
use roswright_model::words::some_of;

#[derive(Debug, thiserror::Error)]
pub enum ExecutorNodeError {
    #[error("the system has no such executor; add `instance executor: {EXECUTOR}`")]
    Missing,
    #[error("there are several executors; pick one with `--node`: {names}")]
    Ambiguous { names: String },
}

/// The executor with this full name, or without a name the only one.
pub fn find_executor_node<'g>(
    system: &'g Graph,
    name: Option<&str>,
) -> Result<&'g Node, ExecutorNodeError> {
    let executors: Vec<&Node> = system
        .nodes
        .iter()
        .filter(|node| node.definition.name == EXECUTOR)
        .filter(|node| name.is_none() || node.full_name() == name)
        .collect();

    match executors[..] {
        [only] => Ok(only),
        [] => Err(ExecutorNodeError::Missing),
        _ => Err(ExecutorNodeError::Ambiguous {
            names: some_of(executors.iter()),
        }),
    }
}

/// An endpoint as ROS knows it.
pub(super) struct ResolvedEndpoint<'n> {
    /// After the namespace and remaps are applied.
    pub name: &'n str,
    pub type_name: &'n str,
}

/// Finds an endpoint by the name that its node type gives it.
pub(super) fn resolve_endpoint<'n>(
    node: &'n Node,
    written_name: &str,
) -> Result<ResolvedEndpoint<'n>, String> {
    let missing = || format!("the executor has no endpoint `{written_name}`");

    let mut ports = node.definition.ports.iter().zip(&node.endpoints);
    let (port, endpoint) = ports
        .find(|(port, _)| {
            node.written_name(port)
                .is_some_and(|name| name.text == written_name)
        })
        .ok_or_else(missing)?;

    Ok(ResolvedEndpoint {
        name: endpoint.name().ok_or_else(missing)?,
        type_name: port.type_name().ok_or_else(missing)?,
    })
}
