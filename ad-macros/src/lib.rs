//! The compiler behind `costate`'s attributes. Depend on `costate`, which re-exports them.

mod entry;
mod function;
mod items;
mod lift;
mod members;
mod options;
mod pretty;
mod reverse;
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
    let expansion = items::expand(parsed, &options, &Surroundings::default());
    quote!(#error #expansion).into()
}
