"""A small ward. Its doors close and open with the parameter `closed_doors`."""
# mypy: disable-error-code="import-untyped,import-not-found"

from hospital_interfaces.msg import ItemWeightFact, WardAdjacentFact, WardDoorFact
from hospital_interfaces.srv import WardState

from .generated.ward_base import WardBase

CORRIDORS = [
    ["dock", "lobby", "north", "station", "room_1"],
    ["storage", "lobby", "south", "garden", "station", "room_2"],
]
WEIGHTS = {"linen": 2.5, "oxygen": 14.0}


class Ward(WardBase):
    def on_read_state(self, request: WardState.Request) -> WardState.Response:
        pairs = [(way[n], way[n + 1]) for way in CORRIDORS for n in range(len(way) - 1)]
        pairs += [(b, a) for a, b in pairs]
        return WardState.Response(
            way_point_names=[place for way in CORRIDORS for place in way],
            room_names=["storage", "room_1", "room_2"],
            charger_names=["dock"],
            item_names=list(WEIGHTS),
            person_names=["visitor"],
            item_weight=[ItemWeightFact(object_name=item, value=weight) for item, weight in WEIGHTS.items()],
            adjacent=[WardAdjacentFact(a_name=a, b_name=b) for a, b in pairs],
            door=[WardDoorFact(place_name=place, value="closed") for place in self.params.closed_doors.split()],
        )
