//! `Flatten` on a nested model.

use costate::ndarray::{Array2, array};
use costate::{Differentiable, Flatten, differentiate};

#[derive(Clone, Debug, Differentiable, PartialEq)]
struct Layer {
    weights: Array2<f64>,
    bias: Option<f32>,
}

#[derive(Clone, Debug, Differentiable, PartialEq)]
struct Network {
    layers: Vec<Layer>,
    epochs: usize,
    #[passive]
    decay: f64,
}

fn network() -> Network {
    let first = Layer { weights: array![[1.0, 3.0], [2.0, 4.0]].reversed_axes(), bias: Some(5.0) };
    Network { layers: vec![first, Layer { weights: array![[6.0]], bias: None }], epochs: 7, decay: 0.5 }
}

#[differentiate(reverse = taped)]
fn penalty(network: &Network) -> f64 {
    let mut sum = 0.0;
    for layer in &network.layers {
        sum += network.decay * (&layer.weights * &layer.weights).sum();
        if let Some(bias) = layer.bias {
            sum += f64::from(bias);
        }
    }
    sum
}

#[test]
fn the_order_is_that_of_a_jacobian() {
    let network = network();
    assert_eq!(network.to_flat(), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    assert_eq!(penalty::gradient(&network).1.to_flat(), penalty::jacobian(&network).1.to_flat());
}

#[test]
fn only_floats_change() {
    let mut changed = network();
    changed.step_along(&penalty::gradient(&changed).1, -0.5);
    assert_eq!(changed.to_flat(), [0.5, 1.0, 1.5, 2.0, 4.5, 3.0]);
    changed.set_flat(&network().to_flat());
    assert_eq!(changed, network());

    let mut numbers = [1.0, 2.0, 3.0];
    numbers[1..].set_flat(&[4.0, 5.0]);
    assert_eq!(numbers.to_flat(), [1.0, 4.0, 5.0]);
}

#[test]
#[should_panic(expected = "`flat` has 5 floats, but the value has 6")]
fn a_wrong_length_panics() {
    network().set_flat(&[0.0; 5]);
}

#[test]
#[should_panic(expected = "`direction` has shape")]
fn a_wrong_shape_panics() {
    vec![1.0, 2.0].step_along(&vec![1.0], 1.0);
}
