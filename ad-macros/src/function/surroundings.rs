//! What stands around a function in its module.

use syn::{Attribute, Fields, Ident, Item, ItemUse, Path, UseTree};

use crate::syntax::has_attribute;
use crate::table;

/// What the macro has seen of the items beside a function. It is empty unless a whole module is annotated.
#[derive(Clone, Default)]
pub struct Surroundings {
    /// The `use` items.
    pub imports: Vec<Import>,
    /// Whether the macro was given a whole module.
    pub is_complete: bool,
    /// The structs and enums.
    pub types: Vec<Ident>,
    /// The variants, each after its enum.
    pub variants: Vec<(Ident, Ident)>,
    /// The structs and enums that do not derive `Differentiable`, and so are passive.
    pub underived: Vec<Ident>,
    /// The names of the fields that are discrete in every type that has them.
    pub discrete_fields: Vec<Ident>,
    /// The type parameters that are lifted although only passive parameters have them.
    pub lifted_parameters: Vec<Ident>,
    /// In a trait, its associated types, each with whether it holds active values.
    pub associated: Vec<(Ident, bool)>,
    /// In a trait, the methods that may convert a plain `Self`.
    pub converting: Vec<Ident>,
}

impl Surroundings {
    /// What the items tell about the types and names that their functions use.
    pub fn of(items: &[Item]) -> Self {
        let mut surroundings = Self { is_complete: true, ..Self::default() };
        let mut other_fields = Vec::new();
        for item in items {
            let (name, attributes, fields): (_, &[Attribute], Vec<&Fields>) = match item {
                Item::Use(import) => {
                    surroundings.imports.extend(Import::all(import));
                    continue;
                }
                Item::Struct(own) => (&own.ident, &own.attrs, vec![&own.fields]),
                Item::Enum(own) => {
                    (&own.ident, &own.attrs, own.variants.iter().map(|variant| &variant.fields).collect())
                }
                _ => continue,
            };
            surroundings.types.push(name.clone());
            if let Item::Enum(own) = item {
                surroundings
                    .variants
                    .extend(own.variants.iter().map(|variant| (name.clone(), variant.ident.clone())));
            }
            if !has_attribute(attributes, "Differentiable") {
                surroundings.underived.push(name.clone());
            }
            for field in fields.into_iter().flatten() {
                let names = if table::is_discrete(&field.ty) {
                    &mut surroundings.discrete_fields
                } else {
                    &mut other_fields
                };
                names.extend(field.ident.clone());
            }
        }
        surroundings.discrete_fields.retain(|name| !other_fields.contains(name));
        surroundings
    }
}

/// One name, or a glob, that a `use` item imports.
#[derive(Clone)]
pub struct Import {
    /// Where it comes from.
    pub module: Path,
    /// Its own name and its local one, unless it is a glob.
    pub names: Option<(Ident, Ident)>,
}

impl Import {
    /// Whether it brings this name.
    pub fn gives(&self, name: &Ident) -> bool {
        self.names.as_ref().is_some_and(|(_, local)| local == name)
    }

    /// All that a `use` item imports.
    pub fn all(item: &ItemUse) -> Vec<Self> {
        fn gather(tree: &UseTree, mut module: Path, found: &mut Vec<Import>) {
            let names = match tree {
                UseTree::Path(step) => {
                    module.segments.push(step.ident.clone().into());
                    return gather(&step.tree, module, found);
                }
                UseTree::Group(group) => {
                    return group.items.iter().for_each(|tree| gather(tree, module.clone(), found));
                }
                UseTree::Name(name) => Some((name.ident.clone(), name.ident.clone())),
                UseTree::Rename(rename) => Some((rename.ident.clone(), rename.rename.clone())),
                UseTree::Glob(_) => None,
            };
            found.push(Import { module, names });
        }
        let mut found = Vec::new();
        gather(
            &item.tree,
            Path { leading_colon: item.leading_colon, segments: Default::default() },
            &mut found,
        );
        found
    }
}
