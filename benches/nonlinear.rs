//! What the derivative of a nonlinear solve costs: `cargo bench --bench nonlinear`.
//!
//! Name parts to run only those: `modes`, `kept`, `bratu`, and `million`, which is left out otherwise.

#[path = "../examples/bratu/model.rs"]
mod bratu;
#[path = "../examples/convection/model.rs"]
mod convection;
mod measure;

use convection::Mode;
// The sweeps are measured apart, which no public entry point allows.
use costate::__private::direct::{Constant, Stable};
use measure::{duration, job, seconds};

const MODES: [Mode; 3] = [Mode::Discrete, Mode::LinearSolves, Mode::Continuous];

/// The time of the reverse sweep alone, and the megabytes kept between the sweeps.
fn reverse_sweep(n: usize, steps: usize, mode: Mode) -> (f64, f64) {
    let (z, measured) = (vec![1.0; n], convection::solve(&convection::true_coefficient(n), 10, mode));
    let forward = || {
        let (_, pullback) =
            convection::misfit::__forward(&z, Stable, &measured, Constant, steps, Constant, mode, Constant);
        let (z, measured, mut z_bar) = (&z, &measured, vec![0.0; n]);
        move || {
            pullback(
                Some(z),
                Some(&mut z_bar),
                Some(measured),
                None,
                Some(&steps),
                None,
                Some(&mode),
                None,
                1.0,
            )
        }
    };
    let before = measure::live_megabytes();
    let first = forward();
    let kept = measure::live_megabytes() - before - (n * size_of::<f64>()) as f64 / 1e6;
    // The sweeps run one after another. Right after a long forward sweep, a short one would time cold caches.
    let sweeps = [first, forward(), forward(), forward()];
    (sweeps.map(measure::once).into_iter().fold(f64::INFINITY, f64::min), kept)
}

/// On a thread of its own, so that it finds no buffers from an earlier measurement.
fn sweep_row(n: usize, steps: usize, mode: Mode) {
    let (time, kept) =
        std::thread::spawn(move || reverse_sweep(n, steps, mode)).join().expect("the sweep ran");
    println!("{:<14}{n:>6}{steps:>6}{:>16}{kept:>12.4} MB", format!("{mode:?}"), duration(time));
}

fn bratu_row(side: usize) {
    let (z, v) = (vec![1.0; side * side], bratu::true_rate(side));
    let measured = vec![0.1; side * side];
    let solve = || bratu::misfit(&z, &measured, side).expect("the solve converges");
    let gradient = || bratu::misfit::gradient(&z, &measured, side).expect("the solve converges");
    let product = || bratu::misfit::hessian_vector(&z, &v, &measured, side).expect("the solve converges");
    let mut peak = 0.0;
    let [plain, first, second] = if side < 1000 {
        peak = measure::peak_megabytes(gradient);
        seconds(1.0, [&mut job(solve), &mut job(gradient), &mut job(product)])
    } else {
        [
            measure::once(solve),
            measure::once(|| peak = measure::peak_megabytes(gradient)),
            measure::once(product),
        ]
    };
    let times = [plain, first].map(duration);
    println!(
        "{side:>6}{:>12}{:>12}{:>10.2}{peak:>10.1} MB{:>18.2}",
        times[0],
        times[1],
        first / plain,
        second / first
    );
}

fn main() {
    let sweeps = format!("{:<14}{:>6}{:>6}{:>16}{:>15}", "mode", "n", "ν", "reverse sweep", "kept");
    if measure::selected("modes") {
        println!("Convection, as the Newton steps ν grow\n{sweeps}");
        MODES
            .into_iter()
            .for_each(|mode| [5, 10, 20, 50].into_iter().for_each(|steps| sweep_row(100, steps, mode)));
    }
    if measure::selected("kept") {
        println!("\nConvection at n = 500\n{sweeps}");
        MODES[1..].iter().for_each(|&mode| sweep_row(500, 5, mode));
    }
    let million = std::env::args().any(|argument| argument == "million");
    if measure::selected("bratu") || million {
        println!("\nBratu, from its plain residual");
        println!(
            "{:>6}{:>12}{:>12}{:>10}{:>13}{:>18}",
            "side", "solve", "gradient", "÷ solve", "its peak", "H·v ÷ gradient"
        );
        if million { &[1000][..] } else { &[100, 200, 300] }.iter().copied().for_each(bratu_row);
    }
}
