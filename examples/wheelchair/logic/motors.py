"""Simulated motors that reach each commanded velocity at once. This is motors.cpp, for a system without C++."""
# mypy: disable-error-code="import-untyped,import-not-found"

from geometry_msgs.msg import Twist

from .generated.motors_base import MotorsBase

# The wheels stop if commands cease for longer than this.
MAX_POLLS_WITHOUT_COMMAND = 15


class Motors(MotorsBase):
    def on_cmd_vel(self, message: Twist) -> None:
        self.controller_device.set_point.put(message)

    def on_measured(self, item: Twist) -> None:
        self.publish_velocity(item)

    def open_controller(self) -> None:
        self.velocity = Twist()
        self.polls_without_command = 0

    def poll_controller(self) -> None:
        self.polls_without_command += 1
        if command := self.controller_device.set_point.take():
            self.velocity = command
            self.polls_without_command = 0
        elif self.polls_without_command > MAX_POLLS_WITHOUT_COMMAND:
            self.velocity = Twist()

        self.controller_device.measured.put(self.velocity)
