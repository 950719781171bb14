//! Annotated items, for `caller.rs` to use from another crate.

use costate::ndarray::ArrayViewMut1;
use costate::{differentiate, solver, Differentiable};

/// A spring that stiffens.
#[derive(Differentiable)]
pub struct Spring {
    /// Its stiffness at rest.
    pub stiffness: f64,
    hardening: f64,
}

#[differentiate(order = 2)]
impl Spring {
    /// A spring with this stiffness at rest.
    #[must_use]
    pub fn new(stiffness: f64) -> Self {
        Self { stiffness, hardening: 1.0 }
    }

    /// The force at a stretch.
    #[must_use]
    pub fn force(&self, stretch: f64) -> f64 {
        self.stiffness * stretch + self.hardening * stretch.powi(3)
    }
}

/// The stretch under a load.
#[solver(root = |x| spring.force(x) - load)]
#[must_use]
pub fn stretch(spring: &Spring, load: f64) -> f64 {
    (0..50).fold(0.0, |x: f64, _| x - (spring.force(x) - load) / (spring.stiffness + 3.0 * spring.hardening * x * x))
}

/// The sum of squares.
#[differentiate]
#[must_use]
pub fn squares(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x).sum()
}

/// Turns stretches into forces. A call that writes to a view cannot be recorded alone.
#[differentiate(order = 2)]
pub fn tighten(spring: &Spring, mut stretches: ArrayViewMut1<f64>) {
    stretches.mapv_inplace(|stretch| spring.force(stretch));
}
