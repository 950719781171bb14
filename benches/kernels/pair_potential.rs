//! A softened Lennard-Jones energy over all pairs of atoms, written with iterators.

use costate::differentiate;

use crate::{Gradient, Taped, noise};

const SOFTENING: f64 = 0.5;

#[differentiate(reverse = direct, order = 2)]
pub fn objective(x: &[f64]) -> f64 {
    x.chunks_exact(3)
        .enumerate()
        .map(|(i, p)| {
            x[..3 * i]
                .chunks_exact(3)
                .map(|q| {
                    let squared: f64 = p.iter().zip(q).map(|(p, q)| (p - q) * (p - q)).sum();
                    let sixth = (1.0 / (SOFTENING + squared)).powi(3);
                    4.0 * (sixth * sixth - sixth)
                })
                .sum::<f64>()
        })
        .sum()
}

pub fn point(scale: usize) -> Vec<f64> {
    noise(3 * (90_000 * scale).isqrt()).iter().map(|x| 4.0 * x).collect()
}

pub fn by_hand(x: &[f64]) -> Gradient {
    let mut x_bar = vec![0.0; x.len()];
    let mut energy = 0.0;
    for (i, p) in x.chunks_exact(3).enumerate() {
        let mut p_bar = [0.0; 3];
        for (q, q_bar) in x[..3 * i].chunks_exact(3).zip(x_bar.chunks_exact_mut(3)) {
            let d = [p[0] - q[0], p[1] - q[1], p[2] - q[2]];
            let inverse = 1.0 / (SOFTENING + d[0] * d[0] + d[1] * d[1] + d[2] * d[2]);
            let sixth = inverse.powi(3);
            energy += 4.0 * (sixth * sixth - sixth);
            let slope = (24.0 - 48.0 * sixth) * sixth * inverse;
            for k in 0..3 {
                p_bar[k] += slope * d[k];
                q_bar[k] -= slope * d[k];
            }
        }
        x_bar[3 * i..3 * i + 3].copy_from_slice(&p_bar);
    }
    (energy, x_bar)
}

pub fn on_tape<'t>(x: &[Taped<'t>]) -> Taped<'t> {
    let pair = |p: &[Taped<'t>], q: &[Taped<'t>]| {
        let squared: Taped<'t> = p.iter().zip(q).map(|(&p, &q)| (p - q).powi(2)).sum();
        let sixth = (1.0 / (SOFTENING + squared)).powi(3);
        4.0 * (sixth * sixth - sixth)
    };
    let atoms = x.chunks_exact(3).enumerate();
    atoms.flat_map(|(i, p)| x[..3 * i].chunks_exact(3).map(move |q| pair(p, q))).sum()
}
