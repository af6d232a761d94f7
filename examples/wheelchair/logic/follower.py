"""Slows the wheelchair down as it nears an obstacle. This is follower.cpp, for a system without C++."""
# mypy: disable-error-code="import-untyped,import-not-found"

from geometry_msgs.msg import Twist
from sensor_msgs.msg import LaserScan

from .generated.follower_base import FollowerBase


class Follower(FollowerBase):
    def on_scan(self, message: LaserScan) -> None:
        self.state.nearest = min(message.ranges, default=0.0)

    def on_wanted(self, message: Twist) -> None:
        stop = self.params.stop_distance
        slow = self.params.slow_distance

        # Forward speed falls linearly, from full at `slow` to zero at `stop`.
        if message.linear.x > 0:
            fraction = (self.state.nearest - stop) / (slow - stop)
            message.linear.x *= min(max(fraction, 0.0), 1.0)
        self.publish_slowed(message)
