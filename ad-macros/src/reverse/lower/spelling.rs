//! Lowers the rarer standard methods and macros, by spelling them in commoner ones.

use quote::quote;
use syn::spanned::Spanned;
use syn::{Expr, ExprMethodCall, ExprRange, Ident, Macro, Pat, RangeLimits};

use super::{Lowered, Lowerer, Term, uncovered};
use crate::reverse::ir::Operand;
use crate::reverse::syntax::{bare, replaced, segment};

impl Lowerer<'_> {
    /// A [`Method::Spelt`](crate::reverse::rules::Method::Spelt).
    pub(super) fn spelt(&mut self, call: &ExprMethodCall) -> Lowered<Operand> {
        let (name, span, runtime) = (call.method.to_string(), call.method.span(), self.runtime);
        let (receiver, arguments) = (&call.receiver, Vec::from_iter(call.args.iter().map(bare)));
        let [part, other] = ["part", "other"].map(|stem| self.names.fresh(stem, span));
        let text = match (&*name, &arguments[..]) {
            ("std", [ddof]) => quote!(#receiver.var(#ddof).sqrt()),
            ("std_axis", [axis, ddof]) => quote!(#receiver.var_axis(#axis, #ddof).mapv(|#part| #part.sqrt())),
            ("concat", []) => {
                quote!(#receiver.iter().flat_map(|#part| #part.iter()).cloned().collect::<#runtime::Vec<_>>())
            }
            ("replace", [value]) => {
                return self.exchange(receiver, &syn::parse_quote!(#runtime::Some(#value)));
            }
            ("fill_with", [function]) => {
                let function = self.capture(function)?;
                quote!(for #part in #receiver.iter_mut() { *#part = (#function)() })
            }
            ("copy_within", [range @ Expr::Range(_), start]) => {
                let whole = self.borrowed(receiver)?;
                quote!({
                    let (#part, #other) = (#whole[#range].to_vec(), #start);
                    #whole[#other..#other + #part.len()].copy_from_slice(&#part);
                })
            }
            ("extend_from_within", [range @ Expr::Range(_)]) => {
                let whole = self.borrowed(receiver)?;
                quote!({ let #part = #whole[#range].to_vec(); #whole.extend_from_slice(&#part); })
            }
            ("drain", [Expr::Range(ExprRange { start, limits, end, .. })]) => {
                let (whole, first) = (self.borrowed(receiver)?, self.names.fresh("first", span));
                let start = start.as_ref().map_or(quote!(0), |start| quote!(#start));
                let end = match (end, limits) {
                    (Some(end), RangeLimits::Closed(_)) => quote!((#end) + 1),
                    (Some(end), _) => quote!(#end),
                    (None, _) => quote!(#whole.len()),
                };
                quote!({
                    let #first: usize = #start;
                    let mut #other = #whole.split_off(#end);
                    let #part = #whole.split_off(#first);
                    #whole.append(&mut #other);
                    #part
                })
            }
            _ => return uncovered(&call.method, format!("the method `{name}`")),
        };
        self.snippet(text)
    }

    /// `Array2::from_diag(diagonal)`.
    pub(super) fn diagonal(&mut self, path: &syn::Path, diagonal: &Expr) -> Lowered<Operand> {
        let owner = crate::syntax::path_prefix(path, path.segments.len() - 1);
        let (entries, matrix) = (self.value(diagonal)?, self.names.fresh("matrix", path.span()));
        let entries = self.anchored(entries);
        let entries = self.placeholder(Term::One(entries), diagonal.span());
        self.snippet(quote!({
            let mut #matrix = #owner::zeros((#entries.len(), #entries.len()));
            #matrix.diag_mut().assign(#entries);
            #matrix
        }))
    }

    /// `azip!`, as the `Zip` that it stands for.
    pub(super) fn zip_macro(&mut self, call: &Macro) -> Lowered<Operand> {
        let zip @ Expr::MethodCall(_) = crate::lift::open_macro(call) else {
            return uncovered(call, "this `azip!`");
        };
        let (zip, runtime) = (self.names.instance(&zip), self.runtime);
        self.snippet(replaced(quote!(#zip), &Ident::new("__ndarray", call.span()), &quote!(#runtime)))
    }
}

/// `Some((first, rest)) = values.split_first_mut()` or the like, as the pattern and the value of a match of a slice.
pub fn as_slice_match(pattern: &Pat, value: &Expr) -> Option<(Pat, Expr)> {
    let (Pat::TupleStruct(some), Expr::MethodCall(call)) = (pattern, bare(value)) else { return None };
    let Pat::Tuple(pair) = some.elems.first().filter(|_| segment(&some.path, 0) == "Some")? else {
        return None;
    };
    let (one, rest) = match Vec::from_iter(&pair.elems)[..] {
        [one, Pat::Wild(_)] => (one, quote!(..)),
        [one, Pat::Ident(rest)] if rest.mutability.is_none() => (one, quote!(#rest @ ..)),
        _ => return None,
    };
    let (receiver, pattern) = (
        &call.receiver,
        match call.method.to_string().as_str() {
            "split_first_mut" => syn::parse_quote!([#one, #rest]),
            "split_last_mut" => syn::parse_quote!([#rest, #one]),
            _ => return None,
        },
    );
    crate::sources::methods(&call.method, 0)
        .is_empty()
        .then(|| (pattern, syn::parse_quote!(&mut #receiver[..])))
}
