//! Reverse: a function's body to the body of its `__forward`, as direct adjoint code.
//!
//! ```text
//! syntax --lower--> IR --analysis--> plan --emit--> forward sweep and pullback
//! ```
//!
//! No stage knows a type. The forward sweep is the user's own text, one operation a statement, so it infers and
//! borrows as theirs does; the reverse sweep leaves every choice that depends on a type to the runtime's traits.

mod analysis;
mod configurations;
mod emit;
mod ir;
mod kind;
mod lower;
mod macros;
mod names;
mod recursion;
mod rules;
mod scope;
mod syntax;

pub use emit::{field_key, key};
pub use macros::expanded as expanded_macros;
pub use syntax::each_word;

use proc_macro2::{Span, TokenStream};
use syn::{Block, Generics, Ident, Pat, Path, Type};

use crate::function::Callback;
use crate::sources::Callee;

/// A function to reverse, as its `__forward` declares it.
pub struct Subject<'a> {
    /// The path of `costate::__private`.
    pub runtime: &'a Path,
    /// The function's own name.
    pub name: &'a Ident,
    /// The generics of the function and of its `impl`, as the user wrote them.
    pub generics: Vec<&'a Generics>,
    /// The type that its `impl` is for.
    pub owner: Option<&'a Type>,
    /// The parameters in order, the receiver first.
    pub parameters: Vec<Parameter>,
    /// The written return type, or `()`.
    pub output: Type,
    /// The types of the pullback's parameters, as in `__forward`'s return type.
    pub pullback: Vec<Type>,
    /// The user's body, with `#[checkpoint]` still on its loops.
    pub body: &'a Block,
    /// What the result and the pullback's parameters must pass, as [`crate::members`] has the function's parameters do.
    pub verdict: Option<Ident>,
    /// A construct that only looks uncovered is no reason to use the tape.
    pub is_trusted: bool,
    /// It is a function along a direction, whose floats carry a tangent.
    pub is_along: bool,
    /// Whether a function that it calls has a `__forward`. To find out may take this same transform.
    pub has_forward: fn(&Callee) -> bool,
}

/// One parameter of a [`Subject`].
pub struct Parameter {
    /// What `__forward` calls it: `self`, or a generated name. It is not declared `mut`.
    pub name: Ident,
    /// The user's pattern, which the body must bind to `name`. For a receiver, `self` or `mut self`.
    pub pattern: Pat,
    /// The written type. For a receiver, `Self`, `&Self` or `&mut Self`.
    pub ty: Type,
    /// Whether it is in `wrt`, as written or by default.
    pub active: bool,
    /// The type parameter of its `Life`.
    pub life: Ident,
    /// Its signature, if it is a closure that `__forward` takes as a `&mut dyn FnMut`.
    pub callback: Option<Callback>,
}

/// A construct that direct code does not cover.
pub struct Uncovered {
    /// Where it is.
    pub span: Span,
    /// What it is, as a noun phrase: "a closure passed to a function".
    pub construct: String,
}

/// The statements of `__forward`, ending in `(value, pullback)`.
pub fn transform(subject: &Subject<'_>) -> Result<TokenStream, Uncovered> {
    let expanded = macros::expanded(subject);
    let body = expanded.as_ref().unwrap_or(subject.body);
    transform_body(subject, body).or_else(|uncovered| {
        configurations::each(body, |body| transform_body(subject, body)).unwrap_or(Err(uncovered))
    })
}

fn transform_body(subject: &Subject<'_>, body: &Block) -> Result<TokenStream, Uncovered> {
    let types = kind::Types::new(&subject.generics, subject.owner);
    scope::check(subject, &types)?;
    // An error about a call of the runtime may point here, and an attribute may be on many functions.
    let runtime = Ident::new("__rt", crate::syntax::generated_at(subject.name.span()));
    let (mut function, mut names) = lower::function(subject, body, &types, &runtime)?;
    scope::check_arrays(subject, &function)?;
    let plan = analysis::plan(&mut function, recursion::own_name(subject).as_deref(), &mut names, &runtime);
    scope::check_writes(&function, &plan)?;
    let boxed = recursion::needs_box(subject, &function, plan.recursion.as_ref());
    Ok(emit::sweeps(subject, &function, &plan, names, &runtime, boxed))
}
