//! What second derivatives cost: `cargo bench --bench second_order`.
//!
//! Name parts to run only those: `loops`, `bratu`, `eigh`, `sizes` and `steps`.

#![allow(dead_code, reason = "the models come with more than is timed here")]

#[path = "../examples/bratu/model.rs"]
mod bratu;
#[path = "kernels/burgers.rs"]
mod burgers;
#[path = "../examples/convection/model.rs"]
mod convection;
#[path = "kernels/log_sum_exp.rs"]
mod log_sum_exp;
#[path = "kernels/matrix_product.rs"]
mod matrix_product;
mod measure;
#[path = "kernels/pair_potential.rs"]
mod pair_potential;
#[path = "kernels/rosenbrock.rs"]
mod rosenbrock;

use std::cell::Cell;
use std::hint::black_box;

use convection::Mode;
use costate::differentiate;
use costate::ndarray::Array2;
use measure::{cold_megabytes, duration, job, noise, seconds};

type Taped<'t> = aad::Variable<'t, f64>;
type Gradient = (f64, Vec<f64>);

/// No discrete run is started that could keep more megabytes than this.
const MOST_KEPT: f64 = 4000.0;

fn product_row<G, P>(name: &str, budget: f64, gradient: impl Fn() -> G, product: impl Fn() -> P) {
    let [first, second] = seconds(budget, [&mut job(gradient), &mut job(product)]);
    println!("{name:<16}{:>12}{:>12}{:>18.2}", duration(first), duration(second), second / first);
}

macro_rules! kernel_rows {
    ($($name:ident),*) => {$({
        let x = $name::point(1);
        let v = noise(x.len());
        let gradient = || $name::objective::gradient(black_box(&x));
        product_row(stringify!($name), 0.4, gradient, || $name::objective::hessian_vector(black_box(&x), &v));
    })*};
}

fn bratu_row(side: usize) {
    let (z, v, measured) = (vec![1.0; side * side], bratu::true_rate(side), vec![0.1; side * side]);
    let gradient = || bratu::misfit::gradient(&z, &measured, side).expect("the solve converges");
    let product = || bratu::misfit::hessian_vector(&z, &v, &measured, side).expect("the solve converges");
    product_row(&format!("Bratu {side} × {side}"), 1.0, gradient, product);
}

#[differentiate(order = 2)]
fn spectrum(x: &[f64], n: usize) -> f64 {
    let kernel = Array2::from_shape_fn((n, n), |(i, j)| x[0] / (1.0 + x[1] * i.abs_diff(j) as f64));
    costate::linalg::eigh(&kernel).expect("it is finite").0.mapv(f64::ln).sum()
}

fn eigh_row(n: usize) {
    let x = [1.0, 0.5];
    let product = || spectrum::hessian_vector(&x, &x, n);
    product_row(&format!("eigh {n} × {n}"), 1.0, || spectrum::gradient(&x, n), product);
}

/// The misfit, noting the heap at the end of the forward sweep.
#[differentiate(wrt(z), reverse = direct, order = 2)]
fn noted(z: &[f64], measured: &[f64], steps: usize, mode: Mode, heap: &Cell<f64>) -> f64 {
    let misfit = convection::misfit(z, measured, steps, mode);
    heap.set(measure::live_megabytes());
    misfit
}

/// Prints a row for the convection problem, and returns the megabytes that were kept between the sweeps.
fn convection_row(n: usize, steps: usize, mode: Mode) -> f64 {
    let (z, v) = (vec![1.0; n], convection::true_coefficient(n));
    let measured = convection::solve(&v, 10, mode);
    let mut kept = 0.0;
    let of_tangent = || convection::misfit::tangent_of_tangent(&z, &v, &v, &z, &measured, steps, mode);
    let peaks = [
        cold_megabytes(of_tangent),
        cold_megabytes(|| {
            let (before, heap) = (measure::live_megabytes(), Cell::new(0.0));
            noted::hessian_vector(&z, &v, &measured, steps, mode, &heap);
            kept = heap.get() - before;
        }),
    ];
    let plain = || convection::misfit(&z, &measured, steps, mode);
    let of_adjoint = || convection::misfit::hessian_vector(&z, &v, &measured, steps, mode);
    let times = match kept {
        ..200.0 => seconds(0.3, [&mut job(plain), &mut job(of_tangent), &mut job(of_adjoint)]),
        _ => [measure::once(plain), measure::once(of_tangent), measure::once(of_adjoint)],
    };
    let ([plain, of_tangent, of_adjoint], [first, second]) = (times.map(duration), peaks);
    let mode = format!("{mode:?}");
    println!(
        "{mode:<14}{n:>5}{steps:>4}{plain:>10}{of_tangent:>12}{first:>10.3}{of_adjoint:>12}{second:>10.3}{kept:>10.3}"
    );
    kept
}

fn convection_header(title: &str) {
    println!("\n{title}\n{:>55}{:>32}", "tangent of tangent", "tangent of adjoint");
    let [time, peak] = ["time", "peak MB"];
    println!(
        "{:<14}{:>5}{:>4}{:>10}{time:>12}{peak:>10}{time:>12}{peak:>10}   kept MB",
        "mode", "n", "ν", "plain"
    );
}

fn main() {
    if ["loops", "bratu", "eigh"].into_iter().any(measure::selected) {
        println!("{:<16}{:>12}{:>12}{:>18}", "", "gradient", "H·v", "H·v ÷ gradient");
    }
    if measure::selected("loops") {
        kernel_rows!(log_sum_exp, burgers, matrix_product, rosenbrock, pair_potential);
    }
    if measure::selected("bratu") {
        bratu_row(100);
    }
    if measure::selected("eigh") {
        eigh_row(400);
    }
    if measure::selected("sizes") {
        convection_header("Convection, as the unknowns n grow");
        for mode in [Mode::Discrete, Mode::Continuous] {
            // What a discrete run keeps grows as n³, and a log may have room for twice what it holds.
            let mut kept_by_cube = 0.0;
            for n in [50, 100, 200, 300, 500] {
                let cube = (n as f64).powi(3);
                if mode == Mode::Discrete && 2.0 * kept_by_cube * cube > MOST_KEPT {
                    println!("{:<14}{n:>5}   would keep {:.0} MB or more", "Discrete", kept_by_cube * cube);
                } else {
                    kept_by_cube = convection_row(n, 5, mode) / cube;
                }
            }
        }
    }
    if measure::selected("steps") {
        convection_header("Convection, as the Newton steps ν grow");
        for mode in [Mode::Discrete, Mode::LinearSolves, Mode::Continuous] {
            for steps in [5, 10, 20] {
                convection_row(50, steps, mode);
            }
        }
    }
}
