"""Integrates velocity to a pose."""
# mypy: disable-error-code="import-untyped,import-not-found"

import math
import time

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry

from .generated.dead_reckoning_base import DeadReckoningBase

# A longer gap between messages is integrated as if it had this length.
MAX_STEP_S = 0.1


class DeadReckoning(DeadReckoningBase):
    def prepare(self) -> None:
        self.updated_at = time.monotonic()

    def on_velocity(self, message: Twist) -> None:
        now = time.monotonic()
        step_s = min(now - self.updated_at, MAX_STEP_S)
        self.updated_at = now

        state = self.state
        state.heading += message.angular.z * step_s
        state.x += message.linear.x * math.cos(state.heading) * step_s
        state.y += message.linear.x * math.sin(state.heading) * step_s

        self.publish_odom(self.odometry(message))

    def odometry(self, velocity: Twist) -> Odometry:
        odom = Odometry(child_frame_id="base_link")
        odom.header.stamp = self.now()
        odom.header.frame_id = "odom"
        odom.twist.twist = velocity

        pose = odom.pose.pose
        pose.position.x = self.state.x
        pose.position.y = self.state.y
        # The quaternion of a rotation about the z axis.
        pose.orientation.z = math.sin(self.state.heading / 2)
        pose.orientation.w = math.cos(self.state.heading / 2)
        return odom
