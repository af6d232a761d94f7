# mypy: disable-error-code="import-untyped,import-not-found"
# isort: off
from members_interfaces.action import Count
from std_msgs.msg import String
from std_srvs.srv import Trigger
# isort: on

from .generated.caller_base import CallerBase


class Caller(CallerBase):
    def say(self, text: str) -> None:
        self.publish_report(String(data=text))

    def prepare(self) -> None:
        self.say("prepared")

    def tear_down(self) -> None:
        self.say("torn down")

    def on_order(self, message: String) -> None:
        verb, _, rest = message.data.partition(" ")
        if verb == "ping":
            self.ping_client.call(Trigger.Request(), lambda reply: self.say(reply.message))
        elif verb == "wait":
            reply = self.ping_client.call_and_wait(Trigger.Request(), 2.0)
            result = self.count_client.call_and_wait(Count.Goal(to=2), 2.0)
            self.say(f"waited {reply.message} {result.reached}" if reply and result else "nothing")
        elif verb == "count":
            self.count_client.call(
                Count.Goal(to=int(rest)),
                lambda succeeded, result: self.say(f"reached {result.reached}" if succeeded else "failed"),
                lambda feedback: self.say(f"at {feedback.at}"),
            )
        else:
            self.count_client.cancel()
