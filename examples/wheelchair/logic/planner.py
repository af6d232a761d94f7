"""Turns towards the goal and drives to it."""
# mypy: disable-error-code="import-untyped,import-not-found"

import math

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry

from .generated.planner_base import PlannerBase

NEAR_ENOUGH_M = 0.2


class Planner(PlannerBase):
    def on_odom(self, message: Odometry) -> None:
        self.state.odom = message

    def on_steer(self) -> None:
        pose, goal, command = self.state.odom.pose.pose, self.params.goal, Twist()
        east, north = goal.x - pose.position.x, goal.y - pose.position.y
        if math.hypot(east, north) > NEAR_ENOUGH_M:
            heading = 2 * math.atan2(pose.orientation.z, pose.orientation.w)
            command.angular.z = math.remainder(math.atan2(north, east) - heading, math.tau)
            command.linear.x = self.params.speed * max(0.0, math.cos(command.angular.z))
        self.publish_command(command)
