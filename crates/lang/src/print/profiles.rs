//! Gives each distinct QoS a name, and prints the `qos` declarations for them.

use super::text::{Block, Identifiers};
use heck::ToSnakeCase;
use roswright_model::graph::Library;
use roswright_model::qos::{Profile, Qos};
use rustc_hash::FxHashMap;

pub struct ProfileNames<'a> {
    names: FxHashMap<Qos, String>,
    /// The first profile with each QoS that is not built in.
    to_declare: Vec<&'a Profile>,
}

impl<'a> ProfileNames<'a> {
    pub fn new(used: impl Iterator<Item = &'a Profile>) -> Self {
        let mut identifiers = Identifiers::default();
        let mut names = FxHashMap::default();

        // Some built-in profiles have the same QoS. In reverse order, `default` is the one that
        // stays.
        for name in Qos::BUILT_IN.into_iter().rev() {
            if let Some(qos) = Qos::built_in(name) {
                names.insert(qos, identifiers.unique(name));
            }
        }

        let mut to_declare = Vec::new();
        for profile in used {
            if names.contains_key(&profile.qos) {
                continue;
            }
            let name = match &profile.name {
                Some(name) => identifiers.unique(name),
                None => identifiers.unique(&profile.qos.summary().to_snake_case()),
            };
            names.insert(profile.qos, name);
            to_declare.push(profile);
        }
        ProfileNames { names, to_declare }
    }

    /// The value of a port's `qos:` setting. `None` if it needs none.
    pub fn setting_for(&self, qos: &Qos) -> Option<&str> {
        let name = self.names[qos].as_str();
        (name != "default").then_some(name)
    }

    pub fn print_declarations(&self, library: &Library) -> impl Iterator<Item = String> {
        self.to_declare.iter().map(|profile| {
            let mut block = Block::new(format!("qos {}", self.names[&profile.qos]));
            for (policy, value) in profile.qos.settings() {
                block.set_if(value != policy.spec().default, policy.name(), value);
            }
            block.set_allowed(library.allowed_at(profile.spans()));
            block.finish()
        })
    }
}
