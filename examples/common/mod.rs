//! What the examples share: fitting with L-BFGS or Newton's method, reporting, and figures.

#![allow(dead_code, unused_imports, reason = "each example uses a part")]

mod figure;
mod fit;
mod newton;
mod report;

pub use figure::{Curve, Figure, Palette, Plot, Shading};
pub use fit::{Fit, minimize};
pub use newton::minimize_by_newton;
pub use report::{compare, report_cost};
