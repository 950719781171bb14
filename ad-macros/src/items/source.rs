//! Looks in the source file for the two things that an attribute needs but is not given.
//!
//! An `impl` for a twin must name it, and so must know where its plain type is defined. And a method that is
//! annotated alone is not even told its type. Where the file cannot be read, the first falls back on the path
//! as written, and the second is an error that says to annotate the `impl`.

use proc_macro2::Span;
use syn::visit::{self, Visit};
use syn::{File, Ident, ItemImpl, ItemUse, Type};

use crate::function::{Import, Surroundings};
use crate::syntax::type_path;

fn text_at(span: Span) -> Option<String> {
    proc_macro::is_available()
        .then(|| span.unwrap().local_file())?
        .and_then(|path| std::fs::read_to_string(path).ok())
}

/// Whether a type is defined in the file that names it.
pub fn is_defined_here(ty: &Type, surroundings: &Surroundings) -> bool {
    let Some(name) = type_path(ty).map(|path| &path.segments[0].ident) else { return false };
    let defines = |text: String| {
        let words: Vec<&str> = text.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
        words.windows(2).any(|pair| matches!(pair[0], "struct" | "enum") && name == pair[1])
    };
    surroundings.types.contains(name)
        || !surroundings.is_complete
            && text_at(name.span()).is_some_and(defines)
            && imported(name, surroundings).is_none()
}

/// A type by the path that it is imported from, if it is imported by name.
pub fn where_defined(ty: &Type, surroundings: &Surroundings) -> Type {
    let mut ty = crate::syntax::bare_type(ty).clone();
    if let Type::Path(syn::TypePath { path, .. }) = &mut ty
        && path.segments.len() == 1
        && let Some(Import { mut module, names: Some((own, _)) }) =
            imported(&path.segments[0].ident, surroundings)
    {
        let span = path.segments[0].ident.span();
        module.segments.push(syn::PathSegment { ident: own, arguments: path.segments[0].arguments.clone() });
        module.segments.iter_mut().for_each(|segment| segment.ident.set_span(span));
        *path = module;
    }
    ty
}

fn imported(name: &Ident, surroundings: &Surroundings) -> Option<Import> {
    let gives_name = |import: &Import| import.names.as_ref().is_some_and(|(_, local)| local == name);
    if surroundings.is_complete {
        return surroundings.imports.iter().find(|import| gives_name(import)).cloned();
    }
    let text = text_at(name.span())?;
    let word = name.to_string();
    let may_import = text
        .split(';')
        .any(|statement| statement.rsplit_once("use ").is_some_and(|(_, tree)| tree.contains(&word)));
    let around = may_import.then(|| locate(name, &text))??;
    around.imports.iter().flat_map(Import::all).find(gives_name)
}

/// The `impl` block that a function is written in, without its items.
pub fn enclosing_impl(name: &Ident) -> Option<ItemImpl> {
    let (text, line) = (text_at(name.span())?, name.span().unwrap().line());
    // Parsing a file is slow, so first see whether the nearest line that is indented less could open an `impl`.
    let indent = |line: &str| line.len() - line.trim_start().len();
    let lines: Vec<&str> = text.lines().take(line).collect();
    let (own, above) = lines.split_last()?;
    let opener =
        above.iter().rfind(|line| !line.trim().is_empty() && indent(line) < indent(own))?.trim_start();
    let may_be_impl = ["impl", "unsafe impl", "where", "{"].iter().any(|start| opener.starts_with(start));
    may_be_impl.then(|| locate(name, &text))??.block
}

/// What is around a name in its file.
#[derive(Clone, Default)]
struct Around {
    /// The `use` items of its module.
    imports: Vec<ItemUse>,
    /// The `impl` whose method it names.
    block: Option<ItemImpl>,
}

/// Finds a name in the file's syntax tree by renaming it, since a tree parsed from text has no positions.
fn locate(name: &Ident, text: &str) -> Option<Around> {
    const MARK: &str = "__costate_here_";
    struct Search(Around, Option<Around>);
    impl Search {
        fn within(&mut self, items: &[syn::Item]) {
            let imports = items.iter().filter_map(|item| {
                if let syn::Item::Use(import) = item { Some(import.clone()) } else { None }
            });
            let outer = std::mem::replace(&mut self.0.imports, imports.collect());
            items.iter().for_each(|item| self.visit_item(item));
            self.0.imports = outer;
        }
    }
    impl Visit<'_> for Search {
        fn visit_item_mod(&mut self, module: &syn::ItemMod) {
            module.content.iter().for_each(|(_, items)| self.within(items));
        }
        fn visit_item_impl(&mut self, block: &ItemImpl) {
            let is_marked = |item: &syn::ImplItem| matches!(item, syn::ImplItem::Fn(method) if method.sig.ident.to_string().starts_with(MARK));
            self.0.block = block.items.iter().any(is_marked).then(|| ItemImpl {
                items: Vec::new(),
                attrs: Vec::new(),
                ..block.clone()
            });
            visit::visit_item_impl(self, block);
            self.0.block = None;
        }
        fn visit_ident(&mut self, name: &Ident) {
            if name.to_string().starts_with(MARK) {
                self.1 = Some(self.0.clone());
            }
        }
    }
    let span = name.span().unwrap();
    let line_start: usize = text.split_inclusive('\n').take(span.line().checked_sub(1)?).map(str::len).sum();
    let at = line_start + text[line_start..].char_indices().nth(span.column().checked_sub(1)?)?.0;
    let file: File = syn::parse_file(&format!("{}{MARK}{}", &text[..at], &text[at..])).ok()?;
    let mut search = Search(Around::default(), None);
    search.within(&file.items);
    search.1
}
