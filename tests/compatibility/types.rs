//! The active types and their tangents.

use std::collections::{BTreeMap, VecDeque};

use costate::ndarray::{Array1, ArrayView1, array};
use costate::sparse::Matrix;
use costate::{Differentiable, Flatten, Tangent, differentiate};
use num_complex::Complex;

#[derive(Clone, Debug, Differentiable, PartialEq)]
struct Model {
    weights: Vec<f64>,
    law: Law,
    steps: usize,
    #[passive]
    scale: f64,
}

#[derive(Clone, Debug, Differentiable, PartialEq)]
enum Law {
    Off,
    Linear { slope: f64 },
}

#[differentiate]
fn response(model: &Model) -> f64 {
    match model.law {
        Law::Off => 0.0,
        Law::Linear { slope } => model.scale * slope * model.weights[model.steps],
    }
}

fn model() -> Model {
    Model { weights: vec![1.0, 2.0], law: Law::Linear { slope: 3.0 }, steps: 1, scale: 10.0 }
}

#[test]
fn a_tangent_mirrors_its_value() {
    let (_, gradient): (f64, Tangent<Model>) = response::gradient(&model());
    assert_eq!(gradient.weights, [0.0, 30.0]);
    assert!(matches!(gradient.law, Tangent::<Law>::Linear { slope: 20.0 }));
    assert!(gradient.clone() != model().zero_tangent() && format!("{gradient:?}").contains("30.0"));

    let off = Model { law: Law::Off, ..model() };
    let zero: <Model as Differentiable>::Tangent = off.zero_tangent();
    assert_eq!(response::gradient(&off).1, zero);
}

#[test]
fn flatten() {
    let mut model = model();
    assert_eq!(model.to_flat(), [1.0, 2.0, 3.0]);
    model.step_along(&response::gradient(&model).1, 0.5);
    assert_eq!(model.to_flat(), [1.0, 17.0, 13.0]);
    model.set_flat(&[1.0, 2.0, 3.0]);
    assert_eq!(model, self::model());
}

#[test]
fn standard_types() {
    #[differentiate]
    fn numbers(a: f32, b: [f64; 1], c: (f64, f64), d: Option<f64>, z: Complex<f64>) -> f64 {
        f64::from(a) + b[0] + c.1 + d.unwrap_or(0.0) + z.im
    }
    #[differentiate]
    fn containers(
        a: &VecDeque<f64>,
        b: &BTreeMap<u8, f64>,
        c: Array1<f64>,
        d: ArrayView1<'_, f64>,
    ) -> Box<f64> {
        Box::new(a[0] + b[&7] + c.dot(&d))
    }
    let i = Complex::new(0.0, 1.0);
    assert_eq!(
        numbers::gradient(0.0, [0.0], (0.0, 0.0), Some(0.0), i).1,
        (1.0_f32, [1.0], (0.0, 1.0), Some(1.0), i)
    );

    let (a, b) = (VecDeque::from([0.0]), BTreeMap::from([(7, 0.0)]));
    assert_eq!(containers::jacobian(&a, &b, array![2.0], array![3.0].view()).1, array![[1.0, 1.0, 3.0, 2.0]]);
}

#[test]
fn kinks_take_the_mean_of_their_sides() {
    #[differentiate]
    fn f(x: f64) -> [f64; 4] {
        [x.abs(), x.max(0.0), x.floor(), 0.0 * x.sqrt()]
    }
    assert_eq!(f::jacobian(0.0).1, array![[0.0], [0.5], [0.0], [0.0]]);
}

#[test]
fn a_sparse_matrix() {
    let mut a: Matrix = Matrix::from_triplets((2, 2), &[(1, 0, 1.0), (0, 0, 1.0), (1, 1, 4.0), (0, 0, 1.0)]);
    assert_eq!((a.shape(), a.row_starts(), a.columns()), ((2, 2), &[0, 1, 3][..], &[0, 0, 1][..]));
    assert_eq!(a.values(), [2.0, 1.0, 4.0]);
    a.values_mut()[1] = 2.0;
    assert_eq!(a.to_dense(), array![[2.0, 0.0], [2.0, 4.0]]);
    assert_eq!((a.dot(&vec![1.0, 1.0]), a.dot(&array![1.0, 1.0])), (vec![2.0, 6.0], array![2.0, 6.0]));

    #[differentiate]
    fn last(a: &Matrix) -> f64 {
        a.dot(&vec![5.0, 7.0])[1]
    }
    assert_eq!(last::gradient(&a).1.values(), [0.0, 5.0, 7.0]);

    #[cfg(feature = "linalg")]
    {
        crate::assert_near(&a.solve(&vec![2.0, 6.0]).unwrap(), &[1.0, 1.0]);
        crate::assert_near(&a.solve_spd(&vec![4.0, 6.0]).unwrap(), &[1.0, 1.0]);
    }
}
