//! Compiles the solver.

fn main() {
    println!("cargo::rerun-if-changed=src/fin.c");
    cc::Build::new().file("src/fin.c").warnings_into_errors(true).compile("fin");
}
