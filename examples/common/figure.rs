//! A grid of heat maps and plots, written as SVG.

use std::{fs, io};

use costate::ndarray::ArrayRef2;

/// The side of a panel's drawing area, and the room that a panel takes with its labels.
const SIDE: f64 = 280.0;
const PITCH: (f64, f64) = (390.0, 370.0);
const INKS: [&str; 4] = ["#1f6fb2", "#e0592a", "#2a9d6f", "#8a8f98"];

/// Panels under a title, row after row.
pub struct Figure {
    title: String,
    subtitle: String,
    columns: usize,
    panels: Vec<String>,
}

/// The colours of a heat map, from low to high.
#[derive(Clone, Copy)]
pub enum Palette {
    /// Violet through green to yellow.
    Viridis,
    /// White to deep blue.
    Water,
    /// Blue through white to red.
    Diverging,
}

/// How values become colours.
#[derive(Clone, Copy)]
pub struct Shading {
    palette: Palette,
    low: f64,
    high: f64,
}

/// The labels and scales of a plot.
pub struct Plot<'a> {
    pub title: &'a str,
    pub x_label: &'a str,
    /// Whether the vertical axis is logarithmic.
    pub log_y: bool,
}

/// A line, or a set of dots.
pub struct Curve<'a> {
    label: &'a str,
    points: Vec<(f64, f64)>,
    dots: bool,
}

impl<'a> Curve<'a> {
    pub fn line(label: &'a str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { label, points: points.into_iter().collect(), dots: false }
    }

    pub fn dots(label: &'a str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { dots: true, ..Self::line(label, points) }
    }
}

impl Shading {
    /// The shading that covers `values`. A diverging one is centred on 0.
    pub fn over<'a>(palette: Palette, values: impl IntoIterator<Item = &'a f64>) -> Self {
        let (low, high) = extent(values.into_iter().copied());
        match palette {
            Palette::Diverging => Self { palette, low: -high.max(-low), high: high.max(-low) },
            _ => Self { palette, low, high },
        }
    }

    fn colour(self, value: f64) -> String {
        let stops: &[u32] = match self.palette {
            Palette::Viridis => &[0x440154, 0x3b528b, 0x21918c, 0x5ec962, 0xfde725],
            Palette::Water => &[0xf7fbff, 0xb8d8ec, 0x5aa5d3, 0x1f66ad, 0x0a2f66],
            Palette::Diverging => &[0x2166ac, 0x8fc2de, 0xf7f7f7, 0xf2a383, 0xb2182b],
        };
        let place = ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0) * (stops.len() - 1) as f64;
        let below = (place as usize).min(stops.len() - 2);
        let channel = |shift: u32| {
            let [from, to] = [stops[below], stops[below + 1]].map(|stop| f64::from(stop >> shift & 0xff));
            (from + (to - from) * (place - below as f64)).round() as u8
        };
        format!("#{:02x}{:02x}{:02x}", channel(16), channel(8), channel(0))
    }
}

impl Figure {
    pub fn new(title: &str, subtitle: &str, columns: usize) -> Self {
        Self { title: title.into(), subtitle: subtitle.into(), columns, panels: Vec::new() }
    }

    /// Adds a heat map with row 0 at the top, and a ring on each `(row, column)` of `marks`.
    pub fn heat_map(
        &mut self,
        title: &str,
        field: &ArrayRef2<f64>,
        shading: Shading,
        marks: &[(usize, usize)],
    ) {
        let (height, width) = (SIDE / field.nrows() as f64, SIDE / field.ncols() as f64);
        let mut svg = String::from("<g shape-rendering='crispEdges'>");
        for (i, row) in field.rows().into_iter().enumerate() {
            // Neighbours of one colour make one rectangle.
            let (colours, mut x): (Vec<String>, f64) =
                (row.iter().map(|&value| shading.colour(value)).collect(), 0.0);
            for run in colours.chunk_by(|a, b| a == b) {
                svg += &rectangle((x, i as f64 * height), (run.len() as f64 * width, height), &run[0]);
                x += run.len() as f64 * width;
            }
        }
        let span = shading.high - shading.low;
        for k in 0..70 {
            let colour = shading.colour(shading.high - span * (f64::from(k) + 0.5) / 70.0);
            svg += &rectangle((SIDE + 10.0, f64::from(k) * SIDE / 70.0), (10.0, SIDE / 70.0), &colour);
        }
        svg += "</g>";
        for (tick, label) in ticks(shading.low, shading.high) {
            svg += &text((SIDE + 25.0, SIDE * (shading.high - tick) / span + 4.0), "start", &label);
        }
        for &(i, j) in marks {
            let (x, y) = ((j as f64 + 0.5) * width, (i as f64 + 0.5) * height);
            svg += &format!("<circle cx='{x:.1}' cy='{y:.1}' r='3.5' fill='white' stroke='#222'/>");
        }
        self.add(title, &svg);
    }

    /// Adds a plot. Curves that have a label get a legend.
    pub fn plot(&mut self, plot: &Plot, curves: &[Curve]) {
        let level = |y: f64| if plot.log_y { y.log10() } else { y };
        let points = || curves.iter().flat_map(|curve| &curve.points);
        let (left, right) = extent(points().map(|point| point.0));
        let (low, high) = extent(points().map(|point| level(point.1)));
        let (low, high) = (low - 0.05 * (high - low), high + 0.05 * (high - low));
        let across = |x: f64| SIDE * (0.02 + 0.96 * (x - left) / (right - left));
        let down = |y: f64| SIDE * (high - y) / (high - low);

        let mut svg = String::new();
        for (tick, label) in ticks(left, right) {
            svg += &format!("<path d='M{:.1} 0v{SIDE}' stroke='#e8eaed'/>", across(tick));
            svg += &text((across(tick), SIDE + 17.0), "middle", &label);
        }
        for (tick, label) in ticks(low, high).into_iter().filter(|tick| !plot.log_y || tick.0.fract() == 0.0)
        {
            let label = if plot.log_y {
                format!("10<tspan dy='-5' font-size='9'>{}</tspan>", number(tick, 0))
            } else {
                label
            };
            svg += &format!("<path d='M0 {:.1}h{SIDE}' stroke='#e8eaed'/>", down(tick));
            svg += &text((-7.0, down(tick) + 4.0), "end", &label);
        }
        svg += &text((SIDE / 2.0, SIDE + 36.0), "middle", plot.x_label);

        let mut legend = 0.0;
        for (curve, ink) in curves.iter().zip(INKS.iter().cycle()) {
            let drawn = curve
                .points
                .iter()
                .map(|&(x, y)| (across(x), down(level(y))))
                .filter(|point| point.1.is_finite());
            svg += &stroke(drawn, curve.dots, ink);
            if !curve.label.is_empty() {
                let sample = if curve.dots {
                    vec![(legend + 8.0, SIDE + 50.0)]
                } else {
                    vec![(legend, SIDE + 50.0), (legend + 16.0, SIDE + 50.0)]
                };
                svg += &stroke(sample.into_iter(), curve.dots, ink);
                svg += &text((legend + 21.0, SIDE + 54.0), "start", curve.label);
                legend += 36.0 + 6.5 * curve.label.chars().count() as f64;
            }
        }
        self.add(plot.title, &svg);
    }

    /// Adds a logarithmic plot of an objective at each iteration.
    pub fn convergence(&mut self, title: &str, history: &[f64]) {
        let curve = Curve::line("", history.iter().enumerate().map(|(k, &value)| (k as f64, value)));
        self.plot(&Plot { title, x_label: "L-BFGS iteration", log_y: true }, &[curve]);
    }

    /// Adds the same for several methods, each with its name.
    pub fn race(&mut self, title: &str, histories: &[(&str, &[f64])]) {
        let curves: Vec<_> = histories
            .iter()
            .map(|(name, history)| Curve::line(name, (0..).map(f64::from).zip(history.iter().copied())))
            .collect();
        self.plot(&Plot { title, x_label: "iteration", log_y: true }, &curves);
    }

    /// Writes the figure, and says so.
    pub fn save(&self, path: &str) -> io::Result<()> {
        let rows = self.panels.len().div_ceil(self.columns);
        let (width, height) = (30.0 + PITCH.0 * self.columns as f64, 100.0 + PITCH.1 * rows as f64);
        let mut svg = format!(
            "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {width} {height}' width='{width}' height='{height}' \
             font-family='Helvetica, Arial, sans-serif' font-size='12' fill='#444'>\n\
             <rect width='100%' height='100%' fill='white'/>\n\
             <text x='64' y='40' font-size='21' font-weight='bold' fill='#111'>{}</text>\n\
             <text x='64' y='63' font-size='14'>{}</text>\n",
            self.title, self.subtitle
        );
        for (k, panel) in self.panels.iter().enumerate() {
            let (x, y) =
                (64.0 + PITCH.0 * (k % self.columns) as f64, 115.0 + PITCH.1 * (k / self.columns) as f64);
            svg += &format!("<g transform='translate({x} {y})'>{panel}</g>\n");
        }
        fs::write(path, svg + "</svg>\n")?;
        println!("Wrote {path}.");
        Ok(())
    }

    fn add(&mut self, title: &str, drawing: &str) {
        self.panels.push(format!(
            "<text y='-12' font-size='14' font-weight='bold' fill='#111'>{title}</text>{drawing}\
             <rect width='{SIDE}' height='{SIDE}' fill='none' stroke='#999'/>"
        ));
    }
}

/// The least and the greatest finite value, moved apart if they are equal.
fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let finite = values.filter(|value| value.is_finite());
    match finite.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) {
        Some((low, high)) if low < high => (low, high),
        Some((only, _)) => (only - 1.0, only + 1.0),
        None => (0.0, 1.0),
    }
}

/// About five round numbers within a range, with their labels.
fn ticks(low: f64, high: f64) -> Vec<(f64, String)> {
    let power = ((high - low) / 6.0).log10().floor();
    let steps = [1.0, 2.0, 5.0, 10.0].map(|digit| digit * 10f64.powf(power));
    let step = steps.into_iter().find(|step| (high - low) / step <= 6.0).unwrap_or(steps[3]);
    let decimals = (-(step * 1.001).log10().floor()).max(0.0) as usize;
    let multiples = (low / step).ceil() as i64..=(high / step).floor() as i64;
    multiples.map(|k| k as f64 * step).map(|tick| (tick, number(tick, decimals))).collect()
}

fn number(value: f64, decimals: usize) -> String {
    let digits = if decimals > 4 && value != 0.0 {
        format!("{value:.1e}")
    } else {
        format!("{value:.*}", decimals.min(4))
    };
    digits.replace('-', "−")
}

fn rectangle((x, y): (f64, f64), (width, height): (f64, f64), colour: &str) -> String {
    // The overlap leaves no seams.
    format!(
        "<rect x='{x:.1}' y='{y:.1}' width='{:.1}' height='{:.1}' fill='{colour}'/>",
        width + 0.3,
        height + 0.3
    )
}

fn text((x, y): (f64, f64), anchor: &str, words: &str) -> String {
    format!("<text x='{x:.1}' y='{y:.1}' text-anchor='{anchor}'>{words}</text>")
}

fn stroke(points: impl Iterator<Item = (f64, f64)>, dots: bool, ink: &str) -> String {
    if dots {
        return points
            .map(|(x, y)| format!("<circle cx='{x:.1}' cy='{y:.1}' r='2.6' fill='{ink}'/>"))
            .collect();
    }
    let points: Vec<String> = points.map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
    format!(
        "<polyline points='{}' fill='none' stroke='{ink}' stroke-width='2' stroke-linejoin='round'/>",
        points.join(" ")
    )
}
