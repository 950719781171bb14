//! `‖A B‖²` by three indexed loops. The point holds the square `B`, then the rows of `A`.

use costate::differentiate;

use crate::{Gradient, Taped, noise};

#[differentiate(reverse = direct, order = 2)]
fn multiply(a: &[f64], b: &[f64], n: usize) -> Vec<f64> {
    let mut c = vec![0.0; a.len()];
    for i in 0..a.len() / n {
        for j in 0..n {
            let mut sum = 0.0;
            for k in 0..n {
                sum += a[i * n + k] * b[k * n + j];
            }
            c[i * n + j] = sum;
        }
    }
    c
}

#[differentiate(reverse = direct, order = 2)]
pub fn objective(x: &[f64]) -> f64 {
    let n = width();
    let (b, a) = x.split_at(n * n);
    multiply(a, b, n).iter().map(|c| c * c).sum()
}

/// Hidden from the optimiser, as a size that is read from a file would be.
fn width() -> usize {
    std::hint::black_box(60)
}

pub fn point(scale: usize) -> Vec<f64> {
    noise((1 + scale) * width() * width())
}

pub fn by_hand(x: &[f64]) -> Gradient {
    let n = width();
    let (b, a) = x.split_at(n * n);
    let c = multiply(a, b, n);
    let mut x_bar = vec![0.0; x.len()];
    let (b_bar, a_bar) = x_bar.split_at_mut(n * n);
    // Ā = C̄ Bᵀ and B̄ = Aᵀ C̄ with C̄ = 2 C, both as updates of whole rows.
    let transposed: Vec<f64> = (0..n).flat_map(|j| (0..n).map(move |k| b[k * n + j])).collect();
    for ((a, a_bar), c) in a.chunks_exact(n).zip(a_bar.chunks_exact_mut(n)).zip(c.chunks_exact(n)) {
        for (column, c) in transposed.chunks_exact(n).zip(c) {
            add_scaled(a_bar, 2.0 * c, column);
        }
        for (b_bar, a) in b_bar.chunks_exact_mut(n).zip(a) {
            add_scaled(b_bar, 2.0 * a, c);
        }
    }
    (c.iter().map(|c| c * c).sum(), x_bar)
}

fn add_scaled(y: &mut [f64], alpha: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += alpha * x);
}

pub fn on_tape<'t>(x: &[Taped<'t>]) -> Taped<'t> {
    let n = width();
    let (b, a) = x.split_at(n * n);
    let entry = |i: usize, j: usize| (0..n).map(|k| a[i * n + k] * b[k * n + j]).sum::<Taped<'t>>();
    (0..a.len()).map(|index| entry(index / n, index % n)).map(|c| c * c).sum()
}
