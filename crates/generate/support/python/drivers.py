"""The thread that polls a device, and the channels between it and the node's callbacks."""

import collections
import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

from rclpy.callback_groups import CallbackGroup
from rclpy.node import Node

from .base_node import LONGEST_WAIT_S
from .guard import Guard

Item = TypeVar("Item")


class Channel(Generic[Item]):
    """A queue between two threads that never blocks. When it is full, it drops the oldest item."""

    def __init__(self, depth: int) -> None:
        # A deque's `append` and `popleft` are thread-safe.
        self._items: collections.deque[Item] = collections.deque(maxlen=depth)
        self._wake_executor: Callable[[], None] = lambda: None

    def put(self, item: Item) -> None:
        self._items.append(item)
        self._wake_executor()

    def take(self) -> Item | None:
        """Removes and returns the oldest item, or returns None if there is none."""
        try:
            return self._items.popleft()
        except IndexError:
            return None

    @contextlib.contextmanager
    def delivered(self, node: Node, hook: Callable[[Item], object], group: CallbackGroup | None) -> Iterator[None]:
        """Within this context, the executor calls `hook` with each item."""

        def deliver() -> None:
            # Later items wait for the next call, so that a fast device cannot starve other callbacks.
            for _ in range(len(self._items)):
                item = self.take()
                if item is not None:
                    hook(item)

        condition = node.create_guard_condition(deliver, group)
        self._wake_executor = condition.trigger
        try:
            yield
        finally:
            self._wake_executor = lambda: None
            node.destroy_guard_condition(condition)


@contextlib.contextmanager
def device_thread(
    guard: Guard, period_s: float, open_device: Callable[[], None], poll: Callable[[], None], close: Callable[[], None]
) -> Iterator[None]:
    """Within this context, a thread polls the device. It calls `close` only if `open_device` returned."""
    stop_requested = threading.Event()

    def poll_until_stopped() -> None:
        next_poll = time.monotonic()
        while not stop_requested.wait(next_poll - time.monotonic()):
            poll()
            # Polls that were missed are not made up for.
            next_poll = max(next_poll + period_s, time.monotonic())

    def run() -> None:
        try:
            open_device()
            try:
                poll_until_stopped()
            finally:
                close()
        except Exception as error:  # noqa: BLE001
            guard.fail(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop_requested.set()
        thread.join(LONGEST_WAIT_S)
