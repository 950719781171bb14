//! Copies of borrowed arguments, for a reverse sweep that will not be shown them again.
//!
//! The macro cannot tell whether a type can be copied, and a user's factors or mesh often cannot. So method
//! resolution decides, on a [`Copier`], and generated code has another way out if the answer is no.

use std::borrow::Borrow;

use super::Floats;

/// An owned `T`, which may be unsized.
type Owned<T> = Box<dyn Borrow<T>>;

/// An argument as the reverse sweep has it: shown again, or copied.
pub struct Kept<T: ?Sized> {
    copier: Option<fn(&T) -> Owned<T>>,
    copy: Option<Owned<T>>,
}

impl<T: ?Sized> Kept<T> {
    /// Whether values of this type can be copied.
    pub fn is_possible(&self) -> bool {
        self.copier.is_some()
    }

    /// Keeps a copy of `value`, if it is `needed` and possible.
    #[must_use]
    pub fn keep(self, needed: bool, value: &T) -> Self {
        Self { copy: self.copier.filter(|_| needed).map(|copier| copier(value)), ..self }
    }

    /// The argument.
    pub fn get<'a>(&'a self, shown: Option<&'a T>) -> &'a T {
        let copy = self.copy.as_ref().map(|copy| (**copy).borrow());
        copy.or(shown).expect("an argument that is not kept is shown")
    }
}

/// Finds out how to copy a value: `(&&&Copier(value)).keeper()`.
pub struct Copier<'a, T: ?Sized>(pub &'a T);

/// The traits by which a [`Copier`] is asked, in the order of preference.
pub mod copiers {
    use super::super::FloatsAlong;
    use super::{Copier, Floats, Kept};

    /// For a type that is `Clone`, and for slices of one.
    pub trait ByCloning<T: ?Sized> {
        /// Clones.
        fn keeper(&self) -> Kept<T>;
    }

    impl<T: ToOwned + ?Sized + 'static> ByCloning<T> for &&Copier<'_, T> {
        fn keeper(&self) -> Kept<T> {
            Kept { copier: Some(|value| Box::new(value.to_owned())), copy: None }
        }
    }

    /// For a type that derives `Differentiable` but not `Clone`.
    pub trait ByLifting<T: ?Sized> {
        /// Lifts and lowers.
        fn keeper(&self) -> Kept<T>;
    }

    impl<T: Floats + ?Sized> ByLifting<T> for &Copier<'_, T> {
        fn keeper(&self) -> Kept<T> {
            Kept { copier: Some(|value| Box::new(value.copied())), copy: None }
        }
    }

    /// For the twin of such a type, along a direction.
    pub trait ByLowering<T: ?Sized> {
        /// Lowers and lifts.
        fn keeper(&self) -> Kept<T>;
    }

    impl<T: FloatsAlong + ?Sized> ByLowering<T> for &Copier<'_, T> {
        fn keeper(&self) -> Kept<T> {
            Kept { copier: Some(|value| Box::new(value.copied())), copy: None }
        }
    }

    /// For every other type.
    pub trait NotAtAll<T: ?Sized> {
        /// Cannot copy.
        fn keeper(&self) -> Kept<T> {
            Kept { copier: None, copy: None }
        }
    }

    impl<T: ?Sized> NotAtAll<T> for Copier<'_, T> {}
}
