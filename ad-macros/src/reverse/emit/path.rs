//! Emits the paths to a place: to its adjoint, and to its value where that is shown again.

use proc_macro2::{Literal, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::{Ident, Member};

use super::Emitter;
use crate::reverse::ir::{Id, Origin, Place, Step};

/// The key by which the runtime's `Member` trait knows a name: its FNV-1a hash.
pub fn key(name: &Ident) -> Literal {
    let fold = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    Literal::u64_unsuffixed(name.unraw().to_string().bytes().fold(0xcbf2_9ce4_8422_2325, fold))
}

/// The key of a field.
pub fn field_key(member: &Member) -> Literal {
    match member {
        Member::Named(name) => key(name),
        Member::Unnamed(position) => Literal::u32_unsuffixed(position.index),
    }
}

impl Emitter<'_> {
    /// The handle of a place's adjoint.
    pub(super) fn handle(&mut self, place: &Place) -> TokenStream {
        let (runtime, bar) = (self.runtime, self.companion(place.root, "bar"));
        if let Some(term) = self.term(place) {
            return quote!(#runtime::Some(&mut #term));
        }
        let root = match self.function.variables[place.root].origin {
            Origin::Parameter(..) | Origin::Given => quote!(#bar.as_deref_mut()),
            _ => quote!(#runtime::Some(&mut #bar)),
        };
        self.project(root, &place.steps, bar.span())
    }

    /// The variable that stands for a place's adjoint in the kernel in progress.
    fn term(&self, place: &Place) -> Option<&Ident> {
        self.lanes.as_ref()?.adjoints.get(&place.key())
    }

    pub(super) fn project(&self, root: TokenStream, steps: &[Step], span: Span) -> TokenStream {
        let runtime = self.runtime;
        steps.iter().fold(root, |handle, step| match step {
            Step::Field(variant, member) => {
                let (variant, field) = (variant.as_ref().map_or(Literal::u8_unsuffixed(0), key), field_key(member));
                quote_spanned!(span=> #runtime::member::<#variant, #field, _>(#handle))
            }
            Step::Unboxed => quote_spanned!(span=> #runtime::unboxed(#handle)),
            Step::Index(index) | Step::Range(index, _) => {
                let index = &index.text;
                quote_spanned!(span=> #runtime::at(#handle, #index))
            }
            Step::Located(index, locator) => {
                let (index, locator) = (&index.text, &locator.text);
                quote_spanned!(span=> #runtime::at(#handle, #runtime::Locator::index(&#locator, #index)))
            }
            Step::Nth(index) => {
                let index = &index.text;
                quote_spanned!(span=> #runtime::nth(#handle, #index))
            }
            Step::View(Some(view), method, arguments) => {
                let (view, arguments) = (Ident::new(view, method.span()), arguments.iter().map(|it| &it.text));
                quote_spanned!(span=> #runtime::view(#handle, #runtime::#view(#(#arguments),*)).as_deref_mut())
            }
            Step::View(None, ..) | Step::Query(_) => handle,
        })
    }

    /// Adds to a place's adjoint.
    pub(super) fn pour(&mut self, place: &Place, value: TokenStream) -> TokenStream {
        let (runtime, bar) = (self.runtime, self.companion(place.root, "bar"));
        if !self.plan.liveness.has(place.root) {
            TokenStream::new()
        } else if let Some(term) = self.term(place) {
            quote!(#runtime::add_term(&mut #term, #value);)
        } else if self.plan.single[place.root] {
            quote!(let mut #bar = #value;)
        } else {
            let handle = self.handle(place);
            quote_spanned!(bar.span()=> #runtime::pour(#handle, #value);)
        }
    }

    /// The life of a variable that may be shown again.
    pub(super) fn life(&mut self, id: Id) -> TokenStream {
        let (runtime, variable) = (self.runtime, &self.function.variables[id]);
        if matches!(variable.origin, Origin::Constant(_)) {
            return quote!(#runtime::Constant);
        }
        let (known, life) = (self.companions.contains_key(&(id, "life")), self.companion(id, "life"));
        if !known {
            let maker = if variable.is_active() { quote!(active_life) } else { quote!(passive_life) };
            self.witnesses.extend(quote!(let #life = #runtime::#maker();));
        }
        quote!(#life)
    }

    /// A variable in the reverse sweep, as an `Option` of a reference.
    pub(super) fn shown(&mut self, id: Id) -> TokenStream {
        let runtime = self.runtime;
        match &self.function.variables[id].origin {
            Origin::Constant(path) => quote!(#runtime::Some(&#path)),
            _ => {
                let shown = self.companion(id, "shown");
                quote!(#shown)
            }
        }
    }

    /// The value that these steps lead to from the value `base`.
    pub(super) fn follow(base: TokenStream, steps: &[Step]) -> TokenStream {
        steps.iter().fold(base, |base, step| match step {
            Step::Field(_, member) => quote!(#base.#member),
            Step::Unboxed => quote!((*#base.as_ref())),
            Step::Index(index) | Step::Range(index, _) | Step::Located(index, _) => {
                let index = &index.text;
                quote!(#base[#index])
            }
            Step::Nth(index) => {
                let index = &index.text;
                quote!((*#base.__nth(#index)))
            }
            Step::View(_, method, arguments) => {
                let arguments = arguments.iter().map(|argument| &argument.text);
                quote!(#base.#method(#(#arguments),*))
            }
            Step::Query(method) => quote!(#base.#method()),
        })
    }
}
