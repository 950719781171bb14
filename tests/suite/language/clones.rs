//! A hand-written `Clone` is right or refused, wherever it is called.

use costate::ndarray::{Array1, array};
use costate::{Differentiable, differentiate};

#[derive(Differentiable)]
struct Forgetful(f64, f64);

impl Clone for Forgetful {
    fn clone(&self) -> Self {
        Self(self.0, 0.0)
    }
}

/// It is `Clone` only for some parameters.
#[derive(Differentiable)]
struct Swapped<T>(T, T);

impl<T: Clone> Clone for Swapped<T> {
    fn clone(&self) -> Self {
        Self(self.1.clone(), self.0.clone())
    }
}

#[derive(Differentiable)]
struct Shortened<'a>(f64, f64, &'a [f64]);

impl Clone for Shortened<'_> {
    fn clone(&self) -> Self {
        Self(self.0, self.1, &self.2[1..])
    }
}

macro_rules! refused {
    ($($name:ident, $reverse:ident, |$x:ident| $copy:expr;)*) => {$(
        #[test]
        #[should_panic(expected = "changes its floats; do that in an annotated method instead")]
        fn $name() {
            #[differentiate(reverse = $reverse)]
            fn f($x: &[f64]) -> f64 {
                let copy = $copy;
                copy[0].0 + copy[0].1
            }
            f::gradient(&[1.0, 2.0]);
        }
    )*};
}

refused! {
    on_the_tape, taped, |x| [Forgetful(x[0], x[1]).clone()];
    alone, direct, |x| [Forgetful(x[0], x[1]).clone()];
    in_a_slice, direct, |x| [Forgetful(x[0], x[1])].to_vec();
    repeated, direct, |x| vec![Forgetful(x[0], x[1]); 2];
    generic, direct, |x| [Swapped(x[0], x[1]).clone()];
    borrowing, direct, |x| [Shortened(x[0], x[1], x).clone()];
    by_an_iterator, direct, |x| [Swapped(x[0], x[1])].iter().cloned().collect::<Vec<_>>();
    by_from, direct, |x| Vec::from(&[Forgetful(x[0], x[1])][..]);
    by_from_elem, direct, |x| Array1::from_elem(2, Forgetful(x[0], x[1]));
    by_mapv, direct, |x| array![Forgetful(x[0], x[1])].mapv(|own| Forgetful(own.0, own.1));
    by_fill, direct, |x| {
        let mut all = [Forgetful(0.0, 0.0), Forgetful(0.0, 0.0)];
        all.fill(Forgetful(x[0], x[1]));
        all
    };
    by_resize, direct, |x| {
        let mut all = vec![Forgetful(0.0, 0.0)];
        all.resize(3, Forgetful(x[0], x[1]));
        all
    };
    by_extend_from_slice, direct, |x| {
        let mut all = vec![Forgetful(0.0, 0.0)];
        all.extend_from_slice(&[Forgetful(x[0], x[1])]);
        all
    };
    by_clone_from_slice, direct, |x| {
        let mut all = [Forgetful(0.0, 0.0)];
        all.clone_from_slice(&[Forgetful(x[0], x[1])]);
        all
    };
}

#[derive(Differentiable)]
struct Lineage {
    weight: f64,
    generation: usize,
}

impl Clone for Lineage {
    fn clone(&self) -> Self {
        Self { weight: self.weight, generation: self.generation + 1 }
    }
}

#[test]
fn a_clone_may_change_discrete_fields() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        let parent = Lineage { weight: x, generation: 1 };
        let children = vec![parent.clone(); 3];
        children[0].weight * children[0].generation as f64 * parent.weight
    }
    agrees!(f(0.7));
}
