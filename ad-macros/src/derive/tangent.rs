//! The tangent type, its shape, and the impls of `Differentiable`, `Adjoint` and `Bar`.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::{Ident, Member, Type, parse_quote};

use super::{Definition, Field, Role, Variant, bound};
use crate::function::{Declared, spelling};
use crate::syntax::{bare_type, mentions, respan, type_path};
use crate::table;

/// The tangent of a type: the same variants and fields, and only the parameters that its active fields use.
pub(super) fn definition(value: &Definition) -> Definition {
    let (runtime, mut tangent) = (&value.runtime, value.clone());
    tangent.name = format_ident!("__{}Tangent", value.name.unraw(), span = value.name.span());
    for field in tangent.variants.iter_mut().flat_map(|variant| &mut variant.fields) {
        let (ty, runtime) = (
            spelling::with_lifetimes(spelling::referent(&field.ty), "'static"),
            respan(runtime, field.span()),
        );
        (field.ty, field.role) = match field.role {
            Role::Active => {
                (syn::parse_quote_spanned!(field.span()=> #runtime::tangent::Tangent<#ty>), Role::Active)
            }
            _ => (parse_quote!(#runtime::tangent::Inert), Role::Passive),
        };
    }
    let is_used = |name: &Ident| tangent.fields().any(|field| mentions(&field.ty, &|word| word == name));
    let dropped: Vec<&Ident> = value
        .generics
        .type_params()
        .map(|own| &own.ident)
        .filter(|name| !is_used(name))
        .chain(value.generics.lifetimes().map(|own| &own.lifetime.ident))
        .collect();
    let is_kept = |tokens: &&TokenStream| !mentions(*tokens, &|word| dropped.contains(&word));
    let declared = value.declared();
    let (parameters, predicates) =
        (declared.parameters.iter().filter(is_kept), declared.predicates.iter().filter(is_kept));
    let abstract_types = &value.abstract_types;
    tangent.generics = parse_quote!(<#(#parameters),*>);
    tangent.generics.where_clause =
        Some(parse_quote!(where #(#predicates,)* #(#abstract_types: #runtime::tangent::Differentiable,)*));
    tangent.abstract_types =
        abstract_types.iter().map(|ty| parse_quote!(#runtime::tangent::Tangent<#ty>)).collect();
    tangent
}

/// The tangent type and all that concerns it.
pub(super) fn items(value: &Definition, tangent: &Definition) -> TokenStream {
    let (runtime, name, ty) = (&value.runtime, &tangent.name, tangent.ty());
    let declared = tangent.declared();
    let (generics, clause) = (declared.list(), declared.clause());
    let definition = tangent.mirror(&quote!(#name #generics), &declared, None, |field| field.ty.clone());

    let shape = Shape::new(value, tangent);
    let mut of_value = value.declared();
    of_value
        .predicates
        .extend(value.abstract_types.iter().map(|ty| quote!(#ty: #runtime::tangent::Differentiable)));
    let mut of_tangent = declared.clone();
    of_tangent.predicates.extend(
        tangent.abstract_types.iter().map(|ty| quote!(#ty: #runtime::tangent::Differentiable<Tangent = #ty>)),
    );
    let differentiable = [(value, of_value), (tangent, of_tangent)].map(|(own, declared)| {
        let (generics, clause, own_type, shape) =
            (declared.list(), declared.clause(), own.ty(), shape.of(own));
        let (is_users, fingerprint) = (std::ptr::eq(own, value), fingerprint(own));
        quote! {
            impl #generics #runtime::tangent::Differentiable for #own_type #clause {
                type Tangent = #ty;
                type Handle = #ty;
                #[inline]
                fn tangent_shape(&self) -> #runtime::tangent::Shape<Self> { #shape }
                const HOLDS_DERIVED: bool = #is_users;
                #[inline]
                fn fingerprint(&self, __print: &mut #runtime::tangent::Fingerprint) { #fingerprint }
            }
        }
    });
    let (shape_definition, adjoint, bar) =
        (shape.definition(&declared), adjoint(tangent), bar(value, tangent, &shape));
    let standard = standard_impls(value, tangent, &declared);
    quote! {
        #definition #shape_definition #(#differentiable)* #standard
        impl #generics #runtime::tangent::Adjoint for #ty #clause { #adjoint }
        impl #generics #runtime::tangent::Bar for #ty #clause { #bar }
    }
}

/// The lengths and variants of a value. A struct of fixed size has the shape `()`, so arrays can hold it.
struct Shape<'a> {
    tangent: &'a Definition,
    name: Option<Ident>,
}

impl<'a> Shape<'a> {
    fn new(value: &Definition, tangent: &'a Definition) -> Self {
        fn is_fixed(ty: &Type) -> bool {
            match bare_type(ty) {
                Type::Array(array) => is_fixed(&array.elem),
                ty => type_path(ty).is_some_and(|path| match table::last_name(path).as_str() {
                    "Num" => crate::syntax::is_in_runtime(path),
                    name => table::is_float(name),
                }),
            }
        }
        let is_fixed =
            !value.is_enum() && value.fields().all(|field| field.role != Role::Active || is_fixed(&field.ty));
        Self { tangent, name: (!is_fixed).then(|| format_ident!("__{}Shape", value.name.unraw())) }
    }

    fn ty(&self) -> TokenStream {
        let (_, arguments, _) = self.tangent.generics.split_for_impl();
        self.name.as_ref().map_or(quote!(()), |name| quote!(#name #arguments))
    }

    fn definition(&self, declared: &Declared) -> Option<TokenStream> {
        let (runtime, name, generics) = (&self.tangent.runtime, self.name.as_ref()?, declared.list());
        Some(self.tangent.mirror(
            &quote!(#name #generics),
            declared,
            None,
            |Field { ty, .. }| parse_quote!(<#ty as #runtime::tangent::Bar>::Shape),
        ))
    }

    /// The shape of `self`, which is a value or a tangent.
    fn of(&self, own: &Definition) -> TokenStream {
        let (Some(name), runtime) = (&self.name, &own.runtime) else { return TokenStream::new() };
        each_variant(own, |variant| {
            let part = |k, field: &Field| {
                let (part, runtime) = (bound("own", k), respan(runtime, field.span()));
                if field.role == Role::Active {
                    quote_spanned!(field.span()=> #runtime::tangent::Differentiable::tangent_shape(#part))
                } else {
                    quote!(())
                }
            };
            variant.spell(name, part, &quote!())
        })
    }
}

/// A `match self` whose arms see each field as [`bound`]`("own", k)`.
fn each_variant(own: &Definition, arm: impl Fn(&Variant) -> TokenStream) -> TokenStream {
    let (patterns, arms) = (
        own.variants.iter().map(|variant| variant.pattern(&quote!(Self), "own")),
        own.variants.iter().map(arm),
    );
    quote!(match self { #(#patterns => { #arms })* })
}

/// Calls `method` on each active field of `self`, with `arguments` of its position.
fn on_fields(
    variant: &Variant,
    method: &TokenStream,
    arguments: impl Fn(usize) -> TokenStream,
) -> TokenStream {
    let calls = variant.active().map(|k| {
        let (own, arguments) = (bound("own", k), arguments(k));
        quote!(#method(#own, #arguments);)
    });
    quote!(#(#calls)*)
}

fn fingerprint(own: &Definition) -> TokenStream {
    let (runtime, name) = (&own.runtime, own.name.unraw().to_string());
    each_variant(own, |variant| {
        let position = own.variants.iter().take_while(|other| other.name != variant.name).count();
        let fields = variant.active().map(|k| {
            let (part, span) = (bound("own", k), variant.fields[k].span());
            let (runtime, print) = (respan(runtime, span), quote!(__print));
            quote_spanned!(span=> #runtime::tangent::Differentiable::fingerprint(#part, #print);)
        });
        quote!(__print.derived(#name, #position, |__print| { #(#fields)* }))
    })
}

fn adjoint(tangent: &Definition) -> TokenStream {
    let runtime = &tangent.runtime;
    let (adjoint, bar) = (quote!(#runtime::tangent::Adjoint), quote!(#runtime::tangent::Bar));
    let live =
        if tangent.fields().any(|field| field.role == Role::Active) { quote!(Yes) } else { quote!(No) };
    let sums = tangent.variants.iter().map(|variant| {
        let (own, other) = (variant.pattern(&quote!(Self), "own"), variant.pattern(&quote!(Self), "other"));
        let sums = on_fields(variant, &quote!(#adjoint::absorb), |k| {
            let other = bound("other", k);
            quote!(#other)
        });
        quote!((#own, #other) => { #sums })
    });
    let extract = each_variant(tangent, |variant| {
        variant.spell(
            &quote!(Self),
            |k, _| {
                let own = bound("own", k);
                quote!(#adjoint::extract(#own))
            },
            &quote!(),
        )
    });
    let [visit, update] = [quote!(visit), quote!(update)].map(|method| {
        each_variant(tangent, |variant| on_fields(variant, &quote!(#adjoint::#method), |_| quote!(__each)))
    });
    let outline = each_variant(tangent, |variant| {
        let position = tangent
            .variants
            .iter()
            .position(|own| own.name == variant.name)
            .filter(|_| tangent.is_enum())
            .into_iter();
        let parts = on_fields(variant, &quote!(#adjoint::outline), |_| quote!(__outline));
        quote!(#(__outline.push(#position);)* #parts)
    });
    quote! {
        type Owned = Self;
        type Live = #runtime::flag::#live;
        #[inline]
        fn absorb(&mut self, __other: Self) {
            match (self, __other) {
                #(#sums)*
                // Two variants differ only if one of them is that of an empty adjoint.
                (__own, __other) => if __other != <Self as #bar>::empty() { *__own = __other },
            }
        }
        #[inline]
        fn extract(&mut self) -> Self { #extract }
        #[inline]
        fn overwrite(&mut self, __other: Self) { *self = __other; }
        fn visit<__N: #runtime::mode::Mode>(&self, __each: &mut impl ::core::ops::FnMut(__N)) { #visit }
        fn update<__N: #runtime::mode::Mode>(&mut self, __each: &mut impl ::core::ops::FnMut(__N) -> __N) { #update }
        #[inline]
        fn outline(&self, __outline: &mut #runtime::tangent::Outline) { #outline }
    }
}

fn bar(value: &Definition, tangent: &Definition, shape: &Shape<'_>) -> TokenStream {
    let (runtime, shape_type) = (&tangent.runtime, shape.ty());
    let bar = quote!(#runtime::tangent::Bar);
    let empty_of = |variant: &Variant| variant.spell(&quote!(Self), |_, _| quote!(#bar::empty()), &quote!());
    // An empty `Box` holds an empty value, so a variant with one might never end.
    let depth = |k: &usize| {
        let fields = &value.variants[*k].fields;
        let has = |name: &dyn Fn(&Ident) -> bool| {
            fields.iter().any(|field| mentions(&field.ty, &|word| name(word)))
        };
        (
            has(&|word| word == "Box") && has(&|word| *word == value.name),
            has(&|word| word == "Box"),
            fields.len(),
        )
    };
    let empty = empty_of(&tangent.variants[(0..value.variants.len()).min_by_key(depth).unwrap_or(0)]);
    let conform = shape.name.as_ref().map(|name| {
        let arms = tangent.variants.iter().map(|variant| {
            let (own, shapes, empty) =
                (variant.pattern(&quote!(Self), "own"), variant.pattern(name, "shape"), empty_of(variant));
            let parts = on_fields(variant, &quote!(#bar::conform), |k| {
                let shape = bound("shape", k);
                quote!(#shape)
            });
            quote!(#shapes => {
                if !::core::matches!(self, #own) { *self = #empty; }
                if let #own = self { #parts }
            })
        });
        quote!(match __shape { #(#arms)* })
    });
    quote! {
        type Shape = #shape_type;
        #[inline]
        fn empty() -> Self { #empty }
        #[inline]
        fn conform(&mut self, __shape: #shape_type) { #conform }
    }
}

/// `Clone`, `Copy`, `Debug` and `PartialEq`, whose derives would demand them of the type parameters.
fn standard_impls(value: &Definition, tangent: &Definition, declared: &Declared) -> TokenStream {
    let (ty, generics, clause) = (tangent.ty(), declared.list(), declared.clause());
    let clone = each_variant(tangent, |variant| {
        variant.spell(
            &quote!(Self),
            |k, _| {
                let own = bound("own", k);
                quote!(::core::clone::Clone::clone(#own))
            },
            &quote!(),
        )
    });
    let debug = each_variant(tangent, |variant| {
        let name = variant.name.as_ref().unwrap_or(&value.name).unraw().to_string();
        let fields = variant.active().map(|k| {
            let own = bound("own", k);
            let Member::Named(label) = &variant.fields[k].member else { return quote!(#own) };
            let label = label.unraw().to_string();
            quote!(#label, #own)
        });
        let start = if variant.has_braces { quote!(debug_struct) } else { quote!(debug_tuple) };
        quote!(__f.#start(#name) #(.field(#fields))* .finish())
    });
    let equal = tangent.variants.iter().map(|variant| {
        let (own, other) = (variant.pattern(&quote!(Self), "own"), variant.pattern(&quote!(Self), "other"));
        let (owns, others) =
            (variant.active().map(|k| bound("own", k)), variant.active().map(|k| bound("other", k)));
        quote!((#own, #other) => true #(&& #owns == #others)*)
    });
    let (predicates, fields) = (&declared.predicates, tangent.fields().map(|field| &field.ty));
    quote! {
        impl #generics ::core::clone::Clone for #ty #clause {
            #[inline]
            fn clone(&self) -> Self { #clone }
        }
        impl #generics ::core::marker::Copy for #ty where #(#predicates,)* #(for<'__any> #fields: ::core::marker::Copy,)* {}
        impl #generics ::core::fmt::Debug for #ty #clause {
            #[inline]
            fn fmt(&self, __f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result { #debug }
        }
        impl #generics ::core::cmp::PartialEq for #ty #clause {
            #[inline]
            fn eq(&self, __other: &Self) -> bool { match (self, __other) { #(#equal,)* _ => false } }
        }
    }
}
