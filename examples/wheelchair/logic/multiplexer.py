"""Lets the mode choose between two commands."""
# mypy: disable-error-code="import-untyped,import-not-found"

from geometry_msgs.msg import Twist

from .generated.multiplexer_base import MultiplexerBase


class Multiplexer(MultiplexerBase):
    def on_first(self, message: Twist) -> None:
        self.pass_on(message, self.params.first_in)

    def on_second(self, message: Twist) -> None:
        self.pass_on(message, self.params.second_in)

    def pass_on(self, command: Twist, own_modes: tuple[str, ...]) -> None:
        mode = self.overseer.mode()
        if mode is None or mode.value not in self.params.first_in + self.params.second_in:
            self.publish_output(Twist())
        elif mode.value in own_modes:
            self.publish_output(command)
