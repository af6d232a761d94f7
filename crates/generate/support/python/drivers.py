"""A thread that talks to a device, and the channels between it and the callbacks."""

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
    """Never blocks. When it is full, the oldest item goes."""

    def __init__(self, depth: int) -> None:
        self._items: collections.deque[Item] = collections.deque(maxlen=depth)
        self._wake: Callable[[], None] = lambda: None

    def put(self, item: Item) -> None:
        self._items.append(item)
        self._wake()

    def take(self) -> Item | None:
        try:
            return self._items.popleft()
        except IndexError:
            return None

    @contextlib.contextmanager
    def delivered(self, node: Node, hook: Callable[[Item], object], group: CallbackGroup | None) -> Iterator[None]:
        """While this is open, the executor calls `hook` with each item."""

        def deliver() -> None:
            for _ in range(len(self._items)):
                if (item := self.take()) is not None:
                    hook(item)

        condition = node.create_guard_condition(deliver, group)
        self._wake = condition.trigger
        try:
            yield
        finally:
            self._wake = lambda: None
            node.destroy_guard_condition(condition)


@contextlib.contextmanager
def device_thread(
    guard: Guard, period_s: float, open_device: Callable[[], None], poll: Callable[[], None], close: Callable[[], None]
) -> Iterator[None]:
    stopping = threading.Event()

    def run() -> None:
        try:
            open_device()
            try:
                due = time.monotonic()
                while not stopping.wait(due - time.monotonic()):
                    poll()
                    due = max(due + period_s, time.monotonic())
            finally:
                close()
        except Exception as error:  # noqa: BLE001
            guard.fail(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join(LONGEST_WAIT_S)
