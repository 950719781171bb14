//! The calls into `faer`.
//!
//! They go through functions that are not generic, so that `faer`'s kernels are compiled once. They run on
//! the threads that [`threads`] chooses, whatever `faer`'s process-wide setting is.
//!
//! QR, the eigenvalues and the SVD are `#[inline]`, so that only a crate that calls them waits for their code.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::linalg::lu::partial_pivoting::factor as lu;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::qr::no_pivoting::factor as qr;
use faer::linalg::{householder, matmul, svd, triangular_solve};
use faer::traits::ComplexField;
use faer::{Accum, Conj, MatMut, MatRef, Par};
use ndarray::{Array2, ArrayView2, ArrayViewMut2, ShapeBuilder, s};

use super::scalar::Tuned;
use super::{Registers, Triangle, Uplo};

pub(super) static DOUBLE: Tuned<f64> = kernels();
pub(super) static SINGLE: Tuned<f32> = kernels();

const fn kernels<T: ComplexField>() -> Tuned<T> {
    use BlockStructure::Rectangular;
    Tuned {
        multiply: |alpha, a, b, c| {
            let _registers = Registers;
            let par = threads(a.len() * b.ncols());
            matmul::matmul(write(c), Accum::Add, read(a), read(b), alpha, par);
        },
        multiply_into_triangle: |alpha, a, b, uplo, c| {
            let part = structure(if uplo == Uplo::Lower { Triangle::LOWER } else { Triangle::UPPER });
            let _registers = Registers;
            let (par, a, b) = (threads(a.len() * b.ncols() / 2), read(a), read(b));
            triangular::matmul(write(c), part, Accum::Add, a, Rectangular, b, Rectangular, alpha, par);
        },
        multiply_triangle: |alpha, triangle, t, b, c| {
            let _registers = Registers;
            let (par, part, t, b) = (threads(t.len() * b.ncols() / 2), structure(triangle), read(t), read(b));
            triangular::matmul(write(c), Rectangular, Accum::Add, t, part, b, Rectangular, alpha, par);
        },
        sum: |a| read(a).sum(),
        solve_triangle: |triangle, t, x| {
            let solve = match triangle {
                Triangle::LOWER => triangular_solve::solve_lower_triangular_in_place,
                Triangle::UPPER => triangular_solve::solve_upper_triangular_in_place,
                Triangle::UNIT_LOWER => triangular_solve::solve_unit_lower_triangular_in_place,
                Triangle::UNIT_UPPER => triangular_solve::solve_unit_upper_triangular_in_place,
            };
            let _registers = Registers;
            let par = threads(t.len() * x.ncols() / 2);
            solve(read(t), write(x), par);
        },
    }
}

/// `P A = L U` in place. Returns the row of `A` that each row came from, and the number of exchanges.
pub(super) fn factor_lu(a: ArrayViewMut2<f64>) -> (Vec<usize>, usize) {
    let n = a.nrows();
    let _registers = Registers;
    let par = threads(n * n * n / 3);
    let (mut order, mut inverse) = (vec![0; n], vec![0; n]);
    let mut scratch = MemBuffer::new(lu::lu_in_place_scratch::<usize, f64>(n, n, par, Default::default()));
    let stack = MemStack::new(&mut scratch);
    let (info, _) = lu::lu_in_place(write(a), &mut order, &mut inverse, par, stack, Default::default());
    (order, info.transposition_count)
}

/// The thin `Q` and `R` of a matrix that is not wide, and its rank. Below full rank, only `Q` is of use.
#[inline]
pub(super) fn factor_qr(a: ArrayView2<f64>) -> (Array2<f64>, Array2<f64>, usize) {
    let (m, n) = a.dim();
    let _registers = Registers;
    let par = threads(m * n * m.min(n) / 3);
    let mut packed = Array2::zeros((m, n).f());
    packed.assign(&a);
    let mut q = Array2::from_shape_fn((m, n).f(), |(i, j)| f64::from(i == j));
    let mut rank = 0;
    if n > 0 {
        let block = qr::recommended_block_size::<f64>(m, n);
        let mut coefficients = Array2::zeros((block, n).f());
        let mut scratch =
            MemBuffer::new(qr::qr_in_place_scratch::<f64>(m, n, block, par, Default::default()).or(
                householder::apply_block_householder_sequence_on_the_left_in_place_scratch::<f64>(
                    m, block, n,
                ),
            ));
        let stack = MemStack::new(&mut scratch);
        let (a, factors) = (write(packed.view_mut()), write(coefficients.view_mut()));
        rank = qr::qr_in_place(a, factors, par, stack, Default::default()).rank;
        householder::apply_block_householder_sequence_on_the_left_in_place_with_conj(
            read(packed.view()),
            read(coefficients.view()),
            Conj::No,
            write(q.view_mut()),
            par,
            stack,
        );
    }
    (q, Triangle::UPPER.of(packed.slice(s![..n, ..])), rank)
}

/// The ascending eigenvalues, as a column, and the eigenvectors of the lower triangle of `a`.
#[inline]
pub(crate) fn eigen(a: ArrayView2<f64>) -> Option<[Array2<f64>; 2]> {
    let n = a.nrows();
    let _registers = Registers;
    let par = threads(n * n * n / 3);
    let (mut values, mut vectors) = (Array2::zeros((n, 1)), Array2::zeros((n, n).f()));
    if n > 0 {
        let size = evd::self_adjoint_evd_scratch::<f64>(n, ComputeEigenvectors::Yes, par, Default::default());
        let mut scratch = MemBuffer::new(size);
        let (s, v) = (write(values.view_mut()).col_mut(0).as_diagonal_mut(), write(vectors.view_mut()));
        evd::self_adjoint_evd(read(a), s, Some(v), par, MemStack::new(&mut scratch), Default::default())
            .ok()?;
    }
    Some([values, vectors])
}

/// The thin `U`, the descending singular values as a column, and `V`.
#[inline]
pub(crate) fn singular(a: ArrayView2<f64>) -> Option<[Array2<f64>; 3]> {
    let (m, n) = a.dim();
    let _registers = Registers;
    let par = threads(m * n * m.min(n) / 3);
    let k = m.min(n);
    let [mut left, mut values, mut right] = [(m, k), (k, 1), (n, k)].map(|dim| Array2::zeros(dim.f()));
    if k > 0 {
        let thin = svd::ComputeSvdVectors::Thin;
        let mut scratch = MemBuffer::new(svd::svd_scratch::<f64>(m, n, thin, thin, par, Default::default()));
        let s = write(values.view_mut()).col_mut(0).as_diagonal_mut();
        let (u, v) = (Some(write(left.view_mut())), Some(write(right.view_mut())));
        svd::svd(read(a), s, u, v, par, MemStack::new(&mut scratch), Default::default()).ok()?;
    }
    Some([left, values, right])
}

/// The pool, if there is one and this many multiplications outweigh waking it.
fn threads(work: usize) -> Par {
    match work >= 1 << 23 && crate::parallel::threads() > 1 {
        #[cfg(feature = "rayon")]
        true => Par::rayon(0),
        _ => Par::Seq,
    }
}

fn structure(triangle: Triangle) -> BlockStructure {
    match triangle {
        Triangle::LOWER => BlockStructure::TriangularLower,
        Triangle::UPPER => BlockStructure::TriangularUpper,
        Triangle::UNIT_LOWER => BlockStructure::UnitTriangularLower,
        Triangle::UNIT_UPPER => BlockStructure::UnitTriangularUpper,
    }
}

/// The strides of a view. That of an axis of length 1 is free, and `faer` has its fast paths at 1.
fn strides((rows, columns): (usize, usize), strides: &[isize]) -> (isize, isize) {
    (if rows > 1 { strides[0] } else { 1 }, if columns > 1 { strides[1] } else { 1 })
}

// No safe conversion takes a strided view, and a copy would cost as much as a level 2 routine does.
fn read<T>(a: ArrayView2<'_, T>) -> MatRef<'_, T> {
    let (down, across) = strides(a.dim(), a.strides());
    // SAFETY: the pointer, shape and strides are those of a live shared view, whose lifetime the result
    // keeps. A stride is replaced only where no index multiplies it.
    unsafe { MatRef::from_raw_parts(a.as_ptr(), a.nrows(), a.ncols(), down, across) }
}

fn write<T>(mut a: ArrayViewMut2<'_, T>) -> MatMut<'_, T> {
    let (down, across) = strides(a.dim(), a.strides());
    // SAFETY: as in `read`; the view is unique and is consumed, and no two of its entries overlap.
    unsafe { MatMut::from_raw_parts_mut(a.as_mut_ptr(), a.nrows(), a.ncols(), down, across) }
}
