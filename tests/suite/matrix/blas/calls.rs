//! Runs a case through a routine's `__forward`, or its `__lifted`.

use costate::__private::direct::{Life, Mark, Volatile};
use costate::__private::flag::{Flag, No, Yes};
use costate::__private::lift::{Arg, In};
use costate::__private::mode::{Dual, Mode, Recording, Var};
use costate::__private::num::Num;
use costate::__private::scalar::Real;
use costate::blas::{self, RealScalar, Scalar};
use costate::ndarray::{Array2, ArrayViewMut2, ShapeBuilder, Zip, s};
use num_complex::{Complex, Complex64};

use super::cases::Case;
use super::{Operands, Point, Run};

/// A float that carries a tangent.
pub type Tangents<F> = Num<F, Dual<f64>>;

/// The operands after a call and their adjoints after its pullback, each with its tangent.
pub struct Outcome {
    pub values: Operands,
    pub tangents: Operands,
    pub adjoints: Operands,
    pub adjoint_tangents: Operands,
}

/// Whether the scalars are active, the first array that is only read, and the second.
#[derive(Clone, Copy, Debug)]
pub struct Lives(pub [bool; 3]);

/// The table of calls. Each argument is an option, or an operand with its kind and the name of its life.
macro_rules! routines {
    (holomorphic: $each:ident $context:tt) => {
        $each! { $context
            scal(scalar A, out_vector);
            axpy(scalar A, vector P, out_vector);
            copy(vector P, out_vector);
            swap(out_vector, out_vector);
            dot(vector P, vector Q);
            rot(out_vector, out_vector, scalar A, scalar A);
            gemv(scalar A, matrix P, vector Q, scalar A, out_vector);
            gbmv([trans kl ku] scalar A, matrix P, vector Q, scalar A, out_vector);
            symv([uplo] scalar A, matrix P, vector Q, scalar A, out_vector);
            sbmv([uplo] scalar A, matrix P, vector Q, scalar A, out_vector);
            spmv([uplo] scalar A, vector P, vector Q, scalar A, out_vector);
            trmv([uplo diag] matrix P, out_vector);
            tbmv([uplo trans diag] matrix P, out_vector);
            tpmv([uplo trans diag] vector P, out_vector);
            trsv([uplo diag] matrix P, out_vector);
            tbsv([uplo trans diag] matrix P, out_vector);
            tpsv([uplo trans diag] vector P, out_vector);
            ger(scalar A, vector P, vector Q, out_matrix);
            syr([uplo] scalar A, vector P, out_matrix);
            spr([uplo] scalar A, vector P, out_vector);
            syr2([uplo] scalar A, vector P, vector Q, out_matrix);
            spr2([uplo] scalar A, vector P, vector Q, out_vector);
            gemm(scalar A, matrix P, matrix Q, scalar A, out_matrix);
            symm([side uplo] scalar A, matrix P, matrix Q, scalar A, out_matrix);
            trmm([side uplo diag] scalar A, matrix P, out_matrix);
            trsm([side uplo diag] scalar A, matrix P, out_matrix);
            syrk([uplo] scalar A, matrix P, scalar A, out_matrix);
            syr2k([uplo] scalar A, matrix P, matrix Q, scalar A, out_matrix);
        }
    };
    (real: $each:ident $context:tt) => {
        $each! { $context
            nrm2(vector P);
            asum(vector P);
            rotm(out_vector, out_vector, vector P);
            rotg(out_scalar, out_scalar, out_scalar, out_scalar);
            rotmg(out_scalar, out_scalar, out_scalar, scalar A, out_vector);
        }
    };
}

/// An operand as an argument or a handle of its kind.
macro_rules! lend {
    (scalar $view:expr) => { &mut $view[[0, 0]] };
    (vector $view:expr) => { &mut *$view.column_mut(0) };
    (matrix $view:expr) => { &mut *$view };
    (out_scalar $view:expr) => { lend!(scalar $view) };
    (out_vector $view:expr) => { lend!(vector $view) };
    (out_matrix $view:expr) => { lend!(matrix $view) };
}

macro_rules! argument {
    (scalar $view:expr) => { $view[[0, 0]] };
    (vector $view:expr) => { &*$view.column(0) };
    (matrix $view:expr) => { &*$view };
    ($output:ident $view:expr) => { lend!($output $view) };
}

/// The life of an operand: its own, or that of an output.
macro_rules! life {
    () => { Mark<No, Yes> };
    ($Life:ident) => { $Life };
}

macro_rules! split_calls {
    (
        ($case:ident $values:ident $bars:ident)
        $($routine:ident($([$($option:ident)*])? $($kind:ident $($Life:ident)?),*);)*
    ) => {
        match $case.routine {
            $(stringify!($routine) => {
                let mut next = $values.iter_mut();
                let (result, pullback) = blas::$routine::__forward(
                    $($($case.$option, Volatile,)*)?
                    $(argument!($kind *next.next().unwrap()), <life!($($Life)?)>::default()),*
                );
                let seed = Returned::exchange(result, next.next(), $bars.last_mut());
                let (mut shown, mut bars) = ($values.iter_mut(), $bars.iter_mut());
                pullback(
                    $($({ let _ = $case.$option; None }, None,)*)?
                    $(
                        Some(&*lend!($kind *shown.next().unwrap())).filter(|_| <life!($($Life)?) as Life>::Shown::ON),
                        Some(lend!($kind *bars.next().unwrap())).filter(|_| <life!($($Life)?) as Life>::Active::ON),
                    )*
                    seed,
                );
            })*
            _ => {}
        }
    };
}

macro_rules! lifted_calls {
    (
        ($case:ident $values:ident)
        $($routine:ident($([$($option:ident)*])? $($kind:ident $($Life:ident)?),*);)*
    ) => {
        match $case.routine {
            $(stringify!($routine) => {
                let mut next = $values.iter_mut();
                let result = blas::$routine::__lifted(
                    In::MODE,
                    $($(Arg::Plain($case.$option),)*)?
                    $(Arg::Live(argument!($kind *next.next().unwrap()))),*
                );
                Returned::exchange(result, next.next(), None);
            })*
            _ => {}
        }
    };
}

/// What a routine returns. A number is stored in one more operand, whose adjoint gives up its seed.
trait Returned<T>: costate::Differentiable {
    fn exchange(
        self,
        value: Option<&mut ArrayViewMut2<T>>,
        bar: Option<&mut ArrayViewMut2<T>>,
    ) -> Self::Tangent;
}

impl<T: Scalar> Returned<T> for T {
    fn exchange(self, value: Option<&mut ArrayViewMut2<T>>, bar: Option<&mut ArrayViewMut2<T>>) -> T {
        value.unwrap()[[0, 0]] = self;
        bar.map_or(T::zero(), |bar| std::mem::replace(&mut bar[[0, 0]], T::zero()))
    }
}

impl<T: Entry> Returned<T> for () {
    fn exchange(self, _: Option<&mut ArrayViewMut2<T>>, _: Option<&mut ArrayViewMut2<T>>) -> Self::Tangent {
        Default::default()
    }
}

/// A scalar as a complex value and tangent, of which it keeps what it has room for.
pub trait Entry: Scalar {
    fn from_parts(value: Complex64, tangent: Complex64) -> Self;
    fn parts(self) -> [Complex64; 2];
}

macro_rules! entries {
    ($($Real:ty: |$value:ident, $tangent:pat_param| $from:expr, |$this:ident| $parts:expr;)*) => {$(
        impl Entry for $Real {
            fn from_parts($value: Complex64, $tangent: Complex64) -> Self {
                $from
            }
            fn parts(self) -> [Complex64; 2] {
                let $this = self;
                $parts.map(Complex64::from)
            }
        }
    )*};
}
entries! {
    f64: |value, _| value.re, |x| [x, 0.0];
    f32: |value, _| value.re as f32, |x| [f64::from(x), 0.0];
    Tangents<f64>: |value, tangent| Self::from_mode(Dual { primal: value.re, tangent: tangent.re }), |x| [x.0.primal, x.0.tangent];
    Tangents<f32>: |value, tangent| Self::from_mode(Dual { primal: value.re, tangent: tangent.re }), |x| [x.0.primal, x.0.tangent];
}

impl<F: Entry + Real> Entry for Complex<F> {
    fn from_parts(value: Complex64, tangent: Complex64) -> Self {
        Complex::new(F::from_parts(value, tangent), F::from_parts(value.im.into(), tangent.im.into()))
    }
    fn parts(self) -> [Complex64; 2] {
        [0, 1].map(|k| Complex64::new(self.re.parts()[k].re, self.im.parts()[k].re))
    }
}

pub fn holomorphic<T: Entry>(case: &Case, point: &Point) -> Outcome {
    run(case, point, holomorphic_call::<T, life!(), life!(), life!()>)
}

pub fn real<T: Entry + RealScalar>(case: &Case, point: &Point) -> Outcome {
    run(case, point, real_call::<T, life!(), life!(), life!()>)
}

/// The real routines with everything shown again, and with one kind of input active at a time.
pub fn by_lives() -> [(Lives, Run); 4] {
    fn with<A: Life, P: Life, Q: Life>() -> (Lives, Run) {
        (Lives([A::Active::ON, P::Active::ON, Q::Active::ON]), |case, point| {
            run(case, point, real_call::<f64, A, P, Q>)
        })
    }
    type Shown = Mark<Yes, Yes>;
    type On = Mark<No, Yes>;
    type Off = Mark<No, No>;
    [with::<Shown, Shown, Shown>(), with::<On, Off, Off>(), with::<Off, On, Off>(), with::<Off, Off, On>()]
}

type Views<'a, T> = [ArrayViewMut2<'a, T>];

fn holomorphic_call<T: Entry, A: Life, P: Life, Q: Life>(
    case: &Case,
    values: &mut Views<T>,
    bars: &mut Views<T>,
) {
    routines!(holomorphic: split_calls (case values bars));
}

fn real_call<T: Entry + RealScalar, A: Life, P: Life, Q: Life>(
    case: &Case,
    values: &mut Views<T>,
    bars: &mut Views<T>,
) {
    holomorphic_call::<T, A, P, Q>(case, values, bars);
    routines!(real: split_calls (case values bars));
}

fn run<T: Entry>(case: &Case, point: &Point, call: fn(&Case, &mut Views<T>, &mut Views<T>)) -> Outcome {
    let mut values = Strided::new(case.layout, &point.values, &point.direction, T::from_parts);
    let mut bars = Strided::new(case.layout + 1, &point.seeds, &point.seeds, |seed, _| {
        T::from_parts(seed, Complex64::ZERO)
    });
    call(case, &mut values.views(), &mut bars.views());
    let ([values, tangents], [adjoints, adjoint_tangents]) = (values.read(T::parts), bars.read(T::parts));
    Outcome { values, tangents, adjoints, adjoint_tangents }
}

/// The same outcome from a tape over tangents.
pub fn taped(case: &Case, point: &Point) -> Outcome {
    type Taped = Num<f64, Var<Dual<f64>>>;
    impl Entry for Taped {
        fn from_parts(value: Complex64, tangent: Complex64) -> Self {
            Num::new(Var::input(Dual { primal: value.re, tangent: tangent.re }))
        }
        fn parts(self) -> [Complex64; 2] {
            Tangents::<f64>::new(self.0.primal).parts()
        }
    }
    let recording = Recording::<Dual<f64>>::start();
    let mut inputs = Strided::new(case.layout, &point.values, &point.direction, Taped::from_parts);
    let mut outputs = inputs.clone();
    let mut views = outputs.views();
    routines!(holomorphic: lifted_calls (case views));
    routines!(real: lifted_calls (case views));
    let seeds = views.iter().flatten().zip(point.seeds.iter().flatten());
    let bars = recording.finish().sweep(seeds.map(|(output, seed)| (output.0, Dual::constant(seed.re))));
    let [values, tangents] = outputs.read(Taped::parts);
    let [adjoints, adjoint_tangents] =
        inputs.read(|input| Tangents::<f64>::new(bars[input.0.node as usize]).parts());
    Outcome { values, tangents, adjoints, adjoint_tangents }
}

/// Operands that are by turns row-major, column-major, and every other entry of a reversed array.
#[derive(Clone)]
struct Strided<T>(Vec<(usize, Array2<T>)>);

impl<T: Scalar> Strided<T> {
    fn new(first: usize, a: &Operands, b: &Operands, entry: impl Fn(Complex64, Complex64) -> T) -> Self {
        let backing = |(k, a): (usize, &Array2<Complex64>)| match (first + k) % 3 {
            0 => (0, Array2::zeros(a.dim())),
            1 => (1, Array2::zeros(a.dim().f())),
            _ => (2, Array2::zeros((2 * a.nrows(), 2 * a.ncols()))),
        };
        let mut strided = Self(a.iter().enumerate().map(backing).collect());
        for (view, (a, b)) in strided.views().into_iter().zip(a.iter().zip(b)) {
            Zip::from(view).and(a).and(b).for_each(|own, &a, &b| *own = entry(a, b));
        }
        strided
    }

    fn views(&mut self) -> Vec<ArrayViewMut2<'_, T>> {
        self.0
            .iter_mut()
            .map(|(layout, a)| if *layout == 2 { a.slice_mut(s![..;-2, ..;2]) } else { a.view_mut() })
            .collect()
    }

    fn read(&mut self, parts: impl Fn(T) -> [Complex64; 2]) -> [Operands; 2] {
        [0, 1].map(|k| self.views().iter().map(|view| view.mapv(|entry| parts(entry)[k])).collect())
    }
}
