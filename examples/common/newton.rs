//! A truncated Newton method, driven by exact Hessian-vector products.
//!
//! Conjugate gradients solve for each step, ever more accurately as the gradient shrinks, and stop where the
//! curvature is not positive (Nocedal and Wright, *Numerical Optimization*, algorithm 7.1).

use super::Fit;

/// As [`super::minimize`]. `curvature(x, v)` is the Hessian at `x` times `v`.
pub fn minimize_by_newton(
    mut x: Vec<f64>,
    tolerance: f64,
    iterations: usize,
    objective: impl Fn(&[f64]) -> (f64, Vec<f64>),
    curvature: impl Fn(&[f64], &[f64]) -> Vec<f64>,
) -> Fit {
    let (mut value, mut gradient) = objective(&x);
    let (first_slope, mut history) = (dot(&gradient, &gradient).sqrt(), vec![value]);
    println!("{:>11}  {:>12}  {:>9}\n{:>11}  {value:>12.5e}", "iteration", "objective", "products", 0);
    for iteration in 1..=iterations {
        let progress = dot(&gradient, &gradient).sqrt() / first_slope;
        if progress <= tolerance {
            break;
        }
        let (step, products) = newton_step(&gradient, progress.sqrt().min(0.1), |v| curvature(&x, v));
        let descent = dot(&step, &gradient);
        let better = (0..40).map(|halvings| 0.5_f64.powi(halvings)).find_map(|length| {
            let trial = moved(&x, length, &step);
            let (lower, gradient) = objective(&trial);
            (lower <= value + 1e-4 * length * descent).then_some((trial, lower, gradient))
        });
        let Some(better) = better else { break };
        (x, value, gradient) = better;
        history.push(value);
        println!("{iteration:>11}  {value:>12.5e}  {products:>9}");
    }
    println!();
    Fit { parameters: x, history }
}

/// Solves `H s = −g` to this relative `accuracy`. Returns `s` and the number of products.
fn newton_step(
    gradient: &[f64],
    accuracy: f64,
    times_hessian: impl Fn(&[f64]) -> Vec<f64>,
) -> (Vec<f64>, usize) {
    const MOST_PRODUCTS: usize = 100;

    let mut residual: Vec<f64> = gradient.iter().map(|g| -g).collect();
    let (mut step, mut direction) = (vec![0.0; gradient.len()], residual.clone());
    let goal = accuracy * accuracy * dot(gradient, gradient);
    for products in 1..=MOST_PRODUCTS {
        let (image, squares) = (times_hessian(&direction), dot(&residual, &residual));
        let length = squares / dot(&direction, &image);
        if length <= 0.0 {
            return (if products == 1 { moved(&step, -length, &direction) } else { step }, products);
        }
        (step, residual) = (moved(&step, length, &direction), moved(&residual, -length, &image));
        if dot(&residual, &residual) <= goal {
            return (step, products);
        }
        direction = moved(&residual, dot(&residual, &residual) / squares, &direction);
    }
    (step, MOST_PRODUCTS)
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn moved(x: &[f64], length: f64, direction: &[f64]) -> Vec<f64> {
    x.iter().zip(direction).map(|(x, direction)| x + length * direction).collect()
}
