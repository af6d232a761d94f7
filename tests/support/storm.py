"""Storm, on a model and the properties beside it."""

import sys
from pathlib import Path

import stormpy


def check(file):
    """The number of states, whether there is a deadlock, and the value of each property."""
    program = stormpy.parse_prism_program(str(file))
    properties = stormpy.parse_properties(file.with_suffix(".props").read_text(), program)
    model = stormpy.build_model(program, properties)

    values = [stormpy.model_checking(model, formula, only_initial_states=True)[0].value for formula in properties]
    has_deadlock = bool(list(model.labeling.get_states("deadlock")))
    return model.nr_states, has_deadlock, values


if __name__ == "__main__":
    print(check(Path(sys.argv[1])))
