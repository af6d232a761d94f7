//! The stretch of time that one report covers.

/// A window that has just ended.
#[derive(Clone, Copy)]
pub struct Window {
    pub end: i64,
    /// At least 1.
    pub length: i64,
    /// The kernel has dropped datagrams because the monitor was too slow.
    pub had_overflow: bool,
}
