//! What the macros know about `std`, `ndarray` and `num`, by name.
//!
//! A macro sees no types, so every entry is a guess from a name. A wrong guess must end in a type error,
//! never in a wrong number.

mod elementwise;
mod functions;
mod methods;
pub mod nalgebra;
mod types;

pub use elementwise::Elementwise;
pub use functions::{
    as_method_call, float_function, function, is_foreign_path, is_foreign_qualifier, is_nested_entry_point,
    libm_method, qualifier,
};
pub use methods::{
    Given, Returns, Role, Row, Yields, is_transparent, makes_iterator, method, passes_iterator, takes_shape,
};
pub use types::*;

/// The standard types whose names users often give to their own.
pub const OFTEN_TAKEN: [&str; 3] = ["Cell", "Complex", "Range"];

thread_local! {
    /// Those that mean a user's type where the macro was called.
    pub static TAKEN: std::cell::RefCell<Vec<&'static str>> = const { std::cell::RefCell::new(Vec::new()) };
}

/// Whether `name` is one of the words of `list`, and is not [taken](TAKEN).
pub fn among(name: &str, list: &str) -> bool {
    list.split_ascii_whitespace().any(|word| word == name) && !is_taken(name)
}

fn is_taken(name: &str) -> bool {
    TAKEN.with_borrow(|taken| taken.contains(&name))
}
