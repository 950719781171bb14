//! Constants that meet active values, in every position.

use costate::differentiate;

use super::X;

const WEIGHTS: [f64; 6] = [0.5, 1.5, -2.0, 0.25, 1.0, 3.0];

fn table(n: usize) -> Vec<f64> {
    (0..n).map(|k| 0.3 * k as f64 + 0.1).collect()
}

#[test]
fn bindings_that_become_active_later() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let (mut sine, cosine) = 0.3_f64.sin_cos();
        sine *= x[0];
        let late;
        if x[1] > 0.0 {
            late = 2.0
        } else {
            late = x[1] * x[2]
        }
        let mut total: f64 = table(3).iter().sum();
        for mut weight in WEIGHTS {
            weight += x[3];
            total += weight * weight;
        }
        let (mut a, mut b) = (1.0, 1.0);
        for v in x {
            (a, b) = (b, a + b * v);
        }
        let mut best = (0, f64::NEG_INFINITY);
        for (k, &v) in x.iter().enumerate() {
            if v > best.1 {
                best = (k, v);
            }
        }
        let mut previous = None;
        for &v in x {
            if let Some(before) = previous {
                total += v * before;
            }
            previous = Some(v);
        }
        sine * cosine + late + total + a + best.1 * WEIGHTS[best.0]
    }
    agrees!(f(X));
}

#[test]
fn constants_as_receivers_and_operands() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let inside = (0.0..1.0).contains(&x[0]) && !(x[1]..x[2]).contains(&5.0);
        let floor = 0.1_f64.max(x[2]) + 2f64.powf(x[0]) + f64::atan2(1.0, x[3]) + WEIGHTS[1].hypot(x[4]);
        let fallback = WEIGHTS.get(9).copied().unwrap_or(x[5]) + x.get(9).unwrap_or(&1.5) * x[0];
        let joined: f64 =
            WEIGHTS.iter().chain(x).chain(&table(2)).enumerate().map(|(k, v)| k as f64 * v * v).sum();
        let side = if x[0] > 1.0 { &WEIGHTS[..] } else { x };
        let same = x[..2] == [0.0, 1.0] || 1.0 == x[0];
        floor + fallback + joined + side[2] + if inside && !same { x[0].clamp(0.0, x[3]) } else { 0.0 }
    }
    agrees!(f(X));
}

#[test]
fn writes_through_borrows_of_constants() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let (mut left, mut right) = (table(3), vec![1.0; 3]);
        let chosen = if x[0] > 0.0 { &mut left } else { &mut right };
        chosen[1] = x[1];
        let mut grid = [[0.5; 2]; 3];
        for (row, v) in grid.iter_mut().zip(x) {
            let [first, _] = row;
            *first *= v;
        }
        let mut slot = Some(2.0);
        if let Some(ref mut held) = slot {
            *held *= x[2];
        }
        let mut spare = table(6);
        let mut own = x.to_vec();
        std::mem::swap(&mut spare, &mut own);
        let old = std::mem::replace(&mut spare[0], 4.0);
        let taken = std::mem::take(&mut spare);
        left[1] * right[0] + grid[2][0] * slot.unwrap() + old * taken[1] + own[2]
    }
    agrees!(f(X));
}

#[test]
fn casts_and_conversions() {
    type Count = u32;
    #[differentiate]
    fn scaled(x: impl Into<f64>, by: impl Into<f64>) -> f64 {
        x.into() * by.into()
    }
    #[differentiate]
    fn f(x: &[f64], n: Count) -> f64 {
        let bin = (x[3] * 1.7).floor() as usize;
        let sign = f64::from(u8::from(x[1] < 0.0)) + (x[0] > 0.0) as i32 as f64;
        let count: f64 = n.into();
        x[bin] * sign + x[0].powi(n as i32) / f64::from(n) + count * scaled(x[2], 3) + scaled(0.5, x[4])
    }
    agrees!(f(X, 3));
}

#[test]
#[allow(non_snake_case)]
fn capitalised_variables() {
    #[differentiate]
    fn f(T: f64, P: &[f64]) -> f64 {
        let (R, V) = (8.314, P[0] * T);
        P.iter().map(|Q| Q * R * T / V).sum()
    }
    agrees!(f(300.0, X));
}

#[test]
fn results_and_options() {
    #[derive(Debug, PartialEq)]
    enum Failure {
        Negative(f64),
        Text(String),
    }
    fn parsed(text: &str) -> Result<f64, Failure> {
        text.parse().map_err(|_| Failure::Text(text.into()))
    }
    #[differentiate]
    fn root(x: f64) -> Result<f64, Failure> {
        if x.is_nan() {
            return Err(Failure::Text(format!("{x} and {:.2}", 2.0 * x)));
        }
        (x >= 0.0).then(|| x.sqrt()).ok_or(Failure::Negative(x))
    }
    #[differentiate]
    fn f(x: &[f64]) -> Result<f64, Failure> {
        let all: Vec<f64> = x.iter().map(|v| root(v.abs())).collect::<Result<_, _>>()?;
        let some = x.iter().filter_map(|&v| root(v).ok()).fold(0.0, f64::max);
        let recovered = match root(x[1]) {
            Ok(value) => value,
            Err(Failure::Negative(_)) => 0.5,
            Err(other) => return Err(other),
        };
        let chained = root(x[0]).and_then(root).map(|v| v * 2.0).unwrap_or_else(|_| 1.0);
        let position = match all.binary_search_by(|v| v.total_cmp(&1.0)) {
            Ok(k) | Err(k) => k.min(5),
        };
        Ok(all[position] * some + recovered * chained * parsed("1.5")?)
    }
    f::check(X).unwrap();
    assert_eq!(f::gradient(X).unwrap().0, f(X).unwrap());
    assert_eq!(root::gradient(-2.0), Err(Failure::Negative(-2.0)));
}

#[test]
fn conditional_compilation() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut total = 0.0;
        #[cfg(test)]
        let scale = x[1];
        #[cfg(not(test))]
        let scale = 2.0;
        #[cfg(not(test))]
        missing(x[0]);
        #[cfg(test)]
        {
            total += x[0] * scale;
        }
        #[cfg(not(test))]
        {
            1.0
        }
        #[cfg(test)]
        {
            total * total
        }
    }
    agrees!(f(X));
}
