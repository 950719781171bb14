//! Follows written types through variables, fields and calls, as far as the crate's sources give them.
//!
//! They only say which function a call is of, and which values are floats or passive, so a wrong one is a type error.

use std::rc::Rc;

use quote::ToTokens;
use syn::{Expr, ExprField, ExprMethodCall, Ident, Member, Path, Type, UnOp};

use super::lifted::{Builder, raised};
use super::{Binding, Lowered, Lowerer, Term, uncovered};
use crate::function::spelling::referent;
use crate::reverse::ir::{Operand, Origin, Place, Step};
use crate::reverse::kind::{Kind, Types};
use crate::reverse::syntax::MacroArguments;
use crate::sources::{self, Callee, FieldRole, names_constructor};
use crate::syntax::{bare, mentions, type_path};
use crate::table::{self, among};

/// The methods that a user's type has from standard traits, unless it has its own.
const OF_TRAITS: &str = "clone clone_from clone_into to_owned eq ne lt le gt ge partial_cmp add sub mul div rem neg \
                         add_assign sub_assign mul_assign div_assign";

impl Lowerer<'_> {
    /// Whether a method is the user's own, whatever standard one has its name.
    pub(super) fn is_users_method(&self, call: &ExprMethodCall) -> bool {
        match self.kind(&call.receiver) {
            Kind::User if !among(&call.method.to_string(), OF_TRAITS) => true,
            Kind::User | Kind::Unknown => self.method_of_receiver(call).is_some(),
            _ => false,
        }
    }

    /// The method of the type that the receiver is written to have.
    pub(super) fn method_of_receiver(&self, call: &ExprMethodCall) -> Option<Rc<Callee>> {
        let mut all = sources::methods(&call.method, call.args.len());
        all.retain(|callee| callee.is_annotated && callee.is_ordinary);
        let receiver = all.first().and_then(|_| self.written_type(&call.receiver))?;
        all.into_iter()
            .find(|callee| callee.owner().is_some_and(|owner| Some(owner) == name_of_type(&receiver)))
    }

    /// The crate's functions that a call may be of.
    pub(super) fn callees(&self, call: &Expr) -> Vec<Rc<Callee>> {
        match bare(call) {
            Expr::MethodCall(call) => self.methods(call),
            whole @ Expr::Call(call) if self.binding(&call.func).is_none() => sources::called(whole),
            _ => Vec::new(),
        }
    }

    /// See [`Self::callees`].
    pub(super) fn methods(&self, call: &ExprMethodCall) -> Vec<Rc<Callee>> {
        match self.method_of_receiver(call) {
            Some(own) => vec![own],
            None if table::is_transparent(&call.method.to_string(), call.args.len()) => Vec::new(),
            None => {
                let mut all = sources::methods(&call.method, call.args.len());
                let receiver = all.first().and_then(|_| self.written_type(&call.receiver));
                if receiver.as_ref().and_then(name_of_type).is_some_and(sources::is_foreign) {
                    all.retain(|callee| !callee.is_ordinary);
                }
                all
            }
        }
    }

    /// The type of an expression, up to references.
    pub(super) fn written_type(&self, expression: &Expr) -> Option<Type> {
        match bare(expression) {
            Expr::Path(_) => match self.binding(expression)? {
                Binding::Operand(operand) | Binding::Placeholder(Term::One(operand)) if !operand.optional => {
                    self.type_of_place(operand.place.as_ref()?)
                }
                _ => None,
            },
            Expr::Reference(reference) => self.written_type(&reference.expr),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => self.written_type(&unary.expr),
            Expr::Field(field) => field_type(&self.written_type(&field.base)?, None, &field.member),
            Expr::Index(index) if matches!(bare(&index.index), Expr::Range(_)) => {
                self.written_type(&index.expr)
            }
            Expr::Index(index) => element_type(&self.written_type(&index.expr)?),
            Expr::Repeat(repeat) => self.list_type(&repeat.expr),
            Expr::Array(array) => self.list_type(array.elems.first()?),
            Expr::Macro(call) if call.mac.path.is_ident("vec") => {
                self.list_type(MacroArguments::of(&call.mac)?.expressions.first()?)
            }
            Expr::Try(attempt) => element_type(&self.written_type(&attempt.expr)?),
            constant if raised(constant).is_some() => self.written_type(raised(constant)?.0),
            Expr::Struct(syn::ExprStruct { path, .. }) => Some(syn::parse_quote!(#path)),
            Expr::Call(syn::ExprCall { func, .. }) if constructed(func).is_some() => constructed(func),
            Expr::MethodCall(call) if among(&call.method.to_string(), "clone to_vec") => {
                self.written_type(&call.receiver)
            }
            Expr::MethodCall(call) if among(&call.method.to_string(), "unwrap expect") => {
                element_type(&self.written_type(&call.receiver)?)
            }
            Expr::MethodCall(call) if Builder::of(call).is_some() => Builder::of(call)
                .filter(|own| !own.ty.segments.is_empty())
                .map(|Builder { ty, .. }| syn::parse_quote!(#ty)),
            call => {
                let callees = self.callees(call);
                let output = &callees.first()?.function.output;
                callees.iter().all(|callee| callee.function.output == *output).then(|| output.clone())
            }
        }
    }

    /// That of a list of the crate's structs or enums, up to the container.
    fn list_type(&self, element: &Expr) -> Option<Type> {
        self.written_type(element).filter(is_own).map(|element| syn::parse_quote!([#element]))
    }

    /// The kind of a struct's field, if it is declared as an integer, or as floats that have adjoints.
    pub(super) fn declared_kind(&self, field: &ExprField) -> Kind {
        let owner = self.written_type(&field.base);
        let Some(own) = owner.and_then(|owner| sources::field(name_of_type(&owner)?, None, &field.member))
        else {
            return Kind::Unknown;
        };
        match (FieldRole::of(&own), Types::new(&[], None).kind(&own.ty)) {
            (FieldRole::Active, _) => owned_floats(&own.ty),
            (FieldRole::Discrete, Kind::Integer) => Kind::Integer,
            _ => Kind::Unknown,
        }
    }

    /// Refuses to reach into an active value that is written to be a [`Kind::Foreign`].
    pub(super) fn check_standard(&self, whole: &Operand) -> Lowered<()> {
        match self.type_of_active(whole).map(|ty| self.types.kind(pointee(&ty))) {
            Some(Kind::Foreign(name)) => uncovered(&whole.text, format!("a `{name}` in an active value")),
            _ => Ok(()),
        }
    }

    /// Refuses that too, and a struct that stands for a container by its own `IntoIterator` or `Deref`.
    pub(super) fn check_container(&self, whole: &Operand) -> Lowered<()> {
        if whole.active && whole.kind == Kind::User
            || self.type_of_active(whole).is_some_and(|ty| is_own(&ty))
        {
            return uncovered(&whole.text, "a struct that is used as a container; use its field");
        }
        self.check_standard(whole)
    }

    /// Whether a type is one of the crate's structs or enums.
    pub(super) fn is_users_type(&self, ty: &Type) -> bool {
        self.types.kind(ty) == Kind::User || is_own(ty)
    }

    fn type_of_active(&self, operand: &Operand) -> Option<Type> {
        self.type_of_place(operand.place.as_ref().filter(|_| operand.active)?)
    }

    /// Whether a place is in a `#[passive]` field. Lifted code takes the same fields to be plain, and so has the
    /// compiler confirm it.
    pub(super) fn is_in_passive_field(&self, place: &Place) -> bool {
        let members = place
            .steps
            .iter()
            .map(|step| if let Step::Field(_, member) = step { Some(member) } else { None });
        let is_record =
            |member: &Member| matches!(member, Member::Named(name) if sources::is_passive_record(name));
        let is_parameter = matches!(self.variables[place.root].origin, Origin::Parameter(..));
        let declared = || {
            sources::declared_role(
                &self.type_of_place(&Place::whole(place.root))?,
                members.clone().map_while(|own| own),
            )
        };
        members.clone().flatten().any(is_record)
            || is_parameter && !place.steps.is_empty() && declared() == Some(FieldRole::Passive)
    }

    /// Whether an operand is written to be of one of the crate's types that does not derive `Differentiable`.
    pub(super) fn has_no_derivatives(&self, operand: &Operand) -> bool {
        let ty = operand.place.as_ref().and_then(|place| self.type_of_place(place));
        ty.is_some_and(|ty| mentions(&ty, &sources::is_underived))
    }

    pub(super) fn type_of_place(&self, place: &Place) -> Option<Type> {
        place.steps.iter().try_fold(
            sources::plain_type(self.written.get(&place.root)?.clone()),
            |ty, step| match step {
                Step::Field(Some(variant), _) if variant == "Some" || variant == "Ok" => element_type(&ty),
                Step::Field(variant, member) => field_type(&ty, variant.as_ref(), member),
                Step::Unboxed => boxed_type(&ty).cloned(),
                Step::Index(_) | Step::Located(..) | Step::Nth(_) => element_type(&ty),
                Step::Range(..) => Some(ty),
                Step::View(..) | Step::Query(_) => None,
            },
        )
    }
}

/// The kind of what a function of the crate returns, if it is declared as floats.
pub(super) fn declared_result(path: &Path) -> Kind {
    sources::named(path).map_or(Kind::Unknown, |callee| owned_floats(&callee.function.output))
}

/// The kind of a type that is written in another item, if it is made of floats and owns them.
fn owned_floats(ty: &Type) -> Kind {
    fn is_floats(kind: &Kind) -> bool {
        match kind {
            Kind::Sequence(element) | Kind::Array(element) => is_floats(element),
            Kind::Tuple(parts) => !parts.is_empty() && parts.iter().all(is_floats),
            other => *other == Kind::Float,
        }
    }
    let borrows = || ["&", "View", "Ref"].iter().any(|sign| ty.to_token_stream().to_string().contains(sign));
    Some(Types::new(&[], None).kind(ty)).filter(|kind| is_floats(kind) && !borrows()).unwrap_or_default()
}

/// The type that a tuple struct's constructor makes.
fn constructed(function: &Expr) -> Option<Type> {
    let Expr::Path(syn::ExprPath { path, .. }) = bare(function) else { return None };
    names_constructor(path).then(|| syn::parse_quote!(#path))
}

/// What a method or a field is looked up in.
fn pointee(ty: &Type) -> &Type {
    boxed_type(ty).map_or(referent(ty), pointee)
}

/// What a `Box` holds.
pub(super) fn boxed_type(ty: &Type) -> Option<&Type> {
    table::type_arguments(type_path(referent(ty)).filter(|path| table::last_name(path) == "Box")?).next()
}

fn is_own(ty: &Type) -> bool {
    name_of_type(ty).is_some_and(|name| sources::is_declared_as(name, "struct enum"))
}

fn name_of_type(ty: &Type) -> Option<&Ident> {
    Some(&type_path(pointee(ty))?.segments.last()?.ident)
}

fn field_type(ty: &Type, variant: Option<&Ident>, member: &Member) -> Option<Type> {
    match (pointee(ty), member) {
        (Type::Tuple(tuple), Member::Unnamed(at)) => tuple.elems.get(at.index as usize).cloned(),
        _ => Some(sources::field(name_of_type(ty)?, variant, member)?.ty),
    }
}

/// The element of a standard container, or the payload of an `Option` or a `Result`.
pub(super) fn element_type(ty: &Type) -> Option<Type> {
    match pointee(ty) {
        Type::Slice(syn::TypeSlice { elem, .. }) | Type::Array(syn::TypeArray { elem, .. }) => {
            Some((**elem).clone())
        }
        ty => {
            let path = type_path(ty)?;
            table::type_arguments(path).nth(table::element_position(&table::last_name(path))?).cloned()
        }
    }
}
