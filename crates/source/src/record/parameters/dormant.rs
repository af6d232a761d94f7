//! Decides which of the given parameters that a node does not declare are no mistake.

use crate::record::mentions::Mentions;
use crate::record::nodes::NodeRecord;
use crate::record::plugins::CLASS_KEYS;
use roswright_model::names::groups_of;
use roswright_model::words::typo_of;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// A group with one of these keys, or with one that names a class, configures a part that can be left out.
const SWITCH_KEY: &str = "enabled";

/// Compares with all candidates, however many there are.
fn is_typo<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> bool {
    let mut candidates = candidates.into_iter();
    candidates.any(|candidate| typo_of(name, [candidate]).is_some())
}

/// The names of one node, as they are given and as they are declared.
struct Names<'a> {
    given: BTreeSet<&'a str>,
    declared_groups: FxHashSet<&'a str>,
    /// The declared parameters that get no value. Only these can be what a slip was meant to be.
    unset: Vec<&'a str>,
    /// The declared groups in which nothing gets a value.
    unset_groups: Vec<&'a str>,
}

impl<'a> Names<'a> {
    fn of(record: &'a NodeRecord) -> Self {
        let assignments = record.given.assignments.iter();
        let given: BTreeSet<&str> = assignments.map(|given| given.name.as_str()).collect();
        let given_groups: FxHashSet<&str> = given.iter().copied().flat_map(groups_of).collect();

        let declared = || record.parameters.declared.keys().map(String::as_str);
        let declared_groups: FxHashSet<&str> = declared().flat_map(groups_of).collect();
        Names {
            unset: declared().filter(|name| !given.contains(name)).collect(),
            unset_groups: declared_groups.difference(&given_groups).copied().collect(),
            declared_groups,
            given,
        }
    }

    /// The outermost group around a name in which nothing is declared.
    fn undeclared_group(&self, name: &'a str) -> Option<&'a str> {
        groups_of(name).find(|group| !self.declared_groups.contains(group))
    }

    /// The parameter that shows a group to be that of a plugin, or of a part with a switch.
    fn key_of(&self, group: &str) -> Option<&'a str> {
        let mut keys = CLASS_KEYS.iter().chain(&[SWITCH_KEY]);
        keys.find_map(|key| self.given.get(format!("{group}.{key}").as_str()).copied())
    }

    /// The parameter of a misspelt group that is reported for all of it.
    fn representative(&self, group: &'a str) -> Option<&'a str> {
        let is_member = |name: &&str| groups_of(name).any(|around| around == group);
        self.key_of(group)
            .or_else(|| self.given.iter().copied().find(is_member))
    }
}

impl NodeRecord {
    /// The given parameters that are not declared, and that should not be reported as unused.
    ///
    /// Either a finding about them exists already, or code that is switched off or not read may declare them.
    pub(super) fn dormant_parameters(
        &self,
        reported: &FxHashSet<&str>,
        mentions: &Mentions,
    ) -> Vec<String> {
        let names = Names::of(self);
        let undeclared = names
            .given
            .iter()
            .filter(|name| !self.parameters.declared.contains_key(**name));

        undeclared
            .filter(|name| reported.contains(**name) || self.is_dormant(name, &names, mentions))
            .map(|name| name.to_string())
            .collect()
    }

    fn is_dormant<'a>(&self, name: &'a str, names: &Names<'a>, mentions: &Mentions) -> bool {
        if self.is_in_open_group(name) {
            return true;
        }

        if let Some(group) = names.undeclared_group(name) {
            // One slip in the name of a group gives one finding.
            if is_typo(group, names.unset_groups.iter().copied()) {
                return names.representative(group) != Some(name);
            }
            // Files keep the settings of plugins that their lists do not name at present.
            if names.key_of(group).is_some() {
                return true;
            }
        }

        // Some plugins also declare parameters outside their group, as Nav2's behaviours do.
        if !self.open_groups.is_empty() && !name.contains('.') {
            return !is_typo(name, names.unset.iter().copied());
        }

        // An incomplete node may take any parameter, so its source need not be searched.
        self.read.definition.unknown_parameters.is_none() && self.has_unseen_mention(name, mentions)
    }

    /// Takes out what ROS has declared only because it was given, where that is a slip for a declared name.
    pub(super) fn forget_misspelt_overrides(&mut self, mentions: &Mentions) {
        let names = Names::of(self);
        let is_slip = |name: &&str| {
            let last_part = name.rsplit('.').next().unwrap_or(name);
            let declared = self.parameters.declared.get(*name);
            declared.is_some_and(|declared| declared.span.is_none())
                && is_typo(name, names.unset.iter().copied())
                && mentions.count(last_part) == 0
        };
        let slips: Vec<String> = names
            .given
            .iter()
            .copied()
            .filter(is_slip)
            .map(String::from)
            .collect();

        let parameters = &mut self.read.definition.parameters;
        parameters.retain(|parameter| !slips.contains(&parameter.name));
    }
}
