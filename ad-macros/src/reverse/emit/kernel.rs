//! Emits the reverse of a kernel: one closure for an iteration's terms, and the passes that run it.
//!
//! The closure is the body's ordinary reverse, in which every outer place's adjoint is a local variable.

use std::collections::HashMap;

use proc_macro2::{Literal, Span, TokenStream};
use quote::quote;
use syn::Ident;

use super::control::Frame;
use super::{Code, Emitter, inline};
use crate::reverse::analysis::{Kernel, Motion, Pass};
use crate::reverse::ir::{Id, Label, Loop, Place, Repeat};
use crate::reverse::syntax;

/// What the statements of the kernel in progress emit in another way.
pub struct Lanes {
    /// The variable that stands for each outer place's adjoint, by the place's key.
    pub adjoints: HashMap<String, Ident>,
    /// The text of each read of a line.
    pub reads: HashMap<Id, TokenStream>,
    /// The names of the iteration's `Step`, and of how many there are.
    pub step: Ident,
    pub len: Ident,
    /// The name of the flag that says whether products are guarded.
    pub guarded: Ident,
    /// What must precede the closure.
    pub before: TokenStream,
}

/// What a crosswise kernel adds before and after the loop around it.
#[derive(Default)]
pub struct Crosswise {
    pub forward_after: TokenStream,
    pub reverse_before: TokenStream,
    pub reverse_after: TokenStream,
}

/// What the passes of a kernel share.
#[derive(Clone, Copy)]
struct Parts<'a> {
    along: &'a Loop,
    kernel: &'a Kernel,
    len: &'a Ident,
    terms: &'a Ident,
    seeds: &'a Ident,
    /// Whether any product has a guard.
    guards: bool,
}

impl Emitter<'_> {
    pub(super) fn kernel(&mut self, repeated: &Loop, kernel: &Kernel, around: Label) -> Code {
        let along = kernel.crosswise.and_then(|(label, _)| self.function.loop_of(label)).unwrap_or(repeated);
        let (runtime, counter) = (self.runtime, &self.function.variables[along.counter].name);
        let [len, step, terms, seeds, guarded] =
            ["len", "at", "terms", "seeds", "guarded"].map(|stem| self.names.fresh(stem, Span::call_site()));
        let count = self.companion(repeated.counter, "count");
        let mut lanes = Lanes {
            adjoints: HashMap::new(),
            reads: HashMap::new(),
            step: step.clone(),
            len: len.clone(),
            guarded: guarded.clone(),
            before: TokenStream::new(),
        };
        let mut code = Code::default();
        let logged = self.lines(along, kernel, &count, &mut lanes, &mut code);

        let mut name = |this: &mut Self, place: &Place| {
            let name = this.names.fresh("term", Span::call_site());
            lanes.adjoints.insert(place.key(), name.clone());
            name
        };
        let sources: Vec<Ident> = kernel.sources.iter().map(|(place, _)| name(self, place)).collect();
        let totals: Vec<Ident> = kernel.totals.iter().map(|place| name(self, place)).collect();
        let output = match (&kernel.output, kernel.crosswise) {
            (Some((place, _)), _) => Some(name(self, place)),
            (None, Some((_, total))) => Some(self.companion(total, "bar")),
            (None, None) => None,
        };
        let total_handles: Vec<TokenStream> = kernel.totals.iter().map(|place| self.handle(place)).collect();

        self.lanes = Some(lanes);
        let (Code { forward, reverse, .. }, logs) =
            self.body(repeated, Frame::new(around, TokenStream::new()));
        let before = self.lanes.take().map(|lanes| lanes.before);

        let mut guards = false;
        syntax::each_word(reverse.clone(), &mut |word| guards |= guarded == word);
        let parts = Parts { along, kernel, len: &len, terms: &terms, seeds: &seeds, guards };
        let passes: TokenStream = kernel.passes.iter().map(|pass| self.pass(pass, &parts)).collect();
        let [given, seed, returned] = self.seeds(&parts, &step);

        let mut item = self.range_item(along);
        item.extend((kernel.crosswise.is_some() && !item.is_empty()).then(|| self.item_copies(along)));
        let (seeded, inline) = (output.iter().collect::<Vec<_>>(), inline());
        let reverse = quote! {
            #before
            #(let #totals = #runtime::read(#total_handles);)*
            #given
            let #terms = #runtime::terms(#inline |#guarded, #step| {
                let #counter = #step.number();
                #(let mut #seeded = #seed;)*
                #(let mut #totals = #totals;)*
                #(let mut #sources = #runtime::no_term();)*
                #item
                #reverse
                (#(#sources,)* #(#seeded,)*)
            });
            #passes
            #returned
        };
        if let (Repeat::Range(own, range, _), Repeat::Range(_, rows, _), Some(_)) =
            (&repeated.form, &along.form, kernel.crosswise)
        {
            let (own, range, rows) = (&self.function.variables[*own].name, &range.text, &rows.text);
            let (tie, each) = (self.tie_item(repeated), self.names.fresh("each", Span::call_site()));
            let copies = self.item_copies(repeated);
            self.crosswise.push(Crosswise {
                forward_after: quote!(let #count = #rows.count(); for #own in #range { #copies if #count > 0 { #logged } }),
                reverse_before: quote!(let mut #seeds = #runtime::Vec::with_capacity(#rows.count());),
                reverse_after: quote! {
                    #seeds.reverse();
                    let #len = #seeds.len();
                    for #each in (0..#range.count()).rev() {
                        let #own = #runtime::item(#range, #each);
                        #tie
                        #copies
                        if #len > 0 { #reverse }
                    }
                },
            });
            // An element is sure to exist only if the loop has reached it.
            let seed = kernel.output.as_ref().map_or(quote!(#output), |(element, _)| {
                let handle = self.handle(element);
                quote!(#runtime::read(if #range.count() > 0 { #handle } else { #runtime::None }))
            });
            return Code {
                forward: self.around_body(repeated, &forward),
                reverse: quote!(#seeds.push(#seed);),
                ..Code::default()
            };
        }
        let forward =
            self.around_reserved(repeated, &logs, &quote!(let #counter = #count; #count += 1; #forward));
        let held = code.forward;
        code.logged.push((count.clone(), len.clone()));
        Code {
            forward: quote!(let mut #count = 0_usize; #forward if #count > 0 { #logged } #held),
            reverse: quote!(if #len > 0 { #reverse }),
            ..code
        }
    }

    /// What borrows the seeds, the seed of one iteration, and what must follow the passes.
    fn seeds(&mut self, parts: &Parts<'_>, step: &Ident) -> [TokenStream; 3] {
        let (runtime, &Parts { along, kernel, len, seeds, .. }) = (self.runtime, parts);
        if kernel.crosswise.is_some() {
            return [quote!(let #seeds = &#seeds[..#len];), quote!(#seeds[#step]), TokenStream::new()];
        }
        let Some((place, _)) = &kernel.output else { return Default::default() };
        let [own, line] = ["own", "line"].map(|stem| self.names.fresh(stem, Span::call_site()));
        let (handle, start) =
            (self.handle(&place.container()), self.start(along, place, Motion::Line, &quote!(#len)));
        let lend = |handle: &TokenStream| quote!(#runtime::lend(#handle, #start, #len));
        let (sources, lent) = (|| kernel.sources.iter().map(|(source, _)| source), lend(&handle));
        // The passes borrow the sources' variables, so seeds that are part of one must be moved out.
        let (before, after) = if sources().any(|source| source.may_overlap(place)) {
            (quote!(let mut #line = #lent.taken();), quote!(#lent.restore(#line);))
        } else if sources().any(|source| source.root == place.root) {
            let lent = lend(&quote!(#own.as_mut()));
            (
                quote!(let mut #own = #runtime::detach(#handle); let mut #line = #lent;),
                quote!(::core::mem::drop(#line); #runtime::attach(#handle, #own);),
            )
        } else {
            (quote!(let mut #line = #lent;), TokenStream::new())
        };
        [quote!(#before let #seeds = #line.seeds();), quote!(#seeds[#step].get()), after]
    }

    /// One loop over the terms.
    fn pass(&mut self, pass: &Pass, parts: &Parts<'_>) -> TokenStream {
        let (runtime, inline) = (self.runtime, inline());
        let Parts { along, kernel, len, terms, seeds, guards } = *parts;
        let [guarded, step, all] =
            ["guarded", "step", "all"].map(|stem| Ident::new(stem, Span::mixed_site()));
        let term = |at: usize| {
            let at = syn::Index::from(at);
            quote!(#all.#at)
        };
        let taking = |part: TokenStream| quote!(#inline |#guarded, #step| { let #all = #terms(#guarded, #step); #part });
        match pass {
            Pass::Gather(members) => {
                let offsets: Vec<Literal> =
                    members.iter().map(|(_, offset)| Literal::usize_unsuffixed(*offset)).collect();
                let (reach, taken) = (offsets.last(), members.iter().map(|(at, _)| term(*at)));
                let line =
                    self.line(along, &kernel.sources[members[0].0].0, Motion::Line, &quote!(#len + #reach));
                let taking = taking(quote!([#(#taken),*]));
                quote!(#runtime::gather(#len, #line.line(), [#(#offsets),*], #guards, #taking);)
            }
            Pass::Sweep { sources, output } => {
                let (mut before, mut after) = (TokenStream::new(), TokenStream::new());
                let mut sinks = Vec::from_iter(output.then(|| (quote!(#seeds), term(kernel.sources.len()))));
                for &at in sources {
                    let (place, motion) = &kernel.sources[at];
                    let sink = if *motion == Motion::Fixed {
                        let (handle, total) =
                            (self.handle(place), self.names.fresh("total", Span::call_site()));
                        before.extend(quote!(let mut #total = #runtime::Total::of(#handle);));
                        after.extend(quote!(#total.pour(#handle);));
                        quote!(&mut #total)
                    } else {
                        let line = self.line(along, place, *motion, &quote!(#len));
                        if *motion == Motion::Falling {
                            quote!(#runtime::Mirrored(#line.line()))
                        } else {
                            quote!(#line.line())
                        }
                    };
                    sinks.push((sink, term(at)));
                }
                let paired = sinks.into_iter().reduce(|(a, x), (b, y)| (quote!((#a, #b)), quote!((#x, #y))));
                let Some((sinks, taking)) = paired.map(|(sinks, taken)| (sinks, taking(taken))) else {
                    return TokenStream::new();
                };
                quote!(#before #runtime::sweep(#len, #sinks, #guards, #taking); #after)
            }
        }
    }

    /// Binds the names that the source gives to a range's item.
    fn item_copies(&self, repeated: &Loop) -> TokenStream {
        let mut names = repeated.item_names().into_iter().map(|id| &self.function.variables[id].name);
        let item = names.next();
        quote!(#(let #names = #item;)*)
    }
}
