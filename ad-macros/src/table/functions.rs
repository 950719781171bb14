//! Functions of `std`, `ndarray` and `num` that lifted code calls unchanged. They are rows without a receiver.

use quote::ToTokens;

use super::Given::{Element, Index};
use super::Returns::{Accumulated, More, Nothing};
use super::Role::{self, Beside, Free, Function, Items, Same};
use super::Yields::{self, Constant, Discrete, Empty, Enumerated, Result, Through, Value, Zipped};
use super::own::is_own_type;
use super::{Row, among, is_complex, is_container, is_float, is_standard};

const FROM_INDEX: Role = Function(&[Index], Accumulated);

/// Where a function of that name is taken for the standard one.
#[derive(Clone, Copy, PartialEq)]
enum Scope {
    /// After the name of a standard type or module.
    Qualified,
    /// There, or imported and called by its bare name.
    Importable,
    /// After any type but the crate's own, since the name is distinctive and the type may be an alias.
    Aliased,
    /// After any type, since it is a standard trait's.
    AnyType,
}
use Scope::{Aliased, AnyType, Importable, Qualified};

#[rustfmt::skip]
const ROWS: &[(&str, Scope, &[Role], Yields)] = &[
    ("new", Qualified, &[], Empty),
    ("with_capacity", Qualified, &[Free], Empty),
    ("zeros ones eye default", Aliased, &[Free], Constant),
    ("from try_from", AnyType, &[Same], Through),
    ("from_vec from_diag", Aliased, &[Same], Through),
    ("cis identity", Qualified, &[Same], Through),
    ("from_iter", AnyType, &[Items], Through),
    ("new", Qualified, &[Same, Same], Value),
    ("from_polar", Aliased, &[Same, Same], Value),
    ("from_elem from_shape_vec from_shape from_diag_elem", Aliased, &[Free, Same], Through),
    ("from_shape_fn", Aliased, &[Free, FROM_INDEX], Result),
    ("linspace geomspace", Qualified, &[Same, Same, Free], Value),
    ("logspace", Qualified, &[Same, Same, Same, Free], Value),
    ("range", Qualified, &[Same, Same, Same], Value),
    ("indexed", Qualified, &[Beside], Enumerated),
    ("once repeat black_box arr0 arr1 arr2 arr3 aview1 aview2 aview_mut1 from_ref from_mut", Importable, &[Same], Through),
    ("repeat_n", Importable, &[Same, Free], Through),
    ("take", Importable, &[Same], Value),
    ("swap replace", Importable, &[Same, Same], Value),
    ("from_fn", Importable, &[FROM_INDEX], Result),
    ("repeat_with once_with", Importable, &[Function(&[], Accumulated)], Result),
    ("successors", Importable, &[Same, Function(&[Element], More)], Value),
    ("zip", Importable, &[Beside, Beside], Zipped),
    ("concatenate stack", Importable, &[Free, Same], Value),
    ("kron", Importable, &[Same, Same], Value),
    ("general_mat_mul general_mat_vec_mul", Importable, &[Same, Same, Same, Same, Same], Empty),
    ("drop", Importable, &[Free], Constant),
    ("Axis Ix1 IxDyn Dim Reverse", Importable, &[Free], Discrete),
    ("Ix2", Importable, &[Free, Free], Discrete),
    ("min_by max_by", Qualified, &[Same, Same, Function(&[Element, Element], Nothing)], Through),
    ("min max", Qualified, &[Free, Free], Discrete),
];

/// The row of a standard function, given the segment before its name.
pub fn function(qualifier: Option<&str>, name: &str, arguments: usize) -> Option<Row> {
    let in_scope = |scope| match qualifier {
        None => scope == Importable,
        Some(qualifier) if is_foreign_qualifier(qualifier) => true,
        Some(qualifier) => {
            (scope == AnyType || scope == Aliased && !is_own_type(qualifier))
                && qualifier.starts_with(char::is_uppercase)
        }
    };
    ROWS.iter()
        .find(|(names, scope, roles, _)| {
            roles.len() == arguments && in_scope(*scope) && is_standard(name, names)
        })
        .map(|&(_, _, roles, yields)| Row { roles, yields })
        .or_else(|| super::nalgebra::function(qualifier?, name, arguments))
}

/// The segment before a path's last. `ndarray::linalg` and `std::convert` go by their crates, since users have
/// such modules too.
pub fn qualifier(path: &syn::Path) -> Option<String> {
    let mut before = path.segments.iter().rev().skip(1).map(|segment| segment.ident.to_string());
    let own = before.next()?;
    let is_known =
        |outer: &String| matches!((&**outer, &*own), ("ndarray", "linalg") | ("std" | "core", "convert"));
    before.next().filter(is_known).or(Some(own))
}

/// Whether a path is that of a function of `std`, `ndarray` or `num`.
pub fn is_foreign_path(path: &syn::Path) -> bool {
    qualifier(path).is_some_and(|name| is_foreign_qualifier(&name))
}

/// Whether a segment names a type, trait or module of `std`, `ndarray` or `num`.
pub fn is_foreign_qualifier(name: &str) -> bool {
    is_container(name)
        || float_function(name)
        || is_standard(
            name,
            "std core mem iter array slice cmp hint ndarray Zip Slice BinaryHeap Complex64 Complex32 String Clone ToOwned Iterator
             IntoIterator FromIterator From Into TryFrom PartialOrd PartialEq Add Sub Mul Div Neg",
        )
}

/// Whether `qualifier::name(x, ..)` is the float method `x.name(..)`.
pub fn float_function(qualifier: &str) -> bool {
    is_float(qualifier) || is_standard(qualifier, "Float FloatCore Real Scalar Signed num_traits")
}

/// The float type and method that a function of the `libm` crate computes.
pub fn libm_method(function: &str) -> Option<(&'static str, &'static str)> {
    const NAMES: &str = "sqrt cbrt exp exp2 expm1:exp_m1 log:ln log1p:ln_1p log2 log10 sin cos tan asin acos \
        atan atan2 sinh cosh tanh asinh acosh atanh hypot pow:powf fabs:abs fmax:max fmin:min floor ceil round \
        trunc copysign fma:mul_add sincos:sin_cos";
    NAMES.split_ascii_whitespace().find_map(|entry| {
        let (name, method) = entry.split_once(':').unwrap_or((entry, entry));
        match function.strip_prefix(name)? {
            "" => Some(("f64", method)),
            "f" => Some(("f32", method)),
            _ => None,
        }
    })
}

/// The entry points that differentiated code may call.
const NESTED_ENTRY_POINTS: &str =
    "tangent adjoint gradient jacobian state_jacobian sparse_state_jacobian root root_with";

/// Whether `path::name(..)` is taken for an entry point. A function of that name must answer to both forms.
pub fn is_nested_entry_point(name: &syn::Ident) -> bool {
    among(&name.to_string(), NESTED_ENTRY_POINTS)
}

/// The call of a standard method that is named by its path, such as `<[f64]>::to_vec` or `Complex64::norm`, where a
/// closure could stand. Nothing is coerced there, so it is that method of the first argument.
pub fn as_method_call(function: &syn::Expr, arguments: &[impl ToTokens]) -> Option<syn::Expr> {
    let (syn::Expr::Path(syn::ExprPath { qself, path, .. }), [receiver, rest @ ..]) = (function, arguments)
    else {
        return None;
    };
    let is_known = match qself {
        Some(own) => own.position == 0 && matches!(*own.ty, syn::Type::Slice(_)),
        None => qualifier(path).is_some_and(|owner| owner == "Vec" || is_complex(&owner)),
    };
    let method = path.segments.last()?;
    (is_known && super::is_transparent(&method.ident.to_string(), rest.len()))
        .then(|| syn::parse_quote_spanned!(method.ident.span()=> #receiver.#method(#(#rest),*)))
}
