"""Assigns tasks and controls traffic."""
# mypy: disable-error-code="import-untyped,import-not-found"

import itertools
import math

from warehouse_interfaces.msg import Location, Task, Traffic

from .generated.central_base import CentralBase


class Central(CentralBase):
    def prepare(self) -> None:
        # Both are keyed by the robot's name.
        self.positions: dict[str, tuple[float, float]] = {}
        self.assigned_tasks: dict[str, int] = {}

        self.shelves = itertools.cycle(zip(self.params.shelves_x, self.params.shelves_y))

    def on_location(self, message: Location) -> None:
        self.positions[message.robot] = (message.x, message.y)

        assigned_task = self.assigned_tasks.get(message.robot)
        if assigned_task is None or assigned_task == message.finished_task:
            self.assign_next_shelf(message.robot)

    def assign_next_shelf(self, robot: str) -> None:
        self.state.last_task += 1
        self.assigned_tasks[robot] = self.state.last_task

        x, y = next(self.shelves)
        self.publish_task(Task(id=self.state.last_task, robot=robot, x=x, y=y))

    def on_control(self) -> None:
        # Of two robots that are too close, the one whose name sorts later must halt.
        halted = set()
        for first, second in itertools.combinations(sorted(self.positions), 2):
            if math.dist(self.positions[first], self.positions[second]) < self.params.clearance:
                halted.add(second)

        traffic = Traffic(halted=sorted(halted))
        traffic.header.stamp = self.now()
        self.publish_traffic(traffic)
