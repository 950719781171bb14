//! Finds the matrices that a function only hands on to a solve. Lifted code passes them on unlifted, since to
//! interleave a large matrix with its tangent, and to take it apart again, costs a sixth of factoring it.

use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{Expr, ExprCall, ExprClosure, Ident, Pat};

use super::{Function, Owner, Parameter, Passing};
use crate::syntax::{bare, type_path};
use crate::table;

impl Function {
    /// The name of a parameter, if it is an active matrix that is mentioned once, as in `linalg::solve(a, ..)`.
    pub fn handed_on<'p>(&self, parameter: &'p Parameter) -> Option<&'p Ident> {
        let Pat::Ident(syn::PatIdent { ident, by_ref: None, subpat: None, .. }) = &parameter.pattern else {
            return None;
        };
        let options = &self.options;
        let is_read = options.solver.is_none() && options.tangent.is_none() && options.adjoint.is_none();
        let is_own = matches!(self.owner, Owner::Free) && !self.is_entry_point && !self.is_helper;
        let fits = parameter.active
            && is_matrix(parameter)
            && options.checkpoint.is_none()
            && !self.returns_borrow();
        let body = self.body.as_ref().filter(|_| is_read && is_own && fits)?;
        let mut solves = Solves { matrix: ident, found: false };
        solves.visit_block(body);
        // Words are counted in the text, so that those in a format string are too.
        let text = if solves.found { body.to_token_stream().to_string() } else { String::new() };
        let count = |wanted: &str| {
            text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|&word| word == wanted).count()
        };
        (count(&ident.to_string()) == 1 && count("checkpoint") == 0).then_some(ident)
    }
}

fn is_matrix(parameter: &Parameter) -> bool {
    let of_doubles = |path| table::type_arguments(path).any(|ty| *ty == syn::parse_quote!(f64));
    parameter.passing == Passing::Shared
        && type_path(parameter.target())
            .is_some_and(|path| table::among(&table::last_name(path), "Array2 ArrayRef2") && of_doubles(path))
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
