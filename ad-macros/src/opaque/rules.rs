//! `tangent = path, adjoint = path`: rules that are written by hand.
//!
//! Direct code calls the adjoint rule from the pullback. The lifted form hands the runtime both rules as
//! closures over flat numbers of the mode below its own. Where that mode is not `f64`, the closures call the
//! rules' own lifted forms.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{Error, Path, Result};

use crate::entry;
use crate::function::Function;
use crate::members::arguments::Argument;
use crate::members::evaluate::{map_payload, success};
use crate::members::{Bodies, Members, forward};
use crate::syntax::{is_capitalised, local};

pub fn bodies(function: &Function, span: Span) -> Result<Bodies> {
    let (Some(tangent), Some(adjoint)) = (&function.options.tangent, &function.options.adjoint) else {
        let message = "give both `tangent = ..` and `adjoint = ..`; for scalars, `derivative = |x, y| ..` serves for both";
        return Err(Error::new(span, message));
    };
    super::expect_data(function, "tangent", span)?;
    let spelt =
        |path: &Path| super::helper::detached(function, &syn::parse_quote!(#path)).into_token_stream();
    let rules =
        Rules { function, tangent: spelt(tangent), adjoint: spelt(adjoint), paths: [tangent, adjoint] };
    let forward = super::forward_or_taped(function, || rules.forward());
    Ok(Bodies { lifted: Some(rules.lifted()), forward, helpers: Members::default() })
}

struct Rules<'a> {
    function: &'a Function,
    tangent: TokenStream,
    adjoint: TokenStream,
    paths: [&'a Path; 2],
}

impl Rules<'_> {
    fn active(&self) -> impl Iterator<Item = Argument<'_>> {
        Argument::all(self.function).filter(|argument| argument.active)
    }

    fn zero(&self, argument: Argument, value: &impl ToTokens) -> TokenStream {
        let (runtime, ty) = (&self.function.runtime, argument.base_type());
        quote!(<#ty as #runtime::tangent::Differentiable>::zero_tangent(#value))
    }

    /// The call of the plain adjoint rule on copies, with each adjoint in the variable `bar` and the seed in `__seed`.
    fn call_adjoint(&self, bar: impl Fn(Argument) -> TokenStream) -> TokenStream {
        let (mut copies, mut arguments) = (TokenStream::new(), Vec::new());
        for argument in Argument::all(self.function) {
            let (copy, passed) = argument.again();
            copies.extend(copy);
            arguments.push(passed);
            arguments.extend(argument.active.then(|| bar(argument)));
        }
        arguments.extend(entry::seed_parameter(self.function, "seed").map(|_| quote!(__seed)));
        let adjoint = &self.adjoint;
        quote!({ #copies let _ = #adjoint(#(#arguments),*); })
    }

    fn forward(&self) -> TokenStream {
        let (function, runtime) = (self.function, &self.function.runtime);
        let all: Vec<_> = Argument::all(function).collect();
        let shape = quote!(#runtime::tangent::Differentiable::tangent_shape);
        // A passive argument has no handle, but the rule needs somewhere to add to.
        let handles = self.active().map(|argument| {
            let (handle, spare, last, plain) =
                (argument.handle(), argument.variable("spare"), argument.variable("last"), argument.plain());
            let shape = if argument.is_mutable() { quote!(#last) } else { quote!(#shape(#plain)) };
            let is_shaped = argument.life_has("Shaped");
            quote! {
                let mut #spare = ::core::option::Option::None;
                let #handle = #runtime::opaque::handle_or_spare(#handle, #is_shaped, || #shape, &mut #spare);
            }
        });
        let (recalled, seed) =
            (all.iter().map(|argument| argument.recall_in_pullback()), super::payload_seed(function));
        let call = self.call_adjoint(|argument| argument.handle().into_token_stream());
        let pullback = super::pullback(
            function,
            &quote! {
                let ::core::option::Option::Some(__shape) = __shape else { return };
                let mut __seed = #seed;
                #runtime::tangent::Bar::conform(&mut __seed, __shape);
                #(#recalled)*
                #(#handles)*
                #call
            },
        );

        let (writable, passed) = (
            all.iter().filter_map(|argument| argument.make_writable()),
            all.iter().map(|argument| argument.reborrowed()),
        );
        let (lasts, values): (Vec<_>, Vec<_>) = Argument::outputs(function)
            .map(|argument| (argument.variable("last"), argument.own_base()))
            .unzip();
        let (callee, success) = (super::callee(function), success(function));
        let direct = quote! {
            #(#writable)*
            let __result = #callee(#(#passed),*);
            let __shape = #success.map(#shape);
            #(let #lasts = #shape(#values);)*
            (__result, #pullback)
        };
        super::keeping(function, &all, &direct, || forward::taped(function))
    }

    fn lifted(&self) -> TokenStream {
        let (function, runtime, label) =
            (self.function, &self.function.runtime, crate::syntax::shown_name(&self.function.name));
        let all: Vec<_> = Argument::all(function).collect();
        let writable = all.iter().filter_map(|argument| argument.make_writable());
        let lowered = all
            .iter()
            .map(|argument| argument.bind_lowered(|ty, base| quote!(__inputs.lower::<#ty>(#base, &__held))));
        let (mut works, mut finals, mut written) = (Vec::new(), Vec::new(), Vec::new());
        for argument in Argument::outputs(function) {
            let (work, last, ty) = (argument.work(), argument.variable("last"), argument.base_type());
            let zero = self.zero(argument, &quote!(&#work));
            works.push(argument.again().0);
            finals.push(quote!(let #last = #zero; __values.extend_from_slice(&<#ty as #runtime::opaque::Floats>::floats(&#work));));
            written.push(argument.put(&quote!(__outputs.raise::<#ty>(&#work, &__held))));
        }
        let (first_run, success) = (self.first_run(), success(function));
        let (tangent, adjoint, kept) = (self.lifted_tangent(), self.adjoint_closure(), self.kept_adjoint());
        let result = map_payload(function, &quote!(__result), &quote!(__outputs.raise(&__value, &__held)));
        quote! {
            let mut __inputs = #runtime::lift::Numbers::<__S>::default();
            let mut __tangents = #runtime::lift::Numbers::<f64>::default();
            #(#writable)*
            #(#lowered)*
            #(#works)*
            let __result = #first_run;
            let __zero = #success.map(#runtime::tangent::Differentiable::zero_tangent);
            let mut __values = #runtime::opaque::floats_of(#success);
            #(#finals)*
            let __rules = #runtime::opaque::Rules::<__S> { name: #label, tangent: &#tangent, adjoint: &#adjoint, kept: &|| #kept };
            let mut __outputs = __rules.apply(&__inputs, &__values, &__tangents);
            let __result = #result;
            #(#written)*
            __result
        }
    }

    /// Runs the function once: through the tangent rule for a first-order tangent, and otherwise as it is.
    fn first_run(&self) -> TokenStream {
        let (function, runtime, tangent) = (self.function, &self.function.runtime, &self.tangent);
        let (mut dots, mut plain, mut paired) = (Vec::new(), Vec::new(), Vec::new());
        for argument in Argument::all(function) {
            let passed = if argument.is_mutable() && !argument.active {
                argument.reborrowed()
            } else {
                argument.again().1
            };
            plain.push(passed.clone());
            paired.push(passed);
            if argument.active {
                let (dot, zero) = (argument.variable("dot"), self.zero(argument, &argument.plain()));
                dots.push(quote!(let mut #dot = __direction.fill(#zero);));
                paired.push(argument.lend(&dot));
            }
        }
        let split = match entry::seed_parameter(function, "seed") {
            Some(_) => quote!({
                #runtime::tangent::expect_shape("the tangent rule's result", &__value.0, &__value.1);
                __tangents.extend(&__value.1);
                __value.0
            }),
            None => quote!(()),
        };
        let (result, callee) =
            (map_payload(function, &quote!(#tangent(#(#paired),*)), &split), super::callee(function));
        let written = Argument::outputs(function).map(|argument| argument.variable("dot"));
        quote! {
            if let ::core::option::Option::Some(mut __direction) = #runtime::opaque::first_order_direction(&__inputs) {
                #(#dots)*
                let __result = #result;
                #(__tangents.extend(&#written);)*
                __result
            } else {
                #callee(#(#plain),*)
            }
        }
    }

    /// A call of the lifted form of a rule in the mode below, with the numbers in `__point`, and with each
    /// active argument followed by `companion`. The enclosing closure returns `None` if there is no such form.
    fn call_lifted(
        &self,
        rule: &Path,
        output: &syn::Type,
        companion: impl Fn(Argument) -> TokenStream,
        seed: Option<TokenStream>,
    ) -> TokenStream {
        let (function, runtime) = (self.function, &self.function.runtime);
        let (mut raised, mut arguments) = (Vec::new(), Vec::new());
        for argument in Argument::all(function) {
            if argument.active {
                let (lifted, plain) = (argument.variable("lifted"), argument.plain());
                raised.push(quote!(let mut #lifted = __point.raise(#plain, &__held);));
                arguments.extend([(true, argument.lend(&lifted)), (true, companion(argument))]);
            } else {
                let (copy, passed) = argument.again();
                raised.push(copy);
                arguments.push((false, passed));
            }
        }
        arguments.extend(seed.map(|seed| (true, seed)));

        let never = quote!(#runtime::lift::Never);
        let names: Vec<_> = (0..arguments.len()).map(|k| format_ident!("__A{k}")).collect();
        let stand_ins = arguments
            .iter()
            .zip(&names)
            .map(|((live, _), name)| if *live { quote!(#never, #name) } else { quote!(#name, #never) });
        let arguments = arguments
            .iter()
            .map(|(live, value)| if *live { quote!(Live(#value)) } else { quote!(Plain(#value)) });
        // A `use` brings a type only if the rule is annotated, and that type then hides the stand-in.
        let is_importable = rule.segments.iter().rev().skip(1).all(|segment| !is_capitalised(&segment.ident));
        let import = (is_importable && rule.segments.iter().all(|segment| segment.arguments.is_none()))
            .then(|| quote!(use #rule as __rule;));
        let inner = quote!(<__S as #runtime::mode::Layered>::Inner);
        let (stand_in_output, declared, annotation) = if entry::seed_parameter(function, "seed").is_some() {
            (quote!(__R), quote!(__R), Some(function.types(inner.clone(), false).lift(output)))
        } else {
            (quote!(()), quote!(), None)
        };
        let annotation = annotation.into_iter();
        quote! {
            let __held = #runtime::lift::Hold::new();
            #(#raised)*
            let __result #(: #annotation)* = {
                enum __rule {}
                impl __rule {
                    const __IS_STAND_IN: bool = true;
                    fn __lifted<__M, #(#names,)* #declared>(_: __M #(, _: #runtime::lift::Arg<#stand_ins>)*) -> #stand_in_output {
                        ::core::unreachable!()
                    }
                }
                {
                    use #runtime::opaque::Annotated as _;
                    #import
                    if __rule::__IS_STAND_IN {
                        return ::core::option::Option::None;
                    }
                    __rule::__lifted(#runtime::lift::In::<#inner>::MODE #(, #runtime::lift::Arg::#arguments)*)
                }
            };
        }
    }

    /// The closure from a point and a direction to the outputs and their tangents.
    fn lifted_tangent(&self) -> TokenStream {
        let (function, runtime, payload) = (self.function, &self.function.runtime, self.function.payload());
        let dots = self.active().map(|argument| {
            let (dot, zero) = (argument.variable("dot"), self.zero(argument, &argument.plain()));
            quote!(let mut #dot = __direction.raise(&#zero, &__held);)
        });
        let tangent_type = quote!(#runtime::tangent::Tangent<#payload>);
        let output = entry::wrapped(function, &quote!((#payload, #tangent_type)));
        let call = self.call_lifted(
            self.paths[0],
            &output,
            |argument| argument.lend(&argument.variable("dot")),
            None,
        );
        let success = success(function);
        let returned = entry::seed_parameter(function, "seed").map(|_| {
            quote! {
                if let ::core::option::Option::Some((__value, __dot)) = #success {
                    __outputs.lower::<#payload>(__value, &__held);
                    __tangents.lower::<#tangent_type>(__dot, &__held);
                }
            }
        });
        let written = Argument::outputs(function).map(|argument| {
            let (lifted, dot, ty) = (argument.variable("lifted"), argument.variable("dot"), argument.base_type());
            quote!(__outputs.lower::<#ty>(&#lifted, &__held); __tangents.lower::<#runtime::tangent::Tangent<#ty>>(&#dot, &__held);)
        });
        quote!(|mut __point, mut __direction| {
            let __held = #runtime::lift::Hold::new();
            #(#dots)*
            #call
            let [mut __outputs, mut __tangents] = <[#runtime::opaque::Below<__S>; 2]>::default();
            #returned
            #(#written)*
            ::core::option::Option::Some([__outputs, __tangents])
        })
    }

    /// The closure from a point and the outputs' seeds to the inputs' adjoints.
    fn adjoint_closure(&self) -> TokenStream {
        let statements = self.adjoint_statements();
        quote!(|mut __point, mut __seeds| { #statements })
    }

    fn adjoint_statements(&self) -> TokenStream {
        let (function, runtime) = (self.function, &self.function.runtime);
        let (mut plain_bars, mut lifted_bars, mut lowered) = (Vec::new(), Vec::new(), Vec::new());
        for argument in self.active() {
            let (bar, last, ty) = (argument.handle(), argument.variable("last"), argument.base_type());
            let zero = self.zero(argument, &argument.plain());
            if argument.is_mutable() {
                plain_bars.push(quote!(let mut #bar = __seeds.fill(::core::clone::Clone::clone(&#last));));
                lifted_bars.push(quote!(let mut #bar = __seeds.raise(&#last, &__held);));
            } else {
                plain_bars.push(quote!(let mut #bar = #zero;));
                lifted_bars.push(
                    quote!(let mut #bar = #runtime::opaque::Below::<__S>::default().raise(&#zero, &__held);),
                );
            }
            lowered.push(quote!(__adjoints.lower::<#runtime::tangent::Tangent<#ty>>(&#bar, &__held);));
        }
        let borrow = |argument: Argument| {
            let bar = argument.handle();
            quote!(&mut #bar)
        };
        let seed = entry::seed_parameter(function, "seed").map(|_| quote!(__seed));
        let (plain_call, lifted_call) =
            (self.call_adjoint(borrow), self.call_lifted(self.paths[1], &function.output, borrow, seed));
        let bars = self.active().map(Argument::handle);
        quote! {
            let ::core::option::Option::Some(__zero) = &__zero else { return ::core::option::Option::Some(::core::default::Default::default()) };
            if <__S as #runtime::mode::Mode>::ORDER == 1 {
                let mut __seeds = #runtime::opaque::remoded::<_, f64>(&__seeds);
                let __seed = __seeds.fill(::core::clone::Clone::clone(__zero));
                #(#plain_bars)*
                #plain_call
                let mut __adjoints = #runtime::lift::Numbers::<f64>::default();
                #(__adjoints.extend(&#bars);)*
                return ::core::option::Option::Some(#runtime::opaque::remoded(&__adjoints));
            }
            let __held = #runtime::lift::Hold::new();
            let __seed = __seeds.raise(__zero, &__held);
            #(#lifted_bars)*
            #lifted_call
            let mut __adjoints = #runtime::opaque::Below::<__S>::default();
            #(#lowered)*
            ::core::option::Option::Some(__adjoints)
        }
    }

    /// That closure with its own copies of the arguments, if they can be made.
    fn kept_adjoint(&self) -> TokenStream {
        let (runtime, none) = (&self.function.runtime, quote!(::core::option::Option::None));
        let all: Vec<_> = Argument::all(self.function).collect();
        if !all.iter().all(|argument| argument.may_be_kept()) {
            return none;
        }
        let keep = all.iter().map(|argument| argument.keep(&argument.plain(), &quote!(true)));
        let (kept, recalled) = (
            all.iter().map(|argument| argument.variable("kept")),
            all.iter().map(|argument| argument.recall(&none)),
        );
        let cloned = Argument::outputs(self.function)
            .map(|argument| argument.variable("last"))
            .chain([local("__zero")]);
        let statements = self.adjoint_statements();
        quote!({
            #(#keep)*
            #(let #cloned = ::core::clone::Clone::clone(&#cloned);)*
            (true #(&& #kept.is_possible())*).then(|| #runtime::opaque::boxed_rule::<__S>(move |mut __point, mut __seeds| { #(#recalled)* #statements }))
        })
    }
}
