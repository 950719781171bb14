//! Lowers expressions to operands.

use proc_macro2::TokenStream;
use quote::quote;
use syn::spanned::Spanned;
use syn::{Expr, ExprBinary, UnOp};

use super::{Lowered, Lowerer, Role, inline, uncovered, unit};
use crate::reverse::ir::{
    Access, Conversion, Effect, Flow, Formula, Input, Map, Operand, Operation, Statement, Step,
};
use crate::reverse::kind::Kind;
use crate::reverse::syntax::{self, bare, tight};
use crate::table::{Elementwise, among};

impl Lowerer<'_> {
    /// Lowers an expression whose value is used.
    pub(super) fn value(&mut self, expression: &Expr) -> Lowered<Operand> {
        let expression = bare(expression);
        if !matches!(expression, Expr::MethodCall(_) | Expr::If(_) | Expr::Match(_) | Expr::Block(_)) {
            self.expected = None;
        }
        if let Some(raised) = self.raise_briefly(expression)? {
            return Ok(raised);
        }
        if let Some((place, operator, value)) = super::lifted::compound(expression) {
            return self.lifted_update(place, operator, value).map(|()| unit());
        }
        let borrows_place = matches!(expression, Expr::Reference(reference)
            if reference.mutability.is_some() || self.is_place(&reference.expr));
        let wraps_hold =
            super::lifted::raised(expression).is_none() && super::lifted::holds_briefly(expression);
        if !borrows_place
            && !wraps_hold
            && !self.lends_part(expression)
            && !self.is_place(expression)
            && let Some(operand) = self.passive(expression, false)?
        {
            return Ok(operand);
        }
        match expression {
            Expr::Path(_) | Expr::Field(_) | Expr::Index(_) => self.moved(expression),
            Expr::Reference(reference) => self.borrow(reference),
            Expr::Unary(unary) => match (&unary.op, Elementwise::named("neg")) {
                (UnOp::Deref(_), _) => self.moved(expression),
                (minus @ UnOp::Neg(_), Some(rule)) => {
                    let operand = self.value(&unary.expr)?;
                    Ok(self.operation(rule, vec![operand], |texts| quote!(#minus #(#texts)*)))
                }
                (not, _) => {
                    let text = tight(&self.value(&unary.expr)?.text);
                    Ok(self.integer(quote!(#not #text)))
                }
            },
            Expr::Binary(binary) => self.binary(binary),
            Expr::Assign(assign) => self.assign(&assign.left, &assign.right).map(|()| unit()),
            Expr::Cast(cast) => {
                let (operand, ty) = (self.value(&cast.expr)?, &cast.ty);
                let (text, keyword) = (tight(&operand.text), &cast.as_token);
                if matches!(**ty, syn::Type::Ptr(_) | syn::Type::Reference(_)) {
                    return uncovered(cast, "a cast to a pointer");
                }
                Ok(self.convert(operand, quote!(#text #keyword #ty), Map::Cast, false, self.types.kind(ty)))
            }
            Expr::Tuple(_) => {
                let term = self.term(expression)?;
                self.build(term, expression.span())
            }
            Expr::Array(array) => self.list(&array.elems, |texts| quote!([#(#texts),*])),
            Expr::Repeat(repeat) => {
                let (element, count) = (self.value(&repeat.expr)?, &repeat.len);
                let text = &element.text;
                Ok(self.repeated(quote!([#text; #count]), element.clone(), Kind::sequence(element.kind)))
            }
            Expr::Struct(literal) => self.structure(literal),
            Expr::Macro(call) => self.invocation(&call.mac),
            Expr::Call(call) => self.call(call),
            Expr::MethodCall(call) => self.method(call),
            Expr::Try(attempt) => self.attempt(attempt),
            Expr::If(_) | Expr::Match(_) | Expr::Block(_) | Expr::Loop(_) => self.chosen(expression),
            Expr::ForLoop(_) | Expr::While(_) => self.deliver(expression, None).map(|()| unit()),
            Expr::Return(_) | Expr::Break(_) | Expr::Continue(_) => {
                self.deliver(expression, None)?;
                Ok(inline(quote!(::core::unreachable!()), Kind::Unknown))
            }
            Expr::Closure(_) => uncovered(expression, "a closure that is passed to a function or stored"),
            Expr::Range(_) => uncovered(expression, "a range between active values"),
            Expr::Unsafe(_) => uncovered(expression, "an `unsafe` block with active values"),
            _ => uncovered(expression, "this expression"),
        }
    }

    /// Lowers an expression from which no derivative flows on.
    pub(super) fn discrete(&mut self, expression: &Expr) -> Lowered<Operand> {
        let operand = match self.passive(bare(expression), true)? {
            Some(operand) => operand,
            None => self.value(expression)?,
        };
        Ok(Operand { active: false, ..operand })
    }

    /// The operand of an expression that needs no lowering.
    fn passive(&mut self, expression: &Expr, discrete: bool) -> Lowered<Option<Operand>> {
        if !self.survey(expression, discrete).is_passive() {
            return Ok(None);
        }
        let kind = self.kind(expression);
        if !self.is_formula(expression, false) {
            let access = if self.gives_exclusive(expression) { Access::Exclusive } else { Access::Value };
            return Ok(self
                .verbatim(expression, discrete)
                .map(|text| Operand { access, ..inline(text, kind) }));
        }
        let formula = self.formula(expression)?;
        if formula.inputs.is_empty() {
            return Ok(Some(Operand { constant: true, ..inline(formula.text, kind) }));
        }
        Ok(Some(self.define(formula.text.clone(), Flow::Formula(formula), kind, false)))
    }

    fn moved(&mut self, expression: &Expr) -> Lowered<Operand> {
        let operand = self.place(expression)?;
        let last = operand.place.as_ref().and_then(|place| place.steps.last());
        if !matches!(expression, Expr::Unary(_)) || matches!(last, Some(Step::Unboxed)) {
            self.consume(&operand);
        }
        Ok(operand)
    }

    /// Notes that an operand is used by value, which may move it.
    pub(super) fn consume(&mut self, operand: &Operand) {
        let Some(place) =
            operand.place.as_ref().filter(|_| operand.access == Access::Value && !operand.kind.is_number())
        else {
            return;
        };
        let variable = &self.variables[place.root];
        if !place.is_indexed() && (!variable.lent || operand.starts_with(&variable.name)) {
            self.touch(place, Effect::Moved);
        }
        if self.lenders.contains(&place.root) && !self.variables[place.root].is_active() {
            self.touch(place, Effect::Written);
        }
    }

    /// An operand that is what its place holds: an `Option` of a reference becomes a variable of its own.
    pub(super) fn solid(&mut self, operand: Operand) -> Operand {
        if !operand.optional {
            return operand;
        }
        let text = operand.text.clone();
        let is_exclusive = operand.access == Access::Exclusive;
        let solid =
            self.convert(Operand { optional: false, ..operand }, text, Map::Same, true, Kind::Unknown);
        self.roles
            .extend(solid.place.iter().filter(|_| is_exclusive).map(|place| (place.root, Role::Borrow)));
        solid
    }

    /// An anchored operand, with a way to read its present value in the reverse sweep.
    pub(super) fn input(&mut self, operand: Operand) -> Input {
        let place = operand.place.clone().filter(|_| !operand.constant);
        let Some(place) = place else {
            return Input { value: Formula::constant(operand.text.clone()), operand };
        };
        let variable = &self.variables[place.root];
        let copied = operand.access == Access::Value || operand.kind.is_number();
        let key = format!("peek {}", operand.text);
        let id = if place.steps.is_empty() && variable.is_value() && copied {
            place.root
        } else if let Some(&id) = self.reads.get(&key) {
            id
        } else {
            let id = self.variable("seen", operand.kind.clone(), operand.text.span());
            self.push(Statement::Let(id, None, Flow::Peek(place, operand.text.clone())));
            self.reads.insert(key, id);
            id
        };
        Input { value: self.formula_of(id), operand }
    }

    /// An elementwise operation on operands that are evaluated already. `write` makes its text from theirs.
    pub(super) fn operation(
        &mut self,
        rule: &'static Elementwise,
        operands: Vec<Operand>,
        write: impl FnOnce(Vec<TokenStream>) -> TokenStream,
    ) -> Operand {
        let operands: Vec<Operand> = operands.into_iter().map(|operand| self.anchored(operand)).collect();
        let text = write(operands.iter().map(|operand| tight(&operand.text)).collect());
        let kind = match &operands[..] {
            [left, right] if Elementwise::of_method(rule.method, 1).is_none() => {
                left.kind.combined(&right.kind)
            }
            [receiver, ..] if receiver.kind != Kind::User => receiver.kind.clone(),
            _ => Kind::Unknown,
        };
        if rule.method != "powi" && operands.iter().any(is_integer_literal) && !kind.is_container() {
            return self.integer(text);
        }
        let flat = rule.is_step() && kind == Kind::Float;
        if flat || kind.is_discrete() || !operands.iter().any(|operand| operand.active) {
            return self.define(text, Flow::Opaque, kind, false);
        }
        let mut inputs =
            operands.into_iter().map(|operand| self.input(operand)).collect::<Vec<_>>().into_iter();
        let Some(left) = inputs.next() else { return unit() };
        self.define(text, Flow::Operation(Operation { rule, left, right: inputs.next() }), kind, true)
    }

    fn binary(&mut self, binary: &ExprBinary) -> Lowered<Operand> {
        let (left, operator, right) = (&*binary.left, &binary.op, &*binary.right);
        if syntax::is_assignment(operator) {
            return self.update(left, operator, right).map(|()| unit());
        }
        if syntax::is_logical(operator) {
            let choice = match operator {
                syn::BinOp::And(_) => quote!(if #left { #right } else { false }),
                _ => quote!(if #left { true } else { #right }),
            };
            return self.snippet(choice).map(|operand| Operand { active: false, ..operand });
        }
        if let Some((rule, _)) = Elementwise::of_operator(operator) {
            let operands = self.anchored_operands([left, right])?;
            return Ok(self.operation(rule, operands, |texts| {
                let (left, right) = (&texts[0], &texts[1]);
                quote!(#left #operator #right)
            }));
        }
        let operands = self.operands([left, right])?;
        let (left, right) = (tight(&operands[0].text), tight(&operands[1].text));
        Ok(self.integer(quote!(#left #operator #right)))
    }

    /// The result of a comparison or of an operator on bits.
    fn integer(&mut self, text: TokenStream) -> Operand {
        let runtime = self.runtime;
        self.define(quote!(#runtime::discrete(#text)), Flow::Opaque, Kind::Integer, false)
    }

    /// Lowers syntax that lowering itself wrote.
    pub(super) fn snippet(&mut self, text: TokenStream) -> Lowered<Operand> {
        match syn::parse2(text.clone()) {
            Ok(expression) => self.value(&expression),
            Err(_) => uncovered(&text, "this expression"),
        }
    }

    /// A linear map of one operand.
    pub(super) fn convert(
        &mut self,
        source: Operand,
        text: TokenStream,
        map: Map,
        wrapped: bool,
        kind: Kind,
    ) -> Operand {
        let (mut lends, mut clones) = (false, false);
        syntax::each_word(text.clone(), &mut |word| {
            clones |= among(
                word,
                "clone cloned to_vec to_owned into_owned vec from_elem from into arr1 to_shape into_flat",
            );
            lends |= word.starts_with("ArrayView")
                || among(word, "aview1 to_shape as_slice get first last as_ref");
        });
        let plain = source.kind.is_number() || source.kind.element().is_number();
        let text =
            if clones && !plain && source.target().is_some() { self.faithful(&source, &text) } else { text };
        let result = match source.target().filter(|_| !kind.is_discrete()).cloned() {
            Some(source) => self.define(text, Flow::Convert(Conversion { source, map, wrapped }), kind, true),
            None => self.define(text, Flow::Opaque, kind, false),
        };
        // It may be a `&mut` still.
        let is_lender = source.access == Access::Exclusive && !result.kind.is_number();
        self.lenders.extend(result.place.iter().filter(|_| is_lender).map(|place| place.root));
        self.note_sources(&result, lends.then_some(&Operand { access: Access::Shared, ..source }));
        result
    }

    /// The text of a copy of `source`, with a check that no hand-written `Clone` has changed its floats.
    fn faithful(&mut self, source: &Operand, text: &TokenStream) -> TokenStream {
        let (runtime, source) = (self.runtime, tight(&source.text));
        let [original, copy] = ["original", "copy"].map(|stem| self.names.fresh(stem, text.span()));
        quote!({
            let #original = #runtime::Cloned(&#source).__fingerprint();
            let #copy = #text;
            #original.expect_in(&#runtime::Cloned(&#copy).__fingerprint());
            #copy
        })
    }
}

/// Whether an operand shows that its operator is one of integers. Its own type cannot be inferred apart from that.
pub(super) fn is_integer_literal(operand: &Operand) -> bool {
    operand.constant && operand.kind == Kind::Integer
}
