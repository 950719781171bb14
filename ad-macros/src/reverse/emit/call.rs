//! Emits a split call, and the call of its pullback. The runtime's `direct` module has the protocol.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};

use super::{Code, Emitter};
use crate::reverse::ir::{Argument, Call, Id, Origin, Place, Step};
use crate::reverse::syntax::tight;

impl Emitter<'_> {
    /// A life that is known here.
    pub(super) fn mark(&self, shown: bool, active: bool) -> TokenStream {
        let runtime = self.runtime;
        let name = format_ident!(
            "{}",
            [["Passive", "Volatile"], ["Constant", "Stable"]][usize::from(shown)][usize::from(active)]
        );
        quote!(#runtime::#name)
    }

    pub(super) fn call(&mut self, id: Id, call: &Call, plain: &TokenStream, live: bool, code: &mut Code) {
        let variable = &self.function.variables[id];
        let (name, mutable) = (&variable.name, variable.mutable.then(|| quote!(mut)));
        let mut texts: Vec<TokenStream> =
            call.arguments.iter().map(|argument| argument.operand.text.clone()).collect();
        let receiver = call.method.then(|| tight(&texts.remove(0))).into_iter().collect::<Vec<_>>();
        if !live && call.closures.loops.is_empty() {
            return code.forward.extend(quote!(let #mutable #name = #(#receiver.)* #plain(#(#texts),*);));
        }

        if let Some(recursion) = self.plan.recursion.as_ref().filter(|own| own.calls.contains(&id)) {
            return self.recursive_call(id, call, recursion, code);
        }

        let (mut before, passed) = (TokenStream::new(), self.closures(call, live));
        let hides = call.builtin || !live;
        let (mut lives, shown): (Vec<_>, Vec<_>) =
            call.arguments.iter().map(|argument| self.showing(argument, hides, &mut before)).unzip();
        lives.extend(passed.forward.iter().map(|_| self.mark(false, true)));
        texts.extend(passed.forward);
        let (own, lives) = lives.split_at(receiver.len());
        let (back, callee, span) = (self.companion(id, "back"), &call.callee, name.span());
        code.forward.extend(match call.callback {
            Some(_) => quote!(let #mutable #name = #plain(#(#texts),*);),
            None => {
                // A panic is placed at the attribute, unless the call's own ends are the user's tokens.
                let written = plain.clone().into_iter().last().map_or(span, |token| token.span());
                let callee = as_written(callee, call.method, written);
                let made = quote_spanned!(written=> #callee(#(#own,)* #(#texts, #lives),*));
                quote_spanned!(span=> let (#mutable #name, #back) = #(#receiver.)* #made;)
            }
        });
        if !live {
            return;
        }

        let (handles, after) = self.handles(call, &passed.adjoints, &mut before);
        let (runtime, seed) = (self.runtime, self.seed(id));
        let pullback = if let Some(callback) = call.callback {
            let reverse = self.handle(&Place::whole(callback));
            quote_spanned!(span=> if let #runtime::Some(#back) = #reverse { #back(#(#handles,)* #seed); })
        } else {
            code.logged.push((back.clone(), back.clone()));
            let (shares, reverses) = (passed.shares, passed.reverse);
            before.extend(shares);
            quote_spanned!(span=> #back(#(#shown, #handles,)* #(#runtime::None, #runtime::Some(#reverses),)* #seed);)
        };
        code.reverse = quote!({ #before #pullback #after });
    }

    /// The seed of a call's result.
    pub(super) fn seed(&mut self, id: Id) -> TokenStream {
        let (runtime, bar) = (self.runtime, self.companion(id, "bar"));
        if self.is_live(id) { quote!(#bar) } else { quote!(#runtime::nothing()) }
    }

    /// An argument's life, and what the pullback is shown of it.
    fn showing(
        &mut self,
        argument: &Argument,
        builtin: bool,
        before: &mut TokenStream,
    ) -> (TokenStream, TokenStream) {
        let (runtime, operand) = (self.runtime, &argument.operand);
        let hidden = quote!(#runtime::None);
        // An argument is as active as the parameter that it is a part of.
        let inherited = operand.target().filter(|place| self.function.parameters.contains(&place.root));
        let (life, shown) = match (&operand.place, &argument.value) {
            _ if builtin => (self.mark(false, true), hidden),
            (Some(place), _) if place.stable => {
                let life = self.life(place.root);
                let life = match operand.active {
                    true => quote!(#runtime::part_of(#life)),
                    false => quote!(#runtime::passive_part_of(#life)),
                };
                (life, self.show_place(place, before))
            }
            (_, Some(value)) if self.plan.record.has(value) => {
                let text = tight(&value.text);
                (self.mark(true, operand.active), quote!(#runtime::Some(&#text)))
            }
            _ => match inherited.map(|place| self.life(place.root)) {
                Some(life) => (quote!(#runtime::hidden(#life)), hidden),
                None => (self.mark(false, operand.active), hidden),
            },
        };
        (if self.function.is_unshaped(argument) { quote!(#runtime::unshaped(#life)) } else { life }, shown)
    }

    /// A stable place, as an `Option` of a reference that can be coerced as the argument was.
    pub(super) fn show_place(&mut self, place: &Place, before: &mut TokenStream) -> TokenStream {
        let (runtime, span) = (self.runtime, self.function.variables[place.root].name.span());
        let [whole, shown] = ["whole", "shown"].map(|stem| self.names.fresh(stem, span));
        let mut root = self.shown(place.root);
        if matches!(self.function.variables[place.root].origin, Origin::Constant(_)) {
            before.extend(quote!(let #shown = #root;));
            root = quote!(#shown);
        }
        let (mut views, mut value) = (TokenStream::new(), quote!((*#whole)));
        for steps in place.steps.split_inclusive(|step| matches!(step, Step::View(..))) {
            value = Self::follow(value, steps);
            if let Some(Step::View(..)) = steps.last() {
                // A view is a value of its own, which must outlive the call.
                let view = self.names.fresh("view", span);
                before.extend(quote!(let #view;));
                views.extend(quote!(#view = #value;));
                value = quote!(#view);
            }
        }
        quote!(match #root { #runtime::Some(#whole) => { #views #runtime::Some(&#value) } _ => #runtime::None })
    }
}

/// The name of a method, or a callee in brackets, as if the user had written it at `span`.
fn as_written(callee: &TokenStream, is_method: bool, span: proc_macro2::Span) -> TokenStream {
    let mut tokens: Vec<_> = callee.clone().into_iter().collect();
    if let [only] = &mut tokens[..]
        && (is_method || matches!(only, proc_macro2::TokenTree::Group(_)))
    {
        only.set_span(span);
    }
    tokens.into_iter().collect()
}
