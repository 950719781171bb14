//! Indexing a user's own type, through its `Index` or its `Deref`.
//!
//! Which element `m[(i, j)]` is depends on fields such as the number of columns, which an adjoint does not have.
//! So the forward sweep notes where the element's address lies among the value's floats, and the reverse sweep
//! goes to the same position in the adjoint. The `impl` itself is never read.

use std::marker::PhantomData;

use ndarray::{Array, Dimension};

use super::{ByValue, Duplicate, Operand, Probe};
use crate::scalar::{Local, Real, Sealed};

/// A search for an address through the *runs* of a value: its floats, as far as they lie side by side.
pub struct Search<F> {
    wanted: *const F,
    /// How many runs come before it.
    run: usize,
    offset: usize,
}

/// A value whose floats are all `F`.
#[diagnostic::on_unimplemented(
    message = "direct code cannot follow the `Index` of a type that holds a `{Self}`",
    note = "add `reverse = taped` to the function's attribute"
)]
pub trait Runs<F> {
    /// Goes through its runs, and says whether the address is in one.
    fn search(&self, search: &mut Search<F>) -> bool;
}

/// The adjoint of a [`Runs`].
pub trait RunsMut<F> {
    /// The run after `skip` others; or none, and `skip` less the number of its own.
    fn run(&mut self, skip: &mut usize) -> Option<&mut [F]>;
}

/// An element of a sequence. Floats make one run of it, and anything else has runs of its own.
pub trait Element<F>: Sized {
    /// [`Runs::search`] of a sequence.
    fn search_all(elements: &[Self], search: &mut Search<F>) -> bool;
    /// [`RunsMut::run`] of a sequence.
    fn run_of_all<'a>(elements: &'a mut [Self], skip: &mut usize) -> Option<&'a mut [F]>;
}

impl<F: Real> Element<F> for F
where
    Local<F>: Sealed,
{
    #[inline(always)]
    fn search_all(floats: &[F], search: &mut Search<F>) -> bool {
        search.offset = search.wanted.addr().wrapping_sub(floats.as_ptr().addr()) / size_of::<F>();
        let found = search.offset < floats.len();
        search.run += usize::from(!found);
        found
    }

    #[inline(always)]
    fn run_of_all<'a>(floats: &'a mut [F], skip: &mut usize) -> Option<&'a mut [F]> {
        let found = *skip == 0;
        *skip = skip.wrapping_sub(1);
        found.then_some(floats)
    }
}

macro_rules! rows {
    ($([$($generics:tt)*] $Row:ty;)*) => {$(
        impl<F, T: Element<F>, $($generics)*> Element<F> for $Row {
            fn search_all(rows: &[Self], search: &mut Search<F>) -> bool {
                rows.iter().any(|row| T::search_all(row, search))
            }
            fn run_of_all<'a>(rows: &'a mut [Self], skip: &mut usize) -> Option<&'a mut [F]> {
                rows.iter_mut().find_map(|row| T::run_of_all(row, skip))
            }
        }
    )*};
}
rows! {
    [] Vec<T>;
    [const N: usize] [T; N];
}

macro_rules! runs {
    ($([$($generics:tt)*] $Type:ty $(where [$($bounds:tt)*])? = |$this:ident| $shared:expr, $exclusive:expr;)*) => {$(
        impl<F, $($generics)*> Runs<F> for $Type $(where $($bounds)*)? {
            #[inline(always)]
            fn search(&self, search: &mut Search<F>) -> bool {
                let $this = self;
                Element::search_all($shared, search)
            }
        }

        impl<F, $($generics)*> RunsMut<F> for $Type $(where $($bounds)*)? {
            #[inline(always)]
            fn run(&mut self, skip: &mut usize) -> Option<&mut [F]> {
                let $this = self;
                Element::run_of_all($exclusive, skip)
            }
        }
    )*};
}
runs! {
    [] F where [F: Real, Local<F>: Sealed] = |this| std::slice::from_ref(this), std::slice::from_mut(this);
    [T: Element<F>] [T] = |this| this, this;
    [T: Element<F>] Vec<T> = |this| this, this;
    [T: Element<F>, const N: usize] [T; N] = |this| this, this;
    // In another order nothing is found in the value; its adjoint is put in this one.
    [T: Element<F> + Clone, D: Dimension] Array<T, D> = |this| this.as_slice().unwrap_or(&[]), in_row_major(this);
}

fn in_row_major<T: Clone, D: Dimension>(array: &mut Array<T, D>) -> &mut [T] {
    if !array.is_standard_layout() {
        *array = array.as_standard_layout().into_owned();
    }
    array.as_slice_mut().unwrap_or(&mut [])
}

/// A type that derives `Differentiable`, or a pointer to one.
pub trait Derived {}

macro_rules! pointers {
    ($($Pointer:ty),*) => {$(
        impl<T: Derived + ?Sized> Derived for $Pointer {}

        impl<F: Real, T: Runs<F> + ?Sized> Runs<F> for $Pointer
        where
            Local<F>: Sealed,
        {
            #[inline(always)]
            fn search(&self, search: &mut Search<F>) -> bool {
                T::search(self, search)
            }
        }
    )*};
}
pointers!(&T, &mut T, Box<T>);

impl<F: Real, B: RunsMut<F> + ?Sized> RunsMut<F> for Box<B>
where
    Local<F>: Sealed,
{
    #[inline(always)]
    fn run(&mut self, skip: &mut usize) -> Option<&mut [F]> {
        B::run(self, skip)
    }
}

/// What indexing a user's type may give: a float, or a row of floats.
#[diagnostic::on_unimplemented(
    message = "direct code follows a type's own `Index` only to a float or a row of floats, not to `{Self}`",
    note = "add `reverse = taped` to the function's attribute"
)]
pub trait Leaf {
    /// Its floats.
    type Float: Real;
    /// Its adjoint.
    type Bar: ?Sized;
    /// Its floats.
    fn floats(&self) -> &[Self::Float];
    /// Its adjoint, from those of its floats.
    fn bar(floats: &mut [Self::Float]) -> &mut Self::Bar;
}

#[diagnostic::do_not_recommend]
impl<F: Real> Leaf for F
where
    Local<F>: Sealed,
{
    type Float = F;
    type Bar = F;
    #[inline(always)]
    fn floats(&self) -> &[F] {
        std::slice::from_ref(self)
    }
    #[inline(always)]
    fn bar(floats: &mut [F]) -> &mut F {
        &mut floats[0]
    }
}

macro_rules! leaves {
    ($([$($generics:tt)*] $Row:ty;)*) => {$(
        impl<F: Real, $($generics)*> Leaf for $Row {
            type Float = F;
            type Bar = [F];
            #[inline(always)]
            fn floats(&self) -> &[F] {
                self
            }
            #[inline(always)]
            fn bar(floats: &mut [F]) -> &mut [F] {
                floats
            }
        }
    )*};
}
leaves! {
    [] [F];
    [] Vec<F>;
    [const N: usize] [F; N];
}

/// Where a `P` lies among the floats of a user's type.
pub struct Located<P: ?Sized> {
    run: usize,
    range: (usize, usize),
    part: PhantomData<fn() -> Box<P>>,
}

impl<P: Leaf + ?Sized> Located<P> {
    /// Its adjoint.
    #[inline(always)]
    pub fn within(mut self, whole: &mut impl RunsMut<P::Float>) -> &mut P::Bar {
        P::bar(whole.run(&mut self.run).map_or(&mut [], |run| &mut run[self.range.0..self.range.1]))
    }

    #[inline(always)]
    fn of(whole: &(impl Runs<P::Float> + ?Sized), part: &P) -> Self {
        let floats = part.floats();
        let mut search = Search { wanted: floats.as_ptr(), run: 0, offset: 0 };
        if floats.is_empty() {
            return Self { run: usize::MAX, range: (0, 0), part: PhantomData };
        }
        assert!(
            whole.search(&mut search),
            "cannot differentiate: direct code cannot find what this type's `Index` gave among its active floats; \
             add `reverse = taped` to the function's attribute"
        );
        Self { run: search.run, range: (search.offset, search.offset + floats.len()), part: PhantomData }
    }
}

/// What an index into the adjoint is made from, with the index into the value.
pub trait Locator<I> {
    /// The index into the adjoint.
    type Index;
    /// Makes it.
    fn index(&self, index: I) -> Self::Index;
}

/// A standard type's adjoint takes the same index.
impl<I> Locator<I> for () {
    type Index = I;
    #[inline(always)]
    fn index(&self, index: I) -> I {
        index
    }
}

impl<I, P: ?Sized> Locator<I> for Located<P> {
    type Index = Self;
    #[inline(always)]
    fn index(&self, _: I) -> Self {
        self.duplicate()
    }
}

impl<P: ?Sized> Operand for Located<P> {
    type Base = Self;
    type Form = ByValue;
    #[inline(always)]
    fn base(&self) -> &Self {
        self
    }
}

impl<P: ?Sized> Duplicate for Located<P> {
    type Owned = Self;
    #[inline(always)]
    fn duplicate(&self) -> Self {
        Self { ..*self }
    }
}

impl<T: Derived + ?Sized> Probe<'_, T> {
    /// Where the part that indexing gave lies.
    #[inline(always)]
    pub fn locate<P: Leaf + ?Sized>(&self, part: &P) -> Located<P>
    where
        T: Runs<P::Float>,
    {
        Located::of(self.0, part)
    }
}
