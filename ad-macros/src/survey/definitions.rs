//! An index of the crate's items, for the [`super::Survey`]. It holds no tokens, since it outlives a macro's call.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{DeriveInput, Field, Generics, ItemImpl};

use super::obstacle;
use crate::function::{Function, Owner, Parameter, spelling};
use crate::sources::{self, FieldRole, File, Found};
use crate::syntax::{has_attribute, type_path};
use crate::table;
use crate::table::Elementwise;

/// A name, and the [`File::id`] of where it is written. One that follows `::` is not looked up in that file.
pub type Mention = (String, Option<usize>);

#[derive(Default)]
pub struct Definitions {
    /// The types, variants and constants.
    pub data: HashMap<String, Vec<Data>>,
    /// The functions and methods.
    pub callees: HashMap<String, Vec<Callee>>,
    /// The traits that are implemented, each after its type as in [`Callee::owner`].
    pub traits: Vec<(String, String)>,
    pub modules: HashSet<String>,
    pub imports: Vec<Import>,
    /// The types that have an operator, or a method with a standard name, without second-order code.
    pub lacking: Vec<Mention>,
}

pub struct Data {
    pub file: usize,
    /// The names in its definition.
    pub parts: Vec<Mention>,
    /// Its named fields, if it is a derived type.
    pub fields: Vec<(String, FieldRole)>,
    /// Whether it has a field that second-order code cannot follow.
    pub is_odd: bool,
}

pub struct Callee {
    pub file: usize,
    /// Its trait, or the type of its `impl`. The name is empty if that may be a type that is named nowhere.
    pub owner: Option<String>,
    pub has_receiver: bool,
    pub parameters: usize,
    pub is_annotated: bool,
    /// How it takes each argument, if it has second-order code.
    pub takes: Option<Vec<Takes>>,
    pub signature: Vec<Mention>,
    pub body: Vec<Mention>,
    pub solves: bool,
}

pub struct Import {
    pub file: usize,
    pub name: String,
    /// The first name of its path, and the last before its own. Both are empty if it is renamed.
    pub root: String,
    pub module: String,
}

/// The form in which second-order code takes an argument.
#[derive(Clone, Copy, PartialEq)]
pub enum Takes {
    Plain,
    Lifted,
}

impl Definitions {
    /// Those of these files.
    pub fn of(files: &[Rc<File>]) -> Self {
        let mut all = Self::default();
        for file in files {
            all.imports.extend(file.outline.imports.iter().map(|own| Import::new(own, file.id)));
            Found::all_in(file).for_each(|found| all.add(&found).unwrap_or_default());
        }
        all
    }

    /// Adds an item, if it can be read.
    fn add(&mut self, found: &Found) -> Option<()> {
        let (name, file) = (found.name(), found.file.id);
        match found.keyword() {
            "fn" => self.add_function(&*sources::Callee::of(found)?, found),
            "struct" | "enum" => self.add_type(&*found.as_type()?, file),
            "mod" => self.modules.extend([name.to_owned()]),
            "impl" => {
                let block = found.as_impl()?;
                self.traits.push((owner_name(&block), table::last_name(&block.trait_?.0)));
            }
            "type" => {
                let alias = found.as_alias()?;
                self.define(name, Data::new(file, Some(&alias.generics), &alias.ty));
            }
            "const" | "static" => {
                self.define(name, Data::new(file, found.owner()?.generics(), &found.written_type()?));
            }
            _ => {}
        }
        Some(())
    }

    fn define(&mut self, name: &str, data: Data) {
        self.data.entry(name.to_owned()).or_default().push(data);
    }

    fn add_type(&mut self, DeriveInput { attrs, ident, generics, data, .. }: &DeriveInput, file: usize) {
        let fields: Vec<&Field> = match data {
            syn::Data::Struct(own) => own.fields.iter().collect(),
            syn::Data::Enum(own) => {
                for variant in &own.variants {
                    self.define(&variant.ident.to_string(), Data::new(file, None, ident));
                }
                own.variants.iter().flat_map(|variant| &variant.fields).collect()
            }
            syn::Data::Union(_) => return,
        };
        let types = fields.iter().map(|field| &field.ty);
        let mut data = Data::new(file, Some(generics), &quote!(#(#types,)*));
        for field in fields.iter().filter(|_| has_attribute(attrs, "Differentiable")) {
            let role = FieldRole::of(field);
            data.is_odd |=
                spelling::is_abstract(&field.ty) || (role == FieldRole::Passive && field.ident.is_none());
            data.fields.extend(field.ident.as_ref().map(|name| (name.to_string(), role)));
        }
        self.define(&ident.to_string(), data);
    }

    fn add_function(&mut self, read: &sources::Callee, found: &Found) {
        let (function, file, name) = (&read.function, found.file.id, read.function.base.to_string());
        let is_foreign = function
            .owner
            .implemented_trait()
            .is_some_and(|path| table::is_foreign_trait(&table::last_name(path)));
        let body =
            found.body().map(|(word, is_qualified)| (word.to_owned(), (!is_qualified).then_some(file)));
        let callee = Callee {
            file,
            owner: match &function.owner {
                Owner::Free => None,
                Owner::Impl(block) => Some(owner_name(block)),
                Owner::Trait(declaration) => Some(declaration.ident.to_string()),
            },
            has_receiver: function.receiver().is_some(),
            parameters: function.parameters.len(),
            is_annotated: read.is_annotated && !is_foreign,
            takes: obstacle(function).is_none().then(|| function.parameters.iter().map(Takes::of).collect()),
            signature: match read.is_annotated {
                true => signature_mentions(function, file),
                false => mentions_in(&function.output, file),
            },
            body: if read.is_annotated { body.collect() } else { Vec::new() },
            solves: function.options.solver.is_some(),
        };
        // Direct code reaches these by their types, and does not ask.
        let is_implicit = match is_foreign {
            true => Elementwise::named(name.trim_end_matches("_assign")).is_some(),
            false => callee.has_receiver && table::is_transparent(&name, callee.parameters - 1),
        };
        if is_implicit && read.is_annotated && callee.takes.is_none() {
            let operands = function.parameters.iter().filter(|_| is_foreign).map(|own| &own.ty);
            for ty in operands.chain(function.owner.self_type()) {
                self.lacking.extend(mentions_in(ty, file));
            }
        }
        self.callees.entry(name).or_default().push(callee);
    }

    /// The types, variants and constants that a name may stand for.
    pub fn data_of(&self, mention: &Mention) -> Vec<&Data> {
        self.nearest(mention, self.data.get(&mention.0).into_iter().flatten().collect(), |data| data.file)
    }

    /// Whether two names may stand for one type or trait.
    pub fn may_be_same(&self, a: &Mention, b: &Mention) -> bool {
        a.0 == b.0 && {
            let (first, second) = (self.data_of(a), self.data_of(b));
            first.is_empty() || first.iter().any(|own| second.iter().any(|other| std::ptr::eq(*own, *other)))
        }
    }

    /// The free functions that a name may stand for.
    pub fn functions_of(&self, mention: &Mention) -> Vec<&Callee> {
        let free = self.callees.get(&mention.0).into_iter().flatten().filter(|callee| callee.owner.is_none());
        self.nearest(mention, free.collect(), |callee| callee.file)
    }

    /// The imports that may bring it: those in its own file, or any if that defines no such item.
    pub fn imports_of<'a>(&'a self, mention: &'a Mention) -> Vec<&'a Import> {
        let named = self.imports.iter().filter(|import| import.name == mention.0);
        let own: Vec<_> = named.clone().filter(|import| Some(import.file) == mention.1).collect();
        let files = self.data_of(mention).into_iter().map(|data| data.file);
        let mut files = files.chain(self.functions_of(mention).into_iter().map(|callee| callee.file));
        let is_settled =
            files.any(|file| Some(file) == mention.1) || own.iter().any(|own| !self.is_module(&own.root));
        if is_settled { own } else { named.collect() }
    }

    /// Whether a path that starts with this name stays in the crate.
    pub fn is_module(&self, name: &str) -> bool {
        matches!(name, "crate" | "self" | "super")
            || self.modules.contains(name)
            || self.data.contains_key(name)
    }

    /// Those in the file that mentions them, if there are any and it imports no other. Otherwise all.
    fn nearest<'a, T>(
        &self,
        (name, file): &Mention,
        mut all: Vec<&'a T>,
        file_of: fn(&T) -> usize,
    ) -> Vec<&'a T> {
        let is_near = |item: &&T| Some(file_of(item)) == *file;
        if all.iter().any(is_near)
            && !self.imports.iter().any(|own| own.name == *name && Some(own.file) == *file)
        {
            all.retain(is_near);
        }
        all
    }
}

impl Data {
    /// Something made of `parts`.
    fn new(file: usize, generics: Option<&Generics>, parts: &impl ToTokens) -> Self {
        let (own, mut parts) = (mentions_in(&generics, file), mentions_in(parts, file));
        parts.retain(|part| !own.contains(part));
        Self { file, parts, fields: Vec::new(), is_odd: false }
    }
}

impl Import {
    fn new(import: &sources::Import, file: usize) -> Self {
        let module = import.path.iter().rev().nth(1).map_or("", String::as_str);
        let [root, module] = [import.root(), module].map(|name| if import.is_renamed() { "" } else { name });
        Self { file, name: import.name.clone(), root: root.to_owned(), module: module.to_owned() }
    }
}

impl Takes {
    fn of(parameter: &Parameter) -> Self {
        if parameter.active && !table::is_discrete(&parameter.ty) { Self::Lifted } else { Self::Plain }
    }
}

/// See [`Callee::owner`].
fn owner_name(block: &ItemImpl) -> String {
    let name = type_path(spelling::referent(&block.self_ty)).map(table::last_name).unwrap_or_default();
    let is_open = block.generics.type_params().any(|own| own.ident == name) || table::is_container(&name);
    if is_open || !name.starts_with(char::is_uppercase) { String::new() } else { name }
}

/// The names in a piece of a file.
pub fn mentions_in(syntax: &impl ToTokens, file: usize) -> Vec<Mention> {
    fn gather(tokens: TokenStream, file: usize, found: &mut Vec<Mention>) {
        let mut colons = 0;
        for token in tokens {
            match &token {
                TokenTree::Ident(name) => found.push((name.to_string(), (colons < 2).then_some(file))),
                TokenTree::Group(group) => gather(group.stream(), file, found),
                _ => {}
            }
            colons = if matches!(token, TokenTree::Punct(punct) if punct.as_char() == ':') {
                colons + 1
            } else {
                0
            };
        }
    }
    let mut found = Vec::new();
    gather(syntax.to_token_stream(), file, &mut found);
    found
}

/// The names in a function's types, other than its generic parameters.
pub fn signature_mentions(function: &Function, file: usize) -> Vec<Mention> {
    let own: Vec<Mention> =
        function.all_generics().flat_map(|generics| mentions_in(generics, file)).collect();
    function
        .signature_types()
        .flat_map(|ty| mentions_in(ty, file))
        .filter(|name| !own.contains(name))
        .collect()
}
