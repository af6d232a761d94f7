from .generated.sink_base import SinkBase


class Sink(SinkBase):
    def receive(self, message: object) -> None:
        self.logger.info("receiving", once=True)

    on_command = on_scan = on_image = receive
