//! Standard types and traits, and what can be told of a type from how it is written.

use syn::{GenericArgument, Path, PathArguments, Type};

use super::own::gathered_bounds;
use super::{among, is_standard};

/// Whether the type is plainly discrete: integers, `bool`, `char`, text, or containers of them.
pub fn is_discrete(ty: &Type) -> bool {
    match ty {
        Type::Array(array) => is_discrete(&array.elem),
        Type::Slice(slice) => is_discrete(&slice.elem),
        Type::Reference(reference) => is_discrete(&reference.elem),
        Type::Group(group) => is_discrete(&group.elem),
        Type::Paren(paren) => is_discrete(&paren.elem),
        Type::Tuple(tuple) => tuple.elems.iter().all(is_discrete),
        Type::Never(_) => true,
        Type::Path(path) if path.qself.is_none() => {
            let name = last_name(&path.path);
            let element = element_position(&name).and_then(|at| type_arguments(&path.path).nth(at));
            is_discrete_name(&name) || element.is_some_and(is_discrete)
        }
        _ => false,
    }
}

/// Whether a standard type of this name has no floats.
pub fn is_discrete_name(name: &str) -> bool {
    is_integer(name)
        || is_standard(
            name,
            "bool char str String Ordering PathBuf HashSet BTreeSet PhantomData Formatter Axis Ix Ix1 Ix2 Ix3
             Ix4 IxDyn",
        )
}

/// Whether an active type of `std`, `num` or `nalgebra` has a field of this name.
pub fn is_foreign_field(name: &str) -> bool {
    among(name, "start end re im x y z w a b coords")
}

/// Whether it names a primitive integer.
pub fn is_integer(name: &str) -> bool {
    among(name, "u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize")
}

/// Whether it names `num`'s complex numbers.
pub fn is_complex(name: &str) -> bool {
    is_standard(name, "Complex Complex32 Complex64")
}

/// Whether it names a primitive float.
pub fn is_float(name: &str) -> bool {
    name == "f64" || name == "f32"
}

/// Whether it names a standard type that is lifted by lifting its element type.
pub fn is_container(name: &str) -> bool {
    element_position(name).is_some()
}

/// Which type argument of a standard container is its element.
pub fn element_position(name: &str) -> Option<usize> {
    const SEQUENCES: &str =
        "Vec VecDeque Option Box Rc Arc Cow Complex Range RangeInclusive Cell RefCell Iter IterMut
        IntoIter Chunks ChunksExact Windows Array ArrayRef ArcArray OwnedRepr";
    if is_standard(name, SEQUENCES)
        || is_standard(without_rank(name), "Array ArrayRef")
        || is_view(name)
        || is_result(name)
    {
        Some(0)
    } else {
        is_standard(name, "HashMap BTreeMap").then_some(1)
    }
}

/// Whether it names an `ndarray` view, whose lifetime is often left unwritten.
pub fn is_view(name: &str) -> bool {
    without_rank(name) == "ArrayView" || is_mutable_view(name)
}

/// Whether it names a mutable `ndarray` view.
pub fn is_mutable_view(name: &str) -> bool {
    without_rank(name) == "ArrayViewMut"
}

fn without_rank(name: &str) -> &str {
    name.strip_suffix(['0', '1', '2', '3', '4', '5', '6', 'D']).unwrap_or(name)
}

/// Whether it names `Result`, or what is usually an alias of it.
pub fn is_result(name: &str) -> bool {
    name == "Result" || name == "Fallible"
}

/// Whether a type with this bound is a float.
pub fn is_float_trait(name: &str) -> bool {
    among(name, "Float NdFloat") || gathered_bounds(name) == Some(true)
}

/// Whether a type with this bound is called.
pub fn is_callable_trait(name: &str) -> bool {
    is_standard(name, "Fn FnMut FnOnce")
}

/// Whether a type with this bound may hold active values, but has no plain counterpart to convert from.
pub fn is_borrowing_trait(name: &str) -> bool {
    is_standard(
        name,
        "Iterator IntoIterator ExactSizeIterator DoubleEndedIterator AsRef AsMut Borrow Deref Data DataMut RawData",
    )
}

/// Whether a type with this bound has no floats.
pub fn is_discrete_trait(name: &str) -> bool {
    is_standard(name, "Dimension RemoveAxis IntoDimension ShapeBuilder PrimInt Hash Rng RngCore Write Error")
}

/// Whether it names a standard trait or a set of such bounds, as opposed to one that the user has annotated.
pub fn is_foreign_trait(name: &str) -> bool {
    is_float_trait(name)
        || is_callable_trait(name)
        || is_borrowing_trait(name)
        || is_discrete_trait(name)
        || is_lifted_foreign_trait(name)
        || gathered_bounds(name).is_some()
        || is_standard(
            name,
            "Copy Clone Debug Display LowerExp Default PartialEq Eq PartialOrd Ord Send Sync Sized Unpin Any Drop
             TryInto ToString FromStr FloatConst FloatCore Num NumCast NumAssign NumAssignOps NumOps
             NumRef Signed FromPrimitive ToPrimitive ScalarOperand LinalgScalar Differentiable Serialize
             Deserialize",
        )
}

/// Whether it names the trait of an arithmetic operator.
pub fn is_operator_trait(name: &str) -> bool {
    among(name.strip_suffix("Assign").unwrap_or(name), "Add Sub Mul Div Rem Neg BitXor BitAnd BitOr")
}

/// Whether an impl of this standard trait is lifted. The others are left alone, or come from the derive.
pub fn is_lifted_foreign_trait(name: &str) -> bool {
    is_operator_trait(name)
        || is_standard(
            name,
            "Index IndexMut From Into TryFrom Sum Product Deref DerefMut AsRef AsMut Iterator IntoIterator
             FromIterator Extend Zero One Inv",
        )
}

/// The variant of `Option` or `Result` that a path names. The user's enums may have a `None` or an `Err` too.
pub fn standard_variant(path: &Path) -> Option<&'static str> {
    let mut names = path.segments.iter().rev().map(|segment| segment.ident.to_string());
    let (last, owner) = (names.next()?, names.next());
    let is_own = owner.is_some_and(|owner| super::own::is_own_type(&owner));
    ["Some", "None", "Ok", "Err"].into_iter().find(|name| *name == last && !is_own)
}

/// The last name of a path.
pub fn last_name(path: &Path) -> String {
    path.segments.last().map_or_else(String::new, |segment| segment.ident.to_string())
}

/// The type arguments of a path's last segment.
pub fn type_arguments(path: &Path) -> impl Iterator<Item = &Type> {
    let arguments = match path.segments.last().map(|segment| &segment.arguments) {
        Some(PathArguments::AngleBracketed(arguments)) => Some(&arguments.args),
        _ => None,
    };
    arguments.into_iter().flatten().filter_map(|argument| match argument {
        GenericArgument::Type(ty) => Some(ty),
        _ => None,
    })
}
