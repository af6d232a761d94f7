//! Services, as far as their introspection events show them.

use crate::meter::Tally;
use crate::report::Row;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

pub const SUFFIX: &str = "/_service_event";
/// A request without a response for this long counts as an error.
const PATIENCE: i64 = 5_000_000_000;
const MOST_OPEN: usize = 100_000;
const MOST_SERVICES: usize = 1000;

#[derive(Default)]
struct Calls {
    requests: u64,
    unanswered: u64,
    answered: Tally,
}

impl Calls {
    fn row(&self, name: &str, length: i64) -> Row {
        let (mut row, ended) = (
            Row::new(name),
            (self.unanswered + self.answered.messages) as f64,
        );
        row.set("calls", self.requests as f64)
            .set("rate_hz", self.requests as f64 * 1e9 / length as f64)
            .set("error_rate", self.unanswered as f64 / ended);
        self.answered.describe_delays(&mut row);
        row
    }
}

#[derive(Default)]
struct Service {
    /// By client and number: the stamp of the request, and when it was seen.
    open: FxHashMap<(Vec<u8>, i64), (i64, i64)>,
    /// Both ends may report a call, and the server's word counts.
    has_server: bool,
    window: Calls,
    total: Calls,
}

#[derive(Default)]
pub struct Services(BTreeMap<String, Service>);

impl Services {
    /// Every event starts with a `ServiceEventInfo`, so the type of the service need not be known.
    pub fn add(&mut self, topic: &str, info: &roswright_cdr::Data, now: i64) -> Option<()> {
        let (kind, stamp) = (info.number("event_type")? as u8, info.nanoseconds("stamp")?);
        let roswright_cdr::Data::Bytes(client) = info.get("client_gid")? else {
            return None;
        };
        let name = topic
            .strip_suffix(SUFFIX)
            .filter(|name| self.0.len() < MOST_SERVICES || self.0.contains_key(*name))?;
        let (service, key) = (
            self.0.entry(name.into()).or_default(),
            (client.clone(), info.number("sequence_number")? as i64),
        );
        let (is_request, is_server) = (kind < 2, kind == 1 || kind == 2);
        if is_server && !std::mem::replace(&mut service.has_server, true) {
            (service.open, service.window, service.total) = Default::default();
        }
        if is_server != service.has_server {
            return None;
        } else if is_request && service.open.len() < MOST_OPEN {
            service.open.insert(key, (stamp, now));
            [&mut service.window, &mut service.total]
                .into_iter()
                .for_each(|calls| calls.requests += 1);
            return None;
        }
        let (asked, _) = service.open.remove(&key)?;
        for calls in [&mut service.window, &mut service.total] {
            calls.answered.messages += 1;
            calls.answered.add_delay((stamp - asked) as f64 / 1e6);
        }
        Some(())
    }

    pub fn rows(&mut self, now: i64, length: i64) -> Vec<Row> {
        let row = |(name, service): (&String, &mut Service)| {
            let late = service
                .open
                .extract_if(|_, (_, seen)| now - *seen > PATIENCE)
                .count() as u64;
            (service.window.unanswered, service.total.unanswered) =
                (late, service.total.unanswered + late);
            std::mem::take(&mut service.window).row(name, length)
        };
        self.0.iter_mut().map(row).collect()
    }

    pub fn totals(&self, length: i64) -> Vec<Row> {
        self.0
            .iter()
            .map(|(name, service)| service.total.row(name, length))
            .collect()
    }
}
