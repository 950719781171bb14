//! Expands an annotated item: the item itself, as it was, and the derivatives beside it.

mod bodies;
mod defaults;
mod delegates;
pub mod free;
mod impls;
mod modules;
mod overloaded;
pub mod solvers;
mod traits;

use std::rc::Rc;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Attribute, Block, Error, Ident, Item, ItemFn, Result, Signature, parse_quote};

pub use modules::expand_all;

use crate::function::{Function, Owner, Surroundings, Written};
use crate::members::{self, Bodies, Forward, Members};
use crate::options::Options;
use crate::second::{self, Second};
use crate::syntax::{conditions, hidden, is_capitalised, mentions};
use crate::{entry, sources, table};

/// What can be found out about the items around one that has its own attribute.
pub fn surroundings_of(item: &Item) -> Surroundings {
    let name = match item {
        Item::Fn(function) => Some(&function.sig.ident),
        Item::Trait(declaration) => Some(&declaration.ident),
        Item::Impl(block) => block.items.iter().find_map(|item| {
            if let syn::ImplItem::Fn(method) = item { Some(&method.sig.ident) } else { None }
        }),
        _ => None,
    };
    name.map_or_else(Surroundings::default, sources::variant_imports)
}

/// The expansion of `#[differentiate(options)] item`.
pub fn expand(item: Item, options: &Options, surroundings: &Surroundings) -> TokenStream {
    match item {
        _ if options.skip => item.into_token_stream(),
        Item::Fn(function) => expand_function(function, options, surroundings),
        Item::Impl(block) => impls::expand(block, options, surroundings),
        Item::Trait(declaration) => traits::expand(declaration, options, surroundings),
        Item::Mod(module) => modules::expand(module, options),
        item => {
            let message = "`#[differentiate]` goes on a function, an `impl`, a trait or an inline module; \
                           for a struct or an enum, write `#[derive(Differentiable)]`";
            let error = Error::new(proc_macro2::Span::call_site(), message).into_compile_error();
            quote!(#item #error)
        }
    }
}

/// A free function, or a method whose `impl` is not annotated.
fn expand_function(mut item: ItemFn, options: &Options, surroundings: &Surroundings) -> TokenStream {
    let written = Written {
        attributes: &item.attrs,
        visibility: &item.vis,
        signature: &item.sig,
        body: Some(&item.block),
    };
    let owner = if surroundings.is_complete { Ok(Owner::Free) } else { owner_of(&item.sig) };
    let function = owner.and_then(|owner| Function::new(&written, options.clone(), owner, surroundings));
    let derivatives = function.map(|function| {
        if is_needless(&function) {
            return TokenStream::new();
        }
        let expanded = Expanded::new(function);
        let (function, errors) = (&expanded.function, &expanded.errors);
        let members = match function.owner {
            Owner::Free => all_members(function, &expanded.bodies, expanded.second.as_ref().ok()),
            _ => impls::inherent_members(&expanded),
        };
        let items = beside(function, &members);
        expanded.show(&items);
        quote!(#items #errors)
    });
    tidy(&mut item.attrs, Some(&mut item.block));
    let derivatives = derivatives.unwrap_or_else(Error::into_compile_error);
    quote!(#item #derivatives)
}

/// What a function belongs to, when its attribute is not inside an annotated item.
pub fn owner_of(signature: &Signature) -> Result<Owner> {
    match sources::enclosing_impl(&signature.ident) {
        Some(block) if block.trait_.is_none() => Ok(Owner::Impl(Rc::new(block))),
        None if signature.receiver().is_none() => Ok(Owner::Free),
        _ => {
            let message = "this method's `impl` or trait needs `#[differentiate]` too; \
                           leave other methods out with `#[differentiate(skip)]`";
            Err(Error::new(signature.ident.span(), message))
        }
    }
}

/// The items that go right beside a function, given its members. See [`owner_of`].
pub fn beside(function: &Function, members: &Members) -> TokenStream {
    let Owner::Impl(block) = &function.owner else { return free::beside(function, members) };
    // This is inside the user's `impl`, so the twin's can only be nested in an item.
    let twin = impls::Header::new(block, &function.options, &function.surroundings).twins(members);
    let (name, allow, plain) = (hidden(&function.base, "twin"), members::allow_lints(), &members.plain);
    let conditions = conditions(&function.attributes);
    quote!(#plain #conditions #allow const #name: () = { #twin };)
}

/// Whether a function is annotated only by what surrounds it, has nothing active, and returns a type that may
/// have no derivatives. A constructor that reads a file is one.
fn is_needless(function: &Function) -> bool {
    let is_unknown = |name: &Ident| {
        let word = name.to_string();
        let is_standard =
            table::is_container(&word) || table::is_discrete_name(&word) || table::is_foreign_trait(&word);
        let is_own = function.surroundings.types.contains(name)
            || function.kinds.iter().any(|(known, _)| known == name)
            || function.owner.self_type().is_some_and(|own| mentions(own, &|own| own == name));
        is_capitalised(name) && !is_standard && !is_own
    };
    let is_in_trait = function.owner.implemented_trait().is_some();
    function.options.is_implicit
        && !is_in_trait
        && function.active().next().is_none()
        && mentions(function.payload(), &is_unknown)
}

/// A function with its derivative bodies. If it has errors, they are stubs.
pub struct Expanded {
    function: Function,
    bodies: Bodies,
    /// Its second order, or why that is left to the tape.
    second: Result<Second>,
    errors: TokenStream,
}

impl Expanded {
    fn new(mut function: Function) -> Self {
        let (bodies, mut errors) = match sources::complete(&mut function) {
            Ok(()) => bodies_or_stubs(&function),
            Err(error) => stubs(error),
        };
        if !errors.is_empty() {
            return Self {
                second: Err(Error::new(function.name.span(), "it has an error")),
                function,
                bodies,
                errors,
            };
        }
        let second = Second::of(&function);
        errors.extend(second::refusal(&function, &bodies.forward, &second).map(Error::into_compile_error));
        Self { function, bodies, second, errors }
    }

    fn show(&self, items: &TokenStream) {
        show(&self.function, &self.bodies, items);
        if self.function.options.show && (self.second.is_ok() || self.function.options.order == Some(2)) {
            let kind = match self.second.as_ref().and_then(|second| second.statements.as_ref()) {
                Ok(own) if mentions(own, &|word| word == "Across") => {
                    "has direct code, but for a call that is taped".into()
                }
                Ok(_) => "has direct code".into(),
                Err(reason) => format!("is taped: {reason}"),
            };
            eprintln!("// costate: at second order, `{}` {kind}.", self.function.name);
        }
    }
}

/// Its bodies; or else its errors, with bodies that let its callers compile, so that one mistake is one error.
pub fn bodies_or_stubs(function: &Function) -> (Bodies, TokenStream) {
    bodies::bodies(function).map_or_else(stubs, |bodies| (bodies, TokenStream::new()))
}

fn stubs(error: Error) -> (Bodies, TokenStream) {
    // As a body the error has any type, and the compiler reports identical errors once.
    let (error, forward) = (error.into_compile_error(), Forward::Taped("it has an error".into()));
    (Bodies { lifted: Some(error.clone()), forward, helpers: Members::default() }, error)
}

/// Prepares the user's own function to be emitted: it may be used only through its derivatives.
pub fn tidy(attributes: &mut Vec<Attribute>, body: Option<&mut Block>) {
    attributes.push(parse_quote!(#[allow(dead_code)]));
    body.map(crate::lift::strip_checkpoints);
}

/// Prints a function's generated items if it has the option `show`.
pub fn show(function: &Function, bodies: &Bodies, items: &TokenStream) {
    if !function.options.show {
        return;
    }
    let kind = match &bodies.forward {
        Forward::Given(_) => "has a direct adjoint".into(),
        Forward::Taped(reason) => format!("is taped: {reason}"),
    };
    eprintln!(
        "// costate: `{}` {kind}.\n{}",
        function.name,
        crate::pretty::derivative_bodies(function, items)
    );
}

/// The hidden members and the entry points.
fn all_members(function: &Function, bodies: &Bodies, second: Option<&Second>) -> Members {
    let mut members = members::hidden(function, bodies);
    second.into_iter().for_each(|second| members.extend(second.members(function)));
    members.extend(entry::members(function, bodies, second.and_then(|second| second.direct(function))));
    members
}
