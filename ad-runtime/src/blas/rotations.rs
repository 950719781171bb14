//! Plane rotations: making them, and applying them.

use std::array;

use ndarray::{ArrayRef1, Zip};

use super::level1::same_length;
use super::rules::{self, Pullback};
use crate::dense::{RealScalar, Scalar, inner_guarded};
use crate::intrinsic::{Output, Place, Slots, intrinsic};
use crate::scalar::Real;
use crate::scalar::mode::{Dual, Mode};
use crate::scalar::num::{Num, wide};

intrinsic! {
    /// `(x, y) ← (c x + s y, c y − s x)`.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let (mut x, mut y) = (array![1.0], array![2.0]);
    /// blas::rot(&mut x, &mut y, 0.0, 1.0);
    /// assert_eq!((x[0], y[0]), (2.0, -1.0));
    /// ```
    pub fn rot<T: Scalar>(x: &mut ArrayRef1<T>, y: &mut ArrayRef1<T>, c: T, s: T) {
        same_length("rot", x.input(), y.input());
        let h = [c.value, -s.value, s.value, c.value];
        transform(x, y, h, c.place.active || s.place.active, move |slots, h_bar| {
            slots.add(c.place, h_bar[0] + h_bar[3]);
            slots.add(s.place, h_bar[2] - h_bar[1]);
        })
    }

    /// `(x, y) ← (h₁₁ x + h₁₂ y, h₂₁ x + h₂₂ y)`, where `param` is `[flag, h₁₁, h₂₁, h₁₂, h₂₂]`.
    ///
    /// | `flag` | what is not read from `param` |
    /// | --- | --- |
    /// | −1 | nothing |
    /// | 0 | `h₁₁ = h₂₂ = 1` |
    /// | 1 | `h₂₁ = −1`, `h₁₂ = 1` |
    /// | −2 | `H = I` |
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let (mut x, mut y) = (array![1.0], array![2.0]);
    /// blas::rotm(&mut x, &mut y, &array![0.0, 0.0, -2.0, 3.0, 0.0]);
    /// assert_eq!((x[0], y[0]), (7.0, 0.0));
    /// ```
    pub fn rotm<T: RealScalar>(x: &mut ArrayRef1<T>, y: &mut ArrayRef1<T>, param: &ArrayRef1<T>) {
        same_length("rotm", x.input(), y.input());
        assert!(param.view.len() == 5, "`rotm`: `param` has the shape {}, but must have [5]", param.shape());
        let (implied, place) = (implied(param.view[[0, 0]].value()), param.place);
        let h = array::from_fn(|k| implied[k].map_or(param.view[[k + 1, 0]], T::of));
        transform(x, y, h, place.active, move |slots, h_bar| {
            slots.update(place, |mut bar| (0..4).filter(|&k| implied[k].is_none()).for_each(|k| bar[[k + 1, 0]] += h_bar[k]));
        })
    }

    /// Finds the rotation `c`, `s` that turns `(a, b)` into `(r, 0)`.
    ///
    /// It leaves `r` in `a`, with the sign of the larger of the two, and in `b` BLAS's `z`: `s` if
    /// `|a| > |b|`, and otherwise `1 / c`, or 1 if `c` is 0.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let (mut a, mut b, mut c, mut s) = (4.0, 3.0, 0.0, 0.0);
    /// blas::rotg(&mut a, &mut b, &mut c, &mut s);
    /// assert_eq!((a, c, s), (5.0, 0.8, 0.6));
    /// ```
    pub fn rotg<T: RealScalar>(a: &mut T, b: &mut T, c: &mut T, s: &mut T) {
        let mut outputs = [a, b, c, s];
        let old = outputs.each_ref().map(|output| output.view[[0, 0]]);
        outputs.iter_mut().zip(givens(old)).for_each(|(output, new)| output.view[[0, 0]] = new);
        let places = outputs.map(|output| (output.place, 0));
        rules::done(move |slots| pull_formula(slots, places, old, givens))
    }

    /// Finds the `param` of [`rotm`] that zeroes the second entry of `(√d₁ x₁, √d₂ y₁)`, and updates `d1`,
    /// `d2` and `x1` to go with it. Entries of `param` that its flag implies are left as they were.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let (mut d1, mut d2, mut x1, mut param) = (1.0, 1.0, 2.0, Array1::zeros(5));
    /// blas::rotmg(&mut d1, &mut d2, &mut x1, 1.0, &mut param);
    /// assert_eq!((x1, param), (2.5, array![0.0, 0.0, -0.5, 0.5, 0.0]));
    /// ```
    pub fn rotmg<T: RealScalar>(d1: &mut T, d2: &mut T, x1: &mut T, y1: T, param: &mut ArrayRef1<T>) {
        assert!(param.view.len() == 5, "`rotmg`: `param` has the shape {}, but must have [5]", param.input().shape());
        let (mut outputs, mut old, mut places) = ([d1, d2, x1, param], [y1.value; 9], [(y1.place, 0); 9]);
        let entries = (0..8).map(|k: usize| (k, k.min(3), k.saturating_sub(3)));
        for (k, output, row) in entries.clone() {
            (old[k], places[k]) = (outputs[output].view[[row, 0]], (outputs[output].place, row));
        }
        let new = modified_givens(old);
        entries.for_each(|(k, output, row)| outputs[output].view[[row, 0]] = new[k]);
        rules::done(move |slots| pull_formula(slots, places, old, modified_givens))
    }
}

/// The entries of `[h₁₁, h₂₁, h₁₂, h₂₂]` that a flag stands for.
fn implied(flag: f64) -> [Option<f64>; 4] {
    match flag {
        -2.0 => [1.0, 0.0, 0.0, 1.0].map(Some),
        0.0 => [Some(1.0), None, None, Some(1.0)],
        ..0.0 => [None; 4],
        _ => [None, Some(-1.0), Some(1.0), None],
    }
}

/// `(x, y) ← H (x, y)`, with `H` column after column. If `by_h`, the pullback gives `H̄` to `add_h_bar`.
fn transform<T: Scalar, A: FnOnce(&mut Slots<T>, [T; 4])>(
    x: Output<T>,
    y: Output<T>,
    h: [T; 4],
    by_h: bool,
    add_h_bar: A,
) -> ((), impl Pullback<T> + use<T, A>) {
    let (old_x, old_y) = (x.input().keep(by_h), y.input().keep(by_h));
    Zip::from(x.view).and(y.view).for_each(|x, y| (*x, *y) = (h[0] * *x + h[2] * *y, h[1] * *x + h[3] * *y));
    rules::done(move |slots| {
        slots.with_seeds(old_x.place, old_y.place, |slots, x_bar, y_bar| {
            if by_h {
                let (x, y) = (old_x.view(slots), old_y.view(slots));
                let pairs = [(&x_bar, x), (&y_bar, x), (&x_bar, y), (&y_bar, y)];
                add_h_bar(slots, pairs.map(|(bar, old)| inner_guarded(bar, &old)));
            }
            Zip::from(x_bar).and(y_bar).for_each(|x, y| {
                (*x, *y) = (
                    h[0].guarded_mul(*x) + h[1].guarded_mul(*y),
                    h[2].guarded_mul(*x) + h[3].guarded_mul(*y),
                );
            });
        });
    })
}

/// A number that carries one tangent more than `T` does.
type Probe<T> = Num<f64, Dual<<T as Real>::Mode>>;

/// The adjoint of a formula that maps a few numbers, each at a place and a row, to their new values.
///
/// It takes one tangent of the formula for each. A number that is only read is its own new value.
fn pull_formula<T: RealScalar, const N: usize>(
    slots: &mut Slots<T>,
    places: [(Place, usize); N],
    old: [T; N],
    formula: fn([Probe<T>; N]) -> [Probe<T>; N],
) {
    let seeds = places.map(|(place, row)| slots.bar(place).map_or(T::zero(), |bar| bar[[row, 0]]));
    for (k, (place, row)) in places.into_iter().enumerate() {
        let probe =
            |j: usize| wide(Dual { primal: old[j].into_mode(), tangent: Mode::constant(f64::from(j == k)) });
        let slopes = formula(array::from_fn(probe)).map(|new| T::from_mode(new.0.tangent));
        let adjoint =
            slopes.into_iter().zip(seeds).fold(T::zero(), |sum, (slope, seed)| sum + slope.chain(seed));
        slots.update(place, |mut bar| bar[[row, 0]] = adjoint);
    }
}

/// `[a, b, c, s]`, before and after.
fn givens<R: Real>([a, b, ..]: [R; 4]) -> [R; 4] {
    let (zero, one) = (R::zero(), R::one());
    if a == zero && b == zero {
        return [zero, zero, one, zero];
    }
    let r = a.hypot(b) * if a.abs() > b.abs() { a.signum() } else { b.signum() };
    let (c, s) = (a / r, b / r);
    let z = if a.abs() > b.abs() {
        s
    } else if c == zero {
        one
    } else {
        c.recip()
    };
    [r, z, c, s]
}

/// `[d₁, d₂, x₁, flag, h₁₁, h₂₁, h₁₂, h₂₂, y₁]`, before and after.
fn modified_givens<R: Real>(old: [R; 9]) -> [R; 9] {
    let ([d1, d2, x1, .., y1], zero, one) = (old, R::zero(), R::one());
    let (p1, p2) = (d1 * x1, d2 * y1);
    let (q1, q2) = (p1 * x1, p2 * y1);
    let (mut flag, mut h, mut d, mut x1) = if d1 >= zero && p2 == zero {
        (-2.0, [one, zero, zero, one], [d1, d2], x1)
    } else if d1 >= zero && q1.abs() > q2.abs() {
        let u = one + q2 / q1;
        (0.0, [one, -y1 / x1, p2 / p1, one], [d1 / u, d2 / u], x1 * u)
    } else if d1 >= zero && q2 >= zero {
        let u = one + q1 / q2;
        (1.0, [p1 / p2, -one, one, x1 / y1], [d2 / u, d1 / u], y1 * u)
    } else {
        (-1.0, [zero; 4], [zero; 2], zero)
    };
    // Each weight is kept between 4096⁻² and 4096², at the cost of its row of H.
    let gamma = R::of(4096.0);
    for row in (0..2).filter(|_| p2 != zero) {
        while d[row].is_finite()
            && d[row] != zero
            && (d[row].abs() * gamma * gamma <= one || d[row].abs() >= gamma * gamma)
        {
            let factor = if d[row].abs() < one { gamma.recip() } else { gamma };
            d[row] /= factor * factor;
            h[row] *= factor;
            h[row + 2] *= factor;
            x1 *= if row == 0 { factor } else { one };
            flag = -1.0;
        }
    }
    let h: [R; 4] = array::from_fn(|k| if implied(flag)[k].is_some() { old[k + 4] } else { h[k] });
    [d[0], d[1], x1, R::of(flag), h[0], h[1], h[2], h[3], y1]
}
