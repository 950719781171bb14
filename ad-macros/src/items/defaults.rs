//! Keeps the derivatives of a trait's default method from standing in for those of a method that overrides it.
//!
//! An override without derivatives leaves the trait's hidden members as they are. So those first ask the `impl`,
//! through one more hidden method, whether it uses the default.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{ImplItem, ItemImpl, ItemTrait, TraitItem, Visibility};

use super::Expanded;
use crate::function::Declared;
use crate::members::{Forward, allow_lints};
use crate::sources;

/// The two questions, for methods and for other functions, as an `impl` that is not annotated answers them.
/// It cannot implement the lifted layer, so only a method whose `self` is passive can reach it.
pub(super) fn declared(declaration: &ItemTrait, runtime: &syn::Path) -> TokenStream {
    let is_public = matches!(declaration.vis, Visibility::Public(_));
    let module = if is_public { quote!(::core::module_path!()) } else { quote!("") };
    let rules_out_dyn = |item: &TraitItem| {
        matches!(item, TraitItem::Fn(own) if own.sig.receiver().is_none()
            && !crate::syntax::mentions(&own.sig.generics.where_clause, &|word| word == "Sized"))
    };
    let sized =
        (!declaration.items.iter().any(rules_out_dyn)).then(|| quote!(where Self: ::core::marker::Sized));
    let head = head();
    quote! {
        #head fn __expect_default(&self, __name: &str, __is_overridden: bool) {
            #runtime::lift::expect_default::<Self>(#module, __name, __is_overridden)
        }
        #head fn __expect_default_function(_: &str) #sized {}
    }
}

/// The answers of an annotated `impl`, which skips all of its functions but these `methods`.
pub(super) fn answers(block: &ItemImpl, methods: &[Expanded], runtime: &syn::Path) -> TokenStream {
    let written = block
        .items
        .iter()
        .filter_map(|item| if let ImplItem::Fn(own) = item { Some(&own.sig.ident) } else { None });
    let skipped: Vec<_> =
        written.filter(|name| methods.iter().all(|own| own.function.name != **name)).collect();
    let (head, names) = (head(), skipped.iter().map(|name| name.to_string()));
    let body = quote!(#runtime::lift::expect_not_skipped(__name, &[#(#names),*]));
    let function =
        (!skipped.is_empty()).then(|| quote!(#head fn __expect_default_function(__name: &str) { #body }));
    quote!(#head fn __expect_default(&self, __name: &str, _: bool) { #body } #function)
}

/// Has the derivatives of a trait's function begin by asking, if it has a default.
pub(super) fn ask_first(method: &mut Expanded, declaration: &ItemTrait) {
    let (function, of_trait) = (&method.function, &declaration.ident);
    if function.body.is_none() || function.active().next().is_none() {
        return;
    }
    let own = Declared::arguments(&declaration.generics);
    let (owner, name) = (quote!(<Self as #of_trait<#(#own,)* __Layer, __Mode>>), function.name.to_string());
    let question = match function.receiver() {
        Some(receiver) => {
            let (this, is_overridden) =
                (&receiver.name, sources::is_plainly_overridden(of_trait, &function.name));
            quote!(#owner::__expect_default(&#this, #name, #is_overridden);)
        }
        None => quote!(#owner::__expect_default_function(#name);),
    };
    let ask = |statements: &mut TokenStream| *statements = quote!(#question #statements);
    method.bodies.lifted.iter_mut().for_each(ask);
    if function.receiver().is_some_and(|receiver| !receiver.active) {
        if let Forward::Given(statements) = &mut method.bodies.forward {
            ask(statements);
        }
        method.second.iter_mut().flat_map(|second| &mut second.statements).for_each(ask);
    }
}

fn head() -> TokenStream {
    let allow = allow_lints();
    quote!(#[doc(hidden)] #[inline(always)] #allow)
}
