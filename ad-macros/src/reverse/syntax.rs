//! Questions about Rust's syntax that need no knowledge of the function around it.

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::ParseStream;
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Expr, Macro, Pat, PatIdent, Path, Token};

pub use crate::syntax::{bare, name_of, replaced};

/// The name of a path's segment, counted from its end; empty if it has none there.
pub fn segment(path: &Path, from_end: usize) -> String {
    path.segments.iter().rev().nth(from_end).map(|segment| segment.ident.to_string()).unwrap_or_default()
}

/// Whether a name is spelt like a type's, a variant's or a constant's.
pub fn is_capitalised(name: &str) -> bool {
    name.trim_start_matches('_').starts_with(char::is_uppercase)
}

/// Text that may stand before a `.` or beside any operator.
pub fn tight(text: &TokenStream) -> TokenStream {
    let loose = text.clone().into_iter().enumerate().any(|(at, token)| match token {
        TokenTree::Punct(punct) => {
            !matches!(punct.as_char(), '.' | ':') || (punct.as_char() == '.' && at == 0)
        }
        TokenTree::Ident(word) => {
            ["as", "if", "match", "unsafe", "loop"].iter().any(|keyword| word == keyword)
        }
        TokenTree::Group(group) => group.delimiter() == proc_macro2::Delimiter::Brace,
        TokenTree::Literal(_) => false,
    });
    if loose || text.to_string().contains("..") { quote!((#text)) } else { text.clone() }
}

pub fn is_comparison(operator: &BinOp) -> bool {
    matches!(
        operator,
        BinOp::Eq(_) | BinOp::Ne(_) | BinOp::Lt(_) | BinOp::Le(_) | BinOp::Gt(_) | BinOp::Ge(_)
    )
}

pub fn is_logical(operator: &BinOp) -> bool {
    matches!(operator, BinOp::And(_) | BinOp::Or(_))
}

pub fn is_assignment(operator: &BinOp) -> bool {
    !is_comparison(operator) && operator.to_token_stream().to_string().ends_with('=')
}

/// The places that the left side of an assignment names.
pub fn assigned(target: &Expr) -> Vec<&Expr> {
    let parts: Vec<&Expr> = match bare(target) {
        Expr::Tuple(syn::ExprTuple { elems, .. })
        | Expr::Array(syn::ExprArray { elems, .. })
        | Expr::Call(syn::ExprCall { args: elems, .. }) => elems.iter().collect(),
        Expr::Struct(literal) => literal.fields.iter().map(|field| &field.expr).collect(),
        _ => return vec![target],
    };
    parts.into_iter().flat_map(assigned).collect()
}

/// Whether a condition binds variables.
pub fn has_let(condition: &Expr) -> bool {
    match condition {
        Expr::Let(_) => true,
        Expr::Binary(binary) => {
            matches!(binary.op, BinOp::And(_)) && (has_let(&binary.right) || has_let(&binary.left))
        }
        _ => false,
    }
}

/// Whether an identifier in a pattern binds a variable, and does not name a constant or a variant.
pub fn is_binding(pattern: &PatIdent, irrefutable: bool) -> bool {
    irrefutable
        || pattern.by_ref.is_some()
        || pattern.mutability.is_some()
        || pattern.subpat.is_some()
        || !is_capitalised(&pattern.ident.to_string())
}

/// Visits the bindings of a pattern. Shorthand fields are spelt out, so that a binding may be renamed.
pub fn each_binding(pattern: &mut Pat, irrefutable: bool, visit: &mut dyn FnMut(&mut PatIdent)) {
    struct Bindings<'a>(bool, &'a mut dyn FnMut(&mut PatIdent));
    impl VisitMut for Bindings<'_> {
        fn visit_pat_ident_mut(&mut self, pattern: &mut PatIdent) {
            if is_binding(pattern, self.0) {
                self.1(pattern);
            }
            visit_mut::visit_pat_ident_mut(self, pattern);
        }
        fn visit_field_pat_mut(&mut self, field: &mut syn::FieldPat) {
            field.colon_token.get_or_insert_default();
            self.visit_pat_mut(&mut field.pat);
        }
        fn visit_expr_mut(&mut self, _: &mut Expr) {}
    }
    Bindings(irrefutable, visit).visit_pat_mut(pattern);
}

/// The arguments of a macro that takes expressions: `a, b` or `value; count`.
pub struct MacroArguments {
    pub expressions: Vec<Expr>,
    pub repeats: bool,
}

impl MacroArguments {
    pub fn of(call: &Macro) -> Option<Self> {
        // Their arguments look like expressions, but are patterns and ranges with steps.
        if matches!(segment(&call.path, 0).as_str(), "matches" | "s" | "stringify" | "cfg") {
            return None;
        }
        let parser = |input: ParseStream| {
            let mut arguments = Self { expressions: Vec::new(), repeats: false };
            while !input.is_empty() {
                arguments.expressions.push(input.parse()?);
                if arguments.expressions.len() == 1 && input.peek(Token![;]) {
                    arguments.repeats = input.parse::<Token![;]>().is_ok();
                } else if !input.is_empty() {
                    input.parse::<Token![,]>()?;
                }
            }
            Ok(arguments)
        };
        call.parse_body_with(parser).ok()
    }
}

/// What `s!` and `matches!` evaluate, whose arguments are not all expressions: bounds, or a value and a guard.
pub fn evaluated(call: &Macro) -> Vec<Expr> {
    let of_matches = |input: ParseStream| {
        let (value, _, _): (Expr, Token![,], _) =
            (input.parse()?, input.parse()?, Pat::parse_multi_with_leading_vert(input)?);
        let guard = input.parse::<Option<Token![if]>>()?.map(|_| input.parse()).transpose()?;
        input.parse::<TokenStream>().map(|_| std::iter::once(value).chain(guard).collect())
    };
    let of_slices = |input: ParseStream| {
        let mut parts = Vec::new();
        while !input.is_empty() {
            parts.push(input.parse()?);
            input.parse::<Option<TokenTree>>()?;
        }
        Ok(parts)
    };
    match segment(&call.path, 0).as_str() {
        "matches" => call.parse_body_with(of_matches).unwrap_or_default(),
        "s" => call.parse_body_with(of_slices).unwrap_or_default(),
        _ => Vec::new(),
    }
}

impl ToTokens for MacroArguments {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let expressions = &self.expressions;
        tokens.extend(if self.repeats { quote!(#(#expressions);*) } else { quote!(#(#expressions),*) });
    }
}

/// Replaces the variables that a format string captures, as in `{x:.digits$}`.
pub fn map_captures(text: &str, mut replace: impl FnMut(&str) -> Option<String>) -> String {
    let (mut result, mut rest) = (String::new(), text);
    while let Some(open) = rest.find('{') {
        if rest[open + 1..].starts_with('{') {
            result += &rest[..open + 2];
            rest = &rest[open + 2..];
            continue;
        }
        result += &rest[..=open];
        rest = &rest[open + 1..];
        let inside = &rest[..rest.find('}').unwrap_or(rest.len())];
        for (at, piece) in inside.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_').enumerate() {
            let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric() && c != '_');
            let new = (at == 0 || piece.ends_with('$')).then(|| replace(word)).flatten();
            result += new.as_deref().unwrap_or(word);
            result += &piece[word.len()..];
        }
        rest = &rest[inside.len()..];
    }
    result + rest
}

/// As [`each_word`], without the fields, the methods and the later parts of paths.
pub fn each_variable(tokens: TokenStream, visit: &mut dyn FnMut(&str)) {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    let is = |at: usize, mark: char| matches!(tokens.get(at), Some(TokenTree::Punct(own)) if own.as_char() == mark);
    for (at, token) in tokens.iter().enumerate() {
        let (last, second_last) = (at.wrapping_sub(1), at.wrapping_sub(2));
        let is_member = is(last, '.') && !is(second_last, '.')
            || is(last, ':') && is(second_last, ':')
            || is(at + 1, ':');
        match token {
            TokenTree::Group(group) => each_variable(group.stream(), visit),
            TokenTree::Ident(_) if is_member => {}
            _ => each_word(token.clone().into(), visit),
        }
    }
}

/// Every word among the tokens, and every variable that a string among them may capture.
pub fn each_word(tokens: TokenStream, visit: &mut dyn FnMut(&str)) {
    for token in tokens {
        match token {
            TokenTree::Ident(word) => visit(word.to_string().trim_start_matches("r#")),
            TokenTree::Group(group) => each_word(group.stream(), visit),
            TokenTree::Literal(text) => drop(map_captures(&text.to_string(), |name| {
                visit(name);
                None
            })),
            TokenTree::Punct(_) => {}
        }
    }
}
