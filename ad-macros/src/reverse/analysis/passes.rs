//! Arranges a kernel's reverse in as few loops as it can.
//!
//! `u[i - 1]`, `u[i]` and `u[i + 1]` become one gather. Lines of different variables share a sweep, and so does
//! whatever their terms have in common.

use quote::ToTokens;
use syn::{BinOp, Expr};

use super::{Kernel, Motion};
use crate::reverse::ir::{Place, Step};
use crate::reverse::syntax::bare;

/// How many lines the runtime's `gather` takes.
const GATHERED: usize = 7;

/// How far apart they may lie. The elements that not all of them reach are slower.
const REACH: i64 = 8;

/// One loop. It names sources by their positions in [`Kernel::sources`].
pub enum Pass {
    /// Overlapping lines of one container, each with its distance from the first.
    Gather(Vec<(usize, usize)>),
    /// Fixed places and lines of different variables, and whether it also replaces the seeds of the output.
    Sweep { sources: Vec<usize>, output: bool },
}

impl Pass {
    /// How often it computes each iteration's terms.
    pub fn evaluations(&self) -> usize {
        match self {
            Self::Gather(members) => members.len(),
            Self::Sweep { .. } => 1,
        }
    }
}

/// The passes, in order. Only the last changes the seeds.
pub fn arrange(kernel: &Kernel) -> Vec<Pass> {
    let moving = |motion| (0..kernel.sources.len()).filter(move |&at| kernel.sources[at].1 == motion);
    let mut lines: Vec<((String, i64), usize)> =
        moving(Motion::Line).map(|at| (base_and_shift(&kernel.sources[at].0), at)).collect();
    lines.sort();

    let (mut passes, mut sweeps, mut rest) = (Vec::new(), vec![Vec::new()], &lines[..]);
    let mut alone = Vec::new();
    while let [((base, first), at), ..] = rest {
        let near =
            rest.iter().take(GATHERED).take_while(|((own, shift), _)| own == base && shift - first <= REACH);
        let members: Vec<_> = near.map(|((_, shift), at)| (*at, (shift - first) as usize)).collect();
        rest = &rest[members.len()..];
        if members.len() > 1 { passes.push(Pass::Gather(members)) } else { alone.push(*at) }
    }
    for at in alone.into_iter().chain(moving(Motion::Falling)) {
        let root = |at: &usize| kernel.sources[*at].0.root;
        match sweeps.iter_mut().find(|sweep| sweep.iter().all(|other| root(other) != root(&at))) {
            Some(sweep) => sweep.push(at),
            None => sweeps.push(vec![at]),
        }
    }
    sweeps[0].extend(moving(Motion::Fixed));
    let changes = kernel.output.as_ref().is_some_and(|(_, changes)| *changes);
    let sweeps = sweeps.into_iter().enumerate().rev();
    passes.extend(sweeps.map(|(number, sources)| Pass::Sweep { sources, output: changes && number == 0 }));
    passes
}

/// Whether a place lies a few elements after another, in the same container.
pub fn is_ahead(place: &Place, other: &Place) -> bool {
    let [(base, shift), (other_base, other_shift)] = [place, other].map(base_and_shift);
    base == other_base && shift > other_shift
}

/// Text that is the same for places whose last indices differ by a literal, and that literal.
fn base_and_shift(place: &Place) -> (String, i64) {
    let (Some(Step::Index(index) | Step::Nth(index)), mut base) =
        (place.steps.last(), place.container().key())
    else {
        return (place.key(), 0);
    };
    let Ok(index) = syn::parse2::<Expr>(index.text.clone()) else { return (place.key(), 0) };
    let mut axes: Vec<&Expr> = match bare(&index) {
        Expr::Array(array) => array.elems.iter().collect(),
        Expr::Tuple(tuple) => tuple.elems.iter().collect(),
        single => vec![single],
    };
    let (mut summands, mut shift) = (Vec::new(), 0);
    axes.pop().into_iter().for_each(|last| split(last, 1, &mut summands, &mut shift));
    summands.sort();
    base.extend(axes.iter().map(|axis| format!(" {},", axis.to_token_stream())).chain(summands));
    (base, shift)
}

/// Takes a sum apart, and adds up its literals.
fn split(sum: &Expr, sign: i64, summands: &mut Vec<String>, shift: &mut i64) {
    match bare(sum) {
        Expr::Binary(binary) if matches!(binary.op, BinOp::Add(_) | BinOp::Sub(_)) => {
            split(&binary.left, sign, summands, shift);
            split(
                &binary.right,
                if matches!(binary.op, BinOp::Add(_)) { sign } else { -sign },
                summands,
                shift,
            );
        }
        other => match other.to_token_stream().to_string().parse::<u16>() {
            Ok(literal) => *shift += sign * i64::from(literal),
            Err(_) => summands.push(format!(" {sign} * ({})", other.to_token_stream())),
        },
    }
}
