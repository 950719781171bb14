//! Finds an equation's Jacobian, from its lifted code or from the matrix that it multiplies by.

use std::rc::Rc;
use std::sync::Arc;

use ndarray::{ArrayBase, ArrayRef, Data, Ix2};

use super::jacobian::{Jacobian, Method};
use crate::dense::norms::{largest, power_of_two};
use crate::scalar::Real;
use crate::scalar::mode::{Dual, Layer, Mode, Recording, Tape, Var, scratch};
use crate::sparse::{Matrix, Pattern};

/// A function of flattened numbers of mode `S`.
pub type Flat<'a, S> = &'a dyn Fn(&[S]) -> Vec<S>;

/// The value and the Jacobian of `equation` at `x`, from a tape of its own.
pub fn linearize(equation: Flat<Var<f64>>, x: &[f64], method: Method) -> (Vec<f64>, Jacobian) {
    let recording = Recording::<f64>::start();
    let value = equation(&x.iter().copied().map(Var::input).collect::<Vec<_>>());
    let (tape, outputs): (_, Vec<u32>) = (recording.finish(), value.iter().map(|y| y.node).collect());
    let value = value.into_iter().map(|y| y.primal).collect();

    // Rows that all share a long sum make a dense Jacobian out of a short tape. A large one is not formed.
    let (nodes, n) = (tape.nodes.len(), x.len().max(1));
    let per_row = (64 * nodes).max(1 << 25) / n;
    let affordable = |rows, work| method != Method::Automatic || work <= 16 * nodes + rows * per_row;
    let entries =
        if method == Method::MatrixFree { None } else { tape.jacobian(&outputs, x.len(), &affordable) };
    (value, entries.map_or_else(|| products(tape, outputs, x.len()), Jacobian::Entries))
}

fn products(tape: Tape<f64>, outputs: Vec<u32>, inputs: usize) -> Jacobian {
    Jacobian::Products(Rc::new(move |v, transposed| {
        if transposed {
            let seeds = outputs.iter().zip(v).map(|(&node, &seed)| (Var::at(node), seed));
            return tape.sweep(seeds)[1..=inputs].to_vec();
        }
        let tangents = tape.push_forward(v);
        outputs.iter().map(|&node| tangents[node as usize]).collect()
    }))
}

/// As [`linearize`], for an equation that calls a closure. That exists only in its caller's mode `S`, and has
/// captured active values, so the Jacobian is found in the outermost layer of `S`.
pub fn linearize_in<S: Mode>(equation: Flat<S>, x: &[f64]) -> (Vec<f64>, Jacobian) {
    let (value, matrix) =
        if S::OUTER == Layer::Tape { by_rows(equation, x) } else { by_columns(equation, x) };
    (value, Jacobian::Entries(matrix))
}

fn by_rows<S: Mode>(equation: Flat<S>, x: &[f64]) -> (Vec<f64>, Matrix) {
    scratch::<S, _>(|| {
        let first = S::Inner::with_tape(|tape| tape.nodes.len()) as u32;
        let inputs: Vec<S> = x.iter().map(|&x| S::from_var(Var::input(S::Inner::constant(x)))).collect();
        let value: Vec<_> = equation(&inputs).into_iter().map(S::into_var).collect();
        let (tape, outputs) = S::Inner::with_tape(|tape| tape.split_off(first, &value));
        let matrix = tape.jacobian(&outputs, x.len(), &|_, _| true).expect("any work is affordable");
        let values = matrix.values.iter().map(|entry| entry.value()).collect();
        (value.into_iter().map(Mode::value).collect(), matrix.with_values(values))
    })
}

fn by_columns<S: Mode>(equation: Flat<S>, x: &[f64]) -> (Vec<f64>, Matrix) {
    let along = |column: usize, step: f64| -> (Vec<f64>, Vec<f64>) {
        let seeded = |(j, &x): (usize, &f64)| {
            let tangent = S::Inner::constant(if j == column { step } else { 0.0 });
            S::from_dual(Dual { primal: S::Inner::constant(x), tangent })
        };
        let inputs: Vec<S> = x.iter().enumerate().map(seeded).collect();
        scratch::<S, _>(|| {
            equation(&inputs).into_iter().map(|y| (y.value(), y.into_dual().tangent.value())).unzip()
        })
    };
    // The captures' own tangent is subtracted. The step must dwarf it, or the difference would cancel.
    let (value, captured) = along(0, 0.0);
    let step = power_of_two(largest(&captured).max(1.0)) * 2f64.powi(200);
    let (mut pattern, mut values) = (Pattern::with_width(value.len()), Vec::new());
    for column in 0..x.len() {
        for (i, (slope, captured)) in along(column, step).1.into_iter().zip(&captured).enumerate() {
            if slope != *captured {
                pattern.columns.push(i);
                values.push((slope - captured) / step);
            }
        }
        pattern.end_row();
    }
    (value, Matrix { pattern: Arc::new(pattern), values }.transposed())
}

/// The `a` of an equation that is written `a.dot(x)`. Where its type is known, no tape is needed.
pub struct Multiplier<'a, T: ?Sized>(pub &'a T);

/// A type whose `dot` is the product of a matrix.
pub trait KnownMatrix {
    /// The matrix, if it is square.
    fn as_jacobian(&self) -> Option<Jacobian>;
}

impl<T: KnownMatrix + ?Sized> Multiplier<'_, T> {
    /// The matrix.
    pub fn jacobian(&self) -> Option<Jacobian> {
        self.0.as_jacobian()
    }
}

/// What [`Multiplier`] answers for every other type.
pub trait UnknownMatrix {
    /// Nothing.
    fn jacobian(&self) -> Option<Jacobian> {
        None
    }
}

impl<T: ?Sized> UnknownMatrix for Multiplier<'_, T> {}

impl<T: KnownMatrix + ?Sized> KnownMatrix for &T {
    fn as_jacobian(&self) -> Option<Jacobian> {
        T::as_jacobian(self)
    }
}

impl<F: Real> KnownMatrix for ArrayRef<F, Ix2> {
    fn as_jacobian(&self) -> Option<Jacobian> {
        (self.is_square() && !self.is_empty()).then(|| Jacobian::Dense(self.mapv(F::value)))
    }
}

impl<S: Data<Elem: Real>> KnownMatrix for ArrayBase<S, Ix2> {
    fn as_jacobian(&self) -> Option<Jacobian> {
        ArrayRef::as_jacobian(self)
    }
}

impl KnownMatrix for Matrix {
    fn as_jacobian(&self) -> Option<Jacobian> {
        Some(Jacobian::Entries(self.clone()))
    }
}
