//! Emits a function that calls itself: each sweep is a recursive closure, and all calls share the logs.
//! They are closures because the types of the logs can only be inferred.
//!
//! A call may add to any log, and a block's reverse reads its own entries before it reverses its calls. So here a
//! block adds its entries only as it is left.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::Ident;

use super::{Code, Emitter, inline};
use crate::reverse::Subject;
use crate::reverse::analysis::{Passing, Recursion};
use crate::reverse::ir::{Call, Id};
use crate::reverse::names::Names;
use crate::reverse::syntax::tight;

/// The names that the two closures have in common.
#[derive(Clone)]
pub struct Shared {
    /// The tuple of all logs, and how many they are so far.
    pub logs: Ident,
    pub count: usize,
    /// What a closure calls itself by.
    itself: Ident,
}

impl Shared {
    pub fn new(names: &mut Names) -> Self {
        let [logs, itself] = ["logs", "itself"].map(|stem| names.fresh(stem, Span::call_site()));
        Self { logs, count: 0, itself }
    }
}

impl Emitter<'_> {
    /// The life that a parameter has in all calls, given that of the outermost one.
    pub(super) fn common_life(&self, id: Id, passing: Passing, outermost: TokenStream) -> TokenStream {
        let (runtime, active) = (self.runtime, self.function.variables[id].is_active());
        match passing {
            Passing::Number => self.mark(true, active),
            Passing::Inherited => outermost,
            Passing::Hidden(true) => quote!(#runtime::hidden(#outermost)),
            Passing::Hidden(false) => self.mark(false, active),
        }
    }

    /// One of the function's calls of itself.
    pub(super) fn recursive_call(&mut self, id: Id, call: &Call, recursion: &Recursion, code: &mut Code) {
        let Some(Shared { logs, itself, .. }) = self.shared.clone() else { return };
        let (runtime, function, variable) = (self.runtime, self.function, &self.function.variables[id]);
        let (name, mutable) = (&variable.name, variable.mutable.then(|| quote!(mut)));
        let texts = call.arguments.iter().map(|argument| &argument.operand.text);
        code.forward.extend(quote_spanned! {name.span()=>
            let #mutable #name = #itself(&mut *#logs, #(#texts),*);
        });

        let (mut before, mut given) = (TokenStream::new(), Vec::new());
        let (handles, after) = self.handles(call, &[], &mut before);
        for (at, (argument, handle)) in call.arguments.iter().zip(handles).enumerate() {
            given.extend(match (recursion.passing[at], &argument.value, &argument.operand.place) {
                (Passing::Number, Some(value), _) => {
                    let value = tight(&value.text);
                    Some(quote!(#runtime::copy(&#value)))
                }
                (Passing::Inherited, _, Some(place)) => Some(self.show_place(place, &mut before)),
                _ => None,
            });
            given.extend(function.variables[function.parameters[at]].is_active().then_some(handle));
        }
        let seed = self.seed(id);
        code.reverse =
            quote_spanned!(name.span()=> { #before #itself(&mut *#logs, #(#given,)* #seed); #after });
    }

    /// The statements that bind `value`, and the pullback, whose parameters `pullback` names.
    pub(super) fn recursive_sweeps(
        &mut self,
        subject: &Subject<'_>,
        recursion: &Recursion,
        pullback: &[Ident],
        value: &TokenStream,
        Code { forward, reverse, .. }: Code,
    ) -> (TokenStream, TokenStream) {
        let Some(Shared { logs, count, itself }) = self.shared.clone() else { return Default::default() };
        let (runtime, types, output) = (self.runtime, &subject.pullback, &subject.output);
        let run = |names: &[&Ident], types: &[&syn::Type], output: &syn::Type, statements: TokenStream| {
            let (inline, function, body) =
                (inline(), quote!(::core::ops::Fn), Ident::new("body", Span::mixed_site()));
            let fresh: Vec<Ident> =
                (0..names.len()).map(|at| format_ident!("given{at}", span = Span::mixed_site())).collect();
            // Once the closure is inlined, the optimiser sees through the `dyn`, and `__recur` calls itself.
            quote!({
                fn __recur<__Logs>(
                    #logs: &mut __Logs,
                    #(#fresh: #types,)*
                    #body: impl ::core::marker::Copy + #function(&dyn #function(&mut __Logs, #(#types),*) -> #output, &mut __Logs, #(#types),*) -> #output,
                ) -> #output {
                    #body(&|#logs, #(#fresh),*| __recur(#logs, #(#fresh,)* #body), #logs, #(#fresh),*)
                }
                __recur(&mut #logs, #(#names,)* #inline move |#itself, #logs, #(mut #names),*| { #statements })
            })
        };

        // The reverse closure takes only what it needs, and makes up the rest of a pullback's parameters.
        let (mut taken, mut copies, mut made_up) = (Vec::new(), TokenStream::new(), TokenStream::new());
        for (at, (parameter, &id)) in subject.parameters.iter().zip(&self.function.parameters).enumerate() {
            let [(shown, shown_type), (bar, bar_type)] =
                [2 * at, 2 * at + 1].map(|at| (&pullback[at], &types[at]));
            let name = &parameter.name;
            match recursion.passing[at] {
                Passing::Number => {
                    taken.push((name, &parameter.ty));
                    copies.extend(quote!(let #shown = #runtime::Some(&#name);));
                }
                Passing::Inherited => taken.push((shown, shown_type)),
                Passing::Hidden(_) => made_up.extend(quote!(let #shown: #shown_type = #runtime::None;)),
            }
            if self.function.variables[id].is_active() {
                taken.push((bar, bar_type));
            } else {
                made_up.extend(quote!(let mut #bar: #bar_type = #runtime::None;));
            }
        }
        taken.extend(pullback.last().zip(types.last()));
        let (names, taken_types): (Vec<_>, Vec<_>) = taken.into_iter().unzip();
        let reverse = run(&names, &taken_types, &syn::parse_quote!(()), quote!(#copies #made_up #reverse));
        let (names, given): (Vec<_>, Vec<_>) = subject.parameters.iter().map(|it| (&it.name, &it.ty)).unzip();
        let forward = run(&names, &given, output, forward);
        let empty = vec![quote!(#runtime::Stack::new()); count];
        let forward = quote! {
            let mut #logs = (#(#empty,)*);
            let #value = #forward;
        };
        (forward, quote!(move |#(#pullback: #types),*| #reverse))
    }
}
