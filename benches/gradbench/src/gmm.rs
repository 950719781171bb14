//! The log posterior of a Gaussian mixture, with a Wishart prior on each precision `QᵀQ`.
//!
//! A component's `Q` is lower triangular: `exp(q)` on the diagonal, and `l` below it, column after column.

use std::f64::consts::{PI, SQRT_2};

use costate::differentiate;
use serde::Deserialize;
use serde_json::json;

use crate::lse::log_sum_exp;
use crate::protocol::{Outcome, Request};

#[differentiate(reverse = direct, wrt(alpha, mu, q, l))]
fn log_posterior(alpha: &[f64], mu: &[f64], q: &[f64], l: &[f64], x: &[f64], prior: &Wishart) -> f64 {
    let components = alpha.len();
    let d = mu.len() / components;
    let below = d * (d - 1) / 2;
    let diagonals: Vec<f64> = q.iter().map(|q| q.exp()).collect();
    let log_determinants: Vec<f64> = q.chunks_exact(d).map(|q| q.iter().sum()).collect();

    let (mut centred, mut scaled, mut exponents) = (vec![0.0; d], vec![0.0; d], vec![0.0; components]);
    let mut likelihood = 0.0;
    for point in x.chunks_exact(d) {
        for k in 0..components {
            for j in 0..d {
                centred[j] = point[j] - mu[k * d + j];
            }
            let (diagonal, lower) = (&diagonals[k * d..(k + 1) * d], &l[k * below..(k + 1) * below]);
            triangular_product(diagonal, lower, &centred, &mut scaled);
            exponents[k] = alpha[k] + log_determinants[k] - 0.5 * squared_norm(&scaled);
        }
        likelihood += log_sum_exp(&exponents);
    }
    likelihood -= (x.len() / d) as f64 * (0.5 * d as f64 * (2.0 * PI).ln() + log_sum_exp(alpha));

    likelihood + components as f64 * prior.log_constant(d)
        - 0.5 * prior.gamma * prior.gamma * (squared_norm(&diagonals) + squared_norm(l))
        + prior.m as f64 * log_determinants.iter().sum::<f64>()
}

#[differentiate(reverse = direct)]
fn triangular_product(diagonal: &[f64], lower: &[f64], x: &[f64], product: &mut [f64]) {
    for ((product, diagonal), x) in product.iter_mut().zip(diagonal).zip(x) {
        *product = diagonal * x;
    }
    let mut start = 0;
    for j in 0..x.len() {
        let length = x.len() - 1 - j;
        for (product, entry) in product[j + 1..].iter_mut().zip(&lower[start..start + length]) {
            *product += entry * x[j];
        }
        start += length;
    }
}

#[differentiate(reverse = direct)]
fn squared_norm(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x).sum()
}

/// The prior has `d + m + 1` degrees of freedom, and the scale matrix `I / gamma²`.
#[derive(Deserialize)]
struct Wishart {
    m: usize,
    gamma: f64,
}

impl Wishart {
    /// The logarithm of the density's constant factor.
    fn log_constant(&self, d: usize) -> f64 {
        let freedom = d + self.m + 1;
        let log_gammas: f64 = (0..d).map(|j| log_gamma_of_half(freedom - j)).sum();
        let log_multivariate_gamma = (d * (d - 1)) as f64 / 4.0 * PI.ln() + log_gammas;
        (freedom * d) as f64 * (self.gamma / SQRT_2).ln() - log_multivariate_gamma
    }
}

/// `ln Γ(n / 2)`, by `Γ(z + 1) = z Γ(z)`.
fn log_gamma_of_half(n: usize) -> f64 {
    match n {
        1 => 0.5 * PI.ln(),
        2 => 0.0,
        _ => ((n - 2) as f64 / 2.0).ln() + log_gamma_of_half(n - 2),
    }
}

#[derive(Deserialize)]
struct Input {
    d: usize,
    x: Vec<Vec<f64>>,
    alpha: Vec<f64>,
    mu: Vec<Vec<f64>>,
    q: Vec<Vec<f64>>,
    l: Vec<Vec<f64>>,
}

pub fn evaluate(request: &mut Request) -> Outcome {
    let (Input { d, x, alpha, mu, q, l }, prior) = (request.input()?, request.input()?);
    let [x, mu, q, l] = [x, mu, q, l].map(|rows| rows.concat());
    match request.function.as_str() {
        "objective" => Ok(json!(request.time(&x, |x| log_posterior(&alpha, &mu, &q, &l, x, &prior)))),
        "jacobian" => {
            let (alpha, mu, q, l) =
                request.time(&x, |x| log_posterior::gradient(&alpha, &mu, &q, &l, x, &prior).1);
            let rows = |flat: &[f64], width: usize| -> Vec<Vec<f64>> {
                (0..alpha.len()).map(|k| flat[k * width..(k + 1) * width].to_vec()).collect()
            };
            Ok(
                json!({ "alpha": alpha, "mu": rows(&mu, d), "q": rows(&q, d), "l": rows(&l, d * (d - 1) / 2) }),
            )
        }
        _ => request.unknown(),
    }
}

#[test]
fn derivatives_agree() {
    let numbers = crate::noise(32);
    let [alpha, mu, q, l, x] = [0..2, 2..8, 8..14, 14..20, 20..32].map(|part| &numbers[part]);
    log_posterior::check(alpha, mu, q, l, x, &Wishart { m: 2, gamma: 0.7 }).unwrap();
}
