//! An index of the items of the crate and of its [dependencies](super::dependencies), for the [`super::Survey`].
//! It holds no tokens, since it outlives a macro's call.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use quote::{ToTokens, quote};
use syn::{DeriveInput, Generics, Member};

use super::callee::{Callee, Key, Role, owner_name};
use super::known::Known;
use super::mention::{Mention, is_parameter, mentions_in};
use crate::function::spelling;
use crate::sources::{self, Dependency, Expansions, FieldRole, File, Found};
use crate::syntax::{has_attribute, mentions};
use crate::table;

#[derive(Default)]
pub struct Definitions {
    /// The types, traits, variants and constants.
    pub data: HashMap<String, Vec<Data>>,
    /// The functions and methods.
    pub callees: HashMap<String, Vec<Callee>>,
    /// The traits that are implemented, each after its type as in [`Callee::owner`].
    pub traits: Vec<(String, Mention)>,
    /// The modules, with the files that declare them.
    pub modules: HashMap<String, Vec<usize>>,
    /// The names of the other crates that were read, by their files.
    pub dependencies: HashMap<usize, String>,
    /// The other crates that have no derivatives.
    pub plain_crates: HashSet<String>,
    pub imports: Vec<Import>,
    /// The names that a macro which cannot be expanded may give to a differentiated function.
    pub unread: HashSet<String>,
    /// The functions that one with `order = 2` may call. See [`super::demand`].
    pub wanted: HashSet<Key>,
    /// The types that those may use.
    pub met: Vec<Mention>,
    /// The types that have an operator without second-order code.
    pub lacking: Vec<Mention>,
}

#[derive(Clone)]
pub struct Data {
    pub file: usize,
    pub form: Form,
    /// The names in its definition.
    pub parts: Vec<Mention>,
    pub fields: Vec<Field>,
    /// Whether it has no second-order code, whatever its parts have.
    pub is_odd: bool,
    pub is_derived: bool,
    pub has_parameters: bool,
}

/// A field of a struct, or of an enum's variant.
#[derive(Clone)]
pub struct Field {
    pub variant: Option<String>,
    pub name: String,
    /// It has one if its type is derived.
    pub role: Option<FieldRole>,
    pub ty: Known,
}

impl Field {
    /// A name or a position, as text.
    pub fn name(member: &Member) -> String {
        member.to_token_stream().to_string()
    }
}

/// What a [`Data`] is.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// A struct or an enum.
    Type,
    /// Another name for a type, by `type` or by `use .. as`.
    Alias,
    Trait,
    /// A variant or a constant.
    Value,
}

#[derive(Clone)]
pub struct Import {
    pub file: usize,
    pub name: String,
    /// Where it comes from, ending in its own name.
    pub path: Vec<String>,
}

impl Import {
    /// The first name of its path.
    pub fn root(&self) -> &str {
        self.path.first().map_or("", String::as_str)
    }

    /// What it is called where it comes from, if that is another name.
    pub fn original(&self) -> Option<Mention> {
        let name = self.path.last().filter(|own| **own != self.name)?;
        Some(Mention { root: Some(self.root().to_owned()), ..Mention::new(name, self.file) })
    }
}

impl Definitions {
    /// Those of a crate that has these files.
    pub fn of(files: &[Rc<File>], dependencies: &[Dependency]) -> Self {
        let mut all = Self { plain_crates: sources::plain_crates(), ..Self::default() };
        for file in files {
            let import = |own: &sources::Import| Import {
                file: file.id,
                name: own.name.clone(),
                path: own.path.clone(),
            };
            all.imports.extend(file.outline.imports.iter().map(import));
            let made = Expansions::of(file, files);
            all.unread.extend(made.unread);
            for part in made.files.iter().chain([file]) {
                Found::all_in(part).for_each(|found| all.add(&found, file.id).unwrap_or_default());
            }
        }
        dependencies.iter().for_each(|own| all.add_dependency(own));
        all.add_renamed();
        (all.wanted, all.met) = super::demand::wanted(&all);
        let operators = all.callees.values().flatten().filter(|own| own.is_operator && all.is_lacking(own));
        all.lacking = operators.flat_map(|own| own.lifted.clone()).collect();
        all
    }

    /// Adds an item that is written in this file or made there, if it can be read.
    fn add(&mut self, found: &Found, file: usize) -> Option<()> {
        let name = found.name();
        match found.keyword() {
            "fn" => {
                let read = sources::Callee::of(found)?;
                let callee = Callee::new(&read, found, file);
                let roots = read.function.options.root.map(|_| callee.roots(&read.function));
                for callee in roots.into_iter().flatten().chain([callee]) {
                    self.callees.entry(callee.key.name.clone()).or_default().push(callee);
                }
            }
            "struct" | "enum" => self.add_type(&*found.as_type()?, file),
            "trait" => self.define(name, Data::new(file, Form::Trait, None, &quote!())),
            "mod" => self.modules.entry(name.to_owned()).or_default().push(file),
            "impl" => {
                let block = found.as_impl()?;
                self.traits.push((owner_name(&block), Mention::of_path(&block.trait_?.0, file)));
            }
            "type" => {
                let alias = found.as_alias()?;
                self.define(name, Data::new(file, Form::Alias, Some(&alias.generics), &alias.ty));
            }
            "const" | "static" => {
                self.define(
                    name,
                    Data::new(file, Form::Value, found.owner()?.generics(), &found.written_type()?),
                );
            }
            _ => {}
        }
        Some(())
    }

    pub(super) fn define(&mut self, name: &str, data: Data) {
        self.data.entry(name.to_owned()).or_default().push(data);
    }

    fn add_type(&mut self, DeriveInput { attrs, ident, generics, data, .. }: &DeriveInput, file: usize) {
        let variants: Vec<(Option<String>, &syn::Fields)> = match data {
            syn::Data::Struct(own) => vec![(None, &own.fields)],
            syn::Data::Enum(own) => {
                own.variants.iter().map(|own| (Some(own.ident.to_string()), &own.fields)).collect()
            }
            syn::Data::Union(_) => return,
        };
        let types = variants.iter().flat_map(|(_, fields)| *fields).map(|field| &field.ty);
        let mut data = Data::new(file, Form::Type, Some(generics), &quote!(#(#types,)*));
        data.is_derived = has_attribute(attrs, "Differentiable");
        // A condition may or may not give it the derive.
        data.is_odd = !data.is_derived && mentions(&quote!(#(#attrs)*), &|word| word == "Differentiable");
        for (variant, fields) in variants {
            variant.iter().for_each(|name| self.define(name, Data::new(file, Form::Value, None, ident)));
            for (field, member) in fields.iter().zip(fields.members()) {
                let (role, ty) =
                    (data.is_derived.then(|| FieldRole::of(field)), Known::of(&field.ty, &[generics], file));
                data.is_odd |=
                    role.is_some_and(|role| role != FieldRole::Passive) && spelling::is_abstract(&field.ty);
                data.fields.push(Field { variant: variant.clone(), name: Field::name(&member), role, ty });
            }
        }
        self.define(&ident.to_string(), data);
    }

    /// Adds the crate's own modules and types under the other names that imports give them.
    fn add_renamed(&mut self) {
        let own = self.imports.iter().filter(|import| self.is_module(import.root()));
        let own = own.filter(|import| self.dependency_of(import.file).is_none());
        let renamed: Vec<_> =
            own.filter_map(|import| Some((import.name.clone(), import.original()?))).collect();
        for (name, original) in renamed {
            if self.modules.contains_key(&original.name) {
                self.modules.entry(name).or_default().push(original.file);
            } else if name.starts_with(char::is_uppercase) {
                let alias = Data::new(original.file, Form::Alias, None, &quote!());
                self.define(&name, Data { parts: vec![original], ..alias });
            }
        }
    }

    /// Whether a function has second-order code, if its types do.
    pub fn provides(&self, callee: &Callee) -> bool {
        let is_alone =
            |owner: &String| self.is_alone(&Mention::new(owner, callee.file), &callee.key.name, &[]);
        callee.is_annotated
            && callee.is_possible
            && self.asks(&callee.key, callee.order)
            && (!callee.joins_twin || callee.owner.as_ref().is_some_and(is_alone))
    }

    /// See [`Survey::is_alone`](super::Survey::is_alone).
    pub fn is_alone(&self, owner: &Mention, name: &str, suffixes: &[&str]) -> bool {
        let count = |name: &str| self.named(name).filter(|own| self.belongs(own, [owner])).count();
        let data = self.data_of(owner);
        let is_own = |data: &&Data| {
            data.form == Form::Type && self.dependency_of(data.file) == self.dependency_of(owner.file)
        };
        (!data.is_empty() && data.iter().all(is_own) && !self.may_be_foreign(owner))
            && count(name) == 1
            && suffixes.iter().all(|suffix| count(&format!("{name}_{suffix}")) == 0)
    }

    /// Whether an import may bring a variant of this name.
    pub fn may_be_variant(&self, mention: &Mention) -> bool {
        let is_from_enum = |own: &Import| {
            own.path.iter().rev().nth(1).is_some_and(|own| own.starts_with(char::is_uppercase))
        };
        self.data.get(&mention.name).into_iter().flatten().any(|data| data.form == Form::Value)
            && self
                .imports
                .iter()
                .any(|own| (own.name == "*" || own.name == mention.name) && is_from_enum(own))
    }

    /// Whether the crate implements `Deref` for a type of this name.
    pub fn has_deref(&self, mention: &Mention) -> bool {
        self.traits.iter().any(|(ty, name)| *ty == mention.name && name.name == "Deref")
    }

    /// Whether direct code would call a function without asking about it, although it has no such code.
    pub fn is_lacking(&self, callee: &Callee) -> bool {
        // Direct code cannot call the others at first order either.
        let is_called = callee.is_annotated
            && callee.role == Role::Implicit
            && (callee.is_convertible || callee.is_possible);
        is_called && callee.inputs.iter().any(|input| input.is_lifted) && !self.provides(callee)
    }

    /// Whether such code is asked of a function that has this option `order`.
    pub fn asks(&self, key: &Key, order: Option<u8>) -> bool {
        order.map_or_else(|| self.wanted.contains(key), |order| order == 2)
    }

    /// The types, variants and constants that a name may stand for.
    pub fn data_of(&self, mention: &Mention) -> Vec<&Data> {
        self.nearest(mention, self.data.get(&mention.name).into_iter().flatten().collect(), |data| data.file)
    }

    /// A name, and those of the types that it is an alias of.
    pub fn with_aliased(&self, mention: &Mention) -> Vec<Mention> {
        let (mut all, mut next) = (vec![mention.clone()], 0);
        while let Some(own) = all.get(next) {
            let aliases = self.data_of(own).into_iter().filter(|data| data.form == Form::Alias);
            let is_type =
                |part: &&Mention| part.name.starts_with(char::is_uppercase) || table::is_float(&part.name);
            let mut more: Vec<_> =
                aliases.filter_map(|data| data.parts.iter().find(is_type).cloned()).collect();
            more.retain(|own| !all.contains(own));
            all.extend(more);
            next += 1;
        }
        all
    }

    /// Whether two names may stand for one type or trait.
    pub fn may_be_same(&self, a: &Mention, b: &Mention) -> bool {
        a.name == b.name && {
            let (first, second) = (self.data_of(a), self.data_of(b));
            first.is_empty() && second.is_empty()
                || first.iter().any(|own| second.iter().any(|other| std::ptr::eq(*own, *other)))
        }
    }

    /// Whether a function belongs to a type or a trait that one of these names may stand for.
    pub fn belongs<'a>(&self, callee: &Callee, names: impl IntoIterator<Item = &'a Mention>) -> bool {
        let Some(owner) = &callee.owner else { return false };
        let owners = self.with_aliased(&Mention::new(owner, callee.file));
        names.into_iter().any(|name| owners.iter().any(|owner| self.may_be_same(name, owner)))
    }

    /// The functions and methods of this name.
    pub fn named(&self, name: &str) -> impl Iterator<Item = &Callee> + use<'_> {
        self.callees.get(name).into_iter().flatten()
    }

    /// The free functions that a name may stand for.
    pub fn functions_of(&self, mention: &Mention) -> Vec<&Callee> {
        let free = |name: &str| self.named(name).filter(|callee| callee.owner.is_none());
        let mut all = self.nearest(mention, free(&mention.name).collect(), |callee| callee.file);
        let is_settled = all.iter().any(|own| Some(own.file) == mention.near());
        let imports = self.imports_named(mention).filter(|own| self.is_module(own.root()));
        let imports = imports.filter(|own| own.file == mention.file || !is_settled);
        for original in imports.filter_map(Import::original) {
            all.extend(free(&original.name).filter(|own| self.may_reach(&original, own.file)));
        }
        all
    }

    /// The imports of a name, in the crates where it may be looked up.
    fn imports_named(&self, mention: &Mention) -> impl Iterator<Item = &Import> + Clone {
        let is_near = |own: &Import| own.file == mention.file || self.may_reach(mention, own.file);
        self.imports.iter().filter(move |own| own.name == mention.name && is_near(own))
    }

    /// The imports that may bring it: those in its own file, or any if that defines no such item.
    pub fn imports_of(&self, mention: &Mention) -> Vec<&Import> {
        let named = self.imports_named(mention);
        let own: Vec<_> = named.clone().filter(|import| Some(import.file) == mention.near()).collect();
        let files = self.data_of(mention).into_iter().map(|data| data.file);
        let mut files = files.chain(self.functions_of(mention).into_iter().map(|callee| callee.file));
        let is_settled = files.any(|file| Some(file) == mention.near())
            || own.iter().any(|own| !self.is_module(own.root()));
        if is_settled { own } else { named.collect() }
    }

    /// Whether a name may be imported from a crate that was not read.
    pub fn may_be_foreign(&self, mention: &Mention) -> bool {
        let is_member =
            mention.root.as_ref().is_some_and(|root| root == "Self" || self.data.contains_key(root));
        !is_member && self.imports_of(mention).iter().any(|own| !self.is_module(own.root()))
    }

    /// Whether a path that starts with this name stays in the crates that were read.
    pub fn is_module(&self, name: &str) -> bool {
        matches!(name, "crate" | "self" | "super")
            || self.modules.contains_key(name)
            || self.data.contains_key(name)
    }

    /// Those in the file that mentions them, if there are any and it imports no other. None, if it has the name only
    /// from another crate. Otherwise all.
    fn nearest<'a, T>(&self, mention: &Mention, mut all: Vec<&'a T>, file_of: fn(&T) -> usize) -> Vec<&'a T> {
        all.retain(|item| self.may_reach(mention, file_of(item)));
        let is_near = |item: &&T| Some(file_of(item)) == mention.near();
        let in_file = || self.imports.iter().filter(|own| own.file == mention.file);
        let named = || in_file().filter(|own| own.name == mention.name);
        // One of its inline modules may have the crate's own.
        let may_bring = |own: &Import| {
            (own.name == mention.name || own.name == "*" && own.path != ["super", "*"])
                && self.is_module(own.root())
        };
        if all.iter().any(is_near) {
            if named().next().is_none() {
                all.retain(is_near);
            }
        } else if !all.is_empty()
            && mention.root.is_none()
            && named().next().is_some()
            && !in_file().any(may_bring)
        {
            all.clear();
        }
        all
    }
}

impl Data {
    /// Something made of `parts`.
    fn new(file: usize, form: Form, generics: Option<&Generics>, parts: &impl ToTokens) -> Self {
        let mut parts = mentions_in(parts, file);
        parts.retain(|part| !generics.is_some_and(|own| is_parameter(own, &part.name)));
        let has_parameters = generics.is_some_and(|own| own.params.len() > own.lifetimes().count());
        Self { file, form, parts, fields: Vec::new(), is_odd: false, is_derived: false, has_parameters }
    }
}
