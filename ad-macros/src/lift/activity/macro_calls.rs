//! Calls of macros: the standard ones by their kind, and any other as if it could do anything.

use syn::{Expr, ExprCall, Macro};

use super::sinks::is_wrapper;
use super::{Act, Analysis, Level, Role, key, standard_function};
use crate::lift::macros::{self, Kind};
use crate::sources;
use crate::syntax::mentions;

impl Analysis<'_> {
    pub(super) fn macro_call(&mut self, expr: &Expr, callee: &Macro, pieces: &[&Expr]) -> Act {
        let kind = macros::kind(callee);
        for piece in pieces {
            // An assertion may call a function that has no derivatives.
            let is_writing_closure = |name: &syn::Ident| {
                self.lookup(name)
                    .map(|at| &self.variables[at])
                    .is_some_and(|own| own.mutable && matches!(own.role, Role::Closure(_)))
            };
            let calls_plain_code = matches!(kind, Kind::Reading | Kind::Comparing)
                && calls_function(piece)
                && !mentions(piece, &is_writing_closure);
            if matches!(kind, Kind::Passive | Kind::PlainReading) || calls_plain_code {
                self.pass.fields_named = super::frozen::fields_named(piece);
                self.freeze(|this| this.expr(piece));
            } else {
                self.expr(piece);
                if kind == Kind::Unknown {
                    self.keep_unchanged(piece);
                }
            }
        }
        let is_live = |name: &syn::Ident| self.lookup(name).is_some_and(|v| self.variables[v].act.is_live());
        let any_live = pieces
            .iter()
            .any(|piece| self.act_of(piece).is_live() || names_in_text(piece).iter().any(is_live));
        match (kind, pieces) {
            (Kind::Passive, [value]) if self.act_of(value).level() == Level::Discrete => {
                Level::Discrete.into()
            }
            (Kind::Passive, _) => Level::Passive.into(),
            (Kind::Collection, [contents]) => self.act_of(contents),
            (Kind::Entries, _) => self.meet(pieces.iter().copied(), false).settled(),
            (Kind::Join, [_, arrays @ ..]) => self.meet(arrays.iter().copied(), true),
            (Kind::Comparing, [left, right, ..]) => {
                self.compare(left, right);
                Level::Empty.into()
            }
            (Kind::Text, _) if any_live && self.pass.frozen.is_none() => Level::Active.into(),
            (Kind::Text | Kind::Discrete, _) => Level::Discrete.into(),
            (Kind::Unknown, _) => self.unknown_macro(expr, callee, pieces),
            _ => Level::Empty.into(),
        }
    }

    /// A macro may write any of its active values to any of the variables that it is given or names.
    fn unknown_macro(&mut self, expr: &Expr, callee: &Macro, pieces: &[&Expr]) -> Act {
        let mut variables = callee
            .path
            .get_ident()
            .and_then(|name| self.pass.local_macros.get(name))
            .cloned()
            .unwrap_or_default();
        let unparsed = std::cell::RefCell::new(Vec::new());
        mentions(&callee.tokens, &|name| {
            unparsed.borrow_mut().extend(self.lookup(name));
            false
        });
        variables.extend(unparsed.into_inner());
        let named = variables.iter().map(|&variable| self.variables[variable].act.level());
        let levels: Vec<Level> = named.chain(pieces.iter().map(|piece| self.act_of(piece).level())).collect();
        variables.extend(pieces.iter().filter_map(|piece| self.root(piece)));
        variables.retain(|&variable| {
            self.variables[variable].mutable || !self.variables[variable].act.lenders().is_empty()
        });
        variables.extend(pieces.iter().flat_map(|piece| self.read_lenders(piece)));
        self.pass.macro_places.insert(key(expr), variables.clone());
        if levels.contains(&Level::Active) || levels.contains(&Level::Unsure) {
            self.activate(variables, None);
            Level::Unsure.into()
        } else if levels.contains(&Level::Lost) {
            self.lose(variables);
            Level::Lost.into()
        } else {
            Level::Passive.into()
        }
    }

    /// What a piece borrows mutably. A lowercase name in it need not be a function, so choices are left alone.
    fn read_lenders(&self, piece: &Expr) -> Vec<super::Variable> {
        let lenders = self.act_of(piece).lenders().into_iter();
        lenders.filter(|&lender| self.variables[lender].role != Role::Choice).collect()
    }
}

/// Whether an expression calls a free function that is not standard, and gives no active value to what it borrows.
fn calls_function(expr: &Expr) -> bool {
    use syn::visit::{self, Visit};
    #[derive(Default)]
    struct Search {
        calls: bool,
        writes: bool,
    }
    impl Visit<'_> for Search {
        fn visit_expr(&mut self, expr: &Expr) {
            let has_output = |callee: &std::rc::Rc<sources::Callee>| {
                callee.is_annotated && callee.function.active().any(|own| own.passing.is_mutable())
            };
            let callees = sources::called(expr);
            self.writes |= !callees.is_empty() && callees.iter().all(has_output);
            visit::visit_expr(self, expr);
        }
        fn visit_expr_call(&mut self, call: &ExprCall) {
            let is_path = matches!(&*call.func, Expr::Path(_)) && !is_wrapper(call);
            self.calls |= is_path && standard_function(call).is_none();
            visit::visit_expr_call(self, call);
        }
    }
    let mut search = Search::default();
    search.visit_expr(expr);
    search.calls && !search.writes && !mentions(expr, &|word| word == "mut")
}

/// The names that a format string captures.
fn names_in_text(expr: &Expr) -> Vec<syn::Ident> {
    let Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(text), .. }) = expr else { return Vec::new() };
    let text = text.value();
    text.split('{').skip(1).filter_map(|rest| syn::parse_str(rest.split([':', '}']).next()?).ok()).collect()
}
