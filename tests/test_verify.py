"""`verify-stream` against Storm, and `verify` against measurements."""

import math
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from pytest import approx
from support import storm
from support.channels import DATA, lossy_link, measure, model, predict, qos_guard_errors
from support.live import other_host
from support.tool import ROOT, as_json, roswright

needs_data = pytest.mark.skipif(not DATA.exists(), reason="../shared/data is not there")


def test_the_bounded_retransmission_protocol():
    found = as_json("verify-stream", "--blocks", 64, "--retries", 5, "--loss", 0.02, "--ack-loss", 0.01)
    assert (found["failure"], found["deadlock_free"]) == (approx(4.482058786e-8, rel=1e-6, abs=0), True)


@pytest.mark.parametrize(
    ("options", "success"),
    [
        ("--retries 1", (1 - 0.19**2) ** 4),
        ("--reliability best_effort --delay 1ms..3ms", 0.9**4),
        ("--retries 0 --joiner late --durability transient_local --matching 1ms..2ms", 0.81**4),
        ("--joiner late", 0),
        ("--joiner either", 0),
        ("--others 2 --table-size 2", 0),
        ("--retries 0 --others 2 --table-size 3", 0.81**4),
        ("--retries 2 --delay 1ms..2ms --timeout 2ms", None),
        ("--retries 1 --fault no-sync", None),
        ("--fault no-timeout", 0.81**4),
    ],
)
def test_storm_agrees_on_a_stream(tmp_path, options, success):
    words = f"--blocks 4 --loss 0.1 --within 12ms {options}".split()
    found = as_json("verify-stream", *words, "--export", tmp_path, status=int("fault" in options))
    states, has_deadlock, values = storm.check(tmp_path / "stream.prism")
    ours = [math.inf if value is None else value for both in found["ranges"].values() for value in both]
    assert (found["states"], ours) == (states, approx(values, rel=1e-6))
    assert bool(found["trace"]) == (not found["deadlock_free"]) == ("fault" in options)
    assert has_deadlock == ("no-sync" in options), "for Storm, a wait without end is no deadlock"
    assert success is None or found["success"] == approx(success)


@pytest.mark.parametrize("link", ["loss: 3 %", "loss: 3 %, burst: 2 ms, bandwidth: 9 Mbit/s"])
def test_storm_agrees_on_a_channel_and_so_do_the_runs(tmp_path, link):
    found = predict(tmp_path, model("reliability: best_effort", link=link, rate=5, size=9000))
    roswright("export", tmp_path / "pair.rw", "--to", "prism", "-o", tmp_path)
    assert storm.check(tmp_path / "0_chatter.prism")[2] == approx([found["first_attempt"]] * 2, rel=1e-6)
    assert found["delivery"] == approx(found["first_attempt"], abs=2 * found["errors"]["delivery"])
    assert (found["first_attempt"] == approx(0.97**7)) == ("burst" not in link)


def test_the_closed_forms_agree_with_the_runs(tmp_path):
    """At depth 1, nothing can be repaired in a round trip that is longer than the period."""
    link = "loss: 30 %, delay: 15 ms"
    exact, runs = (
        predict(tmp_path, model(f"reliability: {word}, depth: 1, deadline: 50 ms", link=link))
        for word in ("best_effort", "reliable")
    )
    assert (exact["method"], runs["method"], exact["deadline_miss"]) == ("exact", "simulation", approx(0.09))
    for key in ("delivery", "deadline_miss", "availability", "delay_p99_ms"):
        assert runs[key] == approx(exact[key], abs=0.005)


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        (model("depth: 20", require="loss_rate < 5 % && delay < 1 s"), "met"),
        (model("depth: 20, lifespan: 15 ms", require="loss_rate < 5 %"), "violated"),
        (model("depth: 20", require="delay < 100 ms"), "violated"),
        (model("reliability: best_effort", "reliability: reliable"), "violated"),
        (model("depth: 1", link="loss: 0 %, bandwidth: 1 Mbit/s", size=5000), "collapsed"),
        (model("depth: 5", link="loss: 100 %", require="delay < 1 s"), "violated"),
        (model("depth: 5").replace("rate: 50 Hz,", ""), "unknown"),
    ],
    ids=range(7),
)
def test_verdicts(tmp_path, text, verdict):
    assert predict(tmp_path, text)["verdict"] == verdict


@needs_data
def test_the_lossy_link_measurements(tmp_path):
    """Only the misses that `docs/verification.md` explains are allowed. A better prediction has fewer."""
    known_misses = {"1000/200/5 delay", "5/200/20 delay", "5/6000/5 delivery", "5/6000/5 delay"}
    misses, judged = set(), 0

    for row, has_collapsed, found in lossy_link(tmp_path):
        assert (found["verdict"] == "collapsed") == has_collapsed, row
        if has_collapsed:
            continue

        judged += 1
        name = f"{row['depth']}/{row['bytes']}/{row['loss_percent']}"
        if found["delivery"] != approx(row["delivery"], abs=0.03):
            misses.add(f"{name} delivery")

        # A shorter delay is mostly scheduling noise.
        delay = float(row["delay_mean_ms"])
        if delay > 20 and found["delay_mean_ms"] != approx(delay, rel=0.25):
            misses.add(f"{name} delay")

    assert judged > len(known_misses)
    assert misses <= known_misses


@needs_data
def test_the_qos_guard_measurements(tmp_path):
    assert [mean < 0.03 for mean, _ in qos_guard_errors(tmp_path).values()] == [True, True]


def test_a_suggestion_mends_a_real_channel(ros, tmp_path):
    link, require = "loss: 10 %", "loss_rate < 3 % && delay < 500 ms"
    found = predict(tmp_path, model("depth: 10", link=link, size=6000, require=require), "--suggest")
    settings = found["suggestion"]["settings"]
    assert found["verdict"] == "collapsed" and "datagram" in settings
    depth = int(settings.pop("depth", 10))
    link += "".join(f", {key}: {value}" for key, value in settings.items())
    assert predict(tmp_path, model(f"depth: {depth}", link=link, size=6000, require=require))["verdict"] == "met"
    roswright("generate", tmp_path / "pair.rw", "-o", tmp_path / "src")
    profile = f"FASTRTPS_DEFAULT_PROFILES_FILE={tmp_path}/src/pair/config/pair/near.fastdds.xml"
    with other_host() as far:
        delivery, delays = measure(ros, far, {"depth": depth, "size": 6000}, {"depth": depth}, 10, 12, [profile])
        assert delivery > 0.97 and delays[int(0.99 * len(delays))] < 500
        assert measure(ros, far, {"depth": 10, "size": 6000}, {"depth": 10}, 10, 12)[0] < 0.9


def test_cyclone_takes_its_profile(tmp_path):
    text = model("depth: 5", link="heartbeat: 10 ms, datagram: 1200 B").replace(
        "node Talker {", 'node Talker { package: "p", executable: "e"\n'
    )
    (tmp_path / "m.rw").write_text(text)
    roswright("generate", tmp_path / "m.rw", "-o", tmp_path / "src")
    assert '"config/pair/near.cyclonedds.xml"' in (tmp_path / "src/pair/launch/pair.launch.py").read_text()
    tracing = "<Tracing><Category>config</Category><OutputFile>stdout</OutputFile></Tracing>"
    variable = f"CYCLONEDDS_URI={tmp_path}/src/pair/config/pair/near.cyclonedds.xml,{tracing}"
    program = "from cyclonedds.domain import DomainParticipant as join; join(0)"
    said = subprocess.check_output(["env", variable, sys.executable, "-c", program], text=True)
    assert "MaxMessageSize/#text: 1200 B" in said and "HeartbeatInterval/#text: 10 ms" in said


def test_a_sweep_is_plotted(browser, tmp_path):
    found = predict(tmp_path, model("depth: 5"), "--sweep", "loss=0%..30%")["sweeps"]["loss"]
    assert [point["value"] for point in found[::5]] == [0, 0.15, 0.3]
    assert [point["delivery"] for point in found] == sorted((point["delivery"] for point in found), reverse=True)
    page = browser.new_page()
    page.set_content(roswright("verify", tmp_path / "pair.rw", "--sweep", "depth=1..50", "--format", "html").stdout)
    assert [plot.locator("text").first.text_content().strip() for plot in page.locator("svg").all()] == [
        "Delivery",
        "Delay",
    ]


def test_the_figures_of_the_stream_example_are_current():
    folder = ROOT / "examples/stream"
    commands = [line.split()[2:] for line in (folder / "README.md").read_text().splitlines() if line.startswith("$ ")]
    assert len(commands) == 3
    for *arguments, _, file in commands:
        drawn = roswright(*arguments).stdout
        assert ElementTree.fromstring(drawn).tag.endswith("svg") and drawn == (folder / file).read_text()
