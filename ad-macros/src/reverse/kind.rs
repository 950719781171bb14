//! The little that syntax tells about a type.
//!
//! Invariant: a kind other than `Unknown` is certain, up to references. It only ever makes the generated
//! code shorter or faster: everything must also work for `Unknown`.

use std::collections::HashSet;

use quote::ToTokens;
use syn::{GenericArgument, Generics, Member, PathArguments, PathSegment, Type, WherePredicate};

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Kind {
    #[default]
    Unknown,
    /// An integer, a `bool` or a `char`.
    Integer,
    Float,
    /// Anything else that holds no floats.
    Discrete,
    /// A standard type, by its name, whose active contents direct code cannot follow.
    Foreign(&'static str),
    /// A struct that is no standard type: none of its methods is the standard library's.
    User,
    /// A slice, an array, a `Vec` or a `VecDeque`.
    Sequence(Box<Kind>),
    /// An `ndarray` array or view.
    Array(Box<Kind>),
    /// A float or an array of floats, as `dot` gives.
    Product,
    Tuple(Vec<Kind>),
}

const INTEGERS: [&str; 14] =
    ["u8", "u16", "u32", "u64", "u128", "usize", "i8", "i16", "i32", "i64", "i128", "isize", "bool", "char"];

impl Kind {
    pub fn sequence(element: Self) -> Self {
        Self::Sequence(Box::new(element))
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Self::Integer | Self::Float)
    }

    pub fn is_container(&self) -> bool {
        matches!(self, Self::Sequence(_) | Self::Array(_))
    }

    pub fn is_discrete(&self) -> bool {
        match self {
            Self::Integer | Self::Discrete => true,
            Self::Sequence(element) | Self::Array(element) => element.is_discrete(),
            Self::Tuple(parts) => parts.iter().all(Self::is_discrete),
            Self::Unknown | Self::Float | Self::Product | Self::User | Self::Foreign(_) => false,
        }
    }

    /// Whether it is made of numbers and of standard containers alone.
    pub fn is_standard(&self) -> bool {
        match self {
            Self::Sequence(element) => element.is_standard(),
            Self::Tuple(parts) => parts.iter().all(Self::is_standard),
            other => matches!(other, Self::Integer | Self::Float | Self::Array(_) | Self::Product),
        }
    }

    /// Whether an adjoint surely has its shape from the start.
    pub fn is_fixed(&self) -> bool {
        match self {
            Self::Tuple(parts) => parts.iter().all(Self::is_fixed),
            _ => *self == Self::Float || self.is_discrete(),
        }
    }

    pub fn element(&self) -> Self {
        match self {
            Self::Sequence(element) | Self::Array(element) => (**element).clone(),
            Self::Product => Self::Float,
            _ => self.part(),
        }
    }

    pub fn field(&self, member: &Member) -> Self {
        match (self, member) {
            (Self::Tuple(parts), Member::Unnamed(at)) => {
                parts.get(at.index as usize).cloned().unwrap_or_default()
            }
            // `dim()` counts as a sequence, whatever the number of axes.
            (Self::Sequence(element), Member::Unnamed(_)) => (**element).clone(),
            _ => self.part(),
        }
    }

    fn part(&self) -> Self {
        if self.is_discrete() { Self::Discrete } else { Self::Unknown }
    }

    /// The kind of `self[index]`.
    pub fn indexed(&self, index: &Self, by_range: bool) -> Self {
        match self {
            Self::Sequence(_) if by_range => self.clone(),
            Self::Sequence(_) if *index != Self::Integer => self.part(),
            _ => self.element(),
        }
    }

    /// The kind of an arithmetic operator's result.
    pub fn combined(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Float, Self::Float) | (Self::Integer, Self::Integer) => self.clone(),
            (Self::Array(_), _) => self.clone(),
            (Self::Float, Self::Array(_) | Self::Product) => other.clone(),
            (Self::Product, Self::Array(element)) if **element == Self::Float => other.clone(),
            (Self::Product, Self::Float | Self::Product) => Self::Product,
            _ => Self::Unknown,
        }
    }

    /// This kind, with what else is known of its elements.
    pub fn refined_element(self, element: &Self) -> Self {
        match self {
            Self::Sequence(own) => Self::sequence(own.refined(element)),
            Self::Array(own) => Self::Array(Box::new(own.refined(element))),
            other => other,
        }
    }

    /// What is known of one type from two descriptions of it.
    pub fn refined(self, other: &Self) -> Self {
        match (self, other) {
            (Self::Unknown, _) | (Self::Product, Self::Float | Self::Array(_)) => other.clone(),
            (Self::Sequence(own), Self::Sequence(other)) => Self::sequence(own.refined(other)),
            (own, _) => own,
        }
    }
}

/// Reads kinds from written types.
pub struct Types {
    /// The type parameters that have a float's bound.
    floats: HashSet<String>,
    /// All the type parameters, which hide the crate's aliases.
    parameters: HashSet<String>,
    /// The kind of `Self`.
    own: Kind,
}

impl Types {
    pub fn new(generics: &[&Generics], owner: Option<&Type>) -> Self {
        let mut floats = HashSet::new();
        let mut bounded = |name: String, bounds: &dyn ToTokens| {
            let bounds = bounds.to_token_stream().to_string();
            if bounds.split(|c: char| !c.is_alphanumeric()).any(|word| ["Float", "NdFloat"].contains(&word)) {
                floats.insert(name);
            }
        };
        for generics in generics {
            generics
                .type_params()
                .for_each(|parameter| bounded(parameter.ident.to_string(), &parameter.bounds));
            for predicate in generics.where_clause.iter().flat_map(|clause| &clause.predicates) {
                if let WherePredicate::Type(predicate) = predicate {
                    bounded(predicate.bounded_ty.to_token_stream().to_string(), &predicate.bounds);
                }
            }
        }
        let parameters =
            generics.iter().flat_map(|own| own.type_params()).map(|own| own.ident.to_string()).collect();
        let mut types = Self { floats, parameters, own: Kind::Unknown };
        types.own = owner.map_or(Kind::Unknown, |owner| types.kind(owner).refined(&Kind::User));
        types
    }

    pub fn is_float(&self, name: &str) -> bool {
        matches!(name, "f64" | "f32") || self.floats.contains(name)
    }

    pub fn kind(&self, ty: &Type) -> Kind {
        match ty {
            Type::Reference(inner) => self.kind(&inner.elem),
            Type::Paren(inner) => self.kind(&inner.elem),
            Type::Group(inner) => self.kind(&inner.elem),
            Type::Slice(slice) => Kind::sequence(self.kind(&slice.elem)),
            Type::Array(array) => Kind::sequence(self.kind(&array.elem)),
            Type::Tuple(tuple) => Kind::Tuple(tuple.elems.iter().map(|part| self.kind(part)).collect()),
            Type::Path(path) if path.qself.is_none() => {
                path.path.segments.last().map_or(Kind::Unknown, |last| self.named(last))
            }
            _ => Kind::Unknown,
        }
    }

    /// The kind of the type that ends in this segment.
    pub fn named(&self, segment: &PathSegment) -> Kind {
        let name = segment.ident.to_string();
        let element = || Box::new(first_argument(segment).map_or(Kind::Unknown, |ty| self.kind(ty)));
        match name.as_str() {
            "Self" => self.own.clone(),
            // What lifting makes of a type.
            "Num" | "Lifted" if segment.arguments.to_token_stream().to_string().contains("__private") => {
                *element()
            }
            "str" | "String" => Kind::Discrete,
            "Vec" | "VecDeque" => Kind::Sequence(element()),
            name if self.is_float(name) => Kind::Float,
            name if INTEGERS.contains(&name) => Kind::Integer,
            name if is_array(name) => Kind::Array(element()),
            _ if !self.parameters.contains(&name) && crate::sources::is_float_alias(&segment.ident) => {
                Kind::Float
            }
            name => foreign(name).map_or(Kind::Unknown, Kind::Foreign),
        }
    }
}

/// The name, if it is that of a [`Kind::Foreign`].
pub fn foreign(name: &str) -> Option<&'static str> {
    "HashMap BTreeMap BinaryHeap LinkedList Rc Arc Cow Cell RefCell Mutex RwLock CowArray ArcArray"
        .split(' ')
        .find(|known| crate::table::among(name, known))
}

/// Whether this is the name of one of `ndarray`'s array types.
pub fn is_array(name: &str) -> bool {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == 'D');
    matches!(stem, "Array" | "ArrayView" | "ArrayViewMut" | "ArrayRef")
}

fn first_argument(segment: &PathSegment) -> Option<&Type> {
    let PathArguments::AngleBracketed(arguments) = &segment.arguments else { return None };
    arguments.args.iter().find_map(|argument| match argument {
        GenericArgument::Type(ty) => Some(ty),
        _ => None,
    })
}
