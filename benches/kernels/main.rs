//! Plainly written kernels: what their generated derivatives cost, beside a hand-written adjoint and a tape.
//!
//! `cargo bench --bench kernels -- burgers` runs one of them. Each module holds the function, its adjoint as
//! an expert would write it, and the same function on the variables of the tape library `aad`. Nothing is timed
//! until the three gradients agree.

#[path = "../measure/mod.rs"]
mod measure;

mod array_model;
mod burgers;
mod log_sum_exp;
mod matrix_product;
mod pair_potential;
mod particle;
mod recursion;
mod rosenbrock;

use std::hint::black_box;

use measure::{cold_megabytes, duration, job, noise, seconds, selected};

/// A number on the tape library's tape.
type Taped<'t> = aad::Variable<'t, f64>;
/// A value and its gradient.
type Gradient = (f64, Vec<f64>);
/// A value, its gradient and a product with its Hessian.
type Curvature = (f64, Vec<f64>, Vec<f64>);

struct Kernel {
    name: &'static str,
    /// A point at which the function does `scale` times its usual work.
    point: fn(scale: usize) -> Vec<f64>,
    function: fn(&[f64]) -> f64,
    gradient: fn(&[f64]) -> Gradient,
    by_hand: fn(&[f64]) -> Gradient,
    on_tape: for<'t> fn(&[Taped<'t>]) -> Taped<'t>,
    tangent: fn(&[f64], &[f64]) -> (f64, f64),
    hessian_vector: fn(&[f64], &[f64]) -> Curvature,
}

macro_rules! kernels {
    ($($name:ident),*) => {
        [$(Kernel {
            name: stringify!($name),
            point: $name::point,
            function: $name::objective,
            gradient: $name::objective::gradient,
            by_hand: $name::by_hand,
            on_tape: $name::on_tape,
            tangent: $name::objective::tangent,
            hessian_vector: $name::objective::hessian_vector,
        }),*]
    };
}

fn main() {
    let kernels = kernels![
        log_sum_exp,
        burgers,
        matrix_product,
        rosenbrock,
        pair_potential,
        array_model,
        recursion,
        particle
    ];
    let kernels: Vec<&Kernel> = kernels.iter().filter(|kernel| selected(kernel.name)).collect();
    if kernels.is_empty() {
        return;
    }

    println!("Time over the function's time");
    let header = ["function", "gradient", "by hand", "aad tape", "tangent", "H·v", "grad/hand", "H·v/grad"];
    print_row("", header.map(String::from));
    let mut logarithms = [0.0; 7];
    for kernel in &kernels {
        let (function, ratios) = kernel.times();
        print_row(kernel.name, [duration(function)].into_iter().chain(ratios.map(ratio)));
        logarithms.iter_mut().zip(ratios).for_each(|(sum, ratio)| *sum += ratio.ln());
    }
    let means = logarithms.map(|sum| ratio((sum / kernels.len() as f64).exp()));
    print_row("geometric mean", [String::new()].into_iter().chain(means));

    println!(
        "\nPeak heap in MB; then the gradient's time over the function's, and its MB, at ten times the work"
    );
    print_row(
        "",
        ["function", "gradient", "by hand", "aad tape", "H·v", "10× time", "10× MB"].map(String::from),
    );
    for kernel in &kernels {
        let (time, memory) = kernel.tenfold();
        let cells = kernel.memory().map(megabytes).into_iter().chain([ratio(time), megabytes(memory)]);
        print_row(kernel.name, cells);
    }
}

impl Kernel {
    /// The function's time, and the ratios of the first table.
    fn times(&self) -> (f64, [f64; 7]) {
        let x = (self.point)(1);
        let direction = noise(x.len());
        self.verify(&x, &direction);
        let [function, gradient, by_hand, tangent, product] = seconds(
            0.6,
            [
                &mut job(|| (self.function)(black_box(&x))),
                &mut job(|| (self.gradient)(black_box(&x))),
                &mut job(|| (self.by_hand)(black_box(&x))),
                &mut job(|| (self.tangent)(black_box(&x), &direction)),
                &mut job(|| (self.hessian_vector)(black_box(&x), &direction)),
            ],
        );
        // Apart from the others, whose data a large tape would push out of the cache.
        let [tape] = seconds(0.15, [&mut job(|| self.taped(black_box(&x)))]);
        let [a, b, c, d, e] = [gradient, by_hand, tape, tangent, product].map(|time| time / function);
        (function, [a, b, c, d, e, gradient / by_hand, product / gradient])
    }

    fn memory(&self) -> [f64; 5] {
        let x = (self.point)(1);
        [
            cold_megabytes(|| (self.function)(&x)),
            cold_megabytes(|| (self.gradient)(&x)),
            cold_megabytes(|| (self.by_hand)(&x)),
            cold_megabytes(|| self.taped(&x)),
            cold_megabytes(|| (self.hessian_vector)(&x, &x)),
        ]
    }

    fn tenfold(&self) -> (f64, f64) {
        let x = (self.point)(10);
        let [function, gradient] = seconds(
            0.4,
            [&mut job(|| (self.function)(black_box(&x))), &mut job(|| (self.gradient)(black_box(&x)))],
        );
        (gradient / function, cold_megabytes(|| (self.gradient)(&x)))
    }

    fn taped(&self, x: &[f64]) -> Gradient {
        let tape = aad::Tape::default();
        let variables: Vec<Taped<'_>> = x.iter().map(|&x| tape.create_variable(x)).collect();
        let result = (self.on_tape)(&variables);
        let adjoints = result.compute_gradients().expect("the result is on the tape");
        let gradient = variables.iter().map(|x| adjoints.get_gradient(x).expect("an input is on the tape"));
        (result.value(), gradient.collect())
    }

    fn verify(&self, x: &[f64], direction: &[f64]) {
        let agree = |what: &str, a: &[f64], b: &[f64]| {
            let scale = b.iter().fold(0.0, |scale, b| b.abs().max(scale));
            let close = a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).abs() <= 1e-9 * scale);
            assert!(close && scale > 0.0, "{}: {what} disagrees with the hand-written adjoint", self.name);
        };
        let (value, gradient) = (self.by_hand)(x);
        let slope = gradient.iter().zip(direction).map(|(g, d)| g * d).sum();
        agree("the function", &[(self.function)(x)], &[value]);
        agree("`gradient`", &(self.gradient)(x).1, &gradient);
        agree("the tape library", &self.taped(x).1, &gradient);
        agree("`tangent`", &[(self.tangent)(x, direction).1], &[slope]);
        agree("`hessian_vector`", &(self.hessian_vector)(x, direction).1, &gradient);
    }
}

fn ratio(ratio: f64) -> String {
    format!("{ratio:.*}", 2 - ratio.log10().clamp(0.0, 2.0) as usize)
}

fn megabytes(megabytes: f64) -> String {
    format!("{megabytes:.2}")
}

fn print_row(name: &str, cells: impl IntoIterator<Item = String>) {
    let cells: String = cells.into_iter().map(|cell| format!("{cell:>11}")).collect();
    println!("{name:<15}{cells}");
}
