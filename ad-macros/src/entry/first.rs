//! The entry points of first order.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::split::{bar, on_success};
use super::*;
use crate::members::evaluate::map_payload;

pub(super) fn tangent(function: &Function) -> Entry {
    let (runtime, payload) = (&function.runtime, function.payload());
    let (checks, direction) = direction(function);
    let driver = if function.parameters.iter().all(|own| own.active || is_reusable(own)) {
        quote!(tangent)
    } else {
        quote!(tangent_once)
    };
    let evaluation = evaluation(function);
    let result = map_payload(
        function,
        &quote!(__result),
        &quote!({
            let __dot = __dots.tangent_of(&__value);
            (__value, __dot)
        }),
    );
    let writes = write_tangents(function, "dot", &quote!(__dots));
    Entry {
        name: "tangent",
        summary: "and its derivative along a direction. Each active argument is followed by its tangent",
        declared: generics(function, &[mode(function, &["Dual"])], false, false),
        parameters: interleaved(function, |parameter| vec![tangent_parameter(function, parameter, "dot")]),
        output: wrapped(function, &quote!((#payload, #runtime::tangent::Tangent<#payload>))),
        derivatives: Derivatives::One,
        body: quote! {
            #checks
            let (__result, mut __dots) = #runtime::drivers::#driver(#direction, #evaluation);
            let __result = #result;
            #writes
            __result
        },
    }
}

/// Whether an evaluation leaves the argument fit for another, as far as its written type shows.
pub(super) fn is_reusable(parameter: &Parameter) -> bool {
    let is_number = |word: &Ident| {
        let name = word.to_string();
        table::is_float(&name) || table::is_integer(&name) || table::among(&name, "bool char")
    };
    // A view of any other dimension need not be `Copy`.
    let has_rank =
        type_path(&parameter.ty).is_some_and(|path| table::last_name(path).ends_with(char::is_numeric));
    let is_copied = !mentions(&parameter.ty, &|word| !is_number(word)) || is_view(&parameter.ty) && has_rank;
    parameter.passing == Passing::Shared || parameter.passing == Passing::Value && is_copied
}

fn label(parameter: &Parameter) -> Ident {
    parameter.label.clone()
}

pub(super) fn gradient(function: &Function) -> Entry {
    let (runtime, payload, gradient) = (&function.runtime, function.payload(), gradient_type(function));
    let [forward, pullback] = split::call_from_zero(function, label);
    let sweep =
        on_success(function, &quote!(let __seed = #runtime::drivers::unit_seed(&__result); #pullback));
    let bars = one_or_tuple(function.active().map(bar).map(|bar| quote!(#bar)));
    let result = map_payload(function, &quote!(__result), &quote!((__value, #bars)));
    Entry {
        name: "gradient",
        summary: "and its gradient by the active parameters",
        declared: generics(function, &[mode(function, &["Var"])], true, false),
        parameters: function.parameters.clone(),
        output: wrapped(function, &quote!((#payload, #gradient))),
        derivatives: Derivatives::Gradient,
        body: quote!(#forward #sweep #result),
    }
}

pub(super) fn adjoint(function: &Function) -> Entry {
    let runtime = &function.runtime;
    let adjoint = |parameter: &Parameter| adjoint_parameter(function, parameter, "bar");
    let [forward, pullback] =
        split::call(function, label, |parameter| adjoint(parameter).label.into_token_stream());
    let [before, after] = [false, true].map(|mutable| {
        let checked = function.active().filter(|parameter| parameter.passing.is_mutable() == mutable);
        checked
            .map(|parameter| expect_shape(function, parameter, &adjoint(parameter), "adjoint"))
            .collect::<TokenStream>()
    });
    let seed = seed_parameter(function, "seed");
    let given = seed.as_ref().map_or(quote!(#runtime::tangent::Inert), |seed| seed.label.to_token_stream());
    let wrapped =
        if function.is_fallible() { quote!(::core::option::Option::Some(#given)) } else { given.clone() };
    let sweep = quote! {
        #after
        #runtime::tangent::expect_shape("the seed", __value, &#given);
        let __seed = #wrapped;
        #pullback
    };
    let sweep = on_success(function, &sweep);
    Entry {
        name: "adjoint",
        summary: "runs, and `seed` times its derivative is added to the adjoint that follows each active argument",
        declared: generics(function, &[mode(function, &["Var"])], false, false),
        parameters: interleaved(function, |parameter| vec![adjoint(parameter)])
            .into_iter()
            .chain(seed)
            .collect(),
        output: function.output.clone(),
        derivatives: Derivatives::None,
        body: quote!(#before #forward #sweep __result),
    }
}

/// `jacobian`. Its rows come from `__forward` only if that `is_direct`: one that records would do so for each.
pub(super) fn jacobian(function: &Function, is_direct: bool) -> Entry {
    let (runtime, payload) = (&function.runtime, function.payload());
    let (repeat, arguments) = (evaluate::path(function, "repeat"), arguments(function));
    let (pool, writes, sweep) = (pool(function), writes(function), sweep::path(function));
    let sweep = if is_direct { quote!(Some(#sweep)) } else { quote!(None) };
    let lifted =
        [quote!(f64), quote!(#runtime::mode::Lanes), mode(function, &["Dual"]), mode(function, &["Var"])];
    let result = map_payload(function, &quote!(__result), &quote!((__value, __matrix)));
    Entry {
        name: "jacobian",
        summary: "and its Jacobian: a row for each output and a column for each active input, both flattened",
        declared: generics(function, &lifted, false, true),
        parameters: function.parameters.clone(),
        output: wrapped(function, &quote!((#payload, #runtime::ndarray::Array2<f64>))),
        derivatives: Derivatives::One,
        body: quote! {
            let __arguments = &mut (#arguments);
            let (__result, __matrix) = #runtime::drivers::jacobian(
                (#pool, #writes), __arguments, ::core::option::Option::#sweep, #repeat, #repeat, #repeat,
            );
            #result
        },
    }
}

/// `check`, which has no `try_` form.
pub(super) fn check(function: &Function, has_direct_second: bool) -> TokenStream {
    let (runtime, label) = (&function.runtime, function.name.to_string());
    let second_order = function.options.order == Some(2);
    let mut modes = vec![quote!(f64), mode(function, &["Dual"]), mode(function, &["Var"])];
    modes.extend(second_order.then(|| mode(function, &["Var", "Dual"])));
    let declared = generics(function, &modes, false, true);
    let summary = format!(
        "Checks that the tangent and the adjoint of `{label}` agree here, with each other and with finite differences.\n\n\
         # Errors\n\nIf they do not, or the derivative does not exist."
    );
    let (preamble, name) = (preamble(function, Some(&summary)), function.entry_name("check"));
    let (generics, clause, inputs) = (declared.list(), declared.clause(), inputs(&function.parameters));
    let (repeat, arguments, adjoint) =
        (evaluate::path(function, "repeat"), arguments(function), sweep::path(function));
    let names = function.active().map(|parameter| parameter.label.to_string());
    let direct = has_direct_second.then(|| along::repeated(function)).into_iter();
    let second = second_order.then(|| {
        quote!(.and_then(|()| #runtime::drivers::check_second_order(__arguments, #repeat, &[#(&#direct)*])))
    });
    let adding = function.options.adjoint.as_ref().map(|_| {
        let adjoint = sweep::marked(function);
        quote!(.and_then(|()| #runtime::drivers::check_adding(__arguments, #adjoint)))
    });
    quote! {
        #preamble fn #name #generics(#inputs) -> ::core::result::Result<(), #runtime::error::Error> #clause {
            let __arguments = &mut (#arguments);
            let __check = || #runtime::drivers::check(&[#(#names),*], __arguments, #repeat, #repeat, #adjoint) #adding #second;
            #runtime::error::enter(#label, __check)?.map_err(|__error| __error.differentiating(#label))
        }
    }
}
