//! One C++ file, which is searched as text and parsed only on demand.

use rayon::prelude::*;
use roswright_cpp::ast;
use roswright_files::{read_lossy, shown_path};
use roswright_model::source::{FileId, Sources};
use roswright_packages::Package;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::cell::OnceCell;
use std::hash::BuildHasher;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

/// Enough for the parser's limit on nesting.
const PARSER_STACK_BYTES: usize = 64 << 20;

pub struct SourceFile {
    pub path: PathBuf,
    pub id: FileId,
    pub text: Arc<str>,
    pub package: Option<Rc<Package>>,
    /// It comes with Roswright, in place of the headers of a library.
    pub is_stand_in: bool,
    /// As written.
    pub includes: Vec<String>,
    /// The files that `includes` were found to name.
    pub(super) headers: OnceCell<Vec<Rc<SourceFile>>>,
    tree: OnceCell<Option<&'static ast::File>>,
    /// The hash of each word in it.
    words: OnceCell<FxHashSet<u64>>,
}

impl SourceFile {
    pub fn read(path: &Path, package: Option<&Rc<Package>>, sources: &mut Sources) -> Option<Self> {
        let text = read_lossy(path).ok()?;
        let id = sources.add_file(shown_path(path), &text);
        Some(SourceFile::new(path, id, package, sources))
    }

    pub fn stand_in(path: &Path, text: &str, sources: &mut Sources) -> Self {
        let id = sources.add_text(path, text);
        SourceFile {
            is_stand_in: true,
            ..SourceFile::new(path, id, None, sources)
        }
    }

    fn new(path: &Path, id: FileId, package: Option<&Rc<Package>>, sources: &Sources) -> Self {
        let text = sources.text(id).cloned().unwrap_or_default();
        SourceFile {
            path: path.into(),
            id,
            package: package.cloned(),
            is_stand_in: false,
            includes: roswright_cpp::includes(&text),
            text,
            headers: OnceCell::new(),
            tree: OnceCell::new(),
            words: OnceCell::new(),
        }
    }

    pub fn mentions(&self, text: &str) -> bool {
        memchr::memmem::find(self.text.as_bytes(), text.as_bytes()).is_some()
    }

    /// A quick test before a search. It can give a false positive, but no false negative.
    pub fn may_have_word(&self, word: &str) -> bool {
        let hash = |word: &str| FxBuildHasher.hash_one(word);
        let all_words = || {
            self.text
                .split(|letter| !is_identifier_char(letter))
                .filter(|word| !word.is_empty())
                .map(hash)
                .collect()
        };
        let words = self.words.get_or_init(all_words);

        // A name such as `operator()` or `~Node` is no single word.
        !word.chars().all(is_identifier_char) || words.contains(&hash(word))
    }

    /// `None` where the file is past a limit of the parser.
    pub fn tree(&self) -> Option<&'static ast::File> {
        *self
            .tree
            .get_or_init(|| roswright_cpp::parse_file(&self.text))
    }
}

/// Parses on all cores. A single file is left for `SourceFile::tree` to parse on this thread.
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

    // A `SourceFile` holds `Rc`s, so only its text can go to another thread.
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

fn is_identifier_char(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// Whether `word` occurs other than as a part of a longer identifier.
pub fn has_word(text: &str, word: &str) -> bool {
    let is_whole = |start: usize| {
        !text[..start].ends_with(is_identifier_char)
            && !text[start + word.len()..].starts_with(is_identifier_char)
    };
    !word.is_empty() && memchr::memmem::find_iter(text.as_bytes(), word).any(is_whole)
}
