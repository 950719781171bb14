//! Turns `rayon`'s iterator chains into the standard ones that both transforms know.
//!
//! ```text
//! x.par_iter().with_min_len(8).map(f).reduce(zero, add)      x.iter().map(f).fold(zero(), add)
//! ```
//!
//! Lifted code then runs them on the caller's thread, where its tape is. Direct code shares a plain sum among
//! threads again, for which the chain is marked. A chain with a method that is not listed here stays as it is
//! written, and is refused if an active value meets it.

use proc_macro2::Span;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, ExprGroup, ExprMethodCall, Ident, Item, Local, parse_quote};

use crate::syntax::bare;
use crate::table::among;

const SOURCES: &str = "par_iter par_iter_mut into_par_iter par_windows par_chunks par_chunks_mut par_chunks_exact \
                       par_chunks_exact_mut";
const ADAPTORS: &str = "map filter filter_map flat_map flat_map_iter copied cloned zip chain enumerate rev skip take \
                        step_by with_min_len with_max_len";
const CONSUMERS: &str = "sum product collect unzip for_each count min_by max_by reduce";

/// Rewrites every chain that has a standard counterpart.
pub fn made_sequential(mut body: Block) -> Block {
    Sequential.visit_block_mut(&mut body);
    body
}

/// Whether a chain of methods starts a parallel iterator somewhere.
pub fn is_parallel(call: &ExprMethodCall) -> bool {
    links(call).any(|link| is(link, SOURCES) || link.method == "par_bridge")
}

/// Whether this `sum` was written as a parallel one, and threads can each walk a copy of its iterator.
///
/// The mark is three invisible groups around the receiver, which every other stage looks through.
pub fn is_shared_sum(call: &ExprMethodCall) -> bool {
    let layers = std::iter::successors(Some(&*call.receiver), |layer| match layer {
        Expr::Group(group) => Some(&group.expr),
        _ => None,
    });
    layers.count() > MARK
}

const MARK: usize = 3;

struct Sequential;

impl VisitMut for Sequential {
    fn visit_item_mut(&mut self, _: &mut Item) {}

    fn visit_local_mut(&mut self, local: &mut Local) {
        if let Some(Expr::MethodCall(call)) = local.init.as_mut().map(|init| &mut *init.expr)
            && is_known(call)
        {
            rename(call);
        }
        visit_mut::visit_local_mut(self, local);
    }

    fn visit_expr_method_call_mut(&mut self, call: &mut ExprMethodCall) {
        if is(call, CONSUMERS) && inner(&call.receiver).is_some_and(is_known) {
            let is_shared = call.method == "sum" && inner(&call.receiver).is_some_and(can_be_copied);
            rename(call);
            if let ("reduce", Some(identity)) = (&*call.method.to_string(), call.args.first_mut()) {
                *identity = match bare(identity) {
                    Expr::Closure(closure) => (*closure.body).clone(),
                    function => parse_quote!((#function)()),
                };
                call.method = Ident::new("fold", call.method.span());
            }
            for _ in 0..if is_shared { MARK } else { 0 } {
                let expr = Box::new(std::mem::replace(&mut *call.receiver, Expr::PLACEHOLDER));
                let group_token = syn::token::Group(Span::call_site());
                *call.receiver = Expr::Group(ExprGroup { attrs: Vec::new(), group_token, expr });
            }
        }
        visit_mut::visit_expr_method_call_mut(self, call);
    }
}

fn is(call: &ExprMethodCall, names: &str) -> bool {
    among(&call.method.to_string(), names)
}

fn inner(expr: &Expr) -> Option<&ExprMethodCall> {
    if let Expr::MethodCall(call) = expr { Some(call) } else { None }
}

/// The calls of a chain, from the last to the first.
fn links(call: &ExprMethodCall) -> impl Iterator<Item = &ExprMethodCall> {
    std::iter::successors(Some(call), |link| inner(bare(&link.receiver)))
}

/// The parallel iterators that an adaptor is given, as `zip` and `flat_map` are.
fn operands(call: &ExprMethodCall) -> impl Iterator<Item = &ExprMethodCall> {
    call.args.iter().filter_map(move |argument| match argument {
        Expr::Closure(closure) => inner(&closure.body).filter(|_| call.method == "flat_map"),
        other => inner(other),
    })
}

/// Whether a chain is a source and adaptors that all have counterparts.
fn is_known(call: &ExprMethodCall) -> bool {
    is(call, SOURCES)
        || is(call, ADAPTORS)
            && operands(call).all(|operand| !is_parallel(operand) || is_known(operand))
            && inner(&call.receiver).is_some_and(is_known)
}

/// Whether the standard iterator of a known chain is cheap to clone.
fn can_be_copied(call: &ExprMethodCall) -> bool {
    if call.method == "into_par_iter" {
        return matches!(bare(&call.receiver), Expr::Range(_) | Expr::Reference(_));
    }
    if is(call, SOURCES) {
        return !call.method.to_string().ends_with("_mut");
    }
    let lends =
        |argument: &Expr| matches!(argument, Expr::Reference(reference) if reference.mutability.is_some());
    !call.args.iter().any(lends)
        && operands(call).all(|operand| !is_parallel(operand) || can_be_copied(operand))
        && inner(&call.receiver).is_some_and(can_be_copied)
}

/// Gives a known chain its standard names.
fn rename(call: &mut ExprMethodCall) {
    let (name, span) = (call.method.to_string(), call.method.span());
    if among(&name, SOURCES) {
        call.method = Ident::new(&name.replacen("par_", "", 1), span);
        return;
    }
    if name == "flat_map_iter" {
        call.method = Ident::new("flat_map", span);
    }
    for argument in &mut call.args {
        let operand = match argument {
            Expr::Closure(closure) if name == "flat_map" => &mut *closure.body,
            other => other,
        };
        if let Expr::MethodCall(operand) = operand
            && is_known(operand)
        {
            rename(operand);
        }
    }
    if let Expr::MethodCall(receiver) = &mut *call.receiver {
        rename(receiver);
        if among(&name, "with_min_len with_max_len") {
            *call = receiver.clone();
        }
    }
}
