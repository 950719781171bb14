//! The members that a function's derivatives consist of.
//!
//! Two of them have bodies that say what the derivative *is*: the lifted form ([`lifted`]) and `__forward`
//! ([`forward`]). All else, the entry points included, is written in terms of those two. So a solver or a
//! hand-written rule needs only to supply other [`Bodies`].

pub mod arguments;
pub mod block;
pub mod evaluate;
pub mod forward;
pub mod lifted;
pub mod objects;
mod signature;
pub mod soundness;

use proc_macro2::TokenStream;
use quote::quote;
use syn::Result;

use crate::function::Function;
use crate::lift;
use crate::reverse::{self, Subject};

/// The statements of a function's two derivative bodies.
pub struct Bodies {
    /// Those of the lifted form. Each parameter is in scope under its generated name, and is lifted if it is
    /// active. The types are those of [`lifted::body_types`]. A trait's method may have none.
    pub lifted: Option<TokenStream>,
    /// Those of `__forward`, whose lives are named by [`forward::life`].
    pub forward: Forward,
    /// Further members that the two call, or that an option adds.
    pub helpers: Members,
}

/// How `__forward` is made.
pub enum Forward {
    /// From these statements, which end in `(value, pullback)`.
    Given(TokenStream),
    /// By recording the lifted form, for this reason.
    Taped(String),
}

/// Generated associated items.
#[derive(Clone, Default)]
pub struct Members {
    /// For the function's own type or trait.
    pub plain: TokenStream,
    /// For the lifted twin of that type.
    pub twin: TokenStream,
    /// For that twin along a direction.
    pub along: TokenStream,
}

impl Members {
    /// Adds more.
    pub fn extend(&mut self, more: Self) {
        self.plain.extend(more.plain);
        self.twin.extend(more.twin);
        self.along.extend(more.along);
    }
}

/// The bodies that the two transforms make of the user's own.
pub fn transformed(function: &Function) -> Result<Bodies> {
    let lifted = function.body.as_ref().map(|body| lift::body(function, body, &lifted::body_types(function)));
    let (mut lifted, trial) = (lifted.transpose()?, soundness::Trial::of(function));
    let verdict = trial.as_ref().map(|_| soundness::verdict());
    let forward =
        forward::choose_for(function, |subject| reverse::transform(&Subject { verdict, ..subject }))?;
    // A taped caller would otherwise record every iteration that the checkpoints are meant to forget.
    if function.body.as_ref().is_some_and(lift::has_checkpoints) {
        let as_one_node = block::early_return(function);
        lifted = Some(quote!(#as_one_node #lifted));
    }
    let mut bodies = Bodies { lifted, forward, helpers: Members::default() };
    trial.iter().for_each(|trial| trial.guard(&mut bodies));
    Ok(bodies)
}

/// The members that callers and entry points use.
pub fn hidden(function: &Function, bodies: &Bodies) -> Members {
    let mut members = lifted::members(function, bodies.lifted.as_ref());
    if function.owner.implemented_trait().is_none() {
        members.plain.extend(lifted::as_value(function));
        if function.is_convertible() {
            members.plain.extend(evaluate::members(function));
        }
    }
    members.plain.extend(forward::member(function, &bodies.forward));
    members.extend(bodies.helpers.clone());
    members
}

/// The attribute that keeps generated code from raising warnings, among them copies of the user's own.
pub fn allow_lints() -> TokenStream {
    quote! {
        #[allow(
            warnings, unused, nonstandard_style, rust_2018_idioms, missing_docs, unreachable_pub, private_interfaces,
            private_bounds, refining_impl_trait, non_local_definitions, clippy::all, clippy::pedantic,
            clippy::nursery, clippy::restriction
        )]
    }
}

/// What comes before the `fn` of a member: the inherited attributes, and the visibility where one is allowed.
pub fn preamble(function: &Function, documentation: Option<&str>) -> TokenStream {
    let (attributes, allow) = (&function.attributes, allow_lints());
    let is_inline = attributes.iter().any(|attribute| crate::syntax::is_attribute(attribute, "inline"));
    // Without it, every member that is not generic would be compiled whether or not it is used.
    let inline = (!is_inline).then(|| quote!(#[inline]));
    let documentation = documentation.map_or_else(|| quote!(#[doc(hidden)]), |text| quote!(#[doc = #text]));
    let visibility = (!function.owner.is_of_trait()).then_some(&function.visibility);
    quote!(#documentation #(#attributes)* #inline #allow #visibility)
}

/// The type on which the function's hidden members are, as the start of a path.
pub fn owner(function: &Function) -> TokenStream {
    let base = &function.base;
    function.owner.self_type().map_or(quote!(<#base>), |ty| quote!(<#ty>))
}
