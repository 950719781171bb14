//! What the tests of the loop optimisations share.

/// Tests of direct functions at a point of 18 floats.
macro_rules! against_the_tape {
    ($(fn $name:ident($x:ident) $body:tt)*) => {$(
        #[test]
        fn $name() {
            #[costate::differentiate(reverse = direct)]
            fn tested($x: &[f64]) -> f64 $body

            let x: Vec<f64> = (0..18).map(|i| 0.6 * (1.3 * i as f64 + 0.2).sin()).collect();
            // Second derivatives go through the tape, so this gradient is the taped one.
            let (direct, taped) = (tested::gradient(&x).1, tested::hessian_vector(&x, &x).1);
            for (direct, taped) in direct.iter().zip(&taped) {
                assert!((direct - taped).abs() <= 1e-12 * (1.0 + taped.abs()), "{direct} is not {taped}");
            }
            tested::check(&x).unwrap();
        }
    )*};
}
pub(crate) use against_the_tape;
