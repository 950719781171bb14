//! Elementwise operations on whole arrays: the scalar rule under `Zip`, summed over broadcast axes.

use std::marker::PhantomData;

use ndarray::{Array, ArrayRef, ArrayView, Axis, DimMax, Dimension, Zip};

use super::reals::{Partner, given};
use super::{Lanes, Memo, Rule, Seen};
use crate::direct::Life;
use crate::flag::Flag;
use crate::scalar::rules::Binary;
use crate::scalar::{Local, Real, Sealed};
use crate::tangent::Bar;

/// An operand or a result, broadcast to the result's shape.
enum Side<'a, F, D> {
    Each(ArrayView<'a, F, D>),
    All(F),
}

impl<'a, F: Real, D: Dimension> Side<'a, F, D> {
    fn of<E: Dimension>(array: Option<&'a ArrayRef<F, E>>, shape: &D) -> Self {
        array.map_or(Self::All(F::nan()), |array| {
            Self::Each(array.broadcast(shape.clone()).expect("the forward sweep broadcast it"))
        })
    }
}

/// Replaces each seed with `f(seed, a, b)`.
#[inline]
fn update<F: Real, D: Dimension>(
    seed: &mut Array<F, D>,
    a: &Side<F, D>,
    b: &Side<F, D>,
    f: impl Fn(F, F, F) -> F,
) {
    match (a, b) {
        (Side::Each(a), Side::Each(b)) => {
            Zip::from(seed).and(a).and(b).for_each(|s, &a, &b| *s = f(*s, a, b))
        }
        (Side::Each(a), &Side::All(b)) => Zip::from(seed).and(a).for_each(|s, &a| *s = f(*s, a, b)),
        (&Side::All(a), Side::Each(b)) => Zip::from(seed).and(b).for_each(|s, &b| *s = f(*s, a, b)),
        (&Side::All(a), &Side::All(b)) => seed.mapv_inplace(|s| f(s, a, b)),
    }
}

/// Like [`update`], where `f` also gives the entries of a new array.
#[inline]
fn fork<F: Real, D: Dimension>(
    seed: &mut Array<F, D>,
    a: &Side<F, D>,
    b: &Side<F, D>,
    f: impl Fn(F, F, F) -> (F, F),
) -> Array<F, D> {
    let each = |s: &mut F, a, b| {
        let other;
        (*s, other) = f(*s, a, b);
        other
    };
    match (a, b) {
        (Side::Each(a), Side::Each(b)) => {
            Zip::from(seed).and(a).and(b).map_collect(|s, &a, &b| each(s, a, b))
        }
        (Side::Each(a), &Side::All(b)) => Zip::from(seed).and(a).map_collect(|s, &a| each(s, a, b)),
        (&Side::All(a), Side::Each(b)) => Zip::from(seed).and(b).map_collect(|s, &b| each(s, a, b)),
        (&Side::All(a), &Side::All(b)) => seed.map_mut(|s| each(s, a, b)),
    }
}

/// The adjoints of both operands, in the result's shape; `None` for a passive one.
fn spread<Op: Binary, F: Real, D: Dimension, La: Life, Lb: Life>(
    a: &Side<F, D>,
    b: &Side<F, D>,
    y: Option<&ArrayRef<F, D>>,
    mut seed: Array<F, D>,
) -> [Option<Array<F, D>>; 2] {
    let left = |s, a, b| Lanes::<Op>::pull_left(a, b, Op::value(a, b), s);
    let right = |s, a, b| Lanes::<Op>::pull_right(a, b, Op::value(a, b), s);
    if La::Active::ON && Lb::Active::ON {
        let right = fork(&mut seed, a, b, |s, a, b| (left(s, a, b), right(s, a, b)));
        [Some(seed), Some(right)]
    } else if La::Active::ON {
        match (y, b) {
            (Some(y), &Side::All(b)) => {
                update(&mut seed, a, &Side::Each(y.view()), |s, a, y| Lanes::<Op>::pull_left(a, b, y, s))
            }
            _ => update(&mut seed, a, b, left),
        }
        [Some(seed), None]
    } else if Lb::Active::ON {
        update(&mut seed, a, b, right);
        [None, Some(seed)]
    } else {
        [None, None]
    }
}

/// Sums an adjoint back to the shape that was broadcast.
pub(crate) fn shrink<F: Real, D: Dimension, E: Dimension>(
    adjoint: Option<Array<F, E>>,
    shape: &D,
) -> Array<F, D>
where
    Local<F>: Sealed,
{
    let Some(adjoint) = adjoint else { return Bar::empty() };
    let mut adjoint = adjoint.into_dyn();
    // Broadcasting only added leading axes, so whole rows are summed. `sum_axis` sets up a view for each.
    let rows = adjoint.shape().ends_with(shape.slice()) && adjoint.len() > shape.size();
    if let Some(all) = adjoint.as_slice().filter(|_| rows) {
        let mut sum = vec![F::zero(); shape.size()];
        for row in all.chunks_exact(shape.size()) {
            sum.iter_mut().zip(row).for_each(|(sum, part)| *sum += *part);
        }
        return Array::from_shape_vec(shape.clone(), sum).expect("an entry for each index");
    }
    while adjoint.ndim() > shape.ndim() {
        adjoint = adjoint.sum_axis(Axis(0));
    }
    for k in 0..shape.ndim() {
        if adjoint.shape()[k] != shape[k] {
            adjoint = adjoint.sum_axis(Axis(k)).insert_axis(Axis(k));
        }
    }
    adjoint.into_dimensionality().expect("as many axes as the operand")
}

/// The memo of an operation between two arrays.
pub struct Arrays<Op, F, D, E, La, Lb>(D, E, PhantomData<(Op, F, La, Lb)>);

impl<Op: Binary, F: Real, D: Dimension + DimMax<E>, E: Dimension, Forms> Rule<Op, ArrayRef<F, E>, Forms>
    for ArrayRef<F, D>
where
    Local<F>: Sealed,
{
    type Memo<La: Life, Lb: Life> = Arrays<Op, F, D, E, La, Lb>;
    fn memo<La: Life, Lb: Life>(&self, b: &ArrayRef<F, E>) -> Self::Memo<La, Lb> {
        Arrays(self.raw_dim(), b.raw_dim(), PhantomData)
    }
}

impl<Op: Binary, F: Real, D: Dimension + DimMax<E>, E: Dimension, La: Life, Lb: Life> Memo
    for Arrays<Op, F, D, E, La, Lb>
where
    Local<F>: Sealed,
{
    type A = ArrayRef<F, D>;
    type B = ArrayRef<F, E>;
    type Y = Array<F, <D as DimMax<E>>::Output>;
    type Seed = Self::Y;
    type Left = Array<F, D>;
    type Right = Array<F, E>;

    fn again(a: &Self::A, b: &Self::B) -> Self::Y {
        let mut shape = <D as DimMax<E>>::Output::zeros(a.ndim().max(b.ndim()));
        let from_end = |lens: &[usize], k: usize| lens.iter().rev().nth(k).copied().unwrap_or(1);
        for (k, len) in shape.slice_mut().iter_mut().rev().enumerate() {
            *len = Some(from_end(a.shape(), k)).filter(|&len| len != 1).unwrap_or(from_end(b.shape(), k));
        }
        let mut y = Array::zeros(shape.clone());
        update(&mut y, &Side::of(Some(a), &shape), &Side::of(Some(b), &shape), |_, a, b| Op::value(a, b));
        y
    }

    fn back(self, (a, b, _): Seen<'_, Self>, seed: Self::Y) -> (Self::Left, Self::Right) {
        if seed.is_empty() {
            return (Bar::empty(), Bar::empty());
        }
        let shape = seed.raw_dim();
        let [left, right] =
            spread::<Op, F, _, La, Lb>(&Side::of(a, &shape), &Side::of(b, &shape), None, seed);
        (shrink(left, &self.0), shrink(right, &self.1))
    }
}

/// The memo of an operation between an array and a scalar, or on an array alone.
pub struct ArrayScalar<Op, F, D, B, La, Lb>(PhantomData<(Op, F, D, B, La, Lb)>);

macro_rules! partners {
    ($($B:ty),*) => {$(
        impl<Op: Binary, F: Real, D: Dimension, Forms> Rule<Op, $B, Forms> for ArrayRef<F, D>
        where
            Local<F>: Sealed,
        {
            type Memo<La: Life, Lb: Life> = ArrayScalar<Op, F, D, $B, La, Lb>;
            fn memo<La: Life, Lb: Life>(&self, _: &$B) -> Self::Memo<La, Lb> {
                ArrayScalar(PhantomData)
            }
        }
    )*};
}
partners!(F, i32, ());

impl<Op: Binary, F: Real, D: Dimension, B: Partner<F>, La: Life, Lb: Life> Memo
    for ArrayScalar<Op, F, D, B, La, Lb>
where
    Local<F>: Sealed,
{
    type A = ArrayRef<F, D>;
    type B = B;
    type Y = Array<F, D>;
    type Seed = Self::Y;
    type Left = Self::Y;
    type Right = B::Bar;

    fn again(a: &Self::A, b: &B) -> Self::Y {
        a.mapv(|a| Op::value(a, b.real()))
    }

    fn back(self, (a, b, y): Seen<'_, Self>, seed: Self::Y) -> (Self::Y, B::Bar) {
        if seed.is_empty() {
            return (seed, Bar::empty());
        }
        let shape = seed.raw_dim();
        let [left, right] = spread::<Op, F, D, La, Lb>(&Side::of(a, &shape), &Side::All(given(b)), y, seed);
        (left.unwrap_or_else(Bar::empty), B::bar(right.map_or(F::zero(), |right| right.sum())))
    }
}

/// The memo of an operation between a scalar and an array.
pub struct ScalarArray<Op, F, D, La, Lb>(PhantomData<(Op, F, D, La, Lb)>);

impl<Op: Binary, F: Real, D: Dimension, Forms> Rule<Op, ArrayRef<F, D>, Forms> for F
where
    Local<F>: Sealed,
{
    type Memo<La: Life, Lb: Life> = ScalarArray<Op, F, D, La, Lb>;
    fn memo<La: Life, Lb: Life>(&self, _: &ArrayRef<F, D>) -> Self::Memo<La, Lb> {
        ScalarArray(PhantomData)
    }
}

impl<Op: Binary, F: Real, D: Dimension, La: Life, Lb: Life> Memo for ScalarArray<Op, F, D, La, Lb>
where
    Local<F>: Sealed,
{
    type A = F;
    type B = ArrayRef<F, D>;
    type Y = Array<F, D>;
    type Seed = Self::Y;
    type Left = F;
    type Right = Self::Y;

    fn again(a: &F, b: &Self::B) -> Self::Y {
        b.mapv(|b| Op::value(*a, b))
    }

    fn back(self, (a, b, _): Seen<'_, Self>, seed: Self::Y) -> (F, Self::Y) {
        if seed.is_empty() {
            return (F::zero(), seed);
        }
        let shape = seed.raw_dim();
        let [left, right] =
            spread::<Op, F, D, La, Lb>(&Side::All(given(a)), &Side::of(b, &shape), None, seed);
        (left.map_or(F::zero(), |left| left.sum()), right.unwrap_or_else(Bar::empty))
    }
}
