"""Turns towards the goal and drives to it."""
# mypy: disable-error-code="import-untyped,import-not-found"

import math

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry

from .generated.planner_base import PlannerBase

GOAL_TOLERANCE_M = 0.2


class Planner(PlannerBase):
    def on_odom(self, message: Odometry) -> None:
        self.state.odom = message

    def on_steer(self) -> None:
        pose = self.state.odom.pose.pose
        dx = self.params.goal.x - pose.position.x
        dy = self.params.goal.y - pose.position.y

        command = Twist()
        if math.hypot(dx, dy) > GOAL_TOLERANCE_M:
            # The orientation is a rotation about the z axis. The error is wrapped to between -pi and pi.
            heading = 2 * math.atan2(pose.orientation.z, pose.orientation.w)
            heading_error = math.remainder(math.atan2(dy, dx) - heading, math.tau)

            # While the goal is behind it, the wheelchair turns on the spot.
            command.angular.z = heading_error
            command.linear.x = self.params.speed * max(0.0, math.cos(heading_error))

        self.publish_command(command)
