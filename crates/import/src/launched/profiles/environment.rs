//! The variables that choose Fast DDS's profiles, and the files that they name.

use super::file::{EndpointProfile, add_profiles};
use super::{DDS_PROFILE, schema};
use roswright_launch::{FileRead, Launched};
use roswright_model::command::{Environment, Word};
use roswright_model::diagnostic::{Diagnostic, Severity};
use roswright_model::distro::Distro;
use roswright_model::source::{Sources, Span};
use roswright_model::words::typo_of;
use roswright_xacro::parse_xml;

/// Fast DDS 2 reads it. From Kilted on, `rmw_fastrtps` loads its file first, and calls it deprecated.
const OLD_VARIABLE: &str = "FASTRTPS_DEFAULT_PROFILES_FILE";
/// Only Fast DDS 3 reads it.
const NEW_VARIABLE: &str = "FASTDDS_DEFAULT_PROFILES_FILE";
pub const XML_SWITCH: &str = "RMW_FASTRTPS_USE_QOS_FROM_XML";

/// A file's profiles are compared with each other, so a larger one is not read.
const MAX_FILE_BYTES: usize = 1 << 20;

/// What the environment of a process says about profiles.
pub struct Setup {
    /// In the order in which they are loaded.
    files: Vec<Word>,
    pub switch: Option<Word>,
}

impl Setup {
    /// `None` for a process that loads no file, or is not on Fast DDS.
    pub fn of(
        environment: &Environment,
        distro: Option<Distro>,
        findings: &mut Vec<Diagnostic>,
    ) -> Option<Setup> {
        let is_fast_dds = |word: &Word| {
            word.text
                .as_ref()
                .is_some_and(|name| name.contains("fastrtps"))
        };
        if !environment
            .get("RMW_IMPLEMENTATION")
            .is_none_or(is_fast_dds)
        {
            return None;
        }
        findings.extend(misspelt_variables(environment));

        let file_in = |name: &str| {
            environment
                .get(name)
                .filter(|word| word.text.as_deref() != Some(""))
        };
        let old = file_in(OLD_VARIABLE);
        let mut new = file_in(NEW_VARIABLE);

        // Setting both serves every distribution.
        if let Some(distro) = distro.filter(|&distro| distro < Distro::Kilted)
            && let Some(ignored) = new.take()
            && old.is_none()
        {
            let message =
                format!("Fast DDS on {distro} ignores `{NEW_VARIABLE}`, which came with Kilted");
            let finding = DDS_PROFILE.at(ignored.span, message);
            findings.push(finding.help(format!("set `{OLD_VARIABLE}`")));
        }

        let mut files: Vec<Word> = old.into_iter().chain(new).cloned().collect();
        files.dedup_by(|one, other| one.text == other.text);
        let switch = environment.get(XML_SWITCH).cloned();
        (!files.is_empty()).then_some(Setup { files, switch })
    }

    /// Whether both have the same values, wherever those are set.
    pub fn is_like(&self, other: &Setup) -> bool {
        self.files.len() == other.files.len() && self.texts().eq(other.texts())
    }

    fn texts(&self) -> impl Iterator<Item = &Option<String>> {
        self.files.iter().chain(&self.switch).map(|word| &word.text)
    }

    /// `None` where a file is not known, since its profiles may come first.
    pub fn load(
        &self,
        launched: &Launched,
        distro: Option<Distro>,
        sources: &mut Sources,
        findings: &mut Vec<Diagnostic>,
    ) -> Option<Vec<EndpointProfile>> {
        let mut profiles = Vec::new();
        for word in &self.files {
            let path = word.text.as_deref().unwrap_or_default();
            let mut of_reading = Vec::new();
            let file = match launched
                .files
                .read_text(path, word.span, sources, &mut of_reading)
            {
                FileRead::Found(file) => file,
                FileRead::Unknown => {
                    findings.push(not_read(word, "its path or its content is not known"));
                    return None;
                }
                FileRead::Missing => {
                    findings.extend(of_reading.into_iter().map(as_missing_profiles));
                    continue;
                }
            };
            findings.append(&mut of_reading);

            let text = sources.text(file)?;
            if text.len() > MAX_FILE_BYTES {
                let cause = format!("it is larger than {} MiB", MAX_FILE_BYTES >> 20);
                findings.push(not_read(word, &cause));
                return None;
            }

            match parse_xml(text, file) {
                Err(error) => {
                    let span = Span::new(file, error.offset..error.offset);
                    let message = format!(
                        "this file of Fast DDS profiles is not well-formed XML: {}",
                        error.message
                    );
                    findings.push(DDS_PROFILE.at(span, message));
                }
                Ok(root) => match schema::check(&root, distro) {
                    Ok(()) => add_profiles(&root, &mut profiles, findings),
                    Err(refusal) => findings.push(*refusal),
                },
            }
        }
        Some(profiles)
    }
}

fn not_read(path: &Word, cause: &str) -> Diagnostic {
    let message = format!("this file of Fast DDS profiles is not applied or checked: {cause}");
    Diagnostic {
        severity: Severity::Note,
        ..DDS_PROFILE.at(path.span, message)
    }
}

/// A node starts without the file, so this is milder than any other file that is missing.
fn as_missing_profiles(missing: Diagnostic) -> Diagnostic {
    let diagnostic = Diagnostic {
        rule: &DDS_PROFILE,
        severity: DDS_PROFILE.severity,
        ..missing
    };
    diagnostic.note("Fast DDS logs an error, and goes on without these profiles")
}

fn misspelt_variables(environment: &Environment) -> impl Iterator<Item = Diagnostic> {
    let known = [OLD_VARIABLE, NEW_VARIABLE, XML_SWITCH];
    environment.iter().filter_map(move |(name, value)| {
        let meant = typo_of(name, known).filter(|_| !known.contains(&name.as_str()))?;
        let finding = DDS_PROFILE
            .at(
                value.span,
                format!("Fast DDS ignores the variable `{name}`"),
            )
            .help(format!("did you mean `{meant}`?"));
        Some(finding)
    })
}
