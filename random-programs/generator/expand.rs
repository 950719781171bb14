//! Makes a program by filling the holes of templates with other templates.
//!
//! | hole | becomes |
//! | --- | --- |
//! | `$(float)`, `$(vec)`, .. | an expression of that type |
//! | `$(block)` | statements in braces |
//! | `$(literal)` | a float without a suffix |
//! | `$(read vec a)` | a place, which may not be written in the rest of the template; `$a` repeats it |
//! | `$(peek ..)` | the same, but it may still be written |
//! | `$(set ..)`, `$(edit ..)`, `$(write ..)` | a mutable place, which stays free, may only be read, or is hidden |
//! | `$(move vec)` | a variable of this block, which is gone afterwards |
//! | `$(let vec)` | a binding for the rest of the block, which may shadow another |
//! | `$(new float a)` | a binding for the rest of the template, or until `$(end)` |
//! | `$(mut ..)`, `$(ref ..)`, `$(refmut ..)` | the same for a mutable binding, a `&` or a `&mut` |
//! | `$(label)`, `$(loop)` | the label of a new loop, and of an enclosing one |
//! | `$(exit)` | a `return`; `$(in option)` asks that the function return that type |
//! | `$(doubt)` | nothing, if this function may choose the tape |
//! | `$(rerun)` | nothing, if a loop here may be checkpointed |
//! | `$(closure)`, `$(pure)` | nothing; the rest of the template does not jump, or does not write either |
//!
//! A template with a hole that cannot be filled is given up for another.

use std::collections::HashMap;

use crate::expressions::{self, EXPRESSIONS};
use crate::random::Random;
use crate::scope::{Loan, Place, Scope};
use crate::statements::STATEMENTS;

/// How deep templates nest. Below that, only those that hold no others are used.
const DEPTH: usize = 4;

/// A module with a function `program`, a function that it may call, and a test.
pub fn program(seed: u64) -> String {
    let mut writer = Writer {
        random: Random(seed),
        scope: Scope::default(),
        depth: 0,
        names: 0,
        helper: None,
        is_direct: true,
    };
    let mut helper = String::new();
    if writer.random.chance(40) {
        let (returns, written) =
            [("float", "f64"), ("option", "Option<f64>"), ("result", "Result<f64, usize>")]
                [writer.random.below(3)];
        let reverse = [DIRECT, DIRECT, DIRECT, "", "", "reverse = taped,"][writer.random.below(6)];
        writer.is_direct = reverse == DIRECT;
        let parameters =
            [("y", "y", "slice", false), ("c", "c", "float", true), ("out", "(*out)", "vec", true)];
        let body = writer.function(&parameters, returns, 3);
        helper = format!(
            "#[differentiate({reverse} order = 2)]\n\
             fn helper(y: &[f64], mut c: f64, out: &mut Vec<f64>) -> {written} {{\n{body}}}\n"
        );
        writer.helper = Some(returns);
    }
    writer.is_direct = true;
    let body = writer.function(&[("x", "x", "slice", false)], "float", 5);
    format!(
        "mod seed_{seed} {{\nuse crate::library::*;\n{helper}\
         #[differentiate(reverse = direct, order = 2)]\nfn program(x: &[f64]) -> f64 {{\n{body}}}\n\
         derivatives_agree!({seed});\n}}\n"
    )
}

const DIRECT: &str = "reverse = direct,";

struct Writer {
    random: Random,
    scope: Scope,
    depth: usize,
    names: usize,
    /// What the helper returns, once it can be called.
    helper: Option<&'static str>,
    /// Whether the function in progress must be direct code.
    is_direct: bool,
}

/// The state of one template.
#[derive(Default)]
struct Filling {
    aliases: HashMap<String, String>,
    /// The names that it binds for itself.
    own: Vec<String>,
    /// What it declares for the rest of the block.
    declared: Vec<Place>,
}

impl Writer {
    fn function(
        &mut self,
        parameters: &[(&str, &str, &str, bool)],
        returns: &'static str,
        length: usize,
    ) -> String {
        self.scope = Scope { returns: Some(returns), ..Scope::default() };
        for &(root, text, ty, mutable) in parameters.iter().chain(&[("total", "total", "float", true)]) {
            self.scope.declare(Place { root: root.into(), text: text.into(), ty: ty.into(), mutable });
        }
        self.scope.outer = self.scope.variables.len();
        let mut body = String::from("let mut total = 0.25_f64;\n");
        // A few types make a program in which they meet often.
        for ty in ["vec", "float", self.any_type(), self.any_type()] {
            self.depth = DEPTH - 2;
            body += &self.choose(&[&format!("let $(let {ty}) = $({ty});")]);
            body.push('\n');
        }
        self.depth = 0;
        body += &self.statements(length);
        if parameters.len() > 1 {
            body += "out[0] += total.sin();\n";
        }
        body + &wrapped("total", returns) + "\n"
    }

    fn any_type(&mut self) -> &'static str {
        expressions::SUMMARIES[self.random.below(expressions::SUMMARIES.len())].0
    }

    /// Statements, after which most of their variables flow into the result.
    fn statements(&mut self, count: usize) -> String {
        let mut text: String = (0..count).map(|_| self.choose(STATEMENTS) + "\n").collect();
        let writable = self.scope.places("float", true).iter().any(|place| place.root == "total");
        for variable in &self.scope.variables[self.scope.outer..] {
            let summary = expressions::SUMMARIES.iter().find(|row| row.0 == variable.ty);
            if let Some((_, summary)) = summary.filter(|_| writable && self.random.chance(85)) {
                text += &format!("total += {};\n", summary.replace('$', &variable.text));
            }
        }
        text
    }

    fn block(&mut self) -> String {
        let outer = self.scope.clone();
        self.scope.outer = self.scope.variables.len();
        let count = 1 + self.random.below(if self.depth == 1 { 3 } else { 2 });
        let text = self.statements(count);
        self.scope = outer;
        format!("{{\n{text}}}")
    }

    fn expression(&mut self, ty: &str) -> Option<String> {
        let (_, simple, compound) = EXPRESSIONS.iter().find(|row| row.0 == ty)?;
        let loans = self.scope.loans.len();
        let nests = self.depth < DEPTH && self.random.chance(80 - 12 * self.depth);
        let outer = std::mem::replace(&mut self.scope.in_expression, true);
        let text = self.choose(if nests { compound } else { simple });
        self.scope.in_expression = outer;
        // A slice keeps its borrow until the enclosing template ends.
        if ty != "slice" {
            self.scope.loans.truncate(loans);
        }
        Some(text)
    }

    fn choose(&mut self, templates: &[&str]) -> String {
        loop {
            let (template, before) = (templates[self.random.below(templates.len())], self.scope.clone());
            let mut filling = Filling::default();
            self.depth += 1;
            let text = self.fill(template, &mut filling);
            self.depth -= 1;
            let Some(text) = text else {
                self.scope = before;
                continue;
            };
            filling.own.iter().for_each(|name| self.scope.forget(name));
            filling.declared.into_iter().for_each(|variable| self.scope.declare(variable));
            (self.scope.loops, self.scope.returns) = (before.loops, before.returns);
            if template.ends_with(';') {
                self.scope.loans = before.loans;
            }
            return text;
        }
    }

    fn fill(&mut self, template: &str, filling: &mut Filling) -> Option<String> {
        let mut pieces = template.split('$');
        let mut text = pieces.next()?.to_owned();
        for piece in pieces {
            let (filled, rest) = match piece.strip_prefix('(').and_then(|piece| piece.split_once(')')) {
                Some((hole, rest)) => (self.hole(&hole.split(' ').collect::<Vec<_>>(), filling)?, rest),
                None => (filling.aliases[&piece[..1]].clone(), &piece[1..]),
            };
            text = text + &filled + rest;
        }
        Some(text)
    }

    fn hole(&mut self, words: &[&str], filling: &mut Filling) -> Option<String> {
        let text = match *words {
            ["block"] => (self.depth < DEPTH).then(|| self.block())?,
            // A macro's argument cannot have a checkpoint.
            ["rerun"] => (self.is_direct && !self.scope.in_expression).then(String::new)?,
            ["doubt"] => (!self.is_direct).then(String::new)?,
            ["literal"] => format!("0.{}7", 11 + self.random.below(88)),
            [how @ ("read" | "peek" | "set" | "edit" | "write"), ty, ..] => {
                let place = self.random.pick(&self.scope.places(ty, !matches!(how, "read" | "peek")))?;
                match how {
                    "read" | "edit" => self.scope.loans.push((place.root, Loan::Shared)),
                    "write" => self.scope.loans.push((place.root, Loan::Exclusive)),
                    _ => {}
                }
                place.text
            }
            ["move", ty, ..] => {
                let mut own = self.scope.variables[self.scope.outer..].to_vec();
                own.retain(|variable| variable.ty == ty && !self.scope.is_lent(&variable.root));
                let name = self.random.pick(&own)?.root;
                self.scope.forget(&name);
                name
            }
            ["let", ty] => self.declaration(ty, filling),
            [how @ ("new" | "mut" | "ref" | "refmut"), ty, ..] => {
                let root = self.fresh(ty);
                let text = if how.starts_with("ref") { format!("(*{root})") } else { root.clone() };
                self.scope.declare(Place {
                    root: root.clone(),
                    text,
                    ty: ty.into(),
                    mutable: how.ends_with("mut"),
                });
                filling.own.push(root.clone());
                root
            }
            ["label"] => {
                let label = format!("'{}", self.fresh("loop"));
                self.scope.loops.push(label.clone());
                label
            }
            ["loop"] => self.random.pick(&self.scope.loops)?,
            ["exit"] => format!("return {}", wrapped(&self.choose(&["$(float)"]), self.scope.returns?)),
            ["in", returns] => (self.scope.returns == Some(returns)).then(String::new)?,
            ["helper", returns] => (self.helper == Some(returns)).then(|| "helper".to_owned())?,
            ["end"] => {
                filling.own.drain(..).for_each(|name| self.scope.forget(&name));
                String::new()
            }
            [marker @ ("closure" | "pure")] => {
                (self.scope.loops, self.scope.returns) = (Vec::new(), None);
                let frozen = self.scope.variables.iter().filter(|_| marker == "pure");
                self.scope.loans.extend(frozen.map(|variable| (variable.root.clone(), Loan::Shared)));
                String::new()
            }
            [ty] => self.expression(ty).unwrap_or_else(|| panic!("no expression has the type `{ty}`")),
            _ => panic!("{words:?} is not a hole"),
        };
        filling.aliases.extend(words.get(2).map(|alias| ((*alias).to_owned(), text.clone())));
        Some(text)
    }

    fn declaration(&mut self, ty: &str, filling: &mut Filling) -> String {
        let hideable = |name: &String| {
            name.contains('_')
                && !self.scope.is_lent(name)
                && filling.declared.iter().all(|new| new.root != *name)
        };
        let names: Vec<String> =
            self.scope.variables.iter().map(|it| it.root.clone()).filter(hideable).collect();
        let root =
            self.random.pick(&names).filter(|_| self.random.chance(15)).unwrap_or_else(|| self.fresh(ty));
        let mutable = self.random.chance(75);
        filling.declared.push(Place { root: root.clone(), text: root.clone(), ty: ty.into(), mutable });
        if mutable { format!("mut {root}") } else { root }
    }

    fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}_{}", self.names)
    }
}

fn wrapped(value: &str, returns: &str) -> String {
    match returns {
        "option" => format!("Some({value})"),
        "result" => format!("Ok({value})"),
        _ => value.to_owned(),
    }
}
