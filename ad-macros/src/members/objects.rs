//! Lets a free function's `&dyn` parameter take a constant, which the lifted form then lifts and erases again.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::Type;

use crate::function::types::Kind;
use crate::function::{Function, Owner, Parameter, Passing, spelling};
use crate::syntax::{bare_type, conditions, mentions};

/// The bounds of an active `&dyn` parameter that takes constants too. That needs an `impl` for the function's
/// own type, so only a free function's does.
pub(super) fn object_bounds<'a>(
    function: &Function,
    parameter: &'a Parameter,
) -> Option<&'a syn::TypeTraitObject> {
    let Type::TraitObject(object) = bare_type(parameter.target()) else { return None };
    let is_generic = function
        .kinds
        .iter()
        .any(|(name, kind)| *kind != Kind::Inert && mentions(object, &|word| word == name));
    let is_shared = matches!(&parameter.ty, Type::Reference(reference) if reference.mutability.is_none());
    let is_simple =
        is_shared && !is_generic && !function.returns_borrow() && !spelling::borrows(parameter.target());
    (matches!(function.owner, Owner::Free)
        && parameter.active
        && parameter.passing == Passing::Opaque
        && is_simple)
        .then_some(object)
}

/// The impls of `Erase` that a free function's `&dyn` parameters need.
pub fn erasures(function: &Function) -> TokenStream {
    let mut objects: Vec<_> =
        function.parameters.iter().filter_map(|parameter| object_bounds(function, parameter)).collect();
    objects.sort_by_key(|object| object.to_token_stream().to_string());
    objects.dedup();
    let (runtime, key, types) = (&function.runtime, &function.base, function.types(quote!(__S), true));
    let conditions = conditions(&function.attributes);
    let impls = objects.into_iter().map(|object| {
        let (bounds, allow): (Vec<_>, _) = (object.bounds.iter().map(|bound| types.lift_bound(bound)).collect(), super::allow_lints());
        quote! {
            #conditions #allow
            impl<__S: #runtime::mode::Mode, __L: 'static #(+ #bounds)*> #runtime::lift::Erase<__L, dyn #(#bounds)+*> for #key {
                fn erase(__lifted: __L) -> #runtime::Box<dyn #(#bounds)+*> { #runtime::Box::new(__lifted) }
            }
        }
    });
    impls.collect()
}
