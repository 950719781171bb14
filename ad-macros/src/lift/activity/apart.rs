//! Finds the tuples that a stage of an iterator makes and a later one takes apart, as in
//! `.map(|bar| (bar, k * bar.area)).map(|(bar, stiffness)| ..)`.
//!
//! Nothing stores them, so a passive part may stay plain, and its type needs no derivatives.

use std::collections::HashSet;

use syn::visit::{self, Visit};
use syn::{Block, Expr, ExprForLoop, ExprMethodCall, Pat};

use super::sinks::is_wrapper;
use super::{Key, key, tails};
use crate::syntax::bare;
use crate::table::among;

/// The stages whose items are what their closures give.
const MAKING: &str = "map flat_map filter_map map_while";
/// The other stages whose closures are the last to see an item.
const ENDING: &str = "for_each try_for_each fold try_fold any all find_map position";
/// The stages that hand items on as they are.
const PASSING: &str = "filter rev skip take step_by skip_while take_while inspect";

/// Those tuples of a body, and the closures that give them.
pub(super) fn tuples(body: &Block) -> HashSet<Key> {
    let mut search = Search(HashSet::new());
    search.visit_block(body);
    search.0
}

struct Search(HashSet<Key>);

impl Search {
    /// Notes an expression that gives such tuples: one of them, or an iterator.
    fn giver(&mut self, expr: &Expr) {
        match bare(expr) {
            tuple @ Expr::Tuple(_) => _ = self.0.insert(key(tuple)),
            Expr::Block(block) => self.block(&block.block),
            Expr::If(branch) => {
                self.block(&branch.then_branch);
                branch.else_branch.iter().for_each(|(_, other)| self.giver(other));
            }
            Expr::Match(choice) => choice.arms.iter().for_each(|arm| self.giver(&arm.body)),
            Expr::Call(call) if is_wrapper(call) && call.args.len() == 1 => self.giver(&call.args[0]),
            Expr::MethodCall(call) => match (call.method.to_string(), call.args.last().map(bare)) {
                (name, Some(Expr::Closure(closure))) if among(&name, MAKING) => {
                    self.0.insert(key(closure));
                    self.giver(&closure.body);
                }
                (name, _) if among(&name, PASSING) => self.giver(&call.receiver),
                _ => {}
            },
            _ => {}
        }
    }

    fn block(&mut self, block: &Block) {
        tails(block).into_iter().for_each(|tail| self.giver(tail));
    }
}

impl Visit<'_> for Search {
    fn visit_expr_method_call(&mut self, call: &ExprMethodCall) {
        let name = call.method.to_string();
        if let Some(Expr::Closure(closure)) = call.args.last().map(bare)
            && (among(&name, MAKING) || among(&name, ENDING))
            && closure.inputs.last().is_some_and(takes_apart)
        {
            self.giver(&call.receiver);
        }
        visit::visit_expr_method_call(self, call);
    }

    fn visit_expr_for_loop(&mut self, each: &ExprForLoop) {
        if takes_apart(&each.pat) && matches!(bare(&each.expr), Expr::MethodCall(_)) {
            self.giver(&each.expr);
        }
        visit::visit_expr_for_loop(self, each);
    }
}

fn takes_apart(pattern: &Pat) -> bool {
    match pattern {
        Pat::Type(typed) => takes_apart(&typed.pat),
        Pat::Tuple(tuple) => !tuple.elems.iter().any(|part| matches!(part, Pat::Rest(_))),
        _ => false,
    }
}
