//! What the feature `rayon` gains: elapsed times on one thread and on two.
//!
//! `cargo bench --bench threads --features rayon`. It needs two idle cores.

use std::hint::black_box;
use std::time::Instant;

use costate::differentiate;
use rayon::prelude::*;

#[differentiate(reverse = direct)]
fn energy(x: &[f64]) -> f64 {
    (0..x.len())
        .into_par_iter()
        .map(|i| (0..i).map(|j| 1.0 / (0.1 + (x[i] - x[j]).powi(2)).sqrt()).sum::<f64>())
        .sum()
}

#[differentiate]
fn potentials(x: &[f64]) -> Vec<f64> {
    x.iter().map(|p| x.iter().map(|q| 1.0 / (0.1 + (p - q).powi(2)).sqrt()).sum()).collect()
}

fn main() {
    let x: Vec<f64> = (0..1000).map(|i| 5.0 * (0.37 * f64::from(i * i)).sin()).collect();
    println!("{:<28}{:>12}{:>12}{:>10}", "", "1 thread", "2 threads", "speed-up");
    compare("sum of 500,000 terms", || energy(black_box(&x)));
    compare("its gradient", || energy::gradient(black_box(&x)));
    compare("Hessian, 40 rows", || energy::hessian(black_box(&x[..40])));
    compare("Jacobian, 100 columns", || potentials::jacobian(black_box(&x[..100])));
    #[cfg(feature = "linalg")]
    {
        use costate::ndarray::Array2;
        let a = Array2::from_shape_fn((600, 600), |(i, j)| x[(i * j + i) % 1000] + 99.0 * f64::from(i == j));
        compare("product, n = 600", || costate::blas::gemm(1.0, &a, &a, 0.0, &mut Array2::zeros(a.dim())));
        compare("LU, n = 600", || costate::linalg::Lu::new(&a).is_ok());
    }
}

/// Prints the least times of runs that take turns.
fn compare<R>(name: &str, job: impl Fn() -> R + Sync) {
    let pools = [1, 2].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    let (mut least, start) = ([f64::INFINITY; 2], Instant::now());
    while start.elapsed().as_secs() < 2 {
        for (pool, least) in pools.iter().zip(&mut least) {
            pool.install(|| {
                let start = Instant::now();
                black_box(job());
                *least = least.min(1e3 * start.elapsed().as_secs_f64());
            });
        }
    }
    println!("{name:<28}{:>9.2} ms{:>9.2} ms{:>10.2}", least[0], least[1], least[0] / least[1]);
}
