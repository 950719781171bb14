//! Lets a sparse matrix carry derivatives, and differentiates its assembly. A tangent shares the pattern.

use std::sync::Arc;

use ndarray::Array2;

use crate::dense::RealScalar;
use crate::direct::{Keep, Life};
use crate::flag::Yes;
use crate::lift::{Arg, Convert, Hold, In, Lift, Lower, Store};
use crate::scalar::mode::{Along, Mode};
use crate::scalar::num::Num;
use crate::sparse::{Matrix, Pattern};
use crate::tangent::{Adjoint, Bar, Differentiable, Inert, digest};

/// A matrix in lifted code.
pub(super) type Lifted<S> = Matrix<Num<f64, S>>;

type Shape = (usize, usize);
type Triplets<T = f64> = [(usize, usize, T)];

impl<T: RealScalar> Differentiable for Matrix<T> {
    type Tangent = Self;
    type Handle = Self;
    fn tangent_shape(&self) -> Arc<Pattern> {
        Arc::clone(&self.pattern)
    }
    fingerprint_all!(T, |this| this.values().iter());
}

#[doc(hidden)]
impl<T: RealScalar> Adjoint for Matrix<T> {
    type Owned = Self;
    type Live = Yes;
    overwrite_whole!();
    fn outline(&self, outline: &mut Vec<usize>) {
        let Pattern { width, starts, columns } = &*self.pattern;
        outline.extend([
            starts.len().saturating_sub(1),
            *width,
            digest(starts.iter().chain(columns).copied()),
        ]);
    }
    fn absorb(&mut self, other: Self) {
        if self.pattern.starts.is_empty() {
            *self = other;
        } else {
            self.values[..].absorb(other.values);
        }
    }
    fn extract(&mut self) -> Self {
        let values = self.values.extract();
        self.with_values(values)
    }
    fn visit<S: Mode>(&self, each: &mut impl FnMut(S)) {
        self.values.visit(each);
    }
    fn update<S: Mode>(&mut self, each: &mut impl FnMut(S) -> S) {
        self.values.update(each);
    }
}

#[doc(hidden)]
impl<T: RealScalar> Bar for Matrix<T> {
    type Shape = Arc<Pattern>;
    fn empty() -> Self {
        Self { pattern: Arc::default(), values: Vec::new() }
    }
    fn conform(&mut self, pattern: Arc<Pattern>) {
        if self.pattern != pattern {
            *self = Self { values: vec![T::zero(); pattern.columns.len()], pattern };
        }
    }
}

#[doc(hidden)]
impl<T: 'static> Keep for Matrix<T> {
    type Static = Self;
    type Kept = Yes;
    fn keep(self) -> Option<Self> {
        Some(self)
    }
}

#[doc(hidden)]
impl<S: Mode> Lift<S> for Matrix {
    type With = Lifted<S>;
}

#[doc(hidden)]
impl<S> Lower for Lifted<S> {
    type Plain = Matrix;
}

#[doc(hidden)]
impl<'h, S: Mode> Convert<'h, S> for Matrix {
    fn up(&self, hold: &'h Hold, leaf: &mut impl FnMut(f64) -> S) -> Lifted<S> {
        self.with_values(self.values.up(hold, leaf))
    }
    fn down(lifted: &Lifted<S>, hold: &'h Hold, leaf: &mut impl FnMut(S) -> f64) -> Self {
        lifted.with_values(Vec::down(&lifted.values, hold, leaf))
    }
}

#[doc(hidden)]
impl<S: Mode> Store<S, Lifted<S>> for Matrix {
    fn store(&mut self, lifted: &Lifted<S>, leaf: &mut impl FnMut(S) -> f64) {
        *self = Self::down(lifted, &Hold::new(), leaf);
    }
}

#[doc(hidden)]
#[allow(clippy::type_complexity)]
impl Matrix {
    pub(super) fn constant<S: Mode>(&self) -> Lifted<S> {
        self.up(&Hold::new(), &mut S::constant)
    }

    pub fn __from_triplets_by_path<S: Mode>(
        _: In<S>,
        shape: Arg<Shape, Shape>,
        triplets: Arg<&Triplets, &Triplets<Num<f64, S>>>,
    ) -> Lifted<S> {
        match triplets {
            Arg::Plain(triplets) => Self::from_triplets(shape.passive(), triplets).constant(),
            Arg::Live(triplets) => Matrix::assembled(shape.passive(), triplets).0,
        }
    }

    pub fn __from_triplets_forward<A: Life, B: Life>(
        shape: Shape,
        _: A,
        triplets: &Triplets,
        _: B,
    ) -> (Self, impl Disassembly<f64> + use<A, B>) {
        assembly(shape, triplets)
    }

    pub fn __from_triplets_along(shape: Shape, triplets: &Triplets<Num<f64, Along>>) -> Lifted<Along> {
        Matrix::assembled(shape, triplets).0
    }

    pub fn ____from_triplets_along_forward<A: Life, B: Life>(
        shape: Shape,
        _: A,
        triplets: &Triplets<Num<f64, Along>>,
        _: B,
    ) -> (Lifted<Along>, impl Disassembly<Num<f64, Along>> + use<A, B>) {
        assembly(shape, triplets)
    }
}

/// The pullback of `from_triplets`.
pub trait Disassembly<T>:
    FnOnce(Option<&Shape>, Option<&mut Inert>, Option<&Triplets<T>>, Option<&mut [(Inert, Inert, T)]>, Matrix<T>)
{
}

impl<T, P> Disassembly<T> for P where
    P: FnOnce(
        Option<&Shape>,
        Option<&mut Inert>,
        Option<&Triplets<T>>,
        Option<&mut [(Inert, Inert, T)]>,
        Matrix<T>,
    )
{
}

fn assembly<T: RealScalar>(
    shape: Shape,
    triplets: &Triplets<T>,
) -> (Matrix<T>, impl Disassembly<T> + use<T>) {
    let (matrix, entries) = Matrix::assembled(shape, triplets);
    (matrix, move |_, _, _, triplets_bar: Option<&mut [(Inert, Inert, T)]>, seed: Matrix<T>| {
        if let Some(triplets_bar) = triplets_bar.filter(|_| !seed.values.is_empty()) {
            triplets_bar.iter_mut().zip(entries).for_each(|((_, _, bar), entry)| *bar += seed.values[entry]);
        }
    })
}

#[doc(hidden)]
#[allow(clippy::type_complexity)]
impl<T: RealScalar> Matrix<T> {
    pub fn __to_dense_forward<L: Life>(
        &self,
        _: L,
    ) -> (Array2<T>, impl FnOnce(Option<&Self>, Option<&mut Self>, Array2<T>) + use<T, L>) {
        let pattern = self.tangent_shape();
        (self.dense(), move |_, a_bar, seed: Array2<T>| {
            if let Some(a_bar) = a_bar.filter(|_| !seed.is_empty()) {
                a_bar.add_each(pattern, |i, j| seed[[i, j]]);
            }
        })
    }

    /// Adds `term(i, j)` to each entry of an adjoint, which is first given the `pattern`.
    pub(super) fn add_each(&mut self, pattern: Arc<Pattern>, term: impl Fn(usize, usize) -> T) {
        self.conform(pattern);
        self.pattern.positions().zip(&mut self.values).for_each(|((i, j), bar)| *bar += term(i, j));
    }
}

#[doc(hidden)]
impl<S: Mode> Lifted<S> {
    pub fn __to_dense_lifted(&self, _: In<S>) -> Array2<Num<f64, S>> {
        self.dense()
    }

    pub fn __row_starts_lifted(&self, _: In<S>) -> &[usize] {
        self.row_starts()
    }
}

#[doc(hidden)]
impl<S: Mode> Matrix<S> {
    pub fn __widened(&self) -> Lifted<S> {
        self.with_values(self.values.iter().copied().map(Num::new).collect())
    }
}
