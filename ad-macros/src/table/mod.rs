//! What the macros know about `std`, `ndarray` and `num`, by name.
//!
//! A macro sees no types, so every entry is a guess from a name. A wrong guess must end in a type error,
//! never in a wrong number.

mod elementwise;
mod functions;
mod methods;
pub mod nalgebra;
mod own;
mod types;

pub use elementwise::Elementwise;
pub use functions::{
    as_method_call, float_function, function, is_foreign_path, is_foreign_qualifier, is_nested_entry_point,
    libm_method, qualifier,
};
pub use methods::{
    Given, Returns, Role, Row, Yields, consumes_receiver, is_arithmetic, is_library_method, is_transparent,
    makes_iterator, method, passes_iterator, takes_shape,
};
pub use own::{OFTEN_TAKEN, OwnNames, is_own_type, is_standard};
pub use types::*;

/// Whether `name` is one of the words of `list`.
pub fn among(name: &str, list: &str) -> bool {
    list.split_ascii_whitespace().any(|word| word == name)
}
