//! Repeats an adjoint in *rounds*, for a rule whose seeds in one round do not determine what it must add.
//!
//! The rule chooses by the number of the round, and is shown its seeds of the last few. Until they fit together
//! it leaves the round open. Those of a rule that comes earlier in the function cannot fit before then.

use std::cell::RefCell;

/// An adjoint that needs more rounds than this is given up.
const MOST: usize = 256;

#[derive(Default)]
struct Rounds {
    number: usize,
    /// For each choice, in the order of the reverse sweep: its last seeds at each round of its period.
    seeds: Vec<Vec<Vec<f64>>>,
    /// How many choices this round has met.
    met: usize,
    /// How many of them it has left open.
    open: usize,
}

thread_local!(static ROUNDS: RefCell<Option<Rounds>> = const { RefCell::new(None) });

pub(super) fn in_progress() -> bool {
    ROUNDS.with_borrow(Option::is_some)
}

/// The number of the round in progress.
pub fn round() -> usize {
    ROUNDS.with_borrow(|rounds| rounds.as_ref().map_or(0, |rounds| rounds.number))
}

/// Records the seeds of the next choice, which repeats with this period. Returns the last of each round of a
/// period, which are empty for a round that is yet to come.
pub fn observe(period: usize, seeds: Vec<f64>) -> Vec<Vec<f64>> {
    ROUNDS.with_borrow_mut(|rounds| {
        let Some(rounds) = rounds else { return vec![seeds] };
        rounds.met += 1;
        rounds.seeds.resize(rounds.met.max(rounds.seeds.len()), Vec::new());
        let all = &mut rounds.seeds[rounds.met - 1];
        all.resize(period, Vec::new());
        all[rounds.number % period] = seeds;
        all.clone()
    })
}

/// Says that a later round may determine what this one does not.
pub fn leave_open() {
    ROUNDS.with_borrow_mut(|rounds| rounds.iter_mut().for_each(|rounds| rounds.open += 1));
}

/// The result of the first round of `adjoint` that has one, unless a whole period closes no choice.
pub(super) fn until_known<R>(adjoint: &mut dyn FnMut() -> Option<R>) -> Option<R> {
    /// Ends the rounds, after a panic too.
    struct Outer(Option<Rounds>);
    impl Drop for Outer {
        fn drop(&mut self) {
            ROUNDS.set(self.0.take());
        }
    }

    let _outer = Outer(ROUNDS.replace(Some(Rounds::default())));
    // The least that a round has left open, and which round that was.
    let mut least = (usize::MAX, 0);
    loop {
        if let Some(result) = adjoint() {
            return Some(result);
        }
        let Rounds { number, seeds, open, .. } = ROUNDS.take()?;
        least = least.min((open, number));
        let period = seeds.iter().map(Vec::len).max().unwrap_or(1);
        if open == 0 || number >= MOST.min(least.1 + period) {
            return None;
        }
        ROUNDS.set(Some(Rounds { number: number + 1, seeds, met: 0, open: 0 }));
    }
}
