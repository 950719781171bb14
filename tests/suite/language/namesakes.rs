//! Users' types that have the names of standard ones.

use costate::{Differentiable, differentiate};

use super::X;

#[derive(Clone, Copy, Differentiable)]
struct Complex {
    re: f64,
    im: f64,
}

#[derive(Differentiable)]
struct Range(f64);

// Neither does what `num`'s does.
#[differentiate(reverse = direct)]
impl Complex {
    fn new(re: f64, im: f64) -> Self {
        Complex { re: re * im, im }
    }

    fn from_polar(re: f64, im: f64) -> Self {
        Self::new(im, re)
    }
}

#[differentiate(reverse = direct)]
impl Range {
    fn width(&self) -> f64 {
        self.0 * self.0
    }
}

#[test]
fn are_the_users_own() {
    #[differentiate(reverse = direct)]
    fn f(x: &[f64]) -> f64 {
        let Complex { re, im } = Complex::from_polar(x[0], x[1]);
        re * Complex::new(im, x[2]).re * Range(x[1]).width()
    }
    f::check(X).unwrap();
}
