//! What the rules of both transforms need of `nalgebra`'s factorizations of a square matrix `A`.

use nalgebra::allocator::Allocator;
use nalgebra::{Cholesky, DMatrix, DefaultAllocator, Dim, DimMin, Dyn, LU, MatrixViewMut, OMatrix};

use super::Field;
use crate::scalar::mode::Mode;

/// A factorization, plain or along a direction.
pub trait Solves {
    /// The type of an entry.
    type Entry: Field;

    /// `B ← A⁻¹ B`, or `A⁻ᵀ B` if `transposed`, where `b` holds the columns of `B`. `A` must be invertible.
    fn solve_columns(&self, b: &mut [Self::Entry], transposed: bool);
}

/// A plain LU or Cholesky factorization.
pub trait Factors: Solves + Clone + 'static {
    /// Whether it reads only the lower triangle of `A`, and takes the upper for its mirror.
    const SYMMETRIC: bool;

    /// The number of rows of `A`.
    fn order(&self) -> usize;

    /// `A`, from its factors, column after column.
    fn entries(&self) -> Vec<Self::Entry>;

    /// The factors of a matrix of the same order with these entries.
    fn of_entries(&self, entries: &[Self::Entry]) -> Self;
}

fn columns<F: Field, D: Dim>(b: &mut [F], order: usize) -> MatrixViewMut<'_, F, D, Dyn> {
    let count = b.len().checked_div(order).unwrap_or(0);
    MatrixViewMut::from_slice_generic(b, D::from_usize(order), Dyn(count))
}

fn square<F: Field, D: Dim>(entries: &[F], order: usize) -> OMatrix<F, D, D>
where
    DefaultAllocator: Allocator<D, D>,
{
    OMatrix::from_column_slice_generic(D::from_usize(order), D::from_usize(order), entries)
}

impl<F: Field, D: DimMin<D, Output = D>> Factors for LU<F, D, D>
where
    DefaultAllocator: Allocator<D, D> + Allocator<D>,
{
    const SYMMETRIC: bool = false;

    fn order(&self) -> usize {
        let (rows, columns) = self.lu_internal().shape();
        assert!(
            rows == columns,
            "cannot differentiate the LU of a {rows} × {columns} matrix, which is not square"
        );
        rows
    }
    fn entries(&self) -> Vec<F> {
        let mut a = self.l() * self.u();
        self.p().inv_permute_rows(&mut a);
        a.as_slice().to_vec()
    }
    fn of_entries(&self, entries: &[F]) -> Self {
        square::<F, D>(entries, self.order()).lu()
    }
}

impl<F: Field, D: DimMin<D, Output = D>> Solves for LU<F, D, D>
where
    DefaultAllocator: Allocator<D, D> + Allocator<D>,
{
    type Entry = F;

    fn solve_columns(&self, b: &mut [F], transposed: bool) {
        let mut b = columns::<F, D>(b, self.order());
        if transposed {
            // P A = L U, so A⁻ᵀ = Pᵀ L⁻ᵀ U⁻ᵀ.
            self.lu_internal().tr_solve_upper_triangular_unchecked_mut(&mut b);
            self.l().tr_solve_lower_triangular_unchecked_mut(&mut b);
            self.p().inv_permute_rows(&mut b);
        } else {
            self.solve_mut(&mut b);
        }
    }
}

impl<F: Field, D: DimMin<D, Output = D>> Factors for Cholesky<F, D>
where
    DefaultAllocator: Allocator<D, D> + Allocator<D>,
{
    const SYMMETRIC: bool = true;

    fn order(&self) -> usize {
        self.l_dirty().nrows()
    }
    fn entries(&self) -> Vec<F> {
        let l = self.l();
        (&l * l.transpose()).as_slice().to_vec()
    }
    fn of_entries(&self, entries: &[F]) -> Self {
        square::<F, D>(entries, self.order())
            .cholesky()
            .expect("a Cholesky factorization's matrix stays positive definite")
    }
}

impl<F: Field, D: DimMin<D, Output = D>> Solves for Cholesky<F, D>
where
    DefaultAllocator: Allocator<D, D> + Allocator<D>,
{
    type Entry = F;

    fn solve_columns(&self, b: &mut [F], _: bool) {
        self.solve_mut(&mut columns::<F, D>(b, self.order()));
    }
}

/// The determinant, by steps that have the right derivatives at a singular matrix too. `nalgebra`'s LU skips a
/// column of zeros, and with it the column's derivatives.
pub fn determinant<F: Field>(mut a: DMatrix<F>) -> F {
    let mut product = F::one();
    while a.nrows() > 3 {
        let (n, sizes) = (a.nrows(), a.map(|entry| entry.value()));
        let (i, j) = sizes.iamax_full();
        if sizes[(i, j)] == 0.0 {
            // Each term has `n` factors whose value is zero, so derivatives of lower order vanish.
            let terms = (0..n).filter(|_| n <= F::Mode::ORDER).map(|k| a[(k, 0)] * cofactor(&a, k, 0));
            return product * terms.fold(F::zero(), |sum, term| sum + term);
        }
        let (row, column) = (a.row(i).remove_column(j), a.column(j).remove_row(i) / a[(i, j)]);
        product *= if (i + j).is_multiple_of(2) { a[(i, j)] } else { -a[(i, j)] };
        a = a.remove_row(i).remove_column(j) - column * row;
    }
    product * a.determinant()
}

/// The derivative of the determinant by entry `(i, j)`.
pub fn cofactor<F: Field>(a: &DMatrix<F>, i: usize, j: usize) -> F {
    let minor = determinant(a.clone().remove_row(i).remove_column(j));
    if (i + j).is_multiple_of(2) { minor } else { -minor }
}

/// `a.determinant()`, with the derivatives of [`determinant`].
#[inline]
pub fn determinant_of<F: Field, D: DimMin<D, Output = D>>(a: &OMatrix<F, D, D>) -> F
where
    DefaultAllocator: Allocator<D, D> + Allocator<D>,
{
    let (y, n) = (a.determinant(), a.nrows());
    if n <= 3 || !F::LIFTED {
        return y;
    }
    F::from_mode(
        determinant(DMatrix::from_column_slice(n, n, a.as_slice())).into_mode().with_value(y.value()),
    )
}
