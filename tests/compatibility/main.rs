//! A program for each public item and option, as a user of the first release could write it.
//!
//! A change may add programs here, but must not edit or remove one: if one fails, the change breaks users.
//! They pin names, argument orders, types and meanings. Hard cases belong in the suite.

#![forbid(unsafe_code)]

#[cfg(feature = "linalg")]
mod blas;
mod entry_points;
#[cfg(feature = "linalg")]
mod linalg;
mod neighbours;
mod options;
mod solvers;
mod types;

/// Asserts that two lists of numbers agree to nine digits, or to nine places below 1.
#[track_caller]
fn assert_near<'a>(found: impl IntoIterator<Item = &'a f64>, wanted: &[f64]) {
    let found: Vec<f64> = found.into_iter().copied().collect();
    let is_near = |(found, wanted): (&f64, &f64)| (found - wanted).abs() <= 1e-9 * wanted.abs().max(1.0);
    assert!(
        found.len() == wanted.len() && found.iter().zip(wanted).all(is_near),
        "{found:?} is not {wanted:?}"
    );
}
