//! Lowers the methods that consume an iterator, as loops that update a variable.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{Expr, ExprMethodCall};

use super::zip::is_zip;
use super::{Item, Motion, Pipeline};
use crate::reverse::ir::{
    Access, Activity, Branch, Choice, Exit, Flow, Formula, Id, Map, Mapping, Operand, Place, Repeat,
    Statement, Step,
};
use crate::reverse::kind::Kind;
use crate::reverse::lower::guess::turbofish;
use crate::reverse::lower::{Binding, Lowered, Lowerer, Term, inline, uncovered, unit};
use crate::reverse::syntax::{bare, name_of, tight};
use crate::table::{Elementwise, among, is_complex};

impl Lowerer<'_> {
    pub fn consumes_iterator(&self, call: &ExprMethodCall) -> bool {
        self.is_iterator(&call.receiver) || self.unknown_iterator(call).is_some()
    }

    /// The start of a chain of `map`s, if its type is not known and the consumer suggests that it is an iterator.
    fn unknown_iterator<'e>(&self, call: &'e ExprMethodCall) -> Option<&'e Expr> {
        let (name, mut start, mut maps) = (call.method.to_string(), bare(&call.receiver), false);
        while let Expr::MethodCall(inner) = start
            && inner.method == "map"
        {
            (start, maps) = (bare(&inner.receiver), true);
        }
        let surely = among(&name, "collect unzip max_by min_by reduce try_fold try_for_each find find_map")
            || (among(&name, "sum product") && call.turbofish.is_some());
        // `ndarray` has these too.
        let perhaps = among(&name, if maps { "sum product fold for_each" } else { "fold for_each" });
        let suggested = match self.is_passive(start) {
            true => perhaps || (surely && maps),
            false => {
                (surely && (maps || call.turbofish.is_some())) || (perhaps && self.may_give_iterator(start))
            }
        };
        (suggested && self.kind(start) == Kind::Unknown).then_some(start)
    }

    /// The pipeline of a consumer's receiver.
    pub(super) fn consumed(&mut self, call: &ExprMethodCall) -> Lowered<Pipeline> {
        let start = self.unknown_iterator(call).filter(|_| !self.is_iterator(&call.receiver));
        let Some(start) = start else { return self.pipeline(&call.receiver) };
        let Some(text) = self.verbatim(start, false) else {
            return uncovered(start, "an iterator of active values that is given from elsewhere");
        };
        let (text, name) = (tight(&text), self.names.fresh("given", start.span()));
        let items = Pipeline::Native { text: quote!(#text.__items()), item: Item::Opaque(Kind::Unknown) };
        self.name(&name, Binding::Iterator(items));
        self.pipeline(&restarted(&call.receiver, start, &name))
    }

    pub fn consumer(&mut self, call: &ExprMethodCall) -> Lowered<Operand> {
        if is_zip(&call.receiver) {
            return self.consume_zip(call);
        }
        let (name, span, runtime) = (call.method.to_string(), call.method.span(), self.runtime);
        self.expected = turbofish(call).cloned().or(self.expected.take());
        let written = self.expected.as_ref().map_or(Kind::Unknown, |ty| self.types.kind(ty));
        let short_circuits = self.expects(|word| among(word, "Result Option")) && !written.is_container();
        let arguments: Vec<&Expr> = call.args.iter().collect();
        if matches!(&*name, "sum" | "product" | "collect") && short_circuits {
            return self.consume_payloads(call);
        }
        if name == "next"
            && let Some(item) = self.step_once(&call.receiver)?
        {
            return Ok(item);
        }
        let steps = among(&name, "next next_back nth find find_map try_fold try_for_each");
        if steps && matches!(bare(&call.receiver), Expr::Path(_) | Expr::Field(_)) {
            return uncovered(&call.method, "an iterator that is stepped by hand");
        }
        let (items, argument) = (&call.receiver, call.args.first());
        match &*name {
            "nth" => return self.snippet(quote::quote_spanned!(span=> #items.skip(#argument).next())),
            "find" => return self.snippet(quote::quote_spanned!(span=> #items.filter(#argument).next())),
            "find_map" => {
                return self.snippet(quote::quote_spanned!(span=> #items.filter_map(#argument).next()));
            }
            "next_back" => return self.snippet(quote::quote_spanned!(span=> #items.rev().next())),
            "rfold" => return self.snippet(quote::quote_spanned!(span=> #items.rev().fold(#(#arguments),*))),
            _ => {}
        }
        if matches!(&*name, "sum" | "product")
            && self.expected.is_some()
            && !written.is_number()
            && !self.expects(|word| is_complex(word) || word == "_")
        {
            return uncovered(&call.method, format!("`{name}` of a type that may not be a number"));
        }
        if name == "collect" && self.expected.as_ref().is_some_and(|ty| self.is_users_type(ty)) {
            return uncovered(&call.method, "`collect` into a struct; collect its field");
        }
        let pipeline = self.consumed(call)?;
        match (&*name, &arguments[..]) {
            ("for_each", [function]) => self.for_each(pipeline, function),
            ("try_for_each", [function]) => self.try_fold(pipeline, call, None, function),
            ("try_fold", [start, function]) => self.try_fold(pipeline, call, Some(start), function),
            ("sum" | "product", []) => {
                let (start, operator, rule) = match &*name {
                    "sum" => (quote!(empty_sum), quote!(+=), Elementwise::named("add")),
                    _ => (quote!(empty_product), quote!(*=), Elementwise::named("mul")),
                };
                let ty = turbofish(call).map_or(quote::quote_spanned!(span=> _), ToTokens::to_token_stream);
                let total = self.mutable(inline(
                    quote::quote_spanned!(span=> <#ty as #runtime::Number>::#start()),
                    written,
                ));
                self.run(pipeline, &mut |this, item, _| {
                    let item = this.build(item, span)?;
                    let item = this.anchored(item);
                    this.learn(&Place::whole(total), &item.kind);
                    let (target, value) = (this.whole(total), tight(&item.text));
                    let name = &target.text;
                    let text = quote!({ let term = #runtime::term(&#name, &#value); #name #operator term; });
                    rule.map_or(Ok(()), |rule| this.update_with(rule, target, item, text))
                })?;
                if let Some(Statement::Loop(repeated)) = self.block.last_mut() {
                    repeated.parallel = crate::parallel::is_shared_sum(call);
                }
                Ok(self.finished(total))
            }
            ("fold", [start, function]) => self.fold(pipeline, start, function),
            ("reduce" | "max_by" | "min_by", [_]) | ("last" | "next", []) => self.reduce(pipeline, call),
            ("collect", []) if !matches!(written, Kind::Tuple(_)) => self.collect(pipeline, call, written),
            ("unzip" | "collect", []) => {
                let halves = [(); 2].map(|()| self.gatherer(span));
                self.run(pipeline, &mut |this, item, _| {
                    let [first, second] = ["first", "second"].map(|stem| this.names.fresh(stem, span));
                    this.bind(&syn::parse_quote!((#first, #second)), item)?;
                    let [low, high] = halves.map(|half| this.variables[half].name.clone());
                    this.statement(&syn::parse_quote!(#low.push(#first);))?;
                    this.statement(&syn::parse_quote!(#high.push(#second);))
                })?;
                let halves = halves.map(|half| Term::One(self.gathered(half, &quote!(_), Kind::Unknown)));
                self.build(Term::Tuple(halves.into()), span)
            }
            _ => uncovered(&call.method, format!("`{name}` on an iterator of active values")),
        }
    }

    /// `next` of a named iterator, in the block that made it. That runs once, so the position of each item is known.
    fn step_once(&mut self, iterator: &Expr) -> Lowered<Option<Operand>> {
        let (Some(name), Some(Binding::Iterator(Pipeline::Native { text, item }))) =
            (name_of(iterator), self.binding(iterator).cloned())
        else {
            return Ok(None);
        };
        if !self.stored.iter().any(|(own, depth)| *own == text.to_string() && *depth == self.depth) {
            return Ok(None);
        }
        let (runtime, span) = (self.runtime, name.span());
        let first = self.delivered(span, None, |this, result| {
            let mut pattern = TokenStream::new();
            let present = this.nested(|this| {
                let first;
                (pattern, first) =
                    this.item(&item, &Formula::constant(quote!(0_usize)), span, &mut Vec::new())?;
                let first = this.placeholder(first, span);
                this.deliver(&syn::parse_quote!(#runtime::Some(#first)), Some(result))
            })?;
            let absent =
                this.nested(|this| this.deliver(&syn::parse_quote!(#runtime::None), Some(result)))?;
            let arms = vec![(quote!(#runtime::Some(#pattern)), present), (quote!(_), absent)];
            this.push(Statement::Branch(Branch { form: Choice::Match(quote!(#text.next())), arms }));
            Ok(())
        })?;
        let item = Item::Moved(Box::new(item), Motion::Skip(Formula::constant(quote!(1))));
        self.name(name, Binding::Iterator(Pipeline::Native { text, item }));
        Ok(Some(first))
    }

    pub(super) fn for_each(&mut self, pipeline: Pipeline, function: &Expr) -> Lowered<Operand> {
        let function = self.capture(function)?;
        self.run(pipeline, &mut |this, item, _| {
            let rest = this.enter(&function, vec![item])?;
            this.deliver(&rest, None)
        })?;
        Ok(unit())
    }

    pub(super) fn fold(&mut self, pipeline: Pipeline, start: &Expr, function: &Expr) -> Lowered<Operand> {
        let mark = self.block.len();
        let total = self.accumulator(start)?;
        let pipeline = self.settled(pipeline, mark);
        self.run(pipeline, &mut |this, item, _| {
            let so_far = this.whole(total);
            this.consume(&so_far);
            let next = this.apply(function, vec![Term::One(so_far), item])?;
            let next = this.build(next, function.span())?;
            this.store(this.whole(total), next)
        })?;
        Ok(self.finished(total))
    }

    /// A mutable variable that starts with this value, and that snippets can name.
    fn mutable(&mut self, start: Operand) -> Id {
        let variable = self.spill(start);
        self.lend_temporary(&variable);
        let id = variable.place.as_ref().map_or(0, |place| place.root);
        self.name(&self.variables[id].name.clone(), Binding::Operand(variable));
        id
    }

    /// The state of a `fold` or a `scan`. It is read before it is written, so it is active from the start.
    pub fn accumulator(&mut self, start: &Expr) -> Lowered<Id> {
        let start = self.value(start)?;
        if start.access == Access::Exclusive {
            return uncovered(&start.text, "a `&mut` as the state of a `fold` or a `scan`");
        }
        let id = self.mutable(start);
        self.presume_active(id);
        Ok(id)
    }

    fn presume_active(&mut self, id: Id) {
        if !self.variables[id].kind.is_discrete() {
            self.activate(id, Activity::Active);
        }
    }

    /// The final value of a variable that a loop updated.
    pub(super) fn finished(&mut self, id: Id) -> Operand {
        let variable = self.whole(id);
        self.consume(&variable);
        self.spill(variable)
    }

    /// The consumers that keep one item, or none.
    fn reduce(&mut self, pipeline: Pipeline, call: &ExprMethodCall) -> Lowered<Operand> {
        let (runtime, span) = (self.runtime, call.method.span());
        let best = self.mutable(inline(quote!(#runtime::None), Kind::Unknown));
        self.presume_active(best);
        let name = self.variables[best].name.clone();
        let keep = |this: &mut Self, item| {
            let [old, new] = ["old", "new"].map(|stem| this.names.fresh(stem, span));
            let item = this.build(item, span)?;
            let item = this.spill(item);
            this.bind(&syn::parse_quote!(#new), Term::One(item))?;
            this.plain(quote!(#runtime::option_of(&#name, &#new);));
            let function = call.args.first();
            let winner = match call.method.to_string().as_str() {
                "reduce" => quote!((#function)(#old, #new)),
                "max_by" => {
                    quote!(if #runtime::order(&#old, &#new, #function).is_gt() == true { #old } else { #new })
                }
                "min_by" => {
                    quote!(if #runtime::order(&#old, &#new, #function).is_gt() == true { #new } else { #old })
                }
                _ => quote!(#new),
            };
            this.snippet(
                quote!(#name = #runtime::Some(match #name { #runtime::Some(#old) => #winner, _ => #new })),
            )
            .map(drop)
        };
        self.scope(|this, end| {
            this.run(pipeline, &mut |this, item, _| {
                keep(this, item)?;
                this.block.extend((call.method == "next").then_some(Statement::Exit(end, Exit::Break)));
                Ok(())
            })
        })?;
        Ok(self.finished(best))
    }

    fn collect(&mut self, pipeline: Pipeline, call: &ExprMethodCall, written: Kind) -> Lowered<Operand> {
        let (method, generics, span) = (&call.method, &call.turbofish, call.method.span());
        if let Pipeline::Native { text, item } = &pipeline {
            let result = self.mapping(
                quote!(#text.map),
                TokenStream::new(),
                quote!(.#method #generics()),
                None,
                item,
                span,
            )?;
            return Ok(self.with_kind(result, |element| written.refined_element(&element)));
        }
        let elements = self.gatherer(span);
        let name = self.variables[elements].name.clone();
        self.run(pipeline, &mut |this, item, _| {
            let item = this.placeholder(item, span);
            this.snippet(quote!(#name.push(#item))).map(drop)
        })?;
        let ty = turbofish(call).map_or(quote::quote_spanned!(span=> _), ToTokens::to_token_stream);
        Ok(self.gathered(elements, &ty, written))
    }

    /// An empty `Vec` to push items to.
    fn gatherer(&mut self, span: Span) -> Id {
        let runtime = self.runtime;
        self.mutable(inline(
            quote::quote_spanned!(span=> #runtime::Vec::new()),
            Kind::sequence(Kind::Unknown),
        ))
    }

    /// The collection of the type `ty` that a [`Self::gatherer`] stands for.
    fn gathered(&mut self, elements: Id, ty: &TokenStream, kind: Kind) -> Operand {
        let (runtime, elements) = (self.runtime, self.finished(elements));
        self.consume(&elements);
        let (name, kind) = (&elements.text, kind.refined_element(&elements.kind.element()));
        self.convert(
            elements.clone(),
            quote!(<#ty as #runtime::Collected<_>>::collected(#name)),
            Map::Flat,
            false,
            kind,
        )
    }

    /// `target.extend(source)`.
    pub fn extend(&mut self, target: &Expr, source: &Expr) -> Lowered<Operand> {
        let ty = self.written_type(target);
        if ty.is_some_and(|ty| self.is_users_type(&ty) || matches!(self.types.kind(&ty), Kind::Foreign(_))) {
            return uncovered(target, "`extend` of a struct or a map");
        }
        let (target, pipeline) = (self.borrowed(target)?, self.pipeline(source)?);
        self.run(pipeline, &mut |this, item, _| {
            let item = this.build(item, source.span())?;
            let (runtime, active, shared) = (this.runtime, item.active, item.access == Access::Shared);
            let item = if active || shared {
                item
            } else {
                // It may be a reference.
                let text = item.text;
                inline(quote!(#runtime::Extends::element(#text)), item.kind)
            };
            let (star, item) = (shared.then(|| quote!(*)), this.placeholder(Term::One(item), source.span()));
            this.snippet(quote!(#target.push(#star #item))).map(drop)
        })?;
        Ok(unit())
    }

    /// `callee(leading |item| ..) tail`, a container with an element for each item. Also returns their kind.
    /// `len` counts the items beforehand.
    pub fn mapping(
        &mut self,
        callee: TokenStream,
        leading: TokenStream,
        tail: TokenStream,
        len: Option<TokenStream>,
        item: &Item,
        span: Span,
    ) -> Lowered<(Operand, Kind)> {
        let result = self.variable("mapped", Kind::Unknown, span);
        let mut kind = Kind::Unknown;
        self.repeat(span, |this, _, counter| {
            let step = this.formula_of(counter);
            let (pattern, element) = this.item(item, &step, span, &mut Vec::new())?;
            let element = this.build(element, span)?;
            if element.access == Access::Exclusive {
                return uncovered(&element.text, "a `&mut` that is put into a collection");
            }
            let element = this.spill(element);
            this.consume(&element);
            let value = element.place.as_ref().map_or(0, |place| place.root);
            if element.active {
                this.activate(result, Activity::Active);
            }
            kind = element.kind.clone();
            this.push(Statement::Yield(Place::whole(result).with(Step::Nth(step)), element));
            Ok(Repeat::Closure(Mapping {
                result,
                callee,
                parameters: quote!(#leading |#pattern|),
                value,
                tail,
                len,
            }))
        })?;
        self.push(Statement::Let(result, None, Flow::Opaque));
        Ok((self.whole(result), kind))
    }
}

/// A chain of methods, with a name in place of its `start`.
fn restarted(chain: &Expr, start: &Expr, name: &syn::Ident) -> Expr {
    match bare(chain) {
        Expr::MethodCall(call) if !std::ptr::eq(bare(chain), start) => {
            let receiver = Box::new(restarted(&call.receiver, start, name));
            Expr::MethodCall(ExprMethodCall { receiver, ..call.clone() })
        }
        _ => syn::parse_quote!(#name),
    }
}
