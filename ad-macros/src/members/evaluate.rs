//! `__evaluate`, which runs the lifted form on plain arguments, and `__repeat`, which may do so many times.
//!
//! Both borrow their active arguments, since those are copied anyway. The runtime's `drivers` are their callers.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Ident, Type};

use super::lifted::{self, variable};
use super::preamble;
use crate::function::{Declared, Function, Parameter, Passing, spelling};

/// The two members.
pub fn members(function: &Function) -> TokenStream {
    let (runtime, preamble, output) = (&function.runtime, preamble(function, None), &function.output);
    let mut declared = function.plain_generics(&[quote!(__S)]);
    declared.parameters.push(quote!(__S: #runtime::mode::Mode));
    let (generics, clause) = (declared.list(), declared.clause());
    add_clone_bounds(function, &mut declared);
    let repeat_clause = declared.clause();

    let names: Vec<_> = function.parameters.iter().map(variable).collect();
    let types: Vec<_> = function.parameters.iter().map(parameter_type).collect();
    let (evaluate, repeat) = (function.member_name("evaluate"), function.member_name("repeat"));
    let (evaluate_body, repeat_body) = (evaluate_body(function), repeat_body(function));
    let port = quote!(__port: &mut #runtime::drivers::Port<'_, __S>);
    quote! {
        #preamble fn #evaluate #generics(#port #(, #names: #types)*) -> #output #clause { #evaluate_body }
        #preamble fn #repeat #generics(#port, __arguments: &mut (#(#types,)*)) -> #output #repeat_clause {
            let (#(#names,)*) = __arguments;
            #repeat_body
        }
    }
}

/// The path of `member`, which is `evaluate` or `repeat`, with the function's generics.
pub fn path(function: &Function, member: &str) -> TokenStream {
    let (name, arguments) = (function.member_name(member), function.generic_arguments());
    quote!(Self::#name::<#(#arguments,)* _>)
}

/// What `__evaluate` takes for a parameter.
pub fn parameter_type(parameter: &Parameter) -> TokenStream {
    let (ty, target) = (&parameter.ty, parameter.target());
    match parameter.passing {
        Passing::Value if parameter.active => quote!(&#ty),
        Passing::MutableView if parameter.active => quote!(&mut <#target as ::core::ops::Deref>::Target),
        _ => quote!(#ty),
    }
}

/// The argument for that, given the variable that holds the function's own.
pub fn argument(parameter: &Parameter, name: &impl quote::ToTokens) -> TokenStream {
    match parameter.passing {
        Passing::Value if parameter.active => quote!(&#name),
        Passing::MutableView if parameter.active && parameter.is_reference() => quote!(&mut **#name),
        Passing::MutableView if parameter.active => quote!(&mut *#name),
        Passing::Mutable => quote!(&mut *#name),
        _ => quote!(#name),
    }
}

fn evaluate_body(function: &Function) -> TokenStream {
    let (runtime, types) = (&function.runtime, function.types(quote!(__S), false));
    let (mut entered, mut arguments, mut stored) = (Vec::new(), Vec::new(), Vec::new());
    for (k, parameter) in function.parameters.iter().enumerate() {
        let (name, copy) = (variable(parameter), quote::format_ident!("__copy{k}"));
        if !parameter.active {
            arguments.push(quote!(#runtime::lift::Arg::Plain(#name)));
            continue;
        }
        if function.handed_on(parameter).is_some() {
            entered.push(quote! {
                let mut #copy = ::core::option::Option::None;
                let #copy = __port.enter_apart(#name, &__held, &mut #copy);
            });
            arguments.push(quote!(#copy));
            continue;
        }
        let [statement, argument] = enter(parameter, &copy);
        entered.push(statement);
        arguments.push(quote!(#runtime::lift::Arg::Live(#argument)));
        if parameter.passing.is_mutable() {
            stored.push(store(&name, &copy));
        }
    }
    let (callee, turbofish) = (lifted::path_name(function), lifted::turbofish(function, &types.mode));
    let (mode, payload, owner) =
        (types.mode_value(), function.payload(), function.owner.with_any_lifetimes());
    let leave =
        map_payload(function, &quote!(__result), &quote!(__port.leave::<#payload>(&__value, &__held)));
    quote! {
        let __held = #runtime::lift::Hold::new();
        #(#entered)*
        let __result = #owner::#callee #turbofish(#mode #(, #arguments)*);
        let __result = #leave;
        #(#stored)*
        __result
    }
}

/// The statement that lifts an active parameter through the port into `copy`, and the argument made of that.
pub fn enter(parameter: &Parameter, copy: &Ident) -> [TokenStream; 2] {
    let name = variable(parameter);
    let argument = match parameter.passing {
        Passing::Shared => quote!(&#copy),
        Passing::Mutable => quote!(&mut #copy),
        Passing::MutableView if parameter.is_reference() => quote!(&mut #copy.view_mut()),
        Passing::MutableView => quote!(#copy.view_mut()),
        _ => quote!(#copy),
    };
    [quote!(let mut #copy = __port.enter(&*#name, &__held);), argument]
}

/// The statement that takes the final value of a `&mut` parameter's lifted copy through the port.
pub fn store(name: &Ident, copy: &Ident) -> TokenStream {
    quote!(if __port.is_last() { __port.store(#name, &#copy) } else { __port.observe(&*#name, &#copy, &__held) })
}

fn repeat_body(function: &Function) -> TokenStream {
    let (copies, arguments) = repeated_arguments(function, &quote!(__port.is_last()));
    let evaluate = path(function, "evaluate");
    quote!(#copies #evaluate(__port #(, #arguments)*))
}

/// Statements and arguments for a call on the parts of `__repeat`'s tuple. Unless `is_last`, a passive `&mut`
/// argument is a copy.
pub fn repeated_arguments(function: &Function, is_last: &TokenStream) -> (TokenStream, Vec<TokenStream>) {
    let (runtime, mut copies) = (&function.runtime, TokenStream::new());
    let arguments = function.parameters.iter().map(|parameter| {
        let name = variable(parameter);
        match parameter.passing {
            Passing::Mutable | Passing::MutableView if parameter.active => quote!(&mut **#name),
            Passing::Mutable => {
                copies.extend(quote! {
                    let mut __copy = ::core::option::Option::None;
                    let #name = #runtime::drivers::own_or_copy(&mut **#name, #is_last, &mut __copy);
                });
                quote!(#name)
            }
            _ => quote!(::core::clone::Clone::clone(&*#name)),
        }
    });
    let arguments = arguments.collect();
    (copies, arguments)
}

/// Demands that the passive arguments can be copied. The binder defers the check to the call.
pub fn add_clone_bounds(function: &Function, declared: &mut Declared) {
    let runtime = &function.runtime;
    for parameter in function
        .parameters
        .iter()
        .filter(|parameter| !parameter.active && parameter.passing != Passing::Shared)
    {
        let spelt = |ty: &Type| spelling::with_lifetimes(ty, "'__any");
        let (ty, mut target) = (spelt(&parameter.ty), spelt(crate::syntax::bare_type(parameter.target())));
        // Without its reference, a `dyn` would be taken to be `'static`.
        if let Type::TraitObject(object) = &mut target
            && !object.bounds.iter().any(|bound| matches!(bound, syn::TypeParamBound::Lifetime(_)))
        {
            object.bounds.push(syn::parse_quote!('__any));
        }
        if parameter.passing == Passing::Mutable {
            declared.predicates.push(quote!(for<'__any> #target: #runtime::drivers::Rerun));
        } else if !crate::table::is_discrete(&ty) {
            declared.predicates.push(quote!(for<'__any> #ty: ::core::clone::Clone));
        }
    }
}

/// `result` with its payload, named `__value`, replaced by `new`.
pub fn map_payload(function: &Function, result: &TokenStream, new: &TokenStream) -> TokenStream {
    if function.is_fallible() {
        quote!(#result.map(|__value| #new))
    } else {
        quote!({ let __value = #result; #new })
    }
}

/// `Some` of a borrow of the payload of `__result`, unless that is a failure.
pub fn success(function: &Function) -> TokenStream {
    if function.is_fallible() {
        quote!(__result.iter().next())
    } else {
        quote!(::core::option::Option::Some(&__result))
    }
}

/// A shared borrow of what a parameter holds. A view is shown as the array that it is a view of.
pub fn shown(parameter: &Parameter, name: &Ident) -> TokenStream {
    let stars = (0..usize::from(parameter.is_reference())
        + usize::from(spelling::is_view(parameter.target())))
        .map(|_| quote!(*));
    quote!(&#(#stars)* #name)
}
