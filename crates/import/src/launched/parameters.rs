//! The parameter values that launch gives to a node.

use roswright_launch::{Launched, LaunchedNode, ParameterBlock, ParameterSource};
use roswright_model::names::{join, section_matches};
use roswright_source::GivenValues;
use rustc_hash::FxHashMap;

/// The values for the node of this full name, or for one whose name is not known.
pub fn given_values(
    launched: &Launched,
    started: &LaunchedNode,
    full_name: Option<&str>,
) -> GivenValues {
    let mut values = GivenValues::default();

    // A section for a particular node may be for this one, if nothing says what it is called.
    let names_a_node = |block: &ParameterBlock| !block.section.pattern.ends_with('*');
    values.unknown.any =
        full_name.is_none() && files_of(launched, started).flatten().any(names_a_node);

    let mut blocks: Vec<&ParameterBlock> = Vec::new();
    for source in &started.parameters {
        match source {
            ParameterSource::Values(block) => blocks.push(block),
            ParameterSource::File(index) => blocks.extend(&launched.parameter_files[*index]),
            // Launch has passed on what applies of this file as `Values`.
            ParameterSource::ComponentFile(_) => {}
            ParameterSource::Unknown => values.unknown.any = true,
        }
    }

    let namespace = started.namespace.as_deref().unwrap_or("/");
    let assumed_name = join(namespace, &started.program.base_name());
    let name = full_name.unwrap_or(&assumed_name);
    blocks.retain(|block| section_matches(&block.section.pattern, name));
    sort_as_rcl(&mut blocks);

    // The last block that has a name decides whether its value is known.
    for block in blocks {
        for given in &block.section.values {
            values.unknown.names.remove(&given.name);
        }
        values.unknown.any |= block.has_unknown_names;
        values.unknown.names.extend(block.unknown.iter().cloned());
        values
            .assignments
            .extend(block.section.values.iter().cloned());
    }
    values
        .assignments
        .retain(|given| !values.unknown.names.contains(&given.name));
    values
}

/// `rcl` merges the sections of one key where the first of them stands, so a later `/**` can lose.
fn sort_as_rcl(blocks: &mut [&ParameterBlock]) {
    let mut first_positions = FxHashMap::default();
    for (position, &block) in blocks.iter().enumerate() {
        first_positions
            .entry(&block.section.key)
            .or_insert(position);
    }
    blocks.sort_by_key(|block| first_positions[&block.section.key]);
}

/// The blocks of each parameter file that a program is given.
pub fn files_of<'a>(
    launched: &'a Launched,
    started: &LaunchedNode,
) -> impl Iterator<Item = &'a [ParameterBlock]> {
    started.parameters.iter().filter_map(|source| match source {
        ParameterSource::File(index) | ParameterSource::ComponentFile(index) => {
            Some(&launched.parameter_files[*index][..])
        }
        ParameterSource::Values(_) | ParameterSource::Unknown => None,
    })
}
