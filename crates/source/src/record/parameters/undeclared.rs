//! Once a program has been followed: the parameters that it reads or is given, and never declares.

use super::UndeclaredRead;
use crate::record::mentions::Mentions;
use crate::record::nodes::NodeRecord;
use crate::record::{NodeRef, Recorder};
use crate::rules::PARAMETER_UNDECLARED;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::Span;
use roswright_model::words::nearest;
use rustc_hash::FxHashSet;

impl Recorder<'_> {
    pub(in crate::record) fn finish_parameters(&mut self, node: NodeRef, mentions: &Mentions) {
        let record = &self.nodes[node.0];

        // Each name is reported once, at its first read that throws.
        let mut reported = FxHashSet::default();
        for read in &record.parameters.undeclared_reads {
            if read.is_fatal
                && !reported.contains(read.name.as_str())
                && (read.is_certain || record.never_declares(&read.name, mentions))
            {
                reported.insert(read.name.as_str());
                self.findings.push(undeclared_finding(record, read));
            }
        }

        let dormant = record.dormant_parameters(&reported, mentions);
        let record = &mut self.nodes[node.0];
        record.read.definition.dormant_names.extend(dormant);

        if record.may_declare_automatically() {
            record.forget_misspelt_overrides(mentions);

            let span = record.read.definition.span;
            self.mark_parameters_incomplete(node, span, "it may declare whatever it is given");
        }
    }
}

impl NodeRecord {
    /// Whether no code declares a name, not even in a branch that was not followed.
    fn never_declares(&self, name: &str, mentions: &Mentions) -> bool {
        !self.parameters.declared.contains_key(name)
            && !self.may_be_declared(name)
            && !self.has_unseen_mention(name, mentions)
    }

    /// Whether the source mentions a name more often than it was read. The rest may declare it.
    pub(super) fn has_unseen_mention(&self, name: &str, mentions: &Mentions) -> bool {
        let reads = self.parameters.undeclared_reads.iter();
        let locations: FxHashSet<Span> = reads
            .filter(|read| read.name == name)
            .map(|read| read.span)
            .collect();

        // The code may put the group in front at run time.
        let last_part = name.rsplit('.').next().unwrap_or(name);
        mentions.count(last_part) > locations.len()
    }
}

fn undeclared_finding(record: &NodeRecord, read: &UndeclaredRead) -> Diagnostic {
    let name = &read.name;
    let declared = record.parameters.declared.get(name);
    let later_declaration = declared.and_then(|declared| declared.span);

    let message =
        format!("the parameter `{name}` is read before anything declares it, which throws");
    let finding = PARAMETER_UNDECLARED
        .at(read.span, message)
        .maybe_label(later_declaration, "it is declared only here")
        .help("declare it first");

    let parameters = record.read.definition.parameters.iter();
    match nearest(name, parameters.map(|parameter| parameter.name.as_str())) {
        Some(similar) if later_declaration.is_none() => {
            finding.help(format!("did you mean `{similar}`?"))
        }
        _ => finding,
    }
}
