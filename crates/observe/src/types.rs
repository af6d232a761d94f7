//! The layouts of message types, loaded as they turn up.

use roswright_cdr::{Data, Layout, definition_text};
use roswright_files::Catalog;
use roswright_model::interface::Interfaces;
use rustc_hash::FxHashMap;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::sync::Arc;

/// Our own topics carry JSON in this type, which every ROS tool can show.
pub(crate) const STRING_TYPE: &str = "std_msgs/msg/String";

/// Encodes and decodes messages by the name of their type.
#[derive(Clone)]
pub struct TypeCache<'c> {
    pub(crate) interfaces: Interfaces,
    catalog: &'c Catalog,
    /// `None` for a type that was looked for and not found.
    layouts: FxHashMap<String, Option<Arc<Layout>>>,
}

impl<'c> TypeCache<'c> {
    /// A type that `interfaces` does not have is looked for in `catalog`.
    pub fn new(interfaces: &Interfaces, catalog: &'c Catalog) -> Self {
        TypeCache {
            interfaces: interfaces.clone(),
            catalog,
            layouts: FxHashMap::default(),
        }
    }

    pub fn layout(&mut self, type_name: &str) -> Option<Arc<Layout>> {
        if let Some(cached) = self.layouts.get(type_name) {
            return cached.clone();
        }

        // A faulty file only leaves the type unknown here. `check` explains the fault.
        let mut ignored_faults = Default::default();
        let interface = defining_interface(type_name);
        self.catalog
            .load([interface], &mut self.interfaces, &mut ignored_faults);

        let layout = Layout::of(&self.interfaces, type_name).ok();
        self.layouts.insert(type_name.into(), layout.clone());
        layout
    }

    /// The text of a type and of all that it uses, as a bag stores it.
    pub fn definition(&mut self, type_name: &str) -> Option<String> {
        let layout = self.layout(type_name)?;
        Some(definition_text(&self.interfaces, &layout))
    }

    pub fn decode(&mut self, type_name: &str, bytes: &[u8]) -> Option<Data> {
        self.layout(type_name)?.decode(bytes)
    }

    /// Returns no bytes if the type is unknown, or `data` does not fit it.
    pub fn encode(&mut self, type_name: &str, data: &Data) -> Vec<u8> {
        self.layout(type_name)
            .and_then(|layout| layout.encode(data).ok())
            .unwrap_or_default()
    }

    /// Encodes a `std_msgs/msg/String` that holds `value` as JSON.
    pub fn encode_json(&mut self, value: &impl Serialize) -> Vec<u8> {
        let json = serde_json::to_string(value).unwrap_or_default();
        self.encode(STRING_TYPE, &Data::record([("data", Data::Text(json))]))
    }

    pub fn decode_json<T: DeserializeOwned>(&mut self, bytes: &[u8]) -> Option<T> {
        let message = self.decode(STRING_TYPE, bytes)?;
        serde_json::from_str(message.text("data")?).ok()
    }
}

/// The interface whose file defines a type: `p/srv/Add` for `p/srv/Add_Event`.
fn defining_interface(type_name: &str) -> &str {
    if !type_name.contains("/msg/")
        && let Some(slash) = type_name.rfind('/')
        && let Some(underscore) = type_name[slash..].find('_')
    {
        return &type_name[..slash + underscore];
    }
    type_name
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_parts_of_services_and_actions_are_defined_by_their_whole() {
        for (type_name, interface) in [
            ("my_pkg/srv/Add_Event", "my_pkg/srv/Add"),
            ("my_pkg/action/Go_SendGoal_Request", "my_pkg/action/Go"),
            ("my_pkg/srv/Add", "my_pkg/srv/Add"),
            ("my_pkg/msg/Odd_Name", "my_pkg/msg/Odd_Name"),
        ] {
            assert_eq!(defining_interface(type_name), interface);
        }
    }
}
