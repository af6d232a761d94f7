"""The model checker against Storm, the time of `verify`, and its predictions against measurements."""

import contextlib
import io
import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import ROSWRIGHT, side_by_side
from support.isolation import enter_private_network
from support.tool import ROOT


def storm(folder: Path) -> None:
    ours = [ROSWRIGHT, "verify-stream", "--blocks=9200", "--loss=0.02", "--ack-loss=0.01", "--format=json"]
    states = json.loads(subprocess.check_output([*ours, f"--export={folder}"], stderr=subprocess.DEVNULL))["states"]
    own, other = side_by_side([ours, [sys.executable, ROOT / "tests/support/storm.py", folder / "stream.prism"]], 1)
    print(f"{states} states: {own} against {other}: {other.seconds / own.seconds:.1f} times as fast (target: 3)")


def scaling(folder: Path) -> None:
    """Each channel has a size of its own, so that no prediction is used twice."""
    for count in (10, 100):
        ends = [(f"t{number}: std_msgs/String", 200 + 4 * number) for number in range(count)]
        (folder / f"{count}.rw").write_text(
            f"external node A {{ {', '.join(f'publish {end} {{ rate: 50 Hz, size: {size} B }}' for end, size in ends)} }}\n"
            f"external node B {{ {', '.join(f'subscribe {end}' for end, _ in ends)} }}\n"
            "system S { host a, host b, link l { between: [a, b], loss: 5 % }\n"
            "instance x: A { on: a }, instance y: B { on: b } }"
        )
    models = [ROOT / "examples/warehouse", folder / "10.rw", folder / "100.rw"]
    warehouse, few, many = (cost.seconds for cost in side_by_side([[ROSWRIGHT, "verify", own] for own in models], 3))
    print(f"warehouse: {warehouse:.3f} s; 10 channels: {few:.2f} s; 100 channels: {many / few:.1f} times that")


def measurements(folder: Path) -> None:
    from support import channels

    for row, has_collapsed, found in channels.lossy_link(folder):
        setup = " | ".join(row[key] for key in ("reliability", "depth", "bytes", "loss_percent"))
        predicted = "collapses" if found["collapse"] else f"{found['delivery']:.1%}, {found['delay_mean_ms']:.0f} ms"
        measured = f"{row['delivery']:.1%}, {float(row['delay_mean_ms']):.0f} ms{', collapsed' * has_collapsed}"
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
    for part in [storm, scaling, measurements, again]:
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            with tempfile.TemporaryDirectory() as name:
                part(Path(name))
