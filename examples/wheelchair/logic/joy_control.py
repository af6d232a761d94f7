"""Turns the joypad's buttons into mode requests, and its stick into velocity commands."""
# mypy: disable-error-code="import-untyped,import-not-found"

from geometry_msgs.msg import Twist
from sensor_msgs.msg import Joy

from .generated.joy_control_base import JoyControlBase
from .generated.modes import Mode


class JoyControl(JoyControlBase):
    def on_joy(self, message: Joy) -> None:
        # The buttons are in the order in which the model declares the modes.
        for mode, is_pressed in zip(Mode, message.buttons):
            if is_pressed and self.overseer.mode() != mode:
                self.overseer.switch_to(mode)

        command = Twist()
        command.angular.z = message.axes[0] * self.params.limits.angular
        command.linear.x = message.axes[1] * self.params.limits.linear
        self.publish_command(command)
