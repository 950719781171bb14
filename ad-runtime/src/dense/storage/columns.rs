//! The operations of [`Storage`], one stored column at a time. They serve every layout and structure.

use std::ops::Range;

use ndarray::{ArrayBase, ArrayView1, ArrayView2, ArrayViewMut1, ArrayViewMut2, Axis, Ix1, Ix2, RawData, s};

use super::{Layout, Storage, Structure};
use crate::dense::{Diag, Scalar, Uplo, add_guarded, add_scaled, inner_guarded};

/// How two entries are multiplied.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Products {
    Plain,
    /// 0 × ∞ and 0 × NaN are 0.
    Guarded,
}

impl Storage {
    /// The stored entries of column `j` of a matrix that is general or symmetric, diagonal and all.
    pub fn column<S: RawData>(self, m: ArrayBase<S, Ix2>, j: usize) -> ArrayBase<S, Ix1> {
        let rows = self.rows(j, true);
        self.cut(m, j, rows)
    }

    pub(super) fn solve_columns<T: Scalar>(self, m: ArrayView2<T>, mut x: ArrayViewMut2<T>) {
        let (n, ascending) = (self.dim.1, (self.uplo() == Some(Uplo::Lower)) != self.transposed);
        for mut x in x.columns_mut() {
            for j in (0..n).map(|step| if ascending { step } else { n - 1 - step }) {
                let (rows, run) = self.run(m, j);
                if self.transposed {
                    let known = run.dot(&x.slice(s![rows.clone()]));
                    x[j] -= known;
                }
                if self.stores_diagonal() {
                    x[j] /= m[self.position(j, j)];
                }
                if !self.transposed {
                    add_scaled(-x[j], &run, &mut x.slice_mut(s![rows]));
                }
            }
        }
    }

    pub(super) fn multiply_columns<T: Scalar>(
        self,
        products: Products,
        alpha: T,
        m: ArrayView2<T>,
        x: ArrayView2<T>,
        mut y: ArrayViewMut2<T>,
    ) {
        let (this, m) = self.column_major(m);
        let (down, across) = this.directions();
        for (x, mut y) in x.columns().into_iter().zip(y.columns_mut()) {
            for j in 0..this.dim.1 {
                let (rows, run) = this.run(m, j);
                if down {
                    let factor = products.of(alpha, x[j]);
                    products.add(factor, run, y.slice_axis_mut(Axis(0), rows.clone().into()));
                }
                if across {
                    y[j] += products.of(alpha, products.inner(run, x.slice_axis(Axis(0), rows.into())));
                }
                if this.structure != Structure::General {
                    let diagonal = if this.stores_diagonal() { m[this.position(j, j)] } else { T::one() };
                    y[j] += products.of(alpha, products.of(diagonal, x[j]));
                }
            }
        }
    }

    pub(super) fn add_outer_columns<T: Scalar>(
        self,
        products: Products,
        alpha: T,
        u: ArrayView2<T>,
        v: ArrayView2<T>,
        m: ArrayViewMut2<T>,
    ) {
        let (this, mut m) = self.column_major(m);
        let (down, across) = this.directions();
        for (u, v) in u.columns().into_iter().zip(v.columns()) {
            for j in 0..this.dim.1 {
                let (rows, mut run) = this.run(m.view_mut(), j);
                for (wanted, along, by) in [(down, u, v), (across, v, u)] {
                    if wanted {
                        let along = along.slice_axis(Axis(0), rows.clone().into());
                        products.add(products.of(alpha, by[j]), along, run.view_mut());
                    }
                }
                if this.structure != Structure::General && this.stores_diagonal() {
                    m[this.position(j, j)] += products.of(alpha, products.of(u[j], v[j]));
                }
            }
        }
    }

    fn stores_diagonal(self) -> bool {
        !matches!(self.structure, Structure::Triangular(_, Diag::Unit))
    }

    /// Whether a stored column is a column of `M`, and whether it is a row.
    fn directions(self) -> (bool, bool) {
        let symmetric = matches!(self.structure, Structure::Symmetric(_));
        (symmetric || !self.transposed, symmetric || self.transposed)
    }

    /// The stored rows of column `j`. A triangle's diagonal is left out unless it is asked for.
    #[inline]
    fn rows(self, j: usize, diagonal: bool) -> Range<usize> {
        let (start, end) = match self.layout {
            Layout::Band { below, above } => (j.saturating_sub(above), self.dim.0.min(j + below + 1)),
            Layout::Full | Layout::Packed => (0, self.dim.0),
        };
        match self.uplo() {
            None => start.min(end)..end,
            Some(Uplo::Upper) => start..j + usize::from(diagonal),
            Some(Uplo::Lower) => j + usize::from(!diagonal)..end,
        }
    }

    /// The rows of column `j` that are stored, apart from a triangle's diagonal, and their entries.
    #[inline]
    fn run<S: RawData>(self, m: ArrayBase<S, Ix2>, j: usize) -> (Range<usize>, ArrayBase<S, Ix1>) {
        (self.rows(j, false), self.cut(m, j, self.rows(j, false)))
    }

    #[inline]
    fn cut<S: RawData>(self, m: ArrayBase<S, Ix2>, j: usize, rows: Range<usize>) -> ArrayBase<S, Ix1> {
        let [first, column] = if rows.is_empty() { [0, 0] } else { self.position(rows.start, j) };
        m.index_axis_move(Axis(1), column).slice_axis_move(Axis(0), (first..first + rows.len()).into())
    }

    /// A full array turned so that its columns are contiguous, if its rows were.
    fn column_major<S: RawData>(self, m: ArrayBase<S, Ix2>) -> (Self, ArrayBase<S, Ix2>) {
        if self.layout == Layout::Full && m.strides()[1] == 1 {
            (self.flipped(), m.reversed_axes())
        } else {
            (self, m)
        }
    }
}

impl Products {
    #[inline]
    fn of<T: Scalar>(self, a: T, b: T) -> T {
        if self == Self::Guarded { a.guarded_mul(b) } else { a * b }
    }

    #[inline]
    fn add<T: Scalar>(self, alpha: T, x: ArrayView1<T>, mut y: ArrayViewMut1<T>) {
        if self == Self::Guarded { add_guarded(alpha, &x, &mut y) } else { add_scaled(alpha, &x, &mut y) }
    }

    #[inline]
    fn inner<T: Scalar>(self, x: ArrayView1<T>, y: ArrayView1<T>) -> T {
        if self == Self::Guarded { inner_guarded(&x, &y) } else { x.dot(&y) }
    }
}
