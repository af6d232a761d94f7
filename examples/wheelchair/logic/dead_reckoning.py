"""Integrates velocity to a pose."""
# mypy: disable-error-code="import-untyped,import-not-found"

import math
import time

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry

from .generated.dead_reckoning_base import DeadReckoningBase

LONGEST_STEP_S = 0.1


class DeadReckoning(DeadReckoningBase):
    def prepare(self) -> None:
        self.updated_at = time.monotonic()

    def on_velocity(self, message: Twist) -> None:
        state, now = self.state, time.monotonic()
        step, self.updated_at = min(now - self.updated_at, LONGEST_STEP_S), now
        state.heading += message.angular.z * step
        state.x += message.linear.x * math.cos(state.heading) * step
        state.y += message.linear.x * math.sin(state.heading) * step

        odom = Odometry(child_frame_id="base_link")
        odom.header.stamp, odom.header.frame_id, odom.twist.twist = self.now(), "odom", message
        pose = odom.pose.pose
        pose.position.x, pose.position.y = state.x, state.y
        pose.orientation.z, pose.orientation.w = math.sin(state.heading / 2), math.cos(state.heading / 2)
        self.publish_odom(odom)
