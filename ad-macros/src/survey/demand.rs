//! Finds the functions that get second-order code without the option: those that one with it may call.
//!
//! Calls are followed by their names, so this finds too many rather than too few. That costs only compile time.

use std::collections::HashSet;

use super::callee::{Callee, Key, Role};
use super::definitions::Definitions;
use super::mention::Mention;

/// Their keys, and the crate's types that they may use.
pub fn wanted(all: &Definitions) -> (HashSet<Key>, Vec<Mention>) {
    let mut search = Search { all, wanted: HashSet::new(), met: HashSet::new(), types: Vec::new() };
    let mut waiting: Vec<&Callee> = all.callees.values().flatten().filter(|own| own.is_annotated).collect();
    // A caller knows only a trait's declaration, so that is wanted for the sake of an `impl`.
    let asking = waiting.iter().filter(|own| own.order == Some(2) && matches!(own.role, Role::Implements(_)));
    search.wanted.extend(asking.map(|own| own.key.clone()));
    let mut unread: Vec<&String> = all.unread.iter().collect();
    loop {
        // A macro that cannot be expanded may give such a type an operator, which may call whatever the macro names.
        if search.types.iter().any(|own| all.unread.contains(&own.name)) {
            let anywhere =
                |name: &String| Mention { root: Some(String::new()), ..Mention::new(name, usize::MAX) };
            search.meet(unread.drain(..).map(anywhere).collect());
        }
        let words: HashSet<&str> = search.met.iter().map(|own| own.name.as_str()).collect();
        let called = waiting.iter().filter(|own| search.may_call(own, &words));
        let called: Vec<Key> = called.map(|own| own.key.clone()).collect();
        search.wanted.extend(called);
        let is_asked =
            |own: &mut &Callee| own.order.map_or(search.wanted.contains(&own.key), |order| order == 2);
        let asked: Vec<&Callee> = waiting.extract_if(.., is_asked).collect();
        if asked.is_empty() {
            return (search.wanted, search.types);
        }
        for callee in asked.into_iter().filter(|own| own.is_possible) {
            search.meet([&callee.signature[..], &callee.body].concat());
        }
    }
}

struct Search<'a> {
    all: &'a Definitions,
    wanted: HashSet<Key>,
    /// The names in the functions that have second-order code, and in the types that those name.
    met: HashSet<Mention>,
    /// Those of them that stand for types of the crate.
    types: Vec<Mention>,
}

impl Search<'_> {
    fn meet(&mut self, mut pending: Vec<Mention>) {
        while let Some(mention) = pending.pop() {
            if !self.met.insert(mention.clone()) {
                continue;
            }
            for function in self.all.functions_of(&mention) {
                self.wanted.insert(function.key.clone());
                pending.extend(function.signature.clone());
            }
            let data = self.all.data_of(&mention);
            pending.extend(data.iter().flat_map(|data| data.parts.clone()));
            self.types.extend((!data.is_empty()).then_some(mention));
        }
    }

    /// Whether what has been met, which has these `words`, may call a method or an associated function.
    fn may_call(&self, callee: &Callee, words: &HashSet<&str>) -> bool {
        let Some(owner) = &callee.owner else { return false };
        let is_met = |name: &Mention| self.types.iter().any(|own| self.all.may_be_same(own, name));
        match callee.role {
            Role::Implicit => callee.lifted.iter().any(is_met),
            _ if !words.contains(callee.key.name.as_str()) => false,
            Role::Named if self.all.data.contains_key(owner) => self.all.belongs(callee, &self.types),
            _ => true,
        }
    }
}
