# mypy: disable-error-code="import-untyped,import-not-found"
from geometry_msgs.msg import PointStamped, Transform, Vector3
from sensor_msgs.msg import Range

from .generated.fusion_base import FusionBase


class Fusion(FusionBase):
    def on_pair(self, left_message: PointStamped, right_message: PointStamped) -> None:
        self.broadcast_mount(Transform(translation=Vector3(x=left_message.point.x)))
        self.broadcast_tool(Transform(translation=Vector3(x=right_message.point.x)))

    def on_exact(self, exact_a_message: PointStamped, exact_b_message: Range) -> None:
        self.publish_matched(exact_a_message)

    def on_report(self) -> None:
        if reach := self.lookup_reach():
            self.publish_position(reach.transform.translation)
