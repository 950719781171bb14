//! Structured values as the flat slices that optimisers and samplers work on.

use std::borrow::Borrow;

use crate::lift::{Hold, Lend, Store};
use crate::tangent::{Adjoint, Differentiable, Tangent, expect_shape};

/// A value as a flat list of its floats, for any optimiser or sampler.
///
/// Every [`Differentiable`] type that borrows nothing has it, and so have its tangents. The order is that of a
/// Jacobian's columns: fields as declared, and elements as iterated. Discrete and `#[passive]` fields are left
/// out, and are never changed.
///
/// ```
/// use costate::{Differentiable, Flatten, differentiate};
///
/// #[derive(Differentiable)]
/// struct Line {
///     offset: f64,
///     slopes: Vec<f64>,
/// }
///
/// #[differentiate]
/// fn loss(line: &Line) -> f64 {
///     (line.offset + 2.0 * line.slopes[0] - 1.0).powi(2)
/// }
///
/// let mut line = Line { offset: 0.0, slopes: vec![0.0] };
/// let (_, gradient) = loss::gradient(&line);
/// assert_eq!(gradient.to_flat(), [-2.0, -4.0]);
///
/// line.step_along(&gradient, -0.25);
/// assert_eq!(line.to_flat(), [0.5, 1.0]);
///
/// line.set_flat(&[3.0, 4.0]);
/// assert_eq!(line.slopes, [4.0]);
/// ```
pub trait Flatten: Differentiable + Sealed {
    /// The floats, in order.
    fn to_flat(&self) -> Vec<f64>;

    /// Overwrites the floats, in order. Lengths and variants stay as they are.
    ///
    /// # Panics
    /// If `flat` has another length than [`Flatten::to_flat`] gives.
    fn set_flat(&mut self, flat: &[f64]);

    /// Adds `length` times `direction`. A negative `length` along a gradient descends.
    ///
    /// # Panics
    /// If `direction` has another shape than the value.
    fn step_along(&mut self, direction: &Tangent<Self>, length: f64);
}

/// A value whose floats can be read and written in order.
pub trait Sealed {
    /// Shows each float.
    fn __read(&self, each: &mut dyn FnMut(f64));
    /// Replaces each float.
    fn __write(&mut self, each: &mut dyn FnMut(f64) -> f64);
}

impl<T: ?Sized, L: ?Sized> Sealed for T
where
    T: for<'h> Lend<'h, f64, With = L> + Store<f64, L>,
{
    fn __read(&self, each: &mut dyn FnMut(f64)) {
        self.lend_up(&Hold::new(), &mut |float| {
            each(float);
            float
        });
    }

    fn __write(&mut self, mut each: &mut dyn FnMut(f64) -> f64) {
        let hold = Hold::new();
        let changed = self.lend_up(&hold, &mut each);
        self.store(changed.borrow(), &mut |float| float);
    }
}

impl<T: Differentiable + Sealed + ?Sized> Flatten for T {
    fn to_flat(&self) -> Vec<f64> {
        let mut flat = Vec::new();
        self.__read(&mut |float| flat.push(float));
        flat
    }

    #[track_caller]
    fn set_flat(&mut self, flat: &[f64]) {
        let mut count = 0;
        self.__read(&mut |_| count += 1);
        assert!(count == flat.len(), "`flat` has {} floats, but the value has {count}", flat.len());
        let mut flat = flat.iter().copied();
        self.__write(&mut |own| flat.next().unwrap_or(own));
    }

    #[track_caller]
    fn step_along(&mut self, direction: &Tangent<Self>, length: f64) {
        expect_shape("`direction`", self, direction);
        let mut steps = Vec::new();
        direction.visit(&mut |slope: f64| steps.push(length * slope));
        let mut steps = steps.into_iter();
        self.__write(&mut |own| own + steps.next().unwrap_or(0.0));
    }
}
