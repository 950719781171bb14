//! Sees into macro calls.
//!
//! A call is *opened* into a function call whose arguments are the pieces that parse as expressions, and whose
//! callee is the macro with a hole for each. `square!(a + b)` becomes `square!(__piece)(a + b)`. The other
//! stages then treat the pieces as any expression, and [`close`] puts them back.

use proc_macro2::{Group, Ident, Spacing, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::{Expr, ExprCall, ExprMacro, Macro, Pat, Token, parse_quote};

use crate::table::{self, among};

const HOLE: &str = "__piece";

/// What a macro does with its pieces.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// `passive!`.
    Passive,
    /// It makes a collection. Its one piece is its contents as an array.
    Collection,
    /// It joins the arrays that follow its first piece.
    Join,
    /// It makes a vector or a matrix of its pieces.
    Entries,
    /// It prints, logs or asserts.
    Reading,
    /// It does so after comparing its first two pieces.
    Comparing,
    /// It does so with methods that only plain floats have.
    PlainReading,
    /// It makes text.
    Text,
    /// Its result has no floats.
    Discrete,
    /// Anything.
    Unknown,
}

/// What a macro does, judged by its name.
pub fn kind(call: &Macro) -> Kind {
    let name = table::last_name(&call.path);
    if table::nalgebra::is_literal(&name) {
        return Kind::Entries;
    }
    let kinds = [
        (Kind::Passive, "passive"),
        (Kind::Collection, "vec array"),
        (Kind::Join, "concatenate stack"),
        (Kind::Comparing, "assert_eq assert_ne debug_assert_eq debug_assert_ne"),
        (
            Kind::Reading,
            "assert debug_assert panic unreachable unimplemented todo print println eprint eprintln write writeln
             trace debug info warn error log",
        ),
        (
            Kind::PlainReading,
            "assert_relative_eq assert_abs_diff_eq assert_ulps_eq relative_eq abs_diff_eq ulps_eq relative_ne
             abs_diff_ne ulps_ne ensure bail anyhow",
        ),
        (Kind::Text, "format format_args"),
        (Kind::Discrete, "s cfg line column file stringify concat env matches"),
    ];
    kinds.into_iter().find(|(_, names)| among(&name, names)).map_or(Kind::Unknown, |(kind, _)| kind)
}

/// The macro of an opened call.
pub fn opened(call: &ExprCall) -> Option<&Macro> {
    match &*call.func {
        Expr::Macro(callee) => Some(&callee.mac),
        _ => None,
    }
}

/// A macro call as an ordinary expression.
pub fn open(call: &Macro) -> Expr {
    let tokens = &call.tokens;
    let desugared = match table::last_name(&call.path).as_str() {
        "matches" => parse_matches.parse2(tokens.clone()).ok(),
        "azip" => parse_azip.parse2(tokens.clone()).ok(),
        _ => None,
    };
    desugared.unwrap_or_else(|| {
        let mut pieces = Vec::new();
        let contents =
            (kind(call) == Kind::Collection).then(|| syn::parse2(quote!([#tokens])).ok()).flatten();
        let tokens = match contents {
            Some(contents) => {
                pieces.push(contents);
                TokenStream::new()
            }
            None => cut(tokens.clone(), kind(call) != Kind::Unknown, &mut pieces),
        };
        let callee = Expr::Macro(ExprMacro { attrs: Vec::new(), mac: Macro { tokens, ..call.clone() } });
        Expr::Call(ExprCall {
            attrs: Vec::new(),
            func: Box::new(callee),
            paren_token: syn::token::Paren(call.delimiter.span().join()),
            args: pieces.into_iter().collect(),
        })
    })
}

/// The macro call that [`open`] made `call` of, with its pieces as they are now.
pub fn close(callee: &Macro, call: &ExprCall) -> TokenStream {
    let mut pieces = call.args.iter();
    let tokens = match pieces.clone().next() {
        Some(Expr::Array(array)) if callee.tokens.is_empty() => array.elems.to_token_stream(),
        Some(Expr::Repeat(syn::ExprRepeat { expr, len, .. })) if callee.tokens.is_empty() => {
            quote!(#expr; #len)
        }
        _ => fill(callee.tokens.clone(), &mut pieces),
    };
    Macro { tokens, ..callee.clone() }.into_token_stream()
}

/// Replaces each run of tokens between separators by a hole, if it is an expression or ends in one.
fn cut(tokens: TokenStream, has_named_arguments: bool, pieces: &mut Vec<Expr>) -> TokenStream {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let mut template = TokenStream::new();
    let mut at = 0;
    while at < tokens.len() {
        let is_named = matches!(&tokens[at..], [TokenTree::Ident(_), TokenTree::Punct(equals), ..]
            if equals.as_char() == '=' && equals.spacing() == Spacing::Alone);
        if has_named_arguments && is_named {
            template.extend(tokens[at..at + 2].iter().cloned());
            at += 2;
        }
        // A comma may belong to the expression, as in `|a, b| ..`, so the next few separators are tried too.
        let ends = (at + 1..=tokens.len()).filter(|&end| is_boundary(&tokens[end..])).take(8);
        let parse = |end: usize| syn::parse2::<Expr>(tokens[at..end].iter().cloned().collect()).ok();
        if let Some((end, piece)) = ends.into_iter().find_map(|end| Some((end, parse(end)?))) {
            pieces.push(piece);
            template.extend([TokenTree::Ident(Ident::new(HOLE, Span::call_site()))]);
            at = end;
            continue;
        }
        template.extend([match &tokens[at] {
            TokenTree::Group(group) => regroup(group, cut(group.stream(), false, pieces)),
            token => token.clone(),
        }]);
        at += 1;
    }
    template
}

fn is_boundary(rest: &[TokenTree]) -> bool {
    match rest {
        [] => true,
        [TokenTree::Punct(first), TokenTree::Punct(second), ..] if first.spacing() == Spacing::Joint => {
            let pair = (first.as_char(), second.as_char());
            matches!(pair, (',' | ';', _) | ('=' | '-', '>') | ('+' | '-' | '*' | '/', '='))
        }
        [TokenTree::Punct(first), ..] => matches!(first.as_char(), ',' | ';' | '='),
        [TokenTree::Ident(word), ..] => word == "for" || word == "in",
        _ => false,
    }
}

fn fill<'a>(template: TokenStream, pieces: &mut impl Iterator<Item = &'a Expr>) -> TokenStream {
    let mut tokens = TokenStream::new();
    for token in template {
        match token {
            TokenTree::Ident(name) if name == HOLE => pieces.next().to_tokens(&mut tokens),
            TokenTree::Group(group) => regroup(&group, fill(group.stream(), pieces)).to_tokens(&mut tokens),
            token => token.to_tokens(&mut tokens),
        }
    }
    tokens
}

/// A group like `group`, with other contents.
pub fn regroup(group: &Group, contents: TokenStream) -> TokenTree {
    let mut new = Group::new(group.delimiter(), contents);
    new.set_span(group.span());
    new.into()
}

/// `matches!(value, pattern if guard)` as a `match`.
fn parse_matches(input: ParseStream<'_>) -> syn::Result<Expr> {
    let value: Expr = input.parse()?;
    input.parse::<Token![,]>()?;
    let pattern = Pat::parse_multi_with_leading_vert(input)?;
    let guard = input.parse::<Option<Token![if]>>()?.map(|_| input.parse::<Expr>()).transpose()?.into_iter();
    input.parse::<Option<Token![,]>>()?;
    syn::parse2(quote!((match (#value) { #pattern #(if #guard)* => true, _ => false })))
}

/// `azip!((a in &mut x, &b in &y) body)` as the `Zip` that it stands for.
fn parse_azip(input: ParseStream<'_>) -> syn::Result<Expr> {
    let list;
    syn::parenthesized!(list in input);
    let mut patterns = Vec::new();
    let indexed = list.fork().parse::<Ident>().is_ok_and(|word| word == "index") && !list.peek2(Token![in]);
    if indexed {
        list.parse::<Ident>()?;
        patterns.push(Pat::parse_single(&list)?);
        list.parse::<Token![,]>()?;
    }
    let mut zip = TokenStream::new();
    while !list.is_empty() {
        patterns.push(Pat::parse_single(&list)?);
        list.parse::<Token![in]>()?;
        let producer: Expr = list.parse()?;
        list.parse::<Option<Token![,]>>()?;
        zip.extend(match (zip.is_empty(), indexed) {
            (true, true) => quote!(__ndarray::Zip::indexed(#producer)),
            (true, false) => quote!(__ndarray::Zip::from(#producer)),
            (false, _) => quote!(.and(#producer)),
        });
    }
    let body: Expr = input.parse()?;
    if zip.is_empty() {
        return Err(input.error("no arrays"));
    }
    Ok(parse_quote!(#zip.for_each(|#(#patterns),*| #body)))
}
