//! Macros in a body.

use costate::differentiate;

use super::X;

macro_rules! polynomial {
    ($t:expr; $($coefficient:expr),+) => {{
        let mut sum = 0.0 * $t;
        $(sum = sum * $t + $coefficient;)+
        sum
    }};
}

macro_rules! accumulate {
    ($total:ident += [$($term:expr),*]) => { $($total += $term;)* };
}

#[test]
fn the_users_own() {
    #[differentiate]
    fn cube(t: f64) -> f64 {
        t * t * t
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut grid = [0.0; 4];
        macro_rules! at {
            ($i:expr, $j:expr) => {
                grid[2 * $i + $j]
            };
        }
        at!(0, 1) = x[0];
        at!(1, 1) += x[1] * at!(0, 1);
        let mut total = 0.0;
        accumulate!(total += [cube(x[2]), 2.0, at!(1, 1)]);
        total * polynomial!(x[3]; 1.0, x[4], cube(0.5)) + polynomial!(0.3; 1.0, 2.0)
    }
    agrees!(f(X));
}

#[test]
fn assertions_and_printing() {
    fn is_finite(x: &[f64]) -> bool {
        x.iter().all(|v| v.is_finite())
    }
    #[differentiate(wrt(x))]
    fn f(x: &[f64], log: &mut String) -> f64 {
        use std::fmt::Write;
        assert!(is_finite(x), "bad input: {x:?}");
        assert_eq!(x.len(), 6);
        debug_assert_ne!(x[0], 0.0, "{name} is zero", name = "x");
        let y = x[0] * x[1];
        writeln!(log, "{y:.2} {:e}", x[2]).unwrap();
        if matches!(x[0], 0.0..=1.0) { y } else { unreachable!("{}", x[0]) }
    }
    let mut log = String::new();
    assert_eq!(f::tangent(X, &[1.0; 6], &mut log).1, X[0] + X[1]);
    assert_eq!(log, "-0.91 4e-1\n");
}
