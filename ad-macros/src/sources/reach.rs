//! Whether a function may call `eigh` or `svd`, going by the names that each declaration mentions.
//!
//! A wrong yes costs a little time. A wrong no is an error where a repeated value is met, which says so.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use proc_macro2::TokenStream;
use syn::Ident;

use super::outline::{Declaration, Outline};
use super::words::words;
use super::{LIBRARIES, crate_of};
use crate::syntax::mentions;
use crate::table::among;

const DECOMPOSITIONS: &str = "eigh svd";

/// One of these is on or around each declaration that an active value can pass through.
const MARKS: &str = "differentiate differentiate_items solver Differentiable macro_rules";

/// See [`reaches_ties`].
#[derive(Clone, Copy)]
pub enum Reach {
    No,
    /// It names something of another crate, which cannot be read.
    Perhaps,
    Yes,
}

/// The names that lead to a decomposition, and those that lead to another crate.
type Leading = [HashSet<String>; 2];

/// That of `code`, which is written where `name` is.
pub fn reaches_ties(name: &Ident, code: &TokenStream) -> Reach {
    thread_local!(static KNOWN: RefCell<HashMap<Vec<usize>, Rc<Leading>>> = RefCell::default());
    let files = &crate_of(name).all;
    let mut key: Vec<_> = files.iter().map(|file| file.id).collect();
    key.sort_unstable();
    let leading = KNOWN.with_borrow_mut(|known| {
        known.entry(key).or_insert_with(|| leading(files.iter().map(|file| &file.outline)).into()).clone()
    });
    let is_among = |names: &HashSet<String>| mentions(code, &|word| names.contains(&word.to_string()));
    match &*leading {
        [near, _] if is_among(near) => Reach::Yes,
        [_, far] if is_among(far) => Reach::Perhaps,
        _ => Reach::No,
    }
}

fn leading<'a>(outlines: impl Iterator<Item = &'a Outline>) -> Leading {
    let (crates, mut users) = (other_crates(), HashMap::<&str, Vec<&str>>::new());
    for outline in outlines {
        for import in &outline.imports {
            let origins = [
                import.root(),
                import.path.last().filter(|_| import.is_renamed()).map_or("", String::as_str),
            ];
            for origin in origins.into_iter().filter(|origin| !origin.is_empty() && import.name != "*") {
                users.entry(origin).or_default().push(&import.name);
            }
        }
        let globs = outline.imports.iter().filter(|import| import.name == "*").map(|import| import.root());
        let globs: Vec<_> = globs.filter(|root| crates.iter().any(|name| name == root)).collect();
        for own in &outline.all {
            let Some(name) = defined(own, &outline.code) else { continue };
            for word in words(&outline.code[own.head.range.start..own.end]).chain(globs.iter().copied()) {
                users.entry(word).or_default().push(name);
            }
        }
    }
    [DECOMPOSITIONS.split(' ').collect(), crates.iter().map(String::as_str).collect()].map(
        |mut pending: Vec<_>| {
            let mut found = HashSet::new();
            while let Some(name) = pending.pop() {
                if found.insert(name.to_owned()) {
                    pending.extend(users.get(name).into_iter().flatten());
                }
            }
            found
        },
    )
}

/// The name by which differentiated code may reach a declaration. A macro's call may define its first word.
fn defined<'a>(own: &'a Declaration, code: &'a str) -> Option<&'a str> {
    let mut marks = own.around.iter().chain([&own.head]).flat_map(|head| words(&code[head.range.clone()]));
    match own.head.keyword {
        "fn" | "struct" | "enum" | "macro_rules" if marks.any(|word| among(word, MARKS)) => Some(&own.name),
        "type" => Some(&own.name),
        "!" if own.module.is_some() => {
            let given = code[own.head.range.start..own.end].split_once('!').map_or("", |(_, given)| given);
            words(given).next().filter(|word| !among(word, "pub fn struct impl use"))
        }
        _ => None,
    }
}

/// The dependencies that the compiler was given, but for those that are known to annotate nothing.
fn other_crates() -> Vec<String> {
    let arguments: Vec<_> = std::env::args_os().map(|own| own.to_string_lossy().into_owned()).collect();
    let given = arguments.windows(2).filter(|pair| pair[0] == "--extern");
    let names = given.filter_map(|pair| pair[1].split('=').next()?.rsplit(':').next());
    names.filter(|name| !among(name, LIBRARIES) && !name.starts_with("costate")).map(str::to_owned).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_decomposition_is_reached_through_what_is_annotated() {
        let text = "use costate::linalg::svd as factors;
            #[differentiate] fn polar() { factors() }
            #[differentiate] impl Cell { fn energy(&self) { polar() } fn volume(&self) {} }
            fn report() { polar() }
            macro_rules! roots { ($name:ident) => { fn $name() { eigh() } } }
            roots!(root);";
        let [near, _] = leading([Outline::of(text.to_owned())].iter());
        let names = ["polar", "energy", "root", "volume", "report"];
        assert_eq!(names.map(|name| near.contains(name)), [true, true, true, false, false]);
    }
}
