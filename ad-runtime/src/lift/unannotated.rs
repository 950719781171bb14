//! The errors for an active value that reaches a function without derivatives.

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

/// What a method that stands in for one without derivatives demands [`AnnotatedMethod`] of.
pub enum PlainMethod {}

/// Nothing implements this. Its parameter defers the check to the call.
#[diagnostic::on_unimplemented(
    message = "this method has no derivatives, but is given a value that may be active",
    label = "not annotated, or its `self` is outside `wrt`",
    note = "add `#[differentiate]` to its `impl`; if its result is meant to be a constant, call it inside `passive!(..)`"
)]
pub trait AnnotatedMethod<T> {}

/// Panics unless an `impl` for `T` that is not annotated surely leaves a default method as it is. That can be known
/// only within the crate of the trait, which is in `module` if other crates can implement it.
#[inline(always)]
pub fn expect_default<T: ?Sized>(module: &str, name: &str, is_overridden: bool) {
    let (own, ty) = (module.split(':').next().unwrap_or(module), std::any::type_name::<T>());
    let is_near = own.is_empty() || ty.strip_prefix(own).is_some_and(|rest| rest.starts_with(':'));
    assert!(
        is_near && !is_overridden,
        "cannot differentiate `{name}`: add `#[differentiate]` to its trait's `impl` for `{ty}`"
    );
}

/// Panics if an annotated `impl` overrides a default method with one that has `skip`.
#[inline(always)]
pub fn expect_not_skipped(name: &str, skipped: &[&str]) {
    assert!(!skipped.contains(&name), "cannot differentiate `{name}`: its `impl` says `skip`");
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
