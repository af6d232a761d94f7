"""Models of one channel over one link, and the measurements that predictions are compared with."""

import collections
import csv
import json
import signal
import statistics
import time

from .live import lossy, peer
from .ros import eventually
from .tool import ROOT, as_json

DATA = ROOT.parent / "shared/data"


def model(offer, request=None, link="loss: 20 %", rate=50, size=200, middleware="fastdds", require=""):
    return f"""package pair
external node Talker {{ publish chatter: std_msgs/String {{ rate: {rate} Hz, size: {size} B, qos: {{ {offer} }} }} }}
external node Listener {{ subscribe chatter: std_msgs/String {{ qos: {{ {request or offer} }} }} }}
system Pair {{
  middleware: {middleware}
  host near, host far
  link radio {{ between: [near, far], {link} }}
  instance talker: Talker {{ on: near }}
  instance listener: Listener {{ on: far }}
  {require and f'topic "chatter" {{ require: {{ {require} }} }}'}
}}"""


def predict(folder, text, *options):
    (folder / "pair.rw").write_text(text)
    return as_json("verify", folder / "pair.rw", *options, status=None)["channels"][0]


def lossy_link(folder):
    """Each row, with whether it has collapsed, and its prediction."""
    with (DATA / "lossy-link.tsv").open() as file:
        for row in csv.DictReader(file, delimiter="\t"):
            offer, request = (f"reliability: {row['reliability']}, depth: {depth}" for depth in (row["depth"], 5000))
            text = model(offer, request, f"loss: {row['loss_percent']} %", row["rate_hz"], row["bytes"])
            row["delivery"] = int(row["received"]) / int(row["sent"])
            floor = (1 - int(row["loss_percent"]) / 100) ** (int(row["bytes"]) // 1480 + 1)
            yield row, row["delivery"] < floor - 0.05, predict(folder, text)


def qos_guard_errors(folder):
    """For each vendor, the mean distance of a loopback row from its prediction: all rows, and those with loss."""
    cells, errors = collections.defaultdict(list), collections.defaultdict(list)
    with (DATA / "qos-guard-rule-31.csv").open() as file:
        for row in (row for row in csv.DictReader(file) if row["track"] == "loopback"):
            key = row["engine"], json.loads(row["qos_params"])["history_depth"], int(row["RTT_ms"]), row["loss_pct"]
            cells[key].append(float(row["delivery_ratio"]))
    for (engine, depth, round_trip, loss), measured in cells.items():
        link, vendor = f"loss: {loss} %, delay: {round_trip / 2} ms", {"cyclone": "cyclonedds"}.get(engine, engine)
        predicted = predict(folder, model(f"depth: {depth}", None, link, size=1024, middleware=vendor))["delivery"]
        errors[vendor] += [(abs(predicted - own), loss != "0") for own in measured]
    return {
        vendor: (statistics.mean(error for error, _ in own), statistics.mean(error for error, lossy in own if lossy))
        for vendor, own in errors.items()
    }


def measure(ros, far, offer, request, percent, seconds, environment=()):
    """The delivery and the sorted delays of rclpy, from this namespace to `far`, at 50 Hz."""
    listener = peer(ros, "listener", [*far, "env", *environment], subscribe=[{"name": "c", **request}], delays=True)
    talker = peer(ros, "talker", ["env", *environment], publish=[{"names": ["c"], "rate": 50, **offer}])

    def heard():
        lines = [line.split() for line in listener.output.split("\n")[:-1] if line.startswith("delay")]
        return {int(number): float(delay) for _, number, delay in lines}

    eventually(lambda: len(heard()) > 20)
    with lossy(percent, "near"), lossy(percent, "far", far):
        first = max(heard()) + 1
        time.sleep(seconds + 3)
    delays = sorted(delay for number, delay in heard().items() if first <= number < first + 50 * seconds)
    for process in (talker, listener):
        process.end(signal.SIGKILL)
    return len(delays) / (50 * seconds), delays
