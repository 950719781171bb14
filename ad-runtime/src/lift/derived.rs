//! What the derive's conversions check, where no type can.

use super::{Convert, Hold, Lend};
use crate::hash::mix;
use crate::scalar::mode::Mode;
use crate::tangent::refuse_clone;

/// What a `#[passive]` field must be, since a twin holds a copy of it. A copy of a `Cell` would lose its updates.
#[diagnostic::on_unimplemented(
    message = "a `#[passive]` field is copied, so `{Self}` must be `Clone` and `Sync`",
    note = "derive `Clone` for it, or hold it by `&`, `Rc` or `Arc`"
)]
pub trait Constant {
    /// A copy.
    fn copy(&self) -> Self;
}

#[diagnostic::do_not_recommend]
impl<T: Clone + Sync> Constant for T {
    #[inline(always)]
    fn copy(&self) -> Self {
        self.clone()
    }
}

/// Refuses to convert a field that holds a `dyn`, whose own type is no longer known.
#[cold]
pub fn holds_dyn<T>(owner: &str) -> T {
    panic!(
        "cannot differentiate: `{owner}` holds a `dyn` or a function, so it must be made and used within taped \
         code; build it from active values, in a function with `reverse = taped`"
    )
}

/// A clone. It panics unless that keeps every float, as the clone of the type's twin does.
#[inline]
pub fn faithful_clone<'h, S: Mode, T: Convert<'h, S> + Clone>(name: &str, value: &T, hold: &'h Hold) -> T {
    let copy = value.clone();
    let digest = |value: &T| {
        let mut digest = 1;
        value.up(hold, &mut |float| {
            digest = mix(digest, float.to_bits());
            S::constant(float)
        });
        digest
    };
    if digest(value) != digest(&copy) {
        refuse_clone(name);
    }
    copy
}

/// Shows `leaf` the numbers that a field of a `&mut` argument borrows, and panics unless they are as they were.
pub fn expect_same_floats<'h, S: Mode, P, L>(
    owner: &str,
    before: &P,
    after: &L,
    hold: &'h Hold,
    leaf: &mut impl FnMut(S) -> f64,
) where
    P: Lend<'h, S>,
    L: super::Lower<Plain: Lend<'h, S, With = L>>,
{
    let mut old = Vec::new();
    before.lend_up(hold, &mut |float| {
        old.push(float.to_bits());
        S::constant(float)
    });
    let mut new = Vec::new();
    L::Plain::lend_down(after, hold, &mut |number| {
        new.push(leaf(number).to_bits());
        number.value()
    });
    expect_same_borrow(owner, old == new);
}

/// Panics unless a field of a `&mut` argument borrows what it did, since a new borrow cannot be written back.
pub fn expect_same_borrow(owner: &str, is_same: bool) {
    assert!(
        is_same,
        "cannot differentiate: a borrowed field of a `&mut {owner}` was reassigned; keep a position in it instead"
    );
}
