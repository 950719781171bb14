//! The crate's functions and methods, as their callers need them.

use std::cell::Cell;
use std::rc::Rc;

use proc_macro2::{TokenStream, TokenTree};
use syn::{Expr, Ident, Path, TraitItemFn, Visibility};

use super::outline::words;
use super::{Found, LOOKUPS, declared_in, files_around, resolved};
use crate::function::{Function, Owner, Surroundings, Written};
use crate::options::Options;
use crate::syntax::{bare, is_capitalised, names_constructor, type_path};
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
    is_asked: Cell<bool>,
    answer: Cell<Option<bool>>,
}

/// The function that a path names, if it takes so many arguments.
fn function(path: &Path, arguments: usize) -> Option<Rc<Callee>> {
    named(path).filter(|callee| callee.function.parameters.len() == arguments)
}

/// The function that a path names.
pub fn named(path: &Path) -> Option<Rc<Callee>> {
    let (first, last) = (&path.segments.first()?.ident, &path.segments.last()?.ident);
    let owner =
        path.segments.iter().rev().nth(1).map(|segment| &segment.ident).filter(|name| is_capitalised(name));
    let all = match path.segments.len() {
        1 => resolved(last, "fn"),
        _ if among(&first.to_string(), "crate self super Self")
            || !resolved(first, "mod struct enum").is_empty() =>
        {
            declared_in(&files_around(last), &last.to_string(), "fn")
        }
        _ => return None,
    };
    let mut all = callees(&all)?;
    all.retain(|callee| match (owner, callee.owner()) {
        (Some(written), Some(own)) => written == own || written == "Self",
        (written, _) => written.is_none() && matches!(callee.function.owner, Owner::Free),
    });
    all.pop().filter(|_| all.is_empty())
}

/// The methods that a call with so many arguments may be of. There are none if it may be the runtime's.
pub fn methods(name: &Ident, arguments: usize) -> Vec<Rc<Callee>> {
    let word = name.to_string();
    let all =
        callees(&declared_in(&files_around(name), &word, "fn")).filter(|_| !among(&word, RUNTIME_METHODS));
    let fits = |callee: &Rc<Callee>| {
        callee.function.receiver().is_some() && callee.function.parameters.len() == arguments + 1
    };
    all.into_iter().flatten().filter(fits).collect()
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
    let mut names = path.segments.iter().rev().map(|segment| &segment.ident);
    let (Some(last), qualifier) = (names.next(), names.next().map(Ident::to_string)) else { return false };
    let is_standard = qualifier.as_deref().is_some_and(table::is_foreign_qualifier)
        || table::function(qualifier.as_deref(), &last.to_string(), arguments).is_some();
    let is_plain =
        || function(path, arguments).map_or_else(|| lacks_derivatives(last), |callee| !callee.is_annotated);
    !is_standard && !names_constructor(path) && is_plain()
}

fn lacks_derivatives(name: &Ident) -> bool {
    let all = callees(&declared_in(&files_around(name), &name.to_string(), "fn"));
    all.is_some_and(|all| all.iter().all(|callee| !callee.is_annotated))
}

/// `None` if any of them cannot be read, or if there are too many.
fn callees(all: &[Found]) -> Option<Vec<Rc<Callee>>> {
    let read = |found: &Found| {
        if let Some(known) = LOOKUPS.with_borrow(|lookups| lookups.callees.get(&found.key()).cloned()) {
            return known;
        }
        let head = &found.file.outline.text[found.declaration.head.clone()];
        let callee = Callee::read(found, &format!("{head}\n;")).map(Rc::new);
        LOOKUPS.with_borrow_mut(|lookups| lookups.callees.insert(found.key(), callee.clone()));
        callee
    };
    (all.len() <= NAMESAKES).then(|| all.iter().map(read).collect())?
}

/// Whether there are callees, and each leaves the parameter at this position out of its `wrt`.
pub fn is_left_out(callees: &[Rc<Callee>], position: usize) -> bool {
    let leaves_out = |Callee { function, .. }: &Callee| {
        let parameter = &function.parameters[position];
        let name = type_path(parameter.target()).and_then(Path::get_ident);
        // One that lacks the derive is passive, or else an error of its own.
        !parameter.active || function.options.wrt.is_none() && name.is_some_and(super::is_underived)
    };
    !callees.is_empty() && callees.iter().all(|callee| leaves_out(callee))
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

    /// What `test` says of the function with its body, while names are looked up as they are in its file.
    /// It is asked once, and there is no answer until it has returned.
    pub fn is_direct(&self, test: impl FnOnce(&Function) -> bool) -> Option<bool> {
        if !self.is_asked.replace(true) {
            let text = self.found.text();
            let is_shallow = text.parse().is_ok_and(|tokens| crate::limits::check(&tokens).is_ok());
            let whole = is_shallow.then(|| Self::read(&self.found, text)).flatten();
            let outer =
                LOOKUPS.with_borrow_mut(|lookups| lookups.visited.replace(self.found.file.path.clone()));
            self.answer.set(Some(whole.is_some_and(|whole| test(&whole.function))));
            LOOKUPS.with_borrow_mut(|lookups| lookups.visited = outer);
        }
        self.answer.get()
    }

    fn read(found: &Found, text: &str) -> Option<Self> {
        let (outline, declaration) = (&found.file.outline, &found.declaration);
        let parse = |input: syn::parse::ParseStream| {
            input.call(syn::Attribute::parse_outer)?;
            input.parse::<Visibility>()?;
            input.parse::<TraitItemFn>()
        };
        let item = syn::parse::Parser::parse_str(parse, text).ok()?;
        let (mut options, mut owner) = (Options::default(), Owner::Free);
        let (mut is_annotated, mut is_ordinary) = (false, true);
        for head in declaration.around.iter().chain([&declaration.head]) {
            let (code, text) = (&outline.code[head.clone()], &outline.text[head.clone()]);
            let has = |list: &str| words(code).any(|word| among(word, list));
            let is_marked = has("differentiate differentiate_items solver");
            if code.trim_end().ends_with('!') && !is_marked || has("macro_rules") {
                return None;
            }
            options = Options { skip: options.skip, ..options.inherited() };
            if let Some(own) = has("differentiate").then(|| option_tokens(text.parse().ok()?)).flatten() {
                options = options.refined(own).ok()?;
            }
            is_annotated |= is_marked;
            is_ordinary &= !has("solver trait");
            if head != &declaration.head && has("impl") {
                owner = Owner::Impl(Rc::new(syn::parse_str(&format!("{text}\n{{}}")).ok()?));
            } else if head != &declaration.head && has("trait") {
                owner = Owner::Trait(Rc::new(syn::parse_str(&format!("{text}\n{{}}")).ok()?));
            }
        }
        // An `impl` that is not annotated still has the hidden methods of a trait that is.
        is_ordinary &= owner.implemented_trait().is_none();
        let written = Written {
            attributes: &[],
            visibility: &Visibility::Inherited,
            signature: &item.sig,
            body: item.default.as_ref(),
        };
        let is_annotated = is_annotated && !options.skip;
        let function = Function::new(&written, options, owner, &Surroundings::default()).ok()?;
        Some(Self {
            function,
            is_annotated,
            is_ordinary,
            found: found.clone(),
            is_asked: Cell::default(),
            answer: Cell::default(),
        })
    }
}

/// What is in the parentheses after `differentiate`, however deep that is in an attribute.
fn option_tokens(tokens: TokenStream) -> Option<TokenStream> {
    let mut follows = false;
    tokens.into_iter().find_map(|token| {
        let is_next = std::mem::replace(
            &mut follows,
            matches!(&token, TokenTree::Ident(word) if word == "differentiate"),
        );
        let TokenTree::Group(group) = token else { return None };
        if is_next { Some(group.stream()) } else { option_tokens(group.stream()) }
    })
}
