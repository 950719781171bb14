//! Writes the two sweeps of a planned function.
//!
//! ```text
//! witnesses and logs;
//! forward sweep;
//! (value, move |shown and handles.., seed| { reverse sweep })
//! ```
//!
//! # Note: segments
//!
//! A block is cut after each statement that may leave it. What a segment logs is one tuple in a log of its
//! own, and a block of several segments also logs how many of them ran, unless it can ask again. The reverse of a segment first brings
//! back its values, in their order, then reverses the later segments that ran, and then its own statements.

mod call;
mod callback;
mod chain;
mod checkpoint;
mod control;
mod fusion;
mod handles;
mod kernel;
mod lines;
mod parallel;
mod path;
mod recursion;
mod replica;
mod selection;
mod statement;
mod value;

use std::collections::HashMap;

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Ident, Member, Type};

pub use self::path::{field_key, key};
use super::Subject;
use super::analysis::Plan;
use super::ir::{BODY, Function, Id, Label, Origin};
use super::names::Names;
use crate::syntax::bare_type;

/// The code of one statement or one block.
#[derive(Default)]
struct Code {
    forward: TokenStream,
    /// What the segment logs for it: the forward sweep's name, and the reverse sweep's.
    logged: Vec<(Ident, Ident)>,
    /// What brings back its values and makes its adjoints.
    prologue: TokenStream,
    reverse: TokenStream,
}

struct Emitter<'a> {
    function: &'a Function,
    /// The written return type.
    output: &'a syn::Type,
    plan: &'a Plan,
    runtime: &'a Ident,
    names: Names,
    /// The generated names that belong to a variable, by their suffix.
    companions: HashMap<(Id, &'static str), Ident>,
    /// Declarations of witnesses and lives, which take no room.
    witnesses: TokenStream,
    /// Declarations of logs.
    logs: TokenStream,
    /// The logs that take at most one entry in each iteration of the loops in progress.
    declared: Vec<TokenStream>,
    /// All logs so far that are stacks, and are declared outside the code in progress.
    stacks: Vec<Ident>,
    choosing: Vec<selection::Choosing>,
    /// Set if all calls of a recursive function share the logs.
    shared: Option<recursion::Shared>,
    /// The sums in progress, outermost first.
    sums: Vec<fusion::Running>,
    frames: Vec<control::Frame>,
    /// The loops in progress, outermost first, each with the replicas that it must declare.
    loops: Vec<(Label, Vec<Ident>)>,
    lanes: Option<kernel::Lanes>,
    /// The chains in progress, by their heads.
    chains: HashMap<Id, chain::Links>,
    /// What the crosswise kernels so far leave to the loops around them.
    crosswise: Vec<kernel::Crosswise>,
    /// The shapes that were measured, and wait for their `Conform`.
    measured: HashMap<(Id, Vec<Member>), Ident>,
    /// The checkpointed loop whose first run is in progress.
    first_run: Option<checkpoint::FirstRun>,
    /// The reads so far, outside the loops that have ended, which have no variable in the forward sweep: their names and texts.
    peeks: Vec<(Ident, TokenStream)>,
    /// The parameters that borrow, but are not references.
    views: Vec<Id>,
    /// See [`Subject::verdict`].
    verdict: Option<&'a Ident>,
    /// Whether its floats carry a tangent.
    is_along: bool,
    /// Whether the code in progress may run more than once before its reverse does.
    repeats: bool,
    /// Off for the iterations of a checkpointed loop that leave nothing behind.
    recording: bool,
}

/// The body of `__forward`. A `boxed` pullback has a type that does not depend on those of its callees.
pub fn sweeps(
    subject: &Subject<'_>,
    function: &Function,
    plan: &Plan,
    mut names: Names,
    runtime: &Ident,
    boxed: bool,
) -> TokenStream {
    let mut emitter = Emitter {
        function,
        output: &subject.output,
        verdict: subject.verdict.as_ref(),
        plan,
        runtime,
        shared: plan.recursion.as_ref().map(|_| recursion::Shared::new(&mut names)),
        sums: Vec::new(),
        stacks: Vec::new(),
        choosing: Vec::new(),
        names,
        companions: HashMap::new(),
        witnesses: TokenStream::new(),
        logs: TokenStream::new(),
        declared: Vec::new(),
        frames: Vec::new(),
        loops: Vec::new(),
        lanes: None,
        chains: HashMap::new(),
        crosswise: Vec::new(),
        measured: HashMap::new(),
        first_run: None,
        peeks: Vec::new(),
        views: (function.parameters.iter().zip(&subject.parameters))
            .filter_map(|(&id, parameter)| {
                (!matches!(bare_type(&parameter.ty), Type::Reference(_))).then_some(id)
            })
            .collect(),
        is_along: subject.is_along,
        repeats: false,
        recording: true,
    };
    emitter.function(subject, boxed)
}

/// The attribute of a closure that must be inlined. A debug build would only make copies of it.
fn inline() -> TokenStream {
    quote!(#[cfg_attr(not(debug_assertions), inline(always))])
}

impl Emitter<'_> {
    fn function(&mut self, subject: &Subject<'_>, boxed: bool) -> TokenStream {
        let (runtime, function, types) = (self.runtime, self.function, &subject.pullback);
        let (mut parameters, mut specialised) = (Vec::new(), TokenStream::new());
        for (position, &id) in function.parameters.iter().enumerate() {
            if let Origin::Parameter(_, ty) = &function.variables[id].origin {
                let life = self.companion(id, "life");
                let written = self.plan.changed_in_place[id] && self.plan.liveness.has(id);
                let maker = if written { quote!(output_life) } else { quote!(life) };
                let mut value = quote!(#runtime::#maker::<#ty>());
                if let Some(recursion) = &self.plan.recursion {
                    value = self.common_life(id, recursion.passing[position], value);
                }
                self.witnesses.extend(quote!(let #life = #value;));
                if self.plan.liveness.has(id) {
                    let bar = self.companion(id, "bar");
                    specialised.extend(quote!(#runtime::if_active(#life, &mut #bar);));
                }
            }
            parameters.extend([self.companion(id, "shown"), self.companion(id, "bar")]);
        }
        let result = function.result.map(|id| &function.variables[id].name);
        parameters.push(match function.result {
            Some(id) => self.companion(id, "bar"),
            None => self.names.fresh("seed", Span::call_site()),
        });

        let [before, after, first] = self.receiver_shape(subject);
        let Code { forward, reverse, .. } = self.scope(BODY, &function.body);
        let passed =
            self.verdict.map(|verdict| quote!(#(let mut #parameters = #verdict.pass(#parameters);)*));
        let (output, declared) = (&subject.output, result.into_iter());
        let value = result.map_or(quote!(()), |name| quote!(#name));
        let forward = quote!(#(let #declared: #output;)* #before #forward #after);
        let reverse = quote!(#specialised #first #reverse);
        let (forward, mut pullback) = match &self.plan.recursion {
            Some(recursion) => {
                let code = Code { forward: quote!(#forward #value), reverse, ..Code::default() };
                self.recursive_sweeps(subject, recursion, &parameters, &value, code)
            }
            None => {
                let inline = self.plan.brief.then(inline);
                (forward, quote!(#inline move |#(mut #parameters: #types),*| { #passed #reverse }))
            }
        };
        if boxed {
            let (signature, erased) =
                (quote!(|#(#parameters: #types),*|), quote!(dyn ::core::ops::FnMut(#(#types),*)));
            pullback = quote!({
                let mut once = #runtime::Some(#pullback);
                let mut boxed = #runtime::boxed(
                    move #signature if let #runtime::Some(mut once) = once.take() { once(#(#parameters),*) },
                    |pullback| pullback as &mut (#erased + 'static),
                );
                move #signature boxed.get()(#(#parameters),*)
            });
        }
        let (path, items, witnesses, logs) = (subject.runtime, &function.items, &self.witnesses, &self.logs);
        quote! {
            use #path::{direct as #runtime, methods::direct::*};
            #items
            #witnesses
            #logs
            #forward
            (#value, #pullback)
        }
    }

    /// What records an active receiver's shape for a caller that cannot, before or after the forward sweep,
    /// and what gives it to the handle.
    fn receiver_shape(&mut self, subject: &Subject<'_>) -> [TokenStream; 3] {
        let receiver = subject.parameters.first().filter(|first| first.name == "self" && first.active);
        let (Some(_), Some(&id)) = (receiver, self.function.parameters.first()) else {
            return Default::default();
        };
        let runtime = self.runtime;
        let [life, shape, bar] = ["life", "shape", "bar"].map(|suffix| self.companion(id, suffix));
        let record = quote!(let #shape = #runtime::receiver_shape(#life, &self););
        let conform = quote!(#runtime::conform_receiver(#life, #bar.as_deref_mut(), #shape););
        if self.function.variables[id].mutable {
            let record = quote!(let #shape = #runtime::receiver_shape(#life, &*self););
            return [TokenStream::new(), record, conform];
        }
        [record, TokenStream::new(), conform]
    }

    /// The name of something that belongs to a variable, such as `x_bar`.
    fn companion(&mut self, id: Id, suffix: &'static str) -> Ident {
        let name = &self.function.variables[id].name;
        let stem = || format!("{}_{suffix}", name.to_string().trim_start_matches("r#"));
        self.companions.entry((id, suffix)).or_insert_with(|| self.names.fresh(&stem(), name.span())).clone()
    }

    /// Declares a log for the place in progress.
    fn log(&mut self, stem: &str) -> TokenStream {
        if let Some(recursion::Shared { logs, count, .. }) = &mut self.shared {
            let at = syn::Index::from(std::mem::replace(count, *count + 1));
            return quote!(#logs.#at);
        }
        let (runtime, name) = (self.runtime, self.names.fresh(stem, Span::call_site()));
        let ty = if self.repeats { quote!(Stack) } else { quote!(Slot) };
        self.logs.extend(quote!(let mut #name = #runtime::#ty::new();));
        self.declared.push(quote!(#name));
        self.stacks.extend(self.repeats.then(|| name.clone()));
        quote!(#name)
    }

    /// Declares a log that takes any number of entries here.
    fn stack(&mut self, stem: &str) -> TokenStream {
        let (repeats, declared) = (std::mem::replace(&mut self.repeats, true), self.declared.len());
        let log = self.log(stem);
        self.repeats = repeats;
        self.declared.truncate(declared);
        log
    }

    /// What puts slots in place of an iteration's own logs, and what moves their entries to the logs.
    fn slots(&mut self, logs: &[TokenStream]) -> (TokenStream, TokenStream) {
        let runtime = self.runtime;
        let stacks: Vec<Ident> = logs.iter().map(|_| self.names.fresh("stack", Span::call_site())).collect();
        (
            quote!(#(let #stacks = &mut #logs; let mut #logs = #runtime::Slot::before(#stacks);)*),
            quote!(#(#logs.spill(#stacks);)*),
        )
    }

    /// Emits code that declares its logs itself, and returns their declarations too.
    fn with_own_logs<R>(&mut self, emit: impl FnOnce(&mut Self) -> R) -> (R, TokenStream) {
        let (outer, declared, stacks) =
            (std::mem::take(&mut self.logs), self.declared.len(), self.stacks.len());
        let code = emit(self);
        self.declared.truncate(declared);
        self.stacks.truncate(stacks);
        (code, std::mem::replace(&mut self.logs, outer))
    }

    /// The name of a variable's witness, declared on first use.
    fn witness(&mut self, id: Id, suffix: &'static str) -> Ident {
        let (known, runtime) = (self.companions.contains_key(&(id, suffix)), self.runtime);
        let name = self.companion(id, suffix);
        if !known {
            self.witnesses.extend(quote!(let #name = #runtime::witness();));
        }
        name
    }

    /// Whether the code in progress has a reverse for this variable's adjoint.
    fn is_live(&self, id: Id) -> bool {
        self.recording && self.plan.liveness.has(id)
    }
}
