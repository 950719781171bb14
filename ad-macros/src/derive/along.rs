//! What second-order direct code needs of a type: all that first-order code does, for its twin along a direction.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::{Type, parse_quote};

use super::{Definition, direct, tangent};
use crate::function::types::Types;
use crate::survey::Survey;

/// The items, if the crate has `order = 2` anywhere and could use them.
pub(super) fn items(plain: &Definition) -> Option<TokenStream> {
    Survey::around(&plain.name).filter(|survey| survey.defines_fit(&plain.name))?;
    let (runtime, visibility, mut twin) = (&plain.runtime, &plain.visibility, plain.clone());
    let types = Types::new(runtime.clone(), quote!(__S), Vec::new(), false);
    twin.name = format_ident!("__{}Along", plain.name.unraw(), span = plain.name.span());
    twin.variants
        .iter_mut()
        .flat_map(|variant| &mut variant.fields)
        .for_each(|field| field.ty = plain.lifted(field));
    twin.abstract_types = plain.abstract_types.iter().map(|ty| types.lift(ty)).collect();
    let liftable = |ty: &Type| -> syn::WherePredicate {
        parse_quote!(#ty: #runtime::lift::Lift<__S, With: ::core::marker::Sized>)
    };
    twin.generics.make_where_clause().predicates.extend(plain.abstract_types.iter().map(liftable));

    let (name, named, bar) = (&twin.name, plain.twin(), tangent::definition(&twin));
    let generics = crate::function::Declared::of(&plain.generics, |_| true).list();
    let ty = plain.ty();
    let copy = direct::Copying {
        bound: quote!(for<'__any> #ty: #runtime::lift::Convert<'__any, __S, With = Self>),
        copy: quote!(#runtime::drivers::duplicate_lifted::<#ty, __S>(self)),
    };
    let items = [tangent::items(&twin, &bar), direct::items(&twin, &bar, &copy)];
    Some(quote! {
        const _: () = {
            type __S = #runtime::mode::Along;
            #visibility type #name #generics = #named;
            #(#items)*
        };
    })
}
