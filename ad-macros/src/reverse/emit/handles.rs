//! Emits the handles of a call's arguments, several of which may be parts of one variable.

use proc_macro2::TokenStream;
use quote::quote;

use super::Emitter;
use crate::reverse::ir::{Access, Call, Id, Place, Step, overlap};
use crate::reverse::kind::Kind;

/// Whether two places of one variable are reached by the same steps, so that they are one element or apart.
fn are_alike(a: &Place, b: &Place) -> bool {
    let alike = |steps: (&Step, &Step)| match steps {
        (Step::Field(None, a), Step::Field(None, b)) => a == b,
        (Step::Index(_) | Step::Nth(_), Step::Index(_) | Step::Nth(_)) => true,
        _ => false,
    };
    let are_elements = |place: &Place| place.is_indexed() && place.steps.len() == a.steps.len();
    are_elements(a) && are_elements(b) && a.steps.iter().zip(&b.steps).all(alike)
}

impl Emitter<'_> {
    /// What borrows the adjoints of two places, if they are ranges of one slice of floats.
    fn ranges(&mut self, a: &Place, b: &Place) -> Option<TokenStream> {
        let (Some(Step::Range(first, _)), Some(Step::Range(second, _))) = (a.steps.last(), b.steps.last())
        else {
            return None;
        };
        let (runtime, whole) = (self.runtime, a.container());
        let floats = self.function.kind(&whole) == Kind::sequence(Kind::Float);
        (floats && whole.key() == b.container().key()).then(|| {
            let (handle, first, second) = (self.handle(&whole), &first.text, &second.text);
            quote!(#runtime::ranges(#runtime::at(#handle, ..), #first, #second))
        })
    }

    /// The handles of a call's arguments, and what must follow its pullback.
    ///
    /// Only one argument can borrow a variable's adjoint. Another part of it is moved out meanwhile, and one that
    /// may overlap gets a zero that is added afterwards. None can if it is among those that closures have `captured`.
    pub(super) fn handles(
        &mut self,
        call: &Call,
        captured: &[Id],
        before: &mut TokenStream,
    ) -> (Vec<TokenStream>, TokenStream) {
        let runtime = self.runtime;
        let targets: Vec<Option<&Place>> =
            call.arguments.iter().map(|argument| argument.operand.target()).collect();
        let exclusive = |at: usize| call.arguments[at].operand.access == Access::Exclusive;
        let (mut handles, mut moved, mut returned, mut added) =
            (Vec::new(), TokenStream::new(), TokenStream::new(), TokenStream::new());
        // The handle of the second of two ranges, which the first has made.
        let mut paired = vec![None; targets.len()];
        for (at, target) in targets.iter().enumerate() {
            if call.left_out.contains(&at) {
                handles.push(quote!(#runtime::None::<&mut #runtime::Inert>));
                continue;
            }
            let Some(place) = target.filter(|place| self.plan.liveness.has(place.root)) else {
                handles.push(quote!(#runtime::None));
                continue;
            };
            let sharers =
                || (0..targets.len()).filter(|&other| targets[other].is_some_and(|it| it.root == place.root));
            let holder = sharers().find(|&other| exclusive(other)).or_else(|| sharers().next());
            let (mut handle, is_captured) = (self.handle(place), captured.contains(&place.root));
            let span = self.function.variables[place.root].name.span();
            let only_other = Some(sharers().filter(|&other| other != at).collect::<Vec<_>>())
                .filter(|others| others.len() == 1 && !is_captured && !call.left_out.contains(&others[0]))
                .and_then(|others| Some((others[0], targets[others[0]]?)));
            if let Some(second) = paired[at].take() {
                handle = second;
            } else if let Some((other, ranges)) =
                only_other.and_then(|(other, its)| Some((other, self.ranges(place, its)?)))
            {
                let [both, first, second] =
                    ["ranges", "first", "second"].map(|stem| self.names.fresh(stem, span));
                moved.extend(quote!(let mut #both = #ranges; let [#first, #second] = #both.handles();));
                (handle, paired[other]) = (quote!(#first), Some(quote!(#second)));
            } else if holder != Some(at) || is_captured {
                let own = self.names.fresh("part_bar", span);
                let apart = |other: usize| {
                    other == at || targets[other].is_some_and(|it| !overlap(&it.fields(), &place.fields()))
                };
                if exclusive(at) || (!is_captured && sharers().all(apart)) {
                    moved.extend(quote!(let mut #own = #runtime::detach(#handle);));
                    returned.extend(quote!(#runtime::attach(#handle, #own);));
                } else {
                    // An index of an unknown kind may be a range.
                    let is_row = |at: usize| call.arguments[at].operand.kind.is_container();
                    let alike = |&(other, its): &(usize, &Place)| {
                        is_row(at) && is_row(other) && are_alike(place, its)
                    };
                    before.extend(match only_other.filter(alike) {
                        Some((_, its)) => {
                            let other = self.handle(its);
                            quote! {
                                let #own = #runtime::address(#other);
                                let mut #own = #runtime::set_aside(#handle, #own);
                            }
                        }
                        None => quote!(let mut #own = #runtime::stand_in(#handle);),
                    });
                    added.extend(quote!(#runtime::merge(#handle, #own);));
                }
                handle = quote!(#own.as_mut());
            }
            let bar = self.names.fresh("bar", span);
            handles.push(quote!(match #handle { #runtime::Some(#bar) => #runtime::live(&*#bar).handle(#bar), _ => #runtime::None }));
        }
        before.extend(moved);
        (handles, quote!(#returned #added))
    }
}
