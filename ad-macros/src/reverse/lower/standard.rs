//! Lowers the functions of the standard library, `ndarray`, `num_complex`, `num_traits` and `libm`.

use quote::{ToTokens, format_ident, quote};
use syn::spanned::Spanned;
use syn::{Expr, ExprCall, ExprPath};

use super::{Binding, Lowered, Lowerer, Term, inline, uncovered, unit};
use crate::reverse::ir::{Access, Map, Operand, Step};
use crate::reverse::kind::{self, Kind};
use crate::reverse::syntax::{bare, segment};
use crate::table;
use crate::table::Elementwise;

use super::call::Receiver;

impl Lowerer<'_> {
    /// The result of a call, if it is of one of those that direct code knows.
    pub(super) fn standard_call(&mut self, call: &ExprCall, path: &ExprPath) -> Lowered<Option<Operand>> {
        let (name, owner) = (segment(&path.path, 0), super::lifted::owner_name(&path.path));
        let arguments: Vec<&Expr> = call.args.iter().collect();
        let (runtime, kind) = (self.runtime, self.kind_of_call(&path.path));
        let float = self.owner(&path.path) == Kind::Float || owner == "Float";
        let is_concrete =
            table::is_float(&owner) || float && owner != "Float" && !self.types.is_float(&owner);
        let (array, complex) = (kind::is_array(&owner), table::is_complex(&owner));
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
            ("from", [source]) if is_concrete => convert(source, Map::Cast, false)?,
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
            ("identity", [source]) if owner == "std" || owner == "core" => convert(source, Map::Same, false)?,
            ("from_elem" | "from_shape_vec" | "from_shape", [shape, source])
                if array && !owner.contains("Mut") =>
            {
                let by_columns = matches!(bare(shape), Expr::MethodCall(order) if order.method == "f");
                if shape.to_token_stream().to_string().contains("strides") {
                    return uncovered(shape, "an active array that is built with strides");
                }
                let lower = |this: &mut Self, at, part: &Expr| {
                    if at == 0 { this.discrete(part) } else { this.value(part) }
                };
                let parts = self.in_order([*shape, *source], lower, Self::settle)?;
                let (shape, source) = (&parts[0].text, &parts[1].text);
                if name == "from_elem" {
                    let kind = Kind::Array(Box::new(parts[1].kind.clone()));
                    self.repeated(quote!(#path(#shape, #source)), parts[1].clone(), kind)
                } else if by_columns {
                    self.convert(
                        parts[1].clone(),
                        quote!(#path(#shape, #source)),
                        Map::Columns,
                        true,
                        Kind::Unknown,
                    )
                } else {
                    let text = quote!(#path(#runtime::row_major(#shape), #source));
                    self.convert(parts[1].clone(), text, Map::Flat, true, Kind::Unknown)
                }
            }
            ("concatenate" | "stack", [axis, _])
                if owner == "ndarray" || axis.to_token_stream().to_string().contains("Axis") =>
            {
                let operands = self.operands(arguments)?;
                self.runtime_call(&name, operands, Kind::Unknown)?
            }
            ("arr2", [Expr::Reference(rows)]) => match bare(&rows.expr) {
                Expr::Array(rows) if rows.elems.iter().all(|row| matches!(row, Expr::Array(_))) => {
                    self.array(&Vec::from_iter(rows.elems.clone()), |rows| quote!(#path(&[#(#rows),*])))?
                }
                _ => return Ok(None),
            },
            ("from_diag", [diagonal]) if array => self.diagonal(&path.path, diagonal)?,
            ("cis", [angle]) if complex => {
                let owner = crate::syntax::path_prefix(&path.path, path.path.segments.len() - 1);
                self.snippet(quote!(#owner::from_polar(#runtime::one(), #angle)))?
            }
            ("from_shape_fn", [shape, _]) if shape.to_token_stream().to_string().ends_with(". f ()") => {
                return uncovered(shape, "`from_shape_fn` in column-major order");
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
                let ty = crate::syntax::path_prefix(&path.path, path.path.segments.len() - 1);
                let ty = Some(ty).filter(|_| owner != "Float").into_iter();
                self.plain(quote!(#(let _: #ty = #text;)*));
                let receiver = self.placeholder(Term::One(receiver), call.span());
                self.snippet(quote!(#receiver.#method(#(#rest),*)))?
            }
            ("swap" | "replace" | "take", _)
                if owner == "mem" && arguments.iter().any(|it| self.redirects(it)) =>
            {
                return uncovered(path, "a `&mut` that is reassigned");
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

    /// Whether an argument is `&mut r`, where `r` is itself a borrow that stands for a path.
    fn redirects(&self, argument: &Expr) -> bool {
        let Expr::Reference(reference) = bare(argument) else { return false };
        matches!(self.binding(&reference.expr), Some(Binding::Operand(it)) if it.access != Access::Value)
    }

    /// One of the runtime's functions that have a split call beside them.
    pub(super) fn runtime_call(
        &mut self,
        name: &str,
        operands: Vec<Operand>,
        kind: Kind,
    ) -> Lowered<Operand> {
        let (runtime, plain, forward) =
            (self.runtime, format_ident!("{name}"), format_ident!("{name}_forward"));
        let callee = [plain, forward].map(|function| quote!(#runtime::joining::#function));
        if !operands.iter().any(|operand| operand.active) {
            return Ok(self.passive_call(&callee[0], &operands, kind));
        }
        self.split_call(callee, operands, Receiver::None, true, kind)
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
