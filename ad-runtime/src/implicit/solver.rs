//! What a `#[solver]` attribute states, and the words for each way in which that can be untrue.

use super::Method;
use crate::error::{Error, ErrorKind};

/// The default of [`Solver::tolerance`].
pub const TOLERANCE: f64 = 1e-3;

/// The constant part of a `#[solver]` attribute.
#[derive(Clone, Copy, Debug)]
pub struct Solver {
    /// The function's name.
    pub name: &'static str,
    /// What the closure's value is equal to.
    pub kind: Kind,
    /// How the derivative's systems are solved, unless the user's code solves them.
    pub method: Method,
    /// Whether the user's code is said to be its own transpose.
    pub symmetric: bool,
    /// When a result counts as a solution.
    pub tolerance: f64,
}

/// The kinds of equation. Each is `F(x) = 0`, with `F` made of the closure `e`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// `F = e(x) − rhs`.
    Linear,
    /// `F = e(x)`.
    Root,
    /// `F = e(x) − x`.
    FixedPoint,
    /// `F = e(x)`, where `e` is the gradient of the user's closure.
    Minimum,
}

impl Solver {
    fn option(&self) -> &'static str {
        match self.kind {
            Kind::Linear => "linear",
            Kind::Root => "root",
            Kind::FixedPoint => "fixed_point",
            Kind::Minimum => "minimum",
        }
    }

    fn error(&self, kind: ErrorKind, message: String) -> Error {
        Error::new(kind, message).differentiating(self.name)
    }

    /// Checks that there are as many `what` as unknowns.
    pub(super) fn same_size(&self, unknowns: usize, what: &str, count: usize) -> Result<(), Error> {
        if count == unknowns {
            return Ok(());
        }
        let message = format!(
            "its solution has {unknowns} unknowns, but {what} has {count} numbers; a `{}` equation needs one \
             for each unknown",
            self.option()
        );
        Err(self.error(ErrorKind::Shape, message))
    }

    pub(super) fn not_finite(&self, what: &str) -> Error {
        let message = format!("{what} holds a NaN or an infinity; check that the solver converged");
        self.error(ErrorKind::NotFinite, message)
    }

    pub(super) fn not_a_solution(&self, measure: &str, size: f64) -> Error {
        let message = format!(
            "its result does not solve its `{}` equation ({measure} {size:.1e}, `tolerance` {:e}); check that \
             it converged, and that the equation is the one it solves",
            self.option(),
            self.tolerance
        );
        self.error(ErrorKind::NotASolution, message)
    }

    pub(super) fn singular(&self, suspect: &str) -> Error {
        let message = format!(
            "the Jacobian of its `{}` equation is singular at the solution, which therefore has no \
             derivative; look for {suspect}a multiple root, an equation that repeats others, or an unknown that none \
             determines",
            self.option()
        );
        self.error(ErrorKind::Singular, message)
    }

    /// Rewords a failure of a factorization or of GMRES.
    pub(super) fn blamed(&self, error: Error) -> Error {
        match error.kind() {
            ErrorKind::Singular => self.singular(""),
            ErrorKind::NotFinite => self.not_finite("its equation's Jacobian at the solution"),
            _ => error.differentiating(self.name),
        }
    }

    pub(super) fn barred(&self, output: &str) -> Error {
        let message = format!(
            "only its solution has a derivative, but the result depends on something else in {output}; wrap \
             that use in `passive!(..)`, mark the field `#[passive]` if it is a clock or a counter, or compute the \
             value in differentiated code"
        );
        self.error(ErrorKind::NoDerivative, message)
    }

    pub(super) fn refused(&self) -> Error {
        let message = "it failed on the right-hand side of a derivative; its matrix may be singular, or it \
                       may need more iterations";
        self.error(ErrorKind::NoConvergence, message.into())
    }

    /// The user's code left this relative residual in a derivative's system.
    pub(super) fn unverified(&self, transposed: bool, residual: f64) -> Error {
        let figures = format!("relative residual {residual:.1e}, `tolerance` {:e}", self.tolerance);
        if !transposed {
            let message = format!(
                "it does not solve the derivative's linear system ({figures}); check that it converges for \
                 any right-hand side, and that its matrix is that of the `{}` equation",
                self.option()
            );
            return self.error(ErrorKind::NotASolution, message);
        }
        let message = if self.symmetric {
            format!(
                "it is declared `symmetric`, but does not solve the transposed system ({figures}); unless it \
                 only failed to converge, give `transposed = ..` instead, or neither"
            )
        } else {
            format!(
                "the function given as `transposed` does not solve the transposed system ({figures}); check \
                 that it converges, and that it solves `Aᵀ z = b`"
            )
        };
        self.error(ErrorKind::WrongTranspose, message)
    }

    pub(super) fn not_symmetric(&self) -> Error {
        let message = "it is declared `symmetric`, but its matrix differs from the transposed one; give \
                       `transposed = ..` instead, or neither";
        self.error(ErrorKind::WrongTranspose, message.into())
    }
}
