//! Differentiated code that calls functions annotated in another crate.

use costate::differentiate;
use costate::ndarray::array;
use library::{squares, stretch, Spring};

#[differentiate(reverse = direct)]
fn sag(stiffness: f64, loads: &[f64]) -> f64 {
    stretch(&Spring::new(stiffness), squares(loads))
}

/// Second order is direct through the library's type and its functions that have the option.
#[differentiate(order = 2, reverse = direct)]
fn pull(spring: &Spring, length: f64) -> f64 {
    let mut forces = array![length, 2.0 * length];
    library::tighten(spring, forces.view_mut());
    forces.sum() * spring.stiffness + squares(&[length])
}

fn main() -> Result<(), costate::Error> {
    // k x + x³ = 2 at k = 1 gives x = 1, and dx = (d load − x dk) / 4.
    let (value, (by_stiffness, by_loads)) = sag::try_gradient(1.0, &[1.0, 1.0])?;
    for (found, wanted) in [(value, 1.0), (by_stiffness, -0.25), (by_loads[0], 0.5)] {
        assert!((found - wanted).abs() < 1e-12, "{found} is not {wanted}");
    }
    pull::check(&Spring::new(1.5), 0.5)?;
    sag::check(1.0, &[1.0, 1.0])
}
