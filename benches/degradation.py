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
from typing import Any

from measure import ROSWRIGHT, area_under_curve, side_by_side
from support.isolation import enter_private_network

FOLDER, EXAMPLE = Path("target/behaviours"), Path("examples/behaviours")
NODES = ["peak_loads", "constant_input", "constant_state", "constant_complex"]
FAULTS = [f"{node}:double_cost" for node in NODES] + [
    *("constant_input:detour", "peak_loads:unthrottled", "constant_state:memory_leak", "peak_loads:thread_leak"),
    *(
        "constant_complex:descriptor_leak",
        "constant_state:endpoint_churn",
        "constant_input:sleep",
        "constant_complex:sleep",
    ),
]
SECONDS = {"training": 480, "healthy": 600, "tuning": 600, "held_out": 600}
SCHEDULE = ["--offset=10s", "--slice=42s", "--active=36s", "--pause=6s"]
# After a fault, the windows still hold it.
AFTERMATH_S = 7


def tool(*arguments: object) -> Any:
    done = subprocess.run([ROSWRIGHT, *map(str, arguments), "--format=json"], capture_output=True, check=False)
    assert done.returncode < 2, done.stderr
    return json.loads(done.stdout)


def record(name: str) -> None:
    if name == "bench":
        assert tool("bench", EXAMPLE, "-o", FOLDER / name)["valid"]
        return
    enter_private_network()
    commands = [[sys.executable, str(EXAMPLE / "nodes.py"), node] for node in NODES]
    commands += [[sys.executable, str(EXAMPLE / "sensors.py")]]
    if name in ("tuning", "held_out"):
        commands += [[ROSWRIGHT, "dataset", "schedule", *FAULTS, *SCHEDULE, f"--duration={SECONDS[name] - 6}s"]]
    with contextlib.ExitStack() as stack:
        for command in commands:
            stack.callback(subprocess.Popen(command, stderr=subprocess.DEVNULL).send_signal, signal.SIGTERM)
        time.sleep(3)
        tool("monitor", "--record", FOLDER / name, "--times-only", f"--duration={SECONDS[name]}s")


def table(recording: str, kind: str, file: str, scratch: Path) -> list[dict[str, str]]:
    folder = scratch / f"{recording}-{kind}"
    command = [ROSWRIGHT, "dataset", "export", str(FOLDER / recording), "--to", kind, "-o", str(folder)]
    subprocess.run(command, check=True, capture_output=True)
    return list(csv.DictReader((folder / file).read_text().splitlines()))


def predictions(scratch: Path) -> None:
    for source in ["training", "bench"]:
        for method in ["", "trees", "ridge-selected", "ridge-agglomerated", "mean"]:
            model = scratch / f"{source}{method}.json"
            tool("learn", FOLDER / source, "-o", model, *[f"--method={method}"] * bool(method))
            nodes = {own["name"]: own for own in tool("predict", model, "--against", FOLDER / "healthy")["nodes"]}
            errors = " | ".join(f"{nodes['/' + node]['metrics']['cpu_percent']['rrse']:.2f}" for node in NODES)
            print(f"| {source} | {method or 'default'} | {errors} |")


def detections(name: str, scratch: Path) -> None:
    rows = table(name, "csv", "annotations.csv", scratch)
    spans = [(own["text"].split(":"), own) for own in rows if own["tier"] == "faults"]
    faults = [(node, fault, float(own["start_s"]), float(own["end_s"])) for (node, fault), own in spans]
    for method in ["residual", "svm", "threshold"]:
        found = tool("detect", scratch / "training.json", FOLDER / name, "--scores", f"--method={method}")
        samples: dict[str, list[tuple[bool, float]]] = {"resources": [], "timing": []}
        for own in (own for own in found["scores"] if own["node"][1:] in NODES):
            near = [f for f in faults if f[0] == own["node"][1:] and f[2] <= own["time_s"] <= f[3] + AFTERMATH_S]
            for key, scores in samples.items():
                if not near or (own["time_s"] <= near[0][3] and (near[0][1] == "sleep") == (key == "timing")):
                    scores.append((bool(near), own[key if method == "residual" else "resources"]))
        areas = {key: round(area_under_curve(*zip(*own)), 3) for key, own in samples.items()}
        print(f"{name}, {method}: AUC {areas}")
        for node, fault, start, end in faults * (method == "residual"):
            delays = [
                own["start_s"] - start
                for own in found["alarms"]
                if own["node"] == f"/{node}" and start <= own["start_s"] <= end
            ]
            print(f"  {node}:{fault}", f"after {min(delays):.1f} s" if delays else "missed")


def training_speed(scratch: Path) -> None:
    """Ours reads the recording, and validates and fits every metric of five nodes. Theirs does the CPU of four."""
    from sklearn.ensemble import GradientBoostingRegressor

    ours = tool("predict", scratch / "trainingtrees.json", "--against", FOLDER / "healthy")["nodes"]
    errors, seconds = [0.0, 0.0], 0.0
    for node in NODES:
        known, unseen = (
            table(own, "features", f"features-{node}.csv", scratch / node) for own in ("training", "healthy")
        )
        inputs = [
            [[float(own) for key, own in row.items() if key[0] == "/"] for row in rows] for rows in (known, unseen)
        ]
        start, loads = time.perf_counter(), [float(row["cpu_percent"]) for row in known]
        for share in [0.8] * 5 + [1.0]:
            fitted = GradientBoostingRegressor().fit(
                inputs[0][: int(share * len(known))], loads[: int(share * len(known))]
            )
        seconds += time.perf_counter() - start
        errors[0] += next(own for own in ours if own["name"] == f"/{node}")["metrics"]["cpu_percent"]["rmse"]
        errors[1] += (
            sum((own - float(row["cpu_percent"])) ** 2 for own, row in zip(fitted.predict(inputs[1]), unseen))
            / len(unseen)
        ) ** 0.5
    command = f"rm -f {scratch}/m; {ROSWRIGHT} learn {FOLDER}/training --method=trees -o {scratch}/m"
    (own,) = side_by_side([["taskset", "-c", "0", "sh", "-c", command]], 3)
    print(
        f"training on one core: {own.seconds:.2f} s against {seconds:.2f} s, at {errors[0] / errors[1]:.3f} times the error"
    )


def detection_cost(scratch: Path) -> None:
    """Live detection runs the same code on the same windows. Here it also reads them from the disk."""
    (own,) = side_by_side([[ROSWRIGHT, "detect", scratch / "training.json", FOLDER / "training"]], 3)
    print(f"detection: {100 * own.seconds / SECONDS['training'] * 50 / 5:.2f} % of a core for 50 such nodes")


def score(name: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        if name == "tuning":
            tool("learn", FOLDER / "training", "-o", scratch / "training.json")
            return detections(name, scratch)
        predictions(scratch)
        detections(name, scratch)
        print("false alarms in 10 minutes:", tool("detect", scratch / "training.json", FOLDER / "healthy")["alarms"])
        training_speed(scratch)
        detection_cost(scratch)


if __name__ == "__main__":
    if sys.argv[1:]:
        {"record": record, "score": score}[sys.argv[1]](sys.argv[2])
    else:
        shutil.rmtree(FOLDER, ignore_errors=True)
        FOLDER.mkdir(parents=True)
        # The host's speed drifts, and what is scored must not share that with the training.
        for names in [("training", "bench"), ("healthy", "held_out")]:
            recorders = [subprocess.Popen([sys.executable, __file__, "record", own]) for own in names]
            assert not any(own.wait() for own in recorders)
        score("held_out")
