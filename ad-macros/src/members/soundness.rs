//! Keeps the user's own type error from being reported again for each statement that is made of it.
//!
//! A copy of the function returns an opaque type. If the copy has an error, the compiler takes that type to be
//! `Send`, which it otherwise is not. The derivative bodies ask, and if it is, get parameters of unknown types,
//! about which the compiler says nothing. The copy's error is the function's own to the letter, so it is shown once.

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::visit_mut::VisitMut;

use super::{Bodies, Forward, allow_lints, preamble};
use crate::function::{Declared, Function, Owner, spelling};
use crate::lift::types::Kind;
use crate::syntax::{generated_at, mentions, respan};

/// The variable that a derivative's parameters pass.
pub fn verdict() -> Ident {
    Ident::new("__verdict", Span::mixed_site())
}

/// Has the bodies wait for the function to be sound, given its [`copied_body`]. One that is only lifted repeats
/// an error once anyway.
pub fn guard(function: &Function, body: &TokenStream, bodies: &mut Bodies) {
    let Forward::Given(direct) = &mut bodies.forward else { return };
    let (name, has_members) = (function.member_name("sound"), function.owner.implemented_trait().is_none());
    let generics: Vec<_> = function
        .all_generics()
        .skip(usize::from(has_members && function.owner.generics().is_some()))
        .collect();
    let mut declared = Declared::default();
    for generics in &generics {
        let mut generics = (*generics).clone();
        function.owner.spell_self().visit_generics_mut(&mut generics);
        let mut own = Declared::of(&generics, |_| true);
        own.add_bounds(&generics, None, |_| true);
        declared.lifetimes.extend(own.lifetimes);
        declared.parameters.extend(own.parameters);
        declared.predicates.extend(own.predicates);
    }
    let arguments =
        generics.iter().flat_map(|generics| &generics.params).filter_map(|parameter| match parameter {
            syn::GenericParam::Type(ty) => Some(&ty.ident),
            syn::GenericParam::Const(constant) => Some(&constant.ident),
            syn::GenericParam::Lifetime(_) => None,
        });
    let (runtime, list, clause) = (&function.runtime, declared.list(), declared.clause());
    let (path, output) = (quote!(#name::<#(#arguments),*>), &function.output);
    let parameters = function.parameters.iter().map(|parameter| {
        let (pattern, ty) = (without_self(parameter.pattern.to_token_stream()), &parameter.ty);
        quote!(let #pattern: #ty = #runtime::soundness::any();)
    });
    let copy = quote! {
        fn #name #list() -> impl ::core::marker::Sized #clause {
            #(#parameters)*
            #runtime::soundness::check(|| -> #output #body)
        }
    };
    if !has_members {
        let allow = allow_lints();
        let guarded = guarded(function, &path, direct);
        return *direct = quote!(#allow #copy #guarded);
    }
    let (owner, preamble) = (function.owner.self_type(), preamble(function, None));
    let path = owner.map_or(quote!(Self::#path), |owner| quote!(<#owner>::#path));
    bodies.helpers.plain.extend(quote!(#preamble #copy));
    *direct = guarded(function, &path, direct);
    // A closure's type is no longer the plain one there.
    if function.kinds.iter().all(|(_, kind)| !matches!(kind, Kind::Callable | Kind::Live)) {
        bodies.lifted = bodies.lifted.as_ref().map(|lifted| guarded(function, &path, lifted));
    }
}

/// The body for the copy, unless it may not mean the same there.
pub fn copied_body(function: &Function) -> Option<TokenStream> {
    let mut body = function
        .body
        .clone()
        .filter(|_| !function.is_helper && !matches!(function.owner, Owner::Trait(_)))?;
    crate::lift::strip_checkpoints(&mut body);
    let is_nested = function.owner.implemented_trait().is_some();
    if is_nested {
        function.owner.spell_self().visit_block_mut(&mut body);
    }
    let has_own_self = function.receiver().is_some()
        && (mentions(&body, &|word| word == "impl" || word == "trait" || word == "use")
            || body.to_token_stream().to_string().contains("{self"));
    let types = function.signature_types();
    let needs_self = is_nested && mentions(&quote!(#body #(#types)*), &|word| word == "Self");
    // The derivatives do not have the type of a closure, and so could not name the copy.
    let is_erased =
        |parameter| function.callback(parameter).is_some_and(|callback| callback.generic.is_some());
    (!has_own_self
        && !function.parameters.iter().any(is_erased)
        && !needs_self
        && !spelling::is_abstract(&function.output))
    .then(|| without_self(body.to_token_stream()))
}

/// Statements after each parameter has passed the verdict on the copy at `path`.
fn guarded(function: &Function, path: &TokenStream, statements: &TokenStream) -> TokenStream {
    let span = generated_at(function.name.span());
    let (runtime, verdict) = (respan(&function.runtime, span), verdict());
    let passed = function.parameters.iter().map(|parameter| {
        let (name, new) = (&parameter.name, without_self(parameter.name.to_token_stream()));
        quote!(let mut #new = #verdict.pass(#name);)
    });
    let statements =
        if function.receiver().is_some() { without_self(statements.clone()) } else { statements.clone() };
    quote_spanned! {span=>
        use #runtime::soundness::Acquitted as _;
        let #verdict = #runtime::soundness::Trial::of(#path).verdict();
        #(#passed)*
        #statements
    }
}

/// The tokens with another name for the receiver, since `self` cannot be bound again.
fn without_self(tokens: TokenStream) -> TokenStream {
    let mut tokens = tokens.into_iter().peekable();
    let renamed = std::iter::from_fn(|| {
        Some(match tokens.next()? {
            TokenTree::Ident(word) if word == "self" && !starts_path(tokens.peek()) => {
                Ident::new("__this", word.span()).into()
            }
            TokenTree::Group(group) => {
                let mut renamed = Group::new(group.delimiter(), without_self(group.stream()));
                renamed.set_span(group.span());
                renamed.into()
            }
            token => token,
        })
    });
    renamed.collect()
}

/// Whether this follows a `self` that is a module, as in `self::f`.
fn starts_path(next: Option<&TokenTree>) -> bool {
    matches!(next, Some(TokenTree::Punct(colon)) if colon.as_char() == ':' && colon.spacing() == proc_macro2::Spacing::Joint)
}
