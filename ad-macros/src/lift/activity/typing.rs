//! Follows written types through a body, so that second order can tell apart fields and methods of one name.
//!
//! Invariant: in doubt, a value is [`Known::Unknown`].

use std::collections::HashMap;

use syn::visit::{self, Visit};
use syn::{Expr, ExprCall, ExprMethodCall, Ident, Member, Pat, Path, Type, UnOp};

use super::{Key, key, tails};
use crate::function::Function;
use crate::lift::macros::{self, Kind};
use crate::lift::prepare::Prepared;
use crate::survey::{Known, Survey};
use crate::syntax::{bare, is_capitalised, name_of};
use crate::table::{self, Elementwise, among};

/// The types in one body.
#[derive(Default)]
pub struct Typing {
    /// `Self`.
    pub this: Known,
    found: HashMap<Key, Known>,
}

impl Typing {
    /// See the module.
    pub fn new(function: &Function, prepared: &Prepared, survey: &Survey) -> Self {
        let this = function.owner.self_type().map(|ty| survey.known(function, ty)).unwrap_or_default();
        let mut walk = Walk { function, survey, scope: Vec::new(), typing: Self { this, ..Self::default() } };
        for (parameter, pattern) in function.parameters.iter().zip(&prepared.patterns) {
            walk.bind(pattern, &walk.written(&parameter.ty));
        }
        walk.visit_block(&prepared.block);
        walk.typing
    }

    /// That of one of the body's expressions.
    pub fn of(&self, expr: &Expr) -> &Known {
        self.found.get(&key(expr)).unwrap_or(&Known::Unknown)
    }
}

struct Walk<'a> {
    function: &'a Function,
    survey: &'a Survey,
    /// The variables, innermost last.
    scope: Vec<(Ident, Known)>,
    typing: Typing,
}

impl Walk<'_> {
    fn written(&self, ty: &Type) -> Known {
        self.survey.known(self.function, ty)
    }

    fn variable(&self, expr: &Expr) -> Option<Known> {
        let name = name_of(expr)?;
        self.scope.iter().rfind(|(own, _)| own == name).map(|(_, known)| known.clone())
    }

    fn scoped(&mut self, run: impl FnOnce(&mut Self) -> Known) -> Known {
        let outer = self.scope.len();
        let known = run(self);
        self.scope.truncate(outer);
        known
    }

    fn block(&mut self, block: &syn::Block) -> Known {
        self.scoped(|this| {
            visit::visit_block(this, block);
            agreed(tails(block).into_iter().map(|tail| this.typing.of(tail).clone()).collect())
        })
    }

    fn expr(&mut self, expr: &Expr) -> Known {
        let known = self.evaluate(expr);
        self.typing.found.insert(key(expr), known.clone());
        known
    }

    fn evaluate(&mut self, expr: &Expr) -> Known {
        match expr {
            Expr::Path(_) => self.variable(expr).unwrap_or_default(),
            Expr::Lit(syn::ExprLit { lit: syn::Lit::Float(_) | syn::Lit::Int(_), .. }) => Known::Number,
            Expr::Paren(syn::ExprParen { expr: inner, .. })
            | Expr::Group(syn::ExprGroup { expr: inner, .. })
            | Expr::Reference(syn::ExprReference { expr: inner, .. }) => self.expr(inner),
            Expr::Unary(unary) => match self.expr(&unary.expr) {
                known @ Known::Named(_)
                    if matches!(unary.op, UnOp::Deref(_)) && !self.survey.has_deref(&known) =>
                {
                    known
                }
                Known::Named(_) => Known::Unknown,
                known => known,
            },
            Expr::Binary(binary) => match (self.expr(&binary.left), self.expr(&binary.right)) {
                (Known::Number, Known::Number) => Known::Number,
                _ => Known::Unknown,
            },
            Expr::Try(attempt) => self.expr(&attempt.expr).element(),
            Expr::Field(field) => {
                let owner = self.expr(&field.base);
                self.survey.field_type(&owner, None, &field.member)
            }
            Expr::Index(index) => match (self.expr(&index.expr), self.expr(&index.index)) {
                (whole @ Known::Holder(_), Known::Holder(_))
                    if matches!(bare(&index.index), Expr::Range(_)) =>
                {
                    whole
                }
                (whole, _) => whole.element(),
            },
            Expr::Range(_) => {
                visit::visit_expr(self, expr);
                Known::Number.held()
            }
            Expr::Tuple(tuple) => Known::Tuple(tuple.elems.iter().map(|part| self.expr(part)).collect()),
            Expr::Array(array) => {
                agreed(array.elems.iter().map(|element| self.expr(element)).collect()).held()
            }
            Expr::Repeat(repeat) => self.expr(&repeat.expr).held(),
            Expr::Struct(literal) => {
                visit::visit_expr(self, expr);
                self.survey.constructed(&literal.path, &self.typing.this).0
            }
            Expr::Call(call) => self.call(call),
            Expr::MethodCall(call) => self.method(call),
            Expr::Let(test) => {
                let known = self.expr(&test.expr);
                self.bind(&test.pat, &known);
                Known::Unknown
            }
            Expr::Block(own) if own.label.is_none() => self.block(&own.block),
            Expr::If(choice) => {
                let first = self.scoped(|this| {
                    this.expr(&choice.cond);
                    this.block(&choice.then_branch)
                });
                let second = choice.else_branch.as_ref().map(|(_, otherwise)| self.expr(otherwise));
                agreed(vec![first, second.unwrap_or_default()])
            }
            Expr::Match(choice) => {
                let known = self.expr(&choice.expr);
                let arm = |arm: &syn::Arm| {
                    self.scoped(|this| {
                        this.bind(&arm.pat, &known);
                        this.expr(&arm.body)
                    })
                };
                agreed(choice.arms.iter().map(arm).collect())
            }
            Expr::ForLoop(each) => self.scoped(|this| {
                let element = this.expr(&each.expr).element();
                this.bind(&each.pat, &element);
                this.block(&each.body)
            }),
            _ => self.scoped(|this| {
                visit::visit_expr(this, expr);
                Known::Unknown
            }),
        }
    }

    fn call(&mut self, call: &ExprCall) -> Known {
        self.expr(&call.func);
        let first = call.args.iter().map(|argument| self.expr(argument)).reduce(|first, _| first);
        match bare(&call.func) {
            _ if macros::opened(call)
                .is_some_and(|own| macros::kind(own) == Kind::Collection && own.path.is_ident("vec")) =>
            {
                first.unwrap_or_default()
            }
            Expr::Path(callee) if callee.qself.is_none() && self.variable(&call.func).is_none() => {
                match callee.path.segments.last() {
                    _ if callee.path.is_ident("Some") => first.unwrap_or_default().held(),
                    Some(last) if is_capitalised(&last.ident) => {
                        self.survey.constructed(&callee.path, &self.typing.this).0
                    }
                    _ => self.survey.result(&callee.path, &self.typing.this),
                }
            }
            _ => Known::Unknown,
        }
    }

    fn method(&mut self, call: &ExprMethodCall) -> Known {
        let (receiver, name) = (self.expr(&call.receiver), call.method.to_string());
        let (element, mut arguments) = (receiver.element(), Vec::new());
        for argument in &call.args {
            let at = match &*name {
                "map" | "for_each" | "filter" | "filter_map" | "flat_map" | "any" | "all" | "find" => Some(0),
                "fold" => Some(1).filter(|_| arguments.len() == 1),
                _ => None,
            };
            arguments.push(match argument {
                Expr::Closure(closure) => self.scoped(|this| {
                    for (k, input) in closure.inputs.iter().enumerate() {
                        this.bind(input, if Some(k) == at { &element } else { &Known::Unknown });
                    }
                    this.expr(&closure.body);
                    Known::Unknown
                }),
                _ => self.expr(argument),
            });
        }
        const KEEPING: &str =
            "iter iter_mut into_iter rev skip take step_by filter copied cloned to_vec as_ref as_mut
            as_slice first last next pop find";
        match (&receiver, &*name, &arguments[..]) {
            (_, "clone", []) => receiver,
            (Known::Number, ..) if Elementwise::of_method(&name, arguments.len()).is_some() => receiver,
            (Known::Holder(_), ..) if among(&name, KEEPING) => receiver,
            (Known::Holder(_), "unwrap" | "expect", _) => element,
            (Known::Holder(_), "len", []) => Known::Number,
            (Known::Holder(_), "map" | "filter_map" | "flat_map", _) => Known::Unknown.held(),
            (Known::Holder(_), "windows" | "chunks" | "chunks_exact", _) => receiver.held(),
            (Known::Holder(_), "enumerate", []) => Known::Tuple(vec![Known::Number, element]).held(),
            (Known::Holder(_), "zip", [other]) => Known::Tuple(vec![element, other.element()]).held(),
            _ => self.survey.method_result(&receiver, &name),
        }
    }

    fn bind(&mut self, pattern: &Pat, known: &Known) {
        match pattern {
            Pat::Ident(name) => {
                self.scope.push((name.ident.clone(), known.clone()));
                name.subpat
                    .iter()
                    .filter(|(_, inner)| !matches!(**inner, Pat::Rest(_)))
                    .for_each(|(_, inner)| self.bind(inner, known));
            }
            Pat::Type(typed) => self.bind(&typed.pat, &self.written(&typed.ty)),
            Pat::Reference(syn::PatReference { pat, .. }) | Pat::Paren(syn::PatParen { pat, .. }) => {
                self.bind(pat, known)
            }
            Pat::Guard(guarded) => {
                self.bind(&guarded.pat, known);
                self.expr(&guarded.guard);
            }
            Pat::Tuple(tuple) => {
                for (member, part) in positions(&tuple.elems) {
                    let own = member.map(|member| self.survey.field_type(known, None, &member));
                    self.bind(part, &own.unwrap_or_default());
                }
            }
            Pat::TupleStruct(own) if among(&table::last_name(&own.path), "Some Ok") => {
                own.elems.iter().for_each(|inner| self.bind(inner, &known.element()));
            }
            Pat::TupleStruct(own) => self.bind_fields(&own.path, positions(&own.elems)),
            Pat::Struct(own) => {
                self.bind_fields(
                    &own.path,
                    own.fields.iter().map(|own| (Some(own.member.clone()), &*own.pat)),
                );
            }
            _ => visit::visit_pat(self, pattern),
        }
    }

    fn bind_fields<'p>(&mut self, path: &Path, fields: impl Iterator<Item = (Option<Member>, &'p Pat)>) {
        let (owner, variant) = self.survey.constructed(path, &self.typing.this);
        for (member, part) in fields {
            let own = member.map(|member| self.survey.field_type(&owner, variant.as_deref(), &member));
            self.bind(part, &own.unwrap_or_default());
        }
    }
}

/// The type of values that meet. One of them alone does not tell, since it may be coerced.
fn agreed(all: Vec<Known>) -> Known {
    all.first().filter(|first| all.iter().all(|own| own == *first)).cloned().unwrap_or_default()
}

/// The parts of a tuple's pattern, each with its position unless it follows a `..`.
pub(super) fn positions<'p>(
    parts: impl IntoIterator<Item = &'p Pat>,
) -> impl Iterator<Item = (Option<Member>, &'p Pat)> {
    let mut has_rest = false;
    parts.into_iter().enumerate().filter_map(move |(at, part)| {
        let is_rest = matches!(part, Pat::Rest(_));
        has_rest |= is_rest;
        (!is_rest).then(|| ((!has_rest).then(|| at.into()), part))
    })
}

impl Visit<'_> for Walk<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        self.expr(expr);
    }

    fn visit_pat(&mut self, pattern: &Pat) {
        self.bind(pattern, &Known::Unknown);
    }

    fn visit_block(&mut self, block: &syn::Block) {
        self.block(block);
    }

    fn visit_local(&mut self, local: &syn::Local) {
        let known = local.init.as_ref().map(|init| self.expr(&init.expr));
        local
            .init
            .iter()
            .flat_map(|init| &init.diverge)
            .for_each(|(_, otherwise)| self.visit_expr(otherwise));
        let outer = self.scope.len();
        self.bind(&local.pat, &known.unwrap_or_default());
        // Under `#[cfg]` the name may stand for an earlier variable.
        self.scope[outer..]
            .iter_mut()
            .filter(|_| !local.attrs.is_empty())
            .for_each(|own| own.1 = Known::Unknown);
    }

    fn visit_item(&mut self, _: &syn::Item) {}
}
