//! The state of one simulated run, and the part of RTPS that is the same for all vendors.
//!
//! Samples are numbered from 0, and sample n is written at n periods. Times are in seconds.

use super::event_queue::EventQueue;
use super::network::{Direction, Network};
use super::reader::{Fragments, Reader};
use super::setup::Setup;
use roswright_check::budget::wire::{ACKNACK, HEARTBEAT, WireFormat};

/// What a DDS implementation decides: when to send data, heartbeats and ACKNACKs.
pub trait Vendor {
    /// The application has written a sample.
    fn on_write(&mut self, world: &mut World, sample: u32);
    /// The reader has received a heartbeat.
    fn on_heartbeat(&mut self, world: &mut World, heartbeat: Heartbeat);
    /// The writer has received an ACKNACK.
    fn on_acknack(&mut self, world: &mut World, missing: Vec<Fragments>);
    fn on_timer(&mut self, world: &mut World, timer: Timer);
}

#[derive(Clone, Copy)]
pub enum Timer {
    /// The writer's periodic heartbeat.
    Heartbeat,
    /// The reader's delay before an ACKNACK.
    AckNack,
    /// The writer's delay before it retransmits.
    Retransmission,
}

/// Announces that the writer has the samples `first..end`.
#[derive(Clone, Copy)]
pub struct Heartbeat {
    first: u32,
    end: u32,
    pub kind: HeartbeatKind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum HeartbeatKind {
    /// It has the final flag: the reader need only answer if it misses something.
    Final,
    RequestsAck,
    /// It follows a retransmission, is addressed to this reader, and requests an ACK.
    Directed,
}

enum Event {
    DatagramArrives(Datagram),
    AckNackArrives { next: u32, missing: Vec<Fragments> },
    Timer(Timer),
}

/// The submessages of a datagram from the writer.
#[derive(Default)]
struct Datagram {
    data: Vec<Fragments>,
    heartbeat: Option<Heartbeat>,
}

/// The writer has the samples `first..end`.
#[derive(Default)]
pub struct WriterHistory {
    pub first: u32,
    pub end: u32,
    /// The reader has acknowledged all samples before this one.
    pub acknowledged: u32,
}

impl WriterHistory {
    pub fn contains(&self, sample: u32) -> bool {
        (self.first..self.end).contains(&sample)
    }

    pub fn has_unacknowledged(&self) -> bool {
        self.acknowledged < self.end
    }

    fn discard_before(&mut self, sample: u32) {
        self.first = self.first.max(sample);
    }
}

pub struct World {
    pub setup: Setup,
    pub format: WireFormat,
    pub fragments_per_sample: u32,
    pub now: f64,
    pub writer: WriterHistory,
    pub reader: Reader,
    pub network: Network,
    period: f64,
    events: EventQueue<Event>,
    /// The datagram that the writer is filling, and the size of its submessages.
    outgoing: Datagram,
    outgoing_bytes: f64,
}

impl World {
    pub fn new(setup: Setup, period: f64, seed: u64) -> World {
        let format = setup.wire_format();
        let fragments_per_sample = format.fragment_count(setup.message_size.into());

        World {
            setup,
            format,
            fragments_per_sample,
            now: 0.0,
            writer: WriterHistory::default(),
            reader: Reader::new(setup, period, fragments_per_sample),
            network: Network::new(setup, seed),
            period,
            events: EventQueue::new(),
            outgoing: Datagram::default(),
            outgoing_bytes: 0.0,
        }
    }

    /// A measure of the work so far: packets or events, whichever are more.
    pub fn steps(&self) -> u64 {
        self.network.packets_sent.max(self.events.scheduled_count())
    }

    /// Handles the next event or writes the next sample, whichever is due first.
    pub fn advance(&mut self, vendor: &mut dyn Vendor) {
        let next_write = f64::from(self.writer.end) * self.period;

        if let Some((time, event)) = self.events.pop_until(next_write) {
            self.set_time(time);
            self.handle(event, vendor);
        } else {
            self.set_time(next_write);
            self.write_sample(vendor);
        }
        self.flush();
    }

    fn set_time(&mut self, now: f64) {
        self.now = now;

        if let Some(lifespan) = self.setup.lifespan {
            let first_alive = ((now - lifespan) / self.period).ceil() as u32;
            self.writer.discard_before(first_alive.min(self.writer.end));
        }
    }

    fn write_sample(&mut self, vendor: &mut dyn Vendor) {
        let sample = self.writer.end;
        self.writer.end += 1;
        self.writer
            .discard_before(self.writer.end.saturating_sub(self.setup.writer_depth));
        vendor.on_write(self, sample);
    }

    fn handle(&mut self, event: Event, vendor: &mut dyn Vendor) {
        match event {
            Event::DatagramArrives(Datagram { data, heartbeat }) => {
                for fragments in &data {
                    self.reader.receive(fragments, self.now);
                }
                if let Some(heartbeat) = heartbeat {
                    self.reader
                        .receive_heartbeat(heartbeat.first..heartbeat.end, self.now);
                    vendor.on_heartbeat(self, heartbeat);
                }
            }
            Event::AckNackArrives { next, missing } => {
                self.writer.acknowledged = self.writer.acknowledged.max(next);
                if !self.setup.is_transient_local {
                    self.writer.discard_before(next);
                }
                vendor.on_acknack(self, missing);
            }
            Event::Timer(timer) => vendor.on_timer(self, timer),
        }
    }

    pub fn set_timer(&mut self, timer: Timer, time: f64) {
        self.events.schedule(time, Event::Timer(timer));
    }

    /// Adds a DATA or DATA_FRAG submessage to the writer's datagram, and returns its size.
    pub fn add_data(&mut self, fragments: Fragments, max_datagram: f64) -> f64 {
        let bytes = self
            .format
            .data_bytes(self.setup.message_size.into(), fragments.range.clone());
        self.reserve(bytes, max_datagram);
        self.outgoing.data.push(fragments);
        bytes
    }

    /// Adds a HEARTBEAT submessage to the writer's datagram.
    pub fn add_heartbeat(&mut self, kind: HeartbeatKind, max_datagram: f64) {
        self.reserve(HEARTBEAT, max_datagram);
        self.outgoing.heartbeat = Some(Heartbeat {
            first: self.writer.first,
            end: self.writer.end,
            kind,
        });
    }

    /// Sends the reader's ACKNACK, which acknowledges all that it has delivered or given up on.
    pub fn send_acknack(&mut self, missing: Vec<Fragments>) {
        let bytes = self.format.header() + ACKNACK;
        if let Some(arrival) = self.network.send(Direction::ToWriter, self.now, bytes) {
            let next = self.reader.next;
            self.events
                .schedule(arrival, Event::AckNackArrives { next, missing });
        }
    }

    /// Makes room for a submessage, in a new datagram if it does not fit the current one.
    fn reserve(&mut self, bytes: f64, max_datagram: f64) {
        if self.format.header() + self.outgoing_bytes + bytes > max_datagram {
            self.flush();
        }
        self.outgoing_bytes += bytes;
    }

    /// Sends the writer's datagram, unless it is empty.
    fn flush(&mut self) {
        if self.outgoing_bytes == 0.0 {
            return;
        }

        let datagram = std::mem::take(&mut self.outgoing);
        let bytes = self.format.header() + std::mem::take(&mut self.outgoing_bytes);
        if let Some(arrival) = self.network.send(Direction::ToReader, self.now, bytes) {
            self.events
                .schedule(arrival, Event::DatagramArrives(datagram));
        }
    }
}
