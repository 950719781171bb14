//! A trait's methods along a direction. A caller knows only the trait, so the members are declared there.
//!
//! The `__forward` of each records a tape, or is the default body's. An `impl` that has direct code overrides it.
//! But a twin has one `impl` for all modes. So where `self` is active, the twin's members only lead to a *hook* of
//! the plain type, which takes the twin as an ordinary argument, and that is overridden.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Ident, Type, parse_quote};

use super::{Along, Second};
use crate::entry::{self, DirectSecond};
use crate::function::{Function, Owner, spelling};
use crate::members::soundness::without_self;
use crate::members::{Forward, forward, lifted};
use crate::survey;
use crate::syntax::hidden;

/// The members in the trait, given the statements of the `__forward` that is overridden.
pub(super) fn declared(plain: &Function, along: &Along, statements: TokenStream) -> TokenStream {
    let overridden = overriding(plain, &along.function, statements);
    let (Some(hook), Owner::Trait(declaration)) = (hook(plain, &along.function), &plain.owner) else {
        let member = along.member(plain);
        return quote!(#member #overridden);
    };
    let (runtime, name, (_, arguments, _)) =
        (&plain.runtime, &declaration.ident, declaration.generics.split_for_impl());
    let (of_trait, mut twin) = (quote!(#name #arguments), along.function.clone());
    let mut on_twin = OnTwin(along.types.lift(&parse_quote!(Self)));
    twin.parameters.iter_mut().for_each(|parameter| on_twin.visit_type_mut(&mut parameter.ty));
    on_twin.visit_type_mut(&mut twin.output);
    on_twin.visit_generics_mut(&mut twin.generics);
    twin.generics.params.push(parse_quote!(__Plain));
    let link: syn::WhereClause = parse_quote! {
        where __Mode: #runtime::drivers::IsAlong, Self: ::core::marker::Sized + #runtime::lift::Lower<Plain = __Plain>,
            __Plain: #of_trait + #runtime::lift::Lift<#runtime::mode::Along, With = Self>
    };
    twin.generics.make_where_clause().predicates.extend(link.predicates);

    let (owner, callee) = (quote!(<__Plain as #of_trait>), hook.member_name("forward"));
    let (names, lives) =
        (twin.parameters.iter().map(|own| &own.name), (0..twin.parameters.len()).map(forward::life));
    let call = quote!(#owner::#callee(#(#names, #runtime::direct::life::<#lives>()),*));
    let forward = forward::member(&twin, &Forward::Given(call));
    let by_path = lifted::path_name(plain);
    let member = along.calling(&twin, &quote!(#owner::#by_path));
    quote!(#member #forward #overridden)
}

/// Respells a signature for the twin: the lifted `Self`, which this holds, is now `Self`, and the plain one `__Plain`.
struct OnTwin(Type);

impl VisitMut for OnTwin {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        if *ty == self.0 { *ty = parse_quote!(Self) } else { visit_mut::visit_type_mut(self, ty) }
    }

    fn visit_ident_mut(&mut self, name: &mut Ident) {
        if name == "Self" {
            *name = parse_quote!(__Plain);
        }
    }
}

/// The member that an `impl` overrides, with these statements.
pub(super) fn overriding(plain: &Function, along: &Function, statements: TokenStream) -> TokenStream {
    let Some(hook) = hook(plain, along) else { return forward::member(along, &Forward::Given(statements)) };
    let (given, this) = (&hook.parameters[0].name, plain.parameters[0].name.to_token_stream());
    forward::member(&hook, &Forward::Given(without_self(quote!(let #this = #given; #statements))))
}

/// Whether an `impl` cannot meet the trait's bounds on a member, which converts a `Self` of any lifetime.
pub(super) fn is_beyond_bounds(function: &Function) -> bool {
    function.receiver().is_none() && function.owner.self_type().is_some_and(spelling::borrows)
}

/// The model of the hook, if the method has one.
fn hook(plain: &Function, along: &Function) -> Option<Function> {
    let name: Ident = lifted::variable(plain.receiver().filter(|receiver| receiver.active)?);
    let mut hook = along.clone();
    (hook.owner, hook.base) = (plain.owner.clone(), hidden(&plain.base, "hook"));
    let (runtime, receiver) = (&plain.runtime, &mut hook.parameters[0]);
    // Under the trait's bounds the compiler cannot see that this is the twin of a generic type.
    receiver.ty = plain.types(quote!(#runtime::mode::Along), false).lift(&plain.parameters[0].ty);
    (receiver.label, receiver.name, receiver.written) = (name.clone(), name, receiver.ty.clone());
    Some(hook)
}

impl Second {
    /// The entry points of second order for the type of an `impl`. They go before the trait's, which are taped.
    pub fn inherent_entry_points(&self, function: &Function) -> Option<TokenStream> {
        let DirectSecond { along, solves } = self.direct(function)?;
        let hook = hook(function, along).filter(|_| !survey::joins_twin(function));
        let direct = DirectSecond { along: hook.as_ref().unwrap_or(along), solves };
        self.survey
            .is_alone(function, &entry::DIRECT_SECOND)
            .then(|| entry::direct_second(&function.as_inherent(), direct))
    }
}
