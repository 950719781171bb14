//! Sums and norms of plain vectors. A NaN among the entries makes each of them NaN.

/// Combines `term(a, b)` over four lanes, which the compiler can keep in vector registers.
#[inline(always)]
fn lanes(a: &[f64], b: &[f64], step: impl Fn(f64, f64, f64) -> f64) -> [f64; 4] {
    let ((a_fours, a_rest), (b_fours, b_rest)) = (a.as_chunks::<4>(), b[..a.len()].as_chunks::<4>());
    let mut lanes = [0.0; 4];
    for (a, b) in a_fours.iter().zip(b_fours) {
        lanes = [0, 1, 2, 3].map(|k| step(lanes[k], a[k], b[k]));
    }
    for (k, (&a, &b)) in a_rest.iter().zip(b_rest).enumerate() {
        lanes[k] = step(lanes[k], a, b);
    }
    lanes
}

/// `Σ aᵢ bᵢ`.
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    lanes(a, b, |sum, a, b| sum + a * b).iter().sum()
}

/// `Σ |aᵢ bᵢ|`.
pub(crate) fn absolute_dot(a: &[f64], b: &[f64]) -> f64 {
    lanes(a, b, |sum, a, b| sum + (a * b).abs()).iter().sum()
}

/// The largest `|vᵢ|`.
pub(crate) fn largest(v: &[f64]) -> f64 {
    // A maximum that drops NaN is one instruction, and a sum of sizes is NaN only if a term is.
    let (fours, rest) = v.as_chunks::<4>();
    let (mut most, mut sums) = ([0.0; 4], [0.0; 4]);
    let mut meet = |k: usize, size: f64| {
        most[k] = if size > most[k] { size } else { most[k] };
        sums[k] += size;
    };
    for four in fours {
        (0..4).for_each(|k| meet(k, four[k].abs()));
    }
    rest.iter().for_each(|v| meet(0, v.abs()));
    if sums.iter().any(|sum| sum.is_nan()) { f64::NAN } else { most.into_iter().fold(0.0, f64::max) }
}

/// The Euclidean norm, wherever it is representable.
pub(crate) fn norm(v: &[f64]) -> f64 {
    let squares = dot(v, v);
    if (1e-280..1e280).contains(&squares) {
        return squares.sqrt();
    }
    let scale = largest(v);
    if !scale.is_normal() {
        return scale;
    }
    scale * v.iter().map(|v| (v / scale).powi(2)).sum::<f64>().sqrt()
}

/// `y += alpha · x`.
pub(crate) fn axpy(alpha: f64, x: &[f64], y: &mut [f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += alpha * x);
}

/// The power of two next below `size`, by which scaling is exact; 1 if there is none.
pub(crate) fn power_of_two(size: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    if size.is_normal() { f64::from_bits(size.to_bits() & EXPONENT) } else { 1.0 }
}

/// A fixed vector without structure, whose entries lie between 1/2 and 3/2 in size.
pub(crate) fn probe(n: usize) -> Vec<f64> {
    let mut state = 0x853c_49e6_748f_ea9b_u64;
    let mut next = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        let centred = (state >> 11) as f64 / (1u64 << 52) as f64 - 1.0;
        centred + 0.5_f64.copysign(centred)
    };
    (0..n).map(|_| next()).collect()
}
