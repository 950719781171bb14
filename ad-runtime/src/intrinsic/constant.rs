//! A passive matrix in lifted code. It is not lifted: the plain kernels apply it to each layer of the other operand.

use ndarray::{Array2, ArrayRef, ArrayRef2, ArrayView2, ArrayViewMut2, CowArray, Ix2, ShapeBuilder};

use super::{Columns, Input, Place};
use crate::dense::{Map, Scalar, Storage, add_guarded};
use crate::lift::Arg;
use crate::tangent::Adjoint;

/// A smaller matrix is lifted sooner than the other operand is taken apart.
const LARGE: usize = 64;

/// A plain matrix of `P`, in a routine that runs on the lifted `T`.
pub struct Unlifted<'a, P, T> {
    matrix: Input<'a, P>,
    /// Its entries and those of any tangent, if it is to be factored.
    apart: Option<Apart<'a>>,
    /// Every entry of the operand's view, which only gives its shape.
    nothing: [T; 1],
}

impl<'a, P: Scalar, T: Scalar> Unlifted<'a, P, T> {
    /// The argument, if it is passive and is best left so.
    pub fn of<D: Columns>(argument: &Arg<&'a ArrayRef<P, D>, &ArrayRef<T, D>>) -> Option<Self> {
        match *argument {
            Arg::Plain(plain) if plain.len() >= LARGE && T::ORDER > 0 && !T::COMPLEX => {
                Some(Self::new(plain, None))
            }
            _ => None,
        }
    }

    /// The matrix of a solve, if it is plain and of `f64` in rows.
    pub fn factored(argument: &Arg<&'a ArrayRef2<P>, &ArrayRef2<T>, &'a [f64]>) -> Option<Self> {
        let (plain, tangents) = match *argument {
            Arg::Plain(plain) => (plain, None),
            Arg::Apart(plain, tangents) => (plain, Some(tangents)),
            Arg::Live(_) => return None,
        };
        let matrix = |numbers| ArrayView2::from_shape(plain.dim(), numbers).expect("an entry for each index");
        let apart = Apart { values: matrix(plain.as_numbers()?), tangents: tangents.map(matrix) };
        Some(Self::new(plain, Some(apart)))
    }

    fn new<D: Columns>(plain: &'a ArrayRef<P, D>, apart: Option<Apart<'a>>) -> Self {
        Self { matrix: Input::new(plain, Place::NOWHERE), apart, nothing: [T::from_real(f64::NAN)] }
    }

    /// It as an operand, which only [`multiply`] and [`solve`] can read.
    pub fn input(&self) -> Input<'_, T> {
        let shape = self.matrix.view.raw_dim().strides(Ix2(0, 0));
        let view =
            ArrayView2::from_shape(shape, &self.nothing).expect("every index is that of the one entry");
        Input { view, place: self.matrix.place, constant: Some(self) }
    }
}

/// An [`Unlifted`] matrix, whatever its plain scalar.
pub trait Constant<T> {
    /// `map` of the matrix or of its transpose, applied to `x`.
    fn apply(&self, transposed: bool, map: Map, x: ArrayView2<T>) -> Array2<T>;
    /// The matrix, lifted after all.
    fn lifted(&self) -> Array2<T>;
    /// See [`Input::apart`].
    fn apart(&self) -> Option<Apart<'_>>;
}

/// A matrix and its tangent, each by itself.
#[derive(Clone, Copy)]
pub struct Apart<'a> {
    /// Its values.
    pub values: ArrayView2<'a, f64>,
    /// Their tangents, unless it is passive. Then the mode is one tangent.
    pub tangents: Option<ArrayView2<'a, f64>>,
}

impl<'a, T> Input<'a, T> {
    /// What stands for the entries of a `#[factored]` operand that was not lifted.
    pub fn apart(self) -> Option<Apart<'a>> {
        let Apart { values, tangents } = self.constant?.apart()?;
        let turned =
            |matrix: ArrayView2<'a, f64>| if self.place.transposed { matrix.reversed_axes() } else { matrix };
        Some(Apart { values: turned(values), tangents: tangents.map(turned) })
    }
}

impl<P: Scalar, T: Scalar> Constant<T> for Unlifted<'_, P, T> {
    fn apply(&self, transposed: bool, map: Map, x: ArrayView2<T>) -> Array2<T> {
        let matrix = if transposed { self.matrix.t() } else { self.matrix };
        T::through_constant(map, matrix.view, x).expect("lifted code runs on lifted floats")
    }
    fn lifted(&self) -> Array2<T> {
        self.matrix.view.mapv(|entry| T::from_real(entry.real_part()))
    }
    fn apart(&self) -> Option<Apart<'_>> {
        let Apart { values, tangents } = self.apart?;
        Some(Apart { values: values.reborrow(), tangents: tangents.map(ArrayView2::reborrow) })
    }
}

/// `Y += α M X`. If `X` is unlifted, `M` must be a general full matrix.
#[inline(always)]
pub fn multiply<T: Scalar>(storage: Storage, alpha: T, m: Input<T>, x: Input<T>, mut y: ArrayViewMut2<T>) {
    match (m.constant, x.constant) {
        (Some(constant), _) => {
            let product = constant.apply(m.place.transposed, Map::Product(storage), entries(x).view());
            add_guarded(alpha, &product, &mut y);
        }
        (None, Some(constant)) => {
            let map = Map::Product(Storage::general(x.t().view.dim()));
            add_guarded(alpha, &constant.apply(!x.place.transposed, map, m.view.t()).t(), &mut y);
        }
        (None, None) => storage.multiply(alpha, m.view, x.view, y),
    }
}

/// `X ← M⁻¹ X`, for a triangular `M`.
#[inline]
pub fn solve<T: Scalar>(storage: Storage, m: Input<T>, mut x: ArrayViewMut2<T>) {
    match m.constant {
        Some(constant) => {
            let solution = constant.apply(m.place.transposed, Map::Inverse(storage), x.view());
            x.assign(&solution);
        }
        None => storage.solve(m.view, x),
    }
}

fn entries<T: Scalar>(x: Input<'_, T>) -> CowArray<'_, T, Ix2> {
    match x.constant.map(Constant::lifted) {
        Some(lifted) if x.place.transposed => lifted.reversed_axes().into(),
        Some(lifted) => lifted.into(),
        None => x.view.into(),
    }
}
