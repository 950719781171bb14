//! Lowers the expressions that put a value together from parts: tuples, structs, arrays and their macros.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, ExprStruct, Ident, Macro, Member};

use super::{Binding, Lowered, Lowerer, Term, inline, uncovered};
use crate::reverse::ir::{Access, Flow, Formula, Map, Operand, Place, Step};
use crate::reverse::kind::Kind;
use crate::reverse::syntax::{MacroArguments, bare, segment};

impl Lowerer<'_> {
    /// Lowers an expression, and leaves a tuple in parts.
    pub(super) fn term(&mut self, expression: &Expr) -> Lowered<Term> {
        fn settle(this: &mut Lowerer<'_>, term: Term, mark: usize) -> Term {
            match term {
                Term::One(operand) => Term::One(this.settle(operand, mark)),
                Term::Tuple(parts) => {
                    let mut parts: Vec<Term> =
                        parts.into_iter().rev().map(|part| settle(this, part, mark)).collect();
                    parts.reverse();
                    Term::Tuple(parts)
                }
            }
        }
        match (bare(expression), self.binding(expression)) {
            (_, Some(Binding::Placeholder(term))) => Ok(term.clone()),
            (Expr::Tuple(tuple), _) if !tuple.elems.is_empty() => {
                self.expected = None;
                Ok(Term::Tuple(self.in_order(&tuple.elems, |this, _, part| this.term(part), settle)?))
            }
            (Expr::MethodCall(call), _) if self.is_split(call) => self.split(call),
            _ => Ok(Term::One(self.value(expression)?)),
        }
    }

    /// Builds a term's tuples.
    pub(super) fn build(&mut self, term: Term, span: Span) -> Lowered<Operand> {
        match term {
            Term::One(operand) => Ok(operand),
            Term::Tuple(parts) => {
                let parts =
                    parts.into_iter().map(|part| self.build(part, span)).collect::<Lowered<Vec<_>>>()?;
                let is_mixed = parts.iter().any(|part| part.active);
                if let Some(part) = parts.iter().find(|part| is_mixed && self.has_no_derivatives(part)) {
                    return uncovered(
                        &part.text,
                        "a tuple of an active value and a type without derivatives",
                    );
                }
                let kind = Kind::Tuple(parts.iter().map(|part| part.kind.clone()).collect());
                let paths = (0..parts.len()).map(|at| vec![Step::Field(None, at.into())]).collect();
                self.aggregate(parts, paths, kind, |texts| quote_spanned!(span=> (#(#texts,)*)))
            }
        }
    }

    /// `[element; n]` and its like.
    pub(super) fn repeated(&mut self, text: TokenStream, element: Operand, kind: Kind) -> Operand {
        self.convert(element, text, Map::Repeat, false, kind)
    }

    /// A value made of parts, each of which stands at a path within it.
    pub(super) fn aggregate(
        &mut self,
        parts: Vec<Operand>,
        paths: Vec<Vec<Step>>,
        kind: Kind,
        write: impl FnOnce(Vec<TokenStream>) -> TokenStream,
    ) -> Lowered<Operand> {
        let parts: Vec<Operand> = parts.into_iter().map(|part| self.solid(part)).collect();
        let lent = parts.iter().find(|part| part.access == Access::Exclusive && !part.kind.is_discrete());
        if let Some(lent) = lent {
            return uncovered(&lent.text, "a `&mut` inside a tuple, an array or a struct");
        }
        let text = write(parts.iter().map(|part| part.text.clone()).collect());
        parts.iter().for_each(|part| self.consume(part));
        let sources = parts.iter().map(|part| part.target().cloned());
        let mut sources: Vec<(Vec<Step>, Option<Place>)> = paths.into_iter().zip(sources).collect();
        if sources.iter().all(|(_, source)| source.is_none()) {
            return Ok(inline(text, kind));
        }
        // A part without a path is the `..rest` of a struct.
        let rest = sources.pop_if(|(path, _)| path.is_empty()).and_then(|(_, rest)| rest);
        let whole = self.define(text, Flow::Parts(sources, rest), kind, true);
        if let Some(place) = &whole.place {
            parts.iter().for_each(|part| self.note_part(place.root, part));
        }
        Ok(whole)
    }

    /// Lowers the fields of a struct or a variant. Only these may be new boxes: a `*` that opened one
    /// could not be told from a reference's.
    pub(super) fn fields<'e>(&mut self, fields: impl IntoIterator<Item = &'e Expr>) -> Lowered<Vec<Operand>> {
        let lower = |this: &mut Self, _, field: &Expr| match bare(field) {
            Expr::Call(call)
                if call.args.len() == 1 && call.func.to_token_stream().to_string() == "Box :: new" =>
            {
                let content = this.value(&call.args[0])?;
                let content = this.solid(content);
                this.consume(&content);
                let (new, text) = (&call.func, content.text.clone());
                Ok(this.convert(content, quote!(#new(#text)), Map::Boxed, false, Kind::Unknown))
            }
            _ => this.value(field),
        };
        self.in_order(fields, lower, Self::settle)
    }

    /// An array, a `vec![..]` or an `array![..]` of these elements.
    pub(super) fn list<'e>(
        &mut self,
        elements: impl IntoIterator<Item = &'e Expr>,
        write: impl FnOnce(Vec<TokenStream>) -> TokenStream,
    ) -> Lowered<Operand> {
        let parts = self.operands(elements)?;
        let kind = Kind::sequence(parts.iter().fold(Kind::Unknown, |kind, part| kind.refined(&part.kind)));
        let position = |at| {
            vec![Step::Nth(Formula::constant(proc_macro2::Literal::usize_unsuffixed(at).to_token_stream()))]
        };
        let paths = (0..parts.len()).map(position).collect();
        let list = self.aggregate(parts, paths, kind, write)?;
        // Its elements have one type, which is that of an active one.
        self.note_owner(&list);
        Ok(list)
    }

    /// An `ndarray` array of these rows, which may be nested literals.
    pub(super) fn array(
        &mut self,
        rows: &[Expr],
        write: impl FnOnce(Vec<TokenStream>) -> TokenStream,
    ) -> Lowered<Operand> {
        let mut leaves = Vec::new();
        rows.iter().for_each(|row| flatten(row, &mut leaves));
        let array = self.list(leaves, |texts| {
            let mut texts = texts.into_iter();
            write(rows.iter().map(|row| nest(row, &mut texts)).collect())
        })?;
        let kind = Kind::Array(Box::new(array.kind.element()));
        array.place.iter().for_each(|place| self.variables[place.root].kind = kind.clone());
        Ok(Operand { kind, ..array })
    }

    pub(super) fn structure(&mut self, literal: &ExprStruct) -> Lowered<Operand> {
        if let Some(attribute) = literal.fields.iter().flat_map(|field| &field.attrs).next() {
            return uncovered(attribute, "an attribute on a field of an active struct");
        }
        let parts =
            self.fields(literal.fields.iter().map(|field| &field.expr).chain(literal.rest.as_deref()))?;
        let members: Vec<&Member> = literal.fields.iter().map(|field| &field.member).collect();
        let variant: Option<Ident> = literal.path.segments.last().map(|last| last.ident.clone());
        let field = |member: &&Member| vec![Step::Field(variant.clone(), (*member).clone())];
        let paths = members.iter().map(field).chain([Vec::new()]).collect();
        let path = &literal.path;
        self.aggregate(parts, paths, Kind::Unknown, |texts| {
            let (fields, rest) = texts.split_at(members.len());
            quote!(#path { #(#members: #fields,)* #(..#rest)* })
        })
    }

    pub(super) fn invocation(&mut self, call: &Macro) -> Lowered<Operand> {
        let (path, name) = (&call.path, segment(&call.path, 0));
        match (name.as_str(), MacroArguments::of(call)) {
            ("vec", Some(MacroArguments { expressions, repeats: true })) if expressions.len() == 2 => {
                let lower = |this: &mut Self, at, part: &Expr| {
                    if at == 0 { this.value(part) } else { this.discrete(part) }
                };
                let parts = self.in_order(&expressions, lower, Self::settle)?;
                let (element, count) = (&parts[0].text, &parts[1].text);
                let kind = Kind::sequence(parts[0].kind.clone());
                Ok(self.repeated(quote!(#path![#element; #count]), parts[0].clone(), kind))
            }
            ("vec", Some(arguments)) => {
                self.list(&arguments.expressions, |texts| quote!(#path![#(#texts),*]))
            }
            ("array", Some(arguments)) => {
                self.array(&arguments.expressions, |rows| quote!(#path![#(#rows),*]))
            }
            ("concatenate" | "stack", Some(MacroArguments { expressions, .. })) if expressions.len() > 1 => {
                let (axis, arrays) = (&expressions[0], &expressions[1..]);
                let function = Ident::new(&name, path.span());
                self.snippet(quote!(ndarray::#function(#axis, &[#((#arrays).view()),*]).unwrap()))
            }
            ("azip", _) => self.zip_macro(call),
            _ => uncovered(path, format!("the macro `{name}!`")),
        }
    }
}

/// The elements of nested array literals, row after row.
fn flatten<'e>(expression: &'e Expr, leaves: &mut Vec<&'e Expr>) {
    match expression {
        Expr::Array(array) => array.elems.iter().for_each(|element| flatten(element, leaves)),
        _ => leaves.push(expression),
    }
}

/// Undoes [`flatten`], with new texts for the elements.
fn nest(expression: &Expr, leaves: &mut impl Iterator<Item = TokenStream>) -> TokenStream {
    let Expr::Array(array) = expression else { return leaves.next().unwrap_or_default() };
    let elements: Vec<TokenStream> = array.elems.iter().map(|element| nest(element, leaves)).collect();
    quote!([#(#elements),*])
}
