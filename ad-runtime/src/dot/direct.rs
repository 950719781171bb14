//! `dot` in direct code: `C = A B` gives `Ā += C̄ Bᴴ` and `B̄ += Aᴴ C̄`.

use ndarray::{ArrayRef, ArrayView2, ArrayViewMut2, Dimension};

use super::{Operands, Product, dot, left, right};
use crate::dense::{Scalar, Storage, add_guarded};
use crate::direct::Life;
use crate::flag::Flag;

/// The pullback of `dot`. See the note on split calls in [`crate::direct`].
pub trait Pullback<T: Scalar, D: Operands<E>, E: Dimension>:
    FnOnce(Shown<T, D>, Handle<T, D>, Shown<T, E>, Handle<T, E>, Product<T, D, E>)
{
}

impl<T: Scalar, D: Operands<E>, E: Dimension, P> Pullback<T, D, E> for P where
    P: FnOnce(Shown<T, D>, Handle<T, D>, Shown<T, E>, Handle<T, E>, Product<T, D, E>)
{
}

type Shown<'a, T, D> = Option<&'a ArrayRef<T, D>>;
type Handle<'a, T, D> = Option<&'a mut ArrayRef<T, D>>;

/// `dot` in direct code.
pub trait DotForward<T: Scalar, D: Dimension> {
    /// The product and its pullback.
    fn __dot_forward<E: Dimension, A: Life, B: Life>(
        &self,
        _: A,
        b: &ArrayRef<T, E>,
        _: B,
    ) -> (Product<T, D, E>, impl Pullback<T, D, E> + use<Self, T, D, E, A, B>)
    where
        D: Operands<E>;
}

/// Whether an operand must be copied: the other's adjoint needs it, and it will not be shown again.
type Copied<Own, Other> = <<Other as Life>::Active as Flag>::And<<<Own as Life>::Shown as Flag>::Not>;

impl<T: Scalar, D: Dimension> DotForward<T, D> for ArrayRef<T, D> {
    #[inline]
    fn __dot_forward<E: Dimension, A: Life, B: Life>(
        &self,
        _: A,
        b: &ArrayRef<T, E>,
        _: B,
    ) -> (Product<T, D, E>, impl Pullback<T, D, E> + use<T, D, E, A, B>)
    where
        D: Operands<E>,
    {
        let product = dot(self, b);
        let dim = (left(self.view()).nrows(), right(b.view()).ncols());
        let copies = (Copied::<A, B>::then(|| self.to_owned()), Copied::<B, A>::then(|| b.to_owned()));
        (product, move |a: Shown<T, D>, a_bar: Handle<T, D>, b: Shown<T, E>, b_bar: Handle<T, E>, seed| {
            let Some(c_bar) = D::matrix(&seed, dim) else { return };
            let (a_copy, b_copy) = (Copied::<A, B>::open(copies.0), Copied::<B, A>::open(copies.1));
            if let (true, Some(a_bar), Some(b)) = (A::Active::ON, a_bar, b_copy.as_deref().or(b)) {
                pull(right(b.view()), c_bar.t(), left(a_bar.view_mut()).reversed_axes());
            }
            if let (true, Some(b_bar), Some(a)) = (B::Active::ON, b_bar, a_copy.as_deref().or(a)) {
                pull(left(a.view()).t(), c_bar.view(), right(b_bar.view_mut()));
            }
        })
    }
}

/// `X̄ += conj(M) C̄`.
#[inline(always)]
fn pull<T: Scalar>(m: ArrayView2<T>, c_bar: ArrayView2<T>, mut x_bar: ArrayViewMut2<T>) {
    if m.len() * c_bar.ncols() >= 256 {
        return pull_large(m, c_bar, x_bar);
    }
    // Setting a kernel up, and looking for NaN, would take longer than this does.
    for k in 0..c_bar.nrows() {
        for j in 0..c_bar.ncols() {
            let seed = c_bar[[k, j]];
            for i in 0..m.nrows() {
                x_bar[[i, j]] += m[[i, k]].conjugate().guarded_mul(seed);
            }
        }
    }
}

fn pull_large<T: Scalar>(m: ArrayView2<T>, c_bar: ArrayView2<T>, mut x_bar: ArrayViewMut2<T>) {
    let conjugated = T::COMPLEX.then(|| m.mapv(T::conjugate));
    let m = conjugated.as_ref().map_or(m.reborrow(), |m| m.view());
    match c_bar.dim() {
        (1, 1) => add_guarded(c_bar[[0, 0]], &m.column(0), &mut x_bar.column_mut(0)),
        (1, _) => Storage::general(x_bar.dim()).add_outer_guarded(T::one(), m, c_bar.t(), x_bar),
        _ => Storage::general(m.dim()).multiply_guarded(T::one(), m, c_bar, x_bar),
    }
}
