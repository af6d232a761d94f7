//! The distributions of ROS 2, and the questions whose answers differ between them.

/// In order of release.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Distro {
    Foxy,
    Galactic,
    Humble,
    Iron,
    Jazzy,
    Kilted,
    Lyrical,
    Rolling,
}

impl Distro {
    pub const WORDS: [(&str, Distro); 8] = [
        ("foxy", Distro::Foxy),
        ("galactic", Distro::Galactic),
        ("humble", Distro::Humble),
        ("iron", Distro::Iron),
        ("jazzy", Distro::Jazzy),
        ("kilted", Distro::Kilted),
        ("lyrical", Distro::Lyrical),
        ("rolling", Distro::Rolling),
    ];

    pub fn named(name: &str) -> Option<Distro> {
        let found = Self::WORDS.iter().find(|(word, _)| *word == name);
        found.map(|&(_, distro)| distro)
    }

    pub fn word(self) -> &'static str {
        Self::WORDS[self as usize].0
    }

    /// As prose names it, such as `Jazzy`.
    pub fn title(self) -> String {
        let (initial, rest) = self.word().split_at(1);
        initial.to_uppercase() + rest
    }

    pub fn supports_best_available(self) -> bool {
        self >= Distro::Iron
    }

    pub fn supports_intra_process_durability(self) -> bool {
        self >= Distro::Jazzy
    }

    /// Whether a parameter keeps the type of its default, and refuses a value of another.
    pub fn has_static_parameter_types(self) -> bool {
        self >= Distro::Galactic
    }
}

impl std::fmt::Display for Distro {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.word())
    }
}
