"""Drives a simulated robot in a straight line to its shelf."""
# mypy: disable-error-code="import-untyped,import-not-found"

import math

from warehouse_interfaces.msg import Location, Task, Traffic

from .generated.robot_base import RobotBase

# The period of the timer `drive` in the model.
STEP_S = 0.1


class Robot(RobotBase):
    def on_task(self, message: Task) -> None:
        if message.robot == self.params.name:
            self.state.task = message

    def on_traffic(self, message: Traffic) -> None:
        self.state.halted = self.params.name in message.halted

    def on_drive(self) -> None:
        state = self.state
        step = self.params.speed * STEP_S
        dx = state.task.x - state.x
        dy = state.task.y - state.y
        distance = math.hypot(dx, dy)

        if distance <= step:
            state.x = state.task.x
            state.y = state.task.y
            state.finished_task = state.task.id
        elif not state.halted:
            state.x += dx * step / distance
            state.y += dy * step / distance

        location = Location(robot=self.params.name, x=state.x, y=state.y, finished_task=state.finished_task)
        location.header.stamp = self.now()
        self.publish_location(location)
