//! `derivative = |x, y| ..`: a function of scalars whose partial derivatives are given.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Error, Expr, ExprClosure, Result, Type, parse_quote};

use super::helper::{self, Draft, Helper};
use crate::entry::one_or_tuple;
use crate::function::{Function, Passing};
use crate::members::arguments::Argument;
use crate::members::{self, Bodies, Forward, lifted};
use crate::syntax::type_path;
use crate::table;

pub fn bodies(function: &Function, closure: &ExprClosure) -> Result<Bodies> {
    let may_be_float = |ty: &Type| {
        type_path(ty)
            .is_some_and(|path| !table::is_container(&table::last_name(path)) && !table::is_discrete(ty))
    };
    let cure = "for anything else, give `tangent = ..` and `adjoint = ..`";
    if let Some(parameter) = function.active().find(|p| p.passing != Passing::Value || !may_be_float(&p.ty)) {
        let message =
            format!("`derivative` needs each active parameter to be a float, passed by value; {cure}");
        return Err(Error::new_spanned(&parameter.written, message));
    }
    if !may_be_float(&function.output) || function.active().next().is_none() {
        return Err(Error::new_spanned(
            closure,
            format!("`derivative` needs a function from floats to a float; {cure}"),
        ));
    }

    let (draft, used) = draft(function, closure)?;
    let partials = Helper::new(function, draft)?;
    Ok(Bodies {
        lifted: Some(lifted_body(function, &partials, &used)),
        forward: Forward::Given(forward_body(function, &partials, &used)),
        helpers: partials.members(members::hidden)?,
    })
}

/// The closure as a function of the arguments that it needs, and then of the result.
fn draft<'a>(function: &'a Function, closure: &ExprClosure) -> Result<(Draft, Vec<Argument<'a>>)> {
    let mut inputs: Vec<_> =
        closure.inputs.iter().map(|input| helper::split_parameter(input).0.to_token_stream()).collect();
    let result = inputs.pop();
    let lists_all = inputs.len() == function.parameters.len();
    let listed: Vec<_> = Argument::all(function).filter(|argument| argument.active || lists_all).collect();
    let Some(result) = result.filter(|_| inputs.len() == listed.len()) else {
        let names: Vec<_> = listed.iter().map(|argument| argument.label.to_string()).collect();
        let message =
            format!("the closure takes the arguments and then the result: `|{}, y| ..`", names.join(", "));
        return Err(Error::new_spanned(closure, message));
    };

    let mut used: Vec<_> = listed.iter().copied().zip(inputs).collect();
    let captured = helper::used_by(function, &Expr::Closure(closure.clone()));
    used.extend(
        captured
            .into_iter()
            .filter(|argument| !listed.contains(argument))
            .map(|argument| (argument, helper::pattern(argument))),
    );
    let parameters =
        used.iter().map(|(argument, pattern)| (pattern.clone(), argument.read_type(), argument.active));
    let output = one_or_tuple(function.active().map(|parameter| parameter.ty.to_token_stream()));
    let draft = Draft {
        name: function.member_name("partials"),
        parameters: parameters.chain([(result, function.output.clone(), true)]).collect(),
        output: parse_quote!(#output),
        body: helper::detached(function, &closure.body).into_token_stream(),
    };
    Ok((draft, used.into_iter().map(|(argument, _)| argument).collect()))
}

/// The pattern that names each partial derivative.
fn partial_names(function: &Function) -> TokenStream {
    one_or_tuple(active(function).map(|argument| argument.variable("partial").into_token_stream()))
}

fn active(function: &Function) -> impl Iterator<Item = Argument<'_>> {
    Argument::all(function).filter(|argument| argument.active)
}

/// The function's own argument, in a form that leaves it usable.
fn lent(argument: Argument) -> TokenStream {
    if argument.is_mutable() { argument.reborrowed() } else { argument.read(&argument.own_base()) }
}

fn lifted_body(function: &Function, partials: &Helper, used: &[Argument]) -> TokenStream {
    let (runtime, callee) = (&function.runtime, super::callee(function));
    let inner = quote!(<__S as #runtime::mode::Layered>::Inner);
    let below = |argument: Argument, passive: TokenStream| {
        let number = argument.variable("inner");
        if argument.active {
            quote!(#runtime::lift::Arg::Live(#runtime::num::Num::new(#number)))
        } else {
            quote!(#runtime::lift::Arg::Plain(#passive))
        }
    };
    let plain = Argument::all(function).map(|argument| {
        let name = &argument.name;
        if argument.active { quote!(#name.plain()) } else { lent(argument) }
    });
    let own = Argument::all(function).map(|argument| below(argument, lent(argument)));
    let given = used.iter().map(|&argument| below(argument, argument.read(&argument.own_base())));
    let (names, numbers): (Vec<_>, Vec<_>) =
        active(function).map(|argument| (argument.name.clone(), argument.variable("inner"))).unzip();
    let (slopes, pattern) =
        (active(function).map(|argument| argument.variable("partial")), partial_names(function));
    let (owner, itself, partials) =
        (crate::members::owner(function), lifted::path_name(function), partials.lifted());
    let (mode, turbofish) = (quote!(#runtime::lift::In::<#inner>::MODE), lifted::turbofish(function, &inner));
    quote! {
        if <__S as #runtime::mode::Mode>::ORDER == 0 {
            return #runtime::num::Num::constant(#callee(#(#plain),*));
        }
        #runtime::num::Num::new(#runtime::opaque::by_partials([#(#names.0),*], |[#(#numbers),*]| {
            let __value = #owner::#itself #turbofish(#mode #(, #own)*);
            let #pattern = #partials(#mode #(, #given)*, #runtime::lift::Arg::Live(__value));
            (__value.0, [#(#slopes.0),*])
        }))
    }
}

fn forward_body(function: &Function, partials: &Helper, used: &[Argument]) -> TokenStream {
    let (callee, partials) = (super::callee(function), partials.plain());
    let (own, given) =
        (Argument::all(function).map(lent), used.iter().map(|argument| argument.read(&argument.own_base())));
    sweeps(function, &quote!(#callee(#(#own),*)), &quote!(#partials(#(#given,)* __result)))
}

/// The statements of the `__forward` of `along`, which is the function along a direction.
pub fn along_body(function: &Function, closure: &ExprClosure, along: &Function) -> Result<TokenStream> {
    let (runtime, (draft, used)) = (&function.runtime, draft(function, closure)?);
    let (partials, mode) = (Helper::new(function, draft)?.lifted(), quote!(#runtime::mode::Along));
    let (owner, itself) = (crate::members::owner(function), lifted::path_name(function));
    let (turbofish, mode) = (lifted::turbofish(function, &mode), quote!(#runtime::lift::In::<#mode>::MODE));
    let (own, live) = (Argument::all(function).map(lent), quote!(#runtime::lift::Arg::Live));
    let given = used.iter().map(|argument| argument.read(&argument.own_base()));
    let value = quote!(#owner::#itself #turbofish(#mode #(, #live(#own))*));
    Ok(sweeps(along, &value, &quote!(#partials(#mode #(, #live(#given))*, #live(__result)))))
}

/// The statements of a `__forward`, given the expressions of its value and of the partials.
fn sweeps(function: &Function, value: &TokenStream, partials: &TokenStream) -> TokenStream {
    let runtime = &function.runtime;
    let sums = active(function).map(|argument| {
        let (handle, partial) = (argument.handle(), argument.variable("partial"));
        quote!(#runtime::opaque::add_product(#handle, #partial, __seed);)
    });
    let (pattern, pullback) = (partial_names(function), super::pullback(function, &sums.collect()));
    quote! {
        let __result = #value;
        let #pattern = #partials;
        (__result, #pullback)
    }
}
