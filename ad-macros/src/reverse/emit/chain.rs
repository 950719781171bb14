//! Emits the reverse of a chain of whole-array operators: that of one entry, as a closure for the runtime to sweep.
//!
//! In the closure, the name of each array stands for one of its entries.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::Ident;

use super::{Code, Emitter, inline};
use crate::reverse::analysis::Recovery;
use crate::reverse::ir::{Id, Input, Operation, Place};
use crate::reverse::kind::Kind;
use crate::reverse::syntax::tight;

/// The operations so far of a chain whose head is yet to come.
#[derive(Default)]
pub struct Links {
    /// Each result, and its operation as it applies to one entry.
    operations: Vec<(Id, Operation)>,
    /// The variables whose entries differ from themselves.
    arrays: Vec<Id>,
    /// The active operands from outside the chain, each with the name of its shape.
    operands: Vec<(Place, Ident)>,
}

impl Emitter<'_> {
    /// Notes one of a chain's operations, before it runs.
    pub(super) fn link(&mut self, id: Id, head: Id, operation: &Operation, code: &mut Code) {
        let (runtime, mut links) = (self.runtime, self.chains.remove(&head).unwrap_or_default());
        links.arrays.push(id);
        let mut entry = |side: usize, input: &Input| {
            let (operand, mut entry) = (&input.operand, input.clone());
            let is_exponent = side == 1 && operation.rule.method == "powi";
            entry.operand.kind = if is_exponent { Kind::Integer } else { Kind::Float };
            links
                .arrays
                .extend(input.value.inputs.iter().filter(|_| !is_exponent && !operand.kind.is_number()));
            let is_new = |place: &&Place| {
                self.plan.liveness.has(place.root)
                    && self.plan.chains.heads.get(&place.root) != Some(&head)
                    && links.operands.iter().all(|(other, _)| other.key() != place.key())
            };
            if let Some(place) = operand.target().filter(is_new) {
                let (shape, text) = (self.names.fresh("dim", Span::call_site()), tight(&operand.text));
                code.forward.extend(quote!(let #shape = #runtime::dim_of(&#text);));
                code.logged.push((shape.clone(), shape.clone()));
                links.operands.push((place.clone(), shape));
            }
            entry
        };
        let (left, right) =
            (entry(0, &operation.left), operation.right.as_ref().map(|right| entry(1, right)));
        links.operations.push((id, Operation { rule: operation.rule, left, right }));
        self.chains.insert(head, links);
    }

    /// What follows an operation of a chain: the last one logs its shape, and is computed again in one sweep.
    pub(super) fn after_link(&mut self, id: Id, head: Id, code: &mut Code) {
        if self.plan.chains.members[&head].last() != Some(&id) {
            return;
        }
        let (runtime, name) = (self.runtime, &self.function.variables[id].name);
        let shape = self.companion(id, "dim");
        code.forward.extend(quote!(let #shape = #runtime::dim_of(&#name);));
        code.logged.push((shape.clone(), shape.clone()));
        if id == head && self.plan.record.recovery[id] == Recovery::Recomputed {
            let links = self.chains.remove(&head).unwrap_or_default();
            let (arrays, computed) = self.entries(&links, vec![id], None, None);
            let inline = inline();
            code.prologue.extend(quote! {
                let #name = #runtime::chain_again(
                    &#shape, [#(#runtime::entries(&#arrays, &#shape)),*], #inline |[#(#arrays),*]| { #computed #name }
                );
            });
            self.chains.insert(head, links);
        }
    }

    /// The reverse of the whole chain that ends here.
    pub(super) fn chain(&mut self, head: Id) -> TokenStream {
        let (runtime, links) = (self.runtime, self.chains.remove(&head).unwrap_or_default());
        let Some(&(last, _)) = links.operations.last() else { return TokenStream::new() };
        let [sweep, guarded] = ["chain", "guarded"].map(|stem| self.names.fresh(stem, Span::call_site()));
        let terms: Vec<Ident> =
            links.operands.iter().map(|_| self.names.fresh("term", Span::call_site())).collect();

        let (mut reverse, mut read) = (TokenStream::new(), Vec::new());
        for (id, operation) in links.operations.iter().rev() {
            let (seed, reads) = (self.companion(*id, "bar"), operation.reads());
            read.extend(reads[2].then_some(*id));
            for (side, input) in operation.inputs().enumerate() {
                read.extend(input.value.inputs.iter().filter(|_| reads[side]));
                let Some(place) = input.operand.target() else { continue };
                let part = self.partial(operation, side, Some(*id), &quote!(#seed), Some(&guarded));
                if let Some(at) = links.operands.iter().position(|(other, _)| other.key() == place.key()) {
                    let term = &terms[at];
                    reverse.extend(quote!(#runtime::add_term(&mut #term, #part);));
                } else if self.plan.liveness.has(place.root) {
                    let bar = self.companion(place.root, "bar");
                    reverse.extend(quote!(let #bar = #part;));
                }
            }
        }
        // A head that is computed again has been by now.
        let (arrays, computed) = self.entries(&links, read, Some(head), Some(&guarded));
        let (shape, seeds, seed) =
            (self.companion(last, "dim"), self.companion(head, "bar"), self.companion(last, "bar"));
        let pours = links.operands.iter().enumerate().map(|(at, (place, dim))| {
            let handle = self.handle(place);
            quote!(#sweep.pour(#at, &#dim, #handle);)
        });
        let (pours, inline) = (pours.collect::<TokenStream>(), inline());
        quote! {
            {
                let mut #sweep = #runtime::Chain::new(
                    &#shape, #runtime::entries(&#seeds, &#shape), [#(#runtime::entries(&#arrays, &#shape)),*]
                );
                while #sweep.advance(#inline |#guarded, #seed, [#(#arrays),*]| {
                    #computed
                    #(let mut #terms = #runtime::no_term();)*
                    #reverse
                    [#(#terms),*]
                }) {
                    #pours
                }
            }
            #runtime::discard(#seeds);
        }
    }

    /// The arrays that are read to have an entry of each `wanted` variable, and the statements that compute the rest.
    fn entries(
        &mut self,
        links: &Links,
        mut wanted: Vec<Id>,
        whole: Option<Id>,
        flag: Option<&Ident>,
    ) -> (Vec<Ident>, TokenStream) {
        let mut computed = TokenStream::new();
        for (id, operation) in links.operations.iter().rev() {
            if wanted.contains(id)
                && self.plan.record.recovery[*id] == Recovery::Recomputed
                && whole != Some(*id)
            {
                wanted.retain(|other| other != id);
                wanted.extend(operation.inputs().flat_map(|input| &input.value.inputs));
                let (name, again) = (&self.function.variables[*id].name, self.again(*id, operation, flag));
                computed = quote!(let #name = #again; #computed);
            }
        }
        wanted.retain(|id| links.arrays.contains(id));
        wanted.sort_unstable();
        wanted.dedup();
        (wanted.into_iter().map(|id| self.function.variables[id].name.clone()).collect(), computed)
    }
}
