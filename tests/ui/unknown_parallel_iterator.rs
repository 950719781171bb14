use costate::differentiate;
use rayon::prelude::*;

#[differentiate]
fn f(x: &[f64]) -> f64 {
    (0..x.len()).into_par_iter().fold(|| 0.0, |sum, i| sum + x[i]).sum()
}

#[differentiate]
fn g(x: &[f64]) -> f64 {
    x.par_iter().map_with(1.0, |scale, x| *scale * x).sum()
}

fn main() {}
