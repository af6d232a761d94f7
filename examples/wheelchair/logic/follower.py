"""The follower, for a wheelchair without C++."""
# mypy: disable-error-code="import-untyped,import-not-found"

from geometry_msgs.msg import Twist
from sensor_msgs.msg import LaserScan

from .generated.follower_base import FollowerBase


class Follower(FollowerBase):
    def on_scan(self, message: LaserScan) -> None:
        self.state.nearest = min(message.ranges, default=0.0)

    def on_wanted(self, message: Twist) -> None:
        stop, slow = self.params.stop_distance, self.params.slow_distance
        if message.linear.x > 0:
            message.linear.x *= min(max((self.state.nearest - stop) / (slow - stop), 0.0), 1.0)
        self.publish_slowed(message)
