//! The linear systems `J y = b` and `Jᵀ y = b` of one solution, with every check that they need.

use std::cell::{Cell, OnceCell};

use super::guards::{Candidate, verify_along};
use super::jacobian::{Inverse, Jacobian, Method, estimated_terms};
use super::krylov::Product;
use super::own::{Own, OwnSolve};
use super::{Kind, Solver};
use crate::dense::norms::{axpy, dot, largest};
use crate::error::Error;
use crate::sparse::factor::Analysis;

/// Up to this many unknowns, a second Jacobian is cheap enough to look for a multiple root with.
const FEW: usize = 200;

/// An equation at fixed parameters, as a function of the flattened unknowns.
#[derive(Clone, Copy)]
pub struct Equation<'a> {
    /// `F(x)`, but for the right-hand side.
    pub value: Product<'a>,
    /// That value, and its Jacobian.
    pub linearize: Linearize<'a>,
    /// What the user gave to solve with.
    pub aid: Aid<'a>,
}

type Linearize<'a> = &'a dyn Fn(&[f64], Method) -> (Vec<f64>, Jacobian);

/// The user's code for the derivative's systems.
#[derive(Clone, Copy)]
pub enum Aid<'a> {
    /// There is none.
    Nothing,
    /// It approximates `J⁻¹`.
    Preconditioner(Product<'a>),
    /// It solves them.
    Solver(OwnSolve<'a>),
}

pub(super) struct System {
    candidate: Candidate,
    /// Whether the result is known to solve the equation. Without a matrix, the first solve tells.
    verified: Cell<bool>,
    /// If the user's code solves, this is only found when its products are needed.
    jacobian: OnceCell<Jacobian>,
    way: Way,
}

enum Way {
    Inverse(Inverse),
    Own { size: f64, accuracy: Cell<f64> },
}

impl System {
    pub fn new(solver: Solver, x: &[f64], rhs: Option<&[f64]>, equation: &Equation) -> Result<Self, Error> {
        if let Aid::Solver(_) = equation.aid {
            let candidate = Candidate::new(solver, x.to_vec(), (equation.value)(x), rhs)?;
            let size = rhs.map_or(1.0, largest);
            let accuracy = Cell::new(rhs.map_or(0.0, |_| largest(&candidate.residual) / size));
            let way = Way::Own { size, accuracy };
            return Ok(Self { candidate, verified: Cell::new(false), jacobian: OnceCell::new(), way });
        }

        let (value, jacobian) = (equation.linearize)(x, solver.method);
        let candidate = Candidate::new(solver, x.to_vec(), value, rhs)?;
        if solver.symmetric && !jacobian.is_symmetric(x.len(), solver.tolerance) {
            return Err(solver.not_symmetric());
        }
        let terms = with_rhs(jacobian.terms(x), rhs);
        let inverse = jacobian.invert(x.len(), solver.method, &mut Analysis::default()).map_err(|error| {
            let off = !candidate.rows_hold(&terms) && largest(&terms).is_finite();
            if off && terms.iter().all(|&terms| terms > 0.0) {
                candidate.rows_fail(&terms)
            } else {
                solver.blamed(error)
            }
        })?;
        let verified = if let Inverse::Krylov { .. } = inverse {
            candidate.rows_hold(&terms)
        } else {
            let nearby = |x: &[f64]| (equation.linearize)(x, solver.method).1;
            let solve = |b| inverse.solve(&jacobian, None, b, false);
            candidate.verify(&terms, &solve, if x.len() <= FEW { Some(&nearby) } else { None })?;
            true
        };
        Ok(Self {
            candidate,
            verified: Cell::new(verified),
            jacobian: jacobian.into(),
            way: Way::Inverse(inverse),
        })
    }

    /// `J⁻¹ b`, or `J⁻ᵀ b`. `equation` may be left out if it had no [`Aid`].
    pub fn solve(
        &self,
        equation: Option<&Equation>,
        b: Vec<f64>,
        transposed: bool,
    ) -> Result<Vec<f64>, Error> {
        let Candidate { solver, x, residual } = &self.candidate;
        match largest(&b) {
            0.0 => return Ok(vec![0.0; b.len()]),
            size if !size.is_finite() => return Ok(vec![f64::NAN; b.len()]),
            _ => {}
        }
        if self.verified.replace(true) {
            return self.solve_unverified(equation, b, transposed);
        }
        if transposed {
            let z = self.solve_unverified(equation, b.clone(), true)?;
            return verify_along(solver, x, &b, dot(&z, residual)).map(|()| z);
        }
        let terms = estimated_terms(&|v| self.product(equation, v, false), x, 1);
        self.candidate.verify(&terms, &|residual| self.solve_unverified(equation, residual, false), None)?;
        self.solve_unverified(equation, b, false)
    }

    fn solve_unverified(
        &self,
        equation: Option<&Equation>,
        b: Vec<f64>,
        transposed: bool,
    ) -> Result<Vec<f64>, Error> {
        let solver = &self.candidate.solver;
        match (&self.way, equation.map_or(Aid::Nothing, |equation| equation.aid)) {
            (Way::Inverse(inverse), aid) => {
                let preconditioner =
                    if let Aid::Preconditioner(inverse) = aid { Some(inverse) } else { None };
                let solved = inverse.solve(self.jacobian(equation), preconditioner, b, transposed);
                solved.map_err(|error| solver.blamed(error))
            }
            (Way::Own { size, accuracy }, Aid::Solver(solve)) => {
                let product = |v: &[f64]| self.product(equation, v, transposed);
                let mut y = vec![0.0; b.len()];
                let mut take = |part: Vec<f64>| {
                    axpy(-1.0, &part, &mut y);
                    Ok(product(&part))
                };
                Own { solver, solve, size: *size, accuracy }.solve(
                    (&b, largest(&b)),
                    transposed,
                    &mut take,
                    &product,
                )?;
                Ok(y)
            }
            (Way::Own { .. }, _) => unreachable!("an equation with an aid is passed again"),
        }
    }

    fn product(&self, equation: Option<&Equation>, v: &[f64], transposed: bool) -> Vec<f64> {
        match equation {
            Some(equation)
                if self.candidate.solver.kind == Kind::Linear
                    && self.jacobian.get().is_none()
                    && !transposed =>
            {
                (equation.value)(v)
            }
            _ => self.jacobian(equation).product(v, transposed),
        }
    }

    fn jacobian(&self, equation: Option<&Equation>) -> &Jacobian {
        self.jacobian.get_or_init(|| {
            let equation = equation.expect("an equation with an aid is passed again");
            (equation.linearize)(&self.candidate.x, Method::MatrixFree).1
        })
    }
}

fn with_rhs(mut terms: Vec<f64>, rhs: Option<&[f64]>) -> Vec<f64> {
    terms.iter_mut().zip(rhs.unwrap_or_default()).for_each(|(terms, rhs)| *terms += rhs.abs());
    terms
}
