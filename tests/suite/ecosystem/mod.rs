//! Special functions, flattening, and other crates.

mod argmin;
mod flatten;
mod special;
mod trace;
