//! Level 1, apart from the rotations.

use ndarray::{ArrayRef1, ArrayView2, Zip};

use super::rules::{self, fit};
use crate::dense::{RealScalar, Scalar, Storage, add_guarded, inner_guarded};
use crate::intrinsic::{Input, Kept, Place, Slots, intrinsic};

intrinsic! {
    /// `x ← α x`.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let mut x = array![1.0, 2.0];
    /// blas::scal(3.0, &mut x);
    /// assert_eq!(x, array![3.0, 6.0]);
    /// ```
    pub fn scal<T: Scalar>(alpha: T, x: &mut ArrayRef1<T>) {
        let mut x = x;
        let (unscale, x) = (rules::scale(Storage::general(x.view.dim()), alpha, &mut x), x.place);
        rules::done(move |slots| slots.with_seed(x, unscale))
    }

    /// `y ← α x + y`.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let mut y = array![1.0, 1.0];
    /// blas::axpy(3.0, &array![1.0, 2.0], &mut y);
    /// assert_eq!(y, array![4.0, 7.0]);
    /// ```
    pub fn axpy<T: Scalar>(alpha: T, x: &ArrayRef1<T>, y: &mut ArrayRef1<T>) {
        same_length("axpy", x, y.input());
        let mut y = y;
        add_guarded(alpha.value, &x.view, &mut y.view);
        let (x, y) = (x.keep(alpha.place.active), y.place);
        rules::done(move |slots| slots.with_seed(y, |slots, y_bar| {
            if alpha.place.active {
                let alpha_bar = inner_guarded(&y_bar, &x.view(slots));
                slots.add(alpha.place, alpha_bar);
            }
            slots.update(x.place, |mut x_bar| add_guarded(alpha.value, &y_bar, &mut x_bar));
        }))
    }

    /// `y ← x`.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let mut a = array![[1.0, 2.0], [3.0, 4.0]];
    /// blas::copy(&array![1.0, 1.0], &mut a.column_mut(0));
    /// assert_eq!(a, array![[1.0, 2.0], [1.0, 4.0]]);
    /// ```
    pub fn copy<T: Scalar>(x: &ArrayRef1<T>, y: &mut ArrayRef1<T>) {
        same_length("copy", x, y.input());
        let mut y = y;
        y.view.assign(&x.view);
        let (x, y) = (x.place, y.place);
        rules::done(move |slots: &mut Slots<T>| slots.with_seed(y, |slots, mut y_bar| {
            slots.update(x, |mut x_bar| x_bar += &y_bar);
            y_bar.fill(T::zero());
        }))
    }

    /// Exchanges `x` and `y`.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// let (mut x, mut y) = (array![1.0], array![2.0]);
    /// blas::swap(&mut x, &mut y);
    /// assert_eq!((x[0], y[0]), (2.0, 1.0));
    /// ```
    pub fn swap<T: Scalar>(x: &mut ArrayRef1<T>, y: &mut ArrayRef1<T>) {
        same_length("swap", x.input(), y.input());
        Zip::from(x.view).and(y.view).for_each(std::mem::swap);
        let (x, y) = (x.place, y.place);
        rules::done(move |slots: &mut Slots<T>| slots.with_seeds(x, y, |_, x_bar, y_bar| {
            Zip::from(x_bar).and(y_bar).for_each(std::mem::swap);
        }))
    }

    /// `xᵀ y`.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// assert_eq!(blas::dot(&array![1.0, 2.0], &array![3.0, 4.0]), 11.0);
    /// ```
    pub fn dot<T: Scalar>(x: &ArrayRef1<T>, y: &ArrayRef1<T>) -> T {
        same_length("dot", x, y);
        let product = x.view.column(0).dot(&y.view.column(0));
        let (x, y) = (x.keep(y.place.active), y.keep(x.place.active));
        (product, move |slots: &mut Slots<T>, seed: T| {
            pull_dot(slots, x.place, &y, seed);
            pull_dot(slots, y.place, &x, seed);
        })
    }

    /// `‖x‖₂`, without overflow on the way. At 0 its derivative is 0.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// assert_eq!(blas::nrm2(&array![3.0, -4.0]), 5.0);
    /// ```
    pub fn nrm2<T: RealScalar>(x: &ArrayRef1<T>) -> T {
        let (norm, x) = (norm(x.view), x.keep(x.place.active));
        (norm, move |slots: &mut Slots<T>, seed: T| {
            if x.place.active && !norm.is_zero() {
                let entries = x.view(slots);
                slots.update(x.place, |mut x_bar| x_bar.zip_mut_with(&entries, |bar, &x| *bar += seed.chain(x / norm)));
            }
        })
    }

    /// `Σ |xᵢ|`. At 0 the derivative of `|xᵢ|` is 0.
    ///
    /// ```
    /// # use costate::{blas::{self, *}, ndarray::*};
    /// assert_eq!(blas::asum(&array![3.0, -4.0]), 7.0);
    /// ```
    pub fn asum<T: RealScalar>(x: &ArrayRef1<T>) -> T {
        let (sum, x) = (x.view.fold(T::zero(), |sum, x| sum + x.abs()), x.keep(x.place.active));
        (sum, move |slots: &mut Slots<T>, seed: T| {
            if x.place.active {
                let (entries, sign) = (x.view(slots), |x: T| if x.is_zero() { T::zero() } else { x.signum() });
                slots.update(x.place, |mut x_bar| x_bar.zip_mut_with(&entries, |bar, &x| *bar += seed.chain(sign(x))));
            }
        })
    }
}

#[inline(always)]
#[track_caller]
pub(super) fn same_length<T: Scalar>(routine: &str, x: Input<T>, y: Input<T>) {
    fit(routine, x.view.len() == y.view.len(), ("x", x), ("y", y));
}

#[inline(always)]
fn pull_dot<T: Scalar>(slots: &mut Slots<T>, own: Place, other: &Kept<T>, seed: T) {
    if own.active {
        let other = other.view(slots);
        slots.update(own, |mut bar| add_guarded(seed.conjugate(), &other.column(0), &mut bar.column_mut(0)));
    }
}

fn norm<T: RealScalar>(x: ArrayView2<T>) -> T {
    let x = x.column(0);
    let squares = x.dot(&x);
    if squares.is_finite() && squares > T::min_positive_value() / T::epsilon() {
        return squares.sqrt();
    }
    let largest = T::of(x.fold(0.0, |largest, x| x.size().max(largest)));
    if largest.is_zero() || largest.is_infinite() {
        return T::of(squares.value());
    }
    largest * x.fold(T::zero(), |sum, &x| sum + (x / largest).powi(2)).sqrt()
}
