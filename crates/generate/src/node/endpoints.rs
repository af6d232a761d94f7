//! A node's publishers, subscriptions, servers and clients.

use super::builder::ClassBuilder;
use super::parameters::Parameters;
use super::transforms::FrameNames;
use roswright_model::node_type::Language::{Cpp, Python};
use roswright_model::node_type::{NodeType, Port, PortName, Purpose, Role, Trigger};
use serde::Serialize;

#[derive(Serialize)]
pub struct Endpoints<'a> {
    publishers: Vec<Endpoint<'a>>,
    subscriptions: Vec<Endpoint<'a>>,
    servers: Vec<Endpoint<'a>>,
    clients: Vec<Endpoint<'a>>,
}

#[derive(Serialize)]
struct Endpoint<'a> {
    /// The name in the model, from which the names of methods and members are made.
    id: &'a str,
    doc: &'a str,
    /// An expression for the name of the topic, service or action.
    name: String,
    #[serde(rename = "type")]
    type_name: String,
    /// An expression for the QoS profile.
    qos: String,
    /// An expression for the callback group.
    group: String,
    is_action: bool,
    /// Whether the subscription publishes topic statistics.
    statistics: bool,
    /// Set for a publisher that broadcasts a transform.
    frames: Option<FrameNames>,
    /// Set for a subscription that fills the tf2 buffer.
    tf_listener: Option<TransformListener>,
    /// Set for a subscription that feeds a synchroniser.
    sync: Option<SyncInput<'a>>,
}

#[derive(Serialize)]
struct TransformListener {
    /// Whether it subscribes to `/tf_static` rather than `/tf`.
    is_static: bool,
}

#[derive(Serialize)]
struct SyncInput<'a> {
    /// The synchroniser's name in the model.
    id: &'a str,
    /// The subscription's index among the synchroniser's inputs.
    position: usize,
}

pub fn build<'a>(builder: &mut ClassBuilder<'a, '_>, parameters: &Parameters) -> Endpoints<'a> {
    Endpoints {
        publishers: with_role(builder, parameters, Role::Publisher),
        subscriptions: with_role(builder, parameters, Role::Subscription),
        servers: with_role(builder, parameters, Role::Server),
        clients: with_role(builder, parameters, Role::Client),
    }
}

fn with_role<'a>(
    builder: &mut ClassBuilder<'a, '_>,
    parameters: &Parameters,
    role: Role,
) -> Vec<Endpoint<'a>> {
    let ports = builder.node.ports.iter().enumerate();
    ports
        .filter(|(_, port)| port.role == role)
        .map(|(index, port)| endpoint(builder, parameters, index, port))
        .collect()
}

fn endpoint<'a>(
    builder: &mut ClassBuilder<'a, '_>,
    parameters: &Parameters,
    index: usize,
    port: &'a Port,
) -> Endpoint<'a> {
    let type_name = builder.port_type(port);
    let qos = builder
        .qos
        .expression_for(port, builder.language, builder.needs, builder.plan);
    if let Some(member) = member_name(port) {
        builder.declare_member(&member, port.span);
    }

    let frames = match &port.purpose {
        Purpose::Broadcast { frames, .. } => Some(FrameNames::new(builder, frames)),
        _ => None,
    };
    let tf_listener = match port.purpose {
        Purpose::TransformListener { is_static } => Some(TransformListener { is_static }),
        _ => None,
    };

    Endpoint {
        id: &port.id,
        doc: &port.doc,
        name: name_expression(builder, parameters, port),
        type_name,
        qos,
        group: builder.callback_group(port.group),
        is_action: port.is_action(),
        statistics: builder.needs.measured_ports.contains(&index),
        frames,
        tf_listener,
        sync: sync_input(builder.node, index),
    }
}

/// The member through which the user's logic sends on `port`. A port that receives has a hook instead.
fn member_name(port: &Port) -> Option<String> {
    let id = &port.id;
    match (&port.purpose, port.role) {
        (Purpose::Broadcast { .. }, _) => Some(format!("broadcast_{id}")),
        (Purpose::Data, Role::Publisher) => Some(format!("publish_{id}")),
        (Purpose::Data, Role::Client) => Some(format!("{id}_client")),
        (Purpose::Data, Role::Subscription | Role::Server) => None,
        (Purpose::TransformListener { .. }, _) => None,
    }
}

fn name_expression(builder: &ClassBuilder, parameters: &Parameters, port: &Port) -> String {
    match &port.name {
        PortName::Fixed(name) => builder.string(name),
        PortName::Parameter(parameter) => {
            let path = parameters.field_path(parameter).unwrap_or_default();
            match builder.language {
                Python => format!("self.params.{path}"),
                Cpp => format!("params().{path}"),
            }
        }
        // Only an external node, which is never generated, has such names.
        PortName::Joined(_) | PortName::Unknown => builder.string(&port.id),
    }
}

/// The first synchroniser that has the port at `port_index` as an input.
fn sync_input(node: &NodeType, port_index: usize) -> Option<SyncInput<'_>> {
    node.callbacks.iter().find_map(|callback| {
        let Trigger::Sync { inputs, .. } = &callback.trigger else {
            return None;
        };
        let position = inputs.iter().position(|&input| input == port_index)?;
        Some(SyncInput {
            id: &callback.id,
            position,
        })
    })
}
