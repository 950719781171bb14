//! Looks in the source file for what an attribute needs but is not given.
//!
//! An `impl` for a twin must name it, and so must know where its plain type is defined. And a method that is
//! annotated alone is not even told its type. Where the file cannot be read, the first falls back on the path
//! as written, and the second is an error that says to annotate the `impl`.

use proc_macro2::Span;
use syn::visit::{self, Visit};
use syn::{File, Ident, Item, ItemImpl, Type};

use crate::function::{Import, Surroundings};
use crate::syntax::type_path;

/// The text of the file that a span is in.
pub fn text_at(span: Span) -> Option<String> {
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
        && let Some(import) = imported(&path.segments[0].ident, surroundings)
        && let Import { mut module, names: Some((own, _)) } = exported_at_root(&import).unwrap_or(import)
    {
        let span = path.segments[0].ident.span();
        module.segments.push(syn::PathSegment { ident: own, arguments: path.segments[0].arguments.clone() });
        module.segments.iter_mut().for_each(|segment| segment.ident.set_span(span));
        *path = module;
    }
    ty
}

/// Where the crate's root gets a name that is imported from it. A re-export does not bring the twin along.
fn exported_at_root(import: &Import) -> Option<Import> {
    let (name, _) = import.names.as_ref().filter(|_| import.module.is_ident("crate"))?;
    let sources = std::path::Path::new(&std::env::var_os("CARGO_MANIFEST_DIR")?).join("src");
    let root = if std::env::var_os("CARGO_BIN_NAME").is_some() { "main.rs" } else { "lib.rs" };
    let file = syn::parse_file(&std::fs::read_to_string(sources.join(root)).ok()?).ok()?;
    let gives_name = |import: &Import| import.names.as_ref().is_some_and(|(_, local)| local == name);
    let mut export = super::modules::survey(&file.items).imports.into_iter().find(gives_name)?;
    let inner =
        export.module.segments.iter().filter(|segment| segment.ident != "crate" && segment.ident != "self");
    export.module = syn::parse_quote!(crate #(::#inner)*);
    Some(export)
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
    let around = may_import.then(|| locate(name.span(), &text))??;
    super::modules::survey(&around.items).imports.into_iter().find(gives_name)
}

/// The imports and types of the module around a name, if its file may import the variants of an enum.
/// Lifted code must know the enum of a variant that is written alone.
pub fn variant_imports(name: Span) -> Surroundings {
    let imports_from_type = |statement: &str| {
        let tree = statement.rsplit_once("use ").map_or("", |(_, tree)| tree);
        let mut segments = tree.rsplit("::").skip(1);
        !tree.contains('(')
            && segments.any(|own| {
                own.rsplit(['{', ' ']).next().is_some_and(|own| own.starts_with(char::is_uppercase))
            })
    };
    let text = text_at(name).filter(|text| text.split(';').any(imports_from_type));
    let Some(around) = text.and_then(|text| locate(name, &text)) else { return Surroundings::default() };
    let Surroundings { imports, types, variants, .. } = super::modules::survey(&around.items);
    Surroundings { imports, types, variants, ..Surroundings::default() }
}

/// Whether importing a function's name could be ambiguous, where naming it in an expression is not. The compiler
/// forbids an import of a name that a macro made if it hides another.
pub fn may_be_shadowing(name: &Ident) -> bool {
    let Some(text) = text_at(name.span()) else { return true };
    let definitions = text
        .split("fn ")
        .skip(1)
        .filter(|rest| rest.split(['(', '<']).next().is_some_and(|own| name == own))
        .count();
    definitions > usize::from(!text.contains("::*"))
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
    may_be_impl.then(|| locate(name.span(), &text))??.block
}

/// What is around a name in its file.
#[derive(Clone, Default)]
struct Around {
    /// The imports and types of its module.
    items: Vec<Item>,
    /// The `impl` whose method it names.
    block: Option<ItemImpl>,
}

/// Finds a name in the file's syntax tree by renaming it, since a tree parsed from text has no positions.
fn locate(name: Span, text: &str) -> Option<Around> {
    const MARK: &str = "__costate_here_";
    struct Search(Around, Option<Around>);
    impl Search {
        fn within(&mut self, items: &[syn::Item]) {
            let kept =
                items.iter().filter(|item| matches!(item, Item::Use(_) | Item::Struct(_) | Item::Enum(_)));
            let outer = std::mem::replace(&mut self.0.items, kept.cloned().collect());
            items.iter().for_each(|item| self.visit_item(item));
            self.0.items = outer;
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
    let span = name.unwrap();
    let line_start: usize = text.split_inclusive('\n').take(span.line().checked_sub(1)?).map(str::len).sum();
    let at = line_start + text[line_start..].char_indices().nth(span.column().checked_sub(1)?)?.0;
    let file: File = syn::parse_file(&format!("{}{MARK}{}", &text[..at], &text[at..])).ok()?;
    let mut search = Search(Around::default(), None);
    search.within(&file.items);
    search.1
}
