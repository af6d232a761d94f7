"""Small random domains, each as a model and as Python functions with the same meaning.

A state is a dictionary from a property and its arguments to its value, as in `{("road", "a", "b"): True}`.
Bindings are a dictionary from the name of a variable to a place.
"""

import itertools
from collections.abc import Callable
from random import Random
from typing import NamedTuple

PLACES = ["a", "b", "c"]


class Term(NamedTuple):
    text: str
    # Takes a state and bindings. That of an effect returns the entries of the state that change.
    evaluate: Callable


class Action(NamedTuple):
    name: str
    parameters: list[str]
    precondition: Term
    effects: list[Term]


NONE = Term("none", lambda *_: None)
# Every action requires this, which keeps the number of states finite.
LEVEL_IS_BOUNDED = Term("level() >= 0 && level() <= 3", lambda state, _: 0 <= state["level",] <= 3)


def read(name, *arguments):
    """The value of a property. It is None if an argument is."""

    def evaluate(state, bindings):
        places = [argument.evaluate(state, bindings) for argument in arguments]
        return state.get((name, *places))

    return Term(f"{name}({', '.join(argument.text for argument in arguments)})", evaluate)


def join(left, symbol, right):
    combine = {"&&": all, "||": any}[symbol]
    return Term(f"({left.text} {symbol} {right.text})", lambda *at: combine([left.evaluate(*at), right.evaluate(*at)]))


class Domain:
    """One robot, a goal `G(x)` and a scene. In the methods, `names` are the variables that are in scope."""

    def __init__(self, seed):
        self.random = Random(seed)
        self.actions = [self.random_action(number) for number in range(self.random.randint(2, 4))]
        self.goal = join(self.random_condition(["x"], 1), "&&", self.random_condition(["x"], 1))

        self.start = {("level",): self.random.randrange(3), ("place",): self.random.choice([*PLACES, None])}
        self.start |= {("lit", place): self.random.random() < 0.3 for place in PLACES}
        self.start |= {("next", place): self.random.choice([*PLACES, None]) for place in PLACES}
        self.start |= {("road", *pair): self.random.random() < 0.6 for pair in itertools.product(PLACES, repeat=2)}

    def random_variable(self, names):
        name = self.random.choice(names)
        return Term(name, lambda _, bindings: bindings[name])

    def random_place(self, names):
        """Mostly a variable. The value of a property may be `none`."""
        variable = self.random_variable(names)
        properties = [read("place"), read("next", self.random_variable(names))]
        return self.random.choice([variable] * 3 + properties)

    def random_condition(self, names, depth=2):
        kinds = ["lit", "road", "==", ">="]
        if depth:
            kinds += ["!", "!", "&&", "||", "quantifier"]
        kind = self.random.choice(kinds)

        if kind == "lit":
            return read("lit", self.random_place(names))
        if kind == "road":
            return read("road", self.random_place(names), self.random_place(names))

        if kind == "==":
            left = self.random_place(names)
            right = self.random.choice([self.random_place(names)] * 4 + [NONE])
            return Term(f"{left.text} == {right.text}", lambda *at: left.evaluate(*at) == right.evaluate(*at))
        if kind == ">=":
            limit = self.random.randint(1, 3)
            return Term(f"level() >= {limit}", lambda state, _: state["level",] >= limit)

        if kind == "!":
            inner = self.random_condition(names, depth - 1)
            return Term(f"!({inner.text})", lambda *at: not inner.evaluate(*at))
        if kind in ("&&", "||"):
            return join(self.random_condition(names, depth - 1), kind, self.random_condition(names, depth - 1))
        return self.random_quantifier(names, depth)

    def random_quantifier(self, names, depth):
        name = f"q{depth}"
        keyword, combine = self.random.choice([("forall", all), ("exists", any)])
        body = self.random_condition([*names, name], depth - 1)

        def evaluate(state, bindings):
            return combine(body.evaluate(state, bindings | {name: place}) for place in PLACES)

        return Term(f"{keyword} {name}: Place {{ {body.text} }}", evaluate)

    def random_effect(self, changed_property, names):
        value = self.random_place(names)
        variable = self.random_variable(names)
        is_lit = self.random.random() < 0.6

        if changed_property == "place":
            return Term(f"place() == old({value.text})", lambda *at: {("place",): value.evaluate(*at)})
        if changed_property == "next":
            text = f"next({variable.text}) == old({value.text})"
            return Term(text, lambda *at: {("next", variable.evaluate(*at)): value.evaluate(*at)})
        if changed_property == "level":
            step = self.random.choice([-1, 1])
            return Term(f"level() == old(level()) + {step}", lambda state, _: {("level",): state["level",] + step})
        return self.random_lit_effect(value, is_lit, names)

    def random_lit_effect(self, target, is_lit, names):
        """Sets `lit` at the target, or else at each place `e` that meets a condition."""
        sign = "" if is_lit else "!"
        condition = self.random_condition([*names, "e"], 0)

        def at_target(state, bindings):
            place = target.evaluate(state, bindings)
            return {("lit", place): is_lit} if place else {}

        def at_each(state, bindings):
            return {("lit", place): is_lit for place in PLACES if condition.evaluate(state, bindings | {"e": place})}

        if self.random.random() < 0.6:
            return Term(f"{sign}lit(old({target.text}))", at_target)
        return Term(f"forall e: Place {{ !old({condition.text}) || {sign}lit(e) }}", at_each)

    def random_action(self, number):
        names = ["x", "y"][: self.random.randint(1, 2)]
        changed_properties = self.random.sample(["place", "next", "level", "lit"], 2)
        effects = [self.random_effect(changed, names) for changed in changed_properties]
        precondition = join(LEVEL_IS_BOUNDED, "&&", self.random_condition(names))
        return Action(f"act{number}", names, precondition, effects)

    def text(self):
        declarations = []
        for action in self.actions:
            parameters = ", ".join(f"{name}: Place" for name in action.parameters)
            post = " && ".join(effect.text for effect in action.effects)
            body = f"pre: {action.precondition.text}, post: {post}"
            declarations.append(f"action {action.name}({parameters}) {{ {body} }}")

        actions = "\n".join(declarations)
        facts = "\n".join(
            f"{name}({', '.join(arguments)}) = {str(value).lower()}" for (name, *arguments), value in self.start.items()
        )
        return f"""domain D {{ class Place }}
robot R {{
property level(): int, property place(): Place, property lit(p: Place): bool
property next(p: Place): Place, property road(p: Place, q: Place): bool
{actions} }}
goal G(x: Place) {{ {self.goal.text} }}
scene S {{ objects Place: [a, b, c]\n{facts} }}"""

    def after(self, state, action_name, arguments):
        """The next state, or None if the precondition does not hold."""
        action = next(action for action in self.actions if action.name == action_name)
        bindings = dict(zip(action.parameters, arguments))
        if not action.precondition.evaluate(state, bindings):
            return None

        # Every effect reads the old state.
        next_state = dict(state)
        for effect in action.effects:
            next_state |= effect.evaluate(state, bindings)
        return next_state

    def is_goal(self, state):
        """Whether `G(a)` holds."""
        return bool(self.goal.evaluate(state, {"x": "a"}))

    def has_plan(self):
        """Breadth-first search. The list is the queue, and grows while the loop reads it."""
        states = [self.start]
        seen = {tuple(self.start.values())}

        for state in states:
            if self.is_goal(state):
                return True

            for action in self.actions:
                for arguments in itertools.product(PLACES, repeat=len(action.parameters)):
                    next_state = self.after(state, action.name, arguments)
                    if next_state and tuple(next_state.values()) not in seen:
                        seen.add(tuple(next_state.values()))
                        states.append(next_state)
        return False
