//! Closures, which are inlined, and functions that stand where a closure could.

use costate::differentiate;

use super::weigh;

#[differentiate(reverse = direct)]
fn cube(value: f64) -> f64 {
    value * value * value
}

direct! {
    fn captures(x) {
        let scale = x[0] * x[1];
        let bell = |t: f64| (-scale * t * t).exp();
        let both = |a, b| bell(a) * bell(b);
        both(x[2], 0.5) + both(x[3], x[4]) + bell(bell(1.0)) + [x[5], 1.0].map(bell)[0]
    }
    fn passive_closures_meet_active_values(x) {
        let square = |v: f64| v * v;
        let at = |i: usize, j: usize| 2 * i + j;
        square(2.0) * square(x[at(1, 1)]) + x.iter().copied().map(square).sum::<f64>() + x.iter().map(|&v| cube(v)).sum::<f64>()
    }
    fn closures_that_write(x) {
        let (mut sum, mut list) = (0.0, Vec::new());
        let mut add = |v: f64| { sum = sum * 0.5 + v; list.push(sum); };
        add(x[0]);
        for k in 1..3 { add(x[k] * x[0]); }
        let scale = |values: &mut [f64], by: f64| values.iter_mut().for_each(|v| *v *= by);
        scale(&mut list, x[4]);
        scale(&mut list[1..], x[5]);
        sum * weigh(&list)
    }
    fn closures_that_return_early(x) {
        let ramp = |v: f64| { if v < 0.5 { return 0.1 * v; } v * v };
        let quotient = |k: usize| -> Option<f64> { Some(x.get(k)? / x.get(k + 1)?) };
        ramp(x[0]) + ramp(x[1]) + quotient(2).unwrap() + quotient(5).unwrap_or(1.0)
    }
    fn a_capture_is_shadowed(x) {
        let a = x[0];
        let f = move |v: f64| a * v;
        let a = x[1];
        f(a) * a
    }
    fn a_move_closure_keeps_its_copy(x) {
        let mut a = x[0];
        let f = move |v: f64| a * v;
        a *= x[1];
        let mut running = move |v: f64| { a += v; a };
        f(a) + running(x[2]) * running(x[3]) + a + x.iter().map(move |v| v * a).sum::<f64>()
    }
    fn functions_as_closures(x) {
        x.iter().copied().map(cube).map(f64::sin).sum::<f64>() + Some(x[0]).map(cube).unwrap()
    }
    fn closures_that_give_borrows_or_iterators(x) {
        let row = |i: usize| &x[2 * i..2 * i + 2];
        let squares = || x.iter().map(|v| v * v);
        weigh(row(1)) * row(2)[0] + squares().sum::<f64>() * squares().product::<f64>()
    }
    fn a_closure_is_called_in_a_condition(x) {
        let excess = |v: f64| v * x[0] - 0.3;
        let mut v = x[1];
        while excess(v) > 0.0 { v *= 0.7; }
        v + x.iter().filter(|&&v| excess(v) > 0.0).sum::<f64>()
    }
}

direct_or_taped! {
    fn a_function_in_a_variable(x) {
        let f = if x[0] > 0.5 { f64::sin } else { f64::cos };
        f(x[1])
    }
}
