//! Lowers `ndarray::Zip`, as an iterator that goes in logical order.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Expr, ExprMethodCall, Ident};

use super::{Item, Mapper, Pipeline};
use crate::reverse::ir::Operand;
use crate::reverse::kind::Kind;
use crate::reverse::lower::{Lowered, Lowerer, uncovered};
use crate::reverse::rules::Method;
use crate::reverse::syntax::{bare, segment};

impl Lowerer<'_> {
    /// The pipeline of a `Zip`, whose items are paired from the left, and how many arguments its closure takes.
    pub(super) fn zip(&mut self, zip: &Expr) -> Lowered<(Pipeline, usize)> {
        let (text, item, arity) = self.producers(zip)?;
        Ok((Pipeline::Native { text, item }, arity))
    }

    fn producers(&mut self, zip: &Expr) -> Lowered<(TokenStream, Item, usize)> {
        let (runtime, pair) = (self.runtime, |a, b| Item::Pair(Box::new(a), Box::new(b)));
        match bare(zip) {
            Expr::MethodCall(call) if call.method == "and" && call.args.len() == 1 => {
                let (earlier, items, arity) = self.producers(&call.receiver)?;
                let (text, item) = self.producer(&call.args[0])?;
                Ok((quote!(#earlier.and(#text)), pair(items, item), arity + 1))
            }
            Expr::Call(call) if call.args.len() == 1 => {
                let (text, item) = self.producer(&call.args[0])?;
                let text = quote!(#runtime::zipped(#text));
                Ok(match &*call.func {
                    Expr::Path(path) if segment(&path.path, 0) == "indexed" => {
                        (quote!(#text.indexed()), pair(Item::Opaque(Kind::Discrete), item), 2)
                    }
                    _ => (text, item, 1),
                })
            }
            _ => uncovered(zip, "a `Zip` with `and_broadcast`"),
        }
    }

    fn producer(&mut self, producer: &Expr) -> Lowered<(TokenStream, Item)> {
        if let Expr::MethodCall(call) = bare(producer) {
            match self.method_row(call) {
                Some(Method::Iterates) => return self.parts(call),
                None if self.is_standard_name(call) => {
                    return uncovered(&call.method, format!("a `Zip` over `{}`", call.method));
                }
                _ => {}
            }
        }
        let source = self.value(producer)?;
        let source = self.anchored(source);
        Ok((source.text.clone(), self.elements_of(&source, source.access)))
    }

    /// `for_each`, `fold` or `map_collect` on a `Zip`.
    pub(super) fn consume_zip(&mut self, call: &ExprMethodCall) -> Lowered<Operand> {
        let (pipeline, arity) = self.zip(&call.receiver)?;
        let (method, span) = (&call.method, call.method.span());
        let Some(function) = call.args.last() else {
            return uncovered(method, format!("`{method}` on a `Zip`"));
        };
        let names: Vec<Ident> = (0..arity).map(|_| self.names.fresh("part", span)).collect();
        let pattern = names.iter().map(ToTokens::to_token_stream).reduce(|left, next| quote!((#left, #next)));
        let function = self.capture(function)?;
        let spread: Expr = syn::parse_quote_spanned!(span=> |#pattern| (#function)(#(#names),*));
        match (method.to_string().as_str(), pipeline) {
            ("for_each", pipeline) => self.for_each(pipeline, &spread),
            ("fold", pipeline) => {
                let total = self.names.fresh("total", span);
                let step =
                    syn::parse_quote_spanned!(span=> |#total, #pattern| (#function)(#total, #(#names),*));
                self.fold(pipeline, &call.args[0], &step)
            }
            ("map_collect", Pipeline::Native { text, item }) => {
                let item = Item::Mapped(Box::new(item), Mapper::Function(spread));
                let result = self.mapping(
                    quote!(#text.#method),
                    TokenStream::new(),
                    TokenStream::new(),
                    None,
                    &item,
                    span,
                )?;
                Ok(self.with_kind(result, |element| Kind::Array(Box::new(element))))
            }
            _ => uncovered(method, format!("`{method}` on a `Zip`")),
        }
    }
}

/// Whether an expression builds an `ndarray::Zip`.
pub(super) fn is_zip(expression: &Expr) -> bool {
    match bare(expression) {
        Expr::MethodCall(call) => call.method.to_string().starts_with("and") && is_zip(&call.receiver),
        Expr::Call(call) => matches!(&*call.func, Expr::Path(path) if segment(&path.path, 1) == "Zip"),
        _ => false,
    }
}
