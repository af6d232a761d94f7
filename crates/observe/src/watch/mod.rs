//! A running system as the source of a monitor: follows the graph, reads topics, samples
//! processes, and records.

mod batching;
mod options;
mod subscriptions;

pub use options::{RecordingContents, RecordingOptions, WatchOptions};

use crate::arrival::Arrival;
use crate::model::Model;
use crate::monitor::{Monitor, is_introspection_topic};
use crate::recorder::Recorder;
use crate::report::Report;
use crate::resources::Resources;
use crate::snapshot::{EndpointIds, Snapshot};
use crate::types::{STRING_TYPE, TypeCache};
use crate::{agent, diagnostics, doctor};
use batching::Batching;
use roswright_dds::{Participant, ReaderId, Sample, Topic, WriterId, now};
use roswright_model::node_type::Role;
use roswright_model::qos::Qos;
use std::io;
use std::time::{Duration, Instant};
use subscriptions::Subscriptions;

/// Changes of the graph come in bursts, so it is followed at most this often.
const MIN_GRAPH_INTERVAL: Duration = Duration::from_millis(100);

/// Notices when the kernel has dropped datagrams because we were too slow.
#[derive(Default)]
struct OverflowDetector {
    drops_one_window_ago: u64,
    drops_two_windows_ago: u64,
}

impl OverflowDetector {
    /// Whether the count of drops has grown in this window or the one before. The gap that a drop
    /// leaves shows only with the next message, which may come in the next window.
    fn finish_window(&mut self, drops: u64) -> bool {
        let had_overflow = drops > self.drops_two_windows_ago;
        self.drops_two_windows_ago = self.drops_one_window_ago;
        self.drops_one_window_ago = drops;
        had_overflow
    }
}

/// Watches a system. Either call [`Watch::run`], or call [`Watch::step`] in a loop and
/// [`Watch::tick`] whenever [`Watch::is_due`]. Then call [`Watch::finish`].
pub struct Watch<'m> {
    participant: Participant,
    model: Model<'m>,
    types: TypeCache<'m>,
    options: WatchOptions,

    monitor: Monitor<'m>,
    resources: Resources,
    recorder: Option<Recorder>,
    /// Those of the open window, if the caller has asked for them.
    arrivals: Option<Vec<Arrival>>,

    subscriptions: Subscriptions,
    agent_reader: ReaderId,
    diagnostics_writer: Option<WriterId>,

    endpoint_ids: EndpointIds,
    /// The participant's generation that the monitor's snapshot shows.
    graph_generation: u64,
    graph_followed_at: Instant,
    is_graph_checked: bool,

    window_end: Instant,
    batching: Batching,
    overflow: OverflowDetector,
}

impl<'m> Watch<'m> {
    /// Waits for discovery to settle, subscribes, and opens the first window.
    pub fn start(
        mut participant: Participant,
        model: Model<'m>,
        mut types: TypeCache<'m>,
        options: WatchOptions,
    ) -> io::Result<Self> {
        let recorder = match &options.record {
            Some(record) => Some(Recorder::create(&record.folder)?),
            None => None,
        };
        let mut resources = Resources::new(&options.pids)?;
        if recorder.is_some() {
            resources.start_speed_probe();
        }

        participant.settle();
        let start = now();

        let mut diagnostics_writer = None;
        if let Some(layout) = types.layout(diagnostics::TYPE)
            && options.diagnostics
        {
            let topic = Topic::with_layout(diagnostics::TOPIC, &layout);
            diagnostics_writer = Some(participant.advertise(&topic, Qos::default()));
        }
        let agent_topic = Topic::new(agent::TOPIC, STRING_TYPE);
        let agent_reader = participant.subscribe(&agent_topic, Qos::default());

        let mut watch = Watch {
            window_end: Instant::now() + options.period,
            participant,
            model,
            types,
            options,
            monitor: Monitor::new(model.graph, start),
            resources,
            recorder,
            arrivals: None,
            subscriptions: Subscriptions::default(),
            agent_reader,
            diagnostics_writer,
            endpoint_ids: EndpointIds::default(),
            graph_generation: 0,
            graph_followed_at: Instant::now(),
            is_graph_checked: false,
            batching: Batching::default(),
            overflow: OverflowDetector::default(),
        };
        watch.follow_graph(start)?;

        // The first window's rates need counters to start from.
        watch.sample_resources();
        Ok(watch)
    }

    pub fn domain(&self) -> u32 {
        self.participant.settings().domain
    }

    /// Collects what a learned model needs: each window's arrivals, and the speed of the host.
    pub fn collect_for_detection(&mut self) {
        self.arrivals = Some(Vec::new());
        self.resources.start_speed_probe();
    }

    /// Watches for `duration`, or until `should_stop`. `amend` is as for [`Watch::tick`], and
    /// `on_window` gets each finished report.
    pub fn run<E: From<io::Error>>(
        &mut self,
        duration: Option<Duration>,
        should_stop: impl Fn() -> bool,
        mut amend: impl FnMut(&mut Report, &Snapshot, &[Arrival]),
        mut on_window: impl FnMut(&Report, &Snapshot) -> Result<(), E>,
    ) -> Result<(), E> {
        let deadline = duration.map(|duration| Instant::now() + duration);
        let mut window_start = Instant::now();

        loop {
            let remaining = deadline.map_or(Duration::MAX, |deadline| {
                deadline.saturating_duration_since(Instant::now())
            });
            let is_over = remaining.is_zero() || should_stop();

            // A sliver of a window at the end would only add noise.
            if self.is_due() || (is_over && window_start.elapsed() > self.options.period / 2) {
                let report = self.finish_window(&mut amend)?;
                on_window(&report, self.monitor.snapshot())?;
                window_start = Instant::now();
            }

            if is_over {
                return Ok(());
            }
            self.poll(remaining)?;
        }
    }

    /// Waits for messages for at most `timeout`, and no longer than the open window, and takes them.
    pub fn poll(&mut self, timeout: Duration) -> io::Result<()> {
        let timeout = timeout.min(self.window_end.saturating_duration_since(Instant::now()));
        let delay = self.batching.delay(timeout);
        std::thread::sleep(delay);

        let samples = self.participant.poll(timeout - delay);
        self.batching.update(&samples);

        if self.should_follow_graph(&samples) {
            self.follow_graph(now())?;
        }
        for sample in samples {
            if sample.reader != self.agent_reader {
                self.receive_message(&sample)?;
            } else if let Some(report) = self.types.decode_json(&sample.bytes) {
                self.resources.add_agent_report(report);
            }
        }

        if let Some(recorder) = &mut self.recorder {
            recorder.flush_if_due(now(), &mut self.types)?;
        }
        Ok(())
    }

    fn should_follow_graph(&self, samples: &[Sample]) -> bool {
        if self.graph_generation == self.participant.graph_generation() {
            return false;
        }

        // A message of a new publisher cannot be counted until the publisher has an id.
        let is_from_new_writer = |sample: &Sample| self.endpoint_ids.get(&sample.writer).is_none();
        self.graph_followed_at.elapsed() > MIN_GRAPH_INTERVAL
            || samples.iter().any(is_from_new_writer)
    }

    fn follow_graph(&mut self, time: i64) -> io::Result<()> {
        self.graph_generation = self.participant.graph_generation();
        self.graph_followed_at = Instant::now();
        self.is_graph_checked = false;

        let snapshot = Snapshot::discover(&self.participant, &mut self.endpoint_ids);
        if snapshot != *self.monitor.snapshot() {
            if let Some(recorder) = &mut self.recorder {
                recorder.write_graph(&snapshot, time, &mut self.types)?;
            }
            self.monitor.set_graph(snapshot, time);
        }
        self.update_subscriptions()
    }

    fn update_subscriptions(&mut self) -> io::Result<()> {
        let skipped = self.subscriptions.update(
            &mut self.participant,
            &self.options,
            &mut self.types,
            self.recorder.as_mut(),
        )?;
        self.monitor.set_not_measured(skipped);
        Ok(())
    }

    fn receive_message(&mut self, sample: &Sample) -> io::Result<()> {
        // The subscription, the publisher or its participant may have gone since the poll.
        let Some(subscription) = self.subscriptions.get_mut(sample.reader) else {
            return Ok(());
        };
        let Some(publisher) = self.endpoint_ids.get(&sample.writer) else {
            return Ok(());
        };
        let peer = self.participant.peer(&sample.writer.prefix);
        let Some(peer) = peer.filter(|peer| !peer.is_observer) else {
            return Ok(());
        };

        if !peer.is_local {
            subscription.remote_bytes += sample.bytes.len();
        }

        let arrival = subscription.arrival(publisher, sample);
        self.monitor.add_arrival(&arrival);
        if let Some(arrivals) = &mut self.arrivals {
            arrivals.push(arrival);
        }
        if let Some(recorder) = &mut self.recorder {
            recorder.add_arrival(arrival);
            if let Some(channel) = subscription.channel {
                recorder.write_message(channel, sample)?;
            }
        }

        let topic = &subscription.topic;
        if is_introspection_topic(&topic.name, &topic.type_name) {
            let node = node_of_publisher(self.monitor.snapshot(), publisher);
            self.monitor.add_introspection(
                &topic.name,
                node.as_deref(),
                &sample.bytes,
                sample.received,
                &mut self.types,
            );
        }
        Ok(())
    }

    /// Whether the open window has reached its length.
    pub fn is_due(&self) -> bool {
        Instant::now() >= self.window_end
    }

    /// Ends the open window now. `amend` may add to its report before that is recorded and
    /// published; it gets arrivals only after [`Watch::collect_for_detection`].
    pub fn finish_window(
        &mut self,
        amend: impl FnOnce(&mut Report, &Snapshot, &[Arrival]),
    ) -> io::Result<Report> {
        self.poll(Duration::ZERO)?;
        let time = now();

        // Windows keep to their grid, unless we are so late that the next would be under half as long.
        let period = self.options.period;
        self.window_end = (self.window_end + period).max(Instant::now() + period / 2);

        self.check_graph_if_settled();
        let drops = self.participant.dropped_datagrams();
        let had_overflow = self.overflow.finish_window(drops);

        let mut report = self.sample_resources();
        self.add_measurement_findings(&mut report);
        let mut report = self.monitor.finish_window(time, had_overflow, report);

        let arrivals = self.arrivals.as_mut().map(std::mem::take);
        amend(
            &mut report,
            self.monitor.snapshot(),
            &arrivals.unwrap_or_default(),
        );

        if self.subscriptions.detect_heavy_topics(period) {
            self.update_subscriptions()?;
        }
        if let Some(recorder) = &mut self.recorder {
            recorder.write_report(&report, &mut self.types)?;
        }
        self.publish_diagnostics(&report);
        Ok(report)
    }

    fn check_graph_if_settled(&mut self) {
        if self.is_graph_checked || !self.participant.is_settled() {
            return;
        }
        self.is_graph_checked = true;

        let snapshot = self.monitor.snapshot();
        let findings = self.model.check_graph(snapshot, self.options.check_rules);
        self.monitor.set_graph_findings(findings);
    }

    fn sample_resources(&mut self) -> Report {
        let snapshot = self.monitor.snapshot();
        self.resources.sample(&mut self.participant, snapshot)
    }

    /// Adds what limits the recording or the measurement.
    fn add_measurement_findings(&self, report: &mut Report) {
        let findings = &mut report.findings;
        findings.extend_from_slice(&self.subscriptions.findings);

        if self.batching.has_seen_heavy_traffic() {
            let buffer_size = self.participant.settings().socket_buffer;
            findings.extend(doctor::small_buffer_warning(buffer_size));
        }
    }

    fn publish_diagnostics(&mut self, report: &Report) {
        if let Some(writer) = self.diagnostics_writer
            && self.participant.readers_of(writer).next().is_some()
        {
            let message = diagnostics::message(report);
            let payload = self.types.encode(diagnostics::TYPE, &message);
            self.participant.write(writer, payload);
        }
    }

    /// Closes the recording, and returns the summary of all finished windows.
    pub fn finish(mut self) -> io::Result<Report> {
        if let Some(recorder) = self.recorder.take() {
            recorder.finish(now(), &mut self.types)?;
        }
        Ok(self.monitor.summary())
    }
}

fn node_of_publisher(snapshot: &Snapshot, publisher: u32) -> Option<String> {
    snapshot
        .endpoints(Role::Publisher)
        .find(|(_, endpoint)| endpoint.id == publisher)
        .map(|(node, _)| node.name.clone())
}
