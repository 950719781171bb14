//! Emits what goes with a variable's definition: its log or its recomputation, its adjoint, its keeping.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

use super::{Code, Emitter};
use crate::reverse::analysis::{Recovery, Shaping};
use crate::reverse::ir::{Activity, Flow, Id, Origin, Place};
use crate::reverse::kind::Kind;
use crate::reverse::syntax::tight;

impl Emitter<'_> {
    /// Lets the reverse sweep have a variable's value, if it needs it.
    pub(super) fn recover(&mut self, id: Id, flow: &Flow, code: &mut Code) {
        let (runtime, variable) = (self.runtime, &self.function.variables[id]);
        let (name, span) = (&variable.name, variable.name.span());
        let value = if let Flow::Peek(_, text) = flow { tight(text) } else { quote!(#name) };
        let whole = Place::whole(id);
        if matches!(flow, Flow::Peek(..)) {
            self.peeks.push((name.clone(), value.clone()));
        }
        match (self.plan.record.recovery[id], flow) {
            (Recovery::Unneeded, _) | (Recovery::Recomputed, Flow::Counter) => {}
            (Recovery::Logged, _) => {
                let saved = self.companion(id, "saved");
                let plain = variable.owned && variable.kind.is_number();
                let copy = if plain { value } else { quote_spanned!(span=> #runtime::copy(&#value)) };
                code.forward.extend(quote!(let #saved = #copy;));
                code.logged.push((saved, name.clone()));
            }
            (Recovery::Lined, _) => {
                let read = self.lanes.as_ref().and_then(|lanes| lanes.reads.get(&id));
                code.prologue.extend(quote!(let #name = #read;));
            }
            (Recovery::Reread, _) => {
                let place = if let Flow::Copy(place) | Flow::Peek(place, _) = flow { place } else { &whole };
                let (life, root) = (self.life(place.root), self.shown(place.root));
                let again = Self::follow(quote!(#runtime::shown(#root)), &place.steps);
                let again = quote_spanned!(span=> #runtime::copy(&#again));
                if matches!(self.function.variables[place.root].origin, Origin::Constant(_)) {
                    return code.prologue.extend(quote!(let #name = #again;));
                }
                let held = self.companion(id, "held");
                code.forward.extend(quote_spanned!(span=> let #held = #runtime::hold(#life, &#value);));
                code.logged.push((held.clone(), held.clone()));
                if matches!(variable.kind, Kind::Array(_)) {
                    // An array is borrowed where it is.
                    let shown = self.show_place(place, &mut code.prologue);
                    return code.prologue.extend(quote! {
                        let #held = #runtime::held(#life, #held);
                        let #name = #runtime::held_or_shown(&#held, #shown);
                    });
                }
                let open = if self.lanes.is_some() { quote!(still_held) } else { quote!(held) };
                code.prologue.extend(quote! {
                    let #name = match #runtime::#open(#life, #held) { #runtime::Some(held) => held, _ => #again };
                });
            }
            (Recovery::Recomputed, Flow::Formula(formula)) => {
                let text = &formula.text;
                // Literals alone do not say which type they have.
                let witness = formula.inputs.is_empty().then(|| self.witness(id, "like"));
                code.forward.extend(witness.as_ref().map(|witness| quote!(#witness.like(&#name);)));
                code.prologue.extend(quote!(let #name = #text;));
                code.prologue.extend(witness.map(|witness| quote!(#witness.like(&#name);)));
            }
            (Recovery::Recomputed, Flow::Operation(operation)) => {
                let flag = self.kernel_flag().cloned();
                let again = self.again(id, operation, flag.as_ref());
                code.prologue.extend(quote!(let #name = #again;));
            }
            (Recovery::Recomputed, Flow::Copy(place)) => {
                let source = &self.function.variables[place.root];
                let (from, plain) = (&source.name, source.kind.is_number());
                let copy = if plain { quote!(#from) } else { quote_spanned!(span=> #runtime::copy(&#from)) };
                code.prologue.extend(quote!(let #name = #copy;));
            }
            (Recovery::Recomputed, _) => {}
        }
    }

    /// Fixes the type of a variable's adjoint, where the variable has a value.
    pub(super) fn tie(&mut self, id: Id) -> TokenStream {
        let (runtime, variable) = (self.runtime, &self.function.variables[id]);
        let (witness, name) = (self.witness(id, "type"), &variable.name);
        let method = if self.plan.changed_in_place[id] { quote!(of_owner) } else { quote!(of) };
        match variable.activity {
            Activity::Guessed => quote_spanned!(name.span()=> #runtime::Probe(&#name).#method(#witness);),
            _ => quote_spanned!(name.span()=> #witness.#method(&#name);),
        }
    }

    /// Declares a local variable's adjoint.
    pub(super) fn declare_adjoint(&mut self, id: Id, code: &mut Code) {
        let (runtime, name) = (self.runtime, &self.function.variables[id].name);
        let (witness, bar) = (self.witness(id, "type"), self.companion(id, "bar"));
        code.prologue.extend(quote!(let mut #bar = #witness.blank();));
        if self.plan.shaped[id] != Shaping::Never {
            let shape = self.companion(id, "shape");
            code.forward.extend(quote!(let #shape = #runtime::Probe(&#name).shape();));
            let when =
                if self.plan.shaped[id] == Shaping::Last { &mut code.reverse } else { &mut code.prologue };
            when.extend(quote!(#runtime::conform(#runtime::Some(&mut #bar), #shape);));
            code.logged.push((shape.clone(), shape));
        }
    }

    /// Moves a variable into the pullback when its scope ends.
    pub(super) fn keep(&mut self, id: Id, code: &mut Code) {
        let (runtime, name) = (self.runtime, &self.function.variables[id].name);
        let (life, log) = (self.life(id), self.log("kept"));
        let [kept, shown] = ["kept", "shown"].map(|suffix| self.companion(id, suffix));
        code.forward.extend(quote_spanned!(name.span()=> #runtime::lives(#life, &#name);));
        code.prologue.extend(quote!(let #kept = #log.pop(); let #shown = #runtime::Option::as_ref(&#kept);));
        if let Some(frame) = self.frames.last_mut() {
            // What was declared later may borrow from it, and goes first.
            let later = std::mem::take(&mut frame.epilogue);
            frame.epilogue = quote_spanned!(name.span()=> #log.push(#runtime::Keep::keep(#name)); #later);
        }
    }
}
