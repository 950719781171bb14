//! Computes the slope of a sine or a cosine beside it, and logs that in place of the angle.
//!
//! The optimiser makes one call of the two, which costs little more than either.

use quote::quote;
use syn::Ident;

use crate::reverse::ir::{
    Access, Activity, Block, Flow, Formula, Function, Input, Operand, Origin, Place, Statement, Variable,
};
use crate::reverse::names::Names;
use crate::reverse::syntax::tight;
use crate::table::Elementwise;

pub fn precompute(function: &mut Function, names: &mut Names, runtime: &Ident) {
    visit(&mut function.body, &mut function.variables, names, runtime);
}

fn visit(block: &mut Block, variables: &mut Vec<Variable>, names: &mut Names, runtime: &Ident) {
    for mut statement in std::mem::take(block) {
        statement.blocks_mut().into_iter().for_each(|inner| visit(inner, variables, names, runtime));
        if let Statement::Let(id, _, Flow::Operation(operation)) = &mut statement
            && matches!(operation.rule.method, "sin" | "cos")
            && operation.is_scalar()
        {
            let (slope, name) = (variables.len(), names.fresh("slope", variables[*id].name.span()));
            let (rule, angle) = (operation.rule.path(runtime), tight(&operation.left.operand.text));
            block.push(Statement::Let(slope, Some(quote!(#runtime::slope(#rule, &#angle))), Flow::Opaque));
            let operand = Operand {
                text: quote!(#name),
                place: Some(Place::whole(slope)),
                access: Access::Value,
                active: false,
                ..operation.left.operand.clone()
            };
            operation.right =
                Some(Input { operand, value: Formula { text: quote!(#name), inputs: vec![slope] } });
            operation.rule = Elementwise::SLOPED;
            let (origin, activity) = (Origin::Temporary, Activity::Passive);
            variables.push(Variable {
                name,
                origin,
                activity,
                mutable: false,
                lent: false,
                ..variables[*id].clone()
            });
        }
        block.push(statement);
    }
}
