//! Follows the borrows that do not become paths: those that calls, branches and passive code give.
//!
//! The macro cannot tell such a reference from an owned value, so it notes what each variable *may* borrow.
//! One that may hold a `&` must not be kept past a change to its owner. One that may hold a `&mut` can change
//! whenever it is handed on, although it is not `mut`.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{Expr, Stmt, Type, UnOp};

use super::{Binding, Lowerer, Role};
use crate::reverse::ir::{Access, Id, Operand, Origin, Place};
use crate::reverse::syntax::{self, bare};
use crate::sources;
use crate::syntax::{mentions, type_path};
use crate::table::{self, Yields, among};

impl Lowerer<'_> {
    /// Notes that a variable's value is made from an operand.
    pub(super) fn note_source(&mut self, id: Id, source: &Operand) {
        match &source.place {
            Some(place) => {
                if source.access != Access::Value {
                    self.variables[id].borrows.push(place.root);
                }
                if self.is_holder(source) && source.access == Access::Value {
                    self.holders.insert(id);
                }
                if self.lenders.contains(&place.root) {
                    self.lenders.insert(id);
                }
            }
            None if source.constant || source.kind.is_number() && source.access == Access::Value => {}
            None => self.note_origin(id, &source.text),
        }
    }

    /// Notes that an operand is put into a tuple, a struct or a collection.
    pub(super) fn note_part(&mut self, id: Id, part: &Operand) {
        self.note_source(id, part);
        let is_local = |place: &Place| !matches!(self.variables[place.root].origin, Origin::Constant(_));
        if part.access == Access::Shared && part.place.as_ref().is_some_and(is_local) {
            self.holders.insert(id);
        }
    }

    /// Whether an operand surely holds a `&`. The pullback of a standard method would keep its lifetime.
    pub(super) fn is_holder(&self, operand: &Operand) -> bool {
        let Some(place) = operand.place.as_ref().filter(|place| place.steps.is_empty()) else { return false };
        let is_written_so = |path: &syn::Path| {
            among(&table::last_name(path), "Vec VecDeque")
                && table::type_arguments(path).any(|element| matches!(element, Type::Reference(_)))
        };
        self.holders.contains(&place.root)
            || self.written.get(&place.root).and_then(type_path).is_some_and(is_written_so)
    }

    /// [`Self::note_source`], for a temporary that was just defined.
    pub(super) fn note_sources<'o>(
        &mut self,
        result: &Operand,
        sources: impl IntoIterator<Item = &'o Operand>,
    ) {
        if let Some(place) = &result.place {
            sources.into_iter().for_each(|source| self.note_source(place.root, source));
        }
    }

    /// Notes that a variable's value comes from passive code, which may borrow whatever it names.
    pub(super) fn note_origin(&mut self, id: Id, text: &TokenStream) {
        if self.variables[id].kind.is_number() {
            return;
        }
        let holds_writer = |value: Expr| self.survey(&value, true).holds_writer;
        let mut lends = text.to_string().contains('|') && syn::parse2(text.clone()).is_ok_and(holds_writer);
        let mut named = Vec::new();
        syntax::each_word(text.clone(), &mut |word| {
            lends |= word == "mut" || word.ends_with("_mut") || makes_mutable_view(word);
            if let Some(Binding::Operand(operand)) = self.bindings.get(word)
                && let Some(place) = operand.place.as_ref().filter(|_| !operand.kind.is_number())
            {
                named.push(place.root);
                lends |= self.lenders.contains(&place.root)
                    || (self.is_writable(operand) && !operand.kind.is_container());
            }
        });
        self.variables[id].borrows.extend(named.into_iter().filter(|&owner| owner != id));
        // A lifted copy is made through a `&`.
        let is_copy = || syn::parse2(text.clone()).is_ok_and(|value| super::lifted::raised(&value).is_some());
        self.lenders.extend((lends && !is_copy()).then_some(id));
    }

    /// Notes that a value holds no `&mut`, whatever it was made from.
    pub(super) fn note_owner(&mut self, value: &Operand) {
        value.place.iter().for_each(|place| _ = self.lenders.remove(&place.root));
    }

    /// Whether a passive variable, or a part of it, may be a `&mut` that a call is given.
    pub(super) fn may_hand_on(&self, argument: &Expr) -> bool {
        let is_lender = |id: Id| self.lenders.contains(&id) && !self.variables[id].is_active();
        self.root_of(argument).is_some_and(is_lender) && !self.kind(argument).is_number()
    }

    /// Whether an expression lends a part of a variable, which may become active through it, as `last_mut` does.
    pub(super) fn lends_part(&self, expression: &Expr) -> bool {
        let Expr::MethodCall(call) = bare(expression) else { return false };
        let (name, kind) = (call.method.to_string(), || self.kind(&call.receiver));
        match &*name {
            "unwrap" | "expect" => self.lends_part(&call.receiver),
            "first_mut" | "last_mut" | "front_mut" | "back_mut" => {
                self.is_place(&call.receiver) && self.is_standard(call)
            }
            "get_mut" => self.is_place(&call.receiver) && kind().is_container(),
            _ => false,
        }
    }

    /// Whether passive code surely gives a `&mut`, as `if c { &mut a } else { &mut b }` and `entry(k).or_default()` do.
    pub(super) fn gives_exclusive(&self, expression: &Expr) -> bool {
        let tail = |block: &syn::Block| matches!(block.stmts.last(), Some(Stmt::Expr(tail, None)) if self.gives_exclusive(tail));
        let is_declared_so = || sources::gives_exclusive(&self.callees(expression));
        match bare(expression) {
            Expr::Reference(reference) => reference.mutability.is_some(),
            Expr::MethodCall(call) => {
                let name = call.method.to_string();
                let row = table::method(&name, call.args.len()).filter(|_| !self.is_users_method(call));
                match row.map(|row| row.yields) {
                    // Those of a set and of an `Option` give values.
                    _ if among(&name, "insert replace") => false,
                    Some(Yields::Borrowed | Yields::BorrowedEnumerated) => true,
                    Some(Yields::Through) => self.gives_exclusive(&call.receiver),
                    _ => name.ends_with("_mut") || name.contains("_mut_") || is_declared_so(),
                }
            }
            Expr::Call(call) => {
                is_declared_so() || mentions(&call.func, &|word| makes_mutable_view(&word.to_string()))
            }
            Expr::If(choice) => tail(&choice.then_branch),
            Expr::Block(block) => tail(&block.block),
            Expr::Match(choice) => choice.arms.iter().any(|arm| self.gives_exclusive(&arm.body)),
            _ => false,
        }
    }

    /// Whether a passive place is reached through such a `&mut`.
    pub(super) fn is_behind_exclusive(&self, place: &Expr) -> bool {
        match bare(place) {
            Expr::Field(syn::ExprField { base, .. })
            | Expr::Index(syn::ExprIndex { expr: base, .. })
            | Expr::Unary(syn::ExprUnary { op: UnOp::Deref(_), expr: base, .. }) => {
                self.is_behind_exclusive(base)
            }
            whole => self.gives_exclusive(whole),
        }
    }

    /// Whether an expression, which was lowered to `operand`, surely gives a shared reference.
    pub(super) fn is_reference(&self, expression: &Expr, operand: &Operand) -> bool {
        let value = super::lifted::raised(expression).map_or(expression, |(value, _)| value);
        let callees = self.callees(value);
        operand.access == Access::Shared
            || matches!(bare(value), Expr::Reference(_))
            || matches!(self.binding(value), Some(Binding::Operand(own)) if own.access == Access::Shared)
            || !callees.is_empty()
                && callees.iter().all(|own| matches!(own.function.output, Type::Reference(_)))
    }

    /// Notes that a variable, or a part of it, is given a value that may be a shared reference.
    pub(super) fn note_assignment(&mut self, id: Id, value: &Operand) {
        self.note_source(id, value);
        let borrows = value.place.iter().any(|place| !self.variables[place.root].borrows.is_empty());
        let variable = &self.variables[id];
        if (value.access == Access::Shared || borrows) && !matches!(variable.origin, Origin::Temporary) {
            self.findings.changed |= self.findings.redirected.insert(self.names.original(&variable.name));
        }
    }

    /// Whether a shared borrow of a place may outlive an assignment to its variable, and so cannot be a path.
    pub(super) fn is_redirected(&self, operand: &Operand) -> bool {
        operand.place.iter().any(|place| {
            self.roles.get(&place.root) == Some(&Role::Cursor)
                || self.findings.redirected.contains(&self.names.original(&self.variables[place.root].name))
        })
    }

    /// What an iterator borrows, in a variable of its own if the loop could make its name refer to something else.
    pub(super) fn pinned(&mut self, base: Operand) -> Operand {
        match base.place.as_ref().filter(|place| self.roles.get(&place.root) == Some(&Role::Cursor)) {
            Some(place) if place.steps.is_empty() || base.access == Access::Shared => self.spill(base),
            Some(_) => {
                let text = &base.text;
                self.spill(Operand { text: quote!(&#text), ..base })
            }
            None => base,
        }
    }

    /// Passive text whose value can be put in a variable. In `table(n).iter()`, the table gets one of its own.
    pub(super) fn lasting(&mut self, text: TokenStream) -> TokenStream {
        let Ok(mut whole) = syn::parse2::<Expr>(text.clone()) else { return text };
        let mut link = &mut whole;
        loop {
            let is_raised = super::lifted::raised(link).is_some();
            link = match link {
                Expr::Paren(inner) => &mut inner.expr,
                Expr::Reference(inner) => &mut inner.expr,
                Expr::Index(inner) => &mut inner.expr,
                Expr::Call(call)
                    if is_raised
                        || call.args.len() == 1
                            && call.func.to_token_stream().to_string().ends_with("into_iter") =>
                {
                    &mut call.args[0]
                }
                Expr::MethodCall(call) => {
                    if among(&call.method.to_string(), LENDING) && makes_container(&call.receiver) {
                        let (name, owner) = (self.names.fresh("owner", call.span()), &call.receiver);
                        self.plain(quote!(let #name = #owner;));
                        *call.receiver = syn::parse_quote!(#name);
                        return whole.to_token_stream();
                    }
                    &mut call.receiver
                }
                _ => return text,
            };
        }
    }
}

/// Whether a type is written with a `&mut` or a lifetime, or is a struct that has such a field.
pub(super) fn may_hold_exclusive(ty: &Type) -> bool {
    let is_exclusive = |ty: &Type| mentions(ty, &|word| word == "mut");
    let name = type_path(ty).and_then(|path| path.segments.last()).map(|last| &last.ident);
    let has_field = |name| {
        let mut members = sources::members(name).into_iter().flatten();
        members.any(|member| sources::field(name, None, &member).is_some_and(|field| is_exclusive(&field.ty)))
    };
    is_exclusive(ty) || ty.to_token_stream().to_string().contains('\'') || name.is_some_and(has_field)
}

/// Whether a word in the path of a function shows that it makes a mutable view.
fn makes_mutable_view(word: &str) -> bool {
    table::is_mutable_view(word) || word.starts_with("aview_mut")
}

/// The methods of containers whose results borrow them.
const LENDING: &str =
    "iter as_slice first last get windows chunks chunks_exact split_at view t row column slice to_shape";

/// Whether an expression gives a new value that is no guard, so that it may be dropped later than it would be.
fn makes_container(expression: &Expr) -> bool {
    match bare(expression) {
        Expr::Call(_) | Expr::Macro(_) | Expr::Array(_) | Expr::Binary(_) | Expr::Reference(_) => {
            !matches!(bare(expression), Expr::Reference(reference) if !makes_container(&reference.expr))
        }
        Expr::MethodCall(call) => {
            among(&call.method.to_string(), "to_vec to_owned clone collect mapv map dot")
        }
        _ => false,
    }
}

/// Whether passive code that is not a known place looks as if it gave a `&mut` into some variable.
pub(super) fn lends(expression: &Expr) -> bool {
    match bare(expression) {
        Expr::Reference(reference) => reference.mutability.is_some() && lends(&reference.expr),
        Expr::MethodCall(call) => {
            call.method.to_string().contains("_mut") || (call.method == "unwrap" && lends(&call.receiver))
        }
        Expr::Index(_) | Expr::Field(_) | Expr::Unary(syn::ExprUnary { op: UnOp::Deref(_), .. }) => true,
        _ => false,
    }
}
