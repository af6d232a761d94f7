//! The calls of services, as far as ROS's service introspection shows them.

use super::tally::Delays;
use super::window::Window;
use crate::metric::Metric;
use crate::report::Row;
use roswright_cdr::Data;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

pub const EVENT_TOPIC_SUFFIX: &str = "/_service_event";
/// Every event starts with this message, so the type of the service need not be known.
pub const EVENT_INFO_TYPE: &str = "service_msgs/msg/ServiceEventInfo";

// Its event types. The fourth is RESPONSE_RECEIVED.
const REQUEST_SENT: u8 = 0;
const REQUEST_RECEIVED: u8 = 1;
const RESPONSE_SENT: u8 = 2;

/// A request that has had no response for this long counts as an error.
const RESPONSE_TIMEOUT: i64 = 5_000_000_000;
const MAX_OPEN_CALLS: usize = 100_000;
const MAX_SERVICES: usize = 1000;

#[derive(PartialEq, Eq, Hash)]
struct CallId {
    client_gid: Vec<u8>,
    sequence: i64,
}

struct Event {
    call: CallId,
    is_request: bool,
    is_from_server: bool,
    /// By the clock of the node that reports it.
    stamp: i64,
}

impl Event {
    fn parse(info: &Data) -> Option<Event> {
        let event_type = info.number("event_type")? as u8;
        let Data::Bytes(client_gid) = info.get("client_gid")? else {
            return None;
        };

        Some(Event {
            call: CallId {
                client_gid: client_gid.clone(),
                sequence: info.number("sequence_number")? as i64,
            },
            is_request: matches!(event_type, REQUEST_SENT | REQUEST_RECEIVED),
            is_from_server: matches!(event_type, REQUEST_RECEIVED | RESPONSE_SENT),
            stamp: info.nanoseconds("stamp")?,
        })
    }
}

struct OpenCall {
    request_stamp: i64,
    /// By the monitor's clock.
    seen_at: i64,
}

#[derive(Default)]
struct CallCounts {
    requests: u64,
    answered: u64,
    timed_out: u64,
    delays: Delays,
}

impl CallCounts {
    fn row(&self, name: &str, duration: i64) -> Row {
        let ended = self.timed_out + self.answered;

        let mut row = Row::new(name);
        row.set(Metric::Calls, self.requests as f64)
            .set(Metric::Rate, self.requests as f64 * 1e9 / duration as f64)
            .set(Metric::ErrorRate, self.timed_out as f64 / ended as f64);
        self.delays.write_to(&mut row);
        row
    }
}

#[derive(Default)]
struct Service {
    open_calls: FxHashMap<CallId, OpenCall>,
    has_server_events: bool,
    window: CallCounts,
    total: CallCounts,
}

impl Service {
    fn add(&mut self, event: Event, now: i64) {
        // Both ends may report a call. Once the server does, only its events count.
        if event.is_from_server && !self.has_server_events {
            *self = Service {
                has_server_events: true,
                ..Service::default()
            };
        }
        if event.is_from_server != self.has_server_events {
            return;
        }

        if event.is_request && self.open_calls.len() < MAX_OPEN_CALLS {
            let call = OpenCall {
                request_stamp: event.stamp,
                seen_at: now,
            };
            self.open_calls.insert(event.call, call);
            self.window.requests += 1;
            self.total.requests += 1;
        } else if let Some(call) = self.open_calls.remove(&event.call) {
            let delay_ms = (event.stamp - call.request_stamp) as f64 / 1e6;
            for counts in [&mut self.window, &mut self.total] {
                counts.answered += 1;
                counts.delays.add(delay_ms);
            }
        }
    }

    fn expire_calls(&mut self, now: i64) {
        let timed_out = self
            .open_calls
            .extract_if(|_, call| now - call.seen_at > RESPONSE_TIMEOUT)
            .count() as u64;
        self.window.timed_out += timed_out;
        self.total.timed_out += timed_out;
    }
}

#[derive(Default)]
pub struct Services(BTreeMap<String, Service>);

impl Services {
    /// Takes the `ServiceEventInfo` of an event.
    pub fn add_event(&mut self, service: &str, info: &Data, now: i64) {
        if self.0.len() >= MAX_SERVICES && !self.0.contains_key(service) {
            return;
        }
        if let Some(event) = Event::parse(info) {
            self.0.entry(service.into()).or_default().add(event, now);
        }
    }

    pub fn finish_window(&mut self, window: Window) -> Vec<Row> {
        let mut rows = Vec::new();
        for (name, service) in &mut self.0 {
            service.expire_calls(window.end);
            rows.push(std::mem::take(&mut service.window).row(name, window.length));
        }
        rows
    }

    /// A row for each service, over the whole run.
    pub fn summary(&self, duration: i64) -> Vec<Row> {
        self.0
            .iter()
            .map(|(name, service)| service.total.row(name, duration))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RESPONSE_RECEIVED: u8 = 3;
    const MS: i64 = 1_000_000;

    /// The row of a window of ten seconds with these events: type, call and time.
    fn row_after(events: &[(u8, i64, i64)]) -> Row {
        let mut services = Services::default();
        for &(event_type, call, time) in events {
            let info = Data::record([
                ("event_type", i64::from(event_type).into()),
                ("stamp", Data::time(time)),
                ("client_gid", Data::Bytes(vec![1; 16])),
                ("sequence_number", call.into()),
            ]);
            services.add_event("/add", &info, time);
        }

        let window = Window {
            end: 10_000 * MS,
            length: 10_000 * MS,
            had_overflow: false,
        };
        services.finish_window(window).remove(0)
    }

    #[test]
    fn a_call_that_both_ends_report_counts_once_with_the_delay_of_the_server() {
        let row = row_after(&[
            (REQUEST_SENT, 1, 0),
            (REQUEST_RECEIVED, 1, MS),
            (RESPONSE_SENT, 1, 4 * MS),
            (RESPONSE_RECEIVED, 1, 9 * MS),
        ]);
        assert_eq!(row.get(Metric::Calls), Some(1.0));
        assert_eq!(row.get(Metric::Delay), Some(3.0));
    }

    #[test]
    fn a_call_is_an_error_only_after_the_timeout() {
        let row = row_after(&[
            (REQUEST_SENT, 1, 0),
            (RESPONSE_RECEIVED, 1, MS),
            (REQUEST_SENT, 2, 1000 * MS),
            (REQUEST_SENT, 3, 9000 * MS),
        ]);
        assert_eq!(row.get(Metric::Rate), Some(0.3));
        assert_eq!(row.get(Metric::ErrorRate), Some(0.5));
    }
}
