//! Products of lifted matrices, done as products of plain ones.

use std::rc::Rc;

use ndarray::{Array2, ArrayView1, ArrayView2};

use super::{Scalar, Storage};
use crate::mode::{Dual, Layer, Layered, LinearMap, Mode, layerwise};
use crate::scalar::Real;

/// `A B` as one operation of the mode of `F`.
pub(super) fn product<F: Real>(a: ArrayView2<F>, b: ArrayView2<F>) -> Array2<F> {
    let first_tangent = F::Mode::ORDER == 1 && F::Mode::OUTER == Layer::Tangent;
    let quick = match (a.nrows(), b.ncols()) {
        (_, 1) if first_tangent => tangent_by_vector(a, b.column(0)),
        (1, _) if first_tangent => tangent_by_vector(b.t(), a.row(0)),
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
    let number = |pair: Pair| {
        let [primal, tangent] = pair.map(Mode::constant);
        F::from_mode(F::Mode::from_dual(Dual { primal, tangent }))
    };
    y?.into_iter().map(|y| (!y[1].is_nan()).then(|| number(y))).collect()
}

/// A value and its tangent.
type Pair = [f64; 2];

#[inline(always)]
fn pair<F: Real>(number: &F) -> Pair {
    let Dual { primal, tangent } = number.into_mode().into_dual();
    [primal.value(), tangent.value()]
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

/// `A X` for a plain `A`, which is applied to each layer of `X` in turn. Only a tape needs a copy of it.
pub(super) fn constant_product<P: Scalar, F: Real>(a: ArrayView2<P>, x: ArrayView2<F>) -> Array2<F> {
    let values = super::product(a, x.mapv(|x| P::from_real(x.value())).view());
    let changes: Vec<F::Mode> = x.iter().map(|x| x.into_mode().with_value(0.0)).collect();
    let changes = if F::Mode::TAPED {
        let map: Rc<dyn LinearMap> = Rc::new(Constant(a.to_owned(), x.ncols()));
        F::Mode::linear(&map, false, &changes)
    } else {
        layerwise(&changes, &|change| apply(a, &change, x.ncols()))
    };
    let entries =
        changes.into_iter().zip(&values).map(|(y, value)| F::from_mode(y.with_value(value.real_part())));
    Array2::from_shape_vec(values.dim(), entries.collect()).expect("a change for each value")
}

/// A matrix, and the number of columns that it is applied to.
struct Constant<P>(Array2<P>, usize);

impl<P: Scalar> LinearMap for Constant<P> {
    fn apply(&self, x: &[f64]) -> Vec<f64> {
        apply(self.0.view(), x, self.1)
    }
    fn apply_transposed(&self, y: &[f64]) -> Vec<f64> {
        apply(self.0.t(), y, self.1)
    }
}

/// `A X` with the chain rule's products, for a flattened `X`.
fn apply<P: Scalar>(a: ArrayView2<P>, x: &[f64], columns: usize) -> Vec<f64> {
    let mut y = Array2::zeros((a.nrows(), columns));
    if x.iter().any(|&x| x != 0.0) {
        let x = Array2::from_shape_fn((a.ncols(), columns), |(i, j)| P::from_real(x[i * columns + j]));
        Storage::general(a.dim()).multiply_guarded(P::one(), a, x.view(), y.view_mut());
    }
    y.into_iter().map(P::real_part).collect()
}
