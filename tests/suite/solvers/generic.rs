//! Solvers whose equation is that of a type parameter, and derivatives of such functions inside differentiated code.

use costate::{Differentiable, ErrorKind, differentiate, solver};

#[differentiate]
trait Fluid {
    fn pressure(&self, volume: f64) -> f64;
}

#[derive(Clone, Differentiable)]
struct Gas {
    heat: f64,
    attraction: f64,
}

#[differentiate]
impl Fluid for Gas {
    fn pressure(&self, volume: f64) -> f64 {
        self.heat / volume - self.attraction / (volume * volume)
    }
}

#[solver(root = |volume| fluid.pressure(volume) - pressure)]
fn volume(fluid: &impl Fluid, pressure: f64) -> f64 {
    (0..200).fold(3.0, |volume, _| volume + fluid.pressure(volume) / pressure - 1.0)
}

#[differentiate(root)]
fn imbalance<F: Fluid>(volume: f64, fluid: &F, pressure: f64) -> f64 {
    fluid.pressure(volume) - pressure
}

#[derive(Clone, Differentiable)]
struct Tank<F> {
    fluid: F,
    pressure: f64,
}

#[differentiate]
impl<F: Fluid> Tank<F> {
    fn work(&self) -> f64 {
        self.pressure * volume(&self.fluid, self.pressure)
    }
}

const GAS: Gas = Gas { heat: 1.9, attraction: 0.1 };

#[test]
fn a_generic_solver_has_generic_callers() {
    volume::check(&GAS, 0.5).unwrap();
    Tank { fluid: GAS, pressure: 0.5 }.work_check().unwrap();
}

#[test]
fn a_generic_function_is_differentiated_for_a_known_type() {
    #[differentiate]
    fn response(gas: Gas, pressure: f64) -> f64 {
        let volume = imbalance::root(3.0, &gas, pressure).unwrap();
        let (_, (by_volume, ..)) = imbalance::gradient(volume, &gas, pressure);
        by_volume * Tank { fluid: gas, pressure }.work_gradient().1.fluid.heat
    }
    response::check(GAS, 0.5).unwrap();
}

#[derive(Clone, Differentiable)]
struct Liquid(f64);

#[differentiate]
impl Fluid for Liquid {
    #[solver(root = |pressure| { assert!(pressure.is_finite(), "in {volume}"); pressure.powi(3) - self.0 })]
    fn pressure(&self, volume: f64) -> f64 {
        self.0.cbrt() + 0.0 * volume
    }
}

#[test]
fn a_traits_method_may_be_a_solver() {
    #[differentiate]
    fn compliance(stiffness: f64) -> f64 {
        let liquid = Liquid(stiffness);
        imbalance(1.0, &liquid, 0.5) * liquid.pressure_gradient(1.0).1.0.0
    }
    compliance::check(1.3).unwrap();

    let error = Liquid(0.0).try_pressure_gradient(1.0).err().unwrap();
    assert_eq!(error.kind(), ErrorKind::Singular);
    assert!(error.to_string().starts_with("cannot differentiate `pressure`"), "{error}");
}
