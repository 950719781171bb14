//! Emits a sum whose terms are shared among threads. The runtime's `parallel::sum` says how.
//!
//! It is the fused loop of the sibling module, inside a closure that has its own logs, total and spare adjoints.
//! Every term is reversed there, so all that is left for the pullback is to scale the spare adjoints.

use proc_macro2::Span;
use quote::{format_ident, quote};

use super::control::{Frame, lifetime};
use super::{Code, Emitter};
use crate::reverse::analysis::Sum;
use crate::reverse::ir::{Label, Loop, Repeat};
use crate::reverse::syntax;

impl Emitter<'_> {
    /// The code of a parallel sum, unless its loop must run on one thread.
    pub(super) fn shared_sum(&mut self, repeated: &Loop, sum: &Sum, around: Label) -> Option<Code> {
        let (runtime, variables) = (self.runtime, &self.function.variables);
        let (pattern, items) = match &repeated.form {
            Repeat::For(pattern, items) => (pattern.clone(), items),
            Repeat::Range(id, range, _) => {
                let name = &variables[*id].name;
                (quote!(#name), &range.text)
            }
            Repeat::While(_) | Repeat::Closure(_) => return None,
        };
        // Passive closures stay in the iterator, and each thread would run them for the items that it skips.
        let mut has_closure = false;
        syntax::each_word(items.clone(), &mut |word| {
            has_closure |= matches!(word, "map" | "filter" | "filter_map" | "flat_map");
        });
        if has_closure {
            return None;
        }

        let outer = (std::mem::take(&mut self.logs), std::mem::replace(&mut self.repeats, true));
        self.frames.push(Frame::new(around, quote!()));
        let Code { forward, reverse, .. } = self.block(&repeated.body, repeated.label);
        self.frames.pop();
        let logs = std::mem::replace(&mut self.logs, outer.0);
        self.repeats = outer.1;

        let (count, item, tie) =
            (self.companion(repeated.counter, "count"), self.range_item(repeated), self.tie_item(repeated));
        let fused = self.fused(repeated, sum, &count, &quote!(#item #reverse));
        let (start, step, spares, fusion) = (&fused.start, &fused.step, &fused.spares, &fused.fusion);
        let [share, block, part] =
            ["share", "block", "part"].map(|stem| self.names.fresh(stem, Span::call_site()));
        let parts: Vec<_> = spares.iter().map(|spare| format_ident!("{spare}_part")).collect();
        let (total, counter) = (&variables[sum.total].name, &variables[repeated.counter].name);
        let label = lifetime(repeated.label);
        let forward = quote! {
            #(let mut #spares = #runtime::None;)*
            for (#part, #(#parts),*) in #runtime::share_sum(#items, |mut #share| {
                let mut #total = #runtime::zero_like(&#total);
                #logs
                #start
                while let #runtime::Some((mut #count, #block)) = #share.block() {
                    #fusion.resume(#count);
                    #label: for #pattern in #block { #tie let #counter = #count; #count += 1; #forward #step }
                    // For the last terms, if a `filter` cut them short.
                    #step
                }
                (#total, #(#spares),*)
            }) {
                #total += #part;
                #(#runtime::merge_spare(&mut #spares, #parts);)*
            }
        };
        Some(Code { forward, ..fused.rest })
    }
}
