"""Stops the robot when the lidar sees an obstacle."""

import rclpy
from geometry_msgs.msg import Twist
from rclpy import qos
from rclpy.node import Node
from sensor_msgs.msg import LaserScan


class ObstacleGuard(Node):
    def __init__(self) -> None:
        super().__init__("guard")
        self.stop_distance: float = self.declare_parameter("stop_distance", 0.5).value
        self.commands = self.create_publisher(Twist, "cmd_vel", qos.QoSProfile(depth=1))
        self.create_subscription(LaserScan, "scan", self.on_scan, 10)

    def on_scan(self, scan: LaserScan) -> None:
        if any(scan.range_min <= distance < self.stop_distance for distance in scan.ranges):
            self.commands.publish(Twist())


def main() -> None:
    rclpy.init()
    rclpy.spin(ObstacleGuard())
    rclpy.shutdown()
