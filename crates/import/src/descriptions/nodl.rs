//! NoDL, version 2: a YAML file that describes one node.

use super::Descriptions;
use super::documents::{description_of, span_of};
use roswright_files::yaml::Yaml;
use roswright_launch::plain_scalar;
use roswright_launch::rules::PACKAGE_ABSENT;
use roswright_model::interface::{InterfaceKind, split_type};
use roswright_model::node_type::{NodeType, Port, Role};
use roswright_model::qos::{Policy, Profile, Qos, Setting, Values};
use roswright_model::source::{FileId, Span};
use roswright_model::words::nearest;
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

/// A key at the root that lists endpoints.
struct EndpointList {
    key: &'static str,
    role: Role,
    kind: InterfaceKind,
}

impl EndpointList {
    const fn new(key: &'static str, role: Role, kind: InterfaceKind) -> Self {
        EndpointList { key, role, kind }
    }
}

const ENDPOINT_LISTS: [EndpointList; 6] = [
    EndpointList::new("publishers", Role::Publisher, InterfaceKind::Message),
    EndpointList::new("subscriptions", Role::Subscription, InterfaceKind::Message),
    EndpointList::new("service_servers", Role::Server, InterfaceKind::Service),
    EndpointList::new("service_clients", Role::Client, InterfaceKind::Service),
    EndpointList::new("action_servers", Role::Server, InterfaceKind::Action),
    EndpointList::new("action_clients", Role::Client, InterfaceKind::Action),
];

const OTHER_KEYS: [&str; 5] = [
    "nodl_version",
    "description",
    "codegen",
    "include",
    "parameters",
];

const MAX_INCLUDES: usize = 256;

/// `RMW_DURATION_INFINITE`.
const INFINITE_NANOSECONDS: u64 = i64::MAX as u64;

/// The real paths of the files that make up one description.
#[derive(Default)]
struct Includes {
    /// The chain of includes that leads to the current file. A file in it twice is a cycle.
    open: Vec<PathBuf>,
    /// A file that is included in two ways is added once.
    seen: FxHashSet<PathBuf>,
}

impl Descriptions<'_> {
    /// The node is named after its file, as `talker` after `talker.nodl.yaml`.
    pub(super) fn read_nodl(&mut self, path: &Path) -> Option<NodeType> {
        let file_name = path.file_name()?.to_string_lossy();
        let (file, root) = self.open_yaml(path)?;
        let mut node = NodeType::new(file_name.split('.').next()?, Span::whole(file), true);
        node.doc = description_of(&root);

        let mut includes = Includes::default();
        includes.open.push(path.canonicalize().ok()?);
        self.add_document(&root, file, &mut node, &mut includes);
        Some(node)
    }

    fn add_document(
        &mut self,
        root: &Yaml,
        file: FileId,
        node: &mut NodeType,
        includes: &mut Includes,
    ) {
        if root.text_of("nodl_version") != Some("2") {
            let version = root.get("nodl_version");
            let span = version.map_or(Span::whole(file), |version| span_of(version, file));
            self.report(span, "expected `nodl_version: 2`");
            node.mark_partial(Span::whole(file), "its NoDL file cannot be read");
            return;
        }

        for (key, body) in root.entries() {
            let name = key.text().unwrap_or_default();
            let span = span_of(key, file);
            let mut is_complete = true;

            if let Some(list) = ENDPOINT_LISTS.iter().find(|list| list.key == name) {
                is_complete = self.add_endpoints(list, body, span, node);
            } else if name == "parameters" {
                self.add_declarations(body, "", file, &mut node.parameters);
            } else if name == "include" {
                is_complete = self.expect_list(name, body, span);
                for entry in body.items() {
                    is_complete &= self.add_include(entry, file, node, includes).is_some();
                }
            } else if !OTHER_KEYS.contains(&name) {
                self.report(span, unknown_key_message(name));
                is_complete = false;
            }

            if !is_complete {
                node.mark_partial(span, "a part of its NoDL file cannot be read");
            }
        }

        // NoDL does not say that a parameter without a default must be given.
        for parameter in &mut node.parameters {
            parameter.required = false;
        }
    }

    /// Adds the endpoints that can be read, and returns whether that is all of them.
    fn add_endpoints(
        &mut self,
        list: &EndpointList,
        body: &Yaml,
        key_span: Span,
        node: &mut NodeType,
    ) -> bool {
        if !self.expect_list(list.key, body, key_span) {
            return false;
        }

        let mut is_complete = true;
        for entry in body.items() {
            match self.read_endpoint(entry, list, key_span.file) {
                Some(port) => node.ports.push(port),
                None => is_complete = false,
            }
        }
        is_complete
    }

    /// Returns whether `body` is a list or is left empty, and reports it otherwise.
    fn expect_list(&mut self, key: &str, body: &Yaml, key_span: Span) -> bool {
        let is_mapping = !body.entries().is_empty();
        let is_value = body.text().and_then(plain_scalar).is_some();
        if is_mapping || is_value {
            self.report(key_span, format!("`{key}` takes a list"));
            return false;
        }
        true
    }

    /// Adds the file that one entry of `include` refers to. `None` if it cannot be added.
    fn add_include(
        &mut self,
        entry: &Yaml,
        from: FileId,
        node: &mut NodeType,
        includes: &mut Includes,
    ) -> Option<()> {
        let span = span_of(entry, from);
        let path = self.resolve_reference(entry.text_of("ref").unwrap_or_default(), span)?;
        let Ok(real_path) = path.canonicalize() else {
            return self.reject(span, format!("there is no file `{}`", path.display()));
        };

        if includes.open.contains(&real_path) {
            return self.reject(span, "this include leads back to itself");
        }
        if includes.seen.len() >= MAX_INCLUDES {
            return self.reject(span, format!("there are more than {MAX_INCLUDES} includes"));
        }

        if includes.seen.insert(real_path.clone()) {
            let (file, root) = self.open_yaml(&path)?;
            includes.open.push(real_path);
            self.add_document(&root, file, node, includes);
            includes.open.pop();
        }
        Some(())
    }

    /// The path that `local://PATH` or `nodl://PACKAGE/NAME` stands for.
    fn resolve_reference(&mut self, reference: &str, span: Span) -> Option<PathBuf> {
        if let Some(relative) = reference.strip_prefix("local://") {
            return Some(self.sources.beside(span.file, relative));
        }

        let in_package = reference.strip_prefix("nodl://");
        let Some((package, name)) = in_package.and_then(|rest| rest.split_once('/')) else {
            return self.reject(
                span,
                "expected `ref: nodl://package/name` or `ref: local://path`",
            );
        };

        // This is no fault of the file: the package may just be missing on this machine.
        let path = self.nodl_path(package, name);
        if path.is_none() {
            let message = format!("`{reference}` was not found; add its package with `--path`");
            self.diagnostics.push(PACKAGE_ABSENT.at(span, message));
        }
        path
    }

    fn read_endpoint(&mut self, entry: &Yaml, list: &EndpointList, file: FileId) -> Option<Port> {
        let (Some(name), Some(written_type)) = (entry.get("name"), entry.get("type")) else {
            return self.reject(span_of(entry, file), "an endpoint needs `name` and `type`");
        };
        let Some(type_name) = written_type
            .text()
            .and_then(|text| full_type(text, list.kind))
        else {
            let message = format!(
                "expected a type such as `package/{}/Name`",
                list.kind.folder()
            );
            return self.reject(span_of(written_type, file), message);
        };
        let profile = self.read_qos(entry, list.kind, file)?;

        let id = name.text().unwrap_or_default();
        Some(Port {
            doc: description_of(entry),
            ..Port::new(
                id,
                span_of(name, file),
                list.role,
                type_name,
                Arc::new(profile),
            )
        })
    }

    fn read_qos(&mut self, endpoint: &Yaml, kind: InterfaceKind, file: FileId) -> Option<Profile> {
        let policies = endpoint.get("qos").map(Yaml::entries).unwrap_or_default();
        let mut profile = base_profile(kind, !policies.is_empty());

        for (key, value) in policies {
            let field = key.text().unwrap_or_default();
            let text = value.text().unwrap_or_default();

            // The keys are the fields of `rmw_qos_profile_t`, with `_ns` after those of durations.
            let rmw_field = field.trim_end_matches("_ns");
            let Some(&policy) = Policy::ALL
                .iter()
                .find(|policy| policy.spec().rmw_field == rmw_field)
            else {
                return self.reject(
                    span_of(key, file),
                    format!("there is no QoS policy `{field}`"),
                );
            };
            let Some(setting) = parse_setting(policy, text) else {
                return self.reject(
                    span_of(value, file),
                    format!("`{text}` is no value of `{field}`"),
                );
            };
            profile.set(policy, setting, span_of(key, file).to(span_of(value, file)));
        }
        Some(profile)
    }
}

fn unknown_key_message(key: &str) -> String {
    let known = ENDPOINT_LISTS.iter().map(|list| list.key).chain(OTHER_KEYS);
    match nearest(key, known) {
        Some(near) => format!("NoDL has no key `{key}`; did you mean `{near}`?"),
        None => format!("NoDL has no key `{key}`"),
    }
}

/// The profile to which the written policies are applied.
pub fn base_profile(kind: InterfaceKind, has_qos: bool) -> Profile {
    // A topic without `qos` may have any. Services and actions nearly always keep the default.
    let is_unknown = kind == InterfaceKind::Message && !has_qos;
    Profile::new(
        None,
        if is_unknown {
            Qos::UNKNOWN
        } else {
            Qos::default()
        },
    )
}

/// Completes `pkg/Type` to `pkg/msg/Type` or the like. `None` if it is no type of this kind.
pub fn full_type(written: &str, kind: InterfaceKind) -> Option<Arc<str>> {
    let full = match written.split('/').collect::<Vec<_>>()[..] {
        [package, name] => format!("{package}/{}/{name}", kind.folder()),
        _ => written.into(),
    };
    let (_, written_kind, _) = split_type(&full)?;
    (written_kind == kind).then(|| full.as_str().into())
}

/// A duration is given in nanoseconds. As in `rmw`, 0 leaves a policy at its default.
pub fn parse_setting(policy: Policy, text: &str) -> Option<Setting> {
    match (&policy.spec().values, text.parse::<u64>()) {
        (Values::Count, Ok(0)) => Some(Setting::SystemDefault),
        (Values::Count, Ok(count)) => u32::try_from(count).ok().map(Setting::Count),
        (Values::Duration, Ok(0 | INFINITE_NANOSECONDS..)) => Some(Setting::Infinite),
        (Values::Duration, Ok(nanoseconds)) => {
            Some(Setting::Duration(Duration::from_nanos(nanoseconds)))
        }
        _ => policy.setting_named(&text.to_lowercase()),
    }
}
