//! The lifted form of a function, under each name that lifted code may call it by.
//!
//! | the user wrote | lifted code calls | which is on |
//! | --- | --- | --- |
//! | `f(a)` | `f::__lifted(mode, a)` | the function's type |
//! | `Type::f(a)` | `Type::__f_by_path(mode, a)` | the plain type |
//! | `x.f(a)`, `x` active | `x.__f_lifted(mode, a)` | the twin; for `#[passive]` fields, the plain type too |
//! | `x.f(a)`, `x` passive | `x.__f_mixed(mode, a)` | the plain type |
//!
//! One of them has the body, and the others lead to it. The runtime's `lift::argument` describes the arguments.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{Ident, parse_quote};

pub use super::signature::variable;
use super::signature::{Signature, Site, types_at};
use super::{Members, soundness};
use crate::function::types::Types;
use crate::function::{Function, Owner, Passing, spelling};
use crate::syntax::hidden;

/// The site of the member that has the body.
fn home(function: &Function) -> Site {
    match function.receiver() {
        Some(receiver) if receiver.active => Site::Twin,
        Some(_) => Site::Plain,
        None if function.owner.is_of_trait() => Site::Twin,
        None => Site::Path,
    }
}

/// Whether the body is on the twin.
pub fn needs_twin(function: &Function) -> bool {
    home(function) == Site::Twin
}

/// The type map inside the lifted body.
pub fn body_types(function: &Function) -> Types {
    types_at(function, home(function))
}

/// The name of the member that takes every argument by `Arg`.
pub fn path_name(function: &Function) -> Ident {
    if matches!(function.owner, Owner::Free) {
        function.member_name("lifted")
    } else {
        hidden(&function.base, "by_path")
    }
}

/// The name of the member that has the body.
pub fn body_name(function: &Function) -> Ident {
    match home(function) {
        Site::Path => path_name(function),
        Site::Plain => hidden(&function.base, "mixed"),
        Site::Twin => hidden(&function.base, "lifted"),
    }
}

/// The arguments of the turbofish of [`path_name`], in `mode`.
pub fn turbofish(function: &Function, mode: &TokenStream) -> TokenStream {
    let own: Vec<_> =
        function.generic_arguments().into_iter().filter(|name| !function.stays_anonymous(name)).collect();
    let declared = Signature::new(function, Site::Path).declared;
    let hidden = (own.len() + 1..declared.parameters.len()).map(|_| quote!(_));
    quote!(::<#(#own,)* #(#hidden,)* #mode>)
}

/// The lifted form under all of its names. A trait's method that has no `body` gets one that panics.
pub fn members(function: &Function, body: Option<&TokenStream>) -> Members {
    members_named(function, &path_name(function), body)
}

/// As [`members`], with `by_path` for the name of the one that is called by path.
pub fn members_named(function: &Function, by_path: &Ident, body: Option<&TokenStream>) -> Members {
    let name = |site| match site {
        Site::Path => by_path.clone(),
        Site::Plain => hidden(&function.base, "mixed"),
        Site::Twin => hidden(&function.base, "lifted"),
    };
    let (home, mut members) = (home(function), Members::default());
    let mut signature = Signature::new(function, home);
    signature.declared.predicates.extend(soundness::decoy(function));
    let prologue = signature.parameters().map(|(parameter, _)| signature.unwrap(parameter));
    let message = format!("cannot differentiate `{}`: add `#[differentiate]` to its `impl`", function.name);
    let body = body.cloned().unwrap_or_else(|| quote!(::core::panic!(#message)));
    let runtime = &function.runtime;
    let main =
        signature.define(&name(home), &quote!(let __held = #runtime::lift::Hold::new(); #(#prologue)* #body));
    let is_on_twin = home == Site::Twin && !matches!(function.owner, Owner::Trait(_));
    if is_on_twin {
        members.twin = main
    } else {
        members.plain = main
    }
    if function.owner.implemented_trait().is_some() {
        return members;
    }

    if home != Site::Path {
        let signature = Signature::new(function, Site::Path);
        members.plain.extend(signature.define(by_path, &signature.forward_to(home, &name(home))));
    }
    let Some(receiver) = function.receiver() else { return members };
    let is_inherent = matches!(function.owner, Owner::Impl(_));
    if !(receiver.active && receiver.passing.is_mutable()) {
        let signature = Signature::new(function, Site::Plain);
        let forwarded = signature.forward_to(Site::Path, by_path);
        if home == Site::Twin {
            members.plain.extend(signature.define(&name(Site::Plain), &forwarded));
        }
        if is_inherent {
            members.plain.extend(signature.define(&name(Site::Twin), &forwarded));
        }
    }
    members
}

/// A free function that leads to the lifted form of one whose name is that of an entry point. Lifted code
/// cannot tell `module::gradient(x)` from `f::gradient(x)`, and calls both by `name`.
pub fn beside_entry_point(function: &Function, name: &Ident) -> TokenStream {
    let signature = Signature::new(function, Site::Path);
    let (base, callee, mode) = (&function.base, path_name(function), signature.types.mode_value());
    let (turbofish, arguments) =
        (turbofish(function, &signature.types.mode), function.parameters.iter().map(variable));
    signature.define(name, &quote!(#base::#callee #turbofish(#mode #(, #arguments)*)))
}

/// The lifted form with no `Arg`s, called `name`. It serves operators, and a method with a transparent name.
/// With `accepts_plain`, a float parameter takes a plain float too.
pub fn bare(
    function: &Function,
    name: &Ident,
    accepts_plain: bool,
    body: Option<&TokenStream>,
) -> TokenStream {
    let mut signature = Signature::new(function, Site::Twin);
    let (runtime, mode) = (&function.runtime, signature.types.mode_value());
    let (mut inputs, mut arguments) = (Vec::from_iter(signature.receiver()), Vec::new());
    for (parameter, ty) in signature.parameters() {
        let name = &parameter.name;
        if accepts_plain && spelling::is_float(ty) && parameter.active {
            inputs.push(quote!(#name: impl #runtime::num::Operand<#ty, __S>));
            arguments.push(quote!(#runtime::lift::Arg::Live(#runtime::num::Operand::lifted(#name))));
        } else {
            let ty = if parameter.active {
                signature.types.lift(&function.with_anonymous(ty))
            } else {
                ty.clone()
            };
            inputs.push(quote!(#name: #ty));
            let is_bare = parameter.active && parameter.passing == Passing::Callable;
            arguments.push(if is_bare { quote!(#name) } else { quote!(#runtime::lift::Arg::Live(#name)) });
        }
    }
    signature.inputs = inputs;
    let (lifted, receiver) =
        (hidden(&function.base, "lifted"), function.receiver().map(|receiver| &receiver.name).into_iter());
    if body.is_some() {
        signature.declared = signature.uncounted();
    }
    let forwarded = quote!(Self::#lifted(#(#receiver,)* #mode #(, #arguments)*));
    signature.define(name, body.unwrap_or(&forwarded))
}

/// The member that gives the lifted form as a function pointer, for `f` passed as a value.
pub fn as_value(function: &Function) -> TokenStream {
    let is_simple =
        function.takes_data() && !function.returns_borrow() && !matches!(function.owner, Owner::Trait(_));
    if !is_simple {
        return TokenStream::new();
    }
    let mut signature = Signature::new(function, Site::Path);
    let (runtime, types) = (&function.runtime, &signature.types);
    let names: Vec<_> = (0..function.parameters.len()).map(|k| format_ident!("__{k}")).collect();
    let inputs = function
        .parameters
        .iter()
        .map(|parameter| if parameter.active { types.lift(&parameter.ty) } else { parameter.ty.clone() });
    let (output, callee, arguments) =
        (&signature.output, path_name(function), turbofish(function, &types.mode));
    let mode = types.mode_value();
    let body = quote!(|#(#names),*| Self::#callee #arguments(#mode #(, #runtime::lift::Arg::Live(#names))*));
    signature.output = parse_quote!(fn(#(#inputs),*) -> #output);
    signature.inputs = vec![signature.mode_input()];
    signature.define(&function.member_name("value"), &body)
}
