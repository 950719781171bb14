//! Finds the matrices that a function only hands on to a solve. Lifted code passes them on unlifted, since to
//! interleave a large matrix with its tangent, and to take it apart again, costs a sixth of factoring it.

use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{Expr, ExprCall, ExprClosure, Ident, Pat};

use super::{Function, Owner, Parameter};
use crate::syntax::bare;

impl Function {
    /// The name of a parameter, if it is an active matrix that is mentioned once, as in `linalg::solve(a, ..)`.
    pub fn handed_on<'p>(&self, parameter: &'p Parameter) -> Option<&'p Ident> {
        let Pat::Ident(syn::PatIdent { ident, by_ref: None, subpat: None, .. }) = &parameter.pattern else {
            return None;
        };
        let (options, ty) = (&self.options, parameter.ty.to_token_stream().to_string());
        let is_matrix = ty.starts_with('&')
            && !ty.contains("mut ")
            && ["Array2 < f64 >", "ArrayRef2 < f64 >"].iter().any(|end| ty.ends_with(end));
        let is_read = options.solver.is_none() && options.tangent.is_none() && options.adjoint.is_none();
        let is_plain =
            matches!(self.owner, Owner::Free) && options.checkpoint.is_none() && !self.returns_borrow();
        let body = self.body.as_ref().filter(|_| parameter.active && is_matrix && is_read && is_plain)?;
        let mut solves = Solves { matrix: ident, found: false };
        solves.visit_block(body);
        // Words are counted in the text, so that those in a format string are too.
        let text = if solves.found { body.to_token_stream().to_string() } else { String::new() };
        let words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
        (words.filter(|word| ident == word).count() == 1).then_some(ident)
    }
}

struct Solves<'a> {
    matrix: &'a Ident,
    found: bool,
}

impl Visit<'_> for Solves<'_> {
    fn visit_expr_closure(&mut self, _: &ExprClosure) {}

    fn visit_expr_call(&mut self, call: &ExprCall) {
        if let (Expr::Path(callee), Some(Expr::Path(first))) = (bare(&call.func), call.args.first()) {
            let names: Vec<String> =
                callee.path.segments.iter().map(|segment| segment.ident.to_string()).collect();
            let is_solve = matches!(&names[..], [.., module, name]
                if module == "linalg" && matches!(name.as_str(), "solve" | "solve_spd" | "lstsq"));
            self.found |= is_solve && first.path.is_ident(self.matrix);
        }
        visit::visit_expr_call(self, call);
    }
}
