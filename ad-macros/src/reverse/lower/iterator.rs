//! Lowers iterator chains to loops.
//!
//! The adaptors that keep items at known positions (`zip`, `rev`, `skip`, `chunks`) stay in the forward
//! sweep's own iterator, and an [`Item`] says which place it gives at step `k`. Closures are taken out of it
//! and inlined into the loop. The other adaptors (`filter`, `flat_map`, `chain`) become control flow.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{Expr, ExprMethodCall, Ident};

use super::place::{project, range_between};
use super::{Binding, Lowered, Lowerer, Role, Term, inline, uncovered};
use crate::reverse::ir::{
    Access, Choice, Exit, Flow, Formula, Id, Label, Map, Operand, Repeat, Statement, Step,
};
use crate::reverse::kind::Kind;
use crate::reverse::rules::Method;
use crate::reverse::syntax::{bare, segment, tight};

#[derive(Clone)]
pub enum Pipeline {
    /// An iterator that the forward sweep runs.
    Native {
        text: TokenStream,
        item: Item,
    },
    Staged(Box<Pipeline>, Stage),
    Chain(Box<Pipeline>, Box<Pipeline>),
}

/// What a native iterator gives at step `k`.
#[derive(Clone)]
pub enum Item {
    /// A part of the operand, borrowed as its access says.
    Part(Operand, Part),
    /// The items of this range, and whether `rev()` surely gives them backwards.
    Range(Formula, bool),
    /// `k` itself.
    Position,
    /// Something passive.
    Opaque(Kind),
    Pair(Box<Item>, Box<Item>),
    /// The inner item, at another step.
    Moved(Box<Item>, Motion),
    /// The inner item, given to a function. The native iterator does not do that.
    Mapped(Box<Item>, Mapper),
}

#[derive(Clone)]
pub enum Part {
    Element,
    Window(Formula),
    /// Chunks of a size, and the length of the whole if the last may be short.
    Chunk(Formula, Option<Formula>),
    /// A view: the runtime's name for it, its method, and the arguments before `k`.
    Lane(&'static str, &'static str, Vec<Formula>),
}

#[derive(Clone)]
pub enum Motion {
    /// Backwards from this length.
    Reverse(Formula),
    Skip(Formula),
    Stride(Formula),
}

#[derive(Clone)]
pub enum Mapper {
    Function(Expr),
    Copied,
    Cloned,
}

#[derive(Clone)]
pub enum Stage {
    Map(Mapper),
    Filter(Expr),
    FilterMap(Expr),
    FlatMap(Option<Expr>),
    TakeWhile(Expr),
    /// The state, and the function.
    Scan(Id, Expr),
    /// `enumerate`, `skip` or `take`, with the variable that counts.
    Counted(Count, Id),
}

#[derive(Clone, Copy)]
pub enum Count {
    Enumerate,
    Skip,
    Take,
}

/// Lowers the body of a loop, given an item and the label that goes on to the next.
pub type Consumer<'c, 'a> = &'c mut dyn FnMut(&mut Lowerer<'a>, Term, Label) -> Lowered<()>;

/// Methods that only an iterator has, and that give an iterator.
const ADAPTORS: [&str; 22] = [
    "enumerate",
    "rev",
    "skip",
    "step_by",
    "chain",
    "filter_map",
    "flat_map",
    "scan",
    "take_while",
    "skip_while",
    "cycle",
    "peekable",
    "map_while",
    "fuse",
    "by_ref",
    "values",
    "values_mut",
    "keys",
    "into_values",
    "drain",
    "indexed_iter",
    "indexed_iter_mut",
];

impl<'a> Lowerer<'a> {
    /// Whether an expression is surely an iterator.
    pub(super) fn is_iterator(&self, expression: &Expr) -> bool {
        match bare(expression) {
            Expr::Range(_) => true,
            Expr::Call(call) => matches!(&*call.func, Expr::Path(path)
                if segment(&path.path, 1) == "iter" || (segment(&path.path, 1), segment(&path.path, 0)) == ("Zip".into(), "from".into())),
            Expr::MethodCall(call) => {
                let name = call.method.to_string();
                let either = [
                    "map", "filter", "zip", "take", "copied", "cloned", "flatten", "inspect", "and", "clone",
                ];
                match either.contains(&&*name) {
                    true => self.is_iterator(&call.receiver),
                    false => {
                        matches!(self.method_row(call), Some(Method::Iterates))
                            || (ADAPTORS.contains(&&*name) && self.kind(&call.receiver) != Kind::User)
                    }
                }
            }
            other => {
                matches!(self.binding(other), Some(Binding::Iterator(_)))
                    || self.role(other) == Some(Role::Iterator)
            }
        }
    }

    /// `let name = iterator;`
    pub(super) fn name_iterator(&mut self, name: &Ident, iterator: &Expr) -> Lowered<()> {
        let pipeline = self.pipeline(iterator)?;
        let pipeline = self.started(pipeline, name.span());
        self.name(name, Binding::Iterator(pipeline));
        Ok(())
    }

    pub(super) fn placeholder_iterator(&mut self, iterator: &Expr) -> Lowered<Ident> {
        let name = self.names.fresh("given", iterator.span());
        self.name_iterator(&name, iterator)?;
        Ok(name)
    }

    /// Makes a pipeline's native iterators now.
    fn started(&mut self, pipeline: Pipeline, span: Span) -> Pipeline {
        match pipeline {
            Pipeline::Native { text, item } => {
                let name = self.names.fresh("items", span);
                self.plain(quote!(let #name = #text;));
                Pipeline::Native { text: quote!(#name), item }
            }
            Pipeline::Staged(inner, stage) => Pipeline::Staged(Box::new(self.started(*inner, span)), stage),
            Pipeline::Chain(a, b) => {
                Pipeline::Chain(Box::new(self.started(*a, span)), Box::new(self.started(*b, span)))
            }
        }
    }

    /// Lowers an iterator, or what a `for` loop makes one of.
    pub(super) fn pipeline(&mut self, expression: &Expr) -> Lowered<Pipeline> {
        self.expected = None;
        let expression = bare(expression);
        if let Some(Binding::Iterator(pipeline)) = self.binding(expression) {
            return Ok(pipeline.clone());
        }
        if let Expr::Range(range) = expression {
            let mut end = |end: Option<&Expr>| end.map_or(Ok(Formula::default()), |end| self.index(end));
            let (start, end) = (end(range.start.as_deref())?, end(range.end.as_deref())?);
            let Formula { text, inputs } = range_between(&start, &range.limits, &end);
            let text = quote!((#text));
            return Ok(Pipeline::Native {
                item: Item::Range(Formula { text: text.clone(), inputs }, range.end.is_some()),
                text,
            });
        }
        if !self.has_positions(expression)
            && let Some(text) = self.verbatim(expression, false)
        {
            let item = Item::Opaque(self.kind(expression).element());
            return Ok(Pipeline::Native { text: into_iterator(&text), item });
        }
        match expression {
            Expr::MethodCall(call)
                if self.is_iterator(expression)
                    || call.method == "map" && self.is_passive(&call.receiver) =>
            {
                self.adaptor(call)
            }
            Expr::Call(call) if self.is_iterator(expression) => {
                let Expr::Path(path) = &*call.func else { return uncovered(call, "this iterator") };
                match (segment(&path.path, 0).as_str(), &call.args.iter().collect::<Vec<_>>()[..]) {
                    ("once", [item]) => self.pipeline(&syn::parse_quote!([#item])),
                    ("zip", [a, b]) => self.zipped(a, b, false),
                    ("from", [producer]) => self.pipeline(producer),
                    (name, _) => uncovered(path, format!("`{name}` with active values")),
                }
            }
            Expr::Call(_) | Expr::MethodCall(_) if self.kind(expression) == Kind::Unknown => uncovered(
                expression,
                "iterating a call's result, which may be an iterator; bind it with `let` first",
            ),
            _ => {
                let source = self.value(expression)?;
                Ok(self.iterate_whole(source, |text| into_iterator(&text)))
            }
        }
    }

    /// Whether passive code gives its items from places that could be read again, or that may become active.
    fn has_positions(&self, expression: &Expr) -> bool {
        match bare(expression) {
            Expr::Range(_) => true,
            Expr::Reference(reference) => {
                self.is_place(&reference.expr)
                    && (reference.mutability.is_some() || self.kind(&reference.expr).is_container())
            }
            Expr::Call(call) => {
                self.is_iterator(expression)
                    && call.args.iter().any(|part| self.has_positions(part))
                    && call.func.to_token_stream().to_string().ends_with("from")
            }
            Expr::MethodCall(call) => match call.method.to_string().as_str() {
                _ if self.is_place(expression) => true,
                "enumerate" | "rev" | "skip" | "take" | "step_by" | "copied" | "cloned" => {
                    self.has_positions(&call.receiver)
                }
                "zip" | "and" => {
                    let plain = |side: &Expr| self.has_positions(side) || !self.is_iterator(side);
                    std::iter::once(&*call.receiver).chain(&call.args).any(|side| self.has_positions(side))
                        && call.args.iter().all(plain)
                }
                "into_iter" => self.has_positions(&call.receiver),
                name => {
                    matches!(self.method_row(call), Some(Method::Iterates))
                        && self.is_place(&call.receiver)
                        && (name.ends_with("_mut") || self.kind(&call.receiver).is_container())
                }
            },
            place => self.is_place(place) && self.kind(place).is_container(),
        }
    }

    /// The iterator of a container, or of a reference to one.
    fn iterate_whole(&mut self, source: Operand, write: impl FnOnce(TokenStream) -> TokenStream) -> Pipeline {
        let mut source = self.anchored(source);
        // An array is copied, and the loop may change the original.
        if source.access == Access::Value && self.is_writable(&source) {
            source = self.spill(source);
            self.consume(&source);
        }
        Pipeline::Native { item: self.elements_of(&source, source.access), text: write(tight(&source.text)) }
    }

    pub(super) fn elements_of(&self, source: &Operand, access: Access) -> Item {
        if source.active || access == Access::Exclusive || source.kind.is_container() {
            Item::Part(Operand { access, ..source.clone() }, Part::Element)
        } else {
            Item::Opaque(Kind::Unknown)
        }
    }

    /// A method that starts an iterator over its receiver.
    fn source(&mut self, call: &ExprMethodCall) -> Lowered<Pipeline> {
        let (method, name) = (&call.method, call.method.to_string());
        if name == "into_iter" {
            if self.is_iterator(&call.receiver) {
                return self.pipeline(&call.receiver);
            }
            let source = self.value(&call.receiver)?;
            return Ok(self.iterate_whole(source, |text| quote!(#text.#method())));
        }
        let base = self.place(&call.receiver)?;
        let base = self.anchored(base);
        let arguments = call.args.iter().map(|argument| self.index(argument)).collect::<Lowered<Vec<_>>>()?;
        let (receiver, texts) = (tight(&base.text), arguments.iter().map(|argument| &argument.text));
        let text = quote!(#receiver.#method(#(#texts),*));
        let access = if name.ends_with("_mut") { Access::Exclusive } else { Access::Shared };
        let size = arguments.first().cloned().unwrap_or_default();
        let runtime = self.runtime;
        let part = match name.trim_end_matches("_mut") {
            "iter" => return Ok(Pipeline::Native { text, item: self.elements_of(&base, access) }),
            "windows" => Part::Window(size),
            "chunks_exact" => Part::Chunk(size, None),
            "chunks" => {
                let len = self.length(base.clone(), &Ident::new("len", method.span()));
                let len = self.load(len);
                Part::Chunk(size, Some(self.formula_of(len)))
            }
            "rows" => Part::Lane("Row", "row", Vec::new()),
            "columns" => Part::Lane("Column", "column", Vec::new()),
            "outer_iter" => {
                Part::Lane("IndexAxis", "index_axis", vec![Formula::constant(quote!(#runtime::Axis(0)))])
            }
            _ => Part::Lane("IndexAxis", "index_axis", arguments),
        };
        Ok(Pipeline::Native {
            text: into_iterator(&text),
            item: Item::Part(Operand { access, ..base }, part),
        })
    }

    fn zipped(&mut self, a: &Expr, b: &Expr, same_shape: bool) -> Lowered<Pipeline> {
        let (first, second) = (self.pipeline(a)?, self.pipeline(b)?);
        let (Pipeline::Native { text, item }, Pipeline::Native { text: other, item: paired }) =
            (first, second)
        else {
            return uncovered(b, "`zip` after `filter`, `chain`, `scan` or `flat_map`");
        };
        // `zip` takes one more item of the first when the second ends, which inlining would not.
        self.check_pure(&item, a)?;
        let runtime = self.runtime;
        let text =
            if same_shape { quote!(#runtime::zip_exactly(#text, #other)) } else { quote!(#text.zip(#other)) };
        Ok(Pipeline::Native { text, item: Item::Pair(Box::new(item), Box::new(paired)) })
    }

    /// Refuses to skip calls of a closure that has effects.
    fn check_pure(&self, item: &Item, at: &impl Spanned) -> Lowered<()> {
        match item {
            Item::Mapped(_, Mapper::Function(function)) if self.has_effects(function) => {
                uncovered(at, "`zip`, `skip` or `step_by` after a closure that changes variables")
            }
            Item::Mapped(inner, _) | Item::Moved(inner, _) => self.check_pure(inner, at),
            Item::Pair(a, b) => self.check_pure(a, at).and_then(|()| self.check_pure(b, at)),
            _ => Ok(()),
        }
    }

    fn adaptor(&mut self, call: &ExprMethodCall) -> Lowered<Pipeline> {
        if matches!(self.method_row(call), Some(Method::Iterates)) {
            return self.source(call);
        }
        let (method, name) = (&call.method, call.method.to_string());
        let arguments: Vec<&Expr> = call.args.iter().collect();
        if let ("zip" | "and", [other]) = (&*name, &arguments[..]) {
            return self.zipped(&call.receiver, other, name == "and");
        }
        let inner = self.pipeline(&call.receiver)?;
        arguments.iter().try_for_each(|function| self.check_captures(function))?;
        let stage = match (&*name, &arguments[..]) {
            ("map", [function]) => Stage::Map(Mapper::Function((*function).clone())),
            ("copied", []) => Stage::Map(Mapper::Copied),
            ("cloned", []) => Stage::Map(Mapper::Cloned),
            ("filter", [test]) => Stage::Filter((*test).clone()),
            ("filter_map", [function]) => Stage::FilterMap((*function).clone()),
            ("flat_map", [function]) => Stage::FlatMap(Some((*function).clone())),
            ("flatten", []) => Stage::FlatMap(None),
            ("take_while", [test]) => Stage::TakeWhile((*test).clone()),
            ("scan", [start, function]) => Stage::Scan(self.accumulator(start)?, (*function).clone()),
            ("chain", [other]) => {
                return Ok(Pipeline::Chain(Box::new(inner), Box::new(self.pipeline(other)?)));
            }
            ("enumerate" | "rev", []) | ("skip" | "take" | "step_by", [_]) => {
                return self.reposition(inner, call);
            }
            _ => return uncovered(method, format!("the adaptor `{name}` with active values")),
        };
        Ok(match (inner, stage) {
            (Pipeline::Native { text, item }, Stage::Map(mapper)) => {
                Pipeline::Native { text, item: Item::Mapped(Box::new(item), mapper) }
            }
            (inner, stage) => Pipeline::Staged(Box::new(inner), stage),
        })
    }

    /// `enumerate`, `rev`, `skip`, `take` and `step_by`.
    fn reposition(&mut self, inner: Pipeline, call: &ExprMethodCall) -> Lowered<Pipeline> {
        let (method, name, runtime) = (&call.method, call.method.to_string(), self.runtime);
        let count = call.args.first().map_or(Ok(Formula::default()), |count| self.index(count))?;
        let argument = &count.text;
        let Pipeline::Native { text, item } = inner else {
            let (how, start) = match &*name {
                "enumerate" => (Count::Enumerate, quote!(0)),
                "skip" => (Count::Skip, count.text),
                "take" if !self.has_effects(&call.receiver) => (Count::Take, count.text),
                _ => {
                    return uncovered(
                        method,
                        format!("`{name}` after `filter`, `chain`, `scan` or `flat_map`"),
                    );
                }
            };
            let counter = self.define(
                quote!(::core::convert::identity::<usize>(#start)),
                Flow::Opaque,
                Kind::Integer,
                false,
            );
            self.lend_temporary(&counter);
            let counter = counter.place.map_or(0, |place| place.root);
            return Ok(Pipeline::Staged(Box::new(inner), Stage::Counted(how, counter)));
        };
        let next = quote!(#text.#method(#argument));
        let (text, item) = match (&*name, item) {
            ("enumerate", item) => (next, Item::Pair(Box::new(Item::Position), Box::new(item))),
            (_, Item::Range(range, reversible)) => {
                let inner = &range.text;
                let range = Formula::of(quote!(#inner.#method(#argument)), &[&range, &count]);
                (next, Item::Range(range, reversible && name == "rev"))
            }
            ("take", item) | (_, item @ Item::Opaque(_)) => (next, item),
            ("rev", item) => {
                let items = self.names.fresh("items", method.span());
                self.plain(quote!(let #items = #text;));
                let len = self.load(inline(quote!(#runtime::remaining(&#items)), Kind::Integer));
                self.variables[len].owned = true;
                (quote!(#items.#method()), Item::Moved(Box::new(item), Motion::Reverse(self.formula_of(len))))
            }
            (_, item) => {
                self.check_pure(&item, method)?;
                let motion = if name == "skip" { Motion::Skip(count) } else { Motion::Stride(count) };
                (next, Item::Moved(Box::new(item), motion))
            }
        };
        Ok(Pipeline::Native { text, item })
    }

    /// Lowers the loops of a pipeline, around what `consume` makes of each item.
    pub(super) fn run(&mut self, pipeline: Pipeline, consume: Consumer<'_, 'a>) -> Lowered<()> {
        match pipeline {
            Pipeline::Native { text, item } => self.repeat(text.span(), |this, label, counter| {
                let mut inner = &item;
                while let Item::Mapped(mapped, _) = inner {
                    inner = mapped;
                }
                let mut variables = Vec::new();
                let step = this.formula_of(counter);
                let (pattern, term) = this.item(&item, &step, text.span(), &mut variables)?;
                consume(this, term, label)?;
                Ok(match (inner, &variables[..]) {
                    (Item::Range(range, reversible), &[variable]) => {
                        this.count_with(variable);
                        Repeat::Range(variable, range.clone(), *reversible)
                    }
                    _ => Repeat::For(pattern, text.clone()),
                })
            }),
            Pipeline::Chain(first, second) => {
                self.run(*first, consume)?;
                self.run(*second, consume)
            }
            Pipeline::Staged(
                inner,
                stage @ (Stage::TakeWhile(_) | Stage::Scan(..) | Stage::Counted(Count::Take, _)),
            ) => self.scope(|this, end| {
                this.run(*inner, &mut |this, item, next| this.stage(&stage, item, next, end, consume))
            }),
            Pipeline::Staged(inner, stage) => {
                self.run(*inner, &mut |this, item, next| this.stage(&stage, item, next, next, consume))
            }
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
    pub(super) fn item(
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
        next: Label,
        end: Label,
        consume: Consumer<'_, 'a>,
    ) -> Lowered<()> {
        let span = Span::call_site();
        let stop = || vec![Statement::Exit(end, Exit::Break)];
        match stage {
            Stage::Map(mapper) => {
                let item = self.map(mapper, item, span)?;
                consume(self, item, next)
            }
            Stage::Filter(test) | Stage::TakeWhile(test) => {
                let (item, passes) = self.test(test, item)?;
                let taken = self.nested(|this| consume(this, item, next))?;
                let otherwise = if matches!(stage, Stage::Filter(_)) { Vec::new() } else { stop() };
                self.branch(Choice::If(passes, None), vec![taken, otherwise]);
                Ok(())
            }
            Stage::FilterMap(function) | Stage::Scan(_, function) => {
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
                let (runtime, payload) = (self.runtime, self.names.fresh("payload", function.span()));
                let pattern = quote!(#runtime::Some(#payload));
                let present = self.nested(|this| {
                    this.declare(&syn::parse_quote!(#pattern), result.clone(), false)?;
                    let item = this.term(&syn::parse_quote!(#payload))?;
                    consume(this, item, next)
                })?;
                let absent = if matches!(stage, Stage::Scan(..)) { stop() } else { Vec::new() };
                let arms = vec![(pattern, present), (quote!(_), absent)];
                self.push(Statement::Branch(crate::reverse::ir::Branch {
                    form: Choice::Match(result.text),
                    arms,
                }));
                Ok(())
            }
            Stage::FlatMap(function) => {
                let inner = match function {
                    Some(function) => self.enter(function, vec![item])?,
                    None => self.placeholder(item, span),
                };
                let inner = self.pipeline(&inner)?;
                self.run(inner, consume)
            }
            Stage::Counted(how, counter) => {
                let counter = self.whole(*counter);
                let (name, position) = (counter.text.clone(), self.spill(counter.clone()));
                let (now, change) = (
                    &position.text,
                    if matches!(how, Count::Enumerate) {
                        quote!(saturating_add)
                    } else {
                        quote!(saturating_sub)
                    },
                );
                self.plain(quote!(#name = #name.#change(1);));
                counter.place.iter().for_each(|place| self.touch(place, crate::reverse::ir::Effect::Written));
                let (passes, otherwise) = match how {
                    Count::Enumerate => {
                        return consume(self, Term::Tuple(vec![Term::One(position), item]), next);
                    }
                    Count::Skip => (quote!(#now == 0), Vec::new()),
                    Count::Take => (quote!(#now > 0), stop()),
                };
                let taken = self.nested(|this| consume(this, item, next))?;
                self.branch(Choice::If(passes, None), vec![taken, otherwise]);
                Ok(())
            }
        }
    }

    /// Runs a passive predicate on a reference to an item. Returns the item, and the text of the verdict.
    fn test(&mut self, predicate: &Expr, item: Term) -> Lowered<(Term, TokenStream)> {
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
        let Some(function) = self.verbatim(predicate, true) else {
            return uncovered(predicate, "a predicate that changes variables or calls an active closure");
        };
        let (text, pattern, item) = rebind(self, item, span);
        let passes = self.names.fresh("passes", span);
        self.plain(quote!(let (#pattern, #passes) = #runtime::test(#text, #function);));
        Ok((item, quote!(#passes)))
    }
}

fn into_iterator(text: &TokenStream) -> TokenStream {
    quote::quote_spanned!(text.span()=> ::core::iter::IntoIterator::into_iter(#text))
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
