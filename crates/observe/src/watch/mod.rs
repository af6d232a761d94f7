//! The live source: it subscribes to what it may, samples processes, and feeds a monitor and a recorder.

mod subscriptions;

use crate::meter::Arrival;
use crate::monitor::{Model, Monitor};
use crate::recorder::Recorder;
use crate::report::{Finding, Report};
use crate::resources::{AGENT_TOPIC, Resources};
use crate::snapshot::{Numbers, Snapshot};
use crate::types::Types;
use crate::{doctor, services, statistics, status};
use roswright_dds::{Participant, ReaderId, Sample, Topic, WriterId, now};
use roswright_model::node_type::Role;
use roswright_model::qos::Qos;
use rustc_hash::FxHashMap;
use std::io::Result;
use std::path::PathBuf;
use std::time::{Duration, Instant};
use subscriptions::Subscription;

/// The kernel stamps each datagram, so light traffic can wait for company, which saves waking for each.
const NAP: Duration = Duration::from_millis(4);
const LIGHT_BYTES: usize = 24_000;
/// Changes of the graph come in bursts.
const GRAPH_PERIOD: Duration = Duration::from_millis(100);

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Contents {
    #[default]
    Messages,
    /// Only their times and sizes.
    Times,
}

#[derive(Default)]
pub struct Options {
    pub period: Duration,
    /// Names, in which `*` is any text. Empty for all.
    pub topics: Vec<String>,
    pub heavy: bool,
    pub reliable: bool,
    pub pids: Vec<u32>,
    pub record: Option<(PathBuf, Contents)>,
    pub diagnostics: bool,
}

pub struct Watch<'m> {
    pub participant: Participant,
    pub monitor: Monitor<'m>,
    pub types: Types<'m>,
    pub resources: Resources,
    pub recorder: Option<Recorder>,
    /// Of the window that is open, for those who ask for them by making this `Some`.
    pub arrivals: Option<Vec<Arrival>>,
    options: Options,
    numbers: Numbers,
    subscriptions: FxHashMap<ReaderId, Subscription>,
    /// Remote topics that have turned out to be heavy.
    too_heavy: rustc_hash::FxHashSet<String>,
    diagnostics: Option<WriterId>,
    agents: ReaderId,
    generation: u64,
    looked_at: Instant,
    is_checked: bool,
    next_tick: Instant,
    /// The count of the sockets at the last two ticks.
    drops: [u64; 2],
    heavy_at: Option<Instant>,
    may_nap: bool,
    findings: Vec<Finding>,
}

impl<'m> Watch<'m> {
    pub fn start(
        mut participant: Participant,
        model: Model<'m>,
        mut types: Types<'m>,
        options: Options,
    ) -> Result<Self> {
        let recorder = options
            .record
            .as_ref()
            .map(|(folder, _)| Recorder::create(folder))
            .transpose()?;
        let mut resources = Resources::new(&options.pids)?;
        if recorder.is_some() {
            resources.measure_speed();
        }
        participant.settle();
        let start = now();
        let layout = types.layout(status::TYPE).filter(|_| options.diagnostics);
        let mut watch = Watch {
            diagnostics: layout.map(|layout| {
                participant.advertise(&Topic::with_layout("/diagnostics", &layout), Qos::default())
            }),
            agents: participant.subscribe(
                &Topic::new(AGENT_TOPIC, "std_msgs/msg/String"),
                Qos::default(),
            ),
            participant,
            monitor: Monitor::new(model, start),
            types,
            resources,
            recorder,
            arrivals: None,
            numbers: Numbers::default(),
            subscriptions: FxHashMap::default(),
            too_heavy: Default::default(),
            generation: u64::MAX,
            looked_at: Instant::now(),
            is_checked: false,
            next_tick: Instant::now() + options.period,
            options,
            drops: [0; 2],
            heavy_at: None,
            may_nap: false,
            findings: Vec::new(),
        };
        watch.follow_graph(start)?;
        watch
            .resources
            .sample(&mut watch.participant, watch.monitor.snapshot());
        Ok(watch)
    }

    fn follow_graph(&mut self, time: i64) -> Result<()> {
        (self.generation, self.looked_at, self.is_checked) =
            (self.participant.generation(), Instant::now(), false);
        let snapshot = Snapshot::of(&self.participant, &mut self.numbers);
        if snapshot != *self.monitor.snapshot() {
            self.recorder
                .as_mut()
                .map(|recorder| recorder.graph(&snapshot, time, &mut self.types))
                .transpose()?;
            self.monitor.set_graph(snapshot, time);
        }
        self.subscribe()
    }

    /// Waits for at most `timeout`, and gives the samples of readers that the caller has made.
    pub fn step(&mut self, timeout: Duration) -> Result<Vec<Sample>> {
        let timeout = timeout.min(self.next_tick.saturating_duration_since(Instant::now()));
        let nap = if self.may_nap && timeout > 2 * NAP {
            NAP
        } else {
            Duration::ZERO
        };
        std::thread::sleep(nap);
        let samples = self.participant.poll(timeout - nap);
        if samples
            .iter()
            .map(|sample| sample.bytes.len() + 200)
            .sum::<usize>()
            > LIGHT_BYTES
        {
            self.heavy_at = Some(Instant::now());
        }
        self.may_nap = !samples.is_empty()
            && self
                .heavy_at
                .is_none_or(|time| time.elapsed().as_secs() > 5);
        let is_from_stranger = |sample: &Sample| !self.numbers.known.contains_key(&sample.writer);
        if self.generation != self.participant.generation()
            && (self.looked_at.elapsed() > GRAPH_PERIOD || samples.iter().any(is_from_stranger))
        {
            self.follow_graph(now())?;
        }
        let mut others = Vec::new();
        for sample in samples {
            match self.subscriptions.contains_key(&sample.reader) {
                true => self.take(&sample)?,
                false if sample.reader == self.agents => self
                    .types
                    .decode_json(&sample.bytes)
                    .into_iter()
                    .for_each(|report| self.resources.add_remote(report)),
                false => others.push(sample),
            }
        }
        self.recorder
            .as_mut()
            .map(|recorder| recorder.flush_if_due(now(), &mut self.types))
            .transpose()?;
        Ok(others)
    }

    fn take(&mut self, sample: &Sample) -> Result<()> {
        let (Some(own), Some(&publisher)) = (
            self.subscriptions.get_mut(&sample.reader),
            self.numbers.known.get(&sample.writer),
        ) else {
            return Ok(());
        };
        let peer = self.participant.peer(&sample.writer.prefix);
        if peer.is_none_or(|peer| peer.is_observer) {
            return Ok(());
        }
        own.remote_bytes += if peer.is_some_and(|peer| peer.is_local) {
            0
        } else {
            sample.bytes.len()
        };
        let arrival = Arrival {
            publisher,
            received: sample.received,
            // A latched message was not on its way all that time.
            sent: sample
                .sent
                .filter(|&sent| !own.is_latched || sent >= own.since),
            sequence: Some(sample.sequence),
            size: sample.bytes.len() as u32,
            is_malformed: own
                .layout
                .as_ref()
                .map(|layout| !layout.fits(&sample.bytes)),
        };
        self.monitor.add(&arrival);
        self.arrivals
            .iter_mut()
            .for_each(|arrivals| arrivals.push(arrival));
        if let Some(recorder) = &mut self.recorder {
            recorder.arrival(&arrival);
            own.channel
                .map(|channel| recorder.message(channel, sample))
                .transpose()?;
        }
        if own.name.ends_with(services::SUFFIX) || own.type_name == statistics::TYPE {
            let node = self
                .monitor
                .snapshot()
                .endpoints(Role::Publisher)
                .find(|(_, own)| own.id == publisher)
                .map(|(node, _)| node.name.clone());
            self.monitor.take_own_report(
                &own.name,
                node.as_deref(),
                &sample.bytes,
                sample.received,
                &mut self.types,
            );
        }
        Ok(())
    }

    pub fn is_due(&self) -> bool {
        Instant::now() >= self.next_tick
    }

    /// Ends the window. `amend` may add to the report before it is recorded and published.
    pub fn tick(
        &mut self,
        amend: impl FnOnce(&mut Report, &Snapshot, &[Arrival]),
    ) -> Result<Report> {
        self.step(Duration::ZERO)?;
        let time = now();
        self.next_tick =
            (self.next_tick + self.options.period).max(Instant::now() + self.options.period / 2);
        if !self.is_checked && self.participant.is_settled() {
            self.is_checked = true;
            self.monitor.check_graph();
        }
        // The kernel tells of a drop with the next datagram, which may come in the next window.
        let ran_over = self.participant.drops() > self.drops[0];
        self.drops = [self.drops[1], self.participant.drops()];
        let mut report = self
            .resources
            .sample(&mut self.participant, self.monitor.snapshot());
        report.findings.extend(self.findings.iter().cloned());
        report.findings.extend(
            self.heavy_at
                .and_then(|_| doctor::small_buffer(self.participant.settings().socket_buffer)),
        );
        let mut report = self.monitor.tick(time, ran_over, report);
        amend(
            &mut report,
            self.monitor.snapshot(),
            &self
                .arrivals
                .as_mut()
                .map(std::mem::take)
                .unwrap_or_default(),
        );
        self.drop_heavy()?;
        self.recorder
            .as_mut()
            .map(|recorder| recorder.report(&report, &mut self.types))
            .transpose()?;
        if let Some(writer) = self
            .diagnostics
            .filter(|&writer| self.participant.readers_of(writer).next().is_some())
        {
            self.participant.write(
                writer,
                self.types.encode(status::TYPE, &status::array(&report)),
            );
        }
        Ok(report)
    }

    pub fn finish(mut self) -> Result<Report> {
        self.recorder
            .take()
            .map(|recorder| recorder.finish(now(), &mut self.types))
            .transpose()?;
        Ok(self.monitor.summary())
    }
}
