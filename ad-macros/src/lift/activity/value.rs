//! What the analysis knows about a value.

/// An index into the analysis's variables.
pub type Variable = usize;

/// What form the floats of a value have in lifted code. Later levels win where two meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// There is no value yet, as in `None` or `Vec::new()`: it fits any form.
    Empty,
    /// Plain.
    Passive,
    /// Plain, but from an `Err` payload of active code, so it may have lost a derivative.
    Lost,
    /// From a field of an active value: lifted unless the field is `#[passive]`.
    Unsure,
    /// Lifted, if it has floats at all.
    Active,
    /// It surely has no floats. This wins because two values that meet have one type.
    Discrete,
}

/// The activity of a value. A container, an iterator or an `Option` has that of its elements.
#[derive(Clone, Debug, PartialEq)]
pub enum Act {
    /// One level throughout, and the *lenders*: the variables that must become active if this value does,
    /// because it borrows from them mutably.
    Whole(Level, Vec<Variable>),
    /// A tuple, part by part, as `zip` and `enumerate` make.
    Tuple(Vec<Act>),
}

/// Tuples nested deeper are taken as a whole, so that the analysis always ends.
const DEEPEST: usize = 6;

impl From<Level> for Act {
    fn from(level: Level) -> Self {
        Self::Whole(level, Vec::new())
    }
}

impl Act {
    /// The highest level among the parts that may have floats.
    pub fn level(&self) -> Level {
        match self {
            Self::Whole(level, _) => *level,
            Self::Tuple(parts) => {
                let levels = parts.iter().map(Self::level).filter(|&level| level != Level::Discrete);
                levels.max().unwrap_or(Level::Discrete)
            }
        }
    }

    /// Whether some part is lifted, or may be.
    pub fn is_live(&self) -> bool {
        matches!(self.level(), Level::Unsure | Level::Active)
    }

    /// The lenders of every part.
    pub fn lenders(&self) -> Vec<Variable> {
        match self {
            Self::Whole(_, lenders) => lenders.clone(),
            Self::Tuple(parts) => parts.iter().flat_map(Self::lenders).collect(),
        }
    }

    /// The same without its structure.
    pub fn whole(&self) -> Self {
        Self::from(self.level()).join(&Self::Whole(Level::Empty, self.lenders()))
    }

    /// Part `k` of a tuple of `count`.
    pub fn part(&self, k: usize, count: usize) -> Self {
        match self {
            Self::Tuple(parts) if parts.len() == count => parts[k].clone(),
            _ => self.whole(),
        }
    }

    /// The activity of a place that holds either value.
    pub fn join(&self, other: &Self) -> Self {
        self.join_within(other, DEEPEST)
    }

    fn join_within(&self, other: &Self, depth: usize) -> Self {
        match (self, other) {
            (Self::Whole(a, lenders), Self::Whole(b, more)) => {
                let mut lenders = [&lenders[..], more].concat();
                lenders.sort_unstable();
                lenders.dedup();
                Self::Whole(*a.max(b), lenders)
            }
            _ if depth == 0 => self.whole().join(&other.whole()),
            (Self::Tuple(a), Self::Tuple(b)) if a.len() == b.len() => {
                Self::Tuple(a.iter().zip(b).map(|(a, b)| a.join_within(b, depth - 1)).collect())
            }
            // A wrong guess: keep the first structure, so that a variable's activity only ever grows.
            (Self::Tuple(_), Self::Tuple(_)) => self.join_within(&other.whole(), depth),
            (Self::Tuple(parts), whole) | (whole, Self::Tuple(parts)) => {
                Self::Tuple(parts.iter().map(|part| part.join_within(whole, depth - 1)).collect())
            }
        }
    }

    /// The same with each part changed.
    pub fn map(&self, change: &impl Fn(Level, &[Variable]) -> Self) -> Self {
        match self {
            Self::Whole(level, lenders) => change(*level, lenders),
            Self::Tuple(parts) => Self::Tuple(parts.iter().map(|part| part.map(change)).collect()),
        }
    }

    /// The same with one level replaced by another.
    pub fn replacing(&self, old: Level, new: Level) -> Self {
        self.map(&|level, lenders| Self::Whole(if level == old { new } else { level }, lenders.to_vec()))
    }

    /// The same, lifted throughout if any part may be. This is the form in which values are stored.
    pub fn settled(&self) -> Self {
        if self.is_live() { self.join(&Level::Active.into()) } else { self.clone() }
    }
}
