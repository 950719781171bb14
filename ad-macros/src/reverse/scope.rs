//! Refuses the functions whose types direct code cannot cover, before their bodies are lowered.

use quote::ToTokens;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Item, Type};

use super::kind::{Types, foreign};
use super::{Subject, Uncovered};

pub fn check(subject: &Subject<'_>, types: &Types) -> Result<(), Uncovered> {
    let parameters = subject.generics.iter().flat_map(|generics| generics.type_params());
    let open = parameters
        .map(|parameter| parameter.ident.to_string())
        .filter(|name| !types.is_float(name))
        .collect();
    let mut scan = Scan { open, strict: true, found: None };
    for parameter in &subject.parameters {
        scan.strict = parameter.active;
        let types = match &parameter.callback {
            Some(callback) => callback.inputs.iter().chain([&callback.output]).collect(),
            None => vec![&parameter.ty],
        };
        for ty in types {
            scan.visit_type(if let Type::Reference(reference) = ty { &reference.elem } else { ty });
        }
        if parameter.name == "self" {
            subject.owner.into_iter().for_each(|owner| scan.visit_type(owner));
        }
    }
    let erased =
        subject.parameters.iter().filter_map(|parameter| parameter.callback.as_ref()?.generic.as_ref());
    if let Some(name) =
        erased.into_iter().find(|name| crate::syntax::mentions(subject.body, &|word| word == *name))
    {
        return Err(Uncovered {
            span: name.span(),
            construct: "a body that names the type of a closure".into(),
        });
    }
    scan.strict = true;
    scan.visit_type(&subject.output);
    scan.strict = false;
    scan.visit_block(subject.body);
    scan.found.map_or(Ok(()), Err)
}

struct Scan {
    /// The type parameters that are not floats.
    open: Vec<String>,
    /// The type in progress is surely that of an active value.
    strict: bool,
    found: Option<Uncovered>,
}

impl<'ast> Visit<'ast> for Scan {
    fn visit_type(&mut self, ty: &'ast Type) {
        let construct = match ty {
            Type::TraitObject(object)
                if self.strict || !object.to_token_stream().to_string().contains("Error") =>
            {
                Some("a trait object".to_owned())
            }
            Type::ImplTrait(_) if self.strict => Some("an `impl Trait` that holds active values".to_owned()),
            Type::FnPtr(_) => Some("a function pointer".to_owned()),
            Type::Reference(reference) if self.strict && reference.mutability.is_some() => {
                Some("a `&mut` that is returned, or inside another type".to_owned())
            }
            Type::Path(path) if self.strict => path.path.segments.iter().find_map(|segment| {
                let name = segment.ident.to_string();
                match (self.open.contains(&name), foreign(&name).is_some()) {
                    (true, _) => Some(format!("the type parameter `{name}`, which has no `Float` bound")),
                    (_, true) => Some(format!("a `{name}` of active values")),
                    _ => None,
                }
            }),
            _ => None,
        };
        match construct {
            Some(construct) => {
                self.found = self.found.take().or(Some(Uncovered { span: ty.span(), construct }))
            }
            // An error has no derivative, whatever its type.
            None => match ty {
                Type::Path(path) if crate::table::last_name(&path.path) == "Result" => {
                    crate::table::type_arguments(&path.path)
                        .take(1)
                        .for_each(|payload| self.visit_type(payload));
                }
                _ => visit::visit_type(self, ty),
            },
        }
    }

    fn visit_item(&mut self, _: &'ast Item) {}
}
