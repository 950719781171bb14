//! Finds the functions whose pullbacks must be boxed. A pullback's type holds those of its callees, so it would
//! contain itself in a cycle of calls, and pass the compiler's `recursion_limit` in a long chain.
//!
//! An attribute sees one function, so both are found by remembering whom the earlier ones call: the last function
//! of a cycle to be expanded closes it, and one box in a cycle is enough. Functions are known by name alone, which
//! can only box too much. The record changes no result.

use std::collections::{HashMap, HashSet};
use std::sync::{Mutex, PoisonError};

use proc_macro2::TokenTree;
use quote::quote;

use super::Subject;
use super::analysis::Recursion;
use super::ir::{Flow, Function, Statement};
use crate::function::spelling;
use crate::syntax::type_path;

/// How many pullbacks may nest in one type.
const CHAIN: usize = 16;

static CALLS: Mutex<Option<Calls>> = Mutex::new(None);

type Graph = HashMap<String, HashSet<String>>;

#[derive(Default)]
struct Calls {
    callees: Graph,
    /// The callees and the callers, without the calls that a boxed function makes.
    nested: [Graph; 2],
}

/// The path that surely means this very function in its body, if closures can have its signature.
pub fn own_name(subject: &Subject<'_>) -> Option<String> {
    let mut items = subject.body.stmts.iter().filter(|statement| matches!(statement, syn::Stmt::Item(_)));
    let hidden = items.any(|item| crate::syntax::mentions(item, &|word| word == subject.name));
    let name = subject.name;
    let path = match subject.owner {
        None => quote!(#name),
        // A free function along a direction belongs to the type of its name.
        Some(owner) if type_path(owner).is_some_and(|path| path.is_ident(name)) => quote!(#name::__along),
        Some(_) => return None,
    };
    (is_concrete(subject) && !hidden && !spelling::borrows(&subject.output)).then(|| path.to_string())
}

fn is_concrete(subject: &Subject<'_>) -> bool {
    subject.generics.iter().all(|generics| generics.params.is_empty())
        && !subject.parameters.iter().any(|parameter| spelling::is_abstract(&parameter.ty))
}

/// Whether a function closes a cycle or makes a chain too long, among those expanded so far.
pub fn needs_box(subject: &Subject<'_>, function: &Function, recursion: Option<&Recursion>) -> bool {
    let (name, called) = (plain_name(subject.name), callees(function, recursion));
    let mut record = CALLS.lock().unwrap_or_else(PoisonError::into_inner);
    let Calls { callees, nested: [down, up] } = record.get_or_insert_default();
    let cycle = levels(callees, called.clone()).any(|level| level.contains(&name));
    callees.entry(name.clone()).or_default().extend(called.clone());
    let chain = || longest(down, called.clone()) + longest(up, HashSet::from([name.clone()]));
    // A generic pullback may borrow, and then cannot be boxed.
    let boxed = cycle || (is_concrete(subject) && chain() > CHAIN);
    for callee in called.into_iter().filter(|_| !boxed) {
        up.entry(callee.clone()).or_default().insert(name.clone());
        down.entry(name.clone()).or_default().insert(callee);
    }
    boxed
}

/// The words in the paths of the calls that have pullbacks.
fn callees(function: &Function, recursion: Option<&Recursion>) -> HashSet<String> {
    let mut called = HashSet::new();
    for statement in &function.body {
        statement.walk(&mut |inner| match inner {
            Statement::Let(_, _, Flow::Call(_)) if recursion.is_some_and(|own| own.is_in(inner)) => {}
            Statement::Let(_, Some(plain), Flow::Call(call)) if !call.builtin => {
                let words = plain.clone().into_iter().filter(|token| matches!(token, TokenTree::Ident(_)));
                called.extend(words.map(|word| plain_name(&word)));
            }
            _ => {}
        });
    }
    called
}

/// A name, or that of the method whose form along a direction it names.
fn plain_name(word: &impl ToString) -> String {
    let word = word.to_string();
    word.strip_prefix("__").and_then(|rest| rest.strip_suffix("_along")).unwrap_or(&word).to_owned()
}

fn neighbours(graph: &Graph, names: &HashSet<String>) -> HashSet<String> {
    names.iter().filter_map(|name| graph.get(name)).flatten().cloned().collect()
}

/// The names that are first reached after no steps, one step, and so on.
fn levels(graph: &Graph, start: HashSet<String>) -> impl Iterator<Item = HashSet<String>> {
    let mut seen = start.clone();
    let next = move |level: &HashSet<String>| {
        let mut next = neighbours(graph, level);
        next.retain(|name| seen.insert(name.clone()));
        Some(next)
    };
    std::iter::successors(Some(start), next).take_while(|level| !level.is_empty())
}

/// How many names the longest path from these has, up to one more than [`CHAIN`].
fn longest(graph: &Graph, start: HashSet<String>) -> usize {
    let paths = std::iter::successors(Some(start), |ends| Some(neighbours(graph, ends)));
    paths.take_while(|ends| !ends.is_empty()).take(CHAIN + 1).count()
}
