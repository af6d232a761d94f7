from geometry_msgs.msg import Twist

from .generated.commands_source_base import CommandsSourceBase


class CommandsSource(CommandsSourceBase):
    def on_send(self) -> None:
        self.publish_command(Twist())
