//! The lifted twin of a type, and the conversions to and from it.
//!
//! The twin is always a type of its own, even without floats, so that it can have its own impls. Its type
//! parameters are the plain ones, after the mode.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{GenericParam, Member, Type, parse_quote};

use super::{Definition, Field, Role, Variant, bound};
use crate::function::types::{Types, twin_of};
use crate::function::{Declared, spelling};
use crate::syntax::{bare_type, mentions, respan, twin_name, type_path};
use crate::table;

impl Definition {
    /// The type of the twin.
    pub(super) fn twin(&self) -> Type {
        twin_of(&self.ty(), &quote!(__S))
    }

    /// The type of a field of the twin.
    pub(super) fn lifted(&self, field: &Field) -> Type {
        self.lifted_with(field, Types::new(self.runtime.clone(), quote!(__S), Vec::new(), false))
    }

    pub(super) fn lifted_with(&self, field: &Field, types: Types) -> Type {
        /// A lifetime inside `Lifted<..>` would make the twin invariant in it, so such a type's twin is named.
        struct NameTwins;
        impl VisitMut for NameTwins {
            fn visit_type_mut(&mut self, ty: &mut Type) {
                let lifted = type_path(ty).filter(|path| table::last_name(path) == "Lifted");
                match lifted.and_then(|path| table::type_arguments(path).next()) {
                    Some(plain) if spelling::borrows(plain) => *ty = twin_of(plain, &quote!(__S)),
                    _ => visit_mut::visit_type_mut(self, ty),
                }
            }
        }
        let mut ty = if field.role == Role::Passive { field.ty.clone() } else { types.lift(&field.ty) };
        NameTwins.visit_type_mut(&mut ty);
        ty
    }

    /// The generics of an `impl` for the twin.
    pub(super) fn declared_lifted(&self) -> Declared {
        let (runtime, mut declared) = (&self.runtime, self.declared());
        declared.parameters.insert(0, quote!(__S));
        declared.predicates.push(quote!(__S: #runtime::mode::Mode));
        declared.predicates.extend(
            self.abstract_types
                .iter()
                .map(|ty| quote!(#ty: #runtime::lift::Lift<__S, With: ::core::marker::Sized>)),
        );
        declared
    }

    /// The bounds under which values can be converted, with a `Hold` of this lifetime or else of any.
    pub(super) fn convertible(&self, hold: Option<&TokenStream>) -> Vec<TokenStream> {
        let runtime = &self.runtime;
        let convert = hold.map_or(
            quote!(for<'__h> #runtime::lift::Convert<'__h, __S>),
            |hold| quote!(#runtime::lift::Convert<#hold, __S>),
        );
        let mut predicates: Vec<_> = self.abstract_types.iter().map(|ty| quote!(#ty: #convert)).collect();
        if self.fields().any(|field| field.role == Role::Active && spelling::borrows(&field.ty)) {
            predicates.extend(
                self.abstract_types
                    .iter()
                    .map(|ty| quote!(#ty: 'static, #runtime::lift::Lifted<#ty, __S>: 'static)),
            );
        }
        let is_generic = |field: &&Field| {
            mentions(&field.ty, &|word| self.generics.type_params().any(|own| own.ident == *word))
        };
        for field in self
            .fields()
            .filter(|field| field.role == Role::Passive && !is_shared(&field.ty))
            .filter(is_generic)
        {
            let ty = &field.ty;
            predicates.push(quote!(#ty: #runtime::lift::Constant));
        }
        // A passive field keeps what it borrows.
        let is_held = |own: &&syn::LifetimeParam| {
            self.fields().any(|field| {
                field.role == Role::Active && mentions(&field.ty, &|word| *word == own.lifetime.ident)
            })
        };
        predicates.extend(hold.iter().flat_map(|hold| {
            self.generics.lifetimes().filter(is_held).map(move |own| {
                let own = &own.lifetime;
                quote!(#hold: #own)
            })
        }));
        predicates
    }

    /// Whether the twin needs one more field: to use its mode, or because it is a recursive struct's tangent. The
    /// last field decides whether a struct is `Sized`, and that one's type could not be found without the answer.
    fn has_marker(&self) -> bool {
        let is_own = |word: &syn::Ident| self.name == format!("__{word}Tangent");
        let is_recursive =
            !self.is_enum() && self.fields().last().is_some_and(|last| mentions(&last.ty, &is_own));
        is_recursive
            || self.fields().all(|field| {
                field.role == Role::Passive || !mentions(&self.lifted(field), &|word| word == "__S")
            })
    }

    /// A twin's variant as an expression.
    pub(super) fn make_twin(
        &self,
        variant: &Variant,
        value: impl Fn(usize, &Field) -> TokenStream,
    ) -> TokenStream {
        let member =
            if variant.has_braces { parse_quote!(__mode) } else { Member::from(variant.fields.len()) };
        let marker = (self.has_marker() && variant.name == self.variants[0].name)
            .then(|| quote!(#member: ::core::marker::PhantomData));
        variant.spell(&twin_name(&self.name), value, &marker.into_token_stream())
    }
}

/// Whether a copy of a type refers to the same data, so that no change to it can be lost.
fn is_shared(ty: &Type) -> bool {
    matches!(bare_type(ty), Type::Reference(_))
        || type_path(ty).is_some_and(|path| table::among(&table::last_name(path), "Rc Arc PhantomData"))
}

/// The twin, with `Lift`, `Lower`, `Convert` and `Store`.
pub(super) fn items(plain: &Definition) -> TokenStream {
    let (runtime, name, ty, twin) = (&plain.runtime, twin_name(&plain.name), plain.ty(), plain.twin());
    let declared = plain.declared_lifted();
    let (generics, clause) = (declared.list(), declared.clause());

    // Unlike an `impl`, the definition keeps the defaults of its parameters.
    let lifetimes = plain.generics.lifetimes();
    let parameters = plain.generics.params.iter().filter(|own| !matches!(own, GenericParam::Lifetime(_)));
    let marker: Option<Type> = plain.has_marker().then(|| parse_quote!(::core::marker::PhantomData<__S>));
    let head = quote!(#name<#(#lifetimes,)* __S, #(#parameters,)*>);
    let definition = plain.mirror(&head, &declared, marker.as_ref(), |field| plain.lifted(field));

    let mut converting = declared.clone();
    converting.lifetimes.push(quote!('__h));
    converting.predicates.extend(plain.convertible(Some(&quote!('__h))));
    let (converting_generics, converting_clause) = (converting.list(), converting.clause());
    let ups = plain.variants.iter().map(|variant| {
        let (pattern, twin) = (
            variant.pattern(&quote!(Self), "own"),
            plain.make_twin(variant, |k, field| convert(plain, k, field, "up")),
        );
        quote!(#pattern => #twin)
    });
    let downs = plain.variants.iter().map(|variant| {
        let (pattern, own) = (
            variant.pattern(&name, "own"),
            variant.spell(&quote!(Self), |k, field| convert(plain, k, field, "down"), &quote!()),
        );
        quote!(#pattern => #own)
    });
    let (hold, store) = (quote!(__hold: &'__h #runtime::lift::Hold), store(plain));
    quote! {
        #definition
        impl #generics #runtime::lift::Lift<__S> for #ty #clause { type With = #twin; }
        impl #generics #runtime::lift::Lower for #twin #clause { type Plain = #ty; }
        impl #converting_generics #runtime::lift::Convert<'__h, __S> for #ty #converting_clause {
            #[inline]
            fn up(&self, #hold, __leaf: &mut impl ::core::ops::FnMut(f64) -> __S) -> #twin { match self { #(#ups),* } }
            #[inline]
            fn down(__lifted: &#twin, #hold, __leaf: &mut impl ::core::ops::FnMut(__S) -> f64) -> Self {
                match __lifted { #(#downs),* }
            }
        }
        #store
    }
}

/// The counterpart of the field that is bound as number `k`.
fn convert(plain: &Definition, k: usize, field: &Field, direction: &str) -> TokenStream {
    let (span, own, ty) = (field.span(), bound("own", k), &field.ty);
    let (runtime, direction, name) =
        (respan(&plain.runtime, span), syn::Ident::new(direction, span), plain.name.to_string());
    let arguments = quote!(#own, __hold, __leaf);
    match field.role {
        Role::Active => {
            quote_spanned!(span=> <#ty as #runtime::lift::Convert<'_, __S>>::#direction(#arguments))
        }
        Role::Passive if is_shared(ty) => quote_spanned!(span=> <#ty as ::core::clone::Clone>::clone(#own)),
        Role::Passive => quote_spanned!(span=> <#ty as #runtime::lift::Constant>::copy(#own)),
        Role::Dynamic => quote!(#runtime::lift::holds_dyn(#name)),
    }
}

/// `Store`. A struct that borrows is written field by field, and must still borrow what it did.
fn store(plain: &Definition) -> Option<TokenStream> {
    let (runtime, ty, name) = (&plain.runtime, plain.ty(), plain.name.to_string());
    let mut declared = plain.declared_lifted();
    declared.predicates.extend(plain.convertible(None));
    let (mut twin, mut body) = (
        plain.twin(),
        quote!(*self = #runtime::lift::Convert::down(__lifted, &#runtime::lift::Hold::new(), __leaf);),
    );
    if plain.generics.lifetimes().next().is_some() {
        declared.lifetimes.push(quote!('__copy));
        declared.predicates.extend(plain.generics.type_params().map(|own| {
            let own = &own.ident;
            quote!(#own: '__copy)
        }));
        twin = spelling::with_lifetimes(&twin, "'__copy");
        let steps = plain.variants.first().filter(|_| !plain.is_enum())?.fields.iter().map(|Field { member, ty, role, .. }| {
            let (own, lifted) = (quote!(self.#member), quote!(__lifted.#member));
            match (role, spelling::borrows(ty), bare_type(ty)) {
                (Role::Active, false, _) => Some(quote!(#own = #runtime::lift::Convert::down(&#lifted, &#runtime::lift::Hold::new(), __leaf);)),
                (Role::Active, true, _) => Some(quote!(#runtime::lift::expect_same_floats(#name, &#own, &#lifted, &#runtime::lift::Hold::new(), __leaf);)),
                (Role::Passive, false, _) => Some(quote!(::core::clone::Clone::clone_from(&mut #own, &#lifted);)),
                (Role::Passive, true, Type::Reference(_)) => Some(quote!(#runtime::lift::expect_same_borrow(#name, ::core::ptr::eq(#own, #lifted));)),
                (Role::Passive, true, _) if is_shared(ty) => Some(TokenStream::new()),
                _ => None,
            }
        });
        body = steps.collect::<Option<_>>()?;
    }
    let (generics, clause) = (declared.list(), declared.clause());
    Some(quote! {
        impl #generics #runtime::lift::Store<__S, #twin> for #ty #clause {
            #[inline]
            fn store(&mut self, __lifted: &#twin, __leaf: &mut impl ::core::ops::FnMut(__S) -> f64) { #body }
        }
    })
}
