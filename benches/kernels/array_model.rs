//! A one-layer autoencoder in whole-array `ndarray`: a product, a broadcast, a map and a chain of operators.
//!
//! The point holds the weights, the bias and then the samples, a row each.

use costate::differentiate;
use costate::ndarray::{ArrayView1, ArrayView2, Axis, Zip};

use crate::{Gradient, Taped, noise};

const WIDTH: usize = 16;

#[differentiate(reverse = direct, order = 2)]
fn loss(weights: ArrayView2<f64>, bias: ArrayView1<f64>, samples: ArrayView2<f64>) -> f64 {
    let hidden = (samples.dot(&weights) + bias).mapv(|z| z / (1.0 + z * z).sqrt());
    let error = &hidden * 2.0 - samples;
    (&error * &error).sum()
}

#[differentiate(reverse = direct, order = 2)]
pub fn objective(x: &[f64]) -> f64 {
    let rows = x.len() / WIDTH - WIDTH - 1;
    let weights = ArrayView2::from_shape((WIDTH, WIDTH), &x[..WIDTH * WIDTH]).unwrap();
    let bias = ArrayView1::from(&x[WIDTH * WIDTH..WIDTH * (WIDTH + 1)]);
    let samples = ArrayView2::from_shape((rows, WIDTH), &x[WIDTH * (WIDTH + 1)..]).unwrap();
    loss(weights, bias, samples)
}

pub fn point(scale: usize) -> Vec<f64> {
    noise(WIDTH * (WIDTH + 1 + 500 * scale))
}

pub fn by_hand(x: &[f64]) -> Gradient {
    let all = ArrayView2::from_shape((x.len() / WIDTH, WIDTH), x).unwrap();
    let (weights, rest) = all.split_at(Axis(0), WIDTH);
    let (bias, samples) = rest.split_at(Axis(0), 1);
    let mut x_bar = costate::ndarray::Array2::zeros(all.dim());
    let (mut weights_bar, rest) = x_bar.view_mut().split_at(Axis(0), WIDTH);
    let (mut bias_bar, mut samples_bar) = rest.split_at(Axis(0), 1);

    // One pass turns the layer's input into its adjoint, in place.
    let mut z = samples.dot(&weights) + bias;
    let mut value = 0.0;
    Zip::from(&mut z).and(samples).and(&mut samples_bar).for_each(|z, sample, sample_bar| {
        let scale = (1.0 + *z * *z).sqrt().recip();
        let error = 2.0 * *z * scale - sample;
        value += error * error;
        *sample_bar = -2.0 * error;
        *z = 4.0 * error * scale.powi(3);
    });
    bias_bar.assign(&z.sum_axis(Axis(0)));
    costate::ndarray::linalg::general_mat_mul(1.0, &samples.t(), &z, 0.0, &mut weights_bar);
    costate::ndarray::linalg::general_mat_mul(1.0, &z, &weights.t(), 1.0, &mut samples_bar);
    (value, x_bar.into_raw_vec_and_offset().0)
}

pub fn on_tape<'t>(x: &[Taped<'t>]) -> Taped<'t> {
    let (weights, rest) = x.split_at(WIDTH * WIDTH);
    let (bias, samples) = rest.split_at(WIDTH);
    let error = |sample: &[Taped<'t>], j: usize| {
        let z = (0..WIDTH).fold(bias[j], |z, k| z + sample[k] * weights[k * WIDTH + j]);
        z / (1.0 + z * z).sqrt() * 2.0 - sample[j]
    };
    samples.chunks_exact(WIDTH).flat_map(|sample| (0..WIDTH).map(move |j| error(sample, j).powi(2))).sum()
}
