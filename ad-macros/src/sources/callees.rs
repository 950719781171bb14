//! The crate's functions and methods, as their callers need them.

use std::cell::Cell;
use std::rc::Rc;

use syn::parse::{Parse, ParseStream};
use syn::{Expr, Ident, Path, TraitItemFn, Visibility};

use super::along::{plain_name, plain_path};
use super::found::parse_shallow;
use super::module::in_nearest_scope;
use super::words::words;
use super::{Found, LOOKUPS, declared, declared_here, file_of, is_declared_as, names_constructor, resolved};
use crate::function::{Function, Owner, Parameter, Passing, Surroundings, Written};
use crate::syntax::{bare, is_capitalised, mentions, type_path};
use crate::table::{self, among};

/// The methods of the runtime's own types, which may have the name of one of the crate's.
const RUNTIME_METHODS: &str = "dot solve solve_spd solve_transposed log_det to_dense values l u q r";

/// The most functions of one name that are read. Each call of the macro reads them again.
const NAMESAKES: usize = 12;

/// A function of the crate.
pub struct Callee {
    /// Its signature and options, without its body.
    pub function: Function,
    /// Whether it has derivatives.
    pub is_annotated: bool,
    /// Whether it has a body and is not a trait's or a solver, so that `function` says all about its parameters.
    pub is_ordinary: bool,
    found: Found,
    /// For each [`Order`], whether it has been asked about, and the answer.
    asked: [(Cell<bool>, Cell<Option<bool>>); 2],
}

/// An order of derivatives.
#[derive(Clone, Copy)]
pub enum Order {
    First,
    Second,
}

/// The function that a path names, if it takes so many arguments.
fn function(path: &Path, arguments: usize) -> Option<Rc<Callee>> {
    named(path).filter(|callee| callee.function.parameters.len() == arguments)
}

/// The function that a path names.
pub fn named(path: &Path) -> Option<Rc<Callee>> {
    if let Some(plain) = plain_path(path) {
        return named(&plain);
    }
    let (first, last) = (&path.segments.first()?.ident, &path.segments.last()?.ident);
    let owner =
        path.segments.iter().rev().nth(1).map(|segment| &segment.ident).filter(|name| is_capitalised(name));
    let all = match path.segments.len() {
        1 => match resolved(last, "fn") {
            all if all.len() > 1 => Some(in_nearest_scope(last, "fn"))
                .filter(|near| !near.is_empty() && near.iter().all(|own| own.keyword() == "fn"))
                .unwrap_or(all),
            all => all,
        },
        _ if among(&first.to_string(), "crate self super Self")
            || !resolved(first, "mod struct enum").is_empty() =>
        {
            declared(last, "fn")
        }
        _ => return None,
    };
    let mut all = callees(&all)?;
    all.retain(|callee| match (owner, callee.owner()) {
        (Some(written), Some(own)) => written == own || written == "Self",
        (written, _) => written.is_none() && matches!(callee.function.owner, Owner::Free),
    });
    if all.len() > 1 && owner.is_none() {
        let module = module_of(path)?;
        all.retain(|callee| callee.found.module_name() == Some(&module));
    }
    all.pop().filter(|_| all.is_empty())
}

/// Whether a path that is written like a standard function's names an annotated one of the crate, or one of a
/// type's own, which goes before a trait's.
pub fn is_users_function(path: &Path) -> bool {
    let mut names = path.segments.iter().rev().map(|segment| &segment.ident);
    match (names.next(), names.next().filter(|owner| is_capitalised(owner))) {
        (Some(name), Some(owner)) => declared(name, "fn").iter().any(|own| {
            let block = own.owner().filter(|block| !block.is_of_trait());
            let ty = block.as_ref().and_then(Owner::self_type).and_then(type_path);
            ty.is_some_and(|ty| *owner == table::last_name(ty)) && is_declared_as(owner, "struct enum")
        }),
        _ => named(path).is_some_and(|callee| callee.is_annotated),
    }
}

/// The name of the module that a path, or the one import of its name, says that a function is in.
fn module_of(path: &Path) -> Option<String> {
    let mut names = path.segments.iter().rev().map(|segment| &segment.ident);
    let (name, None) = (names.next()?, names.clone().next()) else {
        return names.next().map(Ident::to_string);
    };
    let file = file_of(name).filter(|_| declared_here(name, "fn").is_empty())?;
    let mut imports = file.outline.imports.iter().filter(|import| *name == import.name);
    imports.next().filter(|_| imports.next().is_none())?.path.iter().rev().nth(1).cloned()
}

/// The methods that a call with so many arguments may be of. There are none if it may be the runtime's.
pub fn methods(name: &Ident, arguments: usize) -> Vec<Rc<Callee>> {
    let name = &plain_name(name).unwrap_or_else(|| name.clone());
    let word = name.to_string();
    let all = callees(&declared(name, "fn")).filter(|_| !among(&word, RUNTIME_METHODS));
    let fits = |callee: &Rc<Callee>| {
        callee.function.receiver().is_some() && callee.function.parameters.len() == arguments + 1
    };
    all.into_iter().flatten().filter(fits).collect()
}

/// Whether a call is of the `range` of a map or a deque. By its name alone it would more likely be a projectile's.
pub fn is_standard_range(call: &syn::ExprMethodCall) -> bool {
    call.method == "range"
        && matches!(call.args.iter().map(bare).collect::<Vec<_>>()[..], [Expr::Range(_)])
        && methods(&call.method, 1).is_empty()
}

/// Whether a call is of a method that the user's trait adds to floats, arrays or `Vec`s, and that otherwise only a
/// library has which its file does not name.
pub fn is_extension(call: &syn::ExprMethodCall) -> bool {
    let extends = |own: &Rc<Callee>| {
        let is_standard =
            own.owner().map(Ident::to_string).is_none_or(|ty| table::is_float(&ty) || ty == "Vec");
        own.is_annotated && own.function.owner.implements_users_trait() && is_standard
    };
    let is_library = |word: &str| among(word, "ndarray nalgebra num num_complex");
    let name = call.method.to_string();
    table::is_library_method(&name)
        && table::is_transparent(&name, call.args.len())
        && methods(&call.method, call.args.len()).iter().any(extends)
        && file_of(&call.method).is_some_and(|file| !words(&file.outline.code).any(is_library))
}

/// The annotated methods that a call may be of and that give floats, as the `len` of a vector in the plane does.
pub fn giving_floats(call: &syn::ExprMethodCall) -> Vec<Rc<Callee>> {
    let mut all = methods(&call.method, call.args.len());
    all.retain(|own| own.is_annotated && !table::is_discrete(own.function.payload()));
    all
}

/// Whether an annotated function of the path's last name takes active values and returns a `Self`.
pub fn may_make_self(path: &Path) -> bool {
    let all = path.segments.last().and_then(|last| callees(&declared(&last.ident, "fn")));
    let makes_self =
        |own: &Function| own.active().next().is_some() && mentions(&own.output, &|word| word == "Self");
    all.into_iter().flatten().any(|own| own.is_annotated && makes_self(&own.function))
}

/// Whether an expression is a call, of neither a standard function or method nor one that may have derivatives.
pub fn may_call_plain_code(expression: &Expr) -> bool {
    let (path, arguments) = match expression {
        Expr::MethodCall(call) => {
            let name = call.method.to_string();
            return !table::is_transparent(&name, call.args.len()) && lacks_derivatives(&call.method);
        }
        Expr::Call(call) => match bare(&call.func) {
            Expr::Path(callee) => (&callee.path, call.args.len()),
            _ => return false,
        },
        _ => return false,
    };
    let (Some(last), qualifier) = (path.segments.last().map(|own| &own.ident), table::qualifier(path)) else {
        return false;
    };
    let is_standard = qualifier.as_deref().is_some_and(table::is_foreign_qualifier)
        || table::function(qualifier.as_deref(), &last.to_string(), arguments).is_some();
    let is_plain =
        || function(path, arguments).map_or_else(|| lacks_derivatives(last), |callee| !callee.is_annotated);
    !is_standard && !names_constructor(path) && is_plain()
}

fn lacks_derivatives(name: &Ident) -> bool {
    let all = callees(&declared(name, "fn"));
    all.is_some_and(|all| all.iter().all(|callee| !callee.is_annotated))
}

/// `None` if any of them cannot be read, or if there are too many.
fn callees(all: &[Found]) -> Option<Vec<Rc<Callee>>> {
    (all.len() <= NAMESAKES).then(|| all.iter().map(Callee::of).collect())?
}

/// Whether there are callees, and each leaves the parameter at this position out of its `wrt`.
pub fn is_left_out(callees: &[Rc<Callee>], position: usize) -> bool {
    !callees.is_empty()
        && callees.iter().all(|callee| callee.is_annotated && !callee.function.parameters[position].active)
}

/// Whether there are callees, and each returns a discrete value.
pub fn gives_discrete(callees: &[Rc<Callee>]) -> bool {
    !callees.is_empty() && callees.iter().all(|own| table::is_discrete(&own.function.output))
}

/// Whether there are callees, and each takes an active closure at this position.
pub fn takes_closure(callees: &[Rc<Callee>], position: usize) -> bool {
    let takes = |own: &Parameter| own.active && own.passing == Passing::Callable;
    !callees.is_empty()
        && callees.iter().all(|callee| callee.is_annotated && takes(&callee.function.parameters[position]))
}

/// Whether there are callees, and each returns a mutable borrow of what may be floats, alone or in anything else.
pub fn gives_exclusive(callees: &[Rc<Callee>]) -> bool {
    let lends =
        |word: &Ident| word == "mut" || word == "IterMut" || table::is_mutable_view(&word.to_string());
    let is_exclusive = |ty: &syn::Type| mentions(ty, &lends) && !table::is_discrete(ty);
    !callees.is_empty() && callees.iter().all(|own| own.is_annotated && is_exclusive(own.function.payload()))
}

/// Whether a call may be of one of the crate's methods that take `&mut self`.
pub fn may_change_self(call: &Expr) -> bool {
    called(call).iter().any(|own| own.function.receiver().is_some_and(|own| own.passing.is_mutable()))
}

/// The functions that a call may be of, by its name alone.
pub fn called(call: &Expr) -> Vec<Rc<Callee>> {
    match call {
        Expr::MethodCall(call) => methods(&call.method, call.args.len()),
        Expr::Call(call) => match bare(&call.func) {
            Expr::Path(callee) => Vec::from_iter(function(&callee.path, call.args.len())),
            _ => Vec::new(),
        },
        _ => Vec::new(),
    }
}

impl Callee {
    /// The name of the type that its `impl` is for.
    pub fn owner(&self) -> Option<&Ident> {
        Some(&type_path(self.function.owner.self_type()?)?.segments.last()?.ident)
    }

    /// The name of the module that it is in.
    pub fn module(&self) -> Option<&str> {
        self.found.module_name()
    }

    /// What `test` says of the function with its body, while names are looked up as they are in its file.
    /// It is asked once for each order, and there is no answer until it has returned.
    pub fn is_direct(&self, order: Order, test: impl FnOnce(&Function) -> bool) -> Option<bool> {
        let (is_asked, answer) = &self.asked[order as usize];
        if !is_asked.replace(true) {
            let whole = Self::read(&self.found, self.found.text());
            answer.set(Some(whole.is_some_and(|whole| self.found.visit(|| test(&whole.function)))));
        }
        answer.get()
    }

    /// The function that is declared there, if it can be read.
    pub fn of(found: &Found) -> Option<Rc<Self>> {
        if let Some(known) = LOOKUPS.with_borrow(|lookups| lookups.callees.get(&found.key()).cloned()) {
            return known;
        }
        let callee = Self::read(found, &format!("{}\n;", found.head())).map(Rc::new);
        LOOKUPS.with_borrow_mut(|lookups| lookups.callees.insert(found.key(), callee.clone()));
        callee
    }

    /// The annotated function that is declared there, as it is written. Nothing else is looked up.
    pub(super) fn signature(found: &Found) -> Option<Function> {
        let (function, is_annotated) = Self::parse(found, &format!("{}\n;", found.head()))?;
        is_annotated.then_some(function)
    }

    fn parse(found: &Found, text: &str) -> Option<(Function, bool)> {
        let Declared(visibility, item) = parse_shallow(text).filter(|_| !found.is_given_to_macro())?;
        let (options, owner) = (found.options(&item.sig)?, found.owner()?);
        let written = Written {
            attributes: &[],
            visibility: &visibility,
            signature: &item.sig,
            body: item.default.as_ref(),
        };
        let is_annotated = options.is_some();
        let function = Function::new(&written, options.unwrap_or_default(), owner, &Surroundings::default());
        Some((function.ok()?, is_annotated))
    }

    fn read(found: &Found, text: &str) -> Option<Self> {
        let (mut function, is_annotated) = Self::parse(found, text)?;
        // Whether or not that is an error of its own, such a parameter is passive.
        found.visit(|| super::complete(&mut function).ok());
        // An `impl` that is not annotated still has the hidden methods of a trait that is.
        let is_ordinary = function.options.solver.is_none() && !function.owner.is_of_trait();
        Some(Self { function, is_annotated, is_ordinary, found: found.clone(), asked: Default::default() })
    }
}

/// Any function, with or without a body.
struct Declared(Visibility, TraitItemFn);

impl Parse for Declared {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        input.call(syn::Attribute::parse_outer)?;
        Ok(Self(input.parse()?, input.parse()?))
    }
}
