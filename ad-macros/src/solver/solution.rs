//! Finds where a solver leaves its solution: in what it returns or in a `&mut` parameter, whole or in part.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::visit::{self, Visit};
use syn::{Error, Expr, ExprClosure, Ident, Member, Pat, Result, Type, UnOp};

use super::writes;
use crate::function::Function;
use crate::function::types::Kind;
use crate::members::arguments::{Argument, renamed};
use crate::members::evaluate::success;
use crate::opaque::helper;
use crate::options::solver::Options;
use crate::syntax::{bare, bare_type, name_of, type_path};
use crate::table;

pub struct Solution<'a> {
    function: &'a Function,
    /// The `&mut` parameter that holds it, unless the result does.
    pub parameter: Option<Argument<'a>>,
    /// The fields that lead to it from there.
    pub fields: Vec<Member>,
}

/// The parameter of this name.
pub fn parameter_named<'a>(function: &'a Function, name: &Ident) -> Result<Argument<'a>> {
    Argument::all(function).find(|argument| argument.label == *name).ok_or_else(|| {
        let labels: Vec<String> =
            function.parameters.iter().map(|parameter| parameter.label.to_string()).collect();
        crate::options::unknown("parameter", name, &labels.iter().map(String::as_str).collect::<Vec<_>>())
    })
}

impl<'a> Solution<'a> {
    pub fn find(function: &'a Function, options: &Options) -> Result<Self> {
        let solution = match &options.solution {
            Some(place) => Self::stated(function, place)?,
            None => {
                let names = helper::bound_by(&options.equation.inputs[0]);
                let is_named =
                    |argument: &Argument| argument.is_mutable() && names == [argument.label.clone()];
                Self { function, parameter: Argument::all(function).find(is_named), fields: Vec::new() }
            }
        };
        let place = options
            .solution
            .as_ref()
            .map_or(options.equation.inputs.to_token_stream(), ToTokens::to_token_stream);
        match solution.parameter {
            Some(holder) if !holder.active => Err(Error::new_spanned(
                place,
                format!(
                    "`{0}` holds the solution, so it must be active; add `{0}` to `wrt(..)`",
                    holder.label
                ),
            )),
            None if table::is_discrete(function.payload()) => {
                let message = "the function returns no floats, so where is the solution? name the closure's \
                               argument after the `&mut` parameter that holds it, or give `solution = ..`";
                Err(Error::new_spanned(place, message))
            }
            None if options.solution.is_none() && takes_tuple_for_number(function, &options.equation) => {
                let message = "the function returns a tuple; say which part is the solution, as in `solution = result.0`";
                Err(Error::new_spanned(place, message))
            }
            _ => Ok(solution),
        }
    }

    fn stated(function: &'a Function, place: &Expr) -> Result<Self> {
        let (mut root, mut fields) = (bare(place), Vec::new());
        while let Expr::Field(field) = root {
            fields.insert(0, field.member.clone());
            root = bare(&field.base);
        }
        let misplaced = || {
            let message = "`solution` is a `&mut` parameter, `result`, or a field of either, as in `solution = result.0`";
            Error::new_spanned(place, message)
        };
        let name = name_of(root).ok_or_else(misplaced)?;
        let parameter = match parameter_named(function, name) {
            Ok(parameter) if parameter.is_mutable() => Some(parameter),
            _ if name == "result" => None,
            Ok(_) => return Err(misplaced()),
            Err(unknown) => return Err(unknown),
        };
        Ok(Self { function, parameter, fields })
    }

    /// The type of the value that holds it.
    pub fn holder_type(&self) -> Type {
        match self.parameter {
            // `ndarray` has more operators for an owned array than for what a view points to.
            Some(holder) if holder.is_view() => renamed(&holder.base_type(), "Array", self.function),
            Some(holder) => holder.base_type(),
            None => self.function.payload().clone(),
        }
    }

    /// `.field.field`.
    pub fn projection(&self) -> TokenStream {
        let fields = &self.fields;
        quote!(#(.#fields)*)
    }

    /// Whether it is written as a scalar.
    pub fn is_scalar(&self) -> bool {
        let field = |ty: Type, field: &Member| match (bare_type(&ty), field) {
            (Type::Tuple(tuple), Member::Unnamed(index)) => {
                tuple.elems.iter().nth(index.index as usize).cloned()
            }
            _ => None,
        };
        let Some(ty) = self.fields.iter().try_fold(self.holder_type(), field) else { return false };
        let name = type_path(&ty).map(table::last_name).unwrap_or_default();
        let is_parameter =
            self.function.kinds.iter().any(|(known, kind)| *known == name && *kind == Kind::Float);
        is_parameter
            || table::is_float(&name)
            || table::is_standard(&name, "Complex Complex32 Complex64 Real Float Scalar")
    }

    /// Whether a closure over the solution takes it by value, as it does a scalar unless it dereferences it.
    pub fn is_by_value(&self, closure: &ExprClosure) -> bool {
        match helper::split_parameter(&closure.inputs[0]) {
            (_, Some(written)) => !matches!(bare_type(written), Type::Reference(_)),
            (Pat::Reference(_), None) => false,
            (Pat::Ident(binding), None) => self.is_scalar() && !dereferences(&closure.body, &binding.ident),
            _ => self.is_scalar(),
        }
    }

    /// The statement that binds a closure's parameter, given a borrow of the holder.
    pub fn bind(&self, closure: &ExprClosure, holder: &TokenStream) -> TokenStream {
        let (parameter, projection) = (&closure.inputs[0], self.projection());
        let value = if self.is_by_value(closure) {
            quote!((*#holder) #projection.clone())
        } else {
            quote!(&(*#holder) #projection)
        };
        quote!(let #parameter = #value;)
    }

    /// The statement that binds `__unknowns`, an `Option`. `written` borrows a parameter's final value.
    pub fn capture(&self, written: impl Fn(Argument) -> TokenStream) -> TokenStream {
        let (runtime, success, ty) = (&self.function.runtime, success(self.function), self.holder_type());
        let (holder, projection) = (self.parameter.map_or(quote!(__value), written), self.projection());
        let holder = if self.parameter.is_some_and(Argument::is_view) {
            quote!(&(#holder).to_owned())
        } else {
            holder
        };
        let unknowns = quote!(#runtime::implicit::Unknowns::<#ty>);
        let copy = if self.fields.is_empty() {
            quote!(#unknowns::all(#holder))
        } else {
            quote!(#unknowns::part(#holder, |__holder| #runtime::opaque::Floats::floats(&__holder #projection)))
        };
        quote! {
            let __unknowns = #success.map(|__value| #copy);
            let __has_succeeded = __unknowns.is_some();
        }
    }

    /// Which floats of a parameter, or of the result, are the solution.
    pub fn place_in(&self, output: Option<Argument>) -> TokenStream {
        let runtime = &self.function.runtime;
        if output == self.parameter {
            quote!(#runtime::implicit::Unknowns::place(__unknowns.as_ref()))
        } else {
            quote!(0..0)
        }
    }

    /// The floats of a parameter that were overwritten, even if by the same. `base` borrows its final value.
    pub fn overwritten(&self, argument: Argument, base: &TokenStream) -> TokenStream {
        let (runtime, ty) = (&self.function.runtime, argument.base_type());
        let is_solution =
            |fields: &Vec<Member>| Some(argument) == self.parameter && fields.starts_with(&self.fields);
        let parts = writes::overwritten(self.function, argument, Some(argument) == self.parameter)
            .into_iter()
            .filter(|fields| !is_solution(fields));
        let places = parts.map(|fields| {
            let place = if fields.is_empty() {
                quote!(0..usize::MAX)
            } else {
                quote!({
                    use #runtime::implicit::WithoutFloats as _;
                    #runtime::implicit::place_of::<#ty>(#base, |__holder| #runtime::implicit::Field(&__holder #(.#fields)*).floats())
                })
            };
            quote!(if __has_succeeded { #place } else { 0..0 })
        });
        quote!(&[#(#places),*])
    }
}

/// How an error speaks of a parameter, or of the result.
pub fn output_name(output: Option<Argument>) -> String {
    output.map_or("what it returns".into(), |argument| format!("`{}`", argument.label))
}

/// Whether the function returns a tuple, and the closure starts by computing with it or indexing it.
fn takes_tuple_for_number(function: &Function, closure: &ExprClosure) -> bool {
    struct FirstUse<'a>(&'a Ident, Option<bool>);
    impl Visit<'_> for FirstUse<'_> {
        fn visit_expr(&mut self, expr: &Expr) {
            let is_it = |operand: &Expr| name_of(operand) == Some(self.0);
            let is_operand = match expr {
                Expr::Binary(binary) => is_it(&binary.left) || is_it(&binary.right),
                Expr::Index(element) => is_it(&element.expr),
                _ => false,
            };
            self.1 = self.1.or((is_operand || is_it(expr)).then_some(is_operand));
            visit::visit_expr(self, expr);
        }
    }
    let (Type::Tuple(_), Pat::Ident(binding)) = (bare_type(function.payload()), &closure.inputs[0]) else {
        return false;
    };
    let mut search = FirstUse(&binding.ident, None);
    search.visit_expr(&closure.body);
    search.1 == Some(true)
}

fn dereferences(body: &Expr, name: &Ident) -> bool {
    struct Search<'a>(&'a Ident, bool);
    impl Visit<'_> for Search<'_> {
        fn visit_expr_unary(&mut self, unary: &syn::ExprUnary) {
            self.1 |= matches!(unary.op, UnOp::Deref(_)) && name_of(&unary.expr) == Some(self.0);
            visit::visit_expr_unary(self, unary);
        }
    }
    let mut search = Search(name, false);
    search.visit_expr(body);
    search.1
}
