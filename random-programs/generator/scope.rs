//! What a program may name at one point, so that it passes the borrow checker.

/// The fields and elements that each type surely has. No `vec` or `slice` is ever empty.
const PARTS: &[(&str, &str, &str)] = &[
    ("vec", "[0]", "float"),
    ("array", "[1]", "float"),
    ("pair", ".0", "float"),
    ("pair", ".1", "vec"),
    ("nested", "[1]", "vec"),
    ("vector", "[2]", "float"),
    ("matrix", "[[0, 1]]", "float"),
    ("complex", ".im", "float"),
    ("point", ".x", "float"),
    ("point", ".y", "float"),
    ("body", ".origin", "point"),
    ("body", ".values", "vec"),
    ("body", ".count", "index"),
    ("bodies", "[0]", "body"),
];

/// A variable, or a part of one.
#[derive(Clone)]
pub struct Place {
    /// The variable's name.
    pub root: String,
    pub text: String,
    pub ty: String,
    pub mutable: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Loan {
    Shared,
    Exclusive,
}

#[derive(Clone, Default)]
pub struct Scope {
    pub variables: Vec<Place>,
    /// How many of the variables are declared outside the innermost block.
    pub outer: usize,
    pub in_expression: bool,
    pub loans: Vec<(String, Loan)>,
    /// The labels of the loops that a jump may leave.
    pub loops: Vec<String>,
    /// What the function returns: `float`, `option` or `result`. `None` inside a closure.
    pub returns: Option<&'static str>,
}

impl Scope {
    /// The places of a type that may be read, or written. `seq` stands for all that deref to a slice.
    pub fn places(&self, ty: &str, to_write: bool) -> Vec<Place> {
        let mut places: Vec<Place> = self.variables.clone();
        places.retain(|place| self.allows(place, to_write));
        let mut next = 0;
        while let Some(whole) = places.get(next).cloned() {
            for (_, suffix, part) in PARTS.iter().filter(|row| row.0 == whole.ty) {
                places.push(Place { text: whole.text.clone() + suffix, ty: (*part).into(), ..whole.clone() });
            }
            next += 1;
        }
        places.retain(|place| {
            place.ty == ty || (ty == "seq" && ["vec", "array", "slice"].contains(&&*place.ty))
        });
        places
    }

    fn allows(&self, place: &Place, to_write: bool) -> bool {
        let hinders =
            |(root, loan): &(String, Loan)| *root == place.root && (to_write || *loan == Loan::Exclusive);
        (place.mutable || !to_write) && !self.loans.iter().any(hinders)
    }

    pub fn is_lent(&self, name: &str) -> bool {
        self.loans.iter().any(|(root, _)| root == name)
    }

    /// Declares a variable, which hides any other of its name.
    pub fn declare(&mut self, variable: Place) {
        self.forget(&variable.root);
        self.variables.push(variable);
    }

    pub fn forget(&mut self, name: &str) {
        if let Some(at) = self.variables.iter().position(|variable| variable.root == name) {
            self.variables.remove(at);
            self.outer -= usize::from(at < self.outer);
        }
    }
}
