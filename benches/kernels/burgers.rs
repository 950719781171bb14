//! Explicit time steps of the viscous Burgers equation: a nonlinear stencil that overwrites its state.

use costate::differentiate;

use crate::{Gradient, Taped};

const STEPS: usize = 100;
/// Δt / 2Δx.
const ADVECTION: f64 = 0.1;
/// ν Δt / Δx².
const DIFFUSION: f64 = 0.2;

#[differentiate(reverse = direct, order = 2)]
pub fn objective(start: &[f64]) -> f64 {
    let n = start.len();
    let mut u = start.to_vec();
    let mut next = start.to_vec();
    for _ in 0..STEPS {
        for i in 1..n - 1 {
            next[i] = u[i] - ADVECTION * u[i] * (u[i + 1] - u[i - 1])
                + DIFFUSION * (u[i + 1] - 2.0 * u[i] + u[i - 1]);
        }
        std::mem::swap(&mut u, &mut next);
    }
    u.iter().map(|u| 0.5 * u * u).sum()
}

pub fn point(scale: usize) -> Vec<f64> {
    (0..500 * scale).map(|i| (0.02 * i as f64).sin()).collect()
}

pub fn by_hand(start: &[f64]) -> Gradient {
    let n = start.len();
    let mut states = Vec::with_capacity((STEPS + 1) * n);
    states.extend_from_slice(start);
    let mut next = start.to_vec();
    for step in 0..STEPS {
        for (next, u) in next[1..].iter_mut().zip(states[step * n..].windows(3)) {
            *next = u[1] - ADVECTION * u[1] * (u[2] - u[0]) + DIFFUSION * (u[2] - 2.0 * u[1] + u[0]);
        }
        states.extend_from_slice(&next);
    }
    let value = next.iter().map(|u| 0.5 * u * u).sum();

    // The boundary values never change, so their adjoints are kept apart and the sweep is one gather.
    let (mut next_bar, mut u_bar) = (next, vec![0.0; n]);
    let mut ends = [std::mem::take(&mut next_bar[0]), std::mem::take(&mut next_bar[n - 1])];
    for u in states.chunks_exact(n).rev().skip(1) {
        for (u_bar, (u, w)) in u_bar[1..].iter_mut().zip(u.windows(3).zip(next_bar.windows(3))) {
            *u_bar = w[1] * (1.0 - 2.0 * DIFFUSION - ADVECTION * (u[2] - u[0]))
                + w[0] * (DIFFUSION - ADVECTION * u[0])
                + w[2] * (DIFFUSION + ADVECTION * u[2]);
        }
        ends[0] += next_bar[1] * (DIFFUSION + ADVECTION * u[1]);
        ends[1] += next_bar[n - 2] * (DIFFUSION - ADVECTION * u[n - 2]);
        std::mem::swap(&mut u_bar, &mut next_bar);
    }
    [next_bar[0], next_bar[n - 1]] = ends;
    (value, next_bar)
}

pub fn on_tape<'t>(start: &[Taped<'t>]) -> Taped<'t> {
    let (mut u, mut next) = (start.to_vec(), start.to_vec());
    for _ in 0..STEPS {
        for i in 1..start.len() - 1 {
            next[i] = u[i] - ADVECTION * u[i] * (u[i + 1] - u[i - 1])
                + DIFFUSION * (u[i + 1] - 2.0 * u[i] + u[i - 1]);
        }
        std::mem::swap(&mut u, &mut next);
    }
    u.iter().map(|&u| 0.5 * u * u).sum()
}
