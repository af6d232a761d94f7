"""What `check` says of two QoS profiles, against what ROS says and does."""

import itertools
import random
import time

import rclpy.qos
from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy, LivelinessPolicy, QoSCompatibility, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Empty
from support.ros import eventually
from support.tool import as_json

WORDS = {
    "reliability": (ReliabilityPolicy, ["reliable", "best_effort", "system_default"]),
    "durability": (DurabilityPolicy, ["volatile", "transient_local", "system_default"]),
    "liveliness": (LivelinessPolicy, ["automatic", "manual_by_topic", "system_default"]),
}
SECONDS = [None, 20, 40]
PROFILES = list(itertools.product(*(words for _, words in WORDS.values()), SECONDS, SECONDS))
VERDICTS = {"qos-incompatible": QoSCompatibility.ERROR, "qos-maybe-incompatible": QoSCompatibility.WARNING}


def in_rclpy(profile):
    *words, deadline, lease = profile
    policies = {name: kind[word.upper()] for (name, (kind, _)), word in zip(WORDS.items(), words)}
    durations = {"deadline": Duration(seconds=deadline or 0), "liveliness_lease_duration": Duration(seconds=lease or 0)}
    return QoSProfile(depth=10, **policies, **durations)


def in_model(profile):
    *words, deadline, lease = profile
    durations = [f"{name}: {seconds} s" for name, seconds in [("deadline", deadline), ("lease", lease)] if seconds]
    return ", ".join([f"{name}: {word}" for name, word in zip(WORDS, words)] + durations)


def checked(pairs, folder):
    """The verdict on each pair. The subscription of pair n is on line n + 2."""
    lines = ["node N {"]
    for n, (offer, request) in enumerate(pairs):
        lines.append(
            f"publish t{n}: std_msgs/Empty {{ qos: q{PROFILES.index(offer)} }}, "
            f'subscribe s{n}: std_msgs/Empty {{ name: "t{n}", qos: q{PROFILES.index(request)} }}'
        )
    lines += ["}", "system S { instance n: N }", *(f"qos q{n} {{ {in_model(p)} }}" for n, p in enumerate(PROFILES))]
    (folder / "pairs.rw").write_text("\n".join(lines))
    verdicts = [QoSCompatibility.OK] * len(pairs)
    for found in as_json("check", folder / "pairs.rw", "--allow", "qos-inconsistent", status=1)["diagnostics"]:
        assert verdicts[found["line"] - 2] == QoSCompatibility.OK, "one cause gives one diagnostic"
        verdicts[found["line"] - 2] = VERDICTS[found["rule"]]
    return verdicts


def test_every_combination_agrees_with_rclpy(tmp_path):
    pairs, profiles = list(itertools.product(PROFILES, PROFILES)), {p: in_rclpy(p) for p in PROFILES}
    expected = [rclpy.qos.qos_check_compatible(profiles[offer], profiles[request])[0] for offer, request in pairs]
    assert [pair for pair, ours, theirs in zip(pairs, checked(pairs, tmp_path), expected) if ours != theirs] == []
    assert len(pairs) == 243**2 and len(set(expected)) == 3


def test_a_sample_agrees_with_whether_real_endpoints_exchange_data(tmp_path, ros):
    definite, dice = [profile for profile in PROFILES if "system_default" not in profile], random.Random(1)
    # Pairs that differ in one policy show that policy's rule by itself.
    close = [(a, b) for a in definite for b in definite if sum(x != y for x, y in zip(a, b)) == 1]
    pairs = dice.sample(close, 60) + [(dice.choice(definite), dice.choice(definite)) for _ in range(40)]
    expected = [verdict == QoSCompatibility.OK for verdict in checked(pairs, tmp_path)]
    heard = [ros.listen(Empty, f"/t{n}", in_rclpy(request)) for n, (_, request) in enumerate(pairs)]
    publishers = [ros.node.create_publisher(Empty, f"/t{n}", in_rclpy(offer)) for n, (offer, _) in enumerate(pairs)]

    def exchanged():
        for publisher in publishers:
            publisher.publish(Empty())
        time.sleep(0.5)
        return [bool(messages) for messages in heard]

    eventually(lambda: sum(exchanged()) >= sum(expected))
    assert [exchanged() for _ in range(4)][-1] == expected
    assert 20 < sum(expected) < 80
