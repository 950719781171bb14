//! What the examples print after a fit.

use std::hint::black_box;
use std::time::{Duration, Instant};

/// Prints a table of `(name, true value, fitted value)` under a `heading` for the names.
pub fn compare(heading: &str, rows: impl IntoIterator<Item = (String, f64, f64)>) {
    println!("{heading:<16} {:>12} {:>12} {:>10}", "true", "fitted", "error");
    for (name, truth, fitted) in rows {
        println!("{name:<16} {truth:>12.5} {fitted:>12.5} {:>10.1e}", fitted - truth);
    }
    println!();
}

/// Times the model and its gradient by turns, and prints the best of each and their ratio, which it returns.
pub fn report_cost<A, B>(
    parameters: usize,
    mut model: impl FnMut() -> A,
    mut gradient: impl FnMut() -> B,
) -> f64 {
    let (mut plain, mut both, start) = (Duration::MAX, Duration::MAX, Instant::now());
    for round in 0..200 {
        if round >= 3 && start.elapsed() > Duration::from_secs(1) {
            break;
        }
        plain = plain.min(time(&mut model));
        both = both.min(time(&mut gradient));
    }
    let ratio = both.as_secs_f64() / plain.as_secs_f64();
    println!(
        "The model takes {plain:.2?}, and with its gradient by {parameters} parameters {both:.2?}: {ratio:.2} times as long."
    );
    println!("One-sided finite differences would take {} times as long.", parameters + 1);
    ratio
}

fn time<R>(run: &mut impl FnMut() -> R) -> Duration {
    let start = Instant::now();
    black_box(run());
    start.elapsed()
}
