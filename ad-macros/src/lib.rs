//! The compiler behind `costate`'s attributes. Depend on `costate`, which re-exports them.

mod derive;
mod entry;
mod function;
mod items;
mod lift;
mod members;
mod opaque;
mod options;
mod parallel;
mod pretty;
mod reverse;
mod solver;
mod syntax;
mod table;

use proc_macro::TokenStream;
use quote::quote;

use function::Surroundings;
use options::Options;

/// See `costate::differentiate`.
#[proc_macro_attribute]
pub fn differentiate(options: TokenStream, item: TokenStream) -> TokenStream {
    let item = proc_macro2::TokenStream::from(item);
    // The compiler reports a syntax error better, when it meets the item again.
    let Ok(parsed) = syn::parse2(item.clone()) else { return item.into() };
    let (options, error) = match Options::default().refined(options.into()) {
        Ok(options) => (options, None),
        Err(error) => (Options::default(), Some(error.into_compile_error())),
    };
    let surroundings = items::surroundings_of(&parsed);
    let expansion = items::expand(parsed, &options, &surroundings);
    quote!(#error #expansion).into()
}

/// See `costate::solver`.
#[proc_macro_attribute]
pub fn solver(options: TokenStream, item: TokenStream) -> TokenStream {
    solver::expand(options.into(), item.into()).into()
}

/// See `costate::differentiate_items`.
#[proc_macro]
pub fn differentiate_items(items: TokenStream) -> TokenStream {
    let items = proc_macro2::TokenStream::from(items);
    let Ok(file) = syn::parse2::<syn::File>(items.clone()) else { return items.into() };
    let mut own = file.attrs.iter().filter(|attribute| syntax::is_attribute(attribute, "differentiate"));
    let options =
        own.try_fold(Options::default(), |all, own| all.refined(own.meta.require_list()?.tokens.clone()));
    let error = options.as_ref().err().map(syn::Error::to_compile_error);
    let expansion = items::expand_all(file.items, &options.unwrap_or_default());
    quote!(#error #expansion).into()
}

/// See `costate::Differentiable`.
#[proc_macro_derive(Differentiable, attributes(passive, differentiable))]
pub fn derive_differentiable(item: TokenStream) -> TokenStream {
    let input = syn::parse_macro_input!(item as syn::DeriveInput);
    derive::expand(&input).unwrap_or_else(syn::Error::into_compile_error).into()
}
