//! A declaration in its file, and the parts of it that can be parsed.

use std::ops::Range;
use std::rc::Rc;

use syn::parse::{Parse, ParseStream, Parser};
use syn::{Attribute, DeriveInput, ItemImpl, Signature, Type};

use super::files::File;
use super::outline::{Declaration, Head};
use super::words::{is_word, tokens, words};
use super::{LOOKUPS, visiting};
use crate::function::Owner;
use crate::options::Options;
use crate::syntax::has_attribute;

/// See the module.
#[derive(Clone)]
pub struct Found {
    pub file: Rc<File>,
    pub(super) declaration: Rc<Declaration>,
}

/// What tells one from all others.
pub(super) type Key = (usize, usize);

impl Found {
    pub(super) fn new(file: &Rc<File>, declaration: &Rc<Declaration>) -> Self {
        Self { file: file.clone(), declaration: declaration.clone() }
    }

    /// Those of a file that no other macro may change.
    pub fn all_in(file: &Rc<File>) -> impl Iterator<Item = Self> {
        file.outline.all.iter().map(|own| Self::new(file, own)).filter(|own| !own.is_given_to_macro())
    }

    pub fn name(&self) -> &str {
        &self.declaration.name
    }

    /// `fn`, `struct` and so on.
    pub fn keyword(&self) -> &'static str {
        self.declaration.head.keyword
    }

    pub(super) fn key(&self) -> Key {
        (self.file.id, self.declaration.end)
    }

    /// All of it.
    pub(super) fn text(&self) -> &str {
        &self.file.outline.text[self.declaration.head.range.start..self.declaration.end]
    }

    /// All before its braces or its `;`.
    pub(super) fn head(&self) -> &str {
        &self.file.outline.text[self.declaration.head.range.clone()]
    }

    pub(super) fn code(&self, range: &Range<usize>) -> &str {
        &self.file.outline.code[range.clone()]
    }

    /// The name of its module, going by that of its file unless the module is inline.
    pub(super) fn module_name(&self) -> Option<&str> {
        match self.declaration.around.iter().rfind(|head| head.keyword == "mod") {
            Some(inline) => words(self.code(&inline.range)).last(),
            None if self.file.path.ends_with("mod.rs") => self.file.path.parent()?.file_name()?.to_str(),
            None => self.file.path.file_stem()?.to_str(),
        }
    }

    /// Where the body of the function or the module that it is in starts.
    pub(super) fn scope(&self) -> usize {
        self.file.outline.scopes_at(self.declaration.head.range.start)[0]
    }

    /// The words in its braces, and whether each follows `::`.
    pub fn body(&self) -> impl Iterator<Item = (&str, bool)> {
        let code = self.code(&(self.declaration.head.range.end..self.declaration.end));
        let all = tokens(code).map(|at| (&code[at.clone()], code[..at.start].ends_with("::")));
        all.filter(|(word, _)| is_word(word))
    }

    /// Whether it has a body.
    pub fn has_body(&self) -> bool {
        self.text().trim_end().ends_with('}')
    }

    /// Whether it is inside a macro other than `differentiate_items!`, which may make anything of it.
    pub(super) fn is_given_to_macro(&self) -> bool {
        self.declaration.around.iter().any(|head| {
            matches!(head.keyword, "!" | "macro_rules")
                && !head.calls(&self.file.outline.code, "differentiate_items")
        })
    }

    /// Whether the attribute may be on it or around it.
    pub(super) fn may_be_annotated(&self) -> bool {
        let is_ours = |word: &str| word.starts_with("differentiate");
        let mut heads = self.declaration.around.iter().chain([&self.declaration.head]);
        self.is_given_to_macro() || heads.any(|head| words(self.code(&head.range)).any(is_ours))
    }

    /// The struct or the enum.
    pub fn as_type(&self) -> Option<Rc<DeriveInput>> {
        if let Some(known) = LOOKUPS.with_borrow(|lookups| lookups.types.get(&self.key()).cloned()) {
            return known;
        }
        let mut ty: Option<DeriveInput> = parse_shallow(self.text());
        if let Some(derived) = ty.as_mut().filter(|own| has_attribute(&own.attrs, "Differentiable")) {
            self.visit(|| super::mark_floatless(derived));
        }
        let ty = ty.map(Rc::new);
        LOOKUPS.with_borrow_mut(|lookups| lookups.types.insert(self.key(), ty.clone()));
        ty
    }

    /// The `impl`, without its items.
    pub fn as_impl(&self) -> Option<ItemImpl> {
        self.emptied(&self.declaration.head)
    }

    /// The alias, unless it is an associated type.
    pub fn as_alias(&self) -> Option<syn::ItemType> {
        matches!(self.owner()?, Owner::Free).then(|| parse_shallow(self.text()))?
    }

    /// The type of the constant or the `static`.
    pub fn written_type(&self) -> Option<Type> {
        let (_, rest) = self.code(&self.declaration.head.range).split_once(&format!(" {}:", self.name()))?;
        parse_shallow(rest.split('=').next()?)
    }

    /// The `impl` or the trait that it is an item of.
    pub fn owner(&self) -> Option<Owner> {
        Some(match self.declaration.around.iter().rfind(|head| head.keyword != "#!") {
            Some(head) if head.keyword == "impl" => Owner::Impl(Rc::new(self.emptied(head)?)),
            Some(head) if head.keyword == "trait" => Owner::Trait(Rc::new(self.emptied(head)?)),
            _ => Owner::Free,
        })
    }

    fn emptied<T: Parse>(&self, head: &Head) -> Option<T> {
        parse_shallow(&format!("{}\n{{}}", &self.file.outline.text[head.range.clone()]))
    }

    /// The options that the attributes on a function and around it give it, if it is annotated.
    /// The outer `Option` is empty if that cannot be told.
    pub(super) fn options(&self, signature: &Signature) -> Option<Option<Options>> {
        let (outline, mut options) = (&self.file.outline, None::<Options>);
        for head in self.declaration.around.iter().chain([&self.declaration.head]) {
            let parse = |input: ParseStream| {
                let outer = input.call(Attribute::parse_inner)?.into_iter();
                let all: Vec<_> = outer.chain(input.call(Attribute::parse_outer)?).collect();
                input.parse::<proc_macro2::TokenStream>().map(|_| all)
            };
            let mut attributes = parse.parse_str(&outline.text[head.range.clone()]).ok()?;
            options = match head.keyword {
                "!" => Some(Options::default()),
                "#!" => options.map(|outer| outer.refined_by(&attributes)).transpose().ok()?,
                "fn" | "mod" | "impl" | "trait" => {
                    let signature = (head.keyword == "fn").then_some(signature);
                    let own = Options::of_item(&mut attributes, options.as_ref(), signature).ok()?;
                    let own = own.or_else(|| crate::options::solver::options_among(&mut attributes));
                    // Another macro may annotate it.
                    if own.is_none() && !attributes.iter().all(is_built_in) {
                        return None;
                    }
                    own
                }
                _ => None,
            };
        }
        Some(options)
    }

    /// Runs `read` while names are looked up as they are in its file.
    pub(super) fn visit<R>(&self, read: impl FnOnce() -> R) -> R {
        visiting(&self.file, read)
    }
}

/// Parses text that is within the limits of nesting, as the macro's own item must be.
pub(super) fn parse_shallow<T: Parse>(text: &str) -> Option<T> {
    let tokens = text.parse().ok()?;
    crate::limits::check(&tokens).ok()?;
    syn::parse2(tokens).ok()
}

/// Whether an attribute is one that leaves its item as it is.
fn is_built_in(attribute: &Attribute) -> bool {
    const NAMES: &str = "doc inline cold must_use deprecated track_caller allow expect warn deny forbid cfg cfg_attr \
                         path macro_use no_mangle unsafe rustfmt clippy";
    crate::table::among(&attribute.path().segments[0].ident.to_string(), NAMES)
}
