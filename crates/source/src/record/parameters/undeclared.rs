//! Once a program has been followed: the parameters that it reads or is given, and never declares.

use super::Miss;
use crate::record::{Mentions, NodeRecord, NodeRef, Recorder};
use crate::rules::PARAMETER_UNDECLARED;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::Span;
use rustc_hash::FxHashSet;

impl Recorder<'_> {
    pub(in crate::record) fn finish_parameters(&mut self, node: NodeRef, mentions: &Mentions) {
        let record = &self.nodes[node.0];
        let mut findings = Vec::new();
        let mut reported = FxHashSet::default();

        // Where every mention of a name is a read, no branch declares it.
        let is_only_read = |name: &str| {
            let misses = record
                .parameters
                .misses
                .iter()
                .filter(|miss| miss.name == name);
            let places: FxHashSet<Span> = misses.map(|miss| miss.site.span).collect();
            mentions.count(last_part(name)) <= places.len()
        };

        for miss in record.parameters.misses.iter().filter(|miss| miss.is_fatal) {
            let is_never_declared = || {
                !record.parameters.declared.contains_key(&miss.name)
                    && !record.may_have(&miss.name)
                    && is_only_read(&miss.name)
            };
            if !reported.contains(&miss.name) && (miss.is_sure || is_never_declared()) {
                reported.insert(&miss.name);
                findings.push(undeclared(record, miss));
            }
        }

        let given_names = record.given.assignments.iter().map(|given| &given.name);
        let undeclared_names: FxHashSet<&String> = given_names
            .filter(|name| !record.parameters.declared.contains_key(*name))
            .collect();
        let is_open = record.read.definition.unknown_parameters.is_some();
        let is_dormant =
            |name: &&String| reported.contains(*name) || !is_open && !is_only_read(name);
        let mut dormant: Vec<String> = undeclared_names
            .into_iter()
            .filter(is_dormant)
            .cloned()
            .collect();
        dormant.sort_unstable();

        self.findings.append(&mut findings);
        let record = &mut self.nodes[node.0];
        record.read.definition.dormant_names.append(&mut dormant);
        if record.options.declares_automatically != Some(false) {
            let span = record.read.definition.span;
            self.doubt_parameters(node, span, "it may declare whatever it is given");
        }
    }
}

fn last_part(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

fn undeclared(record: &NodeRecord, miss: &Miss) -> Diagnostic {
    let name = &miss.name;
    let later = record
        .parameters
        .declared
        .get(name)
        .and_then(|declared| declared.span);
    let declared_names = record
        .read
        .definition
        .parameters
        .iter()
        .map(|parameter| parameter.name.as_str());

    let finding = PARAMETER_UNDECLARED
        .at(
            miss.site.span,
            format!("the parameter `{name}` is read before anything declares it, which throws"),
        )
        .maybe_label(later, "it is declared only here")
        .help("declare it first");
    match roswright_model::words::nearest(name, declared_names) {
        Some(near) if later.is_none() => finding.help(format!("did you mean `{near}`?")),
        _ => finding,
    }
}
