//! The entry points whose matrices are found row by row from one recording, with their patterns.

use quote::quote;

use super::*;
use crate::members::arguments::{Argument, unknowns};
use crate::members::evaluate::map_payload;

/// `sparse_jacobian`, `sparse_hessian`, and for a residual `state_jacobian` and `sparse_state_jacobian`.
pub(super) fn members(function: &Function, callers: &Callers) -> Members {
    let runtime = &function.runtime;
    let (sparse, everything) = (quote!(#runtime::sparse::Matrix), quote!(0..usize::MAX));
    let summary =
        "and its Jacobian, with an entry wherever the branches taken let an output depend on an input";
    let whole = || jacobian(function, "sparse_jacobian", summary, &everything, [&sparse, &quote!(__matrix)]);
    let mut entries = Vec::from_iter(callers.may_call("sparse_jacobian").then(whole));
    entries
        .extend((may_be_scalar(function) && callers.may_call("sparse_hessian")).then(|| hessian(function)));

    let mut members = Members::default();
    if let Some(unknowns) =
        unknowns(function).filter(|unknowns| function.options.root.is_some() && unknowns.active)
    {
        let columns = columns(function, unknowns, |argument| shown(&argument, &argument.label));
        let (summary, dense) =
            ("and its Jacobian by the unknowns alone", quote!(#runtime::ndarray::Array2<f64>));
        let state =
            jacobian(function, "state_jacobian", summary, &columns, [&dense, &quote!(__matrix.to_dense())]);
        let sparse_state =
            jacobian(function, "sparse_state_jacobian", summary, &columns, [&sparse, &quote!(__matrix)]);
        let written_out = quote!(__matrix.__to_dense_lifted(#runtime::lift::In::MODE));
        for (entry, matrix) in [(&state, written_out), (&sparse_state, quote!(__matrix))] {
            if nested::is_wanted(function, callers, entry.name) {
                members.extend(lifted_state_jacobian(function, unknowns, entry, &matrix));
            }
        }
        entries.extend([state, sparse_state]);
    }
    members.plain.extend(entries.iter().map(|entry| entry.define(function)));
    members
}

/// Which of the flattened inputs are the unknowns. `value` borrows an argument.
fn columns(function: &Function, unknowns: Argument, value: impl Fn(Argument) -> TokenStream) -> TokenStream {
    let runtime = &function.runtime;
    let before =
        Argument::all(function).take(unknowns.position).filter(|argument| argument.active).map(&value);
    let own = value(unknowns);
    quote!({
        let __start = 0 #(+ #runtime::drivers::count(#before))*;
        __start..__start + #runtime::drivers::count(#own)
    })
}

fn jacobian(
    function: &Function,
    name: &'static str,
    summary: &'static str,
    columns: &TokenStream,
    [ty, matrix]: [&TokenStream; 2],
) -> Entry {
    let (runtime, payload, evaluation) = (&function.runtime, function.payload(), evaluation(function));
    let result = map_payload(function, &quote!(__result), &quote!((__value, #matrix)));
    Entry {
        name,
        summary,
        declared: generics(function, &[mode(function, &["Var"])], false, false),
        parameters: function.parameters.clone(),
        output: wrapped(function, &quote!((#payload, #ty))),
        derivatives: Derivatives::One,
        body: quote! {
            let __point = #runtime::lift::Numbers::<f64>::default();
            let (__result, _, __matrix) = #runtime::drivers::sparse_jacobian(&__point, #columns, #evaluation);
            #result
        },
    }
}

fn lifted_state_jacobian(
    function: &Function,
    unknowns: Argument,
    entry: &Entry,
    matrix: &TokenStream,
) -> Members {
    let (runtime, (arguments, evaluate)) = (&function.runtime, nested::call(function, "evaluate"));
    let columns = columns(function, unknowns, |argument| {
        let plain = nested::plain(&argument);
        quote!(&*#plain)
    });
    let finish = nested::finish(function, &quote!((__lifted, #matrix)), &quote!());
    let body = quote! {
        let (__result, mut __outputs, __matrix) =
            #runtime::drivers::sparse_jacobian(&__point, #columns, |__port| #evaluate(__port, #arguments));
        let __matrix = __matrix.__widened();
        #finish
    };
    nested::define(function, entry, [false, false], &body)
}

fn hessian(function: &Function) -> Entry {
    let (runtime, payload, gradient) = (&function.runtime, function.payload(), gradient_type(function));
    let (evaluation, zero, first) =
        (evaluation(function), zero_gradient(function), filled(function, &quote!(__first), &quote!(__bars)));
    let result = map_payload(function, &quote!(__result), &quote!((__value, #first, __matrix)));
    Entry {
        name: "sparse_hessian",
        summary: "with its gradient, and its Hessian with an entry wherever the branches taken couple two inputs",
        declared: generics(function, &[mode(function, &["Var", "Var"])], true, false),
        parameters: function.parameters.clone(),
        output: wrapped(function, &quote!((#payload, #gradient, #runtime::sparse::Matrix))),
        derivatives: Derivatives::GradientAndMatrix,
        body: quote! {
            let __first = #zero;
            let (__result, mut __bars, __matrix) = #runtime::drivers::sparse_hessian(#evaluation);
            #result
        },
    }
}
