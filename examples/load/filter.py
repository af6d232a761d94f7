"""Smooths each scan."""

import contextlib

import rclpy
from rclpy.executors import ExternalShutdownException
from sensor_msgs.msg import LaserScan


def smooth(scan: LaserScan) -> None:
    ranges = list(scan.ranges)
    scan.ranges = [sorted(ranges[max(0, index - 2) : index + 3])[1] for index in range(len(ranges))]
    publisher.publish(scan)


rclpy.init()
node = rclpy.create_node("filter")
publisher = node.create_publisher(LaserScan, "filtered", 10)
node.create_subscription(LaserScan, "scan", smooth, 10)
with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(node)
