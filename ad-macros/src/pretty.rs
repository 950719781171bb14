//! Formats generated code for a person to read.

use proc_macro2::TokenStream;
use syn::visit_mut::VisitMut;
use syn::{Attribute, File, ImplItem, ItemImpl};

use crate::function::Function;

/// The lifted form and `__forward` among a function's `items`, without attributes or the runtime's path.
pub fn derivative_bodies(function: &Function, items: &TokenStream) -> String {
    struct Trim(Vec<syn::Ident>);
    impl VisitMut for Trim {
        fn visit_attributes_mut(&mut self, attributes: &mut Vec<Attribute>) {
            attributes.clear();
        }
        fn visit_item_impl_mut(&mut self, block: &mut ItemImpl) {
            let is_shown =
                |item: &ImplItem| matches!(item, ImplItem::Fn(member) if self.0.contains(&member.sig.ident));
            block.items.retain(is_shown);
            syn::visit_mut::visit_item_impl_mut(self, block);
        }
    }
    let Ok(mut file) = syn::parse2::<File>(items.clone()) else { return items.to_string() };
    let names = vec![
        crate::members::lifted::body_name(function),
        function.member_name("forward"),
        function.name.clone(),
    ];
    Trim(names).visit_file_mut(&mut file);
    prettyplease::unparse(&file).replace("::costate::__private::", "")
}
