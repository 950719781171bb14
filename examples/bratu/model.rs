//! The Bratu problem `∇²x = z eˣ` on the unit square, with `x = 1` on one side and 0 on the others.
//!
//! Only the residual is written. The Newton solver, the Jacobian and its pattern are all found from it.

use costate::{Error, differentiate};

#[differentiate(root, reverse = direct)]
pub fn residual(x: &[f64], z: &[f64], side: usize) -> Vec<f64> {
    let h = 1.0 / (side + 1) as f64;
    let mut r = vec![0.0; side * side];
    for i in 0..side {
        for j in 0..side {
            let k = i * side + j;
            let above = if i > 0 { x[k - side] } else { 1.0 };
            let below = if i + 1 < side { x[k + side] } else { 0.0 };
            let left = if j > 0 { x[k - 1] } else { 0.0 };
            let right = if j + 1 < side { x[k + 1] } else { 0.0 };
            r[k] = above + below + left + right - 4.0 * x[k] - h * h * z[k] * x[k].exp();
        }
    }
    r
}

#[differentiate(reverse = direct)]
pub fn solve(z: &[f64], side: usize) -> Result<Vec<f64>, Error> {
    residual::root(&vec![0.0; side * side], z, side)
}

/// Half the mean square of the misfit.
#[differentiate(wrt(z), reverse = direct)]
pub fn misfit(z: &[f64], measured: &[f64], side: usize) -> Result<f64, Error> {
    let x = solve(z, side)?;
    let mut total = 0.0;
    for k in 0..x.len() {
        total += (x[k] - measured[k]).powi(2);
    }
    Ok(0.5 * total / x.len() as f64)
}

/// The reaction rate from which measurements are made: two patches on a background of 1.
pub fn true_rate(side: usize) -> Vec<f64> {
    let place = |i: usize| (i + 1) as f64 / (side + 1) as f64;
    let patch = |k: usize, y: f64, x: f64| {
        (-30.0 * ((place(k / side) - y).powi(2) + (place(k % side) - x).powi(2))).exp()
    };
    (0..side * side).map(|k| 1.0 + 4.0 * patch(k, 0.35, 0.3) + 2.5 * patch(k, 0.7, 0.7)).collect()
}
