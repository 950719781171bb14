//! The calls to test, each with its result by naive loops.

use std::fmt;

use costate::blas::{Diag, Side, Trans, Uplo};
use costate::ndarray::{Array2, array};
use num_complex::Complex64;

use super::Operands;

type Matrix = Array2<Complex64>;

/// One call. A routine ignores the options that it does not take.
#[derive(Clone)]
pub struct Case {
    pub routine: &'static str,
    pub side: Side,
    pub uplo: Uplo,
    pub trans: Trans,
    pub diag: Diag,
    pub kl: usize,
    pub ku: usize,
    /// The sizes that the routine's shapes are made of.
    pub sizes: (usize, usize, usize),
    pub layout: usize,
    pub complex: bool,
    pub operands: Operands,
}

/// Each routine with the options that it varies, and its operands: `s`calars, the `p`rimary and the `q`
/// second input, and `o`utputs.
const ROUTINES: [(&str, &str, &str); 33] = [
    ("scal", "", "so"),
    ("axpy", "", "spo"),
    ("copy", "", "po"),
    ("swap", "", "oo"),
    ("dot", "", "pqo"),
    ("rot", "", "ooss"),
    ("nrm2", "real", "po"),
    ("asum", "real", "po"),
    ("rotm", "real", "oop"),
    ("rotg", "real", "oooo"),
    ("rotmg", "real", "oooso"),
    ("gemv", "", "spqso"),
    ("gbmv", "trans band", "spqso"),
    ("symv", "uplo", "spqso"),
    ("sbmv", "uplo band", "spqso"),
    ("spmv", "uplo", "spqso"),
    ("trmv", "uplo diag", "po"),
    ("tbmv", "uplo trans diag band", "po"),
    ("tpmv", "uplo trans diag", "po"),
    ("trsv", "uplo diag", "po"),
    ("tbsv", "uplo trans diag band", "po"),
    ("tpsv", "uplo trans diag", "po"),
    ("ger", "", "spqo"),
    ("syr", "uplo", "spo"),
    ("spr", "uplo", "spo"),
    ("syr2", "uplo", "spqo"),
    ("spr2", "uplo", "spqo"),
    ("gemm", "", "spqso"),
    ("symm", "side uplo", "spqso"),
    ("trmm", "side uplo diag", "spo"),
    ("trsm", "side uplo diag", "spo"),
    ("syrk", "uplo", "spso"),
    ("syr2k", "uplo", "spqso"),
];

/// Empty, 1 × 1, tall, wide, and large enough for the tuned kernels.
const SIZES: [(usize, usize, usize); 7] =
    [(0, 2, 3), (3, 0, 0), (1, 1, 1), (4, 2, 3), (2, 5, 1), (3, 3, 4), (18, 17, 8)];

pub fn all(complex: bool) -> Vec<Case> {
    let mut cases = Vec::new();
    for (routine, options, _) in ROUTINES.into_iter().filter(|row| !(complex && row.1 == "real")) {
        let names = ["side", "uplo", "trans", "diag", "band"];
        let varied = (0..32).filter(|bits| (0..5).all(|k| bits >> k & 1 == 0 || options.contains(names[k])));
        for (bits, (k, sizes)) in
            varied.flat_map(|bits| SIZES.into_iter().enumerate().map(move |sizes| (bits, sizes)))
        {
            let pick = |option: usize| bits >> option & 1;
            let mut case = Case {
                routine,
                side: [Side::Left, Side::Right][pick(0)],
                uplo: [Uplo::Lower, Uplo::Upper][pick(1)],
                trans: [Trans::No, Trans::Yes][pick(2)],
                diag: [Diag::NonUnit, Diag::Unit][pick(3)],
                kl: [0, 2][pick(4)],
                ku: [1, 3][pick(4)],
                sizes,
                layout: cases.len(),
                complex,
                operands: Vec::new(),
            };
            case.operands = case.draw(k);
            cases.push(case);
        }
    }
    cases
}

pub fn random(dim: (usize, usize), salt: usize, complex: bool) -> Matrix {
    Matrix::from_shape_fn(dim, |(i, j)| {
        let phase = ((1 + salt * 37 + i * dim.1 + j) as f64).powi(2) * 0.61;
        Complex64::new(phase.sin(), if complex { (1.3 * phase).cos() } else { 0.0 })
    })
}

impl Case {
    /// Which of the three lives an operand has, unless it is an output.
    pub fn role(&self, operand: usize) -> Option<usize> {
        let roles = ROUTINES.iter().find(|row| row.0 == self.routine)?.2;
        "spq".find(roles.chars().nth(operand)?)
    }

    /// The operands, of which `variant` picks the branch that a rotation takes.
    fn draw(&self, variant: usize) -> Operands {
        let ((m, n, k), one) = (self.sizes, (1, 1));
        let column = |values: &[f64]| Matrix::from_shape_fn((values.len(), 1), |(i, _)| values[i].into());
        let (x, y) = if self.trans == Trans::Yes { (m, n) } else { (n, m) };
        let (vector, special) = ((m, 1), self.stored_dim());
        let dims = match self.routine {
            "scal" => vec![one, vector],
            "axpy" => vec![one, vector, vector],
            "copy" | "swap" => vec![vector; 2],
            "dot" => vec![vector, vector, one],
            "nrm2" | "asum" => vec![vector, one],
            "rot" => vec![vector, vector, one, one],
            "rotm" => vec![vector, vector, (5, 1)],
            "rotg" => {
                let (a, b) =
                    [(3.0, 1.0), (-3.0, 1.0), (0.5, -2.0), (-0.5, 2.0), (2.0, 0.0), (-1.0, -0.9), (0.3, 0.7)]
                        [variant];
                return [a, b, 9.0, 9.0].map(|value| column(&[value])).into();
            }
            "rotmg" => {
                let inputs = [
                    [2.0, 1.0, 3.0, 1.0],
                    [1.0, 2.0, -1.0, 3.0],
                    [-1.0, 2.0, 1.0, 3.0],
                    [1.0, -2.0, 1.0, 3.0],
                    [3.0, -0.5, 2.0, 1.0],
                    [3e7, 1.0, 0.5, 0.7],
                    [0.5, 4e7, 0.6, 0.4],
                ][variant];
                return inputs.iter().map(|&value| column(&[value])).chain([column(&[9.0; 5])]).collect();
            }
            "gemv" | "gbmv" => vec![one, special, (x, 1), one, (y, 1)],
            "symv" | "sbmv" | "spmv" => vec![one, special, vector, one, vector],
            "ger" => vec![one, vector, (n, 1), special],
            "syr" | "spr" => vec![one, vector, special],
            "syr2" | "spr2" => vec![one, vector, vector, special],
            "gemm" => vec![one, (m, k), (k, n), one, (m, n)],
            "symm" => vec![one, special, (m, n), one, (m, n)],
            "trmm" | "trsm" => vec![one, special, (m, n)],
            "syrk" => vec![one, (m, k), one, special],
            "syr2k" => vec![one, (m, k), (m, k), one, special],
            _ => vec![special, vector],
        };
        let mut operands: Operands =
            dims.iter().enumerate().map(|(k, &dim)| random(dim, k + variant, self.complex)).collect();
        if self.routine == "rotm" {
            operands[2][[0, 0]] = [-1.0, 0.0, 1.0, -2.0][variant % 4].into();
        }
        if let Some(at) = self.stored_operand() {
            let mut stored = Matrix::from_elem(special, f64::NAN.into());
            for (i, j, position) in self.stored_entries() {
                // A heavy diagonal keeps the solves well conditioned.
                stored[position] =
                    if i == j { operands[at][position] + 3.0 } else { operands[at][position] * 0.4 };
            }
            operands[at] = stored;
        }
        operands
    }

    /// The operands after the call.
    pub fn reference(&self, operands: &Operands) -> Operands {
        let (mut new, p) = (operands.clone(), operands);
        let scalar = |k: usize| p[k][[0, 0]];
        let real = |value: f64| array![[Complex64::from(value)]];
        let a = self.stored_operand().map(|at| self.matrix(&p[at])).unwrap_or_default();
        let sided = |a: &Matrix, b: &Matrix| if self.side == Side::Left { times(a, b) } else { times(b, a) };
        let outer = |u: &Matrix, v: &Matrix| times(u, &v.t().to_owned());
        let last = p.len() - 1;
        let result = match self.routine {
            "scal" => &p[1] * scalar(0),
            "axpy" => &p[1] * scalar(0) + &p[2],
            "copy" => p[0].clone(),
            "swap" => return vec![p[1].clone(), p[0].clone()],
            "dot" => times(&p[0].t().to_owned(), &p[1]),
            "nrm2" => real(p[0].iter().map(Complex64::norm_sqr).sum::<f64>().sqrt()),
            "asum" => real(p[0].iter().map(|x| x.norm()).sum()),
            "rot" | "rotm" => {
                let (one, zero, h) = (Complex64::ONE, Complex64::ZERO, |k: usize| p[2][[k, 0]]);
                let [h11, h12, h21, h22] = match (self.routine, h(0).re.round() as i32) {
                    ("rot", _) => [scalar(2), scalar(3), -scalar(3), scalar(2)],
                    (_, -1) => [h(1), h(3), h(2), h(4)],
                    (_, 0) => [one, h(3), h(2), one],
                    (_, 1) => [h(1), one, -one, h(4)],
                    _ => [one, zero, zero, one],
                };
                (new[0], new[1]) = (&p[0] * h11 + &p[1] * h12, &p[0] * h21 + &p[1] * h22);
                return new;
            }
            "rotg" => {
                let (a, b) = (scalar(0).re, scalar(1).re);
                let r = (a * a + b * b).sqrt().copysign(if a.abs() > b.abs() { a } else { b });
                return [r, if a.abs() > b.abs() { b / r } else { r / a }, a / r, b / r].map(real).into();
            }
            "rotmg" => {
                let ([d1, d2, x1], param) = modified_givens([0, 1, 2, 3].map(|k| scalar(k).re));
                let param =
                    Matrix::from_shape_fn((5, 1), |(k, _)| param[k].map_or(p[4][[k, 0]], Complex64::from));
                return vec![real(d1), real(d2), real(x1), p[3].clone(), param];
            }
            "gemm" => times(&p[1], &p[2]) * scalar(0) + &p[4] * scalar(3),
            "gemv" | "gbmv" | "symv" | "sbmv" | "spmv" | "symm" => {
                sided(&a, &p[2]) * scalar(0) + &p[4] * scalar(3)
            }
            "trmv" | "tbmv" | "tpmv" => times(&a, &p[1]),
            "trsv" | "tbsv" | "tpsv" => times(&inverse(a), &p[1]),
            "trmm" => sided(&a, &p[2]) * scalar(0),
            "trsm" => sided(&inverse(a), &p[2]) * scalar(0),
            update => {
                let (term, beta) = match update {
                    "ger" => (outer(&p[1], &p[2]), Complex64::ONE),
                    "syr" | "spr" => (outer(&p[1], &p[1]), Complex64::ONE),
                    "syrk" => (outer(&p[1], &p[1]), scalar(2)),
                    _ => (
                        outer(&p[1], &p[2]) + outer(&p[2], &p[1]),
                        if update == "syr2k" { scalar(3) } else { Complex64::ONE },
                    ),
                };
                for (i, j, at) in self.stored_entries() {
                    new[last][at] = scalar(0) * term[[i, j]] + beta * p[last][at];
                }
                return new;
            }
        };
        new[last] = result;
        new
    }

    /// The operand that the routine's first two letters describe.
    fn stored_operand(&self) -> Option<usize> {
        match self.routine {
            "scal" | "axpy" | "copy" | "swap" | "dot" | "nrm2" | "asum" | "gemm" => None,
            name if name.starts_with("rot") => None,
            "syr" | "spr" => Some(2),
            "ger" | "syr2" | "spr2" | "syrk" => Some(3),
            "syr2k" => Some(4),
            name if name.starts_with('t') && name.ends_with('v') => Some(0),
            _ => Some(1),
        }
    }

    /// The shape of that matrix.
    fn dim(&self) -> (usize, usize) {
        let (m, n, _) = self.sizes;
        match self.side {
            _ if self.routine.starts_with('g') => (m, n),
            Side::Left => (m, m),
            Side::Right => (n, n),
        }
    }

    /// The diagonals below and above the main one that it stores.
    fn band(&self) -> (usize, usize) {
        let (banded, all) = (&self.routine[1..2] == "b", 99);
        match self.uplo {
            _ if self.routine.starts_with('g') => {
                if banded {
                    (self.kl, self.ku)
                } else {
                    (all, all)
                }
            }
            Uplo::Lower => (if banded { self.kl } else { all }, 0),
            Uplo::Upper => (0, if banded { self.kl } else { all }),
        }
    }

    fn stored_dim(&self) -> (usize, usize) {
        let ((m, n), (below, above)) = (self.dim(), self.band());
        match &self.routine[1..2] {
            "b" => (below + above + 1, n),
            "p" => (n * (n + 1) / 2, 1),
            _ => (m, n),
        }
    }

    /// The row, column and position of each entry that is referenced.
    fn stored_entries(&self) -> Vec<(usize, usize, [usize; 2])> {
        let ((m, n), (below, above)) = (self.dim(), self.band());
        let entries = (0..n)
            .flat_map(|j| (0..m).map(move |i| (i, j)))
            .filter(|&(i, j)| i <= j + below && j <= i + above);
        let placed = entries.enumerate().map(|(count, (i, j))| match &self.routine[1..2] {
            "b" => (i, j, [above + i - j, j]),
            "p" => (i, j, [count, 0]),
            _ => (i, j, [i, j]),
        });
        placed.filter(|&(i, j, _)| i != j || self.diag == Diag::NonUnit).collect()
    }

    /// `op(A)` in full.
    fn matrix(&self, stored: &Matrix) -> Matrix {
        let mut a =
            Matrix::from_shape_fn(self.dim(), |(i, j)| f64::from(i == j && self.diag == Diag::Unit).into());
        for (i, j, at) in self.stored_entries() {
            a[[i, j]] = stored[at];
            if self.routine.starts_with('s') {
                a[[j, i]] = stored[at];
            }
        }
        if self.trans == Trans::Yes { a.reversed_axes() } else { a }
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { routine, side, uplo, trans, diag, kl, ku, sizes, layout, .. } = self;
        write!(
            f,
            "{routine} {side:?} {uplo:?} {trans:?} {diag:?}, band {kl} {ku}, sizes {sizes:?}, layout {}",
            layout % 3
        )
    }
}

fn times(a: &Matrix, b: &Matrix) -> Matrix {
    Matrix::from_shape_fn((a.nrows(), b.ncols()), |(i, j)| {
        (0..a.ncols()).map(|k| a[[i, k]] * b[[k, j]]).sum()
    })
}

/// Gauss and Jordan's, in place. A triangular matrix needs no exchanges.
fn inverse(mut a: Matrix) -> Matrix {
    for k in 0..a.nrows() {
        let pivot = std::mem::replace(&mut a[[k, k]], Complex64::ONE);
        let row = &a.row(k) / pivot;
        for (i, mut other) in a.rows_mut().into_iter().enumerate() {
            let factor = std::mem::take(&mut other[k]);
            other.zip_mut_with(&row, |entry, above| {
                *entry = if i == k { *above } else { *entry - factor * above }
            });
        }
    }
    a
}

/// `[d₁, d₂, x₁]` and what is written to `param`. A weight is rescaled at most once, and only downward.
fn modified_givens([d1, d2, x1, y1]: [f64; 4]) -> ([f64; 3], [Option<f64>; 5]) {
    let first_larger = (d1 * x1 * x1).abs() > (d2 * y1 * y1).abs();
    if d1 < 0.0 || !first_larger && d2 < 0.0 {
        return ([0.0; 3], [-1.0, 0.0, 0.0, 0.0, 0.0].map(Some));
    }
    let h = if first_larger {
        [1.0, -y1 / x1, d2 * y1 / (d1 * x1), 1.0]
    } else {
        [d1 * x1 / (d2 * y1), -1.0, 1.0, x1 / y1]
    };
    let det = h[0] * h[3] - h[1] * h[2];
    let (d, x) =
        (if first_larger { [d1 / det, d2 / det] } else { [d2 / det, d1 / det] }, h[0] * x1 + h[2] * y1);
    let g = 4096.0;
    match first_larger {
        _ if d[0] >= g * g => {
            ([d[0] / (g * g), d[1], x * g], [-1.0, h[0] * g, h[1], h[2] * g, h[3]].map(Some))
        }
        true => ([d[0], d[1], x], [Some(0.0), None, Some(h[1]), Some(h[2]), None]),
        false => ([d[0], d[1], x], [Some(1.0), Some(h[0]), None, None, Some(h[3])]),
    }
}
