//! Expands the calls of `macro_rules!` macros that the function's own file defines, so that lowering sees their code.
//!
//! Invariant: in doubt, leave the call alone, which sends the function to the tape. That is done if the name has
//! several definitions, if a rule is beyond [`rules`], and if the expansion would need hygiene to keep its
//! variables apart from the function's.

use std::collections::HashSet;

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::parse::Parser;
use syn::visit::Visit;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, Ident, Item, Macro, PatIdent, Stmt};

use super::{Subject, syntax};
use crate::sources::rules;

/// How deep macros may call macros, and how many calls a function may have.
const DEPTH: usize = 8;
const CALLS: usize = 2000;

/// The function's body, if any call in it was expanded.
pub fn expanded(subject: &Subject<'_>) -> Option<Block> {
    let mut calls = Calls(None);
    calls.visit_block(subject.body);
    let first = calls.0?;

    let (mut body, mut names) = (subject.body.clone(), Names::default());
    subject.parameters.iter().for_each(|parameter| names.visit_pat(&parameter.pattern));
    names.visit_block(&body);
    names.mention(body.to_token_stream());
    let mut expander = Expander { first, names, depth: 0, calls: 0 };
    expander.visit_block_mut(&mut body);
    (expander.calls > 0).then_some(body)
}

/// Finds a call of a macro that direct code does not know.
struct Calls(Option<Ident>);

impl Visit<'_> for Calls {
    fn visit_macro(&mut self, call: &Macro) {
        let name = syntax::segment(&call.path, 0);
        if self.0.is_none() && !super::rules::only_reads(&name) && name != "vec" && name != "array" {
            self.0 = call.path.get_ident().cloned();
        }
    }
}

/// The words of some code, and those of them that it binds.
#[derive(Clone, Default)]
struct Names {
    words: HashSet<String>,
    bound: HashSet<String>,
}

impl Names {
    fn mention(&mut self, tokens: TokenStream) {
        syntax::each_word(tokens, &mut |word| self.words.extend([word.to_owned()]));
    }
}

impl Visit<'_> for Names {
    fn visit_pat_ident(&mut self, binding: &PatIdent) {
        self.bound.insert(binding.ident.to_string());
        syn::visit::visit_pat_ident(self, binding);
    }

    fn visit_label(&mut self, label: &syn::Label) {
        self.bound.insert(label.name.ident.to_string());
    }
}

struct Expander {
    /// The name in the first call. Those in an expansion do not tell their file.
    first: Ident,
    /// Those of the function, and of the expansions around the call in progress.
    names: Names,
    depth: usize,
    calls: usize,
}

impl Expander {
    /// The variables of a macro that is a `statement` stay in scope after it.
    fn expand(&mut self, call: &Macro, statement: bool) -> Option<Block> {
        let mut name = call.path.get_ident()?.clone();
        name.set_span(self.first.span());
        let definition = crate::sources::macro_rules(&name)?;
        let within_limits = self.depth < DEPTH && self.calls < CALLS;
        let (tokens, written) = rules::apply(definition, &call.tokens).filter(|_| within_limits)?;
        let mut own = Names::default();
        own.mention(written);
        let mut block =
            Block { brace_token: Default::default(), stmts: Block::parse_within.parse2(tokens).ok()? };
        let (outer, mut here) = (self.names.clone(), Names::default());
        here.visit_block(&block);
        here.mention(call.tokens.clone());
        let hides = |word| here.words.contains(word) || (statement && outer.words.contains(word));
        if own
            .words
            .iter()
            .any(|word| if here.bound.contains(word) { hides(word) } else { outer.bound.contains(word) })
        {
            return None;
        }
        let mut inner = outer.clone();
        inner.bound.extend(here.bound);
        inner.words.extend(own.words);
        (self.names, self.depth, self.calls) = (inner, self.depth + 1, self.calls + 1);
        self.visit_block_mut(&mut block);
        (self.names, self.depth) = (outer, self.depth - 1);
        Some(block)
    }
}

impl VisitMut for Expander {
    fn visit_block_mut(&mut self, block: &mut Block) {
        for mut statement in std::mem::take(&mut block.stmts) {
            if let Stmt::Macro(call) = &statement
                && call.attrs.is_empty()
                && let Some(Block { mut stmts, .. }) = self.expand(&call.mac, true)
            {
                if let Some(Stmt::Expr(_, semicolon @ None)) = stmts.last_mut() {
                    *semicolon = call.semi_token;
                }
                block.stmts.extend(stmts);
            } else {
                self.visit_stmt_mut(&mut statement);
                block.stmts.push(statement);
            }
        }
    }

    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        let Expr::Macro(call) = expression else { return visit_mut::visit_expr_mut(self, expression) };
        if call.attrs.is_empty()
            && let Some(block) = self.expand(&call.mac, false)
            && let [Stmt::Expr(value, None)] = &block.stmts[..]
        {
            *expression = syn::parse_quote!((#value));
        }
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}
}
