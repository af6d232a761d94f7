//! The report of `verify`: what is predicted for each channel, as text, as a page or as JSON.

mod json;
mod sections;
mod sweep;
#[cfg(test)]
mod tests;
mod wording;

pub use json::ReportJson;
pub use sections::sections;
