//! The items of the other crates that have derivatives, which the index holds beside the crate's own.
//!
//! Such a crate is compiled already, so nothing can ask it for more second-order code. What it has is found by the
//! survey that it made of itself.

use std::rc::Rc;

use super::Survey;
use super::definitions::{Definitions, Import};
use super::mention::Mention;
use crate::sources::Dependency;

impl Definitions {
    /// Adds the items of another crate. Each function gets the `order` that says whether it has second-order code.
    pub(super) fn add_dependency(&mut self, Dependency { name, files }: &Dependency) {
        let asks = files.iter().any(|file| file.asks_for_second_order);
        let survey = Survey { all: Rc::new(Self::of(files, &[])), ..Survey::default() };
        for mut callee in survey.all.callees.values().flatten().cloned() {
            // One that cannot cross to the tape has such code only if it is direct, which is not known here.
            let has_code = asks
                && callee.is_convertible
                && survey.all.provides(&callee)
                && survey.first_unfit(callee.lifted.clone()).is_none();
            callee.order = Some(if has_code { 2 } else { 1 });
            self.callees.entry(callee.key.name.clone()).or_default().push(callee);
        }
        for (name, all) in &survey.all.data {
            for mut data in all.iter().cloned() {
                data.is_odd |= data.is_derived && !(asks && survey.is_fit(name, data.file));
                self.define(name, data);
            }
        }
        for (name, files) in &survey.all.modules {
            self.modules.entry(name.clone()).or_default().extend(files);
        }
        self.modules.entry(name.clone()).or_default();
        self.traits.extend_from_slice(&survey.all.traits);
        self.imports.extend_from_slice(&survey.all.imports);
        self.unread.extend(survey.all.unread.iter().cloned());
        self.dependencies.extend(files.iter().map(|file| (file.id, name.clone())));
    }

    /// The other crate that a file belongs to.
    pub(super) fn dependency_of(&self, file: usize) -> Option<&str> {
        self.dependencies.get(&file).map(String::as_str)
    }

    /// Whether a name may stand for something in a file, going by the crates that the two are in.
    pub(super) fn may_reach(&self, mention: &Mention, file: usize) -> bool {
        if self.dependencies.is_empty() {
            return true;
        }
        let (from, to) = (self.dependency_of(mention.file), self.dependency_of(file));
        let first = mention.root.as_ref().unwrap_or(&mention.name);
        if let Some(named) = self.dependency_named(first, mention.file) {
            return to == Some(named);
        }
        let may_bring = |own: &Import| {
            Some(own.root()) == to
                && self.dependency_of(own.file) == from
                && (own.name == "*" || own.name == *first || own.name == mention.name)
        };
        from == to || to.is_some() && (first.is_empty() || self.imports.iter().any(may_bring))
    }

    /// The other crate that a path which starts with this name surely leads into.
    fn dependency_named<'a>(&'a self, first: &'a str, file: usize) -> Option<&'a str> {
        let is_here = |own: &usize| *own == file;
        let is_defined = self.modules.get(first).is_some_and(|files| files.iter().any(is_here))
            || self.data.get(first).is_some_and(|all| all.iter().any(|own| is_here(&own.file)))
            || self.named(first).any(|own| own.owner.is_none() && is_here(&own.file));
        let imports = self.imports.iter().filter(|own| own.name == first && is_here(&own.file));
        let mut roots: Vec<&str> = imports.map(Import::root).collect();
        roots.extend(roots.is_empty().then_some(first));
        let is_dependency = |root: &&str| self.dependencies.values().any(|own| own == root);
        super::known::the_same(roots.into_iter()).filter(|root| !is_defined && is_dependency(root))
    }
}
