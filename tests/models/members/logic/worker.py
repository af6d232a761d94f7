# mypy: disable-error-code="import-untyped,import-not-found"
import time

# isort: off
from members_interfaces.action import Count
from std_msgs.msg import String
from std_srvs.srv import Trigger
# isort: on

from .generated import actions, base_node
from .generated.modes import Mode
from .generated.worker_base import WorkerBase


class Worker(WorkerBase):
    def say(self, text: str) -> None:
        self.publish_output(String(data=text))

    def prepare(self) -> None:
        self.say("prepared")

    def tear_down(self) -> None:
        self.say("torn down")
        time.sleep(0.3)

    def on_error(self, error: Exception) -> base_node.Recovery:
        return base_node.Recovery.SHUT_DOWN if str(error) == "fatal" else base_node.Recovery.INITIALISE_AGAIN

    def on_input(self, message: String) -> None:
        verb, _, rest = message.data.partition(" ")
        self.state.seen += 1
        if verb == "raise":
            raise RuntimeError(rest)
        if verb == "write":
            self.port_device.written.put(rest)
        elif verb == "switch":
            self.say(f"sent {self.overseer.switch_to(Mode(rest)):d}")
        elif verb == "mode":
            mode = self.overseer.mode()
            self.say(f"{mode.value if mode else 'none'} shared {self.overseer.uses_shared_memory:d}")
        else:
            self.say(
                f"seen {self.state.seen} gain {self.params.gain:g} {self.params.filter.kind} {sum(self.params.filter.taps)}"
            )

    def on_ping(self, request: Trigger.Request) -> Trigger.Response:
        return Trigger.Response(success=True, message="pong")

    def on_count(self, goal: actions.Goal[Count.Goal, Count.Feedback]) -> Count.Result:
        at = 0
        if goal.request.to < 0:
            goal.abort()
        while at < goal.request.to and not goal.is_cancelled:
            at += 1
            goal.send_feedback(Count.Feedback(at=at))
            time.sleep(0.05)
        return Count.Result(reached=at)

    def poll_port(self) -> None:
        if (text := self.port_device.written.take()) == "fault":
            raise RuntimeError("the device is gone")
        if text:
            self.port_device.echoed.put(text)

    def on_echoed(self, item: str) -> None:
        self.say(f"echoed {item}")
