//! A steered particle in orbit, written with small structs and their operators. The point is its thrust in
//! each time step.

use std::ops::{Add, Mul};

use costate::{Differentiable, differentiate};

use crate::{Gradient, Taped, noise};

const DT: f64 = 1e-3;
const START: Particle = Particle { position: Vector { x: 1.0, y: 0.0 }, velocity: Vector { x: 0.0, y: 1.0 } };

#[derive(Clone, Copy, Differentiable)]
struct Vector {
    x: f64,
    y: f64,
}

#[differentiate(reverse = direct, order = 2)]
impl Add for Vector {
    type Output = Vector;
    fn add(self, other: Vector) -> Vector {
        Vector { x: self.x + other.x, y: self.y + other.y }
    }
}

#[differentiate(reverse = direct, order = 2)]
impl Mul<f64> for Vector {
    type Output = Vector;
    fn mul(self, factor: f64) -> Vector {
        Vector { x: self.x * factor, y: self.y * factor }
    }
}

#[differentiate(reverse = direct, order = 2)]
impl Vector {
    fn inner(self, other: Vector) -> f64 {
        self.x * other.x + self.y * other.y
    }
}

#[derive(Clone, Copy, Differentiable)]
struct Particle {
    position: Vector,
    velocity: Vector,
}

#[differentiate(reverse = direct, order = 2)]
impl Particle {
    fn advance(&mut self, thrust: Vector) {
        let squared = self.position.inner(self.position);
        let gravity = self.position * (-1.0 / (squared * squared.sqrt()));
        self.velocity = self.velocity + (gravity + thrust) * DT;
        self.position = self.position + self.velocity * DT;
    }
}

#[differentiate(reverse = direct, order = 2)]
pub fn objective(thrusts: &[f64]) -> f64 {
    let mut particle = START;
    for thrust in thrusts.chunks_exact(2) {
        particle.advance(Vector { x: thrust[0], y: thrust[1] });
    }
    particle.position.inner(particle.position)
}

pub fn point(scale: usize) -> Vec<f64> {
    noise(10_000 * scale).iter().map(|x| 0.1 * x).collect()
}

pub fn by_hand(thrusts: &[f64]) -> Gradient {
    let Particle { mut position, mut velocity } = START;
    let mut steps = Vec::with_capacity(thrusts.len() / 2);
    for thrust in thrusts.chunks_exact(2) {
        let squared = position.inner(position);
        let pull = -1.0 / (squared * squared.sqrt());
        steps.push((position, pull));
        velocity = velocity + (position * pull + Vector { x: thrust[0], y: thrust[1] }) * DT;
        position = position + velocity * DT;
    }
    let mut thrusts_bar = vec![0.0; thrusts.len()];
    let (mut position_bar, mut velocity_bar) = (position * 2.0, Vector { x: 0.0, y: 0.0 });
    for (thrust_bar, &(position, pull)) in thrusts_bar.chunks_exact_mut(2).zip(&steps).rev() {
        velocity_bar = velocity_bar + position_bar * DT;
        let force_bar = velocity_bar * DT;
        thrust_bar.copy_from_slice(&[force_bar.x, force_bar.y]);
        let radial = position * (-3.0 * pull / position.inner(position));
        position_bar = position_bar + force_bar * pull + radial * force_bar.inner(position);
    }
    (position.inner(position), thrusts_bar)
}

pub fn on_tape<'t>(thrusts: &[Taped<'t>]) -> Taped<'t> {
    let mut position = [START.position.x, START.position.y].map(Taped::constant);
    let mut velocity = [START.velocity.x, START.velocity.y].map(Taped::constant);
    for thrust in thrusts.chunks_exact(2) {
        let squared = position[0] * position[0] + position[1] * position[1];
        let pull = -1.0 / (squared * squared.sqrt());
        for k in 0..2 {
            velocity[k] += (position[k] * pull + thrust[k]) * DT;
            position[k] += velocity[k] * DT;
        }
    }
    position[0] * position[0] + position[1] * position[1]
}
