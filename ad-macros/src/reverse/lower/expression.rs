//! Lowers expressions to operands, in Rust's order of evaluation.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, ExprBinary, ExprStruct, Ident, Macro, Member, UnOp};

use super::lending::gives_exclusive;
use super::{Binding, Lowered, Lowerer, Term, inline, uncovered, unit};
use crate::reverse::ir::{
    Access, Conversion, Effect, Flow, Formula, Input, Map, Operand, Operation, Place, Statement, Step,
};
use crate::reverse::kind::Kind;
use crate::reverse::syntax::{self, MacroArguments, bare, segment, tight};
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
        if !borrows_place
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
            let access = if gives_exclusive(expression) { Access::Exclusive } else { Access::Value };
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
        if !matches!(expression, Expr::Unary(_)) {
            self.consume(&operand);
        }
        Ok(operand)
    }

    /// Notes that an operand is used by value, which may move it.
    pub(super) fn consume(&mut self, operand: &Operand) {
        if let Some(place) = &operand.place
            && operand.access == Access::Value
            && !operand.kind.is_number()
            && !place.is_indexed()
            && (!self.variables[place.root].lent || operand.starts_with(&self.variables[place.root].name))
        {
            self.touch(place, Effect::Moved);
            if self.lenders.contains(&place.root) && !self.variables[place.root].is_active() {
                self.touch(place, Effect::Written);
            }
        }
    }

    /// Lowers expressions from left to right.
    pub(super) fn in_order<'e, T>(
        &mut self,
        expressions: impl IntoIterator<Item = &'e Expr>,
        mut lower: impl FnMut(&mut Self, usize, &Expr) -> Lowered<T>,
        mut settle: impl FnMut(&mut Self, T, usize) -> T,
    ) -> Lowered<Vec<T>> {
        let mut marked = Vec::new();
        for (position, expression) in expressions.into_iter().enumerate() {
            marked.push((lower(self, position, expression)?, self.block.len()));
        }
        // From the right, so that what is inserted moves no mark that is still needed.
        let mut settled: Vec<T> =
            marked.into_iter().rev().map(|(value, mark)| settle(self, value, mark)).collect();
        settled.reverse();
        Ok(settled)
    }

    pub(super) fn operands<'e>(
        &mut self,
        expressions: impl IntoIterator<Item = &'e Expr>,
    ) -> Lowered<Vec<Operand>> {
        self.in_order(expressions, |this, _, expression| this.value(expression), Self::settle)
    }

    /// Evaluates an operand at `mark`, where it was lowered, if the statements since then could change it.
    pub(super) fn settle(&mut self, operand: Operand, mark: usize) -> Operand {
        if !self.is_disturbed(&operand, mark) {
            return operand;
        }
        let later = self.block.split_off(mark);
        let operand = self.spill(operand);
        self.block.extend(later);
        operand
    }

    /// Whether the statements since `mark` could change an operand.
    pub(super) fn is_disturbed(&self, operand: &Operand, mark: usize) -> bool {
        let later = &self.block[mark..];
        let touched = |test: &dyn Fn(usize, Effect) -> bool| {
            later.iter().any(|statement| {
                statement.any(
                    &mut |inner| matches!(inner, Statement::Touch(touch) if test(touch.root, touch.effect)),
                )
            })
        };
        match &operand.place {
            _ if operand.constant || later.is_empty() => false,
            Some(place) => {
                let harmful = |effect| {
                    effect == Effect::Written || (effect == Effect::Moved && !place.steps.is_empty())
                };
                operand.access == Access::Value
                    && touched(&|root, effect| root == place.root && harmful(effect))
            }
            None => {
                let text = operand.text.to_string();
                let runs = |statement: &Statement| match statement {
                    Statement::Let(_, _, Flow::Formula(_) | Flow::Operation(_)) | Statement::Touch(_) => {
                        false
                    }
                    Statement::Let(_, _, Flow::Copy(place) | Flow::Peek(place, _)) => {
                        self.variables[place.root].mutable
                    }
                    _ => true,
                };
                let named = |root: usize| text.contains(&self.variables[root].name.to_string());
                (text.contains(['(', '=']) && later.iter().any(runs))
                    || touched(&|root, effect| effect == Effect::Written || named(root))
            }
        }
    }

    /// Lowers an expression, and leaves a tuple in parts.
    pub(super) fn term(&mut self, expression: &Expr) -> Lowered<Term> {
        fn settle(this: &mut Lowerer<'_>, term: Term, mark: usize) -> Term {
            match term {
                Term::One(operand) => Term::One(this.settle(operand, mark)),
                Term::Tuple(parts) => {
                    let mut parts: Vec<Term> =
                        parts.into_iter().rev().map(|part| settle(this, part, mark)).collect();
                    parts.reverse();
                    Term::Tuple(parts)
                }
            }
        }
        match (bare(expression), self.binding(expression)) {
            (_, Some(Binding::Placeholder(term))) => Ok(term.clone()),
            (Expr::Tuple(tuple), _) if !tuple.elems.is_empty() => {
                self.expected = None;
                Ok(Term::Tuple(self.in_order(&tuple.elems, |this, _, part| this.term(part), settle)?))
            }
            (Expr::MethodCall(call), _) if self.is_split(call) => self.split(call),
            _ => Ok(Term::One(self.value(expression)?)),
        }
    }

    /// Builds a term's tuples.
    pub(super) fn build(&mut self, term: Term, span: Span) -> Lowered<Operand> {
        match term {
            Term::One(operand) => Ok(operand),
            Term::Tuple(parts) => {
                let parts =
                    parts.into_iter().map(|part| self.build(part, span)).collect::<Lowered<Vec<_>>>()?;
                let kind = Kind::Tuple(parts.iter().map(|part| part.kind.clone()).collect());
                let paths = (0..parts.len()).map(|at| vec![Step::Field(None, at.into())]).collect();
                self.aggregate(parts, paths, kind, |texts| quote_spanned!(span=> (#(#texts,)*)))
            }
        }
    }

    /// An operand that is what its place holds: an `Option` of a reference becomes a variable of its own.
    pub(super) fn solid(&mut self, operand: Operand) -> Operand {
        if !operand.optional {
            return operand;
        }
        let text = operand.text.clone();
        self.convert(Operand { optional: false, ..operand }, text, Map::Same, true, Kind::Unknown)
    }

    /// An operand whose text can be evaluated twice.
    pub(super) fn anchored(&mut self, operand: Operand) -> Operand {
        if operand.place.is_none() && !operand.constant { self.spill(operand) } else { self.solid(operand) }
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

    /// Lowers the operands of an elementwise operation.
    pub(super) fn anchored_operands<'e>(
        &mut self,
        all: impl IntoIterator<Item = &'e Expr>,
    ) -> Lowered<Vec<Operand>> {
        let lower = |this: &mut Self, _, expression: &Expr| {
            this.value(expression).map(|operand| this.anchored(operand))
        };
        self.in_order(all, lower, Self::settle)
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

    /// `[element; n]` and its like.
    pub(super) fn repeated(&mut self, text: TokenStream, element: Operand, kind: Kind) -> Operand {
        self.convert(element, text, Map::Repeat, false, kind)
    }

    /// A value made of parts, each of which stands at a path within it.
    pub(super) fn aggregate(
        &mut self,
        parts: Vec<Operand>,
        paths: Vec<Vec<Step>>,
        kind: Kind,
        write: impl FnOnce(Vec<TokenStream>) -> TokenStream,
    ) -> Lowered<Operand> {
        let parts: Vec<Operand> = parts.into_iter().map(|part| self.solid(part)).collect();
        let lent = parts.iter().find(|part| part.access == Access::Exclusive && !part.kind.is_discrete());
        if let Some(lent) = lent {
            return uncovered(&lent.text, "a `&mut` inside a tuple, an array or a struct");
        }
        let text = write(parts.iter().map(|part| part.text.clone()).collect());
        parts.iter().for_each(|part| self.consume(part));
        let sources = parts.iter().map(|part| part.target().cloned());
        let mut sources: Vec<(Vec<Step>, Option<Place>)> = paths.into_iter().zip(sources).collect();
        if sources.iter().all(|(_, source)| source.is_none()) {
            return Ok(inline(text, kind));
        }
        // A part without a path is the `..rest` of a struct.
        let rest = sources.pop_if(|(path, _)| path.is_empty()).and_then(|(_, rest)| rest);
        let whole = self.define(text, Flow::Parts(sources, rest), kind, true);
        if let Some(place) = &whole.place {
            parts.iter().for_each(|part| self.note_part(place.root, part));
        }
        Ok(whole)
    }

    /// Lowers the fields of a struct or a variant. Only these may be new boxes: a `*` that opened one
    /// could not be told from a reference's.
    pub(super) fn fields<'e>(&mut self, fields: impl IntoIterator<Item = &'e Expr>) -> Lowered<Vec<Operand>> {
        let lower = |this: &mut Self, _, field: &Expr| match bare(field) {
            Expr::Call(call)
                if call.args.len() == 1 && call.func.to_token_stream().to_string() == "Box :: new" =>
            {
                let content = this.value(&call.args[0])?;
                let content = this.solid(content);
                this.consume(&content);
                let (new, text) = (&call.func, content.text.clone());
                Ok(this.convert(content, quote!(#new(#text)), Map::Boxed, false, Kind::Unknown))
            }
            _ => this.value(field),
        };
        self.in_order(fields, lower, Self::settle)
    }

    /// An array, a `vec![..]` or an `array![..]` of these elements.
    fn list<'e>(
        &mut self,
        elements: impl IntoIterator<Item = &'e Expr>,
        write: impl FnOnce(Vec<TokenStream>) -> TokenStream,
    ) -> Lowered<Operand> {
        let parts = self.operands(elements)?;
        let kind = Kind::sequence(parts.iter().fold(Kind::Unknown, |kind, part| kind.refined(&part.kind)));
        let position = |at| {
            vec![Step::Nth(Formula::constant(proc_macro2::Literal::usize_unsuffixed(at).to_token_stream()))]
        };
        let paths = (0..parts.len()).map(position).collect();
        self.aggregate(parts, paths, kind, write)
    }

    fn structure(&mut self, literal: &ExprStruct) -> Lowered<Operand> {
        if let Some(attribute) = literal.fields.iter().flat_map(|field| &field.attrs).next() {
            return uncovered(attribute, "an attribute on a field of an active struct");
        }
        let parts =
            self.fields(literal.fields.iter().map(|field| &field.expr).chain(literal.rest.as_deref()))?;
        let members: Vec<&Member> = literal.fields.iter().map(|field| &field.member).collect();
        let variant: Option<Ident> = literal.path.segments.last().map(|last| last.ident.clone());
        let field = |member: &&Member| vec![Step::Field(variant.clone(), (*member).clone())];
        let paths = members.iter().map(field).chain([Vec::new()]).collect();
        let path = &literal.path;
        self.aggregate(parts, paths, Kind::Unknown, |texts| {
            let (fields, rest) = texts.split_at(members.len());
            quote!(#path { #(#members: #fields,)* #(..#rest)* })
        })
    }

    fn invocation(&mut self, call: &Macro) -> Lowered<Operand> {
        let (path, name) = (&call.path, segment(&call.path, 0));
        match (name.as_str(), MacroArguments::of(call)) {
            ("vec", Some(MacroArguments { expressions, repeats: true })) if expressions.len() == 2 => {
                let lower = |this: &mut Self, at, part: &Expr| {
                    if at == 0 { this.value(part) } else { this.discrete(part) }
                };
                let parts = self.in_order(&expressions, lower, Self::settle)?;
                let (element, count) = (&parts[0].text, &parts[1].text);
                let kind = Kind::sequence(parts[0].kind.clone());
                Ok(self.repeated(quote!(#path![#element; #count]), parts[0].clone(), kind))
            }
            ("vec", Some(arguments)) => {
                self.list(&arguments.expressions, |texts| quote!(#path![#(#texts),*]))
            }
            ("array", Some(arguments)) => {
                let mut leaves = Vec::new();
                arguments.expressions.iter().for_each(|row| flatten(row, &mut leaves));
                let array = self.list(leaves, |texts| {
                    let mut texts = texts.into_iter();
                    let rows = arguments.expressions.iter().map(|row| nest(row, &mut texts));
                    quote!(#path![#(#rows),*])
                })?;
                let kind = Kind::Array(Box::new(array.kind.element()));
                array.place.iter().for_each(|place| self.variables[place.root].kind = kind.clone());
                Ok(Operand { kind, ..array })
            }
            ("concatenate" | "stack", Some(MacroArguments { expressions, .. })) if expressions.len() > 1 => {
                let (axis, arrays) = (&expressions[0], &expressions[1..]);
                let function = Ident::new(&name, path.span());
                self.snippet(quote!(ndarray::#function(#axis, &[#((#arrays).view()),*]).unwrap()))
            }
            _ => uncovered(path, format!("the macro `{name}!`")),
        }
    }
}

/// Whether an operand shows that its operator is one of integers. Its own type cannot be inferred apart from that.
pub(super) fn is_integer_literal(operand: &Operand) -> bool {
    operand.constant && operand.kind == Kind::Integer
}

/// The elements of nested array literals, row after row.
fn flatten<'e>(expression: &'e Expr, leaves: &mut Vec<&'e Expr>) {
    match expression {
        Expr::Array(array) => array.elems.iter().for_each(|element| flatten(element, leaves)),
        _ => leaves.push(expression),
    }
}

/// Undoes [`flatten`], with new texts for the elements.
fn nest(expression: &Expr, leaves: &mut impl Iterator<Item = TokenStream>) -> TokenStream {
    let Expr::Array(array) = expression else { return leaves.next().unwrap_or_default() };
    let elements: Vec<TokenStream> = array.elems.iter().map(|element| nest(element, leaves)).collect();
    quote!([#(#elements),*])
}
