"""Forwards one of two velocity commands, depending on the system's mode."""
# mypy: disable-error-code="import-untyped,import-not-found"

from geometry_msgs.msg import Twist

from .generated.multiplexer_base import MultiplexerBase


class Multiplexer(MultiplexerBase):
    def on_first(self, message: Twist) -> None:
        self.forward(message, self.params.first_in)

    def on_second(self, message: Twist) -> None:
        self.forward(message, self.params.second_in)

    def forward(self, command: Twist, active_modes: tuple[str, ...]) -> None:
        mode = self.overseer.mode()
        known_modes = self.params.first_in + self.params.second_in

        if mode is None or mode.value not in known_modes:
            # Without an overseer, or in a mode that selects neither input, the wheelchair must stop.
            self.publish_output(Twist())
        elif mode.value in active_modes:
            self.publish_output(command)
