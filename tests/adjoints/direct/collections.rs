//! The methods of slices, `Vec` and `VecDeque`, and maps.

use std::collections::{BTreeMap, HashMap, VecDeque};

use super::weigh;

direct! {
    fn the_last_element_is_divided_by_another(x) {
        let mut v = x.to_vec();
        *v.last_mut().unwrap() /= v[2];
        v[5] * v[0]
    }
    fn growing_and_shrinking(x) {
        let mut v = Vec::with_capacity(4);
        v.reserve(8);
        v.push(x[0] * x[1]);
        v.extend_from_slice(&x[2..]);
        v.insert(1, v[0] * v[2]);
        let removed = v.remove(2) * v.swap_remove(0) * v.pop().unwrap();
        v.resize(5, x[0]);
        v.truncate(4);
        v.append(&mut vec![removed, x[1]]);
        let sum = weigh(&v);
        v.clear();
        v.push(sum);
        v[0] * removed
    }
    fn extending(x) {
        let mut v = vec![1.0];
        v.extend(x);
        v.extend(x.iter().map(|v| v * v));
        v.extend([x[0], 2.0]);
        v.extend(&[3.0, 4.0]);
        v.extend([5.0, 6.0].iter().rev());
        v.extend(x.iter().filter(|v| **v > 0.5));
        weigh(&v)
    }
    fn extending_a_deque(x) {
        let mut queue = VecDeque::new();
        queue.extend(x.iter().map(|v| v * v));
        queue[1] * queue[4]
    }
    fn reordering(x) {
        let mut v = x.to_vec();
        v.swap(0, 4);
        v[1..].reverse();
        v.rotate_left(2);
        v[0] *= v[1];
        v.rotate_right(1);
        let before = weigh(&v);
        v.sort_by(|a, b| b.partial_cmp(a).unwrap());
        v[..4].sort_unstable_by(f64::total_cmp);
        v.retain(|&v| v > 0.25);
        before * weigh(&v)
    }
    fn overwriting(x) {
        let mut v = vec![0.0; 6];
        v.fill(x[0]);
        v[1..3].copy_from_slice(&x[4..]);
        v[4..].clone_from_slice(&[x[1] * x[2], 1.0]);
        weigh(&v)
    }
    fn cloning_into(x) {
        let (mut old, mut new) = (vec![0.0; 2], x.to_vec());
        for _ in 0..2 {
            old.clone_from(&new);
            new[0] = old[1] * old[0];
        }
        weigh(&old) * new[0]
    }
    fn ends_and_lookups(x) {
        let mut v = x.to_vec();
        *v.first_mut().unwrap() *= x[1];
        *v.last_mut().unwrap() += x[0];
        if let Some(third) = v.get_mut(2) { *third *= *third; }
        let ((head, tail), (low, high)) = (v.split_first().unwrap(), v.split_at(2));
        v.first().unwrap() * v.last().copied().unwrap_or(0.0) + v.get(9).unwrap_or(&x[3]) * head
            + weigh(tail) * low[1] * high[0] + v.get(1..3).map_or(0.0, weigh) + v.get(2).cloned().unwrap()
    }
    fn searching(x) {
        let knots = [0.0, x[0], 1.0 + x[1], 3.0];
        let k = knots.partition_point(|&knot| knot < x[2]);
        let j = knots.binary_search_by(|knot| knot.total_cmp(&x[3])).unwrap_or_else(|j| j);
        let mut order: Vec<usize> = (0..6).collect();
        order.sort_by(|&a, &b| x[a].total_cmp(&x[b]));
        (x[2] - knots[k - 1]) / (knots[k] - knots[k - 1]) + knots[j] * x[order[1]]
    }
    fn nested_vectors(x) {
        let mut rows: Vec<Vec<f64>> = vec![Vec::new(); 3];
        for (k, &v) in x.iter().enumerate() { rows[k % 3].push(v * v); }
        rows.swap(0, 2);
        rows.push(rows[1].clone());
        rows[1] = vec![rows[0][1]];
        let last = rows.pop().unwrap();
        rows.iter().map(|row| weigh(row) * last[1]).product()
    }
    fn arrays(x) {
        let mut m = [[0.0; 2]; 3];
        for (k, v) in x.iter().enumerate() { m[k / 2][k % 2] = *v; }
        let copy = m;
        m[0] = m[2].map(|v| v * copy[0][1]);
        let fixed: [f64; 2] = x[1..3].try_into().unwrap();
        let diagonal: [f64; 2] = std::array::from_fn(|k| m[k][k] * fixed[k]);
        weigh(&diagonal) + weigh(m[0].as_slice()) + weigh(&[x[0]; 3]) + weigh(&Vec::from(fixed))
    }
    fn deques(x) {
        let mut window = VecDeque::from(vec![x[0]]);
        for &v in x {
            window.push_back(v * window[0]);
            if window.len() > 3 { window.pop_front(); }
        }
        window.push_front(x[1]);
        window[1] *= x[2];
        window.pop_back().unwrap() * window.iter().sum::<f64>()
    }
    fn ends_of_a_deque(x) {
        let mut queue: VecDeque<f64> = x.iter().copied().collect();
        *queue.back_mut().unwrap() *= x[0];
        queue.front().unwrap() * queue.back().unwrap()
    }
    fn passive_maps(x) {
        let weights = HashMap::from([("a", 2.0), ("b", 3.0)]);
        let slots = BTreeMap::from([(1_usize, 0.5), (4, 1.5)]);
        let mut sum = weights["a"] * x[0] + weights.get("b").unwrap() * x[1];
        for (&k, weight) in &slots { sum *= x[k] + weight * slots[&k]; }
        sum + slots.values().zip(x).map(|(w, v)| w * v).sum::<f64>()
    }
}

direct_or_taped! {
    fn moving_deques_about(x) {
        let mut queue: VecDeque<f64> = x.iter().copied().collect();
        queue.swap(0, 2);
        queue.rotate_left(1);
        queue.truncate(4);
        queue.insert(1, x[0] * x[1]);
        let removed = queue.remove(2).unwrap();
        let sum = queue[0] * queue[1] * removed;
        queue.clear();
        sum
    }
    fn active_maps(x) {
        let mut totals = BTreeMap::new();
        for (k, &v) in x.iter().enumerate() { *totals.entry(k % 2).or_insert(1.0) *= v; }
        totals[&0] + totals[&1]
    }
    fn inserting_into_a_map(x) {
        let mut named = HashMap::new();
        named.insert("a", x[0] * x[1]);
        named.insert("b", x[2]);
        named["a"] * named["b"]
    }
    fn collecting_a_map(x) {
        let squares: HashMap<usize, f64> = x.iter().enumerate().map(|(k, v)| (k, v * v)).collect();
        squares[&1] * squares[&2]
    }
    fn rarer_methods(x) {
        let mut v = [&x[..2], &x[3..]].concat();
        v.copy_within(0..2, 1);
        let tail = v.split_off(3);
        v.drain(1..).sum::<f64>() * weigh(&tail)
    }
}
