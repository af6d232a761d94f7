//! A report of paragraphs, tables and plots, as text or as one page that loads nothing.

use crate::plot::Plot;
use serde_json::{Value, json};

#[derive(Default)]
pub struct Section {
    pub title: String,
    pub is_bad: bool,
    /// Its first row is its head.
    pub table: Vec<Vec<String>>,
    pub lines: Vec<String>,
    /// Only a page shows these.
    pub plots: Vec<Plot>,
}

/// The first column is aligned to the left, and the others to the right.
pub fn aligned(table: &[Vec<String>]) -> Vec<String> {
    let width = |column: usize| {
        table
            .iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..table.first().map_or(0, Vec::len)).map(width).collect();
    let cell = |(column, (cell, &width)): (usize, (&String, &usize))| {
        if column == 0 {
            format!("{cell:<width$}")
        } else {
            format!("  {cell:>width$}")
        }
    };
    table
        .iter()
        .map(|row| {
            row.iter()
                .zip(&widths)
                .enumerate()
                .map(cell)
                .collect::<String>()
                .trim_end()
                .into()
        })
        .collect()
}

pub fn text(sections: &[Section]) -> String {
    let section = |own: &Section| {
        let body: String = aligned(&own.table)
            .iter()
            .chain(&own.lines)
            .map(|line| format!("  {line}\n"))
            .collect();
        format!("{}\n{body}", own.title)
    };
    let shown = sections
        .iter()
        .filter(|own| own.plots.is_empty() || !own.table.is_empty() || !own.lines.is_empty());
    crate::printable(&shown.map(section).collect::<Vec<_>>().join("\n"))
}

pub fn html(title: &str, sections: &[Section]) -> Result<String, minijinja::Error> {
    let section = |own: &Section| json!({"title": own.title, "is_bad": own.is_bad, "table": own.table, "lines": own.lines, "plots": own.plots.iter().map(Plot::svg).collect::<Value>()});
    let context = json!({"title": title, "style": include_str!("page/page.css"), "sections": sections.iter().map(section).collect::<Value>()});
    minijinja::Environment::new().render_named_str(
        "document.html",
        include_str!("page/document.html"),
        minijinja::value::Serde(context),
    )
}
