"""Records `examples/behaviours` into target/behaviours, and scores `learn` and `detect` on runs they have not seen.

`record NAME` makes one recording, and `score NAME` scores one with faults. With no argument, it does all but `tuning`.
"""

import contextlib
import csv
import json
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

from measure import ROSWRIGHT, area_under_curve, side_by_side
from support.isolation import enter_private_network

FOLDER = Path("target/behaviours")
EXAMPLE = Path("examples/behaviours")
NODES = ["peak_loads", "constant_input", "constant_state", "constant_complex"]
FAULTS = [
    *(f"{node}:double_cost" for node in NODES),
    "constant_input:detour",
    "peak_loads:unthrottled",
    "constant_state:memory_leak",
    "peak_loads:thread_leak",
    "constant_complex:descriptor_leak",
    "constant_state:endpoint_churn",
    "constant_input:sleep",
    "constant_complex:sleep",
]
SECONDS = {"training": 480, "healthy": 600, "tuning": 600, "held_out": 600}
SCHEDULE = ["--offset=10s", "--slice=42s", "--active=36s", "--pause=6s"]
# After a fault, the windows still hold it for this long.
COOLDOWN_S = 7


class Fault(NamedTuple):
    node: str
    name: str
    start_s: float
    end_s: float


def roswright(*arguments: object) -> Any:
    """The command's JSON. Exit status 1 only means that it has found something."""
    done = subprocess.run([ROSWRIGHT, *map(str, arguments), "--format=json"], capture_output=True, check=False)
    assert done.returncode < 2, done.stderr
    return json.loads(done.stdout)


def record(name: str) -> None:
    if name == "bench":
        assert roswright("bench", EXAMPLE, "-o", FOLDER / name)["valid"]
        return

    enter_private_network()
    commands = [[sys.executable, str(EXAMPLE / "nodes.py"), node] for node in NODES]
    commands.append([sys.executable, str(EXAMPLE / "sensors.py")])
    if name in ("tuning", "held_out"):
        commands.append([ROSWRIGHT, "dataset", "schedule", *FAULTS, *SCHEDULE, f"--duration={SECONDS[name] - 6}s"])

    with contextlib.ExitStack() as stack:
        for command in commands:
            process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
            stack.callback(process.send_signal, signal.SIGTERM)

        time.sleep(3)
        roswright("monitor", "--record", FOLDER / name, "--times-only", f"--duration={SECONDS[name]}s")


def exported_rows(recording: str, kind: str, file: str, scratch: Path) -> list[dict[str, str]]:
    folder = scratch / f"{recording}-{kind}"
    command = [ROSWRIGHT, "dataset", "export", str(FOLDER / recording), "--to", kind, "-o", str(folder)]
    subprocess.run(command, check=True, capture_output=True)
    return list(csv.DictReader((folder / file).read_text().splitlines()))


def cpu_errors(model: Path, measure: str) -> list[float]:
    """For each of NODES, how far the model's CPU load is from that in the healthy recording."""
    nodes = {node["name"]: node for node in roswright("predict", model, "--against", FOLDER / "healthy")["nodes"]}
    return [nodes[f"/{node}"]["metrics"]["cpu_percent"][measure] for node in NODES]


def print_predictions(scratch: Path) -> None:
    """Leaves each model in `scratch`, as `{source}{method}.json`."""
    for source in ["training", "bench"]:
        for method in ["", "trees", "ridge-selected", "ridge-agglomerated", "mean"]:
            model = scratch / f"{source}{method}.json"
            options = [f"--method={method}"] if method else []
            roswright("learn", FOLDER / source, "-o", model, *options)

            errors = " | ".join(f"{error:.2f}" for error in cpu_errors(model, "rrse"))
            print(f"| {source} | {method or 'default'} | {errors} |")


def scheduled_faults(recording: str, scratch: Path) -> list[Fault]:
    faults = []
    for row in exported_rows(recording, "csv", "annotations.csv", scratch):
        if row["tier"] == "faults":
            node, name = row["text"].split(":")
            faults.append(Fault(node, name, float(row["start_s"]), float(row["end_s"])))
    return faults


def detection_area(samples: list[Any], faults: list[Fault], kind: str, score_key: str) -> float:
    """How well a score tells the samples during a fault of this kind from the healthy ones."""
    truths = []
    scores = []
    for sample in samples:
        node = sample["node"].removeprefix("/")
        if node not in NODES:
            continue

        time_s = sample["time_s"]
        faults_of_node = (fault for fault in faults if fault.node == node)
        fault = next((fault for fault in faults_of_node if fault.start_s <= time_s <= fault.end_s + COOLDOWN_S), None)

        # A sample in the cooldown, or in a fault of the other kind, is neither healthy nor faulty.
        if fault is not None:
            fault_kind = "timing" if fault.name == "sleep" else "resources"
            if time_s > fault.end_s or fault_kind != kind:
                continue

        truths.append(fault is not None)
        scores.append(sample[score_key])
    return area_under_curve(truths, scores)


def print_alarm_delays(alarms: list[Any], faults: list[Fault]) -> None:
    for fault in faults:
        delays = [
            alarm["start_s"] - fault.start_s
            for alarm in alarms
            if alarm["node"] == f"/{fault.node}" and fault.start_s <= alarm["start_s"] <= fault.end_s
        ]
        print(f"  {fault.node}:{fault.name}", f"after {min(delays):.1f} s" if delays else "missed")


def print_detections(name: str, scratch: Path) -> None:
    faults = scheduled_faults(name, scratch)
    for method in ["residual", "svm", "threshold"]:
        report = roswright("detect", scratch / "training.json", FOLDER / name, "--scores", f"--method={method}")

        areas = {}
        for kind in ["resources", "timing"]:
            # Only `residual` has a score for timing.
            score_key = kind if method == "residual" else "resources"
            areas[kind] = round(detection_area(report["scores"], faults, kind, score_key), 3)
        print(f"{name}, {method}: AUC {areas}")

        if method == "residual":
            print_alarm_delays(report["alarms"], faults)


def features_and_loads(recording: str, node: str, scratch: Path) -> tuple[list[list[float]], list[float]]:
    """The column of a feature starts with the name of its topic."""
    rows = exported_rows(recording, "features", f"features-{node}.csv", scratch / node)
    features = [[float(value) for column, value in row.items() if column.startswith("/")] for row in rows]
    return features, [float(row["cpu_percent"]) for row in rows]


def print_training_speed(scratch: Path) -> None:
    """Ours reads the recording, and validates and fits every metric of five nodes. Theirs does the CPU of four."""
    from sklearn.ensemble import GradientBoostingRegressor

    our_error = sum(cpu_errors(scratch / "trainingtrees.json", "rmse"))
    their_error = 0.0
    their_seconds = 0.0
    for node in NODES:
        features, loads = features_and_loads("training", node, scratch)
        unseen_features, unseen_loads = features_and_loads("healthy", node, scratch)

        # The work of five-fold cross-validation, and then of the final fit.
        start = time.perf_counter()
        for share in [0.8] * 5 + [1.0]:
            count = int(share * len(loads))
            fitted = GradientBoostingRegressor().fit(features[:count], loads[:count])
        their_seconds += time.perf_counter() - start

        squares = [(predicted - load) ** 2 for predicted, load in zip(fitted.predict(unseen_features), unseen_loads)]
        their_error += (sum(squares) / len(squares)) ** 0.5

    command = f"rm -f {scratch}/m; {ROSWRIGHT} learn {FOLDER}/training --method=trees -o {scratch}/m"
    (ours,) = side_by_side([["taskset", "-c", "0", "sh", "-c", command]], rounds=3)
    print(
        f"training on one core: {ours.seconds:.2f} s against {their_seconds:.2f} s, "
        f"at {our_error / their_error:.3f} times the error"
    )


def print_detection_cost(scratch: Path) -> None:
    """Live detection runs the same code on the same windows. Here it also reads them from the disk."""
    (cost,) = side_by_side([[ROSWRIGHT, "detect", scratch / "training.json", FOLDER / "training"]], rounds=3)
    percent_for_five_nodes = 100 * cost.seconds / SECONDS["training"]
    print(f"detection: {percent_for_five_nodes * 50 / 5:.2f} % of a core for 50 such nodes")


def score(name: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        if name == "tuning":
            roswright("learn", FOLDER / "training", "-o", scratch / "training.json")
            print_detections(name, scratch)
            return

        print_predictions(scratch)
        print_detections(name, scratch)
        false_alarms = roswright("detect", scratch / "training.json", FOLDER / "healthy")["alarms"]
        print("false alarms in 10 minutes:", false_alarms)
        print_training_speed(scratch)
        print_detection_cost(scratch)


def record_all() -> None:
    shutil.rmtree(FOLDER, ignore_errors=True)
    FOLDER.mkdir(parents=True)

    # The host's speed drifts, and what is scored must not share that with the training.
    for names in [("training", "bench"), ("healthy", "held_out")]:
        recorders = [subprocess.Popen([sys.executable, __file__, "record", name]) for name in names]
        assert not any(recorder.wait() for recorder in recorders)


if __name__ == "__main__":
    if sys.argv[1:]:
        command = {"record": record, "score": score}[sys.argv[1]]
        command(sys.argv[2])
    else:
        record_all()
        score("held_out")
