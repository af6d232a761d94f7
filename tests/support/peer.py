"""An rclpy node that does what the JSON in its argument says. SIGUSR1 pauses and resumes its publishers."""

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

BUSY = (
    "import time\nheld = bytearray(b'x') * 60_000_000\nfor _ in range(3000):\n sum(range(600_000))\n time.sleep(0.02)"
)
LONGEST_LIFE = 900


def qos(wish):
    return QoSProfile(
        depth=wish.get("depth", 10),
        reliability=ReliabilityPolicy.BEST_EFFORT if wish.get("best_effort") else ReliabilityPolicy.RELIABLE,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if wish.get("latched") else DurabilityPolicy.VOLATILE,
    )


def publish(wish):
    message = Image(data=bytes(wish["image"])) if "image" in wish else String(data="x" * wish.get("size", 20))
    publishers = [node.create_publisher(type(message), name, qos(wish)) for name in wish["names"]]
    payload = serialize_message(message)[: wish.get("cut")]
    start = time.monotonic()
    for number in range(wish.get("count", int(LONGEST_LIFE * wish["rate"]))):
        time.sleep(max(0.0, start + number / wish["rate"] - time.monotonic()))
        for publisher in publishers * (not paused) * rclpy.ok():
            publisher.publish(payload)


def pause(*_):
    global paused
    paused = not paused


def answer(_, response):
    time.sleep(0.03)
    return response


def count(_, info):
    heard.append(None)
    if plan.get("delays"):
        print(
            "delay", info["publication_sequence_number"], (time.time_ns() - info["source_timestamp"]) / 1e6, flush=True
        )
    if len(heard) % plan.get("report_every", 10) == 0:
        print("heard", len(heard), flush=True)


plan, paused, heard = json.loads(sys.argv[1]), False, []
signal.signal(signal.SIGUSR1, pause)
rclpy.init()
node = rclpy.create_node(plan["name"])
for wish in plan.get("publish", []):
    threading.Thread(target=publish, args=[wish], daemon=True).start()
for wish in plan.get("subscribe", []):
    node.create_subscription(Image if "image" in wish else String, wish["name"], count, qos(wish), raw=True)
if "serve" in plan:
    service = node.create_service(Trigger, plan["serve"], answer)
    service.configure_introspection(node.get_clock(), qos_profile_system_default, ServiceIntrospectionState.METADATA)
if "action" in plan:
    server = ActionServer(node, Fibonacci, plan["action"], lambda goal: goal.succeed() or Fibonacci.Result())
if plan.get("child"):
    subprocess.Popen([sys.executable, "-c", BUSY])
node.create_timer(0.05, lambda: None)  # Python runs signal handlers only when the executor wakes.
print("ready", flush=True)
with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(node)
