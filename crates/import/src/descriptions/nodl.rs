//! NoDL, version 2.

use super::Descriptions;
use roswright_files::yaml::Yaml;
use roswright_model::interface::{InterfaceKind, split_type};
use roswright_model::node_type::{NodeType, Port, Role};
use roswright_model::qos::{Policy, Profile, Qos, Setting, Values};
use roswright_model::source::{FileId, Span};
use roswright_model::words::nearest;
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

const LISTS: [(&str, Role, InterfaceKind); 6] = [
    ("publishers", Role::Publisher, InterfaceKind::Message),
    ("subscriptions", Role::Subscription, InterfaceKind::Message),
    ("service_servers", Role::Server, InterfaceKind::Service),
    ("service_clients", Role::Client, InterfaceKind::Service),
    ("action_servers", Role::Server, InterfaceKind::Action),
    ("action_clients", Role::Client, InterfaceKind::Action),
];
const OTHER_KEYS: [&str; 5] = [
    "nodl_version",
    "description",
    "codegen",
    "include",
    "parameters",
];
const MOST_INCLUDES: usize = 256;

/// `pkg/Type` gets the kind that its use implies.
pub fn full_type(written: &str, kind: InterfaceKind) -> Option<Arc<str>> {
    let full = match written.split('/').collect::<Vec<_>>()[..] {
        [package, name] => format!("{package}/{}/{name}", kind.folder()),
        _ => written.into(),
    };
    split_type(&full)
        .filter(|(_, found, _)| *found == kind)
        .map(|_| full.as_str().into())
}

pub fn setting(policy: Policy, text: &str) -> Option<Setting> {
    match (&policy.spec().values, text.parse::<u64>()) {
        (Values::Count, Ok(count)) => u32::try_from(count).ok().map(|count| {
            if count == 0 {
                Setting::SystemDefault
            } else {
                Setting::Count(count)
            }
        }),
        (Values::Duration, Ok(0 | 0x7fff_ffff_ffff_ffff..)) => Some(Setting::Infinite),
        (Values::Duration, Ok(nanoseconds)) => {
            Some(Setting::Duration(Duration::from_nanos(nanoseconds)))
        }
        _ => policy.setting_named(&text.to_lowercase()),
    }
}

#[derive(Default)]
struct Visits {
    open: Vec<PathBuf>,
    done: FxHashSet<PathBuf>,
}

impl Descriptions<'_> {
    /// Named after its file.
    pub(super) fn nodl(&mut self, path: &Path) -> Option<NodeType> {
        let name = path.file_name()?.to_string_lossy();
        let (file, root) = self.document(path)?;
        let mut node = NodeType::new(name.split('.').next()?, Span::whole(file), true);
        node.doc = root
            .text_of("description")
            .unwrap_or_default()
            .trim()
            .into();
        let visits = &mut Visits {
            open: vec![path.canonicalize().ok()?],
            ..Visits::default()
        };
        self.add_nodl(&root, file, &mut node, visits);
        Some(node)
    }

    fn add_nodl(&mut self, root: &Yaml, file: FileId, node: &mut NodeType, visits: &mut Visits) {
        let span = |value: &Yaml| Span::new(file, value.range.clone());
        if root.text_of("nodl_version") != Some("2") {
            node.mark_partial(Span::whole(file), "its NoDL file cannot be read");
            self.refuse::<()>(
                root.get("nodl_version").map_or(Span::whole(file), span),
                "expected `nodl_version: 2`",
            );
            return;
        }
        for (key, body) in root.entries() {
            let name = key.text().unwrap_or_default();
            let is_whole = match LISTS.iter().find(|list| list.0 == name) {
                Some(_) if body.items().is_empty() && !body.entries().is_empty() => {
                    self.refuse(span(key), format!("`{name}` takes a list"))
                }
                Some(&(_, role, kind)) => {
                    let ports: Vec<_> = body
                        .items()
                        .iter()
                        .map(|entry| self.endpoint(entry, role, kind, file))
                        .collect();
                    node.ports.extend(ports.iter().flatten().cloned());
                    ports.iter().all(Option::is_some).then_some(())
                }
                None if name == "parameters" => {
                    self.declarations(body, "", file, &mut node.parameters);
                    Some(())
                }
                None if name == "include" => body
                    .items()
                    .iter()
                    .map(|entry| self.include(entry, file, node, visits))
                    .fold(Some(()), Option::and),
                None if OTHER_KEYS.contains(&name) => Some(()),
                None => {
                    let near = nearest(name, LISTS.iter().map(|list| list.0).chain(OTHER_KEYS))
                        .map(|near| format!("; did you mean `{near}`?"));
                    self.refuse(
                        span(key),
                        format!("NoDL has no key `{name}`{}", near.unwrap_or_default()),
                    )
                }
            };
            if is_whole.is_none() {
                node.mark_partial(span(key), "a part of its NoDL file cannot be read");
            }
        }
        // NoDL does not say that a parameter without a default must be given.
        node.parameters
            .iter_mut()
            .for_each(|parameter| parameter.required = false);
    }

    fn include(
        &mut self,
        entry: &Yaml,
        from: FileId,
        node: &mut NodeType,
        visits: &mut Visits,
    ) -> Option<()> {
        let (span, reference) = (
            Span::new(from, entry.range.clone()),
            entry.text_of("ref").unwrap_or_default(),
        );
        let path = match reference.split_once("://") {
            Some(("local", relative)) => Some(self.sources.beside(from, relative)),
            Some(("nodl", rest)) if let Some((package, name)) = rest.split_once('/') => {
                self.nodl_path(package, name)
            }
            _ => {
                return self.refuse(
                    span,
                    "expected `ref: nodl://package/name` or `ref: local://path`",
                );
            }
        };
        let Some(path) = path else {
            let message = format!("`{reference}` was not found; add its package with `--path`");
            self.diagnostics
                .push(roswright_launch::rules::PACKAGE_ABSENT.at(span, message));
            return None;
        };
        let Ok(identity) = path.canonicalize() else {
            return self.refuse(span, format!("there is no file `{}`", path.display()));
        };
        if visits.open.contains(&identity) {
            return self.refuse(span, "this include leads back to itself");
        } else if visits.done.len() >= MOST_INCLUDES {
            return self.refuse(
                span,
                format!("there are more than {MOST_INCLUDES} includes"),
            );
        } else if visits.done.insert(identity.clone()) {
            let (file, root) = self.document(&path)?;
            visits.open.push(identity);
            self.add_nodl(&root, file, node, visits);
            visits.open.pop();
        }
        Some(())
    }

    fn endpoint(
        &mut self,
        entry: &Yaml,
        role: Role,
        kind: InterfaceKind,
        file: FileId,
    ) -> Option<Port> {
        let span = |value: &Yaml| Span::new(file, value.range.clone());
        let (Some(name), Some(written_type)) = (entry.get("name"), entry.get("type")) else {
            return self.refuse(span(entry), "an endpoint needs `name` and `type`");
        };
        let Some(type_name) = written_type.text().and_then(|text| full_type(text, kind)) else {
            return self.refuse(
                span(written_type),
                format!("expected a type such as `package/{}/Name`", kind.folder()),
            );
        };
        let policies = entry.get("qos").map(Yaml::entries).unwrap_or_default();
        let mut profile = Profile::new(
            None,
            if policies.is_empty() && role.is_topic() {
                Qos::UNKNOWN
            } else {
                Qos::default()
            },
        );
        for (key, value) in policies {
            let (field, text) = (
                key.text().unwrap_or_default(),
                value.text().unwrap_or_default(),
            );
            let Some(&policy) = Policy::ALL
                .iter()
                .find(|policy| policy.spec().rmw_field == field.trim_end_matches("_ns"))
            else {
                return self.refuse(span(key), format!("there is no QoS policy `{field}`"));
            };
            let setting = setting(policy, text).or_else(|| {
                self.refuse(span(value), format!("`{text}` is no value of `{field}`"))
            })?;
            profile.set(policy, setting, span(key).to(span(value)));
        }
        let port = Port::new(
            name.text().unwrap_or_default(),
            span(name),
            role,
            type_name,
            Arc::new(profile),
        );
        Some(Port {
            doc: entry
                .text_of("description")
                .unwrap_or_default()
                .trim()
                .into(),
            ..port
        })
    }
}
