use crate::{Analysis, Report};
use roswright_model::diagnostic::{Rule, Severity};
use roswright_model::node_type::{Purpose, Role};
use roswright_model::qos::Kind;

pub static RULE: Rule = Rule {
    name: "intra-process-durability",
    severity: Severity::Error,
    summary: "Intra-process transport with transient local, before Jazzy",
    explanation: r#"Before Jazzy, rclcpp throws when a node with intra-process transport creates an endpoint that is not
volatile. The rule needs the system's `distro`.

```rw
node MapServer { intra_process: true, publish map: nav_msgs/OccupancyGrid { qos: latched } }
system Robot { distro: humble, instance server: MapServer }
```"#,
};

pub fn check(analysis: &Analysis, report: &mut Report) {
    let Some((distro, declared_at)) = analysis
        .graph
        .distro
        .filter(|&(distro, _)| !distro.supports_intra_process_durability())
    else {
        return;
    };
    for (id, channel) in analysis
        .topic_endpoints(Role::Publisher)
        .chain(analysis.topic_endpoints(Role::Subscription))
    {
        let (node, port) = (analysis.node(id), analysis.graph.port(id));
        // The endpoints behind transforms turn the transport off themselves.
        if node.intra_process
            && port.purpose == Purpose::Data
            && port.may_be_intra_process
            && port.profile.qos.is(Kind::TransientLocal)
        {
            let message = format!(
                "{node} uses intra-process transport, which on {distro} refuses the transient-local `{}`",
                channel.name
            );
            let diagnostic = RULE
                .at(port.span, message)
                .here("this is `transient_local`")
                .label(declared_at, "this is before Jazzy");
            report.add(
                diagnostic
                    .help("set `intra_process: false`, or use `durability: volatile`")
                    .on_endpoints([id]),
            );
        }
    }
}
