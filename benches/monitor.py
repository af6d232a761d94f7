"""What `monitor` costs, and whether it keeps up. MINUTES sets the length of the long run."""

import contextlib
import io
import os
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import psutil
from measure import cpu_nanoseconds
from support.isolation import enter_private_network

READ = ["cpu_times", "memory_info", "num_threads", "num_fds", "io_counters", "open_files", "net_connections"]


def loads(pids: list[int], seconds: float) -> list[float]:
    before = [cpu_nanoseconds(pid) for pid in pids]
    time.sleep(seconds)
    return [(cpu_nanoseconds(pid) - own) / seconds / 1e7 for pid, own in zip(pids, before)]


def one_kilohertz(ros: Any, live: Any) -> str:
    live.talker(ros, rate=1000)
    listener = live.peer(ros, "listener", subscribe=[{"name": "chatter"}], report_every=10**6)
    ours, theirs = loads([live.Windows(ros).process.popen.pid, listener.popen.pid], 15)
    return f"{ours:.1f} % of a core against {theirs:.1f} %: {ours / theirs:.2f} of rclpy's (target: 0.25)"


def hundred_processes(ros: Any, live: Any) -> str:
    pids = [ros.start(None, "sleep", 100).popen.pid for _ in range(100)]
    monitor = live.Windows(ros, "--sample-period", "500ms", *(f"--pid={pid}" for pid in pids))
    before, windows, start = cpu_nanoseconds(monitor.process.popen.pid), len(monitor.all()), time.thread_time_ns()
    processes = [psutil.Process(pid) for pid in pids]
    for _ in range(20):
        for process in processes:
            for member in [process, *process.children(recursive=True)]:
                member.as_dict(READ)
        time.sleep(0.4)
    theirs = (time.thread_time_ns() - start) / 20e6
    ours = (cpu_nanoseconds(monitor.process.popen.pid) - before) / (len(monitor.all()) - windows) / 1e6
    return f"{ours:.1f} ms a sample against {theirs:.0f} ms: {ours / theirs:.3f} of psutil's (target: 0.2)"


def images(ros: Any, live: Any) -> str:
    live.talker(ros, topic="image", image=1_000_000, rate=30)
    report = live.result(ros, "monitor", "--socket-buffer=208KiB", "--reliable", "--duration=1min", timeout=90)
    topic = live.named(report["topics"], "/image")
    return f"{topic['messages']} of 1800 images, availability {topic['availability']:.3f}"


def long_run(ros: Any, live: Any) -> str:
    live.peer(ros, "many", publish=[{"names": [f"topic_{number}" for number in range(100)], "rate": 100}])
    monitor, megabytes = live.Windows(ros), []
    for turn in range(int(os.environ.get("MINUTES", "10")) * 6):
        start = time.monotonic()
        visitor = live.talker(ros, f"visitor_{turn}", f"visit_{turn}")
        time.sleep(5)
        visitor.end()
        time.sleep(max(0.0, start + 10 - time.monotonic()))
        megabytes.append(psutil.Process(monitor.process.popen.pid).memory_info().rss / 1e6)
    rows = [row for window in monitor.all() for row in window["topics"] if row["name"].startswith("/topic_")]
    lost = sum(row["missed_by_monitor"] + (row["loss"] or 0) * row["messages"] for row in rows)
    memory = ", ".join(f"{own:.1f}" for own in megabytes[5::6])
    return f"{sum(row['messages'] for row in rows)} messages, {lost:.0f} lost; MB after each minute: {memory}"


def main() -> None:
    enter_private_network()
    from support import live
    from support.ros import Ros

    for part in [one_kilohertz, hundred_processes, images, long_run]:
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            with (
                tempfile.TemporaryDirectory() as folder,
                contextlib.redirect_stdout(io.StringIO()),
                contextlib.closing(Ros(1, Path(folder))) as ros,
            ):
                result = part(ros, live)
            print(f"{part.__name__}: {result}", flush=True)


if __name__ == "__main__":
    main()
