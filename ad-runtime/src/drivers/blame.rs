//! What `check` says of a derivative that is not finite, and of what may be behind a wrong one.

use crate::error::{Error, ErrorKind};
use crate::scalar::trace::{Site, Watch};

/// How many ties a message lists.
const LISTED: usize = 3;

/// A relative residual above this may be a mistake, and no rounding error.
const LOOSE: f64 = 1e-9;

/// The error for the first of the `adjoints` that is not finite, if there is one.
///
/// Parameter `k` has the name `names[k]`, and its inputs end at `ends[k]`. `tangents` gives those of the outputs
/// along a direction.
pub(super) fn not_finite(
    names: &[&str],
    ends: &[usize],
    adjoints: &[f64],
    mut tangents: impl FnMut(&[f64]) -> Vec<f64>,
) -> Option<Error> {
    let input = adjoints.iter().position(|adjoint| !adjoint.is_finite())?;
    let parameter = ends.partition_point(|&end| end <= input);
    let start = ends[..parameter].last().copied().unwrap_or(0);
    let name = match (names.get(parameter)?, ends.get(parameter)? - start) {
        (name, 1) => format!("`{name}`"),
        (name, _) => format!("entry {} of `{name}`", input - start),
    };

    let mut direction = vec![0.0; adjoints.len()];
    direction[input] = 1.0;
    let place = match origin(|| tangents(&direction).iter().all(|tangent| tangent.is_finite())) {
        Some(site) => format!(", which arose {site}"),
        None if cfg!(debug_assertions) => String::new(),
        None => " (a debug build names the line)".to_owned(),
    };
    // The seeds have either sign, so that of an infinity means nothing.
    let value = if adjoints[input].is_nan() { "NaN" } else { "infinite" };
    let message = format!(
        "the derivative by {name} is {value}{place}; look for a root, a logarithm, a power or a division at or \
         beyond the edge of its domain, for an overflow, or for data that is not finite"
    );
    Some(Error::new(ErrorKind::NotFinite, message))
}

/// The first origin whose tangent reaches an output. Earlier ones are harmless, as 0 × ∞ is 0.
fn origin(mut is_finite: impl FnMut() -> bool) -> Option<Site> {
    let (_, Watch { origins, .. }) = Watch::over(usize::MAX, &mut is_finite);
    let counts: Vec<usize> = (0..=origins.len()).collect();
    let needed = counts.partition_point(|&kept| Watch::over(kept, &mut is_finite).0);
    origins.get(needed.checked_sub(1)?).copied()
}

/// Clauses that name what a tangent's evaluation met that may explain a wrong derivative, or nothing.
pub(super) fn suspects<R>(evaluate: impl FnOnce() -> R) -> String {
    let (_, Watch { ties, worst_solve, .. }) = Watch::over(usize::MAX, evaluate);
    of_ties(&ties) + &worst_solve.map(of_solve).unwrap_or_default()
}

fn of_solve((name, residual): (&str, f64)) -> String {
    match residual > LOOSE {
        true => format!(
            "`{name}` met its equation only to a relative residual of {residual:.1e}, so check that the equation is \
             the one it solves, and lower its `tolerance` to the accuracy that it should have; "
        ),
        false => format!(
            "check that the equation of `{name}`, and of any other solver, names all that its solution depends on; "
        ),
    }
}

fn of_ties(ties: &[Site]) -> String {
    let listed: Vec<String> = ties.iter().take(LISTED).map(Site::to_string).collect();
    match ties.len() {
        0 => String::new(),
        1..=LISTED => format!("an active float compared equal {}; ", listed.join(" and ")),
        count => format!(
            "an active float compared equal {}, and on {} more lines; ",
            listed.join(", "),
            count - LISTED
        ),
    }
}
