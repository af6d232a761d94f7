//! `roswright doctor`: checks this host's network, buffers and clock for ROS 2.

use super::TextOrJson;
use crate::{Outcome, output};
use anyhow::Result;
use roswright_observe::doctor;
use roswright_observe::report::Finding;
use roswright_view::printable;
use serde::Serialize;

#[derive(clap::Args)]
pub struct Arguments {
    /// How to write the result
    #[arg(long, value_enum, default_value = "text")]
    format: TextOrJson,
}

#[derive(Serialize)]
struct JsonOutput<'a> {
    checks: &'a [Finding],
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let checks = doctor::examine();

    match arguments.format {
        TextOrJson::Json => output::print_json(&JsonOutput { checks: &checks })?,
        TextOrJson::Text => {
            let text: String = checks.iter().map(text_line).collect();
            output::print(&printable(&text))?;
        }
    }
    Ok(Outcome::faults_if(checks.iter().any(Finding::is_error)))
}

fn text_line(check: &Finding) -> String {
    format!(
        "{:<8} {:<15} {}\n",
        check.severity.word(),
        check.rule,
        check.message
    )
}
