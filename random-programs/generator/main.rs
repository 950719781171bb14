//! Writes the random programs, each a module with a test. `src/lib.rs` says how to run them.

mod expand;
mod expressions;
mod random;
mod scope;
mod statements;

use std::{env, fs, path::Path};

fn main() {
    let (first, count) = (setting("RANDOM_SEED", 0), setting("RANDOM_PROGRAMS", 100));
    let programs: String = (first..first + count).map(expand::program).collect();
    let directory = env::var("OUT_DIR").expect("cargo gives a build script a directory");
    fs::write(Path::new(&directory).join("programs.rs"), programs).expect("the directory is writable");
}

fn setting(name: &str, default: u64) -> u64 {
    println!("cargo::rerun-if-env-changed={name}");
    env::var(name).map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{name} must be a number")))
}
