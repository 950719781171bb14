//! Lifted code whose recording is thrown away.

use super::{Layer, Mode};

/// Runs lifted code and forgets what it recorded, in every layer. The result must hold no number of mode `S`.
///
/// What it records may be swept many times, so direct code leaves no pullbacks there.
pub fn scratch<S: Mode, R>(run: impl FnOnce() -> R) -> R {
    let _rewinds = Rewind::<S>::marks();
    run()
}

/// Cuts each tape of `S` back to its present length when it is dropped, after a panic too.
struct Rewind<S: Mode>(Vec<(usize, usize, bool)>, std::marker::PhantomData<S>);

impl<S: Mode> Rewind<S> {
    fn marks() -> Self {
        fn mark<S: Mode>(marks: &mut Vec<(usize, usize, bool)>) {
            if S::TAPED {
                mark::<S::Inner>(marks);
                if S::OUTER == Layer::Tape {
                    let swept_once = S::Inner::with_tape(|tape| std::mem::take(&mut tape.swept_once));
                    marks.push(S::Inner::with_tape(|tape| (tape.nodes.len(), tape.blocks.len(), swept_once)));
                }
            }
        }
        let mut marks = Vec::new();
        mark::<S>(&mut marks);
        Self(marks, std::marker::PhantomData)
    }
}

impl<S: Mode> Drop for Rewind<S> {
    fn drop(&mut self) {
        fn rewind<S: Mode>(marks: &mut Vec<(usize, usize, bool)>) {
            if S::TAPED {
                if S::OUTER == Layer::Tape
                    && let Some((nodes, blocks, swept_once)) = marks.pop()
                {
                    S::Inner::with_tape(|tape| {
                        tape.nodes.truncate(nodes);
                        tape.blocks.truncate(blocks);
                        tape.swept_once = swept_once;
                    });
                }
                rewind::<S::Inner>(marks);
            }
        }
        rewind::<S>(&mut self.0);
    }
}
