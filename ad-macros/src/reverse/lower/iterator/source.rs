//! Lowers what an iterator starts from: a range, a container or passive code.

use proc_macro2::TokenStream;
use quote::quote;
use syn::spanned::Spanned;
use syn::{Expr, ExprMethodCall, Ident};

use super::zip::is_zip;
use super::{Item, Part, Pipeline};
use crate::function::spelling::referent;
use crate::reverse::ir::{Access, Formula, Operand};
use crate::reverse::kind::Kind;
use crate::reverse::lower::place::range_between;
use crate::reverse::lower::written::element_type;
use crate::reverse::lower::{Binding, Lowered, Lowerer, Term, uncovered};
use crate::reverse::rules::Method;
use crate::reverse::syntax::{bare, segment, tight};
use crate::syntax::type_path;
use crate::table::{self, among};

impl Lowerer<'_> {
    /// Lowers an iterator, or what a `for` loop makes one of.
    pub fn pipeline(&mut self, expression: &Expr) -> Lowered<Pipeline> {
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
            Expr::MethodCall(call) if call.method == "drain" && self.method_row(call).is_some() => {
                let drained = self.spelt(call)?;
                self.iterate_whole(drained, |text| into_iterator(&text))
            }
            _ if is_zip(expression) => self.zip(expression).map(|(pipeline, _)| pipeline),
            Expr::Call(call) if self.closure_of(&call.func).is_some() => {
                let arguments = self.arguments(call)?;
                let rest = self.enter(&call.func, arguments)?;
                self.pipeline(&rest)
            }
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
                    ("into_iter", [items]) => self.pipeline(items),
                    ("zip", [a, b]) => self.zipped(a, b),
                    ("repeat" | "repeat_n", [item, count @ ..]) => {
                        let item = self.value(item)?;
                        let item = self.spill(item);
                        let item = self.placeholder(Term::One(item), call.span());
                        self.pipeline(&syn::parse_quote!((0_usize..#(#count)*).map(|_| #item.clone())))
                    }
                    ("repeat_with", [function]) => {
                        let function = self.capture(function)?;
                        self.pipeline(&syn::parse_quote!((0_usize..).map(|_| (#function)())))
                    }
                    ("successors", [first, function]) => {
                        let [state, item] = ["state", "item"].map(|stem| self.names.fresh(stem, call.span()));
                        let (function, runtime) = (self.capture(function)?, self.runtime);
                        self.pipeline(&syn::parse_quote!((0_usize..).scan(#first, |#state, _| {
                            let #item = #state.take()?;
                            *#state = (#function)(&#item);
                            #runtime::Some(#item)
                        })))
                    }
                    (name, _) => uncovered(path, format!("`{name}` with active values")),
                }
            }
            _ if self.may_give_iterator(expression) => uncovered(
                expression,
                "iterating a call's result, which may be an iterator; bind it with `let` first",
            ),
            _ => {
                let source = self.value(expression)?;
                self.iterate_whole(source, |text| into_iterator(&text))
            }
        }
    }

    /// Whether an expression is a call of a user's function or method, of which nothing is known.
    pub(super) fn may_give_iterator(&self, expression: &Expr) -> bool {
        let unknown = match bare(expression) {
            Expr::Call(call) => !matches!(&*call.func, Expr::Path(path) if segment(&path.path, 0) == "Some"),
            Expr::MethodCall(call) => self.method_row(call).is_none() && call.method != "dot",
            _ => false,
        };
        let is_collection = |ty: syn::Type| {
            let name = type_path(referent(&ty)).map(table::last_name).unwrap_or_default();
            element_type(&ty).is_some()
                && !among(&name, "Iter IterMut IntoIter Chunks ChunksExact Windows Range RangeInclusive")
        };
        unknown
            && self.kind(expression) == Kind::Unknown
            && !self.written_type(expression).is_some_and(is_collection)
    }

    /// Whether passive code gives its items from places that could be read again, or that may become active.
    pub(super) fn has_positions(&self, expression: &Expr) -> bool {
        match bare(expression) {
            Expr::Range(_) => true,
            Expr::Reference(reference) => {
                self.is_place(&reference.expr)
                    && (reference.mutability.is_some() || self.kind(&reference.expr).is_container())
            }
            Expr::Call(call) => {
                self.is_iterator(expression)
                    && call.args.iter().any(|part| self.has_positions(part))
                    && is_zip(expression)
            }
            Expr::MethodCall(call) => match call.method.to_string().as_str() {
                _ if self.is_place(expression) || self.lends_items(expression) => true,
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

    /// Whether an iterator's items may be mutable borrows, through which a variable could become active.
    fn lends_items(&self, iterator: &Expr) -> bool {
        let Expr::MethodCall(call) = bare(iterator) else { return false };
        let mut parts = std::iter::once(&*call.receiver).chain(&call.args);
        self.is_iterator(iterator)
            && (call.method.to_string().ends_with("_mut") && !self.kind(&call.receiver).is_discrete()
                || parts.any(|part| self.lends_items(part)))
    }

    /// The iterator of a container, or of a reference to one.
    pub(super) fn iterate_whole(
        &mut self,
        source: Operand,
        write: impl FnOnce(TokenStream) -> TokenStream,
    ) -> Lowered<Pipeline> {
        self.check_container(&source)?;
        let source = self.anchored(source);
        let mut source = if source.access == Access::Shared { self.pinned(source) } else { source };
        // An array is copied, and the loop may change the original.
        if source.access == Access::Value && self.is_writable(&source) {
            source = self.spill(source);
        }
        self.consume(&source);
        Ok(Pipeline::Native {
            item: self.elements_of(&source, source.access),
            text: write(tight(&source.text)),
        })
    }

    pub fn elements_of(&self, source: &Operand, access: Access) -> Item {
        if source.active || access == Access::Exclusive || source.kind.is_container() {
            Item::Part(Operand { access, ..source.clone() }, Part::Element)
        } else {
            Item::Opaque(Kind::Unknown)
        }
    }

    /// A method that starts an iterator over its receiver.
    pub(super) fn source(&mut self, call: &ExprMethodCall) -> Lowered<Pipeline> {
        let (method, name) = (&call.method, call.method.to_string());
        if name == "into_iter" {
            if self.is_iterator(&call.receiver) {
                return self.pipeline(&call.receiver);
            }
            let source = self.value(&call.receiver)?;
            return self.iterate_whole(source, |text| quote!(#text.#method()));
        }
        let (text, item) = self.parts(call)?;
        let iterates = among(name.trim_end_matches("_mut"), "iter indexed_iter chunks chunks_exact");
        Ok(Pipeline::Native { text: if iterates { text } else { into_iterator(&text) }, item })
    }

    /// The text of a method that borrows the parts of its receiver one by one, and which they are.
    pub(super) fn parts(&mut self, call: &ExprMethodCall) -> Lowered<(TokenStream, Item)> {
        let (method, name) = (&call.method, call.method.to_string());
        let base = self.place(&call.receiver)?;
        self.check_container(&base)?;
        let base = self.anchored(base);
        let base = if name.ends_with("_mut") { base } else { self.pinned(base) };
        let arguments = call.args.iter().map(|argument| self.index(argument)).collect::<Lowered<Vec<_>>>()?;
        let (receiver, texts) = (tight(&base.text), arguments.iter().map(|argument| &argument.text));
        let text = quote!(#receiver.#method(#(#texts),*));
        let access = if name.ends_with("_mut") { Access::Exclusive } else { Access::Shared };
        let size = arguments.first().cloned().unwrap_or_default();
        let runtime = self.runtime;
        let part = match name.trim_end_matches("_mut") {
            "iter" => return Ok((text, self.elements_of(&base, access))),
            "indexed_iter" => {
                let (index, element) = (Item::Opaque(Kind::Discrete), self.elements_of(&base, access));
                return Ok((text, Item::Pair(Box::new(index), Box::new(element))));
            }
            "windows" if matches!(base.kind, Kind::Array(_)) => {
                return uncovered(method, "`windows` of an `ndarray` array");
            }
            "windows" => Part::Window(size),
            "chunks_exact" => Part::Chunk(size, None),
            "chunks" => {
                let len = self.length(base.clone(), &Ident::new("len", method.span()));
                let len = self.load(len);
                Part::Chunk(size, Some(self.formula_of(len)))
            }
            "rows" => Part::lane(Formula::constant(quote!(#runtime::LAST_AXIS))),
            "columns" => Part::lane(Formula::constant(quote!(#runtime::Axis(0)))),
            "lanes" => Part::lane(size),
            "outer_iter" => {
                Part::Lane("IndexAxis", "index_axis", vec![Formula::constant(quote!(#runtime::Axis(0)))])
            }
            _ => Part::Lane("IndexAxis", "index_axis", arguments),
        };
        Ok((text, Item::Part(Operand { access, ..base }, part)))
    }
}

pub(super) fn into_iterator(text: &TokenStream) -> TokenStream {
    quote::quote_spanned!(text.span()=> ::core::iter::IntoIterator::into_iter(#text))
}
