//! Reads [`Definitions`] from source text, giving each function the options that the attributes would.

use std::rc::Rc;

use quote::ToTokens;
use syn::parse::{ParseStream, Parser};
use syn::visit::{self, Visit};
use syn::{Attribute, Block, Fields, Generics, Ident, ImplItem, Item, ItemImpl, Signature, Stmt, Visibility};

use super::definitions::{Callee, Data, Definitions, FieldRole, Import, Takes};
use super::{mentions_in, obstacle, signature_mentions};
use crate::function::{self, Function, Owner, Parameter, Surroundings, Written, spelling};
use crate::items::{own_options, survey_items};
use crate::options::Options;
use crate::reverse::Elementwise;
use crate::syntax::{is_attribute, mentions, type_path};
use crate::table;

/// The options and the surroundings that an annotated item gives to those inside it.
type Annotation = Option<(Options, Surroundings)>;

/// The definitions in these files.
pub fn definitions(texts: &[String]) -> Definitions {
    let mut reader = Reader { found: Definitions::default(), file: 0 };
    for (file, text) in texts.iter().enumerate() {
        reader.file = file;
        syn::parse_file(text).iter().for_each(|parsed| reader.items(&parsed.items, None));
    }
    reader.found
}

struct Reader {
    found: Definitions,
    file: usize,
}

impl Reader {
    fn items(&mut self, items: &[Item], inherited: Option<&Options>) {
        let around: Annotation = inherited.map(|options| (options.inherited(), survey_items(items)));
        items.iter().for_each(|item| self.item(item, &around));
    }

    fn item(&mut self, item: &Item, around: &Annotation) {
        match item {
            Item::Fn(own) => self.function(&own.attrs, &own.sig, &own.block, &Owner::Free, around),
            Item::Impl(block) => self.block(block, &annotation(&block.attrs, None, around)),
            Item::Trait(declaration) => {
                for item in &declaration.items {
                    let syn::TraitItem::Fn(method) = item else { continue };
                    let is_annotated = annotation(&declaration.attrs, None, around).is_some();
                    let callee = Callee {
                        is_annotated,
                        ..self.plain_callee(Some(declaration.ident.to_string()), &method.sig)
                    };
                    self.found.callees.entry(method.sig.ident.to_string()).or_default().push(callee);
                }
            }
            Item::Mod(module) => {
                self.found.modules.insert(module.ident.to_string());
                let own = annotation(&module.attrs, None, around).map(|(options, _)| options);
                module.content.iter().for_each(|(_, items)| self.items(items, own.as_ref()));
            }
            Item::Macro(call) if table::last_name(&call.mac.path) == "differentiate_items" => {
                let Ok(file) = syn::parse2::<syn::File>(call.mac.tokens.clone()) else { return };
                let options = annotation(&file.attrs, None, &Some(Default::default()));
                self.items(&file.items, options.map(|(options, _)| options).as_ref());
            }
            Item::Use(import) => function::Import::all(import).iter().for_each(|import| self.import(import)),
            Item::Struct(own) => self.data(&own.ident, &own.attrs, &own.generics, vec![&own.fields]),
            Item::Enum(own) => {
                self.data(
                    &own.ident,
                    &own.attrs,
                    &own.generics,
                    own.variants.iter().map(|own| &own.fields).collect(),
                );
                for variant in &own.variants {
                    self.define(&variant.ident, &own.generics, &own.ident);
                }
            }
            Item::Type(syn::ItemType { ident, generics, ty, .. })
            | Item::Const(syn::ItemConst { ident, generics, ty, .. }) => {
                self.define(ident, generics, ty);
            }
            Item::Static(own) => drop(self.define(&own.ident, &Generics::default(), &own.ty)),
            _ => {}
        }
    }

    fn import(&mut self, function::Import { module, names }: &function::Import) {
        let Some((own, local)) = names else { return };
        let name = if local == "self" { table::last_name(module) } else { local.to_string() };
        let name_of = |segment: Option<&syn::PathSegment>| {
            segment.filter(|_| own == local).map(|own| own.ident.to_string())
        };
        let [root, module] =
            [module.segments.first(), module.segments.last()].map(|own| name_of(own).unwrap_or_default());
        self.found.imports.push(Import { file: self.file, name, root, module });
    }

    /// Notes that a name stands for something made of `parts`.
    fn define(&mut self, name: &Ident, generics: &Generics, parts: &impl ToTokens) -> &mut Data {
        let (own, mut parts) = (mentions_in(generics, self.file), mentions_in(parts, self.file));
        parts.retain(|part| !own.contains(part));
        let all = self.found.data.entry(name.to_string()).or_default();
        let at = all.len();
        all.push(Data { file: self.file, parts, fields: Vec::new(), is_odd: false });
        &mut all[at]
    }

    fn data(&mut self, name: &Ident, attributes: &[Attribute], generics: &Generics, variants: Vec<&Fields>) {
        let has = |attributes: &[Attribute], name: &str| {
            attributes.iter().any(|own| !is_attribute(own, "doc") && mentions(own, &|word| word == name))
        };
        let types = variants.iter().copied().flatten().map(|field| &field.ty);
        let data = self.define(name, generics, &quote::quote!(#(#types,)*));
        for field in variants.into_iter().flatten().filter(|_| has(attributes, "Differentiable")) {
            let role = match has(&field.attrs, "passive") {
                _ if table::is_discrete(&field.ty) => FieldRole::Discrete,
                true => FieldRole::Passive,
                false => FieldRole::Active,
            };
            data.is_odd |=
                spelling::is_abstract(&field.ty) || (role == FieldRole::Passive && field.ident.is_none());
            data.fields.extend(field.ident.as_ref().map(|name| (name.to_string(), role)));
        }
    }

    fn block(&mut self, block: &ItemImpl, around: &Annotation) {
        let around =
            around.as_ref().map(|(options, surroundings)| (options.inherited(), surroundings.clone()));
        self.found
            .traits
            .extend(block.trait_.iter().map(|(path, _)| (owner_name(block), table::last_name(path))));
        let mut header = block.clone();
        header.items.retain(|item| matches!(item, ImplItem::Type(_)));
        let owner = Owner::Impl(Rc::new(header));
        for item in &block.items {
            match item {
                ImplItem::Fn(own) => self.function(&own.attrs, &own.sig, &own.block, &owner, &around),
                ImplItem::Const(own) => drop(self.define(&own.ident, &block.generics, &own.ty)),
                _ => {}
            }
        }
    }

    fn plain_callee(&self, owner: Option<String>, signature: &Signature) -> Callee {
        Callee {
            file: self.file,
            owner,
            has_receiver: signature.receiver().is_some(),
            parameters: signature.inputs.len(),
            is_annotated: false,
            takes: None,
            signature: mentions_in(&signature.output, self.file),
            body: Vec::new(),
            solves: false,
        }
    }

    fn function(
        &mut self,
        attributes: &[Attribute],
        signature: &Signature,
        body: &Block,
        owner: &Owner,
        around: &Annotation,
    ) {
        Nested(self).visit_block(body);
        let of_trait = owner.implemented_trait().map(table::last_name);
        let is_foreign = of_trait.as_deref().is_some_and(table::is_foreign_trait);
        let block = if let Owner::Impl(block) = owner { Some(&**block) } else { None };
        let mut callee = self.plain_callee(block.map(owner_name), signature);
        let mut name = signature.ident.to_string();

        let solver = attributes.iter().find(|own| is_attribute(own, "solver")).map(solver_options);
        let solver = solver.map(|options| (options, Surroundings::default()));
        if let Some((options, surroundings)) =
            solver.or_else(|| annotation(attributes, Some(signature), around))
        {
            let written =
                Written { attributes, visibility: &Visibility::Inherited, signature, body: Some(body) };
            callee.is_annotated = true;
            if let Ok(function) = Function::new(&written, options, owner.clone(), &surroundings) {
                name = function.base.to_string();
                callee.takes =
                    obstacle(&function).is_none().then(|| function.parameters.iter().map(takes).collect());
                callee.signature = signature_mentions(&function, self.file);
                (callee.body, callee.solves) =
                    (mentions_in(body, self.file), function.options.solver.is_some());
            }
        }
        // Direct code reaches these by their types, and does not ask.
        let is_implicit = match is_foreign {
            true => Elementwise::named(name.trim_end_matches("_assign")).is_some(),
            false => callee.has_receiver && table::is_transparent(&name, callee.parameters - 1),
        };
        if is_implicit && callee.is_annotated && callee.takes.is_none() {
            let operands = is_foreign.then_some(&signature.inputs);
            let types = owner.self_type();
            self.found.lacking.extend(mentions_in(&quote::quote!(#types #operands), self.file));
        }
        callee.is_annotated &= !is_foreign;
        self.found.callees.entry(name).or_default().push(callee);
    }
}

/// Reads the items inside a function.
struct Nested<'a>(&'a mut Reader);

impl Visit<'_> for Nested<'_> {
    fn visit_stmt(&mut self, statement: &Stmt) {
        match statement {
            Stmt::Item(item) => self.0.item(item, &None),
            _ => visit::visit_stmt(self, statement),
        }
    }
}

/// See [`Callee::owner`].
fn owner_name(block: &ItemImpl) -> String {
    let name = type_path(spelling::referent(&block.self_ty)).map(table::last_name).unwrap_or_default();
    let is_open = block.generics.type_params().any(|own| own.ident == name) || table::is_container(&name);
    if is_open || !name.starts_with(char::is_uppercase) { String::new() } else { name }
}

fn takes(parameter: &Parameter) -> Takes {
    if parameter.active && !table::is_discrete(&parameter.ty) { Takes::Lifted } else { Takes::Plain }
}

/// What an item is annotated with, by its own attributes or by the item around it.
fn annotation(attributes: &[Attribute], signature: Option<&Signature>, around: &Annotation) -> Annotation {
    let (inherited, surroundings) = around.clone().unwrap_or_default();
    let options = own_options(&mut attributes.to_vec(), &inherited, signature).ok()??;
    (around.is_some() || !options.is_implicit).then_some((options, surroundings))
}

fn solver_options(attribute: &Attribute) -> Options {
    let mut shared = Options::default();
    let parse = |input: ParseStream| crate::solver::options::Options::parse(input, &mut shared);
    let own = attribute.meta.require_list().and_then(|list| parse.parse2(list.tokens.clone()));
    shared.solver = Some(own.map(Rc::new));
    shared
}
