//! The items of `costate` itself and of the crates that it covers, and the paths that lead to them. Their rules are
//! generic in their floats, so direct code uses them at second order as it does at first.

use super::definitions::{Definitions, Import};
use super::mention::Mention;
use crate::table::{self, among};

/// The crates of which every type has second-order code, if it has first-order code.
const CRATES: &str = "std core alloc costate ndarray num_traits num_complex";

/// Each module of `costate` that has intrinsics, with its functions and its types.
const MODULES: [(&str, &str, &str); 4] = [
    (
        "linalg",
        "solve solve_spd lstsq cholesky inv inv_spd det log_det eigh svd discrete_lyapunov quadratic_form
         inverse_quadratic_form",
        "Lu Cholesky Qr",
    ),
    (
        "blas",
        "asum axpy copy dot nrm2 scal swap rot rotg rotm rotmg gbmv gemv ger sbmv spmv spr spr2 symv syr syr2 tbmv
         tbsv tpmv tpsv trmv trsv gemm symm syr2k syrk trmm trsm",
        "Diag Side Trans Uplo",
    ),
    ("special", "ln_gamma erf erfc softplus log_sum_exp", ""),
    ("sparse", "", "Matrix"),
];

/// What stands for a module where `nalgebra`'s factorizations are meant.
pub const FACTORS: &str = "nalgebra::linalg";

/// The methods that make those. They have hidden names along a direction.
pub const FACTORING: &str = "lu cholesky";

/// The methods of those types that take lifted operands under their own names.
const METHODS: [(&str, &str); 4] = [
    (FACTORS, "solve try_inverse inverse l unpack determinant ln_determinant"),
    (
        "nalgebra",
        "dot cross tr_mul component_mul component_div normalize norm_squared magnitude magnitude_squared trace
         diagonal determinant try_inverse clone_owned unscale",
    ),
    ("linalg", "solve solve_transposed log_det l u q r permutation"),
    ("sparse", "dot solve solve_spd to_dense"),
];

/// Whether a module's types have such a method.
pub fn has_method(module: &str, name: &str) -> bool {
    METHODS.iter().any(|(own, names)| *own == module && among(name, names))
}

/// Whether any type of those modules has a method of this name with derivatives.
pub fn is_runtime_method(name: &str) -> bool {
    among(name, FACTORING) || name == "row_starts" || METHODS.iter().any(|(_, names)| among(name, names))
}

/// Whether `nalgebra`'s vectors or matrices have a field of this name, such as `x` or `m12`.
pub fn is_coordinate(name: &str) -> bool {
    let is_entry =
        |indices: &str| indices.len() == 2 && indices.chars().all(|index| ('1'..='6').contains(&index));
    among(name, "x y z w a b") || name.strip_prefix('m').is_some_and(is_entry)
}

/// The module of `costate` that a full path leads into, and the rest of the path.
pub fn in_module(path: &[String]) -> Option<(&'static str, &[String])> {
    let [root, module, rest @ ..] = path else { return None };
    let known = MODULES.iter().find(|(own, ..)| root == "costate" && own == module)?;
    Some((known.0, rest))
}

impl Definitions {
    /// The full path of what a name stands for in a file, if that is surely in another crate.
    pub fn imported(&self, name: &str, file: usize) -> Option<Vec<String>> {
        let mention = Mention::new(name, file);
        let mut defined = self.data_of(&mention).into_iter().map(|data| data.file).collect::<Vec<_>>();
        defined.extend(self.functions_of(&mention).into_iter().map(|callee| callee.file));
        let imports = self.imports_of(&mention);
        let foreign: Vec<_> = imports.iter().filter(|own| !self.is_module(own.root())).collect();
        defined.extend(self.modules.get(name).into_iter().flatten());
        let is_elsewhere = !defined.is_empty();
        match foreign[..] {
            _ if defined.contains(&file) => None,
            [first, ..] => (foreign.iter().all(|own| own.path == first.path)
                && (first.file == file || !is_elsewhere))
                .then(|| first.path.clone()),
            [] if among(name, CRATES) => Some(vec![name.to_owned()]),
            [] => self.globbed(name, file).filter(|_| imports.iter().all(|own| own.file != file)),
        }
    }

    /// The same for a name that a glob of one of `costate`'s modules brings.
    fn globbed(&self, name: &str, file: usize) -> Option<Vec<String>> {
        self.imports.iter().filter(|own| own.name == "*" && own.file == file).find_map(|glob| {
            let (module, _) = in_module(&glob.path).filter(|(_, rest)| rest.len() == 1)?;
            let has = |(own, functions, types): &(&str, &str, &str)| {
                *own == module && (among(name, functions) || among(name, types))
            };
            MODULES.iter().any(has).then(|| ["costate", module, name].map(str::to_owned).into())
        })
    }

    /// Whether a name is surely one of a crate that the runtime covers.
    pub fn is_covered(&self, mention: &Mention) -> bool {
        let first = mention.root.as_ref().unwrap_or(&mention.name);
        table::is_float(first)
            || self.is_of_nalgebra(mention)
            || self.is_among_nalgebras(mention, "LU Cholesky Dyn Const U1 U2 U3 U4 U5 U6")
            || self.imported(first, mention.file).is_some_and(|path| among(&path[0], CRATES))
    }

    /// Whether a name is surely one of a crate that has no derivatives, so that no value of its type is ever lifted.
    pub fn is_of_plain_crate(&self, mention: &Mention) -> bool {
        let first = mention.root.as_ref().unwrap_or(&mention.name);
        match self.imported(first, mention.file) {
            Some(path) => self.is_plain_crate(&path[0]),
            None => mention.root.is_some() && !self.is_module(first) && self.is_plain_crate(first),
        }
    }

    fn is_plain_crate(&self, name: &str) -> bool {
        name != "nalgebra" && !among(name, CRATES) && self.plain_crates.contains(name)
    }

    /// Whether a name may be that of an item of another crate that has derivatives.
    pub fn may_be_of_a_dependent(&self, mention: &Mention) -> bool {
        let is_dependent = |root: &str| {
            let is_known = among(root, CRATES)
                || root == "nalgebra"
                || MODULES.iter().any(|(module, ..)| *module == root)
                || table::is_float(root)
                || table::is_discrete_name(root);
            root.starts_with(char::is_lowercase)
                && !is_known
                && !self.is_module(root)
                && !self.is_plain_crate(root)
        };
        let imports =
            self.imports_of(&Mention::new(mention.root.as_ref().unwrap_or(&mention.name), mention.file));
        let mut globs = self.imports.iter().filter(|own| own.name == "*" && own.file == mention.file);
        match &mention.root {
            _ if !imports.is_empty() => imports.iter().any(|own| is_dependent(own.root())),
            Some(root) => is_dependent(root),
            None => {
                globs.any(|own| is_dependent(own.root()))
                    && self.data_of(mention).is_empty()
                    && self.functions_of(mention).is_empty()
            }
        }
    }

    /// Whether a name is that of a vector or a matrix of `nalgebra`.
    pub fn is_of_nalgebra(&self, mention: &Mention) -> bool {
        let is_from_there = |own: &&Import| own.root() == "nalgebra" || self.is_module(own.root());
        table::nalgebra::is_type(&mention.name)
            && self.data_of(mention).is_empty()
            && self.imports_of(mention).iter().all(is_from_there)
    }

    /// Whether a name is one of these, which other crates have too, and comes from `nalgebra`.
    fn is_among_nalgebras(&self, mention: &Mention, names: &str) -> bool {
        let first = mention.root.as_ref().unwrap_or(&mention.name);
        let is_globbed = || {
            let is_glob =
                |own: &Import| own.name == "*" && own.file == mention.file && own.root() == "nalgebra";
            self.data_of(mention).is_empty()
                && self.imports_of(mention).is_empty()
                && self.imports.iter().any(is_glob)
        };
        among(&mention.name, names)
            && table::nalgebra::is_asked_for()
            && self
                .imported(first, mention.file)
                .map_or_else(|| first == "nalgebra" || is_globbed(), |path| path[0] == "nalgebra")
    }

    /// The module of `costate` that a name may be, or be in; or `nalgebra`, or [`FACTORS`].
    pub fn library_module(&self, mention: &Mention) -> Option<&'static str> {
        if self.is_of_nalgebra(mention) {
            return Some("nalgebra");
        } else if self.is_among_nalgebras(mention, "LU Cholesky") {
            return Some(FACTORS);
        }
        let path = self.imported(mention.root.as_ref().unwrap_or(&mention.name), mention.file);
        let by_name =
            MODULES.iter().find(|(module, _, types)| *module == mention.name || among(&mention.name, types));
        match path.as_deref() {
            Some([root]) if root == "costate" => by_name.map(|own| own.0),
            Some(path) => in_module(path).map(|(module, _)| module),
            None => by_name
                .filter(|_| mention.root.is_some() && self.data_of(mention).is_empty())
                .map(|own| own.0),
        }
    }
}
