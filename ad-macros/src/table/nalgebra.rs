//! The names of `nalgebra`. There are none for a package that does not ask for the feature `nalgebra_0_35`.
//!
//! A row makes a name transparent, and so sends its function to the tape. The methods that direct code covers have
//! no row: the runtime gives them to `nalgebra`'s types, as the macro gives them to a user's.

use std::cell::RefCell;
use std::path::PathBuf;

use syn::visit::{self, Visit};
use syn::{Expr, ExprMethodCall, Ident};

use super::Given::{Element, Index, Other};
use super::Returns::Accumulated;
use super::Role::{self, Beside, Compared, Free, Function, Items, Same, Stored};
use super::Yields::{self, Borrowed, Discrete, Empty, Result, Value};
use super::{Row, among, makes_iterator, passes_iterator};
use crate::syntax::bare;

/// Whether the package being compiled asks for the feature, in its manifest or in its workspace's.
///
/// That the feature is on is not enough. Another package of the build may have turned it on, and that must not
/// change what this one's own `Vector3` or `swap_rows` means.
pub fn is_asked_for() -> bool {
    thread_local!(static LAST: RefCell<Option<(PathBuf, bool)>> = const { RefCell::new(None) });
    if !cfg!(feature = "nalgebra_0_35") {
        return false;
    }
    // A build without Cargo does not merge features.
    let Some(package) = std::env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from) else { return true };
    let read = || {
        let mut manifests =
            package.ancestors().map(|folder| std::fs::read_to_string(folder.join("Cargo.toml")));
        let Some(Ok(own)) = manifests.next() else { return true };
        let workspace =
            manifests.flatten().find(|above| own.contains("workspace") && above.contains("[workspace"));
        workspace.iter().chain([&own]).any(|manifest| manifest.contains("nalgebra_0_35"))
    };
    // An editor keeps the macro loaded for many packages.
    LAST.with_borrow_mut(|last| {
        last.take_if(|(known, _)| *known != package);
        last.get_or_insert_with(|| (package.clone(), read())).1
    })
}

type Rows = &'static [(&'static str, &'static [Role], Yields)];

#[rustfmt::skip]
const METHODS: Rows = &[
    ("row_iter column_iter xy xyz cross_matrix amax amin row_sum column_sum row_mean column_mean upper_triangle
      lower_triangle symmetric_part", &[], Value),
    ("fixed_rows fixed_columns rows_range columns_range lp_norm remove_row remove_column remove_rows_at remove_columns_at
      select_rows select_columns", &[Free], Value),
    ("rows columns view fixed_view view_range remove_rows remove_columns", &[Free, Free], Value),
    ("insert_row insert_column", &[Free, Compared], Value),
    ("row_iter_mut column_iter_mut", &[], Borrowed),
    ("fixed_rows_mut fixed_columns_mut", &[Free], Borrowed),
    ("rows_mut columns_mut view_mut fixed_view_mut", &[Free, Free], Borrowed),
    ("add_scalar try_normalize metric_distance kronecker solve_lower_triangular solve_upper_triangular
      tr_solve_lower_triangular tr_solve_upper_triangular", &[Compared], Value),
    ("zip_map", &[Beside, Function(&[Element, Other], Accumulated)], Result),
    ("copy_from fill_diagonal set_diagonal component_mul_assign component_div_assign add_scalar_mut scale_mut
      unscale_mut", &[Stored], Empty),
    ("set_row set_column fill_row fill_column", &[Free, Stored], Empty),
    ("neg_mut transpose_mut fill_with_identity", &[], Empty),
    ("swap_rows swap_columns", &[Free, Free], Empty),
    ("imax imin iamax iamin", &[], Discrete),
];

const FROM_INDICES: Role = Function(&[Index, Index], Accumulated);

/// Each takes none, one or two sizes first, as its type has dynamic ones.
#[rustfmt::skip]
const CONSTRUCTORS: Rows = &[
    ("from_vec from_row_slice from_column_slice from_element repeat from_diagonal_element from_diagonal from_rows
      from_columns", &[Free, Free, Same], Value),
    ("from_iterator from_row_iterator", &[Free, Free, Items], Value),
    ("from_fn", &[Free, Free, FROM_INDICES], Result),
];

/// The row of a method.
pub fn method(name: &str, arguments: usize) -> Option<Row> {
    let row = METHODS.iter().find(|(names, roles, _)| roles.len() == arguments && among(name, names));
    row.filter(|_| is_asked_for()).map(|&(_, roles, yields)| Row { roles, yields })
}

/// The row of a constructor, given the segment before its name. An alias has only the distinctive ones.
pub fn function(qualifier: &str, name: &str, arguments: usize) -> Option<Row> {
    let is_distinctive =
        among(name, "from_row_slice from_column_slice from_diagonal_element") && is_asked_for();
    let in_scope = is_type(qualifier) || is_distinctive && qualifier.starts_with(char::is_uppercase);
    let &(_, roles, yields) = CONSTRUCTORS.iter().find(|(names, ..)| in_scope && among(name, names))?;
    let roles = roles.get(roles.len().checked_sub(arguments)?..).filter(|roles| !roles.is_empty())?;
    Some(Row { roles, yields })
}

/// Whether `qualifier::name(.., entries)` takes the entries in the order in which they are flattened.
pub fn keeps_order(qualifier: &str, name: &str) -> bool {
    is_type(qualifier)
        && (among(name, "from_vec from_column_slice")
            || name == "from_row_slice" && qualifier.contains("Vector"))
}

/// Whether it names a vector, a matrix or a view, such as `Vector3`, `Matrix2x3`, `SVector` or `DMatrixView`.
pub fn is_type(name: &str) -> bool {
    let Some((prefix, suffix)) = name.split_once("Vector").or_else(|| name.split_once("Matrix")) else {
        return false;
    };
    let size = suffix.trim_start_matches("View").trim_start_matches("Mut");
    is_asked_for()
        && match prefix {
            "D" | "S" | "O" | "RowD" | "RowS" => size.is_empty(),
            "" | "Row" => size.contains(char::is_numeric) && size.chars().all(|c| "123456xX".contains(c)),
            _ => false,
        }
}

/// Whether a macro of this name makes a vector or a matrix of its pieces.
pub fn is_literal(name: &str) -> bool {
    among(name, "vector matrix dvector dmatrix") && is_asked_for()
}

/// Finds what direct code would take for `ndarray`'s or `std`'s, in a function that names a type of `nalgebra`.
#[derive(Default)]
pub struct Lookalikes<'ast> {
    names_type: bool,
    first: Option<&'ast Ident>,
}

impl<'ast> Lookalikes<'ast> {
    /// The first such method or type, among all that was visited.
    pub fn found(self) -> Option<&'ast Ident> {
        self.first.filter(|_| self.names_type)
    }
}

impl<'ast> Visit<'ast> for Lookalikes<'ast> {
    fn visit_ident(&mut self, name: &'ast Ident) {
        let text = name.to_string();
        if is_type(&text) {
            self.names_type = true;
            self.first = self.first.or(text.contains("View").then_some(name));
        }
    }

    fn visit_expr_method_call(&mut self, call: &'ast ExprMethodCall) {
        let (name, count) = (call.method.to_string(), call.args.len());
        // A passive view cannot be an operand either, so the rows count whatever their receiver.
        let is_lookalike = method(&name, count).is_some()
            || among(&name, "row column row_mut column_mut fill swap")
            || name == "map" && !is_iterator(&call.receiver);
        self.first = self.first.or(is_lookalike.then_some(&call.method));
        visit::visit_expr_method_call(self, call);
    }
}

fn is_iterator(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::MethodCall(call) => {
            let name = call.method.to_string();
            makes_iterator(&name) || passes_iterator(&name) && is_iterator(&call.receiver)
        }
        other => matches!(other, Expr::Range(_)),
    }
}
