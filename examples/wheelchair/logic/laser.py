"""A simulated laser scanner. Every beam ends at the distance in the parameter `obstacle`."""
# mypy: disable-error-code="import-untyped,import-not-found"

import math

from sensor_msgs.msg import LaserScan

from .generated.laser_base import LaserBase

# One for each degree of a half circle.
BEAM_COUNT = 181


class Laser(LaserBase):
    def poll_scanner(self) -> None:
        self.scanner_device.ranges.put([self.params.obstacle] * BEAM_COUNT)

    def on_ranges(self, item: list[float]) -> None:
        scan = LaserScan(angle_min=-math.pi / 2, angle_max=math.pi / 2, range_max=8.0, ranges=item)
        scan.angle_increment = math.pi / (BEAM_COUNT - 1)
        scan.header.stamp = self.now()
        self.publish_scan(scan)
