//! References, moves and reassignment, around which adjoints must keep their shapes.

use std::mem;

use costate::differentiate;

use super::weigh;

#[differentiate(reverse = direct, order = 2)]
fn axpy(a: f64, x: &[f64], y: &mut [f64]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y += a * x * y.cos();
    }
}

#[differentiate(reverse = direct, order = 2)]
fn lengthened(mut values: Vec<f64>) -> Vec<f64> {
    values.push(values[0] * values[values.len() - 1]);
    values
}

#[differentiate(reverse = direct, order = 2)]
fn longer<'a>(a: &'a [f64], b: &'a [f64]) -> &'a [f64] {
    if a.len() > b.len() { a } else { b }
}

#[differentiate(reverse = direct, order = 2)]
fn rotate(a: &mut f64, b: &mut f64, angle: f64) {
    (*a, *b) = (*a * angle.cos() - *b * angle.sin(), *a * angle.sin() + *b * angle.cos());
}

#[differentiate(reverse = direct, order = 2)]
fn offset(values: &[f64], shift: Option<&[f64]>) -> f64 {
    match shift {
        Some(shift) => values[0] * shift[1],
        None => values[1],
    }
}

direct! {
    fn lent_beside_a_field_that_is_copied(x) {
        let mut pair = (x.to_vec(), Some(x[1]));
        let values = &mut pair.0;
        values[0] *= x[2];
        let factor = pair.1;
        let mut sum = values[0] * values[1] * factor.unwrap();
        for value in &mut pair.0 { *value *= x[3]; sum += *value * pair.1.unwrap(); }
        sum
    }
    fn lent_and_then_moved(x) {
        let (mut maybe, mut pair, mut rows) = (Some(x.to_vec()), (x.to_vec(), x.to_vec()), [x.to_vec(), x.to_vec()]);
        for i in 0..2 {
            if let Some(v) = &mut maybe { v[i] *= x[3]; }
            maybe = Some(maybe.unwrap().into_iter().rev().collect());
        }
        let (low, high) = &mut pair;
        low[0] *= high[1];
        for row in &mut rows { row[2] *= row[4]; }
        let [first, second] = rows;
        let mut moved = [pair.0, pair.1, first, second];
        moved[1][0] *= x[5];
        maybe.map_or(0.0, |v| weigh(&v)) + moved.map(|v| weigh(&v)).iter().product::<f64>()
    }
    fn aliasing_indices(x) {
        let mut v = x.to_vec();
        for (i, j) in [(0, 0), (1, 2), (2, 1), (3, 3)] {
            v[i] *= v[j];
            v[j] = v[i] + v[j].sin();
            v[i] -= v[j] * 0.5;
        }
        weigh(&v)
    }
    fn a_slice_that_shrinks(x) {
        let (mut rest, mut sum) = (x, 0.0);
        while rest.len() > 1 {
            sum += rest[0] * rest[1];
            rest = &rest[1..];
        }
        sum
    }
    fn a_slice_that_is_split_again(x) {
        let (mut rest, mut sum) = (x, 1.0);
        while let [first, tail @ ..] = rest {
            sum = sum * first + 1.0;
            rest = tail;
        }
        rest = &x[1..];
        while let Some((last, others)) = rest.split_last() {
            sum = sum * last + 1.0;
            rest = others;
        }
        sum
    }
    fn borrows_outlive_the_reference_that_they_came_through(x) {
        let (mut rest, mut sum) = (x, 0.0);
        for _ in 0..2 {
            let (head, tail) = rest.split_at(2);
            let first = &rest[0];
            rest = tail;
            sum += weigh(head) * first * rest[0];
        }
        let mut given = longer(x, rest);
        let second = &given[1];
        given = longer(rest, &rest[1..]);
        rest = x;
        for v in rest.iter() {
            rest = &rest[1..];
            sum *= v + rest.len() as f64;
        }
        sum * second * given[0]
    }
    fn a_reference_that_is_redirected(x) {
        let mut best = &x[0];
        for v in &x[1..] {
            if v > best { best = v; }
        }
        let side = if *best > 0.9 { &x[..2] } else { &x[3..] };
        best * weigh(side) * longer(side, &x[..1])[1]
    }
    fn references_of_different_containers(x) {
        let (list, array) = (x.to_vec(), [x[0] * x[1], x[2]]);
        let side: &[f64] = if x[0] > 0.5 { &list } else { &array };
        let both: [&[f64]; 2] = [&list, &array];
        weigh(side) * both[1][0] + offset(&array, Some(&list[..])) + offset(x, None)
    }
    fn moves_and_reassignment(x) {
        let mut v = x[..2].to_vec();
        for k in 0..3 {
            let old = v;
            v = if old[k] > 0.5 { lengthened(old) } else { vec![old[1], x[k], old[0] * old[1], 1.0] };
            v[1] *= x[5];
        }
        weigh(&v)
    }
    fn a_move_after_a_named_borrow(x) {
        let mut v = x.to_vec();
        let last = &mut v[5];
        *last *= x[0];
        let moved = v;
        weigh(&moved)
    }
    fn a_move_on_one_path(x) {
        let v = x.to_vec();
        let product = v[0] * v[1];
        if product > 0.3 {
            return weigh(&lengthened(v)) * product;
        }
        v[2] * product
    }
    fn a_part_replaces_its_whole(x) {
        let mut pair = (x.to_vec(), vec![x[0] * x[1]]);
        pair.1[0] *= pair.0[3];
        pair = (pair.1, pair.0);
        pair.0 = pair.1;
        let mut rows = vec![x[..2].to_vec(), x[2..].to_vec()];
        rows[0] = rows[1].clone();
        pair.0[1] * rows[0][3]
    }
    fn double_buffers(x) {
        let (mut old, mut new) = (x.to_vec(), vec![0.0; 6]);
        for _ in 0..3 {
            for k in 1..5 { new[k] = old[k - 1] * old[k + 1] + old[k]; }
            mem::swap(&mut old, &mut new);
        }
        weigh(&old)
    }
    fn replace_and_take(x) {
        let (mut v, mut a) = (x.to_vec(), x[0]);
        let old = mem::replace(&mut v, vec![a * a]);
        let first = mem::replace(&mut a, old[1] * v[0]);
        let taken = mem::take(&mut v);
        drop(old);
        first * a * taken[0] + v.len() as f64
    }
    fn named_borrows(x) {
        let mut grid = vec![vec![1.0; 3]; 2];
        for i in 0..2 {
            let row = &mut grid[i];
            let cell = &mut row[i + 1];
            *cell *= x[i];
            row[0] = row[i + 1] * x[5];
            row.push(x[2]);
            axpy(x[3], x, row);
        }
        weigh(&grid[0]) * weigh(&grid[1])
    }
    fn split_borrows(x) {
        let mut v = x.to_vec();
        let (low, high) = v.split_at_mut(2);
        axpy(low[0], high, low);
        rotate(&mut low[1], &mut high[2], x[0]);
        let (a, b) = high.split_at_mut(1);
        mem::swap(&mut a[0], &mut b[1]);
        let [first, .., last] = &mut v[..] else { unreachable!() };
        *first *= *last;
        weigh(&v)
    }
    fn a_borrow_ends_before_its_scope(x) {
        let mut v = x.to_vec();
        let (given, chosen) = (longer(&v, &x[..1]), if x[0] > 0.5 { &v[..2] } else { &v[2..] });
        let product = weigh(given) * weigh(chosen) * weigh(longer(&v[1..], &v[2..]));
        v[0] *= product;
        weigh(&lengthened(v))
    }
    fn a_temporary_is_lent(x) {
        let scratch = &mut x[1..].to_vec();
        axpy(x[1], &x.to_vec(), scratch);
        weigh(scratch)
    }
    fn a_passive_vector_is_written_through_its_end(x) {
        let mut v = vec![0.5; 3];
        if let Some(last) = v.last_mut() { *last *= x[0]; }
        weigh(&v)
    }
    fn a_filtered_borrow_becomes_active(x) {
        let mut rows = vec![vec![0.5; 2], vec![], vec![0.25; 3]];
        for row in rows.iter_mut().filter(|row| !row.is_empty()) {
            axpy(x[0], x, row);
        }
        weigh(&rows[2])
    }
}

direct_or_taped! {
    fn an_option_of_a_reference_is_coerced(x) {
        let (list, array) = (x.to_vec(), [x[0] * x[1], x[2]]);
        offset(x, Some(&list)) * offset(x, Some(&array))
    }
    fn references_in_collections(x) {
        let mut large = Vec::new();
        for v in x {
            if *v > 0.5 { large.push(v); }
        }
        let rows: Vec<&[f64]> = x.chunks(2).collect();
        large[0] * large[1] * weigh(rows[1])
    }
    fn boxes(x) {
        let mut boxed = Box::new(x[0] * x[1]);
        *boxed *= x[2];
        let pair = Box::new((x[3], vec![x[4]]));
        let slice: Box<[f64]> = x.to_vec().into_boxed_slice();
        *boxed * pair.0 * pair.1[0] * slice[5] * weigh(&slice) + boxed.sin()
    }
    fn a_branch_chooses_what_is_written(x) {
        let (mut a, mut b) = (vec![0.5; 2], vec![0.25; 3]);
        let target = if x[0] > 0.5 { &mut a } else { &mut b };
        axpy(x[1], x, target);
        weigh(&a) * weigh(&b)
    }
    fn borrows_are_swapped(x) {
        let (mut a, mut b) = (x.to_vec(), vec![0.5; 6]);
        let (mut old, mut new) = (&mut a, &mut b);
        for _ in 0..3 {
            axpy(x[0], old, new);
            mem::swap(&mut old, &mut new);
        }
        weigh(&a) + 2.0 * weigh(&b)
    }
    fn passive_borrows_are_swapped(x) {
        let (mut a, mut b) = (vec![1.0; 6], vec![2.0; 6]);
        let (mut first, mut second) = (&mut a, &mut b);
        mem::swap(&mut first, &mut second);
        (0..6).map(|k| first[k] * x[k]).sum()
    }
    fn borrows_in_an_array(x) {
        let (mut a, mut b) = (1.0, 2.0);
        for target in [&mut a, &mut b] { *target *= x[0]; }
        let mut v = vec![0.5; 3];
        if let Some((first, rest)) = v.split_first_mut() {
            *first *= x[1];
            axpy(x[2], x, rest);
        }
        a * b * weigh(&v)
    }
}

#[derive(Clone, costate::Differentiable)]
enum Stage {
    Seed,
    Grown(Vec<f64>),
    Ripe(f64),
}

#[derive(Clone, costate::Differentiable)]
struct Crop {
    yields: Vec<f64>,
    rain: f64,
    season: usize,
}

#[differentiate(reverse = direct, order = 2)]
impl Stage {
    fn advance(&mut self, by: f64) {
        *self = match self {
            Self::Seed => Self::Grown(vec![by, 0.5]),
            Self::Grown(parts) => Self::Ripe(parts[0] * by.sin()),
            Self::Ripe(size) => Self::Ripe(*size * by.cos()),
        };
    }
    fn size(&self) -> f64 {
        if let Self::Ripe(size) = self { *size } else { 0.0 }
    }
}

#[differentiate(reverse = direct, order = 2)]
fn lengthen(values: &mut Vec<f64>, by: f64) {
    values.push(values[0] * by);
}

fn fallow() -> Crop {
    Crop { yields: vec![0.2, 0.4, 0.6], rain: 0.1, season: 1 }
}

direct! {
    #[allow(clippy::almost_swapped)]
    fn a_call_changes_the_shape_of_what_is_lent_elsewhere(x) {
        let mut stage = Stage::Seed;
        for k in 0..3 { stage.advance(x[k]); }
        if let Stage::Ripe(size) = &mut stage { *size *= x[3]; }
        let mut values = vec![x[4]];
        let moved = values;
        values = moved;
        lengthen(&mut values, x[5]);
        let first = &mut values[0];
        *first *= 2.0;
        stage.size() + weigh(&values)
    }
    fn a_borrow_outlives_a_jump(x) {
        let mut values = x.to_vec();
        let first = &mut values[0];
        *first *= x[1];
        if x[2] > 0.5 { return *first; }
        *first *= x[3];
        weigh(&values)
    }
    fn a_borrow_outlives_a_jump_out_of_a_checkpointed_loop(x) {
        let (mut values, mut total) = (x.to_vec(), 0.0);
        {
            let first = &mut values[0];
            *first *= x[1];
            #[checkpoint]
            for k in 0..3 {
                total += (*first * x[k]).sin();
                if x[k] > 0.8 { return total; }
            }
            *first *= total;
        }
        weigh(&values)
    }
    fn a_field_is_copied_through_a_borrow_in_a_loop(x) {
        let (mut crop, mut total) = (fallow(), 0.0);
        crop.yields[0] = x[0];
        let whole = &mut crop;
        whole.rain = x[1];
        for k in 0..3 { let pair = (whole.rain, x[k]); total += pair.0 * pair.1; }
        total + weigh(&crop.yields)
    }
    fn a_constant_becomes_active_through_parts_of_a_field(x) {
        let (mut split, mut indexed) = (fallow(), fallow());
        let (low, high) = split.yields.split_at_mut(1);
        low[0] = x[0] * high[1];
        let k = indexed.season % indexed.yields.len();
        let cell = &mut indexed.yields[k];
        *cell *= x[1];
        weigh(&split.yields) * weigh(&indexed.yields)
    }
    fn references_are_collected(x) {
        let rows = vec![x[..2].to_vec(), x[2..].to_vec()];
        let (mut parts, mut picked): (Vec<&[f64]>, _) = (Vec::new(), Vec::new());
        for row in &rows { parts.push(row); parts.push(&row[1..]); picked.push(&row[1]); }
        let large: Vec<&f64> = x.iter().filter(|v| **v > 0.4).collect();
        let pairs: Vec<&[f64]> = x.chunks(2).collect();
        parts.iter().map(|part| weigh(part)).sum::<f64>() * picked[1] + large[0] * *large[1] + weigh(pairs[2])
    }
    fn a_reference_is_reassigned(x) {
        let doubled: Vec<f64> = x.iter().map(|v| 2.0 * v).collect();
        let (mut best, mut rest) = (&x[0], x);
        for value in &doubled { if value > best { best = value; } }
        rest = &rest[1..];
        if x[0] > 0.5 { rest = &doubled; }
        best.sin() * weigh(rest)
    }
}

#[differentiate(reverse = direct, order = 2)]
fn larger<'a>(a: &'a f64, b: &'a f64) -> f64 {
    a.max(*b)
}

#[differentiate(reverse = direct, order = 2)]
fn middle(values: &[f64]) -> &f64 {
    &values[values.len() / 2]
}

direct! {
    fn a_constant_is_collected_by_reference(x) {
        let (offset, scale) = (0.2_f64, 1.5_f64);
        let (mut all, borrowed) = (Vec::new(), &scale);
        all.push(&x[0]);
        all.push(&offset);
        all.push(borrowed);
        larger(all[0], all[1]) * all[2].sin()
    }

    fn what_a_call_lends_is_collected(x) {
        let mut all = Vec::new();
        all.push(middle(x));
        all.push(middle(&x[..2]));
        all[0] * all[1].sin()
    }
}

direct! {
    fn a_jump_leaves_a_checkpointed_loop_that_writes_through_a_borrow(x) {
        let mut values = x.to_vec();
        for pair in values.chunks_mut(2) {
            #[checkpoint]
            for k in 0..3 {
                pair[0] = (pair[0] * pair[1]).sin();
                if x[k] > 0.9 { return pair[0]; }
            }
        }
        weigh(&values)
    }
}

direct_or_taped! {
    fn collected_references_are_popped(x) {
        let (mut stack, mut total) = (Vec::new(), 0.0);
        for value in x { stack.push(value); }
        while let Some(value) = stack.pop() { total = total * value + value; }
        total
    }

    fn collected_references_are_sorted(x) {
        let mut all: Vec<&f64> = x.iter().collect();
        all.sort_by(|a, b| a.total_cmp(b));
        all[0] * all[2]
    }

    fn collected_references_are_reversed(x) {
        let mut all: Vec<&f64> = x.iter().collect();
        all.reverse();
        all[0] * all[2]
    }

    fn references_are_collected_in_tuples(x) {
        let mut all = Vec::new();
        for (k, value) in x.iter().enumerate() { all.push((k, value)); }
        all[0].1 * all[2].1
    }
}

direct! {
    fn a_borrow_outlives_a_jump_within_a_block(x) {
        let mut rows = vec![x.to_vec(), x[..2].to_vec()];
        rows[0].pop();
        let first = &mut rows[0];
        let part: f64 = x.iter().chain(&[0.2_f64, 0.95]).take_while(|e| **e < 0.9).map(|e| e.sin()).sum();
        first[1] *= part;
        weigh(&rows[0])
    }
}
