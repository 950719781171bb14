//! Lifted calls, and lifted values of the user's types.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{
    AngleBracketedGenericArguments, Expr, ExprCall, ExprPath, GenericArgument, Ident, Member, PathArguments,
};

use super::Rewriter;
use crate::function::types::Kind;
use crate::lift::activity::{Argument, Step, key};
use crate::syntax::{bare, hidden, is_capitalised, path_prefix};
use crate::table;

impl Rewriter<'_> {
    pub(super) fn apply_to_call(&mut self, step: &Step, expr: &mut Expr, span: Span) {
        let (runtime, mode, mode_value) = (self.runtime(span), &self.types.mode, self.types.mode_value());
        let tokens = match (step, &mut *expr) {
            (Step::Method { passive_receiver }, Expr::MethodCall(call)) => {
                call.method = hidden(&call.method, if *passive_receiver { "mixed" } else { "lifted" });
                call.turbofish.iter_mut().for_each(extend_turbofish);
                return call.args.insert(0, Expr::Verbatim(mode_value));
            }
            (Step::Along(naming), _) => return self.name_along(*naming, expr),
            (Step::Across(across), _) => return self.across(across, expr, span),
            (Step::StandardCall, Expr::Path(path)) => return self.lift_standard_path(path),
            (Step::NumCast, Expr::MethodCall(syn::ExprMethodCall { receiver, method, .. })) => {
                let float = Ident::new(if method == "to_f32" { "f32" } else { "f64" }, span);
                quote_spanned!(span=> #runtime::lift::num_cast::<#float, #mode, _>(&(#receiver)))
            }
            (Step::Literal, Expr::Struct(literal)) => {
                let fields =
                    literal.fields.iter().map(|field| (field.member.clone(), &field.attrs[..], &field.expr));
                self.literal(&literal.path, fields.collect(), literal.rest.as_deref(), span)
            }
            (Step::FunctionValue, Expr::Path(path)) => self.function_value(path, span),
            (_, Expr::Call(ExprCall { func, args, .. })) => {
                let Expr::Path(mut callee) = bare(func).clone() else { return };
                match step {
                    Step::Call => {
                        let has_closure = args
                            .iter()
                            .any(|argument| self.plan.arguments.get(&key(argument)) == Some(&Argument::Bare));
                        let callee = self.lifted_callee(
                            callee,
                            "lifted",
                            "by_path",
                            (!has_closure).then_some(args.len() + 1),
                        );
                        let args = args.iter();
                        quote_spanned!(span=> #callee(#mode_value #(, #args)*))
                    }
                    Step::Literal => {
                        let fields =
                            args.iter().enumerate().map(|(k, value)| (Member::from(k), &[][..], value));
                        self.literal(&callee.path, fields.collect(), None, span)
                    }
                    Step::Libm(float, method) => {
                        let (float, method) = (Ident::new(float, span), Ident::new(method, span));
                        quote_spanned!(span=> #runtime::num::Num::<#float, #mode>::#method(#args))
                    }
                    Step::NumCast => {
                        let target = cast_target(&callee);
                        quote_spanned!(span=> #runtime::lift::num_cast::<#target, #mode, _>(#args))
                    }
                    _ => {
                        self.lift_standard_path(&mut callee);
                        return **func = Expr::Path(callee);
                    }
                }
            }
            _ => return,
        };
        *expr = Expr::Verbatim(tokens);
    }

    /// The path of a hidden member of what `callee` names: `f::__free` or `Type::__name_associated`.
    /// `arguments` is their number, unless one is a closure, whose signature only a plain path would infer.
    fn lifted_callee(
        &self,
        mut callee: ExprPath,
        free: &str,
        associated: &str,
        arguments: Option<usize>,
    ) -> TokenStream {
        let count = callee.path.segments.len();
        let qualifier = count.checked_sub(2).map(|at| callee.path.segments[at].ident.clone());
        let Some(last) = callee.path.segments.last_mut() else { return TokenStream::new() };
        let mut turbofish = std::mem::take(&mut last.arguments);
        if let PathArguments::AngleBracketed(arguments) = &mut turbofish {
            extend_turbofish(arguments);
        }
        let is_associated = callee.qself.is_some()
            || qualifier
                .as_ref()
                .is_some_and(|name| is_capitalised(name) || table::is_float(&name.to_string()))
            || qualifier.is_some() && free == "lifted" && table::is_nested_entry_point(&last.ident);
        if is_associated {
            let is_on_twin = free == "lifted" && qualifier.is_some_and(|name| self.types.is_twin(&name));
            last.ident = hidden(&last.ident, if is_on_twin { free } else { associated });
            return quote!(#callee #turbofish);
        }
        let member = format_ident!("__{free}", span = last.ident.span());
        let Some(arguments) = arguments else { return quote!(#callee::#member #turbofish) };
        crate::sources::member_of(&callee.path, &quote!(#member #turbofish), arguments, &self.types.runtime)
    }

    fn function_value(&self, path: &mut ExprPath, span: Span) -> TokenStream {
        let qualifier = path.path.segments.iter().rev().nth(1).map(|segment| &segment.ident);
        let is_float = |name: &Ident| {
            self.types
                .kind(name)
                .map_or_else(|| crate::sources::is_float_alias(name), |kind| kind == Kind::Float)
        };
        if qualifier.is_some_and(is_float) || table::is_foreign_path(&path.path) {
            self.lift_standard_path(path);
            return path.to_token_stream();
        }
        let (callee, mode) =
            (self.lifted_callee(path.clone(), "value", "value", Some(1)), self.types.mode_value());
        quote_spanned!(span=> #callee(#mode))
    }

    /// A struct or a variant, made by the builder that the derive gave its type.
    fn literal(
        &self,
        path: &syn::Path,
        fields: Vec<(Member, &[syn::Attribute], &Expr)>,
        base: Option<&Expr>,
        span: Span,
    ) -> TokenStream {
        let (ty, variant) = self.split_variant(path);
        let start =
            variant.map_or_else(|| Ident::new("__literal", span), |variant| hidden(&variant, "literal"));
        let (mode, hold) = (self.types.mode_value(), self.lasting_hold(span));
        let mut tokens = quote_spanned!(span=> #ty::#start(#mode));
        for (member, attributes, value) in fields {
            let setter = match member {
                Member::Named(name) => hidden(&name, "field"),
                Member::Unnamed(index) => format_ident!("__{}_field", index.index, span = span),
            };
            tokens = match attributes {
                [] => quote_spanned!(span=> #tokens.#setter(#value, #hold)),
                _ => {
                    quote_spanned!(span=> ({ let __literal = #tokens; #(#attributes)* let __literal = __literal.#setter(#value, #hold); __literal }))
                }
            };
        }
        match base {
            Some(base) => quote_spanned!(span=> #tokens.finish_from(#base, #hold)),
            None => quote_spanned!(span=> #tokens.finish()),
        }
    }
}

/// Adds a `_` for each hidden parameter: a partner for each of the user's, and the mode.
fn extend_turbofish(turbofish: &mut AngleBracketedGenericArguments) {
    let written =
        turbofish.args.iter().filter(|argument| !matches!(argument, GenericArgument::Lifetime(_))).count();
    turbofish.args.extend((0..=written).map(|_| -> GenericArgument { syn::parse_quote!(_) }));
}

/// The target of `T::from(e)`, `<T as NumCast>::from(e)` or `cast::<_, T>(e)`.
fn cast_target(callee: &ExprPath) -> TokenStream {
    let owner = path_prefix(&callee.path, callee.path.segments.len() - 1);
    match (&callee.qself, table::last_name(&owner).as_str()) {
        (Some(qself), _) => qself.ty.to_token_stream(),
        (None, "num_traits") => {
            table::type_arguments(&callee.path).nth(1).map_or(quote!(_), ToTokens::to_token_stream)
        }
        (None, "NumCast") => quote!(_),
        (None, _) => owner.to_token_stream(),
    }
}
