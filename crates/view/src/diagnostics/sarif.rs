//! SARIF 2.1.0, which code scanning services read. The structs are named after its objects.

use super::region::Region;
use roswright_model::diagnostic::{Diagnostic, Label, Rule};
use roswright_model::source::Sources;
use serde::Serialize;
use std::path::Path;

#[derive(Serialize)]
struct SarifLog {
    #[serde(rename = "$schema")]
    schema: &'static str,
    version: &'static str,
    runs: Vec<Run>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Run {
    tool: Tool,
    column_kind: &'static str,
    results: Vec<SarifResult>,
}

#[derive(Serialize)]
struct Tool {
    driver: ToolComponent,
}

#[derive(Serialize)]
struct ToolComponent {
    name: &'static str,
    version: &'static str,
    rules: Vec<ReportingDescriptor>,
}

/// A rule.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct ReportingDescriptor {
    id: &'static str,
    short_description: Message,
    help: MultiformatMessage,
    default_configuration: ReportingConfiguration,
}

#[derive(Serialize)]
struct ReportingConfiguration {
    level: &'static str,
}

#[derive(Serialize)]
struct Message {
    text: String,
}

#[derive(Serialize)]
struct MultiformatMessage {
    text: &'static str,
    markdown: &'static str,
}

/// A diagnostic.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct SarifResult {
    rule_id: &'static str,
    level: &'static str,
    message: Message,
    locations: Vec<Location>,
    related_locations: Vec<Location>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Location {
    id: usize,
    physical_location: PhysicalLocation,
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<Message>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct PhysicalLocation {
    artifact_location: ArtifactLocation,
    #[serde(skip_serializing_if = "Option::is_none")]
    region: Option<SarifRegion>,
}

#[derive(Serialize)]
struct ArtifactLocation {
    uri: String,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct SarifRegion {
    start_line: usize,
    start_column: usize,
    end_line: usize,
    end_column: usize,
}

/// A log of one run. `rules` are all that could have fired.
pub fn sarif(
    diagnostics: &[Diagnostic],
    sources: &Sources,
    rules: impl Iterator<Item = &'static Rule>,
) -> impl Serialize {
    let driver = ToolComponent {
        name: "roswright",
        version: env!("CARGO_PKG_VERSION"),
        rules: rules.map(ReportingDescriptor::new).collect(),
    };
    let results = diagnostics
        .iter()
        .map(|diagnostic| SarifResult::new(diagnostic, sources));

    SarifLog {
        schema: "https://json.schemastore.org/sarif-2.1.0.json",
        version: "2.1.0",
        runs: vec![Run {
            tool: Tool { driver },
            column_kind: "unicodeCodePoints",
            results: results.collect(),
        }],
    }
}

impl ReportingDescriptor {
    fn new(rule: &Rule) -> Self {
        ReportingDescriptor {
            id: rule.name,
            short_description: Message {
                text: rule.summary.into(),
            },
            help: MultiformatMessage {
                text: rule.explanation,
                markdown: rule.explanation,
            },
            default_configuration: ReportingConfiguration {
                level: rule.severity.word(),
            },
        }
    }
}

impl SarifResult {
    fn new(diagnostic: &Diagnostic, sources: &Sources) -> Self {
        let labels = diagnostic.labels.iter().enumerate();
        let mut locations: Vec<Location> = labels
            .map(|(id, label)| Location::new(id, label, sources))
            .collect();
        // The first label is the primary location.
        let related_locations = locations.split_off(1);

        SarifResult {
            rule_id: diagnostic.rule.name,
            level: diagnostic.severity.word(),
            message: Message {
                text: diagnostic.whole_message(),
            },
            locations,
            related_locations,
        }
    }
}

impl Location {
    fn new(id: usize, label: &Label, sources: &Sources) -> Self {
        let uri = uri(sources.path(label.span.file));
        let region = Region::of(label.span, sources).map(|Region { start, end }| SarifRegion {
            start_line: start.line,
            start_column: start.column,
            end_line: end.line,
            end_column: end.column,
        });
        let text = label.text.clone();

        Location {
            id,
            physical_location: PhysicalLocation {
                artifact_location: ArtifactLocation { uri },
                region,
            },
            message: (!text.is_empty()).then_some(Message { text }),
        }
    }
}

/// Percent-encodes a path. A relative one stays relative, for the reader to resolve in its checkout.
fn uri(path: &Path) -> String {
    let mut uri = String::new();
    if path.is_absolute() {
        uri += "file://";
    }

    for &byte in path.as_os_str().as_encoded_bytes() {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            uri.push(byte.into());
        } else {
            uri += &format!("%{byte:02X}");
        }
    }
    uri
}
