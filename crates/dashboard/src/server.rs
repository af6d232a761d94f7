//! Serves the dashboard and `/metrics`. Nothing can be changed through it.

use crate::{ASSETS, History, metrics};
use anyhow::{Result, anyhow};
use roswright_model::graph::Library;
use roswright_model::source::Span;
use roswright_observe::report::Report;
use roswright_observe::snapshot::{Snapshot, host_name};
use roswright_pipeline::{Input, Levels};
use roswright_view::picture::{self, Picture, Subject};
use serde_json::{Value, json};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::{Arc, Mutex, MutexGuard};
use tiny_http::{Header, Method, Request, Response, Server};

const THREADS: usize = 4;
const POLICY: &str =
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; frame-ancestors 'none'";

#[derive(Default)]
struct State {
    report: Arc<Report>,
    history: History,
    snapshot: Arc<Snapshot>,
    graph_number: u64,
    picture: Option<(u64, String)>,
}

#[derive(Clone)]
pub struct Dashboard {
    state: Arc<Mutex<State>>,
    hosts: Vec<String>,
    span: Span,
}

/// A port alone is on the loopback address.
pub fn address(text: &str) -> Result<SocketAddr, String> {
    let port = text
        .trim_start_matches("localhost")
        .trim_start_matches(':')
        .parse();
    port.map(|port| (Ipv4Addr::LOCALHOST, port).into())
        .or_else(|_| text.parse())
        .map_err(|_| "expected a port, or an address such as 0.0.0.0:9430".into())
}

fn unescaped(text: &str) -> String {
    let mut pieces = text.split('%');
    let first = pieces.next().unwrap_or_default().bytes();
    let rest = pieces.flat_map(|piece| {
        piece
            .get(..2)
            .and_then(|code| u8::from_str_radix(code, 16).ok())
            .into_iter()
            .chain(piece.bytes().skip(2))
    });
    String::from_utf8_lossy(&first.chain(rest).collect::<Vec<u8>>()).into()
}

impl Dashboard {
    pub fn serve(
        address: SocketAddr,
        more_hosts: &[String],
        span: Span,
    ) -> Result<(Dashboard, String)> {
        let server = Arc::new(
            Server::http(address)
                .map_err(|cause| anyhow!("cannot listen on {address}: {cause}"))?,
        );
        let hosts = ["localhost".into(), host_name(), host_name() + ".local"]
            .iter()
            .chain(more_hosts)
            .map(|name| name.to_lowercase())
            .collect();
        let dashboard = Dashboard {
            state: Arc::default(),
            hosts,
            span,
        };
        for (server, dashboard) in std::iter::repeat_n((server.clone(), dashboard.clone()), THREADS)
        {
            std::thread::spawn(move || {
                server
                    .incoming_requests()
                    .for_each(|request| dashboard.respond(request))
            });
        }
        Ok((dashboard, format!("http://{}/", server.server_addr())))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state
            .lock()
            .unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    pub fn show(&self, report: &Report, snapshot: &Snapshot) {
        let mut state = self.state();
        state.history.add(report);
        state.report = Arc::new(report.clone());
        if *state.snapshot != *snapshot {
            (state.snapshot, state.graph_number) =
                (Arc::new(snapshot.clone()), state.graph_number + 1);
        }
    }

    /// A page elsewhere can point its own name at this address, but it cannot make that name one of ours.
    fn is_for_us(&self, request: &Request) -> bool {
        let host = request
            .headers()
            .iter()
            .find(|header| header.field.equiv("Host"))
            .map_or("", |header| header.value.as_str());
        let name = host
            .rsplit_once(':')
            .filter(|(_, port)| port.parse::<u16>().is_ok())
            .map_or(host, |(name, _)| name);
        name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
            || self.hosts.contains(&name.to_lowercase())
    }

    fn respond(&self, request: Request) {
        let text = |status, text: &str| (status, "text/plain; charset=utf-8", text.to_string());
        let (status, media, body) = match request.method() {
            _ if !self.is_for_us(&request) => text(
                403,
                "This host name is not allowed. Add it with --allow-host.\n",
            ),
            Method::Get | Method::Head => self
                .page(request.url().split('?').next().unwrap_or_default())
                .map_or(text(404, "There is no such page.\n"), |(media, body)| {
                    (200, media, body)
                }),
            _ => text(405, "The dashboard is read-only.\n"),
        };
        let headers = [
            ("Content-Type", media),
            ("Content-Security-Policy", POLICY),
            ("X-Content-Type-Options", "nosniff"),
            ("Cache-Control", "no-store"),
        ];
        let headers = headers
            .into_iter()
            .filter_map(|(name, value)| Header::from_bytes(name, value).ok());
        // A client that has gone needs no answer.
        let _ = request.respond(headers.fold(
            Response::from_data(body).with_status_code(status),
            Response::with_header,
        ));
    }

    fn page(&self, path: &str) -> Option<(&'static str, String)> {
        let (report, snapshot, graph_number) = Some(self.state()).map(|state| {
            (
                state.report.clone(),
                state.snapshot.clone(),
                state.graph_number,
            )
        })?;
        let body = match path {
            "/metrics" => {
                return Some(("text/plain; version=0.0.4; charset=utf-8", metrics(&report)));
            }
            "/api/report" => {
                let events = self.state().history.events.clone();
                json!({"report": *report, "events": events, "graph": graph_number, "domain": snapshot.domain})
                    .to_string()
            }
            "/api/graph" => {
                let known = self
                    .state()
                    .picture
                    .clone()
                    .filter(|(number, _)| *number == graph_number);
                let picture =
                    known.unwrap_or_else(|| (graph_number, self.picture(&snapshot).to_string()));
                self.state().picture.insert(picture).1.clone()
            }
            _ => match path
                .strip_prefix("/api/history/")
                .and_then(|rest| rest.split_once('/'))
            {
                Some((kind, name)) => self
                    .state()
                    .history
                    .series(kind, &unescaped(name))
                    .unwrap_or_default()
                    .to_string(),
                None => {
                    return ASSETS
                        .iter()
                        .find(|asset| asset.0 == path)
                        .map(|asset| (asset.1, asset.2.into()));
                }
            },
        };
        Some(("application/json", body))
    }

    fn picture(&self, snapshot: &Snapshot) -> Value {
        let (graph, library) = (snapshot.graph(self.span), Library::default());
        let input = Input::live(&graph, &library);
        let analysis = &input.analyses[0];
        let found = roswright_pipeline::check(&input, &Levels::default());
        let drawn = Picture::new(analysis, &found, &picture::Options::default());
        let name = |subject: &Subject| match *subject {
            Subject::Node(node) => graph.nodes[node].full_name().unwrap_or_default(),
            Subject::Channel(channel) => analysis.channels.all[channel].name,
        };
        match picture::svg(&drawn, &found) {
            Ok(svg) => {
                json!({"svg": svg, "names": drawn.vertices.iter().map(|vertex| name(&vertex.subject)).collect::<Vec<_>>()})
            }
            Err(cause) => json!({"error": cause}),
        }
    }
}
