//! Direct adjoint code, construct by construct.
//!
//! Each function of `x` here is a test: at several points its direct adjoint must match its taped adjoint, and
//! `check` must find that the tangent and finite differences agree with it, at second order too.

// The functions spell things in many ways on purpose.
#![allow(clippy::style, clippy::complexity, clippy::perf)]

/// Tests of functions that must be direct code.
macro_rules! direct {
    ($($functions:tt)*) => { tests! { [reverse = direct] $($functions)* } };
}

/// Tests of functions that may go to the tape, but must compile and be right.
macro_rules! direct_or_taped {
    ($($functions:tt)*) => { tests! { [] $($functions)* } };
}

macro_rules! tests {
    ($options:tt $($(#[$attribute:meta])* fn $name:ident($x:ident) $body:tt)*) => {$(
        tests!(@one $options $(#[$attribute])* $name $x $body);
    )*};
    (@one [$($options:tt)*] $(#[$attribute:meta])* $name:ident $x:ident $body:tt) => {
        #[test]
        fn $name() {
            $(#[$attribute])*
            #[costate::differentiate(order = 2, $($options)*)]
            fn tested($x: &[f64]) -> f64 $body

            for x in &$crate::direct::POINTS {
                // A sparse Jacobian is found on the tape.
                let taped = Vec::from_iter(tested::sparse_jacobian(x).1.to_dense());
                $crate::direct::compare(tested(x), tested::gradient(x), &taped);
                tested::check(x).unwrap();
            }
        }
    };
}

mod arrays;
mod borrows;
mod callbacks;
mod closures;
mod collections;
mod control;
mod effects;
mod iterators;
mod lookalikes;
mod macros;
mod numbers;
mod operators;
mod passive;
mod records;
mod spellings;
mod types;

/// All between 0 and 1, with no ties, and on both sides of 0.5 at each position.
const POINTS: [[f64; 6]; 3] = [
    [0.31, 0.72, 0.43, 0.94, 0.15, 0.66],
    [0.87, 0.23, 0.59, 0.36, 0.78, 0.11],
    [0.64, 0.57, 0.92, 0.19, 0.41, 0.28],
];

#[track_caller]
fn compare(plain: f64, (value, direct): (f64, Vec<f64>), taped: &[f64]) {
    assert_eq!(value, plain);
    let size = taped.iter().fold(0.0, |size: f64, part| size.max(part.abs()));
    assert!(size > 0.0, "the function is constant here");
    let close =
        direct.len() == taped.len() && direct.iter().zip(taped).all(|(a, b)| (a - b).abs() <= 1e-6 * size);
    assert!(close, "direct {direct:?}, but taped {taped:?}");
}

/// A sum in which each element and its position show.
#[costate::differentiate(reverse = direct, order = 2)]
fn weigh(values: &[f64]) -> f64 {
    values.iter().enumerate().map(|(k, value)| (value + k as f64).sin()).sum()
}
