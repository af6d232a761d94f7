//! The layouts of types that turn up while the monitor runs.

use roswright_cdr::{Data, Layout, definition_text};
use roswright_files::Catalog;
use roswright_model::interface::Interfaces;
use rustc_hash::FxHashMap;
use std::sync::Arc;

const TEXT: &str = "std_msgs/msg/String";

#[derive(Clone)]
pub struct Types<'c> {
    pub interfaces: Interfaces,
    catalog: &'c Catalog,
    known: FxHashMap<String, Option<Arc<Layout>>>,
}

impl<'c> Types<'c> {
    pub fn new(interfaces: &Interfaces, catalog: &'c Catalog) -> Self {
        Types {
            interfaces: interfaces.clone(),
            catalog,
            known: FxHashMap::default(),
        }
    }

    pub fn layout(&mut self, name: &str) -> Option<Arc<Layout>> {
        if let Some(known) = self.known.get(name) {
            return known.clone();
        }
        // A faulty file leaves the type unknown, which `check` explains.
        let whole = if name.contains("/msg/") {
            name
        } else {
            name.split_at(
                name.rfind('/')
                    .and_then(|start| Some(start + name[start..].find('_')?))
                    .unwrap_or(name.len()),
            )
            .0
        };
        self.catalog
            .load([whole], &mut self.interfaces, &mut Default::default());
        self.known
            .entry(name.into())
            .or_insert(Layout::of(&self.interfaces, name).ok())
            .clone()
    }

    pub fn definition(&mut self, name: &str) -> Option<String> {
        self.layout(name)
            .map(|layout| definition_text(&self.interfaces, &layout))
    }

    pub fn decode(&mut self, name: &str, bytes: &[u8]) -> Option<Data> {
        self.layout(name)?.decode(bytes)
    }

    pub fn encode(&mut self, name: &str, data: &Data) -> Vec<u8> {
        self.layout(name)
            .and_then(|layout| layout.encode(data).ok())
            .unwrap_or_default()
    }

    /// As a `std_msgs/String`, which every tool can show.
    pub fn encode_json(&mut self, value: &impl serde::Serialize) -> Vec<u8> {
        self.encode(
            TEXT,
            &Data::record([(
                "data",
                Data::Text(serde_json::to_string(value).unwrap_or_default()),
            )]),
        )
    }

    pub fn decode_json<T: serde::de::DeserializeOwned>(&mut self, bytes: &[u8]) -> Option<T> {
        serde_json::from_str(self.decode(TEXT, bytes)?.text("data")?).ok()
    }
}
