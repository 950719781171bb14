//! Lets a method in the `impl` of an annotated trait be a solver, have a rule, or be rerun.
//!
//! Such a function has helpers beside it, for which that `impl` has no room. So it moves to a hidden method of the type,
//! its *delegate*, and the trait's method only calls that.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::visit_mut::VisitMut;
use syn::{Error, FnArg, ImplItem, ImplItemFn, ItemImpl, Pat, parse_quote};

use super::Expanded;
use super::impls::{self, Header};
use crate::function::{Function, Owner, Surroundings, Written};
use crate::members::allow_lints;
use crate::options::{Options, solver};
use crate::syntax::{conditions, delegate};

/// Moves those methods out of a block, and gives their delegates with their derivatives.
pub(super) fn take(block: &mut ItemImpl, around: &Options, surroundings: &Surroundings) -> TokenStream {
    let whole = block.clone();
    let methods =
        block.items.iter_mut().filter_map(|item| if let ImplItem::Fn(own) = item { Some(own) } else { None });
    let take = |method: &mut ImplItemFn| {
        let mut attributes = method.attrs.clone();
        let options = Options::of_item(&mut attributes, Some(around), Some(&method.sig)).ok()?;
        let options = options.or_else(|| solver::options_among(&mut attributes))?;
        (options.is_opaque() || options.checkpoint.is_some()).then(|| {
            method.attrs = attributes;
            moved(method, options, &whole, surroundings)
        })
    };
    methods.filter_map(take).collect()
}

/// The delegate of one method of `block`.
fn moved(
    method: &mut ImplItemFn,
    options: Options,
    block: &ItemImpl,
    surroundings: &Surroundings,
) -> TokenStream {
    let mut own = ImplItemFn { attrs: Vec::new(), vis: parse_quote!(pub(crate)), ..method.clone() };
    own.sig.ident = delegate(&method.sig.ident);
    let owner = Owner::Impl(block.clone().into());
    for input in &mut own.sig.inputs {
        if let FnArg::Typed(typed) = input {
            owner.spell_self().visit_type_mut(&mut typed.ty);
        }
    }
    owner.spell_self().visit_return_type_mut(&mut own.sig.output);
    owner.spell_self().visit_block_mut(&mut own.block);
    call_instead(method, &own.sig.ident);

    let inherent = ItemImpl { trait_: None, items: Vec::new(), ..block.clone() };
    let header = Header::new(&inherent, &options, surroundings);
    let written = Written {
        attributes: &method.attrs,
        visibility: &own.vis,
        signature: &own.sig,
        body: Some(&own.block),
    };
    let function = Function::new(&written, options, Owner::Impl(header.block.clone()), surroundings);
    let derivatives = function.map_or_else(Error::into_compile_error, |function| {
        let expanded = Expanded::new(function);
        let (items, errors) = (impls::inherent(&header, std::slice::from_ref(&expanded)), &expanded.errors);
        expanded.show(&items);
        quote!(#items #errors)
    });
    super::tidy(&mut own.attrs, Some(&mut own.block));
    let (conditions, allow) = (conditions(&method.attrs), allow_lints());
    let plain = header.plain(&quote!(#[doc(hidden)] #conditions #allow #own));
    quote!(#plain #derivatives)
}

/// Makes a method pass its arguments on to the function of this name.
fn call_instead(method: &mut ImplItemFn, name: &syn::Ident) {
    let (mut receiver, mut arguments) = (None, Vec::new());
    for (position, input) in method.sig.inputs.iter_mut().enumerate() {
        match input {
            FnArg::Receiver(own) => receiver = Some(own.self_token),
            FnArg::Typed(typed) => {
                let name = match &*typed.pat {
                    Pat::Ident(own) => own.ident.clone(),
                    _ => format_ident!("__{position}"),
                };
                *typed.pat = parse_quote!(#name);
                arguments.push(name);
            }
        }
    }
    let owner = receiver.map_or(quote!(Self::), |this| quote!(#this.));
    method.block = parse_quote!({ #owner #name(#(#arguments),*) });
}
