//! What direct code needs of a derived type: to reach the fields of its adjoint, to log it and to keep it.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Definition, Role, Variant, bound};
use crate::function::spelling;
use crate::reverse::{field_key, key};

/// How a value is copied for a log: through `Convert`, so the type need not be `Clone`. One that borrows has no copy.
pub(super) struct Copying {
    pub bound: TokenStream,
    /// A copy of `self`.
    pub copy: TokenStream,
}

impl Copying {
    pub fn plain(value: &Definition) -> Self {
        let (runtime, ty) = (&value.runtime, value.ty());
        Self {
            bound: quote!(for<'__any> #ty: #runtime::lift::Convert<'__any, ::core::primitive::f64>),
            copy: quote!(#runtime::drivers::duplicate(self, &#runtime::lift::Hold::new())),
        }
    }
}

/// The impls.
pub(super) fn items(value: &Definition, tangent: &Definition, copying: &Copying) -> TokenStream {
    let members = tangent.variants.iter().map(|variant| members(tangent, variant));
    let (operand, keep) = (operand(value, copying), keep(value));
    let located = (!value.is_enum()).then(|| located(value, tangent));
    quote!(#(#members)* #operand #keep #located)
}

fn members(tangent: &Definition, variant: &Variant) -> TokenStream {
    let (runtime, ty, mut declared) = (&tangent.runtime, tangent.ty(), tangent.declared());
    let variant_key = variant.name.as_ref().map_or(quote!(__VARIANT), |name| {
        let key = key(name);
        quote!(#key)
    });
    declared
        .parameters
        .extend(variant.name.is_none().then(|| quote!(const __VARIANT: ::core::primitive::u64)));
    let (generics, clause, pattern) =
        (declared.list(), declared.clause(), variant.pattern(&quote!(Self), "own"));
    let empty = variant.spell(&quote!(Self), |_, _| quote!(#runtime::tangent::Bar::empty()), &quote!());
    let impls = variant.fields.iter().enumerate().map(|(k, field)| {
        let (field_key, part, own) = (field_key(&field.member), &field.ty, bound("own", k));
        let switch =
            tangent.is_enum().then(|| quote!(if !::core::matches!(self, #pattern) { *self = #empty; }));
        quote! {
            impl #generics #runtime::direct::Member<#variant_key, #field_key, #part> for #ty #clause {
                #[inline(always)]
                fn member(&mut self) -> &mut #part {
                    #switch
                    match self { #pattern => #own, _ => ::core::unreachable!() }
                }
            }
        }
    });
    impls.collect()
}

fn operand(value: &Definition, Copying { bound, copy }: &Copying) -> TokenStream {
    let (runtime, ty, mut declared) = (&value.runtime, value.ty(), value.declared());
    declared.predicates.push(bound.clone());
    let (generics, clause) = (declared.list(), declared.clause());
    quote! {
        impl #generics #runtime::direct::Operand for #ty #clause {
            type Base = Self;
            type Form = #runtime::direct::ByValue;
            #[inline(always)]
            fn base(&self) -> &Self { self }
        }
        impl #generics #runtime::direct::Duplicate for #ty #clause {
            type Owned = Self;
            #[inline(always)]
            fn duplicate(&self) -> Self { #copy }
        }
    }
}

fn keep(value: &Definition) -> TokenStream {
    let (runtime, ty, mut declared) = (&value.runtime, value.ty(), value.declared());
    let (kept, own) = if value.generics.lifetimes().next().is_none() {
        (quote!(Yes), quote!(Some(self)))
    } else {
        declared
            .predicates
            .extend(value.generics.type_params().map(|own| &own.ident).map(|name| quote!(#name: 'static)));
        (quote!(No), quote!(None))
    };
    let (generics, clause, lasting) =
        (declared.list(), declared.clause(), spelling::with_lifetimes(&ty, "'static"));
    quote! {
        impl #generics #runtime::direct::Keep for #ty #clause {
            type Static = #lasting;
            type Kept = #runtime::flag::#kept;
            #[inline(always)]
            fn keep(self) -> ::core::option::Option<#lasting> { ::core::option::Option::#own }
        }
    }
}

/// Lets direct code follow the type's own `Index` or `Deref`, if its floats all have one width.
fn located(value: &Definition, tangent: &Definition) -> TokenStream {
    let runtime = &value.runtime;
    let implement = |own: &Definition, name: TokenStream, body: TokenStream| {
        let (mut declared, ty) = (own.declared(), own.ty());
        let fields = own.fields().filter(|field| field.role == Role::Active).map(|field| &field.ty);
        declared.parameters.push(quote!(__F));
        declared.predicates.extend(fields.map(|ty| quote!(#ty: #runtime::direct::#name<__F>)));
        let (generics, clause) = (declared.list(), declared.clause());
        quote!(impl #generics #runtime::direct::#name<__F> for #ty #clause { #[inline(always)] #body })
    };
    let members: Vec<_> =
        value.fields().filter(|field| field.role == Role::Active).map(|field| &field.member).collect();
    let search = quote! {
        fn search(&self, __search: &mut #runtime::direct::Search<__F>) -> bool {
            #(#runtime::direct::Runs::search(&self.#members, __search) ||)* false
        }
    };
    let run = quote! {
        fn run(&mut self, __skip: &mut usize) -> ::core::option::Option<&mut [__F]> {
            #(if let __run @ ::core::option::Option::Some(_) = #runtime::direct::RunsMut::run(&mut self.#members, __skip) {
                return __run;
            })*
            ::core::option::Option::None
        }
    };
    let (runs, runs_mut) = (implement(value, quote!(Runs), search), implement(tangent, quote!(RunsMut), run));

    let (ty, declared) = (value.ty(), value.declared());
    let (generics, clause) = (declared.list(), declared.clause());
    let (bar, mut of_bar) = (tangent.ty(), tangent.declared());
    of_bar.parameters.push(quote!(__Part: #runtime::direct::Leaf + ?::core::marker::Sized));
    of_bar.predicates.push(quote!(Self: #runtime::direct::RunsMut<__Part::Float>));
    let (bar_generics, bar_clause) = (of_bar.list(), of_bar.clause());
    quote! {
        #runs #runs_mut
        impl #generics #runtime::direct::Derived for #ty #clause {}
        impl #bar_generics #runtime::direct::At<#runtime::direct::Located<__Part>> for #bar #bar_clause {
            type Part = __Part::Bar;
            #[inline(always)]
            fn at(&mut self, __located: #runtime::direct::Located<__Part>) -> &mut Self::Part { __located.within(self) }
        }
    }
}
