//! The builders through which lifted code makes a twin.
//!
//! `Foo { a: x, b: 1.0 }` becomes `Foo::__literal(mode).__a_field(Live(x)).__b_field(Plain(1.0)).finish()`.
//! Unlike a literal of the twin, this needs no import, infers the type's parameters, and lets each field
//! convert its value or not, as only the derive knows that it should.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::{Member, Visibility};

use super::{Definition, Field, Role, Variant};
use crate::function::types::{Kind, Types, partner};
use crate::syntax::{hidden, type_path};

/// A builder for each variant that has fields.
pub(super) fn items(plain: &Definition) -> TokenStream {
    plain
        .variants
        .iter()
        .filter(|variant| !variant.fields.is_empty())
        .map(|variant| builder(plain, variant))
        .collect()
}

fn builder(plain: &Definition, variant: &Variant) -> TokenStream {
    let (runtime, visibility, ty, twin) = (&plain.runtime, &plain.visibility, plain.ty(), plain.twin());
    let suffix = variant.name.as_ref().map_or_else(String::new, |name| format!("_{}", name.unraw()));
    let name = format_ident!("__{}Literal{suffix}", plain.name.unraw());
    let start =
        variant.name.as_ref().map_or_else(|| format_ident!("__literal"), |name| hidden(name, "literal"));
    let (own, declared) = (plain.declared(), plain.declared_lifted());
    let (own_generics, own_clause, generics, clause) =
        (own.list(), own.clause(), declared.list(), declared.clause());
    let mut builder = type_path(&twin).cloned();
    builder.iter_mut().flat_map(|path| path.segments.last_mut()).for_each(|last| last.ident = name.clone());

    let option = quote!(::core::option::Option);
    let slots = variant.fields.iter().map(|field| plain.lifted(field));
    let nothing = variant.fields.iter().map(|_| quote!(#option::None));
    let setters = variant.fields.iter().enumerate().map(|(k, field)| setter(plain, k, field));
    let finished = plain.make_twin(variant, |k, _| {
        let k = syn::Index::from(k);
        quote!(self.#k.expect("the plain literal names every field"))
    });
    let finish_from = (!plain.is_enum()).then(|| {
        let (members, slots) = (variant.fields.iter().map(|field| &field.member), (0..variant.fields.len()).map(syn::Index::from));
        let convertible = plain.convertible(Some(&quote!('__h)));
        quote! {
            #[inline]
            pub fn finish_from<'__h>(self, __base: #runtime::lift::Arg<&#ty, &#twin>, __hold: &'__h #runtime::lift::Hold) -> #twin
            where #(#convertible,)* {
                let mut __twin = __base.copied(#runtime::lift::In::<__S>::MODE, __hold);
                #(if let #option::Some(__value) = self.#slots { __twin.#members = __value; })*
                __twin
            }
        }
    });
    quote! {
        #visibility struct #name #generics(#(#option<#slots>,)* ::core::marker::PhantomData<#twin>) #clause;
        impl #own_generics #ty #own_clause {
            #[doc(hidden)]
            #[inline]
            #visibility fn #start<__S>(_: #runtime::lift::In<__S>) -> #builder #clause {
                #name(#(#nothing,)* ::core::marker::PhantomData)
            }
        }
        impl #generics #builder #clause {
            #(#setters)*
            #[inline]
            pub fn finish(self) -> #twin { #finished }
            #finish_from
        }
    }
}

fn setter(plain: &Definition, position: usize, field: &Field) -> TokenStream {
    let (runtime, ty, slot) = (&plain.runtime, &field.ty, syn::Index::from(position));
    let name = match &field.member {
        Member::Named(name) => hidden(name, "field"),
        Member::Unnamed(_) => format_ident!("__{position}_field"),
    };
    let visibility: Visibility =
        if plain.is_enum() { syn::parse_quote!(pub) } else { field.visibility.clone() };

    // Each parameter in the field gets a partner, so that it can be inferred from a lifted value.
    let in_field =
        if field.role == Role::Active { plain.abstract_types_in([field].into_iter()) } else { Vec::new() };
    let parameters: Vec<_> = in_field.iter().filter_map(|ty| type_path(ty)?.get_ident().cloned()).collect();
    let partners: Vec<_> = parameters.iter().map(partner).collect();
    let kinds = parameters.iter().map(|name| (name.clone(), Kind::Data)).collect();
    let lifted = plain.lifted_with(field, Types::new(runtime.clone(), quote!(__S), kinds, true));
    let (argument, value, mut bounds) = match field.role {
        Role::Active => (
            quote!(#ty, #lifted),
            quote!(value(#runtime::lift::In::<__S>::MODE, __hold)),
            plain.convertible(Some(&quote!('__h))),
        ),
        Role::Passive => (quote!(#ty, #ty), quote!(passive()), Vec::new()),
        Role::Dynamic => (quote!(#runtime::lift::Never, #lifted), quote!(live()), Vec::new()),
    };
    if !crate::function::spelling::borrows(ty) {
        bounds.retain(|bound| !bound.to_string().starts_with("'__h"));
    }
    quote! {
        #[inline]
        #visibility fn #name<'__h, #(#partners),*>(mut self, __value: #runtime::lift::Arg<#argument>, __hold: &'__h #runtime::lift::Hold) -> Self
        where #(#parameters: #runtime::lift::Lift<__S, With = #partners>, #partners: #runtime::lift::Lower<Plain = #parameters>,)* #(#bounds,)* {
            self.#slot = ::core::option::Option::Some(__value.#value);
            self
        }
    }
}
