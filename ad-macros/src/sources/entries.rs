//! Which of a function's entry points the crate may call, going by its words. The rarer ones are made only then.
//!
//! Invariant: in doubt, say yes. A wrong no is a compile error that the user cannot explain.

use std::cell::RefCell;
use std::collections::HashSet;
use std::ops::Range;
use std::rc::Rc;

use syn::ext::IdentExt;
use syn::{Ident, Visibility};

use super::files::Files;
use super::outline::{Declaration, Head, Outline};
use super::words::{is_word, tokens, words};
use super::{crate_of, packages};
use crate::function::{Function, Owner};
use crate::table::among;

/// Those that are asked about.
#[rustfmt::skip]
const ENTRIES: [&str; 12] = [
    "tangent", "adjoint", "gradient", "jacobian", "state_jacobian", "sparse_state_jacobian", "sparse_jacobian",
    "tangent_of_tangent", "tangent_of_adjoint", "hessian_vector", "hessian", "sparse_hessian",
];

/// The length of the shortest of them. Most words need no other look.
const SHORTEST: usize = "tangent".len();

/// What can stand before `!(` without making a call of what it is given.
const INERT_MACROS: &str = "if while return assert assert_eq assert_ne debug_assert debug_assert_eq debug_assert_ne panic
                            print println eprint eprintln write writeln format dbg vec matches array s azip passive
                            concat env thread_local differentiate_items";

/// The attributes that leave their item without derivatives.
const INERT_ATTRIBUTES: &str = "test should_panic cfg doc inline must_use allow expect track_caller";

/// What may call the entry points of one function.
pub struct Callers {
    named: Rc<Named>,
    /// Its name, as [`Call::function`] has it.
    name: String,
    is_method: bool,
    /// Whether code that cannot be read may.
    is_open: bool,
}

/// The entry points that a crate names.
#[derive(Default)]
struct Named {
    calls: HashSet<Call>,
    /// The words that another crate's macros are given.
    given: HashSet<String>,
    /// Whether such a macro may make any call.
    is_open: bool,
}

#[derive(PartialEq, Eq, Hash)]
struct Call {
    /// None if it is not a function of the crate, and so may be another name for any.
    function: Option<String>,
    is_method: bool,
    /// None if it is a macro's variable.
    entry: Option<&'static str>,
    /// Whether it may be in differentiated code.
    is_nested: bool,
}

impl Callers {
    /// Those of a function.
    pub fn of(function: &Function) -> Self {
        let files = crate_of(&function.name);
        let (named, name) = (Named::of(&files), function.base.unraw().to_string());
        let visibility =
            if let Owner::Trait(own) = &function.owner { &own.vis } else { &function.visibility };
        let is_open = function.is_helper
            || matches!(visibility, Visibility::Public(_)) && !packages::is_program()
            || !named.show_all(&files)
            || named.given.contains(&name);
        Self { named, name, is_method: !matches!(function.owner, Owner::Free), is_open }
    }

    /// Whether any code may call this entry point, or its `try_` form.
    pub fn may_call(&self, entry: &str) -> bool {
        self.is_open || self.calls(entry).next().is_some()
    }

    /// Whether differentiated code may.
    pub fn may_nest(&self, entry: &str) -> bool {
        self.is_open || self.are_seen_to_nest(entry)
    }

    /// The same, of the code that can be read.
    pub fn are_seen_to_nest(&self, entry: &str) -> bool {
        self.calls(entry).any(|call| call.is_nested)
    }

    fn calls(&self, entry: &str) -> impl Iterator<Item = &Call> {
        self.named.calls.iter().filter(move |call| {
            call.is_method == self.is_method
                && call.entry.is_none_or(|own| own == entry)
                && call.function.as_ref().is_none_or(|own| *own == self.name)
        })
    }
}

/// Whether the files of the crate that a name is written in show all its code.
pub(super) fn is_all_shown(name: &Ident) -> bool {
    let files = crate_of(name);
    Named::of(&files).show_all(&files)
}

impl Named {
    /// Whether their files are those of the crate that is being compiled, to which no other crate's macro adds items.
    fn show_all(&self, files: &Files) -> bool {
        files.root.as_ref().is_some_and(|root| packages::is_being_compiled(&root.path)) && !self.is_open
    }

    /// Those of a crate. They are read once a build.
    fn of(files: &Files) -> Rc<Self> {
        thread_local!(static LAST: RefCell<(Vec<usize>, Rc<Named>)> = RefCell::default());
        let mut ids: Vec<usize> = files.all.iter().map(|file| file.id).collect();
        ids.sort_unstable();
        if LAST.with_borrow(|(known, _)| *known != ids) {
            let outlines: Vec<&Outline> = files.all.iter().map(|file| &file.outline).collect();
            LAST.set((ids, Rc::new(Self::in_crate(&outlines))));
        }
        LAST.with_borrow(|(_, named)| named.clone())
    }

    fn in_crate(outlines: &[&Outline]) -> Self {
        let imports = outlines.iter().flat_map(|outline| &outline.imports);
        let renamed: HashSet<&str> =
            imports.filter(|own| own.is_renamed()).map(|own| own.name.as_str()).collect();
        let all = outlines
            .iter()
            .flat_map(|outline| &outline.all)
            .filter(|own| !renamed.contains(own.name.as_str()));
        let declared: HashSet<_> = all.map(|own| (own.name.as_str(), own.head.keyword)).collect();
        let declares = |name: &str, keyword: &str| declared.contains(&(name, keyword));
        let mut named = Self::default();
        outlines.iter().for_each(|outline| named.read(outline, &declares));
        named
    }

    /// Adds what one file names. `declares` tells whether a name is only that of the crate's items of some kind.
    fn read(&mut self, outline: &Outline, declares: &dyn Fn(&str, &str) -> bool) {
        let (code, annotated) = (&outline.code, annotated(outline));
        // For each bracket that is open and is a macro's, whether that is another crate's.
        let (mut brackets, mut before) = (Vec::<Option<bool>>::new(), [""; 3]);
        for token in tokens(code) {
            let word = &code[token.clone()];
            match (before, word) {
                ([_, name, "!"], "(" | "[" | "{") if is_word(name) && !among(name, INERT_MACROS) => {
                    let is_item = |own: &Rc<Declaration>| {
                        own.module.is_some()
                            && own.head.keyword == "!"
                            && own.head.range.contains(&(token.start - 1))
                    };
                    let is_foreign = !declares(name, "macro_rules");
                    // Of the files that may be loaded, only those that `include!` loads as items are followed.
                    self.is_open |= is_foreign && outline.all.iter().any(is_item) != (name == "include");
                    brackets.push(Some(is_foreign));
                }
                (_, "(" | "[" | "{") => brackets.push(None),
                (_, ")" | "]" | "}") => drop(brackets.pop()),
                _ if is_word(word) => {
                    if brackets.contains(&Some(true)) {
                        self.is_open |= word.starts_with('$');
                        self.given.insert(word.to_owned());
                    }
                    for (function, is_method, entry) in calls_in(before, word) {
                        let is_nested = brackets.iter().any(Option::is_some)
                            || annotated.iter().any(|own| own.contains(&token.start));
                        let function = (is_method || declares(function, "fn")).then(|| function.to_owned());
                        self.calls.insert(Call { function, is_method, entry, is_nested });
                    }
                }
                _ => {}
            }
            before = [before[1], before[2], word];
        }
    }
}

/// Where the declarations are that may have derivatives.
fn annotated(outline: &Outline) -> Vec<Range<usize>> {
    let may_annotate = |head: &Head| {
        let mut attributes =
            outline.code[head.range.clone()].split('#').skip(1).filter_map(|own| words(own).next());
        head.keyword == "macro_rules"
            || head.calls(&outline.code, "differentiate_items")
            || attributes.any(|name| !among(name, INERT_ATTRIBUTES))
    };
    let all = outline.all.iter().filter(|own| own.around.iter().chain([&own.head]).any(may_annotate));
    all.map(|own| own.head.range.start..own.end).collect()
}

/// The function, whether it is a method, and the entry point, of each call that a word may be after those `before` it.
fn calls_in<'a>(before: [&'a str; 3], word: &'a str) -> Vec<(&'a str, bool, Option<&'static str>)> {
    let mut found = Vec::new();
    let owner = if let [owner, ":", ":"] = before { Some(owner) } else { None };
    found.extend(owner.filter(|_| word.starts_with('$')).map(|owner| (owner, false, None)));
    if word.len() < SHORTEST {
        return found;
    }
    for entry in ENTRIES.into_iter().filter(|entry| word.ends_with(entry)) {
        // A function's own name may begin as the `try_` form does.
        for name in [word].into_iter().chain(word.strip_prefix("try_")) {
            found.extend(owner.filter(|_| name == entry).map(|owner| (owner, false, Some(entry))));
            let method = name.strip_suffix(entry).and_then(|own| own.strip_suffix('_'));
            found.extend(method.map(|method| (method, true, Some(entry))));
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    fn callers(text: &str, name: &str, is_method: bool) -> Callers {
        let named = Rc::new(Named::in_crate(&[&Outline::of(text.to_owned())]));
        let is_open = named.is_open || named.given.contains(name);
        Callers { named, name: name.to_owned(), is_method, is_open }
    }

    #[test]
    fn only_what_is_named_is_called() {
        let text = "fn f() {} fn g() {}
            #[differentiate] impl Cell { fn force(&self) { self.energy_gradient(); g::tangent() } }
            #[test] fn t() { assert_eq!(f::try_hessian(), f::gradient()); cell.try_energy_sparse_hessian() }";
        let (f, g, energy) =
            (callers(text, "f", false), callers(text, "g", false), callers(text, "energy", true));
        assert!(f.may_call("hessian") && !f.may_call("hessian_vector") && !g.may_call("hessian"));
        assert!(g.may_nest("tangent") && !f.may_nest("gradient"));
        assert!(
            energy.may_nest("gradient") && energy.may_call("sparse_hessian") && !energy.may_call("hessian")
        );
    }

    #[test]
    fn what_cannot_be_followed_may_call_anything() {
        for text in [
            "use f as g; fn g() {} fn t() { g::hessian() }",
            "type G = f; fn t() { G::hessian() }",
            "macro_rules! m { ($f:ident) => { $f::hessian() } }",
            "macro_rules! m { ($entry:ident) => { f::$entry() } }",
            "macro_rules! m { ($f:ident) => { paste! { [<$f _hessian>] } } }",
            "fn t() { theirs::check!(f) }",
            "fn t() { include!(); }",
            "theirs::modules!();",
        ] {
            assert!(callers(&format!("fn f() {{}} {text}"), "f", false).may_call("hessian"), "{text}");
        }
        assert!(
            !callers("fn f() {} include!(); fn t() { theirs::check!(g) }", "f", false).may_call("hessian")
        );
    }
}
