//! Guards against a user's method that changes its receiver, where the standard one of its name only reads.
//!
//! If the crate has one, the function is taped. Otherwise the guess is made so that the compiler checks it.

use std::rc::Rc;

use proc_macro2::TokenStream;
use quote::quote_spanned;
use syn::{Expr, ExprMethodCall};

use super::{Lowered, Lowerer, uncovered};
use crate::reverse::ir::{Id, Operand};
use crate::reverse::kind::Kind;
use crate::reverse::rules::Method;
use crate::reverse::syntax::{bare, tight};
use crate::sources::{self, Callee};
use crate::syntax::generated_at;
use crate::table::{self, Elementwise, among};

impl Lowerer<'_> {
    /// Whether the standard method of a call's name only reads, but a user's could change this active receiver.
    fn could_write(&self, call: &ExprMethodCall) -> bool {
        let (name, count) = (call.method.to_string(), call.args.len());
        let is_open = |id: Id| self.variables[id].mutable && self.variables[id].is_active();
        let is_lent = || self.gives_exclusive(&call.receiver) && !self.is_passive(&call.receiver);
        table::method(&name, count).is_some_and(|row| !row.changes_receiver(&name))
            && !matches!(Method::of(&name, count), None | Some(Method::Writes))
            && !among(&name, "take for_each")
            && self.kind(&call.receiver) == Kind::Unknown
            && self.root_of(&call.receiver).map_or_else(is_lent, is_open)
    }

    /// Whether the crate has such a method, and nothing tells which is meant.
    pub(super) fn may_write_instead(&self, call: &ExprMethodCall) -> bool {
        let writes = |own: &Rc<Callee>| {
            own.is_annotated && own.function.receiver().is_some_and(|own| own.passing.is_mutable())
        };
        self.doubted.is_some()
            && sources::methods(&call.method, call.args.len()).iter().any(writes)
            && self.could_write(call)
            && self.written_type(&call.receiver).is_none()
    }

    /// Refuses such a call if its result is dropped. Nobody writes that of the standard method, except to unwrap
    /// what a call gives.
    pub(super) fn check_dropped(&self, expression: &Expr) -> Lowered<()> {
        let Expr::MethodCall(call) = bare(expression) else { return Ok(()) };
        let unwraps =
            among(&call.method.to_string(), "unwrap expect") && self.root_of(&call.receiver).is_none();
        if !unwraps && self.method_row(call).is_some() && self.could_write(call) {
            return uncovered(&call.method, format!("a call of `{}` whose result is not used", call.method));
        }
        Ok(())
    }

    /// Whether such a call is taken to borrow or to copy its receiver, which must then be made [`read_only`].
    pub(super) fn is_taken_to_read(&self, call: &ExprMethodCall) -> bool {
        let (name, count) = (call.method.to_string(), call.args.len());
        let is_kept = Method::borrows(&name, count) && !among(&name, "is_some_and is_none_or")
            || Elementwise::of_method(&name, count).is_some();
        is_kept && self.could_write(call) && self.method_row(call).is_some()
    }

    /// The text of a call's lowered receiver.
    pub(super) fn receiver_text(&self, call: &ExprMethodCall, receiver: &Operand) -> TokenStream {
        if self.is_taken_to_read(call) { read_only(call, &receiver.text) } else { tight(&receiver.text) }
    }
}

/// A receiver in a form that no method can change.
pub fn read_only(call: &ExprMethodCall, receiver: &TokenStream) -> TokenStream {
    let receiver = tight(receiver);
    quote_spanned!(generated_at(call.method.span())=> (*&#receiver))
}
