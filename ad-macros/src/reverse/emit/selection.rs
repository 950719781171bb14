//! Emits a loop that keeps the logs of an iteration only if that takes one branch.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::Ident;

use super::control::Frame;
use super::{Code, Emitter};
use crate::reverse::analysis::decider;
use crate::reverse::ir::{Branch, Label, Loop, Statement};

/// The branch that decides in a loop in progress, and the flag that its first arm sets.
pub type Choosing = (*const Branch, Ident);

impl Emitter<'_> {
    pub(super) fn selection(&mut self, repeated: &Loop, around: Label) -> Code {
        let counter = &self.function.variables[repeated.counter].name;
        let [count, chosen, kept] =
            ["count", "chosen", "kept"].map(|it| self.companion(repeated.counter, it));
        if let Some(Statement::Branch(branch)) =
            decider(repeated, &self.plan.liveness).map(|at| &repeated.body[at])
        {
            self.choosing.push((branch, chosen.clone()));
        }
        let (steps, first) = (self.stack("steps"), self.stacks.len());
        let (Code { forward, reverse, .. }, own) =
            self.body(repeated, Frame::new(around, TokenStream::new()));
        self.choosing.pop();

        // The iteration's own logs wait in slots. Those of its inner loops are cut back.
        let mut inner = self.stacks[first..].to_vec();
        inner.retain(|log| own.iter().all(|own| *log != own.to_string()));
        let marks: Vec<Ident> = inner.iter().map(|_| self.names.fresh("mark", Span::call_site())).collect();
        let (slots, spill) = self.slots(&own);
        let body = quote! {
            let #counter = #count;
            #count += 1;
            let mut #chosen = false;
            #(let #marks = #inner.mark();)*
            #slots
            { #forward }
            if #chosen {
                #spill
                #steps.push(#counter);
                #kept += 1;
            } else {
                #(#inner.cut_back(#marks);)*
            }
        };
        let (forward, item) = (self.around_body(repeated, &body), self.range_item(repeated));
        Code {
            forward: quote!(let (mut #count, mut #kept) = (0_usize, 0_usize); #forward),
            reverse: quote!(for _ in 0..#kept { let #counter = #steps.pop(); #item #reverse }),
            logged: vec![(kept.clone(), kept)],
            ..Code::default()
        }
    }

    /// What the first arm of a branch does for a loop that it decides.
    pub(super) fn choice(&self, branch: &Branch) -> Option<TokenStream> {
        let (_, chosen) = self.choosing.iter().find(|(own, _)| std::ptr::eq(*own, branch))?;
        let runtime = self.runtime;
        // Without the hint it becomes a select, which the next iteration waits for.
        Some(quote!(#runtime::rarely(); #chosen = true;))
    }
}
