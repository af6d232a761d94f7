"""Merges two laser scans, keeping the nearer range of each beam."""
# mypy: disable-error-code="import-untyped,import-not-found"

from sensor_msgs.msg import LaserScan

from .generated.scan_merger_base import ScanMergerBase


class ScanMerger(ScanMergerBase):
    def on_left(self, message: LaserScan) -> None:
        self.state.left = message

    def on_right(self, message: LaserScan) -> None:
        # Until the first left scan arrives, the right one is published as it is.
        left_ranges = self.state.left.ranges
        if len(left_ranges) == len(message.ranges):
            message.ranges = [min(left, right) for left, right in zip(left_ranges, message.ranges)]
        self.publish_scan(message)
