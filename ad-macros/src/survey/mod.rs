//! What the crate's source says of the functions and types that second-order direct code would use.
//!
//! Only items that ask for it have such code, so that nobody else pays for it. A caller must therefore know
//! that its callees do, and which of their parameters and fields are lifted. Names are not resolved as the
//! compiler does it: where one may stand for several items, they must all agree.
//!
//! Invariant: in doubt, say no, which leaves the caller on the tape. A wrong yes is a type error.

mod definitions;

use std::cell::RefCell;
use std::collections::HashSet;
use std::rc::Rc;

use quote::ToTokens;
use syn::{Ident, Path};

pub use definitions::Takes;

use crate::function::types::Kind;
use crate::function::{Function, Owner, Parameter, Passing};
use crate::sources::{self, FieldRole};
use crate::syntax::{is_capitalised, mentions};
use crate::table;
use definitions::{Callee, Definitions, Mention, mentions_in, signature_mentions};

/// The crate's definitions, as one item sees them.
#[derive(Default)]
pub struct Survey {
    all: Rc<Definitions>,
    file: usize,
    /// The names of all the types that its values may have.
    reached: HashSet<Mention>,
}

/// The names that stand for no active type, or for one that the runtime covers.
const STANDARD: &str = "Self Some None Ok Err Zip Slice NewAxis Complex64 Complex32 Less Equal Greater";

/// The routines of `linalg` that take and give nothing but arrays and floats.
const LINALG: &str = "solve solve_spd lstsq cholesky inv inv_spd det log_det discrete_lyapunov quadratic_form
    inverse_quadratic_form";

/// What in its signature keeps a function from having second-order code of its own.
pub fn obstacle(function: &Function) -> Option<&'static str> {
    let of_trait = function.owner.implemented_trait().map(table::last_name);
    let is_plain = |own: &Parameter| !mentions(&own.written, &|word| is_capitalised(word) && word != "Self");
    let is_data = |(_, kind): &(_, Kind)| !matches!(kind, Kind::Float | Kind::Inert);
    if function.options.order != Some(2) || function.active().next().is_none() {
        Some("it has no `order = 2`, or nothing active")
    } else if matches!(function.owner, Owner::Trait(_))
        || of_trait.is_some_and(|name| !table::is_foreign_trait(&name))
    {
        Some("it is a trait's method")
    } else if !function.is_convertible()
        || function.parameters.iter().any(|own| own.passing == Passing::Callable)
    {
        Some("it takes a closure, an iterator or a `dyn`, or returns a borrow")
    } else if function.kinds.iter().any(is_data) || !function.receiver().is_none_or(is_plain) {
        Some("it is generic in more than its floats")
    } else {
        None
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
            LAST.set((ids, Rc::new(Definitions::of(files))));
        }
        Some(Self {
            all: LAST.with_borrow(|(_, all)| all.clone()),
            file: files[0].id,
            reached: HashSet::new(),
        })
    }

    /// Finds the types that a function's values may have: those that it names, and those that they or its callees do.
    pub fn enter(&mut self, function: &Function, body: &impl ToTokens) {
        let named = mentions_in(body, self.file);
        let methods = named.iter().flat_map(|(name, _)| self.all.callees.get(name)).flatten();
        let methods: Vec<&Callee> = methods.filter(|callee| callee.owner.is_some()).collect();
        let mut pending = signature_mentions(function, self.file);
        pending.extend(
            named.iter().flat_map(|name| self.all.functions_of(name)).flat_map(|own| own.signature.clone()),
        );
        pending.extend(named.iter().cloned().chain([(String::new(), None)]));
        while let Some(mention) = pending.pop() {
            if self.reached.insert(mention.clone()) {
                pending.extend(self.all.data_of(&mention).into_iter().flat_map(|data| data.parts.clone()));
                let traits = self.all.traits.iter().filter(|(ty, _)| *ty == mention.0);
                pending.extend(traits.map(|(_, name)| (name.clone(), None)));
                let own = methods.iter().filter(|method| method.owner.as_ref() == Some(&mention.0));
                pending.extend(own.flat_map(|method| method.signature.clone()));
            }
        }
    }

    /// The first name in a function's signature that may be a type without second-order code, or lead to one.
    pub fn unfit_in_signature(&self, function: &Function) -> Option<String> {
        self.first_unfit(signature_mentions(function, self.file))
    }

    /// The same for other syntax, leaving out the names that pass `is_own`.
    pub fn unfit_in(&self, syntax: &impl ToTokens, is_own: impl Fn(&str) -> bool) -> Option<String> {
        self.first_unfit(
            mentions_in(syntax, self.file).into_iter().filter(|(name, _)| !is_own(name)).collect(),
        )
    }

    /// Whether the derived type of this name in this file gets second-order code. It does if any function may need it.
    pub fn defines_fit(&self, name: &Ident) -> bool {
        let all = self.all.data.get(&name.to_string()).into_iter().flatten();
        let own: Vec<_> = all.filter(|data| data.file == self.file).collect();
        !own.is_empty()
            && own.iter().all(|data| !data.is_odd && self.first_unfit(data.parts.clone()).is_none())
    }

    fn first_unfit(&self, mut pending: Vec<Mention>) -> Option<String> {
        pending.reverse();
        let mut seen = HashSet::new();
        while let Some(mention) = pending.pop() {
            let name = &mention.0;
            if !name.starts_with(char::is_uppercase) || !seen.insert(mention.clone()) {
                continue;
            }
            let (data, imports) = (self.all.data_of(&mention), self.all.imports_of(&mention));
            let is_lacking = self.all.lacking.iter().any(|own| self.all.may_be_same(own, &mention));
            let is_std = |root: &str| root == "std" || root == "core";
            let is_foreign = imports.iter().any(|own| !self.all.is_module(&own.root) && !is_std(&own.root));
            let is_standard = table::is_container(name)
                || table::is_discrete_name(name)
                || table::is_foreign_trait(name)
                || table::among(name, STANDARD);
            let is_constant = name.len() > 1 && !name.contains(char::is_lowercase);
            let is_known = is_standard
                || !is_foreign
                    && (is_constant || !data.is_empty() || imports.iter().any(|own| is_std(&own.root)));
            if !is_known || data.iter().any(|data| data.is_odd || is_lacking) {
                return Some(mention.0);
            }
            pending.extend(data.into_iter().flat_map(|data| data.parts.clone()));
        }
        None
    }

    /// The role of a field of an active value. A discrete one is its own lifted form, so it agrees with any other.
    pub fn field(&self, name: &str) -> Option<FieldRole> {
        let fields =
            self.reached.iter().flat_map(|mention| self.all.data_of(mention)).flat_map(|data| &data.fields);
        let roles: Vec<FieldRole> = fields.filter(|field| field.0 == name).map(|field| field.1).collect();
        match [FieldRole::Active, FieldRole::Passive].map(|role| roles.contains(&role).then_some(role)) {
            [Some(_), Some(_)] => None,
            [active, passive] => active.or(passive).or(roles.first().copied()),
        }
    }

    /// How the function at `path` takes so many arguments, and whether its second-order form has its own name.
    pub fn function(&self, path: &Path, arguments: usize) -> Option<(Vec<Takes>, bool)> {
        let (name, mut qualifiers) = (table::last_name(path), path.segments.iter().rev().skip(1).peekable());
        let owner =
            qualifiers.next_if(|segment| is_capitalised(&segment.ident)).map(|owner| owner.ident.to_string());
        let qualifiers: Vec<String> = qualifiers.map(|segment| segment.ident.to_string()).collect();
        let mention = (name.clone(), (path.segments.len() == 1).then_some(self.file));
        if let Some(module) = self.intrinsic_module(&mention, &qualifiers).filter(|_| owner.is_none()) {
            let is_covered = module == "special" || table::among(&name, LINALG);
            return is_covered
                .then(|| (vec![Takes::Lifted; arguments], module == "linalg" || name == "log_sum_exp"));
        }
        let is_imported =
            |mention: &Mention| self.all.imports_of(mention).iter().any(|own| !self.all.is_module(&own.root));
        if !qualifiers.iter().all(|module| self.all.is_module(module))
            || owner.is_none() && is_imported(&mention)
        {
            return None;
        }
        let associated =
            || self.all.callees.get(&name).into_iter().flatten().filter(|own| own.owner == owner).collect();
        let callees: Vec<&Callee> =
            if owner.is_some() { associated() } else { self.all.functions_of(&mention) };
        let takes = self.agreed(callees.iter().copied(), arguments)?;
        callees.iter().all(|callee| !callee.has_receiver).then_some((takes, false))
    }

    /// The module of `costate` that a function is surely in, if it is `linalg` or `special`.
    fn intrinsic_module(&self, mention: &Mention, qualifiers: &[String]) -> Option<&'static str> {
        let first = qualifiers.last().unwrap_or(&mention.0);
        let mut imports = self.all.imports.iter().filter(|own| own.name == *first && own.file == self.file);
        let imported =
            imports.next().filter(|own| own.root == "costate" && imports.all(|other| other.root == own.root));
        let is_hidden = self.all.functions_of(mention).iter().any(|own| own.file == self.file);
        let module = match qualifiers {
            [] => &imported.filter(|_| !is_hidden)?.module,
            [module] if imported.is_some() => module,
            [module, root] if root == "costate" => module,
            _ => return None,
        };
        ["linalg", "special"].into_iter().find(|known| known == module)
    }

    /// How the methods of this name take their receiver and so many arguments.
    pub fn method(&self, name: &str, arguments: usize) -> Option<Vec<Takes>> {
        let is_only_of_arrays = name == "dot" && !self.has_method(name, arguments);
        self.agreed(self.methods(name), arguments + 1)
            .or_else(|| is_only_of_arrays.then(|| vec![Takes::Lifted; 2]))
    }

    /// Whether an annotated method has this name and so many arguments.
    pub fn has_method(&self, name: &str, arguments: usize) -> bool {
        self.methods(name).any(|own| own.is_annotated && own.parameters == arguments + 1)
    }

    fn methods(&self, name: &str) -> impl Iterator<Item = &Callee> {
        let is_reached = |callee: &&Callee| {
            let owner = (callee.owner.clone().unwrap_or_default(), Some(callee.file));
            self.reached.iter().any(|mention| self.all.may_be_same(mention, &owner))
        };
        self.all
            .callees
            .get(name)
            .into_iter()
            .flatten()
            .filter(|callee| callee.has_receiver)
            .filter(is_reached)
    }

    /// What all the annotated ones among these callees take.
    fn agreed<'a>(&self, callees: impl Iterator<Item = &'a Callee>, parameters: usize) -> Option<Vec<Takes>> {
        let mut callees = callees.filter(|callee| callee.is_annotated && callee.parameters == parameters);
        let takes = |callee: &Callee| {
            callee.takes.clone().filter(|_| self.first_unfit(callee.signature.clone()).is_none())
        };
        let first = takes(callees.next()?)?;
        callees.all(|other| takes(other).as_ref() == Some(&first)).then_some(first)
    }

    /// Whether this code may solve an equation or factor a matrix.
    pub fn may_solve(&self, body: &impl ToTokens) -> bool {
        let (mut pending, mut seen) = (mentions_in(body, self.file), HashSet::new());
        while let Some(mention) = pending.pop() {
            let methods =
                self.all.callees.get(&mention.0).into_iter().flatten().filter(|own| own.owner.is_some());
            let callees: Vec<&Callee> = self.all.functions_of(&mention).into_iter().chain(methods).collect();
            if table::among(&mention.0, "linalg root root_with Lu Cholesky Qr")
                || self.all.imports_of(&mention).iter().any(|import| import.module == "linalg")
                || callees.iter().any(|callee| callee.solves)
            {
                return true;
            }
            if seen.insert(mention) {
                pending.extend(callees.into_iter().flat_map(|callee| callee.body.clone()));
            }
        }
        false
    }
}
