//! The kind of an expression, read from its syntax and from the variables that it names.

use std::rc::Rc;

use quote::ToTokens;
use syn::{Expr, ExprMethodCall, GenericArgument, Lit, Path, Stmt, Type, UnOp};

use super::written::declared_result;
use super::{Binding, Lowerer, Term};
use crate::reverse::ir::{Access, Map};
use crate::reverse::kind::Kind;
use crate::reverse::rules::{Answer, Method};
use crate::reverse::syntax::{self, MacroArguments, bare, segment};
use crate::sources::{self, Callee};
use crate::syntax::mentions;
use crate::table::{Elementwise, among};

/// How a parameter of this type refers to its floats.
pub fn access(ty: &Type) -> Access {
    match ty {
        Type::Paren(inner) => access(&inner.elem),
        Type::Group(inner) => access(&inner.elem),
        Type::Reference(reference) if reference.mutability.is_some() => Access::Exclusive,
        Type::Reference(_) => Access::Shared,
        Type::Path(path) if segment(&path.path, 0).starts_with("ArrayViewMut") => Access::Exclusive,
        Type::Path(path) if segment(&path.path, 0).starts_with("ArrayView") => Access::Shared,
        _ => Access::Value,
    }
}

/// The first type of a method's turbofish.
pub fn turbofish(call: &ExprMethodCall) -> Option<&Type> {
    match call.turbofish.as_ref()?.args.first()? {
        GenericArgument::Type(ty) => Some(ty),
        _ => None,
    }
}

impl Lowerer<'_> {
    pub(super) fn kind(&self, expression: &Expr) -> Kind {
        match bare(expression) {
            Expr::Lit(literal) => match &literal.lit {
                Lit::Float(_) => Kind::Float,
                Lit::Int(number) if number.suffix().starts_with('f') => Kind::Float,
                Lit::Int(_) | Lit::Bool(_) | Lit::Char(_) | Lit::Byte(_) => Kind::Integer,
                _ => Kind::Discrete,
            },
            Expr::Path(path) => match self.binding(expression) {
                Some(Binding::Operand(operand) | Binding::Placeholder(Term::One(operand))) => {
                    let whole =
                        operand.place.as_ref().filter(|place| place.steps.is_empty() && !operand.optional);
                    whole.map_or(&operand.kind, |place| &self.variables[place.root].kind).clone()
                }
                Some(_) => Kind::Unknown,
                None if segment(&path.path, 1) == "consts" => Kind::Float,
                None if is_limit(&segment(&path.path, 0)) => self.owner(&path.path),
                None if self.is_constant(expression) => {
                    let written = path.path.get_ident().and_then(crate::sources::constant_type);
                    let kind = written.map(|written| self.types.kind(&written));
                    kind.filter(Kind::is_number).unwrap_or_default()
                }
                None => Kind::Unknown,
            },
            Expr::Unary(unary) => match (&unary.op, self.kind(&unary.expr)) {
                (_, Kind::Foreign(_)) | (UnOp::Neg(_) | UnOp::Not(_), Kind::User) => Kind::Unknown,
                (_, kind) => kind,
            },
            Expr::Reference(reference) => self.kind(&reference.expr),
            Expr::Binary(binary) if syntax::is_comparison(&binary.op) || syntax::is_logical(&binary.op) => {
                Kind::Integer
            }
            Expr::Binary(binary) => self.kind(&binary.left).combined(&self.kind(&binary.right)),
            Expr::Cast(cast) => self.types.kind(&cast.ty),
            Expr::Field(field) => {
                self.kind(&field.base).field(&field.member).refined(&self.declared_kind(field))
            }
            Expr::Index(index) => self.kind_of_element(&self.kind(&index.expr), &index.index),
            Expr::Tuple(tuple) => Kind::Tuple(tuple.elems.iter().map(|part| self.kind(part)).collect()),
            Expr::Array(array) => Kind::sequence(self.common_kind(&array.elems)),
            Expr::Repeat(repeat) => Kind::sequence(self.kind(&repeat.expr)),
            Expr::If(choice) => self.kind_of_block(&choice.then_branch),
            Expr::Block(block) if block.label.is_none() => self.kind_of_block(&block.block),
            Expr::Match(choice) => self.common_kind(choice.arms.iter().map(|arm| &*arm.body)),
            Expr::Call(call) => match bare(&call.func) {
                Expr::Path(path) if self.binding(&call.func).is_none() => {
                    self.kind_of_lifted(expression).unwrap_or_else(|| self.kind_of_path_call(path))
                }
                _ => Kind::Unknown,
            },
            Expr::MethodCall(call) => self.kind_of_method(call, self.kind(&call.receiver)),
            Expr::Macro(call) => {
                let arguments = || MacroArguments::of(&call.mac).map(|arguments| arguments.expressions);
                match segment(&call.mac.path, 0).as_str() {
                    "vec" => Kind::sequence(self.common_kind(arguments().iter().flatten().take(1))),
                    "array" => Kind::Array(Box::default()),
                    "passive" => self.common_kind(arguments().iter().flatten()),
                    "format" | "s" => Kind::Discrete,
                    _ => Kind::Unknown,
                }
            }
            _ => Kind::Unknown,
        }
    }

    /// Whether an index is surely a number, and not a range or a key.
    pub(super) fn is_position(&self, index: &Expr) -> bool {
        matches!(bare(index), Expr::Binary(_) | Expr::Cast(_)) || self.kind(index) == Kind::Integer
    }

    pub(super) fn kind_of_element(&self, container: &Kind, index: &Expr) -> Kind {
        let position = if self.is_position(index) { Kind::Integer } else { Kind::Unknown };
        container.indexed(&position, matches!(bare(index), Expr::Range(_)))
    }

    fn common_kind<'e>(&self, expressions: impl IntoIterator<Item = &'e Expr>) -> Kind {
        let mut kinds = expressions.into_iter().map(|expression| self.kind(expression));
        kinds.find(|kind| *kind != Kind::Unknown).unwrap_or_default()
    }

    fn kind_of_block(&self, block: &syn::Block) -> Kind {
        match block.stmts.last() {
            Some(Stmt::Expr(tail, None)) => self.kind(tail),
            _ => Kind::Unknown,
        }
    }

    /// The kind of the type that an associated item belongs to.
    pub(super) fn owner(&self, path: &Path) -> Kind {
        path.segments.iter().rev().nth(1).map_or(Kind::Unknown, |owner| self.types.named(owner))
    }

    /// [`Self::kind_of_call`], where the path may begin with `<Type>`.
    fn kind_of_path_call(&self, path: &syn::ExprPath) -> Kind {
        let is_floats = path
            .qself
            .as_ref()
            .is_some_and(|own| own.position == 0 && self.types.kind(&own.ty) == Kind::Float);
        match is_floats && Elementwise::named(&segment(&path.path, 0)).is_some() {
            true => Kind::Float,
            false => self.kind_of_call(&path.path),
        }
    }

    pub(super) fn kind_of_call(&self, path: &Path) -> Kind {
        let (name, owner) = (segment(path, 0), self.owner(path));
        let gives_owner = match owner {
            Kind::Float => {
                let primitive = matches!(super::lifted::owner_name(path).as_str(), "f64" | "f32");
                Elementwise::named(&name).is_some()
                    || matches!(&*name, "zero" | "one")
                    || (primitive && name == "from")
            }
            Kind::Integer => matches!(&*name, "from" | "min" | "max"),
            Kind::Sequence(_) | Kind::Array(_) | Kind::Foreign(_) => matches!(
                &*name,
                "new"
                    | "with_capacity"
                    | "default"
                    | "zeros"
                    | "ones"
                    | "eye"
                    | "linspace"
                    | "from"
                    | "from_elem"
                    | "from_vec"
                    | "from_shape_fn"
                    | "from_iter"
            ),
            _ => false,
        };
        if gives_owner { owner } else { declared_result(path) }
    }

    pub(super) fn kind_of_method(&self, call: &ExprMethodCall, receiver: Kind) -> Kind {
        let name = call.method.to_string();
        if let Some(ty) = turbofish(call).filter(|_| matches!(&*name, "sum" | "product" | "collect")) {
            return self.types.kind(ty);
        }
        let standard = !matches!(receiver, Kind::Unknown | Kind::User | Kind::Discrete | Kind::Foreign(_));
        match Method::of(&name, call.args.len())
            .filter(|_| receiver != Kind::User && self.method_of_receiver(call).is_none())
        {
            Some(Method::Query(Answer::Length | Answer::Number)) => Kind::Integer,
            Some(Method::Query(Answer::Lengths)) => Kind::sequence(Kind::Integer),
            Some(Method::Query(Answer::Other)) => Kind::Discrete,
            Some(Method::Elementwise(_) | Method::View(..)) if standard => receiver,
            Some(Method::Convert(Map::Same, _)) if standard => receiver,
            Some(Method::Convert(..)) if name == "to_vec" && standard => Kind::sequence(receiver.element()),
            Some(Method::Reads) if receiver == Kind::Float => match &*name {
                "sin_cos" => Kind::Tuple(vec![Kind::Float; 2]),
                _ => Kind::Float,
            },
            Some(Method::Reads) if name == "sum" && matches!(receiver, Kind::Array(_)) => receiver.element(),
            None if name == "var" && matches!(receiver, Kind::Array(_)) => receiver.element(),
            None if (name == "split_off" && matches!(receiver, Kind::Sequence(_)))
                || (among(&name, "select var_axis") && matches!(receiver, Kind::Array(_))) =>
            {
                receiver
            }
            None if name == "dot" && receiver == Kind::Array(Box::new(Kind::Float)) => Kind::Product,
            _ => Kind::Unknown,
        }
    }

    /// The row of a method, unless the receiver is surely a user's type.
    pub(super) fn method_row(&self, call: &ExprMethodCall) -> Option<Method> {
        let (name, count) = (call.method.to_string(), call.args.len());
        let is_rare = |_: &Method| {
            sources::methods(&call.method, count).is_empty()
                && !matches!(self.kind(&call.receiver), Kind::Foreign(_))
        };
        let row = Method::of(&name, count).or_else(|| Method::of_rare(&name, count).filter(is_rare))?;
        let is_in_doubt =
            matches!(row, Method::Query(_)) && self.may_give_floats(call) || self.may_write_instead(call);
        (!is_in_doubt && !self.is_users_method(call) && !self.takes_number_for_function(call)).then_some(row)
    }

    /// Whether a method may be the user's `len` that gives a float, where nothing tells. The tape serves both.
    fn may_give_floats(&self, call: &ExprMethodCall) -> bool {
        let Some(text) = &self.doubted else { return false };
        let is_near = |callee: &Rc<Callee>| {
            matches!(bare(&call.receiver), Expr::Binary(_))
                || mentions(text, &|word| Some(word) == callee.owner())
        };
        sources::giving_floats(call).iter().any(is_near)
            && self.kind(&call.receiver) == Kind::Unknown
            && self.written_type(&call.receiver).is_none()
    }

    /// Whether a method is a user's, since the standard one of its name takes a function and this takes a number.
    fn takes_number_for_function(&self, call: &ExprMethodCall) -> bool {
        (call.method == "map" || call.method == "then")
            && call.args.iter().any(|it| self.kind(it).is_number())
    }

    /// Whether the standard library or `ndarray` has a method of this name.
    pub(super) fn is_standard_name(&self, call: &ExprMethodCall) -> bool {
        !self.is_users_method(call)
            && !self.takes_number_for_function(call)
            && (crate::table::is_transparent(&call.method.to_string(), call.args.len())
                || sources::is_standard_range(call))
    }

    /// Whether the written type of the value in progress has a word that passes the test.
    pub(super) fn expects(&self, test: impl Fn(&str) -> bool) -> bool {
        let mut found = false;
        syntax::each_word(self.expected.to_token_stream(), &mut |word| found |= test(word));
        found
    }
}

/// Whether an associated constant of a number type has that type.
fn is_limit(name: &str) -> bool {
    matches!(name, "MAX" | "MIN" | "EPSILON" | "INFINITY" | "NEG_INFINITY" | "NAN" | "MIN_POSITIVE")
}
