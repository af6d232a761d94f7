"""The client of a service."""

import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from rclpy.callback_groups import CallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile

from .guard import Guard

Request = TypeVar("Request")
Response = TypeVar("Response")


class ServiceClient(Generic[Request, Response]):
    def __init__(
        self, node: Node, guard: Guard, kind: Any, name: str, qos: QoSProfile, group: CallbackGroup | None
    ) -> None:
        self._client = node.create_client(kind, name, qos_profile=qos, callback_group=group)
        self._guard = guard

    def call(self, request: Request, done: Callable[[Response], None] | None = None) -> bool:
        """Sends a request without waiting; `done` later gets the response. Returns False if no server is available."""
        if not self._client.service_is_ready():
            return False

        future = self._client.call_async(request)
        if done:
            future.add_done_callback(self._guard.wrap(lambda finished: done(finished.result())))
        return True

    def call_and_wait(self, request: Request, timeout_s: float) -> Response | None:
        """Sends a request, and returns the response. Returns None on a timeout, or if no server is available.

        Use this only in a callback whose model says `blocks_on`.
        """
        if not self._client.service_is_ready():
            return None

        has_response = threading.Event()
        future = self._client.call_async(request)
        future.add_done_callback(lambda _: has_response.set())

        if not has_response.wait(timeout_s):
            # rclpy would otherwise keep the request forever.
            self._client.remove_pending_request(future)
            return None

        response: Response = future.result()
        return response
