//! Whole `ndarray` arrays, and complex numbers.

use costate::differentiate;
use ndarray::prelude::*;
use ndarray::{Data, Zip, concatenate, stack};
use num_complex::{Complex, Complex64};

use super::X;

#[test]
fn constant_arrays_meet_active_ones() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let a = Array::from_shape_vec((2, 3), x.to_vec()).unwrap();
        let grid = Array1::linspace(0.0, 1.0, 3);
        let mut b = 2.0 * &a + &grid - 1.0;
        b += &Array2::<f64>::eye(3).slice(s![..2, ..]);
        b *= 0.5;
        b.row_mut(0).assign(&grid);
        let waves = (&grid * x[0]).mapv(f64::sin) + x[1] * &grid + grid.mapv(|t| t * x[2]) / x[3];
        let mut c = Array2::zeros((2, 3));
        azip!((c in &mut c, &a in &a, &b in &b) *c = a * b);
        c.zip_mut_with(&b, |c, b| *c += b);
        c.mapv_inplace(|v| v + x[4]);
        for ((i, j), v) in c.indexed_iter_mut() {
            *v += (i * j) as f64;
        }
        let folded = Zip::from(&grid).and(&waves).fold(0.0, |sum, g, w| sum + g * w);
        let spread = c.var_axis(Axis(0), 1.0).sum() + c.std(0.0) + c.mean_axis(Axis(1)).unwrap()[1];
        grid.dot(&waves) + c.dot(&grid).sum() + folded + spread + a.pow2().exp().sum()
    }
    agrees!(f(X));
}

#[test]
fn joining_and_reshaping() {
    type Matrix = Array2<f64>;
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let v = arr1(x);
        let ones = Array1::ones(6);
        let tall = stack![Axis(0), v, ones, v.mapv(f64::cos)];
        let long = concatenate(Axis(0), &[v.view(), ones.view()]).unwrap();
        let square = long.into_shape_with_order((3, 4)).unwrap();
        let outer =
            Matrix::from_shape_fn((3, 3), |(i, j)| x[i] * x[j]) + Matrix::from_diag(&v.slice(s![..3]));
        let norms: Array1<f64> = tall.rows().into_iter().map(|row| row.dot(&row).sqrt()).collect();
        let picked = square.select(Axis(1), &[3, 0]).t().to_owned();
        picked.dot(&outer).dot(&norms).fold(0.0, |sum, v| sum + v * v)
            + array![[x[0], 1.0], [0.0, x[1]]].diag().product()
    }
    agrees!(f(X));
}

#[test]
fn views_as_parameters() {
    #[differentiate]
    fn scale(mut out: ArrayViewMut1<f64>, by: ArrayView1<f64>) {
        out *= &by;
    }
    #[differentiate]
    fn shift(out: &mut ArrayViewMut1<f64>, by: &ArrayRef1<f64>) {
        out.scaled_add(0.5, by);
    }
    #[differentiate]
    fn energy<S: Data<Elem = f64>, D: Dimension>(a: &ArrayBase<S, D>) -> f64 {
        a.iter().map(|v| v * v).sum()
    }
    #[differentiate]
    fn total<D: Dimension>(a: &Array<f64, D>) -> f64 {
        a.sum()
    }
    #[differentiate(reverse = taped)]
    fn f(a: &Array2<f64>) -> f64 {
        let mut b = Array2::ones((2, 3));
        scale(b.row_mut(0), a.row(1));
        scale(b.column_mut(1), array![2.0, 3.0].view());
        shift(&mut b.row_mut(1), &a.row(0));
        energy(&b) + energy(&a.column(0)) * total(&b)
    }
    let a = Array::from_shape_vec((2, 3).f(), X.to_vec()).unwrap();
    agrees!(f(&a));
    agrees!(total(&a));

    let (mut out, mut out_dot) = (array![1.0, 2.0], array![1.0, 0.0]);
    scale::check(out.view_mut(), a.column(0)).unwrap();
    scale::tangent(out.view_mut(), out_dot.view_mut(), array![3.0, 4.0].view(), array![0.0, 1.0].view());
    assert_eq!((out, out_dot), (array![3.0, 8.0], array![3.0, 2.0]));
}

#[test]
fn complex_functions() {
    #[differentiate]
    fn f(z: Complex64, t: f64) -> Complex64 {
        let mut w = Complex::new(0.0, 0.0);
        for k in 1..4 {
            w += z.powi(k) * Complex64::cis(f64::from(k) * t) / f64::from(k);
        }
        let (r, angle) = w.to_polar();
        let Complex { re, im } = (Complex::<f64>::i() * t).exp() + z.ln().sin() + z.powf(t).scale(2.0);
        w.tanh() + Complex { re: r * re, im: 1.0 } + t * z.conj() - angle * im + z.powc(w).norm()
    }
    agrees!(f(Complex::new(0.6, 0.3), 0.8));
}

#[test]
fn a_contiguous_argument_keeps_its_memory_order() {
    #[differentiate]
    fn second(a: costate::ndarray::ArrayView3<f64>) -> f64 {
        a.as_slice_memory_order().unwrap()[1].powi(2)
    }
    let a = costate::ndarray::Array::range(1.0, 13.0, 1.0).into_shape_with_order((2, 3, 2)).unwrap();
    for view in [a.t(), a.view().permuted_axes([0, 2, 1]), a.slice(s![.., ..;-1, ..])] {
        agrees!(second(view));
    }
}

#[test]
fn running_products_and_windows_along_an_axis() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut a = Array2::from_shape_fn((2, 3), |(i, j)| x[i + j]).cumprod(Axis(1));
        a.remove_index(Axis(1), 0);
        a.view_mut().into_outer_iter_mut().for_each(|mut row| row *= x[3]);
        let windows: f64 = a.axis_windows(Axis(0), 1).into_iter().map(|row| row.product()).sum();
        if a.is_any_nan() { 0.0 } else { windows * a[[1, 1]] }
    }
    agrees!(f(X));
}

#[test]
fn halves_of_views_and_the_products_of_ndarray() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let a = Array2::from_shape_vec((2, 3), x.to_vec()).unwrap();
        let (left, right) = a.view().split_at(Axis(1), 1);
        let mut c = Array2::ones((2, 4));
        let (mut first, mut second) = c.view_mut().split_at(Axis(1), 2);
        ndarray::linalg::general_mat_mul(x[0], &right, &Array2::from_elem((2, 2), 0.5), 2.0, &mut first);
        second.assign(&(&right * &left));
        ndarray::linalg::kron(&c, &left).iter().map(ToOwned::to_owned).map(f64::sin).sum()
    }
    agrees!(f(X));
}
