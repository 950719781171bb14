//! Turns the patterns that only a plain float can match into guards.
//!
//! `0.0..1.0` becomes a binding, and a guard that matches the binding's `passive!` value. Floats are never matched
//! exhaustively, so the arms still cover what they did.

use quote::format_ident;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Arm, Expr, Lit, Pat, Path, parse_quote};

use crate::syntax::{is_capitalised, type_path};
use crate::{sources, table};

/// The arms that do what this one does. Each alternative that has such a pattern needs a guard, and so an arm.
pub fn guarded(arm: Arm, runtime: &Path) -> Vec<Arm> {
    let (pattern, guard) = match &arm.pat {
        Pat::Guard(own) => (&*own.pat, Some(&own.guard)),
        pattern => (pattern, None),
    };
    let alternatives = match pattern {
        Pat::Or(all) if !is_of_floats(pattern) => all.cases.iter().collect(),
        _ => vec![pattern],
    };
    let (mut has_floats, mut patterns) = (false, Vec::new());
    for mut pattern in alternatives.into_iter().cloned() {
        let mut tests = Tests { runtime, all: Vec::new() };
        tests.visit_pat_mut(&mut pattern);
        has_floats |= !tests.all.is_empty();
        let all = tests.all.into_iter().chain(guard.map(|guard| (**guard).clone()));
        if let Some(guard) = all.reduce(|first, second| match second {
            Expr::Binary(either) if matches!(either.op, syn::BinOp::Or(_)) => {
                parse_quote!(#first && (#either))
            }
            second => parse_quote!(#first && #second),
        }) {
            let (pat, guard) = (pattern.into(), guard.into());
            pattern =
                Pat::Guard(syn::PatGuard { attrs: Vec::new(), pat, if_token: Default::default(), guard });
        }
        patterns.push(pattern);
    }
    if !has_floats {
        return vec![arm];
    }
    patterns.into_iter().map(|pat| Arm { pat, comma: Some(Default::default()), ..arm.clone() }).collect()
}

/// The tests of the patterns that have been replaced by bindings.
struct Tests<'a> {
    runtime: &'a Path,
    all: Vec<Expr>,
}

impl VisitMut for Tests<'_> {
    fn visit_pat_mut(&mut self, pattern: &mut Pat) {
        let (name, tested) = match pattern {
            Pat::Ident(own) if own.subpat.as_ref().is_some_and(|(_, part)| is_of_floats(part)) => {
                (own.ident.clone(), own.subpat.take().map(|(_, part)| *part))
            }
            _ if is_of_floats(pattern) => {
                let name = format_ident!("__float{}", self.all.len(), span = pattern.span());
                let tested = std::mem::replace(pattern, parse_quote!(#name));
                (name, Some(tested))
            }
            // Its alternatives would bind different names.
            Pat::Or(_) => return,
            _ => return visit_mut::visit_pat_mut(self, pattern),
        };
        let runtime = self.runtime;
        self.all.push(parse_quote!((if let #tested = #runtime::passive!(#name) { true } else { false })));
    }
}

fn is_of_floats(pattern: &Pat) -> bool {
    fn is_float(value: &Expr) -> bool {
        match value {
            Expr::Lit(own) => matches!(own.lit, Lit::Float(_)),
            Expr::Unary(negative) => is_float(&negative.expr),
            Expr::Path(own) => is_constant(&own.path),
            _ => false,
        }
    }
    match pattern {
        Pat::Lit(own) => matches!(own.lit, Lit::Float(_)),
        Pat::Path(own) => is_constant(&own.path),
        Pat::Ident(own) => {
            own.subpat.is_none() && is_capitalised(&own.ident) && is_constant(&own.ident.clone().into())
        }
        Pat::Range(range) => range.start.iter().chain(&range.end).any(|end| is_float(end)),
        Pat::Paren(inner) => is_of_floats(&inner.pat),
        Pat::Or(all) => all.cases.iter().all(is_of_floats),
        _ => false,
    }
}

/// Whether a path names a constant that is a float.
fn is_constant(path: &Path) -> bool {
    let written = path.get_ident().and_then(sources::constant_type);
    let name = written.as_ref().and_then(type_path).map(table::last_name).or_else(|| table::qualifier(path));
    name.is_some_and(|name| table::is_float(&name))
}
