//! Lowers the methods that consume an iterator, as loops that update a variable.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{Expr, ExprMethodCall};

use super::guess::turbofish;
use super::iterator::{Item, Pipeline};
use super::{Binding, Lowered, Lowerer, Term, inline, uncovered, unit};
use crate::reverse::ir::{Access, Activity, Flow, Id, Map, Mapping, Operand, Place, Repeat, Statement, Step};
use crate::reverse::kind::Kind;
use crate::reverse::rules::Elementwise;
use crate::reverse::syntax::{bare, tight};

impl Lowerer<'_> {
    pub(super) fn consumes_iterator(&self, call: &ExprMethodCall) -> bool {
        // `map` on something passive may be an iterator's; these methods say that it is.
        let surely = call.turbofish.is_some()
            || ["collect", "unzip", "max_by", "min_by"].iter().any(|name| call.method == name);
        let maps = matches!(bare(&call.receiver), Expr::MethodCall(inner) if inner.method == "map");
        self.is_iterator(&call.receiver) || (surely && maps)
    }

    pub(super) fn consumer(&mut self, call: &ExprMethodCall) -> Lowered<Operand> {
        let (name, span, runtime) = (call.method.to_string(), call.method.span(), self.runtime);
        self.expected = turbofish(call).cloned().or(self.expected.take());
        let written = self.expected.as_ref().map_or(Kind::Unknown, |ty| self.types.kind(ty));
        let short_circuits = self.expects(&["Result", "Option"]) && !written.is_container();
        let arguments: Vec<&Expr> = call.args.iter().collect();
        if matches!(&*name, "sum" | "product" | "collect") && short_circuits {
            return uncovered(&call.method, format!("`{name}` into an `Option` or a `Result`"));
        }
        if matches!(&*name, "sum" | "product")
            && self.expected.is_some()
            && !written.is_number()
            && !self.expects(&["Complex", "Complex64", "Complex32", "_"])
        {
            return uncovered(&call.method, format!("`{name}` of a type that may not be a number"));
        }
        let pipeline = self.pipeline(&call.receiver)?;
        match (&*name, &arguments[..]) {
            ("for_each", [function]) => {
                let arity = self.closure_of(function).map_or(1, |closure| match closure {
                    Expr::Closure(closure) => closure.inputs.len(),
                    _ => 1,
                });
                self.run(pipeline, &mut |this, item, _| {
                    let rest = this.enter(function, spread(item, arity))?;
                    this.deliver(&rest, None)
                })?;
                Ok(unit())
            }
            ("sum" | "product", []) => {
                let (start, operator, rule) = match &*name {
                    "sum" => (quote!(empty_sum), quote!(+=), Elementwise::named("add")),
                    _ => (quote!(empty_product), quote!(*=), Elementwise::named("mul")),
                };
                let ty = turbofish(call).map_or(quote!(_), ToTokens::to_token_stream);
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
            ("fold", [start, function]) => {
                let total = self.accumulator(start)?;
                self.run(pipeline, &mut |this, item, _| {
                    let so_far = this.whole(total);
                    this.consume(&so_far);
                    let next = this.apply(function, vec![Term::One(so_far), item])?;
                    let next = this.build(next, span)?;
                    this.store(this.whole(total), next)
                })?;
                Ok(self.finished(total))
            }
            ("reduce" | "max_by" | "min_by", [_]) | ("last", []) => self.reduce(pipeline, call),
            ("collect", []) => self.collect(pipeline, call, written),
            ("unzip", []) => {
                let halves = [(); 2].map(|()| self.gatherer(span));
                self.run(pipeline, &mut |this, item, _| {
                    let [first, second] = ["first", "second"].map(|stem| this.names.fresh(stem, span));
                    this.bind(&syn::parse_quote!((#first, #second)), item)?;
                    let [low, high] = halves.map(|half| this.variables[half].name.clone());
                    this.snippet(quote!(#low.push(#first)))?;
                    this.snippet(quote!(#high.push(#second))).map(drop)
                })?;
                let halves = halves.map(|half| Term::One(self.gathered(half, &quote!(_), Kind::Unknown)));
                self.build(Term::Tuple(halves.into()), span)
            }
            _ => uncovered(&call.method, format!("`{name}` on an iterator of active values")),
        }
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
    pub(super) fn accumulator(&mut self, start: &Expr) -> Lowered<Id> {
        let start = self.value(start)?;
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
    fn finished(&mut self, id: Id) -> Operand {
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
        self.run(pipeline, &mut |this, item, _| {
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
        })?;
        Ok(self.finished(best))
    }

    fn collect(&mut self, pipeline: Pipeline, call: &ExprMethodCall, written: Kind) -> Lowered<Operand> {
        let (method, turbofish, span) = (&call.method, &call.turbofish, call.method.span());
        if let Pipeline::Native { text, item } = &pipeline {
            let result = self.mapping(
                quote!(#text.map),
                TokenStream::new(),
                quote!(.#method #turbofish()),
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
        let ty = super::guess::turbofish(call).map_or(quote!(_), ToTokens::to_token_stream);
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
    pub(super) fn extend(&mut self, target: &Expr, source: &Expr) -> Lowered<Operand> {
        let (target, pipeline) = (self.borrowed(target)?, self.pipeline(source)?);
        self.run(pipeline, &mut |this, item, _| {
            let item = this.build(item, source.span())?;
            let star = (item.access == Access::Shared).then(|| quote!(*));
            let item = this.placeholder(Term::One(item), source.span());
            this.snippet(quote!(#target.push(#star #item))).map(drop)
        })?;
        Ok(unit())
    }

    /// `callee(leading |item| ..) tail`, a container with an element for each item. Also returns their kind.
    pub(super) fn mapping(
        &mut self,
        callee: TokenStream,
        leading: TokenStream,
        tail: TokenStream,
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
            }))
        })?;
        self.push(Statement::Let(result, None, Flow::Opaque));
        Ok((self.whole(result), kind))
    }
}

/// The arguments of a closure of `Zip`, whose producers were paired from the left.
fn spread(item: Term, arity: usize) -> Vec<Term> {
    match item {
        Term::Tuple(mut pair) if arity > 1 && pair.len() == 2 => {
            let last = pair.split_off(1);
            pair.into_iter().flat_map(|first| spread(first, arity - 1)).chain(last).collect()
        }
        item => vec![item],
    }
}
