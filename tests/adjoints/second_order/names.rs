//! Names that the crate's source could be taken to say the wrong thing of.

use std::ops::{Add, Mul};

use costate::{Differentiable, differentiate};

use super::X;

is_direct!(with_a_hidden_operator, with_a_variant, with_a_capital, with_a_parameter_named_s);

#[derive(Clone, Copy, Differentiable)]
struct Angle(f64);

#[differentiate]
fn wrapped(angle: f64) -> f64 {
    angle.sin()
}

/// The survey cannot apply a rule that has a `tt`.
macro_rules! operator {
    ($Operator:ident $method:ident $sign:tt) => {
        #[differentiate]
        impl $Operator for Angle {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                Self(wrapped(self.0 $sign other.0))
            }
        }
    };
}
operator!(Mul mul *);

/// The method leaves out the lifetime.
#[differentiate]
impl<'a> Add<&'a Angle> for &'a Angle {
    type Output = f64;
    fn add(self, other: &Angle) -> f64 {
        self.0 + other.0
    }
}

#[differentiate(order = 2)]
fn with_a_hidden_operator(x: &[f64]) -> f64 {
    let (a, b) = (Angle(x[0]) * Angle(x[1]), Angle(x[2]));
    &a + &b
}

/// Its variants are named like an import and like `Option`'s.
#[derive(Differentiable)]
enum Step {
    None,
    Add(f64),
}

#[differentiate(order = 2)]
fn with_a_variant(x: &[f64]) -> f64 {
    let steps = [Step::None, Step::Add(x[0] * x[1])];
    steps.iter().map(|step| if let Step::Add(size) = step { size * size } else { 0.0 }).sum()
}

#[allow(non_snake_case)]
#[differentiate]
fn T_boiling(pressure: f64) -> f64 {
    pressure.ln()
}

#[differentiate(order = 2)]
fn with_a_capital(x: &[f64]) -> f64 {
    T_boiling(x[0] + x[1])
}

#[differentiate]
trait Turn {
    fn turn(&self) -> f64;
}

#[differentiate]
impl Turn for Angle {
    fn turn(&self) -> f64 {
        self.0.cos()
    }
}

/// Generated code has a parameter `__S` of its own.
#[differentiate]
fn turned<S: Turn>(subject: &S) -> f64 {
    subject.turn()
}

#[differentiate(order = 2)]
fn with_a_parameter_named_s(x: &[f64]) -> f64 {
    turned(&Angle(x[0] * x[1]))
}

#[test]
fn a_module_may_be_named_like_an_imported_one() {
    use costate::special;
    #[differentiate(order = 2)]
    fn imported(x: &[f64]) -> f64 {
        special::log_sum_exp(x)
    }
    mod inner {
        mod special {
            #[costate::differentiate]
            pub fn log_sum_exp(x: &[f64]) -> f64 {
                x[0] * x[1]
            }
        }
        #[costate::differentiate(order = 2)]
        pub fn own(x: &[f64]) -> f64 {
            special::log_sum_exp(x).sin()
        }
    }
    imported::check(&X).unwrap();
    inner::own::check(&X).unwrap();
}

/// To the survey this is another crate, whose types need not have second-order code.
extern crate self as library;

fn right_angle() -> Angle {
    Angle(1.5)
}

#[test]
fn a_passive_result_of_another_crate_leaves_the_caller_on_the_tape() {
    #[differentiate(order = 2)]
    fn caller(x: &[f64]) -> f64 {
        (library::second_order::names::right_angle() * Angle(x[0])).0
    }
    /// It stands in where a function has no member of this name.
    trait Absent {
        fn __pull(_: ()) {}
    }
    impl Absent for caller {}
    caller::__pull(());
    caller::check(&X).unwrap();
}
