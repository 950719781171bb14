//! Users' items that have the names of standard ones.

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

#[derive(Clone, Copy, Differentiable)]
struct Axis(f64);

#[derive(Differentiable)]
enum Step {
    Ok(f64),
    Err(f64),
}

#[derive(Clone, Copy, PartialEq, Differentiable)]
struct Span {
    low: f64,
    high: f64,
}

#[differentiate]
impl Span {
    fn from(other: Span) -> Self {
        Span { low: other.high, high: other.low }
    }

    fn ones(size: f64) -> Self {
        Span { low: size, high: size * size }
    }

    fn empty() -> Self {
        Span { low: 1.0, high: 2.0 }
    }

    fn get(&self, share: f64) -> f64 {
        self.low + share * self.high
    }

    fn take(&mut self, taken: &mut f64) {
        *taken += self.high;
        self.high *= self.low;
    }
}

impl PartialOrd for Span {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        self.low.partial_cmp(&other.low)
    }

    fn lt(&self, other: &Self) -> bool {
        self.high < other.low
    }
}

#[differentiate]
trait Product {
    fn scale(&self, by: f64) -> Self;
}

#[differentiate]
impl Product for [f64; 2] {
    fn scale(&self, by: f64) -> Self {
        [self[1] * by, self[0]]
    }
}

#[test]
fn so_are_variants_functions_methods_and_traits() {
    #[differentiate]
    fn repeat(x: f64) -> f64 {
        let step = if x > 0.0 { Step::Err(Axis(x).0) } else { Step::Ok(x) };
        match step {
            Step::Ok(y) => y,
            Step::Err(y) => y * y,
        }
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let (mut span, mut taken) = (Span::from(Span::ones(x[0])), 0.0);
        span.take(&mut taken);
        let apart = if (Span { low: x[1], high: x[3] }) < span { 1.0 } else { 2.0 };
        let first = x.iter().fold(Span::empty(), |all, &low| Span { low, ..all });
        apart * taken * span.high + Span::empty().get(x[2]) + repeat(x[3]) + [first.low, x[4]].scale(x[1])[0]
    }
    agrees!(repeat(0.7));
    agrees!(f(X));
}

#[derive(Differentiable)]
struct Gauge(f64);

// The standard ones change nothing.
#[differentiate]
impl Gauge {
    fn cbrt(&mut self) {
        self.0 = self.0.cbrt();
    }

    fn is_subnormal(&mut self) -> bool {
        self.0 *= self.0;
        self.0 < 0.5
    }
}

#[test]
fn a_method_may_change_a_receiver_whose_type_is_written_nowhere() {
    #[differentiate]
    fn gauges(level: f64) -> Vec<Gauge> {
        vec![Gauge(level)]
    }
    #[differentiate]
    fn as_a_statement(level: f64) -> f64 {
        let mut last = gauges(level).remove(0);
        last.cbrt();
        last.0
    }
    #[differentiate]
    fn as_a_test(level: f64) -> f64 {
        let mut last = gauges(level).remove(0);
        if last.is_subnormal() { last.0 } else { -last.0 }
    }
    as_a_statement::check(0.7).unwrap();
    as_a_test::check(0.7).unwrap();
}
