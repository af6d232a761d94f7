"""A laser scanner that sees a wall at the distance of a parameter."""
# mypy: disable-error-code="import-untyped,import-not-found"

import math

from sensor_msgs.msg import LaserScan

from .generated.laser_base import LaserBase

BEAMS = 181


class Laser(LaserBase):
    def poll_scanner(self) -> None:
        self.scanner_device.ranges.put([self.params.obstacle] * BEAMS)

    def on_ranges(self, item: list[float]) -> None:
        scan = LaserScan(angle_min=-math.pi / 2, angle_max=math.pi / 2, range_max=8.0, ranges=item)
        scan.angle_increment = math.pi / (BEAMS - 1)
        scan.header.stamp = self.now()
        self.publish_scan(scan)
