//! Shows the reports of a monitor: as a [`table`] for the terminal, as text for Prometheus, and as a
//! web page.
//!
//! The monitor hands each report to [`Dashboard::show`], which keeps it in the `state`. The
//! `server` answers requests from that state on threads of its own, and the page in `assets/` polls
//! it once a second.
//!
//! This crate measures nothing, and no request can change anything. Names and messages come from the
//! network, so each output must escape them.

mod history;
mod kind;
mod picture;
mod prometheus;
mod server;
mod state;
mod table;

pub use server::{AddressError, Dashboard, ListenError, parse_address};
pub use table::table;
