//! Emits a loop that only adds to a sum. It holds a second copy of its reverse, which runs while it does.
//!
//! That copy finds the names that it would in the pullback: the forward sweep's own variables for the values,
//! and, bound just around it, the variables as they are shown and spare adjoints for their handles.

use std::collections::{HashMap, HashSet};

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Ident, Lifetime};

use super::control::{Frame, lifetime};
use super::{Code, Emitter};
use crate::reverse::analysis::Sum;
use crate::reverse::ir::{Access, Exit, Id, Label, Loop, Origin, Place};
use crate::reverse::kind::Kind;
use crate::reverse::syntax;

/// A sum whose body is in progress.
#[derive(Clone)]
pub struct Running {
    pub label: Label,
    /// The label of the block around the body, after which an iteration is reversed.
    term: Lifetime,
    /// Stands for what logs the iteration, which is not known until the body has been emitted.
    spill: Ident,
    /// The runtime's `Fusion`.
    fusion: Ident,
    /// The spare adjoint of each source, which may be that of a sum around it.
    spares: HashMap<Id, Ident>,
}

impl Running {
    /// A `break` or a `continue` of its loop.
    pub fn jump(&self, how: Exit) -> TokenStream {
        let (term, spill, label) = (&self.term, &self.spill, lifetime(self.label));
        if how == Exit::Continue { quote!(break #term;) } else { quote!(#spill break #label;) }
    }
}

/// The parts of a sum's loop.
pub struct Fused {
    /// Before the loop. It declares the `spares`, and the variable that counts the iterations.
    pub start: TokenStream,
    pub spares: Vec<Ident>,
    pub fusion: Ident,
    pub body: TokenStream,
    /// The reverse of one iteration.
    pub iteration: TokenStream,
    /// What the segment logs of the spares, and what the reverse sweep does with them.
    pub rest: Code,
}

impl Emitter<'_> {
    pub(super) fn sum(&mut self, repeated: &Loop, sum: &Sum, around: Label) -> Code {
        if let Some(code) = repeated.parallel.then(|| self.shared_sum(repeated, sum, around)).flatten() {
            return code;
        }
        let runtime = self.runtime;
        let decider = match self.outer_sum(sum) {
            Some(Running { fusion, .. }) => quote!(#fusion.inner()),
            None => {
                let weights = sum.sources.iter().map(|&id| self.weight(id));
                quote!(#runtime::Fusion::new(0 #(+ #weights)*))
            }
        };
        let Fused { start, fusion, body, iteration, mut rest, .. } = self.fused(repeated, sum, around);
        let (count, left) =
            (self.companion(repeated.counter, "count"), self.companion(repeated.counter, "left"));
        let (counter, forward) =
            (&self.function.variables[repeated.counter].name, self.around_body(repeated, &body));
        rest.forward = quote!(#start let mut #fusion = #decider; #forward let #left = #fusion.left(#count););
        rest.reverse.extend(quote!(for #counter in #left.rev() { #iteration }));
        rest.logged.push((left.clone(), left));
        rest
    }

    fn outer_sum(&self, sum: &Sum) -> Option<&Running> {
        self.sums.last().filter(|outer| Some(outer.label) == sum.within)
    }

    /// About how many bytes a variable's spare adjoint takes.
    fn weight(&self, id: Id) -> TokenStream {
        let (runtime, whole) = (self.runtime, self.borrowed(id));
        match self.function.variables[id].kind.element() {
            Kind::Float => quote!((#whole).len() * 8),
            _ => quote!(#runtime::weight(#whole)),
        }
    }

    pub(super) fn fused(&mut self, repeated: &Loop, sum: &Sum, around: Label) -> Fused {
        let (runtime, variables) = (self.runtime, &self.function.variables);
        let (fusion, count) =
            (self.names.fresh("fusion", Span::call_site()), self.companion(repeated.counter, "count"));
        let (total, total_bar) = (&variables[sum.total].name, self.companion(sum.total, "bar"));
        let mut spares = self.outer_sum(sum).map(|outer| outer.spares.clone()).unwrap_or_default();
        let (mut bind, mut unbind, mut rest) = (TokenStream::new(), TokenStream::new(), Code::default());
        for &id in &sum.sources {
            let (whole, bar) = (self.borrowed(id), self.companion(id, "bar"));
            let spare = spares.entry(id).or_insert_with(|| {
                let (spare, handle) = (self.names.fresh("spare", bar.span()), self.handle(&Place::whole(id)));
                rest.reverse.extend(quote!(#runtime::pour_spare(#handle, #spare, #total_bar);));
                rest.logged.push((spare.clone(), spare.clone()));
                spare
            });
            if self.function.parameters.contains(&id) {
                let life = self.life(id);
                bind.extend(quote!(let mut #bar = #runtime::spare(#life, &mut #spare, #whole);));
            } else {
                bind.extend(quote!(let mut #bar = #runtime::own_spare(&mut #spare, #whole);));
                unbind.extend(quote!(#spare = #runtime::Some(#bar);));
            }
        }

        let term = Lifetime::new(&format!("'term{}", repeated.label), Span::mixed_site());
        let (label, mark) = (repeated.label, self.names.fresh("iteration_logs", Span::call_site()));
        self.sums.push(Running {
            label,
            term: term.clone(),
            spill: mark.clone(),
            fusion: fusion.clone(),
            spares,
        });
        let (Code { forward, reverse, .. }, logs) =
            self.body(repeated, Frame::new(around, TokenStream::new()));
        self.sums.pop();
        let item = self.range_item(repeated);
        let iteration = quote!(#item #reverse);
        let shown = self.show_forward(repeated, &iteration);
        // The iteration's own logs are slots, which stay in registers if it is reversed at once.
        let (slots, spill) = self.slots(&logs);
        let forward =
            if repeated.may_end_early() { syntax::replaced(forward, &mark, &spill) } else { forward };
        let counter = &variables[repeated.counter].name;
        let body = quote! {
            let #counter = #count;
            #count += 1;
            #slots
            #term: { #forward }
            if #fusion.is_due() {
                let mut #total_bar = #runtime::unit_seed(&#total);
                #shown
                #bind
                { #reverse }
                #unbind
            } else {
                #spill
            }
        };
        let spares: Vec<Ident> = rest.logged.iter().map(|(spare, _)| spare.clone()).collect();
        let start = quote!(#(let mut #spares = #runtime::None;)* let mut #count = 0_usize;);
        Fused { start, spares, fusion, body, iteration, rest }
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
