//! Keeps lifted code from taking a method without derivatives for a namesake that has them.
//!
//! A type's own method goes before a trait's, and before that of what it dereferences to. If the twin lacked it, the
//! call would reach one of those. So a *shield* stands in its place, which cannot be called.

use std::rc::Rc;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{Error, Ident, Visibility};

use super::Definition;
use crate::function::{Function, spelling};
use crate::sources::{self, Callee};
use crate::syntax::hidden;
use crate::table::{self, among};

/// The shields of a type, and the errors of the `impl`s that its twin cannot be shielded from.
pub(super) fn items(plain: &Definition) -> TokenStream {
    let (functions, traits) = (sources::functions_of(&plain.name), sources::traits_of(&plain.name));
    let derefs = functions.iter().any(|own| own.is_annotated && own.function.name == "deref");
    let has_namesakes = derefs || traits.iter().any(|name| !table::is_foreign_trait(name));
    let (mut on_plain, mut on_twin, mut seen) = (Vec::new(), Vec::new(), Vec::new());
    for callee in functions.iter().filter(|own| goes_first(&own.function, derefs)) {
        let (function, name) = (&callee.function, &callee.function.name);
        let rivals = || {
            let is_rival = |own: &&Rc<Callee>| {
                own.function.name == *name
                    && (function.owner.is_of_trait() || !own.function.owner.is_of_trait())
            };
            functions.iter().filter(is_rival).filter(|own| own.is_annotated && own.function.base == *name)
        };
        // A pointer that a receiver is written with may not be in scope here.
        let is_boxed = function
            .receiver()
            .is_some_and(|own| *spelling::referent(&own.written) != syn::parse_quote!(Self));
        if is_boxed
            || seen.contains(&name)
            || rivals().any(|own| own.function.receiver().is_none_or(|own| own.active))
        {
            continue;
        }
        seen.push(name);
        let (count, has_receiver) = (function.parameters.len(), function.receiver().is_some());
        let shield =
            |name: &Ident, others: usize, is_method: bool| shield(plain, callee, name, others, is_method);
        if has_receiver && table::is_transparent(&name.to_string(), count - 1) {
            on_twin.push(shield(name, count - 1, true));
        }
        if !has_namesakes && !sources::is_declared_by_trait(name) {
            continue;
        }
        on_twin.extend(has_receiver.then(|| shield(&hidden(name, "lifted"), count, true)));
        if rivals().next().is_none() {
            on_plain.extend(has_receiver.then(|| shield(&hidden(name, "mixed"), count, true)));
            on_plain.push(shield(&hidden(name, "by_path"), count + 1, false));
        }
    }
    let shielded =
        [(plain.declared(), plain.ty(), on_plain), (plain.declared_lifted(), plain.twin(), on_twin)];
    let impls =
        shielded.into_iter().filter(|(.., shields)| !shields.is_empty()).map(|(declared, ty, shields)| {
            let (generics, clause) = (declared.list(), declared.clause());
            quote!(impl #generics #ty #clause { #(#shields)* })
        });
    let is_plain_index = |own: &Rc<Callee>| !own.is_annotated && implements(&own.function, "Index IndexMut");
    let refusal = if traits.iter().any(|name| name == "Drop") {
        Some(
            "is copied where it is differentiated, so it cannot have a `Drop`; move that to a `#[passive]` field in an `Rc`",
        )
    } else if derefs && functions.iter().any(is_plain_index) {
        Some(
            "would be indexed through its `Deref`; add `#[differentiate]` to its `impl` of `Index` or `IndexMut` too",
        )
    } else {
        None
    };
    let error = refusal.map(|reason| Error::new(plain.name.span(), format!("`{}` {reason}", plain.name)));
    impls.chain(error.map(Error::into_compile_error)).collect()
}

fn implements(function: &Function, traits: &str) -> bool {
    function.owner.implemented_trait().is_some_and(|path| among(&table::last_name(path), traits))
}

/// Whether plain code finds a function before some other of its name that the twin may have.
fn goes_first(function: &Function, derefs: bool) -> bool {
    let Some(of_trait) = function.owner.implemented_trait().map(table::last_name) else { return true };
    // The twin has these traits with their provided methods.
    implements(function, "Ord Clone") && among(&function.name.to_string(), "max min clamp clone_from")
        || derefs && (!table::is_foreign_trait(&of_trait) || table::is_lifted_foreign_trait(&of_trait))
}

/// A function that takes so many `others` arguments of any type, and whose unmet bound is the only error.
fn shield(plain: &Definition, callee: &Callee, name: &Ident, others: usize, is_method: bool) -> TokenStream {
    let (runtime, function) = (&plain.runtime, &callee.function);
    let types: Vec<_> = (0..others).map(|k| format_ident!("__A{k}")).collect();
    let receiver = function.receiver().filter(|_| is_method).map(|own| &own.written).into_iter();
    let receiver = receiver.map(|ty| spelling::with_lifetimes(ty, "'_"));
    let is_public = function.owner.is_of_trait() || matches!(function.visibility, Visibility::Public(_));
    let visibility = if is_public { quote!(pub) } else { quote!(pub(crate)) };
    // A method whose result is a projection that fails would be passed over.
    quote! {
        #visibility fn #name<__Unknown, #(#types),*>(#(self: #receiver,)* #(_: #types),*) -> __Unknown
        where #runtime::lift::PlainMethod: #runtime::lift::AnnotatedMethod<__Unknown> { ::core::unreachable!() }
    }
}
