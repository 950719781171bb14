//! Puts a body in a regular form, so that the later stages have fewer cases.
//!
//! Macro calls are opened, functions passed to standard methods become closures, patterns of floats become guards, and
//! the attributes of a statement move to a block around it.

use std::collections::HashSet;

use quote::format_ident;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Block, Expr, ExprBlock, Ident, Item, Pat, Stmt, parse_quote};

use super::{float_patterns, macros};
use crate::function::{Function, Owner, Passing, spelling};
use crate::sources;
use crate::syntax::{bare, generated_at, is_attribute, is_capitalised, mentions, name_of, start_of};
use crate::table::{self, Given, Role};

/// A body, with the patterns of its parameters.
pub struct Prepared {
    /// The parameters' patterns. A receiver's binds `self`.
    pub patterns: Vec<Pat>,
    /// The body.
    pub block: Block,
}

/// See the module.
pub fn prepare(function: &Function, body: &Block) -> Prepared {
    let mut prepared = Prepared {
        patterns: function.parameters.iter().map(|parameter| parameter.pattern.clone()).collect(),
        block: body.clone(),
    };
    function.owner.spell_self().visit_block_mut(&mut prepared.block);
    let callables = function.parameters.iter().filter(|parameter| parameter.passing == Passing::Callable);
    let mut preparer = Preparer { function, closures: callables.map(|p| p.label.clone()).collect() };
    preparer.visit_block_mut(&mut prepared.block);
    prepared.patterns.iter_mut().for_each(|pattern| function.owner.spell_self().visit_pat_mut(pattern));
    prepared.patterns.iter_mut().for_each(|pattern| Irrefutable.visit_pat_mut(pattern));
    prepared
}

/// Removes `#[checkpoint]` from loops, and returns where the first one was.
pub fn strip_checkpoints(block: &mut Block) -> Option<proc_macro2::Span> {
    struct Strip(Option<proc_macro2::Span>);
    impl VisitMut for Strip {
        fn visit_attributes_mut(&mut self, attributes: &mut Vec<Attribute>) {
            attributes.retain(|attribute| {
                let is_wrapped =
                    is_attribute(attribute, "cfg_attr") && mentions(attribute, &|name| name == "checkpoint");
                let found = is_attribute(attribute, "checkpoint") || is_wrapped;
                self.0 = self.0.or(found.then(|| attribute.bracket_token.span.join()));
                !found
            });
        }
        // A nested function has its own attribute, or else its own error.
        fn visit_item_mut(&mut self, _: &mut Item) {}
    }
    let mut strip = Strip(None);
    strip.visit_block_mut(block);
    strip.0
}

struct Preparer<'a> {
    function: &'a Function,
    /// The names that have been bound to closures.
    closures: HashSet<Ident>,
}

impl VisitMut for Preparer<'_> {
    fn visit_item_mut(&mut self, _: &mut Item) {}

    fn visit_type_mut(&mut self, _: &mut syn::Type) {}

    /// A capitalised name that is no item, and that the body goes on to use, is a variable in any pattern.
    fn visit_pat_ident_mut(&mut self, name: &mut syn::PatIdent) {
        let is_open = is_capitalised(&name.ident) && !is_marked_as_variable(name);
        if is_open && self.function.reads(&name.ident) && !sources::may_name_constant(&name.ident) {
            Irrefutable.visit_pat_ident_mut(name);
        }
        visit_mut::visit_pat_ident_mut(self, name);
    }

    fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
        if let Stmt::Macro(call) = statement {
            let expr = syn::ExprMacro { attrs: std::mem::take(&mut call.attrs), mac: call.mac.clone() };
            *statement = Stmt::Expr(Expr::Macro(expr), call.semi_token);
        }
        match statement {
            Stmt::Local(local) => {
                if local.init.as_ref().is_none_or(|init| init.diverge.is_none()) {
                    Irrefutable.visit_pat_mut(&mut local.pat);
                }
                let is_closure =
                    local.init.as_ref().is_some_and(|init| matches!(bare(&init.expr), Expr::Closure(_)));
                if let (Pat::Ident(binding), true) = (&mut local.pat, is_closure) {
                    // It may be wrapped in another closure, which must be able to call it.
                    binding.mutability.get_or_insert_default();
                    self.closures.insert(binding.ident.clone());
                }
            }
            Stmt::Expr(expr, semicolon) => {
                let attrs = leading_attributes(expr).map(std::mem::take).unwrap_or_default();
                if !attrs.is_empty() {
                    let inner = Stmt::Expr(std::mem::replace(expr, Expr::PLACEHOLDER), semicolon.take());
                    let block = Block { brace_token: syn::token::Brace::default(), stmts: vec![inner] };
                    *expr = Expr::Block(ExprBlock { attrs, label: None, block });
                }
            }
            _ => {}
        }
        visit_mut::visit_stmt_mut(self, statement);
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Expr::Macro(call) = expr {
            *expr = macros::open(&call.mac);
            self.function.owner.spell_self().visit_expr_mut(expr);
        }
        type_passive_closures(expr);
        self.spell_as_method(expr);
        match expr {
            Expr::Call(call) if macros::opened(call).is_some() => {
                return call.args.iter_mut().for_each(|piece| self.visit_expr_mut(piece));
            }
            Expr::Call(call) => {
                // A twin has no `clone` by the path of its plain type.
                if let (Expr::Path(callee), 1) = (&mut *call.func, call.args.len())
                    && let [.., owner, method] = &Vec::from_iter(callee.path.segments.iter().cloned())[..]
                    && method.ident == "clone"
                    && !sources::is_foreign(&owner.ident)
                {
                    *callee = parse_quote!(::core::clone::Clone::#method);
                }
                if let Some(row) = super::activity::standard_function(call) {
                    self.wrap_functions(row.roles, call.args.iter_mut(), true);
                }
            }
            Expr::Match(choice) => {
                let guarded = |arm| float_patterns::guarded(arm, &self.function.runtime);
                choice.arms = choice.arms.drain(..).flat_map(guarded).collect();
            }
            // An alias has the plain float in it, which only a call's path can lose.
            Expr::Struct(syn::ExprStruct { path, fields, .. })
                if table::is_complex(&table::last_name(path))
                    && path
                        .segments
                        .last()
                        .is_some_and(|last| last.ident != "Complex" || !last.arguments.is_none())
                    && fields.iter().map(|field| &field.member).eq(&[parse_quote!(re), parse_quote!(im)]) =>
            {
                let parts = fields.iter().map(|field| &field.expr);
                *expr = parse_quote!(#path::new(#(#parts),*));
            }
            Expr::Struct(literal) => spell_base(literal),
            Expr::ForLoop(each) => Irrefutable.visit_pat_mut(&mut each.pat),
            Expr::Closure(closure) => {
                closure.inputs.iter_mut().for_each(|input| Irrefutable.visit_pat_mut(input))
            }
            Expr::MethodCall(call) => {
                let name = call.method.to_string();
                if let Some(row) = table::method(&name, call.args.len()) {
                    let is_standard = name.contains('_') || name == "mapv" || is_iterator(&call.receiver);
                    self.wrap_functions(row.roles, call.args.iter_mut(), is_standard);
                }
            }
            _ => {}
        }
        visit_mut::visit_expr_mut(self, expr);
    }
}

impl Preparer<'_> {
    /// Turns `Self::f(self, a)` in a trait's default into `self.f(a)`. `Self` may be a twin, which has only methods.
    fn spell_as_method(&self, expr: &mut Expr) {
        if let (Owner::Trait(own), Expr::Call(syn::ExprCall { func, args, .. })) =
            (&self.function.owner, &*expr)
            && let Expr::Path(syn::ExprPath { qself: None, path, .. }) = &**func
            && let [owner, method] = &Vec::from_iter(&path.segments)[..]
            && (owner.ident == "Self" || owner.ident == own.ident)
            && let Some(receiver) =
                args.first().filter(|first| name_of(first).is_some_and(|name| name == "self"))
            && sources::declaration(&own.ident.clone().into(), &method.ident)
                .is_some_and(|own| own.function.receiver().is_some())
        {
            let others = args.iter().skip(1);
            *expr = parse_quote!(#receiver.#method(#(#others),*));
        }
    }

    /// Turns `map(f)` into `map(|a| f(a))`. Unless the method `is_standard`, `f` must look like a function,
    /// since the user's own `map` may take a number.
    fn wrap_functions<'a>(
        &self,
        roles: &[Role],
        arguments: impl Iterator<Item = &'a mut Expr>,
        is_standard: bool,
    ) {
        for (role, argument) in roles.iter().zip(arguments) {
            let Role::Function(given, _) = role else { continue };
            let (function, capture) = match bare(argument) {
                Expr::Reference(reference) => (bare(&reference.expr), None),
                function => (function, Some(<syn::Token![move]>::default())),
            };
            let is_variable = |name: &Ident| self.function.binds(name) && !self.closures.contains(name);
            let is_function = matches!(function, Expr::Path(_))
                && (is_standard || !name_of(function).is_some_and(is_variable));
            // A closure of `Option` takes no payload, and one of `Result` does.
            if is_function && *given != [Given::Payload] {
                let span = generated_at(start_of(function));
                let names: Vec<_> =
                    (0..given.len()).map(|k| format_ident!("given{k}", span = span)).collect();
                let call = table::as_method_call(function, &names)
                    .unwrap_or_else(|| parse_quote!(#function(#(#names),*)));
                *argument = parse_quote!(#capture |#(#names),*| #call);
            }
        }
    }
}

/// Turns `..base` into the fields that it stands for, if it is a variable. Otherwise it is copied whole, which cannot
/// be done once a field has been moved out of it.
fn spell_base(literal: &mut syn::ExprStruct) {
    let base = literal.rest.as_deref().and_then(name_of).filter(|name| !is_capitalised(name)).cloned();
    let members = literal.path.segments.last().and_then(|owner| sources::members(&owner.ident));
    let Some((base, mut members)) = base.zip(members) else { return };
    members.retain(|member| literal.fields.iter().all(|given| given.member != *member));
    let rest = members.into_iter().map(|mut member| -> syn::FieldValue {
        if let syn::Member::Named(name) = &mut member {
            name.set_span(base.span());
        }
        parse_quote!(#member: #base.#member)
    });
    literal.fields.extend(rest);
    (literal.dot2_token, literal.rest) = (None, None);
}

/// Writes the types of a closure's parameters, if it is given for one outside its callee's `wrt`. It goes there in an
/// `Arg`, which hides them from inference. Only types are written that have the same name everywhere.
fn type_passive_closures(call: &mut Expr) {
    fn literal(argument: &mut Expr) -> Option<&mut syn::ExprClosure> {
        match argument {
            Expr::Reference(reference) => literal(&mut reference.expr),
            Expr::Closure(closure) => Some(closure),
            _ => None,
        }
    }
    if !arguments_of(call).any(|(_, argument)| literal(argument).is_some()) {
        return;
    }
    let callees = sources::called(call);
    let [callee] = &callees[..] else { return };
    let is_local = |word: &Ident| is_capitalised(word) && word != "Vec" && word != "Option";
    for (at, argument) in arguments_of(call).filter(|(at, _)| sources::is_left_out(&callees, *at)) {
        let signature = callee.function.signature_of(&callee.function.parameters[at]);
        let Some((closure, (types, ..))) = literal(argument).zip(signature) else { continue };
        for (pattern, ty) in closure.inputs.iter_mut().zip(types) {
            if !matches!(pattern, Pat::Type(_))
                && !mentions(&ty, &is_local)
                && !spelling::has_named_lifetime(&ty)
            {
                let (pat, colon_token) = (pattern.clone().into(), Default::default());
                *pattern = Pat::Type(syn::PatType { attrs: Vec::new(), pat, colon_token, ty: ty.into() });
            }
        }
    }
}

/// The arguments of a call, each with the position of its parameter.
fn arguments_of(call: &mut Expr) -> impl Iterator<Item = (usize, &mut Expr)> {
    let all = match call {
        Expr::Call(call) => Some((0..).zip(&mut call.args)),
        Expr::MethodCall(call) if !table::is_transparent(&call.method.to_string(), call.args.len()) => {
            Some((1..).zip(&mut call.args))
        }
        _ => None,
    };
    all.into_iter().flatten()
}

/// Marks the capitalised names in a pattern that cannot fail. They are variables, as in `let (T, P) = state`,
/// where in a `match` they would be constants.
struct Irrefutable;

impl VisitMut for Irrefutable {
    fn visit_pat_ident_mut(&mut self, name: &mut syn::PatIdent) {
        if is_capitalised(&name.ident) {
            name.attrs = vec![parse_quote!(#[variable])];
        }
        visit_mut::visit_pat_ident_mut(self, name);
    }
}

/// Whether a capitalised name in a pattern is known to be a variable.
pub fn is_marked_as_variable(name: &syn::PatIdent) -> bool {
    name.mutability.is_some() || name.by_ref.is_some() || name.subpat.is_some() || !name.attrs.is_empty()
}

/// Whether an expression is an iterator, as far as its own text shows.
pub fn is_iterator(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::MethodCall(call) => {
            let name = call.method.to_string();
            let over_range = || matches!(bare(&call.receiver), Expr::Range(_));
            table::makes_iterator(&name)
                || crate::sources::is_standard_range(call)
                || table::passes_iterator(&name) && (over_range() || is_iterator(&call.receiver))
        }
        Expr::Call(call) => {
            let Expr::Path(callee) = &*call.func else { return false };
            let name = table::last_name(&callee.path);
            // `Vector2::repeat(x)` and `Bounds::empty()` are no iterators.
            table::among(&name, "once repeat repeat_n repeat_with successors zip empty")
                && table::qualifier(&callee.path)
                    .is_none_or(|owner| !owner.starts_with(char::is_uppercase) || owner == "Iterator")
        }
        _ => false,
    }
}

/// The attributes written before a statement, which the parser gives to its leftmost operand.
fn leading_attributes(expr: &mut Expr) -> Option<&mut Vec<Attribute>> {
    match expr {
        Expr::Assign(assign) => leading_attributes(&mut assign.left),
        Expr::Binary(binary) => leading_attributes(&mut binary.left),
        Expr::Cast(cast) => leading_attributes(&mut cast.expr),
        Expr::Call(syn::ExprCall { attrs, .. })
        | Expr::Field(syn::ExprField { attrs, .. })
        | Expr::If(syn::ExprIf { attrs, .. })
        | Expr::Index(syn::ExprIndex { attrs, .. })
        | Expr::Lit(syn::ExprLit { attrs, .. })
        | Expr::Macro(syn::ExprMacro { attrs, .. })
        | Expr::Match(syn::ExprMatch { attrs, .. })
        | Expr::MethodCall(syn::ExprMethodCall { attrs, .. })
        | Expr::Path(syn::ExprPath { attrs, .. })
        | Expr::Struct(syn::ExprStruct { attrs, .. })
        | Expr::Try(syn::ExprTry { attrs, .. })
        | Expr::Unary(syn::ExprUnary { attrs, .. }) => Some(attrs),
        _ => None,
    }
}
