//! Emits a checkpointed loop.
//!
//! The forward sweep logs nothing of its iterations. It copies what they only read, and offers the runtime's
//! schedule a copy of what they write. For each iteration, last first, the reverse sweep starts from the latest
//! state before it, runs up to it, runs it with logs, and reverses it.

use std::collections::HashSet;

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::ext::IdentExt;
use syn::{Ident, Member};

use super::control::{Frame, lifetime};
use super::{Code, Emitter};
use crate::reverse::ir::{Capture, Captured, Checkpoint, Id, Label, Loop, Place, Repeat, Statement, Step};
use crate::reverse::syntax;

/// The first run of a checkpointed loop.
pub struct FirstRun {
    label: Label,
    /// The position of the frame that ends it.
    frame: usize,
    /// The shapes that its jumps record.
    shapes: Vec<(Place, Ident)>,
}

impl Emitter<'_> {
    pub(super) fn checkpointed(&mut self, repeated: &Loop, checkpoint: &Checkpoint, around: Label) -> Code {
        let (runtime, counter) = (self.runtime, &self.function.variables[repeated.counter].name);
        let [states, constants, next, wanted, items] = ["states", "constants", "next", "wanted", "items"]
            .map(|stem| self.names.fresh(stem, Span::call_site()));
        let log = self.log("checkpoints");

        // A rerun's text does not depend on what is captured, and says what has to be.
        let advance = self.iteration(repeated, false);
        let (pattern, iterator) = self.steps(repeated);
        let mut words = HashSet::new();
        let body = &advance.forward;
        syntax::each_variable(quote!(#iterator #body), &mut |word| words.extend([word.to_owned()]));
        // An iteration may record the shape of a variable that the loop does not name.
        let mut last_shapes = Vec::new();
        let mut note = |statement: &Statement| match statement {
            Statement::Measure(id, _) => words.extend([self.function.variables[*id].name.to_string()]),
            Statement::MeasureLast(left, id, fields) if *left == repeated.label => {
                let steps = fields.iter().map(|field| Step::Field(None, field.clone())).collect();
                last_shapes.push((
                    Place { steps, ..Place::whole(*id) },
                    self.names.fresh("last_shape", Span::call_site()),
                ));
            }
            _ => {}
        };
        repeated.body.iter().for_each(|statement| statement.walk(&mut note));
        let mut captures: Vec<&Capture> = checkpoint.captures.iter().collect();
        captures.retain(|capture| words.contains(capture.name.to_string().trim_start_matches("r#")));
        let (results, captures): (Vec<&Capture>, _) =
            captures.into_iter().partition(|it| it.form == Captured::Result);
        let (written, read): (Vec<&Capture>, Vec<&Capture>) =
            captures.into_iter().partition(|capture| capture.written);
        let (state, digest) = (self.copies(&written), self.digest(&written));
        let step = quote!(#states.offer(#next, || #state); let #counter = #next; #next += 1;);

        let mut seen = HashSet::new();
        last_shapes.retain(|(place, _)| seen.insert(place.key()));
        let (handles, shapes): (Vec<_>, Vec<_>) =
            last_shapes.iter().map(|(place, shape)| (self.handle(place), shape.clone())).unzip();
        let finish = quote!(#states.finish(#next, #digest););
        let store = quote!(#log.push((#constants, #states #(, #shapes)*)););
        self.frames.extend([&store, &finish].map(|epilogue| Frame::new(around, epilogue.clone())));
        let recording = std::mem::replace(&mut self.recording, false);
        self.first_run =
            Some(FirstRun { label: repeated.label, frame: self.frames.len() - 1, shapes: last_shapes });
        let first_run = self.block(&repeated.body, repeated.label).forward;
        self.first_run = None;
        self.recording = recording;
        self.frames.truncate(self.frames.len() - 2);
        let first_run = self.around_body(repeated, &quote!(#step #first_run));
        let limit = checkpoint
            .snapshots
            .as_ref()
            .map_or(quote!(#runtime::None), |limit| quote!(#runtime::Some(#limit)));
        let expected = match repeated.form {
            Repeat::Range(..) => quote!(#iterator.size_hint().1),
            _ => quote!(#runtime::None),
        };
        // A rerun makes its iterator from the variables as they were before the loop.
        let mut named = HashSet::new();
        syntax::each_variable(iterator.clone(), &mut |word| named.extend([word.to_owned()]));
        let initial = written.iter().filter(|capture| named.contains(&capture.name.unraw().to_string()));
        let initial: Vec<Capture> =
            initial.map(|&capture| Capture { written: false, ..capture.clone() }).collect();
        let read: Vec<&Capture> = read.into_iter().chain(&initial).collect();
        let copied = self.copies(&read);
        let forward = quote! {
            let #constants = #copied;
            #(let mut #shapes = #runtime::None;)*
            let mut #states = #runtime::States::new(#limit, #expected);
            let mut #next = 0_usize;
            #first_run
            #finish
            #store
        };

        let (Code { forward: recorded, reverse, .. }, logs) =
            self.with_own_logs(|this| this.iteration(repeated, true));
        let (label, item) = (lifetime(repeated.label), self.range_item(repeated));
        let (lend_read, lend_written) = (self.lend(&read, &constants), self.lend(&written, &wanted));
        let value = self.function.result.map(|id| &self.function.variables[id].name);
        let results = results.iter().map(|Capture { name, .. }| {
            let ty = (value == Some(name)).then_some(self.output).into_iter();
            quote!(#name #(: #ty)*)
        });
        // Lifted text converts its constants in a `Hold`, which the pullback cannot borrow.
        let hold = Ident::new("__hold", Span::mixed_site());
        let hold = words.contains("__hold").then(|| quote!(let #hold = &#runtime::Hold::new();));
        let reverse = quote! {
            let (#constants, mut #states #(, #shapes)*) = #log.pop();
            #(if let #runtime::Some(#shapes) = #shapes { #runtime::conform(#handles, #shapes); })*
            for #counter in (0..#states.steps()).rev() {
                #hold
                #logs
                {
                    let (mut #next, #wanted) = #states.latest(#counter);
                    #lend_read
                    // A `match` keeps the iterator's temporaries alive.
                    match #iterator.skip(#next) { mut #items => {
                        #lend_written
                        let #wanted = #counter;
                        #(let mut #results;)*
                        #label: for #pattern in #items.by_ref().take(#wanted - #next) { #step #body }
                        let #next = #digest;
                        #label: for #pattern in #items.take(1) { #recorded }
                        #states.verify(#next, #digest);
                    } };
                }
                #item
                #reverse
            }
        };
        Code { forward, reverse, ..Code::default() }
    }

    /// Has the next jump out of the loop `left` record a shape in its first run, once it has used its borrows.
    pub(super) fn measure_last(&mut self, left: Label, id: Id, fields: &[Member]) {
        let (runtime, variable) = (self.runtime, &self.function.variables[id].name);
        let Some(FirstRun { frame, shapes: all, .. }) =
            self.first_run.as_ref().filter(|run| run.label == left)
        else {
            return;
        };
        let shapes = all
            .iter()
            .filter(|(place, _)| place.root == id && place.fields() == fields)
            .map(|(_, shape)| shape);
        let part = quote!(#variable #(.#fields)*);
        self.frames[*frame]
            .once
            .extend(quote!(#(#shapes = #runtime::Some(#runtime::Probe(&#part).shape());)*));
    }

    /// An iteration that is run again, so that its jumps end at the loop.
    fn iteration(&mut self, repeated: &Loop, recording: bool) -> Code {
        self.frames.push(Frame { barrier: true, ..Frame::new(repeated.label, TokenStream::new()) });
        let outer = (self.recording, self.repeats);
        (self.recording, self.repeats) = (recording, false);
        let peeks = self.peeks.len();
        let code = self.block(&repeated.body, repeated.label);
        self.peeks.truncate(peeks);
        (self.recording, self.repeats) = outer;
        self.frames.pop();
        code
    }

    /// A loop as a pattern and an iterator, which is made anew for every rerun.
    fn steps(&self, repeated: &Loop) -> (TokenStream, TokenStream) {
        match &repeated.form {
            Repeat::For(pattern, iterator, _) => (pattern.clone(), iterator.clone()),
            Repeat::Range(id, range, _) => {
                let name = &self.function.variables[*id].name;
                (quote!(#name), range.text.clone())
            }
            Repeat::While(_) | Repeat::Closure(_) | Repeat::Callback(..) => (quote!(_), quote!((0_usize..))),
        }
    }

    /// What a captured name refers to.
    fn referent(capture: &Capture) -> TokenStream {
        let name = &capture.name;
        if capture.form == Captured::Value { quote!(#name) } else { quote!(*#name) }
    }

    /// A tuple of owned copies.
    fn copies(&self, captures: &[&Capture]) -> TokenStream {
        let runtime = self.runtime;
        let copies = captures.iter().map(|capture| {
            let referent = Self::referent(capture);
            let copy =
                if capture.form == Captured::Value && !capture.written { "constant" } else { "snapshot" };
            let copy = Ident::new(copy, capture.name.span());
            quote::quote_spanned!(capture.name.span()=> #runtime::Probe(&#referent).#copy())
        });
        quote!((#(#copies,)*))
    }

    /// A hash of the floats in the state.
    fn digest(&self, captures: &[&Capture]) -> TokenStream {
        let (runtime, referents) = (self.runtime, captures.iter().map(|capture| Self::referent(capture)));
        quote!(#runtime::digest(&[#(#runtime::Probe(&#referents).digest()),*]))
    }

    /// Binds the captured names again, to what a tuple of copies holds. `self` cannot be bound, and is renamed.
    fn lend(&mut self, captures: &[&Capture], copies: &Ident) -> TokenStream {
        let runtime = self.runtime;
        let bindings = captures.iter().enumerate().map(|(at, Capture { name, form, written })| {
            let (at, own) = (syn::Index::from(at), self.names.fresh("own", name.span()));
            let copy = quote!(let mut #own = #runtime::Probe(&*#copies.#at).snapshot(););
            match (form, written) {
                (Captured::Reference, false) => quote!(let #name = &*#copies.#at;),
                (Captured::View, false) => quote!(let #name = #copies.#at.view();),
                (Captured::Value, false) => quote!(let mut #name = #runtime::Restore::restore(&#copies.#at);),
                (Captured::Reference, true) => quote!(#copy let #name = &mut *#own;),
                (Captured::View, true) => quote!(#copy let mut #name = #own.view_mut();),
                _ => quote!(#copy let mut #name = *#own;),
            }
        });
        bindings.collect()
    }
}
