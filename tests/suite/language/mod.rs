//! The supported language, a construct at a time, in code as people write it.

// These spellings are under test.
#![allow(
    clippy::assign_op_pattern,
    clippy::iter_cloned_collect,
    clippy::needless_late_init,
    clippy::redundant_closure
)]

/// Checks a function's derivatives at a point, and that they come with the plain function's value.
macro_rules! agrees {
    ($f:ident($($argument:expr),*)) => {{
        $f::check($($argument),*).unwrap();
        let (value, jacobian) = $f::jacobian($($argument),*);
        assert_eq!(value, $f($($argument),*));
        assert!(jacobian.iter().any(|&entry| entry != 0.0));
    }};
}

mod activity;
mod arrays;
mod bounds;
mod clones;
mod closures;
mod collections;
mod entry_points;
mod generics;
mod idioms;
mod items;
mod lending;
mod macros;
mod namesakes;
mod nesting;
mod passive;
mod traits;
mod types;
mod underived;

const X: &[f64] = &[0.7, -1.3, 0.4, 2.1, -0.6, 1.5];
