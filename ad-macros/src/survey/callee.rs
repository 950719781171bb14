//! A function of the crate, as second-order code needs to know it.

use super::known::Known;
use super::mention::{Mention, closed_mentions, lifted_mentions, mentions_in, signature_mentions};
use crate::function::types::Kind;
use crate::function::{Function, Owner, Parameter, Passing, spelling};
use crate::sources::{self, Found};
use crate::syntax::{is_capitalised, mentions, type_path};
use crate::table::{self, Elementwise};

/// See the module.
#[derive(Clone)]
pub struct Callee {
    pub key: Key,
    pub file: usize,
    pub module: Option<String>,
    /// The type of its `impl`, or its trait. The name is empty if that may be a type that is named nowhere.
    pub owner: Option<String>,
    pub role: Role,
    /// Whether it is a method of a standard trait.
    pub is_operator: bool,
    /// See [`joins_twin`].
    pub joins_twin: bool,
    /// Whether it is written in a trait, and whether it has no default body there.
    pub is_declared: bool,
    pub is_required: bool,
    pub has_receiver: bool,
    pub inputs: Vec<Input>,
    pub is_annotated: bool,
    pub order: Option<u8>,
    /// Whether its signature allows second-order code.
    pub is_possible: bool,
    /// Whether its arguments and its result can cross to the tape. If not, its second order is direct or absent.
    pub is_convertible: bool,
    pub output: Known,
    pub gives_result: bool,
    /// Whether its result is a user's type with a parameter that its arguments do not have. Only the lifted form
    /// lets that be inferred.
    pub has_open_result: bool,
    /// The names in the types that are lifted.
    pub lifted: Vec<Mention>,
    /// Those in its result, but for an error.
    pub result: Vec<Mention>,
    pub signature: Vec<Mention>,
    /// The names in its body, if that is read.
    pub body: Vec<Mention>,
    pub solves: bool,
}

/// What a function is known by, both to the index and while it is expanded. Namesakes may share one.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Key {
    pub name: String,
    /// A trait's method and those of its `impl`s go by the trait, in any file.
    owner: Option<String>,
    file: Option<usize>,
}

/// How a function is found by a call.
#[derive(Clone, PartialEq)]
pub enum Role {
    /// By its name.
    Named,
    /// By the types of its operands. It is an operator, or a method that is named like a standard one.
    Implicit,
    /// It is declared by an annotated trait.
    Declared,
    /// Through that declaration, in this trait.
    Implements(Mention),
}

/// One parameter.
#[derive(Clone, Copy, PartialEq)]
pub struct Input {
    /// Whether second-order code takes it lifted.
    pub is_lifted: bool,
    /// How it is passed.
    pub passing: Passing,
}

impl Input {
    /// One that is outside `wrt`.
    const OPTIONS: Self = Self { is_lifted: false, passing: Passing::Shared };

    /// Whether a call with these can be made on the tape alone. The runtime's `Across` writes to up to four.
    pub fn can_cross(inputs: &[Self]) -> bool {
        let mut lifted = inputs.iter().filter(|input| input.is_lifted).map(|input| input.passing);
        lifted.clone().filter(|passing| passing.is_mutable()).count() <= 4
            && lifted.all(|passing| passing != Passing::MutableView)
    }

    /// That of a parameter.
    pub fn of(parameter: &Parameter) -> Self {
        let is_lifted = parameter.active && !table::is_discrete(&parameter.ty);
        let is_array =
            type_path(parameter.target()).is_some_and(|own| table::last_name(own).starts_with("ArrayRef"));
        // It may be given a view.
        let is_view = is_array && parameter.passing == Passing::Mutable;
        Self { is_lifted, passing: if is_view { Passing::MutableView } else { parameter.passing } }
    }
}

impl Key {
    /// That of a function in this file.
    pub fn of(function: &Function, file: usize) -> Self {
        let name = function.base.to_string();
        match (&function.owner, function.owner.implemented_trait()) {
            (Owner::Trait(own), _) => Self { name, owner: Some(own.ident.to_string()), file: None },
            (owner, Some(path)) if owner.implements_users_trait() => {
                Self { name, owner: Some(table::last_name(path)), file: None }
            }
            (owner, _) => Self { name, owner: owner.self_type().map(type_name), file: Some(file) },
        }
    }
}

impl Callee {
    /// The function that is declared there.
    pub fn new(read: &sources::Callee, found: &Found, file: usize) -> Self {
        let function = &read.function;
        let root = |is_qualified: bool| is_qualified.then(String::new);
        let body = found
            .body()
            .map(|(word, qualified)| Mention { root: root(qualified), ..Mention::new(word, file) });
        let is_foreign =
            function.owner.implemented_trait().is_some() && !function.owner.implements_users_trait();
        Self {
            key: Key::of(function, file),
            file,
            module: read.module().map(str::to_owned),
            owner: match &function.owner {
                Owner::Free => None,
                Owner::Impl(block) => Some(owner_name(block)),
                Owner::Trait(declaration) => Some(declaration.ident.to_string()),
            },
            role: match (&function.owner, function.owner.implemented_trait()) {
                _ if is_implicit(function) => Role::Implicit,
                (Owner::Trait(_), _) => Role::Declared,
                (_, Some(path)) if !is_foreign => Role::Implements(Mention::of_path(path, file)),
                _ => Role::Named,
            },
            is_operator: is_foreign,
            joins_twin: joins_twin(function),
            is_declared: matches!(function.owner, Owner::Trait(_)),
            is_required: matches!(function.owner, Owner::Trait(_)) && !found.has_body(),
            has_receiver: function.receiver().is_some(),
            inputs: function.parameters.iter().map(Input::of).collect(),
            is_annotated: read.is_annotated && (!is_foreign || is_implicit(function)),
            order: function.options.order,
            is_possible: obstacle(function).is_none(),
            is_convertible: function.is_convertible(),
            output: Known::of(&function.output, &Vec::from_iter(function.all_generics()), file),
            gives_result: gives_result(&function.output),
            has_open_result: function.generics.type_params().any(|own| {
                let is_alone =
                    |ty| type_path(spelling::innermost(ty)).is_some_and(|path| path.is_ident(&own.ident));
                let is_in = |ty: &syn::Type| mentions(ty, &|word| *word == own.ident);
                is_in(function.payload())
                    && !is_alone(function.payload())
                    && !function.parameters.iter().any(|own| is_in(&own.ty))
            }),
            lifted: lifted_mentions(function, file),
            result: closed_mentions(function, [function.payload()], file),
            signature: match read.is_annotated {
                true => signature_mentions(function, file),
                false => mentions_in(&function.output, file),
            },
            body: if read.is_annotated && !function.options.is_opaque() {
                body.collect()
            } else {
                Vec::new()
            },
            solves: function.options.solver.is_some(),
        }
    }

    /// The `root` and the `root_with` of a residual.
    pub fn roots(&self, residual: &Function) -> [Self; 2] {
        ["root", "root_with"].map(|entry| {
            let owner = self.key.owner.clone().or_else(|| Some(residual.base.to_string()));
            let key = Key { name: residual.entry_name(entry).to_string(), owner, file: self.key.file };
            let mut root = Self { owner: self.owner.clone().or(key.owner.clone()), key, ..self.clone() };
            if entry == "root_with" {
                root.inputs.insert(usize::from(self.has_receiver), Input::OPTIONS);
            }
            Self { body: Vec::new(), solves: true, gives_result: true, output: Known::Unknown, ..root }
        })
    }
}

/// Whether a type is written as a `Result`.
pub fn gives_result(ty: &syn::Type) -> bool {
    type_path(ty).is_some_and(|path| table::is_result(&table::last_name(path)))
}

/// Whether direct code reaches a function by the types of its operands, and so without asking about it.
pub fn is_implicit(function: &Function) -> bool {
    let name = function.base.to_string();
    if function.owner.implemented_trait().is_some() && !function.owner.implements_users_trait() {
        return Elementwise::named(name.trim_end_matches("_assign")).is_some();
    }
    function.receiver().is_some() && table::is_transparent(&name, function.parameters.len() - 1)
}

/// Whether a function implements a trait's method that is named like a standard one. Direct code calls that as it
/// does an inherent one, so its second-order code is an inherent member of the twin, which must have no namesake.
pub fn joins_twin(function: &Function) -> bool {
    function.owner.implements_users_trait()
        && is_implicit(function)
        && function.receiver().is_some_and(|receiver| receiver.active)
        // Outside the `impl`, a trait that is named by a longer path need not be in scope.
        && function.owner.implemented_trait().is_some_and(|path| path.get_ident().is_some())
}

/// What in its signature keeps a function from having second-order code of its own.
pub fn obstacle(function: &Function) -> Option<&'static str> {
    let is_in_trait = matches!(function.owner, Owner::Trait(_)) || function.owner.implements_users_trait();
    let is_operator = function.owner.implemented_trait().is_some() && !is_in_trait;
    let is_plain = |own: &Parameter| !mentions(&own.written, &|word| is_capitalised(word) && word != "Self");
    let is_data = |name: &syn::Ident| function.kinds.iter().any(|own| own.0 == *name && own.1 == Kind::Data);
    let is_generic = |ty: &syn::Type| mentions(ty, &is_data);
    let is_taken = |own: &Parameter| match own.passing {
        Passing::Callable => function.callback(own).is_some(),
        passing => passing != Passing::Opaque,
    };
    if function.active().next().is_none() {
        Some("a function that has nothing active")
    } else if !function.active().all(is_taken) || spelling::is_abstract(function.payload()) {
        Some("an iterator, a `dyn`, or a closure of this kind in a signature")
    } else if function.active().map(|own| &own.ty).chain([&function.output]).any(is_generic) && !is_operator {
        Some("an active value whose type is a parameter without a `Float` bound")
    } else if !function.receiver().is_none_or(is_plain) {
        Some("a receiver that is not `self`, `&self` or `&mut self`")
    } else if is_in_trait && is_implicit(function) && !joins_twin(function) {
        Some("a trait's method that is named like a standard one")
    } else if is_in_trait && (!function.is_convertible() || !function.generic_arguments().is_empty()) {
        Some("a trait's method that is generic itself, or returns a borrow")
    } else {
        None
    }
}

fn type_name(ty: &syn::Type) -> String {
    type_path(spelling::referent(ty)).map(table::last_name).unwrap_or_default()
}

/// See [`Callee::owner`].
pub fn owner_name(block: &syn::ItemImpl) -> String {
    let name = type_name(&block.self_ty);
    let is_open = block.generics.type_params().any(|own| own.ident == name) || table::is_container(&name);
    if is_open || !name.starts_with(char::is_uppercase) { String::new() } else { name }
}
