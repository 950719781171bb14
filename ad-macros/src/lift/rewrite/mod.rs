//! Carries out a [`Plan`]: the body's text, with lifted types, calls and conversions.

mod along;
mod calls;
mod conversions;
mod lines;
mod paths;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, Item, Pat, Stmt, Type};

use super::activity::{Plan, Step, key};
use super::macros;
use super::prepare::Prepared;
use crate::function::Function;
use crate::function::types::Types;
use crate::syntax::{generated_at, start_of};

/// Rewrites the patterns and the body. Returns the `let`s that convert the parameters which become active.
pub fn rewrite(
    function: &Function,
    prepared: &mut Prepared,
    plan: &Plan,
    types: &Types,
    has_arguments: bool,
) -> Vec<Stmt> {
    let mut rewriter = Rewriter {
        function,
        plan,
        types,
        imports: function.surroundings.imports.clone(),
        rebound: Vec::new(),
        may_escape: false,
        has_arguments,
    };
    prepared.patterns.iter_mut().for_each(|pattern| rewriter.visit_pat_mut(pattern));
    let rebound = std::mem::take(&mut rewriter.rebound);
    rewriter.visit_block_mut(&mut prepared.block);
    rebound
}

/// The statements that match the parameters' patterns.
pub fn bindings(function: &Function, prepared: &Prepared) -> TokenStream {
    let others =
        function.parameters.iter().zip(&prepared.patterns).filter(|(parameter, _)| parameter.name != "self");
    let bind = |(parameter, pattern): (&crate::function::Parameter, &Pat)| {
        let is_called = parameter.passing == crate::function::Passing::Callable
            && matches!(pattern, Pat::Ident(name) if name.mutability.is_none());
        let (mutable, name) = (is_called.then(|| quote!(mut)), &parameter.name);
        quote!(let #mutable #pattern = #name;)
    };
    others.map(bind).collect()
}

/// What a lifted body expects to have in scope.
pub fn prelude(Types { runtime, .. }: &Types) -> TokenStream {
    let hold = hold(Span::call_site());
    quote! {
        use #runtime::methods::lifted::*;
        let #hold = &#runtime::lift::Hold::new();
    }
}

/// The variable of the function's `Hold`.
fn hold(at: Span) -> syn::Ident {
    syn::Ident::new("__hold", generated_at(at))
}

struct Rewriter<'a> {
    function: &'a Function,
    plan: &'a Plan,
    types: &'a Types,
    /// The `use` items seen so far.
    imports: Vec<crate::function::Import>,
    /// The `let`s that convert the bindings just visited, for their owner to place.
    rebound: Vec<Stmt>,
    /// The code is in a `move` closure, which may be `'static` and so cannot borrow the function's `Hold`.
    may_escape: bool,
    /// The function is given `Arg`s, which the one along a direction is not.
    has_arguments: bool,
}

impl VisitMut for Rewriter<'_> {
    fn visit_item_mut(&mut self, _: &mut Item) {}

    fn visit_type_mut(&mut self, ty: &mut Type) {
        if self.plan.lifted_types.contains(&key(ty)) {
            *ty = self.types.lift(ty);
        } else if let Type::Tuple(tuple) = ty {
            tuple.elems.iter_mut().for_each(|part| self.visit_type_mut(part));
        }
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        for statement in &block.stmts {
            if let Stmt::Item(Item::Use(import)) = statement {
                self.imports.extend(crate::function::Import::all(import));
            }
        }
        let outer = std::mem::take(&mut self.rebound);
        let mut after = Vec::new();
        for statement in &mut block.stmts {
            self.visit_stmt_mut(statement);
            after.push(std::mem::take(&mut self.rebound));
        }
        let statements = std::mem::take(&mut block.stmts).into_iter().zip(after);
        block.stmts =
            statements.flat_map(|(statement, after)| [statement].into_iter().chain(after)).collect();
        self.rebound = outer;
    }

    fn visit_pat_mut(&mut self, pattern: &mut Pat) {
        let node = key(pattern);
        visit_mut::visit_pat_mut(self, pattern);
        if let Pat::Ident(binding) = pattern {
            binding.attrs.clear();
            if let Some(conversion) = self.plan.rebound.get(&node) {
                let name = &binding.ident;
                let value = self.convert(name.to_token_stream(), conversion, name.span());
                self.rebound.push(Stmt::Expr(
                    Expr::Verbatim(quote!(let mut #name = #value)),
                    Some(Default::default()),
                ));
            }
        }
        if self.plan.lifted_patterns.contains(&node) {
            self.lift_pattern(pattern);
        }
    }

    fn visit_arm_mut(&mut self, arm: &mut syn::Arm) {
        self.binding(|this| this.visit_pat_mut(&mut arm.pat), &mut arm.body);
        arm.comma.get_or_insert_default();
    }

    fn visit_field_value_mut(&mut self, field: &mut syn::FieldValue) {
        self.visit_expr_mut(&mut field.expr);
        field.colon_token.get_or_insert_default();
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let node = key(expr);
        let plan = self.plan;
        let is_changed = plan.conversions.contains_key(&node)
            || plan.lowered.contains_key(&node)
            || plan.arguments.contains_key(&node);
        let span =
            if is_changed || plan.steps.contains_key(&node) { start_of(expr) } else { Span::call_site() };
        let is_place = crate::syntax::name_of(expr).is_some();
        let step = plan.steps.get(&node);
        let compares_copies = lines::compares_copies(expr, plan);
        self.visit_children(expr);
        lines::keep(expr);
        if compares_copies {
            self.report_equality(expr);
        }
        if let Some(step) = step {
            self.apply(step, expr, generated_at(span));
        }
        if plan.numbers.contains(&node) {
            let (span, place) = (generated_at(start_of(expr)), &*expr);
            let runtime = self.runtime(span);
            *expr = Expr::Verbatim(quote_spanned!(span=> *#runtime::lift::probe::number(&mut #place)));
        }
        if let Some(&access) = plan.lowered.get(&node) {
            *expr = Expr::Verbatim(self.lower(expr, access, span));
        }
        if let Some(conversion) = plan.conversions.get(&node) {
            let copy = self.convert(expr.to_token_stream(), conversion, span);
            let is_read_only = plan.read_only.contains(&node);
            *expr = Expr::Verbatim(if is_read_only { quote::quote_spanned!(span=> (*&#copy)) } else { copy });
        }
        if let Some(&argument) = plan.arguments.get(&node) {
            let value = if plan.bases.contains(&node) { quote!(&(#expr)) } else { expr.to_token_stream() };
            *expr = Expr::Verbatim(self.argument(value, argument, is_place, span));
        }
    }
}

impl Rewriter<'_> {
    fn visit_children(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Call(call) if macros::opened(call).is_some() => {
                call.args.iter_mut().for_each(|piece| self.visit_expr_mut(piece));
                let closed = macros::opened(call).map(|callee| macros::close(callee, call));
                *expr = Expr::Verbatim(closed.unwrap_or_default());
            }
            Expr::Closure(closure) => {
                let outer = self.may_escape;
                self.may_escape |= closure.capture.is_some();
                visit_mut::visit_return_type_mut(self, &mut closure.output);
                self.binding(
                    |this| closure.inputs.iter_mut().for_each(|input| this.visit_pat_mut(input)),
                    &mut closure.body,
                );
                self.may_escape = outer;
            }
            Expr::ForLoop(each) => {
                self.visit_expr_mut(&mut each.expr);
                self.binding_in_block(|this| this.visit_pat_mut(&mut each.pat), &mut each.body);
            }
            Expr::While(repeat) => {
                self.binding_in_block(|this| this.visit_expr_mut(&mut repeat.cond), &mut repeat.body)
            }
            Expr::If(branch) => {
                self.binding_in_block(|this| this.visit_expr_mut(&mut branch.cond), &mut branch.then_branch);
                branch.else_branch.iter_mut().for_each(|(_, otherwise)| self.visit_expr_mut(otherwise));
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    /// Visits some patterns and then `body`, which begins by converting those of their bindings that need it.
    fn binding(&mut self, patterns: impl FnOnce(&mut Self), body: &mut Expr) {
        let rebound = self.rebound_by(patterns);
        self.visit_expr_mut(body);
        if !rebound.is_empty() {
            *body = Expr::Verbatim(quote!({ #(#rebound)* #body }));
        }
    }

    fn binding_in_block(&mut self, patterns: impl FnOnce(&mut Self), body: &mut Block) {
        let rebound = self.rebound_by(patterns);
        self.visit_block_mut(body);
        body.stmts.splice(0..0, rebound);
    }

    fn rebound_by(&mut self, patterns: impl FnOnce(&mut Self)) -> Vec<Stmt> {
        let outer = std::mem::take(&mut self.rebound);
        patterns(self);
        std::mem::replace(&mut self.rebound, outer)
    }

    fn apply(&mut self, step: &Step, expr: &mut Expr, span: Span) {
        let (runtime, mode) = (self.runtime(span), &self.types.mode);
        let tokens = match (step, &mut *expr) {
            (Step::Cast, Expr::Cast(syn::ExprCast { expr, ty, .. })) => {
                quote_spanned!(span=> #runtime::num::cast::<#ty, #mode>(#expr))
            }
            (Step::Paired(plain), Expr::Binary(binary)) => self.paired(binary, *plain, span),
            (Step::Compound, Expr::Binary(binary)) => compound(binary, span),
            (Step::Witnessed(place), write) => {
                let kind = self.kind(&quote!(&#place), span);
                let write = if let Expr::Binary(binary) = write {
                    compound(binary, span)
                } else {
                    write.to_token_stream()
                };
                quote_spanned!(span=> (match #kind { __target => #write }))
            }
            (step, expr) => return self.apply_to_call(step, expr, span),
        };
        *expr = Expr::Verbatim(tokens);
    }

    fn runtime(&self, span: Span) -> syn::Path {
        crate::syntax::respan(&self.types.runtime, generated_at(span))
    }
}

/// `place += value`, with the value first. `AddAssign` would borrow the place before it is evaluated.
fn compound(syn::ExprBinary { left, op, right, .. }: &syn::ExprBinary, span: Span) -> TokenStream {
    let value = lines::at_operator(op, &quote_spanned!(span=> __value));
    quote_spanned!(span=> (match (#right) { __value => #left #op #value }))
}
