//! Inline modules and `differentiate_items!`: every function inside is annotated.

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::{Attribute, Error, Fields, Item, ItemMod};

use crate::function::{Import, Surroundings};
use crate::options::Options;
use crate::syntax::{is_attribute, mentions};
use crate::table;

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
    let surroundings = survey(&items);
    let expand_one = |mut item: Item| {
        let (attributes, signature) = match &mut item {
            Item::Fn(function) if function.sig.ident != "main" => (&mut function.attrs, Some(&function.sig)),
            Item::Impl(block) => (&mut block.attrs, None),
            Item::Trait(declaration) => (&mut declaration.attrs, None),
            Item::Mod(module) if module.content.is_some() => (&mut module.attrs, None),
            _ => return item.into_token_stream(),
        };
        match super::own_options(attributes, &options.inherited(), signature) {
            Ok(Some(options)) => super::expand(item, &options, &surroundings),
            Ok(None) => item.into_token_stream(),
            Err(error) => error.into_compile_error().into_iter().chain(item.into_token_stream()).collect(),
        }
    };
    items.into_iter().map(expand_one).collect()
}

/// What the items tell about the types and names that their functions use.
pub fn survey(items: &[Item]) -> Surroundings {
    let mut surroundings = Surroundings { is_complete: true, ..Surroundings::default() };
    let mut other_fields = Vec::new();
    for item in items {
        let (name, attributes, fields): (_, &[Attribute], Vec<&Fields>) = match item {
            Item::Use(import) => {
                surroundings.imports.extend(Import::all(import));
                continue;
            }
            Item::Struct(own) => (&own.ident, &own.attrs, vec![&own.fields]),
            Item::Enum(own) => {
                (&own.ident, &own.attrs, own.variants.iter().map(|variant| &variant.fields).collect())
            }
            _ => continue,
        };
        surroundings.types.push(name.clone());
        if let Item::Enum(own) = item {
            surroundings
                .variants
                .extend(own.variants.iter().map(|variant| (name.clone(), variant.ident.clone())));
        }
        let derives = |attribute: &Attribute| {
            !is_attribute(attribute, "doc") && mentions(attribute, &|word| word == "Differentiable")
        };
        if !attributes.iter().any(derives) {
            surroundings.underived.push(name.clone());
        }
        for field in fields.into_iter().flatten() {
            let names = if table::is_discrete(&field.ty) {
                &mut surroundings.discrete_fields
            } else {
                &mut other_fields
            };
            names.extend(field.ident.clone());
        }
    }
    let imported = surroundings.imports.iter().filter_map(|import| import.names.as_ref());
    let underived = imported.filter(|(own, local)| own == local && crate::sources::is_underived(own));
    surroundings.underived.extend(underived.map(|(own, _)| own.clone()).collect::<Vec<_>>());
    surroundings.discrete_fields.retain(|name| !other_fields.contains(name));
    surroundings
}
