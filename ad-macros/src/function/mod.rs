//! The model of an annotated function, which every generator reads.

mod callback;
mod generics;
mod handing;
mod owner;
mod parameter;
pub mod spelling;
mod surroundings;
pub mod types;

use std::collections::HashSet;

use quote::format_ident;
use syn::visit::{self, Visit};
use syn::visit_mut::VisitMut;
use syn::{
    Attribute, Block, Error, Expr, Generics, Ident, Member, Path, Result, ReturnType, Safety, Signature,
    Type, Visibility, parse_quote,
};

pub use callback::Callback;
pub use generics::{Declared, bounds_on, kind_by_bounds};
pub use owner::Owner;
pub use parameter::{Parameter, Passing};
pub use surroundings::{Import, Surroundings};

use crate::options::{self, Options};
use crate::syntax::{bare, is_attribute, is_capitalised, mentions, type_path};
use crate::table;
use types::Kind;

/// A function, a method or a trait's method, with its options applied.
#[derive(Clone)]
pub struct Function {
    /// Its options.
    pub options: Options,
    /// The path of `costate::__private`.
    pub runtime: Path,
    /// Its own name.
    pub name: Ident,
    /// The name that its derivatives go by.
    pub base: Ident,
    /// Its visibility.
    pub visibility: Visibility,
    /// The attributes that its derivatives inherit.
    pub attributes: Vec<Attribute>,
    /// Its own generics, followed by a parameter for each `impl Trait`.
    pub generics: Generics,
    /// What each type parameter in scope is to lifted code.
    pub kinds: Vec<(Ident, Kind)>,
    /// Its parameters, the receiver first.
    pub parameters: Vec<Parameter>,
    /// Its return type, with `Self` spelt out.
    pub output: Type,
    /// Its body, which a trait's method may lack.
    pub body: Option<Block>,
    /// What it belongs to.
    pub owner: Owner,
    /// What is known of the items around it.
    pub surroundings: Surroundings,
    /// It stands for an entry point of the user's function, so its result is owned, however its type reads.
    pub is_entry_point: bool,
    /// It is made of a closure in an attribute, and only generated code calls it.
    pub is_helper: bool,
    /// It stands for the user's function along a direction, so its active types are lifted already.
    pub is_along: bool,
    uses: Uses,
}

/// The parts of a function as they were written.
pub struct Written<'a> {
    /// Its attributes.
    pub attributes: &'a [Attribute],
    /// Its visibility.
    pub visibility: &'a Visibility,
    /// Its signature.
    pub signature: &'a Signature,
    /// Its body, if it has one.
    pub body: Option<&'a Block>,
}

impl Function {
    /// Checks a function and its options against each other.
    pub fn new(
        written: &Written<'_>,
        options: Options,
        owner: Owner,
        surroundings: &Surroundings,
    ) -> Result<Self> {
        let mut signature = written.signature.clone();
        refuse_unsupported(&signature)?;
        owner.spell_self().visit_signature_mut(&mut signature);
        let mut output = match &signature.output {
            ReturnType::Default => parse_quote!(()),
            ReturnType::Type(_, ty) => (**ty).clone(),
        };
        spelling::show_lifetimes(&mut output);

        let mut uses = Uses::default();
        written.body.into_iter().for_each(|body| uses.visit_block(body));
        let mut generics = signature.generics.clone();
        let inputs = signature.inputs.iter().zip(&written.signature.inputs).enumerate();
        let parameters =
            inputs.map(|(k, (input, raw))| Parameter::new(k, input, raw, &owner, &mut generics)).collect();
        let inherits = |attribute: &&Attribute| {
            ["cfg", "allow", "inline"].iter().any(|name| is_attribute(attribute, name))
        };

        let mut function = Self {
            runtime: options.runtime(),
            base: options.name.clone().unwrap_or_else(|| signature.ident.clone()),
            name: signature.ident,
            visibility: written.visibility.clone(),
            attributes: written.attributes.iter().filter(inherits).cloned().collect(),
            kinds: Vec::new(),
            is_entry_point: false,
            is_helper: false,
            is_along: false,
            body: written.body.cloned().map(crate::parallel::made_sequential),
            surroundings: surroundings.clone(),
            options,
            generics,
            parameters,
            output,
            owner,
            uses,
        };
        function.choose_active()?;
        function.classify();
        Ok(function)
    }

    /// Works out what follows from the parameters' types, and from which of them are active.
    pub fn classify(&mut self) {
        self.kinds = generics::classify(self);
        for k in 0..self.parameters.len() {
            self.parameters[k].passing = self.passing(&self.parameters[k]);
        }
    }

    fn choose_active(&mut self) -> Result<()> {
        let labels: Vec<String> =
            self.parameters.iter().map(|parameter| parameter.label.to_string()).collect();
        let listed = self.options.wrt.iter().flatten();
        let is_inherited = self.options.wrt_is_inherited;
        if let Some(stray) =
            listed.into_iter().find(|name| !is_inherited && !labels.contains(&name.to_string()))
        {
            return Err(options::unknown(
                "parameter",
                stray,
                &labels.iter().map(String::as_str).collect::<Vec<_>>(),
            ));
        }
        for k in 0..self.parameters.len() {
            let parameter = &self.parameters[k];
            self.parameters[k].active = match &self.options.wrt {
                Some(names) => names.contains(&parameter.label),
                None => !self.is_plainly_inert(&parameter.ty),
            };
        }
        Ok(())
    }

    /// Whether a type is discrete, or is seen to lack the derive, or is known by its bounds to have no floats.
    fn is_plainly_inert(&self, ty: &Type) -> bool {
        let is_inert = |name: &Ident| {
            self.surroundings.underived.contains(name)
                || self.bounds_of(name).any(|bound| table::is_discrete_trait(&bound))
        };
        table::is_discrete(ty)
            || type_path(spelling::referent(ty))
                .and_then(|path| path.segments.last())
                .is_some_and(|last| is_inert(&last.ident))
    }

    /// The receiver, if it is a method.
    pub fn receiver(&self) -> Option<&Parameter> {
        self.parameters.first().filter(|parameter| parameter.is_receiver())
    }

    /// The active parameters.
    pub fn active(&self) -> impl Iterator<Item = &Parameter> + Clone {
        self.parameters.iter().filter(|parameter| parameter.active)
    }

    /// The types of the parameters, the result and the owner.
    pub fn signature_types(&self) -> impl Iterator<Item = &Type> {
        self.parameters
            .iter()
            .map(|parameter| &parameter.ty)
            .chain([&self.output])
            .chain(self.owner.self_type())
    }

    /// The value inside a `Result` or `Option` that the function returns, or else all that it returns.
    pub fn payload(&self) -> &Type {
        let path = type_path(&self.output).filter(|path| {
            let name = table::last_name(path);
            name == "Option" || table::is_result(&name)
        });
        path.and_then(|path| table::type_arguments(path).next()).unwrap_or(&self.output)
    }

    /// Whether it returns a `Result` or an `Option`.
    pub fn is_fallible(&self) -> bool {
        !std::ptr::eq(self.payload(), &self.output)
    }

    /// Whether its result may borrow from its arguments, or hold closures.
    pub fn returns_borrow(&self) -> bool {
        !self.is_entry_point && (spelling::borrows(self.payload()) || spelling::is_abstract(self.payload()))
    }

    /// Whether its active arguments and its result can be converted between their plain and lifted forms.
    pub fn is_convertible(&self) -> bool {
        self.takes_data() && self.gives_data()
    }

    /// Whether its result can be converted.
    pub fn gives_data(&self) -> bool {
        let is_foreign = |name: &Ident| {
            self.kinds.iter().any(|(known, kind)| {
                known == name && *kind != Kind::Float && *kind != Kind::Data && !self.is_dimension(name)
            })
        };
        !self.returns_borrow()
            && !mentions(self.payload(), &is_foreign)
            && !matches!(self.output, Type::Never(_))
    }

    /// Whether its active arguments have plain forms and tangents.
    pub fn takes_data(&self) -> bool {
        self.active().all(|parameter| !matches!(parameter.passing, Passing::Callable | Passing::Opaque))
    }

    fn is_dimension(&self, name: &Ident) -> bool {
        self.bounds_of(name).any(|bound| table::is_discrete_trait(&bound))
    }

    /// The name of an entry point: `gradient`, or `energy_gradient` for a method.
    pub fn entry_name(&self, entry: &str) -> Ident {
        use syn::ext::IdentExt;
        match (&self.owner, entry.strip_prefix("try_")) {
            (Owner::Free, _) => format_ident!("{entry}", span = self.base.span()),
            (_, Some(entry)) => format_ident!("try_{}_{entry}", self.base.unraw(), span = self.base.span()),
            (_, None) => format_ident!("{}_{entry}", self.base.unraw(), span = self.base.span()),
        }
    }

    /// The name of a hidden member: `__forward`, or `__energy_forward` for a method.
    pub fn member_name(&self, member: &str) -> Ident {
        match self.owner {
            Owner::Free => format_ident!("__{member}", span = self.base.span()),
            _ => crate::syntax::hidden(&self.base, member),
        }
    }

    /// Whether the body binds a variable of this name, or has a parameter of it.
    pub fn binds(&self, name: &Ident) -> bool {
        self.rebinds(name) || self.parameters.iter().any(|parameter| parameter.label == *name)
    }

    /// A method that implements a trait's, as a public one of its type.
    pub fn as_inherent(&self) -> Self {
        Self { owner: self.owner.without_trait(), visibility: syn::parse_quote!(pub), ..self.clone() }
    }

    /// Whether a type names a parameter that is known only by its traits.
    pub fn names_data(&self, ty: &Type) -> bool {
        mentions(ty, &|name| self.kinds.contains(&(name.clone(), Kind::Data)))
    }

    /// Whether the body binds a variable of this name.
    pub fn rebinds(&self, name: &Ident) -> bool {
        self.uses.bound.contains(name)
    }

    /// Whether the body may use a capitalised name as a value.
    pub fn reads(&self, name: &Ident) -> bool {
        self.uses.read.contains(name)
    }

    /// Whether a type is a `dyn`, a parameter or a trait's `Self` whose methods all come from the user's traits.
    pub fn is_known_by_traits(&self, ty: &Type) -> bool {
        let has_methods =
            |name: &String| !table::among(name, "Clone Copy Debug Display Send Sync Sized ?Sized Default");
        let are_users = |names: Vec<String>| {
            let names: Vec<_> = names.into_iter().filter(has_methods).collect();
            !names.is_empty()
                && !names.iter().any(|name| table::is_foreign_trait(name) || table::float_function(name))
        };
        match (crate::syntax::bare_type(ty), type_path(ty).and_then(Path::get_ident), &self.owner) {
            (Type::TraitObject(object), ..) => {
                are_users(object.bounds.iter().filter_map(generics::trait_name).collect())
            }
            (_, Some(name), Owner::Trait(own)) if name == "Self" => are_users(
                own.supertraits
                    .iter()
                    .filter_map(generics::trait_name)
                    .chain([own.ident.to_string()])
                    .collect(),
            ),
            (_, Some(name), _) => are_users(self.bounds_of(name).collect()),
            _ => false,
        }
    }

    /// Whether a field of this name is surely an integer, since the body counts or indexes with it.
    pub fn is_discrete_field(&self, name: &Ident) -> bool {
        self.uses.counters.contains(name) || self.surroundings.discrete_fields.contains(name)
    }

    /// Whether a name is a const parameter.
    pub fn is_const(&self, name: &Ident) -> bool {
        self.all_generics().flat_map(Generics::const_params).any(|parameter| parameter.ident == *name)
    }
}

fn refuse_unsupported(signature: &Signature) -> Result<()> {
    let (span, what) = if let Some(token) = signature.asyncness {
        (
            token.span,
            "an `async` function cannot be differentiated; annotate the numerical function that it calls",
        )
    } else if let Safety::Unsafe(token) = signature.safety {
        (
            token.span,
            "an `unsafe` function cannot be differentiated; wrap it in a safe one with `tangent` and `adjoint` rules",
        )
    } else {
        return Ok(());
    };
    Err(Error::new(span, what))
}

/// What a body does with names.
#[derive(Clone, Default)]
struct Uses {
    bound: HashSet<Ident>,
    called: HashSet<Ident>,
    /// The capitalised names that are expressions, or are among a macro's arguments.
    read: HashSet<Ident>,
    /// The fields that end the range of a `for`.
    counters: HashSet<Ident>,
}

impl Visit<'_> for Uses {
    fn visit_pat_ident(&mut self, binding: &syn::PatIdent) {
        self.bound.insert(binding.ident.clone());
        visit::visit_pat_ident(self, binding);
    }

    fn visit_expr_path(&mut self, path: &syn::ExprPath) {
        self.read.extend(path.path.get_ident().filter(|name| is_capitalised(name)).cloned());
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        let read = std::cell::RefCell::new(&mut self.read);
        mentions(&call.tokens, &|name| {
            read.borrow_mut().extend(is_capitalised(name).then(|| name.clone()));
            false
        });
    }

    fn visit_expr_call(&mut self, call: &syn::ExprCall) {
        self.called.extend(crate::syntax::name_of(&call.func).cloned());
        visit::visit_expr_call(self, call);
    }

    fn visit_expr_for_loop(&mut self, each: &syn::ExprForLoop) {
        if let Expr::Range(range) = bare(&each.expr) {
            for end in [&range.start, &range.end].into_iter().flatten() {
                if let Expr::Field(syn::ExprField { member: Member::Named(name), .. }) = bare(end) {
                    self.counters.insert(name.clone());
                }
            }
        }
        visit::visit_expr_for_loop(self, each);
    }
}
