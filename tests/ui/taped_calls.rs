use costate::differentiate;

#[differentiate(reverse = direct)]
fn takes_an_iterator(values: impl Iterator<Item = f64>) -> f64 {
    values.sum()
}

#[differentiate(reverse = direct)]
fn returns_a_borrow(x: &mut [f64]) -> &mut f64 {
    &mut x[0]
}

#[differentiate(reverse = direct)]
fn binds_a_capital(x: f64) -> f64 {
    match Some(x) {
        Some(Tc) => Tc * 2.0,
        None => 0.0,
    }
}

#[differentiate]
fn scale(value: &mut f64, by: f64) {
    *value *= by;
}

#[differentiate(reverse = direct)]
fn lends_a_choice(mut a: f64, mut b: f64, first: bool) -> f64 {
    scale(if first { &mut a } else { &mut b }, 2.0);
    a * b
}

#[differentiate(reverse = taped)]
fn maybe_scale(value: Option<&mut f64>, by: f64) {
    if let Some(value) = value {
        *value *= by;
    }
}

#[differentiate(reverse = direct)]
fn lends_an_option(mut a: f64, b: f64) -> f64 {
    maybe_scale(Some(&mut a), b);
    a
}

#[differentiate(reverse = taped)]
fn twice(f: impl Fn(f64) -> f64, x: f64) -> f64 {
    f(f(x))
}

#[differentiate(reverse = direct)]
fn passes_a_closure_to_the_tape(x: f64) -> f64 {
    twice(|y| y * x, x)
}

#[differentiate]
fn once(f: impl Fn(f64) -> f64, x: f64) -> f64 {
    f(x)
}

#[differentiate(reverse = direct)]
fn checkpoints_in_a_closure(x: f64) -> f64 {
    let step = |mut y: f64| {
        #[checkpoint]
        for _ in 0..3 {
            y *= x;
        }
        y
    };
    once(step, x)
}

#[differentiate(reverse = direct)]
fn reverses_references(x: &[f64]) -> f64 {
    let mut all: Vec<&f64> = x.iter().collect();
    all.reverse();
    all[0] * all[1]
}

#[differentiate(reverse = taped)]
fn squares(x: &[f64]) -> impl Iterator<Item = f64> {
    x.iter().map(|x| x * x)
}

#[differentiate(reverse = direct)]
fn iterates_a_result(x: &[f64]) -> f64 {
    let mut total = 0.0;
    for square in squares(x) {
        total += square;
    }
    total
}

#[differentiate]
fn first(values: Option<&[f64]>) -> f64 {
    values.map_or(0.0, |values| values[0])
}

#[differentiate(reverse = direct)]
fn coerces_in_an_option(x: f64) -> f64 {
    let values = [x, x];
    first(Some(&values))
}

#[costate::solver(minimum = |y| y * y == x)]
fn minimises_an_equation(x: f64) -> f64 {
    x.sqrt()
}

fn main() {}
