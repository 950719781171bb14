//! What a path in a body stands for, and how generated code reaches the members of a function by it.

use proc_macro2::TokenStream;
use syn::Path;

use super::defies_convention;
use super::module::may_be_shadowing;
use crate::syntax::{generated_at, is_capitalised, respan};

/// The most arguments that a member of `Unannotated` takes.
const MOST_ARGUMENTS: usize = 16;

/// `function::member`, which is called with this many `arguments`, or an error that says what to do if the function is not annotated.
///
/// An import brings a function's type along only if it has one. Otherwise the name falls through to the
/// `Unannotated` of the module `runtime`, which has the message.
pub fn member_of(function: &Path, member: &TokenStream, arguments: usize, runtime: &Path) -> TokenStream {
    let Some(last) = function.segments.last() else { return TokenStream::new() };
    if arguments > MOST_ARGUMENTS || may_be_shadowing(function) {
        return quote::quote!(#function::#member);
    }
    let (span, runtime) = (generated_at(last.ident.span()), respan(runtime, last.ident.span()));
    quote::quote_spanned! {span=> ({
        type __Callee = #runtime::Unannotated<#arguments>;
        { use #function as __Callee; __Callee::#member }
    })}
}

/// Whether a path that is not a variable's is written as a function's. `Pair::pT` is a variant.
pub fn names_function(path: &Path) -> bool {
    let mut names = path.segments.iter().rev().map(|segment| &segment.ident);
    let (Some(last), owner) = (names.next(), names.next()) else { return false };
    let is_variant = owner.is_some_and(is_capitalised) && last.to_string().contains(char::is_uppercase);
    !is_variant && is_capitalised(last) == defies_convention(last)
}

/// Whether a path that is called is that of a tuple struct or a variant.
pub fn names_constructor(path: &Path) -> bool {
    let last = path.segments.last().map(|segment| &segment.ident);
    last.is_some_and(|last| is_capitalised(last) && !defies_convention(last))
}
