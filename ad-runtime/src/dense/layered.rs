//! Matrix operations that a mode treats as one step: the product, and decompositions into factors.
//!
//! Each layer peels itself off, hands the rest to the layer below, and applies the operation's rule with
//! the numbers of that layer. So a rule of first order gives every order.

use std::array;
use std::rc::Rc;

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Zip};

use super::{RealScalar, inner_guarded};
use crate::scalar::mode::{Dual, Lanes, MatrixRule, Mode, Var};
use crate::scalar::num::wide;

/// The derivatives of the `N` parts into which a matrix `A` is decomposed, in terms of those parts.
pub trait Decomposition<const N: usize>: Clone + 'static {
    /// The parts' tangents. Where the parts are not unique, it may first choose those that suit `da`.
    fn tangent<T: RealScalar>(&self, parts: &mut [Array2<T>; N], da: ArrayView2<T>) -> [Array2<T>; N];

    /// Adds to the adjoint of `A`.
    fn adjoint<T: RealScalar>(&self, parts: &[Array2<T>; N], seeds: [Array2<T>; N], a_bar: ArrayViewMut2<T>);
}

/// The matrix operations of every mode.
pub trait Matrices: Mode {
    /// The matrix product `a b`.
    fn product(a: ArrayView2<'_, Self>, b: ArrayView2<'_, Self>) -> Array2<Self> {
        let [c] = Self::matrix_step(Product, [a.view(), b.view()]);
        c
    }

    /// The `parts` that the value of `a` was decomposed into, with the derivatives that `rule` gives them.
    fn decompose<R: Decomposition<N>, const N: usize>(
        rule: &R,
        a: ArrayView2<'_, Self>,
        parts: [Array2<f64>; N],
    ) -> [Array2<Self>; N] {
        Self::matrix_step(Decomposed(rule, parts), [a])
    }
}

impl<S: Mode> Matrices for S {}

struct Product;

impl MatrixRule<2, 1> for Product {
    fn plain(self, [a, b]: [ArrayView2<f64>; 2]) -> [Array2<f64>; 1] {
        [super::product(a, b)]
    }

    fn dual<S: Mode>(self, [a, b]: [ArrayView2<Dual<S>>; 2]) -> [Array2<Dual<S>>; 1] {
        // d(A B) = dA B + A dB.
        let (da, db) = (a.map(|a| a.tangent), b.map(|b| b.tangent));
        let (a, b) = (a.map(|a| a.primal), b.map(|b| b.primal));
        let mut c = S::product(a.view(), b.view()).mapv(|primal| Dual { primal, tangent: S::constant(0.0) });
        for (left, right, tangent) in [(&da, &b, &da), (&a, &db, &db)] {
            if !tangent.iter().all(|entry| entry.is_zero()) {
                let term = chain_product(left.view(), right.view());
                c.zip_mut_with(&term, |c, &term| c.tangent = (wide(c.tangent) + wide(term)).0);
            }
        }
        [c]
    }

    fn lanes(self, [a, b]: [ArrayView2<Lanes>; 2]) -> [Array2<Lanes>; 1] {
        let step = |k| Vec::from_iter(Dual::product(Lanes::lane(a, k).view(), Lanes::lane(b, k).view()));
        [Array2::from_shape_vec((a.nrows(), b.ncols()), Lanes::gathered(step))
            .expect("an entry for each index")]
    }

    fn taped<S: Mode>(self, [a, b]: [ArrayView2<Var<S>>; 2]) -> [Array2<Var<S>>; 1] {
        // C = A B  ⇒  Ā = C̄ Bᵀ,  B̄ = Aᵀ C̄.
        let (a_live, b_live) = (a.iter().any(|a| a.node != 0), b.iter().any(|b| b.node != 0));
        let inputs = a.iter().filter(|_| a_live).chain(b.iter().filter(|_| b_live)).copied();
        let (a, b) = (a.map(|a| a.primal), b.map(|b| b.primal));
        let c = S::product(a.view(), b.view());
        let (shape, factors) = (c.raw_dim(), Rc::new((a, b)));
        let kept = Rc::clone(&factors);
        let c = Var::record_block(inputs, c, move |c_bar| {
            let (a, b) = &*kept;
            let c_bar = ArrayView2::from_shape(shape, c_bar).expect("a seed for each entry");
            let a_bar = a_live.then(|| chain_product(c_bar, b.t()));
            // A row of a Jacobian seeds one row of C, and must not pay for all of A.
            let seeded = |i: &usize| c_bar.row(*i).iter().any(|seed| !seed.is_zero());
            let rows =
                (0..shape[0]).find(seeded).unwrap_or(0)..(0..shape[0]).rfind(seeded).map_or(0, |i| i + 1);
            let rows = ndarray::s![rows, ..];
            let b_bar = b_live.then(|| chain_product(a.slice(rows).t(), c_bar.slice(rows)));
            a_bar.into_iter().chain(b_bar).flatten().collect()
        });
        Var::attach_pushforward(&c, move |tangents| {
            let (a, b) = &*factors;
            let (da, db) = tangents.split_at(if a_live { a.len() } else { 0 });
            let da = ArrayView2::from_shape(a.raw_dim(), da).ok().map(|da| chain_product(da, b.view()));
            let db = ArrayView2::from_shape(b.raw_dim(), db).ok().map(|db| chain_product(a.view(), db));
            let sum = da.into_iter().chain(db).map(|term| term.mapv(wide)).reduce(|sum, term| sum + term);
            sum.into_iter().flatten().map(|entry| entry.0).collect()
        });
        [Array2::from_shape_vec(shape, c).expect("a node for each entry")]
    }
}

/// `A B` with the chain rule's products, in which 0 × ∞ is 0.
fn chain_product<S: Mode>(a: ArrayView2<S>, b: ArrayView2<S>) -> Array2<S> {
    let mut c = S::product(a, b);
    for ((i, j), entry) in c.indexed_iter_mut().filter(|(_, entry)| entry.value().is_nan()) {
        *entry = inner_guarded(&a.row(i).mapv(wide), &b.column(j).mapv(wide)).0;
    }
    c
}

/// A rule, and the parts of the matrix's value.
struct Decomposed<'a, R, const N: usize>(&'a R, [Array2<f64>; N]);

impl<R: Decomposition<N>, const N: usize> MatrixRule<1, N> for Decomposed<'_, R, N> {
    fn plain(self, _: [ArrayView2<f64>; 1]) -> [Array2<f64>; N] {
        self.1
    }

    fn dual<S: Mode>(self, [a]: [ArrayView2<Dual<S>>; 1]) -> [Array2<Dual<S>>; N] {
        let Self(rule, parts) = self;
        let mut parts = S::decompose(rule, a.map(|a| a.primal).view(), parts).map(|part| part.mapv(wide));
        let tangents = if a.iter().all(|a| a.tangent.is_zero()) {
            parts.each_ref().map(|part| Array2::zeros(part.dim()))
        } else {
            rule.tangent(&mut parts, a.map(|a| wide(a.tangent)).view())
        };
        array::from_fn(|k| {
            Zip::from(&parts[k]).and(&tangents[k]).map_collect(|p, t| Dual { primal: p.0, tangent: t.0 })
        })
    }

    fn lanes(self, [a]: [ArrayView2<Lanes>; 1]) -> [Array2<Lanes>; N] {
        let Self(rule, parts) = self;
        let step = |k| {
            Dual::decompose(rule, Lanes::lane(a, k).view(), parts.clone()).into_iter().flatten().collect()
        };
        unflatten(parts.each_ref().map(Array2::dim), Lanes::gathered(step).into_iter())
    }

    fn taped<S: Mode>(self, [a]: [ArrayView2<Var<S>>; 1]) -> [Array2<Var<S>>; N] {
        let Self(rule, parts) = self;
        let parts = S::decompose(rule, a.map(|a| a.primal).view(), parts).map(|part| part.mapv(wide));
        let (rule, dim, dims) = (rule.clone(), a.dim(), parts.each_ref().map(|part| part.dim()));
        let outputs: Vec<S> = parts.iter().flatten().map(|entry| entry.0).collect();
        let outputs = Var::record_block(a.iter().copied(), outputs, move |seeds| {
            let mut a_bar = Array2::zeros(dim);
            rule.adjoint(&parts, unflatten(dims, seeds.iter().copied().map(wide)), a_bar.view_mut());
            a_bar.iter().map(|entry| entry.0).collect()
        });
        unflatten(dims, outputs.into_iter())
    }
}

fn unflatten<T, const N: usize>(
    dims: [(usize, usize); N],
    mut entries: impl Iterator<Item = T>,
) -> [Array2<T>; N] {
    dims.map(|dim| Array2::from_shape_simple_fn(dim, || entries.next().expect("an entry for each index")))
}
