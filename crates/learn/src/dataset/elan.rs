//! The annotation format (EAF) of ELAN, and its configuration of time series.

use super::Annotation;
use roswright_files::{ReadError, read_text, xml};
use roswright_model::words::escape_markup;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::path::Path;

/// Stops a circle of annotations that refer to each other.
const MAX_REFERENCE_DEPTH: usize = 100;
/// How far to look for a time beside a slot that has none.
const MAX_SLOT_DISTANCE: usize = 1000;

#[derive(Debug, thiserror::Error)]
enum ElanError {
    #[error("line {line}: {message}")]
    Syntax { line: usize, message: String },
    #[error("it is no annotation file of ELAN")]
    WrongRootElement,
    #[error("the annotation `{id}` has no time")]
    NoTime { id: String },
}

/// Reads the annotations of an `.eaf` file.
pub fn read(path: &Path) -> Result<Vec<Annotation>, ReadError> {
    parse(&read_text(path)?).map_err(|error| ReadError::new(path, error))
}

fn parse(text: &str) -> Result<Vec<Annotation>, ElanError> {
    let document = xml::parse(text).map_err(|error| ElanError::Syntax {
        line: 1 + text
            .bytes()
            .take(error.offset)
            .filter(|&byte| byte == b'\n')
            .count(),
        message: error.message.to_string(),
    })?;
    if !document.root_element().has_tag_name("ANNOTATION_DOCUMENT") {
        return Err(ElanError::WrongRootElement);
    }

    let elements_with = |attribute: &'static str| {
        document
            .descendants()
            .filter_map(move |node| Some((node.attribute(attribute)?, node)))
    };
    let index = ElementIndex {
        time_slots: elements_with("TIME_SLOT_ID").collect(),
        annotations: elements_with("ANNOTATION_ID").collect(),
    };

    elements_with("ANNOTATION_ID")
        .map(|(id, element)| {
            index
                .annotation(element)
                .ok_or_else(|| ElanError::NoTime { id: id.into() })
        })
        .collect()
}

/// The elements that others refer to, by their ids.
struct ElementIndex<'a> {
    time_slots: FxHashMap<&'a str, xml::Node<'a, 'a>>,
    annotations: FxHashMap<&'a str, xml::Node<'a, 'a>>,
}

impl<'a> ElementIndex<'a> {
    fn annotation(&self, element: xml::Node<'a, 'a>) -> Option<Annotation> {
        // An annotation that refers to another has the times of that one.
        let referent = |node: &xml::Node| {
            self.annotations
                .get(node.attribute("ANNOTATION_REF")?)
                .copied()
        };
        let aligned = std::iter::successors(Some(element), referent)
            .take(MAX_REFERENCE_DEPTH)
            .last()?;

        // A slot without a time takes that of its nearest neighbour on the outside.
        let start_slot = self.time_slots.get(aligned.attribute("TIME_SLOT_REF1")?)?;
        let end_slot = self.time_slots.get(aligned.attribute("TIME_SLOT_REF2")?)?;
        let start_s = start_slot
            .prev_siblings()
            .take(MAX_SLOT_DISTANCE)
            .find_map(slot_seconds)?;
        let end_s = end_slot
            .next_siblings()
            .take(MAX_SLOT_DISTANCE)
            .find_map(slot_seconds)?;

        let tier = element
            .ancestors()
            .find_map(|node| node.attribute("TIER_ID"))?;
        let value = element
            .children()
            .find(|node| node.has_tag_name("ANNOTATION_VALUE"));
        Some(Annotation {
            tier: tier.into(),
            start_s,
            end_s,
            text: value
                .and_then(|node| node.text())
                .unwrap_or_default()
                .into(),
        })
    }
}

fn slot_seconds(slot: xml::Node) -> Option<f64> {
    let milliseconds: u32 = slot.attribute("TIME_VALUE")?.parse().ok()?;
    Some(f64::from(milliseconds) / 1e3)
}

/// An annotation to write, with the number from which its ids are made.
#[derive(Clone, Copy)]
struct Numbered<'a> {
    number: usize,
    annotation: &'a Annotation,
}

impl Numbered<'_> {
    fn start_slot(self) -> usize {
        2 * self.number
    }

    fn end_slot(self) -> usize {
        2 * self.number + 1
    }

    fn to_xml(self) -> String {
        format!(
            "    <ANNOTATION>\
             <ALIGNABLE_ANNOTATION ANNOTATION_ID=\"a{}\" TIME_SLOT_REF1=\"ts{}\" TIME_SLOT_REF2=\"ts{}\">\
             <ANNOTATION_VALUE>{}</ANNOTATION_VALUE>\
             </ALIGNABLE_ANNOTATION></ANNOTATION>\n",
            self.number,
            self.start_slot(),
            self.end_slot(),
            escape_markup(&self.annotation.text)
        )
    }
}

/// The text of an `.eaf` file, which links to `series.csv` and `recording_tsconf.xml` beside it.
pub(super) fn annotation_document(annotations: &[Annotation]) -> String {
    let numbered: Vec<Numbered> = annotations
        .iter()
        .enumerate()
        .map(|(number, annotation)| Numbered { number, annotation })
        .collect();

    let slots = time_slots_xml(&numbered);
    let tiers: String = assign_tiers(numbered)
        .iter()
        .map(|(name, members)| tier_xml(name, members))
        .collect();

    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<ANNOTATION_DOCUMENT AUTHOR="" DATE="1970-01-01T00:00:00Z" FORMAT="3.0" VERSION="3.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://www.mpi.nl/tools/elan/EAFv3.0.xsd">
  <HEADER MEDIA_FILE="" TIME_UNITS="milliseconds">
    <LINKED_FILE_DESCRIPTOR LINK_URL="file:series.csv" RELATIVE_LINK_URL="./series.csv" MIME_TYPE="text/plain"/>
    <LINKED_FILE_DESCRIPTOR LINK_URL="file:recording_tsconf.xml" RELATIVE_LINK_URL="./recording_tsconf.xml" MIME_TYPE="text/xml"/>
  </HEADER>
  <TIME_ORDER>
{slots}  </TIME_ORDER>
{tiers}  <LINGUISTIC_TYPE GRAPHIC_REFERENCES="false" LINGUISTIC_TYPE_ID="default-lt" TIME_ALIGNABLE="true"/>
</ANNOTATION_DOCUMENT>
"#
    )
}

/// The start and the end of each annotation, in the order of time.
fn time_slots_xml(annotations: &[Numbered]) -> String {
    let milliseconds = |seconds: f64| (seconds.max(0.0) * 1e3).round();

    let mut slots = Vec::new();
    for numbered in annotations {
        // ELAN needs an annotation to end after it starts.
        let start = milliseconds(numbered.annotation.start_s);
        let end = milliseconds(numbered.annotation.end_s).max(start + 1.0);
        slots.push((numbered.start_slot(), start));
        slots.push((numbered.end_slot(), end));
    }
    slots.sort_by(|(_, a), (_, b)| a.total_cmp(b));

    slots
        .iter()
        .map(|(id, time)| {
            format!("    <TIME_SLOT TIME_SLOT_ID=\"ts{id}\" TIME_VALUE=\"{time}\"/>\n")
        })
        .collect()
}

/// Annotations in one tier must not overlap, so one that would moves on to `NAME 2`, `NAME 3`, ….
fn assign_tiers(mut annotations: Vec<Numbered<'_>>) -> BTreeMap<String, Vec<Numbered<'_>>> {
    annotations.sort_by(|a, b| a.annotation.start_s.total_cmp(&b.annotation.start_s));

    let mut tiers: BTreeMap<String, Vec<Numbered>> = BTreeMap::new();
    for numbered in annotations {
        let annotation = numbered.annotation;
        let is_free = |name: &str| {
            let last = tiers.get(name).and_then(|members| members.last());
            last.is_none_or(|last| last.annotation.end_s <= annotation.start_s)
        };

        let mut name = annotation.tier.clone();
        let mut suffix = 1;
        while !is_free(&name) {
            suffix += 1;
            name = format!("{} {suffix}", annotation.tier);
        }
        tiers.entry(name).or_default().push(numbered);
    }
    tiers
}

fn tier_xml(name: &str, members: &[Numbered]) -> String {
    let name = escape_markup(name);
    let members: String = members.iter().map(|member| member.to_xml()).collect();
    format!("  <TIER LINGUISTIC_TYPE_REF=\"default-lt\" TIER_ID=\"{name}\">\n{members}  </TIER>\n")
}

/// A time series that ELAN plots from 0 to `max_value`.
pub(super) struct Track<'a> {
    pub name: &'a str,
    pub max_value: f64,
}

impl Track<'_> {
    fn to_xml(&self, column: usize) -> String {
        format!(
            "    <track derivative=\"0\" name=\"{}\">\
             <sample-position><pos col=\"{column}\" row=\"0\"/></sample-position>\
             <range max=\"{}\" min=\"0\"/><color>0,114,178</color></track>\n",
            escape_markup(self.name),
            self.max_value
        )
    }
}

/// The text of `recording_tsconf.xml`. It describes a `series.csv` that has a column of seconds,
/// and then one column for each track.
pub(super) fn track_configuration(tracks: &[Track]) -> String {
    let tracks: String = tracks
        .iter()
        .zip(1..)
        .map(|(track, column)| track.to_xml(column))
        .collect();
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<timeseries date="1970-01-01T00:00:00Z" version="1.0">
  <tracksource sample-type="Discontinuous Rate" source-url="file:series.csv" time-column="0">
    <property key="provider" value="mpi.eudico.client.annotator.timeseries.csv.CSVServiceProvider"/>
{tracks}  </tracksource>
</timeseries>
"#
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn annotation(tier: &str, start_s: f64, end_s: f64, text: &str) -> Annotation {
        Annotation {
            tier: tier.into(),
            start_s,
            end_s,
            text: text.into(),
        }
    }

    #[test]
    fn overlapping_annotations_get_a_second_tier() {
        let document = annotation_document(&[
            annotation("faults", 0.0, 2.0, "a < b"),
            annotation("faults", 1.0, 3.0, "overlaps"),
            annotation("faults", 2.0, 2.0, "instant"),
        ]);

        assert_eq!(
            parse(&document).unwrap(),
            [
                annotation("faults", 0.0, 2.0, "a < b"),
                annotation("faults", 2.0, 2.001, "instant"),
                annotation("faults 2", 1.0, 3.0, "overlaps"),
            ]
        );
    }

    #[test]
    fn references_and_unaligned_slots_borrow_their_times() {
        let document = r#"
            <ANNOTATION_DOCUMENT>
              <TIME_SLOT TIME_SLOT_ID="1" TIME_VALUE="500"/>
              <TIME_SLOT TIME_SLOT_ID="2"/>
              <TIME_SLOT TIME_SLOT_ID="3" TIME_VALUE="900"/>
              <TIER TIER_ID="words">
                <ALIGNABLE_ANNOTATION ANNOTATION_ID="a" TIME_SLOT_REF1="1" TIME_SLOT_REF2="2"/>
              </TIER>
              <TIER TIER_ID="notes"><REF_ANNOTATION ANNOTATION_ID="b" ANNOTATION_REF="a"/></TIER>
            </ANNOTATION_DOCUMENT>"#;

        assert_eq!(
            parse(document).unwrap(),
            [
                annotation("words", 0.5, 0.9, ""),
                annotation("notes", 0.5, 0.9, "")
            ]
        );
    }

    #[test]
    fn circular_reference_is_an_error() {
        let document = r#"
            <ANNOTATION_DOCUMENT>
              <TIER TIER_ID="notes"><REF_ANNOTATION ANNOTATION_ID="a" ANNOTATION_REF="a"/></TIER>
            </ANNOTATION_DOCUMENT>"#;

        assert!(matches!(parse(document), Err(ElanError::NoTime { .. })));
    }
}
