"""A courier that takes a while for each action, and keeps its own books."""
# mypy: disable-error-code="import-untyped,import-not-found"

import time
from typing import Any

from hospital_interfaces import action, msg
from hospital_interfaces.srv import CourierState

from .generated import actions
from .generated.courier_base import CourierBase

Goal = actions.Goal[Any, Any]


class Courier(CourierBase):
    def prepare(self) -> None:
        self.place, self.charge = "dock", 100
        self.items: dict[str, str | None] = {"linen": "storage", "oxygen": "storage"}
        self.people = {"visitor": "lobby"}
        self.followed: set[str] = set()

    def on_read_state(self, request: CourierState.Request) -> CourierState.Response:
        items, people = self.items.items(), self.people.items()
        return CourierState.Response(
            location=self.place,
            battery=self.charge,
            carries=[msg.CourierCarriesFact(item_name=item) for item, place in items if not place],
            lies_at=[msg.CourierLiesAtFact(item_name=item, place_name=place) for item, place in items if place],
            position=[msg.CourierPositionFact(person_name=person, value=place) for person, place in people],
            has_followed=[msg.CourierHasFollowedFact(person_name=person) for person in self.followed],
        )

    def works(self, goal: Goal, energy: int = 0) -> bool:
        """False if it is stopped on the way."""
        end = time.monotonic() + self.params.action_seconds
        while time.monotonic() < end:
            if goal.is_cancelled:
                self.logger.info("stopped")
                return False
            time.sleep(0.01)
        self.charge -= energy
        return True

    def on_move(self, goal: Goal) -> action.CourierMove.Result:
        if self.works(goal, 5):
            self.place = goal.request.to_name
        return action.CourierMove.Result()

    def on_pick(self, goal: Goal) -> action.CourierPick.Result:
        if self.works(goal):
            self.items[goal.request.item_name] = None
        return action.CourierPick.Result()

    def on_drop(self, goal: Goal) -> action.CourierDrop.Result:
        if self.works(goal):
            self.items[goal.request.item_name] = self.place
        return action.CourierDrop.Result()

    def on_guide(self, goal: Goal) -> action.CourierGuide.Result:
        if self.works(goal, 5):
            self.place = self.people[goal.request.person_name] = goal.request.to_name
        return action.CourierGuide.Result()

    def on_follow(self, goal: Goal) -> action.CourierFollow.Result:
        if self.works(goal, 20):
            self.followed.add(goal.request.person_name)
        return action.CourierFollow.Result()

    def on_charge(self, goal: Goal) -> action.CourierCharge.Result:
        if self.works(goal):
            self.charge = 100
        return action.CourierCharge.Result()
