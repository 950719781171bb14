//! Finds the functions whose pullbacks must be boxed, because their types would otherwise contain themselves.
//!
//! An attribute sees one function, so a cycle through several is found by remembering whom the earlier ones
//! call: the last function of a cycle to be expanded closes it, and one box in a cycle is enough. Functions are
//! known by name alone, which can only box too much. The record changes no result.

use std::collections::{HashMap, HashSet};
use std::sync::{Mutex, PoisonError};

use proc_macro2::TokenTree;

use super::ir::{Flow, Function, Statement};

static CALLEES: Mutex<Option<HashMap<String, HashSet<String>>>> = Mutex::new(None);

/// Whether the function `name` may call itself, through any of those expanded so far.
pub fn closes_cycle(name: &str, function: &Function) -> bool {
    let mut called = HashSet::new();
    for statement in &function.body {
        statement.walk(&mut |inner| match inner {
            Statement::Let(_, Some(plain), Flow::Call(call)) if !call.builtin => {
                let words = plain.clone().into_iter().filter(|token| matches!(token, TokenTree::Ident(_)));
                called.extend(words.map(|word| word.to_string()));
            }
            _ => {}
        });
    }
    let mut record = CALLEES.lock().unwrap_or_else(PoisonError::into_inner);
    let callees = record.get_or_insert_default();
    let mut pending: Vec<String> = called.iter().cloned().collect();
    callees.entry(name.to_owned()).or_default().extend(called);
    let mut seen = HashSet::new();
    while let Some(next) = pending.pop() {
        if next == name {
            return true;
        }
        if seen.insert(next.clone()) {
            pending.extend(callees.get(&next).into_iter().flatten().cloned());
        }
    }
    false
}
