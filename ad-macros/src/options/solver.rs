//! Reads the options of `#[solver(..)]`, and checks that they fit together. It does not see the function.

use std::rc::Rc;

use proc_macro2::{Span, TokenStream};
use syn::parse::{ParseStream, Parser};
use syn::spanned::Spanned;
use syn::{BinOp, Error, Expr, ExprClosure, Ident, Result, Token};

use crate::syntax::{bare, name_of};

/// The four kinds of equation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Linear,
    Root,
    FixedPoint,
    Minimum,
}

const KINDS: [(&str, Kind); 4] = [
    ("linear", Kind::Linear),
    ("root", Kind::Root),
    ("fixed_point", Kind::FixedPoint),
    ("minimum", Kind::Minimum),
];

/// The options that describe a solver, besides its equation.
const OWN: [&str; 9] = [
    "rhs",
    "solution",
    "symmetric",
    "transposed",
    "factor",
    "solve",
    "jacobian",
    "preconditioner",
    "tolerance",
];

/// The options that mean what they do on `#[differentiate]`.
const SHARED: [&str; 6] = ["wrt", "order", "reverse", "show", "name", "crate"];

pub struct Options {
    pub kind: Kind,
    pub equation: ExprClosure,
    pub rhs: Option<Ident>,
    pub solution: Option<Expr>,
    pub systems: Systems,
    pub tolerance: Option<Expr>,
    /// What errors call the solver, if not by its own name.
    pub label: Option<String>,
}

/// How the linear systems of the derivatives are solved.
pub enum Systems {
    /// From the equation's Jacobian. `method` is a variant of the runtime's `Method`.
    Jacobian { method: Ident, preconditioner: Option<ExprClosure> },
    /// By the solver itself. Without `transposed`, it is `symmetric`.
    Itself { transposed: Option<Expr> },
    /// By the user's factors. Without `transposed`, they are `symmetric`.
    Factors { factor: Box<Expr>, solve: Box<Expr>, transposed: Option<Expr> },
}

/// The options as written, each of which is taken out as it is understood.
struct Written(Vec<(Ident, Option<Expr>)>);

/// The options of a function, if one of its attributes is `#[solver]`.
pub fn options_among(attributes: &mut Vec<syn::Attribute>) -> Option<super::Options> {
    crate::syntax::take_attributes(attributes, "solver").pop().map(all_options)
}

/// The options of a function, given those of its `#[solver]`.
pub fn all_options(tokens: TokenStream) -> super::Options {
    let mut shared = super::Options::default();
    let parse = |input: ParseStream| Options::parse(input, &mut shared);
    shared.solver = Some(parse.parse2(tokens).map(Rc::new));
    shared
}

impl Options {
    /// Reads them, and puts the [`SHARED`] ones in `shared`.
    pub fn parse(input: ParseStream, shared: &mut super::Options) -> Result<Self> {
        let mut written = Written(Vec::new());
        while !input.is_empty() {
            let name = input.call(<Ident as syn::ext::IdentExt>::parse_any)?;
            if SHARED.iter().any(|option| name == option) {
                shared.parse_option(&name, input)?;
            } else {
                written.read(name, input)?;
            }
            if !input.is_empty() {
                input.parse::<Token![,]>()?;
            }
        }

        let (kind, equation) = written.equation()?;
        let rhs = written.rhs(kind, &equation)?;
        let systems = written.systems(kind)?;
        let (solution, tolerance) = (written.value("solution")?, written.value("tolerance")?);
        Ok(Self { kind, equation, rhs, solution, systems, tolerance, label: None })
    }
}

impl Written {
    fn read(&mut self, name: Ident, input: ParseStream) -> Result<()> {
        let known = || KINDS.iter().map(|kind| kind.0).chain(OWN).chain(SHARED);
        if !known().any(|option| name == option) {
            return Err(super::unknown("option", &name, &known().collect::<Vec<_>>()));
        }
        if self.0.iter().any(|(earlier, _)| *earlier == name) {
            return Err(Error::new(name.span(), format!("`{name}` is given twice; remove one")));
        }
        let value = input.parse::<Option<Token![=]>>()?.map(|_| input.parse()).transpose()?;
        self.0.push((name, value));
        Ok(())
    }

    fn span(&self, option: &str) -> Option<Span> {
        self.0.iter().find(|(name, _)| name == option).map(|(name, _)| name.span())
    }

    fn value(&mut self, option: &str) -> Result<Option<Expr>> {
        let Some(at) = self.0.iter().position(|(name, _)| name == option) else { return Ok(None) };
        match self.0.remove(at) {
            (name, None) => Err(Error::new(name.span(), format!("`{name}` needs a value: `{name} = ..`"))),
            (_, value) => Ok(value),
        }
    }

    /// An error at the first of `options` that was given.
    fn refuse(&self, options: &[&str], reason: &str) -> Result<()> {
        match options.iter().find_map(|option| Some((option, self.span(option)?))) {
            Some((option, span)) => Err(Error::new(span, format!("`{option}` {reason}"))),
            None => Ok(()),
        }
    }

    fn equation(&mut self) -> Result<(Kind, ExprClosure)> {
        for (option, kind) in KINDS {
            if let Some(value) = self.value(option)? {
                self.refuse(
                    &KINDS.map(|kind| kind.0),
                    &format!("is a second equation beside `{option}`; keep one"),
                )?;
                let equation = closure(option, value, "the solution")?;
                if let Expr::Binary(sides) = bare(&equation.body)
                    && let BinOp::Eq(sign) = sides.op
                {
                    let cure = match kind {
                        Kind::Linear => "write the left side alone, and name the right one in `rhs = ..`",
                        Kind::Root => "write the difference of the two sides",
                        Kind::FixedPoint => "write the next iterate alone",
                        Kind::Minimum => {
                            "write what is minimised, or state the difference of the sides as a `root`"
                        }
                    };
                    return Err(Error::new_spanned(
                        sign,
                        format!("`{option}` takes numbers, not a comparison; {cure}"),
                    ));
                }
                return Ok((kind, equation));
            }
        }
        let message = "state the equation that the result satisfies: `linear = |x| .., rhs = b`, `root = |x| ..`, \
                       `fixed_point = |x| ..` or `minimum = |x| ..`";
        Err(Error::new(Span::call_site(), message))
    }

    fn rhs(&mut self, kind: Kind, equation: &ExprClosure) -> Result<Option<Ident>> {
        if kind != Kind::Linear {
            self.refuse(&["rhs"], "belongs to a `linear` equation; subtract it in the closure instead")?;
            return Ok(None);
        }
        let missing = "a `linear` equation needs `rhs = b`, the parameter that its closure is equal to";
        let rhs = self.value("rhs")?.ok_or_else(|| Error::new_spanned(equation, missing))?;
        let message =
            "`rhs` must name a parameter; for anything else, write the equation as `root = |x| .. - ..`";
        name_of(&rhs).cloned().map(Some).ok_or_else(|| Error::new_spanned(&rhs, message))
    }

    fn systems(&mut self, kind: Kind) -> Result<Systems> {
        if let Some((_, Some(value))) = self.0.iter().find(|(name, _)| name == "symmetric") {
            return Err(Error::new_spanned(
                value,
                "`symmetric` takes no value; write it alone, or leave it out",
            ));
        }
        if kind == Kind::FixedPoint {
            self.refuse(&["factor"], "does not apply to a `fixed_point`; state the equation as a `root`")?;
        }
        let (symmetric, factor) = (self.span("symmetric"), self.value("factor")?);
        if symmetric.is_some() {
            self.refuse(&["transposed"], "is not needed beside `symmetric`; keep one")?;
        }
        if factor.is_none() {
            self.refuse(&["solve"], "needs `factor = ..`, whose result it is given")?;
            if kind != Kind::Linear {
                let reason =
                    "needs a `linear` equation, or `factor = |x| ..` and `solve = ..`; or leave it out";
                self.refuse(&["symmetric", "transposed"], reason)?;
            }
        }
        let transposed = self.value("transposed")?;
        if factor.is_none() && symmetric.is_none() && transposed.is_none() {
            return self.jacobian();
        }
        let reason = "is not used, since your own code solves the derivative's systems; remove it";
        self.refuse(&["jacobian", "preconditioner"], reason)?;
        let Some(factor) = factor else { return Ok(Systems::Itself { transposed }) };

        if kind != Kind::Linear {
            closure("factor", factor.clone(), "the solution")?;
        }
        match self.value("solve")? {
            Some(solve) if symmetric.is_some() || transposed.is_some() => {
                Ok(Systems::Factors { factor: Box::new(factor), solve: Box::new(solve), transposed })
            }
            _ => Err(Error::new_spanned(
                factor,
                "`factor` needs `solve = path`, and `transposed = path` or `symmetric`",
            )),
        }
    }

    fn jacobian(&mut self) -> Result<Systems> {
        let written = self.value("jacobian")?;
        let method = match written
            .as_ref()
            .map(|value| name_of(value).map(Ident::to_string).unwrap_or_default())
            .as_deref()
        {
            None if self.span("preconditioner").is_none() => "Automatic",
            None | Some("matrix_free") => "MatrixFree",
            Some("dense") => "Dense",
            Some("sparse") => "Sparse",
            Some(_) => {
                return Err(Error::new(written.span(), "`jacobian` is `dense`, `sparse` or `matrix_free`"));
            }
        };
        if method != "MatrixFree" {
            self.refuse(
                &["preconditioner"],
                "is only used with `jacobian = matrix_free`; remove one of them",
            )?;
        }
        let preconditioner = self.value("preconditioner")?;
        let preconditioner =
            preconditioner.map(|value| closure("preconditioner", value, "a residual")).transpose()?;
        Ok(Systems::Jacobian { method: Ident::new(method, Span::call_site()), preconditioner })
    }
}

fn closure(option: &str, value: Expr, argument: &str) -> Result<ExprClosure> {
    match value {
        Expr::Group(group) => closure(option, *group.expr, argument),
        Expr::Closure(closure) if closure.inputs.len() == 1 => Ok(closure),
        other => {
            let message =
                format!("`{option}` takes a closure of one argument, {argument}: `{option} = |x| ..`");
            Err(Error::new_spanned(other, message))
        }
    }
}
