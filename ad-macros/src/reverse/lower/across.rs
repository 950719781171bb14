//! Lowers a call that second-order code makes on the tape, to a split call of the runtime's `Across`.
//!
//! Lifting writes it as `Across::<1>(closure, __value(a), __shared(b), __written(c), __passive(d))`. The operands are
//! evaluated as any call's are. The closure is given copies of the active ones, and names a passive one `__carried3`.

use quote::{ToTokens, format_ident, quote};
use syn::spanned::Spanned;
use syn::{Expr, ExprCall};

use super::call::Receiver;
use super::{Lowered, Lowerer, Term, inline, uncovered, unit};
use crate::reverse::ir::{Access, Effect, Operand};
use crate::reverse::kind::Kind;
use crate::reverse::syntax::{bare, tight};
use crate::syntax::{is_in_runtime, name_of, replaced};
use crate::table;

/// Whether a call is one of these. It is not Rust as it stands, so it is lowered even if it is passive.
pub(super) fn is_across(call: &ExprCall) -> bool {
    matches!(bare(&call.func), Expr::Path(own) if is_in_runtime(&own.path) && table::last_name(&own.path) == "Across")
}

impl Lowerer<'_> {
    pub(super) fn across(&mut self, call: &ExprCall) -> Lowered<Operand> {
        let opened = |operand| match operand {
            &Expr::Call(ExprCall { ref func, ref args, .. }) => {
                Some((name_of(func)?.to_string(), args.first()?))
            }
            _ => None,
        };
        let Some((ways, operands)) =
            call.args.iter().skip(1).map(opened).collect::<Option<(Vec<_>, Vec<_>)>>()
        else {
            return uncovered(call, "this call");
        };
        let operands = self.anchored_operands(operands)?;
        let root = |operand: &Operand| operand.place.as_ref().map(|place| place.root);
        let is_lent =
            |(way, own): &(&String, &Operand)| own.access == Access::Exclusive && *way != "__shared";
        let lent: Vec<Operand> =
            ways.iter().zip(&operands).filter(is_lent).map(|(_, own)| own.clone()).collect();

        let (mut closure, mut read, mut written) = (call.args[0].to_token_stream(), Vec::new(), Vec::new());
        for (at, (way, mut operand)) in ways.iter().zip(operands).enumerate() {
            // It is read while the rest of its variable is lent.
            if operand.access == Access::Value && lent.iter().any(|own| root(own) == root(&operand)) {
                operand = self.spill(operand);
            }
            let text = tight(&operand.text);
            match way.as_str() {
                "__passive" => closure = replaced(closure, &format_ident!("__carried{at}"), &text),
                "__written" => written.push(Operand { text: quote!(&mut *#text), ..operand }),
                "__shared" => read.push(Operand { text: quote!(&*#text), access: Access::Shared, ..operand }),
                _ => read.push(Operand { text: quote!(&#text), access: Access::Shared, ..operand }),
            }
        }
        let list = read
            .into_iter()
            .rev()
            .fold(Term::One(unit()), |rest, own| Term::Tuple(vec![Term::One(own), rest]));
        let operands =
            [vec![self.build(list, call.span())?], written, vec![inline(closure, Kind::Discrete)]].concat();
        let (across, runtime) = (&call.func, self.runtime);
        let callees =
            [quote!(call), quote!(forward)].map(|name| quote!(#across(&#runtime::Hold::new()).#name));
        let result = self.split_call(callees, operands, Receiver::None, true, Kind::Unknown)?;
        lent.iter().flat_map(|own| &own.place).for_each(|place| self.touch(place, Effect::Written));
        Ok(result)
    }
}
