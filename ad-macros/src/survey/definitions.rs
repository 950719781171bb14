//! The items of a crate, by their names. They hold no tokens, since they outlive a macro's call.

use std::collections::{HashMap, HashSet};

/// A name as it is written in one of the crate's files. One that follows `::` is not looked up in that file.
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

/// What a field is in its type's twin.
#[derive(Clone, Copy, PartialEq)]
pub enum FieldRole {
    Discrete,
    Passive,
    Active,
}

impl Definitions {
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
