//! How an array stands for a matrix, and the three things that are done with any such matrix `M`:
//! multiply by it, solve with it, and add an outer product to it.
//!
//! Invariant: an entry of the array that `M` does not use is neither read nor written.

mod columns;

use columns::Products;
use ndarray::{Array2, ArrayBase, ArrayView2, ArrayViewMut2, Axis, Ix2, RawData, Slice, s};

use super::{Diag, Scalar, Triangle, Uplo, all_finite, is_plain, multiply};

/// Where entry `(i, j)` of a matrix lies in its array.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// At `[i, j]`.
    Full,
    /// At `[above + i - j, j]`.
    Band {
        /// The number of diagonals below the main one.
        below: usize,
        /// The number of diagonals above it.
        above: usize,
    },
    /// In one column, which holds a triangle's columns one after another.
    Packed,
}

/// Which entries of a matrix are stored, and what the others are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Structure {
    /// All are stored.
    General,
    /// One triangle is stored, and the other mirrors it.
    Symmetric(Uplo),
    /// One triangle is stored, and the other is zero.
    Triangular(Uplo, Diag),
}

/// How an array stands for a matrix `M`.
#[derive(Clone, Copy, Debug)]
pub struct Storage {
    /// Where the entries lie.
    pub layout: Layout,
    /// Which are stored.
    pub structure: Structure,
    /// The shape of the stored matrix.
    dim: (usize, usize),
    /// `M` is the transpose of the stored matrix.
    transposed: bool,
}

impl Storage {
    /// The storage of a matrix of shape `dim`.
    pub fn new(layout: Layout, structure: Structure, dim: (usize, usize)) -> Self {
        Self { layout, structure, dim, transposed: false }
    }

    /// An array that is the matrix itself.
    pub fn general(dim: (usize, usize)) -> Self {
        Self::new(Layout::Full, Structure::General, dim)
    }

    /// The symmetric matrix that has the array's lower triangle.
    pub fn symmetric(n: usize) -> Self {
        Self::new(Layout::Full, Structure::Symmetric(Uplo::Lower), (n, n))
    }

    /// The same array, standing for `Mᵀ`.
    #[must_use]
    pub fn t(self) -> Self {
        self.transposed_if(true)
    }

    /// The same array, standing for `Mᵀ` if `transposed`.
    #[must_use]
    pub fn transposed_if(self, transposed: bool) -> Self {
        Self { transposed: self.transposed != transposed, ..self }
    }

    /// The same stored entries, standing for a matrix that is zero elsewhere.
    #[must_use]
    pub fn unmirrored(self) -> Self {
        match self.structure {
            Structure::Symmetric(uplo) => {
                Self { structure: Structure::Triangular(uplo, Diag::NonUnit), ..self }
            }
            _ => self,
        }
    }

    /// The shape of `M`.
    pub fn dim(self) -> (usize, usize) {
        if self.transposed { (self.dim.1, self.dim.0) } else { self.dim }
    }

    /// The shape that the array must have.
    pub fn array_dim(self) -> (usize, usize) {
        match self.layout {
            Layout::Full => self.dim,
            Layout::Band { below, above } => (below + above + 1, self.dim.1),
            Layout::Packed => (self.dim.1 * (self.dim.1 + 1) / 2, 1),
        }
    }

    /// Where entry `(i, j)` of the stored matrix lies.
    #[inline]
    pub fn position(self, i: usize, j: usize) -> [usize; 2] {
        match self.layout {
            Layout::Full => [i, j],
            Layout::Band { above, .. } => [above + i - j, j],
            Layout::Packed if self.uplo() == Some(Uplo::Upper) => [i + j * (j + 1) / 2, 0],
            Layout::Packed => [i + j * (2 * self.dim.1 - j - 1) / 2, 0],
        }
    }

    /// `M` as a full array. The layout must be full.
    pub fn expand<T: Scalar>(self, m: ArrayView2<T>) -> Array2<T> {
        match self.upright(m) {
            (Structure::General, m) => m.to_owned(),
            (Structure::Triangular(uplo, diag), m) => Triangle(uplo, diag).of(m),
            (Structure::Symmetric(uplo), m) => {
                let mut full = m.to_owned();
                for j in 0..m.nrows() {
                    let mirrored = Slice::from(uplo.transposed().beside_diagonal(j, m.nrows()));
                    full.column_mut(j)
                        .slice_axis_move(Axis(0), mirrored)
                        .assign(&m.row(j).slice_axis_move(Axis(0), mirrored));
                }
                full
            }
        }
    }

    /// The adjoint of [`Self::expand`], for a matrix that is general or symmetric: folds `g` onto the array.
    pub fn add_full<T: Scalar>(self, g: ArrayView2<T>, m: ArrayViewMut2<T>) {
        match self.upright(m) {
            (Structure::Symmetric(uplo), mut m) => {
                for ((i, j), &term) in g.indexed_iter() {
                    m[if uplo.holds(i, j) { [i, j] } else { [j, i] }] += term;
                }
            }
            (_, mut m) => m += &g,
        }
    }

    /// `Y += α M X`.
    #[inline(always)]
    pub fn multiply<T: Scalar>(self, alpha: T, m: ArrayView2<T>, x: ArrayView2<T>, y: ArrayViewMut2<T>) {
        if is_plain(alpha, T::zero()) {
            return;
        }
        if !self.is_level_3(x.ncols()) {
            return self.multiply_columns(Products::Plain, alpha, m, x, y);
        }
        match self.upright(m) {
            (Structure::General, m) => multiply(alpha, m, x, y),
            (Structure::Symmetric(_), _) => multiply(alpha, self.expand(m).view(), x, y),
            (Structure::Triangular(uplo, diag), m) => Triangle(uplo, diag).multiply(alpha, m, x, y),
        }
    }

    /// [`Self::multiply`] with the chain rule's products, in which 0 × ∞ and 0 × NaN are 0.
    pub fn multiply_guarded<T: Scalar>(
        self,
        alpha: T,
        m: ArrayView2<T>,
        x: ArrayView2<T>,
        mut y: ArrayViewMut2<T>,
    ) {
        if x.ncols() == 1 {
            // The result is far quicker to inspect than the matrix.
            let mut product = Array2::zeros(y.dim());
            self.multiply(alpha, m, x, product.view_mut());
            if all_finite(&product) {
                return y += &product;
            }
        } else if alpha.size().is_finite() && all_finite(&m) && all_finite(&x) {
            return self.multiply(alpha, m, x, y);
        }
        self.multiply_columns(Products::Guarded, alpha, m, x, y);
    }

    /// Adds each entry of `α U Vᵀ` to the entry of the array that stands for it, if there is one.
    ///
    /// So an entry of a symmetric matrix gets the sum of two. This is the adjoint of `M V`, seeded with `U`.
    pub fn add_outer<T: Scalar>(self, alpha: T, u: ArrayView2<T>, v: ArrayView2<T>, m: ArrayViewMut2<T>) {
        if is_plain(alpha, T::zero()) || m.is_empty() {
            return;
        }
        if !self.is_level_3(u.ncols()) {
            return self.add_outer_columns(Products::Plain, alpha, u, v, m);
        }
        let (structure, mut m) = self.upright(m);
        // Without its diagonal, a triangle is the same triangle of a block that is one smaller.
        let add_strictly = |uplo: Uplo, u: ArrayView2<T>, v: ArrayView2<T>, m: ArrayViewMut2<T>| {
            let (tail, head) = (1..m.nrows(), 0..m.nrows() - 1);
            let (rows, columns) = if uplo == Uplo::Lower { (tail, head) } else { (head, tail) };
            let (u, v) = (u.slice(s![rows.clone(), ..]), v.slice(s![columns.clone(), ..]));
            uplo.multiply_into(alpha, u, v.t(), m.slice_move(s![rows, columns]));
        };
        match structure {
            Structure::General => multiply(alpha, u, v.t(), m),
            Structure::Triangular(uplo, Diag::NonUnit) => uplo.multiply_into(alpha, u, v.t(), m),
            Structure::Triangular(uplo, Diag::Unit) => add_strictly(uplo, u, v, m),
            Structure::Symmetric(uplo) => {
                uplo.multiply_into(alpha, u, v.t(), m.view_mut());
                add_strictly(uplo, v, u, m);
            }
        }
    }

    /// [`Self::add_outer`] with the chain rule's products.
    pub fn add_outer_guarded<T: Scalar>(
        self,
        alpha: T,
        u: ArrayView2<T>,
        v: ArrayView2<T>,
        m: ArrayViewMut2<T>,
    ) {
        if alpha.size().is_finite() && all_finite(&u) && all_finite(&v) {
            self.add_outer(alpha, u, v, m);
        } else {
            self.add_outer_columns(Products::Guarded, alpha, u, v, m);
        }
    }

    /// `X ← M⁻¹ X`, for a triangular `M`.
    pub fn solve<T: Scalar>(self, m: ArrayView2<T>, x: ArrayViewMut2<T>) {
        if let (Layout::Full, (Structure::Triangular(uplo, diag), m)) = (self.layout, self.upright(m)) {
            return Triangle(uplo, diag).solve(m, x);
        }
        self.solve_columns(m, x);
    }

    fn uplo(self) -> Option<Uplo> {
        match self.structure {
            Structure::General => None,
            Structure::Symmetric(uplo) | Structure::Triangular(uplo, _) => Some(uplo),
        }
    }

    /// Whether a job with so many columns goes to the kernels for full matrices.
    fn is_level_3(self, columns: usize) -> bool {
        self.layout == Layout::Full && (self.structure == Structure::General || columns > 1)
    }

    /// The same `M`, standing in the transposed array. The layout must be full.
    fn flipped(self) -> Self {
        let structure = match self.structure {
            Structure::General => Structure::General,
            Structure::Symmetric(uplo) => Structure::Symmetric(uplo.transposed()),
            Structure::Triangular(uplo, diag) => Structure::Triangular(uplo.transposed(), diag),
        };
        Self { structure, dim: (self.dim.1, self.dim.0), ..self.t() }
    }

    /// A full array turned so that it stands for `M` and not for `Mᵀ`.
    fn upright<S: RawData>(self, m: ArrayBase<S, Ix2>) -> (Structure, ArrayBase<S, Ix2>) {
        if self.transposed { (self.flipped().structure, m.reversed_axes()) } else { (self.structure, m) }
    }
}
