//! Merges the descriptions of one node fact by fact, and finds where they contradict its source.

use crate::rules::CONTRADICTION;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::names::claim_unique;
use roswright_model::node_type::{NodeType, Port, PortName, Trigger};
use roswright_model::origin::Origin;
use roswright_model::parameter::Parameter;
use roswright_model::qos::{Policy, Setting};
use roswright_model::source::Span;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Merges `parts`, of which the most trusted comes first. With none, the result is a placeholder at `span`.
pub fn merged(parts: Vec<NodeType>, span: Span, findings: &mut Vec<Diagnostic>) -> NodeType {
    let mut parts = parts.into_iter();
    let mut node = parts.next().unwrap_or_else(|| {
        let mut undescribed = NodeType::new("", span, true);
        undescribed.mark_partial(span, "nothing describes it");
        undescribed
    });

    for part in parts {
        add_facts(&mut node, part, findings);
    }

    // The ports are named after their topics so far, and a model needs distinct identifiers.
    let mut ids = FxHashSet::default();
    for port in &mut node.ports {
        port.id = claim_unique(&identifier(port), &mut ids);
    }
    node
}

/// Adds to `node` what only the less trusted `part` knows.
fn add_facts(node: &mut NodeType, mut part: NodeType, findings: &mut Vec<Diagnostic>) {
    if part.origin == Origin::Source && part.unknown_endpoints.is_none() {
        findings.extend(absent_from_source(node, &part));
    }

    for parameter in std::mem::take(&mut part.parameters) {
        let same = node
            .parameters
            .iter_mut()
            .find(|known| known.covers(&parameter.name));
        match same {
            Some(known) => merge_parameter(known, parameter, findings),
            None => node.parameters.push(parameter),
        }
    }

    let had_ports = !node.ports.is_empty();
    add_ports(node, std::mem::take(&mut part.ports), findings);

    // Callbacks refer to ports by position, so they are taken only with all the ports.
    let has_timers = node
        .callbacks
        .iter()
        .any(|callback| !matches!(callback.trigger, Trigger::Port(_)));
    if !had_ports && !has_timers {
        node.callbacks = part.callbacks;
        node.groups = part.groups;
        node.threads = node.threads.or(part.threads);
    }

    // One complete description makes the list complete. If it stays incomplete, the reason that the
    // source gives replaces any other.
    let is_source = part.origin == Origin::Source;
    if is_source && node.unknown_endpoints.is_some() || part.unknown_endpoints.is_none() {
        node.unknown_endpoints = part.unknown_endpoints;
    }
    if is_source && node.unknown_parameters.is_some() || part.unknown_parameters.is_none() {
        node.unknown_parameters = part.unknown_parameters;
    }

    node.default_name = node.default_name.take().or(part.default_name);
    node.parameter_reads.append(&mut part.parameter_reads);
    node.assumed_distros.append(&mut part.assumed_distros);
    node.frame_uses.append(&mut part.frame_uses);
    node.hardware_needs.append(&mut part.hardware_needs);
    node.loads_plugins |= part.loads_plugins;
    node.managed |= part.managed;
    node.configures_itself |= part.configures_itself;
    node.intra_process |= part.intra_process;
    node.dormant_names.append(&mut part.dormant_names);
    node.origin = node.origin.max(part.origin);
}

fn add_ports(node: &mut NodeType, ports: Vec<Port>, findings: &mut Vec<Diagnostic>) {
    // Two new ports on one topic are two endpoints, so only the earlier ports are compared.
    let earlier_count = node.ports.len();
    for mut port in ports {
        let earlier = &node.ports[..earlier_count];
        if let Some(index) = earlier
            .iter()
            .position(|known| is_same_endpoint(node, known, &port))
        {
            merge_port(&mut node.ports[index], &port, findings);
            continue;
        }

        // This is an index into the callback groups of the other description, which are then not taken.
        if earlier_count > 0 {
            port.group = None;
        }
        node.ports.push(port);
    }
}

/// The name as it is written, with the default of a parameter that gives it.
fn default_name<'a>(node: &'a NodeType, port: &'a Port) -> Option<&'a str> {
    match &port.name {
        PortName::Fixed(name) => Some(name),
        PortName::Parameter(name) => node.parameter(name)?.default.as_ref()?.value.text(),
        PortName::Joined(_) | PortName::Unknown => None,
    }
}

fn is_same_endpoint(node: &NodeType, known: &Port, other: &Port) -> bool {
    let has_same_name = match (default_name(node, known), default_name(node, other)) {
        (Some(name), Some(other_name)) => name == other_name,
        _ => known.name == other.name && known.name != PortName::Unknown,
    };
    known.role == other.role && has_same_name
}

fn merge_port(known: &mut Port, other: &Port, findings: &mut Vec<Diagnostic>) {
    // An endpoint under an unknown condition may never be made, so it contradicts nothing.
    let mut contradict = |described: String, actual: String| {
        if other.origin == Origin::Source && other.certain {
            findings.push(contradiction(
                &known.id, known.span, &described, other.span, &actual,
            ));
        }
    };

    if let Some((described, actual)) = known.type_name().zip(other.type_name())
        && described != actual
    {
        contradict(format!("`{described}`"), format!("`{actual}`"));
    }

    let mut profile = (*known.profile).clone();
    for (policy, setting) in other.profile.qos.settings() {
        let described = profile.qos[policy];

        // Only these two are compared. They most often decide whether endpoints connect at all.
        let is_comparable = matches!(policy, Policy::Reliability | Policy::Durability)
            && matches!((described, setting), (Setting::Kind(_), Setting::Kind(_)));

        if described == Setting::Unknown {
            profile.qos = profile.qos.with(policy, setting);
        } else if is_comparable && described != setting {
            contradict(
                profile.qos.describe(&[policy]),
                other.profile.qos.describe(&[policy]),
            );
        }
    }

    known.profile = Arc::new(profile);
    known.type_name = known.type_name.take().or(other.type_name.clone());

    // A description gives the default name, and the source knows that a parameter can change it.
    if matches!(known.name, PortName::Fixed(_)) {
        known.name = other.name.clone();
    }
}

fn merge_parameter(known: &mut Parameter, other: Parameter, findings: &mut Vec<Diagnostic>) {
    if let Some((described, actual)) = known.value_type.zip(other.value_type)
        && described != actual
        && other.origin == Origin::Source
    {
        let described = format!("`{described}`");
        let actual = format!("`{actual}`");
        findings.push(contradiction(
            &known.name,
            known.span,
            &described,
            other.span,
            &actual,
        ));
        return;
    }

    known.value_type = known.value_type.or(other.value_type);
    known.range = known.range.take().or(other.range);
    // A required parameter lacks its default on purpose.
    if !known.required {
        known.default = known.default.take().or(other.default);
    }
}

/// Described endpoints that a fully understood source does not make.
fn absent_from_source(node: &NodeType, source: &NodeType) -> Vec<Diagnostic> {
    // An endpoint whose name is not known could be any of the described ones.
    let all_named = source
        .ports
        .iter()
        .all(|port| default_name(source, port).is_some());
    if !all_named {
        return Vec::new();
    }

    let is_absent = |port: &&Port| {
        let Some(name) = default_name(node, port) else {
            return false;
        };
        let is_made =
            |made: &Port| made.role == port.role && default_name(source, made) == Some(name);

        // A dormant name is in code that did not run with these parameter values.
        !source.ports.iter().any(is_made) && !source.dormant_names.iter().any(|word| word == name)
    };

    let report = |port: &Port| {
        let message = format!(
            "the {} `{}` is described, and the source makes none",
            port.role.noun(),
            port.id
        );
        CONTRADICTION
            .at(port.span, message)
            .label(source.span, "this is the node")
            .help("correct the description, or the code")
    };
    node.ports.iter().filter(is_absent).map(report).collect()
}

fn contradiction(
    name: &str,
    described_at: Span,
    described: &str,
    made_at: Span,
    actual: &str,
) -> Diagnostic {
    CONTRADICTION
        .at(
            described_at,
            format!("`{name}` is described with {described}, and the source has {actual}"),
        )
        .label(made_at, format!("this has {actual}"))
        .help("correct the description, or the code")
}

/// `camera_image` for `~/camera/image`.
fn identifier(port: &Port) -> String {
    port.id
        .trim_start_matches(['~', '/'])
        .replace(|letter: char| !letter.is_ascii_alphanumeric(), "_")
}
