//! The item that `#[solver]` is on.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Attribute, Error, Item};

use crate::function::Surroundings;
use crate::syntax::is_attribute;

/// The expansion of `#[solver(options)] item`.
pub fn expand(options: TokenStream, item: TokenStream) -> TokenStream {
    let mut function = match syn::parse2::<Item>(item.clone()) {
        Ok(Item::Fn(function)) => function,
        // The compiler reports a syntax error better, when it meets the item again.
        Err(_) => return item,
        Ok(_) => {
            let message =
                "`#[solver]` goes on a function that has a body; wrap a foreign one in a Rust function";
            let error = Error::new(Span::call_site(), message).into_compile_error();
            return quote!(#item #error);
        }
    };
    let is_second = |attribute: &mut Attribute| is_attribute(attribute, "differentiate");
    let error =
        function.attrs.extract_if(.., is_second).last().map(|second| superfluous(second.pound_token.span));
    let options = crate::options::solver::all_options(options);
    let expansion = super::expand(Item::Fn(function), &options, &Surroundings::default());
    quote!(#error #expansion)
}

/// The expansion of `#[differentiate] item`, if that is a solver.
pub fn refuse_second_attribute(item: &Item) -> Option<TokenStream> {
    let Item::Fn(function) = item else { return None };
    let error = superfluous(Span::call_site());
    function.attrs.iter().any(|attribute| is_attribute(attribute, "solver")).then(|| quote!(#error #item))
}

fn superfluous(span: Span) -> TokenStream {
    let message = "`#[solver]` gives the function its derivatives already; remove `#[differentiate]`, and give \
                   any options such as `wrt(..)` to `#[solver]`";
    Error::new(span, message).into_compile_error()
}
