"""A node to load-test. It smooths each laser scan, and publishes it again."""

import contextlib

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from sensor_msgs.msg import LaserScan


def smooth(ranges: list[float]) -> list[float]:
    """Replaces each range by the second smallest within two beams of it, which removes single outliers."""
    return [sorted(ranges[max(0, index - 2) : index + 3])[1] for index in range(len(ranges))]


class Filter(Node):
    def __init__(self) -> None:
        super().__init__("filter")
        self.publisher = self.create_publisher(LaserScan, "filtered", 10)
        self.create_subscription(LaserScan, "scan", self.on_scan, 10)

    def on_scan(self, scan: LaserScan) -> None:
        scan.ranges = smooth(list(scan.ranges))
        self.publisher.publish(scan)


def main() -> None:
    rclpy.init()
    node = Filter()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == "__main__":
    main()
