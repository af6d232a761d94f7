"""Drives a simulated robot in a straight line to its shelf."""
# mypy: disable-error-code="import-untyped,import-not-found"

import math

from warehouse_interfaces.msg import Location, Task, Traffic

from .generated.robot_base import RobotBase

STEP_S = 0.1


class Robot(RobotBase):
    def on_task(self, message: Task) -> None:
        if message.robot == self.params.name:
            self.state.task = message

    def on_traffic(self, message: Traffic) -> None:
        self.state.halted = self.params.name in message.halted

    def on_drive(self) -> None:
        state, step = self.state, self.params.speed * STEP_S
        distance = math.hypot(state.task.x - state.x, state.task.y - state.y)
        if distance <= step:
            state.x, state.y, state.finished_task = state.task.x, state.task.y, state.task.id
        elif not state.halted:
            state.x += (state.task.x - state.x) * step / distance
            state.y += (state.task.y - state.y) * step / distance
        location = Location(robot=self.params.name, x=state.x, y=state.y, finished_task=state.finished_task)
        location.header.stamp = self.now()
        self.publish_location(location)
