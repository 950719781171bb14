//! Lowers method calls, by their row in [`crate::reverse::rules`].

use std::rc::Rc;

use quote::quote;
use syn::spanned::Spanned;
use syn::{Expr, ExprMethodCall, Ident};

use super::call::{Receiver, fit_to_callees, is_derivative, with_lives};
use super::place::project;
use super::{Lowered, Lowerer, Role, inline, uncovered};
use crate::reverse::ir::{Access, Effect, Formula, Map, Operand, Place, Statement, Step};
use crate::reverse::kind::Kind;
use crate::reverse::rules::{self, Method};
use crate::reverse::syntax::tight;
use crate::sources::{self, Callee};
use crate::syntax::mentions;
use crate::table::Elementwise;

impl Lowerer<'_> {
    /// Whether a method is taken for the standard library's or `ndarray`'s.
    pub(super) fn is_standard(&self, call: &ExprMethodCall) -> bool {
        self.method_row(call).is_some() || self.is_iterator(&call.receiver)
    }

    pub(super) fn method(&mut self, call: &ExprMethodCall) -> Lowered<Operand> {
        if self.consumes_iterator(call) {
            return self.consumer(call);
        }
        if let Some(literal) = self.lifted_literal(call)? {
            return Ok(literal);
        }
        let row = self.method_row(call);
        if call.method == "into" && call.args.is_empty() {
            return self.converted(call);
        }
        if self.needs_deref(call) {
            return uncovered(&call.method, format!("`{}` through a struct's `Deref`", call.method));
        }
        // What is expected of `x.collect().unwrap()` says that it collects into a `Result`.
        let unwraps =
            matches!(call.method.to_string().as_str(), "unwrap" | "expect" | "ok" | "unwrap_or" | "map_err");
        self.expected = unwraps.then(|| syn::parse_quote!(Result));
        match row {
            Some(Method::Elementwise(rule)) => self.elementwise(call, rule),
            Some(Method::Query(_)) => self.query(call),
            Some(Method::View(view, shared)) => self.view(call, view, shared),
            Some(Method::Convert(map, wrapped)) => self.conversion(call, map, wrapped),
            Some(Method::Composite) => self.composite(call),
            Some(Method::Spelt) => self.spelt(call),
            Some(Method::Iterates) => uncovered(&call.method, "an iterator that is passed on or stored"),
            Some(row @ (Method::Writes | Method::Reads)) => self.split_method(call, Some(row), &[]),
            None => self.users_method(call),
        }
    }

    /// Whether a method is that of a container, and its receiver a struct that has no such method.
    fn needs_deref(&self, call: &ExprMethodCall) -> bool {
        let row = Method::of(&call.method.to_string(), call.args.len());
        matches!(
            row,
            Some(Method::View(..) | Method::Convert(Map::Flat, false) | Method::Composite | Method::Writes)
        ) && call.method != "clone_from"
            && self.written_type(&call.receiver).is_some_and(|ty| self.is_users_type(&ty))
            && crate::sources::methods(&call.method, call.args.len()).is_empty()
            && !self.is_passive(&call.receiver)
    }

    fn users_method(&mut self, call: &ExprMethodCall) -> Lowered<Operand> {
        let callees = self.methods(call);
        let Some(taker) = self.taker(&callees).filter(|_| call.turbofish.is_none()) else {
            return self.split_method(call, None, &callees);
        };
        let arguments: Vec<&Expr> = std::iter::once(&*call.receiver).chain(&call.args).collect();
        self.call_with_closures(&taker.function, &arguments, |this, data| {
            let rest = ExprMethodCall { args: data.into_iter().skip(1).collect(), ..call.clone() };
            this.split_method(&rest, None, &callees)
        })
    }

    /// Lowers a receiver, which is not moved yet, and the arguments after it.
    pub(super) fn receiver_and_arguments(&mut self, call: &ExprMethodCall) -> Lowered<Vec<Operand>> {
        let (name, standard) = (call.method.to_string(), self.is_standard(call));
        if let Some(function) = call.args.iter().find(|it| self.is_writing_closure(it))
            && standard
            && !self.is_passive(&call.receiver)
        {
            return uncovered(function, format!("a closure of `{name}` that changes variables"));
        }
        let lower = |this: &mut Self, position: usize, expression: &Expr| match position {
            0 => this.place(expression),
            _ if standard && rules::takes_discrete(&name, position - 1) => this.discrete(expression),
            _ => this.value(expression),
        };
        let (mut first, mut operands) = (true, self.method_operands(call, lower)?);
        for operand in &mut operands {
            if !std::mem::take(&mut first) || operand.optional {
                *operand = self.solid(operand.clone());
            }
        }
        Ok(operands)
    }

    /// Lowers a receiver and its arguments in order. A receiver that may be borrowed stays where it is.
    fn method_operands(
        &mut self,
        call: &ExprMethodCall,
        mut lower: impl FnMut(&mut Self, usize, &Expr) -> Lowered<Operand>,
    ) -> Lowered<Vec<Operand>> {
        let mut receiver = lower(self, 0, &call.receiver)?;
        let mark = self.block.len();
        let arguments =
            self.in_order(&call.args, |this, at, argument| lower(this, at + 1, argument), Self::settle)?;
        if receiver.place.is_none() || receiver.kind.is_number() {
            receiver = self.settle(receiver, mark);
        } else if self.is_disturbed(&receiver, mark)
            && !receiver.kind.is_container()
            && self.is_writable(&receiver)
        {
            // If it is copied after all, and an argument does change it, this must not compile.
            let (unchanged, text) = (self.names.fresh("unchanged", call.span()), tight(&receiver.text));
            self.block.insert(mark, Statement::Plain(quote!(let #unchanged = &#text;)));
            self.plain(quote!(let _ = &*#unchanged;));
        }
        Ok(std::iter::once(receiver).chain(arguments).collect())
    }

    fn elementwise(&mut self, call: &ExprMethodCall, rule: &'static Elementwise) -> Lowered<Operand> {
        let lower = |this: &mut Self, position: usize, expression: &Expr| {
            let mut operand = match position {
                0 => this.place(expression)?,
                _ if rule.method == "powi" => Operand { kind: Kind::Integer, ..this.discrete(expression)? },
                _ => this.value(expression)?,
            };
            if position == 0 && !matches!(operand.kind, Kind::Array(_)) {
                this.consume(&operand);
            }
            // A method borrows or copies through a `&mut`.
            operand.access =
                if operand.access == Access::Exclusive { Access::Shared } else { operand.access };
            Ok(this.anchored(operand))
        };
        let mut operands =
            self.in_order(std::iter::once(&*call.receiver).chain(&call.args), lower, Self::settle)?;
        if let [receiver, argument] = &mut operands[..]
            && receiver.kind == Kind::Float
            && rule.method != "powi"
        {
            argument.kind = Kind::Float;
        }
        operands[0].text = self.receiver_text(call, &operands[0]);
        let method = &call.method;
        Ok(self.operation(rule, operands, |texts| {
            let (receiver, arguments) = (&texts[0], &texts[1..]);
            quote!(#receiver.#method(#(#arguments),*))
        }))
    }

    /// The text of a method call on evaluated operands.
    pub(super) fn method_text(call: &ExprMethodCall, operands: &[Operand]) -> proc_macro2::TokenStream {
        let (receiver, arguments) =
            (tight(&operands[0].text), operands[1..].iter().map(|operand| &operand.text));
        let (method, turbofish) = (&call.method, &call.turbofish);
        // With the user's own brackets, a panic of `unwrap` is placed at their line.
        quote::quote_spanned!(call.paren_token.span.join()=> #receiver.#method #turbofish(#(#arguments),*))
    }

    fn query(&mut self, call: &ExprMethodCall) -> Lowered<Operand> {
        let mut operands = self.receiver_and_arguments(call)?;
        operands[0].text = self.receiver_text(call, &operands[0]);
        let is_lent = |place: &Place| self.roles.get(&place.root) == Some(&Role::Borrow);
        if !call.args.is_empty() && operands[0].target().is_some_and(is_lent) {
            return uncovered(&call.method, format!("`{}` of a `&mut`", call.method));
        }
        let (runtime, text) = (self.runtime, Self::method_text(call, &operands));
        let kind = self.kind_of_method(call, Kind::Unknown);
        let text = if kind == Kind::Discrete { text } else { quote!(#runtime::discrete(#text)) };
        Ok(self.passive_result(text, &operands[1..], kind))
    }

    fn view(&mut self, call: &ExprMethodCall, view: Option<&'static str>, shared: &str) -> Lowered<Operand> {
        let base = self.place(&call.receiver)?;
        let base = self.solid(base);
        let arguments =
            call.args.iter().map(|argument| self.index(argument)).collect::<Lowered<Vec<Formula>>>()?;
        let (receiver, method, texts) =
            (self.receiver_text(call, &base), &call.method, arguments.iter().map(|it| &it.text));
        let text = quote!(#receiver.#method(#(#texts),*));
        let access = if *method == shared { Access::Shared } else { Access::Exclusive };
        if access == Access::Exclusive {
            self.lend_temporary(&base);
        }
        let step = Step::View(view, Ident::new(shared, method.span()), arguments);
        let kind = match shared {
            "as_slice" => base.kind.clone(),
            _ => Kind::Array(Box::new(base.kind.element())),
        };
        Ok(Operand { access, ..project(&base, text, kind, |place| place.with(step)) })
    }

    fn conversion(&mut self, call: &ExprMethodCall, map: Map, wrapped: bool) -> Lowered<Operand> {
        let lower =
            |this: &mut Self, at, part: &Expr| if at == 0 { this.place(part) } else { this.discrete(part) };
        let mut operands = self.method_operands(call, lower)?;
        let (name, runtime) = (call.method.to_string(), self.runtime);
        let lends = matches!(
            &*name,
            "try_into" | "insert_axis" | "into_shape_with_order" | "into_dimensionality" | "into_dyn"
        );
        if operands[0].access == Access::Exclusive && (lends || operands[0].optional) {
            return uncovered(&call.method, format!("`{name}` of a `&mut`"));
        }
        operands[0] = self.solid(operands[0].clone());
        if !Method::borrows(&name, call.args.len()) {
            self.consume(&operands[0]);
        }
        operands[0].text = self.receiver_text(call, &operands[0]);
        if let ("into_shape_with_order" | "to_shape", [_, shape]) = (&*name, &mut operands[..]) {
            if mentions(&shape.text, &|word| word == "Order") {
                return uncovered(&shape.text, "a shape with an `Order`");
            }
            let text = &shape.text;
            shape.text = quote!(#runtime::row_major(#text));
        }
        let (text, kind) =
            (Self::method_text(call, &operands), self.kind_of_method(call, operands[0].kind.clone()));
        Ok(self.convert(operands.remove(0), text, map, wrapped, kind))
    }

    /// `into()`, where the written types say that the conversion is a standard one.
    fn converted(&mut self, call: &ExprMethodCall) -> Lowered<Operand> {
        let wanted = self.expected.take().map_or(Kind::Unknown, |ty| self.types.kind(&ty));
        let source = self.value(&call.receiver)?;
        let map = match (&source.kind, &wanted) {
            _ if !source.active => Map::Same,
            (Kind::Float, Kind::Float) => Map::Cast,
            (Kind::Sequence(own), Kind::Sequence(other) | Kind::Array(other))
                if own.is_number() && own == other =>
            {
                Map::Flat
            }
            _ => return uncovered(&call.method, "`into` between types that are not written out"),
        };
        let text = Self::method_text(call, std::slice::from_ref(&source));
        Ok(self.convert(source, text, map, false, wanted))
    }

    /// A user's method, which is one of any `callees`, or one of the runtime's split calls.
    fn split_method(
        &mut self,
        call: &ExprMethodCall,
        row: Option<Method>,
        callees: &[Rc<Callee>],
    ) -> Lowered<Operand> {
        let name = call.method.to_string();
        // They have been taken out of its arguments.
        let has_closures =
            callees.iter().any(|callee| callee.function.parameters.len() > call.args.len() + 1);
        let mut operands = self.receiver_and_arguments(call)?;
        let kind =
            if has_closures { Kind::Unknown } else { self.kind_of_method(call, operands[0].kind.clone()) };
        let reads = matches!(row, Some(Method::Reads)) || (name == "dot" && operands[0].kind != Kind::User);
        if !reads && operands[0].access == Access::Value {
            if operands[0].place.is_none()
                && (has_closures || operands[1..].iter().any(|operand| operand.active))
            {
                operands[0] = self.spill(operands[0].clone());
            }
            self.lend_temporary(&operands[0]);
        }
        let may_write = !reads && self.is_writable(&operands[0]);
        let known = reads || (may_write && row.is_some());
        if !known || (reads && !self.is_writable(&operands[0]) && !matches!(operands[0].kind, Kind::Array(_)))
        {
            self.consume(&operands[0]);
        }
        if may_write {
            operands[0].access = Access::Exclusive;
        }
        if !has_closures && !operands.iter().any(|operand| operand.active) {
            return Ok(self.passive_result(Self::method_text(call, &operands), &operands, kind));
        }
        if self.role(&call.receiver) == Some(Role::Borrow) && !reads {
            return uncovered(
                &call.receiver,
                "a `&mut` that a call or a branch gave, beside active arguments",
            );
        }
        let (mut left_out, mark) = (Vec::new(), self.block.len());
        if row.is_none() {
            self.check_method(call)?;
            self.check_coercions(callees, &operands)?;
            self.learn_from(callees, &operands);
            left_out = fit_to_callees(&call.method, callees, &mut operands, self.has_forward)?;
        } else if may_write {
            self.check_element(call, &mut operands)?;
        } else if matches!(row, Some(Method::Writes)) && operands[0].access == Access::Value {
            return uncovered(&call.receiver, "a write through a reference that a call or a branch gave");
        }
        if reads && self.is_writable(&operands[0]) {
            // A user's method of this name that writes to its receiver must not compile.
            let text = tight(&operands[0].text);
            operands[0] = Operand { text: quote!(&#text), access: Access::Shared, ..operands[0].clone() };
        }
        let receiver = if may_write && !known { Receiver::Unknown } else { Receiver::Known };
        let keeps_borrow = row.is_some() && name == "push" && self.is_reference(&call.args[0], &operands[1]);
        if row.is_some() && !keeps_borrow && self.is_holder(&operands[0]) {
            return uncovered(&call.method, format!("`{name}` on a collection of references"));
        }
        let (method, generics) = (
            crate::syntax::hidden(&call.method, if keeps_borrow { "borrowed_forward" } else { "forward" }),
            with_lives(call.turbofish.as_ref(), operands.len()),
        );
        let builtin =
            row.is_some() || rules::is_shared_name(&name, call.args.len()) && !self.is_users_method(call);
        let (plain, turbofish) = (&call.method, &call.turbofish);
        let callee = [quote!(#plain #turbofish), quote!(#method #generics)];
        let result = self.split_call(callee, operands, receiver, builtin, kind)?;
        self.amend_call(mark, |call| call.left_out = left_out);
        Ok(result)
    }

    /// Refuses a method that is surely not a user's, or that takes what direct code cannot pass.
    fn check_method(&self, call: &ExprMethodCall) -> Lowered<()> {
        let name = call.method.to_string();
        if name.match_indices('_').any(|(at, _)| is_derivative(&name[at + 1..])) {
            return uncovered(&call.method, "a derivative inside differentiated code");
        }
        // The receiver may have it from a standard trait, or from what it derefs to.
        let is_inherited =
            crate::table::is_transparent(&name, call.args.len()) && !sources::declares_own(&call.method);
        if (self.is_standard_name(call) || is_inherited)
            && !rules::is_shared_name(&name, call.args.len())
            && name != "dot"
        {
            return uncovered(&call.method, format!("the method `{name}`"));
        }
        self.check_arguments(&call.args)
    }

    /// Checks what a method such as `push` puts into its receiver, and learns from it.
    fn check_element(&mut self, call: &ExprMethodCall, operands: &mut [Operand]) -> Lowered<()> {
        let [receiver, .., element] = operands else { return Ok(()) };
        if !matches!(
            call.method.to_string().as_str(),
            "push" | "push_back" | "push_front" | "insert" | "resize" | "fill"
        ) {
            return Ok(());
        }
        if element.access == Access::Exclusive || (element.access == Access::Shared && call.method != "push")
        {
            return uncovered(
                &element.text,
                "a `&mut` that is put into a collection, or a `&` other than by `push`",
            );
        }
        if let Some(place) = receiver.place.clone() {
            self.note_part(place.root, element);
            self.learn(&place.with(Step::Nth(Formula::default())), &element.kind);
        }
        Ok(())
    }

    /// A method that leaves the floats as they are.
    pub(super) fn inert_method(&mut self, call: &ExprMethodCall) -> Lowered<Operand> {
        let operands = self.receiver_and_arguments(call)?;
        let text = Self::method_text(call, &operands);
        self.plain(quote!(let () = #text;));
        operands[0].place.iter().for_each(|place| self.touch(place, Effect::Borrowed));
        Ok(inline(quote::quote_spanned!(call.span()=> ()), Kind::Discrete))
    }
}
