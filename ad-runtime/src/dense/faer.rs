//! The calls into `faer`.
//!
//! They go through functions that are not generic, so that `faer`'s kernels are compiled once. They run on
//! the caller's thread, whatever `faer`'s process-wide setting is.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::factor as lu;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::{matmul, triangular_solve};
use faer::traits::ComplexField;
use faer::{Accum, MatMut, MatRef, Par};
use ndarray::{ArrayView2, ArrayViewMut2};

use super::scalar::Tuned;
use super::{Triangle, Uplo};

pub(super) static DOUBLE: Tuned<f64> = kernels();
pub(super) static SINGLE: Tuned<f32> = kernels();

const fn kernels<T: ComplexField>() -> Tuned<T> {
    use BlockStructure::Rectangular;
    Tuned {
        multiply: |alpha, a, b, add, c| {
            matmul::matmul(write(c), accum(add), read(a), read(b), alpha, Par::Seq)
        },
        multiply_into_triangle: |alpha, a, b, uplo, c| {
            let part = structure(if uplo == Uplo::Lower { Triangle::LOWER } else { Triangle::UPPER });
            let (a, b) = (read(a), read(b));
            triangular::matmul(write(c), part, Accum::Add, a, Rectangular, b, Rectangular, alpha, Par::Seq);
        },
        multiply_triangle: |alpha, triangle, t, b, add, c| {
            let (part, t, b) = (structure(triangle), read(t), read(b));
            triangular::matmul(write(c), Rectangular, accum(add), t, part, b, Rectangular, alpha, Par::Seq);
        },
        solve_triangle: |triangle, t, x| {
            let solve = match triangle {
                Triangle::LOWER => triangular_solve::solve_lower_triangular_in_place,
                Triangle::UPPER => triangular_solve::solve_upper_triangular_in_place,
                Triangle::UNIT_LOWER => triangular_solve::solve_unit_lower_triangular_in_place,
                Triangle::UNIT_UPPER => triangular_solve::solve_unit_upper_triangular_in_place,
            };
            solve(read(t), write(x), Par::Seq);
        },
    }
}

/// `P A = L U` in place. Returns the row of `A` that each row came from, and the number of exchanges.
pub(super) fn factor_lu(a: ArrayViewMut2<f64>) -> (Vec<usize>, usize) {
    let n = a.nrows();
    let (mut order, mut inverse) = (vec![0; n], vec![0; n]);
    let mut scratch =
        MemBuffer::new(lu::lu_in_place_scratch::<usize, f64>(n, n, Par::Seq, Default::default()));
    let stack = MemStack::new(&mut scratch);
    let (info, _) = lu::lu_in_place(write(a), &mut order, &mut inverse, Par::Seq, stack, Default::default());
    (order, info.transposition_count)
}

fn accum(add: bool) -> Accum {
    if add { Accum::Add } else { Accum::Replace }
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
