//! Turns passive arithmetic into formulas, which the reverse sweep can compute again instead of logging.
//!
//! In `x[columns[k] + n]` the index becomes `t + n`, after `let t = columns[k]`: a formula's inputs are
//! immutable variables, so that its text means the same in both sweeps.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Expr, ExprMethodCall, Lit, UnOp};

use super::{Lowered, Lowerer};
use crate::reverse::ir::{Flow, Formula, Id, Operand, Step};
use crate::reverse::kind::Kind;
use crate::reverse::rules::{Answer, Method};
use crate::reverse::syntax::{self, bare, segment};
use crate::table::Elementwise;

impl Lowerer<'_> {
    /// Whether an expression is a formula. In an index, whatever is read is surely a number.
    pub(super) fn is_formula(&self, expression: &Expr, in_index: bool) -> bool {
        let all = |mut parts: &mut dyn Iterator<Item = &Expr>| {
            in_index && (&mut parts).all(|part| self.is_formula(part, true))
        };
        match bare(expression) {
            Expr::Lit(literal) => matches!(literal.lit, Lit::Int(_) | Lit::Float(_) | Lit::Bool(_)),
            Expr::Path(_) if self.is_constant(expression) => true,
            Expr::Unary(unary) if !matches!(unary.op, UnOp::Deref(_)) => {
                self.is_formula(&unary.expr, in_index)
            }
            // The right side may not run, so nothing of it may be read beforehand.
            Expr::Binary(binary) if syntax::is_logical(&binary.op) => {
                self.is_formula(&binary.left, false) && self.is_closed(&binary.right)
            }
            Expr::Binary(binary) => {
                let in_index = in_index && !syntax::is_comparison(&binary.op);
                !syntax::is_assignment(&binary.op)
                    && self.is_formula(&binary.right, in_index)
                    && self.is_formula(&binary.left, in_index)
            }
            Expr::Cast(cast) => self.types.kind(&cast.ty).is_number() && self.is_formula(&cast.expr, false),
            Expr::Tuple(tuple) => all(&mut tuple.elems.iter()),
            Expr::Array(array) => all(&mut array.elems.iter()),
            Expr::Range(range) => all(&mut range.start.iter().chain(&range.end).map(|end| &**end)),
            Expr::Call(_) if self.raised_formula(expression).is_some() => true,
            Expr::Call(call) => {
                matches!(&*call.func, Expr::Path(path) if segment(&path.path, 0) == "Axis")
                    && all(&mut call.args.iter())
            }
            Expr::MethodCall(call) if self.is_length(call) => self.is_place(&call.receiver),
            Expr::MethodCall(call) => {
                let (name, count) = (call.method.to_string(), call.args.len());
                let cheap = Elementwise::of_method(&name, count).is_some_and(|row| row.cheap)
                    || matches!(&*name, "saturating_sub" | "abs_diff" | "wrapping_sub" | "is_multiple_of");
                cheap
                    && self.kind(&call.receiver).is_number()
                    && self.is_formula(&call.receiver, false)
                    && call.args.iter().all(|argument| self.is_formula(argument, true))
            }
            place => {
                let computed = self.immutable(place).is_some_and(|id| self.variables[id].owned);
                let kind = self.kind(place);
                self.is_place(place) && !kind.is_container() && (in_index || computed || kind.is_number())
            }
        }
    }

    /// Whether a formula reads immutable variables and nothing else.
    pub(super) fn is_closed(&self, expression: &Expr) -> bool {
        let mut closed = self.is_formula(expression, false);
        syntax::each_word(expression.to_token_stream(), &mut |word| {
            if self.bindings.contains_key(word) {
                let name = syn::parse_str(word).or_else(|_| syn::parse_str(&format!("r#{word}")));
                let variable = name.ok().and_then(|name| self.immutable(&name));
                closed &= variable
                    .is_some_and(|id| self.variables[id].owned && !self.variables[id].kind.is_container());
            }
        });
        closed && !expression.to_token_stream().to_string().contains('[')
    }

    /// The formula of a condition that reads only immutable variables and the lengths of containers.
    pub(super) fn replayable(&mut self, condition: &Expr) -> Lowered<Option<Formula>> {
        let is_container = |call: &ExprMethodCall| {
            syntax::name_of(&call.receiver).is_some() && self.kind(&call.receiver).is_container()
        };
        let is_length = |side: &Expr| matches!(bare(side), Expr::MethodCall(call) if self.is_length(call) && is_container(call));
        let replayable = match bare(condition) {
            Expr::MethodCall(call) if call.method == "is_empty" && is_container(call) => {
                let receiver = &call.receiver;
                return self.replayable(&syn::parse_quote!(#receiver.len() == 0));
            }
            Expr::Binary(binary) if syntax::is_comparison(&binary.op) => {
                [&binary.left, &binary.right].into_iter().all(|side| self.is_closed(side) || is_length(side))
            }
            other => self.is_closed(other),
        };
        replayable.then(|| self.formula(condition)).transpose()
    }

    fn is_length(&self, call: &ExprMethodCall) -> bool {
        // An iterator's length changes, and it could not be asked again.
        matches!(self.method_row(call), Some(Method::Query(Answer::Length)))
            && !self.is_iterator(&call.receiver)
    }

    /// The formula of an expression that [`Self::is_formula`] accepts.
    pub(super) fn formula(&mut self, expression: &Expr) -> Lowered<Formula> {
        let mut inputs = Vec::new();
        let mut rewritten = bare(expression).clone();
        self.rewrite(&mut rewritten, &mut inputs)?;
        Ok(Formula { text: rewritten.to_token_stream(), inputs })
    }

    /// Replaces what a formula reads with immutable variables.
    fn rewrite(&mut self, expression: &mut Expr, inputs: &mut Vec<Id>) -> Lowered<()> {
        if let Some(value) = self.raised_formula(expression) {
            let runtime = self.runtime;
            *expression = syn::parse_quote!(#runtime::constant(#value));
        }
        let parts: Vec<&mut Expr> = match expression {
            Expr::Lit(_) => Vec::new(),
            Expr::Path(_) if self.is_constant(expression) => Vec::new(),
            Expr::Paren(inner) => vec![&mut inner.expr],
            Expr::Group(inner) => vec![&mut inner.expr],
            Expr::Binary(binary) => vec![&mut binary.left, &mut binary.right],
            Expr::Cast(cast) => vec![&mut cast.expr],
            Expr::Tuple(tuple) => tuple.elems.iter_mut().collect(),
            Expr::Array(array) => array.elems.iter_mut().collect(),
            Expr::Range(range) => {
                range.start.iter_mut().chain(&mut range.end).map(|end| &mut **end).collect()
            }
            Expr::Call(call) => call.args.iter_mut().collect(),
            Expr::Unary(syn::ExprUnary { op: UnOp::Neg(_) | UnOp::Not(_), expr, .. }) => vec![expr],
            Expr::MethodCall(call) if !self.is_length(call) => {
                let Expr::MethodCall(call) = expression else { return Ok(()) };
                std::iter::once(&mut *call.receiver).chain(&mut call.args).collect()
            }
            _ => {
                let id = self.read(expression)?;
                let name = &self.variables[id].name;
                *expression = syn::parse_quote!(#name);
                inputs.push(id);
                Vec::new()
            }
        };
        parts.into_iter().try_for_each(|part| self.rewrite(part, inputs))
    }

    /// An immutable variable with the value of a place, or of its length.
    fn read(&mut self, expression: &Expr) -> Lowered<Id> {
        if let Some(id) = self.immutable(expression) {
            return Ok(id);
        }
        let operand = match expression {
            Expr::MethodCall(call) => {
                let receiver = self.place(&call.receiver)?;
                self.length(receiver, &call.method)
            }
            _ => self.place(expression)?,
        };
        Ok(self.load(operand))
    }

    /// `receiver.len()`, or another query for a length, as a place.
    pub(super) fn length(&self, receiver: Operand, method: &syn::Ident) -> Operand {
        let (runtime, base) = (self.runtime, syntax::tight(&receiver.text));
        let guessed = receiver.active && receiver.kind == Kind::Unknown;
        let text =
            if guessed { quote!(#runtime::discrete(#base.#method())) } else { quote!(#base.#method()) };
        // A passive value of an unknown type may count what a shared borrow can change.
        let place = receiver.place.filter(|_| receiver.active || receiver.kind.is_container());
        Operand {
            place: place.map(|place| place.with(Step::Query(method.clone()))),
            ..super::inline(text, Kind::Integer)
        }
    }

    /// A passive, immutable variable with an operand's present value.
    pub(super) fn load(&mut self, operand: Operand) -> Id {
        let key = format!("copy {}", operand.text);
        if let Some(&id) = self.reads.get(&key) {
            return id;
        }
        let id = self.variable("t", operand.kind, syn::spanned::Spanned::span(&operand.text));
        if operand.place.is_some() {
            self.reads.insert(key, id);
        }
        let flow = operand.place.map_or(Flow::Opaque, Flow::Copy);
        self.push(crate::reverse::ir::Statement::Let(id, Some(operand.text), flow));
        id
    }

    pub(super) fn formula_of(&self, id: Id) -> Formula {
        Formula { text: self.variables[id].name.to_token_stream(), inputs: vec![id] }
    }

    /// An index, a count or a range of integers, as a formula that may be used more than once.
    pub(super) fn index(&mut self, expression: &Expr) -> Lowered<Formula> {
        let whole = !matches!(bare(expression), Expr::Path(_)) || self.kind(expression).is_number();
        if whole && self.is_formula(expression, true) || self.is_constant(expression) {
            return self.formula(expression);
        }
        let id = match self.immutable(expression) {
            Some(id) => id,
            None => {
                let operand = self.discrete(expression)?;
                self.load(operand)
            }
        };
        let Formula { text, inputs } = self.formula_of(id);
        // It may be a range, which is not `Copy`; and its type may not be inferred yet, as a method call needs.
        let text: TokenStream = if self.variables[id].kind.is_number() {
            text
        } else {
            quote!(::core::clone::Clone::clone(&#text))
        };
        Ok(Formula { text, inputs })
    }
}
