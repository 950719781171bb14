//! The adjoints of `+`, `-`, `*` and `/` on matrices.
//!
//! A product of matrices reads the same operands as one of floats, so a memo holds nothing.

use std::marker::PhantomData;

use nalgebra::allocator::{Allocator, SameShapeAllocator, SameShapeC, SameShapeR};
use nalgebra::constraint::{AreMultipliable, SameNumberOfColumns, SameNumberOfRows, ShapeConstraint};
use nalgebra::{DefaultAllocator, Dim, OMatrix};

use super::{Field, Seed, product, tabulate};
use crate::direct::{Assign, Life, Memo, One, Operand, Rule, Seen, shown};
use crate::flag::Flag;
use crate::scalar::rules::{Add, Binary, Div, Mul, Neg, Sub};
use crate::scalar::{Local, Sealed};
use crate::tangent::{Bar, Inert};

/// `y = a op b`, where one of them is a matrix.
#[diagnostic::on_unimplemented(
    message = "direct code has no rule for this operation on `{A}` and `{B}`",
    note = "add `reverse = taped` to this function's attribute"
)]
pub trait Operator<A, B> {
    /// The result, and its adjoint.
    type Y: Operand + Seed;
    /// The adjoint of `b`.
    type Right: Bar;
    /// The result.
    fn value(a: &A, b: &B) -> Self::Y;
    /// The adjoint of `a`.
    fn left(b: Option<&B>, y_bar: &Self::Y) -> A;
    /// The adjoint of `b`.
    fn right(a: Option<&A>, b: Option<&B>, y_bar: &Self::Y) -> Self::Right;
}

macro_rules! operators {
    ($(
        $Op:ty: [$($generics:tt)*] $A:ty, $B:ty => $Y:ty, $Right:ty, where [$($bounds:tt)*]
        |$a:ident, $b:ident, $y_bar:ident| $value:expr => $left:expr, $right:expr;
    )*) => {$(
        #[allow(unused_variables)]
        impl<F: Field, R: Dim, C: Dim, $($generics)*> Operator<$A, $B> for $Op
        where
            DefaultAllocator: Allocator<R, C>,
            $($bounds)*
        {
            type Y = $Y;
            type Right = $Right;
            #[inline]
            fn value($a: &$A, $b: &$B) -> $Y {
                $value
            }
            #[inline]
            fn left($b: Option<&$B>, $y_bar: &$Y) -> $A {
                $left
            }
            #[inline]
            fn right($a: Option<&$A>, $b: Option<&$B>, $y_bar: &$Y) -> $Right {
                $right
            }
        }
    )*};
}

/// A static and a dynamic size may meet, so the operands and the result may have three types.
macro_rules! sums {
    ($($Op:ident $op:tt [$($sign:tt)?];)*) => {$(
        operators! {
            $Op: [R2: Dim, C2: Dim] OMatrix<F, R, C>, OMatrix<F, R2, C2>
                => OMatrix<F, SameShapeR<R, R2>, SameShapeC<C, C2>>, OMatrix<F, R2, C2>,
            where [
                DefaultAllocator: Allocator<R2, C2> + SameShapeAllocator<R, C, R2, C2>,
                ShapeConstraint: SameNumberOfRows<R, R2> + SameNumberOfColumns<C, C2>,
            ]
            |a, b, y_bar| a $op b
                => tabulate(y_bar.shape(), |i, j| y_bar[(i, j)]), tabulate(y_bar.shape(), |i, j| $($sign)? y_bar[(i, j)]);
        }
    )*};
}
sums!(Add + []; Sub - [-];);

operators! {
    // Y = A B  ⇒  Ā = Ȳ Bᵀ,  B̄ = Aᵀ Ȳ.
    Mul: [R2: Dim, C2: Dim] OMatrix<F, R, C>, OMatrix<F, R2, C2> => OMatrix<F, R, C2>, OMatrix<F, R2, C2>,
    where [DefaultAllocator: Allocator<R2, C2> + Allocator<R, C2>, ShapeConstraint: AreMultipliable<R, C, R2, C2>]
    |a, b, y_bar| a * b => {
        let b = shown(b);
        product((y_bar.nrows(), y_bar.ncols(), b.nrows()), |i, k| y_bar[(i, k)], |k, j| b[(j, k)])
    }, {
        let a = shown(a);
        product((a.ncols(), y_bar.nrows(), y_bar.ncols()), |i, k| a[(k, i)], |k, j| y_bar[(k, j)])
    };

    Mul: [] OMatrix<F, R, C>, F => OMatrix<F, R, C>, F, where []
    |a, b, y_bar| a * *b => scaled(y_bar, *shown(b)), inner(shown(a), y_bar);

    Mul: [] F, OMatrix<F, R, C> => OMatrix<F, R, C>, OMatrix<F, R, C>, where []
    |a, b, y_bar| b * *a => inner(shown(b), y_bar), scaled(y_bar, *shown(a));

    Div: [] OMatrix<F, R, C>, F => OMatrix<F, R, C>, F, where []
    |a, b, y_bar| a / *b => scaled(y_bar, F::one() / *shown(b)), divisor(shown(a), *shown(b), y_bar);

    One<Neg>: [] OMatrix<F, R, C>, () => OMatrix<F, R, C>, Inert, where []
    |a, b, y_bar| -a => -y_bar, Inert;
}

impl<A, B, Op: Operator<A, B>> Operator<A, B> for Assign<Op> {
    type Y = Op::Y;
    type Right = Op::Right;
    #[inline]
    fn value(a: &A, b: &B) -> Op::Y {
        Op::value(a, b)
    }
    #[inline]
    fn left(b: Option<&B>, y_bar: &Op::Y) -> A {
        Op::left(b, y_bar)
    }
    #[inline]
    fn right(a: Option<&A>, b: Option<&B>, y_bar: &Op::Y) -> Op::Right {
        Op::right(a, b, y_bar)
    }
}

/// `a` times a factor, in which 0 × ∞ is 0.
#[inline]
pub fn scaled<F: Field, R: Dim, C: Dim>(a: &OMatrix<F, R, C>, factor: F) -> OMatrix<F, R, C>
where
    DefaultAllocator: Allocator<R, C>,
{
    a.map(|entry| entry.chain(factor))
}

/// `Σ aᵢⱼ bᵢⱼ`, in which 0 × ∞ is 0.
#[inline]
pub fn inner<F: Field, R: Dim, C: Dim>(a: &OMatrix<F, R, C>, b: &OMatrix<F, R, C>) -> F
where
    DefaultAllocator: Allocator<R, C>,
{
    a.as_slice().iter().zip(b.as_slice()).fold(F::zero(), |sum, (&a, &b)| sum + a.chain(b))
}

/// The adjoint of the divisor in `y = a / b`.
#[inline]
pub fn divisor<F: Field, R: Dim, C: Dim>(a: &OMatrix<F, R, C>, b: F, y_bar: &OMatrix<F, R, C>) -> F
where
    DefaultAllocator: Allocator<R, C>,
{
    let pairs = a.as_slice().iter().zip(y_bar.as_slice());
    pairs.fold(F::zero(), |sum, (&a, &y_bar)| sum + Div::pull_right(a, b, a / b, y_bar))
}

/// The memo of an [`Operator`].
pub struct Matrices<Op, A, B, La, Lb>(PhantomData<(Op, A, B, La, Lb)>);

impl<Op: Operator<A, B>, A: Bar, B, La: Life, Lb: Life> Memo for Matrices<Op, A, B, La, Lb> {
    type A = A;
    type B = B;
    type Y = Op::Y;
    type Seed = Op::Y;
    type Left = A;
    type Right = Op::Right;

    #[inline]
    fn again(a: &A, b: &B) -> Op::Y {
        Op::value(a, b)
    }

    #[inline]
    fn back(self, (a, b, _): Seen<'_, Self>, seed: Op::Y) -> (A, Op::Right) {
        let left = if La::Active::ON && seed.is_given() { Op::left(b, &seed) } else { Bar::empty() };
        (left, if Lb::Active::ON && seed.is_given() { Op::right(a, b, &seed) } else { Bar::empty() })
    }
}

impl<Op: Operator<Self, B>, F: Field, R: Dim, C: Dim, B, Forms> Rule<Op, B, Forms> for OMatrix<F, R, C>
where
    DefaultAllocator: Allocator<R, C>,
{
    type Memo<La: Life, Lb: Life> = Matrices<Op, Self, B, La, Lb>;
    #[inline(always)]
    fn memo<La: Life, Lb: Life>(&self, _: &B) -> Self::Memo<La, Lb> {
        Matrices(PhantomData)
    }
}

impl<F: Field, R: Dim, C: Dim, Forms> Rule<Mul, OMatrix<F, R, C>, Forms> for F
where
    DefaultAllocator: Allocator<R, C>,
    Local<F>: Sealed,
{
    type Memo<La: Life, Lb: Life> = Matrices<Mul, F, OMatrix<F, R, C>, La, Lb>;
    #[inline(always)]
    fn memo<La: Life, Lb: Life>(&self, _: &OMatrix<F, R, C>) -> Self::Memo<La, Lb> {
        Matrices(PhantomData)
    }
}
