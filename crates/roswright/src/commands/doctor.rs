use super::TextOrJson;
use crate::{Outcome, output};
use anyhow::Result;

#[derive(clap::Args)]
pub struct Arguments {
    /// How to write the result
    #[arg(long, value_enum, default_value = "text")]
    format: TextOrJson,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let checks = roswright_observe::doctor::examine();
    match arguments.format {
        TextOrJson::Json => output::print_json(&serde_json::json!({"checks": checks}))?,
        TextOrJson::Text => {
            let lines = checks.iter().map(|check| {
                format!(
                    "{:<8} {:<15} {}\n",
                    check.severity, check.rule, check.message
                )
            });
            output::print(&roswright_view::printable(&lines.collect::<String>()))?
        }
    }
    Ok(Outcome::faults_if(
        checks.iter().any(|check| check.severity == "error"),
    ))
}
