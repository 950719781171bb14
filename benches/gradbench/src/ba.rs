//! Bundle adjustment: the errors of points as cameras project them, and their sparse Jacobian.

use std::array;

use costate::differentiate;
use serde::Deserialize;
use serde_json::json;

use crate::protocol::{Outcome, Request};

/// A rotation vector (3), the centre (3), the focal length, the principal point (2), radial distortion (2).
type Camera = [f64; 11];

#[differentiate(reverse = direct)]
fn cross(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

#[differentiate(reverse = direct)]
fn inner(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// Rodrigues' formula, and its first-order form where there is no axis.
#[differentiate(reverse = direct)]
pub fn rotate(rotation: [f64; 3], point: [f64; 3]) -> [f64; 3] {
    let squared = inner(rotation, rotation);
    if squared == 0.0 {
        let across = cross(rotation, point);
        return array::from_fn(|i| point[i] + across[i]);
    }
    let angle = squared.sqrt();
    let (sin, cos) = (angle.sin(), angle.cos());
    let inverse = 1.0 / angle;
    let axis = [rotation[0] * inverse, rotation[1] * inverse, rotation[2] * inverse];
    let (across, along) = (cross(axis, point), inner(axis, point) * (1.0 - cos));
    array::from_fn(|i| point[i] * cos + across[i] * sin + axis[i] * along)
}

#[differentiate(reverse = direct, wrt(camera, point, weight))]
fn reprojection_error(camera: &[f64; 11], point: &[f64; 3], weight: f64, feature: &[f64; 2]) -> [f64; 2] {
    let relative = [point[0] - camera[3], point[1] - camera[4], point[2] - camera[5]];
    let seen = rotate([camera[0], camera[1], camera[2]], relative);
    let (x, y) = (seen[0] / seen[2], seen[1] / seen[2]);
    let squared = x * x + y * y;
    let scale = camera[6] * (1.0 + camera[9] * squared + camera[10] * squared * squared);
    [weight * (scale * x + camera[7] - feature[0]), weight * (scale * y + camera[8] - feature[1])]
}

#[differentiate(reverse = direct)]
fn weight_error(weight: f64) -> f64 {
    1.0 - weight * weight
}

struct Scene {
    cameras: Vec<Camera>,
    points: Vec<[f64; 3]>,
    observations: Vec<Observation>,
}

struct Observation {
    camera: usize,
    point: usize,
    weight: f64,
    feature: [f64; 2],
}

/// A matrix in compressed rows.
#[derive(Default)]
struct Rows {
    starts: Vec<u32>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Rows {
    fn push(&mut self, first_column: usize, values: &[f64]) {
        self.columns.extend((0..values.len()).map(|k| (first_column + k) as u32));
        self.values.extend_from_slice(values);
    }

    fn mark_row(&mut self) {
        self.starts.push(self.values.len() as u32);
    }
}

impl Scene {
    fn errors(&self, reprojections: &mut [[f64; 2]], weights: &mut [f64]) {
        for ((seen, reprojection), weight) in self.observations.iter().zip(reprojections).zip(weights) {
            let (camera, point) = (&self.cameras[seen.camera], &self.points[seen.point]);
            *reprojection = reprojection_error(camera, point, seen.weight, &seen.feature);
            *weight = weight_error(seen.weight);
        }
    }

    /// Overwrites `rows`. The columns are those of all cameras, then of all points, then of all weights.
    fn jacobian(&self, rows: &mut Rows) {
        let first_point = 11 * self.cameras.len();
        let first_weight = first_point + 3 * self.points.len();
        rows.starts.clear();
        rows.columns.clear();
        rows.values.clear();
        rows.mark_row();
        for (i, seen) in self.observations.iter().enumerate() {
            for seed in [[1.0, 0.0], [0.0, 1.0]] {
                let (mut camera_bar, mut point_bar, mut weight_bar) = ([0.0; 11], [0.0; 3], 0.0);
                reprojection_error::adjoint(
                    &self.cameras[seen.camera],
                    &mut camera_bar,
                    &self.points[seen.point],
                    &mut point_bar,
                    seen.weight,
                    &mut weight_bar,
                    &seen.feature,
                    seed,
                );
                rows.push(11 * seen.camera, &camera_bar);
                rows.push(first_point + 3 * seen.point, &point_bar);
                rows.push(first_weight + i, &[weight_bar]);
                rows.mark_row();
            }
        }
        for (i, seen) in self.observations.iter().enumerate() {
            rows.push(first_weight + i, &[weight_error::gradient(seen.weight).1]);
            rows.mark_row();
        }
    }
}

/// One camera, point and observation, which stand for `n`, `m` and `p` of their kind.
#[derive(Deserialize)]
struct Input {
    n: usize,
    m: usize,
    p: usize,
    cam: Camera,
    x: [f64; 3],
    w: f64,
    feat: [f64; 2],
}

/// The eval asks for the first 30 entries and the last.
fn excerpt<T>(list: &[T]) -> Vec<&T> {
    list.iter().take(30).chain(list.last()).collect()
}

pub fn evaluate(request: &mut Request) -> Outcome {
    let Input { n, m, p, cam, x, w, feat } = request.input()?;
    let observations = (0..p).map(|i| Observation { camera: i % n, point: i % m, weight: w, feature: feat });
    let scene = Scene { cameras: vec![cam; n], points: vec![x; m], observations: observations.collect() };
    match request.function.as_str() {
        "objective" => {
            let (mut reprojections, mut weights) = (vec![[0.0; 2]; p], vec![0.0; p]);
            request.time(&scene, |scene| scene.errors(&mut reprojections, &mut weights));
            Ok(json!({
                "reproj_error": { "elements": reprojections.first(), "repeated": p },
                "w_err": { "element": weights.first(), "repeated": p },
            }))
        }
        "jacobian" => {
            let mut rows = Rows::default();
            request.time(&scene, |scene| scene.jacobian(&mut rows));
            let Rows { starts, columns, values } = &rows;
            Ok(json!({ "rows": excerpt(starts), "cols": excerpt(columns), "vals": excerpt(values) }))
        }
        _ => request.unknown(),
    }
}

#[test]
fn derivatives_agree() {
    let mut camera: Camera = crate::noise(11).try_into().unwrap();
    reprojection_error::check(&camera, &[1.0, 2.0, 5.0], 0.8, &[0.1, 0.2]).unwrap();
    camera[..3].fill(0.0);
    reprojection_error::check(&camera, &[1.0, 2.0, 5.0], 0.8, &[0.1, 0.2]).unwrap();
}
