//! A report of paragraphs, tables and plots, as text or as one self-contained HTML page.

use crate::plot::Plot;
use crate::printable;
use minijinja::Environment;
use minijinja::value::Serde;
use serde::Serialize;

#[derive(Default)]
pub struct Section {
    pub title: String,
    /// A page shows the title in red.
    pub is_bad: bool,
    /// The first row is the header.
    pub table: Vec<Vec<String>>,
    pub lines: Vec<String>,
    /// Only a page shows these.
    pub plots: Vec<Plot>,
}

impl Section {
    fn has_only_plots(&self) -> bool {
        !self.plots.is_empty() && self.table.is_empty() && self.lines.is_empty()
    }

    fn text(&self) -> String {
        let mut text = format!("{}\n", self.title);
        for line in aligned(&self.table).iter().chain(&self.lines) {
            text += &format!("  {line}\n");
        }
        text
    }
}

/// The lines of a table. The first column is aligned to the left, and the others to the right.
pub fn aligned(table: &[Vec<String>]) -> Vec<String> {
    let column_count = table.first().map_or(0, Vec::len);
    let mut widths = vec![0; column_count];
    for row in table {
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.chars().count().max(*width);
        }
    }

    table.iter().map(|row| aligned_row(row, &widths)).collect()
}

fn aligned_row(row: &[String], widths: &[usize]) -> String {
    let mut line = String::new();
    for (column, (cell, &width)) in row.iter().zip(widths).enumerate() {
        if column == 0 {
            line += &format!("{cell:<width$}");
        } else {
            line += &format!("  {cell:>width$}");
        }
    }
    line.trim_end().into()
}

pub fn text(sections: &[Section]) -> String {
    let texts: Vec<String> = sections
        .iter()
        .filter(|section| !section.has_only_plots())
        .map(Section::text)
        .collect();
    printable(&texts.join("\n"))
}

/// The variables of `document.html`.
#[derive(Serialize)]
struct Page<'a> {
    title: &'a str,
    style: &'static str,
    sections: Vec<PageSection<'a>>,
}

#[derive(Serialize)]
struct PageSection<'a> {
    title: &'a str,
    is_bad: bool,
    table: &'a [Vec<String>],
    lines: &'a [String],
    /// As SVG.
    plots: Vec<String>,
}

pub fn html(title: &str, sections: &[Section]) -> Result<String, minijinja::Error> {
    let sections = sections.iter().map(|section| PageSection {
        title: &section.title,
        is_bad: section.is_bad,
        table: &section.table,
        lines: &section.lines,
        plots: section.plots.iter().map(Plot::svg).collect(),
    });
    let page = Page {
        title,
        style: include_str!("page/page.css"),
        sections: sections.collect(),
    };

    // The name's extension turns on HTML escaping.
    let template = include_str!("page/document.html");
    Environment::new().render_named_str("document.html", template, Serde(page))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn titled(title: &str) -> Section {
        Section {
            title: title.into(),
            ..Section::default()
        }
    }

    #[test]
    fn columns_are_aligned_by_characters() {
        let table = [["node", "µs"], ["/planner", "1200"], ["/a", ""]];
        let table = table.map(|row| row.map(String::from).to_vec());
        assert_eq!(aligned(&table), ["node        µs", "/planner  1200", "/a"]);
    }

    #[test]
    fn text_leaves_out_a_section_of_plots() {
        let plots = Section {
            plots: vec![Plot::default()],
            ..titled("Plots")
        };
        assert_eq!(text(&[titled("A"), plots, titled("B")]), "A\n\nB\n");
    }

    #[test]
    fn a_page_escapes_markup() {
        let page = html("Report", &[titled("<b>")]).unwrap();
        assert!(page.contains("<h2>&lt;b&gt;</h2>"));
    }
}
