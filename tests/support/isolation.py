"""Keeps DDS off the machine's network."""

import ctypes
import os
import subprocess
from pathlib import Path

CLONE_NEWUSER = 0x10000000
CLONE_NEWNET = 0x40000000


def enter_private_network():
    """Moves this process, and so all that it starts, into a network namespace of its own."""
    user = os.getuid()
    group = os.getgid()

    # Any user but root needs a user namespace too, and is root inside it.
    libc = ctypes.CDLL(None, use_errno=True)
    if libc.unshare(CLONE_NEWNET | (CLONE_NEWUSER if user else 0)) != 0:
        raise OSError(ctypes.get_errno(), "cannot make a network namespace, which every DDS test needs")
    if user:
        Path("/proc/self/setgroups").write_text("deny")
        Path("/proc/self/uid_map").write_text(f"0 {user} 1")
        Path("/proc/self/gid_map").write_text(f"0 {group} 1")

    os.environ["PATH"] += ":/usr/sbin:/sbin"
    subprocess.run("ip link set lo up multicast on && ip route add 224.0.0.0/4 dev lo", shell=True, check=True)

    # Shared memory would reach across namespaces.
    os.environ["FASTDDS_BUILTIN_TRANSPORTS"] = "UDPv4"
