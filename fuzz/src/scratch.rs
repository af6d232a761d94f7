//! Files for the readers that take a path. The variable SCRATCH names their folder.

use std::path::PathBuf;

pub fn folder() -> PathBuf {
    std::env::var("SCRATCH").expect("SCRATCH is set").into()
}

pub fn write(name: &str, bytes: &[u8]) -> PathBuf {
    let path = folder().join(name);
    std::fs::write(&path, bytes).expect("the scratch folder takes files");
    path
}
