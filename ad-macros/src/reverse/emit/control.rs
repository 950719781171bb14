//! Emits blocks, branches, loops and jumps. See the note on segments in the parent module.

use proc_macro2::{Literal, Span, TokenStream};
use quote::quote;
use syn::{Ident, Lifetime};

use super::kernel::{Crosswise, Lanes};
use super::{Code, Emitter};
use crate::reverse::analysis::Recovery;
use crate::reverse::ir::{
    BODY, Block, Branch, Choice, Exit, Flow, Label, Loop, Mapping, Operation, Repeat, Statement,
};
use crate::reverse::syntax::tight;

/// Something that a jump may leave, and what it must do on the way.
pub struct Frame {
    /// The innermost label around it. A jump to this label or an outer one leaves the frame.
    pub label: Label,
    /// The log of how many segments ran, and the number of the one in progress.
    pub progress: Option<(TokenStream, usize)>,
    pub epilogue: TokenStream,
    /// What only the next jump does, after the epilogue.
    pub once: TokenStream,
    /// A rerun of an iteration ends here, wherever its jumps lead.
    pub barrier: bool,
}

impl Frame {
    pub fn new(label: Label, epilogue: TokenStream) -> Self {
        Self { label, progress: None, epilogue, once: TokenStream::new(), barrier: false }
    }

    fn leave(&self) -> TokenStream {
        let epilogue = &self.epilogue;
        let Some((log, segment)) = &self.progress else { return epilogue.clone() };
        let segment = Literal::usize_unsuffixed(*segment);
        quote!(#epilogue #log.push(#segment);)
    }
}

pub fn lifetime(label: Label) -> Lifetime {
    let name = if label == BODY { "'body".to_owned() } else { format!("'exit{label}") };
    Lifetime::new(&name, Span::mixed_site())
}

impl Emitter<'_> {
    /// A block inside `label`. Its forward code has no braces.
    pub(super) fn block(&mut self, block: &Block, label: Label) -> Code {
        let last_work =
            block.iter().rposition(|statement| self.recording && self.plan.liveness.works(statement));
        let (working, rest) = block.split_at(last_work.map_or(0, |last| last + 1));
        let segments: Vec<&[Statement]> =
            working.split_inclusive(|statement| statement.exits_to(label)).collect();
        let leaves_if = |segment: &&[Statement]| match segment.last() {
            Some(Statement::Branch(branch)) => branch
                .leaves_if()
                .filter(|condition| self.plan.record.has(condition))
                .map(|it| tight(&it.text)),
            _ => None,
        };
        let conditions: Option<Vec<_>> =
            segments[..segments.len().saturating_sub(1)].iter().map(leaves_if).collect();
        let progress = conditions.is_none().then(|| self.log("reached"));
        // The first segment of the body surely runs, so the pullback can capture its values as they are.
        let captured = self.frames.is_empty() && self.shared.is_none();
        self.frames.push(Frame::new(label, TokenStream::new()));

        let (mut forward, mut reverses) = (TokenStream::new(), Vec::new());
        for (number, segment) in segments.iter().enumerate() {
            let frame = self.frames.len() - 1;
            self.frames[frame].progress = progress.clone().map(|log| (log, number));
            let code = self.segment(segment, label, captured && number == 0);
            forward.extend(code.forward);
            reverses.push((code.prologue, code.reverse));
        }
        let recording = std::mem::replace(&mut self.recording, false);
        rest.iter().for_each(|statement| forward.extend(self.statement(statement, label).forward));
        self.recording = recording;
        forward.extend(self.frames.pop().map(|frame| frame.leave()));

        let reached = progress.as_ref().map(|_| self.names.fresh("last", Span::call_site()));
        let mut reverse = TokenStream::new();
        for (number, (prologue, own)) in reverses.into_iter().enumerate().rev() {
            let next = Literal::usize_unsuffixed(number + 1);
            let later =
                (!reverse.is_empty()).then(|| match conditions.as_ref().and_then(|all| all.get(number)) {
                    Some(condition) => quote!(if !#condition { #reverse }),
                    None => quote!(if #reached >= #next { #reverse }),
                });
            reverse = quote!(#prologue #later #own);
        }
        if let Some(log) = progress {
            let ty = if segments.len() < 256 { quote!(u8) } else { quote!(u32) };
            reverse = quote!(let #reached: ::core::primitive::#ty = #log.pop(); #reverse);
        }
        let items = block
            .iter()
            .filter_map(|statement| if let Statement::Item(item) = statement { Some(item) } else { None });
        let reverse = if reverse.is_empty() { reverse } else { quote!(#(#items)* #reverse) };
        Code { forward, reverse, ..Code::default() }
    }

    fn segment(&mut self, statements: &[Statement], label: Label, captured: bool) -> Code {
        let leaves = statements.last().is_some_and(|last| last.exits_to(label));
        let (staying, leaving) = statements.split_at(statements.len() - usize::from(leaves));
        let mut codes: Vec<Code> = staying.iter().map(|statement| self.statement(statement, label)).collect();
        let (saved, restored): (Vec<Ident>, Vec<Ident>) =
            codes.iter_mut().flat_map(|code| code.logged.drain(..)).unzip();
        let (mut save, mut restore) = (TokenStream::new(), TokenStream::new());
        if captured && !saved.is_empty() {
            let name = self.names.fresh("saved", Span::call_site());
            self.logs.extend(quote!(let #name;));
            (save, restore) = (quote!(#name = (#(#saved,)*);), quote!(let (#(#restored,)*) = #name;));
        } else if !saved.is_empty() {
            let log = self.log("log");
            let name = self.names.fresh("entry", Span::call_site());
            save = match self.frames.last_mut().filter(|_| self.shared.is_some()) {
                Some(frame) => {
                    frame.epilogue.extend(quote!(#log.push(#name);));
                    quote!(let #name = (#(#saved,)*);)
                }
                None => quote!(#log.push((#(#saved,)*));),
            };
            restore = match &mut self.lanes {
                Some(Lanes { step, len, before, .. }) => {
                    before.extend(quote!(let #name = #log.pop_many(#len);));
                    // What is held under a life is not known to be `Copy`.
                    let borrowed =
                        saved.iter().zip(&restored).map(|(saved, own)| (saved == own).then(|| quote!(ref)));
                    quote!(let (#(#borrowed #restored,)*) = #name[#step];)
                }
                None => quote!(let (#(#restored,)*) = #log.pop();),
            };
        }
        codes.extend(leaving.iter().map(|statement| self.statement(statement, label)));
        let mut forwards: Vec<&TokenStream> = codes.iter().map(|code| &code.forward).collect();
        forwards.insert(staying.len(), &save);
        let (prologues, reverses) =
            (codes.iter().map(|code| &code.prologue), codes.iter().rev().map(|code| &code.reverse));
        Code {
            forward: quote!(#(#forwards)*),
            logged: Vec::new(),
            prologue: quote!(#restore #(#prologues)*),
            reverse: quote!(#(#reverses)*),
        }
    }

    pub(super) fn exit(&mut self, target: Label, how: Exit) -> TokenStream {
        let (mut epilogues, mut target, mut how) = (Vec::new(), target, how);
        for frame in self.frames.iter_mut().rev() {
            if frame.barrier && frame.label > target {
                (target, how) = (frame.label, Exit::Break);
            }
            if frame.label < target {
                break;
            }
            epilogues.extend([frame.leave(), std::mem::take(&mut frame.once)]);
        }
        let (label, sum) = (lifetime(target), self.sums.iter().find(|sum| sum.label == target));
        let jump = match (how, sum) {
            (_, Some(sum)) => sum.jump(how),
            (Exit::Break, None) => quote!(break #label;),
            (Exit::Continue, None) => quote!(continue #label;),
        };
        quote!(#(#epilogues)* #jump)
    }

    pub(super) fn scope(&mut self, label: Label, body: &Block) -> Code {
        let Code { forward, reverse, .. } = self.block(body, label);
        let left = |inner: &Statement| matches!(inner, Statement::Exit(target, _) if *target == label);
        let name =
            body.iter().any(|statement| statement.any(&mut |inner| left(inner))).then(|| lifetime(label));
        let name = name.into_iter();
        let reverse = if label == BODY || reverse.is_empty() { reverse } else { quote!({ #reverse }) };
        Code { forward: quote!(#(#name:)* { #forward }), reverse, ..Code::default() }
    }

    pub(super) fn branch(&mut self, branch: &Branch, label: Label) -> Code {
        let mut statements = branch.arms.iter().flat_map(|(_, arm)| arm);
        let works = self.recording && statements.any(|statement| self.plan.liveness.works(statement));
        let replayed = match &branch.form {
            Choice::If(_, Some(condition)) if self.plan.record.has(condition) => Some(&condition.text),
            _ => None,
        };
        let log = (works && replayed.is_none()).then(|| self.log("taken"));
        let number = |at: usize| {
            if branch.arms.len() < 256 { Literal::u8_suffixed(at as u8) } else { Literal::usize_suffixed(at) }
        };
        let note =
            |at: usize| log.as_ref().map(|log| (log, number(at))).map(|(log, at)| quote!(#log.push(#at);));
        let (mut arms, mut blocks) = (Vec::new(), Vec::new());
        for (at, (_, arm)) in branch.arms.iter().enumerate() {
            let (first, last) = if self.shared.is_some() { (None, note(at)) } else { (note(at), None) };
            self.frames.push(Frame::new(label, quote!(#last)));
            let code = self.block(arm, label);
            self.frames.pop();
            let (forward, choice) = (&code.forward, self.choice(branch).filter(|_| at == 0));
            blocks.push(quote!({ #choice #first #forward #last }));
            arms.push(code);
        }
        let forward = match (&branch.form, &blocks[..]) {
            (Choice::If(condition, _), [first, second]) => quote!(if #condition #first else #second),
            (Choice::LetElse(binding), [otherwise]) => {
                let passed = note(1);
                quote!(#binding else #otherwise; #passed)
            }
            (Choice::Match(scrutinee) | Choice::If(scrutinee, _) | Choice::LetElse(scrutinee), _) => {
                let patterns = branch.arms.iter().map(|(pattern, _)| pattern);
                quote!(match (#scrutinee) { #(#patterns => #blocks)* })
            }
        };
        let reverse = match (replayed, &arms[..]) {
            _ if !works => TokenStream::new(),
            (Some(condition), [first, second]) => {
                let (first, second) = (&first.reverse, &second.reverse);
                quote!(if #condition { #first } else { #second })
            }
            _ => {
                let working = arms.iter().enumerate().filter(|(_, arm)| !arm.reverse.is_empty());
                let (numbers, reverses): (Vec<_>, Vec<_>) =
                    working.map(|(at, arm)| (number(at), &arm.reverse)).unzip();
                quote!(match #log.pop() { #(#numbers => { #reverses })* _ => {} })
            }
        };
        Code { forward, reverse, ..Code::default() }
    }

    pub(super) fn repeat(&mut self, repeated: &Loop, around: Label) -> Code {
        let works =
            self.recording && repeated.body.iter().any(|statement| self.plan.liveness.works(statement));
        if let Some(checkpoint) = repeated.checkpoint.as_ref().filter(|_| works) {
            return self.checkpointed(repeated, checkpoint, around);
        }
        if let Some(kernel) = self.plan.kernels.get(&repeated.label).filter(|_| works) {
            return self.kernel(repeated, kernel, around);
        }
        if let Some(sum) = self.plan.sums.get(&repeated.label).filter(|_| works) {
            return self.sum(repeated, sum, around);
        }
        if works && self.plan.selections.contains(&repeated.label) {
            return self.selection(repeated, around);
        }
        let backwards = match &repeated.form {
            Repeat::Range(_, range, true) if !repeated.may_end_early() => Some(&range.text),
            _ => None,
        };
        let count = self.companion(repeated.counter, "count");
        let counts = works && backwards.is_none();
        // The segment logs the count, unless the loop may jump past that.
        let leaves = repeated.body.iter().any(|statement| statement.exits_to(repeated.label - 1));
        let log = (counts && leaves).then(|| self.log("trips"));
        let counted = log.iter().map(|log| quote!(#log.push(#count);)).collect::<TokenStream>();

        let outer_kernels = self.crosswise.len();
        let (Code { forward, reverse, .. }, logs) = self.body(repeated, Frame::new(around, counted.clone()));
        let (counter, item) = (&self.function.variables[repeated.counter].name, self.range_item(repeated));
        let (start, step) = match &repeated.form {
            Repeat::Range(..) if !counts => Default::default(),
            _ => (quote!(let mut #count = 0_usize;), quote!(let #counter = #count; #count += 1;)),
        };
        let logs = if repeated.may_end_early() { &[][..] } else { &logs };
        let forward = self.around_reserved(repeated, logs, &quote!(#step #forward));
        let mut code = Code { forward: quote!(#start #forward #counted), ..Code::default() };
        code.logged.extend((counts && !leaves).then(|| (count.clone(), count.clone())));
        let trips = log.map_or(quote!(#count), |log| quote!(#log.pop()));
        code.reverse.extend(match (backwards, &repeated.form) {
            _ if !works => TokenStream::new(),
            (Some(range), Repeat::Range(variable, ..)) => {
                let (name, tie) = (&self.function.variables[*variable].name, self.tie_item(repeated));
                quote!(for #name in #range.rev() { #tie #reverse })
            }
            _ => quote!(for #counter in (0..#trips).rev() { #item #reverse }),
        });
        for Crosswise { forward_after, reverse_before, reverse_after } in
            self.crosswise.split_off(outer_kernels)
        {
            let inner = code.reverse;
            code.forward.extend(forward_after);
            code.reverse = quote!(#reverse_before #inner #reverse_after);
        }
        code
    }

    /// A loop's body inside this frame, and the logs that take at most one entry in each iteration.
    pub(super) fn body(&mut self, repeated: &Loop, frame: Frame) -> (Code, Vec<TokenStream>) {
        self.frames.push(frame);
        let (repeats, logs, peeks) =
            (std::mem::replace(&mut self.repeats, true), self.declared.len(), self.peeks.len());
        let code = self.block(&repeated.body, repeated.label);
        self.repeats = repeats;
        self.frames.pop();
        self.peeks.truncate(peeks);
        (code, self.declared.split_off(logs))
    }

    /// [`Self::around_body`] for a loop that runs to the end of a slice or a range. Its own `logs` make room for
    /// all iterations beforehand.
    pub(super) fn around_reserved(
        &mut self,
        repeated: &Loop,
        logs: &[TokenStream],
        body: &TokenStream,
    ) -> TokenStream {
        let (runtime, label) = (self.runtime, lifetime(repeated.label));
        let calls = repeated.body.iter().any(|statement| match statement {
            Statement::Let(_, _, Flow::Operation(Operation { rule, .. })) => {
                !rule.cheap && rule.method != "sqrt"
            }
            _ => false,
        });
        let (pattern, iterator, tie) = match &repeated.form {
            Repeat::Closure(Mapping { result, len: Some(len), .. }) if !logs.is_empty() => {
                let (result, mapped) = (&self.function.variables[*result], self.around_body(repeated, body));
                let (name, mutable) = (&result.name, result.mutable.then(|| quote!(mut)));
                return quote! {
                    let #mutable #name = { #(let mut #logs = #logs.reserve::<#calls>(#len);)* #mapped #name };
                };
            }
            Repeat::For(pattern, iterator, true) if !logs.is_empty() => {
                (pattern.clone(), iterator, TokenStream::new())
            }
            Repeat::Range(variable, range, _) if !logs.is_empty() => {
                let name = &self.function.variables[*variable].name;
                (quote!(#name), &range.text, self.tie_item(repeated))
            }
            _ => return self.around_body(repeated, body),
        };
        let items = self.names.fresh("items", Span::call_site());
        // A `match` keeps the iterator's temporaries alive.
        quote! {
            match #iterator {
                #items => {
                    #(let mut #logs = #logs.reserve::<#calls>(#runtime::at_most(&#items));)*
                    #label: for #pattern in #items { #tie #body }
                }
            }
        }
    }

    /// The forward loop around this body.
    pub(super) fn around_body(&mut self, repeated: &Loop, body: &TokenStream) -> TokenStream {
        let (label, variables) = (lifetime(repeated.label), &self.function.variables);
        match &repeated.form {
            Repeat::While(None) => quote!(#label: loop { #body }),
            Repeat::While(Some(condition)) => quote!(#label: while #condition { #body }),
            Repeat::For(pattern, iterator, _) => quote!(#label: for #pattern in #iterator { #body }),
            Repeat::Range(variable, range, _) => {
                let (name, range, tie) = (&variables[*variable].name, &range.text, self.tie_item(repeated));
                quote!(#label: for #name in #range { #tie #body })
            }
            Repeat::Callback(parameters, _, value) => {
                let (names, value) =
                    (parameters.iter().map(|&id| &variables[id].name), &variables[*value].name);
                quote!(&mut |#(#names),*| { #body #value })
            }
            Repeat::Closure(mapping) => {
                let (result, value) = (&variables[mapping.result], &variables[mapping.value].name);
                let (name, mutable) = (&result.name, result.mutable.then(|| quote!(mut)));
                let (callee, parameters, tail) = (&mapping.callee, &mapping.parameters, &mapping.tail);
                let inline = mapping.len.as_ref().map(|_| super::inline());
                quote!(let #mutable #name = #callee(#inline #parameters { #body #value }) #tail;)
            }
        }
    }

    /// Gives the item of a range of literals one type in both sweeps.
    pub(super) fn tie_item(&mut self, repeated: &Loop) -> TokenStream {
        match &repeated.form {
            Repeat::Range(id, range, _)
                if range.inputs.is_empty() && self.plan.record.recovery[*id] != Recovery::Unneeded =>
            {
                let (witness, name) = (self.witness(*id, "like"), &self.function.variables[*id].name);
                quote!(#witness.like(&#name);)
            }
            _ => TokenStream::new(),
        }
    }

    /// Brings back a range's item from the loop's counter.
    pub(super) fn range_item(&mut self, repeated: &Loop) -> TokenStream {
        let Repeat::Range(id, range, _) = &repeated.form else { return TokenStream::new() };
        if self.plan.record.recovery[*id] == Recovery::Unneeded {
            return TokenStream::new();
        }
        let (runtime, variables, range) = (self.runtime, &self.function.variables, &range.text);
        let (name, counter, tie) =
            (&variables[*id].name, &variables[repeated.counter].name, self.tie_item(repeated));
        quote!(let #name = #runtime::item(#range, #counter); #tie)
    }
}
