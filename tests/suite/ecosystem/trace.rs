//! `check` names the input and the line behind a bad slope. Each culprit's line ends in a tag.

use costate::ndarray::{Array1, array};
use costate::{Differentiable, Error, ErrorKind, differentiate};

/// Asserts that a debug build names the tagged line, after `words`, and no other.
#[track_caller]
fn assert_names(error: &Error, words: &str, tag: &str) {
    let line =
        include_str!("trace.rs").lines().position(|line| line.ends_with(&format!("// {tag}"))).unwrap() + 1;
    let message = error.to_string();
    assert_eq!(
        message.contains(&format!("{words} {}:{line};", file!())),
        cfg!(debug_assertions),
        "{message}"
    );
    assert_eq!(message.matches(".rs:").count(), usize::from(cfg!(debug_assertions)), "{message}");
}

#[differentiate]
fn depth(h: f64) -> f64 {
    let shifted = h + 0.0;
    3.0 * shifted.sqrt() // depth
}

#[test]
fn an_infinite_slope_is_traced_into_a_callee_past_harmless_ones() {
    #[differentiate]
    fn flow(scale: f64, count: usize, levels: &[f64]) -> f64 {
        let harmless = levels[2].cbrt().max(1.0);
        let mut sum = harmless * scale;
        for &level in &levels[..count] {
            sum += depth(level);
        }
        sum
    }
    let error = flow::check(2.0, 3, &[1.0, 4.0, 0.0]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NotFinite);
    assert!(
        error
            .to_string()
            .starts_with("cannot differentiate `flow`: the derivative by entry 2 of `levels` is infinite")
    );
    assert_names(&error, "arose at", "depth");
}

#[derive(Differentiable)]
struct Law {
    shape: f64,
    #[passive]
    width: f64,
}

#[test]
fn operators_keep_their_lines_beside_constants_and_fields() {
    #[differentiate(reverse = taped, wrt(law))]
    fn spoil(law: &Law, x: f64, which: u8) -> f64 {
        let mut y = 2.0 * law.shape;
        match which {
            0 => x * y,                 // constant
            1 => law.shape / law.width, // fields
            _ => {
                y *= x; // compound
                y
            }
        }
    }
    for (which, tag) in [(0, "constant"), (1, "fields"), (2, "compound")] {
        let error = spoil::check(&Law { shape: 1.0, width: 0.0 }, f64::NAN, which).unwrap_err();
        assert!(error.to_string().contains("the derivative by `law` is"));
        assert_names(&error, "arose at", tag);
    }
}

#[test]
fn a_whole_array_operation_is_placed_after_the_last_line_seen() {
    #[differentiate]
    fn roots(x: &Array1<f64>) -> f64 {
        let offset = x[0] - 1.0; // before
        (x + offset).sqrt().sum()
    }
    assert_names(&roots::check(&array![1.0, 0.0]).unwrap_err(), "at or after", "before");
}

#[test]
fn a_shortcut_at_an_equality_is_named() {
    #[differentiate]
    fn rise(x: f64) -> f64 {
        let same = x;
        if same != x || x == 1.0 {
            return 1.0;
        }
        let at_origin = x == 0.0; // origin
        if at_origin { 0.0 } else { x.exp_m1() }
    }
    rise::check(0.5).unwrap();
    let error = rise::check(0.0).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Disagreement);
    assert_names(&error, "compared equal at", "origin");
}

#[test]
fn so_is_one_on_a_field() {
    #[differentiate(reverse = taped)]
    fn ln_pdf(law: &Law) -> f64 {
        let is_narrow = law.width == 2.0;
        let is_general = law.shape != 1.0; // shape
        if is_narrow && is_general { (law.shape - 1.0) * law.width } else { 0.0 }
    }
    assert_names(&ln_pdf::check(&Law { shape: 1.0, width: 2.0 }).unwrap_err(), "compared equal at", "shape");
}

#[test]
fn a_wrong_equation_within_its_tolerance_is_named() {
    #[costate::solver(root = |y| y * y - square)]
    fn exact(square: f64) -> f64 {
        square.sqrt()
    }
    #[costate::solver(root = |y| y - before - 1e-4 * rate * y)]
    fn wrong_sign(before: f64, rate: f64) -> f64 {
        before / (1.0 + 1e-4 * rate)
    }
    #[differentiate]
    fn decay(rate: f64) -> f64 {
        exact(wrong_sign(exact(rate), rate))
    }
    let message = decay::check(1.5).unwrap_err().to_string();
    assert!(
        message.contains("`wrong_sign` met its equation only to a relative residual of 3.0e-4"),
        "{message}"
    );
}

#[test]
fn so_is_one_that_leaves_a_parameter_out() {
    #[costate::solver(root = |y| y * y - square)]
    fn scaled(square: f64, scale: f64) -> f64 {
        (square * scale).sqrt()
    }
    let message = scaled::check(2.0, 1.0).unwrap_err().to_string();
    assert!(message.contains("check that the equation of `scaled`"), "{message}");
}
