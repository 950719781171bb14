//! Repeats an adjoint in *rounds*, for a rule whose seeds in one round do not determine what it must add.
//!
//! The rule chooses by the number of the round, and is shown its seeds of the last few. Until they fit together
//! it fails, and leaves the round open. Those of a rule that comes earlier in the function cannot fit before then.

use std::cell::{Cell, RefCell};

use crate::error;

/// An adjoint that needs more rounds than this keeps its error.
const MOST: usize = 256;

/// The rounds after the first.
#[derive(Default)]
struct Rounds {
    number: usize,
    /// For each choice, in the order of the reverse sweep: its last seeds at each round of its period.
    seeds: Vec<Vec<Vec<f64>>>,
    /// How many choices this round has met.
    met: usize,
}

thread_local! {
    static ROUNDS: RefCell<Option<Rounds>> = const { RefCell::new(None) };
    /// How many choices have been left open.
    static OPEN: Cell<usize> = const { Cell::new(0) };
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

/// Says that the failure just recorded may go away in a later round.
pub fn leave_open() {
    OPEN.set(OPEN.get().wrapping_add(1));
}

/// The result of the first round of `adjoint` that leaves nothing open, or of the last that is worth running.
#[inline]
pub fn until_known<R>(mut adjoint: impl FnMut() -> R) -> R {
    let (start, mut progress) = (OPEN.get(), None::<Progress>);
    loop {
        let result = adjoint();
        let open = OPEN.replace(start).wrapping_sub(start);
        if open == 0 || !progress.get_or_insert_with(Progress::new).goes_on(open) {
            return result;
        }
    }
}

/// The least that a round has left open, and which round that was. It ends the rounds when it is dropped.
struct Progress {
    least: (usize, usize),
    outer: Option<Rounds>,
}

impl Progress {
    #[cold]
    fn new() -> Self {
        Self { least: (usize::MAX, 0), outer: ROUNDS.replace(Some(Rounds::default())) }
    }

    /// Starts another round, unless a whole period has closed nothing.
    #[cold]
    fn goes_on(&mut self, open: usize) -> bool {
        ROUNDS.with_borrow_mut(|rounds| {
            let rounds = rounds.get_or_insert_default();
            self.least = self.least.min((open, rounds.number));
            let period = rounds.seeds.iter().map(Vec::len).max().unwrap_or(1);
            let goes_on = rounds.number < MOST.min(self.least.1 + period);
            if goes_on {
                (rounds.number, rounds.met) = (rounds.number + 1, 0);
                error::forget();
            }
            goes_on
        })
    }
}

impl Drop for Progress {
    #[cold]
    fn drop(&mut self) {
        ROUNDS.set(self.outer.take());
    }
}
