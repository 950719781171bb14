//! Closures and functions that are passed to the user's own functions, and called back in both sweeps.

use costate::{Differentiable, differentiate};
use ndarray::{Array1, ArrayView1};
use num_traits::Float;

use super::weigh;

#[differentiate(reverse = direct, order = 2)]
fn cube(value: f64) -> f64 {
    value * value * value
}

#[differentiate(reverse = direct, order = 2)]
fn twice(f: impl Fn(f64) -> f64, value: f64) -> f64 {
    f(f(value))
}

#[differentiate(reverse = direct, order = 2)]
fn midpoint_rule<T: Float, F>(f: F, from: T, to: T, panels: usize) -> T
where
    F: Fn(T) -> T,
{
    let width = (to - from) / T::from(panels).unwrap();
    let mut sum = T::zero();
    for k in 0..panels {
        sum = sum + f(from + width * T::from(k as f64 + 0.5).unwrap());
    }
    sum * width
}

#[differentiate(reverse = direct, order = 2)]
fn heun<const N: usize>(f: &impl Fn(f64, &[f64; N]) -> [f64; N], t: f64, y: [f64; N], h: f64) -> [f64; N] {
    let first = f(t, &y);
    let second = f(t + h, &std::array::from_fn(|i| y[i] + h * first[i]));
    std::array::from_fn(|i| y[i] + 0.5 * h * (first[i] + second[i]))
}

#[differentiate(reverse = direct, order = 2)]
fn march<const N: usize>(
    f: impl Fn(f64, &[f64; N]) -> [f64; N],
    mut y: [f64; N],
    h: f64,
    mut observe: impl FnMut(usize, &[f64; N]),
) -> [f64; N] {
    for step in 0..4 {
        y = heun(&f, step as f64 * h, y, h);
        observe(step, &y);
    }
    y
}

#[differentiate(reverse = direct, order = 2)]
fn euler(slope: &mut dyn FnMut(&[f64], &mut [f64]), y: &mut [f64], h: f64) {
    let mut rates = vec![0.0; y.len()];
    for _ in 0..3 {
        slope(y, &mut rates);
        y.iter_mut().zip(&rates).for_each(|(y, rate)| *y += h * rate);
    }
}

/// Most of its calls only decide which way it goes.
#[differentiate(reverse = direct, order = 2)]
fn climb(height: impl Fn(f64) -> f64, mut at: f64, is_done: &dyn Fn(f64) -> bool) -> Option<f64> {
    let _unused = height(0.1 * at);
    for _ in 0..5 {
        if is_done(at) {
            return Some(height(at));
        }
        if height(at + 0.1) > height(at) { at *= 1.3 } else { at *= 0.6 }
    }
    None
}

#[differentiate(reverse = direct, order = 2)]
fn total(f: fn(f64) -> f64, values: &[f64]) -> f64 {
    values.iter().copied().map(f).sum::<f64>() + values.iter().filter(|v| f(**v) > 0.3).sum::<f64>()
}

#[differentiate(reverse = direct, order = 2)]
fn iterate(f: impl Fn(ArrayView1<f64>) -> Array1<f64>, start: &Array1<f64>) -> Array1<f64> {
    f(f(start.view()).view()) + start
}

#[derive(Differentiable)]
struct Grid {
    nodes: Vec<f64>,
    gain: f64,
}

#[differentiate(reverse = direct, order = 2)]
impl Grid {
    fn integrate(&self, f: impl Fn(f64) -> f64) -> f64 {
        self.nodes.windows(2).map(|pair| (pair[1] - pair[0]) * f(pair[0])).sum()
    }
    fn warp(&mut self, f: impl Fn(usize, f64) -> f64) {
        self.nodes.iter_mut().enumerate().for_each(|(k, node)| *node = f(k, *node));
    }
    fn energy(&self) -> f64 {
        self.integrate(|t| (self.gain * t).sin() * self.nodes[1])
    }
}

#[differentiate]
fn halve_until(f: &impl Fn(f64) -> f64, value: f64, depth: usize) -> f64 {
    if depth == 0 { f(value) } else { halve_until(f, 0.5 * f(value), depth - 1) }
}

#[differentiate(reverse = taped, order = 2)]
fn on_the_tape(f: impl Fn(f64) -> f64, value: f64) -> f64 {
    f(value).sin()
}

direct! {
    fn closures_and_functions(x) {
        let scaled = x[4];
        let f = cube;
        let shift = |v: f64| v + scaled;
        twice(|v| v * x[0], x[1]) + twice(cube, x[2]) + twice(f64::sqrt, x[3]) + twice(f, x[1]) * twice(&shift, 0.5)
    }
    fn a_passive_closure(x) {
        let square = |v: f64| v * v;
        twice(square, x[0]) + twice(square, 0.3) + total(f64::sin, x) + total(|v| v * v, &x[1..])
    }
    fn nested_integrals(x) {
        midpoint_rule(|u| midpoint_rule(|v| (u * v * x[0]).sin(), 0.0, u + x[1], 3), x[2], x[3] + 1.0, 4)
    }
    fn two_closures_share_a_capture(x) {
        let (rate, mut misfit, mut path) = (x[0], 0.0, Vec::new());
        let end = march(
            |t, y| [rate * y[1] + t.sin(), -x[1] * y[0]],
            [x[2], x[3]],
            0.1 * rate,
            |step, y| if step % 2 == 1 { misfit += (y[0] - rate * x[4]).powi(2); path.push(y[1]); },
        );
        misfit + end[0] * weigh(&path)
    }
    fn a_closure_writes_its_argument_and_its_captures(x) {
        let (mut state, mut work, mut calls) = (x[..3].to_vec(), 0.0, 0);
        let mut slope = |y: &[f64], rates: &mut [f64]| {
            calls += 1;
            for i in 0..y.len() { rates[i] = x[3] * y[(i + 1) % 3] - y[i] * y[i] * rates[i].cos(); }
            work += rates[0] * y[0];
        };
        euler(&mut slope, &mut state, 0.2);
        euler(&mut |_, rates| rates.fill(0.5), &mut state, x[4]);
        weigh(&state) + work * f64::from(calls)
    }
    fn calls_whose_results_are_dropped(x) {
        let _ = twice(|v| v * x[0], x[1]);
        climb(|t| (x[0] * t).sin() * t.exp(), x[1], &|t| t > 0.8).unwrap_or(x[2]) * x[3]
    }
    fn an_argument_is_captured_too(x) {
        let start = Array1::from(x.to_vec());
        iterate(|y| &y * &start + x[0], &start).sum()
    }
    fn methods_take_closures(x) {
        let mut grid = Grid { nodes: x.to_vec(), gain: x[0] };
        let gain = grid.gain;
        grid.warp(|k, node| node * gain + k as f64);
        grid.energy() + grid.integrate(cube)
    }
    fn a_move_closure_is_passed(x) {
        let mut a = x[0];
        let before = move |v: f64| a * v.sin();
        a *= x[1];
        twice(before, x[2]) + twice(move |v| a * v, x[3])
    }
    fn in_sums_and_checkpointed_loops(x) {
        let (mut sum, mut y) = (0.0, [x[0], x[1]]);
        for k in 0..6 { sum += twice(|v| (v * x[k]).cos(), x[0]); }
        #[checkpoint]
        for k in 0..3 { y = heun(&|t, y| [y[1] * x[k], t - y[0] * sum], 0.3, y, 0.1); }
        y[0] * y[1]
    }
}

direct_or_taped! {
    fn a_callee_is_recursive_or_taped(x) {
        halve_until(&|v| (v * x[0]).sin(), x[1], 3) + on_the_tape(|v| v * x[2], x[3])
    }
}

direct! {
    fn a_closure_jumps_while_its_callee_borrows(x) {
        let mut state = [x[0], x[1]];
        euler(&mut |_, rates| rates[0] = x.iter().take_while(|v| **v < 0.9).sum::<f64>(), &mut state[..], 0.1);
        let first = &mut state[0];
        *first *= x[2];
        weigh(&state)
    }
}

mod low {
    #[costate::differentiate(reverse = direct, order = 2)]
    pub fn sampled(f: impl Fn(f64) -> f64) -> f64 {
        f(0.25)
    }
}

mod high {
    #[costate::differentiate(reverse = direct, order = 2)]
    pub fn sampled(weight: f64, f: impl Fn(f64) -> f64) -> f64 {
        weight * f(0.75)
    }
}

direct! {
    fn namesakes_are_told_apart_by_their_modules(x) {
        low::sampled(|t| (t * x[0]).sin()) * high::sampled(x[1], |t| t + x[2])
    }
}
