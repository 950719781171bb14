//! Lowers the closures that are passed to the crate's functions, and the calls of those that this one was passed.
//!
//! Invariant: every call of a closure is reversed, whether or not its result matters. Its logs are its owner's,
//! and would otherwise be read out of step.

use std::rc::Rc;

use proc_macro2::Span;
use quote::ToTokens;
use syn::spanned::Spanned;
use syn::{Expr, ExprCall, Type};

use super::call::Receiver;
use super::{Binding, Lowered, Lowerer, Role, Term, guess, uncovered};
use crate::function::{Callback, Function};
use crate::reverse::ir::{Access, Activity, Closures, Flow, Id, Operand, Origin, Place, Repeat, Statement};
use crate::reverse::kind::{Kind, Types};
use crate::reverse::syntax::bare;
use crate::sources::Callee;

impl Lowerer<'_> {
    /// A call of the parameter `id`.
    pub(super) fn call_back(&mut self, call: &ExprCall, id: Id, output: &Type) -> Lowered<Operand> {
        self.check_arguments(&call.args)?;
        let arguments = self.operands(&call.args)?;
        let (name, mark) = (bare(&call.func).to_token_stream(), self.block.len());
        let result =
            self.split_call([name.clone(), name], arguments, Receiver::None, true, self.types.kind(output))?;
        self.amend_call(mark, |call| call.callback = Some(id));
        Ok(result)
    }

    /// The one function among `callees`, if it takes closures and is direct code.
    pub(super) fn taker(&self, callees: &[Rc<Callee>]) -> Option<Rc<Callee>> {
        let [callee] = callees else { return None };
        let takes =
            callee.function.parameters.iter().any(|parameter| callee.function.callback(parameter).is_some());
        (takes && callee.is_annotated && callee.is_ordinary && (self.has_forward)(callee))
            .then(|| callee.clone())
    }

    /// A call of a [`Self::taker`], whose `arguments` begin with any receiver. `lower` makes it without the closures.
    pub(super) fn call_with_closures(
        &mut self,
        callee: &Function,
        arguments: &[&Expr],
        lower: impl FnOnce(&mut Self, Vec<Expr>) -> Lowered<Operand>,
    ) -> Lowered<Operand> {
        let arguments = self.captured_closures(callee, arguments)?;
        let data = callee.forward_order().into_iter().filter(|(_, _, callback)| callback.is_none());
        let (data, mark) =
            (data.map(|(position, ..)| arguments[position].clone()).collect(), self.block.len());
        let result = lower(self, data)?;
        self.pass_closures(callee, &arguments, mark)?;
        Ok(result)
    }

    /// Lowers the closures of the call that was made since `mark`.
    fn pass_closures(&mut self, callee: &Function, arguments: &[Expr], mark: usize) -> Lowered<()> {
        let generics: Vec<_> = callee.all_generics().collect();
        let (types, mut closures) = (Types::new(&generics, None), Closures::default());
        let mut callbacks_used = Vec::new();
        for (position, _, callback) in callee.forward_order() {
            let Some(callback) = callback else { continue };
            closures.loops.push(self.labels + 1);
            self.passed_closure(&arguments[position], &callback, &types, &mut closures)?;
            let Some(Statement::Loop(closure)) = self.block.last() else { continue };
            let mut outputs = Vec::new();
            let mut is_checkpointed = false;
            for statement in &closure.body {
                statement.walk(&mut |inner| {
                    outputs.extend(inner.outputs().into_iter().filter(|&id| id < closure.counter));
                    is_checkpointed |= matches!(inner, Statement::Loop(inner) if inner.checkpoint.is_some());
                });
            }
            if is_checkpointed {
                return uncovered(
                    &arguments[position],
                    "`#[checkpoint]` in a closure that is passed to a function",
                );
            }
            let used: Vec<Id> =
                outputs.iter().copied().filter(|id| self.roles.get(id) == Some(&Role::Callback)).collect();
            if used.iter().any(|id| callbacks_used.contains(id)) {
                return uncovered(&arguments[position], "a closure that is passed on twice in one call");
            }
            callbacks_used.extend(used);
            closures.outputs.extend(outputs);
        }
        self.amend_call(mark, |call| call.closures = closures);
        Ok(())
    }

    /// The arguments that are closures with the copies of a `move` made, which must be before the call.
    fn captured_closures(&mut self, callee: &Function, arguments: &[&Expr]) -> Lowered<Vec<Expr>> {
        let each = |(parameter, &argument): (_, &&Expr)| {
            if callee.callback(parameter).is_none() {
                return Ok(argument.clone());
            }
            let mut function = bare(argument);
            while let Expr::Reference(syn::ExprReference { expr, .. })
            | Expr::Unary(syn::ExprUnary { expr, .. }) = function
            {
                function = bare(expr);
            }
            match function {
                Expr::Closure(_) | Expr::Path(_) => self.capture(function),
                _ => uncovered(argument, "a closure that a call or a branch gave"),
            }
        };
        callee.parameters.iter().zip(arguments).map(each).collect()
    }

    fn passed_closure(
        &mut self,
        function: &Expr,
        signature: &Callback,
        types: &Types,
        all: &mut Closures,
    ) -> Lowered<()> {
        let span = function.span();
        self.repeat(span, |this, _, _| {
            let (mut parameters, mut arguments) = (Vec::new(), Vec::new());
            for ty in &signature.inputs {
                let (access, kind) = (guess::access(ty), types.kind(ty));
                let id = this.given(kind, access, span);
                this.written.insert(id, ty.clone());
                all.sources.extend((access == Access::Exclusive).then(|| Place::whole(id)));
                parameters.push(id);
                arguments.push(Term::One(Operand { access, ..this.whole(id) }));
            }
            let seed = this.given(types.kind(&signature.output), Access::Exclusive, span);
            let value = this.apply(function, arguments)?;
            let value = this.build(value, span)?;
            let value = this.spill(value);
            this.consume(&value);
            let id = value.place.as_ref().map_or(0, |place| place.root);
            this.push(Statement::Yield(Place::whole(seed), value));
            all.sources.push(Place::whole(seed));
            all.outputs.extend(&parameters);
            Ok(Repeat::Callback(parameters, seed, id))
        })
    }

    /// A variable whose value or adjoint the callee gives.
    fn given(&mut self, kind: Kind, access: Access, span: Span) -> Id {
        let id = self.variable("argument", kind, span);
        let variable = &mut self.variables[id];
        variable.origin = Origin::Given;
        variable.activity = if variable.kind.is_discrete() { Activity::Passive } else { Activity::Active };
        variable.mutable = access == Access::Exclusive;
        variable.owned = access == Access::Value && variable.kind.is_number();
        self.push(Statement::Let(id, None, Flow::Opaque));
        id
    }

    /// Whether an expression names a closure that this function was passed.
    pub(super) fn is_callback(&self, expression: &Expr) -> bool {
        matches!(self.binding(expression), Some(Binding::Callback(..)))
    }
}
