//! Gives every binding of a function a name of its own, and makes names for generated variables.
//!
//! The reverse sweep names variables outside their scopes' order, so none may shadow another. The first
//! binding of a name keeps it; `let x = x * x` becomes `let x_2 = x * x`.

use std::collections::{HashMap, HashSet};

use proc_macro2::{Group, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, Ident, Lit, LitStr, Macro, Pat, Stmt};

use super::syntax::{self, MacroArguments};

#[derive(Clone, Default)]
pub struct Names {
    /// Every word of the function, and every name made since.
    taken: HashSet<String>,
    /// The next number to try after a stem.
    next: HashMap<String, usize>,
    /// The names that a binding or an item has.
    bound: HashSet<String>,
    /// For a name that was made for a binding of an inlined closure, the name in the closure.
    originals: HashMap<String, String>,
    /// An immutable `self` keeps its name.
    keeps_self: bool,
}

impl Names {
    /// Renames the bindings of a function that shadow something.
    pub fn of_function(parameters: &mut [Pat], body: &mut Block, others: TokenStream) -> Self {
        let mut names = Self::default();
        names.reserve(others);
        names.reserve(body.to_token_stream());
        parameters.iter().for_each(|pattern| names.reserve(pattern.to_token_stream()));
        // A checkpoint's rerun binds every name again, which it cannot do with `self`.
        names.keeps_self = !names.taken.contains("checkpoint");
        let rename = |names: &mut Self, parameters: &mut [Pat], body: &mut Block| {
            let mut renamer = Renamer::new(names);
            parameters.iter_mut().for_each(|pattern| renamer.bind(pattern, true));
            renamer.visit_block_mut(body);
            renamer.free
        };
        // A first run finds the items that the body names, which a variable would otherwise hide.
        names.bound = rename(&mut names.clone(), &mut parameters.to_vec(), &mut body.clone());
        rename(&mut names, parameters, body);
        names.originals.clear();
        names
    }

    /// A copy of an expression whose bindings all have new names, for one more inlining.
    pub fn instance(&mut self, expression: &Expr) -> Expr {
        let mut copy = expression.clone();
        Renamer::new(self).visit_expr_mut(&mut copy);
        copy
    }

    /// The name that all instances of a binding share.
    pub fn original(&self, name: &Ident) -> String {
        let name = name.unraw().to_string();
        self.originals.get(&name).cloned().unwrap_or(name)
    }

    /// A name that nothing else has: the stem itself, or the stem and a number.
    pub fn fresh(&mut self, stem: &str, span: Span) -> Ident {
        Ident::new(&self.unused(stem, ""), Span::mixed_site().located_at(span))
    }

    fn unused(&mut self, stem: &str, separator: &str) -> String {
        let next = self.next.entry(stem.to_owned()).or_insert(1);
        let mut name = stem.to_owned();
        while !self.taken.insert(name.clone()) {
            *next += 1;
            name = format!("{stem}{separator}{next}");
        }
        name
    }

    fn reserve(&mut self, tokens: TokenStream) {
        for token in tokens {
            match token {
                TokenTree::Ident(word) => self.taken.extend([word.unraw().to_string()]),
                TokenTree::Group(group) => self.reserve(group.stream()),
                TokenTree::Punct(_) | TokenTree::Literal(_) => {}
            }
        }
    }
}

struct Renamer<'a> {
    names: &'a mut Names,
    /// The new name of each binding in scope.
    scope: HashMap<String, String>,
    /// What to put back into `scope` when the enclosing scopes end.
    hidden: Vec<(String, Option<String>)>,
    free: HashSet<String>,
}

impl<'a> Renamer<'a> {
    fn new(names: &'a mut Names) -> Self {
        Self { names, scope: HashMap::new(), hidden: Vec::new(), free: HashSet::from(["self".to_owned()]) }
    }

    fn scoped(&mut self, visit: impl FnOnce(&mut Self)) {
        let mark = self.hidden.len();
        visit(self);
        for (name, outer) in self.hidden.split_off(mark).into_iter().rev() {
            match outer {
                Some(outer) => self.scope.insert(name, outer),
                None => self.scope.remove(&name),
            };
        }
    }

    fn bind(&mut self, pattern: &mut Pat, irrefutable: bool) {
        if let Pat::Guard(guarded) = pattern {
            self.bind(&mut guarded.pat, irrefutable);
            return self.visit_expr_mut(&mut guarded.guard);
        }
        // The alternatives of an or-pattern bind the same names.
        let mut seen = HashSet::new();
        syntax::each_binding(pattern, irrefutable, &mut |binding| {
            let name = binding.ident.unraw().to_string();
            if name == "self" && binding.mutability.is_none() && self.names.keeps_self {
                return;
            }
            if seen.insert(name.clone()) {
                let first = self.names.bound.insert(name.clone());
                let new = if first { name.clone() } else { self.names.unused(&name, "_") };
                self.names.bound.insert(new.clone());
                let original = self.names.original(&binding.ident);
                self.names.originals.insert(new.clone(), original);
                self.hidden.push((name.clone(), self.scope.insert(name, new)));
            }
            self.rename(&mut binding.ident);
        });
    }

    fn rename(&mut self, ident: &mut Ident) {
        let name = ident.unraw().to_string();
        match self.scope.get(&name) {
            Some(new) if *new != name => *ident = Ident::new(new, ident.span()),
            Some(_) => {}
            None => self.free.extend([name]),
        }
    }

    fn rename_tokens(&mut self, tokens: TokenStream) -> TokenStream {
        let mut dots = 0;
        let renamed = tokens.into_iter().map(|mut token| {
            match &mut token {
                TokenTree::Ident(word) if dots != 1 => self.rename(word),
                TokenTree::Group(group) => {
                    let span = group.span();
                    *group = Group::new(group.delimiter(), self.rename_tokens(group.stream()));
                    group.set_span(span);
                }
                _ => {}
            }
            dots = if matches!(&token, TokenTree::Punct(p) if p.as_char() == '.') { dots + 1 } else { 0 };
            token
        });
        renamed.collect()
    }
}

impl VisitMut for Renamer<'_> {
    fn visit_block_mut(&mut self, block: &mut Block) {
        self.scoped(|this| block.stmts.iter_mut().for_each(|statement| this.visit_stmt_mut(statement)));
    }

    fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
        match statement {
            Stmt::Local(local) => {
                let refutable = local.init.as_ref().is_some_and(|init| init.diverge.is_some());
                local.init.iter_mut().for_each(|init| self.visit_local_init_mut(init));
                self.bind(&mut local.pat, !refutable);
            }
            Stmt::Item(_) => {}
            _ => visit_mut::visit_stmt_mut(self, statement),
        }
    }

    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        match expression {
            Expr::Path(path) if path.qself.is_none() && path.path.get_ident().is_some() => {
                self.rename(&mut path.path.segments[0].ident);
            }
            Expr::Closure(closure) => self.scoped(|this| {
                closure.inputs.iter_mut().for_each(|input| this.bind(input, true));
                this.visit_expr_mut(&mut closure.body);
            }),
            Expr::ForLoop(each) => self.scoped(|this| {
                this.visit_expr_mut(&mut each.expr);
                this.bind(&mut each.pat, true);
                this.visit_block_mut(&mut each.body);
            }),
            Expr::Let(test) => {
                self.visit_expr_mut(&mut test.expr);
                self.bind(&mut test.pat, false);
            }
            Expr::If(choice) => {
                self.scoped(|this| {
                    this.visit_expr_mut(&mut choice.cond);
                    this.visit_block_mut(&mut choice.then_branch);
                });
                choice.else_branch.iter_mut().for_each(|(_, otherwise)| self.visit_expr_mut(otherwise));
            }
            Expr::While(_) => self.scoped(|this| visit_mut::visit_expr_mut(this, expression)),
            _ => visit_mut::visit_expr_mut(self, expression),
        }
    }

    fn visit_arm_mut(&mut self, arm: &mut syn::Arm) {
        self.scoped(|this| {
            this.bind(&mut arm.pat, false);
            this.visit_expr_mut(&mut arm.body);
        });
    }

    fn visit_field_value_mut(&mut self, field: &mut syn::FieldValue) {
        field.colon_token.get_or_insert_default();
        self.visit_expr_mut(&mut field.expr);
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        let Some(mut arguments) = MacroArguments::of(call) else {
            call.tokens = self.rename_tokens(std::mem::take(&mut call.tokens));
            return;
        };
        for argument in &mut arguments.expressions {
            if let Expr::Lit(syn::ExprLit { lit: Lit::Str(text), .. }) = argument {
                let renamed = syntax::map_captures(&text.value(), |name| self.scope.get(name).cloned());
                if renamed != text.value() {
                    *text = LitStr::new(&renamed, text.span());
                }
            }
            self.visit_expr_mut(argument);
        }
        call.tokens = arguments.to_token_stream();
    }
}
