//! Inline modules and `differentiate_items!`: every function inside is annotated.

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::{Error, Item, ItemMod};

use crate::options::Options;

/// The module, with derivatives beside its items.
pub(super) fn expand(mut module: ItemMod, options: &Options) -> TokenStream {
    let Some((_, items)) = &mut module.content else {
        let message = "a module in its own file takes no attribute; wrap the file's items in `differentiate_items! { .. }`";
        let error = Error::new(module.ident.span(), message).into_compile_error();
        return quote::quote!(#module #error);
    };
    *items = vec![Item::Verbatim(expand_all(std::mem::take(items), options))];
    module.into_token_stream()
}

/// Some items, with derivatives beside them.
pub fn expand_all(items: Vec<Item>, options: &Options) -> TokenStream {
    let surroundings = crate::sources::surroundings(&items);
    let expand_one = |mut item: Item| {
        let (attributes, signature) = match &mut item {
            Item::Fn(function) if function.sig.ident != "main" => (&mut function.attrs, Some(&function.sig)),
            Item::Impl(block) => (&mut block.attrs, None),
            Item::Trait(declaration) => (&mut declaration.attrs, None),
            Item::Mod(module) if module.content.is_some() => (&mut module.attrs, None),
            _ => return item.into_token_stream(),
        };
        match Options::of_item(attributes, Some(options), signature) {
            Ok(Some(options)) => super::expand(item, &options, &surroundings),
            Ok(None) => item.into_token_stream(),
            Err(error) => error.into_compile_error().into_iter().chain(item.into_token_stream()).collect(),
        }
    };
    items.into_iter().map(expand_one).collect()
}
