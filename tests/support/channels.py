"""Models of one channel over one link, and the measurements that predictions are compared with."""

import collections
import csv
import json
import signal
import statistics
import time

from .live import lossy, start_peer
from .ros import eventually
from .tool import ROOT, as_json

DATA = ROOT.parent / "shared/data"

# An MTU of 1500 bytes, less the IP header.
IP_FRAGMENT_BYTES = 1480
MEASURED_RATE_HZ = 50


def model(offer, request=None, link="loss: 20 %", rate=50, size=200, middleware="fastdds", require=""):
    """A talker and a listener on two hosts. Without `request`, both have the QoS `offer`."""
    requirement = f'topic "chatter" {{ require: {{ {require} }} }}' if require else ""
    return f"""package pair
external node Talker {{ publish chatter: std_msgs/String {{ rate: {rate} Hz, size: {size} B, qos: {{ {offer} }} }} }}
external node Listener {{ subscribe chatter: std_msgs/String {{ qos: {{ {request or offer} }} }} }}
system Pair {{
  middleware: {middleware}
  host near, host far
  link radio {{ between: [near, far], {link} }}
  instance talker: Talker {{ on: near }}
  instance listener: Listener {{ on: far }}
  {requirement}
}}"""


def predict(folder, text, *options):
    """Writes the model to `pair.rw`, and returns what `verify` says of its one channel."""
    (folder / "pair.rw").write_text(text)
    return as_json("verify", folder / "pair.rw", *options, status=None)["channels"][0]


def lossy_link(folder):
    """Each row of `lossy-link.tsv`, with whether it has collapsed, and its prediction."""
    with (DATA / "lossy-link.tsv").open() as file:
        for row in csv.DictReader(file, delimiter="\t"):
            offer = f"reliability: {row['reliability']}, depth: {row['depth']}"
            request = f"reliability: {row['reliability']}, depth: 5000"
            text = model(offer, request, f"loss: {row['loss_percent']} %", row["rate_hz"], row["bytes"])
            row["delivery"] = int(row["received"]) / int(row["sent"])

            # A collapsed channel delivers clearly less than it would with no retransmission at all.
            fragments = int(row["bytes"]) // IP_FRAGMENT_BYTES + 1
            first_attempt = (1 - int(row["loss_percent"]) / 100) ** fragments
            has_collapsed = row["delivery"] < first_attempt - 0.05

            yield row, has_collapsed, predict(folder, text)


def qos_guard_errors(folder):
    """For each vendor, the mean distance of a loopback row from its prediction: all rows, and those with loss."""
    deliveries_by_setup = collections.defaultdict(list)
    with (DATA / "qos-guard-rule-31.csv").open() as file:
        for row in csv.DictReader(file):
            if row["track"] == "loopback":
                depth = json.loads(row["qos_params"])["history_depth"]
                setup = (row["engine"], depth, int(row["RTT_ms"]), row["loss_pct"])
                deliveries_by_setup[setup].append(float(row["delivery_ratio"]))

    all_errors = collections.defaultdict(list)
    lossy_errors = collections.defaultdict(list)
    for (engine, depth, round_trip_ms, loss), deliveries in deliveries_by_setup.items():
        vendor = "cyclonedds" if engine == "cyclone" else engine
        link = f"loss: {loss} %, delay: {round_trip_ms / 2} ms"
        predicted = predict(folder, model(f"depth: {depth}", link=link, size=1024, middleware=vendor))["delivery"]

        errors = [abs(predicted - delivery) for delivery in deliveries]
        all_errors[vendor] += errors
        if loss != "0":
            lossy_errors[vendor] += errors

    return {
        vendor: (statistics.mean(errors), statistics.mean(lossy_errors[vendor]))
        for vendor, errors in all_errors.items()
    }


def measure(ros, far, offer, request, percent, seconds, environment=()):
    """The delivery and the sorted delays of rclpy, from this namespace to `far`, with `percent` loss each way."""
    subscription = {"name": "c", **request}
    publisher = {"names": ["c"], "rate": MEASURED_RATE_HZ, **offer}
    listener = start_peer(ros, "listener", [*far, "env", *environment], subscribe=[subscription], delays=True)
    talker = start_peer(ros, "talker", ["env", *environment], publish=[publisher])

    def delays_by_sequence_number():
        rows = [line.split() for line in listener.complete_lines() if line.startswith("delay")]
        return {int(number): float(delay) for _, number, delay in rows}

    # The loss starts after discovery, and lasts three more seconds for the last retransmissions.
    eventually(lambda: len(delays_by_sequence_number()) > 20)
    with lossy(percent, "near"), lossy(percent, "far", far):
        first = max(delays_by_sequence_number()) + 1
        time.sleep(seconds + 3)

    sent = MEASURED_RATE_HZ * seconds
    delays = sorted(delay for number, delay in delays_by_sequence_number().items() if first <= number < first + sent)

    talker.end(signal.SIGKILL)
    listener.end(signal.SIGKILL)
    return len(delays) / sent, delays
