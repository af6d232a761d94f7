//! The reports of a monitor as a table, for Prometheus, and for the dashboard.

mod history;
mod prometheus;
pub mod server;
mod table;

pub use history::History;
pub use prometheus::metrics;
pub use table::table;

/// The path, the media type and the text of each file of the dashboard.
pub const ASSETS: [(&str, &str, &str); 3] = [
    (
        "/",
        "text/html; charset=utf-8",
        include_str!("dashboard.html"),
    ),
    ("/dashboard.css", "text/css", include_str!("dashboard.css")),
    (
        "/dashboard.js",
        "text/javascript",
        include_str!("dashboard.js"),
    ),
];
