//! The error for an active value that reaches a function without derivatives.

/// What generated code finds in place of the type of a function that has none. Using it is the error.
pub type Unannotated = <PlainFunction as Annotated>::Derivatives;

/// See [`Unannotated`].
pub enum PlainFunction {}

/// Nothing implements this.
#[diagnostic::on_unimplemented(
    message = "this function has no derivatives, but is given a value that may be active",
    label = "not annotated",
    note = "add `#[differentiate]` to it, or wrap it in a function with a hand-written `derivative = ..`; \
            if its result is meant to be a constant, call it inside `passive!(..)`"
)]
pub trait Annotated {
    /// The function's type.
    type Derivatives;
}
