//! Lowers the methods that are other constructs in disguise: `unwrap_or` is a `match`, `mapv` a loop, and
//! `get`, `last` and `split_at` are borrows.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{Expr, ExprMethodCall, Ident};

use super::iterator::{Item, Mapper, Part};
use super::place::{project, range_between};
use super::{Binding, Lowered, Lowerer, Term, uncovered};
use crate::reverse::ir::{Access, Flow, Formula, Map, Operand, Origin, Step};
use crate::reverse::kind::Kind;
use crate::reverse::syntax::{bare, tight};

impl Lowerer<'_> {
    pub(super) fn composite(&mut self, call: &ExprMethodCall) -> Lowered<Operand> {
        let (name, span, runtime) = (call.method.to_string(), call.method.span(), self.runtime);
        let arguments: Vec<&Expr> = call.args.iter().collect();
        let (receiver, anything) = (&call.receiver, quote!(_));
        let first = self.names.fresh("element", span);
        match (name.as_str(), &arguments[..]) {
            ("unwrap" | "expect", _) => self.unwrapped(call),
            ("get" | "get_mut" | "first" | "first_mut" | "last" | "last_mut" | "as_ref" | "as_mut", _)
            | ("front" | "front_mut" | "back" | "back_mut", _) => self.optional_part(call),
            ("split_at" | "split_at_mut", _) => {
                let halves = self.split(call)?;
                self.build(halves, span)
            }
            ("split_first" | "split_last", _) => {
                let slice = self.borrowed(receiver)?;
                let (one, rest) = match &*name {
                    "split_first" => (quote!(0), quote!(1..)),
                    _ => (quote!(#slice.len() - 1), quote!(..#slice.len() - 1)),
                };
                self.snippet(quote!(if #slice.is_empty() { #runtime::None } else { #runtime::Some((&#slice[#one], &#slice[#rest])) }))
            }
            ("as_slice", _) if matches!(self.kind(receiver), Kind::Sequence(_)) => {
                self.snippet(quote!(&#receiver[..]))
            }
            ("take", _) => self.exchange(receiver, &syn::parse_quote!(#runtime::None)),
            ("reserve", _) => self.inert_method(call),
            ("then", [function]) => {
                self.snippet(quote!(if #receiver { #runtime::Some((#function)()) } else { #runtime::None }))
            }
            ("then_some", [value]) => {
                let operands = self.operands([&**receiver, *value])?;
                let [test, value] = [0, 1].map(|at| {
                    let operand = self.spill(operands[at].clone());
                    self.placeholder(Term::One(operand), span)
                });
                self.snippet(quote!(if #test { #runtime::Some(#value) } else { #runtime::None }))
            }
            ("unwrap_or" | "map_or", [default, function @ ..]) => {
                let mut operands = self.operands([&**receiver, *default])?;
                let default = operands.remove(1);
                let default = if default.constant { default } else { self.spill(default) };
                let default = self.placeholder(Term::One(default), span).to_token_stream();
                self.either(
                    operands.remove(0),
                    span,
                    |payload| quote!(#((#function))*(#payload)),
                    &anything,
                    &default,
                )
            }
            ("unwrap_or_default", _) => {
                let (value, default) = (self.value(receiver)?, quote!(::core::default::Default::default()));
                self.either(value, span, |payload| payload, &anything, &default)
            }
            ("unwrap_or_else" | "map_or_else", [otherwise, function @ ..]) => {
                let value = self.value(receiver)?;
                let (rest, absent) = match self.closure_of(otherwise) {
                    Some(Expr::Closure(closure)) if closure.inputs.len() == 1 => {
                        (quote!((#first,)), quote!((#otherwise)(#first)))
                    }
                    _ => (anything, quote!((#otherwise)())),
                };
                self.either(value, span, |payload| quote!(#((#function))*(#payload)), &rest, &absent)
            }
            ("and_then", [function]) => {
                let (value, absent) = (self.value(receiver)?, quote!(#runtime::Resume::resume(#first)));
                self.either(value, span, |payload| quote!((#function)(#payload)), &quote!(#first), &absent)
            }
            ("map" | "mapv" | "mapv_into", [function]) if self.is_function(function) => {
                self.map_container(call, function)
            }
            ("pow2", _) => self.snippet(quote!(#receiver.mapv(|#first| #first * #first))),
            ("mapv_inplace", [function]) => {
                self.snippet(quote!(for #first in #receiver.iter_mut() { *#first = (#function)(*#first) }))
            }
            ("map_inplace", [function]) => {
                self.snippet(quote!(for #first in #receiver.iter_mut() { (#function)(#first); }))
            }
            ("for_each", [function]) => self.snippet(quote!(#receiver.iter().for_each(#function))),
            ("fold", [start, function]) => self.snippet(quote!(#receiver.iter().fold(#start, #function))),
            ("div_euclid" | "round_ties_even", _) if self.kind(receiver).is_number() => {
                let operands = self.receiver_and_arguments(call)?;
                let (text, kind) = (Self::method_text(call, &operands), operands[0].kind.clone());
                Ok(self.define(text, Flow::Opaque, kind, false))
            }
            ("clone_from", [source]) => {
                let star = matches!(self.binding(receiver), Some(Binding::Operand(it)) if it.access == Access::Exclusive);
                let star = star.then(|| quote!(*));
                self.snippet(quote!(#star #receiver = (#source).clone()))
            }
            ("zip_mut_with", [other, function]) => {
                let (target, other) = (self.borrowed(receiver)?, self.value(other)?);
                let shape = self.snippet(quote!(#target.raw_dim()))?;
                let spread =
                    self.runtime_call("broadcast", vec![other, shape], Kind::Array(Box::default()))?;
                let (spread, second) =
                    (self.placeholder(Term::One(spread), span), self.names.fresh("other", span));
                self.snippet(quote!(for (#first, #second) in #target.iter_mut().zip(#spread.iter()) { (#function)(#first, #second); }))
            }
            ("map_axis", [axis, function]) => {
                let source = self.place(receiver)?;
                let (source, axis) = (self.anchored(source), self.index(axis)?);
                let (whole, leading) = (tight(&source.text), &axis.text);
                let (callee, leading) = (quote!(#whole.__map_axis), quote!(#leading,));
                let lanes = Item::Part(Operand { access: Access::Shared, ..source }, Part::lane(axis));
                let item = Item::Mapped(Box::new(lanes), Mapper::Function((*function).clone()));
                let result = self.mapping(callee, leading, TokenStream::new(), None, &item, span)?;
                Ok(self.with_kind(result, |element| Kind::Array(Box::new(element))))
            }
            ("extend", [source]) => self.extend(receiver, source),
            _ => uncovered(&call.method, format!("the method `{name}`")),
        }
    }

    /// Puts a value in a receiver's place, and gives what was there.
    pub(super) fn exchange(&mut self, receiver: &Expr, value: &Expr) -> Lowered<Operand> {
        let (target, value) = (self.part(receiver)?, self.value(value)?);
        let text = tight(&target.text);
        let text = if target.access == Access::Exclusive { quote!(&mut *#text) } else { quote!(&mut #text) };
        self.replace(Operand { text, ..target }, value)
    }

    fn is_function(&self, expression: &Expr) -> bool {
        self.closure_of(expression).is_some()
            || self.is_callback(expression)
            || self.role(expression) == Some(super::Role::Closure)
            || (matches!(bare(expression), Expr::Path(_))
                && self.binding(expression).is_none()
                && !self.is_constant(expression))
    }

    /// Syntax for a receiver that may be named several times.
    pub(super) fn borrowed(&mut self, receiver: &Expr) -> Lowered<Expr> {
        let operand = self.place(receiver)?;
        let operand = self.anchored(operand);
        Ok(self.placeholder(Term::One(operand), receiver.span()))
    }

    fn unwrapped(&mut self, call: &ExprMethodCall) -> Lowered<Operand> {
        if let Expr::MethodCall(inner) = bare(&call.receiver)
            && inner.method == "as_slice"
        {
            // Of an `ndarray` array; it is `Some` only in row-major order.
            let array = self.place(&inner.receiver)?;
            let (text, method, arguments) = (tight(&array.text), &call.method, &call.args);
            let kind = Kind::sequence(array.kind.element());
            return Ok(self.convert(
                array,
                quote!(#text.as_slice().#method(#arguments)),
                Map::Flat,
                false,
                kind,
            ));
        }
        let lower =
            |this: &mut Self, at, part: &Expr| if at == 0 { this.value(part) } else { this.discrete(part) };
        let operands =
            self.in_order(std::iter::once(&*call.receiver).chain(&call.args), lower, Self::settle)?;
        let (text, wrapped) = (Self::method_text(call, &operands), &operands[0]);
        if wrapped.optional {
            return Ok(Operand { text, optional: false, ..wrapped.clone() });
        }
        let payload = Step::Field(Some(Ident::new("Some", call.method.span())), 0.into());
        let flow = wrapped.target().map_or(Flow::Opaque, |place| Flow::Copy(place.clone().with(payload)));
        Ok(self.define(text, flow, Kind::Unknown, wrapped.active))
    }

    /// A method that gives an `Option` of a reference to a part of its receiver.
    fn optional_part(&mut self, call: &ExprMethodCall) -> Lowered<Operand> {
        let base = self.place(&call.receiver)?;
        let base = self.anchored(base);
        let (receiver, method, name) =
            (self.receiver_text(call, &base), &call.method, call.method.to_string());
        let (mut kind, mut argument) = (base.kind.element(), TokenStream::new());
        let step = match (name.trim_end_matches("_mut"), call.args.first()) {
            ("get", Some(index))
                if !matches!(
                    bare(index),
                    Expr::Reference(_) | Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(_), .. })
                ) =>
            {
                kind = self.kind_of_element(&base.kind, index);
                let step;
                (step, argument) = self.index_step(index)?;
                step
            }
            ("first" | "front", _) => Step::Nth(Formula::constant(quote!(0))),
            ("last" | "back", _) => {
                let len = self.length(base.clone(), &Ident::new("len", method.span()));
                let len = self.load(len);
                let Formula { text, inputs } = self.formula_of(len);
                Step::Nth(Formula { text: quote!(#text.wrapping_sub(1)), inputs })
            }
            ("as_ref" | "as", _) if base.kind == Kind::Unknown => {
                Step::Field(Some(Ident::new("Some", method.span())), 0.into())
            }
            _ => return uncovered(method, format!("this use of `{name}`")),
        };
        let access = if name.ends_with("_mut") { Access::Exclusive } else { Access::Shared };
        let part = project(&base, quote!(#receiver.#method(#argument)), kind, |place| place.with(step));
        Ok(Operand { access, optional: true, ..part })
    }

    /// Whether a call is `split_at` or `split_at_mut` of something that is or may become active.
    pub(super) fn is_split(&self, call: &ExprMethodCall) -> bool {
        let splits =
            (call.method == "split_at" || call.method == "split_at_mut") && self.method_row(call).is_some();
        let may_become_active = call.method == "split_at_mut" && self.is_place(&call.receiver);
        splits
            && (may_become_active
                || self.kind(&call.receiver).is_container()
                || !self.is_passive(&Expr::MethodCall(call.clone())))
    }

    pub(super) fn split(&mut self, call: &ExprMethodCall) -> Lowered<Term> {
        let base = self.place(&call.receiver)?;
        let base = self.anchored(base);
        let middle = self.index(&call.args[0])?;
        let (receiver, method, at) = (tight(&base.text), &call.method, &middle.text);
        let names = ["low", "high"].map(|stem| self.names.fresh(stem, method.span()));
        self.plain(quote!(let (#(#names),*) = #receiver.#method(#at);));
        let (open, limits) = (Formula::default(), syn::RangeLimits::HalfOpen(Default::default()));
        let steps = [
            Step::Range(range_between(&open, &limits, &middle), open.clone()),
            Step::Range(range_between(&middle, &limits, &open), middle),
        ];
        let access = if *method == "split_at" { Access::Shared } else { Access::Exclusive };
        let half = |(name, step): (&Ident, Step)| {
            Term::One(Operand {
                access,
                ..project(&base, quote!(#name), base.kind.clone(), |place| place.with(step))
            })
        };
        Ok(Term::Tuple(names.iter().zip(steps).map(half).collect()))
    }

    /// `map` on an array, an `Option` or a `Result`, and `ndarray`'s maps.
    fn map_container(&mut self, call: &ExprMethodCall, function: &Expr) -> Lowered<Operand> {
        let source = self.place(&call.receiver)?;
        if source.optional && source.access == Access::Exclusive {
            return uncovered(&call.method, "`map` on an `Option` of a `&mut`");
        }
        let mut source = self.anchored(source);
        let array = call.method != "map" || matches!(source.kind, Kind::Array(_));
        if !array {
            self.consume(&source);
            // The elements are read one by one, so they must not change meanwhile.
            let root = source.place.as_ref().map(|place| &self.variables[place.root]);
            let local = root.is_some_and(|root| !matches!(root.origin, Origin::Parameter(..)));
            if self.is_writable(&source) && (local || self.has_effects(function)) {
                source = self.spill(source);
                self.consume(&source);
            }
        }
        let method = Ident::new(if call.method == "map" { "__map" } else { "__mapv" }, call.method.span());
        let receiver = tight(&source.text);
        if call.method != "map" && source.active && !source.kind.element().is_number() {
            let runtime = self.runtime;
            self.plain(quote!(#runtime::Cloned(&#receiver).__try_clone(|| #receiver.view().to_owned());));
        }
        let item = self.elements_of(&source, Access::Value);
        let item = Item::Mapped(Box::new(item), Mapper::Function(function.clone()));
        let result = self.mapping(
            quote!(#receiver.#method),
            TokenStream::new(),
            TokenStream::new(),
            array.then(|| quote!(#receiver.__items().len())),
            &item,
            call.span(),
        )?;
        Ok(self.with_kind(result, |element| match source.kind {
            _ if array => Kind::Array(Box::new(element)),
            Kind::Sequence(_) => Kind::sequence(element),
            _ => Kind::Unknown,
        }))
    }

    /// `array::from_fn`, and `from_shape_fn` with its shape.
    pub(super) fn tabulate(
        &mut self,
        path: &syn::ExprPath,
        shape: Option<TokenStream>,
        function: &Expr,
    ) -> Lowered<Operand> {
        let index = if shape.is_some() { Item::Opaque(Kind::Discrete) } else { Item::Position };
        let item = Item::Mapped(Box::new(index), Mapper::Function(function.clone()));
        let leading = shape.iter();
        let result = self.mapping(
            path.to_token_stream(),
            quote!(#(#leading,)*),
            TokenStream::new(),
            None,
            &item,
            path.span(),
        )?;
        Ok(self.with_kind(result, |element| match shape {
            Some(_) => Kind::Array(Box::new(element)),
            None => Kind::sequence(element),
        }))
    }

    /// Gives the result of a mapping its kind, from that of its elements.
    pub(super) fn with_kind(
        &mut self,
        (result, element): (Operand, Kind),
        kind: impl FnOnce(Kind) -> Kind,
    ) -> Operand {
        let kind = kind(element);
        result.place.iter().for_each(|place| self.variables[place.root].kind = kind.clone());
        Operand { kind, ..result }
    }
}
