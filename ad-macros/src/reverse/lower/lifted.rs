//! Lowers what lifting adds to a body, so that the lifted body can be reversed for second order.
//!
//! `crate::lift::along` writes these forms. They are known by their paths into the runtime.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::spanned::Spanned;
use syn::{BinOp, Expr, ExprCall, ExprMethodCall, Ident, Member, Pat};

use super::{Lowered, Lowerer, inline};
use crate::reverse::ir::{Access, Map, Operand, Step};
use crate::reverse::kind::Kind;
use crate::reverse::syntax::{self, bare, segment};
use crate::syntax::{is_in_runtime, path_prefix};
use crate::table;

/// The name of the runtime's function that is called, if one is.
fn runtime_function(function: &Expr) -> Option<(String, &syn::Path)> {
    let Expr::Path(syn::ExprPath { path, .. }) = bare(function) else { return None };
    is_in_runtime(path).then(|| (segment(path, 0), path))
}

/// The passive value that an expression lifts, and whether what that borrows lasts only for the statement.
pub(super) fn raised(expression: &Expr) -> Option<(&Expr, bool)> {
    let Expr::Call(call) = bare(expression) else { return None };
    match (runtime_function(&call.func)?.0.as_str(), call.args.first()?, call.args.last()?) {
        ("up", Expr::Reference(value), hold) => Some((&value.expr, syntax::name_of(hold).is_none())),
        _ => None,
    }
}

/// Whether an expression is, borrows or wraps a lifted passive value whose `Hold` would end with its statement.
pub(super) fn holds_briefly(expression: &Expr) -> bool {
    match bare(expression) {
        Expr::Reference(reference) => holds_briefly(&reference.expr),
        Expr::Call(call) if syntax::name_of(&call.func).is_some_and(|name| name == "Some") => {
            call.args.iter().any(holds_briefly)
        }
        other => raised(other).is_some_and(|(_, is_brief)| is_brief),
    }
}

/// `match value { __value => place += __value }` as the assignment that it was.
pub(super) fn compound(expression: &Expr) -> Option<(&Expr, &BinOp, &Expr)> {
    let Expr::Match(choice) = bare(expression) else { return None };
    let [syn::Arm { pat: Pat::Ident(name), body, .. }] = &choice.arms[..] else { return None };
    let Expr::Binary(update) = bare(body) else { return None };
    let is_named =
        name.ident.to_string().starts_with("__value") && syntax::name_of(&update.right) == Some(&name.ident);
    (is_named && syntax::is_assignment(&update.op)).then_some((&update.left, &update.op, &choice.expr))
}

/// The name of the type that an associated item belongs to, as it was before it was lifted.
pub(super) fn owner_name(path: &syn::Path) -> String {
    let owner = crate::syntax::path_prefix(path, path.segments.len().saturating_sub(1));
    let plain = table::type_arguments(&owner)
        .next()
        .and_then(crate::syntax::type_path)
        .filter(|_| is_in_runtime(&owner));
    plain.map_or_else(|| table::qualifier(path).unwrap_or_default(), |plain| segment(plain, 0))
}

impl Lowerer<'_> {
    /// The kind of what one of these calls gives.
    pub(super) fn kind_of_lifted(&self, expression: &Expr) -> Option<Kind> {
        let Expr::Call(call) = bare(expression) else { return None };
        raised(expression).map(|(value, _)| self.kind(value)).or_else(|| self.cast_target(&call.func))
    }

    fn cast_target(&self, function: &Expr) -> Option<Kind> {
        let (_, path) = runtime_function(function).filter(|(name, _)| name == "cast")?;
        Some(self.types.kind(table::type_arguments(path).next()?))
    }

    /// Whether one of these calls gives no derivative, whatever it mentions.
    pub(super) fn lifts_constant(&self, function: &Expr) -> bool {
        runtime_function(function).is_some_and(|(name, _)| name == "up")
            || self.cast_target(function) == Some(Kind::Integer)
    }

    /// The float that an expression lifts, if the two together can be a formula. A reference would become a value.
    pub(super) fn raised_formula<'e>(&self, expression: &'e Expr) -> Option<&'e Expr> {
        let (value, is_brief) = raised(expression)?;
        let is_value = !matches!(bare(value), Expr::Path(_) | Expr::Reference(_))
            || self.is_constant(value)
            || self.immutable(value).is_some_and(|id| self.variables[id].owned);
        let is_float = self.kind(value) == Kind::Float;
        (is_float && (is_value || is_brief) && self.is_formula(value, false)).then_some(value)
    }

    /// Gives a conversion that is no formula a `Hold` that outlasts its statement.
    pub(super) fn raise_briefly(&mut self, expression: &Expr) -> Lowered<Option<Operand>> {
        let (Some((value, true)), Expr::Call(call)) = (raised(expression), bare(expression)) else {
            return Ok(None);
        };
        if self.raised_formula(expression).is_some() {
            return Ok(None);
        }
        let text = match self.verbatim(value, true) {
            Some(text) => text,
            None => self.discrete(value)?.text,
        };
        let (up, hold, new) = (&call.func, self.names.fresh("hold", call.span()), call.args.last());
        self.plain(quote!(let #hold = #new;));
        Ok(Some(inline(quote!(#up(&(#text), #hold)), self.kind(value))))
    }

    /// The result of a cast of an active value.
    pub(super) fn lifted_cast(&mut self, call: &ExprCall) -> Lowered<Option<Operand>> {
        let name = runtime_function(&call.func).map(|(name, _)| name).unwrap_or_default();
        let (Some(source), "cast" | "num_cast") = (call.args.first(), &*name) else { return Ok(None) };
        let (source, function) = (self.value(source)?, &call.func);
        let (text, kind) = (source.text.clone(), self.cast_target(function).unwrap_or_default());
        Ok(Some(self.convert(source, quote!(#function(#text)), Map::Cast, name == "num_cast", kind)))
    }

    /// A struct or a variant that a [`Builder`] makes.
    pub(super) fn lifted_literal(&mut self, call: &ExprMethodCall) -> Lowered<Option<Operand>> {
        let Some(Builder { start, steps, variant, .. }) = Builder::of(call) else { return Ok(None) };

        // Each step but a plain `finish` has an `Arg`. That of `finish_from` is the rest, which has no path.
        let given = |step: &&ExprMethodCall| match step.args.first() {
            Some(Expr::Call(wrapper)) => {
                Some((wrapper.func.to_token_stream(), wrapper.args.first()?.clone()))
            }
            _ => None,
        };
        let given: Vec<(TokenStream, Expr)> = steps.iter().filter_map(given).collect();
        let mut parts = self.fields(given.iter().map(|(_, value)| value))?;
        for (part, (wrapper, _)) in parts.iter_mut().zip(&given) {
            part.active &= wrapper.to_string().ends_with("Live");
        }
        // The rest is lent only to be copied.
        if let Some(rest) = parts.last_mut().filter(|_| call.method == "finish_from") {
            rest.access = Access::Value;
        }
        let path = |step: &&ExprMethodCall| {
            let member = |name: String| {
                name.parse::<usize>().map_or_else(|_| Ident::new_raw(&name, call.span()).into(), Member::from)
            };
            Vec::from_iter(
                between(&step.method, "_field").map(|name| Step::Field(Some(variant.clone()), member(name))),
            )
        };
        let write = |texts: Vec<TokenStream>| {
            let mut arguments = given.iter().zip(texts).map(|((wrapper, _), text)| quote!(#wrapper(#text),));
            let calls = steps.iter().map(|step| {
                let (method, argument, hold) = (&step.method, arguments.next(), step.args.last());
                quote!(.#method(#argument #hold))
            });
            quote!(#start #(#calls)*)
        };
        self.aggregate(parts, steps.iter().map(path).collect(), Kind::Unknown, write).map(Some)
    }

    /// `place op= value` on lifted floats, which borrows the place before it reads the value.
    pub(super) fn lifted_update(&mut self, place: &Expr, operator: &BinOp, value: &Expr) -> Lowered<()> {
        let operand = self.value(value)?;
        let root = operand.place.as_ref().map(|own| own.root);
        let operand = match root.is_some() && self.root_of(place).is_none_or(|own| Some(own) == root) {
            true => self.spill(operand),
            false => self.anchored(operand),
        };
        self.update_by(place, operator, operand)
    }
}

/// `Type::__literal(mode).__a_field(Live(a), hold).finish()`.
pub(super) struct Builder<'a> {
    /// The path of the type.
    pub ty: syn::Path,
    variant: Ident,
    /// The first call, and the methods after it.
    start: &'a Expr,
    steps: Vec<&'a ExprMethodCall>,
}

impl<'a> Builder<'a> {
    /// The one that ends in this call.
    pub fn of(call: &'a ExprMethodCall) -> Option<Self> {
        let (mut steps, mut start) = (vec![call], bare(&call.receiver));
        while let Expr::MethodCall(setter) = start
            && between(&setter.method, "_field").is_some()
        {
            steps.insert(0, setter);
            start = bare(&setter.receiver);
        }
        let Expr::Call(first) = start else { return None };
        let Expr::Path(syn::ExprPath { path, .. }) = bare(&first.func) else { return None };
        let variant = between(&path.segments.last()?.ident, "literal")?;
        let variant = format_ident!("{}", variant.strip_suffix('_').unwrap_or("Self"));
        let ty = path_prefix(path, path.segments.len() - 1);
        call.method.to_string().starts_with("finish").then_some(Self { ty, variant, start, steps })
    }
}

/// What stands between the `__` and the `suffix` of a hidden name.
fn between(name: &Ident, suffix: &str) -> Option<String> {
    Some(name.to_string().strip_prefix("__")?.strip_suffix(suffix)?.to_owned())
}
