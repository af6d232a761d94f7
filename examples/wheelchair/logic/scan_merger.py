"""Keeps the nearer range of each beam."""
# mypy: disable-error-code="import-untyped,import-not-found"

from sensor_msgs.msg import LaserScan

from .generated.scan_merger_base import ScanMergerBase


class ScanMerger(ScanMergerBase):
    def on_left(self, message: LaserScan) -> None:
        self.state.left = message

    def on_right(self, message: LaserScan) -> None:
        if len(self.state.left.ranges) == len(message.ranges):
            message.ranges = list(map(min, self.state.left.ranges, message.ranges))
        self.publish_scan(message)
