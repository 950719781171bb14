//! The compiler behind `costate`'s attributes. Depend on `costate`, which re-exports them.

mod derive;
mod entry;
mod function;
mod items;
mod lift;
mod limits;
mod members;
mod opaque;
mod options;
mod parallel;
mod pretty;
mod reverse;
mod second;
#[cfg(test)]
mod snapshots;
mod solver;
mod sources;
mod survey;
mod syntax;
mod table;

use proc_macro::TokenStream;
use proc_macro2::TokenStream as Tokens;
use quote::quote;

use options::Options;

// The documentation of these is where `costate` re-exports them.

#[allow(missing_docs)]
#[proc_macro_attribute]
pub fn differentiate(options: TokenStream, item: TokenStream) -> TokenStream {
    within_limits(item, true, |item| {
        // The compiler reports a syntax error better, when it meets the item again.
        let Ok(parsed) = syn::parse2(item.clone()) else { return item };
        if let Some(refusal) = items::solvers::refuse_second_attribute(&parsed) {
            return refusal;
        }
        let (options, error) = or_default(Options::default().refined(options.into()));
        let surroundings = items::surroundings_of(&parsed);
        let expansion = items::expand(parsed, &options, &surroundings);
        quote!(#error #expansion)
    })
}

#[allow(missing_docs)]
#[proc_macro_attribute]
pub fn solver(options: TokenStream, item: TokenStream) -> TokenStream {
    let options = Tokens::from(options);
    within_limits(item, true, |item| match limits::check(&options) {
        Ok(()) => items::solvers::expand(options, item),
        Err(error) => error.into_compile_error().into_iter().chain(item).collect(),
    })
}

#[allow(missing_docs)]
#[proc_macro]
pub fn differentiate_items(items: TokenStream) -> TokenStream {
    within_limits(items, true, |items| {
        let Ok(file) = syn::parse2::<syn::File>(items.clone()) else { return items };
        let (options, error) = or_default(Options::default().refined_by(&file.attrs));
        let expansion = items::expand_all(file.items, &options);
        quote!(#error #expansion)
    })
}

#[allow(missing_docs)]
#[proc_macro_derive(Differentiable, attributes(passive, differentiable))]
pub fn derive_differentiable(item: TokenStream) -> TokenStream {
    within_limits(item, false, |item| {
        syn::parse2(item)
            .and_then(|input| derive::expand(&input))
            .unwrap_or_else(syn::Error::into_compile_error)
    })
}

/// Expands an item unless it is nested too deeply. A macro that `replaces` its item then gives it back.
fn within_limits(item: TokenStream, replaces: bool, expand: impl FnOnce(Tokens) -> Tokens) -> TokenStream {
    let item = Tokens::from(item);
    let Err(error) = limits::check(&item) else { return sources::with_lookups(|| expand(item)).into() };
    let (error, item) = (error.into_compile_error(), replaces.then_some(item));
    quote!(#error #item).into()
}

/// The options, or else the defaults and the error, so that the item's callers still compile.
fn or_default(options: syn::Result<Options>) -> (Options, Tokens) {
    options.map_or_else(
        |error| (Options::default(), error.into_compile_error()),
        |options| (options, Tokens::new()),
    )
}
