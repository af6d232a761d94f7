"""A simulated courier robot. Each action takes a while, and then changes the state that it reports."""
# mypy: disable-error-code="import-untyped,import-not-found"

import time
from typing import Any

from hospital_interfaces import action, msg
from hospital_interfaces.srv import CourierState

from .generated import actions
from .generated.courier_base import CourierBase

Goal = actions.Goal[Any, Any]

# In percent of the battery.
FULL_CHARGE = 100
MOVE_ENERGY = 5
FOLLOW_ENERGY = 20


class Courier(CourierBase):
    def prepare(self) -> None:
        self.location = "dock"
        self.battery = FULL_CHARGE
        # An item's location is None while the courier carries it.
        self.item_locations: dict[str, str | None] = {"linen": "storage", "oxygen": "storage"}
        self.person_locations = {"visitor": "lobby"}
        self.followed: set[str] = set()

    def on_read_state(self, request: CourierState.Request) -> CourierState.Response:
        items = self.item_locations.items()
        people = self.person_locations.items()

        return CourierState.Response(
            location=self.location,
            battery=self.battery,
            carries=[msg.CourierCarriesFact(item_name=item) for item, place in items if not place],
            lies_at=[msg.CourierLiesAtFact(item_name=item, place_name=place) for item, place in items if place],
            position=[msg.CourierPositionFact(person_name=person, value=place) for person, place in people],
            has_followed=[msg.CourierHasFollowedFact(person_name=person) for person in self.followed],
        )

    def simulate_work(self, goal: Goal, energy: int = 0) -> bool:
        """Waits for the length of an action, and drains the battery. Returns False if the goal is cancelled."""
        deadline = time.monotonic() + self.params.action_seconds
        while time.monotonic() < deadline:
            if goal.is_cancelled:
                self.logger.info("stopped")
                return False
            time.sleep(0.01)

        self.battery -= energy
        return True

    def on_move(self, goal: Goal) -> action.CourierMove.Result:
        if self.simulate_work(goal, MOVE_ENERGY):
            self.location = goal.request.to_name
        return action.CourierMove.Result()

    def on_pick(self, goal: Goal) -> action.CourierPick.Result:
        if self.simulate_work(goal):
            self.item_locations[goal.request.item_name] = None
        return action.CourierPick.Result()

    def on_drop(self, goal: Goal) -> action.CourierDrop.Result:
        if self.simulate_work(goal):
            self.item_locations[goal.request.item_name] = self.location
        return action.CourierDrop.Result()

    def on_guide(self, goal: Goal) -> action.CourierGuide.Result:
        if self.simulate_work(goal, MOVE_ENERGY):
            self.location = goal.request.to_name
            self.person_locations[goal.request.person_name] = self.location
        return action.CourierGuide.Result()

    def on_follow(self, goal: Goal) -> action.CourierFollow.Result:
        if self.simulate_work(goal, FOLLOW_ENERGY):
            self.followed.add(goal.request.person_name)
        return action.CourierFollow.Result()

    def on_charge(self, goal: Goal) -> action.CourierCharge.Result:
        if self.simulate_work(goal):
            self.battery = FULL_CHARGE
        return action.CourierCharge.Result()
