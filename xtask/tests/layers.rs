//! Checks that no two modules of a crate import each other, directly or through others, and that
//! the folders of `cbf` keep their order.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use syn::visit::Visit;
use syn::{Item, UseTree};

type Name = Vec<String>;
type Graph = BTreeMap<Name, BTreeSet<Name>>;

/// The folders of `cbf`. Each imports only from those of earlier rows.
const FOLDERS_OF_CBF: [&[&str]; 7] =
    [&["base"], &["io"], &["array"], &["file"], &["formats"], &["sweep"], &["cursor", "jobs"]];

/// The paths that one file names.
#[derive(Default)]
struct Module {
    /// The paths that its code uses.
    uses: Vec<Name>,
    /// The names that it re-exports, each with its path.
    exports: BTreeMap<String, Name>,
}

fn flatten(tree: &UseTree, prefix: &[String], found: &mut Vec<Name>) {
    let with = |name: &syn::Ident| [prefix, &[name.to_string()]].concat();
    match tree {
        UseTree::Path(path) => flatten(&path.tree, &with(&path.ident), found),
        UseTree::Name(name) => found.push(with(&name.ident)),
        UseTree::Rename(rename) => found.push(with(&rename.ident)),
        UseTree::Glob(_) => found.push(prefix.to_vec()),
        UseTree::Group(group) => group.items.iter().for_each(|tree| flatten(tree, prefix, found)),
    }
}

impl Visit<'_> for Module {
    fn visit_item(&mut self, item: &Item) {
        match item {
            Item::Mod(inner) if inner.ident == "tests" => {}
            Item::Use(import) if matches!(import.vis, syn::Visibility::Inherited) => {
                flatten(&import.tree, &[], &mut self.uses)
            }
            Item::Use(export) => {
                let mut paths = Vec::new();
                flatten(&export.tree, &[], &mut paths);
                self.exports
                    .extend(paths.into_iter().map(|path| (path[path.len() - 1].clone(), path)));
            }
            _ => syn::visit::visit_item(self, item),
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.len() > 1 {
            self.uses.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        }
        syn::visit::visit_path(self, path);
    }
}

fn load(folder: &Path, name: &[String], modules: &mut BTreeMap<Name, Module>) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let stem = path.file_stem().unwrap().to_string_lossy().into_owned();
        let own = if ["mod", "lib", "main"].contains(&&*stem) {
            name.to_vec()
        } else {
            [name, &[stem]].concat()
        };
        if path.is_dir() {
            load(&path, &own, modules);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let file = syn::parse_file(&std::fs::read_to_string(&path).unwrap()).unwrap();
            modules.entry(own).or_default().visit_file(&file);
        }
    }
}

/// Returns the module that defines what a path names, if that is in this crate.
fn resolve(modules: &BTreeMap<Name, Module>, from: &[String], path: &[String]) -> Option<Name> {
    let mut at = from.to_vec();
    for (place, part) in path.iter().enumerate() {
        let child = [&at[..], std::slice::from_ref(part)].concat();
        let passed_on = modules[&at].exports.get(part);
        match &**part {
            "crate" => at.clear(),
            "super" => _ = at.pop(),
            "self" => {}
            _ if modules.contains_key(&child) => at = child,
            _ if place == 0 => return None,
            _ => return passed_on.map_or(Some(at.clone()), |path| resolve(modules, &at, path)),
        }
    }
    Some(at)
}

/// Returns the imports between files, and between the folders that hold them.
fn imports(source: &Path) -> Graph {
    let (mut modules, mut graph) = (BTreeMap::new(), Graph::new());
    load(source, &[], &mut modules);
    for (name, module) in &modules {
        for target in module
            .uses
            .iter()
            .filter_map(|path| resolve(&modules, name, path))
            .filter(|target| target != name)
        {
            let shared = name.iter().zip(&target).take_while(|(left, right)| left == right).count();
            if let (Some(from), Some(to)) = (name.get(..=shared), target.get(..=shared)) {
                let whole = |folder: &[String]| [folder, &["*".to_owned()]].concat();
                graph.entry(whole(from)).or_default().insert(whole(to));
            }
            graph.entry(name.clone()).or_default().insert(target);
        }
    }
    graph
}

/// Returns the modules that lie on a cycle, by removing all those that do not.
fn circles(mut graph: Graph) -> Vec<String> {
    loop {
        let is_on_way = |name: &Name| {
            graph[name].iter().any(|target| graph.contains_key(target))
                && graph.values().any(|targets| targets.contains(name))
        };
        match graph.keys().find(|name| !is_on_way(name)).cloned() {
            Some(name) => _ = graph.remove(&name),
            None => return graph.keys().map(|name| name.join("::")).collect(),
        }
    }
}

#[test]
fn a_circle_through_the_root_is_found() {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("lib", "pub use a::A;"),
        ("a", "use crate::b::B;"),
        ("b", "fn f(_: crate::A) {}"),
        ("c", "use crate::A;"),
    ];
    for (name, text) in files {
        std::fs::write(folder.path().join(name).with_extension("rs"), text).unwrap();
    }
    assert_eq!(circles(imports(folder.path())), ["a", "a::*", "b", "b::*"]);
}

#[test]
fn modules_import_one_way() {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    let crates =
        std::fs::read_dir(xtask.join("../crates")).unwrap().map(|entry| entry.unwrap().path());
    let found: Vec<_> = crates
        .chain([xtask.to_owned()])
        .map(|folder| (circles(imports(&folder.join("src"))), folder))
        .filter(|(names, _)| !names.is_empty())
        .collect();
    assert_eq!(found, []);
}

#[test]
fn the_folders_of_cbf_keep_their_order() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates/cbf/src");
    let row_of = |folder: &str| {
        let row = FOLDERS_OF_CBF.iter().position(|row| row.contains(&folder));
        row.unwrap_or_else(|| panic!("{folder} is not one of the folders of cbf"))
    };
    let mut breaches = Vec::new();
    for (module, targets) in imports(&source) {
        for target in targets {
            // The crate root only re-exports names, and is in no folder.
            let (Some(from), Some(to)) = (module.first(), target.first()) else { continue };
            if from != to && row_of(from) <= row_of(to) {
                breaches.push(format!("{} imports {}", module.join("::"), target.join("::")));
            }
        }
    }
    assert_eq!(breaches, [""; 0]);
}
