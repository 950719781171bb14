//! Factorizations as values: factor once, and solve often.
//!
//! Such a value stands for its matrix. Its tangent is the matrix's, so the adjoint of `new` only passes that on,
//! and each solve adds an outer product to it. Flattened, its floats are the entries of `Δ`: all zero.

use std::fmt;
use std::sync::Arc;

use ndarray::{Array, Array2, ArrayRef, ArrayRef2, Axis};

use super::determinant::lu_log_det;
use super::factored::{Factored, change};
use super::factors::{self, CholeskyRule, LuRule, QrRule};
use super::solves::solve_with;
use super::system::{Factor, Symmetric, System};
use crate::dense::{DenseCholesky, DenseLu, DenseQr, RealScalar, product};
use crate::direct::Life;
use crate::dot::Receiver;
use crate::error::Error;
use crate::flag::Flag;
use crate::intrinsic::{Columns, Input, Place, Slot, Slots};
use crate::lift::{Arg, Convert, Hold, In, Lift, Lower, Store};
use crate::mode::Mode;
use crate::num::Num;
use crate::scalar::{Local, Real, Sealed};
use crate::tangent::{Adjoint, Bar, Differentiable, Inert};

/// Defines the type, its constructor, and what makes it a value of differentiated code.
macro_rules! factorization {
    ($(#[$doc:meta])* $Name:ident($System:ty); $(#[$new:meta])* new) => {
        $(#[$doc])*
        #[derive(Clone)]
        pub struct $Name<T = f64>(Factored<$System, T>);

        impl<T: RealScalar> $Name<T> {
            $(#[$new])*
            pub fn new(a: &ArrayRef2<T>) -> Result<Self, Error> {
                Factored::new(a.view()).map(Self)
            }

            #[doc(hidden)]
            #[allow(clippy::type_complexity)]
            pub fn __new_forward<A: Life>(a: &ArrayRef2<T>, _: A) -> (
                Result<Self, Error>,
                impl FnOnce(Option<&ArrayRef2<T>>, Option<&mut ArrayRef2<T>>, Option<Array2<T>>) + use<T, A>,
            ) {
                (Self::new(a), |_, a_bar, seed| a_bar.into_iter().zip(seed).for_each(|(a_bar, seed)| a_bar.absorb(seed)))
            }

            #[doc(hidden)]
            pub fn __new_by_path<S: Mode>(
                _: In<S>,
                a: Arg<&ArrayRef2<T>, &ArrayRef2<Num<T, S>>>,
            ) -> Result<$Name<Num<T, S>>, Error> {
                match a {
                    Arg::Plain(a) => Self::new(a).map(|plain| $Name(plain.0.constant())),
                    Arg::Live(a) => $Name::new(a),
                }
            }
        }

        impl<T> fmt::Debug for $Name<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($Name)).field("dim", &self.0.system.dim()).finish_non_exhaustive()
            }
        }

        impl<T: RealScalar> Differentiable for $Name<T> {
            type Tangent = Array2<T>;
            type Handle = Array2<T>;
            fn tangent_shape(&self) -> ndarray::Ix2 {
                self.0.shape()
            }
        }

        impl<F: Real, S: Mode> Lift<S> for $Name<F> {
            type With = $Name<Num<F, S>>;
        }

        impl<F, S> Lower for $Name<Num<F, S>> {
            type Plain = $Name<F>;
        }

        impl<F: RealScalar, S: Mode> Convert<'_, S> for $Name<F> {
            fn up(&self, _: &Hold, leaf: &mut impl FnMut(f64) -> S) -> Self::With {
                $Name(self.0.up(leaf))
            }
            fn down(lifted: &Self::With, _: &Hold, leaf: &mut impl FnMut(S) -> f64) -> Self {
                Self(Factored::down(&lifted.0, leaf))
            }
        }

        impl<F: RealScalar, S: Mode> Store<S, $Name<Num<F, S>>> for $Name<F> {
            fn store(&mut self, lifted: &$Name<Num<F, S>>, leaf: &mut impl FnMut(S) -> f64) {
                self.0 = Factored::down(&lifted.0, leaf);
            }
        }
    };
}

/// Defines a method that solves, in its four forms.
macro_rules! solve {
    ($Name:ident, transposed: $transposed:literal; $(#[$doc:meta])* $name:ident $forward:ident $lifted:ident $mixed:ident) => {
        impl<T: RealScalar> $Name<T> {
            $(#[$doc])*
            ///
            /// # Errors
            /// If `b` does not fit the matrix.
            pub fn $name<D: Columns>(&self, b: &ArrayRef<T, D>) -> Result<Array<T, D>, Error> {
                solve_with(Ok(self.0.clone()), Place::NOWHERE, Input::new(b, Place::NOWHERE), $transposed).0
            }

            #[doc(hidden)]
            #[allow(clippy::type_complexity)]
            pub fn $forward<D: Columns, A: Life, B: Life>(&self, _: A, b: &ArrayRef<T, D>, _: B) -> (
                Result<Array<T, D>, Error>,
                impl FnOnce(
                    Option<&Self>,
                    Option<&mut Array2<T>>,
                    Option<&ArrayRef<T, D>>,
                    Option<&mut ArrayRef<T, D>>,
                    Option<Array<T, D>>,
                ) + use<T, D, A, B>,
            ) {
                let (b, shape) = (Input::new(b, Place::of::<B>(1)), self.0.shape());
                let (x, pullback) = solve_with(Ok(self.0.clone()), Place::of::<A>(0), b, $transposed);
                (x, move |_, a_bar, _, b_bar, seed| {
                    let a_bar = conformed(a_bar, shape).filter(|_| A::Active::ON);
                    Slots::run(&mut [Slot::new(None, a_bar), Slot::new(None, b_bar)], seed, pullback);
                })
            }

            #[doc(hidden)]
            #[allow(clippy::type_complexity)]
            pub fn $lifted<S: Mode, D: Columns>(
                &self,
                mode: In<S>,
                b: Arg<&ArrayRef<T::Plain, D>, &ArrayRef<T::Lifted, D>>,
            ) -> Result<Array<T::Lifted, D>, Error>
            where
                T: Receiver<S, Lifted: RealScalar>,
            {
                $Name(self.0.lifted()).$name(b.shared(mode, &Hold::new(), &mut None))
            }

            #[doc(hidden)]
            #[allow(clippy::type_complexity)]
            pub fn $mixed<S: Mode, D: Columns>(
                &self,
                mode: In<S>,
                b: Arg<&ArrayRef<T, D>, &ArrayRef<Num<T, S>, D>>,
            ) -> Result<Array<Num<T, S>, D>, Error>
            where
                Local<T>: Sealed,
            {
                $Name(self.0.constant()).$name(b.shared(mode, &Hold::new(), &mut None))
            }
        }
    };
}

/// Defines a method without arguments, given its value and how its seed adds to `Ā`.
macro_rules! property {
    (
        $Name:ident; $(#[$doc:meta])* $name:ident $forward:ident $lifted:ident -> $Result:ident,
        |$this:ident| $value:expr, |$seed:pat_param, $a_bar:pat_param| $pull:expr
    ) => {
        impl<T: RealScalar> $Name<T> {
            $(#[$doc])*
            pub fn $name(&self) -> $Result<T> {
                let $this = &self.0;
                $value
            }

            #[doc(hidden)]
            #[allow(clippy::type_complexity)]
            pub fn $forward<A: Life>(&self, _: A) -> (
                $Result<T>,
                impl FnOnce(Option<&Self>, Option<&mut Array2<T>>, $Result<T>) + use<T, A>,
            ) {
                let factored = self.0.clone();
                (self.$name(), move |_, a_bar, $seed| {
                    let $this = &factored;
                    if let Some($a_bar) = conformed(a_bar, $this.shape()).map(|a_bar| a_bar.view_mut()) {
                        $pull
                    }
                })
            }

            #[doc(hidden)]
            pub fn $lifted<S: Mode>(&self, _: In<S>) -> $Result<T::Lifted>
            where
                T: Receiver<S, Lifted: RealScalar>,
            {
                $Name(self.0.lifted()).$name()
            }
        }
    };
}

/// Defines a method that returns part `$k` of a decomposition.
macro_rules! factor {
    ($Name:ident; $(#[$doc:meta])* $name:ident $forward:ident $lifted:ident = $parts:ident[$k:literal]) => {
        property! {
            $Name; $(#[$doc])* $name $forward $lifted -> Array2,
            |this| std::mem::take(&mut $parts(this).1[$k]),
            |seed, a_bar| {
                let (rule, parts) = $parts(this);
                let mut seeds = parts.each_ref().map(|_| Array2::default((0, 0)));
                seeds[$k] = seed;
                factors::pull(&rule, Some(parts), seeds, Some(a_bar));
            }
        }
    };
}

type SignAndLog<T> = (T, T);

factorization! {
    /// The factors `L U = P A` of a square matrix. Clones share them.
    ///
    /// It is differentiable, and its tangent is that of the matrix. Each solve, and each of its derivatives,
    /// costs O(n²).
    ///
    /// ```
    /// use costate::linalg::Lu;
    /// use costate::ndarray::{Array1, Array2, array};
    /// use costate::{Error, differentiate};
    ///
    /// /// Implicit Euler steps.
    /// #[differentiate]
    /// fn decay(system: &Array2<f64>, start: &Array1<f64>, steps: usize) -> Result<f64, Error> {
    ///     let lu = Lu::new(system)?;
    ///     let mut state = start.clone();
    ///     for _ in 0..steps {
    ///         state = lu.solve(&state)?;
    ///     }
    ///     Ok(state[0])
    /// }
    ///
    /// let (value, (by_system, _)) = decay::gradient(&array![[2.0]], &array![8.0], 3)?;
    /// assert_eq!((value, by_system), (1.0, array![[-1.5]]));
    /// # Ok::<(), Error>(())
    /// ```
    Lu(DenseLu);
    /// Factors `a`.
    ///
    /// # Errors
    /// If `a` is singular to working precision, not finite or not square.
    new
}
solve!(Lu, transposed: false; /** `A⁻¹ b`, for a vector or a matrix `b`. */ solve __solve_forward __solve_lifted __solve_mixed);
solve! {
    Lu, transposed: true;
    /// `A⁻ᵀ b`, for a vector or a matrix `b`.
    solve_transposed __solve_transposed_forward __solve_transposed_lifted __solve_transposed_mixed
}
property! {
    Lu;
    /// The determinant as `(sign, ln |det|)`.
    log_det __log_det_forward __log_det_lifted -> SignAndLog,
    |this| lu_log_det(this),
    |(_, seed), a_bar| this.pull_log_det(seed, a_bar)
}
factor!(Lu; /** `L`: lower triangular, with ones on its diagonal. */ l __l_forward __l_lifted = lu_parts[0]);
factor!(Lu; /** `U`: upper triangular. */ u __u_forward __u_lifted = lu_parts[1]);

impl<T: RealScalar> Lu<T> {
    /// `P`: row `i` of `L U` is row `permutation()[i]` of `A`.
    pub fn permutation(&self) -> Vec<usize> {
        self.0.system.row_order().to_vec()
    }

    #[doc(hidden)]
    #[allow(clippy::type_complexity)]
    pub fn __permutation_forward<A: Life>(
        &self,
        _: A,
    ) -> (Vec<usize>, impl FnOnce(Option<&Self>, Option<&mut Array2<T>>, Vec<Inert>) + use<T, A>) {
        let shape = self.0.shape();
        (self.permutation(), move |_, a_bar, _| drop(conformed(a_bar, shape)))
    }

    #[doc(hidden)]
    pub fn __permutation_lifted<S: Mode>(&self, _: In<S>) -> Vec<usize> {
        self.permutation()
    }
}

fn lu_parts<T: RealScalar>(lu: &Factored<DenseLu, T>) -> (LuRule, [Array2<T>; 2]) {
    let rule = LuRule(Arc::clone(&lu.system));
    let parts = lu.parts(&rule, lu.system.factors().into());
    (rule, parts)
}

factorization! {
    /// The factor `L Lᵀ = A` of a symmetric positive definite matrix. It is used as [`Lu`] is.
    ///
    /// ```
    /// use costate::linalg::Cholesky;
    /// use costate::ndarray::array;
    ///
    /// let factor = Cholesky::new(&array![[4.0, 0.0], [2.0, 2.0]])?;
    /// assert_eq!(factor.l(), array![[2.0, 0.0], [1.0, 1.0]]);
    /// assert_eq!(factor.solve(&array![6.0, 4.0])?, array![1.0, 1.0]);
    /// # Ok::<(), costate::Error>(())
    /// ```
    Cholesky(Symmetric<DenseCholesky>);
    /// Factors the symmetric matrix that has the lower triangle of `a`.
    ///
    /// # Errors
    /// If that is not positive definite, or not square.
    new
}
solve!(Cholesky, transposed: false; /** `A⁻¹ b`, for a vector or a matrix `b`. */ solve __solve_forward __solve_lifted __solve_mixed);
property! {
    Cholesky;
    /// The determinant as `(sign, ln |det|)`, where the sign is 1.
    log_det __log_det_forward __log_det_lifted -> SignAndLog,
    |this| (T::one(), T::of(2.0 * this.system.0.lower().diag().mapv(f64::ln).sum()) + this.log_det_change()),
    |(_, seed), a_bar| this.pull_log_det(seed, a_bar)
}
factor!(Cholesky; /** `L`: lower triangular, with a positive diagonal. */ l __l_forward __l_lifted = cholesky_parts[0]);

fn cholesky_parts<T: RealScalar>(
    cholesky: &Factored<Symmetric<DenseCholesky>, T>,
) -> (CholeskyRule, [Array2<T>; 1]) {
    (CholeskyRule, cholesky.parts(&CholeskyRule, [cholesky.system.0.lower().to_owned()]))
}

factorization! {
    /// The thin factors `Q R = A` of a matrix that is tall or square. It is used as [`Lu`] is.
    ///
    /// ```
    /// use costate::linalg::Qr;
    /// use costate::ndarray::{Array1, array};
    ///
    /// let line: Array1<f64> = Qr::new(&array![[1.0, 0.0], [1.0, 1.0], [1.0, 2.0]])?.solve(&array![1.0, 3.0, 5.0])?;
    /// assert!((line[0] - 1.0).abs() + (line[1] - 2.0).abs() < 1e-14);
    /// # Ok::<(), costate::Error>(())
    /// ```
    Qr(DenseQr);
    /// Factors `a`.
    ///
    /// # Errors
    /// If `a` is wide, lacks full rank, or is not finite.
    new
}
solve! {
    Qr, transposed: false;
    /// The `x` that minimises `‖A x − b‖`, for a vector or a matrix `b`.
    solve __solve_forward __solve_lifted __solve_mixed
}
solve! {
    Qr, transposed: true;
    /// The shortest `x` that solves `Aᵀ x = b`, for a vector or a matrix `b`.
    solve_transposed __solve_transposed_forward __solve_transposed_lifted __solve_transposed_mixed
}
factor!(Qr; /** `Q`: of the shape of `A`, with orthonormal columns. */ q __q_forward __q_lifted = qr_parts[0]);
factor!(Qr; /** `R`: square and upper triangular, with a positive diagonal. */ r __r_forward __r_lifted = qr_parts[1]);

fn qr_parts<T: RealScalar>(qr: &Factored<DenseQr, T>) -> (QrRule, [Array2<T>; 2]) {
    (QrRule, qr.parts(&QrRule, [qr.system.q.clone(), qr.system.r.clone()]))
}

/// A receiver's handle may arrive without a shape.
fn conformed<T: RealScalar>(a_bar: Option<&mut Array2<T>>, shape: ndarray::Ix2) -> Option<&mut ArrayRef2<T>> {
    a_bar.map(|a_bar| {
        a_bar.conform(shape);
        &mut **a_bar
    })
}

/// A system whose factors give its matrix back.
trait Rebuild: Factor {
    fn matrix(&self) -> Array2<f64>;
}

impl Rebuild for DenseLu {
    fn matrix(&self) -> Array2<f64> {
        let ((l, u), mut rows) = (self.factors(), Vec::from_iter(0..self.size()));
        rows.sort_by_key(|&row| self.row_order()[row]);
        product(l.view(), u.view()).select(Axis(0), &rows)
    }
}

impl Rebuild for Symmetric<DenseCholesky> {
    fn matrix(&self) -> Array2<f64> {
        product(self.0.lower(), self.0.lower().t())
    }
}

impl Rebuild for DenseQr {
    fn matrix(&self) -> Array2<f64> {
        product(self.q.view(), self.r.view())
    }
}

impl<K: System, T: RealScalar> Factored<K, T> {
    fn shape(&self) -> ndarray::Ix2 {
        ndarray::IntoDimension::into_dimension(self.system.dim())
    }

    fn constant<U>(&self) -> Factored<K, U> {
        Factored { system: Arc::clone(&self.system), delta: None }
    }

    /// The same factors as a receiver in lifted code, where only a `#[passive]` field is not lifted already.
    fn lifted<U: RealScalar>(&self) -> Factored<K, U> {
        (self as &dyn std::any::Any).downcast_ref().cloned().unwrap_or_else(|| self.constant())
    }

    fn up<S: Mode>(&self, leaf: &mut impl FnMut(f64) -> S) -> Factored<K, Num<T, S>>
    where
        K: Rebuild,
    {
        let delta = Array2::from_shape_simple_fn(self.system.dim(), || Num::new(leaf(0.0)));
        Factored {
            system: moved(&self.system, delta.mapv(|entry| entry.0.value())),
            delta: change(delta.view()),
        }
    }

    fn down<S: Mode>(lifted: &Factored<K, Num<T, S>>, leaf: &mut impl FnMut(S) -> f64) -> Self
    where
        K: Rebuild,
    {
        let entry = |at| lifted.delta.as_ref().map_or(S::constant(0.0), |delta| delta[at].0);
        let step = Array2::from_shape_fn(lifted.system.dim(), |at: (usize, usize)| leaf(entry(at)));
        Self { system: moved(&lifted.system, step), delta: None }
    }
}

/// The factors of `A + step`. Only finite differences take a step that is not zero.
fn moved<K: Rebuild>(system: &Arc<K>, step: Array2<f64>) -> Arc<K> {
    if step.iter().all(|&entry| entry == 0.0) {
        return Arc::clone(system);
    }
    let moved = K::new((step + system.matrix()).view());
    Arc::new(
        moved.unwrap_or_else(|error| panic!("cannot take a finite difference of a factorization: {error}")),
    )
}
