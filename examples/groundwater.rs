//! Recovers the permeabilities of an aquifer's regions from the water levels in its wells.
//!
//! The steady head `u` satisfies `∇·(k ∇u) = g`, where `g` is pumping less rain. The model is an ordinary
//! finite-volume code with its own banded solver. Two attributes give it a gradient that reuses the solver's
//! factors, so the gradient costs little more than the model, however many regions there are.
//!
//! Run with `cargo run --release --example groundwater`. It writes `groundwater.svg`.

mod common;

use std::error::Error;

use common::{Figure, Palette, Shading};
use costate::ndarray::Array2;
use costate::{differentiate, solver};

/// Cells along a side of the square aquifer.
const N: usize = 64;
/// The side of a cell, and the aquifer's thickness, in metres.
const CELL: f64 = 50.0;
const THICKNESS: f64 = 20.0;
/// The fixed heads of the lake in the west and the river in the east, in metres.
const LAKE: f64 = 30.0;
const RIVER: f64 = 20.0;

/// Each region's name and true permeability, in metres a day.
const REGIONS: [(&str, f64); 8] = [
    ("silty sand", 4.0),
    ("medium sand", 14.0),
    ("fine sand", 7.0),
    ("coarse sand", 30.0),
    ("sandy till", 2.0),
    ("gravel channel", 90.0),
    ("clay lens", 0.4),
    ("silt lens", 1.0),
];

/// What is known. Cell `(i, j)` has the number `i * N + j`, with row 0 in the north.
struct Site {
    region: Vec<usize>,
    /// Rain less pumping in each cell, in cubic metres a day.
    inflow: Vec<f64>,
    /// The cells that have an observation well.
    wells: Vec<usize>,
}

/// The head in each cell, given the logarithm of each region's permeability.
#[differentiate(wrt(log_k), reverse = direct)]
fn heads(log_k: &[f64], site: &Site) -> Vec<f64> {
    let mut transmissivity = vec![0.0; log_k.len()];
    for r in 0..log_k.len() {
        transmissivity[r] = THICKNESS * log_k[r].exp();
    }
    // Each cell's conductance to its eastern neighbour, its southern one, and a fixed head.
    let mut east = vec![0.0; N * N];
    let mut south = vec![0.0; N * N];
    let mut shore = vec![0.0; N * N];
    let mut rhs = vec![0.0; N * N];
    for i in 0..N {
        for j in 0..N {
            let c = i * N + j;
            let t = transmissivity[site.region[c]];
            if j + 1 < N {
                east[c] = in_series(t, transmissivity[site.region[c + 1]]);
            }
            if i + 1 < N {
                south[c] = in_series(t, transmissivity[site.region[c + N]]);
            }
            rhs[c] = site.inflow[c];
            if j == 0 || j == N - 1 {
                shore[c] = 2.0 * t;
                rhs[c] += shore[c] * if j == 0 { LAKE } else { RIVER };
            }
        }
    }
    balance(&east, &south, &shore, &rhs)
}

/// The conductance between the centres of two cells.
#[differentiate(reverse = direct)]
fn in_series(a: f64, b: f64) -> f64 {
    2.0 * a * b / (a + b)
}

/// The flow out of each cell at the heads `u`.
#[differentiate(reverse = direct)]
fn outflow(east: &[f64], south: &[f64], shore: &[f64], u: &[f64]) -> Vec<f64> {
    let mut flow = vec![0.0; N * N];
    for c in 0..N * N {
        flow[c] += shore[c] * u[c];
        if c + 1 < N * N {
            let across = east[c] * (u[c] - u[c + 1]);
            flow[c] += across;
            flow[c + 1] -= across;
        }
        if c + N < N * N {
            let down = south[c] * (u[c] - u[c + N]);
            flow[c] += down;
            flow[c + N] -= down;
        }
    }
    flow
}

/// The heads at which each cell's outflow is `rhs`. The attribute states that equation, so neither this
/// body nor [`Band`] is differentiated.
#[solver(
    linear = |u| outflow(east, south, shore, u), rhs = rhs, symmetric,
    factor = Band::factor(east, south, shore), solve = Band::solve
)]
fn balance(east: &[f64], south: &[f64], shore: &[f64], rhs: &[f64]) -> Vec<f64> {
    Band::factor(east, south, shore).solve(rhs)
}

/// The mean square of the differences from the `observed` levels in the wells.
#[differentiate(wrt(log_k), reverse = direct)]
fn misfit(log_k: &[f64], site: &Site, observed: &[f64]) -> f64 {
    let u = heads(log_k, site);
    let mut sum = 0.0;
    for w in 0..observed.len() {
        sum += (u[site.wells[w]] - observed[w]).powi(2);
    }
    sum / observed.len() as f64
}

fn main() -> Result<(), Box<dyn Error>> {
    let site = Site::new();
    let truth = REGIONS.map(|(_, k)| k.ln());
    let true_heads = heads(&truth, &site);
    let observed: Vec<f64> = site.wells.iter().map(|&c| true_heads[c]).collect();
    println!(
        "An aquifer of {N} × {N} cells in {} regions, observed in {} wells.\n",
        REGIONS.len(),
        observed.len()
    );

    let guess = vec![10f64.ln(); REGIONS.len()];
    misfit::check(&guess, &site, &observed)?;
    let fit = common::minimize(guess.clone(), 1e-9, 200, |log_k| misfit::gradient(log_k, &site, &observed))?;

    let rows =
        REGIONS.iter().zip(&fit.parameters).map(|(&(name, k), log_k)| (name.to_owned(), k, log_k.exp()));
    common::compare("k, m/day", rows);
    let ratio = common::report_cost(
        guess.len(),
        || misfit(&guess, &site, &observed),
        || misfit::gradient(&guess, &site, &observed),
    );
    Ok(draw(&site, &truth, &guess, &fit, ratio).save("groundwater.svg")?)
}

fn draw(site: &Site, truth: &[f64], guess: &[f64], fit: &common::Fit, ratio: f64) -> Figure {
    let grid = |value: &dyn Fn(usize) -> f64| Array2::from_shape_fn((N, N), |(i, j)| value(i * N + j));
    let [true_k, fitted_k] =
        [truth, &fit.parameters].map(|log_k| grid(&|c| log_k[site.region[c]] / 10f64.ln()));
    let [true_u, first_u, fitted_u] = [truth, guess, &fit.parameters].map(|log_k| {
        let u = heads(log_k, site);
        // Steps of half a metre show the contours.
        grid(&|c| (2.0 * u[c]).round() / 2.0)
    });
    let wells: Vec<(usize, usize)> = site.wells.iter().map(|&c| (c / N, c % N)).collect();
    let (rock, water) = (Shading::over(Palette::Viridis, &true_k), Shading::over(Palette::Water, &true_u));

    let subtitle = format!(
        "{} permeabilities from {} wells (rings), on {N} × {N} cells. A gradient took {ratio:.2} times as long as the model.",
        truth.len(),
        wells.len()
    );
    let mut figure = Figure::new("Calibrating an aquifer", &subtitle, 3);
    figure.heat_map("True permeability, log₁₀ m/day", &true_k, rock, &wells);
    figure.heat_map("Fitted permeability, log₁₀ m/day", &fitted_k, rock, &wells);
    figure.convergence("Mean squared misfit, m²", &fit.history);
    figure.heat_map("True head, m", &true_u, water, &wells);
    figure.heat_map("Fitted head, m", &fitted_u, water, &wells);
    figure.heat_map("Head of the uniform first guess, m", &first_u, water, &wells);
    figure
}

impl Site {
    fn new() -> Self {
        let centre = |c: usize| (((c % N) as f64 + 0.5) / N as f64, ((c / N) as f64 + 0.5) / N as f64);
        let cell = |x: f64, y: f64| (y * N as f64) as usize * N + (x * N as f64) as usize;

        let mut inflow = vec![3e-4 * CELL * CELL; N * N];
        inflow[cell(0.33, 0.2)] -= 900.0;
        inflow[cell(0.66, 0.8)] -= 1800.0;

        // A lattice of wells, each a little off its place.
        let scatter = |k: usize, phase: f64| (k as f64 + 0.5) / 6.0 + 0.04 * phase.sin();
        let wells = (0..36).map(|w| cell(scatter(w % 6, 2.4 * w as f64), scatter(w / 6, 1.7 * w as f64)));
        Self { region: (0..N * N).map(|c| region_at(centre(c))).collect(), inflow, wells: wells.collect() }
    }
}

/// Five beds, cut by a buried channel and two lenses.
fn region_at((x, y): (f64, f64)) -> usize {
    let within = |cx: f64, cy: f64, rx: f64, ry: f64| ((x - cx) / rx).hypot((y - cy) / ry) < 1.0;
    if (y - 0.5 - 0.13 * (6.5 * x).sin()).abs() < 0.055 && x < 0.8 {
        return 5;
    } else if within(0.6, 0.17, 0.1, 0.12) {
        return 6;
    } else if within(0.3, 0.86, 0.15, 0.08) {
        return 7;
    }
    let beds = [(0.1, 0.2), (0.45, 0.25), (0.2, 0.8), (0.75, 0.8), (0.92, 0.25)];
    let distance = |r: usize| (x + 0.04 * (9.0 * y).sin() - beds[r].0).hypot(y - beds[r].1);
    (0..beds.len()).fold(0, |nearest, r| if distance(r) < distance(nearest) { r } else { nearest })
}

/// The Cholesky factor of the flow matrix. Row `c` holds its entries in columns `c − N` to `c`.
struct Band(Vec<[f64; N + 1]>);

impl Band {
    fn factor(east: &[f64], south: &[f64], shore: &[f64]) -> Self {
        let mut rows: Vec<[f64; N + 1]> = Vec::with_capacity(N * N);
        for c in 0..N * N {
            let west = if c >= 1 { east[c - 1] } else { 0.0 };
            let north = if c >= N { south[c - N] } else { 0.0 };
            let mut row = [0.0; N + 1];
            (row[0], row[N - 1]) = (-north, -west);
            for k in N.saturating_sub(c)..N {
                let above = &rows[c + k - N];
                row[k] = (row[k] - dot(&row[..k], &above[N - k..N])) / above[N];
            }
            row[N] = (shore[c] + east[c] + south[c] + west + north - dot(&row[..N], &row[..N])).sqrt();
            rows.push(row);
        }
        Self(rows)
    }

    fn solve(&self, rhs: &[f64]) -> Vec<f64> {
        // `N` leading zeros stand for the columns before the first.
        let mut u = [&[0.0; N], rhs].concat();
        for (c, row) in self.0.iter().enumerate() {
            u[c + N] = (u[c + N] - dot(&row[..N], &u[c..c + N])) / row[N];
        }
        for (c, row) in self.0.iter().enumerate().rev() {
            u[c + N] /= row[N];
            for k in 0..N {
                u[c + k] -= row[k] * u[c + N];
            }
        }
        u.split_off(N)
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
