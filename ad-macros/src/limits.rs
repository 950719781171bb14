//! Refuses code that is nested too deeply, before anything recurses over it and overflows the stack.

use proc_macro2::{Delimiter, Spacing, Span, TokenStream, TokenTree};
use syn::{Error, Result};

/// The most brackets of any kind that may be open at once.
const DEEPEST: usize = 64;

/// The most links that one expression may chain. Each nests the syntax tree once more.
const LONGEST: usize = 400;

/// Checks the tokens of an annotated item.
pub fn check(tokens: &TokenStream) -> Result<()> {
    height(tokens.clone(), 0).map(drop)
}

/// A bound on the height of the syntax tree, in links of a chain.
fn height(tokens: TokenStream, depth: usize) -> Result<usize> {
    // An expression has `links` between its operands, and each operand a `suffix` of fields and calls.
    let (mut highest, mut links, mut suffix, mut operand) = (0, 0, 0, 0);
    let mut after_block = false;
    for token in tokens {
        let (as_link, as_suffix) = match &token {
            TokenTree::Punct(punct) if ".?".contains(punct.as_char()) => (0, 1),
            TokenTree::Punct(punct)
                if punct.spacing() == Spacing::Alone && !",;#:".contains(punct.as_char()) =>
            {
                (1, 0)
            }
            TokenTree::Ident(word) if word == "else" => (2, 0),
            TokenTree::Ident(word) if word == "as" || word == "return" || word == "break" => (1, 0),
            TokenTree::Group(group) if group.delimiter() != Delimiter::Brace => (0, 1),
            _ => (0, 0),
        };
        let is_separator = matches!(&token, TokenTree::Punct(punct) if ",;#".contains(punct.as_char()));
        if is_separator || after_block && as_link + as_suffix == 0 {
            (links, suffix, operand) = (0, 0, 0);
        }
        after_block = matches!(&token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace);
        (links, suffix) = if as_link > 0 { (links + as_link, 0) } else { (links, suffix + as_suffix) };
        if let TokenTree::Group(group) = &token {
            if depth == DEEPEST {
                return Err(refusal(group.span_open(), &format!("nested more than {DEEPEST} deep")));
            }
            suffix = suffix.max(height(group.stream(), depth + 1)?);
        }
        operand = operand.max(suffix);
        highest = highest.max(links + operand);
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
