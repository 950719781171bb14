//! The direct code of the function along a direction: the body, lifted and then reversed.

use std::fmt::Display;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::visit::{self, Visit};
use syn::{Block, Error, Result};

use super::Along;
use crate::function::Function;
use crate::lift;
use crate::members::soundness::{self, Trial};
use crate::members::{Forward, forward};
use crate::reverse::{self, Subject};
use crate::survey::Survey;
use crate::syntax::mentions;

/// The statements of its `__forward`, or why there are none. `along` is given the lifted body.
pub(super) fn statements(plain: &Function, along: &mut Along, survey: &mut Survey) -> Result<TokenStream> {
    let at_name = |reason: &str| Error::new(plain.name.span(), reason);
    if plain.options.is_opaque() {
        return Err(at_name("its derivatives come from an equation or a rule"));
    } else if let Some(name) = plain.surroundings.lifted_parameters.first() {
        return Err(uncovered(name.span(), "a method of a passive value whose type is a parameter"));
    } else if let Forward::Taped(reason) = forward::choose(plain)? {
        return Err(at_name(&reason));
    }
    let subject = forward::subject(plain).ok_or_else(|| at_name("it has no body"))?;
    let body = reverse::expanded_macros(&subject).unwrap_or_else(|| subject.body.clone());
    survey.enter(plain, &body, super::is_direct);

    // A passive value is lifted where it meets an active one. That it may is a guess, which yields to a user who insists.
    let passive = plain.parameters.iter().filter(|own| !own.active).map(|own| &own.ty);
    let named = quote!(#(#passive,)* #body);
    if let Some(name) = survey.unfit_in(plain, &named).filter(|_| !plain.options.insists_on_second_order()) {
        return Err(unfit(&name, [&named], plain));
    }
    let (patterns, lifted) =
        lift::along(plain, &body, &along.types, survey).map_err(|error| uncovered(error.span(), error))?;
    if let Some(name) = lifted_types(&lifted).iter().find_map(|ty| survey.unfit_in(plain, ty)) {
        return Err(unfit(&name, [&body], plain));
    }
    along.function.parameters.iter_mut().zip(patterns).for_each(|(own, pattern)| own.pattern = pattern);
    along.function.body = Some(lifted);

    let trial = Trial::of(plain);
    if trial.is_none() && plain.owner.implements_users_trait() && along.is_on_twin {
        return Err(uncovered(
            plain.name.span(),
            "a trait's method that has an item, a `use` or `{self}` inside it",
        ));
    }
    let subject = forward::subject(&along.function).ok_or_else(|| at_name("it has no body"))?;
    let verdict = trial.as_ref().map(|_| soundness::verdict());
    let statements = reverse::transform(&Subject { is_trusted: true, is_along: true, verdict, ..subject })
        .map_err(|own| uncovered(own.span, own.construct))?;
    let statements = trial.map_or_else(|| statements.clone(), |trial| trial.guarded(&statements));
    let prelude = lift::prelude(&along.types);
    Ok(quote!(#prelude { #statements }))
}

/// The user's types that a lifted body names as lifted ones, or makes values of.
fn lifted_types(body: &Block) -> Vec<TokenStream> {
    struct Search(Vec<TokenStream>);
    impl Visit<'_> for Search {
        fn visit_path(&mut self, path: &syn::Path) {
            for (at, segment) in path.segments.iter().enumerate() {
                let name = segment.ident.to_string();
                if name.starts_with("__") && name.ends_with("literal") {
                    self.0.push(crate::syntax::path_prefix(path, at).into_token_stream());
                } else if let ("Lifted", syn::PathArguments::AngleBracketed(own)) =
                    (&*name, &segment.arguments)
                {
                    self.0.push(own.args.first().into_token_stream());
                }
            }
            visit::visit_path(self, path);
        }
    }
    let mut search = Search(Vec::new());
    search.visit_block(body);
    search.0
}

/// The reason that is a construct.
pub(super) fn uncovered(span: Span, construct: impl Display) -> Error {
    Error::new(span, format!("direct code does not cover {construct}"))
}

/// The reason that is a type. It points at that, if the type is written among `places`.
pub(super) fn unfit(
    name: &str,
    places: impl IntoIterator<Item = impl ToTokens>,
    function: &Function,
) -> Error {
    let span = std::cell::Cell::new(function.name.span());
    let note = |word: &syn::Ident| (word == name).then(|| span.set(word.span())).is_some();
    places.into_iter().any(|place| mentions(&place, &note));
    let why = "may be a type of another crate, or have a field or an operator without second-order code";
    uncovered(span.get(), format!("`{name}`, which {why}"))
}
