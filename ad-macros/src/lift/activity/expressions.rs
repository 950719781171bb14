//! The activity of each kind of expression, other than calls.

use syn::{BinOp, Expr, ExprBinary, ExprClosure, ExprField, Lifetime, Lit, Member, ReturnType, UnOp};

use super::along::Of;
use super::{Access, Act, Analysis, Level, Role, Step, key, tails};
use crate::sources::{self, FieldRole, names_function};
use crate::syntax::{bare, name_of, start_of};
use crate::table;

impl Analysis<'_> {
    fn access(&mut self, field: &ExprField) -> Act {
        let role = self
            .roles
            .get(&key(field))
            .copied()
            .unwrap_or_else(|| self.declared_role(field).or_else(|| self.local_role(field)));
        self.roles.insert(key(field), role);
        match (&field.member, self.read_of(&field.base), role) {
            (Member::Unnamed(at), Act::Tuple(parts), _) if parts.len() > at.index as usize => {
                parts[at.index as usize].clone()
            }
            (_, _, Some(FieldRole::Discrete)) => Level::Discrete.into(),
            (Member::Named(name), ..) if self.function.is_discrete_field(name) => Level::Discrete.into(),
            (_, _, Some(FieldRole::Passive)) => Level::Passive.into(),
            (Member::Named(name), _, None) if self.pass.in_plain_call && sources::is_constant_field(name) => {
                Level::Passive.into()
            }
            (Member::Named(name), act, _) if name == "re" || name == "im" => act.whole(),
            (member, act, None) => self.field(Of::Value(&field.base), member, &act),
            (_, act, Some(FieldRole::Active)) => act.whole(),
        }
    }

    /// What a field of a parameter, or of such a field, is declared to be.
    fn declared_role(&self, field: &ExprField) -> Option<FieldRole> {
        let (mut base, mut members) = (bare(&field.base), vec![&field.member]);
        while let Expr::Field(outer) = base {
            members.push(&outer.member);
            base = bare(&outer.base);
        }
        let name = name_of(base).filter(|name| !self.function.rebinds(name))?;
        let parameter = self.function.parameters.iter().find(|own| own.label == *name)?;
        sources::declared_role(&parameter.ty, members.into_iter().rev())
    }

    /// `Passive`, if a field of a local value is declared to be.
    fn local_role(&self, field: &ExprField) -> Option<FieldRole> {
        let owner = self.type_name(&field.base)?;
        sources::declared_role(&syn::parse_quote!(#owner), [&field.member])
            .filter(|role| *role == FieldRole::Passive)
    }

    /// Analyses an expression and all that is inside it.
    pub(super) fn expr(&mut self, expr: &Expr) -> Act {
        let outer = self.pass.in_plain_call;
        self.pass.in_plain_call |= sources::may_call_plain_code(expr)
            && !matches!(expr, Expr::Call(call) if self.variable(&call.func).is_some());
        let act = self.frozen_read(expr).unwrap_or_else(|| self.evaluate(expr));
        let act = self.with_floatless_parts(expr, act);
        self.pass.in_plain_call = outer;
        self.pass.acts.insert(key(expr), act.clone());
        act
    }

    fn evaluate(&mut self, expr: &Expr) -> Act {
        match expr {
            Expr::Lit(literal) => match &literal.lit {
                Lit::Int(int) if table::is_float(int.suffix()) => Level::Passive.into(),
                Lit::Float(_) => Level::Passive.into(),
                _ => Level::Discrete.into(),
            },
            Expr::Path(path) => self.path(expr, path),
            Expr::Paren(paren) => self.expr(&paren.expr),
            Expr::Group(group) => self.expr(&group.expr),
            Expr::Try(tried) => self.expr(&tried.expr),
            Expr::Reference(reference) if reference.mutability.is_some() => {
                self.changed_place(&reference.expr);
                self.lend(&reference.expr)
            }
            Expr::Reference(syn::ExprReference { expr: inner, .. }) => self.read_of(inner),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Not(_)) => self.discrete([&*unary.expr]),
            Expr::Unary(unary) => self.read_of(&unary.expr),
            Expr::Index(index) => {
                self.expr(&index.index);
                self.read_of(&index.expr)
            }
            Expr::Field(field) => self.access(field),
            Expr::Binary(binary) => self.binary(expr, binary),
            Expr::Assign(assign) => {
                self.expr(&assign.right);
                self.assign(expr, &assign.left, &assign.right);
                Level::Empty.into()
            }
            Expr::Cast(cast) => self.cast(expr, cast),
            Expr::Range(range) => {
                let ends: Vec<&Expr> =
                    [&range.start, &range.end].into_iter().flatten().map(|end| &**end).collect();
                ends.iter().for_each(|end| drop(self.expr(end)));
                if ends.len() < 2 { Level::Discrete.into() } else { self.meet(ends, true) }
            }
            Expr::Tuple(tuple) if tuple.elems.is_empty() => Level::Empty.into(),
            Expr::Tuple(tuple) => {
                let act = Act::Tuple(tuple.elems.iter().map(|part| self.expr(part)).collect());
                if self.apart.contains(&key(expr)) { act } else { self.settle(expr, act) }
            }
            Expr::Array(array) => {
                array.elems.iter().for_each(|element| drop(self.expr(element)));
                let act = self.meet(&array.elems, false);
                self.settle(expr, act)
            }
            Expr::Repeat(repeat) => {
                self.expr(&repeat.len);
                let act = self.expr(&repeat.expr);
                self.settle(expr, act)
            }
            Expr::Struct(literal) => self.struct_literal(expr, literal),
            Expr::Call(call) => self.call(expr, call),
            Expr::MethodCall(call) => self.method_call(expr, call),
            Expr::Closure(closure) => self.free_closure(closure),
            Expr::Const(_) => Level::Passive.into(),
            Expr::RawAddr(address) => self.pointer(&address.expr),
            _ => self.control_flow(expr),
        }
    }

    fn control_flow(&mut self, expr: &Expr) -> Act {
        match expr {
            Expr::Unsafe(block) => self.block(&block.block),
            Expr::Block(block) if block.label.is_none() => self.block(&block.block),
            Expr::Block(block) => self.breakable(expr, block.label.as_ref(), false, |this| {
                let value = this.block(&block.block);
                let slot = this.slot(key(expr), 0);
                let want = this.raise(slot, &value.settled());
                this.sink_block(&block.block, &want);
            }),
            Expr::Loop(repeat) => {
                self.breakable(expr, repeat.label.as_ref(), true, |this| drop(this.block(&repeat.body)))
            }
            Expr::While(repeat) => self.breakable(expr, repeat.label.as_ref(), true, |this| {
                this.expr(&repeat.cond);
                this.block(&repeat.body);
            }),
            Expr::ForLoop(each) => {
                let element = self.iterable(&each.expr);
                self.breakable(expr, each.label.as_ref(), true, |this| {
                    this.bind(&each.pat, &element);
                    this.block(&each.body);
                })
            }
            Expr::Let(test) => {
                let act = self.scrutinee(&test.expr, [&*test.pat]);
                self.bind(&test.pat, &act);
                Level::Discrete.into()
            }
            Expr::If(branch) => {
                self.scoped(|this| {
                    this.expr(&branch.cond);
                    this.block(&branch.then_branch);
                });
                let Some((_, otherwise)) = &branch.else_branch else { return Level::Empty.into() };
                self.expr(otherwise);
                self.meet(tails(&branch.then_branch).into_iter().chain([&**otherwise]), false)
            }
            Expr::Match(choice) => {
                let act = self.scrutinee(&choice.expr, choice.arms.iter().map(|arm| &arm.pat));
                for arm in &choice.arms {
                    self.scoped(|this| {
                        this.bind(&arm.pat, &act);
                        this.expr(&arm.body);
                    });
                }
                self.meet(choice.arms.iter().map(|arm| &*arm.body), false)
            }
            Expr::Break(exit) => {
                let is_target = |(label, is_loop, _): &&(Option<Lifetime>, bool, _)| {
                    if exit.label.is_some() { *label == exit.label } else { *is_loop }
                };
                let slot = self.pass.breaks.iter().rev().find(is_target).map(|target| target.2);
                self.leave(exit.expr.as_deref(), slot)
            }
            Expr::Return(exit) => self.leave(exit.expr.as_deref(), self.pass.returns.last().copied()),
            Expr::Async(_) | Expr::Await(_) | Expr::TryBlock(_) | Expr::Yield(_) => {
                let message =
                    "this cannot be differentiated; move it to a function of its own, and pass in its result";
                self.error(start_of(expr), message);
                Level::Empty.into()
            }
            _ => Level::Empty.into(),
        }
    }

    fn breakable(
        &mut self,
        expr: &Expr,
        label: Option<&syn::Label>,
        is_loop: bool,
        body: impl FnOnce(&mut Self),
    ) -> Act {
        let slot = self.slot(key(expr), 0);
        self.pass.breaks.push((label.map(|label| label.name.clone()), is_loop, slot));
        self.scoped(body);
        self.pass.breaks.pop();
        self.variables[slot].act.clone()
    }

    /// A `break` or `return` that gives `value` to `slot`.
    fn leave(&mut self, value: Option<&Expr>, slot: Option<super::Variable>) -> Act {
        if let (Some(value), Some(slot)) = (value, slot) {
            let act = self.expr(value);
            // The function's own result has the form of its written type.
            let is_own = self.pass.returns.first() == Some(&slot);
            let want =
                if is_own { self.variables[slot].act.clone() } else { self.raise(slot, &act.settled()) };
            self.sink(value, &want);
        }
        Level::Empty.into()
    }

    /// The elements of something that is iterated over. A range of them has integers.
    pub(super) fn iterable(&mut self, expr: &Expr) -> Act {
        let Expr::Range(range) = bare(expr) else { return self.expr(expr) };
        self.discrete([&range.start, &range.end].into_iter().flatten().map(|end| &**end));
        self.pass.acts.insert(key(expr), Level::Discrete.into());
        Level::Discrete.into()
    }

    pub(super) fn discrete<'e>(&mut self, operands: impl IntoIterator<Item = &'e Expr>) -> Act {
        operands.into_iter().for_each(|operand| drop(self.expr(operand)));
        Level::Discrete.into()
    }

    fn read_of(&mut self, expr: &Expr) -> Act {
        let act = self.expr(expr);
        self.read(&act)
    }

    /// Lifts all of a tuple or an array if any of it may be lifted.
    fn settle(&mut self, expr: &Expr, act: Act) -> Act {
        let settled = act.settled();
        self.pass.acts.insert(key(expr), act);
        self.sink(expr, &settled);
        settled
    }

    fn path(&mut self, expr: &Expr, path: &syn::ExprPath) -> Act {
        if let Some(variable) = self.variable(expr) {
            let act = self.variables[variable].act.clone();
            return if self.pass.frozen.is_some() && !self.pass.in_payload {
                act.replacing(Level::Lost, Level::Passive)
            } else {
                act
            };
        }
        let mut names = path.path.segments.iter().rev().map(|segment| &segment.ident);
        let (Some(last), qualifier) = (names.next(), names.next()) else { return Level::Passive.into() };
        // `None::<f64>` does not fit any form, as `None` does.
        if last == "None"
            && qualifier.is_none_or(|owner| owner == "Option")
            && path.path.segments.iter().all(|segment| segment.arguments.is_none())
        {
            Level::Empty.into()
        } else if qualifier.is_some_and(|name| table::is_integer(&name.to_string()))
            || self.function.is_const(last)
        {
            Level::Discrete.into()
        } else if !names_function(&path.path) || self.pass.frozen.is_some() {
            Level::Passive.into()
        } else {
            let (act, lifted) = self.choice(key(expr));
            if lifted {
                self.check_function_value(&path.path);
                self.step(expr, self.function_value(path));
            }
            act
        }
    }

    /// An operand of arithmetic. A name there is no function, even if it is unknown or misspelt.
    fn operand(&mut self, operand: &Expr) -> Act {
        let is_unknown = matches!(operand, Expr::Path(path) if names_function(&path.path));
        if !is_unknown || self.variable(operand).is_some() {
            return self.expr(operand);
        }
        self.pass.acts.insert(key(operand), Level::Passive.into());
        Level::Passive.into()
    }

    fn binary(&mut self, expr: &Expr, ExprBinary { left, op, right, .. }: &ExprBinary) -> Act {
        use BinOp::*;
        match op {
            And(_) | Or(_) | Shl(_) | Shr(_) => self.discrete([&**left, right]),
            Eq(_) | Ne(_) | Lt(_) | Le(_) | Gt(_) | Ge(_) => {
                self.discrete([&**left, right]);
                self.compare(left, right);
                Level::Discrete.into()
            }
            Add(_) | Sub(_) | Mul(_) | Div(_) | Rem(_) | BitXor(_) | BitAnd(_) | BitOr(_) => {
                let levels = [self.operand(left).level(), self.operand(right).level()];
                let level = levels[0].max(levels[1]);
                match level {
                    Level::Unsure if !levels.contains(&Level::Lost) => {
                        self.step(expr, Step::Paired(levels.map(|level| level == Level::Passive)));
                    }
                    Level::Unsure | Level::Active => {
                        [left, right]
                            .into_iter()
                            .for_each(|side| self.sink_as(side, &Level::Active.into(), true));
                        return Level::Active.into();
                    }
                    _ => {}
                }
                level.into()
            }
            _ => {
                self.operand(right);
                self.changed_place(left);
                self.store(expr, left, right, false);
                if self.act_of(left).is_live() {
                    self.pass.plan.steps.entry(key(expr)).or_insert(Step::Compound);
                    self.check_order(left, right);
                }
                Level::Empty.into()
            }
        }
    }

    /// Gives two values that are compared one form.
    pub(super) fn compare(&mut self, left: &Expr, right: &Expr) {
        let levels = [self.act_of(left).level(), self.act_of(right).level()];
        if levels.contains(&Level::Discrete) || levels.contains(&Level::Empty) {
        } else if levels.contains(&Level::Unsure) || levels.contains(&Level::Lost) {
            [left, right].into_iter().for_each(|side| self.lower(side, Access::Read));
        } else {
            self.meet([left, right], true);
        }
    }

    fn assign(&mut self, write: &Expr, place: &Expr, value: &Expr) {
        match place {
            Expr::Tuple(syn::ExprTuple { elems, .. }) | Expr::Array(syn::ExprArray { elems, .. }) => {
                self.assign_parts(elems.iter().collect(), value);
            }
            _ => {
                self.changed_place(place);
                self.store(write, place, value, false);
            }
        }
    }

    /// `(a, b) = value`.
    fn assign_parts(&mut self, places: Vec<&Expr>, value: &Expr) {
        let mut want = self.act_of(value).settled();
        for (k, place) in places.iter().enumerate() {
            self.changed_place(place);
            if want.part(k, places.len()).is_live() {
                self.write(place, &Level::Active.into());
            }
        }
        if places.iter().any(|place| self.act_of(place).is_live()) {
            want = want.join(&Level::Active.into());
            places.iter().for_each(|place| self.write(place, &Level::Active.into()));
        }
        self.sink(value, &want);
    }

    fn cast(&mut self, expr: &Expr, cast: &syn::ExprCast) -> Act {
        let act = self.expr(&cast.expr);
        if matches!(*cast.ty, syn::Type::Ptr(_)) {
            return self.pointer(&cast.expr);
        }
        if table::is_discrete(&cast.ty) {
            self.lower(&cast.expr, Access::Read);
            return Level::Discrete.into();
        }
        if !act.is_live() {
            return act.replacing(Level::Discrete, Level::Passive).replacing(Level::Empty, Level::Passive);
        }
        if crate::syntax::type_path(&cast.ty)
            .is_some_and(|path| path.segments.iter().all(|s| s.arguments.is_none()))
        {
            self.step(expr, Step::Cast);
        } else {
            self.lift_type(&cast.ty, &act);
        }
        act.settled()
    }

    fn pointer(&mut self, target: &Expr) -> Act {
        if self.expr(target).is_live() {
            let message = "a raw pointer would hide this active value; index it instead, or give the function \
                           hand-written `tangent` and `adjoint` rules";
            self.error(start_of(target), message);
        }
        Level::Passive.into()
    }

    /// A closure that is not the argument of a standard method. Its parameters are what its calls give it.
    fn free_closure(&mut self, closure: &ExprClosure) -> Act {
        let (choice, lifted) = self.choice(key(closure));
        let floor = Act::from(if lifted { Level::Active } else { Level::Empty });
        let slots: Vec<_> = (0..=closure.inputs.len()).map(|k| self.slot(key(closure), k)).collect();
        let acts: Vec<Act> = slots.iter().map(|&slot| self.raise(slot, &floor)).collect();
        let given: Vec<Act> =
            acts[1..].iter().map(|act| act.replacing(Level::Empty, Level::Passive)).collect();
        let result = self.closure(closure, &given);
        // A parameter that is not `mut` and yet becomes active is a `&mut` through which a result is written.
        let is_written = |input: &syn::Pat| {
            let pattern = if let syn::Pat::Type(typed) = input { &*typed.pat } else { input };
            matches!(pattern, syn::Pat::Ident(name) if name.mutability.is_none())
                && self.pass.plan.rebound.contains_key(&key(pattern))
        };
        let is_live =
            result.is_live() || given.iter().any(Act::is_live) || closure.inputs.iter().any(is_written);
        match result.level() {
            _ if is_live => choice.join(&Level::Active.into()),
            Level::Lost => choice.join(&Level::Lost.into()),
            _ => choice,
        }
    }

    /// Analyses a closure whose parameters are `given`, and returns its result.
    pub(super) fn closure(&mut self, closure: &ExprClosure, given: &[Act]) -> Act {
        let slot = self.slot(key(closure), 0);
        let breaks = std::mem::take(&mut self.pass.breaks);
        self.pass.returns.push(slot);
        let mut value = self.scoped(|this| {
            closure.inputs.iter().zip(given).for_each(|(pattern, act)| this.bind(pattern, act));
            let value = this.expr(&closure.body);
            let is_apart = matches!(value, Act::Tuple(_)) && this.apart.contains(&key(closure));
            let want = this.raise(slot, &if is_apart { value } else { value.settled() });
            this.sink(&closure.body, &want);
            want
        });
        self.pass.returns.pop();
        self.pass.breaks = breaks;
        if let ReturnType::Type(_, ty) = &closure.output {
            self.lift_type(ty, &value);
            value = self.annotated(ty, &value);
        }
        value
    }

    /// Whether an argument is a closure or a function, which goes without an `Arg`.
    pub(super) fn is_callable(&self, expr: &Expr) -> bool {
        match bare(expr) {
            Expr::Closure(_) => true,
            Expr::Reference(reference) => self.is_callable(&reference.expr),
            Expr::Unary(unary) => self.is_callable(&unary.expr),
            Expr::Cast(cast) => self.is_callable(&cast.expr),
            Expr::If(branch) => tails(&branch.then_branch).into_iter().any(|tail| self.is_callable(tail)),
            Expr::Match(choice) => choice.arms.iter().any(|arm| self.is_callable(&arm.body)),
            Expr::Call(call) if super::sinks::is_wrapper(call) => {
                call.args.iter().any(|inner| self.is_callable(inner))
            }
            Expr::Path(path) => match self.variable(expr) {
                Some(variable) => matches!(self.variables[variable].role, Role::Closure(_) | Role::Callable),
                // An arm's or a block's own variable is no longer in scope here.
                None if path.path.get_ident().is_some_and(|name| self.function.rebinds(name)) => false,
                None => names_function(&path.path),
            },
            _ => false,
        }
    }
}
