//! The structs and the enum that the random programs may use.

#![allow(dead_code, reason = "which of them are used depends on the seed")]

use std::ops::{Add, AddAssign, Mul, Neg};

use costate::{Differentiable, differentiate};

use crate::library::weigh;

#[derive(Clone, Copy, Debug, Differentiable)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

#[differentiate(reverse = direct, order = 2)]
impl Point {
    pub const UNIT: Self = Self { x: 0.6, y: 0.8 };

    pub fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    pub fn turned(&self, angle: f64) -> Self {
        let (sin, cos) = angle.sin_cos();
        Self { x: cos * self.x - sin * self.y, y: sin * self.x + cos * self.y }
    }
}

#[differentiate(reverse = direct, order = 2)]
impl Add for Point {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y }
    }
}

#[differentiate(reverse = direct, order = 2)]
impl Mul<f64> for Point {
    type Output = Self;
    fn mul(self, by: f64) -> Self {
        Self { x: self.x * by, y: self.y * by }
    }
}

#[differentiate(reverse = taped, order = 2)]
impl Neg for Point {
    type Output = Self;
    fn neg(self) -> Self {
        self * -1.0
    }
}

/// Not linear, so that its reverse must read the old value.
#[differentiate(reverse = direct, order = 2)]
impl AddAssign for Point {
    fn add_assign(&mut self, other: Self) {
        self.x += other.x * self.y.cos();
        self.y += other.y;
    }
}

#[derive(Clone, Debug, Differentiable)]
pub struct Body {
    pub origin: Point,
    pub values: Vec<f64>,
    pub count: usize,
    #[passive]
    pub weights: Vec<f64>,
}

#[differentiate(reverse = direct, order = 2)]
impl Body {
    pub fn new(values: &[f64]) -> Self {
        Self { origin: Point::UNIT * values[0], values: values.to_vec(), count: 1, weights: vec![0.7, 0.2] }
    }

    pub fn energy(&self) -> f64 {
        weigh(&self.values) * self.weights[0] + (self.origin.x * self.origin.y).sin()
    }

    pub fn advance(&mut self, by: f64) -> f64 {
        let last = self.values[self.count % self.values.len()];
        self.values.push(last.sin() * by * self.weights[0]);
        self.weights.swap(0, 1);
        self.count += 1;
        last
    }

    // These three have the names of standard methods, which change nothing.
    pub fn scale(&mut self, by: f64) {
        self.values.iter_mut().for_each(|value| *value *= by.cos());
    }

    pub fn add(&mut self, by: Point) {
        self.origin += by;
    }

    pub fn max(&mut self, floor: f64) -> f64 {
        self.values[0] = self.values[0].max(floor);
        self.origin.x
    }

    pub fn moved(mut self, by: Point) -> Self {
        self.origin += by;
        self
    }
}

#[derive(Clone, Debug, Differentiable)]
pub enum Shape {
    Empty,
    Disc(f64),
    Slab { corner: Point, depth: f64 },
    Chain(Vec<f64>),
}

#[differentiate(reverse = direct, order = 2)]
impl Shape {
    pub fn area(&self) -> f64 {
        match self {
            Self::Empty => 0.1,
            Self::Disc(radius) => radius.sin(),
            Self::Slab { corner, depth } => (corner.x - corner.y * depth).sin(),
            Self::Chain(links) => weigh(links),
        }
    }

    pub fn stretch(&mut self, by: f64) {
        match self {
            Self::Disc(size) | Self::Slab { depth: size, .. } => *size *= by.cos(),
            Self::Chain(links) => *self = Self::Disc(links[0] * by.sin()),
            Self::Empty => *self = Self::Chain(vec![by, 0.5]),
        }
    }
}
