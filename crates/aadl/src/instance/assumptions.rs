//! What connections and properties name, and no classifier at hand declares.

use super::builder::{Builder, Contained, DEEPEST, MOST_ELEMENTS};
use crate::ast::{Section, Step};
use roswright_lang::rules::UNRESOLVED;
use roswright_model::source::Span;

impl<'l> Builder<'l, '_> {
    /// What is named and not declared: an error, unless it may be inherited from what is not at hand.
    pub fn complete(&mut self, id: usize, strays: Vec<Contained<'l>>) {
        for (steps, association, base) in strays {
            let path = association
                .applies_to
                .iter()
                .find(|path| path.steps.as_ptr_range().contains(&steps.as_ptr()));
            let element = &self.model.elements[id];
            let is_followed = matches!(element.kind, "system" | "process")
                || (element.kind == "thread" && element.is_open());
            if let Some(&target) = path
                .filter(|_| is_followed)
                .and_then(|path| {
                    self.assume(id, steps, path.span, ("data", ""))
                        .first()
                        .copied()
                })
                .as_ref()
            {
                self.model.elements[target]
                    .properties
                    .push((association, base));
            }
        }
        if matches!(
            self.model.elements[id].kind,
            "system" | "abstract" | "process" | "thread group"
        ) {
            for connection in self
                .model
                .members(id, Section::Connections)
                .collect::<Vec<_>>()
            {
                let (ends, kind) = (
                    self.model.elements[connection].ends,
                    self.model.elements[connection].kind,
                );
                for (position, end) in ends.iter().enumerate().filter(|(_, end)| {
                    !["processor", "self"].contains(&&*end.steps[0].name.to_lowercase())
                }) {
                    let is_output = (position == 0) == (end.steps.len() > 1);
                    let guess = match kind {
                        "port" | "feature" => {
                            ("event data port", if is_output { "out" } else { "in" })
                        }
                        "subprogram access" => {
                            (kind, if is_output { "provides" } else { "requires" })
                        }
                        _ => (kind, ""),
                    };
                    self.assume(id, &end.steps, end.span, guess);
                }
            }
        }
    }

    fn assume(
        &mut self,
        from: usize,
        steps: &'l [Step],
        span: Span,
        (kind, direction): (&'static str, &'static str),
    ) -> Vec<usize> {
        let Some((step, rest)) = steps.split_first().filter(|_| steps.len() <= DEEPEST) else {
            return vec![from];
        };
        let mut found: Vec<usize> = self.model.named(from, step).collect();
        self.work += found.len();
        let owner = &self.model.elements[from];
        if found.is_empty()
            && (owner.is_open()
                || matches!(owner.kind, "data" | "subprogram")
                || owner.section == Section::Features)
        {
            found.push(self.add(&step.name, span, Section::Features, kind, Some(from)));
            self.model.elements[found[0]].direction = if rest.is_empty() { direction } else { "" };
        } else if found.is_empty() && self.work <= MOST_ELEMENTS {
            let missing = UNRESOLVED.at(span, format!("`{}` has no `{}`", owner.name, step.name));
            self.diagnostics.push(
                missing.suggest(
                    &step.name,
                    owner
                        .children
                        .iter()
                        .map(|&child| self.model.elements[child].name),
                ),
            );
        }
        found
            .into_iter()
            .flat_map(|inner| self.assume(inner, rest, span, (kind, direction)))
            .collect()
    }
}
