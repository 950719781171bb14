//! The cost of a k-means clustering, and Newton's direction for its centroids.

use costate::differentiate;
use serde::Deserialize;
use serde_json::json;

use crate::protocol::{Outcome, Request};

#[differentiate(reverse = direct, wrt(centroids), order = 2)]
fn cost(points: &[f64], centroids: &[f64], d: usize) -> f64 {
    let mut total = 0.0;
    for point in points.chunks_exact(d) {
        let mut nearest = f64::INFINITY;
        for centroid in centroids.chunks_exact(d) {
            let distance: f64 = point.iter().zip(centroid).map(|(p, c)| (p - c) * (p - c)).sum();
            if distance < nearest {
                nearest = distance;
            }
        }
        total += nearest;
    }
    total
}

/// The Hessian is diagonal, so its product with ones is that diagonal.
fn direction(points: &[f64], centroids: &[f64], d: usize) -> Vec<f64> {
    let (_, gradient, diagonal) = cost::hessian_vector(points, centroids, &vec![1.0; centroids.len()], d);
    gradient.iter().zip(diagonal).map(|(slope, curvature)| slope / curvature).collect()
}

#[derive(Deserialize)]
struct Input {
    points: Vec<Vec<f64>>,
    centroids: Vec<Vec<f64>>,
}

pub fn evaluate(request: &mut Request) -> Outcome {
    let input: Input = request.input()?;
    let d = input.centroids.first().ok_or("there is no centroid")?.len();
    let (points, centroids) = (input.points.concat(), input.centroids.concat());
    match request.function.as_str() {
        "cost" => Ok(json!(request.time(&centroids, |centroids| cost(&points, centroids, d)))),
        "dir" => {
            let direction = request.time(&centroids, |centroids| direction(&points, centroids, d));
            Ok(direction.chunks(d).collect())
        }
        _ => request.unknown(),
    }
}

#[test]
fn the_direction_leads_from_each_mean_to_its_centroid() {
    assert_eq!(direction(&[0.0, 1.0, 8.0, 9.0, 13.0], &[2.0, 9.0], 1), [1.5, -1.0]);
    cost::check(&crate::noise(20), &[0.5, 0.5, -0.4, 0.1], 2).unwrap();
}
