//! The rules that the routines of levels 2 and 3 come down to. [`Storage`] says what `M` is.
//!
//! | rule | adjoint |
//! | --- | --- |
//! | [`scale`]: `Y ← β Y` | `β̄ += ⟨Ȳ, Y⟩`; `Ȳ ← β Ȳ` |
//! | [`product`]: `Y ← α M X + β Y` | `M̄ += α Ȳ Xᵀ`; `W = Mᵀ Ȳ`; `X̄ += α W`; `ᾱ += ⟨W, X⟩` |
//! | [`update`]: `M ← α U Vᵀ + β M` | `Ū += α M̄ V`; `V̄ += α M̄ᵀ U`; `ᾱ += ⟨M̄ V, U⟩` |
//! | [`solve`]: `X ← α M⁻¹ X` | `Z = M⁻ᵀ X̄`; `M̄ −= Z Xᵀ`, with the new `X`; `X̄ ← α Z` |
//!
//! They follow Jonasson et al., "Algorithm 1005: Fortran subroutines for reverse mode algorithmic
//! differentiation of BLAS matrix operations". Here a triangular `M̄` is a level 3 product too.

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis};

use crate::dense::{self, Layout, Scalar, Storage, Structure, add_guarded, inner_guarded};
use crate::intrinsic::{Factor, Input, Kept, Output, Place, Slots, constant};
use crate::tangent::Inert;

/// The pullback of a routine that returns nothing.
pub trait Pullback<T>: FnOnce(&mut Slots<T>, Inert) {}
impl<T, P: FnOnce(&mut Slots<T>, Inert)> Pullback<T> for P {}

/// What the rule of a routine that returns nothing gives.
pub fn done<T, P: FnOnce(&mut Slots<T>)>(pullback: P) -> ((), impl Pullback<T> + use<T, P>) {
    ((), move |slots: &mut Slots<T>, _| pullback(slots))
}

/// An operand with the name that its routine gives it.
pub type Named<'a, T> = (&'static str, Input<'a, T>);

/// Panics unless the two operands fit together.
#[inline(always)]
#[track_caller]
pub fn fit<T: Scalar>(routine: &str, fits: bool, (p, first): Named<T>, (q, second): Named<T>) {
    assert!(
        fits,
        "`{routine}`: `{p}` of shape {} does not fit `{q}` of shape {}",
        first.shape(),
        second.shape()
    );
}

/// The storage of a square matrix with a row for each of `x`, once `m` is seen to have its shape.
#[track_caller]
pub fn square<T: Scalar>(
    routine: &str,
    layout: Layout,
    structure: Structure,
    m: Named<T>,
    x: Named<T>,
) -> Storage {
    let n = x.1.view.nrows();
    let storage = Storage::new(layout, structure, (n, n));
    fit(routine, m.1.view.dim() == storage.array_dim(), m, x);
    storage
}

/// `Y ← β Y` on the entries that are stored. The pullback takes `Ȳ`.
#[inline(always)]
pub fn scale<T: Scalar>(
    stored: Storage,
    beta: Factor<T>,
    y: &mut Output<T>,
) -> impl FnOnce(&mut Slots<T>, ArrayViewMut2<T>) + use<T> {
    let is_one = dense::is_plain(beta.value, T::one());
    let scale = move |mut y: ArrayViewMut2<T>| match stored.structure {
        Structure::General => dense::scale(beta.value, &mut y),
        _ => (0..stored.dim().1).for_each(|j| dense::scale(beta.value, &mut stored.column(y.view_mut(), j))),
    };
    // What a zero `β` ignores must not reach `β̄` either.
    let ignored = |y: T| beta.value.size() == 0.0 && !y.size().is_finite();
    let old = beta.place.active.then(|| y.view.mapv(|y| if ignored(y) { T::zero() } else { y }));
    if !is_one {
        scale(y.view.view_mut());
    }
    move |slots, y_bar| {
        if let Some(old) = old {
            for j in 0..stored.dim().1 {
                let (y_bar, old) = (stored.column(y_bar.view(), j), stored.column(old.view(), j));
                slots.add(beta.place, inner_guarded(&y_bar, &old));
            }
        }
        if !is_one {
            scale(y_bar);
        }
    }
}

/// `Y ← α M X + β Y`.
#[inline(always)]
pub fn product<T: Scalar>(
    storage: Storage,
    alpha: Factor<T>,
    m: Input<T>,
    x: Input<T>,
    beta: Factor<T>,
    mut y: Output<T>,
) -> ((), impl Pullback<T> + use<T>) {
    let unscale = scale(Storage::general(y.view.dim()), beta, &mut y);
    let (term, y) = (Term::add(storage, alpha, m, x, y.view), y.place);
    done(move |slots| {
        slots.with_seed(y, |slots, y_bar| {
            term.pull(slots, y_bar.view());
            unscale(slots, y_bar);
        });
    })
}

/// `X ← α M X`.
pub fn product_in_place<T: Scalar>(
    storage: Storage,
    alpha: Factor<T>,
    m: Input<T>,
    mut x: Output<T>,
) -> ((), impl Pullback<T> + use<T>) {
    let (old, place) = (take(&mut x.view), x.place);
    let term = Term::add(storage, alpha, m, Input::at(old.view(), place), x.view);
    done(move |slots| {
        if let Some(seed) = slots.bar(place).as_mut().map(take) {
            term.pull(slots, seed.view());
        }
    })
}

/// `X ← α M⁻¹ X`, for a triangular `M`.
pub fn solve<T: Scalar>(
    storage: Storage,
    alpha: Factor<T>,
    m: Input<T>,
    mut x: Output<T>,
) -> ((), impl Pullback<T> + use<T>) {
    let unscale = scale(Storage::general(x.view.dim()), alpha, &mut x);
    if !dense::is_plain(alpha.value, T::zero()) {
        constant::solve(storage, m, x.view.view_mut());
    }
    let (m, x) = (m.keep(x.place.active), x.input().keep(m.place.active));
    done(move |slots| {
        slots.with_seed(x.place, |slots, mut z| {
            // A result that was not used may be that of a singular matrix.
            if z.iter().all(|&z| dense::is_plain(z, T::zero())) {
                return;
            }
            storage.t().solve(m.view(slots), z.view_mut());
            if m.place.active {
                let x = x.view(slots);
                slots.update(m.place, |m_bar| storage.add_outer_guarded(-T::one(), z.view(), x, m_bar));
            }
            unscale(slots, z);
        });
    })
}

/// `M ← α U Vᵀ + β M`. If `M` is symmetric, the term is `α (U Vᵀ + V Uᵀ)`, or `α U Uᵀ` without a `V`.
pub fn update<'a, T: Scalar>(
    storage: Storage,
    alpha: Factor<T>,
    u: Input<'a, T>,
    v: Option<Input<'a, T>>,
    beta: Factor<T>,
    mut m: Output<T>,
) -> ((), impl Pullback<T> + use<T>) {
    let (symmetric, paired, v) = (storage.structure != Structure::General, v.is_some(), v.unwrap_or(u));
    let unscale = scale(storage, beta, &mut m);
    storage.unmirrored().add_outer(alpha.value, u.view, v.view, m.view.view_mut());
    if symmetric && paired {
        storage.unmirrored().add_outer(alpha.value, v.view, u.view, m.view.view_mut());
    }
    let (m, by_alpha) = (m.place, alpha.place.active);
    let (u, v) = (u.keep(v.place.active || by_alpha), paired.then(|| v.keep(u.place.active || by_alpha)));
    done(move |slots| {
        slots.with_seed(m, |slots, mut m_bar| {
            // Both operands meet M̄ + M̄ᵀ, which is the symmetric matrix with its diagonal doubled.
            let two = T::one() + T::one();
            let diagonal = || (0..storage.dim().0).filter(|_| symmetric).map(|j| storage.position(j, j));
            diagonal().for_each(|at| m_bar[at] *= two);
            if u.place.active || by_alpha {
                let weight = if paired { T::one() } else { T::one() / two };
                pull(slots, storage, m_bar.view(), v.as_ref().unwrap_or(&u).view(slots), alpha, weight, &u);
            }
            if let Some(v) = v.as_ref().filter(|v| v.place.active) {
                let alpha = Factor::new(alpha.value, Place::NOWHERE);
                pull(slots, storage.t(), m_bar.view(), u.view(slots), alpha, T::one(), v);
            }
            diagonal().for_each(|at| m_bar[at] /= two);
            unscale(slots, m_bar);
        });
    })
}

/// What the adjoint of a term `α M X` needs.
pub struct Term<T> {
    storage: Storage,
    alpha: Factor<T>,
    m: Kept<T>,
    x: Kept<T>,
    /// `M` and `X` are known to be finite, so that only a seed that is not needs guarded products.
    finite: bool,
}

impl<T: Scalar> Term<T> {
    /// `Y += α M X`.
    #[inline(always)]
    pub fn add(
        storage: Storage,
        alpha: Factor<T>,
        m: Input<T>,
        x: Input<T>,
        mut y: ArrayViewMut2<T>,
    ) -> Self {
        constant::multiply(storage, alpha.value, m, x, y.view_mut());
        // An entry of a full M that is not finite spoils a whole row of Y, and one of X a whole column.
        let edge = |axis| dense::all_finite(&y.slice_axis(Axis(axis), (..1).into()));
        let finite = (m.place.active || x.place.active)
            && (storage.layout, storage.structure) == (Layout::Full, Structure::General)
            && alpha.value.size().is_normal()
            && !y.is_empty()
            && edge(1)
            && (y.ncols() == 1 || edge(0));
        let by_alpha = alpha.place.active;
        Self {
            storage,
            alpha,
            m: m.keep(x.place.active || by_alpha),
            x: x.keep(m.place.active || by_alpha),
            finite,
        }
    }

    /// Adds to `ᾱ`, `M̄` and `X̄`.
    pub fn pull(&self, slots: &mut Slots<T>, y_bar: ArrayView2<T>) {
        let Self { storage, alpha, m, x, finite } = self;
        let guarded = !(*finite && dense::all_finite(&y_bar));
        if m.place.active {
            let (x, add) =
                (x.view(slots), if guarded { Storage::add_outer_guarded } else { Storage::add_outer });
            slots.update(m.place, |m_bar| add(*storage, alpha.value, y_bar, x, m_bar));
        }
        if alpha.place.active || x.place.active && guarded {
            pull(slots, storage.t(), m.view(slots), y_bar, *alpha, T::one(), x);
        } else if x.place.active {
            let m = m.view(slots);
            slots.update(x.place, |x_bar| storage.t().multiply(alpha.value, m, y_bar, x_bar));
        }
    }
}

/// With `W = P Q`: `X̄ += α W`, and `ᾱ += weight ⟨W, X⟩`.
fn pull<T: Scalar>(
    slots: &mut Slots<T>,
    storage: Storage,
    p: ArrayView2<T>,
    q: ArrayView2<T>,
    alpha: Factor<T>,
    weight: T,
    x: &Kept<T>,
) {
    if alpha.place.active {
        let mut w = Array2::zeros((storage.dim().0, q.ncols()));
        storage.multiply_guarded(T::one(), p, q, w.view_mut());
        let alpha_bar = weight * inner_guarded(&w, &x.view(slots));
        slots.add(alpha.place, alpha_bar);
        slots.update(x.place, |mut x_bar| add_guarded(alpha.value, &w, &mut x_bar));
    } else if let Some(x_bar) = slots.bar(x.place) {
        storage.multiply_guarded(alpha.value, p, q, x_bar);
    }
}

/// Moves the entries out, and leaves zeros.
fn take<T: Scalar>(array: &mut ArrayViewMut2<T>) -> Array2<T> {
    array.map_mut(|entry| std::mem::replace(entry, T::zero()))
}
