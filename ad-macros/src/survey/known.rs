//! What a written type says of a value, and so which fields and methods it has among those of one name.

use syn::{Generics, Member, Path, Type};

use super::callee::Callee;
use super::definitions::{Data, Field, Form};
use super::mention::{Mention, is_parameter};
use super::{Survey, library};
use crate::function::Function;
use crate::sources::FieldRole;
use crate::syntax::{bare_type, is_capitalised, path_prefix};
use crate::table::{self, among};

/// A type, up to references and boxes.
#[derive(Clone, Default, PartialEq)]
pub enum Known {
    #[default]
    Unknown,
    /// A primitive number.
    Number,
    /// A standard sequence, array, iterator, `Option` or `Result`, of this element.
    Holder(Box<Known>),
    Tuple(Vec<Known>),
    /// Any other type.
    Named(Mention),
}

impl Known {
    /// That of a type which is written in a file, under these generics.
    pub(super) fn of(ty: &Type, generics: &[&Generics], file: usize) -> Self {
        let of = |ty: &Type| Self::of(ty, generics, file);
        let path = match bare_type(ty) {
            Type::Reference(reference) => return of(&reference.elem),
            Type::Slice(syn::TypeSlice { elem, .. }) | Type::Array(syn::TypeArray { elem, .. }) => {
                return of(elem).held();
            }
            Type::Tuple(tuple) => return Self::Tuple(tuple.elems.iter().map(of).collect()),
            Type::Path(syn::TypePath { qself: None, path, .. }) => path,
            _ => return Self::Unknown,
        };
        let (first, name) = (path.segments[0].ident.to_string(), table::last_name(path));
        let element = || table::type_arguments(path).next().map(of).unwrap_or_default();
        match table::element_position(&name) {
            _ if first == "Self" || generics.iter().any(|own| is_parameter(own, &first)) => Self::Unknown,
            _ if table::is_float(&name) || table::is_integer(&name) => Self::Number,
            _ if among(&name, "Box Rc Arc") => element(),
            _ if among(&name, "Vec VecDeque Option Result") => element().held(),
            Some(0) if name.starts_with("Array") => element().held(),
            _ => Self::Named(Mention::of_path(path, file)),
        }
    }

    /// A holder of it.
    pub fn held(self) -> Self {
        Self::Holder(Box::new(self))
    }

    /// What it holds.
    pub fn element(&self) -> Self {
        if let Self::Holder(element) = self { (**element).clone() } else { Self::Unknown }
    }
}

impl Survey {
    /// That of a type which is written in a function.
    pub fn known(&self, function: &Function, ty: &Type) -> Known {
        Known::of(ty, &Vec::from_iter(function.all_generics()), self.file)
    }

    /// The crate's structs and enums that a type may be. There are none if it may be another.
    fn types_of(&self, known: &Known) -> Vec<&Data> {
        let Known::Named(name) = known else { return Vec::new() };
        let mut all = self.all.data_of(name);
        all.retain(|data| data.form != Form::Value);
        let is_own = all.iter().all(|data| data.form == Form::Type)
            && !self.all.may_be_foreign(name)
            && name.root.as_ref().is_none_or(|root| self.all.is_module(root));
        if is_own { all } else { Vec::new() }
    }

    /// Whether a type has a lifted form of its own, and so needs no `Deref` to reach one.
    pub fn is_liftable(&self, known: &Known) -> bool {
        match known {
            Known::Unknown => false,
            Known::Named(name) if self.all.is_of_nalgebra(name) => true,
            Known::Named(_) => {
                the_same(self.types_of(known).iter().map(|data| data.is_derived)) == Some(true)
            }
            _ => true,
        }
    }

    /// The type that a literal or a pattern with this path is of, and its variant. `this` is `Self`.
    pub fn constructed(&self, path: &Path, this: &Known) -> (Known, Option<String>) {
        let named = |path: &Path| match path.is_ident("Self") {
            true => this.clone(),
            false => Known::Named(Mention::of_path(path, self.file)),
        };
        let (owner, name) = (path_prefix(path, path.segments.len() - 1), Mention::of_path(path, self.file));
        match owner.segments.last() {
            Some(last) if is_capitalised(&last.ident) => (named(&owner), Some(name.name)),
            _ if self.all.may_be_variant(&name) => (Known::Unknown, None),
            _ => (named(path), None),
        }
    }

    /// The fields that this one of a type or of its variant may be. There are none if the type does not tell.
    fn own_fields(&self, owner: &Known, variant: Option<&str>, member: &Member) -> Vec<&Field> {
        let is_it = |field: &&Field| field.variant.as_deref() == variant && field.name == Field::name(member);
        let all = self.types_of(owner).into_iter().map(|data| data.fields.iter().find(is_it));
        all.collect::<Option<_>>().unwrap_or_default()
    }

    /// The type of a field.
    pub fn field_type(&self, owner: &Known, variant: Option<&str>, member: &Member) -> Known {
        match (owner, member) {
            (Known::Tuple(parts), Member::Unnamed(at)) => parts.get(at.index as usize).cloned(),
            _ => the_same(self.own_fields(owner, variant, member).iter().map(|field| field.ty.clone())),
        }
        .unwrap_or_default()
    }

    /// The role of a field of an active value, unless that is in doubt. Only `in_pattern` may it be a variant's.
    pub fn field(
        &self,
        owner: &Known,
        variant: Option<&str>,
        member: &Member,
        in_pattern: bool,
    ) -> Option<FieldRole> {
        let name = Field::name(member);
        let mut roles: Vec<_> =
            self.own_fields(owner, variant, member).iter().filter_map(|own| own.role).collect();
        if roles.is_empty() {
            let fields =
                self.reached.iter().flat_map(|own| self.all.data_of(own)).flat_map(|data| &data.fields);
            let may_be = |own: &&Field| {
                own.name == name && !matches!(owner, Known::Tuple(_)) && (in_pattern || own.variant.is_none())
            };
            roles.extend(fields.filter(may_be).filter_map(|own| own.role));
            let may_be_tuples = matches!(member, Member::Unnamed(_));
            let may_be_coordinate =
                library::is_coordinate(&name) && self.reached.iter().any(|own| self.all.is_of_nalgebra(own));
            roles.extend((may_be_tuples || may_be_coordinate).then_some(FieldRole::Active));
        }
        // A discrete field is its own lifted form, so it agrees with any other.
        match [FieldRole::Active, FieldRole::Passive].map(|role| roles.contains(&role).then_some(role)) {
            [Some(_), Some(_)] => None,
            [active, passive] => active.or(passive).or(roles.first().copied()),
        }
    }

    /// The methods of this name that a type of the crate has. There are none if the type does not tell.
    pub(super) fn own_methods(&self, receiver: &Known, name: &str) -> Vec<&Callee> {
        let (Known::Named(owner), [_]) = (receiver, &self.types_of(receiver)[..]) else { return Vec::new() };
        let methods = || self.all.named(name).filter(|own| own.has_receiver);
        let own: Vec<_> = methods().filter(|own| self.all.belongs(own, [owner])).collect();
        let traits =
            self.all.traits.iter().filter(|(ty, of)| self.all.may_be_same(&Mention::new(ty, of.file), owner));
        let is_inherited =
            |own: &&Callee| !own.is_required && self.all.belongs(own, traits.clone().map(|(_, of)| of));
        if own.is_empty() { methods().filter(is_inherited).collect() } else { own }
    }

    /// The crate's methods that a call on this receiver may be of.
    pub(super) fn methods_of(&self, receiver: &Known, name: &str) -> Vec<&Callee> {
        let own = self.own_methods(receiver, name);
        let is_of = |callee: &Callee, form| {
            let owner = Mention::new(callee.owner.as_deref().unwrap_or_default(), callee.file);
            the_same(self.all.data_of(&owner).iter().map(|data| data.form)) == Some(form)
        };
        let may_be = |callee: &&Callee| match receiver {
            _ if !own.is_empty() => callee.owner.as_deref() == Some(""),
            Known::Unknown | Known::Named(_) => true,
            _ => !is_of(callee, Form::Type),
        };
        let others: Vec<_> =
            self.reached_callees(name).filter(|own| own.has_receiver).filter(may_be).collect();
        [own, others].concat()
    }

    /// The type of what a method of the receiver's own type returns.
    pub fn method_result(&self, receiver: &Known, name: &str) -> Known {
        the_same(self.own_methods(receiver, name).iter().map(|own| own.output.clone())).unwrap_or_default()
    }

    /// The type of what a function of the crate returns. `this` is `Self`.
    pub fn result(&self, path: &Path, this: &Known) -> Known {
        let name = Mention::of_path(path, self.file);
        let callees = match self.constructed(path, this) {
            (ref known @ Known::Named(ref owner), Some(_)) if !self.types_of(known).is_empty() => {
                self.all.named(&name.name).filter(|own| self.all.belongs(own, [owner])).collect()
            }
            (_, None)
                if !self.all.may_be_foreign(&name)
                    && name.root.as_ref().is_none_or(|root| self.all.is_module(root)) =>
            {
                self.functions(path)
            }
            _ => Vec::new(),
        };
        the_same(callees.iter().map(|own| own.output.clone())).unwrap_or_default()
    }
}

/// The one value that they all are.
pub(super) fn the_same<T: PartialEq>(mut all: impl Iterator<Item = T>) -> Option<T> {
    let first = all.next()?;
    all.all(|other| other == first).then_some(first)
}
