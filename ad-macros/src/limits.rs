//! Refuses code that is nested too deeply, before anything recurses over it and overflows the stack.

use proc_macro2::{Delimiter, Spacing, Span, TokenStream, TokenTree};
use syn::{Error, Result};

/// The most brackets of any kind that may be open at once.
const DEEPEST: usize = 64;

/// The most operators, calls and `else`s that one expression may chain. Each nests the syntax tree once more.
const LONGEST: usize = 1000;

/// Checks the tokens of an annotated item.
pub fn check(tokens: &TokenStream) -> Result<()> {
    height(tokens.clone(), 0).map(drop)
}

/// A bound on the height of the syntax tree, in links of a chain.
fn height(tokens: TokenStream, depth: usize) -> Result<usize> {
    let (mut highest, mut links, mut inner) = (0, 0, 0);
    let mut after_block = false;
    for token in tokens {
        let is_link = match &token {
            TokenTree::Punct(punct) => punct.spacing() == Spacing::Alone && !",;#:".contains(punct.as_char()),
            TokenTree::Ident(word) => ["else", "as", "return", "break"].iter().any(|link| word == link),
            TokenTree::Group(group) => group.delimiter() != Delimiter::Brace,
            TokenTree::Literal(_) => false,
        };
        let is_separator = matches!(&token, TokenTree::Punct(punct) if ",;#".contains(punct.as_char()));
        if is_separator || after_block && !is_link {
            (links, inner) = (0, 0);
        }
        after_block = matches!(&token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace);
        links += usize::from(is_link);
        if let TokenTree::Group(group) = &token {
            if depth == DEEPEST {
                return Err(refusal(group.span_open(), &format!("nested more than {DEEPEST} deep")));
            }
            inner = inner.max(height(group.stream(), depth + 1)?);
        }
        highest = highest.max(links + inner);
        if highest > LONGEST {
            return Err(refusal(token.span(), &format!("a chain of more than {LONGEST} operations")));
        }
    }
    Ok(highest)
}

fn refusal(span: Span, what: &str) -> Error {
    Error::new(
        span,
        format!("this is {what}, which is too much to differentiate; split it with `let` or a function"),
    )
}
