//! Embeds each `data/PACKAGE.rw`, so that adding a file is all that it takes to describe a package.

use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=data");

    let mut packages = Vec::new();
    for entry in fs::read_dir("data")? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        packages.extend(name.strip_suffix(".rw").map(String::from));
    }
    packages.sort();

    let mut table = String::from("&[\n");
    for package in packages {
        let path = format!("concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/data/{package}.rw\")");
        writeln!(
            table,
            "DataFile {{ package: {package:?}, text: include_str!({path}) }},"
        )?;
    }
    table.push(']');

    fs::write(PathBuf::from(env::var("OUT_DIR")?).join("files.rs"), table)?;
    Ok(())
}
