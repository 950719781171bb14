//! Emits the closures that a call is given.
//!
//! Each is a loop that the callee runs. The forward closure logs as an iteration does, and the pullback is given a
//! second closure, the reverse of one iteration, which it calls once for each call of the first, last first.

use std::collections::BTreeSet;

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::Ident;

use super::{Code, Emitter};
use crate::reverse::ir::{Call, Id, Loop, Repeat};
use crate::reverse::syntax::replaced;

/// The closures of one call.
#[derive(Default)]
pub struct Passed {
    pub forward: Vec<TokenStream>,
    pub reverse: Vec<TokenStream>,
    /// The variables outside them whose adjoints the reverse ones borrow.
    pub adjoints: Vec<Id>,
    /// What lets several of them borrow one adjoint.
    pub shares: TokenStream,
}

impl Emitter<'_> {
    /// The closures of a call, which log nothing unless it is `live`.
    pub(super) fn closures(&mut self, call: &Call, live: bool) -> Passed {
        let (runtime, function, mut passed) = (self.runtime, self.function, Passed::default());
        let loops: Vec<&Loop> =
            call.closures.loops.iter().filter_map(|&label| function.loop_of(label)).collect();
        let adjoints: Vec<BTreeSet<Id>> = loops.iter().map(|closure| self.outer_adjoints(closure)).collect();
        passed.adjoints = adjoints.iter().flatten().copied().collect::<BTreeSet<_>>().into_iter().collect();
        let mut cells = Vec::new();
        for &id in
            passed.adjoints.iter().filter(|id| adjoints.iter().filter(|own| own.contains(id)).count() > 1)
        {
            let (bar, cell) = (self.companion(id, "bar"), self.names.fresh("shared", Span::call_site()));
            passed.shares.extend(quote!(let #cell = ::core::cell::RefCell::new(&mut #bar);));
            cells.push((bar, cell));
        }
        for closure in loops {
            let Repeat::Callback(parameters, result, _) = &closure.form else { continue };
            let (outer, logs) = ((self.repeats, self.recording), self.declared.len());
            (self.repeats, self.recording) = (true, live);
            let Code { forward, mut reverse, .. } =
                self.with_replicas(closure, |this| this.block(&closure.body, closure.label));
            (self.repeats, self.recording) = outer;
            self.declared.truncate(logs);
            passed.forward.push(self.around_body(closure, &forward));

            for (bar, cell) in &cells {
                let inner = replaced(reverse, bar, &quote!((**#cell)));
                reverse = quote!(let mut #cell = #cell.borrow_mut(); #inner);
            }
            let handles: Vec<Ident> = parameters.iter().map(|&id| self.companion(id, "bar")).collect();
            let seed = self.companion(*result, "bar");
            passed.reverse.push(quote! {
                &mut |#(mut #handles,)* mut #seed| { let mut #seed = #runtime::Some(&mut #seed); #reverse }
            });
        }
        passed
    }

    /// The variables outside a closure whose adjoints its reverse reaches.
    fn outer_adjoints(&self, closure: &Loop) -> BTreeSet<Id> {
        let (liveness, mut all) = (&self.plan.liveness, BTreeSet::new());
        for statement in &closure.body {
            statement.walk(&mut |inner| {
                if liveness.needs(inner) {
                    all.extend(inner.sources().iter().map(|place| place.root).chain(inner.outputs()));
                }
            });
        }
        all.retain(|&id| id < closure.counter && liveness.has(id));
        all
    }
}
