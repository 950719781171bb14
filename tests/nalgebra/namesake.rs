//! A type of the user's that is named like one of `nalgebra`'s.

use costate::{Differentiable, differentiate};

#[derive(Clone, Copy, Differentiable)]
struct Vector2 {
    x: f64,
    y: f64,
}

#[differentiate]
impl Vector2 {
    fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }
    fn dot(&self, other: &Self) -> f64 {
        self.x * other.x + self.y * other.y
    }
}

#[differentiate]
impl From<f64> for Vector2 {
    fn from(both: f64) -> Self {
        Self { x: both, y: both }
    }
}

#[test]
fn a_users_type_may_have_one_of_the_names() {
    #[differentiate]
    fn f(t: f64) -> f64 {
        Vector2::new(t, 1.0).dot(&Vector2::from(t))
    }
    assert_eq!(f::gradient(3.0), (12.0, 7.0));
}
