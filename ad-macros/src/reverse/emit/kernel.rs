//! Emits the reverse of a kernel: one closure for an iteration's terms, and a loop for each adjoint.
//!
//! The closure is the body's ordinary reverse, in which every outer place's adjoint is a local variable.

use std::collections::HashMap;

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::Ident;

use super::control::Frame;
use super::{Code, Emitter};
use crate::reverse::analysis::{Kernel, Motion, Recovery};
use crate::reverse::ir::{Flow, Id, Label, Loop, Origin, Place, Repeat, Statement, Step};
use crate::reverse::kind::Kind;

/// What the statements of the kernel in progress emit in another way.
pub struct Lanes {
    /// The variable that stands for each outer place's adjoint, by the place's key.
    pub adjoints: HashMap<String, Ident>,
    /// The text of each read of a line.
    pub reads: HashMap<Id, TokenStream>,
    /// The names of the iteration's number, and of how many there are.
    pub step: Ident,
    pub len: Ident,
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

impl Emitter<'_> {
    pub(super) fn kernel(&mut self, repeated: &Loop, kernel: &Kernel, around: Label) -> Code {
        let along = kernel.crosswise.and_then(|(label, _)| self.function.loop_of(label)).unwrap_or(repeated);
        let (runtime, step) = (self.runtime, self.function.variables[along.counter].name.clone());
        let [len, terms, seeds, old] =
            ["len", "terms", "seeds", "old"].map(|stem| self.names.fresh(stem, Span::call_site()));
        let count = self.companion(repeated.counter, "count");
        let mut lanes = Lanes {
            adjoints: HashMap::new(),
            reads: HashMap::new(),
            step: step.clone(),
            len: len.clone(),
            before: TokenStream::new(),
        };
        let logged = self.lines(along, kernel, &count, &mut lanes);

        let mut name = |this: &mut Self, place: &Place| {
            let name = this.names.fresh("term", Span::call_site());
            lanes.adjoints.insert(place.key(), name.clone());
            name
        };
        let sources: Vec<Ident> = kernel.sources.iter().map(|(place, _)| name(self, place)).collect();
        let totals: Vec<Ident> = kernel.totals.iter().map(|place| name(self, place)).collect();
        let output = match (&kernel.output, kernel.crosswise) {
            (Some((place, _)), _) => name(self, place),
            (None, Some((_, total))) => self.companion(total, "bar"),
            (None, None) => old.clone(),
        };
        let total_handles: Vec<TokenStream> = kernel.totals.iter().map(|place| self.handle(place)).collect();

        self.lanes = Some(lanes);
        self.frames.push(Frame::new(around, TokenStream::new()));
        let (repeats, first_log) = (std::mem::replace(&mut self.repeats, true), self.declared.len());
        let Code { forward, reverse, .. } = self.block(&repeated.body, repeated.label);
        self.repeats = repeats;
        self.frames.pop();
        let before = self.lanes.take().map(|lanes| lanes.before);

        let mut passes = TokenStream::new();
        for (at, (place, motion)) in kernel.sources.iter().enumerate() {
            let at = syn::Index::from(at + 1);
            let term = quote!(#terms(#step, #seeds[#step]).#at);
            passes.extend(if *motion == Motion::Fixed {
                let handle = self.handle(place);
                quote!(#runtime::add_terms(#handle, #len, #[inline(always)] |#step| #term);)
            } else {
                let line = self.line(along, place, &len);
                quote!(#runtime::renew(#line, #[inline(always)] |#step, #old| #old + #term);)
            });
        }
        let given = match &kernel.output {
            Some((place, changes)) => {
                let line = self.line(along, place, &len);
                passes.extend(changes.then(
                    || quote!(#runtime::renew(#line, #[inline(always)] |#step, #old| #terms(#step, #old).0);),
                ));
                quote!(let #seeds = #runtime::seeds(#line); let #seeds = &#seeds[..#len];)
            }
            None if kernel.crosswise.is_some() => quote!(let #seeds = &#seeds[..#len];),
            None => quote!(let #seeds = #runtime::no_seeds(#len);),
        };

        let mut item = self.range_item(along);
        item.extend((kernel.crosswise.is_some() && !item.is_empty()).then(|| self.item_copies(along)));
        let reverse = quote! {
            #before
            #(let #totals = #runtime::read(#total_handles);)*
            #given
            let #terms = #runtime::terms(#seeds, #[inline(always)] |#step, mut #output| {
                #(let mut #totals = #totals;)*
                #(let mut #sources = #runtime::no_term();)*
                #item
                #reverse
                (#output, #(#sources),*)
            });
            #passes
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
            return Code {
                forward: self.around_body(repeated, &forward),
                reverse: quote!(#seeds.push(#output);),
                ..Code::default()
            };
        }
        let forward =
            self.around_reserved(repeated, first_log, &quote!(let #step = #count; #count += 1; #forward));
        let trips = self.log("trips");
        Code {
            forward: quote!(let mut #count = 0_usize; #forward if #count > 0 { #logged } #trips.push(#count);),
            reverse: quote!(let #len = #trips.pop(); if #len > 0 { #reverse }),
            ..Code::default()
        }
    }

    /// Binds the names that the source gives to a range's item.
    fn item_copies(&self, repeated: &Loop) -> TokenStream {
        let mut names = repeated.item_names().into_iter().map(|id| &self.function.variables[id].name);
        let item = names.next();
        quote!(#(let #names = #item;)*)
    }

    /// The arguments that name the adjoint of a line.
    fn line(&mut self, repeated: &Loop, place: &Place, len: &Ident) -> TokenStream {
        let (handle, start) = (self.handle(&place.container()), self.start(repeated, place));
        quote!(#handle, #start, #len)
    }

    /// Where a line starts: its index in the first iteration.
    fn start(&mut self, repeated: &Loop, place: &Place) -> TokenStream {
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
                    quote!(#runtime::item(#range, 0))
                }
                _ => quote!(0_usize),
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

    /// Makes the lines that the reverse reads, and returns what logs them after the forward loop.
    fn lines(&mut self, repeated: &Loop, kernel: &Kernel, count: &Ident, lanes: &mut Lanes) -> TokenStream {
        let (runtime, variables, mut logged) = (self.runtime, &self.function.variables, TokenStream::new());
        // The lines of a slice are logged together, since those of a stencil overlap.
        let mut groups: Vec<Vec<&(Id, Place, Motion)>> = Vec::new();
        for read in kernel.reads.iter().filter(|(id, ..)| self.plan.record.recovery[*id] == Recovery::Lined) {
            let joins = |(_, other, motion): &(Id, Place, Motion)| {
                let indexed = |place: &Place| matches!(place.steps[..], [Step::Index(_)]);
                let slice = matches!(variables[other.root].kind, Kind::Sequence(_));
                slice && other.root == read.1.root && indexed(other) && indexed(&read.1) && *motion == read.2
            };
            match groups.iter_mut().find(|group| joins(group[0])) {
                Some(group) => group.push(read),
                None => groups.push(vec![read]),
            }
        }
        for group in groups {
            let (_, place, motion) = group[0];
            let starts: Vec<TokenStream> =
                group.iter().map(|(_, place, _)| self.start(repeated, place)).collect();
            let starts = if starts.len() == 1 { quote!((#(#starts,)*)) } else { quote!([#(#starts),*]) };
            let (len, step) = (&lanes.len, &lanes.step);
            let [count, len, step] = match motion {
                Motion::Line => [quote!(#count), quote!(#len), quote!(#step)],
                Motion::Fixed => [quote!(1), quote!(1), quote!(0)],
            };
            let repeats = std::mem::replace(&mut self.repeats, true);
            let (log, container) = (self.log("lines"), place.container());
            self.repeats = repeats;
            let root = match &variables[place.root].origin {
                Origin::Constant(path) => path.clone(),
                _ => quote::ToTokens::to_token_stream(&variables[place.root].name),
            };
            let stable = group.iter().all(|(_, place, _)| place.stable);
            let (life, whole) = (
                if stable { self.life(place.root) } else { self.mark(false, true) },
                Self::follow(root, &container.steps),
            );
            logged.extend(
                quote!(#runtime::log_lines(#life, &mut #log, #whole.__container(), #starts, #count);),
            );
            let lines = if stable {
                let (shown, part) = (self.shown(place.root), Self::follow(quote!(whole), &container.steps));
                quote!(#runtime::lines(#life, &mut #log, #shown.map(|whole| #part.__container()), #starts, #len))
            } else {
                quote!(#runtime::logged_lines(&mut #log, #starts, #len))
            };
            let names: Vec<Ident> = group.iter().map(|(id, ..)| self.companion(*id, "line")).collect();
            lanes.before.extend(quote!(let [#(#names),*] = #lines; #(let #names = &#names[..#len];)*));
            lanes.reads.extend(group.iter().zip(&names).map(|((id, ..), name)| (*id, quote!(#name[#step]))));
        }
        logged
    }
}
