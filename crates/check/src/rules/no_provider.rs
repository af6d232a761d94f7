//! The diagnostic for a subscription without a publisher, or a client without a server.

use super::servers::NO_SERVER;
use crate::Analysis;
use roswright_model::channel::{Channel, ChannelKind, EndpointId};
use roswright_model::diagnostic::{Diagnostic, Rule, Severity};

pub static NO_PUBLISHER: Rule = Rule {
    name: "no-publisher",
    severity: Severity::Warning,
    summary: "A subscription has no publisher",
    explanation: r#"Endpoints meet only when their full names are equal, after namespaces, `~` and remapping. If the publisher
runs outside the system, declare it as an `external node`, or give a bag that holds the topic as a
further source.

A launch file often starts only part of a robot. So for an endpoint in source code this is a note, unless an unused
publisher of the same type has a near name, or the workspace defines the type for these two alone.

```rw
node Lidar { publish scan: sensor_msgs/LaserScan }
node Mapper { subscribe scan: sensor_msgs/LaserScan }
system Robot { instance lidar: Lidar { namespace: "/front" }, instance mapper: Mapper }
```"#,
};

pub fn missing_provider(analysis: &Analysis, user: EndpointId, unserved: &Channel) -> Diagnostic {
    let node = analysis.node(user);
    let port = analysis.graph.port(user);
    let name = unserved.name;

    let (rule, message) = match unserved.kind {
        ChannelKind::Topic => (
            &NO_PUBLISHER,
            format!("nothing publishes `{name}`, to which {node} subscribes"),
        ),
        kind => (
            &NO_SERVER,
            format!(
                "nothing serves the {} `{name}`, which {node} calls",
                kind.noun()
            ),
        ),
    };

    let remap = analysis
        .graph
        .endpoint(user)
        .remap
        .map(|rule| node.remaps[rule as usize].span);
    rule.at(port.span, message)
        .primary_label(format!("this resolves to `{name}`"))
        .maybe_label(remap, "it is remapped here")
        .help("add the node that provides it; one that exists already is an `external node`")
        .on_endpoints([user])
}

#[cfg(test)]
mod tests {
    use super::NO_PUBLISHER;
    use crate::fixture::{example, messages};

    #[test]
    fn the_example_is_reported() {
        let expected = "nothing publishes `/scan`, to which `/mapper` subscribes";
        assert_eq!(messages(&NO_PUBLISHER, example(&NO_PUBLISHER)), [expected]);
    }

    #[test]
    fn one_namespace_connects_them() {
        let model = example(&NO_PUBLISHER).replace(r#""/front""#, r#""/""#);
        assert!(messages(&NO_PUBLISHER, &model).is_empty());
    }
}
