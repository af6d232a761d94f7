"""Lets callbacks run only while their node is running, and catches what they raise."""

import threading
from collections.abc import Callable
from typing import Any


class Guard:
    """Every callback that reaches the user's logic passes through its node's guard."""

    def __init__(self, report: Callable[[Exception], None]) -> None:
        # Callbacks are skipped while this is false.
        self.is_open = False
        self._report = report
        self._running_callbacks = 0
        self._lock = threading.Lock()

    @property
    def is_idle(self) -> bool:
        """Whether no callback is running."""
        return self._running_callbacks == 0

    def fail(self, error: Exception) -> None:
        """Closes the guard, and reports `error` to the node."""
        self.is_open = False
        self._report(error)

    def wrap(self, callback: Callable[..., Any]) -> Callable[..., Any]:
        """Guards `callback`. The wrapper returns None if the callback was skipped or raised."""

        def guarded(*arguments: Any) -> Any:
            # Counting comes first, so that a guard that is closed and idle can start no callback.
            with self._lock:
                self._running_callbacks += 1

            try:
                return callback(*arguments) if self.is_open else None
            except Exception as error:  # noqa: BLE001
                self.fail(error)
                return None
            finally:
                with self._lock:
                    self._running_callbacks -= 1

        return guarded
