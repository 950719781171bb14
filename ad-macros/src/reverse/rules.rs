//! The methods that direct code knows, by name and number of arguments.
//!
//! A row says how an operation is lowered and what its derivative reads. The derivative itself is in the
//! runtime. A method that has no row is taken for a user's, unless the standard library has one of its name.

use super::ir::Map;
use crate::table::Elementwise;

/// How a method with an active receiver or argument is lowered.
#[derive(Clone, Copy)]
pub enum Method {
    Elementwise(&'static Elementwise),
    /// Its result holds no floats.
    Query(Answer),
    /// A view: the runtime's name for it, unless it is the whole array, and its shared method.
    View(Option<&'static str>, &'static str),
    /// A linear map of the receiver, and whether the result is wrapped. Its arguments are passive.
    Convert(Map, bool),
    /// One of the runtime's split calls that writes to its receiver.
    Writes,
    /// One of the runtime's split calls that only reads its receiver.
    Reads,
    /// It starts an iterator over the receiver.
    Iterates,
    /// It is lowered to other constructs.
    Composite,
    /// It is spelt in other methods.
    Spelt,
}

/// What a [`Method::Query`] gives.
#[derive(Clone, Copy, PartialEq)]
pub enum Answer {
    /// A `usize` that is cheap to ask for again.
    Length,
    /// The lengths of all axes.
    Lengths,
    /// An integer or a `bool`.
    Number,
    Other,
}

impl Method {
    /// The row of a method that is called with this many arguments.
    pub fn of(name: &str, arguments: usize) -> Option<Self> {
        if let Some(row) = Elementwise::of_method(name, arguments) {
            return Some(Self::Elementwise(row));
        }
        Some(match (name, arguments) {
            ("len" | "nrows" | "ncols" | "ndim", 0) => Self::Query(Answer::Length),
            ("dim" | "raw_dim" | "shape", 0) => Self::Query(Answer::Lengths),
            (
                "is_empty" | "is_nan" | "is_finite" | "is_infinite" | "is_normal" | "is_subnormal"
                | "is_zero",
                0,
            )
            | ("is_sign_positive" | "is_sign_negative" | "is_some" | "is_none" | "is_ok" | "is_err", 0)
            | ("is_square" | "is_standard_layout" | "is_power_of_two", 0)
            | (
                "len_of" | "contains" | "partition_point" | "is_some_and" | "is_none_or" | "is_multiple_of",
                1,
            )
            | ("eq" | "ne" | "lt" | "le" | "gt" | "ge" | "abs_diff" | "div_ceil" | "saturating_sub", 1)
            | ("saturating_add" | "saturating_mul" | "wrapping_add" | "wrapping_sub" | "wrapping_mul", 1) => {
                Self::Query(Answer::Number)
            }
            ("partial_cmp" | "total_cmp" | "cmp" | "binary_search_by" | "checked_sub" | "checked_add", 1)
            | ("to_usize" | "to_i32" | "to_i64" | "classify", 0) => Self::Query(Answer::Other),

            ("view" | "view_mut", 0) => Self::View(None, "view"),
            ("as_mut_slice", 0) => Self::View(None, "as_slice"),
            ("t", 0) => Self::View(Some("Transposed"), "t"),
            ("row" | "row_mut", 1) => Self::View(Some("Row"), "row"),
            ("column" | "column_mut", 1) => Self::View(Some("Column"), "column"),
            ("diag" | "diag_mut", 0) => Self::View(Some("Diagonal"), "diag"),
            ("index_axis" | "index_axis_mut", 2) => Self::View(Some("IndexAxis"), "index_axis"),
            ("slice" | "slice_mut", 1) => Self::View(Some("Slice"), "slice"),

            ("clone" | "to_owned" | "into_owned" | "copied" | "cloned" | "ok", 0)
            | ("next_up" | "next_down", 0)
            | ("ok_or" | "ok_or_else" | "map_err", 1) => Self::Convert(Map::Same, false),
            ("to_vec" | "into_vec" | "into_boxed_slice" | "into_flat" | "into_dyn", 0)
            | ("insert_axis", 1) => Self::Convert(Map::Flat, false),
            ("try_into" | "into_dimensionality", 0) | ("into_shape_with_order" | "to_shape", 1) => {
                Self::Convert(Map::Flat, true)
            }
            ("to_f64" | "to_f32", 0) => Self::Convert(Map::Cast, true),

            ("pop" | "pop_back" | "pop_front" | "clear" | "reverse", 0)
            | ("push" | "push_back" | "push_front" | "remove" | "swap_remove" | "truncate" | "append", 1)
            | ("fill" | "copy_from_slice" | "clone_from_slice" | "extend_from_slice" | "assign", 1)
            | ("rotate_left" | "rotate_right" | "sort_by" | "sort_unstable_by" | "retain", 1)
            | ("swap" | "insert" | "resize" | "scaled_add", 2) => Self::Writes,
            ("sum" | "product" | "mean" | "sin_cos" | "conj" | "norm_sqr" | "arg" | "to_polar", 0)
            | ("sum_axis" | "mean_axis" | "powc" | "unscale", 1)
            | ("mul_add" | "clamp", 2) => Self::Reads,

            ("iter" | "iter_mut" | "into_iter" | "rows" | "rows_mut" | "columns" | "columns_mut", 0)
            | ("outer_iter" | "outer_iter_mut" | "indexed_iter" | "indexed_iter_mut", 0)
            | ("windows" | "chunks" | "chunks_mut" | "chunks_exact" | "chunks_exact_mut", 1)
            | ("axis_iter" | "axis_iter_mut" | "lanes" | "lanes_mut", 1) => Self::Iterates,

            ("unwrap" | "unwrap_or_default" | "as_ref" | "as_mut" | "as_slice" | "take", 0)
            | ("first" | "first_mut" | "last" | "last_mut" | "split_first" | "split_last" | "pow2", 0)
            | ("front" | "front_mut" | "back" | "back_mut" | "round_ties_even", 0)
            | ("expect" | "unwrap_or" | "unwrap_or_else" | "and_then" | "map" | "then" | "then_some", 1)
            | ("get" | "get_mut" | "split_at" | "split_at_mut" | "extend" | "clone_from" | "div_euclid", 1)
            | ("mapv" | "mapv_into" | "mapv_inplace" | "map_inplace" | "for_each" | "reserve", 1)
            | ("map_or" | "map_or_else" | "zip_mut_with" | "fold" | "map_axis", 2) => Self::Composite,
            _ => return None,
        })
    }

    /// The row of a rarer method, which counts only if the crate has no method of its name.
    pub fn of_rare(name: &str, arguments: usize) -> Option<Self> {
        Some(match (name, arguments) {
            ("split_off" | "sort_by_key" | "sort_unstable_by_key", 1) => Self::Writes,
            ("var", 1) | ("var_axis" | "select", 2) => Self::Reads,
            ("concat", 0)
            | ("std" | "replace" | "fill_with" | "extend_from_within" | "drain", 1)
            | ("std_axis" | "copy_within", 2) => Self::Spelt,
            _ => return None,
        })
    }

    /// Whether a method of this name surely neither changes nor moves its receiver.
    pub fn borrows(name: &str, arguments: usize) -> bool {
        match Self::of(name, arguments) {
            Some(Self::Query(_) | Self::Reads) => true,
            Some(Self::View(..) | Self::Iterates) => !name.contains("_mut") && name != "into_iter",
            _ => matches!(
                name,
                "clone"
                    | "to_owned"
                    | "to_vec"
                    | "as_ref"
                    | "as_slice"
                    | "first"
                    | "last"
                    | "get"
                    | "split_at"
                    | "split_first"
                    | "split_last"
                    | "mapv"
                    | "map_axis"
                    | "front"
                    | "back"
                    | "dot"
            ),
        }
    }
}

/// Whether a method is one that the runtime has for `Complex` or for integers, and that users often write too.
/// Its arguments must be `Volatile`, but nothing is known of what it does to its receiver.
pub fn is_shared_name(name: &str, arguments: usize) -> bool {
    matches!((name, arguments), ("norm" | "inv", 0) | ("scale" | "pow", 1))
        || (name, arguments) == ("transpose", 0) && crate::table::nalgebra::is_asked_for()
}

/// Whether a method's argument at this position holds no floats, whatever it mentions.
pub fn takes_discrete(name: &str, position: usize) -> bool {
    match name {
        "powi"
        | "skip"
        | "take"
        | "step_by"
        | "windows"
        | "chunks"
        | "chunks_exact"
        | "get"
        | "row"
        | "column"
        | "slice"
        | "split_at"
        | "expect"
        | "map_err"
        | "ok_or"
        | "ok_or_else"
        | "sort_by"
        | "sort_unstable_by"
        | "retain"
        | "filter"
        | "take_while"
        | "skip_while"
        | "max_by"
        | "min_by"
        | "sort_by_key"
        | "sort_unstable_by_key"
        | "var_axis" => position == 0,
        "select" => true,
        _ => false,
    }
}

/// Macros that only read their arguments.
pub fn only_reads(name: &str) -> bool {
    matches!(
        name,
        "assert"
            | "assert_eq"
            | "assert_ne"
            | "debug_assert"
            | "debug_assert_eq"
            | "debug_assert_ne"
            | "print"
            | "println"
            | "eprint"
            | "eprintln"
            | "format"
            | "format_args"
            | "matches"
            | "cfg"
            | "s"
            | "passive"
            | "trace"
            | "debug"
            | "info"
            | "warn"
            | "error"
            | "assert_abs_diff_eq"
            | "assert_relative_eq"
            | "assert_ulps_eq"
            | "abs_diff_eq"
            | "relative_eq"
            | "ulps_eq"
            | "write"
            | "writeln"
            | "line"
            | "file"
            | "concat"
            | "stringify"
    ) || diverges(name)
}

/// Macros that never return.
pub fn diverges(name: &str) -> bool {
    matches!(name, "panic" | "unreachable" | "todo" | "unimplemented")
}
