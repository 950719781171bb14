//! Hand tracking: how far a skinned and posed mesh is from measured points.
//!
//! `theta` holds the whole hand's rotation vector and translation, then four angles for each of five fingers.
//! A point lies on a vertex or, if there are `us`, at those barycentric coordinates in a triangle.

use std::array;

use costate::differentiate;
use costate::ndarray::s;
use serde::Deserialize;
use serde_json::json;

use crate::ba::rotate;
use crate::protocol::{Outcome, Request};

/// A map of homogeneous coordinates.
type Transform = [[f64; 4]; 4];

#[derive(Deserialize)]
struct Model {
    /// Each bone's parent, which comes before it, or -1.
    parents: Vec<isize>,
    base_relatives: Vec<Transform>,
    inverse_base_absolutes: Vec<Transform>,
    base_positions: Vec<[f64; 4]>,
    /// For each vertex, the weight of each bone.
    weights: Vec<Vec<f64>>,
    triangles: Vec<[usize; 3]>,
    is_mirrored: bool,
}

#[derive(Deserialize)]
struct Data {
    model: Model,
    correspondences: Vec<usize>,
    points: Vec<[f64; 3]>,
}

#[differentiate(reverse = direct)]
fn compose(a: &[[f64; 4]; 4], b: &[[f64; 4]; 4]) -> [[f64; 4]; 4] {
    let mut product = [[0.0; 4]; 4];
    for i in 0..4 {
        for j in 0..4 {
            product[i][j] = (0..4).map(|k| a[i][k] * b[k][j]).sum();
        }
    }
    product
}

/// A turn by `flexion` about x, then by `abduction` about z.
#[differentiate(reverse = direct)]
fn joint(flexion: f64, abduction: f64) -> [[f64; 4]; 4] {
    let (sin_x, cos_x) = (flexion.sin(), flexion.cos());
    let (sin_z, cos_z) = (abduction.sin(), abduction.cos());
    [
        [cos_z, -sin_z * cos_x, sin_z * sin_x, 0.0],
        [sin_z, cos_z * cos_x, -cos_z * sin_x, 0.0],
        [0.0, sin_x, cos_x, 0.0],
        [0.0, 0.0, 0.0, 1.0],
    ]
}

/// For each bone, the map from where it rests to where it is posed.
#[differentiate(reverse = direct, wrt(theta))]
fn bone_transforms(theta: &[f64], model: &Model) -> Vec<[[f64; 4]; 4]> {
    let bones = model.parents.len();
    // Bone 0 is the wrist. A finger has four bones, of which the first is fixed and the second has two angles.
    let (mut flexions, mut abductions) = (vec![0.0; bones], vec![0.0; bones]);
    for (finger, angles) in theta[6..].chunks_exact(4).enumerate() {
        let bone = 2 + 4 * finger;
        flexions[bone] = angles[0];
        abductions[bone] = angles[1];
        flexions[bone + 1] = angles[2];
        flexions[bone + 2] = angles[3];
    }
    let mut absolutes = vec![[[0.0; 4]; 4]; bones];
    for bone in 0..bones {
        let relative = compose(&model.base_relatives[bone], &joint(flexions[bone], abductions[bone]));
        let parent = model.parents[bone];
        absolutes[bone] = if parent < 0 { relative } else { compose(&absolutes[parent as usize], &relative) };
    }
    (0..bones).map(|bone| compose(&absolutes[bone], &model.inverse_base_absolutes[bone])).collect()
}

#[differentiate(reverse = direct, wrt(theta))]
fn vertices(theta: &[f64], model: &Model) -> Vec<[f64; 3]> {
    let transforms = bone_transforms(theta, model);
    let rotation = [theta[0], theta[1], theta[2]];
    let mirror = if model.is_mirrored { -1.0 } else { 1.0 };
    let x = rotate(rotation, [mirror, 0.0, 0.0]);
    let y = rotate(rotation, [0.0, 1.0, 0.0]);
    let z = rotate(rotation, [0.0, 0.0, 1.0]);

    let mut vertices = Vec::with_capacity(model.base_positions.len());
    for (base, weights) in model.base_positions.iter().zip(&model.weights) {
        let mut skinned = [0.0; 3];
        for (transform, weight) in transforms.iter().zip(weights) {
            for i in 0..3 {
                let row = &transform[i];
                skinned[i] +=
                    weight * (row[0] * base[0] + row[1] * base[1] + row[2] * base[2] + row[3] * base[3]);
            }
        }
        vertices.push(array::from_fn(|i| {
            x[i] * skinned[0] + y[i] * skinned[1] + z[i] * skinned[2] + theta[3 + i]
        }));
    }
    vertices
}

/// A residual depends on one pair of `us` alone, so the eval wants their columns summed into two. Those are
/// the derivatives in a `shift` that is added to every pair.
#[differentiate(reverse = direct, wrt(shift, theta))]
fn residuals(shift: [f64; 2], theta: &[f64], us: &[[f64; 2]], data: &Data) -> Vec<f64> {
    let vertices = vertices(theta, &data.model);
    let mut residuals = vec![0.0; 3 * data.points.len()];
    for (k, &target) in data.correspondences.iter().enumerate() {
        for i in 0..3 {
            let on_hand = if us.is_empty() {
                vertices[target][i]
            } else {
                let [a, b, c] = data.model.triangles[target];
                let (u, v) = (us[k][0] + shift[0], us[k][1] + shift[1]);
                u * vertices[a][i] + v * vertices[b][i] + (1.0 - u - v) * vertices[c][i]
            };
            residuals[3 * k + i] = data.points[k][i] - on_hand;
        }
    }
    residuals
}

#[derive(Deserialize)]
struct Input {
    theta: Vec<f64>,
    us: Vec<[f64; 2]>,
    data: Data,
}

pub fn evaluate(request: &mut Request) -> Outcome {
    let Input { theta, us, data } = request.input()?;
    match request.function.as_str() {
        "objective" => Ok(json!(request.time(&theta, |theta| residuals([0.0; 2], theta, &us, &data)))),
        "jacobian" => {
            let matrix = request.time(&theta, |theta| residuals::jacobian([0.0; 2], theta, &us, &data).1);
            let first = if us.is_empty() { 2 } else { 0 };
            Ok(matrix.slice(s![.., first..]).outer_iter().map(|row| row.to_vec()).collect())
        }
        _ => request.unknown(),
    }
}

#[test]
fn derivatives_agree() {
    let mut rest = joint(0.3, -0.2);
    rest[1][3] = 0.5;
    let model = Model {
        parents: vec![-1, 0, 1, 2, 3],
        base_relatives: vec![rest; 5],
        inverse_base_absolutes: vec![joint(-0.1, 0.4); 5],
        base_positions: vec![[1.0, 0.0, 0.5, 1.0], [0.0, 2.0, 1.0, 1.0], [-1.0, 1.0, 0.0, 1.0]],
        weights: crate::noise(15).chunks(5).map(<[f64]>::to_vec).collect(),
        triangles: vec![[0, 1, 2], [2, 0, 1]],
        is_mirrored: true,
    };
    let data = Data { model, correspondences: vec![1, 0], points: vec![[0.1, 0.2, 0.3]; 2] };
    for us in [&[][..], &[[0.2, 0.3], [0.6, 0.1]]] {
        residuals::check([0.0; 2], &crate::noise(10), us, &data).unwrap();
    }
}
