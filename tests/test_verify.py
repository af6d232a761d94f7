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
    """A standard benchmark of probabilistic model checkers, with N = 64 and MAX = 5."""
    report = as_json("verify-stream", "--blocks", 64, "--retries", 5, "--loss", 0.02, "--ack-loss", 0.01)
    assert (report["failure"], report["deadlock_free"]) == (approx(4.482058786e-8, rel=1e-6, abs=0), True)


# Four blocks, and 10 % loss each way: an attempt is acknowledged with 0.9 * 0.9 = 0.81, and fails with 0.19.
# None stands where the chance of success has no closed form.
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
    report = as_json("verify-stream", *words, "--export", tmp_path, status=int("fault" in options))
    states, has_deadlock, values = storm.check(tmp_path / "stream.prism")

    # JSON has no infinity.
    ours = [math.inf if value is None else value for min_max in report["ranges"].values() for value in min_max]
    assert report["states"] == states
    assert ours == approx(values, rel=1e-6)

    assert bool(report["trace"]) == (not report["deadlock_free"]) == ("fault" in options)
    assert has_deadlock == ("no-sync" in options), "for Storm, a wait without end is no deadlock"
    assert success is None or report["success"] == approx(success)


@pytest.mark.parametrize("link", ["loss: 3 %", "loss: 3 %, burst: 2 ms, bandwidth: 9 Mbit/s"])
def test_storm_agrees_on_a_channel_and_so_do_the_runs(tmp_path, link):
    report = predict(tmp_path, model("reliability: best_effort", link=link, rate=5, size=9000))
    roswright("export", tmp_path / "pair.rw", "--to", "prism", "-o", tmp_path)

    assert storm.check(tmp_path / "0_chatter.prism")[2] == approx([report["first_attempt"]] * 2, rel=1e-6)
    assert report["delivery"] == approx(report["first_attempt"], abs=2 * report["errors"]["delivery"])

    # 9000 B are seven IP fragments, whose losses are independent unless they come in bursts.
    assert (report["first_attempt"] == approx(0.97**7)) == ("burst" not in link)


def test_the_closed_forms_agree_with_the_runs(tmp_path):
    """At depth 1, nothing can be retransmitted in a round trip that is longer than the period."""
    link = "loss: 30 %, delay: 15 ms"
    exact = predict(tmp_path, model("reliability: best_effort, depth: 1, deadline: 50 ms", link=link))
    runs = predict(tmp_path, model("reliability: reliable, depth: 1, deadline: 50 ms", link=link))

    # At 50 Hz, a deadline of 50 ms is missed when two messages in a row are lost: 0.3 * 0.3.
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

    for row, has_collapsed, report in lossy_link(tmp_path):
        assert (report["verdict"] == "collapsed") == has_collapsed, row
        if has_collapsed:
            continue

        judged += 1
        name = f"{row['depth']}/{row['bytes']}/{row['loss_percent']}"
        if report["delivery"] != approx(row["delivery"], abs=0.03):
            misses.add(f"{name} delivery")

        # A shorter delay is mostly scheduling noise.
        delay = float(row["delay_mean_ms"])
        if delay > 20 and report["delay_mean_ms"] != approx(delay, rel=0.25):
            misses.add(f"{name} delay")

    assert judged > len(known_misses)
    assert misses <= known_misses


@needs_data
def test_the_qos_guard_measurements(tmp_path):
    assert [mean < 0.03 for mean, _ in qos_guard_errors(tmp_path).values()] == [True, True]


def test_a_suggestion_mends_a_real_channel(ros, tmp_path):
    link = "loss: 10 %"
    require = "loss_rate < 3 % && delay < 500 ms"
    report = predict(tmp_path, model("depth: 10", link=link, size=6000, require=require), "--suggest")
    settings = report["suggestion"]["settings"]
    assert report["verdict"] == "collapsed"
    assert "datagram" in settings

    # The depth is QoS, and the other settings belong to the link.
    depth = int(settings.pop("depth", 10))
    link += "".join(f", {key}: {value}" for key, value in settings.items())
    assert predict(tmp_path, model(f"depth: {depth}", link=link, size=6000, require=require))["verdict"] == "met"

    roswright("generate", tmp_path / "pair.rw", "-o", tmp_path / "src")
    profile = f"FASTRTPS_DEFAULT_PROFILES_FILE={tmp_path}/src/pair/config/pair/near.fastdds.xml"
    with other_host() as far:
        delivery, delays = measure(ros, far, {"depth": depth, "size": 6000}, {"depth": depth}, 10, 12, [profile])
        assert delivery > 0.97
        assert delays[int(0.99 * len(delays))] < 500

        # Without the suggestion, the channel does collapse.
        assert measure(ros, far, {"depth": 10, "size": 6000}, {"depth": 10}, 10, 12)[0] < 0.9


def test_cyclone_takes_its_profile(tmp_path):
    # The launch file starts an external node only if it names a program.
    text = model("depth: 5", link="heartbeat: 10 ms, datagram: 1200 B")
    text = text.replace("node Talker {", 'node Talker { package: "p", executable: "e"\n')
    (tmp_path / "m.rw").write_text(text)
    roswright("generate", tmp_path / "m.rw", "-o", tmp_path / "src")
    assert '"config/pair/near.cyclonedds.xml"' in (tmp_path / "src/pair/launch/pair.launch.py").read_text()

    # Cyclone prints the configuration that it has taken.
    tracing = "<Tracing><Category>config</Category><OutputFile>stdout</OutputFile></Tracing>"
    variable = f"CYCLONEDDS_URI={tmp_path}/src/pair/config/pair/near.cyclonedds.xml,{tracing}"
    program = "from cyclonedds.domain import DomainParticipant as join; join(0)"
    trace = subprocess.check_output(["env", variable, sys.executable, "-c", program], text=True)
    assert "MaxMessageSize/#text: 1200 B" in trace
    assert "HeartbeatInterval/#text: 10 ms" in trace


def test_a_sweep_is_plotted(browser, tmp_path):
    points = predict(tmp_path, model("depth: 5"), "--sweep", "loss=0%..30%")["sweeps"]["loss"]
    assert [point["value"] for point in points[::5]] == [0, 0.15, 0.3]
    deliveries = [point["delivery"] for point in points]
    assert deliveries == sorted(deliveries, reverse=True)

    page = browser.new_page()
    page.set_content(roswright("verify", tmp_path / "pair.rw", "--sweep", "depth=1..50", "--format", "html").stdout)
    titles = [plot.locator("text").first.text_content().strip() for plot in page.locator("svg").all()]
    assert titles == ["Delivery", "Delay"]


def test_the_figures_of_the_stream_example_are_current():
    folder = ROOT / "examples/stream"
    # Each such line is `$ roswright ARGUMENTS > FILE`.
    commands = [line.split()[2:] for line in (folder / "README.md").read_text().splitlines() if line.startswith("$ ")]
    assert len(commands) == 3

    for *arguments, _, file in commands:
        drawn = roswright(*arguments).stdout
        assert ElementTree.fromstring(drawn).tag.endswith("svg")
        assert drawn == (folder / file).read_text()
