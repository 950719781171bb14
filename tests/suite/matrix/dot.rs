//! `ndarray`'s `dot`.

use costate::differentiate;
use costate::ndarray::{Array1, Array2, array, s};
use num_complex::Complex;

use super::{assert_close, random};

macro_rules! products {
    ($name:ident<$T:ty>: $($options:tt)*) => {
        #[differentiate($($options)*)]
        fn $name(a: &Array2<$T>, b: &Array2<$T>, x: &Array1<$T>) -> $T {
            let c = a.dot(&b.t());
            let y = a.slice(s![..;-1, ..]).dot(x);
            y.dot(&c).dot(&b.dot(x)) * x.dot(x)
        }
    };
}
products!(direct<f64>: reverse = direct, order = 2);
products!(taped<f64>: reverse = taped);
products!(single<f32>: reverse = direct);
products!(complex<Complex<f64>>: reverse = direct);
products!(by_b<f64>: wrt(b), reverse = direct);
products!(by_a<f64>: wrt(a), reverse = taped);
products!(by_x<f64>: wrt(x), reverse = taped);

#[test]
fn every_pair_of_dimensions() {
    for (m, n, k) in [(0, 2, 3), (2, 3, 0), (1, 1, 1), (2, 3, 4), (3, 1, 2), (13, 11, 12)] {
        let (a, b, x) = (random(m, k, 1), random(k, n, 2).reversed_axes(), random(1, k, 3).row(0).to_owned());
        direct::check(&a, &b, &x).unwrap();
        let (da, db) = (random(m, k, 4), random(n, k, 5));
        let (own, reference) = (
            direct::hessian_vector(&a, &da, &b, &db, &x, &x),
            taped::hessian_vector(&a, &da, &b, &db, &x, &x),
        );
        assert_close("the gradient", &own.1.0, &reference.1.0, 1e-12);
        assert_close("H v", &own.2.1, &reference.2.1, 1e-12);
        assert_close("the gradient by b alone", &by_b::gradient(&a, &b, &x).1, &own.1.1, 1e-12);
        by_a::check(&a, &b, &x).unwrap();
        let (alone, among) = (
            by_x::hessian_vector(&a, &b, &x, &x),
            taped::hessian_vector(&a, &(&a * 0.0), &b, &(&b * 0.0), &x, &x),
        );
        assert_close("H v by x alone", &alone.2, &among.2.2, 1e-12);

        let narrow = |&entry: &f64| entry as f32;
        let (_, (by_a, ..)) = single::gradient(&a.map(narrow), &b.map(narrow), &x.map(narrow));
        assert_close("the single gradient", &by_a.mapv(f64::from), &own.1.0, 1e-4);
        let turn = |&entry: &f64| Complex::new(entry, (5.0 * entry).cos());
        complex::check(&a.map(turn), &b.map(turn), &x.map(turn)).unwrap();
    }
}

#[test]
fn an_operand_that_is_overwritten_is_kept() {
    #[differentiate(reverse = direct)]
    fn powers(mut a: Array2<f64>, mut x: Array1<f64>) -> f64 {
        for step in 0..3 {
            x = a.dot(&x);
            a[[0, step % 2]] *= x[1];
        }
        x[0]
    }
    powers::check(array![[0.5, 0.2], [-0.3, 0.8]], array![1.0, 2.0]).unwrap();
}

#[test]
fn an_infinity_that_does_not_reach_the_result_does_not_reach_the_derivative() {
    macro_rules! first {
        ($name:ident: $how:ident) => {
            #[differentiate(reverse = $how)]
            fn $name(a: &Array2<f64>, x: &Array1<f64>, zero: &Array1<f64>) -> f64 {
                a.dot(x)[0] + zero.dot(zero).sqrt()
            }
        };
    }
    first!(by_code: direct);
    first!(by_tape: taped);
    let (mut a, x, zero) = (Array2::ones((12, 12)), Array1::ones(12), Array1::zeros(2));
    a[[5, 5]] = f64::INFINITY;
    for (_, (_, by_x, by_zero)) in [by_code::gradient(&a, &x, &zero), by_tape::gradient(&a, &x, &zero)] {
        assert_eq!((by_x, by_zero), (x.clone(), zero.clone()));
    }
}
