//! Compares every kind of derivative on random programs, which the build script in `generator/` writes.
//!
//! Program `k` depends on the seed `k` alone. `RANDOM_SEED` gives the first seed and `RANDOM_PROGRAMS` the count:
//!
//! ```sh
//! RANDOM_SEED=5000 RANDOM_PROGRAMS=300 cargo test -p random-programs
//! ```
//!
//! A failing test prints the file that holds its program.

#![cfg(test)]

#[macro_use]
mod compare;
mod library;
mod types;

#[allow(warnings, clippy::all)]
mod programs {
    include!(concat!(env!("OUT_DIR"), "/programs.rs"));
}
