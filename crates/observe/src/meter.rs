//! The traffic of one publisher. `docs/monitoring.md` defines each metric.

use crate::report::Row;
use hdrhistogram::Histogram;

const SECOND: f64 = 1e9;
/// Without a deadline, a publisher counts as away after three of its usual intervals, and no sooner than this.
const SHORTEST_ABSENCE: i64 = 100_000_000;
/// A delay below this is a difference of clocks.
const EARLIEST_DELAY_MS: f64 = -1.0;

#[derive(Clone, Copy, Debug)]
pub struct Arrival {
    pub publisher: u32,
    pub received: i64,
    pub sent: Option<i64>,
    pub sequence: Option<i64>,
    pub size: u32,
    /// `None` where the layout of its type is not known for sure.
    pub is_malformed: Option<bool>,
}

/// Sums that can be added up over publishers and over windows.
#[derive(Clone, Default)]
pub struct Tally {
    pub messages: u64,
    bytes: u64,
    numbered: u64,
    pub lost: u64,
    /// Gaps in windows in which the monitor's own sockets ran over.
    pub missed: u64,
    checked: u64,
    malformed: u64,
    /// In milliseconds: their number, mean, sum of squared deviations, least and greatest.
    delays: Option<(f64, f64, f64, f64, f64)>,
    microseconds: Option<Histogram<u32>>,
}

impl Tally {
    pub fn add_delay(&mut self, delay_ms: f64) {
        self.merge_delays((1.0, delay_ms, 0.0, delay_ms, delay_ms));
        self.microseconds = self.microseconds.take().or_else(|| Histogram::new(2).ok());
        self.microseconds
            .iter_mut()
            .for_each(|histogram| _ = histogram.record((delay_ms * 1e3).clamp(0.0, 1e10) as u64));
    }

    fn merge_delays(&mut self, (count, mean, squares, least, most): (f64, f64, f64, f64, f64)) {
        self.delays = Some(
            self.delays
                .map_or((count, mean, squares, least, most), |own| {
                    let (total, step) = (own.0 + count, mean - own.1);
                    (
                        total,
                        own.1 + step * count / total,
                        own.2 + squares + step * step * own.0 * count / total,
                        own.3.min(least),
                        own.4.max(most),
                    )
                }),
        );
    }

    pub fn merge(&mut self, other: &Tally) {
        let sums = [
            &mut self.messages,
            &mut self.bytes,
            &mut self.numbered,
            &mut self.lost,
            &mut self.missed,
            &mut self.checked,
            &mut self.malformed,
        ];
        sums.into_iter()
            .zip([
                other.messages,
                other.bytes,
                other.numbered,
                other.lost,
                other.missed,
                other.checked,
                other.malformed,
            ])
            .for_each(|(sum, more)| *sum += more);
        other
            .delays
            .into_iter()
            .for_each(|delays| self.merge_delays(delays));
        match (&mut self.microseconds, &other.microseconds) {
            (Some(own), Some(more)) => _ = own.add(more),
            (own @ None, more) => own.clone_from(more),
            _ => {}
        }
    }

    pub fn least_delay_ms(&self) -> Option<f64> {
        self.delays.map(|delays| delays.3)
    }

    pub fn shows_skew(&self) -> bool {
        self.least_delay_ms()
            .is_some_and(|least| least < EARLIEST_DELAY_MS)
    }

    pub fn describe_delays(&self, row: &mut Row) {
        let delays = self.delays.filter(|_| !self.shows_skew());
        row.set("delay_ms", delays.map(|delays| delays.1))
            .set("delay_max_ms", delays.map(|delays| delays.4));
        for (key, share) in [
            ("delay_p50_ms", 0.5),
            ("delay_p95_ms", 0.95),
            ("delay_p99_ms", 0.99),
        ] {
            row.set(
                key,
                self.microseconds
                    .as_ref()
                    .zip(delays)
                    .map(|(all, delays)| (all.value_at_quantile(share) as f64 / 1e3).min(delays.4)),
            );
        }
        row.set(
            "jitter_ms",
            self.delays
                .filter(|delays| delays.0 > 1.0)
                .map(|delays| (delays.2 / delays.0).sqrt()),
        );
    }

    /// `rate` is of the messages that arrived.
    pub fn describe(&self, rate: Option<f64>, row: &mut Row) {
        let share = |part: u64, whole: u64| (whole > 0).then(|| part as f64 / whole as f64);
        let with =
            |more: u64| rate.map(|rate| rate * (1.0 + share(more, self.messages).unwrap_or(0.0)));
        row.set("messages", self.messages as f64)
            .set("missed_by_monitor", self.missed as f64)
            .set("rate_hz", with(self.missed))
            .set(
                "sent_rate_hz",
                with(self.missed + self.lost).filter(|_| self.numbered > 0),
            )
            .set("size_bytes", share(self.bytes, self.messages))
            .set(
                "data_rate_bps",
                with(self.missed).and_then(|rate| {
                    Some(
                        8.0 * rate
                            * share(self.bytes, self.messages).or((rate == 0.0).then_some(0.0))?,
                    )
                }),
            )
            .set(
                "loss",
                share(self.lost, self.lost + self.numbered)
                    .filter(|_| self.missed == 0 || self.lost > 0),
            )
            .set("error_rate", share(self.malformed, self.checked));
        self.describe_delays(row);
    }
}

pub struct Meter {
    deadline: Option<i64>,
    window: Tally,
    /// Of the last message.
    last: Option<(i64, Option<i64>)>,
    /// In this window: their number, and their sum.
    intervals: (u64, i64),
    usual_interval: Option<i64>,
    rate: Option<f64>,
    /// The rate has accounted for all time before this.
    counted_until: i64,
    absent: i64,
    absent_until: i64,
}

/// One window of one publisher.
pub struct Reading {
    pub tally: Tally,
    /// `None` until the second message.
    pub rate: Option<f64>,
    pub availability: Option<f64>,
}

impl Meter {
    pub fn new(deadline: Option<std::time::Duration>) -> Meter {
        let (window, last, intervals, usual_interval, rate) = Default::default();
        let deadline = deadline.map(|deadline| deadline.as_nanos().min(1 << 60) as i64);
        Meter {
            deadline,
            window,
            last,
            intervals,
            usual_interval,
            rate,
            counted_until: 0,
            absent: 0,
            absent_until: 0,
        }
    }

    fn count_absence(&mut self, now: i64) {
        let patience = self.deadline.or(self
            .usual_interval
            .map(|usual| usual.saturating_mul(3).max(SHORTEST_ABSENCE)));
        if let Some((last, patience)) = self.last.map(|(last, _)| last).zip(patience) {
            self.absent += (now - last.saturating_add(patience).max(self.absent_until)).max(0);
            self.absent_until = self.absent_until.max(now);
        }
    }

    pub fn add(&mut self, arrival: &Arrival) {
        self.count_absence(arrival.received);
        let window = &mut self.window;
        (window.messages, window.bytes) =
            (window.messages + 1, window.bytes + u64::from(arrival.size));
        window.numbered += u64::from(arrival.sequence.is_some());
        window.checked += u64::from(arrival.is_malformed.is_some());
        window.malformed += u64::from(arrival.is_malformed == Some(true));
        arrival
            .sent
            .into_iter()
            .for_each(|sent| window.add_delay(arrival.received.saturating_sub(sent) as f64 / 1e6));
        match self.last.replace((arrival.received, arrival.sequence)) {
            Some((time, sequence)) => {
                self.intervals = (
                    self.intervals.0 + 1,
                    self.intervals.1 + (arrival.received - time).max(0),
                );
                window.lost = window.lost.saturating_add(
                    arrival
                        .sequence
                        .zip(sequence)
                        .map_or(0, |(new, old)| (new - old - 1).clamp(0, 1 << 40) as u64),
                );
            }
            None => self.counted_until = arrival.received,
        }
    }

    /// The rate runs from message to message, so that it is exact in a short window too. Silence counts once it is
    /// longer than two usual intervals.
    pub fn read(&mut self, now: i64, length: i64, sockets_ran_over: bool) -> Reading {
        self.count_absence(now);
        let (count, sum) = std::mem::take(&mut self.intervals);
        self.usual_interval = (sum / count.max(1) as i64)
            .checked_abs()
            .filter(|_| count > 0)
            .or(self.usual_interval);
        if let Some((last, usual)) = self.last.map(|(last, _)| last).zip(self.usual_interval) {
            let end = last.max(now.saturating_sub(usual.saturating_mul(2).max(length / 4)));
            if end > self.counted_until {
                self.rate = Some(
                    count as f64 * SECOND
                        / (end - self.counted_until).max(if count == 1 { usual } else { 0 }) as f64,
                );
                self.counted_until = end;
            }
        }
        let mut tally = std::mem::take(&mut self.window);
        if sockets_ran_over {
            tally.missed = std::mem::take(&mut tally.lost);
        }
        let absent = std::mem::take(&mut self.absent) as f64 / length.max(1) as f64;
        Reading {
            tally,
            rate: self.rate,
            availability: self.last.map(|_| (1.0 - absent).max(0.0)),
        }
    }
}
