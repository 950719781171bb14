//! The `__forward` of a taped function: it records on a fresh tape, which its pullback then owns.

use super::{Port, Taped};
use crate::direct::Life;
use crate::flag::Flag;
use crate::lift::Numbers;
use crate::scalar::mode::{Mode, Recording, Var};
use crate::scalar::num::wide;
use crate::tangent::{Adjoint, Bar, conform_handle, zero};

/// A recorded call, whose pullback is gathering its seeds.
pub struct Crossing<S = f64> {
    taped: Taped<S>,
    seeds: Vec<(Var<S>, S)>,
    outputs_seeded: usize,
}

/// The shape of a handle's value.
type ShapeOf<H> = <<H as Adjoint>::Owned as Bar>::Shape;

impl Crossing {
    /// Records a call. `active` says which of its active parameters have an active argument.
    pub fn record<R>(active: &[bool], evaluate: impl FnOnce(&mut Port<'_, Var<f64>>) -> R) -> (R, Self) {
        let (result, taped) = Taped::record_on(Recording::for_one_sweep(), |_, x| x, active, true, evaluate);
        (result, Self { taped, seeds: Vec::new(), outputs_seeded: 0 })
    }
}

impl<S: Mode> Crossing<S> {
    /// Records a call whose inputs are these numbers.
    pub fn record_at<R>(point: &Numbers<S>, evaluate: impl FnOnce(&mut Port<'_, Var<S>>) -> R) -> (R, Self) {
        let inside = |port: &mut Port<'_, Var<S>>| {
            port.is_outermost = false;
            evaluate(port)
        };
        let (result, taped) = Taped::record(|k, value| point.at(k, value), true, inside);
        (result, Self { taped, seeds: Vec::new(), outputs_seeded: 0 })
    }

    /// The outputs.
    pub fn outputs(&self) -> Numbers<S> {
        self.taped.outputs()
    }

    /// Takes the seed of the result, which may be empty.
    pub fn seed_result<B: Bar>(&mut self, mut seed: B, shape: B::Shape) {
        seed.conform(shape);
        self.take_seeds(0, &seed);
    }

    /// Takes the seed of the next `&mut` parameter, and leaves a zero in the shape of its first value.
    pub fn seed_parameter<H: Adjoint + ?Sized>(
        &mut self,
        handle: Option<&mut H>,
        [first, last]: [ShapeOf<H>; 2],
    ) {
        self.outputs_seeded += 1;
        let Some(handle) = handle else { return };
        let mut seed = handle.extract();
        seed.conform(last);
        self.take_seeds(self.taped.trace.output_starts[self.outputs_seeded - 1], &seed);
        handle.overwrite(zero(first));
    }

    fn take_seeds(&mut self, start: usize, seed: &impl Adjoint) {
        let mut outputs = self.taped.trace.outputs[start..].iter();
        seed.visit(&mut |seed| self.seeds.extend(outputs.next().map(|&output| (output, seed))));
    }

    /// Sweeps the tape.
    pub fn sweep(self) -> Pullback<S> {
        Pullback {
            adjoints: self.taped.sweep(self.seeds),
            ends: self.taped.trace.input_ends.into_iter(),
            start: 0,
        }
    }
}

/// The shape that [`Pullback::add`] needs of an argument, which is none if its handle will have it.
pub fn shape_if_needed<L: Life, T>(shape: impl FnOnce() -> T) -> Option<T> {
    (!L::Shaped::ON && L::Active::ON).then(shape)
}

/// The adjoints of a recorded call's inputs, on their way to its handles.
pub struct Pullback<S> {
    adjoints: Vec<S>,
    ends: std::vec::IntoIter<usize>,
    start: usize,
}

impl<S: Mode> Pullback<S> {
    /// Adds the adjoint of the next active parameter to its handle, which is first given `shape`, if any.
    pub fn add<H: Adjoint + ?Sized>(&mut self, handle: Option<&mut H>, shape: Option<ShapeOf<H>>) {
        let end = self.ends.next().expect("an end for each active parameter");
        let mut adjoints = self.adjoints[std::mem::replace(&mut self.start, end)..end].iter();
        let Some(handle) = handle else { return };
        if let Some(shape) = shape {
            conform_handle(handle, shape);
        }
        handle.update(&mut |own| adjoints.next().map_or(own, |&adjoint| (wide(own) + wide(adjoint)).0));
    }
}

/// Nothing implements this. It bounds the `__forward` of a function that direct code cannot call.
#[diagnostic::on_unimplemented(
    message = "direct code cannot call a function that takes closures or `dyn`, or returns a borrow",
    label = "this call needs the tape",
    note = "add `reverse = taped` to the calling function's `#[differentiate]`"
)]
pub trait Refused {
    /// What the call would give.
    type Unknown;
}
