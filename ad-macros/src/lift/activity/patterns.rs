//! Bindings: `let`, patterns, and written types.

use syn::visit::{self, Visit};
use syn::{Expr, Lit, Local, Pat, Type};

use super::along::Of;
use super::typing::positions;
use super::{Access, Act, Analysis, Conversion, Level, Role, key};
use crate::function::types;
use crate::lift::macros::{self, Kind};
use crate::sources;
use crate::syntax::{bare, bare_type, is_attribute, is_capitalised, mentions, type_path};
use crate::table;

impl Analysis<'_> {
    pub(super) fn local(&mut self, local: &Local) {
        let Some(init) = &local.init else { return self.bind(&local.pat, &Level::Empty.into()) };
        self.scrutinee(&init.expr, [&local.pat]);
        if let Some((_, otherwise)) = &init.diverge {
            self.expr(otherwise);
        }
        // Two `let`s of one name under `#[cfg]` are alternatives, and so one variable.
        if let (Some(name), true) = (binding(&local.pat), local.attrs.iter().any(|a| is_attribute(a, "cfg")))
        {
            let earlier = self.lookup(&name.ident).filter(|&earlier| self.variables[earlier].conditional);
            let variable = earlier.unwrap_or_else(|| self.slot(key(name), 0));
            self.by_key.insert((key(name), 0), variable);
            self.variables[variable].conditional = true;
        }
        self.bind_value(&local.pat, None, &init.expr);
    }

    /// Analyses a value that is about to be matched against `patterns`.
    pub(super) fn scrutinee<'p>(&mut self, expr: &Expr, patterns: impl IntoIterator<Item = &'p Pat>) -> Act {
        let mut survey = Survey::default();
        let mut all_tuples = true;
        for pattern in patterns {
            all_tuples &= binding(pattern).is_none();
            survey.visit_pat(pattern);
        }
        let mut act = match expr {
            // The parts are bound one by one, so a passive one may stay passive.
            Expr::Tuple(tuple) if all_tuples && !tuple.elems.is_empty() => {
                Act::Tuple(tuple.elems.iter().map(|part| self.expr(part)).collect())
            }
            _ => self.expr(expr),
        };
        self.pass.acts.insert(key(expr), act.clone());
        if survey.borrows_mutably {
            self.keep_unchanged(expr);
            act = self.lend(expr);
        } else if act.is_live() && survey.needs_plain && !survey.binds {
            // Patterns that only test can test a plain copy, and then need no lifting.
            let parts = if let Expr::Tuple(tuple) = expr { tuple.elems.iter().collect() } else { vec![expr] };
            parts.into_iter().for_each(|part| self.lower(part, Access::Read));
            act = Level::Passive.into();
        }
        self.pass.acts.insert(key(expr), act.clone());
        act
    }

    /// Binds a pattern to an expression, which is itself converted where a binding needs that.
    /// `part` is its type, if that is written as a part of a tuple's.
    fn bind_value(&mut self, pattern: &Pat, part: Option<&Type>, value: &Expr) {
        let (inner, annotation) = match pattern {
            Pat::Type(typed) => (&*typed.pat, Some(&*typed.ty)),
            _ => (pattern, part),
        };
        if let (Pat::Tuple(patterns), None | Some(Type::Tuple(_)), Expr::Tuple(values)) =
            (inner, annotation, value)
            && patterns.elems.len() == values.elems.len()
            && !patterns.elems.iter().any(|part| matches!(part, Pat::Rest(_)))
        {
            for (k, (part, value)) in patterns.elems.iter().zip(&values.elems).enumerate() {
                let ty = if let Some(Type::Tuple(types)) = annotation { types.elems.get(k) } else { None };
                self.bind_value(part, ty, value);
            }
            return;
        }
        let mut act = self.act_of(value);
        if let Some(ty) = annotation {
            act = self.annotated(ty, &act);
            // `None` fits any form, but `Option<f64>` does not.
            if mentions(ty, &|word| table::is_float(&word.to_string())) {
                act = act.replacing(Level::Empty, Level::Passive);
            }
            if mentions(ty, &|word| word == "dyn") && !self.types.is_inert(ty) {
                act = act.join(&self.choice(key(ty)).0);
            }
        }
        let Some(name) = binding(pattern).filter(|name| name.by_ref.is_none()) else {
            self.sink(value, &act);
            part.into_iter().for_each(|ty| self.lift_type(ty, &act));
            return self.bind(pattern, &act);
        };
        let (iterates, is_callable) = (self.iterates(value), self.is_callable(value));
        let returned = self.is_returned(value) && annotation.is_none() && name.mutability.is_none();
        let type_name = annotation.map_or_else(|| self.type_name(value), super::receivers::name_in);
        let variable = self.declare_binding(name, &act);
        self.variables[variable].type_name = type_name;
        (self.variables[variable].iterates, self.variables[variable].returned) = (iterates, returned);
        match bare(value) {
            Expr::Closure(closure) => self.variables[variable].role = Role::Closure(key(closure)),
            Expr::Call(call)
                if macros::opened(call).is_some_and(|call| macros::kind(call) == Kind::Passive) =>
            {
                self.variables[variable].role = Role::Pinned;
            }
            Expr::Call(_) | Expr::MethodCall(_) if self.variables[variable].role == Role::Callable => {
                self.changed |= self.forced_calls.insert(key(bare(value)));
            }
            _ if is_callable => self.variables[variable].role = Role::Callable,
            _ => {}
        }
        let want = self.variables[variable].act.clone();
        self.pass.acts.insert(key(value), self.act_of(value).replacing(Level::Discrete, act.level()));
        // A closure's parameters are lifted by its calls, or by whatever it is passed to.
        if annotation.is_some() || !matches!(bare(value), Expr::Closure(_)) {
            self.sink(value, &want);
        }
        if let Some(ty) = annotation {
            self.lift_type(ty, &want);
        }
    }

    fn declare_binding(&mut self, name: &syn::PatIdent, act: &Act) -> super::Variable {
        let variable = self.slot(key(name), 0);
        self.declare(&name.ident, variable);
        self.variables[variable].mutable = name.mutability.is_some();
        // What a variable that changes will hold cannot be left to the type of its first value.
        let changes = name.mutability.is_some() && act.lenders().is_empty();
        self.raise(
            variable,
            &if changes { act.replacing(Level::Unsure, Level::Active) } else { act.clone() },
        );
        variable
    }

    /// Binds a pattern to a value of activity `act`.
    pub(super) fn bind(&mut self, pattern: &Pat, act: &Act) {
        match pattern {
            _ if act.level() == Level::Unsure && has_no_twin(pattern) => {
                self.bind(pattern, &Level::Passive.into())
            }
            Pat::Ident(name) if is_constant(name) => self.lift_pattern(pattern, act),
            Pat::Ident(name) => {
                let variable = self.declare_binding(name, act);
                let want = self.variables[variable].act.clone();
                if let Some(source) = self.source(act, &want) {
                    self.pass
                        .plan
                        .rebound
                        .insert(key(pattern), Conversion { source, each: false, brief: false });
                }
                name.subpat.iter().for_each(|(_, inner)| self.bind(inner, act));
            }
            Pat::Type(typed) => {
                let act = self.annotated(&typed.ty, act);
                self.bind(&typed.pat, &act);
                let deferred = binding(pattern).filter(|_| act.level() == Level::Empty);
                let variable = deferred.and_then(|name| self.lookup(&name.ident));
                self.lift_type(
                    &typed.ty,
                    &variable.map_or(act, |variable| self.variables[variable].act.clone()),
                );
            }
            Pat::Guard(guarded) => {
                self.bind(&guarded.pat, act);
                self.expr(&guarded.guard);
            }
            Pat::Or(cases) => cases.cases.iter().for_each(|case| self.bind(case, act)),
            Pat::Paren(paren) => self.bind(&paren.pat, act),
            Pat::Reference(reference) => self.bind(&reference.pat, &self.read(act)),
            Pat::Slice(slice) => slice.elems.iter().for_each(|element| self.bind(element, act)),
            Pat::Tuple(tuple) => {
                let count = tuple.elems.len();
                let has_rest = tuple.elems.iter().any(|part| matches!(part, Pat::Rest(_)));
                for (k, part) in tuple.elems.iter().enumerate() {
                    self.bind(part, &if has_rest { act.whole() } else { act.part(k, count) });
                }
            }
            Pat::TupleStruct(variant) => {
                let inner = match table::standard_variant(&variant.path) {
                    Some("Some" | "Ok") => act.clone(),
                    Some("Err") => self.payload(act),
                    _ => return self.bind_positions(pattern, variant, act),
                };
                variant.elems.iter().for_each(|element| self.bind(element, &inner));
            }
            Pat::Struct(record) => {
                self.lift_pattern(pattern, act);
                for field in &record.fields {
                    let part = match &field.member {
                        syn::Member::Unnamed(_) if self.survey.is_none() => field_of(act),
                        member => self.field(Of::Pattern(&record.path), member, act),
                    };
                    self.bind(&field.pat, &part);
                }
            }
            Pat::Path(_) => self.lift_pattern(pattern, act),
            _ => {}
        }
    }

    /// Binds the fields of the user's tuple struct or variant.
    fn bind_positions(&mut self, pattern: &Pat, own: &syn::PatTupleStruct, act: &Act) {
        self.lift_pattern(pattern, act);
        let whole = field_of(act).replacing(Level::Unsure, act.level());
        for (member, part) in positions(&own.elems) {
            let field = member.filter(|_| self.survey.is_some() && act.is_live());
            let field = field.map(|member| self.field(Of::Pattern(&own.path), &member, act));
            self.bind(part, field.as_ref().unwrap_or(&whole));
        }
    }

    fn lift_pattern(&mut self, pattern: &Pat, act: &Act) {
        if act.is_live() {
            self.pass.plan.lifted_patterns.insert(key(pattern));
        }
    }

    /// `act`, corrected by the type that the user wrote for the value.
    pub(super) fn annotated(&self, ty: &Type, act: &Act) -> Act {
        let container = type_path(ty).and_then(|path| {
            let name = table::last_name(path);
            table::type_arguments(path).nth(table::element_position(&name).filter(|&at| at == 0)?)
        });
        let is_discrete = |name| {
            self.types.kind(name).is_none_or(|kind| kind == types::Kind::Inert) && sources::is_discrete(name)
        };
        match bare_type(ty) {
            _ if table::is_discrete(ty) => Level::Discrete.into(),
            Type::Path(own) if self.survey.is_none() && own.path.get_ident().is_some_and(is_discrete) => {
                Level::Discrete.into()
            }
            Type::Infer(_) => act.clone(),
            Type::Reference(syn::TypeReference { elem, .. })
            | Type::Slice(syn::TypeSlice { elem, .. })
            | Type::Array(syn::TypeArray { elem, .. }) => self.annotated(elem, act),
            Type::Tuple(tuple) => {
                let part = |(k, ty)| self.annotated(ty, &act.part(k, tuple.elems.len()));
                Act::Tuple(tuple.elems.iter().enumerate().map(part).collect())
            }
            _ if container.is_some() => container.map_or(act.clone(), |element| self.annotated(element, act)),
            _ if self.types.is_inert(ty) => Level::Passive.into(),
            _ => act.whole().replacing(Level::Discrete, Level::Passive).settled(),
        }
    }

    /// Lifts the parts of a written type that are active in `act`.
    pub(super) fn lift_type(&mut self, ty: &Type, act: &Act) {
        match (ty, act) {
            (Type::Tuple(tuple), Act::Tuple(parts)) if tuple.elems.len() == parts.len() => {
                tuple.elems.iter().zip(parts).for_each(|(ty, act)| self.lift_type(ty, act));
            }
            _ if act.is_live() => drop(self.pass.plan.lifted_types.insert(key(ty))),
            _ => {}
        }
    }
}

/// The activity of a named field of a value.
pub(super) fn field_of(act: &Act) -> Act {
    act.whole().replacing(Level::Active, Level::Unsure).replacing(Level::Discrete, Level::Passive)
}

/// The one name that a pattern binds, if it is no more than that and perhaps a type.
fn binding(pattern: &Pat) -> Option<&syn::PatIdent> {
    match pattern {
        Pat::Type(typed) => binding(&typed.pat),
        Pat::Ident(name) if name.subpat.is_none() && !is_constant(name) => Some(name),
        _ => None,
    }
}

/// Whether a pattern names a type that does not derive `Differentiable`, or a variant of one.
fn has_no_twin(pattern: &Pat) -> bool {
    let (Pat::Path(syn::PatPath { path, .. })
    | Pat::Struct(syn::PatStruct { path, .. })
    | Pat::TupleStruct(syn::PatTupleStruct { path, .. })) = pattern
    else {
        return false;
    };
    let names = path.segments.iter().rev().take(2).map(|segment| &segment.ident);
    names.take_while(|name| is_capitalised(name)).last().is_some_and(sources::is_underived)
}

/// Whether a lone name in a pattern is a constant or a variant.
fn is_constant(name: &syn::PatIdent) -> bool {
    is_capitalised(&name.ident) && !crate::lift::prepare::is_marked_as_variable(name)
}

/// What a set of patterns does.
#[derive(Default)]
struct Survey {
    binds: bool,
    borrows_mutably: bool,
    /// It names a user's variant or constant, or a float.
    needs_plain: bool,
}

impl Visit<'_> for Survey {
    fn visit_pat(&mut self, pattern: &Pat) {
        let is_users = |path| table::standard_variant(path).is_none();
        match pattern {
            Pat::Ident(name) if is_constant(name) => self.needs_plain |= name.ident != "None",
            Pat::Ident(name) => {
                self.binds = true;
                self.borrows_mutably |= name.by_ref.is_some() && name.mutability.is_some();
            }
            Pat::Path(syn::PatPath { path, .. })
            | Pat::Struct(syn::PatStruct { path, .. })
            | Pat::TupleStruct(syn::PatTupleStruct { path, .. }) => self.needs_plain |= is_users(path),
            Pat::Guard(guarded) => return self.visit_pat(&guarded.pat),
            _ => {}
        }
        visit::visit_pat(self, pattern);
    }

    fn visit_lit(&mut self, literal: &Lit) {
        self.needs_plain |= matches!(literal, Lit::Float(_));
    }
}
