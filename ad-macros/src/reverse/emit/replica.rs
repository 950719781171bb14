//! Declares a `Replica` around the outermost loop that does not change what a kernel inside it reads.

use proc_macro2::Span;
use quote::quote;
use syn::Ident;

use super::{Code, Emitter};
use crate::reverse::ir::{Label, Loop, Place, Repeat, Statement, overlap};

impl Emitter<'_> {
    /// Emits a loop, with the replicas that its kernels ask for.
    pub(super) fn with_replicas(&mut self, repeated: &Loop, emit: impl FnOnce(&mut Self) -> Code) -> Code {
        self.loops.push((repeated.label, Vec::new()));
        let mut code = emit(self);
        for name in self.loops.pop().into_iter().flat_map(|(_, replicas)| replicas) {
            let (runtime, forward) = (self.runtime, &code.forward);
            code.forward = quote!(let mut #name = #runtime::Replica::new(); #forward);
            code.prologue.extend(quote!(let mut #name = #name;));
            code.logged.push((name.clone(), name));
        }
        code
    }

    /// A replica of a container that the kernel in progress reads, if a loop around that can have one.
    pub(super) fn replica(&mut self, container: &Place) -> Option<Ident> {
        let around = (0..self.loops.len().checked_sub(1)?).rev();
        let host = around.take_while(|&at| self.can_host(self.loops[at].0, container)).last()?;
        let name = self.names.fresh("replica", Span::call_site());
        self.loops[host].1.push(name.clone());
        Some(name)
    }

    fn can_host(&self, label: Label, container: &Place) -> bool {
        let Some(repeated) = self.function.loop_of(label) else { return false };
        let named = [container.inputs(), vec![container.root]].concat();
        let mut forbids = |inner: &Statement| match inner {
            Statement::Touch(touch) if touch.root == container.root => {
                overlap(&touch.fields, &container.fields())
            }
            Statement::Touch(touch) => named.contains(&touch.root),
            Statement::Let(id, ..) | Statement::Declare(id) => named.contains(id),
            // It would jump past the segment's log.
            Statement::Exit(target, _) => *target < label,
            _ => false,
        };
        // Each read must be reversed once, and after all later ones.
        let in_order = repeated.checkpoint.is_none()
            && !repeated.parallel
            && !matches!(repeated.form, Repeat::Callback(..))
            && !self.plan.selections.contains(&label);
        in_order
            && container.root < repeated.counter
            && !repeated.body.iter().any(|statement| statement.any(&mut forbids))
    }
}
