//! Trait declarations.
//!
//! A trait gains two hidden parameters with defaults, `__Layer` and `__Mode`. Users' types implement the defaults,
//! and their twins implement `In<S>, S`; the layer keeps blanket impls of the two apart.
//! So it stays one trait: one `use` brings its derivatives, and `dyn` still works.
//! Every hidden method has a default, so an `impl` that is not annotated compiles as before.

use std::rc::Rc;

use proc_macro2::TokenStream;
use quote::quote;
use syn::{
    Block, FnArg, Ident, ItemTrait, ReturnType, TraitItem, TraitItemFn, Type, TypeParamBound, Visibility,
    parse_quote,
};

use super::{Expanded, defaults};
use crate::function::types::add_layer;
use crate::function::{Function, Owner, Surroundings, Written, spelling};
use crate::options::Options;
use crate::syntax::mentions;
use crate::table;

/// The trait, with its hidden parameters and members.
pub(super) fn expand(
    mut declaration: ItemTrait,
    options: &Options,
    surroundings: &Surroundings,
) -> TokenStream {
    let head = Rc::new(ItemTrait { items: Vec::new(), ..declaration.clone() });
    let (owner, runtime) = (Owner::Trait(Rc::clone(&head)), options.runtime());
    let surroundings = &Surroundings { converting: converting(&declaration), ..surroundings.clone() };
    let (mut added, mut errors) = (defaults::declared(&declaration, &runtime), TokenStream::new());
    for item in &mut declaration.items {
        let TraitItem::Fn(method) = item else { continue };
        let function =
            Options::of_item(&mut method.attrs, Some(options), Some(&method.sig)).and_then(|options| {
                let written = Written {
                    attributes: &method.attrs,
                    visibility: &Visibility::Inherited,
                    signature: &method.sig,
                    body: method.default.as_ref(),
                };
                options
                    .map(|options| Function::new(&written, options, owner.clone(), surroundings))
                    .transpose()
            });
        super::tidy(&mut method.attrs, method.default.as_mut());
        match function.map(|function| function.map(Expanded::new)) {
            Ok(Some(mut method)) => {
                defaults::ask_first(&mut method, &head);
                let members =
                    super::all_members(&method.function, &method.bodies, method.second.as_ref().ok()).plain;
                let name = &declaration.ident;
                method.show(&quote!(impl #name { #members }));
                added.extend(members);
                errors.extend(method.errors);
            }
            Ok(None) => {}
            Err(error) => errors.extend(error.into_compile_error()),
        }
    }
    declaration.items.push(TraitItem::Verbatim(added));

    declaration.generics.params.push(parse_quote!(__Layer = #runtime::lift::Unlifted));
    declaration.generics.params.push(parse_quote!(__Mode: #runtime::mode::Mode = f64));
    for bound in &mut declaration.supertraits {
        if let TypeParamBound::Trait(bound) = bound
            && !table::is_foreign_trait(&table::last_name(&bound.path))
            && let Some(last) = bound.path.segments.last_mut()
        {
            add_layer(&mut last.arguments, &quote!(__Layer, __Mode));
        }
    }
    let (name, attributes) = (&head.ident, &head.attrs);
    if !mentions(&quote!(#(#attributes)*), &|word| word == "on_unimplemented") {
        let message = format!("`{{Self}}` has no `impl` of `{name}`, or that lacks `#[differentiate]`");
        let note = format!("an active value needs `#[differentiate]` on its type's `impl {name}`");
        declaration
            .attrs
            .push(parse_quote!(#[diagnostic::on_unimplemented(message = #message, note = #note)]));
    }
    quote!(#declaration #errors)
}

/// The methods that take or make a `Self`, and the default methods that call one of those.
fn converting(declaration: &ItemTrait) -> Vec<Ident> {
    let methods = declaration
        .items
        .iter()
        .filter_map(|item| if let TraitItem::Fn(own) = item { Some(own) } else { None });
    let has_self = |ty: &Type| spelling::replaced(ty, &parse_quote!(Self), &parse_quote!(())) != *ty;
    let mut found: Vec<Ident> = Vec::new();
    let is_next = |method: &TraitItemFn, found: &[Ident]| {
        let takes =
            method.sig.inputs.iter().any(|input| matches!(input, FnArg::Typed(own) if has_self(&own.ty)));
        let makes = matches!(&method.sig.output, ReturnType::Type(_, ty) if has_self(ty));
        let calls = |body: &Block| makes || mentions(body, &|word| found.contains(word));
        !found.contains(&method.sig.ident) && (takes || method.default.as_ref().is_some_and(calls))
    };
    while let Some(next) = methods.clone().find(|method| is_next(method, &found)) {
        found.push(next.sig.ident.clone());
    }
    found
}
