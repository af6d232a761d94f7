//! The tools of `ros2_control`, which hand parameter files to a controller manager.

use crate::LaunchedNode;
use crate::evaluator::Evaluator;
use roswright_model::source::Span;
use roswright_python::stop::Outcome;
use roswright_python::value::Item;

const FILE_OPTION: &str = "--param-file";

impl Evaluator<'_, '_> {
    pub(super) fn read_spawner_files(&mut self, node: &LaunchedNode) -> Outcome<()> {
        let is_spawner = node.package.as_deref() == Some("controller_manager")
            && matches!(node.program.text(), "spawner" | "spawner.py");
        if !is_spawner {
            return Ok(());
        }

        let mut is_file_next = false;
        for word in &node.arguments {
            let text = word.text.as_deref().unwrap_or_default();
            let path = match text.split_once('=') {
                _ if is_file_next => word.text.as_deref(),
                Some((option, path)) if is_file_option(option) => Some(path),
                _ => None,
            };

            if let Some(path) = path {
                self.read_named_file(path, word.span)?;
            }
            is_file_next = !is_file_next && is_file_option(text);
        }
        Ok(())
    }

    /// `ros2 control load_controller NAME FILE`.
    pub(super) fn read_control_tool_files(&mut self, words: &[Item]) -> Outcome<()> {
        for word in words {
            if let Ok(path) = word.value.text()
                && (path.ends_with(".yaml") || path.ends_with(".yml"))
            {
                self.read_named_file(&path, self.span_of(word))?;
            }
        }
        Ok(())
    }

    fn read_named_file(&mut self, path: &str, span: Span) -> Outcome<()> {
        if !self.host.launched.named_files.contains_key(path) {
            let file = self.at(span, |this| this.given_file(&path.into()))?;
            self.host.launched.named_files.insert(path.into(), file);
        }
        Ok(())
    }
}

/// Python's `argparse` takes any start of a long option that fits only one.
fn is_file_option(word: &str) -> bool {
    word == "-p" || (word.starts_with("--p") && FILE_OPTION.starts_with(word))
}
