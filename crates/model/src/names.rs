//! ROS 2 names: validation, expansion and remapping, as `rcl` does them.

use crate::source::Span;
use rustc_hash::FxHashSet;

/// The limits of `rmw`, which keep room for the prefixes that DDS adds.
const MAX_NAME_BYTES: usize = 247;
const MAX_NAMESPACE_BYTES: usize = 245;
const MAX_NODE_NAME_BYTES: usize = 255;

/// Why ROS refuses a name. The text follows "is not a valid name:".
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NameError {
    #[error("it is empty")]
    Empty,
    #[error("it is longer than {0} characters")]
    TooLong(usize),
    #[error("it does not start with `/`")]
    NotAbsolute,
    #[error("it ends with `/`")]
    TrailingSlash,
    #[error("it contains `//`")]
    RepeatedSlash,
    #[error("`~` must be followed by `/`")]
    MisplacedTilde,
    #[error("it has a substitution that is not known here")]
    UnknownSubstitution,
    #[error("it contains {0:?}, and ROS allows only letters, digits and `_`")]
    BadCharacter(char),
    #[error("`{0}` starts with a digit")]
    StartsWithDigit(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NodeName {
    pub namespace: String,
    pub base: String,
    pub full: String,
}

impl NodeName {
    /// `namespace` must be absolute.
    pub fn new(namespace: &str, base: &str) -> Self {
        NodeName {
            namespace: namespace.into(),
            base: base.into(),
            full: join(namespace, base),
        }
    }

    /// The full name that `name` stands for inside this node, before remapping.
    pub fn expand(&self, name: &str) -> Result<String, NameError> {
        if name.is_empty() {
            return Err(NameError::Empty);
        }

        // `~` is the node's private namespace.
        let mut expanded = match name.strip_prefix('~') {
            Some(rest) if rest.is_empty() || rest.starts_with('/') => {
                format!("{}{rest}", self.full)
            }
            Some(_) => return Err(NameError::MisplacedTilde),
            None => name.to_string(),
        };

        if expanded.contains('{') {
            expanded = expanded
                .replace("{node}", &self.base)
                .replace("{namespace}", &self.namespace)
                .replace("{ns}", &self.namespace);
        }

        if !expanded.starts_with('/') {
            expanded = join(&self.namespace, &expanded);
        }

        validate_full_name(&expanded)?;
        Ok(expanded)
    }
}

/// `name` inside `namespace`, unless `name` is absolute.
pub fn join(namespace: &str, name: &str) -> String {
    match name {
        "" => namespace.to_string(),
        absolute if absolute.starts_with('/') => absolute.to_string(),
        _ if namespace == "/" => format!("/{name}"),
        _ => format!("{namespace}/{name}"),
    }
}

pub fn last_segment(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or(name)
}

/// Returns a free name among `base`, `base_2`, `base_3` and so on, and adds it to `taken`.
pub fn claim_unique(base: &str, taken: &mut FxHashSet<String>) -> String {
    let numbered = |number: usize| match number {
        1 => base.to_string(),
        _ => format!("{base}_{number}"),
    };

    // Doubling and then bisecting keeps thousands of equal names from taking quadratic time.
    let mut used: usize = 0;
    let mut free = 1;
    while taken.contains(&numbered(free)) {
        used = free;
        free *= 2;
    }

    while used + 1 < free {
        let middle = used.midpoint(free);
        if taken.contains(&numbered(middle)) {
            used = middle;
        } else {
            free = middle;
        }
    }

    let name = numbered(free);
    taken.insert(name.clone());
    name
}

pub fn is_package_name(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_lowercase())
        && name
            .bytes()
            .all(|b| b.is_ascii_lowercase() || b.is_ascii_digit() || b == b'_')
        && !name.contains("__")
        && !name.ends_with('_')
}

pub fn validate_node_name(name: &str) -> Result<(), NameError> {
    check_length(name, MAX_NODE_NAME_BYTES)?;
    if name.is_empty() {
        Err(NameError::Empty)
    } else {
        validate_token(name)
    }
}

pub fn validate_namespace(namespace: &str) -> Result<(), NameError> {
    check_length(namespace, MAX_NAMESPACE_BYTES)?;
    if namespace == "/" {
        Ok(())
    } else {
        validate_full_name(namespace)
    }
}

pub fn validate_full_name(name: &str) -> Result<(), NameError> {
    check_length(name, MAX_NAME_BYTES)?;
    let rest = name.strip_prefix('/').ok_or(NameError::NotAbsolute)?;
    if name.ends_with('/') {
        return Err(NameError::TrailingSlash);
    }
    rest.split('/').try_for_each(|token| {
        if token.is_empty() {
            Err(NameError::RepeatedSlash)
        } else {
            validate_token(token)
        }
    })
}

fn check_length(name: &str, limit: usize) -> Result<(), NameError> {
    if name.len() > limit {
        Err(NameError::TooLong(limit))
    } else {
        Ok(())
    }
}

fn validate_token(token: &str) -> Result<(), NameError> {
    let is_forbidden = |c: &char| !c.is_ascii_alphanumeric() && *c != '_';

    match token.chars().find(is_forbidden) {
        Some('{' | '}') => Err(NameError::UnknownSubstitution),
        Some(other) => Err(NameError::BadCharacter(other)),
        None if token.starts_with(|c: char| c.is_ascii_digit()) => {
            Err(NameError::StartsWithDigit(token.into()))
        }
        None => Ok(()),
    }
}

/// A remapping rule as it is written. Its sides may still be relative or private names.
#[derive(Clone, Debug)]
pub struct WrittenRemap {
    pub from: String,
    pub to: String,
    pub span: Span,
}

/// A remapping rule of one node, with both sides expanded. The first rule that matches wins, and its
/// result is not remapped again.
#[derive(Clone, Debug)]
pub struct Remap {
    pub from: String,
    pub to: String,
    pub span: Span,
}

/// Whether a section of a parameter file, such as `/robot_1/*` or `/**`, covers a node.
pub fn section_matches(pattern: &str, node: &str) -> bool {
    let segments: Vec<&str> = node
        .split('/')
        .filter(|segment| !segment.is_empty())
        .collect();

    // reachable[n]: the pattern so far can cover exactly the first n segments.
    let mut reachable = vec![false; segments.len() + 1];
    reachable[0] = true;

    for part in pattern.split('/').filter(|part| !part.is_empty()) {
        if part == "**" {
            // Any number of further segments, or none.
            for n in 1..reachable.len() {
                reachable[n] |= reachable[n - 1];
            }
        } else {
            // Exactly one further segment.
            for n in (1..reachable.len()).rev() {
                reachable[n] = reachable[n - 1] && (part == "*" || part == segments[n - 1]);
            }
            reachable[0] = false;
        }
    }

    reachable[segments.len()]
}

/// For names on a command line: `*` is any text, and the first `/` may be left out.
pub fn matches_pattern(pattern: &str, name: &str) -> bool {
    let mut literals = pattern.trim_start_matches('/').split('*');
    let prefix = literals.next().unwrap_or_default();
    let Some(mut rest) = name.trim_start_matches('/').strip_prefix(prefix) else {
        return false;
    };

    // Without a `*`, the prefix is the whole pattern.
    let Some(suffix) = literals.next_back() else {
        return rest.is_empty();
    };

    for literal in literals {
        match rest.split_once(literal) {
            Some((_, after)) => rest = after,
            None => return false,
        }
    }
    rest.ends_with(suffix)
}

/// Nodes that ROS's tools and libraries, or Roswright, start beside a system.
pub fn is_helper(name: &str) -> bool {
    let base = last_segment(name);
    ["_", "launch_ros_", "transform_listener_impl_", "roswright_"]
        .iter()
        .any(|start| base.starts_with(start))
}

/// Topics and services that ROS, its recorder or generated support code make on their own.
pub fn is_infrastructure(name: &str, type_name: &str) -> bool {
    const NODE_SERVICES: [&str; 9] = [
        "describe_parameters",
        "get_parameter_types",
        "get_parameters",
        "list_parameters",
        "set_parameters",
        "set_parameters_atomically",
        "get_logger_levels",
        "set_logger_levels",
        "get_type_description",
    ];

    let last = last_segment(name);
    matches!(last, "rosout" | "parameter_events" | "_service_event")
        || (type_name.contains("/srv/") && NODE_SERVICES.contains(&last))
        || name.starts_with("/roswright/")
        || type_name.starts_with("rosbag2_interfaces/")
        || type_name == "statistics_msgs/msg/MetricsMessage"
        || matches!(
            name,
            "/overseer/heartbeat" | "/overseer/mode" | "/overseer/nodes"
        )
}

/// The groups that hold a parameter: `a` and `a.b` for `a.b.c`.
pub fn groups_of(name: &str) -> impl Iterator<Item = &str> {
    name.match_indices('.').map(|(end, _)| &name[..end])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn expands_relative_private_and_substituted_names() {
        let node = NodeName::new("/ns", "n");
        for (name, full) in [
            ("a", "/ns/a"),
            ("/a", "/a"),
            ("~", "/ns/n"),
            ("~/a", "/ns/n/a"),
            ("{node}/a", "/ns/n/a"),
            ("{ns}/a", "/ns/a"),
        ] {
            assert_eq!(node.expand(name).as_deref(), Ok(full));
        }
        for name in [
            "", "~a", "a/", "a//b", "1a", "a/1", "a b", "a/~", "{x}", "/", "é",
        ] {
            assert!(node.expand(name).is_err(), "{name}");
        }
    }

    #[test]
    fn equal_names_are_numbered_in_order() {
        let mut taken = FxHashSet::default();
        let names: Vec<String> = (0..4).map(|_| claim_unique("a", &mut taken)).collect();

        assert_eq!(names, ["a", "a_2", "a_3", "a_4"]);
    }

    #[test]
    fn a_command_line_pattern_covers_the_whole_name() {
        for pattern in ["robot/scan", "/robot/*", "*scan", "r*t*n"] {
            assert!(matches_pattern(pattern, "/robot/scan"), "{pattern}");
        }
        for pattern in ["robot", "scan", "r*x*n", "*robot"] {
            assert!(!matches_pattern(pattern, "/robot/scan"), "{pattern}");
        }
    }

    #[test]
    fn wildcards_cover_whole_segments() {
        for (pattern, matches) in [
            ("/**", true),
            ("/**/n", true),
            ("/*/n", false),
            ("/*/*/n", true),
            ("a/b/n", true),
            ("n", false),
            ("/a/**/b/n", true),
            ("/*", false),
        ] {
            assert_eq!(section_matches(pattern, "/a/b/n"), matches, "{pattern}");
        }
    }
}
