//! Emits a sum whose terms are shared among threads. The runtime's `parallel::sum` says how.
//!
//! It is the fused loop of the sibling module, inside a closure that has its own logs, total and spare adjoints.
//! Every term is reversed there, so all that is left for the pullback is to scale the spare adjoints.

use proc_macro2::Span;
use quote::{format_ident, quote};

use super::control::lifetime;
use super::fusion::Fused;
use super::{Code, Emitter};
use crate::reverse::analysis::Sum;
use crate::reverse::ir::{Label, Loop, Repeat};
use crate::reverse::syntax;

impl Emitter<'_> {
    /// The code of a parallel sum, unless its loop must run on one thread.
    pub(super) fn shared_sum(&mut self, repeated: &Loop, sum: &Sum, around: Label) -> Option<Code> {
        let (runtime, variables) = (self.runtime, &self.function.variables);
        let (pattern, items) = match &repeated.form {
            Repeat::For(pattern, items, _) => (pattern.clone(), items),
            Repeat::Range(id, range, _) => {
                let name = &variables[*id].name;
                (quote!(#name), &range.text)
            }
            Repeat::While(_) | Repeat::Closure(_) | Repeat::Callback(..) => return None,
        };
        // Passive closures stay in the iterator, and each thread would run them for the items that it skips.
        let mut has_closure = false;
        syntax::each_word(items.clone(), &mut |word| {
            has_closure |= matches!(word, "map" | "filter" | "filter_map" | "flat_map");
        });
        if has_closure {
            return None;
        }

        let (Fused { start, spares, fusion, body, rest, .. }, logs) =
            self.with_own_logs(|this| this.fused(repeated, sum, around));
        let (count, tie) = (self.companion(repeated.counter, "count"), self.tie_item(repeated));
        let [share, block, part] =
            ["share", "block", "part"].map(|stem| self.names.fresh(stem, Span::call_site()));
        let parts: Vec<_> = spares.iter().map(|spare| format_ident!("{spare}_part")).collect();
        let total = &variables[sum.total].name;
        let label = lifetime(repeated.label);
        let forward = quote! {
            #(let mut #spares = #runtime::None;)*
            for (#part, #(#parts),*) in #runtime::share_sum(#items, |mut #share| {
                let mut #total = #runtime::zero_like(&#total);
                #logs
                #start
                let mut #fusion = #runtime::Fusion::at_once();
                while let #runtime::Some((mut #count, #block)) = #share.block() {
                    #label: for #pattern in #block { #tie #body }
                }
                (#total, #(#spares),*)
            }) {
                #total += #part;
                #(#runtime::merge_spare(&mut #spares, #parts);)*
            }
        };
        Some(Code { forward, ..rest })
    }
}
