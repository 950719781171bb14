use super::*;

/// A five-point stencil on a `side × side` grid. `drift` makes it unsymmetric.
fn grid(side: usize, drift: f64, insulated: bool) -> Vec<(usize, usize, f64)> {
    let mut triplets = Vec::new();
    for k in 0..side * side {
        let (i, j) = (k / side, k % side);
        for (p, q, sign) in
            [(i + 1, j, 1.0), (i.wrapping_sub(1), j, -1.0), (i, j + 1, 0.5), (i, j.wrapping_sub(1), 0.0)]
        {
            let (inside, conductance) = (p < side && q < side, 0.1 + sign * drift);
            if inside {
                triplets.push((k, p * side + q, -conductance));
            }
            if inside || !insulated {
                triplets.push((k, k, conductance));
            }
        }
    }
    triplets
}

fn factored(n: usize, triplets: &[(usize, usize, f64)]) -> Result<Factors, Error> {
    Factors::new(&Matrix::from_triplets((n, n), triplets), &mut Analysis::default())
}

/// Solves both systems for a known solution, with the rows and columns in units up to `10^spread` apart.
fn assert_solves(n: usize, triplets: &[(usize, usize, f64)], spread: f64) {
    let units: Vec<f64> = probe(2 * n).iter().map(|p| 10f64.powf(spread * (p.abs() - 1.0))).collect();
    let (rows, columns) = units.split_at(n);
    let a = Matrix::from_triplets((n, n), triplets).scaled(rows, columns);
    let factors = Factors::new(&a, &mut Analysis::default()).unwrap();
    for (transposed, units) in [(false, columns), (true, rows)] {
        let want: Vec<f64> = probe(n).iter().zip(units).map(|(x, unit)| x / unit).collect();
        let mut x = a.product(&want, transposed);
        factors.solve(&mut x, transposed);
        let error = largest(&x.iter().zip(&want).map(|(x, want)| x / want - 1.0).collect::<Vec<_>>());
        assert!(error < 1e-8, "n = {n}, transposed: {transposed}, error {error:e}");
    }
}

#[test]
fn a_band_that_needs_row_exchanges() {
    let entry = |(k, p): (usize, f64)| Some((k / 4, (k / 4 + k % 4).checked_sub(2).filter(|&j| j < 30)?, p));
    let mut triplets: Vec<_> = probe(120).into_iter().enumerate().filter_map(entry).collect();
    triplets.retain(|&(i, j, _)| i != j || i % 3 != 0);
    assert_solves(30, &triplets, 0.0);
}

#[test]
fn grids_symmetric_or_not() {
    for (side, drift) in [(1, 0.0), (4, 0.0), (4, 0.05), (24, 0.0), (24, 0.05)] {
        assert_solves(side * side, &grid(side, drift, false), 0.0);
    }
}

#[test]
fn bad_scaling_is_not_singular() {
    for (side, spread) in [(2, 40.0), (5, 40.0), (5, 12.0), (24, 30.0), (24, 10.0)] {
        assert_solves(side * side, &grid(side, 0.05, false), spread);
    }
}

#[test]
fn a_null_vector_hidden_by_rounding_is_found() {
    for (side, drift) in [(2, 0.03), (5, 0.0), (5, 0.03), (24, 0.0), (24, 0.03)] {
        let error =
            factored(side * side, &grid(side, drift, true)).err().expect("constants are a null vector");
        assert_eq!(error.kind(), ErrorKind::Singular);
    }
    assert!(factored(2, &[(0, 0, 1.0), (1, 0, 1.0)]).is_err());
}

#[test]
fn a_full_row_and_column_around_a_singular_core() {
    // The insulated grid, with a multiplier that fixes the mean.
    let (side, n) = (24, 24 * 24);
    let mut triplets = grid(side, 0.0, true);
    triplets.extend((0..n).flat_map(|k| [(n, k, 1.0), (k, n, 0.5)]));
    assert_solves(n + 1, &triplets, 0.0);
}

#[test]
#[cfg(feature = "linalg")]
fn a_full_row_and_column_are_not_quadratic() {
    // Dense factors of this would take 13 GB.
    let n = 40_000;
    let mut triplets: Vec<_> = (0..n).map(|k| (k, k, 2.0)).collect();
    triplets.extend((1..n).flat_map(|k| [(0, k, 1.0 / n as f64), (k, 0, 0.5), (k, k - 1, -0.5)]));
    assert_solves(n, &triplets, 0.0);
}
