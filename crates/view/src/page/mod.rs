//! The result of `check` as one self-contained HTML page: a picture, the diagnostics and the budgets.

mod details;

use crate::budgets::{self, Row};
use crate::diagnostics::{self, Styling};
use crate::picture::{self, Picture};
use details::Details;
use minijinja::Environment;
use minijinja::value::Serde;
use roswright_check::Analysis;
use roswright_model::diagnostic::Diagnostic;
use roswright_model::source::Sources;
use serde::Serialize;

/// The parts of a budget that are listed. The rest are counted.
const MAX_PARTS: usize = 5;
/// Keeps the share of a limit of zero finite.
const MAX_PERCENT: f64 = 1e6;

/// The variables of `page.html`.
#[derive(Serialize)]
struct Page<'a> {
    title: &'a str,
    summary: String,
    drawing: Drawing,
    diagnostics: Vec<PageDiagnostic<'a>>,
    budgets: Vec<PageBudget<'a>>,
    style: &'static str,
    script: &'static str,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Drawing {
    Drawn {
        svg: String,
        /// A JSON array with the [`Details`] of each vertex.
        details: String,
    },
    Missing {
        reason: String,
    },
}

#[derive(Serialize)]
struct PageDiagnostic<'a> {
    rule: &'static str,
    severity: &'static str,
    message: &'a str,
    /// As in a terminal.
    text: String,
}

#[derive(Serialize)]
struct PageBudget<'a> {
    kind: &'static str,
    name: &'a str,
    amount: String,
    /// Of the limit.
    percent: Option<f64>,
    parts: Vec<String>,
}

/// `analysis` is `None` if the sources give no system.
pub fn html(
    analysis: Option<&Analysis>,
    diagnostics: &[Diagnostic],
    sources: &Sources,
) -> Result<String, minijinja::Error> {
    let rows = analysis.map(budgets::rows).unwrap_or_default();
    let page = Page {
        title: analysis.map_or("Model", |analysis| &analysis.graph.name),
        summary: diagnostics::summary(diagnostics),
        drawing: Drawing::new(analysis, diagnostics),
        diagnostics: diagnostics
            .iter()
            .map(|diagnostic| PageDiagnostic::new(diagnostic, sources))
            .collect(),
        budgets: rows.iter().map(PageBudget::new).collect(),
        style: include_str!("page.css"),
        script: include_str!("page.js"),
    };

    // The name's extension turns on HTML escaping.
    Environment::new().render_named_str("page.html", include_str!("page.html"), Serde(page))
}

impl Drawing {
    fn new(analysis: Option<&Analysis>, diagnostics: &[Diagnostic]) -> Self {
        let Some(analysis) = analysis else {
            let reason = "The sources give no system to draw.".into();
            return Drawing::Missing { reason };
        };

        let picture = Picture::new(analysis, diagnostics, &picture::Options::default());
        match picture::svg(&picture, diagnostics) {
            Ok(svg) => Drawing::Drawn {
                svg,
                details: details_json(analysis, &picture),
            },
            Err(error) => Drawing::Missing {
                reason: error.to_string(),
            },
        }
    }
}

fn details_json(analysis: &Analysis, picture: &Picture) -> String {
    let details: Vec<Details> = picture
        .vertices
        .iter()
        .map(|vertex| Details::new(analysis, vertex))
        .collect();

    // Strings and integers always serialise.
    let json = serde_json::to_string(&details).unwrap_or_default();
    // The JSON stands in a script element, which `<` could end.
    json.replace('<', "\\u003c")
}

impl<'a> PageDiagnostic<'a> {
    fn new(diagnostic: &'a Diagnostic, sources: &Sources) -> Self {
        PageDiagnostic {
            rule: diagnostic.rule.name,
            severity: diagnostic.severity.word(),
            message: &diagnostic.message,
            text: diagnostics::text(diagnostic, sources, Styling::Plain),
        }
    }
}

impl<'a> PageBudget<'a> {
    fn new(row: &'a Row) -> Self {
        let mut parts: Vec<String> = row.part_texts().take(MAX_PARTS).collect();
        if row.parts.len() > MAX_PARTS {
            parts.push(format!("and {} more", row.parts.len() - MAX_PARTS));
        }

        let percent_of = |limit: f64| (100.0 * row.used.value / limit).min(MAX_PERCENT);
        PageBudget {
            kind: row.kind.word(),
            name: &row.name,
            amount: row.amount(),
            percent: row.limit.map(percent_of),
            parts,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::Fixture;

    #[test]
    fn a_page_without_a_system_says_so_and_has_no_script() {
        let page = html(None, &[], &Sources::default()).unwrap();
        assert!(page.contains("The sources give no system to draw."));
        assert!(!page.contains("<script"));
    }

    #[test]
    fn a_parameter_cannot_end_the_script_element() {
        let fixture = Fixture::new(
            r#"node A { param text: string = "</script>" }
               system Robot { instance a: A }"#,
        );
        let page = html(Some(&fixture.analysis()), &[], &fixture.sources).unwrap();

        assert!(page.contains(r"\u003c/script>"));
        assert_eq!(page.matches("</script>").count(), 2);
    }
}
