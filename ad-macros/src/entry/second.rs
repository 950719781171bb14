//! The entry points of second order.

use quote::quote;

use super::*;
use crate::members::evaluate::map_payload;

pub(super) fn hessian_vector(function: &Function) -> Entry {
    let (runtime, payload, gradient) = (&function.runtime, function.payload(), gradient_type(function));
    let (direction, evaluation, zero) =
        (flattened(function, "dot"), evaluation(function), zero_gradient(function));
    let (first, second) = (
        filled(function, &quote!(__first), &quote!(__bars)),
        filled(function, &quote!(__second), &quote!(__bar_dots)),
    );
    let result = map_payload(function, &quote!(__result), &quote!((__value, #first, #second)));
    Entry {
        name: "hessian_vector",
        summary: "with its gradient, and its Hessian times the vector whose parts follow the active arguments",
        declared: generics(function, &[mode(function, &["Var", "Dual"])], true, false),
        parameters: interleaved(function, |parameter| vec![tangent_parameter(function, parameter, "dot")]),
        output: wrapped(function, &quote!((#payload, #gradient, #gradient))),
        body: quote! {
            let (__direction, __first, __second) = (#direction, #zero, #zero);
            let (__result, mut __recorded) = #runtime::drivers::TangentOfAdjoint::record(&__direction, #evaluation);
            let [mut __bars, mut __bar_dots] = __recorded.of_scalar();
            #result
        },
    }
}

pub(super) fn hessian(function: &Function) -> Entry {
    let (runtime, payload, gradient) = (&function.runtime, function.payload(), gradient_type(function));
    let (repeat, arguments, zero) =
        (evaluate::path(function, "repeat"), arguments(function), zero_gradient(function));
    let first = filled(function, &quote!(__first), &quote!(__bars));
    let result = map_payload(function, &quote!(__result), &quote!((__value, #first, __matrix)));
    let label = function.name.to_string();
    let writes = function.parameters.iter().any(|parameter| parameter.passing.is_mutable());
    Entry {
        name: "hessian",
        summary: "with its gradient and its Hessian, by the active inputs in flattened order",
        declared: generics(
            function,
            &[mode(function, &["Var", "Var"]), mode(function, &["Var", "Dual"])],
            true,
            true,
        ),
        parameters: function.parameters.clone(),
        output: wrapped(function, &quote!((#payload, #gradient, #runtime::ndarray::Array2<f64>))),
        body: quote! {
            let __first = #zero;
            let (__result, mut __bars, __matrix) = #runtime::drivers::hessian((#label, #writes), &mut (#arguments), #repeat, #repeat);
            #result
        },
    }
}

pub(super) fn tangent_of_tangent(function: &Function) -> Entry {
    const SUFFIXES: [&str; 3] = ["outer", "dot", "mixed"];
    let (runtime, payload, evaluation) = (&function.runtime, function.payload(), evaluation(function));
    let directions = SUFFIXES.map(|suffix| flattened(function, suffix));
    let parts = SUFFIXES.map(|suffix| quote::format_ident!("__{suffix}"));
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
        body: quote! {
            let __directions = [#(#directions),*];
            let (__result, [#(mut #parts),*]) = #runtime::drivers::tangent_of_tangent(&__directions, #evaluation);
            let __result = #result;
            #(#writes)*
            __result
        },
    }
}

pub(super) fn tangent_of_adjoint(function: &Function) -> Entry {
    let (runtime, payload) = (&function.runtime, function.payload());
    let (direction, evaluation) = (flattened(function, "dot"), evaluation(function));
    let adjoints = |parameter: &Parameter| {
        ["bar", "bardot"].map(|suffix| adjoint_parameter(function, parameter, suffix))
    };
    let seeds: Vec<Parameter> =
        ["seed", "dseed"].iter().filter_map(|name| seed_parameter(function, name)).collect();
    let (mut before, mut seeded, mut sums) = (TokenStream::new(), TokenStream::new(), TokenStream::new());
    for (k, seed) in seeds.iter().map(|seed| &seed.label).enumerate() {
        seeded.extend(quote!(#runtime::drivers::expect_shape("the seed", &__value, &#seed); __seeds[#k].extend(&#seed);));
    }
    for parameter in function.active() {
        for (k, adjoint) in adjoints(parameter).iter().enumerate() {
            let (check, bar) = (expect_shape(function, parameter, adjoint, "adjoint"), &adjoint.label);
            if parameter.passing.is_mutable() {
                let (zero, value) =
                    (quote::format_ident!("__zero_{bar}"), shown(parameter, &parameter.label));
                before.extend(quote!(let #zero = #runtime::tangent::Differentiable::zero_tangent(#value);));
                seeded.extend(quote!(#check __seeds[#k].extend(&*#bar);));
                sums.extend(quote!(#runtime::tangent::Adjoint::overwrite(#bar, __bars[#k].fill(#zero));));
            } else {
                before.extend(check);
                sums.extend(quote!(__bars[#k].add_to(#bar);));
            }
        }
    }
    let value = quote!({
        let mut __seeds = <[#runtime::drivers::Numbers<f64>; 2]>::default();
        #seeded
        let mut __bars = __recorded.pull(&__seeds);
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
        declared: generics(function, &[mode(function, &["Var", "Dual"])], false, false),
        parameters: interleaved(function, companions).into_iter().chain(seeds).collect(),
        output: wrapped(function, &quote!((#payload, #runtime::tangent::Tangent<#payload>))),
        body: quote! {
            let __direction = #direction;
            #before
            let (__result, __recorded) = #runtime::drivers::TangentOfAdjoint::record(&__direction, #evaluation);
            let mut __dots = __recorded.output_tangents();
            let __result = #result;
            #writes
            __result
        },
    }
}
