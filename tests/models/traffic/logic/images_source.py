from sensor_msgs.msg import Image

from .generated.images_source_base import ImagesSourceBase


class ImagesSource(ImagesSourceBase):
    def on_send(self) -> None:
        self.publish_image(Image(data=bytes(100_000)))
