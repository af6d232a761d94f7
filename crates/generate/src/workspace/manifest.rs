//! The manifest records what the last run wrote, which tells generated files from the user's.

use serde::Serialize;
use serde_json::Value;
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::path::{Component, Path};

pub const FILE_NAME: &str = ".roswright-manifest.json";

/// The version of the file format.
const FORMAT: u64 = 1;

/// The signature that each hook had in the last run, by the hook's name.
pub type Signatures = BTreeMap<String, String>;

#[derive(Debug, Serialize)]
pub struct Manifest {
    format: u64,
    /// The SHA-256 of each generated file, by path.
    pub generated: BTreeMap<String, String>,
    /// The hooks of each of the user's files, by path.
    pub hooks: BTreeMap<String, Signatures>,
}

#[derive(Debug, thiserror::Error)]
pub enum ManifestError {
    #[error("this file is damaged ({reason}); remove it, and generate again")]
    Damaged { reason: String },
    #[error("its format {format} is from a later Roswright")]
    NewerFormat { format: u64 },
}

impl Manifest {
    pub fn empty() -> Self {
        Manifest {
            format: FORMAT,
            generated: BTreeMap::new(),
            hooks: BTreeMap::new(),
        }
    }

    pub fn parse(text: &str) -> Result<Manifest, ManifestError> {
        // The version is read first, because a later format may have other fields.
        let mut json: Value = serde_json::from_str(text).map_err(damaged)?;
        match json["format"].as_u64() {
            Some(FORMAT) => {}
            Some(format) if format > FORMAT => return Err(ManifestError::NewerFormat { format }),
            _ => return Err(damaged("it has no format")),
        }

        let manifest = Manifest {
            format: FORMAT,
            generated: serde_json::from_value(json["generated"].take()).map_err(damaged)?,
            hooks: serde_json::from_value(json["hooks"].take()).map_err(damaged)?,
        };

        // Stale files are deleted by these paths, so none may lead out of the folder.
        if let Some(path) = manifest
            .generated
            .keys()
            .find(|path| !stays_in_folder(path))
        {
            return Err(damaged(format!("`{path}` is outside its folder")));
        }
        Ok(manifest)
    }

    pub fn to_json(&self) -> serde_json::Result<String> {
        Ok(serde_json::to_string_pretty(self)? + "\n")
    }

    /// Records that `text` is generated at `path`.
    pub fn record(&mut self, path: &str, text: &str) {
        self.generated.insert(path.into(), sha256(text));
    }

    /// Whether `text` is exactly what was generated at `path`.
    pub fn is_unedited(&self, path: &str, text: &str) -> bool {
        self.generated.get(path) == Some(&sha256(text))
    }
}

fn damaged(reason: impl ToString) -> ManifestError {
    ManifestError::Damaged {
        reason: reason.to_string(),
    }
}

fn stays_in_folder(path: &str) -> bool {
    Path::new(path)
        .components()
        .all(|component| matches!(component, Component::Normal(_)))
}

fn sha256(text: &str) -> String {
    format!("{:x}", Sha256::digest(text))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The digest is that of "abc" in FIPS 180.
    const STORED: &str = r#"{
  "format": 1,
  "generated": {
    "p/a": "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
  },
  "hooks": {}
}
"#;

    #[test]
    fn it_writes_format_1() {
        let mut manifest = Manifest::empty();
        manifest.record("p/a", "abc");
        assert_eq!(manifest.to_json().unwrap(), STORED);
    }

    #[test]
    fn it_tells_an_edited_file_from_a_generated_one() {
        let manifest = Manifest::parse(STORED).unwrap();
        assert!(manifest.is_unedited("p/a", "abc"));
        assert!(!manifest.is_unedited("p/a", "abd"));
        assert!(!manifest.is_unedited("p/b", "abc"));
    }

    #[test]
    fn a_later_format_is_not_called_damaged() {
        let error = Manifest::parse(r#"{"format": 2}"#).unwrap_err();
        assert!(matches!(error, ManifestError::NewerFormat { format: 2 }));
    }

    #[test]
    fn a_path_out_of_the_folder_is_refused() {
        for path in ["../a", "/a", "p/../../a"] {
            let error = Manifest::parse(&STORED.replace("p/a", path)).unwrap_err();
            assert!(error.to_string().contains("outside its folder"), "{path}");
        }
    }
}
