//! The entry points of second order.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};

use super::*;
use crate::members::evaluate::map_payload;

/// Those that may be called.
pub(super) fn entries(
    function: &Function,
    direct: Option<DirectSecond<'_>>,
    callers: &Callers,
) -> Vec<Entry> {
    let is_scalar = may_be_scalar(function);
    let entries = [
        callers.may_call("tangent_of_tangent").then(|| tangent_of_tangent(function)),
        callers.may_call("tangent_of_adjoint").then(|| tangent_of_adjoint(function, direct.is_some())),
        (is_scalar && callers.may_call("hessian_vector")).then(|| hessian_vector(function, direct.is_some())),
        (is_scalar && callers.may_call("hessian"))
            .then(|| hessian(function, direct.is_some_and(|own| !own.solves))),
    ];
    entries.into_iter().flatten().collect()
}

pub(super) fn hessian_vector(function: &Function, is_direct: bool) -> Entry {
    let (payload, gradient) = (function.payload(), gradient_type(function));
    let product = if is_direct { direct_product(function) } else { taped_product(function) };
    let result = map_payload(function, &quote!(__result), &quote!((__value, __first, __second)));
    Entry {
        name: "hessian_vector",
        summary: "with its gradient, and its Hessian times the vector whose parts follow the active arguments",
        declared: generics(function, &along::modes(function), true, false),
        parameters: interleaved(function, |parameter| vec![tangent_parameter(function, parameter, "dot")]),
        output: wrapped(function, &quote!((#payload, #gradient, #gradient))),
        derivatives: Derivatives::TwoGradients,
        body: quote!(#product #result),
    }
}

/// Statements that bind the `__result`, the `__first` derivative and the `__second` along the direction.
fn taped_product(function: &Function) -> TokenStream {
    let (runtime, direction) = (&function.runtime, flattened(function, "dot"));
    let (evaluation, zero) = (evaluation(function), zero_gradient(function));
    let first = filled(function, &quote!(__first), &quote!(__bars));
    let second = filled(function, &quote!(__second), &quote!(__bar_dots));
    quote! {
        let (__direction, __first, __second) = (#direction, #zero, #zero);
        let (__result, mut __recorded) = #runtime::drivers::TangentOfAdjoint::record(&__direction, #evaluation);
        let [mut __bars, mut __bar_dots] = __recorded.of_scalar();
        let (__first, __second) = (#first, #second);
    }
}

/// As [`taped_product`].
fn direct_product(function: &Function) -> TokenStream {
    let (runtime, (checks, direction)) = (&function.runtime, direction(function));
    let call = along::call(function, &arguments(function), false);
    let positions: Vec<_> = (0..function.active().count()).map(syn::Index::from).collect();
    let values = function.active().map(|parameter| shown(parameter, &parameter.label));
    let zeros =
        values.map(|value| quote!([(); 2].map(|()| #runtime::tangent::Differentiable::zero_tangent(#value))));
    let [first, second] = ["first", "second"]
        .map(|side| positions.iter().map(|k| format_ident!("__{side}{}", k.index)).collect::<Vec<_>>());
    let [firsts, seconds] =
        [&first, &second].map(|names| one_or_tuple(names.iter().map(ToTokens::to_token_stream)));
    quote! {
        #checks
        let __zeros = (#(#zeros,)*);
        let (__result, __bars) = #runtime::drivers::pull_scalar(#direction, |__port, __seeds| #call);
        #(let [#first, #second] = #runtime::drivers::split_adjoint(__bars.#positions, __zeros.#positions);)*
        let (__first, __second) = (#firsts, #seconds);
    }
}

/// Direct code takes an evaluation for each column, so a function that solves is better served by one tape.
pub(super) fn hessian(function: &Function, is_direct: bool) -> Entry {
    let (runtime, payload, gradient) = (&function.runtime, function.payload(), gradient_type(function));
    let (repeat, arguments, zero) =
        (evaluate::path(function, "repeat"), arguments(function), zero_gradient(function));
    let first = filled(function, &quote!(__first), &quote!(__bars));
    let result = map_payload(function, &quote!(__result), &quote!((__value, #first, __matrix)));
    let label = function.name.to_string();
    let (writes, pool) = (writes(function), pool(function));
    let hessian = match is_direct.then(|| along::repeated(function)) {
        Some(pull) => quote!(pull_hessian(#pool, __arguments, #pull)),
        None => quote!(hessian((#label, #writes), __arguments, #repeat, #repeat)),
    };
    Entry {
        name: "hessian",
        summary: "with its gradient and its Hessian, by the active inputs in flattened order",
        declared: generics(
            function,
            &[vec![mode(function, &["Var", "Var"])], along::modes(function).into()].concat(),
            true,
            true,
        ),
        parameters: function.parameters.clone(),
        output: wrapped(function, &quote!((#payload, #gradient, #runtime::ndarray::Array2<f64>))),
        derivatives: Derivatives::GradientAndMatrix,
        body: quote! {
            let __first = #zero;
            let __arguments = &mut (#arguments);
            let (__result, mut __bars, __matrix) = #runtime::drivers::#hessian;
            #result
        },
    }
}

pub(super) fn tangent_of_tangent(function: &Function) -> Entry {
    const SUFFIXES: [&str; 3] = ["outer", "dot", "mixed"];
    let (runtime, payload, evaluation) = (&function.runtime, function.payload(), evaluation(function));
    let directions = SUFFIXES.map(|suffix| flattened(function, suffix));
    let parts = SUFFIXES.map(|suffix| format_ident!("__{suffix}"));
    let writes =
        SUFFIXES.iter().zip(&parts).map(|(suffix, part)| write_tangents(function, suffix, &quote!(#part)));
    let value =
        quote!({ let [__a, __b, __c] = [#(#parts.tangent_of(&__value)),*]; ((__value, __b), (__a, __c)) });
    let (result, tangent) =
        (map_payload(function, &quote!(__result), &value), quote!(#runtime::tangent::Tangent<#payload>));
    Entry {
        name: "tangent_of_tangent",
        summary: "has a `tangent`, and this is the tangent of that: each of its active arguments is followed by another",
        declared: generics(function, &[mode(function, &["Dual", "Dual"])], false, false),
        parameters: interleaved(function, |parameter| {
            SUFFIXES.map(|suffix| tangent_parameter(function, parameter, suffix)).into()
        }),
        output: wrapped(function, &quote!(((#payload, #tangent), (#tangent, #tangent)))),
        derivatives: Derivatives::Nested,
        body: quote! {
            let __directions = [#(#directions),*];
            let (__result, [#(mut #parts),*]) = #runtime::drivers::tangent_of_tangent(&__directions, #evaluation);
            let __result = #result;
            #(#writes)*
            __result
        },
    }
}

pub(super) fn tangent_of_adjoint(function: &Function, is_direct: bool) -> Entry {
    let (runtime, payload) = (&function.runtime, function.payload());
    let adjoints = |parameter: &Parameter| {
        ["bar", "bardot"].map(|suffix| adjoint_parameter(function, parameter, suffix))
    };
    let seeds: Vec<Parameter> =
        ["seed", "dseed"].iter().filter_map(|name| seed_parameter(function, name)).collect();
    let [mut before, mut after, mut sums] = [(); 3].map(|()| TokenStream::new());
    for (k, seed) in seeds.iter().map(|seed| &seed.label).enumerate() {
        before.extend(quote!(__seeds[#k].extend(&#seed);));
        after.extend(quote!(#runtime::tangent::expect_shape("the seed", &__value, &#seed);));
    }
    for parameter in function.active() {
        for (k, adjoint) in adjoints(parameter).iter().enumerate() {
            let (check, bar) = (expect_shape(function, parameter, adjoint, "adjoint"), &adjoint.label);
            if parameter.passing.is_mutable() {
                let (zero, value) = (format_ident!("__zero_{bar}"), shown(parameter, &parameter.label));
                before.extend(quote!(let #zero = #runtime::tangent::Differentiable::zero_tangent(#value);));
                before.extend(quote!(__seeds[#k].extend(&*#bar);));
                after.extend(check);
                sums.extend(quote!(#runtime::tangent::Adjoint::overwrite(#bar, __bars[#k].fill(#zero));));
            } else {
                before.extend(check);
                sums.extend(quote!(__bars[#k].add_to(#bar);));
            }
        }
    }
    let (run, pull) = if is_direct {
        let ((checks, direction), call) =
            (direction(function), along::flat_call(function, &arguments(function), true));
        let run = quote!(#runtime::drivers::pull_seeds(#direction, &__seeds, |__port, __seeds| #call));
        (quote!(#checks let (__result, mut __dots, __bars) = #run;), quote!(__bars))
    } else {
        let (direction, evaluation) = (flattened(function, "dot"), evaluation(function));
        let run = quote!(#runtime::drivers::TangentOfAdjoint::record(&#direction, #evaluation));
        let run = quote!(let (__result, __recorded) = #run; let mut __dots = __recorded.output_tangents(););
        (run, quote!(__recorded.pull(&__seeds)))
    };
    let value = quote!({
        #after
        let mut __bars = #pull;
        #sums
        let __dot = __dots.tangent_of(&__value);
        (__value, __dot)
    });
    let (result, writes) =
        (map_payload(function, &quote!(__result), &value), write_tangents(function, "dot", &quote!(__dots)));
    let companions = |parameter: &Parameter| {
        [tangent_parameter(function, parameter, "dot")].into_iter().chain(adjoints(parameter)).collect()
    };
    Entry {
        name: "tangent_of_adjoint",
        summary: "has an `adjoint`, and this is the tangent of that: each of its active arguments is followed by a tangent",
        declared: generics(function, &along::modes(function), false, false),
        parameters: interleaved(function, companions).into_iter().chain(seeds).collect(),
        output: wrapped(function, &quote!((#payload, #runtime::tangent::Tangent<#payload>))),
        derivatives: Derivatives::One,
        body: quote! {
            let mut __seeds = <[#runtime::lift::Numbers<f64>; 2]>::default();
            #before #run
            let __result = #result;
            #writes
            __result
        },
    }
}
