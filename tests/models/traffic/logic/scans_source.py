from sensor_msgs.msg import LaserScan

from .generated.scans_source_base import ScansSourceBase


class ScansSource(ScansSourceBase):
    def on_send(self) -> None:
        self.publish_scan(LaserScan(ranges=[1.0] * 1440))
