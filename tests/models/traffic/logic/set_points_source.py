from geometry_msgs.msg import Twist

from .generated.set_points_source_base import SetPointsSourceBase


class SetPointsSource(SetPointsSourceBase):
    def on_send(self) -> None:
        self.publish_command(Twist())
