//! What a postcondition sets, and whether that can bring a goal about.

use crate::report::Report;
use crate::rules::{GOAL_UNREACHABLE, POST_UNDETERMINED, TYPE_ERROR};
use roswright_model::source::Span;
use roswright_model::task::{Domain, Effect, Operator, Term, Type};

fn is_new(term: &Term) -> bool {
    matches!(term, Term::Property { is_old: false, .. })
}

/// Adds the effects of `term` to `found`. `around` has the quantifiers and the conditions that it stands under.
fn collect(
    term: Term,
    around: (&[usize], &[Term]),
    found: &mut Vec<Effect>,
) -> Result<(), &'static str> {
    let (target, value) = match term {
        Term::Bool(true) => return Ok(()),
        Term::Binary(Operator::And, sides) => {
            return (*sides)
                .map(|side| collect(side, around, found))
                .into_iter()
                .collect();
        }
        Term::Quantifier {
            is_universal: true,
            class,
            body,
            ..
        } => {
            return collect(*body, (&[around.0, &[class]].concat(), around.1), found);
        }
        Term::Binary(Operator::Or, _) => {
            let (mut new, old): (Vec<Term>, Vec<Term>) = term
                .split(Operator::Or)
                .into_iter()
                .partition(|part| part.any(&is_new));
            let conditions: Vec<Term> = around
                .1
                .iter()
                .cloned()
                .chain(old.into_iter().map(|part| Term::Not(part.into())))
                .collect();
            return new.pop().filter(|_| new.is_empty()).map_or(
                Err("`||` leaves open which side holds, unless all but one side are `old(…)`"),
                |only| collect(only, (around.0, &conditions), found),
            );
        }
        Term::Binary(Operator::Equal, sides) => {
            let [left, right] = *sides;
            if is_new(&left) {
                (left, right)
            } else {
                (right, left)
            }
        }
        Term::Not(inner) => (*inner, Term::Bool(false)),
        other => (other, Term::Bool(true)),
    };
    let Term::Property {
        property,
        arguments,
        is_old: false,
    } = target
    else {
        return Err("a part of it gives no property a value");
    };
    found.push(Effect {
        for_all: around.0.into(),
        conditions: around.1.into(),
        property,
        arguments,
        value,
    });
    Ok(())
}

fn is_whole(term: &Term, domain: &Domain) -> bool {
    match term {
        Term::Number(number) => number.fract() == 0.0,
        Term::Property { property, .. } => domain.properties[*property].result == Type::Int,
        _ => {
            !matches!(term, Term::Binary(Operator::Divide, _))
                && term.parts().iter().all(|part| is_whole(part, domain))
        }
    }
}

pub fn of(post: Vec<(Term, Span)>, domain: &Domain, report: &mut Report) -> Vec<Effect> {
    let mut found: Vec<(Effect, Span)> = Vec::new();
    let mut doubt = |span, cause: &str| {
        report.add(
            POST_UNDETERMINED
                .at(
                    span,
                    format!("this postcondition determines no state: {cause}"),
                )
                .note("planning leaves that part out"),
        )
    };
    for (term, span) in post {
        let mut effects = Vec::new();
        collect(term, (&[], &[]), &mut effects).unwrap_or_else(|cause| doubt(span, cause));
        found.extend(effects.into_iter().map(|effect| (effect, span)));
    }
    let changed: rustc_hash::FxHashSet<usize> =
        found.iter().map(|(effect, _)| effect.property).collect();
    let reads_changed = |term: &Term| {
        term.any(&|own| matches!(own, Term::Property { property, is_old: false, .. } if changed.contains(property)))
    };
    let mut kept: Vec<(Effect, Span)> = Vec::new();
    for (mut effect, span) in found {
        if effect
            .arguments
            .iter()
            .chain([&effect.value])
            .any(reads_changed)
        {
            doubt(
                span,
                "it reads a value that the action changes; write `old(…)` for the value before",
            );
            continue;
        }
        let timeless = |own: &Term| {
            if let Term::Property {
                property,
                arguments,
                ..
            } = own.clone()
            {
                Some(Term::Property {
                    property,
                    arguments,
                    is_old: false,
                })
            } else {
                None
            }
        };
        effect
            .arguments
            .iter_mut()
            .chain(&mut effect.conditions)
            .chain([&mut effect.value])
            .for_each(|term| *term = term.replaced(&timeless));
        let is_same_place = |other: &&Effect| {
            (
                other.property,
                &other.for_all,
                &other.arguments,
                &other.conditions,
            ) == (
                effect.property,
                &effect.for_all,
                &effect.arguments,
                &effect.conditions,
            )
        };
        match kept.iter().map(|own| &own.0).find(is_same_place) {
            Some(other) if other.value != effect.value => doubt(
                span,
                &format!(
                    "it gives `{}` two values",
                    domain.properties[effect.property].name
                ),
            ),
            Some(_) => {}
            None => kept.push((effect, span)),
        }
    }
    for (effect, span) in kept.iter().filter(|(own, _)| {
        domain.properties[own.property].result == Type::Int && !is_whole(&own.value, domain)
    }) {
        report.add(TYPE_ERROR.at(
            *span,
            format!(
                "`{}` is an `int`, and this may give it a fraction",
                domain.properties[effect.property].name
            ),
        ));
    }
    kept.into_iter().map(|(effect, _)| effect).collect()
}

/// Whether some effect moves `term` towards `wanted`.
fn can_become(term: &Term, wanted: bool, domain: &Domain) -> bool {
    let is_changed = |term: &Term| {
        term.any(
            &|own| matches!(own, Term::Property { property, .. } if domain.properties[*property].is_changed),
        )
    };
    match term {
        Term::Not(inner) => can_become(inner, !wanted, domain),
        Term::Binary(Operator::And | Operator::Or, _) | Term::Quantifier { .. } => term
            .parts()
            .iter()
            .any(|part| can_become(part, wanted, domain)),
        Term::Property {
            property,
            arguments,
            ..
        } => {
            let mut effects = domain.actions.iter().flat_map(|action| &action.effects);
            arguments.iter().any(is_changed)
                || effects.any(|effect| {
                    effect.property == *property && effect.value != Term::Bool(!wanted)
                })
        }
        other => is_changed(other),
    }
}

pub fn check_goal(conditions: &[Term], span: Span, domain: &Domain, report: &mut Report) {
    if !conditions
        .iter()
        .any(|condition| can_become(condition, true, domain))
    {
        report.add(
            GOAL_UNREACHABLE
                .at(span, "no action can bring this goal about")
                .help("let the `post` of an action set a property that the goal reads"),
        );
    }
}
