"""Lets callbacks run only while their node does, and catches what they raise."""

import threading
from collections.abc import Callable
from typing import Any


class Guard:
    def __init__(self, report: Callable[[Exception], None]) -> None:
        self.is_open = False
        self._report = report
        self._inside = 0
        self._lock = threading.Lock()

    @property
    def is_idle(self) -> bool:
        return self._inside == 0

    def fail(self, error: Exception) -> None:
        self.is_open = False
        self._report(error)

    def wrap(self, callback: Callable[..., Any]) -> Callable[..., Any]:
        """The wrapper gives None where the callback did not run to its end."""

        def guarded(*arguments: Any) -> Any:
            with self._lock:
                self._inside += 1
            try:
                return callback(*arguments) if self.is_open else None
            except Exception as error:  # noqa: BLE001
                self.fail(error)
                return None
            finally:
                with self._lock:
                    self._inside -= 1

        return guarded
