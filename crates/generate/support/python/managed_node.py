"""A node that follows the standard lifecycle transitions of ROS 2."""

import contextlib
from typing import Any

from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn

from .base_node import BaseNode, Level


class Transitions(LifecycleNode):  # type: ignore[misc,unused-ignore]
    """The rclpy node of a `ManagedNode`. It turns each lifecycle transition into a change of level."""

    owner: "ManagedNode"

    def on_configure(self, state: Any) -> Any:
        return self.owner.change_to(Level.PREPARED)

    def on_activate(self, state: Any) -> Any:
        return self.owner.change_to(Level.RUNNING)

    def on_deactivate(self, state: Any) -> Any:
        return self.owner.change_to(Level.PREPARED)

    def on_cleanup(self, state: Any) -> Any:
        return self.owner.change_to(Level.UNPREPARED)

    def on_shutdown(self, state: Any) -> Any:
        return self.owner.change_to(Level.UNPREPARED)


class ManagedNode(BaseNode):
    """`prepare` runs on configure and `tear_down` on cleanup. Callbacks run while the node is active."""

    def __init__(self, node: Transitions) -> None:
        super().__init__(node)
        self._transitions = node
        node.owner = self

    def start(self) -> None:
        """Leaves the node unconfigured, until something such as `bring_up` requests a transition."""
        self._set_status("inactive")

    def stop(self) -> None:
        # rclpy raises if the node has been shut down already.
        with contextlib.suppress(Exception):
            self._transitions.trigger_shutdown()
        super().stop()

    def change_to(self, level: Level) -> Any:
        """Performs a transition, and returns its `TransitionCallbackReturn`."""
        with self._transition:
            try:
                self._reach(level)
            except Exception as error:  # noqa: BLE001
                self._log(error)
                # Whoever requested the transition decides whether to try again.
                self._may_go_on(error)
                return TransitionCallbackReturn.FAILURE

            self._wanted = level
            self._set_status("running" if level == Level.RUNNING else "inactive")
            return TransitionCallbackReturn.SUCCESS
