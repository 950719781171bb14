//! Users' macros, which direct code expands if they are defined in the same file.

macro_rules! cube {
    ($value:expr) => {{
        let base = $value;
        base * base * base
    }};
}

macro_rules! horner {
    ($at:expr; $last:expr) => { $last };
    ($at:expr; $first:expr, $($rest:expr),+) => { $first + $at * horner!($at; $($rest),+) };
}

macro_rules! spread {
    ($target:ident, $amount:expr => $([$($slot:literal)*]),* $(,)?) => {
        let share = $amount;
        $($($target[$slot] *= share;)* $target[0] += share;)*
    };
}

macro_rules! anything {
    ($($token:tt)*) => { $($token)* };
}

direct! {
    fn expressions(x) { cube!(x[0] - cube!(x[1])) * horner!(x[2] + 1.0; 2.0, x[3], x[4] - 1.0).sin() }
    fn statements(x) {
        let mut v = [x[0], x[1], 1.0];
        spread!(v, x[2] + 1.0 => [1 2], [], [0],);
        spread!(v, v[1] => [2]);
        v[0] * v[1] + v[2]
    }
}

direct_or_taped! {
    fn a_variable_has_the_name_of_the_macros_own(x) {
        let (share, base, mut v) = (x[0], x[4], [x[1], x[2]]);
        spread!(v, x[3] => [1]);
        share * v[0] * v[1] * cube!(base + 1.0)
    }
    fn token_trees(x) { anything!(x[0] * x[1]) }
}
