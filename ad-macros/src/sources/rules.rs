//! Matches a call against the rules of a `macro_rules!`, and transcribes the first that fits.
//!
//! It knows the fragments `expr`, `ident`, `literal`, `ty` and `block`, and repetitions with at most one mark
//! between them. A definition that has anything else is not applied at all.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::discouraged::{AnyDelimiter, Speculative};
use syn::parse::{ParseStream, Parser};

/// A piece of either side of a rule.
enum Piece {
    Token(TokenTree),
    Group(Delimiter, Vec<Piece>),
    /// `$name`, with its kind on the left side.
    Fragment(String, String),
    /// `$( .. )`, its separator, and `*`, `+` or `?`.
    Repeat(Vec<Piece>, Option<TokenTree>, char),
}

/// What a fragment matched, in the given round of each repetition around it.
struct Matched {
    name: String,
    rounds: Vec<usize>,
    tokens: TokenStream,
}

/// The expansion of a call, and the tokens in it that the definition itself wrote.
pub fn apply(definition: TokenStream, call: &TokenStream) -> Option<(TokenStream, TokenStream)> {
    let side = |token| if let TokenTree::Group(group) = token { Some(group.stream()) } else { None };
    let sides: Vec<TokenStream> = definition.into_iter().filter_map(side).collect();
    for rule in sides.chunks_exact(2) {
        let (left, right) = (pieces(rule[0].clone(), true)?, pieces(rule[1].clone(), false)?);
        let mut found = Vec::new();
        if (|input: ParseStream| take(&left, input, &[], &mut found)).parse2(call.clone()).is_ok() {
            let mut own = TokenStream::new();
            return transcribe(&right, &found, &[], &mut own).map(|tokens| (tokens, own));
        }
    }
    None
}

fn pieces(tokens: TokenStream, is_left: bool) -> Option<Vec<Piece>> {
    let (mut tokens, mut all) = (tokens.into_iter(), Vec::new());
    let count = |token: &TokenTree| token.to_string().parse().ok().filter(|&mark| "*+?".contains(mark));
    while let Some(token) = tokens.next() {
        all.push(match token {
            TokenTree::Group(group) => Piece::Group(group.delimiter(), pieces(group.stream(), is_left)?),
            TokenTree::Punct(dollar) if dollar.as_char() == '$' => match tokens.next()? {
                TokenTree::Group(group) => {
                    let (inner, first) = (pieces(group.stream(), is_left)?, tokens.next()?);
                    match count(&first) {
                        Some(count) => Piece::Repeat(inner, None, count),
                        None => Piece::Repeat(inner, Some(first), count(&tokens.next()?)?),
                    }
                }
                name if is_left => {
                    let kind = tokens.nth(1)?.to_string();
                    let known = crate::table::among(&kind, "expr ident literal ty block");
                    known.then(|| Piece::Fragment(name.to_string(), kind))?
                }
                name => Piece::Fragment(name.to_string(), String::new()),
            },
            token => Piece::Token(token),
        });
    }
    Some(all)
}

fn take(pieces: &[Piece], input: ParseStream, rounds: &[usize], found: &mut Vec<Matched>) -> syn::Result<()> {
    let expect = |input: ParseStream, token: &TokenTree| match input.parse::<TokenTree>()? {
        next if next.to_string() == token.to_string() => Ok(()),
        _ => Err(input.error("another token")),
    };
    for piece in pieces {
        match piece {
            Piece::Token(token) => expect(input, token)?,
            Piece::Group(delimiter, inner) => match input.parse_any_delimiter()? {
                (own, _, content) if own == *delimiter => {
                    let content: TokenStream = content.parse()?;
                    (|content: ParseStream| take(inner, content, rounds, found)).parse2(content)?;
                }
                _ => return Err(input.error("another delimiter")),
            },
            Piece::Fragment(name, kind) => {
                let tokens = match kind.as_str() {
                    "expr" => input.parse::<syn::Expr>().map(|value| quote!((#value)))?,
                    "literal" if input.peek(syn::Token![-]) => {
                        input.parse::<syn::Lit>().map(|value| quote!((#value)))?
                    }
                    "literal" => input.parse::<syn::Lit>()?.to_token_stream(),
                    "ty" => input.parse::<syn::Type>()?.to_token_stream(),
                    "block" => input.parse::<syn::Block>()?.to_token_stream(),
                    _ => input.call(<syn::Ident as syn::ext::IdentExt>::parse_any)?.to_token_stream(),
                };
                found.push(Matched { name: name.clone(), rounds: rounds.to_vec(), tokens });
            }
            Piece::Repeat(inner, separator, count) => {
                for round in 0..if *count == '?' { 1 } else { usize::MAX } {
                    let (ahead, known) = (input.fork(), found.len());
                    let separated = separator.iter().all(|token| round == 0 || expect(&ahead, token).is_ok());
                    let fits = separated && take(inner, &ahead, &[rounds, &[round]].concat(), found).is_ok();
                    if !fits || ahead.cursor() == input.cursor() {
                        found.truncate(known);
                        if round == 0 && *count == '+' {
                            return Err(input.error("no repetition"));
                        }
                        break;
                    }
                    input.advance_to(&ahead);
                }
            }
        }
    }
    Ok(())
}

fn transcribe(
    pieces: &[Piece],
    found: &[Matched],
    rounds: &[usize],
    own: &mut TokenStream,
) -> Option<TokenStream> {
    let (mut tokens, mut dots) = (TokenStream::new(), 0);
    for piece in pieces {
        match piece {
            Piece::Token(token) => {
                // A field or a method is no variable.
                if dots != 1 {
                    own.extend([token.clone()]);
                }
                tokens.extend([token.clone()]);
            }
            Piece::Group(delimiter, inner) => {
                Group::new(*delimiter, transcribe(inner, found, rounds, own)?).to_tokens(&mut tokens);
            }
            Piece::Fragment(name, _) => {
                let matched = found.iter().find(|it| it.name == *name && rounds.starts_with(&it.rounds))?;
                tokens.extend(matched.tokens.clone());
            }
            Piece::Repeat(inner, separator, _) => {
                let repeated =
                    found.iter().filter(|it| it.rounds.starts_with(rounds) && uses(inner, &it.name));
                for round in
                    0..repeated.filter_map(|it| it.rounds.get(rounds.len())).max().map_or(0, |last| last + 1)
                {
                    tokens.extend(separator.clone().filter(|_| round > 0));
                    tokens.extend(transcribe(inner, found, &[rounds, &[round]].concat(), own)?);
                }
            }
        }
        dots = if matches!(piece, Piece::Token(token) if token.to_string() == ".") { dots + 1 } else { 0 };
    }
    Some(tokens)
}

fn uses(pieces: &[Piece], name: &str) -> bool {
    pieces.iter().any(|piece| match piece {
        Piece::Token(_) => false,
        Piece::Fragment(own, _) => own == name,
        Piece::Group(_, inner) | Piece::Repeat(inner, ..) => uses(inner, name),
    })
}
