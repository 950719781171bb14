//! `#[derive(Differentiable)]`.
//!
//! A type `Foo` gains a hidden [`tangent`] type, a lifted [`twin`], and a [`literal`] builder through which
//! lifted code makes twins. The tangent gets a twin too, for derivatives taken in differentiated code.

mod along;
mod direct;
mod literal;
mod shields;
mod standard;
mod tangent;
mod twin;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::visit::Visit;
use syn::visit_mut::VisitMut;
use syn::{
    Attribute, Data, DeriveInput, Error, Fields, Generics, Ident, Member, Path, Result, Type, Visibility,
    parse_quote,
};

use crate::function::{Declared, Owner, spelling};
use crate::options::Options;
use crate::sources::{self, FieldRole};
use crate::syntax::{fields_mut, is_attribute, mentions, type_path};
use crate::table;

/// The items that the derive adds.
pub fn expand(input: &DeriveInput) -> Result<TokenStream> {
    let mut input = input.clone();
    sources::mark_floatless(&mut input);
    let errors = refuse_underived(&mut input);
    let definition = Definition::new(&input)?;
    let tangent = tangent::definition(&definition);
    let items = [
        tangent::items(&definition, &tangent),
        twin::items(&definition),
        standard::impls(&definition),
        literal::items(&definition),
        shields::items(&definition),
        twin::items(&tangent),
        standard::impls(&tangent),
        direct::items(&definition, &tangent, &direct::Copying::plain(&definition)),
        along::items(&definition).unwrap_or_default(),
    ];
    let file: syn::File = syn::parse2(quote!(#(#items)*))?;
    let (allow, items) = (crate::members::allow_lints(), file.items);
    Ok(quote!(#errors #(#[doc(hidden)] #allow #items)*))
}

/// The errors of the active fields whose types lack the derive. Each is made passive, so that no item repeats its error.
fn refuse_underived(input: &mut DeriveInput) -> TokenStream {
    let fields = fields_mut(&mut input.data);
    let is_own =
        |name: &Ident| *name == input.ident || input.generics.type_params().any(|own| own.ident == *name);
    let refusal = |field: &mut syn::Field| {
        let name = type_path(spelling::innermost(&field.ty))?.get_ident()?.clone();
        (FieldRole::of(field) == FieldRole::Active && !is_own(&name) && sources::is_underived(&name)).then(|| {
            field.attrs.push(parse_quote!(#[passive]));
            let cure = "add `#[derive(Differentiable)]` to it, or, if it is constant data, mark this field `#[passive]`";
            Error::new(name.span(), format!("`{name}` has no derivatives; {cure}")).into_compile_error()
        })
    };
    fields.into_iter().filter_map(refusal).collect()
}

/// A struct or an enum: the user's, or its tangent.
#[derive(Clone)]
pub struct Definition {
    /// The path of `costate::__private`.
    pub runtime: Path,
    /// Its name.
    pub name: Ident,
    /// Its visibility.
    pub visibility: Visibility,
    /// Its generics.
    pub generics: Generics,
    /// Its variants. A struct has one, without a name.
    pub variants: Vec<Variant>,
    /// The types in its active fields that depend on a type parameter, and so need bounds: `T`, or `T::State`.
    pub abstract_types: Vec<Type>,
}

/// A variant of an enum, or the whole of a struct.
#[derive(Clone)]
pub struct Variant {
    /// Its name, in an enum.
    pub name: Option<Ident>,
    /// Its fields.
    pub fields: Vec<Field>,
    /// Whether it is written with braces.
    pub has_braces: bool,
}

/// A field.
#[derive(Clone)]
pub struct Field {
    /// Its name or position.
    pub member: Member,
    /// Its visibility.
    pub visibility: Visibility,
    /// Its type, with `Self` spelt out.
    pub ty: Type,
    /// What it is to the derivative.
    pub role: Role,
}

/// What a field is to the derivative.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// It may have floats that carry derivatives.
    Active,
    /// It is plainly discrete or marked `#[passive]`. Its tangent is `Inert`.
    Passive,
    /// It holds a `dyn`, which can be lifted only where its own type is known. Its tangent is `Inert` too.
    Dynamic,
}

impl Definition {
    fn new(input: &DeriveInput) -> Result<Self> {
        let (name, (_, arguments, _)) = (&input.ident, input.generics.split_for_impl());
        let owner = Owner::Impl(std::rc::Rc::new(parse_quote!(impl #name #arguments {})));
        let variant = |name: Option<&Ident>, fields: &Fields| -> Result<Variant> {
            let has_braces = matches!(fields, Fields::Named(_));
            let fields =
                fields.iter().zip(fields.members()).map(|(field, member)| Field::new(field, member, &owner));
            Ok(Variant { name: name.cloned(), fields: fields.collect::<Result<_>>()?, has_braces })
        };
        let variants = match &input.data {
            Data::Struct(data) => vec![variant(None, &data.fields)?],
            Data::Enum(data) if !data.variants.is_empty() => data
                .variants
                .iter()
                .map(|own| variant(Some(&own.ident), &own.fields))
                .collect::<Result<_>>()?,
            _ => {
                return Err(Error::new(
                    name.span(),
                    "only a struct, or an enum with variants, can derive `Differentiable`; make it one, or remove the \
                     derive and mark the fields that hold it `#[passive]`",
                ));
            }
        };
        let mut definition = Self {
            runtime: options(&input.attrs)?.runtime(),
            name: name.clone(),
            visibility: input.vis.clone(),
            generics: input.generics.clone(),
            variants,
            abstract_types: Vec::new(),
        };
        definition.abstract_types =
            definition.abstract_types_in(definition.fields().filter(|field| field.role == Role::Active));
        Ok(definition)
    }

    /// The fields of every variant.
    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        self.variants.iter().flat_map(|variant| &variant.fields)
    }

    fn abstract_types_in<'a>(&self, fields: impl Iterator<Item = &'a Field>) -> Vec<Type> {
        struct Search<'a>(&'a Generics, Vec<Type>);
        impl Visit<'_> for Search<'_> {
            fn visit_type(&mut self, ty: &Type) {
                let is_parameter = |path: &Path| {
                    let root = &path.segments[0].ident;
                    self.0.type_params().any(|own| own.ident == *root)
                        && crate::function::kind_by_bounds(self.0, root)
                            != crate::function::types::Kind::Inert
                };
                match type_path(ty) {
                    Some(path) if is_parameter(path) && !self.1.contains(ty) => self.1.push(ty.clone()),
                    Some(path) if table::is_discrete_name(&table::last_name(path)) => {}
                    Some(path) if table::element_position(&table::last_name(path)) == Some(1) => {
                        table::type_arguments(path).skip(1).take(1).for_each(|value| self.visit_type(value));
                    }
                    _ => syn::visit::visit_type(self, ty),
                }
            }
        }
        let mut search = Search(&self.generics, Vec::new());
        fields.for_each(|field| search.visit_type(&field.ty));
        search.1
    }

    /// Whether it is an enum.
    pub fn is_enum(&self) -> bool {
        self.variants[0].name.is_some()
    }

    /// Its type, with its parameters as arguments.
    pub fn ty(&self) -> Type {
        let (name, (_, arguments, _)) = (&self.name, self.generics.split_for_impl());
        parse_quote!(#name #arguments)
    }

    /// Its generics with their bounds, for an `impl`.
    pub fn declared(&self) -> Declared {
        let mut declared = Declared::of(&self.generics, |_| true);
        declared.add_bounds(&self.generics, None, |_| true);
        declared
    }

    /// A struct or an enum of the same form, whose fields have the types that `retype` gives. `extra` is the
    /// type of one more field in the first variant.
    fn mirror(
        &self,
        head: &TokenStream,
        declared: &Declared,
        extra: Option<&Type>,
        retype: impl Fn(&Field) -> Type,
    ) -> TokenStream {
        let bodies = self.variants.iter().enumerate().map(|(k, variant)| {
            let fields = variant.fields.iter().map(|field| {
                let (visibility, ty) = (&field.visibility, retype(field));
                if let Member::Named(name) = &field.member {
                    quote!(#visibility #name: #ty)
                } else {
                    quote!(#visibility #ty)
                }
            });
            let extra = extra
                .filter(|_| k == 0)
                .map(|ty| if variant.has_braces { quote!(__mode: #ty) } else { quote!(#ty) });
            let fields: Vec<_> = fields.chain(extra).collect();
            match (variant.has_braces, fields.is_empty()) {
                (true, _) => quote!({ #(#fields),* }),
                (false, false) => quote!((#(#fields),*)),
                (false, true) => TokenStream::new(),
            }
        });
        let (visibility, clause, names) =
            (&self.visibility, declared.clause(), self.variants.iter().map(|variant| &variant.name));
        if self.is_enum() {
            quote!(#visibility enum #head #clause { #(#names #bodies),* })
        } else if self.variants[0].has_braces {
            quote!(#visibility struct #head #clause #(#bodies)*)
        } else {
            quote!(#visibility struct #head #(#bodies)* #clause;)
        }
    }
}

impl Variant {
    /// `Owner::Variant { field: value, .. }`, as an expression or a pattern. Braces serve every kind of variant.
    fn spell(
        &self,
        owner: &impl ToTokens,
        value: impl Fn(usize, &Field) -> TokenStream,
        rest: &TokenStream,
    ) -> TokenStream {
        let (name, members) = (self.name.iter(), self.fields.iter().map(|field| &field.member));
        let values = self.fields.iter().enumerate().map(|(k, field)| value(k, field));
        quote!(#owner #(::#name)* { #(#members: #values,)* #rest })
    }

    /// A pattern that binds field `k` to [`bound`]`(side, k)`.
    fn pattern(&self, owner: &impl ToTokens, side: &str) -> TokenStream {
        self.spell(owner, |k, _| bound(side, k).into_token_stream(), &quote!(..))
    }

    /// The positions of its active fields.
    fn active(&self) -> impl Iterator<Item = usize> {
        (0..self.fields.len()).filter(|&k| self.fields[k].role == Role::Active)
    }
}

fn bound(side: &str, k: usize) -> Ident {
    format_ident!("__{side}{k}")
}

impl Field {
    fn new(field: &syn::Field, member: Member, owner: &Owner) -> Result<Self> {
        let mut ty = field.ty.clone();
        owner.spell_self().visit_type_mut(&mut ty);
        let role = if field.attrs.iter().any(|attribute| is_attribute(attribute, "passive"))
            || table::is_discrete(&ty)
        {
            Role::Passive
        } else if spelling::is_abstract(&ty) {
            Role::Dynamic
        } else {
            Role::Active
        };
        if role == Role::Active
            && mentions(&ty, &|word| table::is_standard(&word.to_string(), "mut Cell RefCell Mutex"))
        {
            let message = "a field that can be changed from elsewhere cannot be active; store the value itself, \
                           or mark the field `#[passive]`";
            return Err(Error::new_spanned(&field.ty, message));
        }
        Ok(Self { member, visibility: field.vis.clone(), ty, role })
    }

    fn span(&self) -> Span {
        crate::syntax::generated_at(
            self.ty.to_token_stream().into_iter().next().map_or_else(Span::call_site, |token| token.span()),
        )
    }
}

/// The options in `#[differentiable(crate = path)]`.
fn options(attributes: &[Attribute]) -> Result<Options> {
    let mut own = attributes.iter().filter(|attribute| is_attribute(attribute, "differentiable"));
    own.try_fold(Options::default(), |options, attribute| {
        options.refined(attribute.meta.require_list()?.tokens.clone())
    })
}
