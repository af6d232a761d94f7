"""Small random domains, each as a model and as Python functions with the same meaning."""

import itertools
from random import Random

PLACES = ["a", "b", "c"]


class Domain:
    """A term is a pair: its text, and a function of a state and of the variables. A state is a dictionary."""

    def __init__(self, seed):
        self.random = Random(seed)
        self.actions = [self.action(number) for number in range(self.random.randint(2, 4))]
        self.goal = self.both(self.condition(["x"], 1), self.condition(["x"], 1))
        self.start = {("level",): self.random.randrange(3), ("place",): self.random.choice([*PLACES, None])}
        self.start |= {("lit", one): self.random.random() < 0.3 for one in PLACES}
        self.start |= {("next", one): self.random.choice([*PLACES, None]) for one in PLACES}
        self.start |= {("road", *pair): self.random.random() < 0.6 for pair in itertools.product(PLACES, repeat=2)}

    def variable(self, names):
        name = self.random.choice(names)
        return name, lambda state, bound: bound[name]

    def read(self, name, *arguments):
        text = f"{name}({', '.join(own[0] for own in arguments)})"
        return text, lambda state, bound: state.get((name, *(own[1](state, bound) for own in arguments)))

    def place(self, names):
        """It may be `none`."""
        return self.random.choice(
            [self.variable(names)] * 3 + [self.read("place"), self.read("next", self.variable(names))]
        )

    def both(self, left, right, symbol="&&"):
        join = {"&&": all, "||": any}[symbol]
        return f"({left[0]} {symbol} {right[0]})", lambda *at: join(own[1](*at) for own in (left, right))

    def condition(self, names, depth=2):
        kind = self.random.randrange(9 if depth else 4)
        if kind < 2:
            return self.read(["lit", "road"][kind], *(self.place(names) for _ in range(kind + 1)))
        if kind == 2:
            left, right = self.place(names), self.random.choice([self.place(names)] * 4 + [("none", lambda *_: None)])
            return f"{left[0]} == {right[0]}", lambda *at: left[1](*at) == right[1](*at)
        if kind == 3:
            limit = self.random.randint(1, 3)
            return f"level() >= {limit}", lambda state, _: state["level",] >= limit
        if kind < 6:
            inner = self.condition(names, depth - 1)
            return f"!({inner[0]})", lambda *at: not inner[1](*at)
        if kind < 8:
            return self.both(self.condition(names, depth - 1), self.condition(names, depth - 1), ["&&", "||"][kind - 6])
        name, (word, join) = f"q{depth}", self.random.choice([("forall", all), ("exists", any)])
        inner = self.condition([*names, name], depth - 1)
        return f"{word} {name}: Place {{ {inner[0]} }}", lambda state, bound: join(
            inner[1](state, bound | {name: own}) for own in PLACES
        )

    def effect(self, kind, names):
        """Its function gives the changes."""
        value, one, truth = self.place(names), self.variable(names), self.random.random() < 0.6
        if kind == "place":
            return f"place() == old({value[0]})", lambda *at: {("place",): value[1](*at)}
        if kind == "next":
            return f"next({one[0]}) == old({value[0]})", lambda *at: {("next", one[1](*at)): value[1](*at)}
        if kind == "level":
            step = self.random.choice([-1, 1])
            return f"level() == old(level()) + {step}", lambda state, _: {("level",): state["level",] + step}
        sign, when = "" if truth else "!", self.condition([*names, "e"], 0)
        if self.random.random() < 0.6:
            return f"{sign}lit(old({value[0]}))", lambda *at: {("lit", value[1](*at)): truth} if value[1](*at) else {}
        text = f"forall e: Place {{ !old({when[0]}) || {sign}lit(e) }}"
        return text, lambda state, bound: {("lit", own): truth for own in PLACES if when[1](state, bound | {"e": own})}

    def action(self, number):
        names = ["x", "y"][: self.random.randint(1, 2)]
        effects = [self.effect(kind, names) for kind in self.random.sample(["place", "next", "level", "lit"], 2)]
        bounded = "level() >= 0 && level() <= 3", lambda state, _: 0 <= state["level",] <= 3
        return f"act{number}", names, self.both(bounded, self.condition(names)), effects

    def text(self):
        def literal(value):
            return str(value).lower()

        actions = "\n".join(
            f"action {name}({', '.join(f'{own}: Place' for own in names)}) "
            f"{{ pre: {pre[0]}, post: {' && '.join(own[0] for own in effects)} }}"
            for name, names, pre, effects in self.actions
        )
        facts = "\n".join(f"{name}({', '.join(of)}) = {literal(value)}" for (name, *of), value in self.start.items())
        return f"""domain D {{ class Place }}
robot R {{
property level(): int, property place(): Place, property lit(p: Place): bool
property next(p: Place): Place, property road(p: Place, q: Place): bool
{actions} }}
goal G(x: Place) {{ {self.goal[0]} }}
scene S {{ objects Place: [a, b, c]\n{facts} }}"""

    def after(self, state, action, arguments):
        _, names, pre, effects = next(own for own in self.actions if own[0] == action)
        bound = dict(zip(names, arguments))
        return pre[1](state, bound) and state | effects[0][1](state, bound) | effects[1][1](state, bound)

    def is_goal(self, state):
        return bool(self.goal[1](state, {"x": "a"}))

    def has_plan(self):
        states, seen = [self.start], {tuple(self.start.values())}
        for state in states:
            if self.is_goal(state):
                return True
            for name, names, *_ in self.actions:
                for arguments in itertools.product(PLACES, repeat=len(names)):
                    if (after := self.after(state, name, arguments)) and tuple(after.values()) not in seen:
                        seen.add(tuple(after.values()))
                        states.append(after)
        return False
