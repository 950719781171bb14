//! `#[differentiate(checkpoint)]`: the forward sweep runs the plain function and keeps its arguments; the
//! pullback runs the function's real `__forward` on them, and then that one's pullback.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::Result;

use super::helper;
use crate::function::{Function, Passing};
use crate::members::arguments::Argument;
use crate::members::evaluate::success;
use crate::members::{self, Bodies, Forward, block, forward};
use crate::syntax::local;

pub fn bodies(function: &Function, span: Span) -> Result<Bodies> {
    super::expect_data(function, "checkpoint", span)?;
    let mut recorded = function.clone();
    (recorded.base, recorded.owner) = (function.member_name("recorded"), helper::associated(function));
    let transformed = members::transformed(function)?;
    let (block, lifted) = (block::early_return(function), &transformed.lifted);
    Ok(Bodies {
        lifted: Some(quote!(#block #lifted)),
        forward: Forward::Given(forward_body(function, &recorded)),
        helpers: members::hidden(&recorded, &transformed),
    })
}

/// The `__forward` of the function along a direction, and the real one that it reruns, which has these `statements`.
pub fn along_members(along: &Function, statements: TokenStream) -> TokenStream {
    let mut recorded = along.clone();
    recorded.base = along.member_name("recorded");
    let rerunning = forward::member(along, &Forward::Given(forward_body(along, &recorded)));
    let recorded = forward::member(&recorded, &Forward::Given(statements));
    quote!(#rerunning #recorded)
}

fn forward_body(function: &Function, recorded: &Function) -> TokenStream {
    let (runtime, label, option) =
        (&function.runtime, crate::syntax::shown_name(&function.name), quote!(::core::option::Option));
    let (owner, forward, callee) =
        (crate::members::owner(function), recorded.member_name("forward"), super::callee(function));
    let all: Vec<_> = Argument::all(function).collect();

    let digest = |written: &dyn Fn(Argument) -> TokenStream| {
        let (success, outputs) = (success(function), Argument::outputs(function).map(written));
        let values = quote!(#runtime::opaque::FloatsAlong::values);
        match function.is_along {
            true => {
                quote!(#runtime::opaque::Digest::of(#success.map(#values).as_ref()) #(.and(&#values(#outputs)))*)
            }
            false => quote!(#runtime::opaque::Digest::of(#success) #(.and(#outputs))*),
        }
    };
    let first = digest(&|argument| argument.own_base());
    let second = digest(&|argument| {
        let (ty, work) = (argument.base_type(), argument.work());
        quote!({ let __work: &#ty = &#work; __work })
    });

    let (copies, again): (Vec<_>, Vec<_>) = all.iter().map(|argument| argument.again()).unzip();
    let is_shown = |argument: &Argument| argument.passing == Passing::Shared && !argument.is_view();
    let lives = all.iter().map(|argument| {
        let (life, shown) =
            (forward::life(argument.position), local(if is_shown(argument) { "Yes" } else { "No" }));
        quote!(#runtime::opaque::shown_as::<#runtime::flag::#shown, #life>())
    });
    let lives: Vec<_> = lives.collect();
    let handles = all.iter().map(|argument| {
        let (plain, handle) = (argument.plain(), argument.handle());
        if is_shown(argument) {
            quote!(#option::Some(#plain), #handle)
        } else {
            quote!(#option::None, #handle)
        }
    });
    let recalled = all.iter().map(|argument| argument.recall_in_pullback());
    let pullback = super::pullback(
        function,
        &quote! {
            #(#recalled)*
            #(#copies)*
            let (__result, __pullback) = #owner::#forward(#(#again, #lives),*);
            if __digest.is_reproduced(#second, #label) {
                __pullback(#(#handles,)* __seed);
            }
        },
    );

    let (writable, passed) = (
        all.iter().filter_map(|argument| argument.make_writable()),
        all.iter().map(|argument| argument.reborrowed()),
    );
    // The lifted form may round otherwise than direct code does, and would then seem not to be reproduced.
    let first_run = match function.is_along {
        true => quote!(#owner::#forward(#(#passed, #lives),*).0),
        false => quote!(#callee(#(#passed),*)),
    };
    let direct = quote! {
        #(#writable)*
        let __result = #first_run;
        let __digest = #first;
        (__result, #pullback)
    };
    super::keeping(function, &all, &direct, || {
        let (names, lives) = (all.iter().map(|argument| &argument.name), (0..all.len()).map(forward::life));
        quote!(#owner::#forward(#(#names, <#lives as ::core::default::Default>::default()),*))
    })
}
