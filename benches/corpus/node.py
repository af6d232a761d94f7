"""A filter and a server. REVISION is JSON, and says how this revision differs from the original."""

import contextlib
import json
import os
import sys
import threading
import time

import rclpy
from rclpy.executors import ExternalShutdownException
from sensor_msgs.msg import LaserScan
from sensor_msgs.srv import SetCameraInfo

REVISION: dict[str, float] = json.loads(os.environ["REVISION"])
leaked: list[object] = []
messages = 0


def work(items: int) -> None:
    global messages
    messages += 1
    factor = REVISION.get("work", 1) if REVISION.get("only_at", items) == items else 1
    sum(number * number % 7 for number in range(round(factor * (30_000 + 30 * items))))
    leaked.append(b"x" * int(REVISION.get("bytes", 0)))
    if messages % REVISION.get("descriptor_every", 1e9) == 0:
        leaked.append(os.dup(0))
    if messages % REVISION.get("thread_every", 1e9) == 0:
        threading.Thread(target=time.sleep, args=[600], daemon=True).start()
    time.sleep(REVISION.get("sleep", 0))


def filter_scan(scan: LaserScan) -> None:
    work(len(scan.ranges))
    publisher.publish(scan)


def calibrate(request: SetCameraInfo.Request, response: SetCameraInfo.Response) -> SetCameraInfo.Response:
    work(len(request.camera_info.d))
    return response


rclpy.init()
node = rclpy.create_node(sys.argv[1])
if sys.argv[1] == "filter":
    publisher = node.create_publisher(LaserScan, "filtered", 10)
    node.create_subscription(LaserScan, "scan", filter_scan, 10)
else:
    node.create_service(SetCameraInfo, "calibrate", calibrate)
with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(node)
