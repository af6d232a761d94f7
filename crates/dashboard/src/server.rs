//! The HTTP server of the dashboard and of `/metrics`. It is read-only.

use crate::state::State;
use roswright_model::source::Span;
use roswright_observe::report::Report;
use roswright_observe::snapshot::{Snapshot, host_name};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::Arc;
use tiny_http::{Header, Method, Request, Response, Server};

const THREAD_COUNT: usize = 4;
const CONTENT_SECURITY_POLICY: &str =
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; frame-ancestors 'none'";

const HTML: &str = "text/html; charset=utf-8";
const CSS: &str = "text/css";
const JAVASCRIPT: &str = "text/javascript";
const JSON: &str = "application/json";
const PLAIN_TEXT: &str = "text/plain; charset=utf-8";
const PROMETHEUS_TEXT: &str = "text/plain; version=0.0.4; charset=utf-8";

#[derive(Debug, PartialEq, thiserror::Error)]
#[error("expected a port, or an address such as 0.0.0.0:9430")]
pub struct AddressError;

#[derive(Debug, thiserror::Error)]
#[error("cannot listen on {address}: {cause}")]
pub struct ListenError {
    address: SocketAddr,
    cause: Box<dyn std::error::Error + Send + Sync>,
}

/// Parses the value of `--listen`. A port alone is on the loopback address.
pub fn parse_address(text: &str) -> Result<SocketAddr, AddressError> {
    let port = text.trim_start_matches("localhost").trim_start_matches(':');
    match port.parse::<u16>() {
        Ok(port) => Ok((Ipv4Addr::LOCALHOST, port).into()),
        Err(_) => text.parse().map_err(|_| AddressError),
    }
}

/// A running server. Its threads end with the process.
pub struct Dashboard {
    site: Arc<Site>,
    url: String,
}

impl Dashboard {
    /// Starts to serve. `extra_hosts` are further names under which this host is reached, and `span`
    /// is the location of all that is seen live.
    pub fn serve(
        address: SocketAddr,
        extra_hosts: &[String],
        span: Span,
    ) -> Result<Dashboard, ListenError> {
        let server = Server::http(address).map_err(|cause| ListenError { address, cause })?;
        let server = Arc::new(server);
        let site = Arc::new(Site::new(extra_hosts, span));

        for _ in 0..THREAD_COUNT {
            let server = Arc::clone(&server);
            let site = Arc::clone(&site);
            std::thread::spawn(move || {
                for request in server.incoming_requests() {
                    site.handle(request);
                }
            });
        }

        let url = format!("http://{}/", server.server_addr());
        Ok(Dashboard { site, url })
    }

    pub fn url(&self) -> &str {
        &self.url
    }

    /// Shows the report of a new window, and the graph at its end.
    pub fn show(&self, report: &Report, snapshot: &Snapshot) {
        self.site.state.update(report, snapshot);
    }
}

struct Reply {
    status: u16,
    content_type: &'static str,
    body: String,
}

impl Reply {
    fn ok(content_type: &'static str, body: impl Into<String>) -> Reply {
        Reply {
            status: 200,
            content_type,
            body: body.into(),
        }
    }

    fn error(status: u16, message: &str) -> Reply {
        Reply {
            status,
            content_type: PLAIN_TEXT,
            body: format!("{message}\n"),
        }
    }
}

/// What the server's threads share.
struct Site {
    state: State,
    /// In lower case.
    allowed_hosts: Vec<String>,
}

impl Site {
    fn new(extra_hosts: &[String], span: Span) -> Site {
        let usual_hosts = ["localhost".into(), host_name(), host_name() + ".local"];
        let hosts = usual_hosts.iter().chain(extra_hosts);
        Site {
            state: State::new(span),
            allowed_hosts: hosts.map(|name| name.to_lowercase()).collect(),
        }
    }

    fn handle(&self, request: Request) {
        let host = request
            .headers()
            .iter()
            .find(|header| header.field.equiv("Host"))
            .map_or("", |header| header.value.as_str());
        let reply = self.reply(request.method(), host, request.url());

        let mut response = Response::from_data(reply.body).with_status_code(reply.status);
        for (name, value) in [
            ("Content-Type", reply.content_type),
            ("Content-Security-Policy", CONTENT_SECURITY_POLICY),
            ("X-Content-Type-Options", "nosniff"),
            ("Cache-Control", "no-store"),
        ] {
            if let Ok(header) = Header::from_bytes(name, value) {
                response.add_header(header);
            }
        }

        // A client that has gone needs no answer.
        let _ = request.respond(response);
    }

    fn reply(&self, method: &Method, host: &str, url: &str) -> Reply {
        if !self.is_allowed_host(host) {
            let message = "This host name is not allowed. Add it with --allow-host.";
            return Reply::error(403, message);
        }
        if !matches!(method, Method::Get | Method::Head) {
            return Reply::error(405, "The dashboard is read-only.");
        }

        let path = url.split_once('?').map_or(url, |(path, _query)| path);
        if let Some(row) = path.strip_prefix("/api/history/")
            && let Some((kind, name)) = row.split_once('/')
        {
            return Reply::ok(JSON, self.state.history_json(kind, &percent_decode(name)));
        }

        match path {
            "/" => Reply::ok(HTML, include_str!("assets/dashboard.html")),
            "/dashboard.css" => Reply::ok(CSS, include_str!("assets/dashboard.css")),
            "/dashboard.js" => Reply::ok(JAVASCRIPT, include_str!("assets/dashboard.js")),
            "/api/report" => Reply::ok(JSON, self.state.report_json()),
            "/api/graph" => Reply::ok(JSON, self.state.graph_json()),
            "/metrics" => Reply::ok(PROMETHEUS_TEXT, self.state.prometheus_text()),
            _ => Reply::error(404, "There is no such page."),
        }
    }

    /// Guards against DNS rebinding: another site can point its name at our address, but the
    /// browser then sends that name, which is neither one of ours nor an IP address.
    fn is_allowed_host(&self, host_header: &str) -> bool {
        let name = match host_header.rsplit_once(':') {
            Some((name, port)) if port.parse::<u16>().is_ok() => name,
            _ => host_header,
        };

        let is_address = name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok();
        is_address || self.allowed_hosts.contains(&name.to_lowercase())
    }
}

/// Decodes each `%XX`, and drops one that is malformed.
fn percent_decode(text: &str) -> String {
    let mut parts = text.split('%');
    let mut bytes = Vec::from(parts.next().unwrap_or_default());

    for part in parts {
        let digits = part.get(..2);
        bytes.extend(digits.and_then(|digits| u8::from_str_radix(digits, 16).ok()));
        bytes.extend(part.bytes().skip(2));
    }
    String::from_utf8_lossy(&bytes).into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use roswright_model::source::Sources;

    fn site() -> Site {
        let span = Span::whole(Sources::default().add_binary("live"));
        Site::new(&["Robot.example".into()], span)
    }

    fn get(url: &str) -> Reply {
        site().reply(&Method::Get, "localhost", url)
    }

    #[test]
    fn a_port_alone_is_on_the_loopback_address() {
        for text in ["9430", ":9430", "localhost:9430", "127.0.0.1:9430"] {
            assert_eq!(parse_address(text), Ok(([127, 0, 0, 1], 9430).into()));
        }
        assert_eq!(parse_address("robot:9430"), Err(AddressError));
    }

    #[test]
    fn only_addresses_and_our_names_are_served() {
        let status = |host| site().reply(&Method::Get, host, "/").status;

        for host in ["localhost:9430", "192.0.2.1", "[::1]:80", "robot.EXAMPLE"] {
            assert_eq!(status(host), 200, "{host}");
        }
        for host in ["", "other.example:9430", "localhost.other.example"] {
            assert_eq!(status(host), 403, "{host}");
        }
    }

    #[test]
    fn nothing_can_be_written() {
        assert_eq!(site().reply(&Method::Post, "localhost", "/").status, 405);
    }

    #[test]
    fn a_query_is_ignored_and_an_unknown_path_is_not_found() {
        assert_eq!(get("/metrics?name=x").content_type, PROMETHEUS_TEXT);
        assert_eq!(get("/api/history/topics").status, 404);
        assert_eq!(get("/api/history/topics/%2Fnone").body, "null");
    }

    #[test]
    fn the_graph_version_grows_only_when_the_graph_changes() {
        let site = site();
        let snapshot = Snapshot {
            domain: 7,
            ..Snapshot::default()
        };
        site.state.update(&Report::default(), &snapshot);
        site.state.update(&Report::default(), &snapshot);

        let json = site.state.report_json();
        assert!(
            json.ends_with(r#""events":[],"graph":1,"domain":7}"#),
            "{json}"
        );
    }

    #[test]
    fn names_are_percent_decoded_as_utf_8() {
        assert_eq!(percent_decode("%2Fcaf%C3%A9%2fa"), "/café/a");
        assert_eq!(percent_decode("a%"), "a");
    }
}
