//! The loss of a stack of LSTM layers with diagonal weights, which predicts each character from those before.
//!
//! A layer has eight vectors of parameters: the weights of its four gates, then their biases. Its state is
//! its hidden vector, then its cell. `extra` holds the input's weights, the output's, and the output's bias.

use costate::differentiate;
use serde::Deserialize;
use serde_json::json;

use crate::protocol::{Outcome, Request};

#[differentiate(reverse = direct)]
fn sigmoid(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

/// Updates a layer's state, and replaces its input `signal` by its output.
#[differentiate(reverse = direct)]
fn layer(parameters: &[f64], state: &mut [f64], signal: &mut [f64]) {
    let n = signal.len();
    let (weights, biases) = parameters.split_at(4 * n);
    let (hidden, cell) = state.split_at_mut(n);
    for i in 0..n {
        let forget = sigmoid(signal[i] * weights[i] + biases[i]);
        let admit = sigmoid(hidden[i] * weights[n + i] + biases[n + i]);
        let emit = sigmoid(signal[i] * weights[2 * n + i] + biases[2 * n + i]);
        let change = (hidden[i] * weights[3 * n + i] + biases[3 * n + i]).tanh();
        cell[i] = cell[i] * forget + admit * change;
        hidden[i] = emit * cell[i].tanh();
        signal[i] = hidden[i];
    }
}

#[differentiate(reverse = direct, wrt(main, extra))]
fn loss(main: &[f64], extra: &[f64], start: &[f64], sequence: &[f64]) -> f64 {
    let n = extra.len() / 3;
    let predictions = sequence.len() / n - 1;
    let mut state = start.to_vec();
    let mut signal = vec![0.0; n];
    let mut total = 0.0;
    for t in 0..predictions {
        for i in 0..n {
            signal[i] = sequence[t * n + i] * extra[i];
        }
        for (parameters, state) in main.chunks_exact(8 * n).zip(state.chunks_exact_mut(2 * n)) {
            layer(parameters, state, &mut signal);
        }
        for i in 0..n {
            signal[i] = signal[i] * extra[n + i] + extra[2 * n + i];
        }
        // The 2 is part of the eval's definition.
        let normalizer = (signal.iter().map(|y| y.exp()).sum::<f64>() + 2.0).ln();
        for i in 0..n {
            total += sequence[(t + 1) * n + i] * (signal[i] - normalizer);
        }
    }
    -total / (predictions * n) as f64
}

#[derive(Deserialize)]
struct Input {
    main_params: Vec<Vec<f64>>,
    extra_params: Vec<Vec<f64>>,
    state: Vec<Vec<f64>>,
    sequence: Vec<Vec<f64>>,
}

pub fn evaluate(request: &mut Request) -> Outcome {
    let Input { main_params, extra_params, state, sequence } = request.input()?;
    let [main, extra, state, sequence] =
        [main_params, extra_params, state, sequence].map(|rows| rows.concat());
    match request.function.as_str() {
        "objective" => Ok(json!(request.time(&main, |main| loss(main, &extra, &state, &sequence)))),
        "jacobian" => {
            let (main, extra) = request.time(&main, |main| loss::gradient(main, &extra, &state, &sequence).1);
            Ok(json!([main, extra].concat()))
        }
        _ => request.unknown(),
    }
}

#[test]
fn derivatives_agree() {
    let numbers = crate::noise(54);
    let [main, extra, state, sequence] = [0..32, 32..38, 38..46, 46..54].map(|part| &numbers[part]);
    loss::check(main, extra, state, sequence).unwrap();
}
