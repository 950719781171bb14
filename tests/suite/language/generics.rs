//! Generic functions and types.

use std::fmt::Display;
use std::iter::Sum;
use std::ops::{Add, Mul};

use costate::{Differentiable, differentiate};
use num_traits::{Float, FloatConst, FromPrimitive, NumCast};

use super::X;

#[differentiate]
fn density<T: Float + FloatConst + FromPrimitive + Sum + Display>(x: &[T], width: T) -> T {
    assert!(width > T::zero(), "the width is {width}");
    let two = T::one() + T::one();
    let count = T::from_usize(x.len()).unwrap();
    let mut peak = T::neg_infinity();
    for &v in x {
        peak = Float::max(peak, v);
    }
    x.iter().map(|&v| T::exp(-((v - peak) / width).powi(2) / two)).sum::<T>()
        / (count * (two * T::PI()).sqrt())
}

#[test]
fn floats_of_either_width() {
    #[differentiate]
    fn through<T: Float>(x: f64) -> f64 {
        let narrow = T::from(x).unwrap().sin();
        let back: f64 = NumCast::from(narrow).unwrap();
        back * narrow.to_f64().unwrap()
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        density(x, 0.8) + density::<f64>(&[0.0, 1.0], x[0]) + through::<f64>(x[1])
    }
    agrees!(f(X));
    agrees!(density(&[0.3_f32, 0.9], 0.7));
}

#[derive(Clone, Copy, Debug, Differentiable)]
struct Point<T, const N: usize>([T; N]);

#[differentiate]
impl<T: Copy + Add<Output = T>, const N: usize> Add for Point<T, N> {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Point(std::array::from_fn(|k| self.0[k] + other.0[k]))
    }
}

#[differentiate]
impl<T: Float, const N: usize> Point<T, N> {
    fn splat(value: T) -> Self {
        Self([value; N])
    }
    fn length(&self) -> T {
        let Point(parts) = self;
        parts.iter().fold(T::zero(), |sum, &v| sum.hypot(v))
    }
}

#[differentiate]
impl Point<f64, 2> {
    fn angle(self) -> f64 {
        self.0[1].atan2(self.0[0])
    }
}

#[derive(Clone, Differentiable)]
enum Bound<T = f64> {
    Free,
    Between { low: T, high: T },
}

#[test]
fn generic_types() {
    type Plane = Point<f64, 2>;
    #[differentiate]
    fn squash<T: Float>(bound: &Bound<T>, t: T) -> T {
        match *bound {
            Bound::Free => t,
            Bound::Between { low, high } => low + (high - low) / (T::one() + (-t).exp()),
        }
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let p = Point([x[0], 1.0]) + Plane::splat(x[1]) + Point::splat(0.25);
        let bound: Bound = Bound::Between { low: 0.0, high: x[2] };
        squash(&bound, p.length()) + squash(&Bound::Free, p.angle()) + Point::<f64, 3>::splat(x[3]).length()
    }
    agrees!(f(X));
    Point([0.3, 0.4]).length_check().unwrap();
    agrees!(squash(&Bound::Between { low: 0.1, high: 2.0 }, 0.3));
}

#[test]
fn bounds_by_operators_and_conversions() {
    #[differentiate]
    fn euler<V: Copy + Add<Output = V> + Mul<f64, Output = V>>(y: V, slope: impl Fn(V) -> V, dt: f64) -> V {
        y + slope(y) * dt
    }
    #[differentiate]
    fn mean<I: IntoIterator<Item = f64>>(values: I) -> f64 {
        let (count, sum) = values.into_iter().fold((0, 0.0), |(count, sum), v| (count + 1, sum + v));
        sum / count as f64
    }
    #[differentiate]
    fn first(values: impl AsRef<[f64]>) -> f64 {
        values.as_ref()[0]
    }
    #[differentiate]
    fn power<const N: i32>(x: f64) -> f64 {
        x.powi(N)
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        euler(x[0], |y| y * x[1], 0.1)
            + euler(1.0, |y| -y, x[2])
            + mean(x.iter().map(|v| v * v))
            + mean([x[0], 1.0]) * first(x) * power::<3>(x[3])
    }
    agrees!(f(X));
    assert_eq!(power::gradient::<2>(3.0), (9.0, 6.0));
}

#[test]
#[allow(clippy::needless_lifetimes)] // Their names are under test.
fn lifetimes_that_imply_bounds() {
    #[differentiate]
    fn corner<'a, 'b, T: Float>(rows: &'a [&'b [T]]) -> T {
        rows[0][0] * rows[1][1]
    }
    #[differentiate]
    fn keep<'b>(rows: &[&'b [f64]], kept: &mut Vec<&'b [f64]>) {
        kept.push(rows[1]);
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut kept = Vec::new();
        keep(&[x, &x[2..]], &mut kept);
        corner(&[x, kept[0]])
    }
    agrees!(f(X));
}
