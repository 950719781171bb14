//! Emits the statements that have no blocks: each one's text, and its adjoint.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;

use super::{Code, Emitter};
use crate::reverse::analysis::Recovery;
use crate::reverse::ir::{
    Conversion, Flow, Id, Input, Label, Loop, Map, Operand, Operation, Place, Repeat, Statement, Step,
};
use crate::reverse::kind::Kind;
use crate::reverse::syntax::tight;

impl Emitter<'_> {
    pub(super) fn statement(&mut self, statement: &Statement, label: Label) -> Code {
        let live = self.recording && self.plan.liveness.needs(statement);
        let forward = |forward: &TokenStream| Code { forward: forward.clone(), ..Code::default() };
        let runtime = self.runtime;
        let mut code = Code::default();
        match statement {
            Statement::Plain(text) | Statement::Item(text) => return forward(text),
            Statement::Branch(branch) => return self.branch(branch, label),
            // Its call has emitted it.
            Statement::Loop(Loop { form: Repeat::Callback(..), .. }) => {}
            Statement::Loop(repeated) => {
                return self.with_replicas(repeated, |this| this.repeat(repeated, label));
            }
            Statement::Scope(label, body) => return self.scope(*label, body),
            Statement::Exit(target, how) => return forward(&self.exit(*target, *how)),
            Statement::Let(id, text, flow) => self.definition(*id, text.as_ref(), flow, live, &mut code),
            Statement::Declare(id) if self.is_live(*id) => self.declare_adjoint(*id, &mut code),
            Statement::Assign(target, value) => self.assignment(target, value, live, &mut code),
            Statement::Update(_, text) | Statement::Swap(_, _, text) if !live => return forward(text),
            Statement::Update(operation, text) => self.update(operation, text, &mut code),
            Statement::Swap(a, b, text) => {
                let [a, b] = [a, b].map(|side| side.place.as_ref().map(|place| self.handle(place)));
                let [first, second] =
                    ["first", "second"].map(|stem| self.names.fresh(stem, Span::call_site()));
                code.forward = text.clone();
                code.reverse = quote! {
                    let mut #first = #runtime::detach(#a);
                    let mut #second = #runtime::detach(#b);
                    #runtime::exchange(&mut #first, &mut #second);
                    #runtime::attach(#a, #first);
                    #runtime::attach(#b, #second);
                };
            }
            Statement::Measure(id, fields) if live => {
                let variable = &self.function.variables[*id].name;
                let shape = self.names.fresh("shape", variable.span());
                code.forward = quote!(let #shape = #runtime::Probe(&#variable #(.#fields)*).shape(););
                code.logged.push((shape.clone(), shape.clone()));
                self.measured.insert((*id, fields.clone()), shape);
            }
            Statement::Conform(id, fields) if live => {
                let steps = fields.iter().map(|field| Step::Field(None, field.clone())).collect();
                let handle = self.handle(&Place { steps, ..Place::whole(*id) });
                let shape = self.measured.remove(&(*id, fields.clone()));
                code.reverse = quote!(#runtime::conform(#handle, #shape););
            }
            Statement::MeasureLast(left, id, fields) => self.measure_last(*left, *id, fields),
            Statement::Yield(place, value) if live => {
                let handle = self.handle(place);
                code.reverse
                    .extend(value.target().map(|source| self.pour(source, quote!(#runtime::take(#handle)))));
            }
            _ => {}
        }
        code
    }

    fn definition(&mut self, id: Id, text: Option<&TokenStream>, flow: &Flow, live: bool, code: &mut Code) {
        let (runtime, variable) = (self.runtime, &self.function.variables[id]);
        let (name, mutable) = (&variable.name, variable.mutable.then(|| quote!(mut)));
        let bar = self.companion(id, "bar");
        let chain = self.plan.chains.heads.get(&id).filter(|_| live);
        let is_head = live && self.plan.chains.members.contains_key(&id);
        match (flow, chain) {
            (Flow::Operation(operation), Some(&head)) => self.link(id, head, operation, code),
            (Flow::Operation(operation), None) if live => self.operation(id, operation, code),
            _ => {}
        }
        match (flow, text) {
            (Flow::Call(call), Some(plain)) => self.call(id, call, plain, live && !is_head, code),
            (Flow::Operation(operation @ Operation { rule, left, right: Some(right) }), Some(_))
                if self.is_along
                    && operation.is_scalar()
                    && matches!(rule.method, "mul" | "div")
                    && left.operand.active
                    && right.operand.active =>
            {
                let value =
                    self.along(operation, [left, right].map(|input| tight(&input.operand.text)), None);
                code.forward.extend(quote!(let #mutable #name = #value;));
            }
            // The result of `2 * x` has the type of its left operand, even where that of `x` is unknown.
            (Flow::Operation(operation), Some(text))
                if !operation.left.operand.active && self.verdict.is_some() =>
            {
                let verdict = self.verdict;
                code.forward.extend(quote!(let #mutable #name = #verdict.pass(#text);));
            }
            (_, Some(text)) => code.forward.extend(quote!(let #mutable #name = #text;)),
            (_, None) => {}
        }
        if !self.recording {
            return;
        }
        if let Some(&head) = chain {
            self.after_link(id, head, code);
        }
        if chain.is_none() || self.plan.record.recovery[id] != Recovery::Recomputed {
            self.recover(id, flow, code);
        }
        if self.plan.record.kept[id] {
            self.keep(id, code);
        }
        if self.is_live(id) && !self.plan.single[id] && !variable.has_handle() {
            code.forward.extend(self.tie(id));
            self.declare_adjoint(id, code);
            if let (Some(_), Flow::Opaque | Flow::Formula(_), Kind::Array(_)) = (text, flow, &variable.kind) {
                code.reverse = quote!(#runtime::discard(#bar););
            }
        }
        match flow {
            _ if is_head => code.reverse.extend(self.chain(id)),
            Flow::Copy(source) if live => code.reverse = self.pour(source, quote!(#bar)),
            Flow::Convert(conversion) if live => code.reverse = self.conversion(conversion, &bar),
            Flow::Parts(parts, rest) if live => {
                for (path, source) in parts {
                    let part = self.project(quote!(#runtime::Some(&mut #bar)), path, name.span());
                    let taken = quote!(#runtime::take(#part));
                    code.reverse.extend(match source {
                        Some(source) => self.pour(source, taken),
                        None => rest.iter().map(|_| quote!(#taken;)).collect(),
                    });
                }
                code.reverse.extend(rest.as_ref().map(|rest| self.pour(rest, quote!(#bar))));
            }
            _ => {}
        }
    }

    fn conversion(&mut self, conversion: &Conversion, bar: &syn::Ident) -> TokenStream {
        let (runtime, handle, span) = (self.runtime, self.handle(&conversion.source), bar.span());
        let poured = match conversion.map {
            Map::Same => self.pour(&conversion.source, quote!(#bar)),
            Map::Repeat => self.pour(&conversion.source, quote_spanned!(span=> #runtime::total(#bar))),
            Map::Flat => quote_spanned!(span=> #runtime::pour_flat(#handle, #bar);),
            Map::Columns => quote_spanned!(span=> #runtime::pour_flat(#handle, #bar.reversed_axes());),
            Map::Boxed => self.pour(&conversion.source, quote!(*#bar)),
            Map::Cast => quote_spanned!(span=> #runtime::pour_cast(#handle, #bar);),
        };
        if conversion.wrapped {
            quote_spanned!(span=> if let #runtime::Some(#bar) = #bar { #poured })
        } else {
            poured
        }
    }

    fn assignment(&mut self, target: &Operand, value: &Operand, live: bool, code: &mut Code) {
        let (runtime, left, right) = (self.runtime, &target.text, &value.text);
        let assignment = quote!(#left = #right;);
        let Some(place) = target.place.as_ref().filter(|_| live) else { return code.forward = assignment };
        let (handle, afresh) = (self.handle(place), self.function.starts_afresh(target));
        let whole = afresh && place.steps.is_empty();
        let bar = self.companion(place.root, "bar");
        let mut seed =
            if whole { quote!(#runtime::reset(&mut #bar)) } else { quote!(#runtime::take(#handle)) };
        if afresh || target.kind.is_fixed() {
            code.forward = assignment;
        } else {
            let old = self.names.fresh("old_shape", left.span());
            let left = tight(left);
            code.forward = quote!(let #old = #runtime::Probe(&#left).shape(); #assignment);
            seed = quote!(#runtime::overwritten(#handle, #old));
            code.logged.push((old.clone(), old));
        }
        if whole && self.function.result != Some(place.root) {
            code.forward.extend(self.tie(place.root));
        }
        let name = self.names.fresh("seed", left.span());
        code.reverse = quote!(let #name = #seed;);
        code.reverse.extend(value.target().map(|source| self.pour(source, quote!(#name))));
    }

    /// The runtime's name for an operation's rule.
    fn rule(&self, operation: &Operation) -> TokenStream {
        let (runtime, rule) = (self.runtime, operation.rule.path(self.runtime));
        if operation.right.is_some() { rule } else { quote!(#runtime::One(#rule)) }
    }

    /// The operands and the result, as far as they are shown to a rule.
    fn seen(&self, operation: &Operation, result: Option<Id>) -> [TokenStream; 3] {
        let reads = operation.reads();
        let operand = |input: Option<&Input>, read: bool| match input {
            // A user's operator reads more than a float's, and logs what it is not shown.
            Some(input) if read || (!operation.is_scalar() && self.plan.record.has(&input.value)) => {
                let text = tight(&input.value.text);
                quote!(&#text)
            }
            None if !operation.is_scalar() => quote!(&()),
            _ => quote!(()),
        };
        let result = result.filter(|_| reads[2]).map(|id| &self.function.variables[id].name);
        let result = result.map_or(quote!(()), |name| quote!(&#name));
        [operand(Some(&operation.left), reads[0]), operand(operation.right.as_ref(), reads[1]), result]
    }

    /// `let memo = ..;` for an operation whose operands may be anything.
    fn memo(&mut self, name: syn::Ident, rule: &TokenStream, operation: &Operation, code: &mut Code) {
        let runtime = self.runtime;
        let [left, right] = [Some(&operation.left), operation.right.as_ref()].map(|input| {
            let Some(Input { operand, value }) = input else { return quote!(&(), #runtime::Constant) };
            let (text, life) = (tight(&operand.text), self.mark(self.plan.record.has(value), operand.active));
            quote!(&#text, #life)
        });
        let call = crate::syntax::relocated(quote!(#runtime::memo), name.span());
        let arguments = crate::syntax::relocated(quote!(#rule, #left, #right), name.span());
        code.forward.extend(quote_spanned!(name.span()=> let #name = #call(#arguments);));
        code.logged.push((name.clone(), name));
    }

    /// The flag that says whether the kernel in progress guards its products.
    pub(super) fn kernel_flag(&self) -> Option<&syn::Ident> {
        self.lanes.as_ref().map(|lanes| &lanes.guarded)
    }

    /// The adjoint of one side of an operation on floats. Its product is guarded, unless a `flag` says whether.
    pub(super) fn partial(
        &self,
        operation: &Operation,
        side: usize,
        result: Option<Id>,
        seed: &TokenStream,
        flag: Option<&syn::Ident>,
    ) -> TokenStream {
        let (runtime, [a, b, y]) = (self.runtime, self.seen(operation, result));
        let rule = self.rule(operation);
        let other = operation.inputs().nth(1 - side).map(|other| other.operand.text.to_string());
        let literal = other.and_then(|text| text.replace([' ', '_'], "").parse::<f64>().ok());
        let guarded = match ((operation.rule.method, side), flag.or(self.kernel_flag())) {
            (("add", _) | ("sub", 0), _) => return seed.clone(),
            (("sub" | "neg", _), _) => return quote!(-#seed),
            (("mul", _) | ("div", 0), _) if literal.is_some_and(f64::is_normal) => quote!(false),
            (_, Some(flag)) => flag.to_token_stream(),
            _ => quote!(true),
        };
        if operation.rule.method == "mul" {
            let factor = if side == 0 { b } else { a };
            let is_passive = operation.inputs().nth(1 - side).is_some_and(|other| !other.operand.active);
            let by = if is_passive { quote!(by_constant) } else { quote!(by_factor) };
            return quote!(#runtime::#by(#factor, #seed, #guarded));
        }
        let by = if side == 0 { quote!(by_left) } else { quote!(by_right) };
        quote!(#runtime::#by(#rule, #a, #b, #y, #seed, #guarded))
    }

    fn operation(&mut self, id: Id, operation: &Operation, code: &mut Code) {
        let (runtime, bar) = (self.runtime, self.companion(id, "bar"));
        let parts = if operation.is_scalar() {
            [0, 1].map(|side| self.partial(operation, side, Some(id), &quote!(#bar), None))
        } else {
            let [memo, left, right] = ["memo", "left", "right"].map(|suffix| self.companion(id, suffix));
            let [a, b, y] = self.seen(operation, Some(id));
            self.memo(memo.clone(), &self.rule(operation), operation, code);
            code.reverse =
                quote_spanned!(bar.span()=> let (#left, #right) = #runtime::back(#memo, #a, #b, #y, #bar););
            [quote!(#left), quote!(#right)]
        };
        for (input, part) in operation.inputs().zip(parts) {
            code.reverse.extend(input.operand.target().map(|source| self.pour(source, part)));
        }
    }

    /// Computes an operation's result again. A `flag` says whether the products of its tangent are guarded.
    pub(super) fn again(&mut self, id: Id, operation: &Operation, flag: Option<&syn::Ident>) -> TokenStream {
        let (runtime, rule, a) = (self.runtime, self.rule(operation), tight(&operation.left.value.text));
        let b = operation.right.as_ref().map_or(quote!(()), |right| tight(&right.value.text));
        match operation.rule.method {
            _ if !operation.is_scalar() => {
                let memo = self.companion(id, "memo");
                quote!(#runtime::again(&#memo, &#a, &#b))
            }
            "add" => quote!(#a + #b),
            "sub" => quote!(#a - #b),
            "neg" => quote!(-#a),
            _ if self.is_along => self.along(operation, [a, b], flag),
            "mul" => quote!(#a * #b),
            "div" => quote!(#a / #b),
            _ => quote!(#runtime::compute(#rule, &#a, &#b)),
        }
    }

    /// An operation on floats that carry a tangent, told which operands may have one.
    fn along(
        &self,
        operation: &Operation,
        [a, b]: [TokenStream; 2],
        flag: Option<&syn::Ident>,
    ) -> TokenStream {
        let (runtime, rule) = (self.runtime, self.rule(operation));
        let active = [0, 1].map(|side| operation.inputs().nth(side).is_some_and(|it| it.operand.active));
        let guarded = flag.map_or(quote!(true), ToTokens::to_token_stream);
        quote!(#runtime::compute_along(#rule, &#a, &#b, [#(#active),*], #guarded))
    }

    fn update(&mut self, operation: &Operation, text: &TokenStream, code: &mut Code) {
        let (runtime, target) = (self.runtime, &operation.left.operand);
        let Some(place) = &target.place else { return code.forward = text.clone() };
        let (handle, seed) = (self.handle(place), self.names.fresh("seed", target.text.span()));
        let mut right = quote!(#seed);
        if !operation.is_scalar() {
            let (memo, rule, [a, b, _]) =
                (self.names.fresh("memo", seed.span()), self.rule(operation), self.seen(operation, None));
            self.memo(memo.clone(), &quote!(#runtime::Assign(#rule)), operation, code);
            code.reverse =
                quote_spanned!(seed.span()=> let #seed = #runtime::back_in_place(#memo, #a, #b, #handle););
        } else if matches!(operation.rule.method, "add" | "sub") {
            let local = place.steps.is_empty()
                && self.function.variables[place.root].kind == Kind::Float
                && !self.function.variables[place.root].has_handle();
            let bar = self.companion(place.root, "bar");
            code.reverse =
                if local { quote!(let #seed = #bar;) } else { quote!(let #seed = #runtime::read(#handle);) };
            right = self.partial(operation, 1, None, &right, None);
        } else {
            let left = self.partial(operation, 0, None, &right, None);
            code.reverse = quote!(let #seed = #runtime::take(#handle); #runtime::attach(#handle, #runtime::Some(#left)););
            right = self.partial(operation, 1, None, &right, None);
        }
        code.forward.extend(text.clone());
        let source = operation.right.as_ref().and_then(|right| right.operand.target());
        code.reverse.extend(source.map(|source| self.pour(source, right)));
    }
}
