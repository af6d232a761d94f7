"""The motors, for a wheelchair without C++."""
# mypy: disable-error-code="import-untyped,import-not-found"

from geometry_msgs.msg import Twist

from .generated.motors_base import MotorsBase

POLLS_TO_STOP = 15


class Motors(MotorsBase):
    def on_cmd_vel(self, message: Twist) -> None:
        self.controller_device.set_point.put(message)

    def on_measured(self, item: Twist) -> None:
        self.publish_velocity(item)

    def open_controller(self) -> None:
        self.wheels, self.polls_without_command = Twist(), 0

    def poll_controller(self) -> None:
        self.polls_without_command += 1
        if command := self.controller_device.set_point.take():
            self.wheels, self.polls_without_command = command, 0
        elif self.polls_without_command > POLLS_TO_STOP:
            self.wheels = Twist()
        self.controller_device.measured.put(self.wheels)
