"""The example's hospital at any size."""

import re
from random import Random

from .tool import ROOT

ITEMS = 20


def hospital(waypoints, has_battery):
    """Corridors of ten places, joined at their starts and at some random places. A few doors are closed."""
    text, random = (ROOT / "examples/hospital/hospital.rw").read_text(), Random(waypoints)
    if not has_battery:
        text = re.sub(r"  /// In percent.\n.*\n| && battery\(\) (>= \d+|== old\(battery\(\)\) - \d+)", "", text)
        text = re.sub(r"  action charge.*?}\n", "", text, flags=re.DOTALL)
        text = re.sub(r"  class Item {.*?}", "  class Item", text, flags=re.DOTALL).replace(" && item.weight <= 10", "")
    pairs = [(n, n - 1 if n % 10 else max(n - 10 * random.randint(1, 3), 0)) for n in range(1, waypoints)]
    pairs += [(n, n - 10) for n in range(14, waypoints, 10) if random.random() < 0.3]
    rooms = [n for n in range(waypoints) if n % 10]
    open_rooms = [n for n in rooms if n % 30 != 9]
    lines = [
        f"objects Charger: [{', '.join(f'p{n}' for n in range(0, waypoints, 10))}]",
        f"objects Room: [{', '.join(f'p{n}' for n in rooms)}]",
        f"objects Item: [{', '.join(f'i{n}' for n in range(ITEMS))}]",
        "Courier.location() = p0",
        *(f"Ward.adjacent(p{a}, p{b}) = true, Ward.adjacent(p{b}, p{a}) = true" for a, b in pairs),
        *(f"Ward.door(p{n}) = closed" for n in rooms if n not in open_rooms),
        *(f"Courier.lies_at(i{n}, p{random.choice(open_rooms)}) = true" for n in range(ITEMS)),
        *(["Courier.battery() = 100", *(f"i{n}.weight = 1" for n in range(ITEMS))] if has_battery else []),
    ]
    body = "\n".join(lines)
    return f"{text}\nscene Large {{\n{body}\n}}\n", f"LiesAt(i0, p{open_rooms[-1]})"
