//! Lowers calls by path: users' functions, constructors, and the standard functions that direct code knows.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::spanned::Spanned;
use syn::{Expr, ExprCall, ExprPath, Ident, PathArguments};

use super::{Lowered, Lowerer, Role, Term, inline, uncovered, unit};
use crate::reverse::ir::{Access, Argument, Call, Effect, Flow, Map, Operand, Place, Step};
use crate::reverse::kind::{self, Kind};
use crate::reverse::rules::Elementwise;
use crate::reverse::syntax::{self, bare, is_capitalised, segment};
use crate::table;

/// Whether a name is that of a derivative, which only lifted code can call. `root` is a solver like any other.
pub fn is_derivative(name: &str) -> bool {
    let is_entry_point = syn::parse_str(name).is_ok_and(|name| crate::lift::is_nested_entry_point(&name));
    is_entry_point && !name.starts_with("root")
}

impl Lowerer<'_> {
    /// Whether a function's result holds no derivative, whatever its arguments mention.
    pub(super) fn gives_constants(&self, function: &Expr) -> bool {
        let Expr::Path(path) = bare(function) else { return false };
        match segment(&path.path, 0).as_str() {
            "Err" | "Axis" => true,
            "zeros" | "ones" | "eye" | "with_capacity" => self.owner(&path.path).is_container(),
            _ => self.owner(&path.path) == Kind::Integer,
        }
    }

    pub(super) fn call(&mut self, call: &ExprCall) -> Lowered<Operand> {
        let function = bare(&call.func);
        if self.closure_of(function).is_some() {
            let arguments: Vec<Term> = match self.term(&tuple_of(call))? {
                Term::Tuple(arguments) => arguments,
                Term::One(_) => Vec::new(),
            };
            let result = self.apply(function, arguments)?;
            let result = self.build(result, call.span())?;
            // The closure's own variables must not be touched again by the time it is used.
            return Ok(if result.place.is_none() { self.anchored(result) } else { result });
        }
        let Expr::Path(path) = function else {
            return uncovered(function, "a call of a function that is a value");
        };
        if self.gives_constants(function) {
            let arguments =
                self.in_order(&call.args, |this, _, argument| this.discrete(argument), Self::settle)?;
            return Ok(self.passive_call(path, &arguments, self.kind_of_call(&path.path)));
        }
        if self.binding(function).is_some() {
            return self.call_variable(call, path);
        }
        if let Some(operand) = self.standard_call(call, path)? {
            return Ok(operand);
        }
        let name = segment(&path.path, 0);
        if is_capitalised(&name) {
            let parts = self.operands(&call.args)?;
            let variant = path.path.segments.last().map(|last| last.ident.clone());
            let paths = (0..parts.len()).map(|at| vec![Step::Field(variant.clone(), at.into())]).collect();
            return self.aggregate(parts, paths, Kind::Unknown, |texts| quote!(#path(#(#texts),*)));
        }
        let arguments = self.operands(&call.args)?;
        if !arguments.iter().any(|argument| argument.active) {
            return Ok(self.passive_call(path, &arguments, self.kind_of_call(&path.path)));
        }
        self.check_arguments(&call.args)?;
        let callee = self.forward_path(path, arguments.len())?;
        self.split_call([path.to_token_stream(), callee], arguments, Receiver::None, false, Kind::Unknown)
    }

    /// A call of a passive closure, or of a function pointer.
    fn call_variable(&mut self, call: &ExprCall, path: &ExprPath) -> Lowered<Operand> {
        let arguments = self.operands(&call.args)?;
        if !arguments.iter().any(|argument| argument.active) {
            return Ok(self.passive_call(path, &arguments, Kind::Unknown));
        }
        if let (Some(Role::Closure), Some(name)) = (self.role(&call.func), syntax::name_of(&call.func)) {
            self.findings.changed |= self.findings.inlined.insert(self.names.original(name));
            // The next pass inlines it. This one goes on, to find the other closures.
            return Ok(self.define(path.to_token_stream(), Flow::Opaque, Kind::Unknown, true));
        }
        uncovered(path, "a call of a function that is a value")
    }

    fn passive_call(&mut self, function: &impl ToTokens, arguments: &[Operand], kind: Kind) -> Operand {
        let texts = arguments.iter().map(|argument| &argument.text);
        self.passive_result(quote!(#function(#(#texts),*)), arguments, kind)
    }

    /// The result of a call that turned out to have no active argument.
    pub(super) fn passive_result(&mut self, text: TokenStream, arguments: &[Operand], kind: Kind) -> Operand {
        let result = self.define(text, Flow::Opaque, kind, false);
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
                    !is_capitalised(&segment(&path.path, 0))
                }
                Expr::Closure(_) => true,
                _ => self.role(argument) == Some(Role::Closure),
            };
            if function {
                return uncovered(argument, "a closure or a function that is passed to a function");
            }
            if self.is_iterator(argument) && !matches!(bare(argument), Expr::Range(_)) {
                return uncovered(argument, "an iterator that is passed to a function");
            }
        }
        Ok(())
    }

    /// `f::__forward`, or `Type::__f_forward`.
    fn forward_path(&self, path: &ExprPath, arguments: usize) -> Lowered<TokenStream> {
        let (name, owner) = (segment(&path.path, 0), segment(&path.path, 1));
        let associated = path.qself.is_some() || is_capitalised(&owner) || self.types.is_float(&owner);
        if !associated && !owner.is_empty() && is_derivative(&name) {
            return uncovered(path, "a derivative inside differentiated code");
        }
        let qualifier = Some(owner.as_str()).filter(|owner| !owner.is_empty());
        let foreign = !matches!(self.owner(&path.path), Kind::Unknown | Kind::User)
            || table::is_foreign_qualifier(&owner)
            || table::function(qualifier, &name, arguments).is_some();
        if foreign || matches!(&*name, "from" | "into" | "try_from" | "from_iter") || owner == "libm" {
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
        Ok(crate::syntax::member_of(&path.path, &quote!(#forward #generics), &self.runtime.clone().into()))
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
                if operand.active || (operand.place.is_none() && !operand.kind.is_discrete()) {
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
        let call = Call { callee, method: receiver != Receiver::None, builtin, arguments };
        let result = self.define(plain, Flow::Call(call), kind, true);
        lent.iter().for_each(|place| self.touch(place, Effect::Written));
        Ok(result)
    }

    /// A function of the standard library, `ndarray`, `num_complex`, `num_traits` or `libm`.
    fn standard_call(&mut self, call: &ExprCall, path: &ExprPath) -> Lowered<Option<Operand>> {
        let (name, owner) = (segment(&path.path, 0), segment(&path.path, 1));
        let arguments: Vec<&Expr> = call.args.iter().collect();
        let (runtime, kind) = (self.runtime, self.kind_of_call(&path.path));
        let float = self.types.is_float(&owner) || owner == "Float";
        let (array, complex) = (kind::is_array(&owner), owner.starts_with("Complex"));
        let method =
            table::libm_method(&name).filter(|_| owner == "libm").map_or(name.as_str(), |(_, method)| method);
        let rule = arguments.len().checked_sub(1).and_then(|count| Elementwise::of_method(method, count));
        if let Some(rule) = rule.filter(|_| float || owner == "libm") {
            let mut operands = self.anchored_operands(arguments)?;
            operands[0].kind = Kind::Float;
            return Ok(Some(self.operation(rule, operands, |texts| quote!(#path(#(#texts),*)))));
        }
        let mut convert = |source: &Expr, map, wrapped| {
            let source = self.value(source)?;
            let (source, kind) = (self.solid(source), if wrapped { Kind::Unknown } else { kind.clone() });
            let text = &source.text;
            Ok(self.convert(source.clone(), quote!(#path(#text)), map, wrapped, kind))
        };
        Ok(Some(match (name.as_str(), &arguments[..]) {
            ("from", [source]) if matches!(&*owner, "f64" | "f32") => convert(source, Map::Cast, false)?,
            ("from" | "from_f64" | "from_f32", [source]) if float || owner == "NumCast" => {
                convert(source, Map::Cast, true)?
            }
            ("from" | "from_vec", [source])
                if owner.ends_with('1') && array || matches!(&*owner, "Vec" | "VecDeque") =>
            {
                convert(source, Map::Flat, false)?
            }
            (_, [source]) if table::nalgebra::keeps_order(&owner, &name) => {
                convert(source, Map::Flat, false)?
            }
            ("from_vec", [source]) if array => convert(source, Map::Flat, false)?,
            ("arr1" | "aview1", [source]) => convert(source, Map::Flat, false)?,
            ("black_box", [source]) => convert(source, Map::Same, false)?,
            ("from_elem" | "from_shape_vec" | "from_shape", [shape, source])
                if array && !owner.contains("Mut") =>
            {
                if shape.to_token_stream().to_string().replace(' ', "").contains(".f()") {
                    return uncovered(shape, "an active array that is built in column-major order");
                }
                let lower = |this: &mut Self, at, part: &Expr| {
                    if at == 0 { this.discrete(part) } else { this.value(part) }
                };
                let parts = self.in_order([*shape, *source], lower, Self::settle)?;
                let (shape, source) = (&parts[0].text, &parts[1].text);
                if name == "from_elem" {
                    let kind = Kind::Array(Box::new(parts[1].kind.clone()));
                    self.repeated(quote!(#path(#shape, #source)), parts[1].clone(), kind)
                } else {
                    let text = quote!(#path(#runtime::row_major(#shape), #source));
                    self.convert(parts[1].clone(), text, Map::Flat, true, Kind::Unknown)
                }
            }
            ("from_shape_fn", [shape, function]) if array => {
                let shape = self.discrete(shape)?.text;
                self.tabulate(path, Some(quote!(#runtime::row_major(#shape))), function)?
            }
            ("from_fn", [function]) if owner == "array" => self.tabulate(path, None, function)?,
            ("from_iter", [iterator]) if kind.is_container() => {
                let ty = path.path.segments.iter().rev().skip(1).rev();
                let (leading, iterator) = (path.path.leading_colon, self.placeholder_iterator(iterator)?);
                let whole =
                    path.path.segments.iter().rev().nth(1).is_some_and(|last| !last.arguments.is_none());
                let generics = match (whole, owner == "Array") {
                    (true, _) => quote!(),
                    (_, true) => quote!(<_, _>),
                    _ => quote!(<_>),
                };
                self.snippet(quote!(#iterator.collect::<#leading #(#ty)::* #generics>()))?
            }
            ("new" | "from", [_, ..]) if complex => {
                let parts = self.operands(arguments)?;
                let paths =
                    ["re", "im"].map(|part| vec![Step::Field(None, format_ident!("{part}").into())]).into();
                self.aggregate(parts, paths, Kind::Unknown, |texts| quote!(#path(#(#texts),*)))?
            }
            ("from_polar", [_, _]) if complex => {
                let operands = self.operands(arguments)?;
                let callee = [path.to_token_stream(), quote!(#runtime::methods::from_polar)];
                self.split_call(callee, operands, Receiver::None, true, Kind::Unknown)?
            }
            ("mul_add" | "clamp" | "sin_cos", [receiver, rest @ ..]) if float => {
                let method = &path.path.segments[path.path.segments.len() - 1].ident;
                let receiver = self.value(receiver)?;
                let receiver = self.spill(receiver);
                let text = &receiver.text;
                // The path fixed the receiver's type, which a literal needs before a method is called on it.
                let ty = path.path.segments.iter().rev().nth(1).filter(|_| owner != "Float").into_iter();
                self.plain(quote!(#(let _: #ty = #text;)*));
                let receiver = self.placeholder(Term::One(receiver), call.span());
                self.snippet(quote!(#receiver.#method(#(#rest),*)))?
            }
            ("swap", [_, _]) if owner == "mem" => {
                let operands = self.operands(arguments)?;
                let (a, b) = (&operands[0].text, &operands[1].text);
                self.swap(operands[0].clone(), operands[1].clone(), quote!(#path(#a, #b);))?;
                unit()
            }
            ("replace", [target, value]) if owner == "mem" => {
                let mut operands = self.operands([*target, *value])?;
                let value = operands.remove(1);
                self.replace(operands.remove(0), value)?
            }
            ("take", [target]) if owner == "mem" => {
                let target = self.value(target)?;
                self.replace(target, inline(quote!(::core::default::Default::default()), Kind::Unknown))?
            }
            ("drop", [value]) if owner.is_empty() || owner == "mem" => {
                let value = self.value(value)?.text;
                let runtime = self.runtime;
                self.plain(quote!(#runtime::discrete(#path(#value));));
                unit()
            }
            _ => return Ok(None),
        }))
    }

    /// `mem::replace(target, value)`, as a swap with a temporary.
    pub(super) fn replace(&mut self, target: Operand, value: Operand) -> Lowered<Operand> {
        let kind = target.kind.clone().refined(&value.kind);
        let other = self.spill(Operand { kind, ..value });
        self.lend_temporary(&other);
        let (a, b) = (&target.text, &other.text);
        let text = quote!(::core::mem::swap(#a, &mut #b););
        self.swap(target, other.clone(), text)?;
        let other = Operand { active: self.is_active(&other), ..other };
        self.consume(&other);
        Ok(self.spill(other))
    }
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
