//! Emits the lines of a kernel: where each starts, its adjoint, and the values that the reverse reads of it.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Ident;

use super::kernel::Lanes;
use super::{Code, Emitter};
use crate::reverse::analysis::{Kernel, Motion, Recovery};
use crate::reverse::ir::{Flow, Id, Loop, Origin, Place, Repeat, Statement, Step};
use crate::reverse::kind::Kind;

impl Emitter<'_> {
    /// Borrows the adjoint of a line.
    pub(super) fn line(
        &mut self,
        repeated: &Loop,
        place: &Place,
        motion: Motion,
        len: &TokenStream,
    ) -> TokenStream {
        let (runtime, handle, start) =
            (self.runtime, self.handle(&place.container()), self.start(repeated, place, motion, len));
        quote!(#runtime::lend(#handle, #start, #len))
    }

    /// Where a line starts: its index in the first of `len` iterations, or in the last if it falls.
    pub(super) fn start(
        &mut self,
        repeated: &Loop,
        place: &Place,
        motion: Motion,
        len: &TokenStream,
    ) -> TokenStream {
        let step = if motion == Motion::Falling { quote!(#len - 1) } else { quote!(0_usize) };
        let (runtime, variables) = (self.runtime, &self.function.variables);
        let (mut wanted, mut bindings) = (place.inputs(), Vec::new());
        for statement in repeated.body.iter().rev() {
            let Statement::Let(id, _, flow) = statement else { continue };
            let value = match (flow, &repeated.form) {
                _ if !wanted.contains(id) => continue,
                (Flow::Formula(formula), _) => {
                    wanted.extend(&formula.inputs);
                    formula.text.clone()
                }
                (Flow::Copy(source), _) => {
                    wanted.push(source.root);
                    let name = &variables[source.root].name;
                    quote!(#name)
                }
                (_, Repeat::Range(item, range, _)) if item == id => {
                    let range = &range.text;
                    quote!(#runtime::item(#range, #step))
                }
                _ => step.clone(),
            };
            let name = &variables[*id].name;
            bindings.insert(0, quote!(let #name = #value;));
        }
        match place.steps.last() {
            Some(Step::Nth(ordinal)) => {
                let ordinal = &ordinal.text;
                quote!({ #(#bindings)* #runtime::Ordinal(#ordinal) })
            }
            Some(Step::Index(index)) => {
                let index = &index.text;
                quote!({ #(#bindings)* #index })
            }
            _ => TokenStream::new(),
        }
    }

    /// A place's variable in the forward sweep.
    fn root(&self, place: &Place) -> TokenStream {
        let variable = &self.function.variables[place.root];
        match &variable.origin {
            Origin::Constant(path) => path.clone(),
            _ => quote::ToTokens::to_token_stream(&variable.name),
        }
    }

    /// Brings back an element that every iteration reads.
    fn element(&mut self, id: Id, place: &Place, count: &Ident, lanes: &mut Lanes, code: &mut Code) {
        let (runtime, held) = (self.runtime, self.companion(id, "held"));
        let (life, shown) = match place.stable {
            true => (self.life(place.root), self.shown(place.root)),
            false => (self.mark(false, true), TokenStream::new()),
        };
        let value = Self::follow(self.root(place), &place.steps);
        code.forward
            .extend(quote!(let #held = #runtime::hold_element(#life, #count, || #runtime::copy(&#value));));
        code.logged.push((held.clone(), held.clone()));
        if place.stable {
            let again = Self::follow(quote!(#runtime::shown(#shown)), &place.steps);
            lanes.before.extend(quote! {
                let #held = match #runtime::held(#life, #held) { #runtime::Some(held) => held, _ => #runtime::copy(&#again) };
            });
        }
        lanes.reads.insert(id, quote!(#held));
    }

    /// Makes the lines that the reverse reads, and returns what logs them after the forward loop.
    /// Single elements are left to the segment around the loop, through `code`.
    pub(super) fn lines(
        &mut self,
        repeated: &Loop,
        kernel: &Kernel,
        count: &Ident,
        lanes: &mut Lanes,
        code: &mut Code,
    ) -> TokenStream {
        let (runtime, function, mut logged) = (self.runtime, self.function, TokenStream::new());
        // The lines of a slice are logged together, since those of a stencil overlap.
        let mut groups: Vec<Vec<&(Id, Place, Motion)>> = Vec::new();
        for read in kernel.reads.iter().filter(|(id, ..)| self.plan.record.recovery[*id] == Recovery::Lined) {
            if read.2 == Motion::Fixed && kernel.crosswise.is_none() {
                self.element(read.0, &read.1, count, lanes, code);
                continue;
            }
            let joins = |(_, other, motion): &(Id, Place, Motion)| {
                let indexed = |place: &Place| matches!(place.steps.last(), Some(Step::Index(_)));
                let (slice, own) = (other.container(), read.1.container());
                let same = slice.key() == own.key() && matches!(function.kind(&slice), Kind::Sequence(_));
                same && indexed(other) && indexed(&read.1) && *motion == read.2
            };
            match groups.iter_mut().find(|group| joins(group[0])) {
                Some(group) => group.push(read),
                None => groups.push(vec![read]),
            }
        }
        for group in groups {
            let (_, place, motion) = group[0];
            let (len, step) = (&lanes.len, &lanes.step);
            let [count, len, step] = match motion {
                Motion::Line => [quote!(#count), quote!(#len), quote!(#step)],
                Motion::Falling => [quote!(#count), quote!(#len), quote!(#step.mirrored())],
                Motion::Fixed => [quote!(1), quote!(1), quote!(0)],
            };
            let [first, starts] = [&count, &len].map(|len| {
                let starts = group.iter().map(|(_, place, _)| self.start(repeated, place, *motion, len));
                if group.len() == 1 { quote!((#(#starts,)*)) } else { quote!([#(#starts),*]) }
            });
            let (log, container) = (self.stack("lines"), place.container());
            let root = self.root(place);
            let stable = group.iter().all(|(_, place, _)| place.stable);
            let (life, whole) = (
                if stable { self.life(place.root) } else { self.mark(false, true) },
                Self::follow(root, &container.steps),
            );
            let (whole, replica) = (quote!(#whole.__container()), self.replica(&container));
            let logging = quote!(#runtime::log_lines(#life, &mut #log, #whole, #first, #count););
            logged.extend(match &replica {
                Some(replica) => {
                    quote!(if !#replica.covers(#life, #whole, #runtime::extent(#first, #count)) { #logging })
                }
                None => logging,
            });
            let shown = stable.then(|| {
                let (shown, part) = (self.shown(place.root), Self::follow(quote!(whole), &container.steps));
                quote!(#shown.map(|whole| #part.__container()))
            });
            let at_hand = match (replica, shown) {
                (Some(replica), shown) => {
                    let shown = shown.unwrap_or(quote!(#runtime::None));
                    Some(quote!(#replica.or_shown(#life, #shown)))
                }
                (None, shown) => shown.map(|shown| quote!(#runtime::if_shown(#life, #shown))),
            };
            let lines = match at_hand {
                Some(container) => quote!(#runtime::lines(#life, &mut #log, #container, #starts, #len)),
                None => quote!(#runtime::logged_lines(&mut #log, #starts, #len)),
            };
            let names: Vec<Ident> = group.iter().map(|(id, ..)| self.companion(*id, "line")).collect();
            lanes.before.extend(quote!(let [#(#names),*] = #lines; #(let #names = &#names[..#len];)*));
            lanes.reads.extend(group.iter().zip(&names).map(|((id, ..), name)| (*id, quote!(#name[#step]))));
        }
        logged
    }
}
