//! Where plain arguments become lifted, and lifted results plain.

use std::borrow::{Borrow, BorrowMut, Cow};

use crate::flag::Flag;
use crate::lift::{Arg, Convert, Hold, Lend, Store, zipped};
use crate::scalar::mode::{Layer, Mode};
use crate::trials::Mark;

/// The numbers of each active parameter's tangent.
pub type Direction<'a> = [Cow<'a, [f64]>];

/// One evaluation's way in and out.
pub struct Port<'a, S> {
    source: &'a mut dyn FnMut(usize, f64) -> S,
    /// What stands for `source` in a first-order tangent, where a call for each input would cost more than a
    /// cheap function does.
    direction: Option<&'a Direction<'a>>,
    /// Which active parameters have an active argument. Those beyond its end do.
    active: &'a [bool],
    last: bool,
    /// A choice after this moment means that more evaluations follow, whatever `last` says.
    unless_chosen: Option<Mark>,
    /// Whether the results go to the user. Those that go to other derivative code may yet be left unused.
    pub(super) is_outermost: bool,
    trace: Trace<S>,
}

/// What went through a [`Port`].
pub struct Trace<S> {
    /// For each active parameter, the number of inputs up to its last.
    pub input_ends: Vec<usize>,
    /// The numbers of the result, and then those of each `&mut` parameter.
    pub outputs: Vec<S>,
    /// For each `&mut` parameter, where its numbers start in `outputs`.
    pub output_starts: Vec<usize>,
}

impl<S> Trace<S> {
    const EMPTY: Self = Self { input_ends: Vec::new(), outputs: Vec::new(), output_starts: Vec::new() };

    /// The number of inputs.
    pub fn inputs(&self) -> usize {
        self.input_ends.last().copied().unwrap_or(0)
    }
}

impl<'a, S: Mode> Port<'a, S> {
    /// Evaluates a function. `source` makes an input from its position and its value. Only the `last`
    /// evaluation of an entry point changes the `&mut` arguments.
    #[inline]
    pub fn run<R>(
        mut source: impl FnMut(usize, f64) -> S,
        active: &[bool],
        last: bool,
        evaluate: impl FnOnce(&mut Port<'_, S>) -> R,
    ) -> (R, Trace<S>) {
        let mut port = Port {
            source: &mut source,
            direction: None,
            active,
            last,
            unless_chosen: None,
            is_outermost: true,
            trace: Trace::EMPTY,
        };
        (evaluate(&mut port), port.trace)
    }

    /// Evaluates a function in `Dual<f64>`, giving the inputs these tangents.
    #[inline]
    pub(super) fn run_along<R>(
        direction: &Direction,
        last: bool,
        unless_chosen: Option<Mark>,
        evaluate: impl FnOnce(&mut Port<'_, S>) -> R,
    ) -> (R, Trace<S>) {
        let source = &mut |_, _| unreachable!("only a first-order tangent has a direction");
        let mut port = Port {
            source,
            direction: Some(direction),
            active: &[],
            last,
            unless_chosen,
            is_outermost: true,
            trace: Trace::EMPTY,
        };
        (evaluate(&mut port), port.trace)
    }

    /// Whether this evaluation may change the `&mut` arguments.
    pub fn is_last(&self) -> bool {
        self.last && self.unless_chosen.is_none_or(|start| start.choices() == 0)
    }

    /// Lifts the argument of the next active parameter.
    pub fn enter<'h, T: Lend<'h, S> + ?Sized>(&mut self, argument: &T, hold: &'h Hold) -> T::Up {
        let mut count = self.trace.inputs();
        let lifted = if self.active.get(self.trace.input_ends.len()) == Some(&false) {
            argument.lend_up(hold, &mut S::constant)
        } else if let (1, Layer::Tangent, Some(direction)) = (S::ORDER, S::OUTER, self.direction) {
            let tangents = &direction[self.trace.input_ends.len()];
            count += tangents.len();
            zipped(argument, tangents, hold)
        } else {
            argument.lend_up(hold, &mut |value| {
                count += 1;
                (self.source)(count - 1, value)
            })
        };
        self.trace.input_ends.push(count);
        lifted
    }

    /// [`Port::enter`] for a parameter that takes a tangent apart. Any lifted copy is put in `slot`.
    pub fn enter_apart<'b, 'h, T: Lend<'h, S> + ?Sized>(
        &mut self,
        argument: &'b T,
        hold: &'h Hold,
        slot: &'b mut Option<T::Up>,
    ) -> Arg<&'b T, &'b T::With, &'a [f64]> {
        let Some(direction) = self.direction else {
            return Arg::Live((*slot.insert(self.enter(argument, hold))).borrow());
        };
        let tangents = &direction[self.trace.input_ends.len()];
        self.trace.input_ends.push(self.trace.inputs() + tangents.len());
        Arg::Apart(argument, tangents)
    }

    /// Drops what [`Port::enter`] made of an argument.
    #[inline]
    pub fn release<'h, T: Lend<'h, S> + ?Sized>(&self, argument: &T, copy: T::Up) {
        argument.release(copy);
    }

    /// Lowers the result.
    pub fn leave<'h, T: Convert<'h, S>>(&mut self, result: &T::With, hold: &'h Hold) -> T {
        let plain = T::down(result, hold, &mut |number| self.output(number));
        let mut outputs = self.trace.outputs.iter().copied();
        crate::error::confirm(|| self.is_outermost && outputs.any(crate::scalar::mode::has_nan_tangent));
        plain
    }

    /// [`Port::leave`], or only the values if the derivatives are not `Wanted`. The optimiser then drops what computes those.
    #[inline(always)]
    pub fn leave_if<'h, Wanted: Flag, T: Convert<'h, S>>(&mut self, result: &T::With, hold: &'h Hold) -> T {
        if Wanted::ON { self.leave(result, hold) } else { T::down(result, hold, &mut S::value) }
    }

    /// Lowers the final value of the next `&mut` parameter into its argument.
    pub fn store<L: ?Sized, T: Store<S, L> + ?Sized>(&mut self, argument: &mut T, lifted: &L) {
        self.trace.output_starts.push(self.trace.outputs.len());
        argument.store(lifted, &mut |number| self.output(number));
    }

    /// Reads the final value of the next `&mut` parameter, in an evaluation that is not the last.
    pub fn observe<'h, T: Lend<'h, S> + ?Sized>(&mut self, _: &T, lifted: &T::Up, hold: &'h Hold) {
        self.trace.output_starts.push(self.trace.outputs.len());
        T::lend_down(lifted.borrow(), hold, &mut |number| self.output(number));
    }

    #[inline]
    fn output(&mut self, number: S) -> f64 {
        self.trace.outputs.push(number);
        number.value()
    }
}

/// A copy of an active argument, which need not be `Clone`.
pub fn duplicate<'h, T: Lend<'h, f64> + ?Sized>(argument: &T, hold: &'h Hold) -> T::Down {
    T::lend_down(argument.lend_up(hold, &mut |value| value).borrow(), hold, &mut |value| value)
}

/// A copy of a lifted value. The numbers of a small one pass through no allocation.
#[inline(always)]
pub fn duplicate_lifted<T: for<'h> Convert<'h, S>, S: Mode>(lifted: &T::With) -> T::With {
    let (hold, mut first, mut rest) = (Hold::new(), [S::constant(0.0); 16], Vec::new());
    let mut places = first.iter_mut();
    let plain = T::down(lifted, &hold, &mut |number| {
        places.next().map_or_else(|| rest.push(number), |place| *place = number);
        number.value()
    });
    let mut numbers = first.iter().chain(&rest);
    plain.up(&hold, &mut |value| numbers.next().copied().unwrap_or(S::constant(value)))
}

/// What a passive `&mut` argument must be for an entry point that evaluates more than once.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not `Clone`, but this entry point evaluates the function many times",
    note = "each evaluation needs its own copy of a `&mut` argument; derive `Clone` for it"
)]
pub trait Rerun {
    /// What owns a copy.
    type Copy: BorrowMut<Self>;
    /// A copy.
    fn copy(&self) -> Self::Copy;
}

#[diagnostic::do_not_recommend]
impl<T: ToOwned<Owned: BorrowMut<T>> + ?Sized> Rerun for T {
    type Copy = T::Owned;
    fn copy(&self) -> T::Owned {
        self.to_owned()
    }
}

/// A passive `&mut` argument itself in the last evaluation, and before that a copy, kept in `slot`.
pub fn own_or_copy<'a, T: Rerun + ?Sized>(
    own: &'a mut T,
    is_last: bool,
    slot: &'a mut Option<T::Copy>,
) -> &'a mut T {
    if is_last { own } else { slot.insert(T::copy(own)).borrow_mut() }
}
