"""Peers, lossy links and further hosts, for the tests of what joins a DDS domain.

A `prefix` is a command that runs the rest of the command line, such as `env A=1`, or what `other_host` gives.
"""

import contextlib
import json
import re
import subprocess
import sys
from pathlib import Path

from .ros import eventually
from .tool import BINARY, needs_program

SUPPORT = Path(__file__).parent


def start_peer(ros, name, prefix=(), **plan):
    """An rclpy node. `peer.py` lists what the plan can hold."""
    process = ros.start(None, *prefix, sys.executable, SUPPORT / "peer.py", json.dumps({"name": name, **plan}))
    process.wait_for_output("ready")
    return process


def start_talker(ros, name="talker", topic="chatter", prefix=(), **settings):
    """A peer with one publisher, at 50 Hz unless the settings have a `rate`."""
    return start_peer(ros, name, prefix, publish=[{"names": [topic], "rate": 50, **settings}])


def start_cyclone(ros, rate=50, size=20, seconds_ahead=0):
    process = ros.start(None, sys.executable, SUPPORT / "cyclone_peer.py", ros.domain, rate, size, seconds_ahead)
    process.wait_for_output("ready")
    return process


def start_roswright(ros, *arguments, prefix=()):
    return ros.start(None, *prefix, BINARY, *arguments)


def live_json(ros, *arguments, status=0, prefix=(), timeout=60):
    """Runs roswright to its end in the test's domain, and returns its JSON. A `status` of None accepts any."""
    process = start_roswright(ros, *arguments, "--format", "json", prefix=prefix)
    exit_status = process.popen.wait(timeout)
    assert status in (None, exit_status), process.output

    # The log also holds stderr, before and after the JSON.
    start = re.search("^{", process.output, re.MULTILINE).start()
    report, _end = json.JSONDecoder().raw_decode(process.output, start)
    return report


def named(rows, name):
    return next(row for row in rows if row["name"] == name)


class Monitor:
    """A `roswright monitor` that keeps running. Creating one waits for its first window."""

    def __init__(self, ros, *arguments):
        self.process = start_roswright(ros, "monitor", *arguments, "--format", "json-lines")
        eventually(self.windows)

    def windows(self):
        """The report of each window so far."""
        return [json.loads(line) for line in self.process.complete_lines() if line.startswith("{")]

    def wait_for_window(self, condition=lambda _window: True):
        """Waits for a new window that meets the condition, and returns how many windows that took."""
        already_seen = len(self.windows())

        def windows_taken():
            for count, window in enumerate(self.windows()[already_seen:], 1):
                if condition(window):
                    return count
            return None

        return eventually(windows_taken)


@contextlib.contextmanager
def lossy(percent, device="lo", prefix=()):
    """Drops each IP packet that comes in with that chance."""
    rules = f"""table netdev loss {{ chain in {{ type filter hook ingress device {device} priority 0;
        numgen random mod 1000 < {round(percent * 10)} drop; }}; }}"""
    subprocess.run([*prefix, needs_program("nft"), "-f", "-"], input=rules, text=True, check=True)
    try:
        yield
    finally:
        subprocess.run([*prefix, "nft", "delete", "table", "netdev", "loss"], check=True)


@contextlib.contextmanager
def other_host(name="robot"):
    """A network namespace with a host name of its own, behind a virtual cable. Gives the command prefix for it.

    The cable's ends are the interfaces `near`, here at 10.77.0.1, and `far`, there at 10.77.0.2.
    """
    # A namespace lives as long as a process is in it. The empty line says that it exists.
    hold = f"hostname {name}; echo; exec sleep 900"
    holder = subprocess.Popen(["unshare", "-nu", "sh", "-c", hold], stdout=subprocess.PIPE)
    holder.stdout.readline()
    prefix = ["nsenter", "-t", str(holder.pid), "-n", "-u"]

    set_up_near = f"""
        ip link add near type veth peer far netns {holder.pid}
        ip addr add 10.77.0.1/24 dev near
        ip link set near up
    """
    set_up_far = """
        ip addr add 10.77.0.2/24 dev far
        ip link set far up
        ip link set lo up
        ip route add 224.0.0.0/4 dev far
    """
    try:
        subprocess.run(["sh", "-ec", set_up_near], check=True)
        subprocess.run([*prefix, "sh", "-ec", set_up_far], check=True)

        # Fast DDS uses only the interfaces that are up when it starts.
        eventually(lambda: b"state UP" in subprocess.check_output(["ip", "link", "show", "near"]))
        yield prefix
    finally:
        subprocess.run(["ip", "link", "delete", "near"], check=False)
        holder.kill()
        holder.communicate()
