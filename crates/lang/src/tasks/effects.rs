//! Turns the postconditions of an action into effects.
//!
//! A postcondition says what holds after the action. A planner needs assignments instead:
//!
//! | Postcondition | Effect |
//! |---|---|
//! | `p(x)`, `!p(x)` | `p(x)` becomes true, or false |
//! | `p(x) == old(p(x)) + 1` | `p(x)` takes that value |
//! | `forall x: C { … }` | The effect applies to every object of `C` |
//! | `!old(c()) \|\| …` | The effect applies only if `c()` held before |
//!
//! A part of any other form is reported and left out.

use crate::report::Report;
use crate::rules::{POST_UNDETERMINED, TYPE_ERROR};
use roswright_model::source::Span;
use roswright_model::task::{Domain, Effect, Operator, Term, Type};
use rustc_hash::FxHashSet;

pub struct Postcondition {
    pub term: Term,
    pub span: Span,
}

/// An effect, and the location of the postcondition that it comes from.
struct LocatedEffect {
    effect: Effect,
    span: Span,
}

/// Why a part of a postcondition does not determine the next state.
#[derive(Debug, thiserror::Error)]
enum Undetermined {
    #[error("`||` leaves open which side holds, unless all but one side are `old(…)`")]
    Disjunction,
    #[error("a part of it gives no property a value")]
    NoAssignment,
    #[error("it reads a value that the action changes; write `old(…)` for the value before")]
    ReadsChangedValue,
    #[error("it gives `{property}` two values")]
    TwoValues { property: String },
}

impl Undetermined {
    fn report(self, span: Span, report: &mut Report) {
        let message = format!("this postcondition determines no state: {self}");
        report.add(
            POST_UNDETERMINED
                .at(span, message)
                .note("planning leaves that part out"),
        );
    }
}

/// Returns the effects of one action.
pub fn derive_effects(
    postconditions: Vec<Postcondition>,
    domain: &Domain,
    report: &mut Report,
) -> Vec<Effect> {
    let mut candidates = Vec::new();
    for Postcondition { term, span } in postconditions {
        let mut effects = Vec::new();
        if let Err(cause) = collect_effects(term, Context::default(), &mut effects) {
            cause.report(span, report);
        }
        candidates.extend(
            effects
                .into_iter()
                .map(|effect| LocatedEffect { effect, span }),
        );
    }

    let determined = keep_determined(candidates, domain, report);
    for located in &determined {
        check_no_fraction(located, domain, report);
    }
    determined
        .into_iter()
        .map(|located| located.effect)
        .collect()
}

/// What encloses a part of a postcondition.
#[derive(Clone, Copy, Default)]
struct Context<'a> {
    /// The classes of the `forall` quantifiers.
    for_all: &'a [usize],
    /// What must have held before the action.
    conditions: &'a [Term],
}

/// Adds the effects of `term` to `effects`. After an error, those of its other parts are still
/// added.
fn collect_effects(
    term: Term,
    context: Context,
    effects: &mut Vec<Effect>,
) -> Result<(), Undetermined> {
    match term {
        Term::Bool(true) => Ok(()),
        Term::Binary(Operator::And, sides) => {
            let [left, right] = *sides;
            let left = collect_effects(left, context, effects);
            let right = collect_effects(right, context, effects);
            left.and(right)
        }
        Term::Quantifier {
            is_universal: true,
            class,
            body,
            ..
        } => {
            let for_all = &[context.for_all, &[class]].concat();
            collect_effects(*body, Context { for_all, ..context }, effects)
        }
        Term::Binary(Operator::Or, _) => collect_conditional_effects(term, context, effects),
        _ => {
            effects.push(assignment(term, context)?);
            Ok(())
        }
    }
}

/// `a || b || effect` means "if neither `a` nor `b`, then `effect`", if only `effect` reads the new
/// state.
fn collect_conditional_effects(
    disjunction: Term,
    context: Context,
    effects: &mut Vec<Effect>,
) -> Result<(), Undetermined> {
    let (new_sides, old_sides): (Vec<Term>, Vec<Term>) = disjunction
        .split(Operator::Or)
        .into_iter()
        .partition(|side| side.any(&is_new_property));
    let Ok([consequence]) = <[Term; 1]>::try_from(new_sides) else {
        return Err(Undetermined::Disjunction);
    };

    let mut conditions = context.conditions.to_vec();
    conditions.extend(old_sides.into_iter().map(|side| Term::Not(Box::new(side))));
    collect_effects(
        consequence,
        Context {
            conditions: &conditions,
            ..context
        },
        effects,
    )
}

/// Reads `p(…)`, `!p(…)`, `p(…) == value` or `value == p(…)`.
fn assignment(term: Term, context: Context) -> Result<Effect, Undetermined> {
    let (target, value) = match term {
        Term::Binary(Operator::Equal, sides) => match *sides {
            [left, right] if is_new_property(&left) => (left, right),
            [left, right] => (right, left),
        },
        Term::Not(inner) => (*inner, Term::Bool(false)),
        _ => (term, Term::Bool(true)),
    };
    let Term::Property {
        property,
        arguments,
        is_old: false,
    } = target
    else {
        return Err(Undetermined::NoAssignment);
    };

    Ok(Effect {
        for_all: context.for_all.into(),
        conditions: context.conditions.into(),
        property,
        arguments,
        value,
    })
}

/// Whether `term` is a property outside `old(…)`.
fn is_new_property(term: &Term) -> bool {
    matches!(term, Term::Property { is_old: false, .. })
}

/// Leaves out each effect that depends on another, contradicts an earlier one, or repeats one.
fn keep_determined(
    candidates: Vec<LocatedEffect>,
    domain: &Domain,
    report: &mut Report,
) -> Vec<LocatedEffect> {
    let changed: FxHashSet<usize> = candidates
        .iter()
        .map(|located| located.effect.property)
        .collect();

    let mut kept: Vec<LocatedEffect> = Vec::new();
    for LocatedEffect { mut effect, span } in candidates {
        if reads_new_value_of(&effect, &changed) {
            Undetermined::ReadsChangedValue.report(span, report);
            continue;
        }
        remove_old_markers(&mut effect);

        match kept
            .iter()
            .find(|earlier| have_same_target(&earlier.effect, &effect))
        {
            None => kept.push(LocatedEffect { effect, span }),
            Some(earlier) if earlier.effect.value == effect.value => {}
            Some(_) => {
                let property = domain.properties[effect.property].name.clone();
                Undetermined::TwoValues { property }.report(span, report);
            }
        }
    }
    kept
}

/// Whether the arguments or the value of `effect` read one of `properties` outside `old(…)`.
fn reads_new_value_of(effect: &Effect, properties: &FxHashSet<usize>) -> bool {
    let is_match = |term: &Term| match term {
        Term::Property {
            property, is_old, ..
        } => !is_old && properties.contains(property),
        _ => false,
    };
    effect.value.any(&is_match)
        || effect
            .arguments
            .iter()
            .any(|argument| argument.any(&is_match))
}

/// Every term of an effect reads the state before the action, so `old(…)` no longer means anything.
fn remove_old_markers(effect: &mut Effect) {
    let unmark = |term: &Term| match term {
        Term::Property {
            property,
            arguments,
            ..
        } => Some(Term::Property {
            property: *property,
            arguments: arguments.clone(),
            is_old: false,
        }),
        _ => None,
    };

    effect.value = effect.value.replaced(&unmark);
    for term in effect.arguments.iter_mut().chain(&mut effect.conditions) {
        *term = term.replaced(&unmark);
    }
}

fn have_same_target(first: &Effect, second: &Effect) -> bool {
    first.property == second.property
        && first.for_all == second.for_all
        && first.arguments == second.arguments
        && first.conditions == second.conditions
}

/// `==` accepts an `int` and a `float`, so type checking has not caught a fraction assigned to an
/// `int`.
fn check_no_fraction(located: &LocatedEffect, domain: &Domain, report: &mut Report) {
    let property = &domain.properties[located.effect.property];
    if property.result == Type::Int && !is_whole_number(&located.effect.value, domain) {
        let message = format!(
            "`{}` is an `int`, and this may give it a fraction",
            property.name
        );
        report.add(TYPE_ERROR.at(located.span, message));
    }
}

fn is_whole_number(term: &Term, domain: &Domain) -> bool {
    match term {
        Term::Number(number) => number.fract() == 0.0,
        Term::Property { property, .. } => domain.properties[*property].result == Type::Int,
        Term::Binary(Operator::Divide, _) => false,
        _ => term
            .parts()
            .iter()
            .all(|part| is_whole_number(part, domain)),
    }
}
