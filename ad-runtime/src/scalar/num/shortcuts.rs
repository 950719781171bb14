//! Keeps a lifted float out of the shortcuts that `num_complex` takes at an exact zero.
//!
//! Its `sqrt` of `x + 0i` is `√x + 0i`, which copies the imaginary part and so gives it the slope 1, not `1 / 2√x`.
//! `cbrt`, `powf` and the inverse sines go the same way. They are inherent methods, which no trait can replace, but
//! each asks `is_zero` first. So a zero that has derivatives says no there, and the general formula runs.
//!
//! Everywhere else `is_zero` is a decision of the program, and must be answered as plain code does.

use std::cell::RefCell;
use std::panic::Location;
use std::sync::LazyLock;

use num_complex::Complex;

use super::wide;
use crate::scalar::mode::Dual;

type Place = &'static Location<'static>;

/// Where those methods ask. They are run once to find out, so no path or line of theirs is written here.
static SHORTCUTS: LazyLock<Vec<Place>> = LazyLock::new(|| {
    let zero = wide(Dual { primal: 0.0, tangent: 1.0 });
    let origin = Complex::new(zero, zero);
    ASKED.set(Some(Vec::new()));
    crate::scalar::trace::unwatched(|| [origin.sqrt(), origin.cbrt(), origin.powf(zero)]);
    ASKED.take().unwrap_or_default()
});

thread_local!(static ASKED: RefCell<Option<Vec<Place>>> = const { RefCell::new(None) });

/// Whether the `is_zero` at this place only chooses a shortcut.
#[cold]
pub(super) fn is_shortcut(place: Place) -> bool {
    let is_finding_out =
        ASKED.with_borrow_mut(|asked| asked.as_mut().map(|asked| asked.push(place)).is_some());
    is_finding_out || SHORTCUTS.contains(&place)
}
