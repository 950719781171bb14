//! Products of lifted matrices, done as products of plain ones.

use std::rc::Rc;

use ndarray::{Array2, ArrayView1, ArrayView2};

use super::product::multiply;
use super::{Matrices, Recycled, Scalar, Storage};
use crate::scalar::Real;
use crate::scalar::mode::{Dual, Layer, Layered, LinearMap, Mode, layerwise, recast};
use crate::spare;

/// `A B` as one operation of the mode of `F`.
pub(super) fn product<F: Real>(a: ArrayView2<F>, b: ArrayView2<F>) -> Array2<F> {
    let first_tangent = F::Mode::ORDER == 1 && F::Mode::OUTER == Layer::Tangent && !F::Mode::IS_LANES;
    let quick = match (a.nrows(), b.ncols()) {
        (_, 1) if first_tangent => tangent_by_vector(a, b.column(0)),
        (1, _) if first_tangent => tangent_by_vector(b.t(), a.row(0)),
        _ if first_tangent => tangent_by_matrix(a, b),
        _ => None,
    };
    match quick {
        Some(entries) => {
            Array2::from_shape_vec((a.nrows(), b.ncols()), entries).expect("an entry for each row")
        }
        None => F::Mode::product(a.mapv(F::into_mode).view(), b.mapv(F::into_mode).view()).mapv(F::from_mode),
    }
}

/// `A x` for floats with one tangent, in a single pass: taking `A` apart would cost more than the product.
///
/// It gives up if the lines of `A` are not contiguous, or at a NaN, which may stand for 0 × ∞.
fn tangent_by_vector<F: Real>(a: ArrayView2<F>, x: ArrayView1<F>) -> Option<Vec<F>> {
    let x: Vec<Pair> = x.iter().map(pair).collect();
    let y = if x.iter().all(|x| x[1] == 0.0) {
        sum_products(a, &x, |[a, da], [x, _]| [a * x, da * x])
    } else {
        sum_products(a, &x, |[a, da], [x, dx]| [a * x, da * x + a * dx])
    };
    y?.into_iter().map(|y| (!y[1].is_nan()).then(|| number(y))).collect()
}

/// `A B` for floats with one tangent, in recycled memory. It gives up at a NaN.
fn tangent_by_matrix<F: Real>(a: ArrayView2<F>, b: ArrayView2<F>) -> Option<Vec<F>> {
    let ([a, da], [b, db]) = (apart(a), apart(b));
    let zeros = || {
        let entries = spare::filled(a.nrows() * b.ncols(), 0.0);
        Recycled::from(
            Array2::from_shape_vec((a.nrows(), b.ncols()), entries).expect("an entry for each index"),
        )
    };
    let (mut c, mut dc) = (zeros(), zeros());
    multiply(1.0, a.view(), b.view(), c.view_mut());
    for (left, right, tangents) in [(&da, &b, &da), (&a, &db, &db)] {
        if tangents.iter().any(|&tangent| tangent != 0.0) {
            multiply(1.0, left.view(), right.view(), dc.view_mut());
        }
    }
    let (c, dc) = (c.as_slice()?, dc.as_slice()?);
    let has_nan = dc.iter().fold(false, |has_nan, dc| has_nan | dc.is_nan());
    (!has_nan).then(|| c.iter().zip(dc).map(|(&c, &dc)| number([c, dc])).collect())
}

/// The values and the tangents. Contiguous columns stay so.
fn apart<F: Real>(a: ArrayView2<F>) -> [Recycled<f64>; 2] {
    [Recycled::map(a, |entry| pair(&entry)[0]), Recycled::map(a, |entry| pair(&entry)[1])]
}

/// A value and its tangent.
type Pair = [f64; 2];

#[inline(always)]
fn pair<F: Real>(number: &F) -> Pair {
    let Dual { primal, tangent } = number.into_mode().into_dual();
    [primal.value(), tangent.value()]
}

#[inline(always)]
fn number<F: Real>([primal, tangent]: Pair) -> F {
    F::from_mode(recast(Dual { primal, tangent }))
}

fn sum_products<F: Real>(
    a: ArrayView2<F>,
    x: &[Pair],
    times: impl Fn(Pair, Pair) -> Pair,
) -> Option<Vec<Pair>> {
    let add = |sum: &mut Pair, term: Pair| *sum = [sum[0] + term[0], sum[1] + term[1]];
    let mut y = vec![[0.0; 2]; a.nrows()];
    if a.strides()[1] == 1 {
        for (row, y) in a.rows().into_iter().zip(&mut y) {
            let ((row, row_rest), (x, x_rest)) = (row.to_slice()?.as_chunks::<4>(), x.as_chunks::<4>());
            let mut lanes = [[0.0; 2]; 4];
            for (a, x) in row.iter().zip(x) {
                (0..4).for_each(|k| add(&mut lanes[k], times(pair(&a[k]), x[k])));
            }
            row_rest.iter().zip(x_rest).for_each(|(a, &x)| add(y, times(pair(a), x)));
            lanes.into_iter().for_each(|lane| add(y, lane));
        }
    } else {
        for (column, &x) in a.columns().into_iter().zip(x) {
            y.iter_mut().zip(column.to_slice()?).for_each(|(y, a)| add(y, times(pair(a), x)));
        }
    }
    Some(y)
}

/// What is applied of a matrix `M`.
#[derive(Clone, Copy)]
pub enum Map {
    /// `M`.
    Product(Storage),
    /// `M⁻¹`, for a triangular `M`.
    Inverse(Storage),
}

impl Map {
    fn t(self) -> Self {
        match self {
            Self::Product(storage) => Self::Product(storage.t()),
            Self::Inverse(storage) => Self::Inverse(storage.t()),
        }
    }

    /// The shape of the map.
    fn dim(self) -> (usize, usize) {
        let (Self::Product(storage) | Self::Inverse(storage)) = self;
        storage.dim()
    }

    /// The map of `x`, with the chain rule's products if it holds `derivatives`.
    fn apply<P: Scalar>(self, m: ArrayView2<P>, mut x: Array2<P>, derivatives: bool) -> Array2<P> {
        let mut y = Array2::zeros((self.dim().0, x.ncols()));
        match self {
            _ if derivatives && x.iter().all(P::is_zero) => {}
            Self::Product(storage) if derivatives => {
                storage.multiply_guarded(P::one(), m, x.view(), y.view_mut())
            }
            Self::Product(storage) => storage.multiply(P::one(), m, x.view(), y.view_mut()),
            Self::Inverse(storage) => {
                storage.solve(m, x.view_mut());
                return x;
            }
        }
        y
    }

    /// The map of flattened derivatives.
    fn apply_flat<P: Scalar>(self, m: ArrayView2<P>, x: &[f64], columns: usize) -> Vec<f64> {
        let x = Array2::from_shape_vec((self.dim().1, columns), x.iter().map(|&x| P::from_real(x)).collect());
        self.apply(m, x.expect("an entry for each index"), true).iter().map(|y| y.real_part()).collect()
    }
}

/// A `map` of a plain `M`, applied to each layer of `X` in turn. Only a tape needs a copy of `M`.
pub(super) fn through_constant<P: Scalar, F: Real>(
    map: Map,
    m: ArrayView2<P>,
    x: ArrayView2<F>,
) -> Array2<F> {
    let values = map.apply(m, x.mapv(|x| P::from_real(x.value())), false);
    let changes: Vec<F::Mode> = x.iter().map(|x| x.into_mode().with_value(0.0)).collect();
    let changes = if F::Mode::TAPED {
        let kept: Rc<dyn LinearMap> = Rc::new(Constant(map, m.to_owned(), x.ncols()));
        F::Mode::linear(&kept, false, &changes)
    } else {
        layerwise(&changes, &|change| map.apply_flat(m, &change, x.ncols()))
    };
    let entries =
        changes.into_iter().zip(&values).map(|(y, value)| F::from_mode(y.with_value(value.real_part())));
    Array2::from_shape_vec(values.dim(), entries.collect()).expect("a change for each value")
}

/// A map of a matrix, and the number of columns that it is applied to.
struct Constant<P>(Map, Array2<P>, usize);

impl<P: Scalar> LinearMap for Constant<P> {
    fn apply(&self, x: &[f64]) -> Vec<f64> {
        self.0.apply_flat(self.1.view(), x, self.2)
    }
    fn apply_transposed(&self, y: &[f64]) -> Vec<f64> {
        self.0.t().apply_flat(self.1.view(), y, self.2)
    }
}
