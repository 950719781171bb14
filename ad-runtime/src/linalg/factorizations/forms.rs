//! The forms in which generated code calls a factorization's methods. Each macro derives them from one row.

/// Defines the type, its constructor, and what makes it a value of differentiated code.
macro_rules! factorization {
    ($(#[$doc:meta])* $Name:ident($System:ty); $(#[$new:meta])* new) => {
        $(#[$doc])*
        #[derive(Clone)]
        pub struct $Name<T = f64>(Factored<$System, T>);

        impl<T: RealScalar> $Name<T> {
            $(#[$new])*
            pub fn new(a: &ArrayRef2<T>) -> Result<Self, Error> {
                Factored::new(a.view()).map(Self)
            }

            #[doc(hidden)]
            #[allow(clippy::type_complexity)]
            pub fn __new_forward<A: Life>(a: &ArrayRef2<T>, _: A) -> (
                Result<Self, Error>,
                impl FnOnce(Option<&ArrayRef2<T>>, Option<&mut ArrayRef2<T>>, Option<Array2<T>>) + use<T, A>,
            ) {
                (Self::new(a), |_, a_bar, seed| a_bar.into_iter().zip(seed).for_each(|(a_bar, seed)| a_bar.absorb(seed)))
            }

            #[doc(hidden)]
            pub fn __new_by_path<S: Mode>(
                _: In<S>,
                a: Arg<&ArrayRef2<T>, &ArrayRef2<Num<T, S>>>,
            ) -> Result<$Name<Num<T, S>>, Error> {
                match a {
                    Arg::Plain(a) => Self::new(a).map(|plain| $Name(plain.0.constant())),
                    Arg::Live(a) => $Name::new(a),
                }
            }
        }

        crate::intrinsic::owned_value!([T: RealScalar] $Name<T>);

        impl<T> fmt::Debug for $Name<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($Name)).field("dim", &self.0.system.dim()).finish_non_exhaustive()
            }
        }

        impl<T: RealScalar> Differentiable for $Name<T> {
            type Tangent = Array2<T>;
            type Handle = Array2<T>;
            fn tangent_shape(&self) -> ndarray::Ix2 {
                self.0.shape()
            }
            fn fingerprint(&self, print: &mut crate::tangent::Fingerprint) {
                // Its floats are not stored as they are.
                crate::lift::Convert::<f64>::up(self, &crate::lift::Hold::new(), &mut |float| {
                    print.word(float.to_bits());
                    float
                });
            }
        }

        #[doc(hidden)]
        impl<F: Real, S: Mode> Lift<S> for $Name<F> {
            type With = $Name<Num<F, S>>;
        }

        #[doc(hidden)]
        impl<F, S> Lower for $Name<Num<F, S>> {
            type Plain = $Name<F>;
        }

        #[doc(hidden)]
        impl<F: RealScalar, S: Mode> Convert<'_, S> for $Name<F> {
            fn up(&self, _: &Hold, leaf: &mut impl FnMut(f64) -> S) -> Self::With {
                $Name(self.0.up(leaf))
            }
            fn down(lifted: &Self::With, _: &Hold, leaf: &mut impl FnMut(S) -> f64) -> Self {
                Self(Factored::down(&lifted.0, leaf))
            }
        }

        #[doc(hidden)]
        impl<F: RealScalar, S: Mode> Store<S, $Name<Num<F, S>>> for $Name<F> {
            fn store(&mut self, lifted: &$Name<Num<F, S>>, leaf: &mut impl FnMut(S) -> f64) {
                self.0 = Factored::down(&lifted.0, leaf);
            }
        }
    };
}

/// Defines a method that solves, in all its forms.
macro_rules! solve {
    ($Name:ident, transposed: $transposed:literal; $(#[$doc:meta])* $name:ident $forward:ident $lifted:ident $mixed:ident $by_path:ident) => {
        impl<T: RealScalar> $Name<T> {
            $(#[$doc])*
            ///
            /// # Errors
            /// If `b` does not fit the matrix.
            pub fn $name<D: Columns>(&self, b: &ArrayRef<T, D>) -> Result<Array<T, D>, Error> {
                solve_with(Ok(self.0.clone()), Place::NOWHERE, Input::new(b, Place::NOWHERE), $transposed).0
            }

            #[doc(hidden)]
            #[allow(clippy::type_complexity)]
            pub fn $forward<D: Columns, A: Life, B: Life>(&self, _: A, b: &ArrayRef<T, D>, _: B) -> (
                Result<Array<T, D>, Error>,
                impl FnOnce(
                    Option<&Self>,
                    Option<&mut Array2<T>>,
                    Option<&ArrayRef<T, D>>,
                    Option<&mut ArrayRef<T, D>>,
                    Option<Array<T, D>>,
                ) + use<T, D, A, B>,
            ) {
                let (b, shape) = (Input::new(b, Place::of::<B>(1)), self.0.shape());
                let (x, pullback) = solve_with(Ok(self.0.clone()), Place::of::<A>(0), b, $transposed);
                (x, move |_, a_bar, _, b_bar, seed| {
                    let a_bar = conformed(a_bar, shape).filter(|_| A::Active::ON);
                    Slots::run(&mut [Slot::new(None, a_bar), Slot::new(None, b_bar)], seed, pullback);
                })
            }

            #[doc(hidden)]
            #[allow(clippy::type_complexity)]
            pub fn $lifted<S: Mode, D: Columns>(
                &self,
                mode: In<S>,
                b: Arg<&ArrayRef<T::Plain, D>, &ArrayRef<T::Lifted, D>>,
            ) -> Result<Array<T::Lifted, D>, Error>
            where
                T: Receiver<S, Lifted: RealScalar>,
            {
                $Name(self.0.lifted()).$name(b.shared(mode, &Hold::new(), &mut None))
            }

            #[doc(hidden)]
            #[allow(clippy::type_complexity)]
            pub fn $mixed<S: Mode, D: Columns>(
                &self,
                mode: In<S>,
                b: Arg<&ArrayRef<T, D>, &ArrayRef<Num<T, S>, D>>,
            ) -> Result<Array<Num<T, S>, D>, Error>
            where
                Local<T>: Sealed,
            {
                $Name(self.0.constant()).$name(b.shared(mode, &Hold::new(), &mut None))
            }

            #[doc(hidden)]
            #[allow(clippy::type_complexity)]
            pub fn $by_path<S: Mode, D: Columns>(
                mode: In<S>,
                this: Arg<&Self, &$Name<Num<T, S>>>,
                b: Arg<&ArrayRef<T, D>, &ArrayRef<Num<T, S>, D>>,
            ) -> Result<Array<Num<T, S>, D>, Error>
            where
                Local<T>: Sealed,
            {
                match this {
                    Arg::Plain(this) => this.$mixed(mode, b),
                    Arg::Live(this) => this.$lifted(mode, b),
                }
            }
        }
    };
}

/// Defines a method without arguments, given its value and how its seed adds to `Ā`.
macro_rules! property {
    (
        $Name:ident; $(#[$doc:meta])* $name:ident $forward:ident $lifted:ident -> $Result:ident,
        |$this:ident| $value:expr, |$seed:pat_param, $a_bar:pat_param| $pull:expr
    ) => {
        impl<T: RealScalar> $Name<T> {
            $(#[$doc])*
            pub fn $name(&self) -> $Result<T> {
                let $this = &self.0;
                $value
            }

            #[doc(hidden)]
            #[allow(clippy::type_complexity)]
            pub fn $forward<A: Life>(&self, _: A) -> (
                $Result<T>,
                impl FnOnce(Option<&Self>, Option<&mut Array2<T>>, $Result<T>) + use<T, A>,
            ) {
                let factored = self.0.clone();
                (self.$name(), move |_, a_bar, $seed| {
                    let $this = &factored;
                    if let Some($a_bar) = conformed(a_bar, $this.shape()).map(|a_bar| a_bar.view_mut()) {
                        $pull
                    }
                })
            }

            #[doc(hidden)]
            pub fn $lifted<S: Mode>(&self, _: In<S>) -> $Result<T::Lifted>
            where
                T: Receiver<S, Lifted: RealScalar>,
            {
                $Name(self.0.lifted()).$name()
            }
        }
    };
}

/// Defines a method that returns part `$k` of a decomposition.
macro_rules! factor {
    ($Name:ident; $(#[$doc:meta])* $name:ident $forward:ident $lifted:ident = $parts:ident[$k:literal]) => {
        property! {
            $Name; $(#[$doc])* $name $forward $lifted -> Array2,
            |this| std::mem::take(&mut $parts(this).1[$k]),
            |seed, a_bar| {
                let (rule, parts) = $parts(this);
                let mut seeds = parts.each_ref().map(|_| Array2::default((0, 0)));
                seeds[$k] = seed;
                factors::pull(&rule, Some(parts), seeds, Some(a_bar));
            }
        }
    };
}
