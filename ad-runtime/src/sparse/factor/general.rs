//! Cholesky and LU factors of a matrix with any pattern, by `faer`.
//!
//! `faer` reads compressed columns. Its low-level routines are called, since the others follow a
//! process-wide setting for threads.

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{LltRef, SymbolicCholesky, factorize_symbolic_cholesky};
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};

use super::stretch::stretched;
use crate::dense::Registers;
use crate::sparse::{Matrix, Pattern};

const MEMORY: &str = "the sparse factors do not fit in memory";

/// The orderings of the last pattern that was factored, which serve the next matrix if it has the same.
#[derive(Default)]
pub(crate) struct Analysis {
    cholesky: Option<(Arc<Pattern>, Arc<SymbolicCholesky<usize>>)>,
    lu: Option<(Arc<Pattern>, Arc<SymbolicLu<usize>>)>,
}

fn reused<T>(
    last: &mut Option<(Arc<Pattern>, Arc<T>)>,
    pattern: &Arc<Pattern>,
    analyse: impl FnOnce() -> T,
) -> Arc<T> {
    last.take_if(|(known, _)| known != pattern);
    Arc::clone(&last.get_or_insert_with(|| (Arc::clone(pattern), Arc::new(analyse()))).1)
}

/// The transpose of `a`, whose compressed columns are `a`'s compressed rows.
fn transpose_of(a: &Matrix) -> SparseColMatRef<'_, usize, f64> {
    let Pattern { width, starts, columns } = &*a.pattern;
    SparseColMatRef::new(
        SymbolicSparseColMatRef::new_checked(*width, *width, starts, None, columns),
        &a.values,
    )
}

fn column(x: &mut [f64]) -> MatMut<'_, f64> {
    let n = x.len();
    MatMut::from_column_major_slice_mut(x, n, 1)
}

pub(super) struct Cholesky {
    symbolic: Arc<SymbolicCholesky<usize>>,
    values: Vec<f64>,
}

impl Cholesky {
    /// Reads the lower triangle. `None` if the matrix is not positive definite.
    pub(super) fn new(a: &Matrix, analysis: &mut Analysis) -> Option<Self> {
        let (matrix, side) = (transpose_of(a), Side::Upper);
        let symbolic = reused(&mut analysis.cholesky, &a.pattern, || {
            factorize_symbolic_cholesky(matrix.symbolic(), side, Default::default(), Default::default())
                .expect(MEMORY)
        });
        let mut values = vec![0.0; symbolic.len_val()];
        let _registers = Registers;
        let mut scratch =
            MemBuffer::new(symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default()));
        let stack = MemStack::new(&mut scratch);
        symbolic
            .factorize_numeric_llt(
                &mut values,
                matrix,
                side,
                Default::default(),
                Par::Seq,
                stack,
                Default::default(),
            )
            .ok()?;
        Some(Self { symbolic, values })
    }

    pub(super) fn solve(&self, x: &mut [f64]) {
        let _registers = Registers;
        let mut scratch = MemBuffer::new(self.symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        let stack = MemStack::new(&mut scratch);
        LltRef::new(&self.symbolic, &self.values).solve_in_place_with_conj(
            Conj::No,
            column(x),
            Par::Seq,
            stack,
        );
    }
}

pub(super) struct Lu {
    symbolic: Arc<SymbolicLu<usize>>,
    numeric: Box<NumericLu<usize, f64>>,
}

impl Lu {
    /// `None` if the pattern is singular. A zero pivot shows only in the solutions, as NaN.
    pub(super) fn new(a: &Matrix, analysis: &mut Analysis) -> Option<Self> {
        let by_columns = stretched(a).as_ref().unwrap_or(a).transposed();
        let matrix = transpose_of(&by_columns);
        let symbolic = reused(&mut analysis.lu, &by_columns.pattern, || {
            factorize_symbolic_lu(matrix.symbolic(), Default::default()).expect(MEMORY)
        });
        let mut numeric = Box::new(NumericLu::new());
        let _registers = Registers;
        let mut scratch =
            MemBuffer::new(symbolic.factorize_numeric_lu_scratch::<f64>(Par::Seq, Default::default()));
        let stack = MemStack::new(&mut scratch);
        match symbolic.factorize_numeric_lu(&mut numeric, matrix, Par::Seq, stack, Default::default()) {
            Ok(_) => Some(Self { symbolic, numeric }),
            Err(faer::sparse::linalg::LuError::SymbolicSingular { .. }) => None,
            Err(error) => panic!("{MEMORY}: {error}"),
        }
    }

    pub(super) fn solve(&self, x: &mut [f64], transposed: bool) {
        let mut padded = x.to_vec();
        padded.resize(self.symbolic.nrows(), 0.0);
        let _registers = Registers;
        let mut scratch = MemBuffer::new(self.symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        let (lu, stack) = (LuRef::new_unchecked(&self.symbolic, &self.numeric), MemStack::new(&mut scratch));
        if transposed {
            lu.solve_transpose_in_place_with_conj(Conj::No, column(&mut padded), Par::Seq, stack);
        } else {
            lu.solve_in_place_with_conj(Conj::No, column(&mut padded), Par::Seq, stack);
        }
        x.copy_from_slice(&padded[..x.len()]);
    }
}
