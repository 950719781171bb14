//! Operations that look as if they had derivatives, until the compiler knows their types.

use std::ops::ControlFlow;

use costate::ndarray::{Array1, ArrayRef, ArrayRef1, Dimension, linalg::Dot};
use costate::{Differentiable, differentiate};

#[differentiate(wrt(x))]
fn other_try(x: f64, go: ControlFlow<()>) -> f64 { let mut y = x; let _ = (0..3).try_for_each(|_| { y *= x; go }); y }

#[derive(Clone, Copy, Differentiable)]
struct Rod(f64);

use self::Rod as Beam;

#[differentiate]
impl Rod {
    fn len(&self) -> f64 { self.0 }
    fn row(&self, _: usize) -> f64 { self.0 }
}

#[differentiate]
fn own_len(beam: Option<Beam>) -> f64 { beam.unwrap().len() }

#[differentiate]
fn own_row(beams: &[Beam]) -> f64 { let last = beams.iter().last().unwrap(); last.row(0) }

#[differentiate]
fn or_zero(x: Option<f64>) -> f64 { x.unwrap_or(0.0) }

#[differentiate]
fn summed_options(x: &[Vec<f64>]) -> f64 { let total = x.iter().map(|x| x.first().copied()).sum(); or_zero(total) }

#[derive(Differentiable)]
struct Samples(Vec<f64>);
type Squares = Samples;
impl FromIterator<f64> for Samples {
    fn from_iter<I: IntoIterator<Item = f64>>(items: I) -> Self { Self(Vec::from_iter(items)) }
}

#[differentiate]
fn own_collection(x: &[f64]) -> Squares { x.iter().filter(|x| **x > 0.0).map(|x| x * x).collect() }

#[differentiate]
fn swapped_views(x: &Array1<f64>) -> f64 { let (mut a, mut b) = (x.view(), x.view()); std::mem::swap(&mut a, &mut b); a[0] }

struct Gain(f64);

#[differentiate(wrt(x))]
fn scaled(x: f64, by: &Gain) -> f64 { x * by.0 }

#[differentiate]
fn kept(x: f64) -> f64 { let pair = (x, Gain(2.0)); scaled(pair.0, &pair.1) }

type Shared = std::rc::Rc<f64>;

#[differentiate]
fn shared(x: Shared) -> f64 { let y = x.clone(); *y * *y }

#[differentiate]
fn any_dimension<D: Dimension>(a: &ArrayRef<f64, D>, b: &ArrayRef1<f64>) -> f64
where
    ArrayRef<f64, D>: Dot<ArrayRef1<f64>, Output = f64>,
{
    a.dot(b)
}

#[differentiate(reverse = taped)]
fn complex_cast(z: num_complex::Complex64) -> f64 { use num_traits::ToPrimitive; z.to_f64().unwrap() }

#[differentiate]
fn same<T>(value: T) -> T { value }

#[differentiate(reverse = taped)]
fn iterator_as_data(x: &[f64]) -> f64 { same(x.iter()).sum() }

#[differentiate]
trait Shape { fn area(&self) -> f64; }

impl Shape for Gain { fn area(&self) -> f64 { self.0 } }

#[differentiate]
fn volume(base: &dyn Shape, height: f64) -> f64 { base.area() * height }

#[differentiate(wrt(height))]
fn constant_object(base: &Gain, height: f64) -> f64 { volume(base, height) }

#[differentiate]
impl From<Rod> for f64 {
    fn from(rod: Rod) -> f64 { rod.0 }
}

#[differentiate]
fn converted(beams: &[Beam]) -> f64 { f64::from(*beams.iter().last().unwrap()) }

fn main() {}
