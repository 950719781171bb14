//! Types that look as if direct code covered them, which only the compiler can tell apart.

use std::collections::BTreeMap;
use std::ops::{Add, Index};

use costate::ndarray::{Array1, Array2, Order};
use costate::{Differentiable, differentiate};

type Table = BTreeMap<u8, f64>;

#[derive(Clone, Copy, Differentiable)]
struct Point(f64);

impl Add for Point {
    type Output = Self;
    fn add(self, other: Self) -> Self { Self(self.0 + other.0) }
}

#[differentiate]
fn plain_operator(p: Point) -> f64 { (p + p).0 }

#[differentiate]
fn indexed(x: &Table, key: &u8) -> f64 { x[key] }

#[differentiate]
fn iterated(x: &Table) -> f64 { let mut y = 0.0; for (_, x) in x { y += x } y }

#[differentiate]
fn by_columns(x: Array1<f64>) -> Array2<f64> { let shape = ((1, 1), Order::F); x.into_shape_with_order(shape).unwrap() }

#[derive(Differentiable)]
struct Cloud(Vec<Point>);

#[differentiate]
impl Index<usize> for Cloud {
    type Output = Point;
    fn index(&self, i: usize) -> &Point { &self.0[i] }
}

#[differentiate]
fn own_index(cloud: &Cloud) -> f64 { cloud[0].0 }

struct Counter(u8);

#[differentiate]
fn uncopied(mut x: f64) -> f64 { let mut n = Counter(0); #[checkpoint] for _ in 0..9 { n.0 += 1; x *= x } x }

#[differentiate]
impl std::ops::BitOrAssign<f64> for Point {
    fn bitor_assign(&mut self, factor: f64) { self.0 *= factor }
}

#[differentiate]
fn scaled_by_bits(x: f64) -> f64 { let mut p = Point(x); p |= 3.0; p.0 }

fn main() {}
