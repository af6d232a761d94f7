//! `roswright init`: starts a project with a small model.

use crate::{Outcome, output};
use anyhow::{Context, Result, bail};
use roswright_generate::is_package_name;
use roswright_model::output_file::OutputFile;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    /// The project's folder
    #[arg(default_value = ".", value_name = "DIR")]
    folder: PathBuf,
    /// The ROS package's name [default: the folder's]
    #[arg(long)]
    name: Option<String>,
    /// The language of the first nodes
    #[arg(long, default_value = "python", value_parser = ["python", "cpp"])]
    language: String,
}

/// The package's name if the folder's name gives none.
const DEFAULT_PACKAGE: &str = "my_robot";

/// `PACKAGE` and `LANGUAGE` are placeholders.
const STARTER_MODEL: &str = "\
package PACKAGE

/// Sends a message twice a second.
node Talker {
  language: LANGUAGE
  param greeting: string = \"hello\"
  publish chatter: std_msgs/String
  timer speak { period: 500 ms, publishes: chatter }
}

node Listener {
  language: LANGUAGE
  subscribe chatter: std_msgs/String
}

system Robot {
  instance talker: Talker
  instance listener: Listener
}
";

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let package = match arguments.name {
        Some(name) if is_package_name(&name) => name,
        Some(name) => bail!(
            "`{name}` cannot name a package; use lower-case letters, digits and single `_` between them"
        ),
        None => package_name_for(&arguments.folder)?,
    };

    let file = format!("{package}.rw");
    let model = STARTER_MODEL
        .replace("LANGUAGE", &arguments.language)
        .replace("PACKAGE", &package);
    for path in roswright_files::write_new(&arguments.folder, &[OutputFile::new(&file, model)])? {
        output::progress(format!("wrote {}", path.display()));
    }

    output::progress(format!(
        "next, in that folder:
  roswright check {file}
  roswright generate {file} -o src
  colcon build"
    ));
    Ok(Outcome::Fine)
}

/// Derives a package's name from a folder's: `My Robot-2` gives `my_robot_2`.
fn package_name_for(folder: &Path) -> Result<String> {
    // `.` has no name until it is resolved, and a folder that does not exist yet cannot be canonicalised.
    let absolute = folder
        .canonicalize()
        .or_else(|_| std::path::absolute(folder))
        .context("cannot find the folder")?;
    let folder_name = absolute
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();

    let words: Vec<&str> = folder_name
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    let name = words.join("_");

    Ok(if is_package_name(&name) {
        name
    } else {
        DEFAULT_PACKAGE.into()
    })
}
