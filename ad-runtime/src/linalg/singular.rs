//! The singular value decomposition. See the note on [ties](super::ties).
//!
//! A singular value of 0 is a tie too, with its own negative and with the directions that a thin `U` leaves out.

use ndarray::{Array1, Array2, ArrayRef2, ArrayView2, ArrayViewMut2, Axis, concatenate, s};

use super::factored::decompose;
use super::solves::split;
use super::system::{precision, values};
use super::ties::{self, Choice, Gradient, Wanted};
use super::{factors, finite};
use crate::dense::{Decomposition, DenseQr, RealScalar, faer, multiply, product};
use crate::error::{Error, ErrorKind};
use crate::intrinsic::{Slots, intrinsic};

/// `(u, s, vt)`.
type Triple<T> = (Array2<T>, Array1<T>, Array2<T>);

intrinsic! {
    /// The thin `(u, s, vt)` of `A = U diag(s) Vᵀ`, with `s` descending. The sign of each pair of vectors
    /// varies continuously with the matrix, nearly everywhere.
    ///
    /// Singular values that are repeated or 0 are treated as [`eigh`](super::eigh()) treats repeated eigenvalues.
    ///
    /// ```
    /// # use costate::{linalg, ndarray::*};
    /// let (u, s, vt) = linalg::svd(&array![[3.0f64], [4.0]])?;
    /// assert!((s[0] - 5.0).abs() < 1e-14 && u.dim() == (2, 1) && vt.dim() == (1, 1));
    /// # Ok::<(), costate::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `a` is not finite.
    pub fn svd<T: RealScalar>(a: &ArrayRef2<T>) -> Result<(Array2<T>, Array1<T>, Array2<T>), Error> {
        let wide = a.view.nrows() < a.view.ncols();
        let a = if wide { a.t() } else { a };
        let (result, kept) = split(parts(a.view, Wanted::of(a.view, a.place.active)).map(|parts| {
            let parts = decompose(&SingularRule { precision: precision::<T>() }, a.view, parts);
            let kept = a.place.active.then(|| parts.clone());
            let [u, sigma, v] = parts;
            let (u, v) = if wide { (v, u) } else { (u, v) };
            let standard = |m: ArrayView2<T>| m.as_standard_layout().into_owned();
            ((standard(u.view()), sigma.remove_axis(Axis(1)), standard(v.t())), kept)
        }));
        let a = a.place;
        (result, move |slots: &mut Slots<T>, seeds: Option<Triple<T>>| {
            let (u_bar, sigma_bar, vt_bar) = seeds.unwrap_or_default();
            let (u_bar, v_bar) = if wide { (vt_bar.reversed_axes(), u_bar) } else { (u_bar, vt_bar.reversed_axes()) };
            factors::pull(&SingularRule { precision: precision::<T>() }, kept.flatten(), [u_bar, sigma_bar.insert_axis(Axis(1)), v_bar], slots.bar(a));
        })
    }
}

/// `[U, σ, V]` of a matrix that is not wide.
fn parts<T: RealScalar>(a: ArrayView2<T>, wanted: Wanted) -> Result<[Array2<f64>; 3], Error> {
    let a = values(a);
    finite(a.view())?;
    let [u, sigma, v] = faer::singular(a.view()).ok_or_else(|| {
        Error::new(ErrorKind::NoConvergence, "the singular values did not converge; rescale the matrix")
    })?;
    let signs = ties::signs(&v);
    let (mut u, mut v) = (u * &signs, v * &signs);
    let noise = ties::noise::<T>(&sigma);
    let settled = ties::settled::<T>(sigma.mapv(|value| if value <= noise { 0.0 } else { value }));
    let (basis, split) = wanted.choose::<T>(TIED, tied(&settled));
    if wanted.order == 0 {
        return Ok([u, sigma, v]);
    }
    ties::mix(basis, &settled, &mut v, Some(&mut u));
    let (rank, (m, n)) = (rank(&settled), u.dim());
    if rank < n && m - rank > 1 {
        complete(&mut u, rank, &ties::nth_arbitrary(basis, m, n - rank));
    }
    // Nothing ties the sign of a left null vector to that of the right one.
    if rank < n && basis % 2 == 1 {
        u.column_mut(n - 1).mapv_inplace(|entry| -entry);
    }
    let Some(split) = split else { return Ok([u, settled, v]) };
    let mut tied = ties::ties(&settled);
    tied.extend((rank + 1 == n).then_some(rank..n));
    ties::blur(&mut u);
    Ok([u, ties::spread::<T>(split, &settled, &tied, true, wanted.order), v])
}

fn rank<T: RealScalar>(sigma: &Array2<T>) -> usize {
    sigma.iter().take_while(|value| !value.is_zero()).count()
}

/// How many of the values are repeated or zero.
fn tied<T: RealScalar>(sigma: &Array2<T>) -> usize {
    let rank = rank(sigma);
    ties::ties(sigma).into_iter().flatten().filter(|&i| i < rank).count() + sigma.len() - rank
}

/// Replaces the columns of `u` from `rank` on by `directions`, made orthonormal to those before.
fn complete<T: RealScalar>(u: &mut Array2<T>, rank: usize, directions: &Array2<f64>) {
    let whole = concatenate![Axis(1), u.slice(s![.., ..rank]).mapv(T::value), directions.view()];
    let q = DenseQr::orthonormalize(whole.view());
    u.slice_mut(s![.., rank..]).zip_mut_with(&q.slice(s![.., rank..]), |u, &q| *u = T::of(q));
}

const TIED: &str = "`svd` met a singular value that is repeated or zero";

/// `A = U Σ Vᵀ`. With `P = Uᵀ dA V`: `dσᵢ = Pᵢᵢ`. The symmetric part of `P`, over `σⱼ − σᵢ`, turns `U` and `V`
/// together, and its skew part, over `σⱼ + σᵢ`, turns them apart. `U` also leaves its span, by `dA V Σ⁻¹`.
#[derive(Clone)]
struct SingularRule {
    /// That of the matrix, which the scalar that a rule runs on may exceed.
    precision: f64,
}

impl Decomposition<3> for SingularRule {
    fn tangent<T: RealScalar>(
        &self,
        [u, sigma, v]: &mut [Array2<T>; 3],
        da: ArrayView2<T>,
    ) -> [Array2<T>; 3] {
        let (choice, zeros) =
            (Choice::new(tied(sigma) > 0, self.precision, sigma, da), rank(sigma)..sigma.len());
        if T::ORDER > 0 && tied(sigma) > 0 {
            ties::open(TIED, self.precision);
        } else if tied(sigma) > 0 {
            split_ties(u, sigma, v, choice.direction(da).view());
            choice.blur(u);
            choice.blur(v);
        }
        let moved = product(da, v.view());
        let p = product(u.t(), moved.view());
        let mut together = ties::over_gaps(&half(&p + &p.t()), sigma);
        let mut apart = over_sums(&half(&p - &p.t()), sigma);
        choice.spin(&mut together, ties::ties(sigma));
        // Twice as fast, or one side's null vectors would stand still.
        choice.spin(&mut apart, [zeros.clone(), zeros.clone()]);
        let mut du = product(u.view(), (&together + &apart).view())
            + over_values(moved - product(u.view(), p.view()), sigma);
        if let Some(drift) = choice.drift(u.nrows(), zeros.len()) {
            let mut null = du.slice_mut(s![.., zeros]);
            null += &outside(u.view(), drift);
        }
        let dv = product(v.view(), (together - apart).view());
        [choice.blurred(du), p.diag().to_owned().insert_axis(Axis(1)), choice.blurred(dv)]
    }

    fn adjoint<T: RealScalar>(
        &self,
        [u, sigma, v]: &[Array2<T>; 3],
        [mut u_bar, sigma_bar, mut v_bar]: [Array2<T>; 3],
        a_bar: ArrayViewMut2<T>,
    ) {
        ties::blur(&mut u_bar);
        ties::blur(&mut v_bar);
        let (left, right) = (product(u.t(), u_bar.view()), product(v.t(), v_bar.view()));
        let (together, apart, outside) =
            (&left + &right, &left - &right, &u_bar - product(u.view(), left.view()));

        let (size, zeros) =
            (ties::largest(u_bar.view()).max(ties::largest(v_bar.view())), rank(sigma)..sigma.len());
        let negligible = |m: &Array2<T>, part: ArrayView2<T>, size: f64| {
            ties::largest(part) <= ties::tolerance::<T>() * size.max(ties::largest(m.view()))
        };
        let tied = ties::ties(sigma);
        let by_values = Gradient::new(sigma, &sigma_bar, self.precision);
        let known = by_values.is_known
            && tied.iter().all(|tie| ties::invariant(&together, size, tie.clone()))
            && tied.iter().all(|tie| ties::alike(&u_bar, tie.clone()) && ties::alike(&v_bar, tie.clone()))
            && ties::invariant(&apart, size, zeros.clone())
            && negligible(&sigma_bar, sigma_bar.slice(s![zeros.clone(), ..]), 0.0)
            && negligible(&outside, outside.slice(s![.., zeros.clone()]), size);
        let unused =
            tied.iter().all(|tie| ties::unused(&u_bar, tie.clone()) && ties::unused(&v_bar, tie.clone()));
        if !(known && unused && ties::unused(&u_bar, zeros)) {
            ties::open(TIED, self.precision);
        }

        let p_bar = by_values.matrix
            + ties::over_gaps(&half(&together - &together.t()), sigma)
            + over_sums(&half(&apart - &apart.t()), sigma);
        let moved_bar = product(u.view(), p_bar.view()) + over_values(outside, sigma);
        multiply(T::one(), moved_bar.view(), v.t(), a_bar);
    }
}

/// Turns the vectors of each tie into those that `da` splits it into.
fn split_ties<T: RealScalar>(u: &mut Array2<T>, sigma: &Array2<T>, v: &mut Array2<T>, da: ArrayView2<T>) {
    let rank = rank(sigma);
    for tie in ties::ties(sigma).into_iter().filter(|tie| tie.start < rank) {
        let (u, v) = (u.slice_mut(s![.., tie.clone()]), v.slice_mut(s![.., tie]));
        let descending = ties::splitting(&-product(u.t(), product(da, v.view()).view()));
        ties::turn(u, &descending);
        ties::turn(v, &descending);
    }
    // The zeros become the singular values of what `da` does to the null space, outside the range.
    let (range, null) = (u.slice(s![.., ..rank]), v.slice_mut(s![.., rank..]));
    let leaving = outside(range, product(da, null.view())).mapv(T::value);
    if let Some([_, _, rotation]) = faer::singular(leaving.view()).filter(|_| rank < sigma.len()) {
        let rotation = &rotation * ties::signs(&rotation);
        ties::turn(null, &rotation);
        complete(u, rank, &product(leaving.view(), rotation.view()));
    }
}

/// The part of each column of `m` that is outside the span of the orthonormal `basis`.
fn outside<T: RealScalar>(basis: ArrayView2<T>, m: Array2<T>) -> Array2<T> {
    let inside = product(basis, product(basis.t(), m.view()).view());
    m - inside
}

fn half<T: RealScalar>(m: Array2<T>) -> Array2<T> {
    m.mapv_into(|entry| entry * T::of(0.5))
}

/// Each `mᵢⱼ / (σᵢ + σⱼ)`, or 0 where both are 0.
fn over_sums<T: RealScalar>(m: &Array2<T>, sigma: &Array2<T>) -> Array2<T> {
    Array2::from_shape_fn(m.dim(), |(i, j)| ties::quotient(m[[i, j]], sigma[[i, 0]] + sigma[[j, 0]]))
}

/// Each `mᵢⱼ / σⱼ`, or 0 where that is 0.
fn over_values<T: RealScalar>(mut m: Array2<T>, sigma: &Array2<T>) -> Array2<T> {
    m.zip_mut_with(&sigma.t(), |entry, &value| *entry = ties::quotient(*entry, value));
    m
}
