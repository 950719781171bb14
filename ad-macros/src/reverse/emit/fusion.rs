//! Emits a loop that only adds to a sum. It holds a second copy of its reverse, which runs while it does.
//!
//! That copy finds the names that it would in the pullback: the forward sweep's own variables for the values,
//! and, bound just around it, the variables as they are shown and spare adjoints for their handles.

use std::collections::HashSet;

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::Ident;

use super::{Code, Emitter};
use crate::reverse::analysis::Sum;
use crate::reverse::ir::{Access, Id, Loop, Origin, Place};
use crate::reverse::kind::Kind;
use crate::reverse::syntax;

/// What a sum adds to its loop.
pub struct Fused {
    /// Before the loop.
    pub start: TokenStream,
    /// At the end of each iteration, where the types of its logs are known.
    pub step: TokenStream,
    /// The iterations that are left for the reverse sweep, in the forward sweep.
    pub left: TokenStream,
    /// What the segment logs, and what the reverse sweep does with it.
    pub rest: Code,
    /// The variables that `start` declares: the spare adjoints, and the runtime's `Fusion`.
    pub spares: Vec<Ident>,
    pub fusion: Ident,
}

impl Emitter<'_> {
    /// `count` names the number of iterations so far, and `iteration` is the reverse of one.
    pub(super) fn fused(
        &mut self,
        repeated: &Loop,
        sum: &Sum,
        count: &Ident,
        iteration: &TokenStream,
    ) -> Fused {
        let (runtime, variables) = (self.runtime, &self.function.variables);
        let [fusion, due] = ["fusion", "due"].map(|stem| self.names.fresh(stem, Span::call_site()));
        let (total, total_bar) = (&variables[sum.total].name, self.companion(sum.total, "bar"));
        let (mut start, mut bind, mut unbind) =
            (TokenStream::new(), self.show_forward(repeated, iteration), TokenStream::new());
        let (mut weights, mut rest) = (Vec::new(), Code::default());
        for &id in &sum.sources {
            let (whole, bar) = (self.borrowed(id), self.companion(id, "bar"));
            let spare = self.names.fresh("spare", bar.span());
            start.extend(quote!(let mut #spare = #runtime::None;));
            weights.push(match variables[id].kind.element() {
                Kind::Float => quote!((#whole).len() * 8),
                _ => quote!(#runtime::weight(#whole)),
            });
            if self.function.parameters.contains(&id) {
                let life = self.life(id);
                bind.extend(quote!(let mut #bar = #runtime::spare(#life, &mut #spare, #whole);));
            } else {
                bind.extend(quote!(let mut #bar = #runtime::own_spare(&mut #spare, #whole);));
                unbind.extend(quote!(#spare = #runtime::Some(#bar);));
            }
            let handle = self.handle(&Place::whole(id));
            rest.reverse.extend(quote!(#runtime::pour_spare(#handle, #spare, #total_bar);));
            rest.logged.push((spare.clone(), spare));
        }
        let counter = &variables[repeated.counter].name;
        start.extend(quote!(let mut #fusion = #runtime::Fusion::new(0 #(+ #weights)*);));
        let step = quote! {
            if let #runtime::Some(#due) = #fusion.due(#count) {
                let mut #total_bar = #runtime::unit_seed(&#total);
                #bind
                for #counter in #due.rev() { #iteration }
                #unbind
            }
        };
        let spares = rest.logged.iter().map(|(spare, _)| spare.clone()).collect();
        Fused { start, step, left: quote!(#fusion.left(#count)), rest, spares, fusion }
    }

    /// A shared borrow of a variable, with the type that the pullback would be shown.
    fn borrowed(&self, id: Id) -> TokenStream {
        let variable = &self.function.variables[id];
        let name = &variable.name;
        let reference = matches!(variable.origin, Origin::Parameter(Access::Shared | Access::Exclusive, _));
        if reference && !self.views.contains(&id) { quote!(&*#name) } else { quote!(&#name) }
    }

    /// Binds what reverse code names of outer variables, and the forward sweep does not have.
    fn show_forward(&mut self, repeated: &Loop, reverse: &TokenStream) -> TokenStream {
        let (runtime, mut words, mut bindings) = (self.runtime, HashSet::new(), TokenStream::new());
        syntax::each_word(reverse.clone(), &mut |word| words.extend([word.to_owned()]));
        for id in 0..repeated.counter {
            if let Some(shown) =
                self.companions.get(&(id, "shown")).filter(|shown| words.contains(&shown.to_string()))
            {
                let whole = self.borrowed(id);
                bindings.extend(quote!(let #shown = #runtime::Some(#whole);));
            }
        }
        // These were moved out of the loop, which does not change them.
        for (name, text) in self.peeks.iter().filter(|(name, _)| words.contains(&name.to_string())) {
            bindings.extend(quote!(let #name = #runtime::copy(&#text);));
        }
        bindings
    }
}
