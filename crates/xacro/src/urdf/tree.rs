//! Whether the joints make one tree of the links.

use super::reader::{Reader, UNLESS_LEFT_OUT, calls_of};
use crate::INVALID;
use crate::rules::suggest;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::robot::{Joint, Named, Tag};
use roswright_model::words::{slip_of, some_of};
use rustc_hash::{FxHashMap, FxHashSet};

/// A diagnostic points at no more of the further roots.
const MAX_SHOWN_ROOTS: usize = 4;

impl Reader {
    /// `kind` is `link`, `joint` or `material`.
    pub fn check_unique(&mut self, root: &Tag, kind: &str) {
        let mut firsts: FxHashMap<&str, &Tag> = FxHashMap::default();

        for tag in root.children_named(kind) {
            let Some(name) = tag.attribute("name") else {
                continue;
            };
            let first = *firsts.entry(&name.value).or_insert(tag);
            if std::ptr::eq(first, tag) {
                continue;
            }

            // One call too many repeats all that its macro holds.
            let diagnostic = repeated(kind, &name.to_named(), first, tag);
            if !self
                .findings
                .iter()
                .any(|known| known.span() == diagnostic.span())
            {
                self.report(diagnostic);
            }
        }
    }

    pub fn check_tree(&mut self, root: &Tag, links: &[Named], joints: &[Joint]) {
        if self.incomplete.is_some() {
            return self.mildly(UNLESS_LEFT_OUT, |this| this.check_ends(links, joints));
        }

        // A link or a joint that is left out for its own fault would look like one more.
        if root.children_named("link").count() == links.len() {
            self.check_ends(links, joints);
        }
        if !self.is_refused() {
            self.check_root(links, joints);
        }
    }

    fn check_ends(&mut self, links: &[Named], joints: &[Joint]) {
        let names: Vec<&str> = links.iter().map(|link| link.name.as_str()).collect();
        let mut seen: FxHashSet<&str> = names.iter().copied().collect();
        let ends = || {
            joints
                .iter()
                .flat_map(|joint| [(joint, &joint.parent), (joint, &joint.child)])
        };

        // The link that is meant is most likely one that lacks its joint.
        let children: FxHashSet<&str> = joints
            .iter()
            .map(|joint| joint.child.name.as_str())
            .collect();
        let mut candidates = names.clone();
        candidates.sort_by_key(|name| children.contains(name));

        for (joint, end) in ends() {
            if !seen.insert(&end.name) || self.is_full() {
                continue;
            }

            // Where links are left out, only a slip of the hand is evidence of a mistake.
            if self.incomplete.is_none() || slip_of(&end.name, names.iter().copied()).is_some() {
                let message = format!(
                    "the joint `{}` names the link `{}`, which does not exist",
                    joint.name, end.name
                );

                // A joint cannot have one link at both ends.
                let mut others = candidates.clone();
                others.retain(|name| *name != joint.parent.name && *name != joint.child.name);
                let diagnostic = suggest(INVALID.at(end.span, message), &end.name, &others);

                let meant = diagnostic
                    .fix
                    .as_ref()
                    .and_then(|fix| links.iter().find(|link| link.name == fix.new));
                self.report(
                    diagnostic.maybe_label(meant.map(|link| link.span), "a link with a near name"),
                );
            }
        }
    }

    fn check_root(&mut self, links: &[Named], joints: &[Joint]) {
        let children: FxHashSet<&str> = joints
            .iter()
            .map(|joint| joint.child.name.as_str())
            .collect();
        let roots: Vec<&Named> = links
            .iter()
            .filter(|link| !children.contains(link.name.as_str()))
            .collect();

        match (&roots[..], joints.last()) {
            ([], Some(last)) => {
                let message = "every link is the child of a joint, so the joints form a loop and there is no root";
                self.report(INVALID.at(last.child.span, message));
            }
            ([_, _, ..], _) => self.report(several_roots(roots, joints)),
            _ => {}
        }
    }
}

fn repeated(kind: &str, name: &Named, first: &Tag, second: &Tag) -> Diagnostic {
    let message = format!("there are two {kind}s named `{}`", name.name);
    let first_span = first.attribute("name").map_or(first.span, |name| name.span);
    if first_span != name.span {
        return INVALID
            .at(name.span, message)
            .label(first_span, "the first");
    }

    // The same text gives both, so the fault is in the innermost calls that differ.
    let mut calls = calls_of(first).zip(calls_of(second));
    match calls.find(|(first, second)| first.span != second.span) {
        Some((first, second)) => INVALID
            .at(second.span, message)
            .primary_label("this call makes the second")
            .label(first.span, "this call makes the first")
            .label(name.span, "the name is the same in both"),
        None => INVALID
            .at(name.span, message)
            .note("this is expanded twice, as when its file is included twice"),
    }
}

fn several_roots(mut roots: Vec<&Named>, joints: &[Joint]) -> Diagnostic {
    // The root with the largest tree is likely to be the true one.
    let mut children: FxHashMap<&str, Vec<&str>> = FxHashMap::default();
    for joint in joints {
        children
            .entry(&joint.parent.name)
            .or_default()
            .push(&joint.child.name);
    }
    roots.sort_by_cached_key(|root| std::cmp::Reverse(take_tree(&root.name, &mut children)));

    let names = some_of(roots.iter().map(|root| format!("`{}`", root.name)));
    let mut diagnostic = INVALID
        .at(
            roots[1].span,
            format!("a robot has one root link, and this one has {names}"),
        )
        .primary_label("no joint has this link as its child")
        .label(roots[0].span, "the root of the largest part");

    for root in roots.iter().skip(2).take(MAX_SHOWN_ROOTS) {
        diagnostic = diagnostic.label(root.span, "nor this one");
    }
    diagnostic
}

/// Removes all that hangs from a link, and counts it.
fn take_tree<'a>(root: &'a str, children: &mut FxHashMap<&str, Vec<&'a str>>) -> usize {
    let mut pending = vec![root];
    let mut count = 0;
    while let Some(link) = pending.pop() {
        count += 1;
        pending.extend(children.remove(link).unwrap_or_default());
    }
    count
}
