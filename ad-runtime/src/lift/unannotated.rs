//! The error for an active value that reaches a function without derivatives.

/// What generated code finds in place of the type of a function that has none. Its members take `N` arguments
/// of any type, so that their unmet bound is the only error.
pub type Unannotated<const N: usize> = Members<PlainFunction, N>;

/// See [`Unannotated`].
pub struct Members<F, const N: usize>(F);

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
    /// What a call would give.
    type Unknown;
}

macro_rules! members {
    () => {};
    ($($A:ident)+) => {
        #[allow(missing_docs, clippy::too_many_arguments)]
        impl<F> Members<F, { [$(stringify!($A)),+].len() }> {
            members!(@one __lifted $($A)+);
            members!(@one __forward $($A)+);
            members!(@one __value $($A)+);
        }
        members!(@fewer $($A)+);
    };
    (@one $name:ident $($A:ident)+) => {
        pub fn $name<$($A),+>($(_: $A),+) -> F::Unknown where F: Annotated {
            unreachable!()
        }
    };
    (@fewer $first:ident $($A:ident)*) => { members!($($A)*); };
}
members!(A0 A1 A2 A3 A4 A5 A6 A7 A8 A9 B0 B1 B2 B3 B4 B5);
