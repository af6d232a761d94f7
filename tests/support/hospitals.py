"""The example's hospital at any size."""

import re
from random import Random

from .tool import ROOT

ITEMS = 20
CORRIDOR_LENGTH = 10


def without_numbers(text):
    """Removes the battery and the weights from the model, for planners that have no numeric fluents."""
    text = re.sub(r"  /// In percent.\n.*\n| && battery\(\) (>= \d+|== old\(battery\(\)\) - \d+)", "", text)
    text = re.sub(r"  action charge.*?}\n", "", text, flags=re.DOTALL)
    text = re.sub(r"  class Item {.*?}", "  class Item", text, flags=re.DOTALL)
    return text.replace(" && item.weight <= 10", "")


def adjacent_pairs(waypoints, random):
    pairs = []
    for waypoint in range(1, waypoints):
        if waypoint % CORRIDOR_LENGTH:
            pairs.append((waypoint, waypoint - 1))
        else:
            # A corridor branches off the start of one of the three before it.
            pairs.append((waypoint, max(waypoint - CORRIDOR_LENGTH * random.randint(1, 3), 0)))

    # Some corridors also have a passage, in their middle, to the one before.
    for waypoint in range(CORRIDOR_LENGTH + 4, waypoints, CORRIDOR_LENGTH):
        if random.random() < 0.3:
            pairs.append((waypoint, waypoint - CORRIDOR_LENGTH))
    return pairs


def hospital(waypoints, has_battery):
    """The text of a model, and a task for it. Each corridor is a charger and nine rooms. A few doors are closed."""
    text = (ROOT / "examples/hospital/hospital.rw").read_text()
    if not has_battery:
        text = without_numbers(text)

    random = Random(waypoints)
    pairs = adjacent_pairs(waypoints, random)
    chargers = range(0, waypoints, CORRIDOR_LENGTH)
    rooms = [n for n in range(waypoints) if n not in chargers]
    # Only the last room of a corridor is ever closed, so every other one can be reached.
    open_rooms = [n for n in rooms if n % 30 != 9]

    lines = [
        f"objects Charger: [{', '.join(f'p{n}' for n in chargers)}]",
        f"objects Room: [{', '.join(f'p{n}' for n in rooms)}]",
        f"objects Item: [{', '.join(f'i{n}' for n in range(ITEMS))}]",
        "Courier.location() = p0",
    ]
    lines += [f"Ward.adjacent(p{a}, p{b}) = true, Ward.adjacent(p{b}, p{a}) = true" for a, b in pairs]
    lines += [f"Ward.door(p{n}) = closed" for n in rooms if n not in open_rooms]
    lines += [f"Courier.lies_at(i{n}, p{random.choice(open_rooms)}) = true" for n in range(ITEMS)]
    if has_battery:
        lines.append("Courier.battery() = 100")
        lines += [f"i{n}.weight = 1" for n in range(ITEMS)]

    scene = "\n".join(lines)
    return f"{text}\nscene Large {{\n{scene}\n}}\n", f"LiesAt(i0, p{open_rooms[-1]})"
