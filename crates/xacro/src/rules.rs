//! The rule on robot descriptions, and the suggestions in its diagnostics.

use roswright_model::diagnostic::{Diagnostic, Rule, Severity};
use roswright_model::words::{nearest, slip_of};

pub static RULES: &[&Rule] = &[&INVALID];

pub static INVALID: Rule = Rule {
    name: "urdf-invalid",
    severity: Severity::Error,
    summary: "xacro, urdfdom or ros2_control would refuse a robot description",
    explanation: "\
`xacro` stops at XML that is not well formed, an undefined property, macro or argument, a call with
the wrong parameters, a file that is missing, or an expression that raises. The diagnostic shows the
calls and includes that lead there.

urdfdom, and so `robot_state_publisher`, refuses a name that is used twice, a joint between links that
do not exist, several roots or none, an unknown joint type, a revolute or prismatic joint without
limits, and a bad number in a joint. `ros2_control` refuses a `<ros2_control>` tag that is malformed,
and from Jazzy on one that names a joint that the URDF lacks.

It is a warning where urdfdom only logs the fault and goes on, as with a bad `<visual>`.",
};

/// Like [`Diagnostic::suggest`], which looks at the first few hundred candidates only.
pub fn suggest(diagnostic: Diagnostic, name: &str, candidates: &[impl AsRef<str>]) -> Diagnostic {
    let candidates = candidates.iter().map(AsRef::as_ref);
    let slip = slip_of(name, candidates.clone());
    diagnostic.suggest(name, slip.into_iter().chain(candidates))
}

/// For a name that is missing, where one of those that are `written` may be a misspelling of it.
pub fn suggest_in_place<'a>(
    diagnostic: Diagnostic,
    wanted: &str,
    written: impl Iterator<Item = &'a str>,
) -> Diagnostic {
    // `ixx` is near `ixy`, and both are wanted.
    match nearest(wanted, written).filter(|_| wanted.len() > 3) {
        Some(near) => diagnostic.help(format!("did you mean `{wanted}` for `{near}`?")),
        None => diagnostic,
    }
}
