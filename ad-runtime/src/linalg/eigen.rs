//! The eigenvalues and eigenvectors of a symmetric matrix. See the note on [ties](super::ties).

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayRef2, ArrayView2, ArrayViewMut2, Axis, s};

use super::factored::decompose;
use super::solves::split;
use super::system::{precision, values};
use super::ties::{self, Choice, Gradient, Wanted};
use super::{factors, finite, order};
use crate::dense::{Decomposition, RealScalar, Storage, Triangle, faer, product};
use crate::error::{Error, ErrorKind};
use crate::intrinsic::{Slots, intrinsic};

intrinsic! {
    /// The ascending eigenvalues of a symmetric matrix, and its eigenvectors as columns. It reads the lower
    /// triangle of `a`. The sign of each vector varies continuously with the matrix, nearly everywhere.
    ///
    /// The vectors of a repeated eigenvalue are any basis of their space, and differentiated code may get
    /// another than plain code. There the entry points give the derivative if there is one, and otherwise
    /// an error. To find out, they evaluate several times.
    ///
    /// ```
    /// # use costate::{linalg, ndarray::*};
    /// let (values, vectors) = linalg::eigh(&array![[4.0, 0.0], [0.0, 2.0]])?;
    /// assert_eq!((values, vectors), (array![2.0, 4.0], array![[0.0, 1.0], [1.0, 0.0]]));
    /// # Ok::<(), costate::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `a` is not square or not finite.
    pub fn eigh<T: RealScalar>(a: &ArrayRef2<T>) -> Result<(Array1<T>, Array2<T>), Error> {
        let (result, kept) = split(parts(a.view, Wanted::of(a.view, a.place.active)).map(|parts| {
            let parts = decompose(&EigenRule { precision: precision::<T>() }, a.view, parts);
            let kept = a.place.active.then(|| parts.clone());
            let [values, vectors] = parts;
            ((values.remove_axis(Axis(1)), vectors), kept)
        }));
        let a = a.place;
        (result, move |slots: &mut Slots<T>, seeds: Option<(Array1<T>, Array2<T>)>| {
            let (values_bar, vectors_bar) = seeds.unwrap_or_default();
            factors::pull(&EigenRule { precision: precision::<T>() }, kept.flatten(), [values_bar.insert_axis(Axis(1)), vectors_bar], slots.bar(a));
        })
    }
}

fn parts<T: RealScalar>(a: ArrayView2<T>, wanted: Wanted) -> Result<[Array2<f64>; 2], Error> {
    order(a)?;
    let lower = Triangle::LOWER.of(values(a).view());
    finite(lower.view())?;
    let [values, vectors] = faer::eigen(lower.view()).ok_or_else(|| {
        Error::new(ErrorKind::NoConvergence, "the eigenvalues did not converge; rescale the matrix")
    })?;
    let mut vectors = vectors.as_standard_layout().into_owned() * ties::signs(&vectors);
    let settled = ties::settled::<T>(values.clone());
    let tied = ties::ties(&settled);
    let (basis, split) = wanted.choose::<T>(TIED, tied.iter().map(Range::len).sum());
    if wanted.order == 0 {
        return Ok([values, vectors]);
    }
    ties::mix(basis, &settled, &mut vectors, None);
    let Some(split) = split else { return Ok([settled, vectors]) };
    ties::blur(&mut vectors);
    Ok([ties::spread::<T>(split, &settled, &tied, false, wanted.order), vectors])
}

const TIED: &str = "`eigh` met a repeated eigenvalue";

/// `A = V Λ Vᵀ`. With `P = Vᵀ dA V`: `dλᵢ = Pᵢᵢ`, and `dV = V Ω` for `Ωᵢⱼ = Pᵢⱼ / (λⱼ − λᵢ)`.
#[derive(Clone)]
struct EigenRule {
    /// That of the matrix, which the scalar that a rule runs on may exceed.
    precision: f64,
}

impl Decomposition<2> for EigenRule {
    fn tangent<T: RealScalar>(&self, [values, v]: &mut [Array2<T>; 2], da: ArrayView2<T>) -> [Array2<T>; 2] {
        let da = Storage::symmetric(v.nrows()).expand(da);
        let project = |da: &Array2<T>, v: ArrayView2<T>| product(v.t(), product(da.view(), v).view());
        let tied = ties::ties(values);
        let choice = Choice::new(!tied.is_empty(), self.precision, values, da.view());
        if T::ORDER > 0 && !tied.is_empty() {
            ties::open(TIED, self.precision);
        } else if !tied.is_empty() {
            let direction = choice.direction(da.view());
            for tie in tied.iter().cloned() {
                let vectors = v.slice_mut(s![.., tie]);
                let rotation = ties::splitting(&project(&direction, vectors.view()));
                ties::turn(vectors, &rotation);
            }
            choice.blur(v);
        }
        let p = project(&da, v.view());
        let mut turning = ties::over_gaps(&p, values);
        choice.spin(&mut turning, tied);
        [p.diag().to_owned().insert_axis(Axis(1)), choice.blurred(product(v.view(), turning.view()))]
    }

    fn adjoint<T: RealScalar>(
        &self,
        [values, v]: &[Array2<T>; 2],
        [values_bar, mut v_bar]: [Array2<T>; 2],
        a_bar: ArrayViewMut2<T>,
    ) {
        ties::blur(&mut v_bar);
        let turning = product(v.t(), v_bar.view());
        let by_values = Gradient::new(values, &values_bar, self.precision);
        for tie in ties::ties(values) {
            if !(by_values.is_known
                && ties::alike(&v_bar, tie.clone())
                && ties::invariant(&turning, ties::largest(v_bar.view()), tie.clone())
                && ties::unused(&v_bar, tie))
            {
                ties::open(TIED, self.precision);
            }
        }
        // Only the skew part turns the vectors. Taking it first keeps close eigenvalues from magnifying the rest.
        let p_bar = by_values.matrix
            + ties::over_gaps(&(&turning - &turning.t()).mapv(|entry| entry * T::of(0.5)), values);
        Storage::symmetric(v.nrows()).add_outer(
            T::one(),
            product(v.view(), p_bar.view()).view(),
            v.view(),
            a_bar,
        );
    }
}
