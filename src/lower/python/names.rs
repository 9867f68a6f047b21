//! What the text of a module says about its global names.

use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::syntax::python::{
    Argument, ArgumentKind, BoundTo, ExprId, ExprKind, Module, Name, Place, ScopeId, ScopeKind,
    StatementKind,
};

/// The built-in exceptions of every Python from 3.8 on.
const EXCEPTIONS: &str = "ArithmeticError AssertionError AttributeError BaseException \
    BlockingIOError BrokenPipeError BufferError BytesWarning ChildProcessError \
    ConnectionAbortedError ConnectionError ConnectionRefusedError ConnectionResetError \
    DeprecationWarning EOFError EnvironmentError Exception FileExistsError FileNotFoundError \
    FloatingPointError FutureWarning GeneratorExit IOError ImportError ImportWarning \
    IndentationError IndexError InterruptedError IsADirectoryError KeyError KeyboardInterrupt \
    LookupError MemoryError ModuleNotFoundError NameError NotADirectoryError NotImplementedError \
    OSError OverflowError PendingDeprecationWarning PermissionError ProcessLookupError \
    RecursionError ReferenceError ResourceWarning RuntimeError RuntimeWarning StopAsyncIteration \
    StopIteration SyntaxError SyntaxWarning SystemError SystemExit TabError TimeoutError TypeError \
    UnboundLocalError UnicodeDecodeError UnicodeEncodeError UnicodeError UnicodeTranslateError \
    UnicodeWarning UserWarning ValueError Warning ZeroDivisionError";

/// Their other built-ins.
const BUILTINS: &str = "Ellipsis NotImplemented abs all any ascii bin bool breakpoint bytearray \
    bytes callable chr classmethod compile complex delattr dict dir divmod enumerate eval exec \
    filter float format frozenset getattr globals hasattr hash hex id input int isinstance \
    issubclass iter len list locals map max memoryview min next object oct open ord pow print \
    property range repr reversed round set setattr slice sorted staticmethod str sum super tuple \
    type vars zip";

/// Those that only some versions or set-ups have.
const OCCASIONAL: &str = "BaseExceptionGroup EncodingWarning ExceptionGroup \
    PythonFinalizationError WindowsError aiter anext copyright credits exit help license quit";

/// How many aliases, attributes and calls a dotted name is followed through.
const LONGEST_PATH: usize = 12;
/// A variable with more bindings than this is taken for no alias.
const MOST_BINDINGS: usize = 3;

/// Whether each name of the first two lists is an exception.
static EVERYWHERE: LazyLock<FxHashMap<&str, bool>> = LazyLock::new(|| {
    EXCEPTIONS
        .split(' ')
        .map(|name| (name, true))
        .chain(BUILTINS.split(' ').map(|name| (name, false)))
        .collect()
});

pub fn is_builtin_exception(name: &str) -> bool {
    EVERYWHERE.get(name) == Some(&true)
}

/// Whether any Python has it.
pub fn may_be_builtin(name: &str) -> bool {
    EVERYWHERE.contains_key(name) || OCCASIONAL.split(' ').any(|known| known == name)
}

/// The globals of two versions of a module.
pub struct Globals<'a> {
    pub modules: [&'a Module; 2],

    /// The names that each imports or defines, outside any `if` or `try`.
    unconditional: [FxHashSet<&'a str>; 2],
    /// The names of each that can stand for what they import.
    imports: [FxHashMap<&'a str, ImportPath<'a>>; 2],
}

/// A package, or the dots of a relative import, and then the attributes.
type ImportPath<'a> = Vec<&'a str>;

impl<'a> Globals<'a> {
    pub fn new(modules: [&'a Module; 2]) -> Self {
        let unconditional: [FxHashSet<&str>; 2] =
            modules.map(|module| unconditional_names(module).collect());
        let paths = [0, 1].map(|side| {
            let names = unconditional[side].iter();
            FxHashMap::from_iter(
                names.filter_map(|&name| Some((name, import_path(modules[side], name)?))),
            )
        });
        // What is imported twice, or assigned to, may have had two values.
        let mut counts = [FxHashMap::<_, usize>::default(), FxHashMap::default()];
        (0..2).for_each(|side| {
            paths[side].values().for_each(|path| *counts[side].entry(path).or_default() += 1)
        });
        let is_doubtful = |path: &ImportPath| {
            let is_assigned =
                |part: &&str| modules.iter().any(|it| it.attribute_stores.contains_key(*part));
            path.len() > 1 && counts.iter().any(|it| it.get(path) > Some(&1))
                || path[1..].iter().any(is_assigned)
        };
        // A name that means something else in the other version stays a name, so that it still equals itself.
        let imports = [0, 1].map(|side| {
            let is_foreign = |name: &str| {
                modules[1 - side].scopes.values().all(|it| !it.variables.contains_key(name))
            };
            let mut own = paths[side].clone();
            own.retain(|name, path| {
                (paths[1 - side].get(name) == Some(path) || is_foreign(name)) && !is_doubtful(path)
            });
            own
        });
        Self { modules, unconditional, imports }
    }

    /// Where the stable global `name` comes from, so that `from a import f` gives the `a.f` of `import a`.
    pub fn import(&self, name: &str, side: usize) -> Option<&[&'a str]> {
        self.imports[side].get(name).map(Vec::as_slice)
    }

    /// Whether `stable-callees` says that it is never rebound: it is built in, imported or defined, or
    /// else it is called and nothing in the file assigns it.
    pub fn is_stable(&self, name: &str) -> bool {
        let mut bindings =
            self.modules.iter().flat_map(|it| it.bindings(name, ScopeId::MODULE)).peekable();
        if bindings.peek().is_none() {
            return EVERYWHERE.contains_key(name)
                || self.modules.iter().any(|it| it.callees.contains(name));
        }
        bindings
            .all(|binding| matches!(binding.value, BoundTo::Definition(_) | BoundTo::Import(..)))
    }

    pub fn is_bound(&self, name: &str) -> bool {
        self.modules.iter().any(|module| !module.bindings(name, ScopeId::MODULE).is_empty())
    }

    /// Whether it is built in, and neither version can mean anything else by it.
    pub fn is_builtin(&self, name: &str) -> bool {
        EVERYWHERE.contains_key(name) && !self.is_bound(name)
    }

    /// Whether a stable name is there, even where it is not called.
    pub fn exists(&self, name: &str, side: usize) -> bool {
        EVERYWHERE.contains_key(name) || self.unconditional[side].contains(name)
    }
}

/// The names that `module` imports or defines, outside any `if` or `try`.
fn unconditional_names(module: &Module) -> impl Iterator<Item = &str> {
    let targets = module.body.iter().flat_map(|statement| match &statement.kind {
        StatementKind::Define { target, .. } => vec![*target],
        StatementKind::Import(imports) => imports.iter().map(|it| it.1).collect(),
        StatementKind::ImportFrom { names, .. } => names.iter().map(|it| it.1).collect(),
        _ => Vec::new(),
    });
    targets.filter_map(|target| name_of(module, target)).map(|name| &**name)
}

/// `None` unless all that bind the global `name` import the same thing.
fn import_path<'a>(module: &'a Module, name: &str) -> Option<ImportPath<'a>> {
    let mut paths = module.bindings(name, ScopeId::MODULE).iter().map(|binding| {
        let BoundTo::Import(path, loaded) = &binding.value else { return None };
        let (dots, rest) = path.split_at(loaded.len() - loaded.trim_start_matches('.').len());
        Some(Vec::from_iter([dots].into_iter().chain(rest.split('.')).filter(|it| !it.is_empty())))
    });
    let first = paths.next()??;
    (!module.has_wildcard_import && paths.all(|other| other.as_ref() == Some(&first)))
        .then_some(first)
}

pub fn name_of(module: &Module, expression: ExprId) -> Option<&Name> {
    if let ExprKind::Name(name, _) = module.kind(expression) { Some(name) } else { None }
}

/// The name that `expression` is, if nothing in the file binds it.
pub fn builtin(module: &Module, expression: ExprId) -> Option<&str> {
    let ExprKind::Name(name, scope) = module.kind(expression) else { return None };
    module.bindings_seen(name, *scope).is_empty().then_some(name)
}

/// The name at the start of `a.b.c`.
pub fn root(module: &Module, mut expression: ExprId) -> Option<ExprId> {
    while let ExprKind::Attribute(object, _) = module.kind(expression) {
        expression = *object;
    }
    name_of(module, expression).map(|_| expression)
}

/// Whether `a.b` is a module inside a package, as far as the imports show.
pub fn is_submodule(module: &Module, expression: ExprId) -> bool {
    let Some(ExprKind::Name(name, scope)) = root(module, expression).map(|it| module.kind(it))
    else {
        return false;
    };
    let bindings = module.bindings_seen(name, *scope);
    let is_import = |value: &BoundTo| matches!(value, BoundTo::Import(..));
    if module.resolve(name, *scope) == Place::Class
        || !bindings.iter().any(|it| is_import(&it.value))
    {
        return false;
    }
    let path = path(module, expression);
    let is_loaded = |value: &BoundTo| matches!(value, BoundTo::Import(_, loaded) if format!("{loaded}.").starts_with(&format!("{path}.")));
    matches!(path.as_str(), "os.path" | "numpy.random")
        || bindings.iter().any(|it| is_loaded(&it.value))
}

/// What `expression` is, through imports and aliases: `numpy.random.default_rng().choice`. It starts
/// with `?` where the object is not known, and with `builtins` where nothing binds the name.
pub fn path(module: &Module, expression: ExprId) -> String {
    path_within(module, expression, LONGEST_PATH).unwrap_or_else(|| "?".to_owned())
}

fn path_within(module: &Module, expression: ExprId, steps: usize) -> Option<String> {
    let inner = |expression| path_within(module, expression, steps.checked_sub(1)?);
    // Following each of several values would branch, so that takes more steps.
    let among = |count: usize, value| path_within(module, value, steps.checked_sub(count * count)?);
    match module.kind(expression) {
        ExprKind::Name(name, scope) => {
            let bindings = module.bindings_seen(name, *scope);
            if bindings.is_empty() {
                return Some(format!("builtins.{name}"));
            }
            let is_alias = bindings.iter().any(|it| matches!(it.value, BoundTo::Expression(_)));
            agreed(bindings.iter().map(|binding| match &binding.value {
                _ if is_alias && bindings.len() > MOST_BINDINGS => None,
                BoundTo::Import(path, _) => Some(path.to_string()),
                BoundTo::Expression(value) => among(bindings.len(), *value),
                _ => None,
            }))
        }
        ExprKind::Attribute(object, name) => {
            let stored = || {
                let is_self =
                    name_of(module, *object).is_some_and(|it| matches!(&**it, "self" | "cls"));
                let stores = module
                    .attribute_stores
                    .get(name)
                    .filter(|it| is_self && it.len() <= MOST_BINDINGS)?;
                agreed(stores.iter().map(|&value| among(stores.len(), value?)))
                    .filter(|it| !it.starts_with('?'))
            };
            let named = |object: String| format!("{object}.{name}");
            Some(inner(*object).map(named).or_else(stored).unwrap_or_else(|| format!("?.{name}")))
        }
        ExprKind::Call(callee, _) => Some(inner(*callee)? + "()"),
        _ => None,
    }
}

fn agreed(mut paths: impl Iterator<Item = Option<String>>) -> Option<String> {
    let first = paths.next()??;
    paths.all(|other| other.as_ref() == Some(&first)).then_some(first)
}

/// What `expression` is, if it lets code see the variables of a running function.
pub fn introspection(module: &Module, expression: ExprId) -> Option<&str> {
    match module.kind(expression) {
        ExprKind::Attribute(_, name) => match &**name {
            "_getframe" | "_current_frames" | "currentframe" | "f_locals" | "f_back"
            | "gi_frame" | "cr_frame" | "ag_frame" | "getargvalues" | "set_trace" => Some(name),
            "eval" | "exec" | "locals" | "vars" | "dir" | "stack" | "trace" => {
                looks_at_frames(&path(module, expression)).then_some(name)
            }
            _ => None,
        },
        ExprKind::Name(name, scope) => {
            let bindings = module.bindings_seen(name, *scope);
            let is_alias = |value: &BoundTo| match value {
                BoundTo::Import(path, _) => looks_at_frames(path),
                BoundTo::Expression(value) if root(module, *value).is_some() => {
                    looks_at_frames(&path(module, *value))
                }
                _ => false,
            };
            let is_global = || !matches!(module.resolve(name, *scope), Place::Local(_));
            // As in `from pygame import locals`.
            let is_replaced = || {
                bindings
                    .iter()
                    .all(|it| matches!(it.value, BoundTo::Import(..) | BoundTo::Definition(_)))
                    && bindings.len() <= MOST_BINDINGS
                    && module
                        .enclosing(*scope)
                        .any(|it| module.scopes[it].kind == ScopeKind::Function)
                    && unconditional_names(module).any(|it| it == &**name)
            };
            let is_builtin = matches!(&**name, "eval" | "exec" | "locals" | "breakpoint")
                && is_global()
                && !is_replaced();
            (is_builtin
                || bindings.len() <= MOST_BINDINGS && bindings.iter().any(|it| is_alias(&it.value)))
            .then_some(name)
        }
        _ => None,
    }
}

/// Whether it is a call of `eval` or `exec` with a dict for the names, so that it sees no frame's.
pub fn has_own_namespace(module: &Module, callee: ExprId, arguments: &[Argument]) -> bool {
    let is_dict = |expression| match module.kind(expression) {
        ExprKind::Dictionary(_) | ExprKind::Comprehension(_) => true,
        ExprKind::Call(callee, _) => matches!(builtin(module, *callee), Some("dict" | "globals")),
        ExprKind::Attribute(_, name) => &**name == "__dict__",
        _ => false,
    };
    let holds_dict = |expression| match module.kind(expression) {
        ExprKind::Name(name, scope) if let Place::Local(owner) = module.resolve(name, *scope) => {
            module
                .bindings(name, owner)
                .iter()
                .all(|it| matches!(it.value, BoundTo::Expression(value) if is_dict(value)))
        }
        _ => is_dict(expression),
    };
    matches!(builtin(module, callee), Some("eval" | "exec"))
        && matches!(arguments, [text, names, ..] if [text, names].iter().all(|it| it.kind == ArgumentKind::Positional) && holds_dict(names.value))
}

fn looks_at_frames(path: &str) -> bool {
    let name = path.strip_prefix("builtins.").unwrap_or(path);
    name.len() < path.len()
        && matches!(name, "eval" | "exec" | "locals" | "vars" | "dir" | "breakpoint" | "super")
        || matches!(
            name,
            "sys._getframe"
                | "inspect.currentframe"
                | "inspect.stack"
                | "inspect.trace"
                | "pdb.set_trace"
        )
}
