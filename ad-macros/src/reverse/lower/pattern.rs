//! Lowers `let` and patterns. The forward sweep runs the user's pattern; this says what each binding is.
//!
//! A binding through a `&mut` must be a path into its variable, so that writes reach the right adjoint.
//! One through a `&` may be, since nothing changes while it lives. Any other is a variable of its own, whose
//! adjoint flows back to where it was copied or moved from; that is right for a shared reference too.

use proc_macro2::Literal;
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{Expr, Ident, Local, Member, Pat, PatIdent, Type};

use super::place::project;
use super::spelling::as_slice_match;
use super::{Binding, Lowered, Lowerer, Role, Term, guess, inline, uncovered};
use crate::reverse::ir::{
    Access, Activity, Effect, Flow, Formula, Id, Operand, Origin, Statement, Step, Variable,
};
use crate::reverse::kind::Kind;
use crate::reverse::syntax::{self, bare, segment};

impl Lowerer<'_> {
    pub(super) fn local(&mut self, local: &Local) -> Lowered<()> {
        let (pattern, ty) = match &local.pat {
            Pat::Type(typed) => (&*typed.pat, Some(&*typed.ty)),
            pattern => (pattern, None),
        };
        let Some(init) = &local.init else { return self.defer(&local.pat, pattern, ty) };
        self.expected = ty.cloned();
        if matches!(pattern, Pat::Wild(_)) {
            self.check_dropped(&init.expr)?;
        }
        if let Some((_, otherwise)) = &init.diverge {
            return self.let_else(&local.pat, &init.expr, otherwise);
        }
        if let Expr::MethodCall(call) = bare(&init.expr)
            && (call.method == "unwrap" || call.method == "expect")
            && let Some((pattern, value)) = as_slice_match(&syn::parse_quote!(Some(#pattern)), &call.receiver)
        {
            return self.let_else(
                &pattern,
                &value,
                &syn::parse_quote_spanned!(call.span()=> { ::core::panic!("the slice is empty") }),
            );
        }
        let name = simple(pattern).map(|binding| &binding.ident);
        let role = match bare(&init.expr) {
            Expr::Closure(_) => Some(Role::Closure),
            Expr::Path(path)
                if self.binding(&init.expr).is_none() && !syntax::is_capitalised(&segment(&path.path, 0)) =>
            {
                Some(Role::Closure)
            }
            Expr::Macro(call) if segment(&call.mac.path, 0) == "passive" => Some(Role::Frozen),
            other => self.is_iterator(other).then_some(Role::Iterator),
        };
        match (name, role) {
            (Some(name), Some(Role::Closure)) if self.must_inline(name, &init.expr) => {
                return self.name_closure(name, &init.expr);
            }
            (Some(name), Some(Role::Iterator)) if !self.is_passive(&init.expr) => {
                return self.name_iterator(name, &init.expr);
            }
            _ => {}
        }
        let (first, written) = (self.variables.len(), ty.cloned().or_else(|| self.written_type(&init.expr)));
        if ty.is_some_and(|ty| self.types.kind(ty).is_discrete() && guess::access(ty) == Access::Value) {
            let operand = self.discrete(&init.expr)?;
            self.bind(&local.pat, Term::One(operand))?;
        } else if ty.is_some_and(|ty| ty.to_token_stream().to_string().contains('&'))
            && matches!(bare(&init.expr), Expr::If(_) | Expr::Match(_))
            && !self.is_passive(&init.expr)
        {
            // Each arm is coerced to the written type.
            let chosen =
                self.delivered(local.span(), ty, |this, result| this.deliver(&init.expr, Some(result)))?;
            self.bind(&local.pat, Term::One(chosen))?;
        } else if matches!(pattern, Pat::Ident(_) | Pat::Tuple(_)) && !self.is_place(&init.expr) {
            let term = self.term(&init.expr)?;
            self.bind(&local.pat, term)?;
        } else {
            let mut operand = self.scrutinee(&init.expr, std::iter::once(pattern), true)?;
            // The shape of an array that has changed is recorded after its use, when it would be gone.
            let takes_all =
                matches!(pattern, Pat::Slice(all) if all.elems.iter().all(|part| simple(part).is_some()));
            if takes_all
                && operand.access == Access::Value
                && self.is_writable(&operand)
                && !operand.kind.element().is_number()
            {
                operand = self.spill(operand);
                self.consume(&operand);
            }
            self.bind(&local.pat, Term::One(operand))?;
        }
        let bound = name.and_then(|name| self.root_of(&syn::parse_quote!(#name))).filter(|&id| id >= first);
        self.written.extend(bound.filter(|&id| Some(&self.variables[id].name) == name).zip(written));
        if role == Some(Role::Closure) && self.has_effects(&init.expr) {
            self.stateful.extend(first..self.variables.len());
        }
        if let Some(role) = role {
            self.roles.extend((first..self.variables.len()).map(|id| (id, role)));
        }
        Ok(())
    }

    /// `let x;`
    fn defer(&mut self, whole: &Pat, pattern: &Pat, ty: Option<&Type>) -> Lowered<()> {
        self.plain(quote!(let #whole;));
        let kind = ty.filter(|_| simple(pattern).is_some()).map_or(Kind::Unknown, |ty| self.types.kind(ty));
        let mut names = Vec::new();
        syntax::each_binding(&mut pattern.clone(), true, &mut |binding| names.push(binding.ident.clone()));
        for name in names {
            let id = self.named(&name, kind.clone(), true, Activity::Passive);
            self.push(Statement::Declare(id));
        }
        Ok(())
    }

    /// Lowers what patterns are matched against.
    pub(super) fn scrutinee<'p>(
        &mut self,
        expression: &Expr,
        mut patterns: impl Iterator<Item = &'p Pat>,
        irrefutable: bool,
    ) -> Lowered<Operand> {
        if !irrefutable && !patterns.any(|pattern| self.may_bind(pattern)) {
            return match self.verbatim(&syn::parse_quote!(&#expression), true) {
                Some(_) => Ok(inline(expression.to_token_stream(), Kind::Unknown)),
                None => self.discrete(expression),
            };
        }
        if !self.is_place(expression) {
            return self.value(expression);
        }
        let operand = self.place(expression)?;
        if !matches!(bare(expression), Expr::Unary(_)) {
            self.consume(&operand);
        }
        Ok(operand)
    }

    /// A tuple that is matched, as passive text, and its parts. They stay apart, since the type of a passive
    /// one may have no derivatives, and then the tuple's has none.
    pub(super) fn tuple_in_parts<'p>(
        &mut self,
        expression: &Expr,
        patterns: impl Iterator<Item = &'p Pat> + Clone,
    ) -> Lowered<Option<(Operand, Vec<Operand>)>> {
        let count = match (bare(expression), self.binding(expression)) {
            (_, Some(Binding::Placeholder(Term::Tuple(parts)))) => parts.len(),
            (Expr::Tuple(tuple), _) => tuple.elems.len(),
            _ => return Ok(None),
        };
        let binds = |pattern: &Pat| self.may_bind(pattern);
        let is_apart = |pattern: &Pat| !binds(pattern) || tuple_patterns(pattern, count).is_some();
        if !patterns.clone().any(binds) || !patterns.clone().all(is_apart) || count == 0 {
            return Ok(None);
        }
        let Term::Tuple(terms) = self.term(expression)? else { return uncovered(expression, "this tuple") };
        let mut parts = Vec::new();
        for term in terms {
            let part = self.build(term, expression.span())?;
            parts.push(self.solid(part));
        }
        parts.iter().for_each(|part| self.consume(part));
        let texts = parts.iter().map(|part| &part.text);
        Ok(Some((inline(quote!((#(#texts,)*)), Kind::Unknown), parts)))
    }

    /// `let pattern = term;`, for a pattern that cannot fail.
    pub(super) fn bind(&mut self, whole: &Pat, term: Term) -> Lowered<()> {
        let (pattern, ty) = match whole {
            Pat::Type(typed) => (&*typed.pat, Some(&*typed.ty)),
            Pat::Paren(inner) => return self.bind(&inner.pat, term),
            pattern => (pattern, None),
        };
        let term = match (pattern, term) {
            (Pat::Tuple(tuple), Term::Tuple(parts))
                if tuple.elems.len() == parts.len()
                    && !tuple.elems.iter().any(|part| matches!(part, Pat::Rest(_))) =>
            {
                let types =
                    ty.and_then(|ty| if let Type::Tuple(tuple) = ty { Some(&tuple.elems) } else { None });
                for (at, (pattern, part)) in tuple.elems.iter().zip(parts).enumerate() {
                    match types.and_then(|types| types.get(at)) {
                        Some(ty) => self.bind(&typed(pattern, ty), part)?,
                        None => self.bind(pattern, part)?,
                    }
                }
                return Ok(());
            }
            (_, term) => term,
        };
        let operand = self.build(term, whole.span())?;
        let mut operand = self.solid(operand);
        if let Some(binding) = simple(pattern).filter(|binding| ty.is_none() && binding.mutability.is_none())
            && self.rename_result(&operand, &binding.ident)
        {
            return Ok(());
        }
        if let Some(ty) = ty {
            // So are the parts of an array or a tuple.
            if let Some(Statement::Let(id, Some(text), Flow::Parts(..))) = self.block.last_mut()
                && operand.is_named(&self.variables[*id].name)
                && ty.to_token_stream().to_string().contains('&')
            {
                *text = quote!(::core::convert::identity::<#ty>(#text));
            }
            operand.kind = self.types.kind(ty).refined(&operand.kind);
            operand.active &= !operand.kind.is_discrete();
        }
        let text =
            if operand.place.is_none() { self.lasting(operand.text.clone()) } else { operand.text.clone() };
        self.plain(quote!(let #whole = #text;));
        let first = self.variables.len();
        self.declare(pattern, operand, true)?;
        if let (Some(ty), Some(_), Some(variable)) = (ty, simple(pattern), self.variables.get_mut(first)) {
            variable.owned = guess::access(ty) == Access::Value && variable.kind != Kind::Unknown;
        }
        Ok(())
    }

    /// Gives the user's name to the temporary that was just defined, if that is the operand.
    fn rename_result(&mut self, operand: &Operand, name: &Ident) -> bool {
        let Some(Statement::Let(id, Some(_), _)) = self.block.last() else { return false };
        let (id, variable) = (*id, &mut self.variables[*id]);
        let fresh = matches!(variable.origin, Origin::Temporary) && !variable.mutable;
        if !fresh || !operand.is_named(&variable.name) || self.reads.values().any(|&read| read == id) {
            return false;
        }
        variable.name = name.clone();
        variable.origin = Origin::Named;
        self.name(name, Binding::Operand(self.whole(id)));
        true
    }

    fn named(&mut self, name: &Ident, kind: Kind, mutable: bool, activity: Activity) -> Id {
        let found = self.findings.activity.get(&self.names.original(name)).copied().filter(|_| mutable);
        let activity = found.filter(|&found| found > activity && !kind.is_discrete()).unwrap_or(activity);
        let (own, origin) = (name.clone(), Origin::Named);
        self.variables.push(Variable {
            name: own,
            origin,
            kind,
            activity,
            mutable,
            owned: false,
            lent: false,
            borrows: Vec::new(),
        });
        let id = self.variables.len() - 1;
        self.name(name, Binding::Operand(self.whole(id)));
        id
    }

    /// Declares the bindings of a pattern that the forward sweep has matched against `source`.
    pub(super) fn declare(&mut self, pattern: &Pat, source: Operand, irrefutable: bool) -> Lowered<()> {
        let part = |kind: Kind, step: Step| Operand {
            access: source.access,
            ..project(&source, source.text.clone(), kind, |place| place.with(step))
        };
        let nested = |this: &mut Self, pattern: &Pat, mut part: Operand| {
            // Before edition 2024, `mut` makes a copy of what would be bound by reference.
            if simple(pattern).is_some_and(|binding| binding.mutability.is_some())
                && part.place.is_some()
                && !source.optional
            {
                part.access = Access::Value;
            }
            this.declare(pattern, part, irrefutable)
        };
        let fields = |this: &mut Self, variant: Option<&Ident>, parts: Vec<(Option<Member>, &Pat)>| {
            parts.into_iter().try_for_each(|(member, pattern)| match member {
                Some(member) => nested(
                    this,
                    pattern,
                    part(source.kind.field(&member), Step::Field(variant.cloned(), member)),
                ),
                None => this.declare_unplaced(pattern, &source, "a binding after `..` in a pattern"),
            })
        };
        match pattern {
            Pat::Ident(binding) if syntax::is_binding(binding, irrefutable) => {
                if let Some((_, inner)) = &binding.subpat {
                    self.declare(inner, source.clone(), false)?;
                }
                self.binding_of(binding, source)
            }
            // A long passive one is more likely another module's constant. A wrong guess does not compile.
            Pat::Ident(PatIdent { ident, .. })
                if self.doubtful.contains(&ident.to_string())
                    && (source.active || ident.to_string().len() <= 2) =>
            {
                uncovered(ident, "a capitalised name in a pattern, which may be a variable or a constant")
            }
            Pat::Type(inner) => self.declare(&inner.pat, source, irrefutable),
            Pat::Paren(inner) => self.declare(&inner.pat, source, irrefutable),
            Pat::Guard(inner) => self.declare(&inner.pat, source, irrefutable),
            Pat::Reference(inner) => self.declare(
                &inner.pat,
                Operand { access: Access::Value, constant: false, ..source },
                irrefutable,
            ),
            Pat::Tuple(tuple) => fields(self, None, positions(tuple.elems.iter())),
            Pat::TupleStruct(variant) => match (segment(&variant.path, 0).as_str(), variant.elems.first()) {
                // An error's payload has no derivative.
                (name, Some(payload))
                    if crate::table::standard_variant(&variant.path) == Some("Err")
                        || (name == "Break" && variant.path.segments[0].ident == *self.runtime) =>
                {
                    self.declare(payload, inline(source.text, Kind::Unknown), irrefutable)
                }
                (_, Some(payload)) if source.optional => {
                    nested(self, payload, Operand { optional: false, ..source.clone() })
                }
                _ => fields(
                    self,
                    variant.path.segments.last().map(|last| &last.ident),
                    positions(variant.elems.iter()),
                ),
            },
            Pat::Struct(literal) => {
                let parts = literal.fields.iter().map(|field| (Some(field.member.clone()), &*field.pat));
                let variant = literal.path.segments.last().map(|last| &last.ident);
                // A field that is not a variant's can be read again.
                fields(self, variant.filter(|name| *name != "Self"), parts.collect())
            }
            Pat::Slice(slice) => {
                let rest = slice.elems.iter().position(is_rest).unwrap_or(slice.elems.len());
                slice.elems.iter().enumerate().try_for_each(|(at, pattern)| {
                    let from = Literal::usize_unsuffixed(at);
                    let start = Formula::constant(quote!(#from));
                    if at < rest {
                        nested(self, pattern, part(source.kind.element(), Step::Index(start)))
                    } else if at + 1 == slice.elems.len() && at == rest {
                        let range = Step::Range(Formula::constant(quote!(#from..)), start);
                        nested(self, pattern, part(source.kind.clone(), range))
                    } else {
                        let after = Literal::usize_unsuffixed(slice.elems.len() - 1 - at);
                        let after = Formula::constant(quote!(#after));
                        let (kind, view, method, arguments) = match at == rest {
                            true => (source.kind.clone(), "Between", "__between", vec![start, after]),
                            false => (source.kind.element(), "FromEnd", "__from_end", vec![after]),
                        };
                        let step = Step::View(Some(view), Ident::new(method, pattern.span()), arguments);
                        nested(self, pattern, part(kind, step))
                    }
                })
            }
            Pat::Or(_) => self.declare_unplaced(pattern, &source, "a binding in an or-pattern"),
            Pat::Macro(_) | Pat::Verbatim(_) => uncovered(pattern, "a macro in a pattern"),
            _ => Ok(()),
        }
    }

    /// Declares bindings whose places are not known, which is possible only if they are passive.
    fn declare_unplaced(&mut self, pattern: &Pat, source: &Operand, construct: &str) -> Lowered<()> {
        let mut bindings = Vec::new();
        syntax::each_binding(&mut pattern.clone(), false, &mut |binding| bindings.push(binding.clone()));
        if !bindings.is_empty() && (source.active || source.access == Access::Exclusive) {
            return uncovered(pattern, construct);
        }
        bindings.sort_by_key(|binding| binding.ident.to_string());
        bindings.dedup_by_key(|binding| binding.ident.to_string());
        bindings
            .iter()
            .try_for_each(|binding| self.binding_of(binding, inline(source.text.clone(), Kind::Unknown)))
    }

    fn binding_of(&mut self, binding: &PatIdent, mut source: Operand) -> Lowered<()> {
        let (name, mutable) = (&binding.ident, binding.mutability.is_some());
        if source.optional {
            return uncovered(name, "a binding of the whole `Option` that `get` or its like gave");
        }
        if binding.by_ref.is_some() {
            source.access = if mutable { Access::Exclusive } else { Access::Shared };
        }
        let is_path = source.access == Access::Exclusive
            || (source.access == Access::Shared && !mutable && !self.is_redirected(&source));
        if let Some(place) = source.place.as_ref().filter(|_| is_path) {
            if source.access == Access::Exclusive {
                self.variables[place.root].lent = true;
                self.touch(place, Effect::Written);
            }
            self.borrows.push((name.clone(), source.clone()));
            self.name(name, Binding::Operand(Operand { constant: false, ..source }));
            return Ok(());
        }
        let activity = match source.target().map(|place| place.steps.last()) {
            None => Activity::Passive,
            // It may be `#[passive]`, of a type without derivatives.
            Some(Some(Step::Field(..))) => Activity::Guessed,
            Some(_) => Activity::Active,
        };
        let id = self.named(name, source.kind.clone(), mutable, activity);
        self.note_source(id, &source);
        let written = source.place.as_ref().and_then(|place| self.type_of_place(place));
        self.written.extend(written.map(|ty| (id, ty)));
        if source.access == Access::Exclusive && !source.kind.is_discrete() {
            self.roles.insert(id, Role::Borrow);
        }
        if source.access == Access::Shared && mutable {
            self.roles.insert(id, Role::Cursor);
        }
        let whole = source.place.as_ref().filter(|place| place.steps.is_empty());
        let copied = whole.is_some_and(|place| self.variables[place.root].owned);
        self.variables[id].owned =
            source.constant || copied || (source.place.is_none() && source.kind.is_container());
        let flow = match source.place {
            _ if source.constant => Flow::Formula(Formula::constant(source.text)),
            Some(place) => Flow::Copy(place),
            None => Flow::Opaque,
        };
        self.push(Statement::Let(id, None, flow));
        Ok(())
    }
}

/// The binding that a pattern consists of.
fn simple(pattern: &Pat) -> Option<&PatIdent> {
    match pattern {
        Pat::Ident(binding) if binding.by_ref.is_none() && binding.subpat.is_none() => Some(binding),
        _ => None,
    }
}

/// The parts of a pattern for a tuple of `count`, unless one of them may borrow from the tuple itself.
pub(super) fn tuple_patterns(pattern: &Pat, count: usize) -> Option<Vec<&Pat>> {
    match pattern {
        Pat::Guard(guarded) => tuple_patterns(&guarded.pat, count),
        Pat::Tuple(tuple) if tuple.elems.len() == count && !tuple.elems.iter().any(is_rest) => {
            (!crate::syntax::mentions(tuple, &|word| word == "ref")).then(|| tuple.elems.iter().collect())
        }
        _ => None,
    }
}

fn typed(pattern: &Pat, ty: &Type) -> Pat {
    let (pat, ty) = (Box::new(pattern.clone()), Box::new(ty.clone()));
    Pat::Type(syn::PatType { attrs: Vec::new(), pat, colon_token: Default::default(), ty })
}

fn is_rest(pattern: &Pat) -> bool {
    match pattern {
        Pat::Ident(binding) => binding.subpat.as_ref().is_some_and(|(_, inner)| is_rest(inner)),
        _ => matches!(pattern, Pat::Rest(_)),
    }
}

/// The position of each part of a tuple pattern, which is not known after a `..`.
fn positions<'p>(parts: impl Iterator<Item = &'p Pat>) -> Vec<(Option<Member>, &'p Pat)> {
    let mut known = true;
    let position = |(at, pattern): (usize, &'p Pat)| {
        known &= !is_rest(pattern);
        (known.then(|| at.into()), pattern)
    };
    parts.enumerate().map(position).collect()
}
