"""What `monitor` costs, and whether it keeps up. MINUTES sets the length of the long run."""

import contextlib
import io
import os
import tempfile
import time
from pathlib import Path
from typing import Any

import psutil
from measure import chosen_parts, cpu_nanoseconds
from support.isolation import enter_private_network

# What the monitor reads of each process, by psutil's names.
ATTRIBUTES = ["cpu_times", "memory_info", "num_threads", "num_fds", "io_counters", "open_files", "net_connections"]
PSUTIL_SAMPLES = 20


def cpu_percents(pids: list[int], seconds: float) -> list[float]:
    starts = [cpu_nanoseconds(pid) for pid in pids]
    time.sleep(seconds)
    return [(cpu_nanoseconds(pid) - start) / seconds / 1e7 for pid, start in zip(pids, starts)]


def one_kilohertz(ros: Any, live: Any) -> str:
    """The CPU of the monitor, against an rclpy subscriber that only counts the same messages."""
    live.start_talker(ros, rate=1000)
    listener = live.start_peer(ros, "listener", subscribe=[{"name": "chatter"}], report_every=10**6)
    monitor = live.Monitor(ros)

    ours, theirs = cpu_percents([monitor.process.popen.pid, listener.popen.pid], 15)
    return f"{ours:.1f} % of a core against {theirs:.1f} %: {ours / theirs:.2f} of rclpy's (target: 0.25)"


def hundred_processes(ros: Any, live: Any) -> str:
    """The CPU for one sample of 100 processes, against psutil in this thread at the same time."""
    pids = [ros.start(None, "sleep", 100).popen.pid for _ in range(100)]
    monitor = live.Monitor(ros, "--sample-period", "500ms", *(f"--pid={pid}" for pid in pids))
    monitor_pid = monitor.process.popen.pid

    our_start = cpu_nanoseconds(monitor_pid)
    windows_before = len(monitor.windows())
    their_start = time.thread_time_ns()

    processes = [psutil.Process(pid) for pid in pids]
    for _ in range(PSUTIL_SAMPLES):
        for process in processes:
            for member in [process, *process.children(recursive=True)]:
                member.as_dict(ATTRIBUTES)
        time.sleep(0.4)

    theirs = (time.thread_time_ns() - their_start) / PSUTIL_SAMPLES / 1e6
    ours = (cpu_nanoseconds(monitor_pid) - our_start) / (len(monitor.windows()) - windows_before) / 1e6
    return f"{ours:.1f} ms a sample against {theirs:.0f} ms: {ours / theirs:.3f} of psutil's (target: 0.2)"


def images(ros: Any, live: Any) -> str:
    """Images of 1 MB, through a socket buffer of Linux's default size."""
    live.start_talker(ros, topic="image", image=1_000_000, rate=30)
    report = live.live_json(ros, "monitor", "--socket-buffer=208KiB", "--reliable", "--duration=1min", timeout=90)

    topic = live.named(report["topics"], "/image")
    return f"{topic['messages']} of 1800 images, availability {topic['availability']:.3f}"


def long_run(ros: Any, live: Any) -> str:
    """Loss and memory with 100 topics at 100 Hz, while a new node comes and goes every ten seconds."""
    live.start_peer(ros, "many", publish=[{"names": [f"topic_{number}" for number in range(100)], "rate": 100}])
    monitor = live.Monitor(ros)

    megabytes = []
    for turn in range(int(os.environ.get("MINUTES", "10")) * 6):
        start = time.monotonic()
        visitor = live.start_talker(ros, f"visitor_{turn}", f"visit_{turn}")
        time.sleep(5)
        visitor.end()
        time.sleep(max(0.0, start + 10 - time.monotonic()))
        megabytes.append(psutil.Process(monitor.process.popen.pid).memory_info().rss / 1e6)

    rows = [row for window in monitor.windows() for row in window["topics"] if row["name"].startswith("/topic_")]
    lost = sum(row["missed_by_monitor"] + (row["loss"] or 0) * row["messages"] for row in rows)
    memory = ", ".join(f"{size:.1f}" for size in megabytes[5::6])
    return f"{sum(row['messages'] for row in rows)} messages, {lost:.0f} lost; MB after each minute: {memory}"


def main() -> None:
    # A process with threads cannot enter a user namespace, so rclpy is imported afterwards.
    enter_private_network()
    from support import live
    from support.ros import Ros

    for part in chosen_parts([one_kilohertz, hundred_processes, images, long_run]):
        # Closing `Ros` prints the log of each process.
        with (
            tempfile.TemporaryDirectory() as folder,
            contextlib.redirect_stdout(io.StringIO()),
            contextlib.closing(Ros(1, Path(folder))) as ros,
        ):
            result = part(ros, live)
        print(f"{part.__name__}: {result}", flush=True)


if __name__ == "__main__":
    main()
