"""Assigns tasks and controls traffic."""
# mypy: disable-error-code="import-untyped,import-not-found"

import itertools
import math

from warehouse_interfaces.msg import Location, Task, Traffic

from .generated.central_base import CentralBase


class Central(CentralBase):
    def prepare(self) -> None:
        self.places: dict[str, tuple[float, float]] = {}
        self.tasks: dict[str, int] = {}
        self.shelves = itertools.cycle(zip(self.params.shelves_x, self.params.shelves_y))

    def on_location(self, message: Location) -> None:
        self.places[message.robot] = (message.x, message.y)
        if self.tasks.get(message.robot, message.finished_task) == message.finished_task:
            self.state.last_task += 1
            self.tasks[message.robot] = self.state.last_task
            x, y = next(self.shelves)
            self.publish_task(Task(id=self.state.last_task, robot=message.robot, x=x, y=y))

    def on_control(self) -> None:
        pairs = itertools.combinations(sorted(self.places.items()), 2)
        halted = {later for (_, a), (later, b) in pairs if math.dist(a, b) < self.params.clearance}
        traffic = Traffic(halted=sorted(halted))
        traffic.header.stamp = self.now()
        self.publish_traffic(traffic)
