//! A tool for [GradBench](https://github.com/gradbench/gradbench): it answers an eval's messages, one JSON
//! object a line, on its standard input and output.
//!
//! Each module is one eval, written as plain Rust from its definition. None has a hand-written derivative.

mod ba;
mod descent;
mod det;
mod gmm;
mod hello;
mod ht;
mod kmeans;
mod llsq;
mod lse;
mod lstm;
mod ode;
mod particle;
mod protocol;
mod saddle;

use std::io::{self, Write};

const EVALS: &[(&str, protocol::Eval)] = &[
    ("ba", ba::evaluate),
    ("det", det::evaluate),
    ("gmm", gmm::evaluate),
    ("hello", hello::evaluate),
    ("ht", ht::evaluate),
    ("kmeans", kmeans::evaluate),
    ("llsq", llsq::evaluate),
    ("lse", lse::evaluate),
    ("lstm", lstm::evaluate),
    ("ode", ode::evaluate),
    ("particle", particle::evaluate),
    ("saddle", saddle::evaluate),
];

fn main() -> io::Result<()> {
    for line in io::stdin().lines() {
        let response = protocol::respond(EVALS, serde_json::from_str(&line?)?).to_string();
        writeln!(io::stdout(), "{response}")?;
    }
    Ok(())
}

/// The same `n` numbers between -1 and 1 at every run.
#[cfg(test)]
fn noise(n: usize) -> Vec<f64> {
    (1..=n).map(|i| (0.37 * (i * i) as f64).sin()).collect()
}
