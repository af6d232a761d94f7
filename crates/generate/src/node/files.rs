//! Which files a node has, and where in its package they go.

use crate::plan::{Hook, Plan};
use roswright_model::node_type::Language::{Cpp, Python};
use roswright_model::node_type::NodeType;
use serde::Serialize;
use std::path::Path;

/// A file is named by its suffix: `_base.py` stands for `MODULE_base.py`, from `node_base.py.j2`.
pub struct NodeFiles<'a, Context> {
    pub node: &'a NodeType,
    pub package: &'a str,
    pub module: &'a str,
    pub context: &'a Context,
}

impl<Context: Serialize> NodeFiles<'_, Context> {
    /// Adds the base class and the entry points.
    pub fn add_generated_files(&self, plan: &mut Plan) {
        let suffixes: &[&str] = match self.node.language {
            Python => &["_base.py", "_main.py"],
            Cpp => &["_base.hpp", "_base.cpp", "_component.cpp", "_main.cpp"],
        };

        for suffix in suffixes {
            let path = format!("{}/generated/{}{suffix}", self.folder(suffix), self.module);
            plan.add_rendered(path, &format!("node{suffix}"), self.context, self.node.span);
        }
    }

    /// Adds the user's class. A file of the same name in the `starter` folder replaces the template.
    pub fn add_user_files(&self, starter: Option<&Path>, hooks: Vec<Hook>, plan: &mut Plan) {
        match self.node.language {
            Python => self.add_user_file(".py", starter, hooks, plan),
            Cpp => {
                // Hooks are looked for only in the header, which must declare them all.
                self.add_user_file(".hpp", starter, hooks, plan);
                self.add_user_file(".cpp", starter, Vec::new(), plan);
            }
        }
    }

    fn add_user_file(
        &self,
        suffix: &str,
        starter: Option<&Path>,
        hooks: Vec<Hook>,
        plan: &mut Plan,
    ) {
        let span = self.node.span;
        let file_name = format!("{}{suffix}", self.module);

        let text = match starter.map(|folder| folder.join(&file_name)) {
            Some(path) if should_read_starter(&path) => read_starter(&path, self.node, plan),
            _ => plan.render(&format!("node{suffix}"), self.context, span),
        };

        let path = format!("{}/{file_name}", self.folder(suffix));
        plan.add_user_file(path, text, hooks, span);
    }

    fn folder(&self, suffix: &str) -> String {
        let package = self.package;
        match self.node.language {
            Python => format!("{package}/{package}"),
            Cpp if suffix.ends_with(".hpp") => format!("{package}/include/{package}"),
            Cpp => format!("{package}/src"),
        }
    }
}

/// A starter folder need not have a file for every node. If the folder itself is missing, the read is
/// attempted so that its error is reported.
fn should_read_starter(path: &Path) -> bool {
    path.exists() || path.parent().is_some_and(|folder| !folder.is_dir())
}

fn read_starter(path: &Path, node: &NodeType, plan: &mut Plan) -> String {
    roswright_files::read_text(path).unwrap_or_else(|error| {
        plan.error(
            node.span,
            error.to_string(),
            "check the package's `starter`",
        );
        String::new()
    })
}
