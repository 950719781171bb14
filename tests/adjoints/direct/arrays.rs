//! `ndarray`: elements, views and whole arrays, in every layout.

use costate::differentiate;
use costate::ndarray::prelude::*;
use costate::ndarray::{Zip, concatenate, stack};

#[differentiate(reverse = direct, order = 2)]
fn matrix(x: &[f64]) -> Array2<f64> {
    Array2::from_shape_vec((2, 3), x.to_vec()).unwrap()
}

/// A sum in which each element and its position show.
#[differentiate(reverse = direct, order = 2)]
fn weigh2(a: ArrayView2<f64>) -> f64 {
    a.iter().enumerate().map(|(k, v)| (v + k as f64).sin()).sum()
}

#[differentiate(reverse = direct, order = 2)]
fn weigh1(a: &Array1<f64>) -> f64 {
    super::weigh(a.as_slice().unwrap())
}

#[differentiate(reverse = direct, order = 2)]
fn damp(mut a: ArrayViewMut1<f64>, by: f64) {
    a[0] *= a[1];
    a *= by;
}

direct! {
    fn elements(x) {
        let mut a = Array2::zeros((2, 3));
        for i in 0..a.nrows() {
            for j in 0..a.ncols() { a[[i, j]] = x[3 * i + j] * x[j]; }
        }
        a[(1, 2)] *= a[[0, 1]];
        a.swap([0, 0], [1, 1]);
        let (rows, columns) = a.dim();
        weigh2(a.view()) * a[[rows - 1, columns - a.shape()[0]]]
    }
    fn constructors(x) {
        let a = array![[x[0], 1.0], [x[1] * x[2], x[3]]] + Array2::from_elem((2, 2), x[4]) * Array2::<f64>::eye(2);
        let b = Array1::from_shape_fn(3, |k| x[k] * x[k + 1]) + Array1::from_vec(x[3..].to_vec()) * arr1(&x[..3]);
        let c: Array1<f64> = x.iter().map(|v| v * v).collect();
        let view = ArrayView2::from_shape((3, 2), x).unwrap();
        weigh2(a.view()) + weigh1(&b) * weigh1(&c) + weigh2(view) * ArrayView1::from(x).sum() + aview1(x)[2]
            + weigh1(&Array1::from_iter(x.iter().map(|v| v.sin())))
    }
    fn column_major(x) {
        let a = Array2::from_shape_vec((2, 3).f(), x.to_vec()).unwrap();
        let mut b = Array2::zeros((2, 3).f());
        b.assign(&a);
        b.iter_mut().enumerate().for_each(|(k, v)| *v *= x[k]);
        weigh2(a.mapv(f64::exp).view()) * weigh2(b.t()) + a[[0, 1]] + Array2::from_elem((2, 2).f(), x[0]).sum()
    }
    fn arithmetic_with_broadcasting(x) {
        let (a, row) = (matrix(x), arr1(&x[..3]));
        let column = arr1(&x[4..]).insert_axis(Axis(1));
        let mut b = (&a * &row - &column) / (1.0 + &a) + -&a * x[0] + 2.0 / &a;
        b += &row;
        b *= x[1];
        b /= &a;
        b -= 1.0;
        weigh2((b + &column * &row).view())
    }
    fn elementwise_methods(x) {
        let a = matrix(x);
        let b = a.exp() + a.sqrt() * a.ln() + a.powi(3) + a.powf(x[0]) + a.pow2() + (&a - 0.5).abs() + a.sin();
        weigh2(b.view()) + a.clamp(0.3, 0.7).sum()
    }
    fn products(x) {
        let (a, v) = (matrix(x), arr1(&x[..3]));
        let gram = a.t().dot(&a);
        gram.dot(&v).dot(&v) + v.dot(&gram)[1] + a.row(0).dot(&a.row(1))
    }
    fn views(x) {
        let a = matrix(x);
        let corner = a.slice(s![..;-1, 1..]);
        weigh2(corner.t()) + corner.diag().sum() * a.column(2)[1] + a.index_axis(Axis(1), 0).product()
            + a.slice(s![1_usize, ..;2]).to_owned()[1] + a.slice(s![.., 1_usize, NewAxis])[[1, 0]]
    }
    fn writing_through_views(x) {
        let (a, mut b) = (matrix(x), Array2::<f64>::ones((3, 3)));
        b.slice_mut(s![1.., ..]).assign(&a);
        b.row_mut(0).scaled_add(x[0], &a.row(1));
        b.diag_mut().mapv_inplace(|v| v * v);
        b.column_mut(1).fill(x[2]);
        let mut last = b.index_axis_mut(Axis(1), 2);
        last *= &a.row(0);
        damp(b.row_mut(2), x[5]);
        *&mut b.slice_mut(s![0, ..]) += x[1];
        b.map_inplace(|v| *v = v.sin());
        weigh2(b.view())
    }
    fn reductions(x) {
        let a = matrix(x);
        a.sum() * a.mean().unwrap() + weigh1(&a.sum_axis(Axis(0))) * weigh1(&a.mean_axis(Axis(1)).unwrap())
            + a.fold(0.0, |most: f64, &v| most.max(v)) + a.map(|v| v * v).sum() + a.mapv_into(f64::cos).product()
    }
    fn lanes(x) {
        let (mut a, mut sum) = (matrix(x), 0.0);
        for mut row in a.rows_mut() { let total = row.sum(); row /= total; }
        for (k, mut column) in a.axis_iter_mut(Axis(1)).enumerate() { column[0] *= x[k]; }
        for (row, v) in a.outer_iter().zip(x) { sum += row[1] * v; }
        sum + a.columns().into_iter().map(|column| column.dot(&column)).product::<f64>()
    }
    fn reshapes(x) {
        let a = matrix(x);
        let tall = a.to_shape((3, 2)).unwrap().to_owned();
        let flat = a.t().to_owned().into_flat();
        let cube = a.clone().into_shape_with_order((1, 3, 2)).unwrap();
        weigh2(tall.view()) * weigh1(&flat) + cube[[0, 2, 0]] * a.into_dyn()[[1, 0]]
    }
    fn a_reshaped_view_is_read(x) {
        let a = matrix(x);
        let tall = a.to_shape((3, 2)).unwrap();
        weigh2(tall.view()) * tall[[2, 0]] + (&tall * &tall).sum()
    }
    fn zips(x) {
        let (a, mut b) = (matrix(x), Array2::<f64>::zeros((3, 2)));
        Zip::from(&mut b).and(a.t()).and(&matrix(x).t()).for_each(|b, &p, &q| *b = p * q.sin());
        let mut sums = Array1::zeros(3);
        Zip::from(&mut sums).and(b.rows()).for_each(|sum, row| *sum = row[0] * row[1]);
        weigh2(b.view()) * weigh1(&sums)
    }
    fn zips_that_give_values(x) {
        let (a, b) = (matrix(x), matrix(x).mapv(f64::sin));
        let c = Zip::from(a.t()).and(b.t()).map_collect(|&p, &q| p * q);
        weigh2(c.view()) + Zip::from(&a).and(&b).fold(0.0, |sum, &p, &q| sum + p / q)
    }
    fn zips_with_indices(x) {
        let (a, mut b) = (matrix(x), Array2::<f64>::ones((2, 3)));
        Zip::indexed(&mut b).and(&a).for_each(|(i, j), b, &a| *b = a * x[i + j]);
        for ((i, j), v) in b.indexed_iter_mut() { *v *= x[2 * i + j]; }
        b.indexed_iter().map(|((i, j), v)| v * a[[1 - i, j]]).sum()
    }
    fn zip_mut_with(x) {
        let (a, mut b) = (matrix(x), Array2::<f64>::ones((2, 3)));
        b.zip_mut_with(&a, |b, &a| *b += a * a);
        b.zip_mut_with(&a.row(1), |b, a| *b *= a.sin());
        weigh2(b.view())
    }
    fn map_axis(x) {
        let a = matrix(x);
        weigh1(&a.map_axis(Axis(0), |lane| lane[0] * lane[1])) * weigh1(&a.map_axis(Axis(1), |lane| lane.dot(&lane)))
    }
    fn joining(x) {
        let (a, ones) = (matrix(x), Array2::<f64>::ones((2, 1)));
        let wide = concatenate(Axis(1), &[a.view(), ones.view(), a.slice(s![.., ..2])]).unwrap();
        let rows: Vec<_> = (0..2).map(|k| a.row(1 - k)).collect();
        weigh2(wide.view()) * weigh2(stack(Axis(1), &rows).unwrap().view())
    }
    fn joining_with_macros(x) {
        let (a, b) = (arr1(&x[..3]), arr1(&x[3..]));
        weigh1(&concatenate![Axis(0), a, b.mapv(f64::sin)]) * weigh2(stack![Axis(0), b, a].view())
    }
}

direct_or_taped! {
    fn statistics(x) {
        let a = matrix(x);
        a.var(1.0) + a.std_axis(Axis(0), 0.0).sum() + a.select(Axis(1), &[2, 0])[[1, 0]]
    }
    fn windows_of_an_array(x) {
        let a = arr1(x);
        a.windows(2).into_iter().map(|w| w[0] * w[1]).sum()
    }
    fn rows_of_three_axes(x) {
        let a = Array3::from_shape_fn((2, 3, 2), |(i, j, k)| x[i + j] * x[k]);
        a.rows().into_iter().map(|row| row[0] * row[1]).sum()
    }
    fn a_zip_that_broadcasts(x) {
        let mut b = Array2::<f64>::ones((2, 3));
        Zip::from(&mut b).and_broadcast(&arr1(&[1.0, 2.0, 3.0])).for_each(|b, &w| *b *= w * x[0]);
        weigh2(b.view())
    }
    fn rarer_constructors(x) {
        let a = Array2::from_diag(&arr1(&x[..2])) + arr2(&[[x[2], x[3]], [1.0, x[4]]]);
        weigh2(a.view()) + weigh1(&Array1::linspace(x[0], x[1], 4))
    }
}

direct! {
    fn a_map_keeps_the_layout_that_a_sum_rounds_by(x) {
        let a = Array2::from_shape_fn((7, 9), |(i, j)| (x[i % 6] * j as f64).exp());
        let mapped = a.t().mapv(f64::sin);
        mapped.sum() * if mapped.is_standard_layout() { 1.0 } else { 2.0 }
    }
}
