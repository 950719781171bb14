//! *Sinks*: the places where a value must have a given form, and is converted if it does not.

use syn::{Block, Expr};

use super::{Act, Analysis, Conversion, Level, Role, Source, Step, key, tails};
use crate::lift::macros::{self, Kind};
use crate::lift::prepare::is_iterator;
use crate::syntax::{bare, is_capitalised, start_of};

impl Analysis<'_> {
    /// Gives values that share a type one form, and returns it. See [`Conversion::brief`].
    pub(super) fn meet<'e>(&mut self, values: impl IntoIterator<Item = &'e Expr>, brief: bool) -> Act {
        let values: Vec<(&Expr, Act)> = values.into_iter().map(|value| (value, self.act_of(value))).collect();
        let joined = values.iter().fold(Act::from(Level::Empty), |all, (_, act)| all.join(act));
        if values.iter().filter(|(_, act)| act.level() != Level::Empty).count() < 2 {
            return joined;
        }
        let joined = joined.replacing(Level::Unsure, Level::Active);
        values.iter().for_each(|(value, _)| self.sink_as(value, &joined, brief));
        joined
    }

    /// Lifts whatever parts of a value are active in `want`.
    pub(super) fn sink(&mut self, expr: &Expr, want: &Act) {
        self.sink_as(expr, want, false);
    }

    pub(super) fn sink_block(&mut self, block: &Block, want: &Act) {
        tails(block).into_iter().for_each(|tail| self.sink(tail, want));
    }

    /// As [`Self::sink`]. The conversion goes as far inside as it can, where the user's coercions still apply.
    pub(super) fn sink_as(&mut self, expr: &Expr, want: &Act, brief: bool) {
        let have = self.act_of(expr);
        let source = self.source(&have, want);
        if have.join(want) == have || want.level() != Level::Active {
            return;
        }
        self.pass.acts.insert(key(expr), have.join(&want.map(&|level, _| level.into())));
        match expr {
            Expr::Paren(paren) => self.sink_as(&paren.expr, want, brief),
            Expr::Group(group) => self.sink_as(&group.expr, want, brief),
            Expr::Unsafe(block) => self.sink_block(&block.block, want),
            Expr::Block(block) => {
                self.sink_breaks(expr, want);
                self.sink_block(&block.block, want);
            }
            Expr::Loop(_) => self.sink_breaks(expr, want),
            Expr::If(branch) => {
                self.sink_block(&branch.then_branch, want);
                branch.else_branch.iter().for_each(|(_, other)| self.sink(other, want));
            }
            Expr::Match(choice) => choice.arms.iter().for_each(|arm| self.sink(&arm.body, want)),
            Expr::Tuple(tuple) => {
                for (k, part) in tuple.elems.iter().enumerate() {
                    self.sink_as(part, &want.part(k, tuple.elems.len()), brief);
                }
            }
            Expr::Array(array) => array.elems.iter().for_each(|element| self.sink_as(element, want, brief)),
            Expr::Reference(reference)
                if matches!(source, Some(Source::Plain)) && can_borrow_copy(&reference.expr, brief) =>
            {
                self.sink_as(&reference.expr, want, brief);
            }
            // Direct code may put an argument in a variable, which keeps only a temporary that is borrowed outright.
            Expr::Reference(syn::ExprReference { mutability: None, expr: inner, .. })
                if matches!(
                    bare(inner),
                    Expr::Struct(_) | Expr::Array(_) | Expr::Repeat(_) | Expr::Tuple(_)
                ) && matches!(source, Some(Source::Plain))
                    && brief
                    && self.survey.is_some() =>
            {
                self.sink_as(inner, want, brief)
            }
            // An integer of a payload has lost nothing.
            Expr::Cast(cast) if matches!(source, Some(Source::Lost)) => {
                self.convert(&cast.expr, source, false, brief);
                self.convert(expr, Some(Source::Plain), false, brief);
            }
            Expr::Repeat(repeat) => self.sink_as(&repeat.expr, want, brief),
            Expr::Call(call) if call.args.len() == 1 && is_wrapper(call) => {
                self.sink_as(&call.args[0], want, brief)
            }
            // A reference to a view cannot be converted, since a `Hold` keeps nothing that borrows. The view can.
            Expr::Reference(syn::ExprReference { mutability: None, expr: inner, .. })
                if matches!(source, Some(Source::Plain))
                    && !self.iterates(expr)
                    && (matches!(**inner, Expr::MethodCall(_))
                        || brief && self.variable(inner).is_some()) =>
            {
                self.sink_as(inner, want, brief)
            }
            Expr::Binary(binary) if matches!(self.pass.plan.steps.get(&key(expr)), Some(Step::Paired(_))) => {
                self.pass.plan.steps.remove(&key(expr));
                self.sink_as(&binary.left, want, true);
                self.sink_as(&binary.right, want, true);
            }
            _ => self.convert(expr, source, self.iterates(expr), brief),
        }
    }

    /// As [`Self::sink`], for a value that is about to be iterated over.
    pub(super) fn sink_items(&mut self, expr: &Expr, want: &Act) {
        let source = self.source(&self.act_of(expr), want);
        self.convert(expr, source, true, false);
    }

    pub(super) fn convert(&mut self, expr: &Expr, source: Option<Source>, each: bool, brief: bool) {
        if let Some(source) = source {
            self.pass.plan.conversions.insert(key(expr), Conversion { source, each, brief });
        }
    }

    fn sink_breaks(&mut self, target: &Expr, want: &Act) {
        let slot = self.slot(key(target), 0);
        self.raise(slot, want);
    }

    /// What must be converted in a value of activity `have`. A mutable borrow cannot be, so its lenders are
    /// made active instead.
    pub(super) fn source(&mut self, have: &Act, want: &Act) -> Option<Source> {
        if want.level() != Level::Active {
            return None;
        }
        match have {
            Act::Tuple(_)
                if have.level() == Level::Passive && have.lenders().is_empty() && *want == want.settled() =>
            {
                Some(Source::Plain)
            }
            Act::Tuple(parts) => {
                let part = |(k, part)| self.source(part, &want.part(k, parts.len()));
                let parts: Vec<_> = parts.iter().enumerate().map(part).collect();
                parts.iter().any(Option::is_some).then_some(Source::Parts(parts))
            }
            Act::Whole(Level::Discrete, _) => None,
            Act::Whole(..) if self.stays_plain(have) => Some(Source::Plain),
            Act::Whole(_, lenders) if !lenders.is_empty() => {
                self.activate(lenders.clone(), None);
                None
            }
            Act::Whole(Level::Passive, _) => Some(Source::Plain),
            Act::Whole(Level::Lost, _) => Some(Source::Lost),
            Act::Whole(Level::Unsure, _) => Some(Source::Unsure),
            Act::Whole(Level::Empty | Level::Active, _) => None,
        }
    }

    /// Handles a write of `value`, or of its `items`, to `place`. `write` is the whole assignment or call.
    pub(super) fn store(&mut self, write: &Expr, place: &Expr, value: &Expr, items: bool) {
        let (target, have) = (self.act_of(place), self.act_of(value));
        if have.is_live() && target.level() != Level::Discrete {
            self.write(place, &have);
        } else if !have.lenders().is_empty() {
            // The place now borrows what the value does.
            self.root(place).map(|root| self.raise(root, &Act::Whole(Level::Empty, have.lenders())));
        } else if have.level() == Level::Lost {
            self.lose(self.lend(place).lenders());
        } else if let (Some(root), Level::Passive) = (self.root(place), have.level()) {
            self.raise(root, &Level::Passive.into());
        }
        self.fit(write, place, value, items);
    }

    /// Gives `value` the form of what `place` holds.
    pub(super) fn fit(&mut self, write: &Expr, place: &Expr, value: &Expr, items: bool) {
        let (target, have) = (self.act_of(place), self.act_of(value));
        let is_plain = matches!(have.level(), Level::Passive | Level::Unsure) && have.lenders().is_empty();
        match witness(place) {
            Some(witness) if target.level() == Level::Unsure && is_plain => {
                let source = Source::Facing { surely_plain: have.level() == Level::Passive };
                self.convert(
                    value,
                    Some(source),
                    items || self.iterates(value),
                    !items && !keeps_operand(write),
                );
                self.step(write, Step::Witnessed(Box::new(witness.clone())));
            }
            _ if items => self.sink_items(value, &target.settled()),
            _ => self.sink_as(value, &target.settled(), !keeps_operand(write)),
        }
    }

    /// Notes that a live value is written to a place.
    pub(super) fn write(&mut self, place: &Expr, value: &Act) {
        if crate::syntax::name_of(place)
            .is_some_and(|name| self.lookup(name).is_none() && is_capitalised(name))
        {
            let message = "a `static` would hide this active value; return it or pass a `&mut`, or use \
                           `passive!(..)` if it is meant to be a constant";
            self.error(start_of(place), message);
        }
        match self.variable(place) {
            // A variable that is itself assigned keeps the value's structure, and takes its lenders.
            Some(variable)
                if self.variables[variable].role == Role::Ordinary && !value.lenders().is_empty() =>
            {
                self.raise(variable, &value.settled());
            }
            _ => {
                let lent = self.lend(place).lenders();
                self.activate(lent, Some(place));
            }
        }
    }

    /// The variable that a place is part of.
    pub(super) fn root(&self, place: &Expr) -> Option<super::Variable> {
        match bare(place) {
            Expr::Field(field) => self.root(&field.base),
            Expr::Index(index) => self.root(&index.expr),
            Expr::Unary(unary) => self.root(&unary.expr),
            place => self.variable(place),
        }
    }

    /// The activity of a mutable borrow of a place.
    pub(super) fn lend(&self, place: &Expr) -> Act {
        let mut base = bare(place);
        while let Expr::Field(syn::ExprField { base: inner, .. })
        | Expr::Index(syn::ExprIndex { expr: inner, .. })
        | Expr::Unary(syn::ExprUnary { expr: inner, .. }) = base
        {
            base = bare(inner);
        }
        let named = self
            .variable(base)
            .map(|root| vec![root])
            .or_else(|| self.pass.macro_places.get(&key(base)).cloned());
        let lenders = named.unwrap_or_else(|| self.act_of(base).lenders());
        self.act_of(place).join(&Act::Whole(Level::Empty, lenders))
    }

    /// The activity of a copy or a shared borrow, which lends nothing.
    pub(super) fn read(&self, act: &Act) -> Act {
        act.map(&|level, lenders| {
            let choices =
                lenders.iter().copied().filter(|&lender| self.variables[lender].role == Role::Choice);
            Act::Whole(level, choices.collect())
        })
    }

    pub(super) fn iterates(&self, expr: &Expr) -> bool {
        match bare(expr) {
            Expr::MethodCall(call) if crate::table::passes_iterator(&call.method.to_string()) => {
                is_iterator(expr) || self.iterates(&call.receiver)
            }
            _ => {
                is_iterator(expr)
                    || self.variable(expr).is_some_and(|variable| self.variables[variable].iterates)
            }
        }
    }
}

/// Whether a call only wraps its argument, as `Some`, `Box::new` and `vec!` do.
pub(super) fn is_wrapper(call: &syn::ExprCall) -> bool {
    if let Some(callee) = macros::opened(call) {
        return macros::kind(callee) == Kind::Collection;
    }
    let Expr::Path(callee) = &*call.func else { return false };
    let names: Vec<String> = callee.path.segments.iter().map(|segment| segment.ident.to_string()).collect();
    match &names[..] {
        [.., owner, name] if name == "new" => crate::table::among(owner, "Box Rc Arc"),
        [.., owner, name] if owner == "Cow" => name == "Borrowed" || name == "Owned",
        _ => matches!(crate::table::standard_variant(&callee.path), Some("Some" | "Ok")),
    }
}

/// Whether a place is in a value that may live on elsewhere, so that a write to a lifted copy of it would be lost.
pub(super) fn is_part_of_another(place: &Expr) -> bool {
    match bare(place) {
        Expr::Field(syn::ExprField { base, .. })
        | Expr::Index(syn::ExprIndex { expr: base, .. })
        | Expr::Unary(syn::ExprUnary { op: syn::UnOp::Deref(_), expr: base, .. }) => match bare(base) {
            Expr::Array(_) | Expr::Repeat(_) => false,
            Expr::Call(call) if macros::opened(call).is_some() => !is_wrapper(call),
            _ => true,
        },
        _ => false,
    }
}

/// Whether `&inner` can borrow a lifted temporary instead. That lasts as long as any other temporary does.
fn can_borrow_copy(inner: &Expr, brief: bool) -> bool {
    match bare(inner) {
        Expr::MethodCall(_) | Expr::Call(_) | Expr::Binary(_) => true,
        Expr::Path(_) | Expr::Field(_) => brief,
        _ => false,
    }
}

/// Whether a write may keep the very value that it is given, which may be a borrow.
fn keeps_operand(write: &Expr) -> bool {
    match write {
        Expr::Binary(_) => false,
        Expr::MethodCall(call) => !crate::table::among(
            &call.method.to_string(),
            "assign scaled_add copy_from_slice clone_from_slice clone_from extend_from_slice contains total_cmp partial_cmp",
        ),
        _ => true,
    }
}

/// The place inside `expr` that can be named again, to probe its type.
fn witness(expr: &Expr) -> Option<&Expr> {
    fn is_repeatable(expr: &Expr) -> bool {
        match bare(expr) {
            Expr::Path(_) | Expr::Lit(_) => true,
            Expr::Field(field) => is_repeatable(&field.base),
            Expr::Unary(unary) => is_repeatable(&unary.expr),
            Expr::Index(syn::ExprIndex { expr: left, index: right, .. })
            | Expr::Binary(syn::ExprBinary { left, right, .. }) => {
                is_repeatable(left) && is_repeatable(right)
            }
            Expr::Array(syn::ExprArray { elems, .. }) | Expr::Tuple(syn::ExprTuple { elems, .. }) => {
                elems.iter().all(is_repeatable)
            }
            _ => false,
        }
    }
    match bare(expr) {
        place if is_repeatable(place) => Some(place),
        Expr::Index(index) => witness(&index.expr),
        Expr::Unary(unary) => witness(&unary.expr),
        Expr::MethodCall(call) if crate::table::is_transparent(&call.method.to_string(), call.args.len()) => {
            witness(&call.receiver)
        }
        _ => None,
    }
}
