//! Lowers a pipeline to loops and branches, around the code that consumes its items.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{Expr, Ident};

use super::{Consumer, Count, Item, Mapper, Motion, Part, Pipeline, Stage};
use crate::reverse::ir::{
    Access, Branch, Choice, Effect, Exit, Flow, Formula, Id, Label, Map, Operand, Repeat, Statement, Step,
};
use crate::reverse::kind::Kind;
use crate::reverse::lower::place::{project, range_between};
use crate::reverse::lower::{Lowered, Lowerer, Term, inline, uncovered};
use crate::reverse::syntax::tight;

/// The variable that counts the items which a `take` has left, and the label that ends it.
type Limit = (Id, Label);

impl<'a> Lowerer<'a> {
    /// Lowers the loops of a pipeline, around what `consume` makes of each item.
    pub fn run(&mut self, pipeline: Pipeline, consume: Consumer<'_, 'a>) -> Lowered<()> {
        self.run_within(pipeline, &[], consume)
    }

    /// No closure runs once any of the `limits` is reached.
    fn run_within(&mut self, pipeline: Pipeline, limits: &[Limit], consume: Consumer<'_, 'a>) -> Lowered<()> {
        match pipeline {
            Pipeline::Native { text, item } => self.repeat(text.span(), |this, label, counter| {
                for &(left, end) in limits {
                    let left = &this.variables[left].name;
                    this.branch(
                        Choice::If(quote!(#left == 0), None),
                        vec![vec![Statement::Exit(end, Exit::Break)], Vec::new()],
                    );
                }
                let mut variables = Vec::new();
                let step = this.formula_of(counter);
                let first = this.variables.len();
                let (pattern, term) = this.item(&item, &step, text.span(), &mut variables)?;
                (first..this.variables.len()).for_each(|id| this.note_origin(id, &text));
                consume(this, term, label)?;
                Ok(match (item.unmapped(), &variables[..]) {
                    (Item::Range(range, reversible), &[variable]) => {
                        this.count_with(variable);
                        Repeat::Range(variable, range.clone(), *reversible)
                    }
                    _ => Repeat::For(pattern, text.clone(), item.is_bounded()),
                })
            }),
            Pipeline::Chain(first, second) => {
                self.run_within(*first, limits, consume)?;
                self.run_within(*second, limits, consume)
            }
            Pipeline::Staged(inner, stage) if stage.may_stop() => self.scope(|this, end| {
                let own =
                    if let Stage::Counted(Count::Take, left) = stage { Some((left, end)) } else { None };
                let limits = Vec::from_iter(limits.iter().copied().chain(own));
                this.run_within(*inner, &limits, &mut |this, item, next| {
                    this.stage(&stage, item, [next, end], &limits, consume)
                })
            }),
            Pipeline::Staged(inner, stage) => self.run_within(*inner, limits, &mut |this, item, next| {
                this.stage(&stage, item, [next, next], limits, consume)
            }),
        }
    }

    /// Makes a range's item the loop's own variable, which the reverse loop provides.
    fn count_with(&mut self, variable: Id) {
        let definition = self
            .block
            .iter_mut()
            .find(|statement| matches!(statement, Statement::Let(id, ..) if *id == variable));
        if let Some(Statement::Let(_, _, flow)) = definition {
            *flow = Flow::Counter;
        }
    }

    /// The pattern that takes a native iterator's item apart, and the item at `step`.
    /// `ranges` gathers the variables that hold the items of ranges.
    pub fn item(
        &mut self,
        item: &Item,
        step: &Formula,
        span: Span,
        ranges: &mut Vec<Id>,
    ) -> Lowered<(TokenStream, Term)> {
        let (runtime, k) = (self.runtime, &step.text);
        let mut bound = |this: &mut Self, kind: Kind, flow: Flow| {
            let id = this.variable("item", kind, span);
            this.variables[id].owned = matches!(flow, Flow::Formula(_));
            this.push(Statement::Let(id, None, flow));
            ranges.extend(matches!(item, Item::Range(..)).then_some(id));
            let operand = this.whole(id);
            Ok((operand.text.clone(), Term::One(operand)))
        };
        match item {
            Item::Opaque(kind) => bound(self, kind.clone(), Flow::Opaque),
            Item::Position => bound(self, Kind::Integer, Flow::Formula(step.clone())),
            Item::Range(range, _) => {
                let text = &range.text;
                bound(
                    self,
                    Kind::Integer,
                    Flow::Formula(Formula::of(quote!(#runtime::item(#text, #k)), &[range, step])),
                )
            }
            Item::Part(whole, part) => {
                let name = self.names.fresh("item", span).to_token_stream();
                Ok((name.clone(), Term::One(part_at(whole, part, step, name))))
            }
            Item::Pair(a, b) => {
                let ((first, a), (second, b)) =
                    (self.item(a, step, span, ranges)?, self.item(b, step, span, ranges)?);
                Ok((quote!((#first, #second)), Term::Tuple(vec![a, b])))
            }
            Item::Moved(inner, motion) => {
                let step = match motion {
                    Motion::Skip(count) => count.plus(step),
                    Motion::Stride(stride) => stride.times(step),
                    Motion::Wrap(period) => {
                        let (period_text, k) = (&period.text, tight(k));
                        Formula::of(quote!(#k % #period_text), &[period, step])
                    }
                    Motion::Reverse(len) => {
                        let (len_text, k) = (&len.text, tight(k));
                        Formula::of(quote!(#len_text - 1 - #k), &[len, step])
                    }
                };
                self.item(inner, &step, span, ranges)
            }
            Item::Mapped(inner, mapper) => {
                let (pattern, term) = self.item(inner, step, span, ranges)?;
                Ok((pattern, self.map(mapper, term, span)?))
            }
        }
    }

    fn map(&mut self, mapper: &Mapper, item: Term, span: Span) -> Lowered<Term> {
        if let Mapper::Function(function) = mapper {
            let result = self.apply(function, vec![item])?;
            return Ok(self.evaluated(result));
        }
        let item = self.build(item, span)?;
        let item = self.anchored(item);
        let text = tight(&item.text);
        Ok(Term::One(match mapper {
            Mapper::Cloned if !item.kind.is_number() => self.convert(
                item.clone(),
                quote!(::core::clone::Clone::clone(#text)),
                Map::Same,
                false,
                item.kind,
            ),
            _ => Operand { text: quote!(*#text), access: Access::Value, ..item },
        }))
    }

    /// A term whose values are taken now, since other closures run before it is used.
    fn evaluated(&mut self, term: Term) -> Term {
        match term {
            Term::Tuple(parts) => Term::Tuple(parts.into_iter().map(|part| self.evaluated(part)).collect()),
            Term::One(operand) if operand.access == Access::Value && self.is_writable(&operand) => {
                Term::One(self.spill(operand))
            }
            Term::One(operand) if operand.place.is_none() => Term::One(self.anchored(operand)),
            term => term,
        }
    }

    fn stage(
        &mut self,
        stage: &Stage,
        item: Term,
        [next, end]: [Label; 2],
        limits: &[Limit],
        consume: Consumer<'_, 'a>,
    ) -> Lowered<()> {
        let span = Span::call_site();
        let otherwise = Vec::from_iter(stage.may_stop().then_some(Statement::Exit(end, Exit::Break)));
        match stage {
            Stage::Map(mapper) => {
                let item = self.map(mapper, item, span)?;
                consume(self, item, next)
            }
            Stage::Filter(test) | Stage::TakeWhile(test) | Stage::SkipWhile(_, test) => {
                let skipping = if let Stage::SkipWhile(flag, _) = stage { Some(flag) } else { None };
                let (item, passes) = self.test(test, item, skipping)?;
                let taken = self.nested(|this| consume(this, item, next))?;
                self.branch(Choice::If(passes, None), vec![taken, otherwise]);
                Ok(())
            }
            Stage::FilterMap(function) | Stage::MapWhile(function) | Stage::Scan(_, function) => {
                let mut arguments = vec![item];
                if let Stage::Scan(state, _) = stage {
                    let (state, name) = (self.whole(*state), &self.variables[*state].name);
                    arguments.insert(
                        0,
                        Term::One(Operand { text: quote!(&mut #name), access: Access::Exclusive, ..state }),
                    );
                }
                let result = self.apply(function, arguments)?;
                let result = self.build(result, span)?;
                self.consume(&result);
                let (runtime, payload) = (self.runtime, self.names.fresh("payload", function.span()));
                let pattern = quote!(#runtime::Some(#payload));
                let present = self.nested(|this| {
                    this.declare(&syn::parse_quote!(#pattern), result.clone(), false)?;
                    let item = this.term(&syn::parse_quote!(#payload))?;
                    consume(this, item, next)
                })?;
                let arms = vec![(pattern, present), (quote!(_), otherwise)];
                self.push(Statement::Branch(Branch { form: Choice::Match(result.text), arms }));
                Ok(())
            }
            Stage::Try(attempt) => {
                self.payload(*attempt, item, &mut |this, payload| consume(this, payload, next))
            }
            Stage::Zip(partner) => {
                let (runtime, name) = (self.runtime, &partner.name);
                let step = self.advance(partner.counter, &quote!(saturating_add));
                let step = step.place.map(|place| self.formula_of(place.root)).unwrap_or_default();
                let mut pattern = TokenStream::new();
                let present = self.nested(|this| {
                    let other;
                    (pattern, other) = this.item(&partner.item, &step, span, &mut Vec::new())?;
                    let pair = if partner.first { [other, item] } else { [item, other] };
                    consume(this, Term::Tuple(pair.into()), next)
                })?;
                let arms = vec![(quote!(#runtime::Some(#pattern)), present), (quote!(_), otherwise)];
                self.push(Statement::Branch(Branch { form: Choice::Match(quote!(#name.next())), arms }));
                Ok(())
            }
            Stage::FlatMap(function) => {
                let inner = match function {
                    Some(function) => self.enter(function, vec![item])?,
                    None => self.placeholder(item, span),
                };
                let inner = self.pipeline(&inner)?;
                self.run_within(inner, limits, consume)
            }
            Stage::Counted(how, counter) => {
                let upwards = matches!(how, Count::Enumerate);
                let change = if upwards { quote!(saturating_add) } else { quote!(saturating_sub) };
                let position = self.advance(*counter, &change);
                let now = &position.text;
                let passes = match how {
                    Count::Enumerate => {
                        return consume(self, Term::Tuple(vec![Term::One(position), item]), next);
                    }
                    Count::Skip => quote!(#now == 0),
                    Count::Take => return consume(self, item, next),
                };
                let taken = self.nested(|this| consume(this, item, next))?;
                self.branch(Choice::If(passes, None), vec![taken, otherwise]);
                Ok(())
            }
        }
    }

    /// Changes a counter by one, with this method, and gives its old value.
    fn advance(&mut self, counter: Id, change: &TokenStream) -> Operand {
        let counter = self.whole(counter);
        let (name, old) = (&counter.text, self.spill(counter.clone()));
        self.plain(quote!(#name = #name.#change(1);));
        counter.place.iter().for_each(|place| self.touch(place, Effect::Written));
        old
    }

    /// Runs a predicate on a reference to an item. Returns the item, and the text of whether it passes.
    /// With the flag of a `skip_while`, it passes from when the predicate first fails.
    fn test(
        &mut self,
        predicate: &Expr,
        item: Term,
        skipping: Option<&Ident>,
    ) -> Lowered<(Term, TokenStream)> {
        fn rebind(this: &mut Lowerer<'_>, term: Term, span: Span) -> (TokenStream, TokenStream, Term) {
            match term {
                Term::One(operand) => {
                    let operand = this.solid(operand);
                    if operand.access == Access::Value {
                        let own = this.spill(operand);
                        this.consume(&own);
                        return (own.text.clone(), own.text.clone(), Term::One(own));
                    }
                    let name = this.names.fresh("item", span).to_token_stream();
                    (operand.text.clone(), name.clone(), Term::One(Operand { text: name, ..operand }))
                }
                Term::Tuple(parts) => {
                    let parts: Vec<_> = parts.into_iter().map(|part| rebind(this, part, span)).collect();
                    let (texts, names) = (parts.iter().map(|part| &part.0), parts.iter().map(|part| &part.1));
                    (
                        quote!((#(#texts,)*)),
                        quote!((#(#names,)*)),
                        Term::Tuple(parts.iter().map(|part| part.2.clone()).collect()),
                    )
                }
            }
        }
        let (runtime, span) = (self.runtime, predicate.span());
        let (text, pattern, item) = rebind(self, item, span);
        let passes = self.names.fresh("passes", span);
        match (self.verbatim(predicate, true), skipping) {
            (Some(function), None) => {
                self.plain(quote!(let (#pattern, #passes) = #runtime::test(#text, #function);))
            }
            (Some(function), Some(flag)) => {
                self.plain(
                    quote!(let (#pattern, #passes) = #runtime::skip_while(&mut #flag, #text, #function);),
                );
            }
            // It calls a closure that is inlined. Only its verdict flows on, so the item can count as passive.
            (None, None) if !self.has_effects(predicate) => {
                let whole = self.names.fresh("tested", span);
                self.plain(quote!(let #whole = #text;));
                let rest = self.enter(predicate, vec![Term::One(inline(quote!(&#whole), Kind::Unknown))])?;
                let verdict = self.discrete(&rest)?.text;
                self.plain(quote!(let #passes = #verdict; let #pattern = #whole;));
            }
            (None, _) => return uncovered(predicate, "a predicate that changes variables"),
        }
        Ok((item, quote!(#passes)))
    }
}

/// The part of `whole` that an iterator gives at `step`, under this name.
fn part_at(whole: &Operand, part: &Part, step: &Formula, name: TokenStream) -> Operand {
    let limits = syn::RangeLimits::HalfOpen(Default::default());
    let range = |start: Formula, end: Formula| Step::Range(range_between(&start, &limits, &end), start);
    let kind = match part {
        Part::Element => whole.kind.element(),
        Part::Lane(..) => Kind::Array(Box::new(whole.kind.element())),
        Part::Window(_) | Part::Chunk(..) => Kind::sequence(whole.kind.element()),
    };
    let operand = project(whole, name, kind, |place| match part {
        Part::Element if matches!(place.steps.last(), Some(Step::Range(..))) => place.element(step.clone()),
        Part::Element => place.with(Step::Nth(step.clone())),
        Part::Window(size) => place.with(range(step.clone(), step.plus(size))),
        Part::Chunk(size, len) => {
            let start = step.times(size);
            let mut end = start.plus(size);
            if let Some(len) = len {
                let (end_text, len_text) = (&end.text, &len.text);
                end = Formula::of(quote!(::core::cmp::min(#end_text, #len_text)), &[&end, len]);
            }
            place.with(range(start, end))
        }
        Part::Lane(view, method, leading) => {
            let arguments = leading.iter().chain([step]).cloned().collect();
            place.with(Step::View(Some(view), Ident::new(method, Span::call_site()), arguments))
        }
    });
    Operand { access: whole.access, ..operand }
}
