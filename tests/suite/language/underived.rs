//! Types that have no floats, and so need no derive.

use costate::{Differentiable, differentiate};

use super::X;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Side {
    Left,
    Right,
}

#[derive(Default)]
struct Counts {
    steps: usize,
}

/// It has none, but gives some.
struct Generator(u32);

impl Generator {
    fn next(&mut self) -> f64 {
        self.0 += 1;
        f64::from(self.0)
    }
}

#[derive(Differentiable)]
struct Wall {
    at: f64,
    side: Side,
}

/// Its parameter is not the enum.
#[derive(Differentiable)]
struct Held<Side>(Side);

#[differentiate]
impl std::ops::Index<Side> for Wall {
    type Output = f64;

    fn index(&self, _: Side) -> &f64 {
        &self.at
    }
}

#[test]
fn are_passive_as_parameters_results_fields_and_parts_of_tuples() {
    #[differentiate]
    fn side(x: f64) -> Side {
        if x < 0.0 { Side::Left } else { Side::Right }
    }
    #[differentiate]
    fn squared(wall: &Wall, before: Counts, random: &mut Generator) -> (f64, Side, Counts) {
        (wall.at * wall[Side::Left] * random.next(), wall.side, Counts { steps: before.steps + 1 })
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut random = Generator(1);
        let (y, at, counts) = squared(&Wall { at: x[0], side: side(x[1]) }, Counts::default(), &mut random);
        let all: Vec<(f64, Side)> = vec![(y, at), (x[2], Side::Right)];
        all.iter().map(|&(y, at)| if at == Side::Left { y } else { y * y }).sum::<f64>() * counts.steps as f64
            + random.next() * x[3]
    }
    #[differentiate]
    fn farthest(x: f64) -> f64 {
        let (side, y) = if x < 0.0 { (Side::Left, -x) } else { (Side::Right, x * x) };
        if side == Side::Left { y } else { 2.0 * y }
    }
    #[differentiate]
    fn held(x: &Held<f64>) -> f64 {
        x.0 * x.0
    }
    agrees!(f(X));
    agrees!(held(&Held(0.7)));
    agrees!(farthest(0.7));
}
