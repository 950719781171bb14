//! Users' structs and enums, their methods and their operators.

use std::ops::{Add, Deref, Index, IndexMut, Mul, MulAssign, Sub};

use costate::{Differentiable, Tangent, differentiate};

use super::X;

#[derive(Clone, Copy, Debug, Default, PartialEq, Differentiable)]
struct V3 {
    x: f64,
    y: f64,
    z: f64,
}

macro_rules! componentwise {
    ($($Op:ident $op:ident $Left:ty, $Right:ty;)*) => {$(
        #[differentiate]
        impl $Op<$Right> for $Left {
            type Output = V3;
            fn $op(self, other: $Right) -> V3 {
                V3::new(self.x.$op(other.x), self.y.$op(other.y), self.z.$op(other.z))
            }
        }
    )*};
}
componentwise! {
    Add add V3, V3;
    Sub sub V3, V3;
    Sub sub &V3, &V3;
}

#[differentiate]
impl Mul<f64> for V3 {
    type Output = Self;
    fn mul(mut self, by: f64) -> Self {
        self *= by;
        self
    }
}

#[differentiate]
impl Mul for V3 {
    type Output = f64;
    fn mul(self, other: Self) -> f64 {
        self.dot(&other)
    }
}

#[differentiate]
impl MulAssign<f64> for V3 {
    fn mul_assign(&mut self, by: f64) {
        (0..3).for_each(|k| self[k] *= by);
    }
}

#[differentiate]
impl Index<usize> for V3 {
    type Output = f64;
    fn index(&self, k: usize) -> &f64 {
        [&self.x, &self.y, &self.z][k]
    }
}

#[differentiate]
impl IndexMut<usize> for V3 {
    fn index_mut(&mut self, k: usize) -> &mut Self::Output {
        match k {
            0 => &mut self.x,
            1 => &mut self.y,
            _ => &mut self.z,
        }
    }
}

#[differentiate]
impl From<[f64; 3]> for V3 {
    fn from([x, y, z]: [f64; 3]) -> Self {
        Self { x, y, z }
    }
}

#[differentiate]
impl std::iter::Sum for V3 {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::ZERO, Add::add)
    }
}

#[differentiate]
impl V3 {
    const ZERO: Self = Self::new(0.0, 0.0, 0.0);

    const fn new(x: f64, y: f64, z: f64) -> Self {
        Self { x, y, z }
    }
    fn dot(&self, other: &Self) -> f64 {
        self.x * other.x + self.y * other.y + self.z * other.z
    }
    fn len(&self) -> f64 {
        self.dot(self).sqrt()
    }
    fn norm(self) -> f64 {
        self.len()
    }
    fn scale(&self, by: f64) -> Self {
        *self * by
    }
    fn with_z(self, z: f64) -> Self {
        Self { z, ..self }
    }
}

#[test]
fn a_vector_type() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let up = V3::new(0.0, 0.0, 1.0);
        let points: Vec<V3> = x.windows(3).map(|w| [w[0], w[1], w[2]].into()).collect();
        let mut centre = points.iter().copied().sum::<V3>() * 0.25;
        centre[1] = 0.5;
        let radii: f64 = points.iter().map(|p| p - &centre).map(V3::norm).sum();
        let tilt = up.dot(&centre) + centre * up + (up * x[0] + V3::from([1.0, x[1], 2.0])).norm();
        radii
            + tilt / centre.len() * 2.0
            + up.scale(x[2]).with_z(x[3]).scale(2.0).len()
            + V3::dot(&up, &points[0])
    }
    agrees!(f(X));
}

#[derive(Clone, Copy, Debug, PartialEq, Differentiable)]
enum Boundary {
    Fixed,
    Periodic,
}

#[derive(Clone, Debug, Differentiable)]
struct Rod {
    name: String,
    cells: usize,
    boundary: Boundary,
    conductivity: f64,
    temperature: Vec<f64>,
    source: Option<Box<V3>>,
}

#[differentiate]
impl Rod {
    fn new(cells: usize, conductivity: f64) -> Self {
        Rod {
            name: "rod".into(),
            cells,
            boundary: Boundary::Periodic,
            conductivity,
            temperature: vec![1.0; cells],
            source: None,
        }
    }
    fn heated(mut self, by: V3) -> Self {
        self.source = Some(Box::new(by));
        self
    }
    fn left_of(&self, i: usize) -> Option<usize> {
        match (self.boundary, i) {
            (Boundary::Fixed, 0) => None,
            (_, 0) => Some(self.cells - 1),
            (_, i) => Some(i - 1),
        }
    }
    #[differentiate(reverse = direct)]
    fn step(&mut self, dt: f64) {
        let mut change = vec![0.0; self.cells];
        for (i, change) in change.iter_mut().enumerate() {
            let left = self.left_of(i).map_or(0.0, |left| self.temperature[left]);
            *change = self.conductivity * (left - self.temperature[i]) / self.cells as f64;
            if let Some(source) = &self.source {
                *change += source[i % 3];
            }
        }
        let Self { temperature, boundary, .. } = self;
        temperature.iter_mut().zip(change).for_each(|(t, change)| *t += dt * change);
        if *boundary == Boundary::Fixed || self.name.is_empty() {
            self.temperature[0] = 0.0;
        }
    }
    fn heat(&self) -> f64 {
        self.temperature.iter().map(|t| t * t).sum()
    }
}

#[test]
fn a_model_that_steps_itself() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut rod = Rod::new(4, x[0]).heated(V3::new(x[1], 0.0, x[2]));
        let mut constant = Rod::new(3, 0.5);
        constant.boundary = Boundary::Fixed;
        for _ in 0..3 {
            rod.step(0.1);
            constant.step(x[3]);
        }
        rod.heat() * constant.clone().heat()
    }
    agrees!(f(X));

    let mut rod = Rod::new(3, 0.4).heated(V3::new(1.0, 2.0, 3.0));
    rod.step_check(0.1).unwrap();
    let (_, gradient): (f64, Tangent<Rod>) = rod.heat_gradient();
    assert_eq!((gradient.temperature, gradient.conductivity), (vec![2.0; 3], 0.0));
    assert_eq!(format!("{:?}", gradient.source), "Some(V3 { x: 0.0, y: 0.0, z: 0.0 })");
}

#[derive(Differentiable)]
struct Spline<'a> {
    label: &'a str,
    knots: &'a [f64],
    offset: f64,
}

#[derive(Differentiable)]
struct Blend<'a>(Spline<'a>, f64);

#[differentiate]
impl<'a> Spline<'a> {
    fn new(knots: &'a [f64]) -> Self {
        Self { label: "spline", knots, offset: 0.0 }
    }
    fn at(&self, t: f64) -> f64 {
        self.knots.iter().fold(self.offset, |sum, k| sum * t + k) * self.label.len() as f64
    }
    fn raise(&mut self, by: f64) {
        self.offset += by * self.knots[0];
    }
}

#[test]
fn structs_that_borrow() {
    #[differentiate]
    fn blended(blend: &Blend, t: f64) -> f64 {
        blend.0.at(t) * blend.1
    }
    #[differentiate(reverse = taped)]
    fn f(x: &[f64]) -> f64 {
        let mut spline = Spline::new(&x[..3]);
        spline.raise(x[3]);
        let fixed = Spline { label: "fixed", knots: &[1.0, 2.0], offset: x[5] };
        blended(&Blend(spline, 2.0), x[4]) + fixed.at(0.5) + Spline::new(&[3.0, 1.0]).at(x[0])
    }
    agrees!(f(X));
    agrees!(blended(&Blend(Spline::new(X), 2.0), 0.3));
    let mut spline = Spline::new(X);
    spline.raise_check(0.5).unwrap();
}

mod shapes {
    #[derive(Clone, costate::Differentiable)]
    struct Radius(f64);

    #[derive(Clone, costate::Differentiable)]
    pub struct Disc {
        radius: Radius,
    }

    #[costate::differentiate]
    impl Disc {
        pub fn new(radius: f64) -> Self {
            Self { radius: Radius(radius) }
        }
        pub fn area(&self) -> f64 {
            let Radius(r) = self.radius;
            3.0 * r * r
        }
    }

    #[derive(costate::Differentiable)]
    pub struct Samples(pub [f64; 2]);
}
use shapes::{Disc, Samples};

#[differentiate]
impl Deref for Samples {
    type Target = [f64; 2];
    fn deref(&self) -> &[f64; 2] {
        &self.0
    }
}

#[differentiate]
impl Disc {
    fn volume(&self, height: f64) -> f64 {
        self.area() * height
    }
}

#[test]
fn types_from_another_module() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let samples = Samples([x[0], 2.0]);
        Disc::new(samples[0]).volume(x[1]) + Disc::new(1.0).volume(samples[1] * x[2])
    }
    agrees!(f(X));
}

#[derive(Clone, Debug, PartialEq, Differentiable)]
enum Formula {
    Sum(Box<Formula>, Box<Formula>),
    Scaled { inner: Box<Formula>, by: f64 },
    Constant(f64),
    Input,
}
use Formula::*;

#[differentiate]
impl Formula {
    fn at(&self, t: f64) -> f64 {
        match self {
            Sum(a, b) => a.at(t) + b.at(t),
            Scaled { inner, by } if !matches!(**inner, Constant(0.0)) => by * inner.at(t),
            Constant(value) => *value,
            Scaled { .. } => 0.0,
            Input => t,
        }
    }
}

#[test]
fn a_recursive_enum() {
    let formula = Sum(Box::new(Scaled { inner: Box::new(Input), by: 3.0 }), Box::new(Constant(1.0)));
    formula.at_check(2.0).unwrap();
    let (_, (by_formula, by_t)) = formula.at_gradient(2.0);
    assert_eq!(
        (format!("{by_formula:?}").as_str(), by_t),
        ("Sum(Scaled { inner: Input, by: 2.0 }, Constant(1.0))", 3.0)
    );
}
