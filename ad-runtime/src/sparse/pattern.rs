//! Where a sparse matrix has entries, apart from what they are.

use std::ops::Range;

/// Compressed rows. Invariant: within a row the columns ascend strictly.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Pattern {
    pub(crate) width: usize,
    /// Row `i` holds the entries `starts[i]..starts[i + 1]`.
    pub(crate) starts: Vec<usize>,
    pub(crate) columns: Vec<usize>,
}

impl Pattern {
    /// A pattern without rows, to which [`Self::end_row`] adds.
    pub(crate) fn with_width(width: usize) -> Self {
        Self { width, starts: vec![0], columns: Vec::new() }
    }

    /// Makes a row of the columns pushed since the last one.
    pub(crate) fn end_row(&mut self) {
        self.starts.push(self.columns.len());
    }

    /// The pattern that holds all `positions`, and the entry that each of them falls on.
    ///
    /// # Panics
    /// If a position is outside the shape.
    pub(crate) fn covering(
        (height, width): (usize, usize),
        positions: &[(usize, usize)],
    ) -> (Self, Vec<usize>) {
        for &(i, j) in positions {
            assert!(
                i < height && j < width,
                "the triplet at ({i}, {j}) is outside the {height} × {width} matrix"
            );
        }
        let starts = bucket_starts(height, positions.iter().map(|&(i, _)| i));
        let (mut by_row, mut next) = (vec![0; positions.len()], starts.clone());
        for (triplet, &(i, _)) in positions.iter().enumerate() {
            by_row[next[i]] = triplet;
            next[i] += 1;
        }

        let (mut pattern, mut entries) = (Self::with_width(width), vec![0; positions.len()]);
        for bounds in starts.windows(2) {
            let row = &mut by_row[bounds[0]..bounds[1]];
            row.sort_unstable_by_key(|&triplet| positions[triplet].1);
            for repeats in row.chunk_by(|&a, &b| positions[a].1 == positions[b].1) {
                for &triplet in repeats {
                    entries[triplet] = pattern.columns.len();
                }
                pattern.columns.push(positions[repeats[0]].1);
            }
            pattern.end_row();
        }
        (pattern, entries)
    }

    pub(crate) fn height(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    /// The entries of row `i`.
    #[inline]
    pub(crate) fn row(&self, i: usize) -> Range<usize> {
        self.starts[i]..self.starts[i + 1]
    }

    /// The row and the column of each entry, in order.
    pub(crate) fn positions(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.height()).flat_map(move |i| self.columns[self.row(i)].iter().map(move |&j| (i, j)))
    }

    /// The entry at row `i` and column `j`.
    #[cfg(feature = "linalg")]
    pub(crate) fn find(&self, i: usize, j: usize) -> Option<usize> {
        self.columns[self.row(i)].binary_search(&j).ok().map(|k| self.starts[i] + k)
    }

    /// How many diagonals lie below the main one, and how many above.
    pub(crate) fn bandwidths(&self) -> (usize, usize) {
        self.positions().fold((0, 0), |(below, above), (i, j)| {
            (below.max(i.saturating_sub(j)), above.max(j.saturating_sub(i)))
        })
    }

    /// The transposed pattern, and for each of its entries the one of `self` that it mirrors.
    pub(crate) fn transposed(&self) -> (Self, Vec<usize>) {
        let starts = bucket_starts(self.width, self.columns.iter().copied());
        let (mut columns, mut sources) = (vec![0; self.columns.len()], vec![0; self.columns.len()]);
        let mut next = starts.clone();
        for (entry, (i, j)) in self.positions().enumerate() {
            (columns[next[j]], sources[next[j]]) = (i, entry);
            next[j] += 1;
        }
        (Self { width: self.height(), starts, columns }, sources)
    }
}

/// Where each of `count` buckets starts, once `keys` are sorted; then where the last one ends.
fn bucket_starts(count: usize, keys: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut starts = vec![0; count + 1];
    keys.for_each(|key| starts[key + 1] += 1);
    (0..count).for_each(|k| starts[k + 1] += starts[k]);
    starts
}
