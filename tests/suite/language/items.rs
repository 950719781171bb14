//! Where the attribute goes, and its options.

use costate::{Differentiable, differentiate};

use super::X;

mod whole_file {
    costate::differentiate_items! {
        use std::fmt;

        #[derive(Clone, Copy)]
        pub struct Units {
            pub scale: f64,
        }

        #[derive(Debug, Clone, Copy, costate::Differentiable)]
        pub struct Gas {
            pub moles: f64,
            atoms: u32,
        }

        impl fmt::Display for Gas {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{} mol", self.moles)
            }
        }

        impl Units {
            pub fn metric() -> Self {
                Self { scale: 1.0 }
            }
            pub fn convert(&self, value: f64) -> f64 {
                value * self.scale
            }
        }

        impl Gas {
            pub fn new(moles: f64) -> Self {
                Self { moles, atoms: 2 }
            }
            pub fn energy(&self, temperature: f64, units: &Units) -> f64 {
                units.convert(self.moles * temperature * freedom(self.atoms))
            }
            #[cfg_attr(test, differentiate(skip))]
            pub fn bits(&self) -> u64 {
                self.moles.to_bits()
            }
            #[cfg(not(test))]
            pub fn absent(&self) -> f64 {
                missing(self.moles)
            }
        }

        pub fn started() -> std::time::Instant {
            std::time::Instant::now()
        }

        fn freedom(atoms: u32) -> f64 {
            f64::from(atoms) + 0.5
        }

        pub fn gradient(u: &[f64]) -> Vec<f64> {
            u.windows(2).map(|pair| pair[1] - pair[0]).collect()
        }
    }
}

#[test]
fn a_whole_file() {
    use whole_file::{Gas, Units};
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let gas = Gas::new(x[0]);
        assert!(gas.to_string().ends_with("mol"));
        gas.energy(x[1], &Units::metric()) * whole_file::gradient(x)[2]
    }
    agrees!(f(X));
    assert_eq!(Gas::new(0.0).bits(), 0);
}

#[test]
fn a_function_named_like_its_module() {
    mod steam {
        pub const SLOPE: f64 = 4.2;
    }
    #[differentiate(name = steam_enthalpy)]
    fn steam(t: f64) -> f64 {
        steam::SLOPE * t
    }
    #[differentiate]
    fn f(t: f64) -> f64 {
        steam_enthalpy(t * t)
    }
    assert_eq!(steam_enthalpy::gradient(1.0), (steam(1.0), 4.2));
    agrees!(f(0.3));
}

#[test]
fn the_crate_under_another_name() {
    mod vendor {
        pub use costate as ad;
    }
    #[derive(Differentiable)]
    #[differentiable(crate = vendor::ad)]
    struct Mass(f64);
    #[cfg_attr(test, differentiate(crate = vendor::ad))]
    fn weight(mass: &Mass) -> f64 {
        9.8 * mass.0
    }
    assert_eq!(weight::gradient(&Mass(2.0)).1.0, 9.8);
}

#[derive(Differentiable)]
struct Pendulum {
    length: f64,
}

impl Pendulum {
    #[differentiate]
    fn of_period(period: f64) -> Pendulum {
        Pendulum { length: 0.25 * period * period }
    }

    #[differentiate]
    fn height(&self, angle: f64) -> f64 {
        self.length * (1.0 - angle.cos())
    }
}

#[test]
fn methods_annotated_one_by_one() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        Pendulum::of_period(x[0]).height(x[1])
    }
    agrees!(f(X));
}

#[test]
fn libm_by_path_or_import() {
    mod libm {
        pub fn pow(a: f64, b: f64) -> f64 {
            a.powf(b)
        }
        pub fn log(a: f64) -> f64 {
            a.ln()
        }
    }
    use libm::log as logarithm;
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        libm::pow(2.0, x[1]) * libm::log(x[0]) + libm::log(3.0) * logarithm(x[2])
    }
    agrees!(f(X));
}

#[test]
#[allow(non_snake_case, non_upper_case_globals, non_camel_case_types)]
fn names_that_follow_a_paper() {
    const gas_constant: f64 = 0.46;
    #[derive(Clone, Copy)]
    enum Pair {
        pT,
    }
    #[differentiate]
    fn T_boiling(p: f64, slope: f64) -> f64 {
        373.0 + slope * p.ln() * gas_constant
    }
    #[differentiate(wrt(equation, p))]
    fn solved(_: Pair, equation: impl Fn(f64, f64) -> f64, p: f64) -> f64 {
        equation(p, gas_constant)
    }
    #[differentiate]
    fn direct(p: f64) -> f64 {
        T_boiling(p, gas_constant) * gas_constant
    }
    #[differentiate]
    fn f(p: f64) -> f64 {
        direct(p) * solved(Pair::pT, T_boiling, p)
    }
    agrees!(f(2.0));
}

#[test]
fn rarer_standard_functions() {
    use std::convert::identity;
    #[differentiate(reverse = direct)]
    fn f(x: &[f64]) -> f64 {
        let halves: Vec<Vec<f64>> = x.chunks(3).map(<[f64]>::to_vec).collect();
        identity(halves[1][0]) * x[0].next_up() * x[1].next_down()
    }
    agrees!(f(X));
}

mod beside_a_glob {
    use costate::*;

    #[differentiate]
    mod special {
        pub fn square(x: f64) -> f64 {
            x * x
        }
    }

    #[test]
    fn a_module_hides_one_of_the_library() {
        #[differentiate]
        fn f(x: f64) -> f64 {
            special::square(x)
        }
        assert_eq!(f::gradient(3.0), (9.0, 6.0));
    }
}
