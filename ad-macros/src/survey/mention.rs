//! The names in a piece of code, with what tells where each is looked up.

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::{GenericParam, Generics, Path, Type};

use crate::function::Function;
use crate::table;

/// A name where it is written.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Mention {
    pub name: String,
    /// The [`File::id`](crate::sources::File::id).
    pub file: usize,
    /// The first name of its path, if it follows `::`. That is empty if it is not known.
    pub root: Option<String>,
}

impl Mention {
    /// A name that stands alone.
    pub fn new(name: &str, file: usize) -> Self {
        Self { name: name.to_owned(), file, root: None }
    }

    /// The last name of a path.
    pub fn of_path(path: &Path, file: usize) -> Self {
        let root = (path.segments.len() > 1).then(|| path.segments[0].ident.to_string());
        Self { name: table::last_name(path), file, root }
    }

    /// The file whose own items go before those of the others.
    pub fn near(&self) -> Option<usize> {
        self.root.is_none().then_some(self.file)
    }
}

/// The names in a piece of a file.
pub fn mentions_in(syntax: &impl ToTokens, file: usize) -> Vec<Mention> {
    fn gather(tokens: TokenStream, file: usize, found: &mut Vec<Mention>) {
        let (mut colons, mut first) = (0, String::new());
        for token in tokens {
            match token {
                TokenTree::Punct(punct) if punct.as_char() == ':' => colons += 1,
                TokenTree::Ident(name) => {
                    let name = name.to_string();
                    let root = (colons >= 2).then(|| if colons == 2 { first.clone() } else { String::new() });
                    if root.as_ref().is_none_or(String::is_empty) {
                        first.clone_from(&name);
                    }
                    found.push(Mention { name, file, root });
                    colons = 0;
                }
                other => {
                    if let TokenTree::Group(group) = other {
                        gather(group.stream(), file, found);
                    }
                    (colons, first) = (0, String::new());
                }
            }
        }
    }
    let mut found = Vec::new();
    gather(syntax.to_token_stream(), file, &mut found);
    found
}

/// Whether a name is that of one of these type or const parameters.
pub fn is_parameter(generics: &Generics, name: &str) -> bool {
    generics.params.iter().any(|parameter| match parameter {
        GenericParam::Type(own) => own.ident == name,
        GenericParam::Const(own) => own.ident == name,
        GenericParam::Lifetime(_) => false,
    })
}

/// The names in the types that second-order code lifts, other than the function's generic parameters.
pub fn lifted_mentions(function: &Function, file: usize) -> Vec<Mention> {
    let callbacks = function.parameters.iter().filter_map(|own| function.callback(own));
    let mut types: Vec<Type> = callbacks.flat_map(|own| own.inputs.into_iter().chain([own.output])).collect();
    types.extend(function.active().map(|own| own.ty.clone()).chain([function.payload().clone()]));
    closed_mentions(function, &types, file)
}

/// The names in types of a function's signature, other than its generic parameters.
pub fn closed_mentions<'a>(
    function: &Function,
    types: impl IntoIterator<Item = &'a Type>,
    file: usize,
) -> Vec<Mention> {
    let mut all: Vec<Mention> = types.into_iter().flat_map(|ty| mentions_in(ty, file)).collect();
    // An associated type is that of an `impl`, and is judged there.
    let is_open = |name: &str| name == "Self" || function.all_generics().any(|own| is_parameter(own, name));
    all.retain(|own| !is_open(own.root.as_ref().unwrap_or(&own.name)));
    all
}

/// All the names in a function's signature, its bounds among them.
pub fn signature_mentions(function: &Function, file: usize) -> Vec<Mention> {
    let (types, generics) = (function.signature_types(), function.all_generics());
    let bounds = generics.flat_map(|own| [own.to_token_stream(), own.where_clause.to_token_stream()]);
    types.map(ToTokens::to_token_stream).chain(bounds).flat_map(|own| mentions_in(&own, file)).collect()
}
