//! Splits a matrix's few long rows into short ones.
//!
//! A sparse LU with row exchanges must allow for the pattern of `AᵀA`, which one full row fills. So the
//! equation `r₁ + r₂ + r₃ = b` becomes `r₁ − s₁ = 0`, `s₁ + r₂ − s₂ = 0`, `s₂ + r₃ = b`, with the partial
//! sums as further unknowns (Grcar's *matrix stretching*). `A⁻¹` is the leading block of the stretched
//! matrix's inverse, so both kinds of solve only pad their right-hand side with zeros.

use crate::sparse::Matrix;

/// The entries in each piece of a split row.
const PIECE: usize = 8;

/// `None` if no row is long enough to matter.
pub(super) fn stretched(a: &Matrix) -> Option<Matrix> {
    let n = a.pattern.height();
    let limit = (4 * PIECE).max(8 * a.values.len() / n).max(n.isqrt());
    let is_long = |i: &usize| a.pattern.row(*i).len() > limit;
    (0..n).find(is_long)?;

    let mut entries = Vec::with_capacity(2 * a.values.len());
    let mut size = n;
    for i in 0..n {
        let row = a.pattern.row(i);
        let mut equation = i;
        for (count, entry) in row.clone().enumerate() {
            if is_long(&i) && count > 0 && count % PIECE == 0 {
                // The rest of the row is the new unknown, which the new equation defines.
                entries.extend([(equation, size, 1.0), (size, size, -1.0)]);
                equation = size;
                size += 1;
            }
            entries.push((equation, a.pattern.columns[entry], a.values[entry]));
        }
    }

    Some(Matrix::from_triplets((size, size), &entries))
}
