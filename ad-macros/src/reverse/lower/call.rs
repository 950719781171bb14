//! Lowers calls by path: users' functions, closures and constructors.

use std::rc::Rc;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{Expr, ExprCall, ExprPath, Ident, PathArguments};

use super::lifted::owner_name;
use super::{Binding, Lowered, Lowerer, Role, Term, uncovered};
use crate::reverse::ir::{
    Access, Argument, Call, Closures, Effect, Flow, Formula, Operand, Place, Statement, Step,
};
use crate::reverse::kind::{Kind, Types};
use crate::reverse::syntax::{self, bare, is_capitalised, segment};
use crate::sources::{self, Callee};
use crate::table;

/// Whether a name is that of a derivative, which only lifted code can call. `root` is a solver like any other.
pub fn is_derivative(name: &str) -> bool {
    let is_entry_point = syn::parse_str(name).is_ok_and(|name| crate::table::is_nested_entry_point(&name));
    is_entry_point && !name.starts_with("root")
}

impl Lowerer<'_> {
    /// Whether a function's result holds no derivative, whatever its arguments mention.
    pub(super) fn gives_constants(&self, call: &ExprCall) -> bool {
        let function = bare(&call.func);
        let Expr::Path(path) = function else { return false };
        match segment(&path.path, 0).as_str() {
            "Err" => table::standard_variant(&path.path).is_some(),
            name @ "Axis" => {
                call.args.len() == 1
                    && !is_capitalised(&segment(&path.path, 1))
                    && table::is_discrete_name(name)
            }
            "zeros" | "ones" | "eye" | "with_capacity" => self.owner(&path.path).is_container(),
            _ => self.owner(&path.path) == Kind::Integer || self.lifts_constant(function),
        }
    }

    /// Whether a call is of a function of the crate that returns `!`.
    pub(super) fn never_returns(&self, call: &Expr) -> bool {
        let callees = self.callees(call);
        !callees.is_empty() && callees.iter().all(|own| matches!(own.function.output, syn::Type::Never(_)))
    }

    pub(super) fn call(&mut self, call: &ExprCall) -> Lowered<Operand> {
        let function = bare(&call.func);
        if super::across::is_across(call) {
            return self.across(call);
        }
        if self.closure_of(function).is_some() {
            let arguments = self.arguments(call)?;
            let result = self.apply(function, arguments)?;
            let result = self.build(result, call.span())?;
            // The closure's own variables must not be touched again by the time it is used.
            return Ok(if result.place.is_none() { self.anchored(result) } else { result });
        }
        let Expr::Path(path) = function else {
            return uncovered(function, "a call of a function that is a value");
        };
        if let Some(ty) = path.qself.as_ref().filter(|own| own.position == 0).map(|own| &own.ty)
            && (self.types.kind(ty) == Kind::Float
                || crate::syntax::type_path(ty).is_some_and(crate::syntax::is_in_runtime))
        {
            let (name, arguments, mut ty) = (&path.path.segments, &call.args, (**ty).clone());
            if let syn::Type::Path(syn::TypePath { path, .. }) = &mut ty
                && let Some(PathArguments::AngleBracketed(own)) =
                    path.segments.last_mut().map(|last| &mut last.arguments)
            {
                own.colon2_token.get_or_insert_default();
            }
            return self.snippet(quote!(#ty::#name(#arguments)));
        }
        if self.gives_constants(call) {
            let arguments =
                self.in_order(&call.args, |this, _, argument| this.discrete(argument), Self::settle)?;
            return Ok(self.passive_call(path, &arguments, self.kind_of_call(&path.path)));
        }
        if let Some(Binding::Callback(id, signature)) = self.binding(function).cloned() {
            return self.call_back(call, id, &signature.output);
        }
        if self.binding(function).is_some() {
            return self.call_variable(call, path);
        }
        if let Some(operand) = self.lifted_cast(call)? {
            return Ok(operand);
        }
        if let Some(operand) = self.standard_call(call, path)? {
            return Ok(operand);
        }
        if path.qself.is_some()
            && let Some(method) = self.as_method(call)
        {
            return self.value(&method);
        }
        if crate::sources::names_constructor(&path.path) {
            let parts = self.fields(&call.args)?;
            if let (Kind::Foreign(name), true) =
                (self.owner(&path.path), parts.iter().any(|part| part.active))
            {
                return uncovered(path, format!("a `{name}` of active values"));
            }
            let variant = path.path.segments.last().map(|last| last.ident.clone());
            let paths = (0..parts.len()).map(|at| vec![Step::Field(variant.clone(), at.into())]).collect();
            return self.aggregate(parts, paths, Kind::Unknown, |texts| quote!(#path(#(#texts),*)));
        }
        let callees = Vec::from_iter(sources::named(&path.path));
        if callees.iter().any(|callee| callee.function.parameters.len() != call.args.len()) {
            // Its error would be repeated for the forward sweep, and again for the pullback.
            return uncovered(path, "a call with the wrong number of arguments");
        }
        let arguments: Vec<&Expr> = call.args.iter().collect();
        match self
            .taker(&callees)
            .filter(|_| path.path.segments.last().is_some_and(|last| last.arguments.is_none()))
        {
            Some(taker) => self.call_with_closures(&taker.function, &arguments, |this, data| {
                let operands = this.operands(&data)?;
                this.users_call(path, &data.iter().collect::<Vec<_>>(), operands, &callees)
            }),
            None => {
                let operands = self.operands(&call.args)?;
                if !operands.iter().any(|operand| operand.active) {
                    return Ok(self.passive_call(path, &operands, self.kind_of_call(&path.path)));
                }
                self.users_call(path, &arguments, operands, &callees)
            }
        }
    }

    /// `<[f64]>::to_vec(&v)` as `(&v).to_vec()`.
    fn as_method(&self, call: &ExprCall) -> Option<Expr> {
        let arguments: Vec<TokenStream> = call.args.iter().map(|argument| quote!((#argument))).collect();
        table::as_method_call(bare(&call.func), &arguments)
    }

    /// The split call of a user's function, whose `arguments` have been evaluated to `operands`.
    fn users_call(
        &mut self,
        path: &ExprPath,
        arguments: &[&Expr],
        mut operands: Vec<Operand>,
        callees: &[Rc<Callee>],
    ) -> Lowered<Operand> {
        self.check_arguments(arguments.iter().copied())?;
        self.check_coercions(callees, &operands)?;
        self.learn_from(callees, &operands);
        let (left_out, mark) =
            (fit_to_callees(path, callees, &mut operands, self.has_forward)?, self.block.len());
        let count = callees.first().map_or(operands.len(), |callee| callee.function.parameters.len());
        let callee = self.forward_path(path, count)?;
        let result = self.split_call(
            [path.to_token_stream(), callee],
            operands,
            Receiver::None,
            false,
            super::written::declared_result(&path.path),
        )?;
        self.amend_call(mark, |call| call.left_out = left_out);
        Ok(result)
    }

    /// The arguments of a closure's call.
    pub(super) fn arguments(&mut self, call: &ExprCall) -> Lowered<Vec<Term>> {
        Ok(match self.term(&tuple_of(call))? {
            Term::Tuple(arguments) => arguments,
            Term::One(_) => Vec::new(),
        })
    }

    /// A call of a passive closure, or of a function pointer.
    fn call_variable(&mut self, call: &ExprCall, path: &ExprPath) -> Lowered<Operand> {
        let arguments = self.operands(&call.args)?;
        if !arguments.iter().any(|argument| argument.active) {
            return Ok(self.passive_call(path, &arguments, Kind::Unknown));
        }
        if let (Some(Role::Closure), Some(id)) = (self.role(&call.func), self.root_of(&call.func)) {
            self.findings.changed |=
                self.findings.inlined.insert(self.names.original(&self.variables[id].name));
        }
        if self.findings.changed {
            // The next pass may inline it. This one goes on, to find the other closures.
            return Ok(self.define(path.to_token_stream(), Flow::Opaque, Kind::Unknown, true));
        }
        uncovered(path, "a call of a function that is a value")
    }

    pub(super) fn passive_call(
        &mut self,
        function: &impl ToTokens,
        arguments: &[Operand],
        kind: Kind,
    ) -> Operand {
        let texts = arguments.iter().map(|argument| &argument.text);
        self.passive_result(quote!(#function(#(#texts),*)), arguments, kind)
    }

    /// The result of a call that turned out to have no active argument.
    pub(super) fn passive_result(&mut self, text: TokenStream, arguments: &[Operand], kind: Kind) -> Operand {
        let result = self.define(text, Flow::Opaque, kind, false);
        self.note_sources(&result, arguments);
        for argument in arguments.iter().filter(|argument| argument.access == Access::Exclusive) {
            argument.place.iter().for_each(|place| self.touch(place, Effect::Written));
        }
        result
    }

    /// Refuses arguments that are functions: the callee would need them lifted.
    pub(super) fn check_arguments<'e>(&self, arguments: impl IntoIterator<Item = &'e Expr>) -> Lowered<()> {
        for mut argument in arguments {
            while let Expr::Reference(reference) = bare(argument) {
                argument = &reference.expr;
            }
            let function = match bare(argument) {
                Expr::Path(path) if self.binding(argument).is_none() => {
                    crate::sources::names_function(&path.path)
                }
                Expr::Closure(_) => true,
                _ => self.role(argument) == Some(Role::Closure),
            };
            if function {
                return uncovered(argument, "a closure or a function that is passed to a function");
            }
            if self.role(argument) == Some(Role::Borrow) {
                return uncovered(argument, "a `&mut` that a call or a branch gave, beside active arguments");
            }
            if self.may_be_coerced(argument) {
                return uncovered(
                    argument,
                    "`Some` of a reference that may become a slice; write `Some(&values[..])`",
                );
            }
            if self.is_iterator(argument) && !matches!(bare(argument), Expr::Range(_)) {
                return uncovered(argument, "an iterator that is passed to a function");
            }
        }
        Ok(())
    }

    /// Refuses arguments that only a `Deref` makes into the containers that the callee takes, and local variables that
    /// only the callee shows to be maps.
    pub(super) fn check_coercions(&self, callees: &[Rc<Callee>], arguments: &[Operand]) -> Lowered<()> {
        let [callee] = callees else { return Ok(()) };
        let mut pairs =
            callee.function.forward_order().into_iter().zip(arguments).filter(|_| callee.is_ordinary);
        pairs.try_for_each(|((_, parameter, _), argument)| match self.types.kind(&parameter.ty) {
            Kind::Foreign(name)
                if parameter.active
                    && argument.target().is_some_and(|place| {
                        !self.variables[place.root].has_handle() && place.steps.is_empty()
                    }) =>
            {
                uncovered(&argument.text, format!("a `{name}` of active values"))
            }
            kind if kind.is_container() => self.check_container(argument),
            _ => Ok(()),
        })
    }

    /// Learns the elements of the passive lists that a callee is lent.
    pub(super) fn learn_from(&mut self, callees: &[Rc<Callee>], arguments: &[Operand]) {
        let [callee] = callees else { return };
        for ((_, parameter, _), argument) in callee.function.forward_order().into_iter().zip(arguments) {
            if let Some(place) =
                argument.place.as_ref().filter(|place| place.steps.is_empty() && !argument.active)
                && let Kind::Sequence(element) = Types::new(&[], None).kind(&parameter.ty)
                && element.is_standard()
            {
                self.learn(&place.clone().with(Step::Nth(Formula::default())), &element);
            }
        }
    }

    /// Whether an argument is `Some(&container)`, whose type would be settled too early in a variable of its own.
    fn may_be_coerced(&self, argument: &Expr) -> bool {
        let Expr::Call(call) = bare(argument) else { return false };
        let Some(Expr::Reference(reference)) = call.args.first().map(bare) else { return false };
        let sliced =
            matches!(bare(&reference.expr), Expr::Index(index) if matches!(*index.index, Expr::Range(_)));
        syntax::name_of(&call.func).is_some_and(|name| name == "Some")
            && matches!(self.kind(&reference.expr), Kind::Sequence(_) | Kind::Unknown)
            && !sliced
            && !self.is_passive(argument)
    }

    /// `f::__forward`, or `Type::__f_forward`.
    fn forward_path(&self, path: &ExprPath, arguments: usize) -> Lowered<TokenStream> {
        let (name, owner) = (segment(&path.path, 0), owner_name(&path.path));
        let is_along = name.starts_with("__") && name.ends_with("_along");
        let associated =
            path.qself.is_some() || is_capitalised(&owner) || self.types.is_float(&owner) || is_along;
        if !associated && !owner.is_empty() && is_derivative(&name) {
            return uncovered(path, "a derivative inside differentiated code");
        }
        let qualifier = Some(owner.as_str()).filter(|owner| !owner.is_empty());
        let foreign = !matches!(self.owner(&path.path), Kind::Unknown | Kind::User)
            || path
                .qself
                .as_ref()
                .is_some_and(|own| own.position == 0 && self.types.kind(&own.ty).is_container())
            || table::is_foreign_qualifier(&owner)
            || table::function(qualifier, &name, arguments).is_some();
        if foreign
            || matches!(&*name, "from" | "into" | "try_from" | "from_iter" | "clone")
            || owner == "libm"
        {
            return uncovered(
                path,
                format!("`{}` of an active value", path.to_token_stream().to_string().replace(' ', "")),
            );
        }
        let mut path = path.clone();
        let Some(last) = path.path.segments.last_mut() else { return uncovered(&path, "this call") };
        let generics = match std::mem::take(&mut last.arguments) {
            PathArguments::AngleBracketed(written) => with_lives(Some(&written), arguments),
            _ => TokenStream::new(),
        };
        if associated || (!owner.is_empty() && matches!(&*name, "root" | "root_with")) {
            last.ident = crate::syntax::hidden(&last.ident, "forward");
            return Ok(quote!(#path #generics));
        }
        let forward = Ident::new("__forward", last.ident.span());
        Ok(crate::sources::member_of(
            &path.path,
            &quote!(#forward #generics),
            2 * arguments,
            &self.runtime.clone().into(),
        ))
    }

    /// A call that has an active argument. It gets the plain callee, its forward sweep, and evaluated arguments.
    pub(super) fn split_call(
        &mut self,
        [plain, callee]: [TokenStream; 2],
        operands: Vec<Operand>,
        receiver: Receiver,
        builtin: bool,
        kind: Kind,
    ) -> Lowered<Operand> {
        let mut arguments: Vec<Argument> = Vec::new();
        let roots: Vec<_> =
            operands.iter().map(|operand| operand.place.as_ref().map(|place| place.root)).collect();
        for (position, operand) in operands.into_iter().enumerate() {
            if operand.optional && operand.access == Access::Exclusive {
                return uncovered(&operand.text, "an `Option` of a `&mut` that is passed to a function");
            }
            let mut operand = self.solid(operand);
            // One handle serves a variable. A copy of a part gets its own.
            let shares = roots.iter().filter(|&&root| root.is_some() && root == roots[position]).count() > 1;
            let is_receiver = position == 0 && receiver != Receiver::None;
            if shares && operand.active && operand.access == Access::Value && !is_receiver {
                operand = self.spill(operand);
            }
            if !is_receiver {
                self.consume(&operand);
            }
            if operand.access == Access::Exclusive {
                let is_unplaced = operand
                    .place
                    .as_ref()
                    .is_none_or(|place| self.roles.get(&place.root) == Some(&Role::Borrow));
                if operand.active || (is_unplaced && !operand.kind.is_discrete()) {
                    self.write_active(&mut operand)?;
                }
                self.lend_to_active(&mut operand);
            }
            let readable = operand.kind.is_number() && (operand.constant || operand.place.is_some());
            let value =
                (readable && operand.access != Access::Exclusive).then(|| self.input(operand.clone()).value);
            arguments.push(Argument {
                operand,
                value,
                unshaped: is_receiver && receiver == Receiver::Unknown,
            });
        }
        let lent = arguments.iter().filter(|argument| argument.operand.access == Access::Exclusive);
        let lent: Vec<Place> = lent.filter_map(|argument| argument.operand.place.clone()).collect();
        // The result may borrow a receiver too.
        let borrowed = arguments.iter().enumerate().filter(|_| !builtin && plain.to_string() != "dot");
        let borrowed: Vec<Operand> = borrowed
            .map(|(position, Argument { operand, .. })| match (position, receiver) {
                (0, Receiver::Known | Receiver::Unknown) => {
                    Operand { access: Access::Shared, ..operand.clone() }
                }
                _ => operand.clone(),
            })
            .collect();
        let call = Call {
            callee,
            method: receiver != Receiver::None,
            builtin,
            arguments,
            callback: None,
            closures: Closures::default(),
            left_out: Vec::new(),
        };
        let result = self.define(plain, Flow::Call(call), kind, true);
        self.note_sources(&result, &borrowed);
        self.note_owner(&result);
        lent.iter().for_each(|place| self.touch(place, Effect::Written));
        Ok(result)
    }

    /// Changes the split call that ends what was lowered since `mark`.
    pub(super) fn amend_call(&mut self, mark: usize, amend: impl FnOnce(&mut Call)) {
        let last = self.block[mark..].iter_mut().rev().find_map(|statement| match statement {
            Statement::Let(_, _, Flow::Call(call)) => Some(call),
            _ => None,
        });
        if let Some(call) = last {
            amend(call);
        }
    }
}

/// Refuses a call if the sources show that direct code cannot make it, and gives the positions of its passive
/// parameters. What is lent to one of those is kept from becoming active.
pub fn fit_to_callees(
    at: &impl Spanned,
    callees: &[Rc<Callee>],
    arguments: &mut [Operand],
    has_forward: fn(&Callee) -> bool,
) -> Lowered<Vec<usize>> {
    let order = callees.first().map(|callee| callee.function.forward_order()).unwrap_or_default();
    let mut left_out = Vec::new();
    for (at, (&(position, ..), argument)) in order.iter().zip(arguments.iter_mut()).enumerate() {
        let is_lent = argument.access == Access::Exclusive;
        let is_output = |callee: &Rc<Callee>| {
            let parameter = &callee.function.parameters[position];
            callee.is_annotated && parameter.active && parameter.passing.is_mutable()
        };
        if !is_lent && callees.iter().all(is_output) {
            return uncovered(
                &argument.text,
                "a `&mut` that a call or a branch gave, beside active arguments",
            );
        }
        if is_lent != argument.active && sources::is_left_out(callees, position) {
            left_out.push(at);
            if is_lent {
                argument.kind = Kind::Discrete;
            }
        }
    }
    let takes_closure = |(_, _, callback): &(_, _, Option<_>)| callback.is_some();
    if order.len() == arguments.len() && order.iter().any(takes_closure) {
        return uncovered(at, "a closure that is passed to a function which is taped, or with a turbofish");
    }
    let lacks_forward = |callee: &Rc<Callee>| callee.is_annotated && !has_forward(callee);
    if !callees.is_empty() && callees.iter().all(lacks_forward) {
        return uncovered(
            at,
            "a call of a function that takes a `dyn` or an iterator, or returns one or a borrow",
        );
    }
    Ok(left_out)
}

/// What is known of a split call's receiver.
#[derive(Clone, Copy, PartialEq)]
pub enum Receiver {
    None,
    /// Its operand's access says what the call does to it.
    Known,
    /// The call may change it or move it.
    Unknown,
}

/// A turbofish with a `_` for the life of each argument.
pub fn with_lives(written: Option<&syn::AngleBracketedGenericArguments>, arguments: usize) -> TokenStream {
    let Some(written) = written else { return TokenStream::new() };
    let (written, lives) = (written.args.iter(), std::iter::repeat_n(quote!(_), arguments));
    quote!(::<#(#written,)* #(#lives),*>)
}

fn tuple_of(call: &ExprCall) -> Expr {
    Expr::Tuple(syn::ExprTuple { attrs: Vec::new(), paren_token: call.paren_token, elems: call.args.clone() })
}
