//! `order = 2`: which functions get direct code, and that every entry point gives what the tape does.
//!
//! The constructs within a body are tested in `direct`. A function's second order is direct code if and only if
//! it has the hidden member `__pull`, so naming that is the test of it. Its `check` then compares that code with the tape.

use std::cell::Cell;
use std::ops::{Add, AddAssign, Mul};

use costate::ndarray::{Array1, Array2, ArrayView1, ArrayViewMut1, array};
use costate::special::{ln_gamma, log_sum_exp};
use costate::{Differentiable, differentiate, passive, solver};
use num_traits::Float;

const X: [f64; 4] = [0.31, 0.72, 0.43, 0.94];
const V: [f64; 4] = [1.0, -0.5, 0.25, 2.0];

#[track_caller]
fn assert_near(got: &[f64], want: &[f64]) {
    let close = got.len() == want.len()
        && got.iter().zip(want).all(|(a, b)| (a - b).abs() <= 1e-12 * b.abs().max(1.0));
    assert!(close && want.iter().any(|&b| b != 0.0), "{got:?}, but the tape gives {want:?}");
}

/// Tests that a function of `x` has direct code, and that it is right.
macro_rules! is_direct {
    ($($function:ident),*) => {
        mod is_direct {$(
            #[test]
            fn $function() {
                let _ = super::$function::__pull::<costate::__private::direct::No>;
                super::$function::check(&$crate::second_order::X).unwrap();
            }
        )*}
    };
}
is_direct!(calls, methods, operators, fields, generic, special, through_rules, through_a_solver, in_place);

mod arguments;
mod callees;
mod closures;
#[cfg(feature = "linalg")]
mod intrinsics;
mod names;
mod namesakes;
mod reruns;
mod traits;

#[differentiate(order = 2, wrt(x, scale))]
fn weighted(x: &[f64], weights: &[f64], scale: f64, first: usize) -> f64 {
    x.iter().zip(weights).skip(first).map(|(x, w)| w * (scale * x).sin()).sum()
}

#[differentiate(order = 2)]
fn power(x: f64, n: u32) -> f64 {
    if n == 0 { 1.0 } else { x * power(x, n - 1) }
}

#[differentiate(order = 2, reverse = taped)]
fn on_the_tape(v: &mut Vec<f64>, by: f64) -> Option<f64> {
    v.push(by * v.first()?);
    Some(v.iter().product())
}

#[differentiate(order = 2)]
fn calls(x: &[f64]) -> f64 {
    let (constants, mut v) = (vec![0.5, 2.0, 1.5], x.to_vec());
    let taped = on_the_tape(&mut v, x[1]).unwrap() * v[4];
    weighted(x, &V, 2.0, 1) * weighted(&constants, &constants[..2], x[0], 0) + power(x[2], 4) * taped
}

#[derive(Clone, Copy, Differentiable)]
struct Planar<T> {
    across: T,
    up: T,
}

#[differentiate(order = 2)]
impl<T: Float> Planar<T> {
    fn along(angle: T, length: T) -> Self {
        Self { across: length * angle.cos(), up: length * angle.sin() }
    }
    fn norm(&self) -> T {
        self.across.hypot(self.up)
    }
    fn stretch(&mut self, by: T) {
        self.up = self.up * by;
    }
}

#[differentiate(order = 2)]
impl<T: Float> Add for Planar<T> {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { across: self.across + other.across, up: self.up + other.up }
    }
}

#[differentiate(order = 2)]
impl<T: Float> AddAssign for Planar<T> {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

#[differentiate(order = 2, reverse = taped)]
impl Mul<Planar<f64>> for f64 {
    type Output = Planar<f64>;
    fn mul(self, vector: Planar<f64>) -> Planar<f64> {
        Planar { across: self * vector.across, up: self * vector.up }
    }
}

#[differentiate(order = 2)]
fn methods(x: &[f64]) -> f64 {
    let mut vector = Planar::along(x[0], 2.0);
    vector.stretch(x[1] * x[2]);
    vector.norm() * x[3]
}

#[differentiate(order = 2)]
fn operators(x: &[f64]) -> f64 {
    let mut sum = Planar { across: 1.0, up: 0.5 };
    sum += x[0] * Planar::along(x[1], x[2]) + Planar { across: x[3], ..sum };
    sum.norm()
}

#[derive(Differentiable)]
struct Spring {
    stiffness: f64,
    coils: usize,
    #[passive]
    lengths: Vec<f64>,
    #[passive]
    clock: f64,
}

#[differentiate(order = 2)]
impl Spring {
    fn slack_energy(&mut self, pull: f64) -> f64 {
        self.clock += 0.5;
        let slack: f64 = self.lengths[..self.coils].iter().map(|length| (pull - length).powi(3)).sum();
        self.stiffness * self.stiffness * slack * self.clock
    }
}

#[differentiate(order = 2)]
fn fields(x: &[f64]) -> f64 {
    let mut spring = Spring { stiffness: x[0], coils: 2, lengths: vec![0.1, 0.2], clock: 1.0 };
    spring.slack_energy(x[1]) * spring.slack_energy(x[2] * x[3])
}

#[differentiate(order = 2)]
fn horner<T: Float>(coefficients: &[T], x: T) -> T {
    coefficients.iter().fold(T::zero(), |sum, &c| sum * x + c * T::from(0.5).unwrap())
}

#[differentiate(order = 2)]
fn generic(x: &[f64]) -> f64 {
    horner(&x[1..], x[0]) * horner(x, 2.0)
}

#[differentiate(order = 2)]
fn special(x: &[f64]) -> f64 {
    ln_gamma(x[0] * x[1]) * costate::special::erf(x[2]) * log_sum_exp(x)
}

#[differentiate(order = 2, derivative = |a, b, y| (y / a, 2.0 * y / b))]
fn monomial(a: f64, b: f64) -> f64 {
    f64::from_bits((a * b * b).to_bits())
}

#[differentiate(order = 2)]
fn through_rules(x: &[f64]) -> f64 {
    monomial(x[0], x[1]) * monomial(2.0, x[2] * x[3])
}

thread_local!(static SOLVES: Cell<usize> = const { Cell::new(0) });

#[solver(root = |y| y * y * y - p, solution = result.0, order = 2)]
fn cube_root(p: f64) -> (f64, f64) {
    SOLVES.set(SOLVES.get() + 1);
    (p.cbrt(), p.sqrt())
}

#[differentiate(order = 2)]
fn through_a_solver(x: &[f64]) -> f64 {
    let (root, _unused) = cube_root(x[0] * x[1] + x[2]);
    root * x[3].exp()
}

#[test]
fn a_whole_hessian_still_takes_one_solve() {
    let hessian = through_a_solver::hessian(&X).2;
    assert_eq!(SOLVES.get(), 1);
    assert_near(&hessian.dot(&ArrayView1::from(&V)).to_vec(), &through_a_solver::hessian_vector(&X, &V).2);
}

#[differentiate(order = 2)]
fn square(mut v: ArrayViewMut1<f64>, by: ArrayView1<f64>) {
    for i in 0..v.len() {
        v[i] *= v[0] * by[i];
    }
}

#[differentiate(order = 2)]
fn in_place(x: &[f64]) -> f64 {
    let (mut v, m) = (Array1::from(x.to_vec()), Array2::from_elem((2, 4), 0.3));
    square(v.view_mut(), array![1.0, 2.0, 3.0, 4.0].view());
    m.dot(&v).dot(&m.dot(&v.mapv(f64::sin)))
}

#[cfg(feature = "linalg")]
#[test]
fn linear_algebra() {
    use costate::linalg::{self, det, solve};

    #[differentiate(order = 2)]
    fn routines(x: &[f64]) -> Result<f64, costate::Error> {
        let a = array![[2.0 + x[0], x[1] * x[2]], [x[1] * x[2], 3.0 - x[3]]];
        let (b, tall) = (array![x[2], 1.0], array![[x[0], 1.0], [x[1], x[2]], [0.5, x[3]]]);
        let solves =
            solve(&a, &b)? + linalg::solve_spd(&a, &b)? + linalg::lstsq(&tall, &array![1.0, 2.0, 0.5])?;
        let matrices = linalg::cholesky(&a)? * linalg::inv(&a)?
            + linalg::inv_spd(&a)? * linalg::discrete_lyapunov(&(&a * 0.1), &a)?;
        let forms = linalg::quadratic_form(&matrices, &solves) * linalg::inverse_quadratic_form(&a, &b)?;
        Ok(forms * det(&a) + linalg::log_det(&a)?.1)
    }
    let _ = routines::__pull::<costate::__private::direct::No>;
    routines::check(&X).unwrap();
}

/// One body, with direct code of second order and without.
macro_rules! both {
    ($($name:ident: $($order:ident = $two:literal)?;)*) => {$(
        #[differentiate(wrt(state, rate), $($order = $two)?)]
        fn $name(state: &mut Vec<f64>, rate: f32, calls: &mut usize) -> Result<f64, String> {
            *calls += 1;
            if passive!(state[0] < 0.0) {
                return Err("negative".to_owned());
            }
            let last = state[0] * f64::from(rate * rate);
            state.push(last);
            state[0] *= state[1];
            Ok(state.iter().map(|s| s * s * s).sum())
        }
    )*};
}
both!(direct: order = 2; taped: ;);

#[test]
fn every_entry_point_agrees_with_the_tape() {
    let _ = direct::__pull::<costate::__private::direct::No>;
    macro_rules! results {
        ($f:ident) => {{
            let (mut all, mut calls) = (Vec::new(), 0);
            let (mut state, mut dot) = (X.to_vec(), V.to_vec());
            let (y, first, second) = $f::hessian_vector(&mut state, &mut dot, 1.5, 0.5, &mut calls).unwrap();
            all.extend([vec![y, first.1.into(), second.1.into()], first.0, second.0, state].concat());

            let mut state = X.to_vec();
            let (y, gradient, hessian) = $f::hessian(&mut state, 1.5, &mut calls).unwrap();
            all.extend([vec![y], gradient.0, Vec::from_iter(hessian), state].concat());

            let (mut state, mut dot, mut rate_bars) = (X.to_vec(), V.to_vec(), (1.0, 2.0));
            let (mut bar, mut bar_dot) = (vec![0.5; 5], vec![-0.25; 5]);
            let (rate_bar, rate_bar_dot) = (&mut rate_bars.0, &mut rate_bars.1);
            let (y, dy) = $f::tangent_of_adjoint(
                &mut state,
                &mut dot,
                &mut bar,
                &mut bar_dot,
                1.5,
                0.5,
                rate_bar,
                rate_bar_dot,
                &mut calls,
                2.0,
                3.0,
            )
            .unwrap();
            all.extend([vec![y, dy, calls as f64], state, dot, bar, bar_dot].concat());

            assert!($f::hessian_vector(&mut vec![-1.0], &mut vec![1.0], 1.5, 0.5, &mut calls).is_err());
            all
        }};
    }
    let (direct, taped) = (results!(direct), results!(taped));
    // The derivatives by `rate` are rounded to its width at different steps.
    assert_near(&direct[3..21], &taped[3..21]);
    assert!(direct.iter().zip(&taped).all(|(a, b)| (a - b).abs() <= 1e-6 * b.abs()), "{direct:?}, {taped:?}");
}

#[test]
fn a_long_sum_is_scaled_by_the_tangent_of_its_seed() {
    #[differentiate(order = 2)]
    fn squared_sum(x: &[f64]) -> f64 {
        let mut sum = 0.0;
        for k in 0..20_000 {
            sum += (x[0] * (k % 2) as f64).exp();
        }
        sum * sum
    }
    let sum = 1e4 * (1.0 + 0.5_f64.exp());
    let slope = 1e4 * 0.5_f64.exp();
    assert_near(&[squared_sum::hessian_vector(&[0.5], &[1.0]).2[0] / (2.0 * slope * (slope + sum))], &[1.0]);
}

#[test]
fn memory_that_is_used_again_starts_from_zero() {
    #[differentiate(order = 2)]
    fn cubes(x: &[f64]) -> f64 {
        x.iter().map(|x| x * x * x).sum()
    }
    for n in [20_000, 20_000, 15_000] {
        let (_, gradient, product) = cubes::hessian_vector(&vec![2.0; n], &vec![0.5; n]);
        assert_eq!(
            [&gradient, &cubes::gradient(&vec![2.0; n]).1, &product],
            [&vec![12.0; n], &vec![12.0; n], &vec![6.0; n]]
        );
    }
}
