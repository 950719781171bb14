//! Bindings, branches, loops, jumps and calls.

use costate::differentiate;

use super::weigh;

#[derive(Debug)]
struct TooLarge;

#[differentiate(reverse = direct, order = 2)]
fn root(value: f64) -> Result<f64, TooLarge> {
    if value > 0.5 {
        return Err(TooLarge);
    }
    Ok(value.sqrt())
}

#[differentiate(reverse = direct, order = 2)]
fn roots(values: &[f64], out: &mut Vec<f64>) -> Result<(), TooLarge> {
    for &value in values {
        out.push(root(value)? * value);
    }
    Ok(())
}

type Bounded<T> = Result<T, TooLarge>;

#[differentiate(reverse = direct, order = 2)]
fn collected(values: &[f64]) -> Bounded<Vec<f64>> {
    values.iter().map(|&value| root(0.6 * value)).collect()
}

#[differentiate(reverse = direct, order = 2)]
fn ratio(values: &[f64], k: usize) -> Option<f64> {
    Some(values.get(k)? / values.get(k + 1)?)
}

#[differentiate(reverse = direct, order = 2)]
fn even(n: u32, value: f64) -> f64 {
    if n == 0 { value } else { odd(n - 1, value.sin()) * value }
}

#[differentiate(reverse = direct, order = 2)]
fn odd(n: u32, value: f64) -> f64 {
    if n == 0 { -value } else { even(n - 1, value.cos()) + value }
}

#[differentiate(reverse = direct, order = 2)]
fn halves(values: &[f64]) -> f64 {
    match values {
        [] => 1.0,
        [only] => *only,
        _ => halves(&values[..values.len() / 2]) * halves(&values[values.len() / 2..]).cos(),
    }
}

#[differentiate(reverse = direct, order = 2)]
fn next(state: &mut f64) -> f64 {
    *state = state.sin() + 0.3;
    *state
}

#[differentiate(reverse = direct, order = 2)]
fn searched(x: &[f64]) -> Result<f64, TooLarge> {
    let (mut unnamed, mut sum) = (x.to_vec(), x[0]);
    if x[1] > 0.5 {
        unnamed[0] *= x[2];
        #[checkpoint]
        for k in 0..3 {
            sum += sum * x[k];
            if sum > 1.5 {
                return Ok(sum);
            }
        }
    }
    Ok(sum * unnamed[0])
}

direct! {
    fn a_branch_without_a_value_is_a_value(x) {
        let mut s = x[0];
        let () = if s > 0.5 { s *= x[1] };
        let () = match s > 0.3 { true => s += s * x[2], false => {} };
        let () = if s > 0.4 { s -= x[3] } else { s /= x[4]; };
        s
    }
    fn shadowing(x) {
        let x = x[0] * x[1];
        let y = { let x = x.sin(); x * x };
        let mut x = x + y;
        x *= y;
        let x = [x, y];
        x[0] * x[1]
    }
    fn deferred_bindings(x) {
        let (a, list);
        let b: f64;
        if x[0] > 0.5 { a = x[1]; b = 2.0; list = vec![a] } else { a = 1.5; b = x[2]; list = x.to_vec() }
        a * b * list[0]
    }
    fn destructuring_assignments(x) {
        let (mut a, mut b, mut c) = (x[0], x[1], 1.0);
        for _ in 0..3 {
            (a, b) = (b * c, a + b);
            (c, _) = a.sin_cos();
            [a, c] = [c, a * x[2]];
        }
        a * b + c
    }
    fn order_of_evaluation(x) {
        let mut a = x[0];
        let b = a * next(&mut a) + a * { a *= x[1]; a } - a;
        a += next(&mut a);
        let (mut v, mut k) = ([a, b, x[2]], 0);
        v[{ k += 1; k }] *= v[k];
        weigh(&[a, next(&mut a), a, v[1]])
    }
    fn short_circuits(x) {
        let mut a = x[0];
        let both = x[1] > 0.5 && next(&mut a) > 0.7 || next(&mut a) < 0.9;
        if both { a * x[2] } else { a }
    }
    fn matches_with_guards(x) {
        (0..6).map(|k| match (k, x[k]) {
            (0 | 1, v) if v > 0.5 => v * v,
            (2..=3, v) => v.sin(),
            (n, _) if n > 4 => x[n - 1] * x[n],
            _ => 1.0,
        }).sum()
    }
    fn matches_on_orderings(x) {
        match x[0].total_cmp(&x[1]) {
            std::cmp::Ordering::Less => x[2] * x[3],
            _ => x[4].exp(),
        }
    }
    fn labelled_jumps(x) {
        let mut sum = x[0];
        'rows: for i in 0..6 {
            for j in 0..6 {
                if j > i { continue 'rows; }
                if x[j] > 0.9 { break 'rows; }
                if x[i] < 0.2 { break; }
                sum = sum.sin() + x[i] * x[j];
            }
            sum *= x[i];
        }
        'found: { if sum > 1.0 { break 'found sum * sum; } sum.exp() }
    }
    fn loops_with_values_and_returns(x) {
        let mut y = x[0];
        let root = loop {
            let step = (y * y - x[1]) / (2.0 * y);
            y -= step;
            if step.abs() < 1e-13 { break y; }
        };
        for &v in x {
            if v > 0.9 { return root * v; }
        }
        root
    }
    fn jumps_inside_expressions(x) {
        let mut sum = x[5];
        for k in 0..6 {
            sum += x[k] * if x[k] > 0.9 { break } else if x[k] < 0.2 { continue } else { sum };
            let v: f64 = match ratio(x, k) { Some(v) => v, None => return sum };
            sum *= v.sin();
        }
        sum
    }
    fn ranges_of_every_form(x) {
        let mut sum = 0.0;
        for k in (1..=5).rev().step_by(2) { sum = sum * x[k] + x[k - 1]; }
        for k in -2_i32..2 { sum += x[0].powi(k); }
        for k in 3.. { if k == 5 { break; } sum *= x[k]; }
        let inner = 1..4;
        for k in inner.clone() { sum += x[k] * x[inner.clone()][0]; }
        sum
    }
    fn results_and_question_marks(x) {
        let mut out = vec![x[5]];
        let finished = roots(x, &mut out).is_ok();
        weigh(&out) + if finished { 1.0 } else { root(x[0]).unwrap_or(x[1]) } + root(0.1 * x[2]).expect("it is small")
    }
    fn results_collected(x) {
        let all: Option<Vec<f64>> = (0..3).map(|k| ratio(x, k)).collect();
        let sum = (3..6).map(|k| ratio(x, k)).sum::<Option<f64>>();
        collected(x).map_or(x[0], |roots| weigh(&roots)) + weigh(&all.unwrap()) + sum.unwrap_or(x[1])
    }
    fn option_combinators(x) {
        let some = (x[0] > 0.5).then(|| x[1] * x[2]);
        let other = (x[1] > 0.5).then_some(x[3]);
        some.map(|v| v * x[4]).unwrap_or_default()
            + other.and_then(|v| root(v).ok()).unwrap_or_else(|| x[5])
            + some.map_or_else(|| x[0], f64::sin)
            + ratio(x, 1).ok_or("short").map_err(|text| text.len()).unwrap()
            + ratio(x, 5).ok_or_else(|| TooLarge).unwrap_or(x[2])
            + some.as_ref().map_or(0.0, |v| v * v)
            + if other.is_some_and(|v| v > 0.5) { x[0] } else { 0.0 }
    }
    fn options_that_change(x) {
        let (mut previous, mut sum) = (None, 0.0);
        for &v in x {
            if let Some(before) = previous { sum += before * v; }
            previous = if v > 0.3 { Some(v * v) } else { None };
        }
        if let Some(last) = previous.as_mut() { *last *= x[0]; }
        let Some(last) = previous.take() else { return sum };
        sum * last
    }
    fn chains_of_lets(x) {
        if let Some(a) = ratio(x, 0) && a > 1.0 && let Some(b) = ratio(x, 2) { a * b } else { x[4] * x[5] }
    }
    fn a_match_as_an_argument(x) { even(2, match ratio(x, 0) { Some(found) => found, None => x[3] }) }
    fn recursion(x) { even(4, x[0]) + halves(x) }
    fn patterns(x) {
        let ((a, b), [c, ..], whole @ (d, _)) = ((x[0], x[1]), [x[2], x[3]], (x[4], x[5]));
        let [first, rest @ ..] = x else { unreachable!() };
        a * b + c * d * whole.1 + first * weigh(rest)
    }
    fn bindings_after_a_rest(x) {
        let [first, middle @ .., before, last] = x else { unreachable!() };
        let [.., end] = [x[0], x[1] * x[2]];
        first * last + weigh(middle) * before + end
    }
    fn bindings_in_alternatives(x) {
        match (ratio(x, if x[0] > 0.5 { 0 } else { 9 }), ratio(x, if x[1] > 0.5 { 2 } else { 9 })) {
            (Some(a), Some(b)) => a * b,
            (Some(only), None) | (None, Some(only)) => only * only,
            (None, None) => x[0],
        }
    }
    fn items_inside(x) {
        const HALF: f64 = 0.5;
        fn weight(k: usize) -> f64 { k as f64 + HALF }
        let mut sum = 0.0;
        for k in 0..3 {
            use std::f64::consts::PI;
            sum += weight(k) * (PI * x[k]).sin();
        }
        sum
    }
    fn conditional_compilation(x) {
        let mut sum = x[0];
        #[cfg(test)]
        { sum *= x[1]; }
        #[cfg(not(test))]
        { sum *= missing(x[2]); }
        #[cfg(test)]
        let scale = x[3];
        #[cfg(not(test))]
        let scale = 2.0;
        #[cfg(not(test))]
        println!("{sum}");
        sum * scale
    }
    fn a_checkpointed_loop_returns(x) { searched(x).unwrap() }
    fn a_checkpointed_loop_is_passive(x) {
        let mut scale = 1.0;
        #[checkpoint]
        for _ in 0..3 { scale *= 1.5; }
        scale * x[0]
    }
    fn checkpointed_loops(x) {
        let (mut state, mut time) = (x[..3].to_vec(), 0.0);
        #[checkpoint]
        for k in 0..5 {
            state[k % 3] += (state[(k + 1) % 3] * x[3] + time).sin();
            time += 0.1;
            if state[0] > 1.5 { break; }
        }
        #[checkpoint(snapshots = 2)]
        while time < 1.15 {
            state = state.iter().map(|v| (v * x[4]).cos()).collect();
            time += 0.1;
        }
        weigh(&state)
    }
}

direct_or_taped! {
    fn option_alternatives(x) {
        let (some, other) = ((x[0] > 0.5).then(|| x[1] * x[2]), (x[1] > 0.5).then_some(x[3]));
        some.or(other).unwrap_or(x[4]) + some.or_else(|| Some(x[5])).unwrap() + other.filter(|v| *v > 0.5).unwrap_or(x[0])
    }
    fn bindings_after_a_rest_in_a_tuple(x) {
        let (.., last) = (x[0], x[1], x[2] * x[3]);
        last * last
    }
}

#[derive(Clone, Copy, costate::Differentiable)]
struct Spot {
    y: f64,
}

#[costate::differentiate(reverse = direct, order = 2)]
fn upper(values: &[f64]) -> &[f64] {
    &values[values.len() / 2..]
}

direct! {
    fn a_checkpointed_loop_names_a_field_like_a_variable(x) {
        let mut total = { let new = x[0]; new * new };
        let y = x.to_vec();
        total += y.into_iter().sum::<f64>();
        #[checkpoint]
        for k in 0..3 {
            let mut spots = Vec::new();
            spots.push(Spot { y: x[k] });
            total = (total * spots[0].y).sin();
        }
        total
    }
    fn a_checkpointed_loop_within_a_sum(x) {
        let mut total = 0.0;
        for i in 0..2 {
            let mut state = x[i];
            #[checkpoint]
            for k in 0..3 {
                let mut step = x[k];
                step += state;
                state = step.sin();
            }
            total += state;
        }
        total
    }
    fn a_checkpointed_loop_reads_borrows_from_calls_and_branches(x) {
        let grid = ndarray::Array1::from(x.to_vec());
        let (called, chosen) = (upper(x), if x[0] > 0.5 { &x[..3] } else { &x[1..4] });
        let view = if x[1] > 0.5 { grid.view() } else { grid.slice(ndarray::s![1..]) };
        let mut state = x[0];
        #[checkpoint]
        for k in 0..3 { state = (state * called[k] + chosen[k] * view[k]).sin(); }
        state
    }
}

direct! {
    fn a_sum_ends_by_giving_a_value_or_moving_one(x) {
        let (mut total, mut k, late) = (0.0, 0, 2.0 * x[0]);
        let label = String::from("spent");
        let last = loop {
            for j in 0..k { total += (late * x[j]).sin(); }
            k += 1;
            if k > 4 || x[k] > 0.9 { drop(label); break 0.5 * k as f64; }
        };
        total * last
    }
}

#[differentiate(reverse = direct, order = 2)]
fn bounded(&value: &f64) -> Result<f64, TooLarge> {
    if value > 2.0 {
        Err(TooLarge)?;
    }
    Ok(value * value)
}

#[test]
fn a_function_that_never_returns() {
    #[differentiate]
    fn give_up(value: f64) -> ! {
        panic!("{value} is too large")
    }
    #[differentiate(reverse = direct)]
    fn square(value: f64) -> f64 {
        if value > 2.0 { give_up(value) } else { value * value }
    }
    assert_eq!(square::gradient(1.5), (2.25, 3.0));
}

direct! {
    fn failures_that_have_no_type(x) {
        let halved = |value: f64| { if value > 2.0 { None?; } Some(0.5 * value) };
        bounded(&x[0]).unwrap() * halved(x[1]).unwrap()
    }
}
