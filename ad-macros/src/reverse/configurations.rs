//! Covers `#[cfg]` inside a body, by transforming it once for each way in which the conditions can fall.
//!
//! A macro cannot ask which of them hold, and a statement's reverse cannot be switched off apart from its logs.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Block, ExprMatch, ExprStruct, Item, Meta};

use super::Uncovered;

/// The most conditions that a function may have; each doubles the work.
const CONDITIONS: usize = 3;

/// One block for each configuration, of which the compiler keeps one. `None` if there are no conditions, or too many.
pub fn each(
    body: &Block,
    transform: impl Fn(&Block) -> Result<TokenStream, Uncovered>,
) -> Option<Result<TokenStream, Uncovered>> {
    let mut all = Configure { conditions: Vec::new(), off: 0 };
    all.visit_block_mut(&mut body.clone());
    let conditions = all.conditions;
    let configured = |off: usize| {
        let mut body = body.clone();
        Configure { conditions: conditions.clone(), off }.visit_block_mut(&mut body);
        let tests = conditions.iter().enumerate();
        let tests = tests.map(|(k, test)| if off >> k & 1 == 0 { quote!(#test) } else { quote!(not(#test)) });
        transform(&body).map(|code| quote!(#[cfg(all(#(#tests),*))] { #code }))
    };
    (1..=CONDITIONS).contains(&conditions.len()).then(|| (0..1 << conditions.len()).map(configured).collect())
}

/// Removes what is switched off, and the attributes of the rest.
struct Configure {
    conditions: Vec<TokenStream>,
    /// A bit for each condition that does not hold.
    off: usize,
}

impl Configure {
    fn keeps(&mut self, node: &impl ToTokens) -> bool {
        let leading =
            |input: ParseStream| Ok((Attribute::parse_outer(input)?, input.parse::<TokenStream>()?).0);
        let attributes = leading.parse2(node.to_token_stream()).unwrap_or_default();
        attributes.iter().filter_map(condition).all(|test| {
            let known = self.conditions.iter().position(|known| known.to_string() == test.to_string());
            let k = known.unwrap_or(self.conditions.len());
            self.conditions.extend(known.is_none().then(|| test.clone()));
            k >= CONDITIONS || self.off >> k & 1 == 0
        })
    }
}

fn condition(attribute: &Attribute) -> Option<&TokenStream> {
    match &attribute.meta {
        Meta::List(list) if list.path.is_ident("cfg") => Some(&list.tokens),
        _ => None,
    }
}

impl VisitMut for Configure {
    fn visit_block_mut(&mut self, block: &mut Block) {
        block.stmts.retain(|statement| self.keeps(statement));
        visit_mut::visit_block_mut(self, block);
    }

    fn visit_expr_match_mut(&mut self, choice: &mut ExprMatch) {
        choice.arms.retain(|arm| self.keeps(arm));
        visit_mut::visit_expr_match_mut(self, choice);
    }

    fn visit_expr_struct_mut(&mut self, literal: &mut ExprStruct) {
        literal.fields =
            std::mem::take(&mut literal.fields).into_pairs().filter(|field| self.keeps(field)).collect();
        visit_mut::visit_expr_struct_mut(self, literal);
    }

    fn visit_attributes_mut(&mut self, attributes: &mut Vec<Attribute>) {
        let known =
            |test: &TokenStream| self.conditions.iter().any(|known| known.to_string() == test.to_string());
        attributes.retain(|attribute| !condition(attribute).is_some_and(known));
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}
}
