//! The derivatives of `ndarray`'s `dot`, for vectors and matrices on either side.
//!
//! `C = A B` gives `Ā += C̄ Bᴴ` and `B̄ += Aᴴ C̄`. A vector is a row on the left and a column on the right.

use ndarray::{
    Array, Array1, Array2, ArrayBase, ArrayD, ArrayRef, ArrayView, ArrayView2, ArrayViewMut2, Axis, CowArray,
    Dimension, Ix1, Ix2, IxDyn, RawData,
};
use num_complex::Complex;

use crate::dense::{self, Map, Scalar, Storage, add_guarded};
use crate::direct::Life;
use crate::flag::Flag;
use crate::lift::{Arg, Convert, Hold, In, Lower};
use crate::mode::Mode;
use crate::num::Num;
use crate::scalar::Real;
use crate::tangent::{Bar, Differentiable};

/// The dimension of a left operand that `dot` takes with a right one of dimension `E`.
#[diagnostic::on_unimplemented(message = "`dot` does not take arrays of dimensions `{Self}` and `{E}`")]
pub trait Operands<E: Dimension>: Dimension {
    /// The product.
    type Product<T: Scalar>: Differentiable<Tangent = Self::Product<T>> + Bar;

    /// `a.dot(b)`.
    fn dot<T: Scalar>(a: &ArrayRef<T, Self>, b: &ArrayRef<T, E>) -> Self::Product<T>;

    /// A product's entries in a matrix of shape `dim`, unless it is an empty adjoint.
    fn matrix<T: Scalar>(product: &Self::Product<T>, dim: (usize, usize)) -> Option<ArrayView2<'_, T>>;

    /// The inverse of [`Self::matrix`], for operands of so many axes.
    fn product<T: Scalar>(matrix: Array2<T>, axes: [usize; 2]) -> Self::Product<T>;
}

impl Operands<Ix1> for Ix1 {
    type Product<T: Scalar> = T;

    #[inline]
    fn dot<T: Scalar>(a: &ArrayRef<T, Ix1>, b: &ArrayRef<T, Ix1>) -> T {
        a.dot(b)
    }
    #[inline]
    fn matrix<T: Scalar>(product: &T, _: (usize, usize)) -> Option<ArrayView2<'_, T>> {
        Some(ndarray::aview1(std::slice::from_ref(product)).insert_axis(Axis(1)))
    }
    fn product<T: Scalar>(matrix: Array2<T>, _: [usize; 2]) -> T {
        matrix[[0, 0]]
    }
}

macro_rules! array_products {
    ($($Left:ident, $Right:ident => $Product:ident;)*) => {$(
        impl Operands<$Right> for $Left {
            type Product<T: Scalar> = $Product<T>;

            #[inline]
            fn dot<T: Scalar>(a: &ArrayRef<T, $Left>, b: &ArrayRef<T, $Right>) -> $Product<T> {
                ndarray::linalg::Dot::dot(a, b)
            }
            #[inline]
            fn matrix<T: Scalar>(product: &$Product<T>, dim: (usize, usize)) -> Option<ArrayView2<'_, T>> {
                match product.ndim() {
                    _ if product.len() != dim.0 * dim.1 || product.is_empty() => None,
                    0 => ArrayView2::from_shape(dim, product.as_slice()?).ok(),
                    _ if dim.0 == 1 => Some(left(product.view())),
                    _ => Some(right(product.view())),
                }
            }
            fn product<T: Scalar>(matrix: Array2<T>, axes: [usize; 2]) -> $Product<T> {
                let mut product = matrix.into_dyn();
                for axis in [1, 0].into_iter().filter(|&axis| axes[axis] == 1) {
                    product = product.remove_axis(Axis(axis));
                }
                product.into_dimensionality().expect("a vector operand takes one axis away")
            }
        }
    )*};
}
array_products! {
    Ix2, Ix1 => Array1;
    Ix1, Ix2 => Array1;
    Ix2, Ix2 => Array2;
    IxDyn, IxDyn => ArrayD;
}

/// What `a.dot(b)` returns.
pub type Product<T, D, E> = <D as Operands<E>>::Product<T>;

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

/// `a.dot(b)`, with a large lifted product as one operation.
#[inline]
fn dot<T: Scalar, D: Operands<E>, E: Dimension>(a: &ArrayRef<T, D>, b: &ArrayRef<T, E>) -> Product<T, D, E> {
    if is_block::<T>(a.shape(), b.shape()) {
        D::product(dense::product(left(a.view()), right(b.view())), [a.ndim(), b.ndim()])
    } else {
        D::dot(a, b)
    }
}

/// Whether operands of these shapes fit, and are large enough for a lifted product to be one operation.
#[inline]
fn is_block<T: Scalar>(a: &[usize], b: &[usize]) -> bool {
    match (a, b) {
        (&[m, k], &[rows, n]) => k == rows && dense::is_block::<T>((m, k), n),
        (&[m, k], &[rows]) | (&[rows], &[k, m]) => k == rows && dense::is_block::<T>((m, k), 1),
        _ => false,
    }
}

/// `a.dot(b)` for a lifted `a` and a plain `b`, which is not lifted if it is large.
fn by_constant<S: Mode, P, L: Scalar, D: Operands<E>, E: Dimension>(
    a: &ArrayRef<L, D>,
    b: &ArrayRef<P, E>,
) -> Product<L, D, E>
where
    P: Scalar + for<'h> Convert<'h, S, With = L>,
{
    let transposed = || constant_product::<_, L>(right(b.view()).t(), left(a.view()).t());
    match is_block::<L>(a.shape(), b.shape()).then(transposed).flatten() {
        Some(product) => D::product(product.t().as_standard_layout().into_owned(), [a.ndim(), b.ndim()]),
        None => dot(a, &constants::<S, _, _>(b)),
    }
}

fn constant_product<P: Scalar, L: Scalar>(a: ArrayView2<P>, x: ArrayView2<L>) -> Option<Array2<L>> {
    L::through_constant(Map::Product(Storage::general(a.dim())), a, x)
}

#[inline(always)]
fn left<S: RawData, D: Dimension>(a: ArrayBase<S, D>) -> ArrayBase<S, Ix2> {
    if a.ndim() == 1 { right(a).reversed_axes() } else { right(a) }
}

#[inline(always)]
fn right<S: RawData, D: Dimension>(b: ArrayBase<S, D>) -> ArrayBase<S, Ix2> {
    let matrix =
        if b.ndim() == 1 { b.insert_axis(Axis(1)).into_dimensionality() } else { b.into_dimensionality() };
    matrix.expect("an operand of `dot` is a vector or a matrix")
}

/// The scalar of a receiver in lifted code. It is lifted, unless the receiver is a `#[passive]` field.
pub trait Receiver<S: Mode>: Scalar {
    /// The plain scalar.
    type Plain: Scalar + for<'h> Convert<'h, S, With = Self::Lifted>;
    /// The lifted scalar.
    type Lifted: Scalar;
    /// The entries, lifted.
    fn lifted<D: Dimension>(array: ArrayView<'_, Self, D>) -> CowArray<'_, Self::Lifted, D>;
}

macro_rules! receivers {
    ($([$($F:ident)?] $Type:ty: $Plain:ty => $Lifted:ty, |$array:ident| $lifted:expr;)*) => {$(
        impl<S: Mode $(, $F: Real)?> Receiver<S> for $Type $(where crate::scalar::Local<$F>: crate::scalar::Sealed)? {
            type Plain = $Plain;
            type Lifted = $Lifted;
            #[inline]
            fn lifted<D: Dimension>($array: ArrayView<'_, Self, D>) -> CowArray<'_, $Lifted, D> {
                $lifted.into()
            }
        }
    )*};
}
receivers! {
    [F] Num<F, S>: F => Self, |array| array;
    [F] Complex<Num<F, S>>: Complex<F> => Self, |array| array;
    [] f64: Self => Num<f64, S>, |array| constants::<S, _, _>(&array);
    [] f32: Self => Num<f32, S>, |array| constants::<S, _, _>(&array);
    [] Complex<f64>: Self => Complex<Num<f64, S>>, |array| constants::<S, _, _>(&array);
    [] Complex<f32>: Self => Complex<Num<f32, S>>, |array| constants::<S, _, _>(&array);
}

fn constants<S: Mode, P: for<'h> Convert<'h, S>, D: Dimension>(array: &ArrayRef<P, D>) -> Array<P::With, D> {
    array.map(|entry| entry.up(&Hold::new(), &mut S::constant))
}

/// `dot` in lifted code.
#[allow(clippy::type_complexity)]
pub trait DotLifted<T, D: Dimension> {
    /// The receiver is active, or a field of something active.
    fn __dot_lifted<S: Mode, E: Dimension>(
        &self,
        mode: In<S>,
        b: Arg<&ArrayRef<T::Plain, E>, &ArrayRef<T::Lifted, E>>,
    ) -> Product<T::Lifted, D, E>
    where
        T: Receiver<S>,
        D: Operands<E>;

    /// The receiver is passive.
    fn __dot_mixed<S: Mode, L, E: Dimension>(
        &self,
        mode: In<S>,
        b: Arg<&ArrayRef<T, E>, &ArrayRef<L, E>>,
    ) -> Product<L, D, E>
    where
        T: Scalar + for<'h> Convert<'h, S, With = L>,
        L: Scalar + Lower<Plain = T>,
        D: Operands<E>;
}

impl<T, D: Dimension> DotLifted<T, D> for ArrayRef<T, D> {
    #[inline]
    fn __dot_lifted<S: Mode, E: Dimension>(
        &self,
        _: In<S>,
        b: Arg<&ArrayRef<T::Plain, E>, &ArrayRef<T::Lifted, E>>,
    ) -> Product<T::Lifted, D, E>
    where
        T: Receiver<S>,
        D: Operands<E>,
    {
        match b {
            Arg::Live(b) => dot(&T::lifted(self.view()), b),
            Arg::Plain(b) => by_constant::<S, _, _, _, _>(&T::lifted(self.view()), b),
        }
    }

    #[inline]
    fn __dot_mixed<S: Mode, L, E: Dimension>(
        &self,
        mode: In<S>,
        b: Arg<&ArrayRef<T, E>, &ArrayRef<L, E>>,
    ) -> Product<L, D, E>
    where
        T: Scalar + for<'h> Convert<'h, S, With = L>,
        L: Scalar + Lower<Plain = T>,
        D: Operands<E>,
    {
        let mut copy = None;
        let b = b.shared(mode, &Hold::new(), &mut copy);
        let product = || constant_product::<_, L>(left(self.view()), right(b.view()));
        match is_block::<L>(self.shape(), b.shape()).then(product).flatten() {
            Some(product) => D::product(product, [self.ndim(), b.ndim()]),
            None => dot(&constants::<S, _, _>(self), b),
        }
    }
}
