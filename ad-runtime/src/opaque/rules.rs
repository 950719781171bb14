//! The rules `tangent = ..` and `adjoint = ..`, in lifted code.
//!
//! A rule serves the outermost layer of a mode, and is itself evaluated in the mode below.

use crate::error::{Error, ErrorKind, fail};
use crate::lift::Numbers;
use crate::scalar::mode::{Dual, Layer, Layered, Mode, Var};
use crate::tangent::{Adjoint, Bar, conform_handle, zero};

/// Numbers of the mode below `S`.
pub type Below<S> = Numbers<<S as Layered>::Inner>;

type AdjointRule<'a, S> = dyn Fn(Below<S>, Below<S>) -> Option<Below<S>> + 'a;

/// One call's rules. Each returns `None` if it would need a lifted form, and is not annotated.
pub struct Rules<'a, S: Mode> {
    /// The function's name.
    pub name: &'static str,
    /// From the inputs and their tangents to the outputs and theirs.
    #[allow(clippy::type_complexity)]
    pub tangent: &'a dyn Fn(Below<S>, Below<S>) -> Option<[Below<S>; 2]>,
    /// From the inputs and the outputs' seeds to the inputs' adjoints.
    pub adjoint: &'a AdjointRule<'a, S>,
    /// Makes an `adjoint` that a tape can keep, unless an argument cannot be copied.
    pub kept: &'a dyn Fn() -> Option<Box<AdjointRule<'static, S>>>,
}

impl<S: Mode> Rules<'_, S> {
    /// The outputs, which have these `values`. In a first-order tangent they also have these `tangents`.
    pub fn apply(&self, inputs: &Numbers<S>, values: &[f64], tangents: &Numbers<f64>) -> Numbers<S> {
        let constants = || values.iter().copied().map(S::constant).collect();
        let inputs = inputs.as_slice();
        if inputs.iter().all(|input| input.is_constant()) {
            return constants();
        }
        let outputs = if S::OUTER == Layer::Tangent {
            self.push(inputs, values, tangents)
        } else {
            self.record(inputs, values)
        };
        outputs.unwrap_or_else(|| {
            fail(not_annotated(self.name));
            constants()
        })
    }

    fn push(&self, inputs: &[S], values: &[f64], tangents: &Numbers<f64>) -> Option<Numbers<S>> {
        let duals = || inputs.iter().map(|input| input.into_dual());
        let [outputs, tangents] = if S::ORDER == 1 {
            [values.iter().copied().map(S::Inner::constant).collect(), remoded(tangents)]
        } else {
            (self.tangent)(duals().map(|x| x.primal).collect(), duals().map(|x| x.tangent).collect())?
        };
        let pairs = outputs.as_slice().iter().zip(tangents.as_slice());
        Some(pairs.map(|(&primal, &tangent)| S::from_dual(Dual { primal, tangent })).collect())
    }

    fn record(&self, inputs: &[S], values: &[f64]) -> Option<Numbers<S>> {
        let inputs: Vec<_> = inputs.iter().map(|input| input.into_var()).collect();
        let point: Vec<_> = inputs.iter().map(|input| input.primal).collect();
        let outputs: Vec<_> = if S::ORDER == 1 {
            values.iter().copied().map(S::Inner::constant).collect()
        } else {
            (self.tangent)(point.iter().copied().collect(), Numbers::default())?[0].as_slice().to_vec()
        };
        let Some(adjoint) = (self.kept)() else {
            // Nothing can be kept for the sweep, so each output's partial derivatives are found now.
            let row = |(i, &output): (usize, &S::Inner)| {
                let seeds = (0..outputs.len()).map(|k| S::Inner::constant(f64::from(k == i))).collect();
                let partials = (self.adjoint)(point.iter().copied().collect(), seeds)?;
                Some(S::from_var(Var::with_partials(
                    output,
                    inputs.iter().copied().zip(partials.as_slice().iter().copied()),
                )))
            };
            return outputs.iter().enumerate().map(row).collect();
        };
        let name = self.name;
        let pullback = move |seeds: &[S::Inner]| {
            let adjoints = adjoint(point.iter().copied().collect(), seeds.iter().copied().collect());
            adjoints.map(|adjoints| adjoints.as_slice().to_vec()).unwrap_or_else(|| {
                fail(not_annotated(name));
                Vec::new()
            })
        };
        Some(Var::record_block(inputs, outputs, pullback).into_iter().map(S::from_var).collect())
    }
}

fn not_annotated(name: &'static str) -> Error {
    let message = "its hand-written rules give first derivatives only; for higher ones, make both rules free \
                   functions with `#[differentiate]`, or use `derivative = ..`";
    Error::new(ErrorKind::NoDerivative, message).differentiating(name)
}

/// Lets generated code ask whether a rule's path names a type. Its stand-in has this constant too, as `true`.
pub trait Annotated {
    /// False.
    const __IS_STAND_IN: bool = false;
}

impl<T> Annotated for T {}

/// See [`Rules::kept`].
pub fn boxed_rule<S: Mode>(
    rule: impl Fn(Below<S>, Below<S>) -> Option<Below<S>> + 'static,
) -> Box<AdjointRule<'static, S>> {
    Box::new(rule)
}

/// The inputs' tangents, if the mode is a first-order tangent.
pub fn first_order_direction<S: Mode>(inputs: &Numbers<S>) -> Option<Numbers<f64>> {
    let tangents = || inputs.as_slice().iter().map(|input| input.into_dual().tangent.value()).collect();
    (S::OUTER == Layer::Tangent && S::ORDER == 1).then(tangents)
}

/// The same values in another mode.
pub fn remoded<A: Mode, B: Mode>(numbers: &Numbers<A>) -> Numbers<B> {
    numbers.as_slice().iter().map(|number| B::constant(number.value())).collect()
}

/// A handle of this shape, which points into `spare` if the argument is passive.
pub fn handle_or_spare<'a, H: Adjoint<Owned: std::borrow::BorrowMut<H>> + ?Sized>(
    handle: Option<&'a mut H>,
    is_shaped: bool,
    shape: impl FnOnce() -> <H::Owned as Bar>::Shape,
    spare: &'a mut Option<H::Owned>,
) -> &'a mut H {
    let Some(handle) = handle else {
        return std::borrow::BorrowMut::borrow_mut(spare.insert(zero(shape())));
    };
    if !is_shaped {
        conform_handle(handle, shape());
    }
    handle
}
