//! The *transparent* methods: those that work on lifted values under their own names.
//!
//! They need no rules, since they only move numbers about or do arithmetic that `Num` implements. A row says
//! how activity flows through them. Containers, iterators and `Option`s count as their *elements*.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::among;

/// How activity flows through a call.
#[derive(Clone, Copy)]
pub struct Row {
    /// What each argument is for.
    pub roles: &'static [Role],
    /// What the result is.
    pub yields: Yields,
}

impl Row {
    /// Whether the method of this name, which has this row, takes `&mut self`.
    pub fn changes_receiver(&self, name: &str) -> bool {
        matches!(self.yields, Borrowed | BorrowedHalves | BorrowedEnumerated | Empty)
            || name.starts_with("next")
            || name.starts_with("pop")
            || among(name, "remove swap_remove drain split_off replace")
    }
}

/// What an argument is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// An index, a shape or a key: it has nothing to do with the elements.
    Free,
    /// It has the elements' type, and the receiver is taken by value.
    Same,
    /// It has the elements' type, and the receiver may be borrowed.
    Compared,
    /// It iterates over more elements.
    Items,
    /// It is written to the receiver.
    Stored,
    /// It iterates over values that are written to the receiver.
    StoredItems,
    /// Its elements go beside the receiver's, as in `zip`.
    Beside,
    /// It becomes an `Err` payload.
    Error,
    /// It starts an accumulator.
    Start,
    /// A closure.
    Function(&'static [Given], Returns),
}

/// What a closure's parameter is given.
#[derive(Clone, Copy, PartialEq)]
pub enum Given {
    /// An element. `ndarray::Zip` spreads it over the remaining parameters.
    Element,
    /// An element that it may change.
    Lent,
    /// The accumulator.
    Accumulator,
    /// The accumulator, which it may change.
    State,
    /// An element of the [`Role::Beside`] argument.
    Other,
    /// An index or a key.
    Index,
    /// An `Err` payload.
    Payload,
}

/// What becomes of a closure's result.
#[derive(Clone, Copy, PartialEq)]
pub enum Returns {
    /// Nothing, or a decision.
    Nothing,
    /// The next value of the accumulator, which is also what `map` and its like yield.
    Accumulated,
    /// A new element, beside an accumulator that the closure changes in place.
    Emitted,
    /// Another element.
    More,
    /// A value written to the receiver.
    Written,
    /// An `Err` payload.
    Failure,
}

/// What a call gives.
#[derive(Clone, Copy, PartialEq)]
pub enum Yields {
    /// Copies of the elements, or shared borrows.
    Value,
    /// The elements, with whatever they borrow mutably.
    Through,
    /// Mutable borrows of the elements.
    Borrowed,
    /// Two of [`Yields::Value`].
    Halves,
    /// Two of [`Yields::Borrowed`].
    BorrowedHalves,
    /// The values of a map.
    Values,
    /// A value of another type, made from the elements.
    Converted,
    /// The accumulator, or what the closure emits.
    Result,
    /// An index with each element.
    Enumerated,
    /// An index with a mutable borrow of each element.
    BorrowedEnumerated,
    /// The elements with those of the [`Role::Beside`] argument.
    Zipped,
    /// The same, added to the parts of an `ndarray::Zip`.
    Appended,
    /// An `Err` payload.
    Lost,
    /// Something without floats.
    Discrete,
    /// Floats that do not depend on the arguments.
    Constant,
    /// Nothing, or an empty container.
    Empty,
}

use Given::*;
use Returns::*;
use Role::*;
use Yields::*;

const ARITHMETIC: &str = "add sub mul div rem scale unscale";

const TEST: Role = Function(&[Element], Nothing);
const ORDER: Role = Function(&[Element, Element], Nothing);
const MAP: Role = Function(&[Element], Accumulated);

#[rustfmt::skip]
const ROWS: &[(&str, &[Role], Yields)] = &[
    // Floats and complex numbers.
    ("abs recip sqrt cbrt exp exp2 exp_m1 ln ln_1p log2 log10 sin cos tan asin acos atan sinh cosh tanh asinh
      acosh atanh to_degrees to_radians fract floor ceil round round_ties_even trunc signum neg
      next_up next_down conj inv finv norm norm_sqr l1_norm arg pow2", &[], Value),
    ("sin_cos to_polar", &[], Halves),
    ("max min copysign hypot atan2 log powf rem_euclid div_euclid midpoint abs_sub", &[Same], Value),
    (ARITHMETIC, &[Compared], Value),
    ("powc expf fdiv", &[Compared], Value),
    ("mul_add clamp", &[Same, Same], Value),
    ("powi powu pow", &[Free], Value),
    ("is_nan is_infinite is_finite is_normal is_subnormal is_sign_positive is_sign_negative classify is_zero
      is_one is_positive is_negative to_usize to_isize to_i32 to_i64 to_u32 to_u64", &[], Discrete),
    ("partial_cmp total_cmp cmp eq ne lt le gt ge contains starts_with ends_with", &[Compared], Discrete),
    ("add_assign sub_assign mul_assign div_assign clone_from", &[Stored], Empty),

    // Integers, orderings and text, where a field or a result might have been a float.
    ("saturating_sub saturating_add saturating_mul wrapping_add wrapping_sub wrapping_mul checked_add
      checked_sub checked_mul checked_div div_ceil abs_diff is_multiple_of rotate_left rotate_right
      then_with", &[Free], Discrete),
    ("isqrt ilog2 unsigned_abs next_power_of_two is_power_of_two count_ones leading_zeros trailing_zeros
      is_lt is_le is_gt is_ge is_eq is_ne", &[], Discrete),
    ("to_string as_str", &[], Value),
    ("then", &[Function(&[], Accumulated)], Result),
    ("then_some", &[Start], Result),

    // Any value.
    ("clone to_owned borrow as_ref deref as_deref copied cloned", &[], Value),
    ("as_mut borrow_mut deref_mut as_deref_mut by_ref to_mut", &[], Borrowed),
    ("into try_into", &[], Converted),

    // `Option` and `Result`.
    ("unwrap unwrap_unchecked unwrap_or_default ok flatten transpose take", &[], Through),
    ("expect", &[Free], Through),
    ("is_some is_none is_ok is_err", &[], Discrete),
    ("is_some_and is_none_or is_ok_and", &[TEST], Discrete),
    ("is_err_and", &[Function(&[Payload], Nothing)], Discrete),
    ("inspect_err", &[Function(&[Payload], Nothing)], Through),
    ("unwrap_or or xor", &[Same], Through),
    ("unwrap_or_else or_else", &[Function(&[Payload], More)], Through),
    ("map_or", &[Start, MAP], Result),
    ("map_or_else", &[Function(&[Payload], Accumulated), MAP], Result),
    ("ok_or", &[Error], Through),
    ("ok_or_else map_err", &[Function(&[Payload], Failure)], Through),
    ("err unwrap_err", &[], Lost),
    ("replace", &[Stored], Through),
    ("get_or_insert or_insert insert", &[Stored], Borrowed),
    ("get_or_insert_with or_insert_with", &[Function(&[], Written)], Borrowed),

    // Slices, `Vec`, `VecDeque` and maps.
    ("len is_empty capacity count keys into_keys size_hint is_sorted", &[], Discrete),
    ("iter to_vec as_slice first front back concat pop pop_front pop_back start end into_vec into_boxed_slice
      as_flattened into_flattened first_chunk last_chunk as_array array_windows remainder each_ref
      first_key_value last_key_value pop_first pop_last", &[], Value),
    ("get get_unchecked uget get_key_value remove_entry windows chunks chunks_exact rchunks rchunks_exact remove swap_remove swap_remove_front swap_remove_back
      split_off repeat drain", &[Free], Value),
    ("split_first split_last split_first_chunk split_last_chunk as_chunks as_rchunks as_slices", &[], Halves),
    ("split_at split_at_checked", &[Free], Halves),
    ("iter_mut as_mut_slice first_mut last_mut front_mut back_mut values_mut make_contiguous or_default
      as_flattened_mut first_chunk_mut last_chunk_mut as_mut_array each_mut get_or_insert_default", &[], Borrowed),
    ("into_remainder", &[], Through),
    ("get_mut get_unchecked_mut uget_mut chunks_mut chunks_exact_mut rchunks_mut rchunks_exact_mut range_mut entry get_disjoint_mut", &[Free], Borrowed),
    ("split_first_mut split_last_mut split_first_chunk_mut split_last_chunk_mut as_chunks_mut as_rchunks_mut
      as_mut_slices", &[], BorrowedHalves),
    ("split_at_mut split_at_mut_checked", &[Free], BorrowedHalves),
    ("values into_values", &[], Values),
    ("contains_key binary_search", &[Free], Discrete),
    ("push push_back push_front fill copy_from_slice clone_from_slice extend_from_slice append swap_with_slice
      assign", &[Stored], Empty),
    ("insert resize", &[Free, Stored], Empty),
    ("extend", &[StoredItems], Empty),
    ("fill_with", &[Function(&[], Written)], Empty),
    ("resize_with", &[Free, Function(&[], Written)], Empty),
    ("clear reverse shrink_to_fit sort sort_unstable dedup", &[], Empty),
    ("truncate reserve reserve_exact shrink_to extend_from_within invert_axis", &[Free], Empty),
    ("swap copy_within swap_axes remove_index", &[Free, Free], Empty),
    ("retain sort_by_key sort_unstable_by_key sort_by_cached_key", &[TEST], Empty),
    ("retain_mut map_inplace", &[Function(&[Lent], Nothing)], Empty),
    ("pop_if pop_front_if pop_back_if", &[Function(&[Lent], Nothing)], Value),
    ("dedup_by_key", &[Function(&[Lent], Nothing)], Empty),
    ("chunk_by", &[ORDER], Value),
    ("splice", &[Free, StoredItems], Value),
    ("and_modify", &[Function(&[Lent], Nothing)], Through),
    ("sort_by sort_unstable_by dedup_by", &[ORDER], Empty),
    ("select_nth_unstable_by", &[Free, ORDER], Borrowed),
    ("partition_point binary_search_by position rposition any all is_sorted_by_key", &[TEST], Discrete),
    ("is_sorted_by", &[ORDER], Discrete),

    // Iterators.
    ("into_iter rev cycle peekable fuse next next_back last peek peek_mut collect unzip max min", &[], Through),
    ("skip take step_by nth nth_back", &[Free], Through),
    ("sum product", &[], Value),
    ("enumerate", &[], Enumerated),
    ("zip", &[Beside], Zipped),
    ("chain", &[Items], Through),
    ("filter find rfind next_if take_while skip_while inspect min_by_key max_by_key", &[TEST], Through),
    ("min_by max_by", &[ORDER], Through),
    ("partition", &[TEST], Halves),
    ("map flat_map filter_map map_while find_map and_then mapv map_collect", &[MAP], Result),
    ("for_each", &[TEST], Empty),
    ("try_for_each", &[TEST], Discrete),
    ("fold try_fold rfold try_rfold", &[Start, Function(&[Accumulator, Element], Accumulated)], Result),
    ("scan", &[Start, Function(&[State, Element], Emitted)], Result),
    ("reduce", &[Function(&[Element, Element], More)], Through),

    // `ndarray`.
    ("dim raw_dim shape nrows ncols ndim strides is_square is_standard_layout is_all_nan is_any_nan
      is_all_infinite is_any_infinite", &[], Discrete),
    ("len_of stride_of", &[Free], Discrete),
    ("view t diag rows columns outer_iter mean into_owned as_standard_layout into_scalar
      as_slice_memory_order to_slice", &[], Value),
    ("reversed_axes into_dyn into_dimensionality into_diag into_flat into_slice into_outer_iter
      into_outer_iter_mut reborrow", &[], Through),
    ("slice row column sum_axis mean_axis product_axis axis_iter lanes to_shape broadcast exact_chunks triu
      tril cumprod flatten_with_order", &[Free], Value),
    ("index_axis slice_axis select axis_chunks_iter diff axis_windows windows_with_stride", &[Free, Free], Value),
    ("insert_axis remove_axis into_shape into_shape_with_order into_shape_clone permuted_axes slice_move
      into_axis_iter into_axis_iter_mut", &[Free], Through),
    ("split_at", &[Free, Free], BorrowedHalves),
    ("index_axis_move slice_axis_move", &[Free, Free], Through),
    ("view_mut diag_mut rows_mut columns_mut outer_iter_mut as_slice_mut as_slice_memory_order_mut", &[], Borrowed),
    ("slice_mut row_mut column_mut axis_iter_mut lanes_mut multi_slice_mut exact_chunks_mut", &[Free], Borrowed),
    ("index_axis_mut slice_axis_mut axis_chunks_iter_mut", &[Free, Free], Borrowed),
    ("indexed_iter", &[], Enumerated),
    ("indexed_iter_mut", &[], BorrowedEnumerated),
    ("into_raw_vec_and_offset", &[], Halves),
    ("var std", &[Compared], Value),
    ("var_axis std_axis", &[Free, Compared], Value),
    ("scaled_add", &[Stored, Stored], Empty),
    ("push_row push_column", &[Stored], Discrete),
    ("push append", &[Free, Stored], Discrete),
    ("mapv_inplace", &[Function(&[Element], Written)], Empty),
    ("mapv_into", &[Function(&[Element], More)], Value),
    ("map_axis", &[Free, MAP], Result),
    ("fold_axis", &[Free, Start, Function(&[Accumulator, Element], Accumulated)], Result),
    ("accumulate_axis_inplace", &[Free, Function(&[Element, Lent], Nothing)], Empty),
    ("zip_mut_with", &[Beside, Function(&[Lent, Other], Nothing)], Empty),
    ("and and_broadcast", &[Beside], Appended),
];

static BY_NAME: LazyLock<HashMap<&str, Vec<Row>>> = LazyLock::new(|| {
    let mut rows: HashMap<_, Vec<_>> = HashMap::new();
    for &(names, roles, yields) in ROWS {
        names
            .split_ascii_whitespace()
            .for_each(|name| rows.entry(name).or_default().push(Row { roles, yields }));
    }
    rows
});

/// The row of a transparent method with this many arguments.
pub fn method(name: &str, arguments: usize) -> Option<Row> {
    let standard = BY_NAME.get(name).into_iter().flatten().copied().find(|row| row.roles.len() == arguments);
    standard.or_else(|| super::nalgebra::method(name, arguments))
}

/// Whether a method of this name, with this many arguments besides its receiver, is transparent.
pub fn is_transparent(name: &str, arguments: usize) -> bool {
    method(name, arguments).is_some()
}

/// Whether the method is an operator's or like one. A user's of that name often changes its receiver.
pub fn is_arithmetic(name: &str) -> bool {
    among(name, ARITHMETIC)
}

/// Whether floats, arrays and `Vec`s have a method of this name only from a library, or from an operator's trait.
pub fn is_library_method(name: &str) -> bool {
    is_arithmetic(name) || among(name, "neg norm norm_sqr l1_norm conj inv pow2 is_zero mean var std diag t")
}

/// Whether a standard method of this name takes `self`, though its receiver is not `Copy`.
pub fn consumes_receiver(name: &str) -> bool {
    ["into", "unwrap", "map_or", "ok_or"].iter().any(|start| name.starts_with(start))
        || among(name, "expect try_into ok map and_then or or_else zip filter mapv_into reversed_axes")
}

/// Whether the method's turbofish gives a length or a dimension, and not the type of its result.
pub fn takes_shape(name: &str) -> bool {
    name.contains("chunk") || among(name, "into_dimensionality array_windows as_array as_mut_array")
}

/// Whether the method gives an iterator, whatever its receiver.
pub fn makes_iterator(name: &str) -> bool {
    among(
        name,
        "row_iter column_iter iter iter_mut into_iter windows chunks chunks_exact chunks_mut chunks_exact_mut rchunks drain values
         indexed_iter outer_iter axis_iter enumerate rev cycle skip step_by chain flat_map filter_map scan
         take_while skip_while map_while array_windows rchunks_exact chunk_by",
    )
}

/// Whether the method gives an iterator if its receiver is one.
pub fn passes_iterator(name: &str) -> bool {
    among(name, "map filter zip take copied cloned flatten inspect peekable fuse clone")
}
