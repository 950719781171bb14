//! Users' structs and enums, their methods and their operators.

use std::ops::{Add, AddAssign, Mul, Neg};

use costate::{Differentiable, differentiate};

use super::weigh;

#[derive(Clone, Copy, Default, Differentiable)]
struct Point {
    x: f64,
    y: f64,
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

#[differentiate(reverse = direct, order = 2)]
impl Neg for Point {
    type Output = Self;
    fn neg(self) -> Self {
        self * -1.0
    }
}

#[differentiate(reverse = direct, order = 2)]
impl AddAssign for Point {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

#[differentiate(reverse = direct, order = 2)]
impl From<[f64; 2]> for Point {
    fn from([x, y]: [f64; 2]) -> Self {
        Self { x: x * y, y }
    }
}

/// Methods with the names of `ndarray`'s and `Complex`'s, which mean something else.
#[differentiate(reverse = direct, order = 2)]
impl Point {
    const UNIT: Self = Self { x: 1.0, y: 0.5 };

    fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }
    fn dot(&self, other: &Self) -> f64 {
        self.x * other.x + 2.0 * self.y * other.y
    }
    fn norm(self) -> f64 {
        self.dot(&self).sqrt()
    }
    fn scale(&mut self, by: f64) {
        self.x *= by;
    }
    fn map(&self, by: f64) -> f64 {
        self.x * by
    }
    fn sum(&self) -> f64 {
        self.x * self.y
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Boundary {
    Open,
    Periodic,
}

#[derive(Clone, Differentiable)]
struct Rod {
    heat: Vec<f64>,
    tip: Point,
    cells: usize,
    links: Vec<(usize, usize)>,
    name: String,
    #[passive]
    widths: Vec<f64>,
    #[passive]
    step: f64,
    #[passive]
    boundary: Boundary,
}

#[differentiate(reverse = direct, order = 2)]
impl Rod {
    fn new(heat: &[f64]) -> Self {
        let cells = heat.len();
        Self {
            heat: heat.to_vec(),
            tip: Point::default(),
            cells,
            links: (1..cells).map(|k| (k - 1, k)).collect(),
            name: "rod".into(),
            widths: vec![0.5; cells],
            step: 0.1,
            boundary: if cells > 4 { Boundary::Periodic } else { Boundary::Open },
        }
    }
    fn flux(&self, i: usize, j: usize) -> f64 {
        (self.heat[i] - self.heat[j]) * self.heat[i] / self.widths[i]
    }
    fn advance(&mut self, rate: f64) {
        for k in 0..self.cells - 1 {
            self.heat[k + 1] += self.step * rate * self.flux(k, k + 1);
        }
        if self.boundary == Boundary::Periodic {
            let last = self.cells - 1;
            self.heat[0] *= self.heat[last];
        }
        self.step *= 0.5;
        self.tip += Point::new(rate, self.heat[0]) * self.step;
    }
    fn push(&mut self, heat: f64) {
        self.heat.push(heat * heat);
        self.widths.push(1.0);
        self.cells += 1;
    }
    fn with_tip(mut self, tip: Point) -> Self {
        self.tip = tip;
        self
    }
    fn heat(&self) -> &[f64] {
        &self.heat
    }
    fn energy(&self) -> f64 {
        let linked: f64 = self.links.iter().map(|&(i, j)| self.flux(i, j)).sum();
        let stored: f64 = self.heat.iter().zip(&self.widths).map(|(heat, width)| heat * width).sum();
        linked + stored / self.cells as f64 + self.tip.norm() * self.name.len() as f64
    }
    fn into_heat(self) -> Vec<f64> {
        self.heat
    }
}

#[derive(Clone, Differentiable)]
enum Law {
    Rigid,
    Linear(f64),
    Power { scale: f64, exponent: i32 },
    Table(Vec<f64>),
    Series(Box<Law>, Box<Law>),
}

#[differentiate(reverse = direct, order = 2)]
impl Law {
    fn stress(&self, strain: f64) -> f64 {
        match self {
            Self::Rigid => 1.0,
            Self::Linear(modulus) => modulus * strain,
            Self::Power { scale, exponent } => scale * strain.powi(*exponent),
            Self::Table(values) => weigh(values) * strain,
            Self::Series(first, second) => first.stress(second.stress(strain)),
        }
    }
    fn soften(&mut self, by: f64) {
        match self {
            Self::Linear(modulus) | Self::Power { scale: modulus, .. } => *modulus *= by,
            Self::Table(values) => values.push(by),
            _ => *self = Self::Linear(by),
        }
    }
}

#[derive(Clone, Differentiable)]
enum Weighted {
    Leaf(Box<Point>),
    Node { inner: Box<Weighted>, weight: Box<f64> },
}

#[derive(Differentiable)]
struct Gain {
    factor: Box<f64>,
    #[passive]
    offset: Box<f64>,
    stages: u128,
}

#[differentiate(reverse = direct, order = 2)]
fn unwrapped(tree: Weighted, gain: &mut Gain) -> Point {
    *gain.factor *= *gain.factor + *gain.offset * gain.stages as f64;
    match tree {
        Weighted::Leaf(point) => *point * *gain.factor,
        Weighted::Node { inner, weight } => unwrapped(*inner, gain) * *weight,
    }
}

#[differentiate]
trait Potential {
    fn at(&self, r: f64) -> f64;
    fn between(&self, a: f64, b: f64) -> f64 {
        self.at(a) - self.at(b)
    }
}

#[differentiate(reverse = direct, order = 2)]
impl Potential for Point {
    fn at(&self, r: f64) -> f64 {
        self.x / r + self.y * r
    }
}

#[differentiate]
fn work(potential: &impl Potential, to: f64) -> f64 {
    potential.between(1.0, to)
}

direct! {
    fn fields(x) {
        let mut p = Point { x: x[0], ..Point::UNIT };
        let q = p;
        p.y *= q.x * x[1];
        let Point { x: a, y } = p;
        let points = [p, Point { y: x[2], ..q }];
        a * y + points[1].y * points[0].x
    }
    fn operators(x) {
        let (p, mut q) = (Point::new(x[0], x[1]), Point::UNIT);
        for k in 2..5 { q += -(p + q) * x[k] + Point::UNIT * 0.5; }
        x.chunks(2).map(|c| Point::new(c[0], c[1])).fold(q, |sum, p| sum + p * sum.x).norm()
    }
    fn methods_with_familiar_names(x) {
        let (mut p, mut rod) = (Point::new(x[0], x[1]), Rod::new(x));
        p.scale(x[2]);
        rod.push(x[3]);
        p.dot(&Point::UNIT) * p.norm() + p.sum() * Point::dot(&p, &p) + Point::UNIT.dot(&p) + rod.heat[6] * p.map(x[4])
    }
    fn a_model_with_passive_fields(x) {
        let mut rod = Rod::new(&x[1..]).with_tip(Point::new(x[0], 1.0));
        for _ in 0..3 { rod.advance(x[0]); }
        let copy = rod.clone();
        rod.advance(0.5);
        rod.energy() * weigh(copy.heat()) + weigh(&rod.into_heat())
    }
    fn a_passive_model_becomes_active(x) {
        let mut rods = vec![Rod::new(&[0.5, 0.25]), Rod::new(&[1.0, 0.5, 0.75])];
        for (rod, &rate) in rods.iter_mut().zip(x) { rod.advance(rate); }
        rods[0].advance(x[3]);
        rods.iter().map(Rod::energy).sum()
    }
    fn a_receiver_is_used_in_its_own_argument(x) {
        let mut pair = (Law::Table(x.to_vec()), Law::Linear(x[0]));
        pair.1.soften(x[1]);
        let (first, second) = (Law::Table(x.to_vec()), Law::Linear(x[2]));
        let fixed = (first, second);
        pair.0.stress(pair.1.stress(pair.0.stress(x[3]))) + fixed.0.stress(fixed.1.stress(x[4]))
    }
    fn enums(x) {
        let series = Law::Series(Box::new(Law::Linear(x[4])), Box::new(Law::Table(vec![x[5]])));
        let mut laws = vec![Law::Rigid, Law::Linear(x[0]), Law::Power { scale: x[1], exponent: 3 }, Law::Table(x.to_vec())];
        for law in &mut laws { law.soften(x[2]); }
        laws.iter().map(|law| law.stress(x[3])).product::<f64>() + series.stress(x[0])
    }
    fn boxes_that_are_opened(x) {
        let leaf = Weighted::Leaf(Box::new(Point::new(x[0], x[1])));
        let tree = Weighted::Node { inner: Box::new(leaf), weight: Box::new(x[2]) };
        let mut gain = Gain { factor: Box::new(x[3]), offset: Box::new(0.5), stages: 3 };
        unwrapped(tree, &mut gain).norm() * *gain.factor * *gain.factor
    }
    fn traits(x) { Point::new(x[0], x[1]).between(x[2], x[3]) + Potential::at(&Point::UNIT, x[4]) }
}

#[differentiate]
trait FromLength {
    fn from_length(length: f64) -> Self;
}

#[differentiate]
impl FromLength for Point {
    fn from_length(length: f64) -> Self {
        Self::new(length, 1.0)
    }
}

#[differentiate]
fn made<P: FromLength + Potential>(length: f64) -> f64 {
    P::from_length(length).at(length)
}

direct_or_taped! {
    fn a_value_of_a_type_parameter(x) { made::<Point>(x[0]) }
    fn conversions(x) {
        let p: Point = [x[0], x[1]].into();
        p.dot(&Point::from([x[2], x[3]]))
    }
    fn generic_callees(x) { work(&Point::new(x[0], x[1]), x[2]) }
    fn trait_objects(x) {
        let p = Point::new(x[0], x[1]);
        let potential: &dyn Potential = &p;
        potential.between(x[2], x[3])
    }
}
