//! A free function: its derivatives live in an empty enum of the same name.
//!
//! That type follows `use` and renaming, and unlike a module it sees the items local to an enclosing function.

use proc_macro2::TokenStream;
use quote::quote;

use crate::function::Function;
use crate::members::{Members, allow_lints};
use crate::syntax::{conditions, hidden};

/// The items that go beside a free function, given its members.
pub fn beside(function: &Function, members: &Members) -> TokenStream {
    let Function { name, base, visibility, .. } = function;
    let conditions = conditions(&function.attributes);
    let (allow, members) = (allow_lints(), &members.plain);
    let documentation = format!("The derivatives of the function `{name}`.");
    let mut items = quote! {
        #[doc = #documentation]
        #conditions #allow
        #visibility enum #base {}

        #conditions #allow
        impl #base { #members }
    };
    items.extend(crate::members::objects::erasures(function));
    if base != name {
        items.extend(alias(function));
    }
    if crate::table::is_nested_entry_point(base) {
        items.extend(crate::members::lifted::beside_entry_point(function, &hidden(base, "by_path")));
    }
    items
}

/// The function under the name that `name = ..` gives it.
pub(super) fn alias(function: &Function) -> TokenStream {
    let Function { name, base, output, .. } = function;
    let mut declared = crate::function::Declared::of(&function.generics, |_| true);
    declared.add_bounds(&function.generics, None, |_| true);
    let preamble = crate::members::preamble(function, Some(&format!("The same as `{name}`.")));
    let (generics, clause, arguments) = (declared.list(), declared.clause(), function.generic_arguments());
    let arguments = arguments.into_iter().filter(|name| !name.to_string().starts_with("__"));
    let names: Vec<_> = function.parameters.iter().map(|parameter| &parameter.label).collect();
    let types = function.parameters.iter().map(|p| if p.is_receiver() { &p.written } else { &p.ty });
    let owner = (!matches!(function.owner, crate::function::Owner::Free)).then(|| quote!(Self::));
    quote!(#preamble fn #base #generics(#(#names: #types),*) -> #output #clause { #owner #name::<#(#arguments),*>(#(#names),*) })
}
