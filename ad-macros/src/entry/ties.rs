//! The body of an entry point that may meet a repeated eigenvalue, and must then evaluate again.
//!
//! Its ordinary body becomes a hidden member. That runs once on the arguments themselves. Only after a tie does
//! the runtime's `trials` run it on copies, and correct the derivatives. Other functions get none of this.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::first::is_reusable;
use super::*;
use crate::sources::{self, Reach};

/// What follows the value in an entry point's result.
#[derive(Clone, Copy)]
pub enum Derivatives {
    /// Nothing.
    None,
    /// A tangent or a matrix.
    One,
    /// The gradient.
    Gradient,
    /// The gradient and another of its shape.
    TwoGradients,
    /// The gradient and a matrix.
    GradientAndMatrix,
    /// A tangent, and then a pair of them beside those two.
    Nested,
}

/// Whether `entry` gets this body. On a mere chance of a tie, no evaluation pays for a copy of its data.
pub(super) fn is_prepared(function: &Function, entry: &Entry) -> bool {
    let types = function.signature_types();
    let (name, body) = (&function.name, &function.body);
    match sources::reaches_ties(name, &quote!(#name #(#types)* #body)) {
        Reach::No => false,
        Reach::Perhaps => {
            matches!(entry.name, "jacobian" | "hessian") || function.parameters.iter().all(is_reusable)
        }
        Reach::Yes => true,
    }
}

/// The body, given the name of the hidden member.
pub(super) fn body(function: &Function, entry: &Entry, once: &Ident) -> TokenStream {
    let (runtime, generics) = (&function.runtime, function.generic_arguments());
    let (mut spares, mut copies) = (TokenStream::new(), TokenStream::new());
    let (mut own, mut copied, mut written) = (Vec::new(), Vec::new(), Vec::new());
    let mut primal = None;
    for (k, parameter) in entry.parameters.iter().enumerate() {
        let (label, spare, copy) =
            (&parameter.label, format_ident!("__spare{k}"), format_ident!("__copy{k}"));
        let is_added = function.parameters.iter().all(|own| own.name != parameter.name);
        let is_written = is_added && parameter.passing.is_mutable();
        if !is_added {
            primal = Some((parameter, copy.clone()));
        }
        // The adjoint of what the function only reads is added to, so its copy starts from zero.
        if let Some((primal, value)) =
            primal.as_ref().filter(|(own, _)| is_written && !own.passing.is_mutable())
        {
            let value = shown(primal, value);
            copies.extend(quote!(let mut #copy = #runtime::Box::new(#runtime::tangent::Differentiable::zero_tangent(#value));));
        } else {
            let (argument, open) = match parameter.passing.is_mutable() {
                true => (shown(parameter, label), None),
                false => (quote!(&#label), Some(quote!(*))),
            };
            spares.extend(quote!(let #spare = (&#runtime::trials::Argument(#argument)).__spare();));
            copies.extend(quote!(let mut #copy = #open #spare.copy()?;));
        }
        let borrow = parameter.is_reference().then(|| quote!(&mut));
        let [first, again] = match parameter.passing {
            Passing::MutableView if is_written && !parameter.is_reference() => {
                [quote!(#label.view_mut()), quote!(#copy.view_mut())]
            }
            Passing::MutableView => [quote!(#label), quote!(#borrow #copy.view_mut())],
            Passing::Mutable => [quote!(&mut *#label), quote!(&mut *#copy)],
            _ => [quote!(#label), quote!(#copy)],
        };
        own.push(first);
        copied.push(again);
        written.extend(is_written.then(|| (evaluate::argument(parameter, label), copy)));
    }
    let (outputs, copied_outputs): (Vec<_>, Vec<_>) = written.into_iter().unzip();
    let (pattern, parts) = pattern(function, entry.derivatives);
    let payloads = match function.is_fallible() {
        true => quote!(__output.iter_mut()),
        false => quote!([&mut __output]),
    };
    let owner = function.owner.with_any_lifetimes();
    quote! {
        use #runtime::trials::{Copied as _, Unique as _};
        #spares
        let mut __output = Self::#once::<#(#generics),*>(#(#own),*);
        let __corrections = #runtime::trials::settle(&mut || {
            #copies
            let mut __output = #owner::#once::<#(#generics),*>(#(#copied),*);
            let mut __parts = #runtime::trials::Parts::default();
            for #pattern in #payloads { #(__parts.push(#parts);)* }
            #(__parts.push(&*#copied_outputs);)*
            ::core::option::Option::Some(__parts)
        });
        if let ::core::option::Option::Some(mut __corrections) = __corrections {
            for #pattern in #payloads { #(__corrections.apply(#parts);)* }
            #(__corrections.apply(#outputs);)*
        }
        __output
    }
}

/// A pattern for the result's payload, and the names that it gives the derivatives.
fn pattern(function: &Function, derivatives: Derivatives) -> (TokenStream, Vec<Ident>) {
    let mut parts = Vec::new();
    let mut group = |count: usize| {
        let start = parts.len();
        parts.extend((start..start + count).map(|k| format_ident!("__part{k}")));
        one_or_tuple(parts[start..].iter().map(|part| quote!(#part)))
    };
    let active = function.active().count();
    let groups = match derivatives {
        Derivatives::None => return (quote!(_), Vec::new()),
        Derivatives::One => vec![1],
        Derivatives::Gradient => vec![active],
        Derivatives::TwoGradients => vec![active, active],
        Derivatives::GradientAndMatrix => vec![active, 1],
        Derivatives::Nested => {
            let (inner, outer) = (group(1), group(2));
            return (quote!(((_, #inner), #outer)), parts);
        }
    };
    let groups: Vec<_> = groups.into_iter().map(group).collect();
    (quote!((_, #(#groups),*)), parts)
}
