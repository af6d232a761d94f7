//! Picks the launch files that no other launch file includes.

use super::discovery::LaunchFile;
use super::entry_points::EntryPoint;
use crate::descriptions::Descriptions;
use crate::rules::{UNREAD, with_severity};
use roswright_files::shown_path;
use roswright_launch::rules::NOT_INSTALLED;
use roswright_model::diagnostic::Severity;
use rustc_hash::FxHashSet;
use std::path::Path;
use tracing::debug;

/// Evaluates the files, and returns the top-level ones in the order of their paths.
pub fn launch_all(
    files: &[LaunchFile],
    arguments: &[(String, String)],
    descriptions: &mut Descriptions,
) -> Vec<EntryPoint> {
    // Only evaluation shows what a file includes. Files that others mention come last, so that most
    // of them are known to be included by then, and need not be evaluated alone.
    let mut order: Vec<&LaunchFile> = files.iter().collect();
    order.sort_by_cached_key(|file| is_mentioned(file, files));

    let mut entries: Vec<EntryPoint> = Vec::new();
    let mut included = FxHashSet::default();
    for file in order {
        if included.contains(&file.path) {
            log_included(&file.path);
            continue;
        }
        let Some(entry) = launch_or_report(file, arguments, descriptions) else {
            continue;
        };

        // The order is only a guess, so an earlier file may turn out to be included by this one.
        let is_included =
            |earlier: &mut EntryPoint| entry.launched.included.contains(&earlier.path);
        for earlier in entries.extract_if(.., is_included) {
            log_included(&earlier.path);
        }
        included.extend(entry.launched.included.iter().cloned());
        entries.push(entry);
    }

    entries.sort_by(|left, right| left.path.cmp(&right.path));
    for entry in &entries {
        check_installed(&entry.path, descriptions);
    }
    entries
}

fn log_included(path: &Path) {
    debug!(
        ?path,
        "a launch file is no system, because another includes it"
    );
}

fn is_mentioned(file: &LaunchFile, files: &[LaunchFile]) -> bool {
    let name = file.path.file_name().unwrap_or_default().to_string_lossy();
    files
        .iter()
        .any(|other| other.path != file.path && other.text.contains(&*name))
}

/// A file that cannot be evaluated is a finding, and does not stop the rest of the workspace.
fn launch_or_report(
    file: &LaunchFile,
    arguments: &[(String, String)],
    descriptions: &mut Descriptions,
) -> Option<EntryPoint> {
    if file.is_of_ros_1() {
        debug!(path = ?file.path, "skipping a launch file of ROS 1");
        let span = descriptions.whole_file(&file.path);
        descriptions
            .findings
            .push(UNREAD.at(span, "this is a launch file of ROS 1"));
        return None;
    }

    match EntryPoint::launch(&file.path, arguments, descriptions) {
        Ok(entry) => Some(entry),
        Err(error) => {
            debug!(path = ?file.path, cause = error.cause, "skipping a launch file that cannot be read");
            let span = descriptions.whole_file(&file.path);
            let finding = UNREAD.at(
                span,
                format!("launch cannot read this file: {}", error.cause),
            );
            descriptions
                .findings
                .push(with_severity(finding, Severity::Error));
            None
        }
    }
}

/// A launch file in a `launch` folder is meant for `ros2 launch PACKAGE FILE`, which looks in the install.
fn check_installed(path: &Path, descriptions: &mut Descriptions) {
    let Some(package) = descriptions.builds.around(path, descriptions.sources) else {
        return;
    };
    let is_in_launch_folder = path.starts_with(package.folder.join("launch"));
    if !is_in_launch_folder
        || package.unknown_files.is_some()
        || package.destination_of(path).is_some()
    {
        return;
    }

    // One line in the build file installs the whole folder, so one finding a package is enough.
    let manifest = package.manifest.span.file;
    if !descriptions.reported_uninstalled.insert(manifest) {
        return;
    }

    let name = path.file_name().unwrap_or_default().display();
    let message = format!(
        "`{}` does not install `{name}`, so `ros2 launch` will not find it there",
        package.name
    );
    let help = format!(
        "install it in `{}`",
        shown_path(&package.build_file()).display()
    );
    let finding = NOT_INSTALLED
        .at(descriptions.whole_file(path), message)
        .help(help);

    // It is no error, because the file can still be launched by its path.
    descriptions
        .findings
        .push(with_severity(finding, Severity::Warning));
}
