"""The model checker against Storm, the time of `verify`, and its predictions against measurements."""

import contextlib
import io
import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import ROSWRIGHT, chosen_parts, side_by_side
from support.isolation import enter_private_network
from support.tool import ROOT


def storm(folder: Path) -> None:
    our_command = [ROSWRIGHT, "verify-stream", "--blocks=9200", "--loss=0.02", "--ack-loss=0.01", "--format=json"]
    report = subprocess.check_output([*our_command, f"--export={folder}"], stderr=subprocess.DEVNULL)
    states = json.loads(report)["states"]

    their_command = [sys.executable, ROOT / "tests/support/storm.py", folder / "stream.prism"]
    ours, theirs = side_by_side([our_command, their_command], rounds=1)
    print(f"{states} states: {ours} against {theirs}: {theirs.seconds / ours.seconds:.1f} times as fast (target: 3)")


def model_with_channels(count: int) -> str:
    """Each channel has a size of its own, so that no prediction is used twice."""
    publishers = [f"publish t{n}: std_msgs/String {{ rate: 50 Hz, size: {200 + 4 * n} B }}" for n in range(count)]
    subscriptions = [f"subscribe t{n}: std_msgs/String" for n in range(count)]
    return (
        f"external node A {{ {', '.join(publishers)} }}\n"
        f"external node B {{ {', '.join(subscriptions)} }}\n"
        "system S { host a, host b, link l { between: [a, b], loss: 5 % }\n"
        "instance x: A { on: a }, instance y: B { on: b } }"
    )


def scaling(folder: Path) -> None:
    for count in (10, 100):
        (folder / f"{count}.rw").write_text(model_with_channels(count))

    models = [ROOT / "examples/warehouse", folder / "10.rw", folder / "100.rw"]
    costs = side_by_side([[ROSWRIGHT, "verify", model] for model in models], rounds=3)
    warehouse, few, many = (cost.seconds for cost in costs)
    print(f"warehouse: {warehouse:.3f} s; 10 channels: {few:.2f} s; 100 channels: {many / few:.1f} times that")


def measurements(folder: Path) -> None:
    """Prints a row of a Markdown table for each stored measurement."""
    from support import channels

    for row, has_collapsed, found in channels.lossy_link(folder):
        setup = " | ".join(row[key] for key in ("reliability", "depth", "bytes", "loss_percent"))
        predicted = "collapses" if found["collapse"] else f"{found['delivery']:.1%}, {found['delay_mean_ms']:.0f} ms"
        measured = f"{row['delivery']:.1%}, {float(row['delay_mean_ms']):.0f} ms"
        if has_collapsed:
            measured += ", collapsed"
        print(f"| {setup} | {measured} | {predicted} |")

    print("QoS-Guard, mean error of all rows and of those with loss:", channels.qos_guard_errors(folder))


def again(folder: Path) -> None:
    """Measures two rows again."""
    enter_private_network()
    from support import channels, live
    from support.ros import Ros

    for size, percent in [(200, 20), (6000, 5)]:
        with (
            contextlib.redirect_stdout(io.StringIO()),
            contextlib.closing(Ros(1, folder)) as ros,
            live.other_host() as far,
        ):
            delivery, delays = channels.measure(ros, far, {"depth": 5, "size": size}, {"depth": 5000}, percent, 40)
        print(f"depth 5, {size} B, {percent} %: {delivery:.1%}, {statistics.mean(delays):.1f} ms")


if __name__ == "__main__":
    for part in chosen_parts([storm, scaling, measurements, again]):
        with tempfile.TemporaryDirectory() as name:
            part(Path(name))
