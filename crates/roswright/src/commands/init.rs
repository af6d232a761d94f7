use crate::{Outcome, output};
use anyhow::{Context, Result, bail};
use std::path::PathBuf;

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

const MODEL: &str = "\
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
    let folder = &arguments.folder;
    let name = match arguments.name {
        Some(name) if !roswright_generate::is_package_name(&name) => {
            bail!(
                "`{name}` cannot name a package; use lower-case letters, digits and single `_` between them"
            )
        }
        Some(name) => name,
        None => {
            let absolute = folder
                .canonicalize()
                .or_else(|_| std::path::absolute(folder))
                .context("cannot find the folder")?;
            let own = absolute
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .to_lowercase();
            let words: Vec<&str> = own
                .split(|c: char| !c.is_ascii_alphanumeric())
                .filter(|word| !word.is_empty())
                .collect();
            Some(words.join("_"))
                .filter(|name| roswright_generate::is_package_name(name))
                .unwrap_or("my_robot".into())
        }
    };
    let model = MODEL
        .replace("LANGUAGE", &arguments.language)
        .replace("PACKAGE", &name);
    let file = format!("{name}.rw");
    for path in roswright_files::write_new(folder, &[(file.clone(), model)])? {
        output::progress(format!("wrote {}", path.display()));
    }
    output::progress(format!(
        "next, in that folder:\n  roswright check {file}\n  roswright generate {file} -o src\n  colcon build"
    ));
    Ok(Outcome::Fine)
}
