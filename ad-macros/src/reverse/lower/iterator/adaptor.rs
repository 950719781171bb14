//! Lowers the methods that make one iterator of another.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{Expr, ExprClosure, ExprMethodCall};

use super::{Count, Item, Mapper, Motion, Partner, Pipeline, Stage};
use crate::reverse::ir::{Access, Flow, Formula, Id};
use crate::reverse::kind::Kind;
use crate::reverse::lower::{Lowered, Lowerer, inline, uncovered};
use crate::reverse::rules::Method;
use crate::reverse::syntax::bare;

impl Lowerer<'_> {
    pub(super) fn adaptor(&mut self, call: &ExprMethodCall) -> Lowered<Pipeline> {
        if matches!(self.method_row(call), Some(Method::Iterates)) {
            return self.source(call);
        }
        let (method, name) = (&call.method, call.method.to_string());
        if let ("zip", Some(other)) = (&*name, call.args.first()) {
            return self.zipped(&call.receiver, other);
        }
        let (inner, mark) = (self.pipeline(&call.receiver)?, self.block.len());
        let arguments =
            call.args.iter().map(|function| self.capture(function)).collect::<Lowered<Vec<_>>>()?;
        let stage = match (&*name, &arguments[..]) {
            ("map", [function]) => Stage::Map(Mapper::Function(function.clone())),
            ("copied", []) => Stage::Map(Mapper::Copied),
            ("cloned", []) => Stage::Map(Mapper::Cloned),
            ("filter", [test]) => Stage::Filter(self.predicate(test)?),
            ("filter_map", [function]) => Stage::FilterMap(function.clone()),
            ("flat_map", [function]) => Stage::FlatMap(Some(function.clone())),
            ("flatten", []) => Stage::FlatMap(None),
            ("take_while", [test]) => Stage::TakeWhile(self.predicate(test)?),
            ("map_while", [function]) => Stage::MapWhile(function.clone()),
            ("skip_while", [test]) => {
                let skipping = self.names.fresh("skipping", method.span());
                self.plain(quote!(let mut #skipping = true;));
                Stage::SkipWhile(skipping, self.predicate(test)?)
            }
            ("clone", []) if matches!(inner, Pipeline::Native { .. }) => {
                let Pipeline::Native { text, item } = inner else { return Ok(inner) };
                if self.runs_effects(&item) {
                    return uncovered(method, "`clone` after a closure that changes variables");
                }
                // The original may be stepped before the copy is used.
                let copy = self.stored(quote!(#text.#method()), method.span());
                return Ok(Pipeline::Native { text: quote!(#copy), item });
            }
            ("scan", [start, function]) => Stage::Scan(self.accumulator(start)?, function.clone()),
            ("chain", [other]) => {
                // The loop over the first may change what the second is made from.
                let other = self.pipeline(other)?;
                let other = self.started(other, &Self::is_perishable);
                return Ok(Pipeline::Chain(Box::new(self.settled(inner, mark)), Box::new(other)));
            }
            ("enumerate" | "rev" | "cycle", []) | ("skip" | "take" | "step_by", [_]) => {
                let count = call.args.first().map_or(Ok(Formula::default()), |count| self.index(count))?;
                let inner = self.settled(inner, mark);
                return self.reposition(inner, call, count);
            }
            _ => return uncovered(method, format!("the adaptor `{name}` with active values")),
        };
        Ok(match (self.settled(inner, mark), stage) {
            (Pipeline::Native { text, item }, Stage::Map(mapper)) => {
                Pipeline::Native { text, item: Item::Mapped(Box::new(item), mapper) }
            }
            (inner, stage) => Pipeline::Staged(Box::new(inner), stage),
        })
    }

    /// `enumerate`, `rev`, `cycle`, `skip`, `take` and `step_by`.
    fn reposition(&mut self, inner: Pipeline, call: &ExprMethodCall, count: Formula) -> Lowered<Pipeline> {
        let (method, name, runtime) = (&call.method, call.method.to_string(), self.runtime);
        let argument = &count.text;
        let Pipeline::Native { text, item } = inner else {
            let (how, start) = match &*name {
                "enumerate" => (Count::Enumerate, quote!(0)),
                "skip" => (Count::Skip, count.text),
                // Its source is asked for one more item.
                "take" if !(inner.has_opaque() && self.has_effects(&call.receiver)) => {
                    (Count::Take, count.text)
                }
                _ => {
                    return uncovered(
                        method,
                        format!("`{name}` after `filter`, `chain`, `scan` or `flat_map`"),
                    );
                }
            };
            let counter = self.counter(&start);
            return Ok(Pipeline::Staged(Box::new(inner), Stage::Counted(how, counter)));
        };
        let next = quote!(#text.#method(#argument));
        let (text, item) = match (&*name, item) {
            ("enumerate", item) => (next, Item::Pair(Box::new(Item::Position), Box::new(item))),
            ("cycle", item @ Item::Opaque(_)) => (next, item),
            ("cycle", _) if self.has_effects(&call.receiver) => {
                return uncovered(method, "`cycle` after a closure that changes variables");
            }
            ("cycle", item) => {
                let items = self.repeatable(text, &item);
                let period = self.count(quote!(#items.clone().count()));
                (quote!(#items.#method()), Item::Moved(Box::new(item), Motion::Wrap(period)))
            }
            (_, Item::Range(range, reversible)) => {
                let inner = &range.text;
                let range = Formula::of(quote!(#inner.#method(#argument)), &[&range, &count]);
                (next, Item::Range(range, reversible && name == "rev"))
            }
            // A loop over a mapped range would otherwise run the whole range.
            ("take", item @ Item::Mapped(..)) => {
                (next, Item::Moved(Box::new(item), Motion::Skip(Formula::constant(quote!(0)))))
            }
            ("take", item) | (_, item @ Item::Opaque(_)) => (next, item),
            ("rev", item) => {
                // To find its end, an adaptor may run the closures before it.
                if self.runs_effects(item.unmapped()) {
                    return uncovered(method, "`rev` after a closure that changes variables");
                }
                let items = self.repeatable(text, &item);
                let len = self.count(quote!(#runtime::remaining(&#items)));
                (quote!(#items.#method()), Item::Moved(Box::new(item), Motion::Reverse(len)))
            }
            (_, item) => {
                self.check_pure(&item, method)?;
                let motion = if name == "skip" { Motion::Skip(count) } else { Motion::Stride(count) };
                (next, Item::Moved(Box::new(item), motion))
            }
        };
        Ok(Pipeline::Native { text, item })
    }

    /// What tests the items, in a form that can be evaluated for each of them.
    fn predicate(&mut self, test: &Expr) -> Lowered<Expr> {
        if self.is_writing_closure(test) {
            return uncovered(test, "a predicate that changes variables");
        }
        match bare(test) {
            Expr::Closure(closure) => Ok(Expr::Closure(ExprClosure { capture: None, ..closure.clone() })),
            Expr::Path(_) | Expr::Field(_) if self.root_of(test).is_some() => {
                let (name, text) = (self.names.fresh("test", test.span()), self.discrete(test)?.text);
                self.plain(quote!(let mut #name = #text;));
                Ok(syn::parse_quote!(&mut #name))
            }
            Expr::Path(_) | Expr::Reference(_) => Ok(test.clone()),
            _ => uncovered(test, "a closure that a call or a branch gave"),
        }
    }

    /// A native iterator as text that can be evaluated twice. A checkpoint's rerun must be able to make it anew.
    fn repeatable(&mut self, text: TokenStream, item: &Item) -> TokenStream {
        let is_moved = |own: &Item| matches!(own, Item::Part(whole, _) if whole.access == Access::Value);
        if self.rerun && !item.has_opaque() && !item.any(&is_moved) {
            text
        } else {
            self.stored(text.clone(), text.span()).into_token_stream()
        }
    }

    /// A number of items, which is found now.
    fn count(&mut self, text: TokenStream) -> Formula {
        let count = self.load(inline(text, Kind::Integer));
        self.variables[count].owned = true;
        self.formula_of(count)
    }

    /// A mutable `usize`.
    fn counter(&mut self, start: &TokenStream) -> Id {
        let text = quote!(::core::convert::identity::<usize>(#start));
        let counter = self.define(text, Flow::Opaque, Kind::Integer, false);
        self.lend_temporary(&counter);
        counter.place.map_or(0, |place| place.root)
    }

    pub(super) fn zipped(&mut self, a: &Expr, b: &Expr) -> Lowered<Pipeline> {
        let (leading, mark) = (self.pipeline(a)?, self.block.len());
        let other = self.pipeline(b)?;
        let (staged, text, item, first) = match (self.settled(leading, mark), other) {
            (Pipeline::Native { text, item }, Pipeline::Native { text: other, item: paired }) => {
                // `zip` takes one more item of the first when the second ends, which inlining would not.
                self.check_pure(&item, a)?;
                let item = Item::Pair(Box::new(item), Box::new(paired));
                return Ok(Pipeline::Native { text: quote!(#text.zip(#other)), item });
            }
            (staged, Pipeline::Native { text, item }) => (staged, text, item, false),
            // The second then leads, which changes the order in which their closures run.
            (Pipeline::Native { text, item }, staged) if !self.has_effects(a) && !self.has_effects(b) => {
                (staged, text, item, true)
            }
            _ => {
                return uncovered(
                    b,
                    "`zip` between two iterators with `filter`, `chain`, `scan` or `flat_map`",
                );
            }
        };
        let mark = self.block.len();
        let partner =
            Partner { name: self.stored(text, b.span()), item, counter: self.counter(&quote!(0)), first };
        Ok(Pipeline::Staged(
            Box::new(if first { staged } else { self.settled(staged, mark) }),
            Stage::Zip(Box::new(partner)),
        ))
    }

    /// Refuses to skip calls of a closure that has effects.
    fn check_pure(&self, item: &Item, at: &impl Spanned) -> Lowered<()> {
        if self.runs_effects(item) {
            return uncovered(at, "`zip`, `skip` or `step_by` after a closure that changes variables");
        }
        Ok(())
    }

    fn runs_effects(&self, item: &Item) -> bool {
        item.any(
            &|own| matches!(own, Item::Mapped(_, Mapper::Function(function)) if self.has_effects(function)),
        )
    }
}
