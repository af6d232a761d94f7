//! A folder to run the binary in.

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;

/// A temporary folder, which is the current one of each command.
pub struct Project(tempfile::TempDir);

pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

impl Project {
    /// With the model as `m.rw`.
    pub fn new(model: &str) -> Self {
        Project(tempfile::tempdir().unwrap()).with("m.rw", model)
    }

    pub fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        self.write(name, content);
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn write_all(&self, files: &[(&str, &str)]) {
        for (name, content) in files {
            self.write(name, content);
        }
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The words of `line` are the arguments. `@` stands for the repository.
    pub fn run(&self, line: &str) -> Run {
        let arguments = line
            .split_whitespace()
            .map(|word| word.replacen('@', repository().to_str().unwrap(), 1));

        // A sourced ROS install would add packages, and choose the distribution.
        let output = Command::new(env!("CARGO_BIN_EXE_roswright"))
            .args(arguments)
            .current_dir(self.0.path())
            .env_remove("AMENT_PREFIX_PATH")
            .env_remove("ROS_DISTRO")
            .output()
            .unwrap();

        let text = |bytes| String::from_utf8(bytes).unwrap();
        let run = Run {
            status: output.status.code().unwrap(),
            out: text(output.stdout),
            err: text(output.stderr),
        };

        // Any other status is a crash.
        assert!(run.status <= 2, "{}", run.err);
        run
    }

    pub fn json(&self, line: &str) -> Value {
        let run = self.run(&format!("{line} --format json"));
        serde_json::from_str(&run.out).unwrap_or_else(|_| panic!("{}", run.err))
    }

    /// The graph without the locations of its endpoints, so that two spellings of one system compare equal.
    pub fn graph(&self, source: &str) -> Value {
        let mut graph = self.json(&format!("graph {source}"));
        drop_locations(&mut graph);
        graph
    }

    /// The rules of all diagnostics but `no-subscriber`, sorted, with spaces between them.
    pub fn faults(&self, arguments: &str) -> String {
        let report = self.json(&format!("check {arguments}"));
        let mut rules: Vec<&str> = items(&report["diagnostics"])
            .iter()
            .map(|finding| finding["rule"].as_str().unwrap())
            .collect();

        rules.retain(|&rule| rule != "no-subscriber");
        rules.sort_unstable();
        rules.join(" ")
    }
}

fn drop_locations(value: &mut Value) {
    match value {
        Value::Array(rows) => rows.iter_mut().for_each(drop_locations),
        Value::Object(fields) => {
            // Only an endpoint has QoS.
            if fields.contains_key("qos") {
                fields.remove("file");
                fields.remove("line");
            }
            fields.values_mut().for_each(drop_locations);
        }
        _ => {}
    }
}

pub fn items(array: &Value) -> &[Value] {
    array.as_array().unwrap()
}

#[track_caller]
pub fn assert_contains(text: &str, expected: &str) {
    assert!(text.contains(expected), "{expected:?} is not in:\n{text}");
}

/// Checks the model with each text in place of its `$`, and expects exactly these rules.
#[track_caller]
pub fn assert_faults(model: &str, variants: &[(&str, &str)]) {
    for (text, expected) in variants {
        let project = Project::new(&model.replace('$', text));
        assert_eq!(
            project.faults("m.rw"),
            *expected,
            "with `{text}`:\n{}",
            project.run("check m.rw").out
        );
    }
}
