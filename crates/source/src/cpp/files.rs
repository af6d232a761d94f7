//! Finds the C++ files that a program reaches, and parses each once.

use crate::Context;
use rayon::prelude::*;
use roswright_cpp::ast;
use roswright_files::{normalised, read_lossy, shown_path};
use roswright_model::source::{FileId, Sources, Span};
use roswright_packages::{Code, Package};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::cell::OnceCell;
use std::hash::BuildHasher;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

const HEADER_EXTENSIONS: [&str; 8] = ["h", "hpp", "hh", "hxx", "ipp", "tpp", "inl", "cpp"];
const MAX_FILES_IN_PACKAGE: usize = 50_000;
/// Enough for the parser's limit on nesting.
const PARSER_STACK_BYTES: usize = 64 << 20;

/// What these libraries do is built in, also where the workspace holds their source.
const BUILT_IN_LIBRARIES: [&str; 10] = [
    "diagnostic_updater",
    "image_transport",
    "message_filters",
    "pluginlib",
    "rclcpp",
    "rclcpp_action",
    "rclcpp_components",
    "rclcpp_lifecycle",
    "tf2",
    "tf2_ros",
];

pub struct SourceFile {
    pub path: PathBuf,
    pub id: FileId,
    pub text: Arc<str>,
    pub package: Option<Rc<Package>>,
    /// As written.
    pub includes: Vec<String>,
    headers: OnceCell<Vec<Rc<SourceFile>>>,
    tree: OnceCell<Option<&'static ast::File>>,
    /// The hash of each word in it.
    words: OnceCell<FxHashSet<u64>>,
}

impl SourceFile {
    fn mentions(&self, text: &str) -> bool {
        memchr::memmem::find(self.text.as_bytes(), text.as_bytes()).is_some()
    }

    /// A quick test before a search. It may hold wrongly, and never fails wrongly.
    pub fn may_have_word(&self, word: &str) -> bool {
        let hash = |word: &str| FxBuildHasher.hash_one(word);
        let all_words = || {
            self.text
                .split(|letter| !is_in_word(letter))
                .filter(|word| !word.is_empty())
                .map(hash)
                .collect()
        };
        let words = self.words.get_or_init(all_words);

        // A name such as `operator()` or `~Node` is no single word.
        !word.chars().all(is_in_word) || words.contains(&hash(word))
    }

    /// `None` where the file is past a limit of the parser.
    pub fn tree(&self) -> Option<&'static ast::File> {
        *self
            .tree
            .get_or_init(|| roswright_cpp::parse_file(&self.text))
    }
}

/// A class that a macro registers for loading at run time.
pub struct Registration {
    pub class: String,
    pub span: Span,
}

/// A package's headers, by the names of their files.
type HeaderIndex = FxHashMap<std::ffi::OsString, Vec<PathBuf>>;

#[derive(Default)]
pub struct Files {
    by_path: FxHashMap<PathBuf, Option<Rc<SourceFile>>>,
    headers: FxHashMap<PathBuf, HeaderIndex>,
    dependencies: FxHashMap<PathBuf, Rc<[Rc<Package>]>>,
}

impl Files {
    pub fn open(
        &mut self,
        path: &Path,
        package: Option<&Rc<Package>>,
        sources: &mut Sources,
    ) -> Option<Rc<SourceFile>> {
        if let Some(known) = self.by_path.get(path) {
            return known.clone();
        }

        let file = read_lossy(path).ok().map(|text| {
            let id = sources.add_file(shown_path(path), &text);
            Rc::new(SourceFile {
                path: path.into(),
                id,
                text: sources.text(id).cloned().unwrap_or_default(),
                package: package.cloned(),
                includes: roswright_cpp::includes(&text),
                headers: OnceCell::new(),
                tree: OnceCell::new(),
                words: OnceCell::new(),
            })
        });
        self.by_path.insert(path.into(), file.clone());
        file
    }

    /// The sources of a target and of the libraries that it links, nearest first.
    pub fn sources_of(
        &mut self,
        package: &Rc<Package>,
        target: &str,
        sources: &mut Sources,
    ) -> Vec<Rc<SourceFile>> {
        let paths = package
            .linked_targets(target)
            .into_iter()
            .flat_map(|target| &target.sources);
        paths
            .filter_map(|path| self.open(path, Some(package), sources))
            .collect()
    }

    /// The sources of all the libraries of a package.
    pub fn libraries_of(
        &mut self,
        package: &Rc<Package>,
        sources: &mut Sources,
    ) -> Vec<Rc<SourceFile>> {
        let libraries = package.targets.iter().filter(|target| target.is_library);
        libraries
            .flat_map(|target| &target.sources)
            .filter_map(|path| self.open(path, Some(package), sources))
            .collect()
    }

    /// The files that a program starts from: those with its `main`, or those that name its class.
    pub fn roots(
        &mut self,
        package: &Rc<Package>,
        code: &Code,
        sources: &mut Sources,
    ) -> Vec<Rc<SourceFile>> {
        let (target, word) = match code {
            Code::Main { target } => (target, "main"),
            Code::Component { class, target, .. } => {
                (target, class.rsplit(':').next().unwrap_or(class))
            }
            _ => return Vec::new(),
        };
        let mut files = self.sources_of(package, target, sources);
        files.retain(|file| file.may_have_word(word) && has_word(&file.text, word));
        files
    }

    /// These files, and all that they include and that is at hand. Files in `seen` are left out.
    pub fn with_headers(
        &mut self,
        roots: Vec<Rc<SourceFile>>,
        seen: &mut FxHashSet<FileId>,
        context: &mut Context,
    ) -> Vec<Rc<SourceFile>> {
        let mut reached: Vec<_> = roots
            .into_iter()
            .filter(|file| seen.insert(file.id))
            .collect();
        let mut next = 0;
        while let Some(file) = reached.get(next).cloned() {
            next += 1;
            let find_all = || {
                file.includes
                    .iter()
                    .filter_map(|include| self.header(&file, include, context))
                    .collect()
            };
            let headers = file.headers.get_or_init(find_all);
            reached.extend(
                headers
                    .iter()
                    .filter(|header| seen.insert(header.id))
                    .cloned(),
            );
        }
        reached
    }

    fn header(
        &mut self,
        includer: &SourceFile,
        include: &str,
        context: &mut Context,
    ) -> Option<Rc<SourceFile>> {
        let include = Path::new(include);
        let first_part = include.iter().next()?.to_str()?;
        if include.extension().is_none() || BUILT_IN_LIBRARIES.contains(&first_part) {
            return None;
        }

        let beside = normalised(&includer.path.parent()?.join(include));
        if beside.is_file() {
            return self.open(&beside, includer.package.as_ref(), context.sources);
        }

        let Some(own) = &includer.package else {
            let in_sibling = normalised(&includer.path.parent()?.join("../include").join(include));
            return self.open(&in_sibling, None, context.sources);
        };
        let dependencies = self.dependencies.entry(own.folder.clone());
        let dependencies = dependencies
            .or_insert_with(|| {
                context
                    .builds
                    .with_dependencies(own, context.packages, context.sources)
                    .into()
            })
            .clone();
        let namesake = context
            .builds
            .named(first_part, context.packages, context.sources);

        for package in dependencies.iter().chain(&namesake) {
            // Another package offers only what is in its `include` folders.
            let is_offered = |path: &&PathBuf| {
                Rc::ptr_eq(package, own) || path.iter().any(|part| part == "include")
            };
            let nearness = |path: &&PathBuf| {
                path.iter()
                    .zip(&includer.path)
                    .take_while(|(left, right)| left == right)
                    .count()
            };

            let index = self
                .headers
                .entry(package.folder.clone())
                .or_insert_with(|| index_headers(&package.folder));
            let candidates = index.get(include.file_name()?).into_iter().flatten().rev();
            if let Some(path) = candidates
                .filter(|path| path.ends_with(include))
                .filter(is_offered)
                .max_by_key(nearness)
                .cloned()
            {
                return self.open(&path, Some(package), context.sources);
            }
        }
        None
    }

    /// Parses the roots of these programs, their headers, and the sources that are named like those headers.
    pub fn prepare(&mut self, programs: &[(Rc<Package>, Code)], context: &mut Context) {
        let mut seen = FxHashSet::default();
        let mut files = Vec::new();
        for (package, code) in programs {
            let roots = self.roots(package, code, context.sources);
            files.extend(self.with_headers(roots, &mut seen, context));
        }

        let mut namesakes = Vec::new();
        for header in &files {
            let Some(package) = &header.package else {
                continue;
            };
            let paths = package.targets.iter().flat_map(|target| &target.sources);
            for path in paths.filter(|path| path.file_stem() == header.path.file_stem()) {
                // A file that never names ROS is mostly an algorithm, which may not be needed at all.
                namesakes.extend(
                    self.open(path, Some(package), context.sources)
                        .filter(|file| file.text.contains("rclcpp")),
                );
            }
        }
        files.extend(self.with_headers(namesakes, &mut seen, context));
        parse_all(&files);
    }

    /// `None` where the target has sources that are not at hand.
    pub fn registrations(
        &mut self,
        package: &Rc<Package>,
        target: &str,
        macro_name: &str,
        context: &mut Context,
    ) -> Option<Vec<Registration>> {
        let targets = package.linked_targets(target);
        if targets.iter().all(|target| target.sources.is_empty())
            || targets.iter().any(|target| !target.has_all_sources)
        {
            return None;
        }

        let sources = self.sources_of(package, target, context.sources);
        let mut found = Vec::new();
        for file in self.with_headers(sources, &mut FxHashSet::default(), context) {
            if file.mentions("CLASS_LOADER_REGISTER_CLASS") {
                return None;
            }
            if !file.mentions(macro_name) {
                continue;
            }

            for (class, offset) in roswright_cpp::first_arguments(&file.text, macro_name) {
                // A macro of the project's own may register anything.
                let is_in_macro = |tree: &ast::File| {
                    tree.macros.iter().any(|defined| {
                        defined.name != macro_name && defines_at(tree, defined, offset)
                    })
                };
                if file.text.contains("#define") && file.tree().is_none_or(is_in_macro) {
                    return None;
                }
                let span = Span::new(file.id, offset..offset + class.len());
                found.push(Registration {
                    class: class.split_whitespace().collect(),
                    span,
                });
            }
        }
        Some(found)
    }
}

/// Whether an offset lies in the lines of a macro's definition.
fn defines_at(tree: &ast::File, defined: &ast::Macro, offset: usize) -> bool {
    let start = defined.name.as_ptr() as usize - tree.text.as_ptr() as usize;
    let between = tree.text.get(start..offset);
    between.is_some_and(|between| between.matches('\n').count() == between.matches("\\\n").count())
}

pub fn parse_all(files: &[Rc<SourceFile>]) {
    let mut unparsed: Vec<_> = files
        .iter()
        .filter(|file| file.tree.get().is_none())
        .collect();
    if unparsed.len() < 2 {
        return;
    }
    // The long ones first, so that no core waits at the end.
    unparsed.sort_by_key(|file| std::cmp::Reverse(file.text.len()));

    // It fails only where the pool has been made before.
    let _ = rayon::ThreadPoolBuilder::new()
        .stack_size(PARSER_STACK_BYTES)
        .build_global();
    let texts: Vec<&str> = unparsed.iter().map(|file| &*file.text).collect();
    let trees: Vec<_> = texts
        .par_iter()
        .with_max_len(1)
        .map(|text| roswright_cpp::parse_file(text))
        .collect();
    for (file, tree) in unparsed.into_iter().zip(trees) {
        file.tree.get_or_init(|| tree);
    }
}

fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

pub fn has_word(text: &str, word: &str) -> bool {
    let is_whole = |start: usize| {
        !text[..start].ends_with(is_in_word) && !text[start + word.len()..].starts_with(is_in_word)
    };
    !word.is_empty() && memchr::memmem::find_iter(text.as_bytes(), word).any(is_whole)
}

fn index_headers(folder: &Path) -> HeaderIndex {
    let is_visible = |entry: &walkdir::DirEntry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let entries = walkdir::WalkDir::new(folder)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(is_visible);

    let mut index = HeaderIndex::default();
    for entry in entries.flatten().take(MAX_FILES_IN_PACKAGE) {
        let extension = entry.path().extension().unwrap_or_default();
        if HEADER_EXTENSIONS.iter().any(|known| extension == *known) {
            index
                .entry(entry.file_name().into())
                .or_default()
                .push(entry.into_path());
        }
    }
    index
}
