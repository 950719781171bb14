//! From a variable's adjoint to the adjoint of one of its parts.
//!
//! The reverse sweep holds no borrow. It applies the whole path from the variable at every use.

use std::collections::VecDeque;
use std::ops::{DerefMut, IndexMut};
use std::slice::SliceIndex;

use ndarray::{
    Array, ArrayRef, ArrayViewMut, ArrayViewMut1, Axis, Dimension, Ix2, NdIndex, RemoveAxis, SliceArg,
};
use num_complex::Complex;

use crate::flag::Flag;
use crate::tangent::{Adjoint, Bar, Inert};

/// The key of a field's or a variant's name. A positional field's key is its position.
pub const fn key(name: &str) -> u64 {
    // FNV-1a; the macro computes the same.
    let (bytes, mut hash, mut k) = (name.as_bytes(), 0xcbf2_9ce4_8422_2325_u64, 0);
    while k < bytes.len() {
        hash = (hash ^ bytes[k] as u64).wrapping_mul(0x0100_0000_01b3);
        k += 1;
    }
    hash
}

/// The adjoint `P` of the field with the [`key`] `FIELD`, in the variant with the key `VARIANT`.
///
/// What is not an enum ignores `VARIANT`. `P` is a parameter, not an associated type, so that it may be private.
#[diagnostic::on_unimplemented(
    message = "direct code cannot reach this field of an active value",
    note = "add `reverse = taped` to the function's attribute"
)]
pub trait Member<const VARIANT: u64, const FIELD: u64, P> {
    /// The field's adjoint. An enum that has another variant is empty, and takes this one.
    fn member(&mut self) -> &mut P;
}

/// The handle of a field.
#[inline(always)]
pub fn member<const VARIANT: u64, const FIELD: u64, P>(
    handle: Option<&mut impl Member<VARIANT, FIELD, P>>,
) -> Option<&mut P> {
    match handle {
        Some(handle) => Some(handle.member()),
        None => None,
    }
}

/// The handle of what a `Box` holds. That of a passive one stays as it is.
#[inline(always)]
pub fn unboxed<B: Unboxed>(handle: Option<&mut B>) -> Option<&mut B::Content> {
    handle.map(B::content)
}

/// See [`unboxed`].
pub trait Unboxed {
    /// The adjoint of what it holds.
    type Content;
    /// Borrows that.
    fn content(&mut self) -> &mut Self::Content;
}

impl<B> Unboxed for Box<B> {
    type Content = B;
    #[inline(always)]
    fn content(&mut self) -> &mut B {
        self
    }
}

impl Unboxed for Inert {
    type Content = Self;
    #[inline(always)]
    fn content(&mut self) -> &mut Self {
        self
    }
}

impl<const V: u64, const F: u64> Member<V, F, Inert> for Inert {
    #[inline(always)]
    fn member(&mut self) -> &mut Inert {
        self
    }
}

impl<const V: u64, B: Bar> Member<V, 0, B> for Option<B> {
    #[inline(always)]
    fn member(&mut self) -> &mut B {
        self.get_or_insert_with(B::empty)
    }
}

impl<const V: u64, const F: u64, P, B: Member<V, F, P>> Member<V, F, P> for Box<B> {
    #[inline(always)]
    fn member(&mut self) -> &mut P {
        B::member(self)
    }
}

macro_rules! members {
    ($generics:tt $Type:ty: $($key:expr, $field:tt: $Part:ty;)*) => {
        $(members!(@one $generics $Type: $key, $field: $Part);)*
    };
    (@one [$($generics:tt)*] $Type:ty: $key:expr, $field:tt: $Part:ty) => {
        impl<const V: u64, $($generics)*> Member<V, { $key }, $Part> for $Type {
            #[inline(always)]
            fn member(&mut self) -> &mut $Part {
                &mut self.$field
            }
        }
    };
}
members!([F] Complex<F>: key("re"), re: F; key("im"), im: F;);

macro_rules! tuple {
    ($($T:ident $k:tt)*) => { members!([$($T),*] ($($T,)*): $($k, $k: $T;)*); };
}
tuple_types!(tuple);

/// The adjoint of `value[index]`.
#[diagnostic::on_unimplemented(
    message = "direct code cannot index `{Self}` by `{I}`",
    note = "add `reverse = taped` to the function's attribute"
)]
pub trait At<I>: Adjoint {
    /// The adjoint of an element or of a range.
    type Part: ?Sized;
    /// Indexes the adjoint.
    fn at(&mut self, index: I) -> &mut Self::Part;
}

/// The handle of an element or a range.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn at<H: At<I> + ?Sized, I>(handle: Option<&mut H>, index: I) -> Option<&mut H::Part> {
    match handle {
        // What holds no floats is never given a shape.
        Some(handle) if H::Live::ON => Some(handle.at(index)),
        _ => None,
    }
}

macro_rules! indexed {
    ($([$($generics:tt)*] $Type:ty, $I:ty => $Part:ty;)*) => {$(
        impl<$($generics)*> At<$I> for $Type {
            type Part = $Part;
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn at(&mut self, index: $I) -> &mut $Part {
                self.index_mut(index)
            }
        }
    )*};
}
indexed! {
    [B: Bar, I: SliceIndex<[B]>] [B], I => I::Output;
    [B: Bar, I: SliceIndex<[B]>] Vec<B>, I => I::Output;
    [B: Bar, I: SliceIndex<[B]>, const N: usize] [B; N], I => I::Output;
    [B: Bar] VecDeque<B>, usize => B;
    [B: Bar<Shape = ()>, D: Dimension, I: NdIndex<D>] ArrayRef<B, D>, I => B;
    [B: Bar<Shape = ()>, D: Dimension, I: NdIndex<D>] Array<B, D>, I => B;
}

impl<I> At<I> for Inert {
    type Part = Self;
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn at(&mut self, _: I) -> &mut Self {
        self
    }
}

impl<B: Bar + At<I>, I> At<I> for Box<B> {
    type Part = B::Part;
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn at(&mut self, index: I) -> &mut B::Part {
        B::at(self, index)
    }
}

/// The adjoint of an `ndarray` view, which `V` describes.
#[diagnostic::on_unimplemented(
    message = "direct code knows this method only as a view of an `ndarray` array",
    note = "add `reverse = taped` to the function's attribute"
)]
pub trait Viewable<V>: Adjoint {
    /// A mutable view of the adjoint.
    type View<'a>: DerefMut
    where
        Self: 'a;
    /// Takes the view.
    fn viewed(&mut self, view: V) -> Self::View<'_>;
}

/// A view of an adjoint; `.as_deref_mut()` makes it a handle.
#[inline]
pub fn view<H: Viewable<V> + ?Sized, V>(handle: Option<&mut H>, view: V) -> Option<H::View<'_>> {
    handle.filter(|_| H::Live::ON).map(|handle| handle.viewed(view))
}

impl<V> Viewable<V> for Inert {
    type View<'a> = &'a mut Self;
    fn viewed(&mut self, _: V) -> &mut Self {
        self
    }
}

impl<B: Bar<Shape = ()>, D: Dimension, V> Viewable<V> for Array<B, D>
where
    ArrayRef<B, D>: Viewable<V>,
{
    type View<'a>
        = <ArrayRef<B, D> as Viewable<V>>::View<'a>
    where
        Self: 'a;
    #[inline]
    fn viewed(&mut self, view: V) -> Self::View<'_> {
        (**self).viewed(view)
    }
}

macro_rules! views {
    ($(
        $(#[$doc:meta])* $View:ident $(<$I:ident>)? ($($argument:ident: $Argument:ty),*)
        for [$($generics:tt)*] $D:ty => $Out:ty = |$array:ident| $view:expr;
    )*) => {$(
        $(#[$doc])*
        pub struct $View$(<$I>)?($(pub $Argument),*);

        impl<B: Bar<Shape = ()>, $($generics)*> Viewable<$View$(<$I>)?> for ArrayRef<B, $D> {
            type View<'a> = $Out where Self: 'a;
            #[inline]
            fn viewed(&mut self, $View($($argument),*): $View$(<$I>)?) -> Self::View<'_> {
                let $array = self;
                $view
            }
        }
    )*};
}
views! {
    /// `t()`.
    Transposed() for [D: Dimension] D => ArrayViewMut<'a, B, D> = |a| a.view_mut().reversed_axes();
    /// `row(i)`.
    Row(i: usize) for [] Ix2 => ArrayViewMut1<'a, B> = |a| a.row_mut(i);
    /// `column(j)`.
    Column(j: usize) for [] Ix2 => ArrayViewMut1<'a, B> = |a| a.column_mut(j);
    /// `diag()`.
    Diagonal() for [D: Dimension] D => ArrayViewMut1<'a, B> = |a| a.diag_mut();
    /// `index_axis(axis, k)`.
    IndexAxis(axis: Axis, k: usize) for [D: RemoveAxis] D => ArrayViewMut<'a, B, D::Smaller>
        = |a| a.index_axis_mut(axis, k);
    /// `slice(s![..])`.
    Slice<I>(info: I) for [D: Dimension, I: SliceArg<D>] D => ArrayViewMut<'a, B, I::OutDim>
        = |a| a.slice_mut(info);
}
