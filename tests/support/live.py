"""Peers, lossy links and further hosts, for the tests of what joins a DDS domain."""

import contextlib
import json
import re
import subprocess
import sys
from pathlib import Path

from .ros import eventually
from .tool import BINARY, needs_program

HERE = Path(__file__).parent


def peer(ros, name, prefix=(), **plan):
    process = ros.start(None, *prefix, sys.executable, HERE / "peer.py", json.dumps({"name": name, **plan}))
    process.says("ready")
    return process


def talker(ros, name="talker", topic="chatter", prefix=(), **wish):
    return peer(ros, name, prefix, publish=[{"names": [topic], "rate": 50, **wish}])


def cyclone(ros, rate=50, size=20, seconds_ahead=0):
    process = ros.start(None, sys.executable, HERE / "cyclone_peer.py", ros.domain, rate, size, seconds_ahead)
    process.says("ready")
    return process


def tool(ros, *arguments, prefix=()):
    return ros.start(None, *prefix, BINARY, *arguments)


def result(ros, *arguments, status=0, prefix=(), timeout=60):
    process = tool(ros, *arguments, "--format", "json", prefix=prefix)
    ended = process.popen.wait(timeout)
    assert status in (None, ended), process.output
    return json.JSONDecoder().raw_decode(process.output, re.search("^{", process.output, re.MULTILINE).start())[0]


def named(rows, name):
    return next(row for row in rows if row["name"] == name)


class Windows:
    """A monitor that runs on, and the reports that it has written so far."""

    def __init__(self, ros, *arguments):
        self.process = tool(ros, "monitor", *arguments, "--format", "json-lines")
        eventually(self.all)

    def all(self):
        return [json.loads(line) for line in self.process.output.split("\n")[:-1] if line.startswith("{")]

    def until(self, condition):
        """How many windows it takes."""
        first = len(self.all())
        return eventually(lambda: next((n for n, own in enumerate(self.all()[first:], 1) if condition(own)), None))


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
    """A network namespace with a host name of its own, behind a virtual cable. Gives the command prefix for it."""
    holder = subprocess.Popen(["unshare", "-nu", "sh", "-c", f"hostname {name}; echo; exec sleep 900"], stdout=-1)
    holder.stdout.readline()
    inside = ["nsenter", "-t", str(holder.pid), "-n", "-u"]
    here = f"ip link add near type veth peer far netns {holder.pid}; ip addr add 10.77.0.1/24 dev near; ip link set near up"
    there = "ip addr add 10.77.0.2/24 dev far; ip link set far up; ip link set lo up; ip route add 224.0.0.0/4 dev far"
    try:
        subprocess.run(["sh", "-ec", here], check=True)
        subprocess.run([*inside, "sh", "-ec", there], check=True)
        eventually(lambda: b"state UP" in subprocess.check_output(["ip", "link", "show", "near"]))
        yield inside
    finally:
        subprocess.run(["ip", "link", "delete", "near"], check=False)
        holder.kill()
        holder.communicate()
