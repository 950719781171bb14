//! Traits' methods, and functions that are generic in more than their floats.

use costate::{Differentiable, differentiate};

use super::{V, X, assert_near};

is_direct!(
    on_known_types,
    by_path,
    on_floats,
    with_a_passive_receiver,
    chosen_by_a_type,
    with_a_constant_parameter,
    with_associated_types
);

#[differentiate]
trait Body {
    fn energy(&self, speed: f64) -> f64;
    fn grow(&mut self, by: &Self);
    fn unit(size: f64) -> Self;
    fn action(&self, time: f64) -> f64 {
        self.energy(time.sin()) * time
    }
}

#[derive(Clone, Differentiable)]
struct Ball {
    mass: f64,
}

#[derive(Clone, Differentiable)]
struct Rod {
    masses: Vec<f64>,
}

#[differentiate(order = 2, reverse = direct)]
impl Body for Ball {
    fn energy(&self, speed: f64) -> f64 {
        self.mass.exp() * speed * speed
    }
    fn grow(&mut self, by: &Self) {
        self.mass *= by.energy(self.mass);
    }
    fn unit(size: f64) -> Self {
        Self { mass: size.powi(3) }
    }
}

#[differentiate(reverse = taped)]
impl Body for Rod {
    fn energy(&self, speed: f64) -> f64 {
        self.masses.iter().map(|mass| (mass * speed).sin()).sum()
    }
    fn grow(&mut self, by: &Rod) {
        self.masses.push(by.masses[0] * self.masses[0]);
    }
    fn unit(size: f64) -> Self {
        Self { masses: vec![size; 2] }
    }
}

#[differentiate(order = 2)]
fn on_known_types(x: &[f64]) -> f64 {
    let (mut ball, mut rod) = (Ball::unit(x[0]), Rod::unit(x[1]));
    ball.grow(&Ball { mass: 0.5 });
    rod.grow(&Rod { masses: x[2..].to_vec() });
    ball.energy(x[2]) * rod.energy(x[3]) * ball.action(x[1])
}

#[differentiate]
impl Ball {
    fn radius(&self) -> f64 {
        self.mass.cbrt()
    }
}

#[differentiate(order = 2)]
fn by_path(x: &[f64]) -> f64 {
    let balls = [Ball { mass: x[0] }, Ball { mass: x[1] * x[2] }];
    balls.iter().map(Ball::radius).sum::<f64>() * Ball::energy(&balls[0], x[3]) * Body::energy(&balls[1], 2.0)
}

#[test]
fn an_impl_has_direct_entry_points() {
    let (_, ball) = (Ball::__energy_pull::<costate::__private::direct::No>, Ball { mass: X[0] });
    let (direct, taped) = (ball.energy_hessian(X[1]).2, Body::energy_hessian(&ball, X[1]).2);
    assert_near(direct.as_slice().unwrap(), taped.as_standard_layout().as_slice().unwrap());
}

#[differentiate(order = 2, reverse = direct)]
trait Smooth {
    fn smooth_step(self) -> f64;
}

#[differentiate(order = 2, reverse = direct)]
impl Smooth for f64 {
    fn smooth_step(self) -> f64 {
        self * self * (3.0 - 2.0 * self)
    }
}

#[differentiate(order = 2)]
fn on_floats(x: &[f64]) -> f64 {
    x.iter().map(|x| x.smooth_step()).product()
}

#[differentiate(wrt(x), order = 2, reverse = direct)]
trait Field {
    fn force(&self, x: f64) -> f64;
    fn work(&self, x: f64) -> f64 {
        self.force(x) * x
    }
}

/// It does not derive `Differentiable`.
struct Gravity(f64);

#[differentiate(wrt(x), order = 2, reverse = direct)]
impl Field for Gravity {
    fn force(&self, x: f64) -> f64 {
        self.0 / (x * x * x)
    }
}

#[differentiate(wrt(x), order = 2, reverse = direct)]
fn total_work<F: Field>(field: &F, x: &[f64]) -> f64 {
    x.iter().map(|&x| field.work(x)).product()
}

#[differentiate(order = 2)]
fn with_a_passive_receiver(x: &[f64]) -> f64 {
    total_work(&Gravity(0.5), x) * Gravity(2.0).force(x[1])
}

#[differentiate(order = 2, reverse = direct)]
trait Law {
    fn rate(x: f64) -> f64;
}

#[derive(Differentiable)]
struct Logistic;

#[differentiate(order = 2, reverse = direct)]
impl Law for Logistic {
    fn rate(x: f64) -> f64 {
        x * (1.0 - x)
    }
}

#[differentiate(order = 2, reverse = direct)]
fn grown<L: Law>(x: f64) -> f64 {
    x + L::rate(x + L::rate(x))
}

#[differentiate(order = 2)]
fn chosen_by_a_type(x: &[f64]) -> f64 {
    grown::<Logistic>(x[0] * x[1])
}

#[differentiate]
trait System<const N: usize> {
    type State;
    fn flow(&self, state: &Self::State) -> [f64; N];
}

#[differentiate(order = 2, reverse = direct)]
impl System<2> for Ball {
    type State = (f64, f64);
    fn flow(&self, state: &Self::State) -> [f64; 2] {
        [state.1 / self.mass, -state.0.sin()]
    }
}

#[differentiate(order = 2)]
fn with_associated_types(x: &[f64]) -> f64 {
    let flow = Ball { mass: x[0] }.flow(&(x[1], x[2]));
    flow[0] * flow[1]
}

#[test]
fn a_generic_function_has_direct_entry_points() {
    let _ = grown::__pull::<Logistic, costate::__private::direct::No>;
    grown::check::<Logistic>(V[2]).unwrap();
}

#[derive(Differentiable)]
struct Series<const N: usize>([f64; N]);

#[differentiate(order = 2, reverse = direct)]
impl<const N: usize> System<N> for Series<N> {
    type State = f64;
    fn flow(&self, state: &f64) -> [f64; N] {
        self.0.map(|term| (term * state).sin())
    }
}

#[differentiate(order = 2)]
fn with_a_constant_parameter(x: &[f64]) -> f64 {
    let flow = Series([x[0], x[1]]).flow(&x[2]);
    flow[0] * flow[1]
}
