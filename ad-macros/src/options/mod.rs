//! The options of `#[differentiate(..)]`.

pub mod solver;

use proc_macro2::{Span, TokenStream};
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::{
    Attribute, Error, ExprClosure, Ident, LitInt, Path, Result, Safety, Signature, Token, parenthesized,
    parse_quote,
};

use crate::syntax::{has_attribute, take_attributes};

/// The options of one function, with those of the items around it.
#[derive(Clone, Default)]
pub struct Options {
    /// The active parameters, if they are listed.
    pub wrt: Option<Vec<Ident>>,
    /// Whether that list is an enclosing item's, and so may name parameters of other functions.
    pub wrt_is_inherited: bool,
    /// How the adjoint must be made.
    pub reverse: Option<Reverse>,
    /// The highest order that gets direct code, if it is stated.
    pub order: Option<u8>,
    /// Callers rerun the function instead of recording it.
    pub checkpoint: Option<Span>,
    /// The function is a residual in its first parameter.
    pub root: Option<Span>,
    /// A hand-written tangent.
    pub tangent: Option<Path>,
    /// A hand-written adjoint.
    pub adjoint: Option<Path>,
    /// Hand-written partial derivatives.
    pub derivative: Option<ExprClosure>,
    /// The options of `#[solver]`, or what is wrong with them.
    pub solver: Option<Result<std::rc::Rc<solver::Options>>>,
    /// Print the generated code.
    pub show: bool,
    /// It has no attribute of its own, and is annotated only by the item around it.
    pub is_implicit: bool,
    /// Leave the item alone.
    pub skip: bool,
    /// Another name for the derivatives.
    pub name: Option<Ident>,
    /// Where `costate` is.
    pub krate: Option<Path>,
}

/// The value of `reverse =`.
#[derive(Clone, Copy, PartialEq)]
pub enum Reverse {
    /// Generated reverse code, or a compile error.
    Direct,
    /// The tape.
    Taped,
}

const NAMES: [&str; 12] = [
    "wrt",
    "reverse",
    "order",
    "checkpoint",
    "root",
    "tangent",
    "adjoint",
    "derivative",
    "show",
    "skip",
    "name",
    "crate",
];

impl Options {
    /// The options that the items inside an item with these options start from.
    fn inherited(&self) -> Self {
        let Self { wrt, reverse, order, show, krate, .. } = self.clone();
        Self { wrt, wrt_is_inherited: true, reverse, order, show, krate, ..Self::default() }
    }

    /// The options of an item, if its `attributes` or the annotated item `around` it give it derivatives.
    /// Its own `#[differentiate]` is taken out of them.
    pub fn of_item(
        attributes: &mut Vec<Attribute>,
        around: Option<&Self>,
        signature: Option<&Signature>,
    ) -> Result<Option<Self>> {
        let own = take_attributes(attributes, "differentiate");
        let inherited =
            Self { is_implicit: own.is_empty(), ..around.map(Self::inherited).unwrap_or_default() };
        let options = own.into_iter().try_fold(inherited, Self::refined)?;
        let is_unfit = around.is_none()
            || has_attribute(attributes, "test")
            || signature
                .is_some_and(|own| own.asyncness.is_some() || matches!(own.safety, Safety::Unsafe(_)));
        let is_left = options.skip || has_attribute(attributes, "solver") || options.is_implicit && is_unfit;
        Ok((!is_left).then_some(options))
    }

    /// These options, overridden by the inner attributes of `differentiate_items!`.
    pub fn refined_by(self, attributes: &[Attribute]) -> Result<Self> {
        take_attributes(&mut attributes.to_vec(), "differentiate").into_iter().try_fold(self, Self::refined)
    }

    /// These options, overridden by those in an attribute's `tokens`.
    pub fn refined(mut self, tokens: TokenStream) -> Result<Self> {
        let parse = |input: ParseStream<'_>| {
            let mut seen = Vec::new();
            while !input.is_empty() {
                let name = input.call(Ident::parse_any)?;
                if seen.contains(&name) {
                    return Err(Error::new(name.span(), format!("`{name}` is given twice; remove one")));
                }
                if !self.parse_option(&name, input)? {
                    let error = unknown("option", &name, &NAMES);
                    let is_bare = input.is_empty() || input.peek(Token![,]);
                    let hint = format!("{error}; to differentiate by a parameter, write `wrt({name})`");
                    return Err(if is_bare && !hint.contains('?') {
                        Error::new(name.span(), hint)
                    } else {
                        error
                    });
                }
                seen.push(name);
                if !input.is_empty() {
                    input.parse::<Token![,]>()?;
                }
            }
            Ok(())
        };
        parse.parse2(tokens)?;
        Ok(self)
    }

    /// Reads what follows `name`, if that is one of these options.
    pub fn parse_option(&mut self, name: &Ident, input: ParseStream<'_>) -> Result<bool> {
        let equals = |example: &str| {
            let message = format!("`{name}` needs a value; write `{name} = {example}`");
            input.parse::<Token![=]>().map_err(|_| Error::new(name.span(), message))
        };
        match name.to_string().as_str() {
            "wrt" => {
                if !input.peek(syn::token::Paren) {
                    return Err(Error::new(
                        name.span(),
                        "`wrt` needs a list of parameters; write `wrt(a, b)`",
                    ));
                }
                let list;
                parenthesized!(list in input);
                let names = Punctuated::<_, Token![,]>::parse_terminated_with(&list, Ident::parse_any)?;
                (self.wrt, self.wrt_is_inherited) = (Some(names.into_iter().collect()), false);
            }
            "reverse" => {
                equals("direct")?;
                let value: Ident = input.parse()?;
                self.reverse = Some(match value.to_string().as_str() {
                    "direct" => Reverse::Direct,
                    "taped" => Reverse::Taped,
                    _ => return Err(unknown("value of `reverse`", &value, &["direct", "taped"])),
                });
            }
            "order" => {
                equals("2")?;
                let value: LitInt = input.parse()?;
                let message = "`order` is 1 or 2; higher orders are available without it, through the tape";
                let order = value.base10_parse().ok().filter(|order| (1..=2).contains(order));
                self.order = Some(order.ok_or_else(|| Error::new(value.span(), message))?);
            }
            "checkpoint" => self.checkpoint = Some(name.span()),
            "root" => self.root = Some(name.span()),
            "tangent" => self.tangent = Some(equals("path").and_then(|_| input.parse())?),
            "adjoint" => self.adjoint = Some(equals("path").and_then(|_| input.parse())?),
            "derivative" => self.derivative = Some(equals("|x, y| ..").and_then(|_| input.parse())?),
            "show" => self.show = true,
            "skip" => self.skip = true,
            "name" => self.name = Some(equals("other").and_then(|_| input.parse())?),
            "crate" => self.krate = Some(equals("path").and_then(|_| input.call(Path::parse_mod_style))?),
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Whether the derivatives come from an equation or a rule, so that the body is not read.
    pub fn is_opaque(&self) -> bool {
        self.solver.is_some() || self.tangent.is_some() || self.adjoint.is_some() || self.derivative.is_some()
    }

    /// Whether the tape is forbidden at second order.
    pub fn insists_on_second_order(&self) -> bool {
        self.reverse == Some(Reverse::Direct) && self.order == Some(2)
    }

    /// The path of `costate::__private`.
    pub fn runtime(&self) -> Path {
        match &self.krate {
            Some(krate) => parse_quote!(#krate::__private),
            None => parse_quote!(::costate::__private),
        }
    }
}

/// The error for a `name` that is none of `known`, with the nearest of them or else the list.
pub fn unknown(what: &str, name: &Ident, known: &[&str]) -> Error {
    let given = name.to_string();
    let nearest = known.iter().map(|known| (edit_distance(&given, known), known)).min();
    let cure = match nearest {
        Some((distance, nearest)) if distance <= 1 + nearest.len() / 3 && distance < given.len() => {
            format!("did you mean `{nearest}`?")
        }
        _ => format!("expected one of `{}`", known.join("`, `")),
    };
    Error::new(name.span(), format!("unknown {what} `{given}`; {cure}"))
}

fn edit_distance(a: &str, b: &str) -> usize {
    let mut row: Vec<usize> = (0..=b.chars().count()).collect();
    for (i, a) in a.chars().enumerate() {
        let mut diagonal = std::mem::replace(&mut row[0], i + 1);
        for (j, b) in b.chars().enumerate() {
            let best = (diagonal + usize::from(a != b)).min(row[j] + 1).min(row[j + 1] + 1);
            diagonal = std::mem::replace(&mut row[j + 1], best);
        }
    }
    row.last().copied().unwrap_or(0)
}
