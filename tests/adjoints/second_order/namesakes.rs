//! Fields and methods that only a written type or a qualified path tells apart.

use costate::{Differentiable, differentiate};

use super::X;

is_direct!(by_position, by_name, qualified, named_like_standard_ones);

#[derive(Clone, Copy, Differentiable)]
struct Bond(f64, #[passive] f64);

#[derive(Differentiable)]
enum Load {
    Point(#[passive] f64, f64),
    Spread(f64, f64),
}

#[differentiate(order = 2)]
fn by_position(x: &[f64]) -> f64 {
    let bonds = [Bond(x[0], 2.0), Bond(x[1], 3.0)];
    let mut sum: f64 = bonds.iter().zip(x).map(|pair| pair.0.0.sin() * pair.0.1 * pair.1).sum();
    for load in [Load::Point(0.5, x[2]), Load::Spread(x[3], x[0])] {
        sum *= match load {
            Load::Point(at, size) => at * size,
            Load::Spread(width, size) => width * size,
        };
    }
    sum * bonds[0].1
}

#[test]
fn a_field_of_an_unwritten_type_leaves_the_function_on_the_tape() {
    #[differentiate(order = 2)]
    fn chosen(x: &[f64]) -> f64 {
        let bonds = [Bond(x[0], 2.0), Bond(x[1], 3.0)];
        bonds.iter().map(|bond| (bond.1, bond.0)).map(|bond| bond.1.sin() * bond.0).product()
    }
    chosen::check(&X).unwrap();
}

#[derive(Clone, Copy, Differentiable)]
struct Coil {
    length: f64,
}

#[derive(Differentiable)]
struct Beam {
    #[passive]
    length: f64,
    coil: Coil,
}

#[differentiate(wrt(self))]
impl Beam {
    fn tension(&self, scale: f64) -> f64 {
        self.coil.tension(self.length) * self.coil.length * scale
    }
}

#[differentiate]
impl Coil {
    fn tension(&self, scale: f64) -> f64 {
        (self.length * scale).sin()
    }
}

#[differentiate(order = 2)]
fn by_name(x: &[f64]) -> f64 {
    let beam = Beam { length: 2.0, coil: Coil { length: x[0] } };
    beam.tension(3.0) * beam.coil.tension(x[1]) * beam.length
}

#[differentiate]
trait Modes<const N: usize> {
    fn modes(&self, time: f64) -> [f64; N];
}

#[differentiate]
impl Modes<1> for Coil {
    fn modes(&self, time: f64) -> [f64; 1] {
        [self.length * time]
    }
}

#[differentiate]
impl Modes<2> for Coil {
    fn modes(&self, time: f64) -> [f64; 2] {
        [time, (self.length * time).cos()]
    }
}

#[differentiate(order = 2)]
fn qualified(x: &[f64]) -> f64 {
    let coil = Coil { length: x[0] };
    <Coil as Modes<1>>::modes(&coil, x[1])[0] * <Coil as Modes<2>>::modes(&coil, 2.0)[1]
}

#[differentiate]
trait Extent {
    fn norm(&self) -> f64;
    fn max(self, bound: f64) -> f64;
}

#[differentiate]
impl Extent for Coil {
    fn norm(&self) -> f64 {
        self.length.powi(3)
    }
    fn max(self, bound: f64) -> f64 {
        self.norm().hypot(bound)
    }
}

#[differentiate(order = 2)]
fn named_like_standard_ones(x: &[f64]) -> f64 {
    let coil = Coil { length: x[0] };
    coil.norm() * coil.max(x[1]) * coil.max(2.0) * x[2].max(0.1)
}
