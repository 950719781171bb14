//! What the forward sweep needs to spell out `?`.

use std::ops::ControlFlow;
pub use std::ops::ControlFlow::{Break, Continue};

/// The operand of `?`. It is spelt out because the pullback must be returned on that exit too.
#[diagnostic::on_unimplemented(
    message = "direct code covers `?` only on `Result` and `Option`",
    note = "add `reverse = taped` to the function's attribute"
)]
pub trait Branch {
    /// What the expression gives.
    type Value;
    /// What the function returns otherwise.
    type Rest;
    /// Chooses.
    fn branch(self) -> ControlFlow<Self::Rest, Self::Value>;
    /// A success.
    fn proceed(value: Self::Value) -> Self;
    /// A failure.
    fn stop(rest: Self::Rest) -> Self;
}

impl<T, E> Branch for Result<T, E> {
    type Value = T;
    type Rest = (E,);
    #[inline(always)]
    fn branch(self) -> ControlFlow<(E,), T> {
        self.map_or_else(|error| Break((error,)), Continue)
    }
    #[inline(always)]
    fn proceed(value: T) -> Self {
        Ok(value)
    }
    #[inline(always)]
    fn stop((error,): (E,)) -> Self {
        Err(error)
    }
}

impl<T> Branch for Option<T> {
    type Value = T;
    type Rest = ();
    #[inline(always)]
    fn branch(self) -> ControlFlow<(), T> {
        self.map_or(Break(()), Continue)
    }
    #[inline(always)]
    fn proceed(value: T) -> Self {
        Some(value)
    }
    #[inline(always)]
    fn stop((): ()) -> Self {
        None
    }
}

/// The operand itself. Where nothing gives its value a type, as in `Err(e)?;`, a closure that diverges makes that
/// fall back as it does beside the `return` of a real `?`.
#[inline(always)]
pub fn or_never<B: Branch>(operand: B, _: impl FnOnce() -> B::Value) -> B {
    operand
}

/// The return type of a function that uses `?`.
pub trait Resume<Rest> {
    /// The early result.
    fn resume(rest: Rest) -> Self;
}

impl<T, E, G: From<E>> Resume<(E,)> for Result<T, G> {
    #[inline(always)]
    fn resume((error,): (E,)) -> Self {
        Err(error.into())
    }
}

impl<T> Resume<()> for Option<T> {
    #[inline(always)]
    fn resume((): ()) -> Self {
        None
    }
}
