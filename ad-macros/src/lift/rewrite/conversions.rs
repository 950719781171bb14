//! The code that moves a value between its plain and lifted forms.
//!
//! A value that is probed is first bound by a `match`, which unlike a `let` keeps its temporaries alive.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote_spanned};
use syn::{Expr, ExprBinary};

use super::{Rewriter, hold};
use crate::lift::activity::{Access, Argument, Conversion, Source};
use crate::syntax::generated_at;

impl Rewriter<'_> {
    /// The kind of the value behind `reference`.
    pub(super) fn kind(&self, reference: &TokenStream, span: Span) -> TokenStream {
        let runtime = self.runtime(span);
        quote_spanned!(generated_at(span)=> #runtime::lift::probe::Probe(#reference).__kind())
    }

    fn brief_hold(&self, span: Span) -> TokenStream {
        let runtime = self.runtime(span);
        quote_spanned!(generated_at(span)=> &#runtime::lift::Hold::new())
    }

    /// The `Hold` for a value that may be kept.
    pub(super) fn lasting_hold(&self, span: Span) -> TokenStream {
        let hold = hold(span);
        let runtime = self.runtime(span);
        if self.function.returns_borrow() {
            quote_spanned!(generated_at(span)=> #runtime::lift::Hold::lasting())
        } else if self.may_escape {
            self.brief_hold(span)
        } else {
            quote::quote!(#hold)
        }
    }

    pub(super) fn convert(&self, value: TokenStream, conversion: &Conversion, span: Span) -> TokenStream {
        let span = generated_at(span);
        let hold = if conversion.brief { self.brief_hold(span) } else { self.lasting_hold(span) };
        if !conversion.each {
            return self.lifted(value, &conversion.source, &hold, span);
        }
        let item = self.lifted(quote_spanned!(span=> __item), &conversion.source, &hold, span);
        quote_spanned!(span=> ::core::iter::IntoIterator::into_iter(#value).map(move |__item| #item))
    }

    fn lifted(&self, value: TokenStream, source: &Source, hold: &TokenStream, span: Span) -> TokenStream {
        let (runtime, mode, mode_value) = (self.runtime(span), &self.types.mode, self.types.mode_value());
        let probed = self.kind(&quote_spanned!(span=> &__value), span);
        let kind = match source {
            Source::Plain => {
                return quote_spanned!(span=> #runtime::lift::up::<#mode, _, _>(&(#value), #hold));
            }
            Source::Sliced => {
                return quote_spanned!(span=> &#runtime::lift::up::<#mode, _, _>(&((#value)[..].to_vec()), #hold));
            }
            Source::Lost => return quote_spanned!(span=> #runtime::lift::probe::floatless(#value)),
            Source::Parts(parts) => {
                let names: Vec<_> =
                    (0..parts.len()).map(|k| format_ident!("__part{k}", span = span)).collect();
                let parts = parts.iter().zip(&names).map(|(source, name)| match source {
                    Some(source) => self.lifted(quote::quote!(#name), source, hold, span),
                    None => quote::quote!(#name),
                });
                return quote_spanned!(span=> (match (#value) { (#(#names,)*) => (#(#parts,)*) }));
            }
            Source::Facing { surely_plain: true } => {
                let kind = quote_spanned!(span=> #runtime::lift::probe::Plain.facing(__target));
                return quote_spanned!(span=> #kind.lifted(#mode_value, #value, #hold));
            }
            Source::Facing { surely_plain: false } => quote_spanned!(span=> #probed.facing(__target)),
            Source::Unsure => probed,
        };
        quote_spanned!(span=> (match (#value, #hold) { (__value, __kept) => #kind.lifted(#mode_value, __value, __kept) }))
    }

    /// A place that holds the plain form of `value`.
    pub(super) fn lower(&self, value: &Expr, access: Access, span: Span) -> TokenStream {
        let span = generated_at(span);
        let (mode, hold) = (self.types.mode_value(), self.brief_hold(span));
        let (borrow, method) = match access {
            Access::Read => (quote_spanned!(span=> &), "plain"),
            Access::ReadThrough => (quote_spanned!(span=> &&*), "plain"),
            Access::ReadOnly => (quote_spanned!(span=> &), "read_only"),
            Access::Change => (quote_spanned!(span=> &mut), "plain_mut"),
        };
        let (kind, method) =
            (self.kind(&quote_spanned!(span=> &*__value), span), syn::Ident::new(method, span));
        quote_spanned!(span=> (*match (#borrow (#value), #hold) { (__value, __kept) => #kind.#method(#mode, __value, __kept) }))
    }

    /// `value` as an argument of a lifted call. A variable is named again, so that a `&mut` is reborrowed.
    pub(super) fn argument(
        &self,
        value: TokenStream,
        argument: Argument,
        is_variable: bool,
        span: Span,
    ) -> TokenStream {
        let span = generated_at(span);
        let runtime = self.runtime(span);
        let question = match argument {
            Argument::Bare => return value,
            Argument::Plain => return quote_spanned!(span=> #runtime::lift::Arg::Plain(#value)),
            Argument::Live if is_variable && self.is_handed_on(&value) => {
                let (mode, argument) = (self.types.mode_value(), quote_spanned!(span=> #runtime::lift::Arg));
                // Each constructor is a coercion site.
                return quote_spanned! {span=>
                    match #value.handed_on(#mode, &#runtime::lift::Hold::new(), &mut ::core::option::Option::None) {
                        #argument::Plain(__value) => #argument::Plain(__value),
                        #argument::Live(__value) => #argument::Live(__value),
                        #argument::Apart(__value, __tangents) => #argument::Apart(__value, __tangents),
                    }
                };
            }
            Argument::Live => return quote_spanned!(span=> #runtime::lift::Arg::Live(#value)),
            Argument::Unsure => quote_spanned!(span=> __kind),
            Argument::Returned => quote_spanned!(span=> __passing),
        };
        let pass = |value: &TokenStream| quote_spanned!(span=> #runtime::lift::probe::Probe(&#value).#question().argument(#value));
        if is_variable {
            return pass(&value);
        }
        let passed = pass(&quote_spanned!(span=> __value));
        quote_spanned!(span=> match (#value) { __value => #passed })
    }

    /// Whether a variable is a parameter that is still in its `Arg`.
    fn is_handed_on(&self, variable: &TokenStream) -> bool {
        let mut names = self.function.parameters.iter().filter_map(|own| self.function.handed_on(own));
        self.has_arguments && names.any(|name| *name == variable.to_string())
    }

    /// An operator on values that stay plain if both turn out to be.
    pub(super) fn paired(
        &self,
        ExprBinary { left, op, right, .. }: &ExprBinary,
        plain: [bool; 2],
        span: Span,
    ) -> TokenStream {
        let (runtime, mode, hold) = (self.runtime(span), self.types.mode_value(), self.brief_hold(span));
        let kind = |plain, operand| match plain {
            true => quote_spanned!(span=> #runtime::lift::probe::Plain),
            false => self.kind(&operand, span),
        };
        let kinds =
            [kind(plain[0], quote_spanned!(span=> &__left)), kind(plain[1], quote_spanned!(span=> &__right))];
        let [lifted_left, lifted_right] = [
            quote_spanned!(span=> __l.facing(__r).lifted(#mode, __left, __kept)),
            quote_spanned!(span=> __r.facing(__l).lifted(#mode, __right, __kept)),
        ]
        .map(|operand| super::lines::at_operator(op, &operand));
        quote_spanned! {span=>
            (match (#left, #right, #hold) {
                (__left, __right, __kept) => match (#(#kinds),*) {
                    (__l, __r) => #lifted_left #op #lifted_right,
                },
            })
        }
    }
}
