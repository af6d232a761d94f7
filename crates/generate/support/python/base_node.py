"""The lifecycle of every generated node: prepare, run, recover from errors, tear down.

A node moves between three levels:

    UNPREPARED  --- prepare() -->  PREPARED  --- inputs are created --->  RUNNING
                <- tear_down() --            <-- inputs are destroyed --

Its inputs are the subscriptions, timers, services and device threads that call its hooks.
"""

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

# How long a stopping node waits for its callbacks to return, and how often it checks.
LONGEST_WAIT_S = 5.0
POLL_S = 0.01

# The pause between an error and the next `prepare`.
RETRY_DELAY_S = 1.0


class Recovery(enum.Enum):
    """What `on_error` wants to happen next."""

    INITIALISE_AGAIN = enum.auto()
    SHUT_DOWN = enum.auto()


class Level(enum.IntEnum):
    UNPREPARED = 0
    PREPARED = 1
    RUNNING = 2


class BaseNode:
    # The number of executor threads.
    THREADS = 1

    def __init__(self, node: Node) -> None:
        self.node = node
        self.logger = node.get_logger()
        self.has_failed = False
        self._guard = Guard(self._schedule_recovery)

        # `_wanted` is the level to return to after an error. `_transition` is held while the level changes.
        self._level = Level.UNPREPARED
        self._wanted = Level.UNPREPARED
        self._transition = threading.RLock()

        # What the node reports to the overseer, if it has one.
        self._status = "starting"
        self._status_listener: Callable[[str], None] | None = None

        # Closing this destroys what `_create_inputs` created.
        self._inputs = contextlib.ExitStack()

        # The error from which the node is recovering.
        self._error: Exception | None = None
        self._error_lock = threading.Lock()

    # For the user's logic.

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

    # For the process that runs the node.

    def start(self) -> None:
        self._wanted = Level.RUNNING
        self._try_to_resume()

    def pause(self) -> None:
        """Lets no further callback start, and asks running goals to end."""
        self._guard.is_open = False

    @property
    def is_idle(self) -> bool:
        """Whether no callback is running."""
        return self._guard.is_idle

    def stop(self) -> None:
        with self._transition:
            self._wanted = Level.UNPREPARED
            self._tear_down_without_raising()
            self._set_status("failed" if self.has_failed else "stopped")

    # For the generated subclass.

    def _reset_state(self) -> None:
        """Sets `state` and the device channels to their initial values."""
        raise NotImplementedError

    def _create_inputs(self) -> None:
        """Creates everything that calls a hook, and registers its destruction in `_inputs`."""
        raise NotImplementedError

    def _lacks_hook(self, name: str) -> None:
        self.logger.warning(f"the hook {name} is not written yet", throttle_duration_sec=10.0)

    def _subscribe(
        self, kind: Any, name: str, qos: QoSProfile, hook: Callable[[Any], object], group: CallbackGroup | None
    ) -> None:
        """Adds a subscription to the inputs. `kind` is the message type."""
        subscription = self.node.create_subscription(kind, name, self._guard.wrap(hook), qos, callback_group=group)
        self._inputs.callback(self.node.destroy_subscription, subscription)

    def _repeat(self, seconds: float, hook: Callable[[], None], group: CallbackGroup | None) -> None:
        """Adds a timer to the inputs."""
        timer = self.node.create_timer(seconds, self._guard.wrap(hook), callback_group=group)
        self._inputs.callback(self.node.destroy_timer, timer)

    def _serve(
        self, kind: Any, name: str, qos: QoSProfile, hook: Callable[[Any], Any], group: CallbackGroup | None
    ) -> None:
        """Adds a service to the inputs. `kind` is the service type."""
        guarded_hook = self._guard.wrap(lambda request: returned(kind.Response, hook(request), name))

        def respond(request: Any, empty_response: Any) -> Any:
            # rclpy needs a response even if the hook was skipped or raised.
            return guarded_hook(request) or empty_response

        service = self.node.create_service(kind, name, respond, qos_profile=qos, callback_group=group)
        self._inputs.callback(self.node.destroy_service, service)

    # Changing the level.

    def _set_status(self, status: str) -> None:
        self._status = status
        if self._status_listener:
            self._status_listener(status)

    def _reach(self, level: Level) -> None:
        """Moves to `level` one step at a time, and passes on what a hook raises.

        `_level` is updated at the points that make each step undone exactly once, even if it raises.
        """
        if self._level == Level.RUNNING and level < Level.RUNNING:
            self.pause()
            self._wait_for_running_callbacks()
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
            # Subscriptions are created anew, so that latched messages reach the fresh state.
            self._level = Level.RUNNING
            self._guard.is_open = True
            self._create_inputs()

    def _wait_for_running_callbacks(self) -> None:
        deadline = time.monotonic() + LONGEST_WAIT_S
        while not self.is_idle and time.monotonic() < deadline:
            time.sleep(POLL_S)

    def _tear_down_without_raising(self) -> None:
        try:
            self._reach(Level.UNPREPARED)
        except Exception as error:  # noqa: BLE001
            self._log(error)

    def _try_to_resume(self) -> None:
        """Moves to the wanted level. An error on the way starts a recovery."""
        with self._transition:
            try:
                self._reach(self._wanted)
            except Exception as error:  # noqa: BLE001
                self._guard.fail(error)

            if self._error is None:
                self._set_status("running" if self._level == Level.RUNNING else "inactive")

    # Recovering from errors.

    def _log(self, error: Exception) -> None:
        self.logger.error("".join(traceback.format_exception(error)).rstrip())

    def _schedule_recovery(self, error: Exception) -> None:
        """Has the executor recover from `error`. Any thread may call this."""
        self._log(error)

        with self._error_lock:
            # Further errors during a recovery are only logged.
            if self._error is None:
                self._error = error
                self._set_status("error")
                self._run_after_delay(POLL_S, lambda: self._recover(error, time.monotonic() + LONGEST_WAIT_S))

    def _recover(self, error: Exception, deadline: float) -> None:
        # Sleeping here would block the executor, which the running callbacks may need in order to finish.
        if not self.is_idle and time.monotonic() < deadline:
            self._run_after_delay(POLL_S, lambda: self._recover(error, deadline))
            return

        with self._transition:
            should_restart = self._may_go_on(error)
            with self._error_lock:
                self._error = None
            if should_restart:
                self._run_after_delay(RETRY_DELAY_S, self._try_to_resume)

    def _may_go_on(self, error: Exception) -> bool:
        """Calls `on_error` and tears down. Returns whether the node should initialise again."""
        try:
            should_restart = self.on_error(error) == Recovery.INITIALISE_AGAIN
        except Exception as second_error:  # noqa: BLE001
            self._log(second_error)
            should_restart = False

        self._tear_down_without_raising()

        self.has_failed = not should_restart
        if self.has_failed and self.node.executor:
            # An empty task wakes the executor, so that the process notices the failure.
            self.node.executor.create_task(lambda: None)
        return should_restart

    def _run_after_delay(self, seconds: float, action: Callable[[], None]) -> None:
        """Has the executor run `action` once.

        Every timer costs the executor time on every message, so this one exists only until it fires.
        """
        timer_is_assigned = threading.Event()

        def fire() -> None:
            # On another thread, the timer can fire before `create_timer` has returned.
            timer_is_assigned.wait()
            if self.node.destroy_timer(timer):
                action()

        timer = self.node.create_timer(seconds, fire, clock=steady_clock())
        timer_is_assigned.set()


def returned(kind: type, value: Any, name: str) -> Any:
    """Checks that `value`, which the hook for the endpoint `name` returned, is a `kind`."""
    if not isinstance(value, kind):
        raise TypeError(f"the hook for {name} must return a {kind.__name__}, and returned {value!r}")
    return value
