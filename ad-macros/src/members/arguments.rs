//! How a function's arguments are borrowed, copied, kept, and passed again.
//!
//! Whatever its form, an argument is reached through one variable, [`Argument::plain`]: a shared borrow of
//! its *base*, as it was on entry. The base of `&[f64]` is `[f64]`, and that of a view is the array.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::{Ident, Type, parse_quote};

use super::{evaluate, forward};
use crate::function::types::Kind;
use crate::function::{Function, Parameter, Passing, spelling};
use crate::syntax::{bare_type, local, mentions, type_path};
use crate::table;

/// One parameter, in generated code.
#[derive(Clone, Copy)]
pub struct Argument<'a> {
    function: &'a Function,
    /// Its place among the function's parameters.
    pub position: usize,
}

impl std::ops::Deref for Argument<'_> {
    type Target = Parameter;
    fn deref(&self) -> &Parameter {
        &self.function.parameters[self.position]
    }
}

impl PartialEq for Argument<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.position == other.position
    }
}

impl<'a> Argument<'a> {
    /// Those of a function.
    pub fn all(function: &'a Function) -> impl Iterator<Item = Self> + Clone {
        (0..function.parameters.len()).map(move |position| Self { function, position })
    }

    /// Those whose floats the function may change.
    pub fn outputs(function: &'a Function) -> impl Iterator<Item = Self> + Clone {
        Self::all(function).filter(|argument| argument.active && argument.is_mutable())
    }

    /// A variable that belongs to this argument.
    pub fn variable(self, role: &str) -> Ident {
        format_ident!("__{role}{}", self.position)
    }

    /// The variable that borrows its base.
    pub fn plain(self) -> Ident {
        self.variable("plain")
    }

    /// The variable that holds a copy which a call may change.
    pub fn work(self) -> Ident {
        self.variable("work")
    }

    /// The pullback's parameter that may show it again.
    pub fn shown(self) -> Ident {
        self.variable("shown")
    }

    /// The pullback's parameter that holds its handle.
    pub fn handle(self) -> Ident {
        self.variable("handle")
    }

    /// Whether the function may change it.
    pub fn is_mutable(self) -> bool {
        self.passing.is_mutable()
    }

    /// Whether it is an `ndarray` view, or a reference to one.
    pub fn is_view(self) -> bool {
        spelling::is_view(self.target())
    }

    /// Whether it is written as floats, alone or in standard containers.
    pub fn is_bare_floats(self) -> bool {
        self.is_view() || mentions_only_floats(self.target())
    }

    /// The type of its base.
    pub fn base_type(self) -> Type {
        let target = spelling::with_lifetimes(self.target(), "'_");
        if self.is_view() { renamed(&target, "ArrayRef", self.function) } else { target }
    }

    /// A borrow of the base of the function's own parameter, lifted or not.
    pub fn own_base(self) -> TokenStream {
        evaluate::shown(&self, &self.name)
    }

    /// The function's own parameter, as an argument that leaves a `&mut` usable.
    pub fn reborrowed(self) -> TokenStream {
        let name = &self.name;
        match self.passing {
            Passing::MutableView if !self.is_reference() => quote!(#name.view_mut()),
            Passing::Mutable | Passing::MutableView => quote!(&mut *#name),
            _ => quote!(#name),
        }
    }

    /// The type that code which only reads it is given.
    pub fn read_type(self) -> Type {
        let (ty, target) =
            (spelling::with_lifetimes(&self.ty, "'_"), spelling::with_lifetimes(self.target(), "'_"));
        match self.passing {
            Passing::MutableView => renamed(&target, "ArrayView", self.function),
            Passing::Mutable | Passing::Callable => parse_quote!(&(#target)),
            _ => ty,
        }
    }

    /// A value of that type, given a borrow of the base.
    pub fn read(self, base: &impl ToTokens) -> TokenStream {
        match self.passing {
            Passing::Shared if self.is_view() => quote!(&(#base).view()),
            _ if self.is_view() => quote!((#base).view()),
            Passing::Value => quote!(::core::clone::Clone::clone(#base)),
            _ => quote!(#base),
        }
    }

    /// The variable `owned`, which owns a base, as an argument of the function.
    pub fn lend(self, owned: &impl ToTokens) -> TokenStream {
        let borrow = self.is_reference().then(|| if self.is_mutable() { quote!(&mut) } else { quote!(&) });
        match self.passing {
            Passing::MutableView => quote!(#borrow #owned.view_mut()),
            _ if self.is_view() => quote!(#borrow #owned.view()),
            _ => quote!(#borrow #owned),
        }
    }

    /// An owned copy of the base that `base` borrows.
    pub fn copy(self, base: &impl ToTokens) -> TokenStream {
        let (runtime, ty) =
            (crate::syntax::respan(&self.function.runtime, self.label.span()), self.base_type());
        if self.active && self.function.is_along {
            quote!(<#ty as #runtime::opaque::FloatsAlong>::copied(#base))
        } else if self.active {
            quote!(<#ty as #runtime::opaque::Floats>::copied(#base))
        } else {
            quote!(<#ty as #runtime::drivers::Rerun>::copy(#base))
        }
    }

    /// For a call on the arguments as they were on entry: the statement that makes [`Self::work`], if it is
    /// needed, and the argument.
    pub fn again(self) -> (TokenStream, TokenStream) {
        let (plain, work) = (self.plain(), self.work());
        if self.is_mutable() {
            let copy = self.copy(&plain);
            (quote!(let mut #work = #copy;), self.lend(&work))
        } else if self.passing == Passing::Callable && matches!(bare_type(&self.ty), Type::FnPtr(_)) {
            (TokenStream::new(), quote!(*#plain))
        } else {
            (TokenStream::new(), self.read(&plain))
        }
    }

    /// In a lifted body, the statement that binds [`Self::plain`]. An active argument is lowered by `lower`.
    pub fn bind_lowered(self, lower: impl FnOnce(&Type, &TokenStream) -> TokenStream) -> TokenStream {
        let (plain, own, ty, base) = (self.plain(), self.variable("own"), self.base_type(), self.own_base());
        let copy = match (self.active, self.is_mutable()) {
            (true, _) => lower(&ty, &base),
            (false, true) => self.copy(&base),
            (false, false) => return quote!(let #plain = #base;),
        };
        quote!(let #own = #copy; let #plain: &#ty = &#own;)
    }

    /// In a lifted body, the statement that overwrites a `&mut` parameter with `lifted`.
    pub fn put(self, lifted: &TokenStream) -> TokenStream {
        let (runtime, ty, target) =
            (&self.function.runtime, self.base_type(), evaluate::argument(&self, &self.name));
        quote!(<#ty as #runtime::lift::Lend<'_, __S>>::put(#target, #lifted);)
    }

    /// The statement that lets a mutable view be written through.
    pub fn make_writable(self) -> Option<TokenStream> {
        let name = &self.name;
        (self.passing == Passing::MutableView).then(|| quote!(let mut #name = #name;))
    }

    /// Whether a copy of its base would borrow nothing, as far as its written type shows.
    pub fn may_be_kept(self) -> bool {
        let is_open = |name: &Ident| {
            let is_float =
                self.function.kinds.iter().any(|(known, kind)| known == name && *kind == Kind::Float);
            !is_float
                && self
                    .function
                    .all_generics()
                    .flat_map(syn::Generics::type_params)
                    .any(|parameter| parameter.ident == *name)
        };
        let base = self.base_type();
        self.passing != Passing::Callable
            && !spelling::borrows(&base)
            && !spelling::is_abstract(&base)
            && !mentions(&base, &is_open)
    }

    /// The statement that keeps a copy of `base`, if that is `needed` and possible.
    pub fn keep(self, base: &impl ToTokens, needed: &TokenStream) -> Option<TokenStream> {
        let (runtime, kept) = (&self.function.runtime, self.variable("kept"));
        self.may_be_kept().then(|| {
            quote! {
                let #kept = {
                    use #runtime::opaque::copiers::*;
                    (&&&#runtime::opaque::Copier(#base)).keeper().keep(#needed, #base)
                };
            }
        })
    }

    /// Whether a flag of its life is on.
    pub fn life_has(self, flag: &str) -> TokenStream {
        let (runtime, life, flag) = (&self.function.runtime, forward::life(self.position), local(flag));
        quote!(<<#life as #runtime::direct::Life>::#flag as #runtime::flag::Flag>::ON)
    }

    /// A life with its own activity, for passing it on from a pullback.
    pub fn life_onward(self, is_shown: bool) -> TokenStream {
        let (runtime, life) = (&self.function.runtime, forward::life(self.position));
        let shown = local(if is_shown { "Yes" } else { "No" });
        let active = if self.active {
            quote!(<#life as #runtime::direct::Life>::Active)
        } else {
            quote!(#runtime::flag::No)
        };
        quote!(<#runtime::direct::Mark<#runtime::flag::#shown, #active> as ::core::default::Default>::default())
    }

    /// [`Self::keep`] for an argument that the pullback will not be shown.
    pub fn keep_for_pullback(self) -> Option<TokenStream> {
        let is_shown = self.life_has("Shown");
        self.keep(&self.own_base(), &quote!(!#is_shown))
    }

    /// The condition under which a pullback will have it, unless that is certain.
    pub fn is_at_hand(self) -> Option<TokenStream> {
        let (is_shown, kept) = (self.life_has("Shown"), self.variable("kept"));
        if !self.may_be_kept() {
            return Some(is_shown);
        }
        let is_certain = self.active || table::is_discrete(&self.ty) || mentions_only_floats(&self.ty);
        (!is_certain).then(|| quote!((#is_shown || #kept.is_possible())))
    }

    /// The statement that binds [`Self::plain`] to what was kept, or else to `shown`, an `Option`.
    pub fn recall(self, shown: &TokenStream) -> TokenStream {
        let (plain, kept) = (self.plain(), self.variable("kept"));
        if self.may_be_kept() {
            quote!(let #plain = #kept.get(#shown);)
        } else {
            quote!(let #plain = #shown.unwrap();)
        }
    }

    /// That statement in a pullback.
    pub fn recall_in_pullback(self) -> TokenStream {
        let shown = self.shown();
        self.recall(&if self.is_view() { quote!(#shown.map(|__view| &**__view)) } else { quote!(#shown) })
    }
}

/// Whether a type is made of floats and standard containers alone, and so is `Clone`.
fn mentions_only_floats(ty: &Type) -> bool {
    !mentions(ty, &|word| {
        let name = word.to_string();
        !(table::is_float(&name)
            || table::is_container(&name)
            || table::is_discrete_name(&name)
            || name == "mut")
    })
}

/// The `ndarray` type of this `family` with the element and the rank of `array`, which is written as one.
pub fn renamed(array: &Type, family: &str, function: &Function) -> Type {
    let (runtime, Some(path)) = (&function.runtime, type_path(array)) else { return array.clone() };
    let name = table::last_name(path);
    let rank = name
        .strip_prefix("ArrayViewMut")
        .or(name.strip_prefix("ArrayView"))
        .or(name.strip_prefix("ArrayRef"));
    let (name, arguments) =
        (format_ident!("{family}{}", rank.unwrap_or_default()), table::type_arguments(path));
    let lifetime = (family == "ArrayView").then(|| quote!('_,));
    parse_quote!(#runtime::ndarray::#name<#lifetime #(#arguments),*>)
}

/// The argument that holds the unknowns: the first, after any receiver.
pub fn unknowns(function: &Function) -> Option<Argument<'_>> {
    Argument::all(function).find(|argument| !argument.is_receiver())
}
