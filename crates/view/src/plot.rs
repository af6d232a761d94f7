//! Line plots, as SVG.

use plotters::prelude::*;

const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(90, 90, 90),
];

#[derive(Default)]
pub struct Plot {
    pub title: String,
    /// Of x and of y, with their units.
    pub axes: [String; 2],
    /// A line breaks where y is not a number.
    pub lines: Vec<(String, Vec<(f64, f64)>)>,
    /// A level that matters, such as a requirement's bound.
    pub level: Option<f64>,
}

impl Plot {
    pub fn svg(&self) -> String {
        let mut text = String::new();
        // Drawing into a string has no way to fail.
        let _ = self.draw(&mut text);
        text
    }

    fn draw(&self, text: &mut String) -> Result<(), Box<dyn std::error::Error>> {
        let points = || {
            self.lines
                .iter()
                .flat_map(|line| &line.1)
                .filter(|point| point.0.is_finite())
        };
        let (left, right) = points()
            .fold(None, |span: Option<(f64, f64)>, &(x, _)| {
                Some(span.map_or((x, x), |own| (own.0.min(x), own.1.max(x))))
            })
            .unwrap_or_default();
        let top = points()
            .map(|point| point.1)
            .chain(self.level)
            .filter(|y| y.is_finite())
            .fold(0.0, f64::max);
        let (right, named) = (
            if right > left { right } else { left + 1.0 },
            self.lines.iter().filter(|line| !line.0.is_empty()).count(),
        );
        let legend_height = 16 * named.div_ceil(2) as u32;
        let page = SVGBackend::with_string(text, (480, 280 + legend_height)).into_drawing_area();
        page.fill(&WHITE)?;
        let (area, legend) = page.split_vertically(280);
        let mut builder = ChartBuilder::on(&area);
        builder
            .caption(&self.title, ("sans-serif", 17))
            .margin(8)
            .margin_right(18)
            .x_label_area_size(40)
            .y_label_area_size(60);
        let mut chart = builder
            .build_cartesian_2d(left..right, 0.0..if top > 0.0 { 1.05 * top } else { 1.0 })?;
        let label = |value: &f64| roswright_model::units::significant(*value, 4).to_string();
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(&self.axes[0])
            .y_desc(&self.axes[1])
            .x_labels(7)
            .y_labels(7)
            .x_label_formatter(&label)
            .y_label_formatter(&label);
        mesh.label_style(("sans-serif", 14))
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .draw()?;
        chart.draw_series(self.level.map(|level| {
            PathElement::new([(left, level), (right, level)], RGBColor(209, 36, 47))
        }))?;
        for (index, ((name, points), colour)) in
            (0..).zip(self.lines.iter().zip(COLOURS.iter().cycle()))
        {
            let style = colour.stroke_width(2);
            chart.draw_series(
                points
                    .split(|point| !point.1.is_finite())
                    .map(|part| PathElement::new(part, style)),
            )?;
            chart.draw_series(
                points
                    .iter()
                    .filter(|point| point.1.is_finite() && points.len() < 30)
                    .map(|&point| Circle::new(point, 2, colour.filled())),
            )?;
            let (x, y) = (30 + index % 2 * 225, index / 2 * 16);
            if !name.is_empty() {
                legend.draw(&PathElement::new([(x, y + 6), (x + 16, y + 6)], style))?;
                legend.draw(&Text::new(name.as_str(), (x + 22, y), ("sans-serif", 14)))?;
            }
        }
        Ok(page.present()?)
    }
}
