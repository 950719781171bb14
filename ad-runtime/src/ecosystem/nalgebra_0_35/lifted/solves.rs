//! Solves, inverses and factors of a lifted matrix, from the factors of its value alone.
//!
//! Write `A = A₀ + Δ`, where `A₀` is the value and `Δ` holds only derivatives. Each result solves an equation whose
//! fixed-point step uses `A₀`'s factors. Each step makes one more order of derivative exact.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::rc::Rc;

use nalgebra::allocator::Allocator;
use nalgebra::constraint::{SameNumberOfRows, ShapeConstraint};
use nalgebra::{Cholesky, DefaultAllocator, Dim, DimMin, LU, OMatrix, RawStorage};
use ndarray::{Array2, ShapeBuilder};

use super::convert::Holding;
use super::{Argument, Field, owned};
use crate::dense::Matrices;
use crate::ecosystem::nalgebra_0_35::factors::Factors;
use crate::lift::{Convert, Hold, In, Lift, Lower, Store};
use crate::scalar::Real;
use crate::scalar::mode::{LinearMap, Mode};
use crate::scalar::num::{Num, wide};

/// The lifted form of the factorization `K`.
#[derive(Clone)]
pub struct Factored<K, S> {
    factors: Rc<Inverse<K>>,
    /// `A`, unless it is passive.
    pub(super) matrix: Option<Array2<S>>,
}

/// `A₀⁻¹`, for any number of columns.
struct Inverse<K>(K);

impl<K: Factors> Inverse<K> {
    fn solve(&self, b: &[f64], transposed: bool) -> Vec<f64> {
        let mut x: Vec<K::Entry> = b.iter().map(|&b| Real::of(b)).collect();
        self.0.solve_columns(&mut x, transposed);
        x.into_iter().map(Real::value).collect()
    }
}

impl<K: Factors> LinearMap for Inverse<K> {
    fn apply(&self, b: &[f64]) -> Vec<f64> {
        self.solve(b, false)
    }
    fn apply_transposed(&self, b: &[f64]) -> Vec<f64> {
        self.solve(b, true)
    }
}

impl<K: Factors, S: Mode> Factored<K, S> {
    pub(super) fn new(factors: K, mut matrix: Array2<S>) -> Self {
        if K::SYMMETRIC {
            matrix = Array2::from_shape_fn(matrix.dim(), |(i, j)| matrix[[i.max(j), i.min(j)]]);
        }
        Self { factors: Rc::new(Inverse(factors)), matrix: Some(matrix) }
    }

    fn passive(factors: &K) -> Self {
        Self { factors: Rc::new(Inverse(factors.clone())), matrix: None }
    }

    /// The factors of `A₀`.
    pub(in super::super) fn plain(&self) -> &K {
        &self.factors.0
    }

    /// The numbers of `A`, column after column.
    pub(in super::super) fn entries(&self) -> Vec<S> {
        let constants = || self.plain().entries().iter().map(|entry| S::constant(entry.value())).collect();
        self.matrix.as_ref().map_or_else(constants, columns)
    }

    /// `X ← A₀⁻¹ (B − Δ X)`, from the value of `X`.
    fn lift_solution<R: Dim, C: Dim>(
        &self,
        value: &OMatrix<K::Entry, R, C>,
        b: &Array2<S>,
    ) -> OMatrix<Num<K::Entry, S>, R, C>
    where
        DefaultAllocator: Allocator<R, C>,
    {
        let map: Rc<dyn LinearMap> = self.factors.clone();
        let solve = |b: &Array2<S>| from_columns(b.dim(), S::linear(&map, false, &columns(b)));
        let Some(delta) = self.matrix.as_ref().map(derivatives) else { return with_value(value, &solve(b)) };
        let step = |x: Array2<S>, _| solve(&minus(b, &times(&delta, &x)));
        with_value(value, &(0..S::ORDER).fold(constants(value), step))
    }

    pub(super) fn lift_inverse<D: Dim>(
        &self,
        value: &OMatrix<K::Entry, D, D>,
    ) -> OMatrix<Num<K::Entry, S>, D, D>
    where
        DefaultAllocator: Allocator<D, D>,
    {
        self.matrix.as_ref().map_or_else(|| value.map(Num::constant), |matrix| inverse(value, matrix))
    }
}

/// `Y ← Y₀ − Y₀ Δ Y`, from the value `Y₀` of the inverse of `a`.
pub(super) fn inverse<F: Field, S: Mode, D: Dim>(
    value: &OMatrix<F, D, D>,
    a: &Array2<S>,
) -> OMatrix<Num<F, S>, D, D>
where
    DefaultAllocator: Allocator<D, D>,
{
    let start = constants(value);
    let change = times(&start, &derivatives(a));
    with_value(value, &(0..S::ORDER).fold(start.clone(), |y, _| minus(&start, &times(&change, &y))))
}

/// `L ← L − L₀ Φ(L₀⁻¹ (L Lᵀ − A) L₀⁻ᵀ)`, where `Φ` keeps the lower triangle and halves the diagonal.
pub(super) fn lower<F: Field, S: Mode, D: DimMin<D, Output = D>>(
    factored: &Factored<Cholesky<F, D>, S>,
) -> OMatrix<Num<F, S>, D, D>
where
    DefaultAllocator: Allocator<D, D> + Allocator<D>,
{
    let value = factored.plain().l();
    let Some(a) = &factored.matrix else { return value.map(Num::constant) };
    let (order, _) = value.shape_generic();
    let whitening = constants(
        &value.solve_lower_triangular_unchecked(&OMatrix::<F, D, D>::identity_generic(order, order)),
    );
    let start = constants(&value);
    let step = |l: Array2<S>, _| {
        let residual = derivatives(&minus(&S::product(l.view(), l.t()), a));
        let whitened = S::product(times(&whitening, &residual).view(), whitening.t());
        let phi = Array2::from_shape_fn(a.dim(), |(i, j)| match i.cmp(&j) {
            Ordering::Greater => whitened[[i, j]],
            Ordering::Equal => (wide(whitened[[i, j]]) * 0.5).0,
            Ordering::Less => S::constant(0.0),
        });
        minus(&l, &times(&start, &phi))
    };
    with_value(&value, &(0..S::ORDER).fold(start.clone(), step))
}

/// A factorization in lifted code, where a passive one stays plain.
pub trait Receiver<K, S> {
    /// Its lifted form.
    fn __factored(&self) -> Cow<'_, Factored<K, S>>
    where
        Factored<K, S>: Clone;
}

impl<K, S> Receiver<K, S> for Factored<K, S> {
    fn __factored(&self) -> Cow<'_, Self>
    where
        Self: Clone,
    {
        Cow::Borrowed(self)
    }
}

macro_rules! solves {
    ($($name:ident)* -> $Out:ty, |$factored:ident, $b:ident| $value:expr) => {$(
        fn $name<R: Dim, C: Dim, P, L>(&self, _: In<S>, b: Argument<'_, F, S, R, C, P, L>) -> $Out
        where
            P: RawStorage<F, R, C> + Holding<Num<F, S>, With = L>,
            L: RawStorage<Num<F, S>, R, C> + Holding<F, With = P>,
            DefaultAllocator: Allocator<R, C>,
            ShapeConstraint: SameNumberOfRows<R, D>,
        {
            let ($factored, $b) = (self.__factored(), owned(b));
            $value
        }
    )*};
}

/// Methods of an LU factorization.
#[allow(missing_docs)]
pub trait LuMethods<F: Field, D: DimMin<D, Output = D>, S: Mode>: Receiver<LU<F, D, D>, S>
where
    DefaultAllocator: Allocator<D, D> + Allocator<D>,
{
    solves!(__solve_lifted __solve_mixed -> Option<OMatrix<Num<F, S>, R, C>>, |lu, b| {
        Some(lu.lift_solution(&lu.plain().solve(&b.map(Num::plain))?, &numbers(&b)))
    });
    fn __try_inverse_lifted(&self, _: In<S>) -> Option<OMatrix<Num<F, S>, D, D>> {
        let lu = self.__factored();
        Some(lu.lift_inverse(&lu.plain().try_inverse()?))
    }
}

/// Methods of a Cholesky factorization.
#[allow(missing_docs)]
pub trait CholeskyMethods<F: Field, D: DimMin<D, Output = D>, S: Mode>: Receiver<Cholesky<F, D>, S>
where
    DefaultAllocator: Allocator<D, D> + Allocator<D>,
{
    solves!(__solve_lifted __solve_mixed -> OMatrix<Num<F, S>, R, C>, |cholesky, b| {
        cholesky.lift_solution(&cholesky.plain().solve(&b.map(Num::plain)), &numbers(&b))
    });
    fn __inverse_lifted(&self, _: In<S>) -> OMatrix<Num<F, S>, D, D> {
        let cholesky = self.__factored();
        cholesky.lift_inverse(&cholesky.plain().inverse())
    }
    fn __l_lifted(&self, _: In<S>) -> OMatrix<Num<F, S>, D, D> {
        lower(&self.__factored())
    }
    fn __unpack_lifted(&self, mode: In<S>) -> OMatrix<Num<F, S>, D, D> {
        self.__l_lifted(mode)
    }
    fn __determinant_lifted(&self, mode: In<S>) -> Num<F, S> {
        Cholesky::pack_dirty(self.__l_lifted(mode)).determinant()
    }
    fn __ln_determinant_lifted(&self, mode: In<S>) -> Num<F, S> {
        Cholesky::pack_dirty(self.__l_lifted(mode)).ln_determinant()
    }
}

macro_rules! factorizations {
    ($($K:ty: $Methods:ident;)*) => {$(
        factorizations!(@impl [] $Methods<F, D, S>, $K {});
        factorizations!(@impl [] $Methods<F, D, S>, Factored<$K, S> {});
        factorizations!(@impl [] Receiver<Self, S>, $K {
            fn __factored(&self) -> Cow<'_, Factored<Self, S>> {
                Cow::Owned(Factored::passive(self))
            }
        });
        factorizations!(@impl [] Lift<S>, $K {
            type With = Factored<Self, S>;
        });
        factorizations!(@impl ['h,] Convert<'h, S>, $K {
            fn up(&self, _: &Hold, leaf: &mut impl FnMut(f64) -> S) -> Self::With {
                let (n, entries) = (self.order(), self.entries());
                let numbers: Vec<S> = entries.iter().map(|entry| leaf(entry.value())).collect();
                let factors = updated(self, &entries, numbers.iter().map(|number| number.value()));
                Factored::new(factors, from_columns((n, n), numbers))
            }
            fn up_constant(&self, _: &Hold) -> Self::With {
                Factored::passive(self)
            }
            fn down(lifted: &Self::With, _: &Hold, leaf: &mut impl FnMut(S) -> f64) -> Self {
                let numbers = lifted.entries();
                let entries: Vec<F> = numbers.iter().map(|number| F::of(number.value())).collect();
                updated(lifted.plain(), &entries, numbers.into_iter().map(leaf))
            }
        });
        factorizations!(@impl [] Store<S, Factored<Self, S>>, $K {
            fn store(&mut self, lifted: &Factored<Self, S>, leaf: &mut impl FnMut(S) -> f64) {
                *self = Self::down(lifted, &Hold::new(), leaf);
            }
        });
    )*};
    (@impl [$($lifetime:tt)*] $Trait:path, $Type:ty { $($items:tt)* }) => {
        impl<$($lifetime)* F: Field, D: DimMin<D, Output = D>, S: Mode> $Trait for $Type
        where
            DefaultAllocator: Allocator<D, D> + Allocator<D>,
        {
            $($items)*
        }
    };
}
factorizations! {
    LU<F, D, D>: LuMethods;
    Cholesky<F, D>: CholeskyMethods;
}

impl<K, S> Lower for Factored<K, S> {
    type Plain = K;
}

/// `factors`, or new ones if a conversion has changed the entries of their matrix.
fn updated<K: Factors>(factors: &K, entries: &[K::Entry], converted: impl Iterator<Item = f64>) -> K {
    let converted: Vec<K::Entry> = converted.map(Real::of).collect();
    if converted == entries { factors.clone() } else { factors.of_entries(&converted) }
}

/// The numbers of a lifted matrix.
pub(super) fn numbers<F: Field, S: Mode, R: Dim, C: Dim>(matrix: &OMatrix<Num<F, S>, R, C>) -> Array2<S>
where
    DefaultAllocator: Allocator<R, C>,
{
    from_columns(matrix.shape(), matrix.iter().map(|entry| entry.0).collect())
}

fn constants<F: Field, S: Mode, R: Dim, C: Dim>(value: &OMatrix<F, R, C>) -> Array2<S>
where
    DefaultAllocator: Allocator<R, C>,
{
    numbers(&value.map(Num::constant))
}

/// A lifted matrix with exactly the value that plain code gives, and the derivatives of `numbers`.
fn with_value<F: Field, S: Mode, R: Dim, C: Dim>(
    value: &OMatrix<F, R, C>,
    numbers: &Array2<S>,
) -> OMatrix<Num<F, S>, R, C>
where
    DefaultAllocator: Allocator<R, C>,
{
    value.map_with_location(|i, j, value| Num::new(numbers[[i, j]].with_value(value.value())))
}

fn derivatives<S: Mode>(a: &Array2<S>) -> Array2<S> {
    a.mapv(|entry| entry.with_value(0.0))
}

fn times<S: Mode>(a: &Array2<S>, b: &Array2<S>) -> Array2<S> {
    S::product(a.view(), b.view())
}

fn minus<S: Mode>(a: &Array2<S>, b: &Array2<S>) -> Array2<S> {
    Array2::from_shape_fn(a.dim(), |at| (wide(a[at]) - wide(b[at])).0)
}

fn columns<S: Mode>(a: &Array2<S>) -> Vec<S> {
    a.t().iter().copied().collect()
}

fn from_columns<S>(shape: (usize, usize), entries: Vec<S>) -> Array2<S> {
    Array2::from_shape_vec(shape.f(), entries).expect("an entry for each row and column")
}
