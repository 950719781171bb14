//! Traits, static and `dyn`.

use std::fmt::Debug;

use costate::{Differentiable, differentiate};

use super::X;

#[differentiate]
trait Named: Debug + Send + Sync {
    fn order(&self) -> usize {
        1
    }
}

#[differentiate]
trait Potential: Named {
    fn energy(&self, r: f64) -> f64;

    fn force(&self, r: f64) -> f64 {
        (self.energy(r) - self.energy(1.1 * r)) * self.order() as f64
    }

    fn max(&self) -> f64 {
        self.energy(1.0)
    }

    #[differentiate(skip)]
    fn describe(&self) -> String {
        format!("{self:?}")
    }
}

#[derive(Clone, Debug, Differentiable)]
struct Spring {
    stiffness: f64,
}

#[derive(Debug, Differentiable)]
struct Coulomb;

#[derive(Debug, Differentiable)]
struct Shifted<P> {
    inner: P,
    by: f64,
}

#[derive(Debug)]
struct Tabulated;

#[differentiate]
impl Named for Spring {
    fn order(&self) -> usize {
        2
    }
}
#[differentiate]
impl Named for Coulomb {}
#[differentiate]
impl<P: Named> Named for Shifted<P> {}
impl Named for Tabulated {}

#[differentiate]
impl Potential for Spring {
    fn energy(&self, r: f64) -> f64 {
        0.5 * self.stiffness * r * r
    }
    fn max(&self) -> f64 {
        10.0 * self.stiffness
    }
}

#[differentiate]
impl Potential for Coulomb {
    fn energy(&self, r: f64) -> f64 {
        1.0 / r
    }
}

#[differentiate]
impl<P: Potential> Potential for Shifted<P> {
    fn energy(&self, r: f64) -> f64 {
        self.inner.energy(r) - self.by
    }
}

impl Potential for Tabulated {
    fn energy(&self, _: f64) -> f64 {
        0.0
    }
}

#[differentiate]
fn chain<P: Potential>(potential: &P, gaps: &[f64]) -> f64 {
    gaps.iter().map(|&r| potential.force(r)).sum::<f64>() + potential.max()
}

#[test]
fn static_dispatch() {
    #[differentiate]
    fn anonymous(potential: &impl Potential, r: f64) -> f64 {
        potential.energy(r)
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let (spring, fixed) = (Spring { stiffness: x[0] }, Spring { stiffness: 2.0 });
        let shifted = Shifted { inner: spring.clone(), by: 0.5 };
        let own = fixed.energy(x[1]) + Coulomb.force(x[2]) + Potential::energy(&spring, 0.3) + spring.max();
        own + chain(&shifted, x) + chain(&fixed, x) + anonymous(&spring, 1.0) + anonymous(&Coulomb, x[3])
    }
    agrees!(f(X));
    agrees!(chain(&Spring { stiffness: 2.0 }, X));
    let (_, (by_spring, by_r)) = Spring { stiffness: 2.0 }.energy_gradient(3.0);
    assert_eq!((by_spring.stiffness, by_r), (4.5, 6.0));
    assert_eq!(Tabulated.describe(), "Tabulated");
}

#[derive(Differentiable)]
struct Field {
    terms: Vec<Box<dyn Potential>>,
    scale: f64,
}

#[differentiate(reverse = taped)]
impl Field {
    fn energy(&self, r: f64) -> f64 {
        self.scale * self.terms.iter().map(|term| term.energy(r)).sum::<f64>()
    }
}

#[test]
fn dynamic_dispatch() {
    #[differentiate]
    fn total(potential: &dyn Potential, gaps: &[f64]) -> f64 {
        gaps.iter().map(|&r| potential.energy(r)).sum()
    }
    #[differentiate]
    fn choose(kind: u8, strength: f64) -> Box<dyn Potential> {
        match kind {
            0 => Box::new(Coulomb),
            _ => Box::new(Spring { stiffness: strength }),
        }
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let spring = Spring { stiffness: x[0] };
        let fixed: [&dyn Potential; 2] = [&Coulomb, &Spring { stiffness: 1.5 }];
        let field = Field { terms: vec![choose(1, x[1]), Box::new(Coulomb)], scale: 2.0 };
        let chosen = choose(0, x[2]);
        let passed =
            total(&spring, x) + total(&Coulomb, x) + total(chosen.as_ref(), x) + total(&*field.terms[0], x);
        passed + fixed.iter().map(|term| term.force(x[3])).sum::<f64>() + field.energy(x[5])
    }
    agrees!(f(X));
}

#[differentiate]
trait System<Time> {
    type State;
    const DAMPING: f64;
    fn rate(&self, t: Time, y: &Self::State) -> Self::State;
}

#[differentiate]
impl System<f64> for Spring {
    type State = [f64; 2];
    const DAMPING: f64 = 0.1;
    fn rate(&self, t: f64, y: &[f64; 2]) -> Self::State {
        [y[1], t.sin() - self.stiffness * y[0] - Self::DAMPING * y[1]]
    }
}

#[differentiate]
trait Space: Sized {
    fn unit() -> Self;
    fn of(size: f64) -> Self;
    fn blend(&self, other: &Self, share: f64) -> Self;
    fn halfway(&self, other: &Self) -> Self {
        self.blend(other, 0.5)
    }
}

#[differentiate]
impl Space for Spring {
    fn unit() -> Self {
        Self::of(1.0)
    }
    fn of(stiffness: f64) -> Self {
        Self { stiffness }
    }
    fn blend(&self, other: &Self, share: f64) -> Self {
        Self::of(self.stiffness * share + other.stiffness * (1.0 - share))
    }
}

#[differentiate]
trait Smooth {
    fn softplus(self) -> Self;
}

#[differentiate]
impl Smooth for f64 {
    fn softplus(self) -> Self {
        self.exp().ln_1p()
    }
}

#[test]
fn parameters_associated_items_and_self() {
    #[differentiate]
    fn towards_unit<V: Space>(v: &V, size: f64) -> V {
        v.halfway(&V::unit()).blend(&V::of(size), 0.3)
    }
    #[differentiate]
    fn step<M: System<f64, State = [f64; 2]>>(model: &M, y: [f64; 2]) -> f64 {
        model.rate(0.2, &y)[1] * M::DAMPING
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let spring = towards_unit(&Spring::of(x[0]), x[1]);
        spring.rate(x[2], &[1.0, x[3]])[1].softplus() + step(&spring, [x[4], 0.0])
    }
    agrees!(f(X));
}

#[test]
fn a_receiver_outside_wrt_needs_no_derive() {
    #[differentiate(wrt(t))]
    trait Curve {
        fn at(&self, t: f64) -> f64;
    }
    struct Table(Vec<f64>);
    #[differentiate(wrt(t))]
    impl Curve for Table {
        fn at(&self, t: f64) -> f64 {
            self.0.iter().fold(0.0, |sum, c| sum * t + c)
        }
    }
    #[differentiate(wrt(t))]
    fn f(curve: &impl Curve, t: f64) -> f64 {
        curve.at(t * t)
    }
    agrees!(f(&Table(X.to_vec()), 0.4));
}

#[test]
fn self_is_inferred_from_a_result() {
    #[differentiate]
    trait Make {
        fn make(size: f64) -> Self;
    }
    #[derive(Differentiable)]
    struct Area(f64);
    #[differentiate]
    impl Make for Area {
        fn make(size: f64) -> Self {
            Area(size * size)
        }
    }
    #[differentiate]
    fn any<T: Make>(size: f64) -> T {
        Make::make(size)
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let area: Area = Make::make(x[0]);
        area.0 * any::<Area>(x[1]).0
    }
    agrees!(f(X));
}
