//! Line plots, as SVG.

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use roswright_model::units::round_to_significant;
use std::error::Error;
use std::ops::Range;

/// Colours that colour-blind readers can tell apart.
const LINE_COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(90, 90, 90),
];
const LEVEL_COLOUR: RGBColor = RGBColor(209, 36, 47);

const TITLE_FONT: (&str, i32) = ("sans-serif", 17);
const LABEL_FONT: (&str, i32) = ("sans-serif", 14);

// In pixels.
const WIDTH: u32 = 480;
const CHART_HEIGHT: u32 = 280;
const LEGEND_ROW_HEIGHT: i32 = 16;
const LEGEND_COLUMN_WIDTH: i32 = 225;

/// A line with more points than this gets no dots.
const MAX_DOTTED_POINTS: usize = 29;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
type DrawResult = Result<(), Box<dyn Error>>;

#[derive(Default)]
pub struct Plot {
    pub title: String,
    /// With its unit, like `y_label`.
    pub x_label: String,
    pub y_label: String,
    pub lines: Vec<Line>,
    /// A horizontal line, such as a requirement's bound.
    pub level: Option<f64>,
}

pub struct Line {
    /// Its entry in the legend. With an empty one it has none.
    pub label: String,
    /// Each as x and y. The line breaks where y is not finite.
    pub points: Vec<(f64, f64)>,
}

impl Line {
    pub fn new(label: impl Into<String>, points: Vec<(f64, f64)>) -> Line {
        Line {
            label: label.into(),
            points,
        }
    }
}

impl Plot {
    pub fn svg(&self) -> String {
        let mut svg = String::new();
        // Drawing into a string has no way to fail.
        let _ = self.draw(&mut svg);
        svg
    }

    fn draw(&self, svg: &mut String) -> DrawResult {
        // The legend has two columns, below the chart.
        let named_lines = self.lines.iter().filter(|line| !line.label.is_empty());
        let legend_rows = named_lines.count().div_ceil(2) as u32;
        let height = CHART_HEIGHT + legend_rows * LEGEND_ROW_HEIGHT as u32;

        let page = SVGBackend::with_string(svg, (WIDTH, height)).into_drawing_area();
        page.fill(&WHITE)?;
        let (chart_area, legend_area) = page.split_vertically(CHART_HEIGHT);

        let x_range = self.x_range();
        let mut chart = ChartBuilder::on(&chart_area)
            .caption(&self.title, TITLE_FONT)
            .margin(8)
            .margin_right(18)
            .x_label_area_size(40)
            .y_label_area_size(60)
            .build_cartesian_2d(x_range.clone(), self.y_range())?;
        self.draw_axes(&mut chart)?;

        if let Some(level) = self.level {
            let ends = [(x_range.start, level), (x_range.end, level)];
            chart.draw_series([PathElement::new(ends, LEVEL_COLOUR)])?;
        }

        for (index, line) in self.lines.iter().enumerate() {
            let colour = LINE_COLOURS[index % LINE_COLOURS.len()];
            draw_line(&mut chart, &line.points, colour)?;
            if !line.label.is_empty() {
                draw_legend_entry(&legend_area, index as i32, &line.label, colour)?;
            }
        }
        Ok(page.present()?)
    }

    fn draw_axes(&self, chart: &mut Chart) -> DrawResult {
        let tick_text = |value: &f64| round_to_significant(*value, 4).to_string();

        chart
            .configure_mesh()
            .x_desc(&self.x_label)
            .y_desc(&self.y_label)
            .x_labels(7)
            .y_labels(7)
            .x_label_formatter(&tick_text)
            .y_label_formatter(&tick_text)
            .label_style(LABEL_FONT)
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .draw()?;
        Ok(())
    }

    /// The points that have a position on the x axis.
    fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        let all = self.lines.iter().flat_map(|line| &line.points);
        all.copied().filter(|(x, _)| x.is_finite())
    }

    /// From the first point to the last, and never empty.
    fn x_range(&self) -> Range<f64> {
        let x_values = || self.points().map(|(x, _)| x);
        let left = x_values().reduce(f64::min).unwrap_or(0.0);
        let right = x_values().reduce(f64::max).unwrap_or(0.0);

        if right > left {
            left..right
        } else {
            left..left + 1.0
        }
    }

    /// From zero to a little above the highest point or the level, and never empty.
    fn y_range(&self) -> Range<f64> {
        let y_values = self.points().map(|(_, y)| y).chain(self.level);
        let top = y_values.filter(|y| y.is_finite()).fold(0.0, f64::max);

        if top > 0.0 { 0.0..1.05 * top } else { 0.0..1.0 }
    }
}

fn draw_line(chart: &mut Chart, points: &[(f64, f64)], colour: RGBColor) -> DrawResult {
    let segments = points.split(|(_, y)| !y.is_finite());
    chart.draw_series(segments.map(|segment| PathElement::new(segment, colour.stroke_width(2))))?;

    if points.len() <= MAX_DOTTED_POINTS {
        let finite = points.iter().filter(|(_, y)| y.is_finite());
        chart.draw_series(finite.map(|&point| Circle::new(point, 2, colour.filled())))?;
    }
    Ok(())
}

fn draw_legend_entry(legend: &Area, index: i32, name: &str, colour: RGBColor) -> DrawResult {
    let x = 30 + index % 2 * LEGEND_COLUMN_WIDTH;
    let y = index / 2 * LEGEND_ROW_HEIGHT;

    let sample = [(x, y + 6), (x + 16, y + 6)];
    legend.draw(&PathElement::new(sample, colour.stroke_width(2)))?;
    legend.draw(&Text::new(name, (x + 22, y), LABEL_FONT))?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plot(points: &[(f64, f64)]) -> Plot {
        Plot {
            lines: vec![Line::new("delay", points.to_vec())],
            ..Plot::default()
        }
    }

    #[test]
    fn one_point_still_gives_both_axes_a_length() {
        let plot = plot(&[(3.0, 0.0)]);
        assert_eq!(plot.x_range(), 3.0..4.0);
        assert_eq!(plot.y_range(), 0.0..1.0);
    }

    #[test]
    fn the_level_is_in_view() {
        let mut plot = plot(&[(0.0, 1.0), (1.0, f64::INFINITY)]);
        plot.level = Some(100.0);
        assert_eq!(plot.y_range(), 0.0..105.0);
    }

    #[test]
    fn a_gap_gets_no_dot() {
        let svg = plot(&[(0.0, 1.0), (1.0, f64::NAN), (2.0, 1.0)]).svg();
        assert_eq!(svg.matches("<circle").count(), 2);
    }
}
