//! Refuses the functions whose types or borrows direct code cannot cover.

use quote::ToTokens;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Expr, Item, Type};

use super::analysis::Plan;
use super::ir::{Flow, Function, Id, Operand, Statement};
use super::kind::{Kind, Types, foreign};
use super::{Subject, Uncovered};
use crate::syntax::mentions;
use crate::{sources, table};

/// Checks the written types.
pub fn check(subject: &Subject<'_>, types: &Types) -> Result<(), Uncovered> {
    let parameters = subject.generics.iter().flat_map(|generics| generics.type_params());
    let open = parameters
        .map(|parameter| parameter.ident.to_string())
        .filter(|name| !types.is_float(name))
        .collect();
    let mut scan = Scan { open, strict: true, found: None };
    for parameter in &subject.parameters {
        scan.strict = parameter.active;
        let types = match &parameter.callback {
            Some(callback) => callback.inputs.iter().chain([&callback.output]).collect(),
            None => vec![&parameter.ty],
        };
        for ty in types {
            scan.visit_type(if let Type::Reference(reference) = ty { &reference.elem } else { ty });
        }
        if parameter.name == "self" {
            subject.owner.into_iter().for_each(|owner| scan.visit_type(owner));
        }
    }
    let erased =
        subject.parameters.iter().filter_map(|parameter| parameter.callback.as_ref()?.generic.as_ref());
    if let Some(name) = erased.into_iter().find(|name| mentions(subject.body, &|word| word == *name)) {
        return Err(Uncovered {
            span: name.span(),
            construct: "a body that names the type of a closure".into(),
        });
    }
    scan.strict = true;
    scan.visit_type(&subject.output);
    scan.strict = false;
    scan.visit_block(subject.body);
    scan.found.map_or(Ok(()), Err)
}

/// Refuses arithmetic on whole arrays that may be complex, for which only the lifted form has rules.
pub fn check_arrays(subject: &Subject<'_>, function: &Function) -> Result<(), Uncovered> {
    let is_complex = |word: &syn::Ident| table::is_complex(&word.to_string());
    let mut types = subject.parameters.iter().map(|parameter| &parameter.ty).chain([&subject.output]);
    if subject.is_trusted
        || !mentions(subject.body, &is_complex) && !types.any(|ty| mentions(ty, &is_complex))
    {
        return Ok(());
    }
    let mut found = None;
    let mut note = |statement: &Statement| {
        let operands: Vec<&Operand> = match statement {
            Statement::Let(_, _, Flow::Operation(operation)) | Statement::Update(operation, _) => {
                operation.inputs().map(|input| &input.operand).collect()
            }
            Statement::Let(_, Some(name), Flow::Call(call)) if call.builtin && name.to_string() != "dot" => {
                call.arguments.iter().map(|argument| &argument.operand).collect()
            }
            _ => return,
        };
        let unsure = operands.into_iter().find(|operand| operand.kind == Kind::Array(Box::default()));
        found = found.or(unsure.map(|operand| operand.text.span()));
    };
    function.body.iter().for_each(|statement| statement.walk(&mut note));
    let construct = "arithmetic on whole arrays that may be complex".into();
    found.map_or(Ok(()), |span| Err(Uncovered { span, construct }))
}

/// Refuses to drop an active write that nothing seems to read, if it may go through a `&mut` to what is read.
///
/// Where such a variable has an adjoint, the compiler checks that it owns its floats.
pub fn check_writes(function: &Function, plan: &Plan) -> Result<(), Uncovered> {
    let is_dropped = |id: &&Id| plan.changed_in_place[**id] && !plan.liveness.has(**id);
    function.lenders.iter().find(is_dropped).map_or(Ok(()), |&id| {
        let construct = "a write to a value that may be a `&mut` or a view of another".into();
        Err(Uncovered { span: function.variables[id].name.span(), construct })
    })
}

struct Scan {
    /// The type parameters that are not floats.
    open: Vec<String>,
    /// The type in progress is surely that of an active value.
    strict: bool,
    found: Option<Uncovered>,
}

impl<'ast> Visit<'ast> for Scan {
    fn visit_type(&mut self, ty: &'ast Type) {
        let construct = match ty {
            Type::TraitObject(object)
                if self.strict || !object.to_token_stream().to_string().contains("Error") =>
            {
                Some("a trait object".to_owned())
            }
            Type::ImplTrait(_) if self.strict => Some("an `impl Trait` that holds active values".to_owned()),
            Type::FnPtr(_) => Some("a function pointer".to_owned()),
            Type::Reference(reference) if self.strict && reference.mutability.is_some() => {
                Some("a `&mut` that is returned, or inside another type".to_owned())
            }
            Type::Path(path) if self.strict => path.path.segments.iter().find_map(|segment| {
                let name = segment.ident.to_string();
                match (self.open.contains(&name), foreign(&name).is_some()) {
                    (true, _) => Some(format!("the type parameter `{name}`, which has no `Float` bound")),
                    (_, true) => Some(format!("a `{name}` of active values")),
                    _ => None,
                }
            }),
            _ => None,
        };
        match construct {
            Some(construct) => {
                self.found = self.found.take().or(Some(Uncovered { span: ty.span(), construct }))
            }
            // An error has no derivative, whatever its type.
            None => match ty {
                Type::Path(path) if table::last_name(&path.path) == "Result" => {
                    table::type_arguments(&path.path).take(1).for_each(|payload| self.visit_type(payload));
                }
                _ => visit::visit_type(self, ty),
            },
        }
    }

    fn visit_expr(&mut self, expression: &'ast Expr) {
        if let Expr::Call(call) = expression
            && let Expr::Path(callee) = &*call.func
            && let Some(written) = callee.path.segments.iter().rev().nth(1).map(|own| &own.ident)
            // `Trait::make(x)` may make any of them.
            && let Some(owner) = self.open.iter().find(|&own| written == own || sources::is_declared_as(written, "trait"))
            && sources::may_make_self(&callee.path)
        {
            let construct = format!("a value of the type parameter `{owner}`, which has no `Float` bound");
            self.found = self.found.take().or(Some(Uncovered { span: callee.span(), construct }));
        }
        visit::visit_expr(self, expression);
    }

    fn visit_item(&mut self, _: &'ast Item) {}
}
