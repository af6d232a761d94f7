"""A simulated joypad, whose stick and pressed button are parameters."""
# mypy: disable-error-code="import-untyped,import-not-found"

from sensor_msgs.msg import Joy

from .generated.joypad_base import JoypadBase

BUTTON_COUNT = 4


class Joypad(JoypadBase):
    def poll_pad(self) -> None:
        buttons = [int(index == self.params.button) for index in range(BUTTON_COUNT)]
        self.pad_device.reading.put(Joy(axes=[0.0, self.params.forward], buttons=buttons))

    def on_reading(self, item: Joy) -> None:
        item.header.stamp = self.now()
        self.publish_joy(item)
