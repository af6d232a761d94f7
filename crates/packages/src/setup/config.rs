//! `setup.cfg`.

use roswright_files::{read_lossy, shown_path};
use roswright_model::source::{Sources, Span};
use std::path::Path;

/// What `setup.cfg` adds to `setup.py`.
pub struct SetupConfig {
    /// Where scripts are installed, from the root of the install.
    pub script_folder: String,
    pub console_scripts: Vec<ConsoleScript>,
    pub has_data_files: bool,
}

/// A line such as `talker = demo.talker:main`.
pub struct ConsoleScript {
    pub text: String,
    pub span: Span,
}

impl SetupConfig {
    /// A missing file gives the defaults of setuptools.
    pub fn read(folder: &Path, sources: &mut Sources) -> SetupConfig {
        let path = folder.join("setup.cfg");
        let text = read_lossy(&path).unwrap_or_default();
        let file = sources.add_file(shown_path(&path), &text);
        let mut config = SetupConfig {
            script_folder: "bin".into(),
            console_scripts: Vec::new(),
            has_data_files: text.contains("[options.data_files]"),
        };

        let mut section = "";
        let mut key = String::new();
        let mut offset = 0;
        for line in text.split_inclusive('\n') {
            let span = Span::new(file, offset..offset + line.trim_end().len());
            offset += line.len();
            if line.starts_with('[') {
                section = line.trim();
                continue;
            }

            // An indented line continues the value of the key above it.
            let mut value = line.trim();
            if let Some((name, rest)) = line.split_once(['=', ':'])
                && (!line.starts_with([' ', '\t']) || section == "[install]")
            {
                key = name.trim().replace('-', "_");
                value = rest.trim();
            }

            match (section, key.as_str()) {
                _ if value.is_empty() || value.starts_with(['#', ';']) => {}
                ("[install]", "install_scripts") => {
                    config.script_folder = value.trim_start_matches("$base/").into()
                }
                ("[options.entry_points]", "console_scripts") => {
                    config.console_scripts.push(ConsoleScript {
                        text: value.into(),
                        span,
                    })
                }
                _ => {}
            }
        }
        config
    }
}
