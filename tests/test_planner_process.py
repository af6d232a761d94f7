"""A planner's processes never outlive Roswright, and its end is reported as it happened."""

import contextlib
import os
import select
import shlex
import signal
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest
from support.hospitals import hospital
from support.tool import BINARY, ROOT, as_json, roswright

PLAN = ["plan", str(ROOT / "examples/hospital"), "--scene", "Morning", "--task", "IsAt(room_1)"]
TIMEOUT_S = 30

# A planner that ignores Ctrl-C, with a child, and with a daemon that has left both its parent and its session.
STUBBORN_PLANNER = """
trap '' INT TERM
sleep 100 & echo $! >> "$1"
(setsid sleep 100 & echo $! >> "$1")
echo $$ >> "$1"
wait
"""


def wait_for_pids(find: Callable[[], list[str]], count: int) -> list[int]:
    deadline = time.monotonic() + TIMEOUT_S
    while len(pids := find()) < count:
        assert time.monotonic() < deadline, "the planner has not started"
        time.sleep(0.001)
    return [int(pid) for pid in pids]


@contextlib.contextmanager
def running(*arguments: str) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen([BINARY, *arguments], stdout=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def must_end(pids: list[int]) -> Iterator[None]:
    """Asserts that the processes run before the block, and end after it. Any that is left is killed."""

    def has_ended(handle: int, timeout_s: float) -> bool:
        return bool(select.select([handle], [], [], timeout_s)[0])

    handles = [os.pidfd_open(pid) for pid in pids]
    try:
        assert not any(has_ended(handle, 0) for handle in handles)
        yield
        assert all(has_ended(handle, TIMEOUT_S) for handle in handles)
    finally:
        for handle in handles:
            with contextlib.suppress(ProcessLookupError):
                signal.pidfd_send_signal(handle, signal.SIGKILL)
            os.close(handle)


@pytest.fixture(autouse=True)
def private_scratch(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    """A killed Roswright cannot remove the planner's scratch folder."""
    monkeypatch.setenv("TMPDIR", str(tmp_path))


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT], ids=lambda ending: ending.name)
def test_a_planner_and_its_descendants_end_with_roswright(tmp_path: Path, ending: signal.Signals) -> None:
    pid_file = tmp_path / "pids"
    pid_file.touch()
    planner = shlex.join(["sh", "-c", STUBBORN_PLANNER, "planner", str(pid_file)])

    with running(*PLAN, "--planner", planner) as process:
        pids = wait_for_pids(lambda: pid_file.read_text().split(), count=3)
        with must_end(pids):
            process.send_signal(ending)


def test_the_embedded_planner_ends_with_roswright(tmp_path: Path) -> None:
    text, task = hospital(200, has_battery=True)
    model = tmp_path / "hospital.rw"
    model.write_text(text)

    with running("plan", str(model), "--task", task) as process:
        threads = Path(f"/proc/{process.pid}/task")

        def working_planners() -> list[str]:
            children = []
            with contextlib.suppress(OSError):
                children = [pid for path in threads.glob("*/children") for pid in path.read_text().split()]
            return [pid for pid in children if cpu_ticks(pid) >= 5]

        (planner,) = wait_for_pids(working_planners, count=1)
        with must_end([planner]):
            # A stopped planner cannot end just because it has found its plan.
            os.kill(planner, signal.SIGSTOP)
            process.kill()


def cpu_ticks(pid: str) -> int:
    """Fields 14 and 15 of proc(5)."""
    fields = Path(f"/proc/{pid}/stat").read_text().rsplit(") ", 1)[1].split()
    return int(fields[11]) + int(fields[12])


@pytest.mark.parametrize(
    ("script", "ending"),
    [("echo lost; exit 137", "exit status: 137: lost"), ("echo lost; kill -KILL $$", "signal: 9 (SIGKILL): lost")],
)
def test_a_signal_is_told_from_an_exit_status(script: str, ending: str) -> None:
    report = as_json(*PLAN, "--planner", shlex.join(["sh", "-c", script]), status=1)

    assert report["goals"][0]["message"].endswith(f"the planner ended with {ending}")


def test_a_missing_planner_is_an_error() -> None:
    done = roswright(*PLAN, "--planner", "/no/such/planner", status=2)

    assert done.stderr == "error: cannot run `/no/such/planner`: No such file or directory (os error 2)\n"
