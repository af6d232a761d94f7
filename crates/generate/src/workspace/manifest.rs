//! What the last run wrote, which tells generated files from the user's.

use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::io::{Error, Result};
use std::path::{Component, Path};

pub const NAME: &str = ".roswright-manifest.json";
const FORMAT: u64 = 1;

/// By name, the signature that a hook had when it was last seen.
pub type Signatures = BTreeMap<String, String>;

#[derive(Default)]
pub struct Manifest {
    /// The SHA-256 of each generated file.
    pub generated: BTreeMap<String, String>,
    /// For each of the user's files.
    pub hooks: BTreeMap<String, Signatures>,
}

fn digest(text: &str) -> String {
    format!("{:x}", Sha256::digest(text))
}

impl Manifest {
    pub fn parse(text: &str) -> Result<Manifest> {
        let damaged = |cause: &dyn std::fmt::Display| {
            Error::other(format!(
                "this file is damaged ({cause}); remove it, and generate again"
            ))
        };
        let mut value: Value = serde_json::from_str(text).map_err(|cause| damaged(&cause))?;
        match value["format"].as_u64() {
            Some(FORMAT) => {}
            Some(later) if later > FORMAT => {
                return Err(Error::other(format!(
                    "its format {later} is from a later Roswright"
                )));
            }
            _ => return Err(damaged(&"it has no format")),
        }
        let generated: BTreeMap<String, String> =
            serde_json::from_value(value["generated"].take()).map_err(|cause| damaged(&cause))?;
        let hooks =
            serde_json::from_value(value["hooks"].take()).map_err(|cause| damaged(&cause))?;
        match generated.keys().find(|path| {
            !Path::new(path)
                .components()
                .all(|part| matches!(part, Component::Normal(_)))
        }) {
            Some(path) => Err(damaged(&format!("`{path}` is outside its folder"))),
            None => Ok(Manifest { generated, hooks }),
        }
    }

    pub fn record(&mut self, path: &str, text: &str) {
        self.generated.insert(path.into(), digest(text));
    }

    pub fn wrote(&self, path: &str, text: &str) -> bool {
        self.generated.get(path) == Some(&digest(text))
    }

    pub fn text(&self) -> String {
        format!(
            "{:#}\n",
            json!({"format": FORMAT, "generated": self.generated, "hooks": self.hooks})
        )
    }
}
