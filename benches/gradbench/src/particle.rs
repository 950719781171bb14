//! Places a charge so that it deflects a particle through the origin. The force is a gradient, and the
//! descent differentiates the trajectory again.

use costate::differentiate;
use serde::Deserialize;
use serde_json::json;

use crate::descent::{Mode, descend, modes};
use crate::protocol::{Outcome, Request};

const DT: f64 = 0.1;

/// Of unit charges at `(10, 10 − w)` and `(10, 0)`.
#[differentiate(reverse = direct)]
fn potential(x: f64, y: f64, w: f64) -> f64 {
    let across = (x - 10.0).powi(2);
    1.0 / (across + (y - (10.0 - w)).powi(2)).sqrt() + 1.0 / (across + y * y).sqrt()
}

#[differentiate(wrt(x, y, w))]
fn force(x: f64, y: f64, w: f64, mode: Mode) -> (f64, f64) {
    match mode {
        Mode::Forward => {
            (-potential::tangent(x, 1.0, y, 0.0, w, 0.0).1, -potential::tangent(x, 0.0, y, 1.0, w, 0.0).1)
        }
        Mode::Reverse => {
            let (_, (by_x, by_y, _)) = potential::gradient(x, y, w);
            (-by_x, -by_y)
        }
    }
}

/// The squared distance from the origin at which Euler's steps cross the x axis.
#[differentiate(wrt(w))]
fn miss(w: f64, mode: Mode) -> f64 {
    let (mut x, mut y, mut vx, mut vy) = (0.0, 8.0, 0.75, 0.0);
    while y + DT * vy > 0.0 {
        let (fx, fy) = force(x, y, w, mode);
        x += DT * vx;
        y += DT * vy;
        vx += DT * fx;
        vy += DT * fy;
    }
    let crossing = x - y / vy * vx;
    crossing * crossing
}

fn aim(start: f64, (outer, inner): (Mode, Mode)) -> f64 {
    let slope = |[w]: [f64; 1]| match outer {
        Mode::Forward => [miss::tangent(w, 1.0, inner).1],
        Mode::Reverse => [miss::gradient(w, inner).1],
    };
    descend([start], |[w]| miss(w, inner), slope)[0]
}

#[derive(Deserialize)]
struct Input {
    w: f64,
}

pub fn evaluate(request: &mut Request) -> Outcome {
    let Input { w } = request.input()?;
    let Some(modes) = modes(&request.function) else { return request.unknown() };
    Ok(json!(request.time(&w, |&w| aim(w, modes))))
}

#[test]
fn every_nesting_hits_the_origin() {
    for function in ["ff", "fr", "rf", "rr"] {
        let (outer, inner) = modes(function).unwrap();
        miss::check(0.1, inner).unwrap();
        assert!(miss(aim(0.0, (outer, inner)), inner) < 1e-4 * miss(0.0, inner));
    }
}
