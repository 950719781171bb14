//! The operators and methods of floats that have a row among the runtime's scalar rules.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::BinOp;

/// An operation that has a row among the runtime's scalar rules.
pub struct Elementwise {
    /// The name of the method, or of the operator's method.
    pub method: &'static str,
    /// The name of the runtime's rule.
    pub rule: &'static str,
    /// For each operand, what its partial reads: the operands `a` and `b`, or the result `y`.
    pub reads: &'static [&'static str],
    /// Computing it again costs less than logging it.
    pub cheap: bool,
}

macro_rules! elementwise {
    ($($cheap:literal: $($method:ident $Rule:ident $reads:tt),*;)*) => {
        const ELEMENTWISE: &[Elementwise] = &[$($(
            Elementwise { method: stringify!($method), rule: stringify!($Rule), reads: &$reads, cheap: $cheap },
        )*)*];
    };
}
elementwise! {
    true: add Add ["", ""], sub Sub ["", ""], mul Mul ["b", "a"], div Div ["b", "ab"], neg Neg [""],
        abs Abs ["a"], recip Recip ["y"], max Max ["ab", "ab"], min Min ["ab", "ab"], powi Powi ["ab", ""],
        copysign Copysign ["ab", ""], midpoint Midpoint ["", ""], to_degrees ToDegrees [""],
        to_radians ToRadians [""], signum Signum [""];
    false: rem Rem ["", "ab"], rem_euclid RemEuclid ["", "ab"], sqrt Sqrt ["y"], cbrt Cbrt ["y"], exp Exp ["y"],
        exp2 Exp2 ["y"], exp_m1 ExpM1 ["a"], ln Ln ["a"], ln_1p Ln1p ["a"], log2 Log2 ["a"], log10 Log10 ["a"],
        log Log ["ab", "by"], sin Sin ["a"], cos Cos ["a"], tan Tan ["y"], asin Asin ["a"], acos Acos ["a"],
        atan Atan ["a"], sinh Sinh ["a"], cosh Cosh ["a"], tanh Tanh ["ay"], asinh Asinh ["a"], acosh Acosh ["a"],
        atanh Atanh ["a"], hypot Hypot ["ay", "by"], atan2 Atan2 ["ab", "ab"], powf Powf ["ab", "ay"],
        fract Fract [""], floor Floor [""], ceil Ceil [""], round Round [""], trunc Trunc [""];
}

const OPERATORS: [&str; 6] = ["add", "sub", "mul", "div", "rem", "neg"];

impl Elementwise {
    /// Any function of its left operand, whose slope is its right one.
    pub const SLOPED: &'static Self =
        &Self { method: "sloped", rule: "Sloped", reads: &["b", ""], cheap: false };

    /// The row of a method, or of an operator's method.
    pub fn named(method: &str) -> Option<&'static Self> {
        ELEMENTWISE.iter().find(|row| row.method == method)
    }

    /// The row of a binary operator, and whether that assigns.
    pub fn of_operator(operator: &BinOp) -> Option<(&'static Self, bool)> {
        let (method, assigns) = match operator {
            BinOp::Add(_) => ("add", false),
            BinOp::Sub(_) => ("sub", false),
            BinOp::Mul(_) => ("mul", false),
            BinOp::Div(_) => ("div", false),
            BinOp::Rem(_) => ("rem", false),
            BinOp::AddAssign(_) => ("add", true),
            BinOp::SubAssign(_) => ("sub", true),
            BinOp::MulAssign(_) => ("mul", true),
            BinOp::DivAssign(_) => ("div", true),
            BinOp::RemAssign(_) => ("rem", true),
            _ => return None,
        };
        Some((Self::named(method)?, assigns))
    }

    /// The row of a method of floats that is called with this many arguments.
    pub fn of_method(method: &str, arguments: usize) -> Option<&'static Self> {
        Self::named(method).filter(|row| row.reads.len() == arguments + 1 && !OPERATORS.contains(&method))
    }

    /// The path of its rule, given that of the runtime's `direct` module.
    pub fn path(&self, direct: &impl ToTokens) -> TokenStream {
        let rule = format_ident!("{}", self.rule);
        if self.is_step() || self.method == Self::SLOPED.method {
            quote!(#direct::#rule)
        } else {
            quote!(#direct::rules::#rule)
        }
    }

    /// Whether its slope is zero wherever it has one.
    pub fn is_step(&self) -> bool {
        matches!(self.rule, "Floor" | "Ceil" | "Round" | "Trunc" | "Signum")
    }
}
