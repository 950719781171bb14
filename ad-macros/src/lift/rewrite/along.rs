//! The calls of a body that is to be reversed, for second order.

use proc_macro2::Span;
use quote::{format_ident, quote, quote_spanned};
use syn::{Expr, ExprPath, Ident, parse_quote};

use super::Rewriter;
use crate::function::Passing;
use crate::function::types::Types;
use crate::lift::activity::{Across, Carried, Step, Use};
use crate::survey::{Name, Naming};
use crate::syntax::{hidden, path_prefix};

impl Rewriter<'_> {
    /// Makes a call, or a function's path, that of the form along a direction.
    pub(super) fn name_along(&self, naming: Naming, expr: &mut Expr) {
        let ExprPath { path, qself, .. } = match expr {
            Expr::MethodCall(call) if naming.name == Name::Hidden => {
                return call.method = hidden(&call.method, "along");
            }
            Expr::Call(syn::ExprCall { func: inner, .. })
            | Expr::Paren(syn::ExprParen { expr: inner, .. })
            | Expr::Group(syn::ExprGroup { expr: inner, .. }) => return self.name_along(naming, inner),
            Expr::Path(callee) => callee,
            _ => return,
        };
        if let Some(qself) = qself.as_mut().filter(|_| naming.is_on_twin) {
            *qself.ty = self.types.lift(&qself.ty);
            let mut of_trait = path_prefix(path, qself.position);
            self.types.lift_trait(&mut of_trait);
            path.segments.iter_mut().zip(of_trait.segments).for_each(|(own, lifted)| *own = lifted);
        } else if naming.is_on_twin {
            let (owner, last) = (path_prefix(path, path.segments.len() - 1), path.segments.last());
            let Types { runtime, mode, .. } = self.types;
            *path = parse_quote!(#runtime::lift::Lifted::<#owner, #mode>::#last);
        }
        let Some(last) = path.segments.last_mut() else { return };
        match naming.name {
            Name::Own => {}
            Name::Hidden => last.ident = hidden(&last.ident, "along"),
            Name::Member => {
                let (ident, arguments) =
                    (Ident::new("__along", last.ident.span()), std::mem::take(&mut last.arguments));
                path.segments.push(syn::PathSegment { ident, arguments });
            }
        }
    }

    /// Makes a call `Across(closure, operands..)`, which `reverse` takes apart. The closure makes the lifted call on the
    /// tape, and each operand is in a function that says how it gets there.
    pub(super) fn across(&self, across: &Across, expr: &mut Expr, span: Span) {
        let runtime = self.runtime(span);
        let (step, places): (_, Vec<&mut Expr>) = match expr {
            Expr::MethodCall(call) => (
                Step::Method { passive_receiver: across.carried[0] == Carried::Passive },
                [&mut *call.receiver].into_iter().chain(&mut call.args).collect(),
            ),
            Expr::Call(call) => (Step::Call, call.args.iter_mut().collect()),
            _ => return,
        };
        let (mut operands, mut read, mut written) = (Vec::new(), Vec::new(), Vec::new());
        for (at, (place, carried)) in places.into_iter().zip(&across.carried).enumerate() {
            let name = format_ident!("__carried{at}", span = span);
            let (how, side, inside) = match carried {
                Carried::Passive => (quote!(__passive), quote!(Plain), quote!(#name)),
                Carried::Value => (quote!(__value), quote!(Live), quote!(#name)),
                Carried::Shared => (quote!(__shared), quote!(Live), quote!((&#name))),
                Carried::Written => (quote!(__written), quote!(Live), quote!(#name)),
            };
            match carried {
                Carried::Passive => {}
                Carried::Value | Carried::Shared => read.push(name),
                Carried::Written => written.push(name),
            }
            let receiver = across.receiver.filter(|_| at == 0);
            operands.push(match receiver {
                Some((Passing::Shared, false)) => quote!(#how(&(#place))),
                Some((Passing::Mutable, false)) => quote!(#how(&mut (#place))),
                _ => quote!(#how(#place)),
            });
            *place = Expr::Verbatim(receiver.map_or(quote!(#runtime::lift::Arg::#side(#inside)), |_| inside));
        }

        let mode = quote!(#runtime::mode::Var<#runtime::mode::Along>);
        let types = &Types::new(self.types.runtime.clone(), mode, self.types.names.clone(), false);
        Rewriter { types, imports: Vec::new(), rebound: Vec::new(), ..*self }
            .apply_to_call(&step, expr, span);
        let list = read.iter().rev().fold(quote!(()), |rest, name| quote!((#name, #rest)));
        let count = written.len();
        let call = match across.result {
            Use::Kept => quote!(#expr),
            Use::Dropped => quote!({ #expr; }),
            Use::Tried => quote!(#expr.map(::core::mem::drop)),
        };
        let (call, unwrap) = match across.gives_result {
            true => (call, quote!()),
            false => (
                quote!(::core::result::Result::<_, ::core::convert::Infallible>::Ok(#call)),
                quote!(.unwrap()),
            ),
        };
        *expr = Expr::Verbatim(
            quote_spanned!(span=> #runtime::drivers::Across::<#count>(|#list #(, #written)*| #call, #(#operands),*) #unwrap),
        );
    }
}
