//! Where `#[differentiate]` goes, its options, and the markers inside a body.

use costate::{Differentiable, differentiate, differentiate_items, passive};

#[test]
fn wrt() {
    #[differentiate(wrt(b))]
    fn f(a: f64, b: f64) -> f64 {
        a * b
    }
    assert_eq!(f::gradient(2.0, 3.0), (6.0, 2.0));
}

#[test]
fn reverse_order_and_checkpoint() {
    #[differentiate(reverse = taped)]
    fn taped(x: f64) -> f64 {
        x * x
    }
    #[differentiate(checkpoint)]
    fn rerun(x: f64) -> f64 {
        x * x
    }
    #[differentiate(reverse = direct)]
    fn direct(x: f64) -> f64 {
        taped(rerun(x))
    }
    #[differentiate(order = 2)]
    fn second(x: f64) -> f64 {
        x * x * x
    }
    assert_eq!(direct::gradient(2.0), (16.0, 32.0));
    assert_eq!(second::hessian_vector(2.0, 1.0), (8.0, 12.0, 12.0));
}

#[test]
fn checkpoints_on_loops() {
    #[differentiate]
    fn f(mut x: f64) -> f64 {
        #[checkpoint]
        for _ in 0..2 {
            x *= x;
        }
        #[checkpoint(snapshots = 2)]
        while x < 100.0 {
            x *= 2.0;
        }
        x
    }
    assert_eq!(f::gradient(2.0), (128.0, 256.0));
}

#[test]
fn derivative() {
    #[differentiate(derivative = |x, y| y / x)]
    fn hidden(x: f64) -> f64 {
        f64::from_bits((3.0 * x).to_bits())
    }
    #[differentiate(derivative = |a, b, y| (y / a, y / b))]
    fn product(a: f64, b: f64) -> f64 {
        f64::from_bits((a * b).to_bits())
    }
    assert_eq!(hidden::gradient(2.0), (6.0, 3.0));
    assert_eq!(product::gradient(2.0, 4.0), (8.0, (4.0, 2.0)));
}

#[test]
fn tangent_and_adjoint() {
    #[differentiate(tangent = forward, adjoint = backward)]
    fn triple(x: f64) -> f64 {
        f64::from_bits((3.0 * x).to_bits())
    }
    fn forward(x: f64, dx: f64) -> (f64, f64) {
        (triple(x), 3.0 * dx)
    }
    fn backward(x: f64, x_bar: &mut f64, seed: f64) -> f64 {
        *x_bar += 3.0 * seed;
        triple(x)
    }
    assert_eq!((triple::gradient(2.0), triple::tangent(2.0, 1.0)), ((6.0, 3.0), (6.0, 3.0)));
}

#[test]
fn name() {
    mod area {}
    #[differentiate(name = area_of)]
    fn area(side: f64) -> f64 {
        side * side
    }
    assert_eq!((area(3.0), area_of(3.0), area_of::gradient(3.0).1), (9.0, 9.0, 6.0));
}

#[test]
fn show() {
    // It prints while compiling.
    #[differentiate(show)]
    fn same(x: f64) -> f64 {
        x
    }
    assert_eq!(same::gradient(2.0), (2.0, 1.0));
}

mod renamed {
    use costate as ad;

    #[derive(ad::Differentiable)]
    #[differentiable(crate = ad)]
    struct Length(f64);

    #[ad::solver(crate = ad, root = |x| x - length.0)]
    fn same(length: &Length) -> f64 {
        length.0
    }

    #[ad::differentiate(crate = ad)]
    fn double(length: &Length) -> f64 {
        2.0 * same(length)
    }

    #[test]
    fn the_crate_has_another_name() {
        assert_eq!(double::gradient(&Length(1.0)).1.0, 2.0);
    }
}

#[differentiate]
mod inline {
    pub fn square(x: f64) -> f64 {
        x * x
    }

    #[differentiate(skip)]
    pub fn bits(x: f64) -> u64 {
        x.to_bits()
    }
}

differentiate_items! {
    trait Shape {
        fn area(&self) -> f64;
    }

    #[derive(Differentiable)]
    struct Square(f64);

    impl Shape for Square {
        fn area(&self) -> f64 {
            inline::square(self.0)
        }
    }

    fn twice(side: f64) -> f64 {
        2.0 * Square(side).area()
    }
}

#[test]
fn modules_traits_and_whole_files() {
    assert_eq!(twice::gradient(3.0), (18.0, 12.0));
    assert_eq!(inline::bits(0.0), 0);
}

#[test]
fn a_whole_file_takes_options() {
    differentiate_items! {
        #![differentiate(reverse = taped)]

        fn square(x: f64) -> f64 {
            x * x
        }
    }
    assert_eq!(square::gradient(3.0), (9.0, 6.0));
}

#[test]
fn passive_stops_a_derivative() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        x * passive!(x)
    }
    assert_eq!(f::gradient(3.0), (9.0, 3.0));
    assert_eq!(passive!(1 + 1), 2);
}
