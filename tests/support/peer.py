"""An rclpy node that follows the plan in its argument. SIGUSR1 pauses and resumes its publishers.

The plan is a JSON object, in which only `name` is required:

    name          The name of the node.
    publish       A list of objects with `names` and `rate`, and perhaps `count`, the `size` of a string or the
                  bytes of an `image`, and `cut`, the length that each serialised message is cut to.
    subscribe     A list of objects with `name`, and with `image` if that is the type.
    report_every  Prints "heard N" after so many messages.
    delays        Prints "delay SEQUENCE_NUMBER MILLISECONDS" for each message.
    serve         The name of a Trigger service that takes 30 ms, and publishes service events.
    action        The name of a Fibonacci action that succeeds at once.
    child         Starts a child process that uses CPU and memory.

Each object of `publish` and `subscribe` may also have `depth`, `best_effort` and `latched`.
"""

import contextlib
import json
import signal
import subprocess
import sys
import threading
import time

import rclpy
from rclpy.action import ActionServer
from rclpy.executors import ExternalShutdownException
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy, qos_profile_system_default
from rclpy.serialization import serialize_message
from rclpy.service_introspection import ServiceIntrospectionState
from sensor_msgs.msg import Image
from std_msgs.msg import String
from std_srvs.srv import Trigger
from test_msgs.action import Fibonacci

BUSY_CHILD = """
import time
held = bytearray(b"x") * 60_000_000
for _ in range(3000):
    sum(range(600_000))
    time.sleep(0.02)
"""
MAX_PUBLISHING_S = 900


def qos(settings):
    return QoSProfile(
        depth=settings.get("depth", 10),
        reliability=ReliabilityPolicy.BEST_EFFORT if settings.get("best_effort") else ReliabilityPolicy.RELIABLE,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if settings.get("latched") else DurabilityPolicy.VOLATILE,
    )


def publish(settings):
    if "image" in settings:
        message = Image(data=bytes(settings["image"]))
    else:
        message = String(data="x" * settings.get("size", 20))
    publishers = [node.create_publisher(type(message), name, qos(settings)) for name in settings["names"]]
    payload = serialize_message(message)[: settings.get("cut")]

    # Each message has its time from the start, so that a late one does not lower the rate.
    rate = settings["rate"]
    start = time.monotonic()
    for number in range(settings.get("count", int(MAX_PUBLISHING_S * rate))):
        time.sleep(max(0.0, start + number / rate - time.monotonic()))
        if rclpy.ok() and not is_paused:
            for publisher in publishers:
                publisher.publish(payload)


def toggle_pause(*_):
    global is_paused
    is_paused = not is_paused


def on_request(_, response):
    time.sleep(0.03)
    return response


def on_goal(goal):
    goal.succeed()
    return Fibonacci.Result()


def on_message(_, info):
    global heard
    heard += 1

    if plan.get("delays"):
        delay_ms = (time.time_ns() - info["source_timestamp"]) / 1e6
        print("delay", info["publication_sequence_number"], delay_ms, flush=True)
    if heard % plan.get("report_every", 10) == 0:
        print("heard", heard, flush=True)


plan = json.loads(sys.argv[1])
is_paused = False
heard = 0

signal.signal(signal.SIGUSR1, toggle_pause)
rclpy.init()
node = rclpy.create_node(plan["name"])

for settings in plan.get("publish", []):
    threading.Thread(target=publish, args=[settings], daemon=True).start()
for settings in plan.get("subscribe", []):
    message_type = Image if "image" in settings else String
    node.create_subscription(message_type, settings["name"], on_message, qos(settings), raw=True)

if "serve" in plan:
    service = node.create_service(Trigger, plan["serve"], on_request)
    service.configure_introspection(node.get_clock(), qos_profile_system_default, ServiceIntrospectionState.METADATA)
if "action" in plan:
    server = ActionServer(node, Fibonacci, plan["action"], on_goal)
if plan.get("child"):
    subprocess.Popen([sys.executable, "-c", BUSY_CHILD])

# Python runs signal handlers only when the executor wakes.
node.create_timer(0.05, lambda: None)

print("ready", flush=True)
with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(node)
