//! What the monitor has last shown, and the responses that are made of it.
//!
//! The monitor waits for the same lock as the server's threads, so slow work, such as writing JSON or
//! laying out the graph, is done on copies after the lock is released.

use crate::history::{Event, History};
use crate::kind::RowKind;
use crate::{picture, prometheus};
use roswright_model::source::Span;
use roswright_observe::report::Report;
use roswright_observe::snapshot::Snapshot;
use serde::Serialize;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The response of `/api/report`.
#[derive(Serialize)]
struct ReportResponse<'a> {
    report: &'a Report,
    events: Vec<Event>,
    /// The page fetches the picture again when this changes.
    #[serde(rename = "graph")]
    graph_version: u64,
    domain: u32,
}

struct CachedPicture {
    graph_version: u64,
    json: String,
}

#[derive(Default)]
struct Latest {
    report: Arc<Report>,
    history: History,
    snapshot: Arc<Snapshot>,
    /// Grows with each change of the snapshot.
    graph_version: u64,
    picture: Option<CachedPicture>,
}

pub struct State {
    latest: Mutex<Latest>,
    /// The location of all that is seen live.
    span: Span,
}

impl State {
    pub fn new(span: Span) -> State {
        State {
            latest: Mutex::default(),
            span,
        }
    }

    /// A request that has panicked must not stop the monitor.
    fn lock(&self) -> MutexGuard<'_, Latest> {
        self.latest.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn update(&self, report: &Report, snapshot: &Snapshot) {
        let mut latest = self.lock();
        latest.history.add(report);
        latest.report = Arc::new(report.clone());

        if *latest.snapshot != *snapshot {
            latest.snapshot = Arc::new(snapshot.clone());
            latest.graph_version += 1;
        }
    }

    pub fn prometheus_text(&self) -> String {
        let report = Arc::clone(&self.lock().report);
        prometheus::exposition(&report)
    }

    pub fn report_json(&self) -> String {
        let latest = self.lock();
        let report = Arc::clone(&latest.report);
        let response = ReportResponse {
            report: &report,
            events: latest.history.events(),
            graph_version: latest.graph_version,
            domain: latest.snapshot.domain,
        };
        drop(latest);

        to_json(&response)
    }

    /// Gives `null` if there is no such row.
    pub fn history_json(&self, kind: &str, name: &str) -> String {
        let kind = RowKind::from_plural(kind);
        let series = kind.and_then(|kind| self.lock().history.series(kind, name));
        to_json(&series)
    }

    pub fn graph_json(&self) -> String {
        let latest = self.lock();
        let graph_version = latest.graph_version;
        if let Some(cached) = &latest.picture
            && cached.graph_version == graph_version
        {
            return cached.json.clone();
        }
        let snapshot = Arc::clone(&latest.snapshot);
        drop(latest);

        let json = to_json(&picture::draw(&snapshot, self.span));
        self.lock().picture = Some(CachedPicture {
            graph_version,
            json: json.clone(),
        });
        json
    }
}

/// Our responses have only strings as keys, so this cannot fail.
fn to_json(response: &impl Serialize) -> String {
    serde_json::to_string(response).unwrap_or_default()
}
