//! What the examples share: fitting with L-BFGS, reporting, and figures.

#![allow(dead_code, unused_imports, reason = "each example uses a part")]

mod figure;
mod fit;
mod report;

pub use figure::{Curve, Figure, Palette, Plot, Shading};
pub use fit::{Fit, minimize};
pub use report::{compare, report_cost};
