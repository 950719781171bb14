//! A routine's arguments as a rule sees them. Every one is a matrix: a vector is one column.
//!
//! An operand knows its [`Place`] in the call. A pullback holds only places, and looks them up in [`Slots`].

use ndarray::{Array, Array2, ArrayRef, ArrayView2, ArrayViewMut2, Axis, Dimension, Ix1, Ix2};

use super::constant::Constant;
use crate::dense::{Recycled, Scalar};
use crate::direct::Life;
use crate::flag::Flag;

/// Which argument an operand is, and what the caller said about it.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    slot: usize,
    /// The argument's adjoint is wanted.
    pub active: bool,
    shown: bool,
    /// The operand is the argument's transpose.
    pub(super) transposed: bool,
    vector: bool,
}

impl Place {
    /// The place of a constant, and of every argument of a plain call.
    pub const NOWHERE: Self =
        Self { slot: usize::MAX, active: false, shown: false, transposed: false, vector: false };

    /// The place of argument number `slot`.
    #[inline]
    pub fn of<L: Life>(slot: usize) -> Self {
        Self { slot, active: L::Active::ON, shown: L::Shown::ON, ..Self::NOWHERE }
    }

    /// The argument's shape as its caller knows it, given the operand's.
    pub fn describe(self, dim: (usize, usize)) -> String {
        let (rows, columns) = if self.transposed { (dim.1, dim.0) } else { dim };
        if self.vector { format!("[{rows}]") } else { format!("[{rows}, {columns}]") }
    }

    #[inline]
    fn t(self) -> Self {
        Self { transposed: !self.transposed, ..self }
    }
}

/// A scalar argument.
#[derive(Clone, Copy)]
pub struct Factor<T> {
    /// Its value.
    pub value: T,
    /// Where it stands.
    pub place: Place,
}

impl<T: Scalar> Factor<T> {
    /// The argument at `place`.
    #[inline]
    pub fn new(value: T, place: Place) -> Self {
        Self { value, place }
    }

    /// The constant 1, for a routine that lacks a factor that its rule has.
    pub fn one() -> Self {
        Self::new(T::one(), Place::NOWHERE)
    }
}

/// An array that is only read.
#[derive(Clone, Copy)]
pub struct Input<'a, T> {
    /// Its entries, or only its shape if it is `constant`.
    pub view: ArrayView2<'a, T>,
    /// Where it stands.
    pub place: Place,
    /// The plain argument of a `#[matrix]` parameter in lifted code.
    pub(super) constant: Option<&'a dyn Constant<T>>,
}

impl<'a, T: Scalar> Input<'a, T> {
    /// The argument at `place`.
    #[inline]
    pub fn new<E: Entries<T> + ?Sized>(argument: &'a E, place: Place) -> Self {
        Self { view: argument.matrix(), place: Place { vector: E::VECTOR, ..place }, constant: None }
    }

    /// The transpose.
    #[must_use]
    #[inline]
    pub fn t(self) -> Self {
        Self { view: self.view.reversed_axes(), place: self.place.t(), ..self }
    }

    /// The operand at `place`, which has these entries.
    #[inline]
    pub fn at(view: ArrayView2<'a, T>, place: Place) -> Self {
        Self { view, place, constant: None }
    }

    /// What lets a pullback read this operand, if it will `need` to: a copy, unless the caller shows it again.
    #[inline]
    pub fn keep(self, need: bool) -> Kept<T> {
        Kept {
            copy: (need && !self.place.shown).then(|| Box::new(Recycled::copy(self.view))),
            place: self.place,
        }
    }

    /// The argument's shape, for a message.
    pub fn shape(self) -> String {
        self.place.describe(self.view.dim())
    }
}

/// An array or a scalar that is read and overwritten.
pub struct Output<'a, T> {
    /// Its entries.
    pub view: ArrayViewMut2<'a, T>,
    /// Where it stands.
    pub place: Place,
}

impl<'a, T: Scalar> Output<'a, T> {
    /// The argument at `place`.
    #[inline]
    pub fn new<E: Entries<T> + ?Sized>(argument: &'a mut E, place: Place) -> Self {
        Self { view: argument.matrix_mut(), place: Place { vector: E::VECTOR, shown: false, ..place } }
    }

    /// The transpose.
    #[must_use]
    #[inline]
    pub fn t(self) -> Self {
        Self { view: self.view.reversed_axes(), place: self.place.t() }
    }

    /// The entries as they are now.
    #[inline]
    pub fn input(&self) -> Input<'_, T> {
        Input::at(self.view.view(), self.place)
    }
}

/// See [`Input::keep`].
pub struct Kept<T> {
    /// Boxed, since a loop logs one of these for each call, and most hold no copy.
    copy: Option<Box<Recycled<T>>>,
    /// Where the operand stood.
    pub place: Place,
}

impl<T: Scalar> Kept<T> {
    /// The operand's entries as the rule saw them.
    #[inline]
    pub fn view<'a: 'k, 'k>(&'k self, slots: &Slots<'a, '_, T>) -> ArrayView2<'k, T> {
        match &self.copy {
            Some(copy) => copy.view(),
            None => {
                let shown = slots.0[self.place.slot].shown.expect("an operand that is read is kept or shown");
                if self.place.transposed { shown.reversed_axes().reborrow() } else { shown.reborrow() }
            }
        }
    }
}

/// What a pullback is given for one argument.
pub struct Slot<'a, T> {
    shown: Option<ArrayView2<'a, T>>,
    bar: Option<ArrayViewMut2<'a, T>>,
}

impl<'a, T: Scalar> Slot<'a, T> {
    /// The slot of an option.
    pub const EMPTY: Self = Self { shown: None, bar: None };

    /// The argument if it is shown, and its adjoint if it is active.
    #[inline]
    pub fn new<E: Entries<T> + ?Sized>(shown: Option<&'a E>, bar: Option<&'a mut E>) -> Self {
        Self { shown: shown.map(E::matrix), bar: bar.map(E::matrix_mut) }
    }
}

/// What a pullback is given for all the arguments.
///
/// The adjoint of a complex number holds the slopes by its two parts, so that `x̄ += conj(f′) ȳ`. Rules see
/// every adjoint conjugated instead, and so use `f′` as real rules do.
pub struct Slots<'a, 's, T>(&'s mut [Slot<'a, T>]);

impl<'a, T: Scalar> Slots<'a, '_, T> {
    /// Runs a pullback. If its result is complex, it conjugates the seed itself.
    #[inline]
    pub fn run<Seed>(slots: &mut [Slot<'a, T>], seed: Seed, pullback: impl FnOnce(&mut Slots<T>, Seed)) {
        let conjugate = |slots: &mut [Slot<T>]| {
            for bar in slots.iter_mut().filter_map(|slot| slot.bar.as_mut()).filter(|_| T::COMPLEX) {
                bar.mapv_inplace(T::conjugate);
            }
        };
        conjugate(slots);
        pullback(&mut Slots(slots), seed);
        conjugate(slots);
    }

    /// The adjoint of the operand at `place`, if it is active.
    #[inline]
    pub fn bar(&mut self, place: Place) -> Option<ArrayViewMut2<'_, T>> {
        let bar = self.0.get_mut(place.slot)?.bar.as_mut()?.view_mut();
        Some(if place.transposed { bar.reversed_axes() } else { bar })
    }

    /// Changes the adjoint of the operand at `place`, if it is active.
    #[inline]
    pub fn update(&mut self, place: Place, change: impl FnOnce(ArrayViewMut2<T>)) {
        if let Some(bar) = self.bar(place) {
            change(bar);
        }
    }

    /// Adds to the adjoint of a scalar, if it is active.
    #[inline]
    pub fn add(&mut self, place: Place, term: T) {
        self.update(place, |mut bar| bar[[0, 0]] += term);
    }

    /// [`Self::with_seed`] for two outputs of one shape. If only one has an adjoint, the other's is zero.
    pub fn with_seeds(
        &mut self,
        p: Place,
        q: Place,
        rule: impl FnOnce(&mut Self, ArrayViewMut2<T>, ArrayViewMut2<T>),
    ) {
        let mut bars = [p, q].map(|place| self.0[place.slot].bar.take());
        match &mut bars {
            [Some(p), Some(q)] => rule(self, p.view_mut(), q.view_mut()),
            [Some(p), None] => {
                let mut zero = Array2::zeros(p.dim());
                rule(self, p.view_mut(), zero.view_mut());
            }
            [None, Some(q)] => rule(self, Array2::zeros(q.dim()).view_mut(), q.view_mut()),
            [None, None] => {}
        }
        [self.0[p.slot].bar, self.0[q.slot].bar] = bars;
    }

    /// Lends the adjoint of an output, which holds its seed, while the other slots stay within reach.
    #[inline]
    pub fn with_seed(&mut self, place: Place, rule: impl FnOnce(&mut Self, ArrayViewMut2<T>)) {
        if let Some(mut bar) = self.0[place.slot].bar.take() {
            rule(self, if place.transposed { bar.view_mut().reversed_axes() } else { bar.view_mut() });
            self.0[place.slot].bar = Some(bar);
        }
    }
}

/// A scalar, a vector or a matrix, as a matrix.
pub trait Entries<T> {
    /// Whether it is a vector.
    const VECTOR: bool;
    /// Its entries.
    fn matrix(&self) -> ArrayView2<'_, T>;
    /// Its entries, to be written.
    fn matrix_mut(&mut self) -> ArrayViewMut2<'_, T>;
}

impl<T> Entries<T> for T {
    const VECTOR: bool = false;
    #[inline]
    fn matrix(&self) -> ArrayView2<'_, T> {
        ndarray::aview1(std::slice::from_ref(self)).insert_axis(Axis(1))
    }
    #[inline]
    fn matrix_mut(&mut self) -> ArrayViewMut2<'_, T> {
        ndarray::aview_mut1(std::slice::from_mut(self)).insert_axis(Axis(1))
    }
}

impl<T, D: Columns> Entries<T> for ArrayRef<T, D> {
    const VECTOR: bool = matches!(D::NDIM, Some(1));
    #[inline]
    fn matrix(&self) -> ArrayView2<'_, T> {
        D::widen(self.view())
    }
    #[inline]
    fn matrix_mut(&mut self) -> ArrayViewMut2<'_, T> {
        D::widen(self.view_mut())
    }
}

/// The dimension of a vector or of a matrix. Only `costate` implements it.
///
/// [`RealScalar`](crate::dense::RealScalar) has an example.
#[diagnostic::on_unimplemented(
    message = "an array of dimension `{Self}` is neither a vector nor a matrix",
    note = "pass an `Array1`, an `Array2`, or a view of either"
)]
pub trait Columns: Dimension + Seal + 'static {
    /// What `xᵀ M x` is for an `x` of this dimension: a scalar or a matrix.
    type Form<T: Scalar>: crate::tangent::Differentiable<Tangent = Self::Form<T>> + crate::tangent::Bar;

    #[doc(hidden)]
    fn widen<S: ndarray::RawData>(array: ndarray::ArrayBase<S, Self>) -> ndarray::ArrayBase<S, Ix2>;
    #[doc(hidden)]
    fn narrow<T>(matrix: Array2<T>) -> Array<T, Self>;
    #[doc(hidden)]
    fn form<T: Scalar>(matrix: Array2<T>) -> Self::Form<T>;
    #[doc(hidden)]
    fn form_matrix<T: Scalar>(form: Self::Form<T>) -> Array2<T>;
}

/// No other crate can name this, and so none can implement [`Columns`].
pub trait Seal {}

impl Seal for Ix1 {}
impl Seal for Ix2 {}

impl Columns for Ix1 {
    type Form<T: Scalar> = T;

    #[inline]
    fn widen<S: ndarray::RawData>(array: ndarray::ArrayBase<S, Self>) -> ndarray::ArrayBase<S, Ix2> {
        array.insert_axis(Axis(1))
    }
    fn narrow<T>(matrix: Array2<T>) -> Array<T, Self> {
        matrix.remove_axis(Axis(1))
    }
    fn form<T: Scalar>(matrix: Array2<T>) -> T {
        matrix[[0, 0]]
    }
    fn form_matrix<T: Scalar>(form: T) -> Array2<T> {
        Array2::from_elem((1, 1), form)
    }
}

impl Columns for Ix2 {
    type Form<T: Scalar> = Array2<T>;

    #[inline]
    fn widen<S: ndarray::RawData>(array: ndarray::ArrayBase<S, Self>) -> ndarray::ArrayBase<S, Ix2> {
        array
    }
    fn narrow<T>(matrix: Array2<T>) -> Array2<T> {
        matrix
    }
    fn form<T: Scalar>(matrix: Array2<T>) -> Array2<T> {
        matrix
    }
    fn form_matrix<T: Scalar>(form: Array2<T>) -> Array2<T> {
        form
    }
}
