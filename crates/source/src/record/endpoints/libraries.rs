//! The endpoints and parameters of libraries that exist in both languages.

use super::{Endpoint, Name};
use crate::record::{NodeRef, PortRef, Recorder, Site};
use roswright_model::node_type::Role;
use roswright_model::parameter::Scalar;
use roswright_model::qos::{Kind, Policy, Profile, Qos, Setting};

impl Recorder<'_> {
    /// Adds an endpoint on `/tf` or `/tf_static`, with the QoS of `tf2_ros` unless one is given.
    pub fn add_transforms(
        &mut self,
        node: NodeRef,
        role: Role,
        is_static: bool,
        given: Option<Profile>,
        site: Site,
    ) -> Option<PortRef> {
        let name = Name::fixed(if is_static { "/tf_static" } else { "/tf" });
        let type_name = "tf2_msgs/msg/TFMessage".to_string();
        let profile = given.unwrap_or_else(|| Profile::new(None, tf_qos(role, is_static)));

        let mut endpoint = Endpoint::new(role, Some(type_name), Some(name), profile);
        // Which policies `qos_overrides` may change depends on the version of `tf2_ros`.
        endpoint.overridable = None;
        self.add_endpoint(node, endpoint, site)
    }

    /// Adds what `diagnostic_updater::Updater` creates.
    pub fn add_diagnostic_updater(&mut self, node: NodeRef, site: Site) {
        let qos = Qos::default().with(Policy::Depth, Setting::Count(1));
        let publisher = Endpoint::new(
            Role::Publisher,
            Some("diagnostic_msgs/msg/DiagnosticArray".into()),
            Some(Name::fixed("/diagnostics")),
            Profile::new(None, qos),
        );
        self.add_endpoint(node, publisher, site);

        self.declare_if_absent(node, "diagnostic_updater.period", Scalar::Double, site);
        self.declare_if_absent(node, "diagnostic_updater.use_fqn", Scalar::Bool, site);
    }
}

/// The profiles in `tf2_ros/qos.hpp`.
fn tf_qos(role: Role, is_static: bool) -> Qos {
    // A static broadcaster sends all its transforms in each message, so it keeps only the last.
    let is_static_broadcaster = is_static && role == Role::Publisher;
    let depth = if is_static_broadcaster { 1 } else { 100 };
    let durability = if is_static {
        Kind::TransientLocal
    } else {
        Kind::Volatile
    };

    Qos::default()
        .with(Policy::Depth, Setting::Count(depth))
        .with(Policy::Durability, Setting::Kind(durability))
}
