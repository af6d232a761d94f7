//! Runs a channel several times, event by event, each time from a fresh start of both nodes.

use super::cyclone::Cyclone;
use super::fast_dds::FastDds;
use super::reader::Delivery;
use super::setup::Setup;
use super::world::{Vendor, World};
use crate::parallel_map;
use roswright_model::system::Middleware;

pub const MIN_RUNS: usize = 10;
const MAX_RUNS: usize = 40;
/// Twice the time for which the kernel keeps IP fragments.
const RUN_SECONDS: f64 = 60.0;
const MIN_MESSAGES_PER_RUN: f64 = 500.0;
const MAX_PACKETS_PER_RUN: f64 = 3_000_000.0;
/// The number of runs is chosen so that their first attempts have about so many packets.
const TARGET_TOTAL_PACKETS: f64 = 150_000.0;
/// 2^64 divided by the golden ratio, which spreads the numbers of the runs over all seeds.
const SEED_MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

/// A run is cut off as a retransmission storm after `STORM_BASE_STEPS` packets or events, and
/// `STORM_STEPS_PER_PACKET` more for each packet that its messages need.
const STORM_BASE_STEPS: u64 = 200_000;
const STORM_STEPS_PER_PACKET: u64 = 60;

pub struct Simulation {
    /// The seconds between two messages.
    pub period: f64,
    pub messages_per_run: f64,
    pub runs: Vec<Run>,
}

impl Simulation {
    pub fn total_messages(&self) -> f64 {
        self.messages_per_run * self.runs.len() as f64
    }
}

pub struct Run {
    pub deliveries: Vec<Delivery>,
    /// Which resource ran out, if one did.
    pub trouble: Option<&'static str>,
}

pub fn is_too_large_to_simulate(setup: &Setup, rate: f64) -> bool {
    rate * RUN_SECONDS * setup.message_on_wire().packets > MAX_PACKETS_PER_RUN
}

pub fn simulate(setup: &Setup, rate: f64) -> Simulation {
    let period = 1.0 / rate;
    let messages_per_run = (RUN_SECONDS / period).max(MIN_MESSAGES_PER_RUN).ceil();
    let packets_per_run = messages_per_run * setup.message_on_wire().packets;
    let run_count = ((TARGET_TOTAL_PACKETS / packets_per_run) as usize).clamp(MIN_RUNS, MAX_RUNS);

    let seeds: Vec<u64> = (1..=run_count as u64)
        .map(|run| run.wrapping_mul(SEED_MULTIPLIER))
        .collect();
    let runs = parallel_map(&seeds, |&seed| {
        run_once(setup, period, messages_per_run as u32, seed)
    });

    Simulation {
        period,
        messages_per_run,
        runs,
    }
}

/// Follows the first `measured` samples. Later ones trigger heartbeats and displace earlier ones, so
/// the publisher goes on until each measured sample is delivered or lost, or it has sent twice as many.
fn run_once(setup: &Setup, period: f64, measured: u32, seed: u64) -> Run {
    let mut world = World::new(*setup, period, seed);
    let vendor: &mut dyn Vendor = match setup.middleware {
        Middleware::FastDds => &mut FastDds::new(setup),
        Middleware::CycloneDds => &mut Cyclone::new(setup),
    };

    let packets_per_message = world
        .fragments_per_sample
        .max(setup.message_size / setup.mtu)
        + 1;
    let max_steps = STORM_BASE_STEPS
        + STORM_STEPS_PER_PACKET * u64::from(measured) * u64::from(packets_per_message);
    while world.reader.next < measured
        && world.writer.end < 2 * measured
        && world.steps() <= max_steps
    {
        world.advance(vendor);
    }

    let trouble = if world.network.ran_out_of_memory {
        Some(
            "broken datagrams fill the receiver's memory for IP fragments, \
             and it then drops all fragments for up to 30 s",
        )
    } else if world.network.queue_overflowed {
        Some("the link's queue runs over")
    } else if world.steps() > max_steps {
        Some("repairs multiply the traffic without end")
    } else {
        None
    };

    let mut deliveries = world.reader.deliveries;
    deliveries.retain(|delivery| delivery.sample < measured);
    Run {
        deliveries,
        trouble,
    }
}
