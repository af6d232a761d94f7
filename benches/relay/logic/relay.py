from geometry_msgs.msg import Twist

from .generated.relay_base import RelayBase


class Relay(RelayBase):
    def on_input(self, message: Twist) -> None:
        self.publish_output(message)
