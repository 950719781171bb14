//! Functions that take closures, and that return borrows.

use costate::{Differentiable, differentiate};

is_direct!(beside_constant_structs, with_parts_that_change, passes, with_effects, to_a_method, borrows);

#[differentiate(order = 2, reverse = direct)]
fn midpoint(f: impl Fn(f64) -> f64, end: f64) -> f64 {
    (0..3).map(|k| f(end * (k as f64 + 0.5) / 3.0)).sum::<f64>() * end / 3.0
}

#[differentiate]
fn twice<F: Fn(&[f64]) -> Vec<f64>>(map: &F, slope: &dyn Fn(f64) -> f64, x: &[f64]) -> f64 {
    midpoint(slope, map(&map(x))[0])
}

#[differentiate]
fn bump(t: f64) -> f64 {
    (-t * t).exp()
}

#[differentiate(order = 2)]
fn passes(x: &[f64]) -> f64 {
    let scaled = |v: &[f64]| v.iter().map(|v| (v * x[3]).sin()).collect::<Vec<f64>>();
    let named = midpoint(bump, x[0]) * midpoint(f64::cos, x[1]) * midpoint(|t| t * t, x[2]);
    named * midpoint(|t| (t * x[1]).sin(), 2.0) * twice(&scaled, &|t| t * x[2], x)
}

#[differentiate]
fn repeat(mut step: impl FnMut(&mut [f64], usize), state: &mut [f64]) {
    for k in 0..3 {
        step(state, k);
    }
}

#[differentiate(order = 2)]
fn with_effects(x: &[f64]) -> f64 {
    let (mut state, mut work) = ([1.0, x[0]], 0.0);
    let step = |state: &mut [f64], k: usize| {
        state[0] *= (state[1] * x[k]).cos();
        work += state[0] * x[3];
    };
    repeat(step, &mut state);
    work * state[0]
}

#[derive(Differentiable)]
struct Profile {
    heights: Vec<f64>,
}

#[differentiate(order = 2, reverse = direct)]
impl Profile {
    fn total(&self, weight: fn(f64) -> f64) -> f64 {
        self.heights.iter().map(|&height| weight(height)).sum()
    }
    fn squared_total(&self) -> f64 {
        self.total(|height| height * height)
    }
    fn inner(&self) -> &[f64] {
        &self.heights[1..]
    }
}

#[differentiate(order = 2)]
fn to_a_method(x: &[f64]) -> f64 {
    let profile = Profile { heights: x.to_vec() };
    profile.total(bump) * profile.squared_total()
}

#[differentiate(order = 2)]
fn borrows(x: &[f64]) -> f64 {
    let profile = Profile { heights: x.to_vec() };
    profile.inner()[0] * profile.inner()[1].exp()
}

struct Bar {
    length: f64,
    node: usize,
}

const BARS: &[Bar] = &[Bar { length: 2.0, node: 1 }, Bar { length: 0.5, node: 2 }];

#[differentiate(wrt(x), order = 2, reverse = direct)]
fn strain(x: &[f64], bars: &[Bar]) -> f64 {
    let mut sum: f64 =
        x.chunks(2).flat_map(|case| case.iter().zip(bars)).map(|(load, bar)| load.sin() / bar.length).sum();
    for (bar, force) in bars.iter().map(|bar| (bar, x[bar.node] * x[0])).filter(|(bar, _)| bar.length > 1.0) {
        sum += force * bar.length;
    }
    bars.iter()
        .flat_map(|bar| x.iter().map(move |x| (x * x, bar)))
        .fold(sum, |sum, (area, bar)| sum * area / bar.length)
}

#[differentiate(order = 2)]
fn beside_constant_structs(x: &[f64]) -> f64 {
    strain(x, BARS)
}

#[differentiate(order = 2)]
fn with_parts_that_change(x: &[f64]) -> f64 {
    let scaled = x.iter().map(|x| (x * x, 2.0)).map(|(square, mut factor)| {
        factor *= square;
        factor * square
    });
    let either: f64 =
        x.iter().map(|&x| if x > 0.5 { (x, 2.0) } else { (1.0, x) }).map(|(a, b)| a * a * b).sum();
    scaled.sum::<f64>() * either
}
