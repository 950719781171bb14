//! Callees that do not have the option themselves, and those that second-order code can call only on the tape.

use costate::ndarray::{Array1, ArrayView1};
use costate::{Differentiable, differentiate};

use self::inner::{Pair as Couple, cube as third_power};
use super::{V, X, assert_near};

is_direct!(
    without_the_option,
    renamed,
    first_order_only,
    generic,
    inferred_from_the_result,
    recursive,
    made_by_a_macro,
    unseen,
    lending_to_unseen,
    insisting
);

mod inner {
    #[derive(Clone, Copy, costate::Differentiable)]
    pub struct Pair(pub f64, pub f64);

    #[costate::differentiate]
    impl Pair {
        pub fn both(value: f64) -> Self {
            Self(value, value.sin())
        }
    }

    #[costate::differentiate]
    impl std::ops::Mul for Pair {
        type Output = f64;
        fn mul(self, other: Self) -> f64 {
            self.0 * other.0 + self.1 * other.1
        }
    }

    #[costate::differentiate]
    pub fn cube(x: f64) -> f64 {
        x * (Pair::both(x) * Pair(x, 0.0))
    }
}

#[differentiate(order = 2)]
fn without_the_option(x: &[f64]) -> f64 {
    inner::cube(x[0] * x[1])
}

#[test]
fn only_what_is_reached_gets_second_order_code() {
    #[differentiate]
    fn unreached(x: f64) -> f64 {
        x * x
    }
    /// It stands in where a function has no member of this name.
    trait Absent {
        fn __along(_: ()) {}
    }
    impl Absent for unreached {}
    unreached::__along(());
    let _ = inner::cube::__along;
}

#[differentiate(order = 2)]
fn renamed(x: &[f64]) -> f64 {
    third_power(x[0]) * (Couple::both(x[1]) * Couple::both(x[2]))
}

#[differentiate(order = 1, wrt(v, by, view))]
fn extended(v: &mut Vec<f64>, by: f64, view: &ArrayView1<f64>, calls: &mut usize, scale: f64) -> Option<f64> {
    *calls += 1;
    v.push(by * v.first()? * view[1] * scale);
    Some(v.iter().product())
}

#[derive(Differentiable)]
struct Clock {
    time: f64,
    ticks: usize,
}

#[differentiate(order = 1)]
impl Clock {
    fn advance(&mut self, by: f64, ticks: usize) {
        (self.time, self.ticks) = (self.time * by.exp(), ticks + 1);
    }
    /// The error is not `Clone`.
    fn read(&self) -> Result<f64, std::io::Error> {
        Ok(self.time.powi(self.ticks as i32))
    }
}

#[differentiate(order = 2)]
fn first_order_only(x: &[f64]) -> Result<f64, std::io::Error> {
    let (mut v, array, mut calls, mut sum) = (x.to_vec(), Array1::from(x.to_vec()), 0, 0.0);
    for k in 0..2 {
        sum += calls as f64 * x[k] * x[3] + extended(&mut v, x[k], &array.view(), &mut calls, 2.0).unwrap();
    }
    let mut clock = Clock { time: sum, ticks: calls };
    clock.advance(clock.time, clock.ticks);
    Ok(clock.read()? * v[5])
}

#[differentiate]
trait Measure {
    fn measure(&self) -> f64;
}

#[differentiate]
impl Measure for Clock {
    fn measure(&self) -> f64 {
        self.time.sin()
    }
}

#[differentiate]
fn larger<T: Measure>(a: T, b: T) -> T {
    if a.measure() > b.measure() { a } else { b }
}

#[differentiate(order = 2)]
fn generic(x: &[f64]) -> f64 {
    larger(Clock { time: x[0] * x[1], ticks: 0 }, Clock { time: 0.1, ticks: 1 }).time.powi(3)
}

#[differentiate]
fn squared<T: num_traits::Float>(x: f64) -> T {
    T::from(x * x).unwrap()
}

#[derive(Clone, Copy, Differentiable)]
struct Twice<T>(T, T);

#[differentiate]
fn twice<T: num_traits::Float>(x: f64) -> Twice<T> {
    Twice(squared(x), T::one())
}

#[differentiate]
impl<T: std::ops::Mul<Output = T> + Copy> std::ops::Mul<T> for Twice<T> {
    type Output = Self;
    fn mul(self, by: T) -> Self {
        Self(self.0 * by, self.1 * by)
    }
}

#[differentiate(order = 2)]
fn inferred_from_the_result(x: &[f64]) -> f64 {
    let pair: Twice<f64> = twice(x[0]);
    (pair * x[1]).0
}

#[derive(Differentiable)]
struct Tree {
    weight: f64,
    branches: Vec<Tree>,
}

#[differentiate]
fn load(tree: &Tree) -> f64 {
    tree.weight * tree.branches.iter().map(load).sum::<f64>().exp()
}

#[differentiate(order = 2)]
fn recursive(x: &[f64]) -> f64 {
    load(&Tree { weight: x[0], branches: vec![Tree { weight: x[1], branches: Vec::new() }] })
}

macro_rules! scaling {
    ($($name:ident $Operator:ident $method:ident $exponent:literal;)*) => {$(
        #[differentiate]
        fn $name(clock: Clock, by: f64) -> Clock {
            Clock { time: clock.time * by.powi($exponent), ..clock }
        }
        #[differentiate]
        impl std::ops::$Operator<f64> for Clock {
            type Output = Self;
            fn $method(self, by: f64) -> Self {
                $name(self, by)
            }
        }
    )*};
}
scaling! { hastened Mul mul 1; slowed Div div -1; }

#[differentiate(order = 2)]
fn made_by_a_macro(x: &[f64]) -> f64 {
    let clock = hastened(Clock { time: x[0], ticks: 0 }, x[1]);
    (slowed(clock, x[2]) * x[3]).time
}

/// The survey cannot apply a rule that has a `tt`, so its function is as unknown as another crate's.
macro_rules! power {
    ($name:ident $exponent:tt) => {
        #[differentiate]
        fn $name(x: &[f64], scale: f64) -> f64 {
            x.iter().map(|x| (scale * x).powi($exponent)).sum()
        }
    };
}
power!(fourth_powers 4);

#[differentiate(order = 2)]
fn unseen(x: &[f64]) -> f64 {
    let sum: f64 = fourth_powers(x, x[0]);
    fourth_powers(&[1.0, 2.0], sum)
}

macro_rules! stepper {
    ($name:ident $sign:tt) => {
        #[differentiate]
        fn $name(position: &mut [f64], speed: &mut f64, steps: &mut usize) -> Clock {
            *speed $sign position[0].sin();
            position[1] *= *speed;
            *steps += 1;
            Clock { time: *speed, ticks: *steps }
        }
    };
}
stepper!(leap -=);

#[differentiate(order = 2)]
fn lending_to_unseen(x: &[f64]) -> f64 {
    let (mut position, mut speed, mut steps) = (x.to_vec(), 1.0, 0);
    leap(&mut position, &mut speed, &mut steps);
    leap(&mut position[1..], &mut speed, &mut steps);
    position[steps] * speed
}

#[differentiate(order = 2, reverse = direct)]
fn insisting(x: &[f64]) -> f64 {
    fourth_powers(&x[1..], 2.0) * x[0]
}

#[test]
fn a_result_of_unknown_type_leaves_the_caller_on_the_tape() {
    #[differentiate(order = 2)]
    fn caller(x: &[f64]) -> f64 {
        fourth_powers(&x[1..], 2.0) * x[0]
    }
    assert_near(&insisting::hessian_vector(&X, &V).2, &caller::hessian_vector(&X, &V).2);
}
