//! Small questions about syntax trees that several stages ask.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident};
use syn::ext::IdentExt;
use syn::punctuated::Punctuated;
use syn::{Attribute, Expr, Meta, Path, Type};

/// `__name_suffix`, the name of a hidden member.
pub fn hidden(name: &Ident, suffix: &str) -> Ident {
    format_ident!("__{}_{}", name.unraw(), suffix, span = name.span())
}

/// The hidden method that does the work of a trait's.
pub fn delegate(name: &Ident) -> Ident {
    hidden(name, "delegate")
}

/// What a run-time error calls a function. A [`delegate`] goes by the name of its trait's method.
pub fn shown_name(name: &Ident) -> String {
    let name = name.to_string();
    name.strip_prefix("__").and_then(|rest| rest.strip_suffix("_delegate")).unwrap_or(&name).to_owned()
}

/// The name of the lifted twin of a type that derives `Differentiable`.
pub fn twin_name(name: &Ident) -> Ident {
    format_ident!("__{}Lifted", name.unraw(), span = name.span())
}

/// A span at the user's code, whose names are apart from the user's and which lints leave alone.
pub fn generated_at(span: Span) -> Span {
    Span::mixed_site().located_at(span)
}

/// The span of a node's first token. `Spanned` would print the whole node to find it.
pub fn start_of(mut expr: &Expr) -> Span {
    loop {
        expr = match expr {
            Expr::Binary(binary) => &binary.left,
            Expr::Assign(assign) => &assign.left,
            Expr::Cast(cast) => &cast.expr,
            Expr::Field(field) => &field.base,
            Expr::Index(index) => &index.expr,
            Expr::Try(tried) => &tried.expr,
            Expr::Call(call) => &call.func,
            Expr::Group(group) => &group.expr,
            Expr::MethodCall(call) => return call.method.span(),
            Expr::Paren(paren) => return paren.paren_token.span.join(),
            Expr::Block(block) => return block.block.brace_token.span.join(),
            Expr::If(branch) => return branch.if_token.span,
            Expr::Match(choice) => return choice.match_token.span,
            Expr::Closure(closure) => return closure.inputs_begin.span,
            Expr::Reference(reference) => return reference.and_token.span,
            _ => return expr.to_token_stream().into_iter().next().map_or_else(Span::call_site, |t| t.span()),
        };
    }
}

/// An expression without its parentheses, visible or from a macro.
pub fn bare(mut expr: &Expr) -> &Expr {
    loop {
        match expr {
            Expr::Paren(paren) => expr = &paren.expr,
            Expr::Group(group) => expr = &group.expr,
            _ => return expr,
        }
    }
}

/// A type without its parentheses, visible or from a macro.
pub fn bare_type(mut ty: &Type) -> &Type {
    loop {
        match ty {
            Type::Paren(paren) => ty = &paren.elem,
            Type::Group(group) => ty = &group.elem,
            _ => return ty,
        }
    }
}

/// The path of a type that is one.
pub fn type_path(ty: &Type) -> Option<&Path> {
    match bare_type(ty) {
        Type::Path(path) if path.qself.is_none() => Some(&path.path),
        _ => None,
    }
}

/// The name of an expression that is one.
pub fn name_of(expr: &Expr) -> Option<&Ident> {
    match bare(expr) {
        Expr::Path(path) if path.qself.is_none() => path.path.get_ident(),
        _ => None,
    }
}

/// Whether a name is written as that of a type, a variant or a constant.
pub fn is_capitalised(name: &Ident) -> bool {
    name.unraw().to_string().trim_start_matches('_').starts_with(char::is_uppercase)
}

/// Whether any name in a node passes the test.
pub fn mentions(node: &impl ToTokens, test: &impl Fn(&Ident) -> bool) -> bool {
    fn search(tokens: TokenStream, test: &impl Fn(&Ident) -> bool) -> bool {
        tokens.into_iter().any(|token| match token {
            TokenTree::Ident(name) => test(&name),
            TokenTree::Group(group) => search(group.stream(), test),
            _ => false,
        })
    }
    search(node.to_token_stream(), test)
}

/// Whether an attribute's last name is `name`.
pub fn is_attribute(attribute: &Attribute, name: &str) -> bool {
    attribute.path().segments.last().is_some_and(|segment| segment.ident == name)
}

/// Whether a word is in one of these attributes, however deep, and not in documentation.
pub fn has_attribute(attributes: &[Attribute], word: &str) -> bool {
    attributes.iter().any(|own| !is_attribute(own, "doc") && mentions(&own.meta, &|own| own == word))
}

/// The `cfg`s among an item's attributes, which what is generated for it must have too.
pub fn conditions(attributes: &[Attribute]) -> TokenStream {
    attributes
        .iter()
        .filter(|attribute| is_attribute(attribute, "cfg"))
        .map(ToTokens::to_token_stream)
        .collect()
}

/// Takes out the attributes of this name, also from under `cfg_attr`, and gives what is in their parentheses.
pub fn take_attributes(attributes: &mut Vec<Attribute>, name: &str) -> Vec<TokenStream> {
    let is_own = |meta: &Meta| meta.path().segments.last().is_some_and(|last| last.ident == name);
    let mut own = Vec::new();
    attributes.retain_mut(|attribute| {
        if is_own(&attribute.meta) {
            own.push(attribute.meta.clone());
            return false;
        }
        if is_attribute(attribute, "cfg_attr")
            && let Ok(parts) = attribute.parse_args_with(Punctuated::<Meta, syn::Token![,]>::parse_terminated)
        {
            let (found, rest): (Vec<_>, Vec<_>) = parts.into_iter().partition(is_own);
            own.extend(found);
            attribute.meta = syn::parse_quote!(cfg_attr(#(#rest,)*));
            return rest.len() > 1;
        }
        true
    });
    own.iter().map(|meta| meta.require_list().map(|list| list.tokens.clone()).unwrap_or_default()).collect()
}

/// The first `count` segments of a path.
pub fn path_prefix(path: &Path, count: usize) -> Path {
    Path { leading_colon: path.leading_colon, segments: path.segments.iter().take(count).cloned().collect() }
}

/// Whether a path is one that generated code has into a module of the runtime.
pub fn is_in_runtime(path: &Path) -> bool {
    path.segments.iter().rev().nth(2).is_some_and(|segment| segment.ident == "__private")
}

/// A path moved to `span`, so that errors about what it names point there. It resolves as before.
pub fn respan(path: &Path, span: Span) -> Path {
    let mut path = path.clone();
    path.leading_colon = path.leading_colon.map(|_| syn::Token![::](span));
    for segment in &mut path.segments {
        segment.ident.set_span(segment.ident.span().located_at(span));
    }
    path
}

/// Tokens moved to `span`, so that errors about them point there. They resolve as before.
pub fn relocated(tokens: impl ToTokens, span: Span) -> TokenStream {
    let relocate = |mut token: TokenTree| {
        token.set_span(token.span().located_at(span));
        token
    };
    tokens.into_token_stream().into_iter().map(relocate).collect()
}

/// A name in generated code.
pub fn local(name: &str) -> Ident {
    Ident::new(name, Span::call_site())
}

/// The tokens with `new` for each `old`.
pub fn replaced(tokens: TokenStream, old: &Ident, new: &TokenStream) -> TokenStream {
    let each = |token| match token {
        TokenTree::Ident(word) if word == *old => new.clone(),
        TokenTree::Group(group) => {
            let mut changed = proc_macro2::Group::new(group.delimiter(), replaced(group.stream(), old, new));
            changed.set_span(group.span());
            TokenTree::from(changed).into()
        }
        token => token.into(),
    };
    tokens.into_iter().flat_map(each).collect()
}

/// The fields of a struct, or of all the variants of an enum.
pub fn fields_mut(data: &mut syn::Data) -> Vec<&mut syn::Field> {
    match data {
        syn::Data::Struct(data) => data.fields.iter_mut().collect(),
        syn::Data::Enum(data) => data.variants.iter_mut().flat_map(|variant| &mut variant.fields).collect(),
        syn::Data::Union(_) => Vec::new(),
    }
}
