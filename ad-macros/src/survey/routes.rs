//! How second-order code makes a call.

use std::collections::HashSet;
use std::rc::Rc;

use quote::ToTokens;
use syn::{Expr, Path};

use super::callee::{Callee, Input, Role};
use super::definitions::Form;
use super::known::{Known, the_same};
use super::mention::{Mention, mentions_in};
use super::{Survey, library};
use crate::sources;
use crate::syntax::{is_capitalised, mentions, path_prefix};
use crate::table::{self, among};

/// See the module.
#[derive(Clone, PartialEq)]
pub enum Route {
    /// It calls the function along a direction.
    Along {
        /// Whether each argument is lifted, a receiver first. Any further ones are.
        lifts: Vec<bool>,
        /// What that is called.
        naming: Naming,
        /// The callee has one only if it is direct code. See [`Survey::has_direct_code`].
        is_in_doubt: bool,
    },
    /// It records the callee's lifted form.
    Tape {
        /// The callee's parameters.
        inputs: Vec<Input>,
        /// Whether the callee returns a `Result`.
        gives_result: bool,
    },
    /// Nothing is known of the callee, not even whether its result has second-order code.
    Unseen,
}

/// How the path or the method's name of a call changes along a direction.
#[derive(Clone, Copy, PartialEq)]
pub struct Naming {
    /// What becomes of the last name.
    pub name: Name,
    /// The type before it becomes its twin.
    pub is_on_twin: bool,
}

/// What becomes of the name `f`.
#[derive(Clone, Copy, PartialEq)]
pub enum Name {
    /// `f`.
    Own,
    /// `f::__along`.
    Member,
    /// `__f_along`.
    Hidden,
}

impl Route {
    /// That to one of `costate`'s functions, which takes all its arguments lifted.
    fn intrinsic(name: Name) -> Self {
        Self::Along { lifts: Vec::new(), naming: Naming { name, is_on_twin: false }, is_in_doubt: false }
    }
}

impl Survey {
    /// The route to the function at `path`, which takes so many `arguments` unless it is only named.
    pub fn function(&self, path: &Path, arguments: Option<usize>) -> Option<Route> {
        let names: Vec<String> = path.segments.iter().map(|segment| segment.ident.to_string()).collect();
        if let [.., owner, name] = &names[..]
            && let owner = Mention::new(owner, self.file)
            && self.all.with_aliased(&owner).iter().any(|own| self.all.is_of_nalgebra(own))
        {
            // An alias or a turbofish names the plain float.
            let aliases = self.all.data_of(&owner);
            let is_on_twin = !aliases.is_empty() || path.segments.iter().any(|own| !own.arguments.is_none());
            let is_whole = aliases.iter().all(|own| own.form == Form::Alias && !own.has_parameters)
                && !mentions(path, &|word| word == "_");
            let naming = Naming { name: Name::Own, is_on_twin };
            return (name == "new" && is_whole).then_some(Route::Along {
                lifts: Vec::new(),
                naming,
                is_in_doubt: false,
            });
        }
        if let Some(start) = self.all.imported(&names[0], self.file) {
            let full = [start, names[1..].to_vec()].concat();
            let Some((module, rest)) = library::in_module(&full) else { return Some(Route::Unseen) };
            let has_arguments = path.segments.iter().any(|segment| !segment.arguments.is_none());
            return match (module, rest) {
                ("sparse", [_, name]) if name == "from_triplets" => Some(Name::Hidden),
                // A turbofish would name the plain float.
                _ if has_arguments => None,
                ("special", [name]) if name != "log_sum_exp" => Some(Name::Member),
                (_, [_]) => Some(Name::Own),
                (_, [_, name]) => (name == "new" || library::has_method(module, name)).then_some(Name::Own),
                _ => None,
            }
            .map(Route::intrinsic);
        }

        let (mention, before) = (Mention::of_path(path, self.file), path_prefix(path, names.len() - 1));
        let is_owner =
            |own: &&syn::PathSegment| is_capitalised(&own.ident) || self.is_residual(&before, &mention);
        let owner = before.segments.last().filter(is_owner);
        let modules = &names[..names.len() - 1 - usize::from(owner.is_some())];
        let owner = owner.map(|segment| (Mention::of_path(&before, self.file), !segment.arguments.is_none()));
        if !modules.iter().all(|module| self.all.is_module(module))
            || modules.first().is_some_and(|first| self.all.may_be_foreign(&Mention::new(first, self.file)))
            || self.all.may_be_foreign(owner.as_ref().map_or(&mention, |(owner, _)| owner))
        {
            return Some(Route::Unseen);
        }
        let has_turbofish = path.segments.last().is_some_and(|last| !last.arguments.is_none());
        let inferred = |route: Route, callees: &[&Callee]| match route {
            Route::Along { .. } if !has_turbofish && callees.iter().any(|own| own.has_open_result) => {
                self.across(callees)
            }
            route => Some(route),
        };
        let Some((owner, has_arguments)) = owner else {
            let callees = self.functions(path);
            return self
                .agreed(callees.clone(), arguments, false)
                .and_then(|route| inferred(route, &callees));
        };
        let owners = self.all.with_aliased(&owner);
        let mut callees: Vec<_> =
            self.all.named(&mention.name).filter(|own| self.all.belongs(own, &owners)).collect();
        if callees.is_empty() {
            callees = self.reached_callees(&mention.name).filter(|own| own.role == Role::Declared).collect();
        }
        let data = self.all.data_of(&owner);
        let has_type = data.iter().all(|data| data.form != Form::Trait);
        if !has_type && callees.iter().any(|own| !own.has_receiver) {
            return None;
        }
        let route =
            self.agreed(callees.clone(), arguments, has_type).and_then(|route| inferred(route, &callees));
        // The twin's path could not leave its arguments to inference.
        let is_open = !has_arguments && data.iter().any(|data| data.has_parameters);
        match route {
            Some(Route::Along { naming, .. }) if naming.is_on_twin && is_open => self.across(&callees),
            route => route,
        }
    }

    /// The free functions that a path may name. Its module, or that of its import, tells namesakes apart.
    pub(super) fn functions(&self, path: &Path) -> Vec<&Callee> {
        let mut all = self.all.functions_of(&Mention::of_path(path, self.file));
        let named = Some(path).filter(|_| all.len() > 1).and_then(sources::named);
        let is_renamed =
            |name: &str| self.all.imports.iter().any(|own| own.name == name && own.original().is_some());
        if let Some(module) = named.as_ref().and_then(|own| own.module()).filter(|name| !is_renamed(name)) {
            all.retain(|own| own.module.as_deref() == Some(module));
        }
        all
    }

    /// Whether the function at `path` may give a value of a type that has derivatives, but only those of first order.
    pub fn may_give_foreign(&self, path: &Path) -> bool {
        self.all.may_be_of_a_dependent(&Mention::of_path(path, self.file))
    }

    /// Whether `path::name` is the `root` of a residual.
    fn is_residual(&self, path: &Path, name: &Mention) -> bool {
        among(&name.name, "root root_with")
            && !self.all.functions_of(&Mention::of_path(path, self.file)).is_empty()
    }

    /// The route to `<ty as path>::name`, which takes so many `arguments` unless it is only named.
    pub fn qualified(&self, path: &Path, arguments: Option<usize>) -> Option<Route> {
        let of_trait = Mention::of_path(&path_prefix(path, path.segments.len() - 1), self.file);
        let is_own = !self.all.may_be_foreign(&of_trait)
            && of_trait.root.as_ref().is_none_or(|root| self.all.is_module(root));
        let name = table::last_name(path);
        let declared = self.all.named(&name).filter(|own| is_own && self.all.belongs(own, [&of_trait]));
        self.agreed(declared.collect(), arguments, true)
    }

    /// The route to the method of this name that takes so many arguments.
    pub fn method(&self, receiver: &Known, name: &str, arguments: usize) -> Option<Route> {
        let methods = self.methods_of(receiver, name);
        if self.own_methods(receiver, name).iter().any(|own| own.is_annotated) {
            return self.agreed(methods, Some(arguments + 1), false);
        }
        let is_factoring = among(name, library::FACTORING) && arguments == 0 && self.factors_matrix();
        let modules = self.reached.iter().filter_map(|own| self.all.library_module(own));
        let mut modules = modules.chain(self.factors_matrix().then_some(library::FACTORS));
        let may_be_intrinsic = modules.any(|module| library::has_method(module, name));
        if !self.has_method(receiver, name, arguments) {
            let own = if is_factoring { Name::Hidden } else { Name::Own };
            return (is_factoring || may_be_intrinsic || name == "dot").then(|| Route::intrinsic(own));
        } else if is_factoring {
            return None;
        }
        let may_be_arrays = name == "dot" && self.reached.iter().any(|own| own.name.starts_with("Array"));
        self.agreed(methods, Some(arguments + 1), false).filter(|route| match route {
            _ if !may_be_intrinsic && !may_be_arrays => true,
            Route::Along { lifts, naming, .. } => {
                naming.name == Name::Own && lifts.iter().all(|&lifts| lifts)
            }
            _ => false,
        })
    }

    /// Whether the function may call `lu` or `cholesky` on a matrix of `nalgebra`.
    fn factors_matrix(&self) -> bool {
        let is_matrix =
            |own: &Mention| self.all.is_of_nalgebra(own) || table::nalgebra::is_literal(&own.name);
        self.reached.iter().any(|own| among(&own.name, library::FACTORING))
            && self.reached.iter().any(is_matrix)
    }

    /// Whether a call with so many arguments may be of an annotated method.
    pub fn has_method(&self, receiver: &Known, name: &str, arguments: usize) -> bool {
        self.methods_of(receiver, name)
            .iter()
            .any(|own| own.is_annotated && own.inputs.len() == arguments + 1)
    }

    /// The route to the crate's methods that a call of a standard name may be of. There is none if one may lack
    /// second-order code. `is_open` says that the receiver may be known only by its traits.
    pub fn standard_method(
        &self,
        receiver: &Known,
        name: &str,
        arguments: usize,
        is_open: bool,
    ) -> Option<Route> {
        let mut methods = self.methods_of(receiver, name);
        // A trait's declaration matters where no `impl` of the crate's own types stands for it.
        let of_others = self.all.traits.iter().filter(|(ty, _)| ty.is_empty()).map(|(_, of)| of);
        methods.retain(|own| match receiver {
            Known::Unknown | Known::Named(_) => !own.is_required || is_open,
            _ => !own.is_declared || !own.is_required && self.all.belongs(own, of_others.clone()),
        });
        let lacks = methods.iter().any(|own| self.all.is_lacking(own));
        (!lacks).then(|| self.agreed(methods, Some(arguments + 1), false).unwrap_or(Route::Unseen))
    }

    /// Whether a call of a standard name is surely of the crate's method, which can be reached only on the tape.
    pub fn is_taped_method(&self, receiver: &Known, name: &str, arguments: usize) -> bool {
        matches!(self.own_methods(receiver, name)[..], [own] if own.inputs.len() == arguments + 1 && !own.is_operator && self.all.is_lacking(own))
    }

    /// Whether all that a call may be of has direct code at second order, where that is in doubt. To find out takes transforming it.
    pub fn has_direct_code(&self, call: &Expr) -> bool {
        let callees = sources::called(call);
        let is_in_doubt =
            |callee: &&Rc<sources::Callee>| callee.is_annotated && !callee.function.is_convertible();
        !callees.is_empty() && callees.iter().filter(is_in_doubt).all(|callee| (self.is_direct)(callee))
    }

    /// The functions of this name that belong to the types and traits within reach.
    pub(super) fn reached_callees(&self, name: &str) -> impl Iterator<Item = &Callee> + use<'_> {
        self.all.named(name).filter(|callee| self.all.belongs(callee, &self.reached))
    }

    /// The declarations of the method that a function of an `impl` of this trait is.
    pub(super) fn declarations(&self, name: &str, of_trait: &Mention) -> Vec<&Callee> {
        let is_own = |own: &&Callee| own.role == Role::Declared && self.all.belongs(own, [of_trait]);
        self.all.named(name).filter(is_own).collect()
    }

    /// Whether a function has second-order code.
    pub(super) fn has_along(&self, callee: &Callee) -> bool {
        self.all.provides(callee)
            && !matches!(callee.role, Role::Implements(_))
            && self.first_unfit(callee.lifted.clone()).is_none()
    }

    /// The route that serves all the annotated ones among these callees. `has_type` says that they are named by one.
    fn agreed<'a>(
        &'a self,
        all: Vec<&'a Callee>,
        parameters: Option<usize>,
        has_type: bool,
    ) -> Option<Route> {
        let declared = |callee: &'a Callee| match &callee.role {
            Role::Implements(of_trait) => Some(self.declarations(&callee.key.name, of_trait)),
            _ => None,
        };
        let all =
            all.into_iter().flat_map(|own| declared(own).filter(|all| !all.is_empty()).unwrap_or(vec![own]));
        let callees: Vec<&Callee> = all
            .filter(|own| own.is_annotated && parameters.is_none_or(|count| own.inputs.len() == count))
            .collect();
        let is_in_doubt = callees.iter().any(|callee| !callee.is_convertible);
        let along = |callee: &&Callee| {
            let lifts: Vec<bool> = callee.inputs.iter().map(|input| input.is_lifted).collect();
            let is_of_twin = callee.has_receiver && lifts[0];
            let name = match callee.owner {
                None => Name::Member,
                Some(_) if is_of_twin && callee.role != Role::Declared => Name::Own,
                Some(_) => Name::Hidden,
            };
            let naming = Naming { name, is_on_twin: is_of_twin && has_type };
            // An inherent method would go before the trait's, but the trait's hidden name would not find it.
            let may_be_hidden = callee.role == Role::Declared && self.all.unread.contains(&callee.key.name);
            (self.has_along(callee) && !may_be_hidden).then_some(Route::Along { lifts, naming, is_in_doubt })
        };
        match callees[..] {
            [] => Some(Route::Unseen),
            _ => the_same(callees.iter().map(along)).flatten().or_else(|| self.across(&callees)),
        }
    }

    /// The route over the tape that serves all these callees.
    fn across(&self, callees: &[&Callee]) -> Option<Route> {
        the_same(callees.iter().map(|callee| {
            let is_possible = callee.is_convertible
                && self.first_unfit(callee.lifted.clone()).is_none()
                && Input::can_cross(&callee.inputs);
            is_possible
                .then(|| Route::Tape { inputs: callee.inputs.clone(), gives_result: callee.gives_result })
        }))
        .flatten()
    }

    /// Whether this code may solve an equation or factor a matrix.
    pub fn may_solve(&self, code: &impl ToTokens) -> bool {
        let (mut pending, mut seen) = (mentions_in(code, self.file), HashSet::new());
        let has_matrix = self.reached.iter().any(|own| self.all.is_of_nalgebra(own));
        let mut has_sparse = self.reached.iter().any(|own| self.all.library_module(own) == Some("sparse"));
        while let Some(mention) = pending.pop() {
            if !seen.insert(mention.clone()) {
                continue;
            }
            let methods = self.all.named(&mention.name).filter(|own| own.owner.is_some());
            let callees: Vec<&Callee> = self.all.functions_of(&mention).into_iter().chain(methods).collect();
            let module = self.all.library_module(&mention);
            let is_unseen_solver = callees.is_empty()
                && (among(&mention.name, "root root_with solve solve_spd")
                    || has_matrix && among(&mention.name, library::FACTORING));
            if module == Some("linalg") || is_unseen_solver || callees.iter().any(|callee| callee.solves) {
                return true;
            }
            has_sparse |= module == Some("sparse");
            pending.extend(callees.into_iter().flat_map(|callee| callee.body.clone()));
        }
        has_sparse && seen.iter().any(|own| among(&own.name, "solve solve_spd"))
    }
}
