//! What generic code and a trait's defaults reach through their bounds.

use std::ops::{Add, Mul};

use costate::{Differentiable, differentiate, passive};

use super::X;

#[differentiate(wrt(self, state, scale))]
trait Model {
    type State;
    type Error;

    fn steps() -> usize;
    fn gain(scale: f64) -> f64;
    fn start(&self) -> Self::State;
    fn cost(&self, state: &Self::State, weight: f64) -> f64;
    fn scaled(&self, scale: f64) -> f64;

    fn checked(&self, scale: f64) -> Result<f64, Self::Error> {
        Ok(self.cost(&self.start(), 2.0) * scale * passive!(Self::steps() as f64))
    }

    fn twice(&self, scale: f64) -> f64 {
        Self::scaled(self, Self::gain(scale)) * Self::steps() as f64
    }
}

#[derive(Differentiable)]
struct Decay(f64);

// Its `wrt` is the trait's, even where its own type is discrete.
#[differentiate]
impl Model for Decay {
    type State = u32;
    type Error = ();

    fn steps() -> usize {
        2
    }
    fn gain(scale: f64) -> f64 {
        scale.sin()
    }
    fn start(&self) -> u32 {
        3
    }
    fn cost(&self, state: &u32, weight: f64) -> f64 {
        self.0 * weight * f64::from(*state)
    }
    fn scaled(&self, scale: f64) -> f64 {
        self.0 * scale
    }
}

trait Number: num_traits::Float {
    const HALF: Self;
}

impl Number for f64 {
    const HALF: f64 = 0.5;
}

trait Ring: Copy + Mul<Output = Self> {}

impl<T: Copy + Mul<Output = T>> Ring for T {}

#[derive(Differentiable)]
struct Row<T>(Vec<T>);

#[differentiate]
impl<'a, T> IntoIterator for &'a Row<T> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

#[test]
fn associated_items_sets_of_bounds_and_operators_on_references() {
    #[differentiate]
    fn run<M: Model>(model: &M, scale: f64) -> Result<f64, M::Error> {
        Ok(model.cost(&model.start(), 0.5) * model.twice(model.checked(scale)?))
    }
    #[differentiate(wrt(scale))]
    fn constant<M: Model>(model: &M, scale: f64) -> f64 {
        model.scaled(scale)
    }
    #[differentiate]
    fn halved<T: Number>(x: T) -> T {
        x.exp() * T::HALF
    }
    #[differentiate]
    fn doubled<T: Ring>(x: &T) -> T
    where
        for<'a> &'a T: Add<&'a T, Output = T>,
    {
        (x + x) * *x
    }
    #[differentiate(reverse = taped)]
    fn f(x: &[f64]) -> f64 {
        let mut sum = run(&Decay(x[0]), x[1]).unwrap() + constant(&Decay(2.0), x[2]);
        for entry in &Row(x.to_vec()) {
            sum += halved(*entry) * doubled::<f64>(entry);
        }
        sum
    }
    agrees!(f(X));
}

#[differentiate(wrt(t))]
trait Curve {
    fn at(&self, t: f64) -> f64 {
        t
    }
}

struct Plain;

impl Curve for Plain {
    fn at(&self, t: f64) -> f64 {
        t * t
    }
}

struct Skipped;

#[differentiate]
impl Curve for Skipped {
    #[differentiate(skip)]
    fn at(&self, t: f64) -> f64 {
        t * t
    }
}

struct Straight;

#[differentiate]
impl Curve for Straight {}

#[test]
fn a_default_is_not_differentiated_in_place_of_its_override() {
    #[differentiate(wrt(t))]
    fn f(which: usize, t: f64) -> f64 {
        match which {
            0 => Plain.at(t),
            1 => Skipped.at(t),
            _ => Straight.at(t),
        }
    }
    agrees!(f(2, 0.7));
    for which in [0, 1] {
        let gradient = std::panic::catch_unwind(|| f::gradient(which, 0.7).0);
        let tangent = std::panic::catch_unwind(|| f::tangent(which, 0.7, 1.0).0);
        for panic in [gradient, tangent] {
            assert!(
                panic.unwrap_err().downcast_ref::<String>().unwrap().starts_with("cannot differentiate `at`")
            );
        }
    }
}

#[differentiate]
trait Misfit {
    fn misfit(&self) -> f64;
}

#[derive(Differentiable)]
struct Fit<'a> {
    slope: f64,
    #[passive]
    data: &'a [f64],
}

#[differentiate]
impl Misfit for Fit<'_> {
    fn misfit(&self) -> f64 {
        (self.slope - self.data[0]).powi(2)
    }
}

#[test]
fn a_type_that_borrows_may_implement_a_trait() {
    #[differentiate]
    fn f(slope: f64) -> f64 {
        let data = [2.0];
        Fit { slope, data: &data }.misfit()
    }
    agrees!(f(0.7));
}

#[differentiate]
trait Reduction<T> {
    type Total;

    fn reduce(&self, terms: &[T], weights: (f64, f64)) -> Option<Self::Total>;
}

#[differentiate]
impl Reduction<f64> for Decay {
    type Total = f64;

    fn reduce(&self, terms: &[f64], weights: (f64, f64)) -> Option<f64> {
        Some(self.0 * terms.first()? * weights.0 + weights.1)
    }
}

#[differentiate]
impl<T: num_traits::Float> Reduction<T> for Row<T> {
    type Total = (T, usize);

    fn reduce(&self, terms: &[T], _: (f64, f64)) -> Option<(T, usize)> {
        Some((self.0[0] * terms[1].sin(), terms.len()))
    }
}

#[test]
fn an_impl_may_put_floats_for_types_that_are_inside_others() {
    #[differentiate]
    fn both(x: &[f64]) -> f64 {
        Decay(x[1]).reduce(x, (x[2], x[0])).unwrap() * Row(vec![x[2]]).reduce(x, (1.0, 2.0)).unwrap().0
    }
    both::check(X).unwrap();
}
