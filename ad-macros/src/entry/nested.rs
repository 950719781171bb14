//! The lifted forms of entry points, for differentiated code that takes a derivative itself.
//!
//! Each lowers its arguments to plain values and a flat `__point`, runs the same driver as the plain entry
//! point in the caller's mode, and lifts the results again.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::WherePredicate;

use super::*;
use crate::function::types::Kind;
use crate::members::evaluate::map_payload;
use crate::members::lifted::{self, variable};
use crate::sources;

/// The lifted `tangent`, `adjoint`, `jacobian` and `gradient`.
pub(super) fn members(function: &Function, callers: &Callers) -> Members {
    those(function, |entry| is_wanted(function, callers, entry))
}

/// Those of a method that implements a trait's for the crate's type `ty`, as members of that type, if any is called.
pub fn on_type(function: &Function, ty: &Ident) -> Option<Members> {
    let callers = Callers::of(function);
    let is_called =
        ["tangent", "adjoint", "jacobian", "gradient"].iter().any(|entry| callers.are_seen_to_nest(entry));
    let is_alone =
        || sources::functions_of(ty).iter().filter(|own| own.function.name == function.name).count() == 1;
    (is_called && function.is_convertible() && function.active().next().is_some() && is_alone())
        .then(|| those(&function.as_inherent(), |entry| callers.are_seen_to_nest(entry)))
}

fn those(function: &Function, is_wanted: impl Fn(&'static str) -> bool) -> Members {
    let all = [
        is_wanted("tangent").then(|| tangent(function)),
        is_wanted("adjoint").then(|| adjoint(function)),
        is_wanted("jacobian").then(|| jacobian(function)),
        (is_wanted("gradient") && may_be_scalar(function)).then(|| gradient(function)),
    ];
    let mut members = Members::default();
    all.into_iter().flatten().for_each(|own| members.extend(own));
    members
}

/// Whether an entry point gets a lifted form. That of a function which is generic in its data is dear to compile.
pub(super) fn is_wanted(function: &Function, callers: &Callers, entry: &str) -> bool {
    let is_generic = data(function).next().is_some();
    !is_in_trait(function)
        && if is_generic { callers.are_seen_to_nest(entry) } else { callers.may_nest(entry) }
}

/// The type parameters that are data.
fn data(function: &Function) -> impl Iterator<Item = &Ident> {
    function.kinds.iter().filter(|(_, kind)| *kind == Kind::Data).map(|(name, _)| name)
}

/// The lifted form of `entry`. Its `body` sees a plain copy of each parameter, and their numbers in `__point`.
pub(super) fn define(function: &Function, entry: &Entry, demands: [bool; 2], body: &TokenStream) -> Members {
    let mut nested = function.clone();
    nested.is_entry_point = true;
    nested.base = function.entry_name(entry.name);
    (nested.parameters, nested.output) = (entry.parameters.clone(), entry.output.clone());
    let mut declared = Declared::default();
    add_demands(function, &mut declared, demands[0], demands[1]);
    let (runtime, types) = (&function.runtime, function.types(quote!(__S), false));
    data(function)
        .for_each(|name| declared.add_convertible(&parse_quote!(#runtime::tangent::Tangent<#name>), &types));
    let outer = demands_in(function, &[quote!(#runtime::mode::Var<__S>), quote!(#runtime::mode::Dual<__S>)]);
    nested.generics.make_where_clause().predicates.extend(as_written(&declared).into_iter().chain(outer));

    let point = point(function);
    lifted::members_named(
        &nested,
        &crate::syntax::hidden(&nested.base, "by_path"),
        Some(&quote!(#point #body)),
    )
}

/// What the lifted form of a member demands if it evaluates the function in `modes` other than its caller's.
/// A caller can meet that only for the types that it knows, and not for its own type parameters.
pub fn demands_in(function: &Function, modes: &[TokenStream]) -> Vec<WherePredicate> {
    let is_generic = data(function).next().is_some();
    let declared = if is_generic { function.plain_generics(modes) } else { Default::default() };
    as_written(&declared)
}

/// The predicates, in a form whose bounds are not lifted.
fn as_written(declared: &Declared) -> Vec<WherePredicate> {
    let mut all: Vec<WherePredicate> = declared.predicates.iter().map(|own| parse_quote!(#own)).collect();
    for predicate in &mut all {
        if let WherePredicate::Type(own) = predicate {
            own.bounded_ty = Type::Verbatim(own.bounded_ty.to_token_stream());
        }
    }
    all
}

/// The statements that make a plain copy of each active parameter, and put their numbers in `__point`.
pub fn point(function: &Function) -> TokenStream {
    let (runtime, lowered) = (&function.runtime, function.active().map(|own| lower(own, &quote!(__point))));
    quote! {
        let __lasting = #runtime::lift::Hold::lasting();
        let mut __point = #runtime::lift::Numbers::<__S>::default();
        #(#lowered)*
    }
}

/// The variable that holds a parameter's plain copy.
pub(super) fn plain(parameter: &Parameter) -> Ident {
    format_ident!("{}_plain", variable(parameter))
}

/// The plain type that a parameter is converted as.
fn lent_type(parameter: &Parameter) -> TokenStream {
    let target = spelling::with_lifetimes(parameter.target(), "'_");
    if parameter.passing == Passing::MutableView {
        quote!(<#target as ::core::ops::Deref>::Target)
    } else {
        quote!(#target)
    }
}

/// What a `&mut` parameter borrows when it is written back must last as long as what it borrowed before.
fn hold_for(parameter: &Parameter) -> TokenStream {
    if parameter.passing.is_mutable() { quote!(__lasting) } else { quote!(&__held) }
}

/// A statement that makes a parameter's plain copy, and appends its numbers to `numbers`.
fn lower(parameter: &Parameter, numbers: &TokenStream) -> TokenStream {
    let (name, plain, ty) = (&parameter.name, plain(parameter), lent_type(parameter));
    let hold = hold_for(parameter);
    let rebind = (parameter.passing == Passing::MutableView).then(|| quote!(let mut #name = #name;));
    quote!(#rebind let mut #plain = #numbers.lower::<#ty>(&#name, #hold); let #plain: &mut #ty = &mut #plain;)
}

/// A statement that overwrites a lifted `&mut` parameter with a value shaped as `like` and the next of `numbers`.
fn put(function: &Function, parameter: &Parameter, like: &TokenStream, numbers: &TokenStream) -> TokenStream {
    let (runtime, ty, target) =
        (&function.runtime, lent_type(parameter), evaluate::argument(parameter, &parameter.name));
    quote!(<#ty as #runtime::lift::Lend<'_, __S>>::put(#target, #numbers.raise::<#ty>(#like, __lasting));)
}

fn mutable(function: &Function) -> impl Iterator<Item = &Parameter> {
    function.active().filter(|parameter| parameter.passing.is_mutable())
}

fn zero(function: &Function, value: &impl quote::ToTokens) -> TokenStream {
    let runtime = &function.runtime;
    quote!(#runtime::tangent::Differentiable::zero_tangent(&*#value))
}

/// The arguments of `__evaluate`, and its path or that of `__repeat`.
pub fn call(function: &Function, member: &str) -> (TokenStream, TokenStream) {
    let arguments = function.parameters.iter().map(|parameter| {
        let (name, plain) = (&parameter.name, plain(parameter));
        match (parameter.active, parameter.passing.is_mutable()) {
            (true, true) => quote!(&mut *#plain),
            (true, false) => quote!(&*#plain),
            (false, _) => evaluate::argument(parameter, name),
        }
    });
    let (name, generics) = (function.member_name(member), function.generic_arguments());
    let owner = function.owner.with_any_lifetimes();
    (quote!(#(#arguments,)*), quote!(#owner::#name::<#(#generics,)* _>))
}

/// Statements that end in the lifted result, with `payload` for its payload, and write the `&mut` parameters.
/// The plain outputs are in `__result`, and their numbers in `__outputs`.
pub fn finish(function: &Function, payload: &TokenStream, also: &TokenStream) -> TokenStream {
    let payload = quote!({ let __lifted = __outputs.raise(&__value, &__held); #payload });
    let result = map_payload(function, &quote!(__result), &payload);
    let writes = mutable(function).map(|parameter| {
        let plain = plain(parameter);
        put(function, parameter, &quote!(&*#plain), &quote!(__outputs))
    });
    quote!(let __result = #result; #(#writes)* #also __result)
}

fn record(function: &Function) -> TokenStream {
    let (runtime, (arguments, evaluate)) = (&function.runtime, call(function, "evaluate"));
    quote! {
        let (__result, __taped) =
            #runtime::drivers::Taped::record(|__k, __x| __point.at(__k, __x), true, |__port| #evaluate(__port, #arguments));
        let mut __outputs = __taped.outputs();
    }
}

fn tangent(function: &Function) -> Members {
    let (runtime, (arguments, evaluate)) = (&function.runtime, call(function, "evaluate"));
    let dot = |parameter| tangent_parameter(function, parameter, "dot");
    let directions = function.active().map(|parameter| {
        let (dot, what) = (dot(parameter), format!("the tangent of `{}`", parameter.label));
        let (lower, value, given) = (lower(&dot, &quote!(__direction)), plain(parameter), plain(&dot));
        let star = (is_view(dot.target()) && !dot.passing.is_mutable()).then(|| quote!(*));
        quote!(#lower #runtime::tangent::expect_shape(#what, &*#value, &#star *#given);)
    });
    let writes = mutable(function).map(|parameter| {
        let zero = zero(function, &plain(parameter));
        put(function, &dot(parameter), &quote!(&#zero), &quote!(__dots))
    });
    let zero = zero(function, &quote!(&__value));
    let finish = finish(function, &quote!((__lifted, __dots.raise(&#zero, &__held))), &writes.collect());
    let body = quote! {
        let mut __direction = #runtime::lift::Numbers::<__S>::default();
        #(#directions)*
        let (__result, mut __outputs, mut __dots) =
            #runtime::drivers::nested_tangent(&__point, &__direction, |__port| #evaluate(__port, #arguments));
        #finish
    };
    define(function, &first::tangent(function), [false, false], &body)
}

fn gradient(function: &Function) -> Members {
    let runtime = &function.runtime;
    let zeros = function.active().map(|parameter| zero(function, &plain(parameter)));
    let positions = (0..function.active().count()).map(syn::Index::from);
    let gradient = one_or_tuple(positions.map(|k| quote!(__bars.raise(&__zeros.#k, &__held))));
    let (record, finish) = (record(function), finish(function, &quote!((__lifted, #gradient)), &quote!()));
    let body = quote! {
        let __zeros = (#(#zeros,)*);
        #record
        let mut __bars = __taped.adjoint(&[<__S as #runtime::mode::Mode>::constant(1.0)]);
        #finish
    };
    define(function, &first::gradient(function), [true, false], &body)
}

fn adjoint(function: &Function) -> Members {
    let runtime = &function.runtime;
    let bar = |parameter| adjoint_parameter(function, parameter, "bar");
    let (mut before, mut seeds, mut sums) = (TokenStream::new(), TokenStream::new(), TokenStream::new());
    let mut seed_with = |given: &Parameter, what: &str, value: TokenStream| {
        let (lower, given) = (lower(given, &quote!(__seeds)), plain(given));
        seeds.extend(quote!(#lower #runtime::tangent::expect_shape(#what, #value, &*#given);));
    };
    seed_parameter(function, "seed").iter().for_each(|seed| seed_with(seed, "the seed", quote!(&__value)));
    for parameter in function.active() {
        let (bar, value, what) =
            (bar(parameter), plain(parameter), format!("the adjoint of `{}`", parameter.label));
        let (name, ty) = (&bar.name, lent_type(&bar));
        if parameter.passing.is_mutable() {
            let (first, zero) = (format_ident!("{name}_first"), zero(function, &value));
            before.extend(quote!(let #first = #zero;));
            seed_with(&bar, &what, quote!(&*#value));
            sums.extend(put(function, &bar, &quote!(&#first), &quote!(__bars)));
        } else {
            let (lower, given) =
                (lower(&bar, &quote!(#runtime::lift::Numbers::<__S>::default())), plain(&bar));
            before.extend(quote!(#lower #runtime::tangent::expect_shape(#what, &*#value, &*#given);));
            sums.extend(quote!(__bars.add_to_lifted::<#ty>(&mut *#name, &__held);));
        }
    }
    let sweep = quote!({
        let mut __seeds = #runtime::lift::Numbers::<__S>::default();
        #seeds
        let mut __bars = __taped.adjoint(__seeds.as_slice());
        #sums
        __lifted
    });
    let (record, finish) = (record(function), finish(function, &sweep, &quote!()));
    define(function, &first::adjoint(function), [false, false], &quote!(#before #record #finish))
}

fn jacobian(function: &Function) -> Members {
    let (runtime, (arguments, repeat)) = (&function.runtime, call(function, "repeat"));
    let finish = finish(function, &quote!((__lifted, __matrix.mapv(#runtime::num::wide))), &quote!());
    let pool = pool(function);
    let body = quote! {
        let __arguments = &mut (#arguments);
        let (__result, mut __outputs, __matrix) = #runtime::drivers::nested_jacobian(&__point, #pool, __arguments, #repeat, #repeat);
        #finish
    };
    define(function, &first::jacobian(function, false), [false, true], &body)
}
