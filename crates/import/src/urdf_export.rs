//! The robot descriptions that have been read, as files.

use crate::Loaded;
use roswright_model::graph::Graph;
use roswright_model::names::claim_unique;
use roswright_model::output_file::OutputFile;
use rustc_hash::FxHashSet;

/// Why there is nothing to write.
#[derive(Debug, thiserror::Error)]
pub enum UrdfError {
    #[error("{location}: the expansion would lack a part: {reason}")]
    Incomplete { location: String, reason: String },

    #[error("no node is given a `robot_description` that is fully known")]
    NoRobot,
}

/// The expansion of each URDF or xacro file among the paths.
pub fn urdf_of_files(loaded: &Loaded) -> Result<Vec<OutputFile>, UrdfError> {
    let mut taken = FxHashSet::default();
    let mut files = Vec::new();

    for robot in &loaded.robot_texts {
        if let Some(gap) = &robot.incomplete {
            return Err(UrdfError::Incomplete {
                location: loaded.sources.describe(gap.span),
                reason: gap.reason.clone(),
            });
        }

        let name = claim_unique(&robot.name, &mut taken);
        files.push(OutputFile::new(format!("{name}.urdf"), &robot.text));
    }
    Ok(files)
}

/// Each distinct value of `robot_description`, named after the first node that gets it.
pub fn urdf_of_nodes(graph: &Graph) -> Result<Vec<OutputFile>, UrdfError> {
    let mut seen = FxHashSet::default();
    let mut files = Vec::new();

    for node in graph.nodes.iter().filter(|node| node.robot.is_some()) {
        if let Some(given) = node.assignment("robot_description")
            && let Some(text) = given.value.text()
            && seen.insert(text)
        {
            files.push(OutputFile::new(format!("{}.urdf", node.path), text));
        }
    }

    if files.is_empty() {
        return Err(UrdfError::NoRobot);
    }
    Ok(files)
}
