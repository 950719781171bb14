//! What the crate's source says of the functions and types that second-order direct code would use.
//!
//! Only the items that `order = 2` leads to have such code ([`demand`]), so that nobody else pays for it. A caller
//! must therefore know that its callees do ([`routes`]), and which of their parameters and fields are lifted. Names
//! are not resolved as the compiler does it: where one may stand for several items, they must all agree.
//!
//! Invariant: in doubt, say no, which leaves the call or the caller on the tape. A wrong yes is a type error.

mod callee;
mod definitions;
mod demand;
mod dependencies;
mod known;
mod library;
mod mention;
mod routes;

use std::cell::RefCell;
use std::collections::HashSet;
use std::rc::Rc;

use quote::ToTokens;
use syn::{Block, Ident};

pub use callee::{Input, gives_result, is_implicit, joins_twin, obstacle};
pub use known::Known;
pub use library::is_runtime_method;
pub use routes::{Name, Naming, Route};

use crate::function::{Function, Owner};
use crate::sources;
use crate::syntax::mentions;
use crate::table;
use callee::{Callee, Key};
use definitions::Definitions;
use mention::{Mention, is_parameter, lifted_mentions, mentions_in, signature_mentions};

/// The crate's definitions, as one item sees them.
pub struct Survey {
    all: Rc<Definitions>,
    file: usize,
    /// The names of all the types that its values may have, and of their traits.
    reached: HashSet<Mention>,
    /// Whether a function of the crate has direct code at second order.
    is_direct: fn(&sources::Callee) -> bool,
}

/// The names that stand for no active type, or for one that the runtime covers.
const STANDARD: &str = "Self Some None Ok Err Zip Slice NewAxis Complex64 Complex32 Less Equal Greater";

/// The standard types that are pointers without a lifted form, or that give such guards.
const POINTERS: &str = "Cow Ref RefMut RefCell Mutex MutexGuard RwLock LazyLock LazyCell";

impl Default for Survey {
    fn default() -> Self {
        Self { all: Rc::default(), file: 0, reached: HashSet::new(), is_direct: |_| false }
    }
}

impl Survey {
    /// The survey of the crate that a name is written in, unless no `order = 2` is written there.
    pub fn around(name: &Ident) -> Option<Self> {
        thread_local!(static LAST: RefCell<(Vec<usize>, Rc<Definitions>)> = RefCell::default());
        let files = &sources::crate_of(name).all;
        files.iter().find(|file| file.asks_for_second_order)?;
        let mut ids: Vec<usize> = files.iter().map(|file| file.id).collect();
        ids.sort_unstable();
        if LAST.with_borrow(|(known, _)| *known != ids) {
            LAST.set((ids, Rc::new(Definitions::of(files, &sources::dependencies()))));
        }
        Some(Self { all: LAST.with_borrow(|(_, all)| all.clone()), file: files[0].id, ..Self::default() })
    }

    /// Whether a function is to have second-order code, by its own option or for the sake of a caller.
    pub fn asks(&self, function: &Function) -> bool {
        let key = Key::of(function, self.file);
        // Direct code calls an operator without asking about it, so one that a macro hides from the index is wanted too.
        let is_hidden = || !self.all.named(&key.name).any(|own| own.key == key && own.is_annotated);
        let is_met = |name: &Mention| self.all.met.iter().any(|own| own.name == name.name);
        self.all.asks(&key, function.options.order)
            || function.options.order.is_none()
                && is_implicit(function)
                && is_hidden()
                && lifted_mentions(function, self.file).iter().any(is_met)
    }

    /// Whether the trait that a function implements has the second-order member for it to override.
    pub fn is_declared(&self, function: &Function) -> bool {
        let of_trait = function.owner.implemented_trait().map(|path| Mention::of_path(path, self.file));
        let all = of_trait.map(|own| self.declarations(&function.base.to_string(), &own)).unwrap_or_default();
        !all.is_empty() && all.iter().all(|own| self.has_along(own))
    }

    /// Whether the type of a method's `impl` is the crate's own, and has no other member that begins with its name
    /// and one of these `suffixes`.
    pub fn is_alone(&self, method: &Function, suffixes: &[&str]) -> bool {
        let Some(path) = method.owner.self_type().and_then(crate::syntax::type_path) else { return false };
        self.all.is_alone(&Mention::of_path(path, self.file), &method.base.to_string(), suffixes)
    }

    /// Finds the types that a function's values may have: those that it names, and those that they or its callees do.
    /// `is_direct` tells whether a callee has direct code.
    pub fn enter(&mut self, function: &Function, body: &Block, is_direct: fn(&sources::Callee) -> bool) {
        // A macro of another file may have written its name.
        let first = RefCell::new(None);
        mentions(body, &|word| first.replace(Some(word.clone())).is_none());
        let file = first.take().and_then(|word| Some(sources::crate_of(&word).all.first()?.id));
        self.file = file.unwrap_or(self.file);
        let named = mentions_in(body, self.file);
        let methods = named.iter().flat_map(|own| self.all.named(&own.name));
        let methods: Vec<&Callee> = methods.filter(|callee| callee.owner.is_some()).collect();
        let mut pending = signature_mentions(function, self.file);
        if let Owner::Trait(declaration) = &function.owner {
            pending.extend(mentions_in(&declaration.ident, self.file));
        }
        pending.extend(
            named.iter().flat_map(|name| self.all.functions_of(name)).flat_map(|own| own.signature.clone()),
        );
        pending.extend(named.iter().cloned().chain([Mention::new("", self.file)]));
        while let Some(mention) = pending.pop() {
            if self.reached.insert(mention.clone()) {
                pending.extend(self.all.data_of(&mention).into_iter().flat_map(|data| data.parts.clone()));
                let traits = self.all.traits.iter().filter(|(ty, _)| *ty == mention.name);
                pending.extend(traits.map(|(_, name)| name.clone()));
                let own = methods.iter().filter(|method| self.all.belongs(method, [&mention]));
                pending.extend(own.flat_map(|method| method.signature.clone()));
            }
        }
        self.is_direct = is_direct;
    }

    /// The first name in the lifted types of a function's signature that may be a type without second-order code,
    /// or lead to one.
    pub fn unfit_in_signature(&self, function: &Function) -> Option<String> {
        self.first_unfit(lifted_mentions(function, self.file))
    }

    /// The same for any syntax in a function.
    pub fn unfit_in(&self, function: &Function, syntax: &impl ToTokens) -> Option<String> {
        let is_own = |own: &Mention| {
            let first = own.root.as_ref().unwrap_or(&own.name);
            function.all_generics().any(|generics| is_parameter(generics, first))
                || syn::parse_str(&own.name).is_ok_and(|name| function.binds(&name))
        };
        let mut all = mentions_in(syntax, self.file);
        all.retain(|own| !is_own(own));
        // What a call gives may be lifted, although its type is written only at the callee.
        let methods = all.iter().flat_map(|own| self.reached_callees(&own.name));
        let callees = all.iter().flat_map(|own| self.all.functions_of(own)).chain(methods);
        let mut results: Vec<Mention> = callees.flat_map(|own| own.result.clone()).collect();
        results.retain(|own| self.all.may_be_of_a_dependent(own) || !self.all.data_of(own).is_empty());
        self.first_unfit([all, results].concat())
    }

    /// Whether the derived type of this name in this file gets second-order code. It does if any function may need it.
    pub fn defines_fit(&self, name: &Ident) -> bool {
        self.is_fit(&name.to_string(), self.file)
    }

    fn is_fit(&self, name: &str, file: usize) -> bool {
        let all = self.all.data.get(name).into_iter().flatten();
        let own: Vec<_> = all.filter(|data| data.file == file).collect();
        !own.is_empty()
            && own.iter().all(|data| !data.is_odd && self.first_unfit(data.parts.clone()).is_none())
    }

    fn first_unfit(&self, mut pending: Vec<Mention>) -> Option<String> {
        pending.reverse();
        let mut seen = HashSet::new();
        while let Some(mention) = pending.pop() {
            let name = &mention.name;
            if !name.starts_with(char::is_uppercase)
                || !seen.insert(mention.clone())
                || self.all.is_covered(&mention)
                || self.all.is_of_plain_crate(&mention)
            {
                continue;
            }
            let data = self.all.data_of(&mention);
            let is_lacking = self.all.lacking.iter().any(|own| self.all.may_be_same(own, &mention));
            let is_standard = table::is_container(name)
                || table::is_discrete_name(name)
                || table::is_foreign_trait(name)
                || table::among(name, STANDARD);
            let is_constant = name.len() > 1 && !name.contains(char::is_lowercase);
            let is_defined = is_constant || !data.is_empty() || !self.all.functions_of(&mention).is_empty();
            let is_known = is_standard
                || is_defined
                    && !self.all.may_be_foreign(&mention)
                    && !self.all.may_be_of_a_dependent(&mention);
            if !is_known || data.iter().any(|data| data.is_odd || is_lacking) {
                return Some(mention.name);
            }
            pending.extend(data.into_iter().flat_map(|data| data.parts.clone()));
        }
        None
    }

    /// Whether a value may be of a type that has no lifted form, but dereferences to one that does.
    pub fn reaches_pointer(&self) -> bool {
        self.reached.iter().filter(|own| own.name.starts_with(char::is_uppercase)).any(|own| {
            table::among(&own.name, POINTERS)
                || self.all.is_of_plain_crate(own)
                || self.all.has_deref(own) && self.all.data_of(own).iter().any(|data| !data.is_derived)
        })
    }

    /// Whether `*` may lead from a value of this type to one of another.
    pub fn has_deref(&self, known: &Known) -> bool {
        !self.is_liftable(known) || matches!(known, Known::Named(name) if self.all.has_deref(name))
    }

    /// Whether a value may be an array that has no lifted form.
    pub fn reaches_odd_array(&self) -> bool {
        self.reached
            .iter()
            .any(|own| own.name.starts_with("ArcArray") || table::among(&own.name, "CowArray ArrayBase"))
    }
}
