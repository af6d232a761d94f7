"""A small ward. The parameter `closed_doors` lists the rooms whose doors are closed."""
# mypy: disable-error-code="import-untyped,import-not-found"

import itertools

from hospital_interfaces.msg import ItemWeightFact, WardAdjacentFact, WardDoorFact
from hospital_interfaces.srv import WardState

from .generated.ward_base import WardBase

# Each corridor is a chain of adjacent places.
CORRIDORS = [
    ["dock", "lobby", "north", "station", "room_1"],
    ["storage", "lobby", "south", "garden", "station", "room_2"],
]
WEIGHTS = {"linen": 2.5, "oxygen": 14.0}


class Ward(WardBase):
    def on_read_state(self, request: WardState.Request) -> WardState.Response:
        forward = [pair for corridor in CORRIDORS for pair in itertools.pairwise(corridor)]
        backward = [(b, a) for a, b in forward]

        return WardState.Response(
            way_point_names=[place for corridor in CORRIDORS for place in corridor],
            room_names=["storage", "room_1", "room_2"],
            charger_names=["dock"],
            item_names=list(WEIGHTS),
            person_names=["visitor"],
            item_weight=[ItemWeightFact(object_name=item, value=weight) for item, weight in WEIGHTS.items()],
            adjacent=[WardAdjacentFact(a_name=a, b_name=b) for a, b in forward + backward],
            door=[WardDoorFact(place_name=place, value="closed") for place in self.params.closed_doors.split()],
        )
