"""The life of a node: prepare, run, recover from errors, tear down."""

import contextlib
import enum
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import CallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile

from .clocks import steady_clock
from .guard import Guard

LONGEST_WAIT_S = 5.0
RETRY_DELAY_S = 1.0
POLL_S = 0.01


class Recovery(enum.Enum):
    INITIALISE_AGAIN = enum.auto()
    SHUT_DOWN = enum.auto()


class Level(enum.IntEnum):
    UNPREPARED = 0
    PREPARED = 1
    RUNNING = 2


class BaseNode:
    THREADS = 1

    def __init__(self, node: Node) -> None:
        self.node = node
        self.logger = node.get_logger()
        self.has_failed = False
        self._guard = Guard(self._report)
        self._level = Level.UNPREPARED
        self._wanted = Level.UNPREPARED
        self._status = "starting"
        self._status_listener: Callable[[str], None] | None = None
        # Undoes what `_create_inputs` did.
        self._inputs = contextlib.ExitStack()
        self._error: Exception | None = None
        self._error_lock = threading.Lock()
        self._transition = threading.RLock()

    def prepare(self) -> None:
        """Runs before any callback. Parameters are read, and publishers and clients exist."""

    def tear_down(self) -> None:
        """Runs once for each `prepare` that returned: on SIGINT, on SIGTERM, and after an error."""

    def on_error(self, error: Exception) -> Recovery:
        """Runs after a hook has raised, when no callback runs."""
        return Recovery.SHUT_DOWN

    def now(self) -> Any:
        """The node's time, as the stamp of a header."""
        return self.node.get_clock().now().to_msg()

    def start(self) -> None:
        self._wanted = Level.RUNNING
        self._try_to_resume()

    def pause(self) -> None:
        """Lets no further callback start, and asks running goals to end."""
        self._guard.is_open = False

    @property
    def is_idle(self) -> bool:
        return self._guard.is_idle

    def stop(self) -> None:
        with self._transition:
            self._wanted = Level.UNPREPARED
            self._descend_in_any_case()
            self._set_status("failed" if self.has_failed else "stopped")

    def _reset_state(self) -> None:
        raise NotImplementedError

    def _create_inputs(self) -> None:
        raise NotImplementedError

    def _set_status(self, status: str) -> None:
        self._status = status
        if self._status_listener:
            self._status_listener(status)

    def _reach(self, level: Level) -> None:
        if self._level == Level.RUNNING and level < Level.RUNNING:
            self.pause()
            deadline = time.monotonic() + LONGEST_WAIT_S
            while not self.is_idle and time.monotonic() < deadline:
                time.sleep(POLL_S)
            self._level = Level.PREPARED
            self._inputs.close()
        if self._level == Level.PREPARED and level < Level.PREPARED:
            self._level = Level.UNPREPARED
            self.tear_down()
        if self._level == Level.UNPREPARED and level > Level.UNPREPARED:
            self._reset_state()
            self.prepare()
            self._level = Level.PREPARED
        if self._level == Level.PREPARED and level > Level.PREPARED:
            # Subscriptions are made anew, so that latched messages reach the fresh state.
            self._level = Level.RUNNING
            self._guard.is_open = True
            self._create_inputs()

    def _descend_in_any_case(self) -> None:
        try:
            self._reach(Level.UNPREPARED)
        except Exception as error:  # noqa: BLE001
            self._log(error)

    def _try_to_resume(self) -> None:
        with self._transition:
            try:
                self._reach(self._wanted)
            except Exception as error:  # noqa: BLE001
                self._guard.fail(error)
            if self._error is None:
                self._set_status("running" if self._level == Level.RUNNING else "inactive")

    def _log(self, error: Exception) -> None:
        self.logger.error("".join(traceback.format_exception(error)).rstrip())

    def _report(self, error: Exception) -> None:
        """Any thread may call this. The executor then recovers."""
        self._log(error)
        with self._error_lock:
            if self._error is None:
                self._error = error
                self._set_status("error")
                self._later(POLL_S, lambda: self._recover(error, time.monotonic() + LONGEST_WAIT_S))

    def _recover(self, error: Exception, deadline: float) -> None:
        if not self.is_idle and time.monotonic() < deadline:
            self._later(POLL_S, lambda: self._recover(error, deadline))
            return
        with self._transition:
            again = self._may_go_on(error)
            with self._error_lock:
                self._error = None
            if again:
                self._later(RETRY_DELAY_S, self._try_to_resume)

    def _may_go_on(self, error: Exception) -> bool:
        """Asks `on_error`, and tears down."""
        try:
            again = self.on_error(error) == Recovery.INITIALISE_AGAIN
        except Exception as second:  # noqa: BLE001
            self._log(second)
            again = False
        self._descend_in_any_case()
        self.has_failed = not again
        if self.has_failed and self.node.executor:
            # A task ends the executor's wait.
            self.node.executor.create_task(lambda: None)
        return again

    def _later(self, seconds: float, action: Callable[[], None]) -> None:
        """Each entity costs the executor time on every message, so this timer exists only until it fires."""
        made = threading.Event()

        def fire() -> None:
            made.wait()
            if self.node.destroy_timer(timer):
                action()

        timer = self.node.create_timer(seconds, fire, clock=steady_clock())
        made.set()

    def _lacks_hook(self, name: str) -> None:
        self.logger.warning(f"the hook {name} is not written yet", throttle_duration_sec=10.0)

    def _subscribe(
        self, kind: Any, name: str, qos: QoSProfile, hook: Callable[[Any], object], group: CallbackGroup | None
    ) -> None:
        subscription = self.node.create_subscription(kind, name, self._guard.wrap(hook), qos, callback_group=group)
        self._inputs.callback(self.node.destroy_subscription, subscription)

    def _repeat(self, seconds: float, hook: Callable[[], None], group: CallbackGroup | None) -> None:
        timer = self.node.create_timer(seconds, self._guard.wrap(hook), callback_group=group)
        self._inputs.callback(self.node.destroy_timer, timer)

    def _serve(
        self, kind: Any, name: str, qos: QoSProfile, hook: Callable[[Any], Any], group: CallbackGroup | None
    ) -> None:
        answer = self._guard.wrap(lambda request: returned(kind.Response, hook(request), name))
        service = self.node.create_service(
            kind, name, lambda request, empty: answer(request) or empty, qos_profile=qos, callback_group=group
        )
        self._inputs.callback(self.node.destroy_service, service)


def returned(kind: type, value: Any, name: str) -> Any:
    if not isinstance(value, kind):
        raise TypeError(f"the hook for {name} must return a {kind.__name__}, and returned {value!r}")
    return value
