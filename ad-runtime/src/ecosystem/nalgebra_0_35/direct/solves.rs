//! The adjoints of inverses and solves. That of a factorization is the adjoint of its matrix `A`.

use std::cmp::Ordering;

use nalgebra::allocator::Allocator;
use nalgebra::constraint::{SameNumberOfRows, ShapeConstraint};
use nalgebra::{Cholesky, DefaultAllocator, Dim, DimMin, LU, OMatrix};

use super::operators::scaled;
use super::{Field, product, split_calls, tabulate};
use crate::direct::{Life, merge};
use crate::ecosystem::nalgebra_0_35::factors::Solves;
use crate::ecosystem::nalgebra_0_35::lifted::along::{CholeskyAlong, EntryAlong, Factor as _, LuAlong};
use crate::flag::Flag;
use crate::scalar::Real;
use crate::tangent::Bar;

type Square<F, D> = OMatrix<F, D, D>;

split_calls! {
    /// Methods that factor a square matrix.
    Factor[F, D] for Square<F, D> => Square<F, D>,
    where [F: Field, D: DimMin<D, Output = D>, DefaultAllocator: Allocator<D, D> + Allocator<D>]

    fn __lu_forward[](&self) -> LU<F, D, D> => Square<F, D>, where [] {
        (self.clone().lu(), |a_bar| (a_bar,))
    }
    fn __cholesky_forward[](&self) -> Option<Cholesky<F, D>> => Option<Square<F, D>>, where [] {
        (self.clone().cholesky(), |a_bar| (a_bar.unwrap_or_else(Bar::empty),))
    }
    fn __try_inverse_forward[](&self) -> Option<Square<F, D>> => Option<Square<F, D>>, where [] {
        let y = self.clone().try_inverse();
        (y.clone(), |y_bar| (y.zip(y_bar).map_or_else(Bar::empty, |(y, y_bar)| inverse(&y, &y_bar)),))
    }
}

split_calls! {
    /// Those that have another name along a direction.
    FactorAlong[F, D] for Square<EntryAlong<F>, D> => Square<EntryAlong<F>, D>,
    where [F: Field, D: DimMin<D, Output = D>, DefaultAllocator: Allocator<D, D> + Allocator<D>]

    fn ____lu_along_forward[](&self) -> LuAlong<F, D> => Square<EntryAlong<F>, D>, where [] {
        (self.__lu_along(), |a_bar| (a_bar,))
    }
    fn ____cholesky_along_forward[](&self) -> Option<CholeskyAlong<F, D>> => Option<Square<EntryAlong<F>, D>>, where [] {
        (self.__cholesky_along(), |a_bar| (a_bar.unwrap_or_else(Bar::empty),))
    }
}

/// The rules of the two factorizations whose matrices have this entry.
macro_rules! factorizations {
    ($Entry:ty: $LuRules:ident for $Lu:ty, $CholeskyRules:ident for $Cholesky:ty) => {
        split_calls! {
            /// Methods of an LU factorization.
            $LuRules[F, D] for $Lu => Square<$Entry, D>,
            where [F: Field, D: DimMin<D, Output = D>, DefaultAllocator: Allocator<D, D> + Allocator<D>]

            fn __solve_forward[R, C](&self, b: &OMatrix<$Entry, R, C>, OMatrix<$Entry, R, C> => OMatrix<$Entry, R, C>, Lb)
                -> Option<OMatrix<$Entry, R, C>> => Option<OMatrix<$Entry, R, C>>,
            where [DefaultAllocator: Allocator<R, C>, ShapeConstraint: SameNumberOfRows<R, D>] {
                let (x, factors) = (self.solve(b), self.clone());
                (x.clone(), move |x_bar| match x.zip(x_bar) {
                    Some((x, x_bar)) => solve::<$Entry, D, R, C, La>(&factors, &x, x_bar),
                    None => (Bar::empty(), Bar::empty()),
                })
            }
            fn __try_inverse_forward[](&self) -> Option<Square<$Entry, D>> => Option<Square<$Entry, D>>, where [] {
                let y = self.try_inverse();
                (y.clone(), |y_bar| (y.zip(y_bar).map_or_else(Bar::empty, |(y, y_bar)| inverse(&y, &y_bar)),))
            }
        }

        split_calls! {
            /// Methods of a Cholesky factorization.
            $CholeskyRules[F, D] for $Cholesky => Square<$Entry, D>,
            where [F: Field, D: DimMin<D, Output = D>, DefaultAllocator: Allocator<D, D> + Allocator<D>]

            fn __solve_forward[R, C](&self, b: &OMatrix<$Entry, R, C>, OMatrix<$Entry, R, C> => OMatrix<$Entry, R, C>, Lb)
                -> OMatrix<$Entry, R, C> => OMatrix<$Entry, R, C>,
            where [DefaultAllocator: Allocator<R, C>, ShapeConstraint: SameNumberOfRows<R, D>] {
                let (x, factors) = (self.solve(b), self.clone());
                (x.clone(), move |x_bar| {
                    let (a_bar, b_bar) = solve::<$Entry, D, R, C, La>(&factors, &x, x_bar);
                    (fold(&a_bar), b_bar)
                })
            }
            fn __inverse_forward[](&self) -> Square<$Entry, D> => Square<$Entry, D>, where [] {
                let y = self.inverse();
                (y.clone(), move |y_bar| (fold(&inverse(&y, &y_bar)),))
            }
            fn __ln_determinant_forward[](&self) -> $Entry => $Entry, where [] {
                let factors = self.clone();
                (self.ln_determinant(), move |y_bar| (fold(&scaled(&factors.inverse(), y_bar)),))
            }
            fn __determinant_forward[](&self) -> $Entry => $Entry, where [] {
                let (y, factors) = (self.determinant(), self.clone());
                (y, move |y_bar| (fold(&scaled(&factors.inverse(), y.chain(y_bar))),))
            }
            fn __l_forward[](&self) -> Square<$Entry, D> => Square<$Entry, D>, where [] {
                let l = self.l();
                (l.clone(), move |l_bar| (lower(&l, &l_bar),))
            }
            fn __unpack_forward[](&self) -> Square<$Entry, D> => Square<$Entry, D>, where [] {
                let l = self.l();
                (l.clone(), move |l_bar| (lower(&l, &l_bar),))
            }
        }
    };
}
factorizations!(F: LuRules for LU<F, D, D>, CholeskyRules for Cholesky<F, D>);
factorizations!(EntryAlong<F>: LuAlongRules for LuAlong<F, D>, CholeskyAlongRules for CholeskyAlong<F, D>);

/// `A X = B`  ⇒  `Aᵀ B̄ = X̄`,  `Ā = −B̄ Xᵀ`. `L` is the life of the factors.
#[inline]
fn solve<F: Field, D: Dim, R: Dim, C: Dim, L: Life>(
    factors: &impl Solves<Entry = F>,
    x: &OMatrix<F, R, C>,
    mut bar: OMatrix<F, R, C>,
) -> (Square<F, D>, OMatrix<F, R, C>)
where
    DefaultAllocator: Allocator<D, D> + Allocator<R, C>,
{
    factors.solve_columns(bar.as_mut_slice(), true);
    let shape = (x.nrows(), x.ncols(), x.nrows());
    (if L::Active::ON { product(shape, |i, k| -bar[(i, k)], |k, j| x[(j, k)]) } else { Bar::empty() }, bar)
}

/// `Y = A⁻¹`  ⇒  `Ā = −Yᵀ Ȳ Yᵀ`.
#[inline]
fn inverse<F: Field, D: Dim>(y: &Square<F, D>, y_bar: &Square<F, D>) -> Square<F, D>
where
    DefaultAllocator: Allocator<D, D>,
{
    let shape = (y.nrows(), y.nrows(), y.nrows());
    let half: Square<F, D> = product(shape, |i, k| -y[(k, i)], |k, j| y_bar[(k, j)]);
    product(shape, |i, k| half[(i, k)], |k, j| y[(j, k)])
}

/// `A = L Lᵀ`  ⇒  `Ā = L⁻ᵀ Φ(Lᵀ L̄) L⁻¹`, where `Φ` keeps the lower triangle and halves the diagonal.
fn lower<F: Field, D: Dim>(l: &Square<F, D>, l_bar: &Square<F, D>) -> Square<F, D>
where
    DefaultAllocator: Allocator<D, D>,
{
    let n = l.nrows();
    let mut phi = product::<F, D, D>((n, n, n), |i, k| l[(k, i)], |k, j| l_bar[(k, j)]).lower_triangle();
    (0..n).for_each(|i| phi[(i, i)] *= F::of(0.5));
    // This gives the transpose, which folds to the same.
    l.tr_solve_lower_triangular_unchecked_mut(&mut phi);
    phi.transpose_mut();
    l.tr_solve_lower_triangular_unchecked_mut(&mut phi);
    fold(&phi)
}

/// The adjoint of a lower triangle, from that of the symmetric matrix that mirrors it.
#[inline]
fn fold<F: Field, D: Dim>(full: &Square<F, D>) -> Square<F, D>
where
    DefaultAllocator: Allocator<D, D>,
{
    tabulate(full.shape(), |i, j| match i.cmp(&j) {
        Ordering::Greater => full[(i, j)] + full[(j, i)],
        Ordering::Equal => full[(i, j)],
        Ordering::Less => F::zero(),
    })
}
