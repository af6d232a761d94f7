//! The annotation files of ELAN, and the time series that go with them.

use super::Annotation;
use roswright_files::{ReadError, read_text, xml};
use roswright_model::words::markup;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::path::Path;

pub fn read(path: &Path) -> Result<Vec<Annotation>, ReadError> {
    let (text, fault) = (read_text(path)?, |cause: String| {
        ReadError::new(path, cause)
    });
    let document = xml::parse(&text).map_err(|own| {
        fault(format!(
            "line {}: {}",
            1 + text
                .bytes()
                .take(own.offset)
                .filter(|&byte| byte == b'\n')
                .count(),
            own.message
        ))
    })?;
    if !document.root_element().has_tag_name("ANNOTATION_DOCUMENT") {
        return Err(fault("it is no annotation file of ELAN".into()));
    }
    let by_id = |key: &str| {
        document
            .descendants()
            .filter_map(|node| Some((node.attribute(key)?, node)))
            .collect::<FxHashMap<_, _>>()
    };
    let (slots, all) = (by_id("TIME_SLOT_ID"), by_id("ANNOTATION_ID"));
    let time_of = |slot: xml::Node| {
        slot.attribute("TIME_VALUE")?
            .parse::<u32>()
            .ok()
            .map(|milliseconds| f64::from(milliseconds) / 1e3)
    };
    let annotation = |node: xml::Node| {
        // One that refers to another has its times, and a slot without a time those of its neighbours.
        let timed = std::iter::successors(Some(node), |own| {
            all.get(own.attribute("ANNOTATION_REF")?).copied()
        })
        .take(100)
        .last()?;
        let slot = |key| slots.get(timed.attribute(key)?);
        let (start_s, end_s) = (
            slot("TIME_SLOT_REF1")?
                .prev_siblings()
                .take(1000)
                .find_map(time_of)?,
            slot("TIME_SLOT_REF2")?
                .next_siblings()
                .take(1000)
                .find_map(time_of)?,
        );
        let text = node
            .children()
            .find(|own| own.has_tag_name("ANNOTATION_VALUE"))
            .and_then(|own| own.text())
            .unwrap_or_default();
        Some(Annotation {
            tier: node
                .ancestors()
                .find_map(|own| own.attribute("TIER_ID"))?
                .into(),
            start_s,
            end_s,
            text: text.into(),
        })
    };
    let nodes = document
        .descendants()
        .filter_map(|node| Some((node, node.attribute("ANNOTATION_ID")?)));
    nodes
        .map(|(node, id)| {
            annotation(node).ok_or_else(|| fault(format!("the annotation `{id}` has no time")))
        })
        .collect()
}

/// The annotations of one tier may not overlap, so some get a second one.
fn tiers(annotations: &[Annotation]) -> BTreeMap<String, Vec<(usize, &Annotation)>> {
    let (mut tiers, mut sorted) = (
        BTreeMap::<String, Vec<(usize, &Annotation)>>::new(),
        Vec::from_iter(annotations.iter().enumerate()),
    );
    sorted.sort_by(|a, b| a.1.start_s.total_cmp(&b.1.start_s));
    for (index, own) in sorted {
        let mut names = (1..).map(|number| {
            if number == 1 {
                own.tier.clone()
            } else {
                format!("{} {number}", own.tier)
            }
        });
        let free = names.find(|name| {
            tiers
                .get(name)
                .and_then(|all| all.last())
                .is_none_or(|last| last.1.end_s <= own.start_s)
        });
        tiers
            .entry(free.unwrap_or_default())
            .or_default()
            .push((index, own));
    }
    tiers
}

/// `series.csv` has a time in seconds, and then one column for each track, with its name and its greatest value.
pub fn write(annotations: &[Annotation], tracks: &[(String, f64)]) -> [(String, String); 2] {
    let slot = |(index, own): (usize, &Annotation)| {
        let [start, end] = [own.start_s, own.end_s].map(|time| (time.max(0.0) * 1e3).round());
        [(2 * index, start), (2 * index + 1, end.max(start + 1.0))]
    };
    let mut slots: Vec<(usize, f64)> = annotations.iter().enumerate().flat_map(slot).collect();
    slots.sort_by(|a, b| a.1.total_cmp(&b.1));
    let slots: String = slots
        .iter()
        .map(|(id, time)| {
            format!("    <TIME_SLOT TIME_SLOT_ID=\"ts{id}\" TIME_VALUE=\"{time}\"/>\n")
        })
        .collect();
    let one = |(index, own): &(usize, &Annotation)| {
        let (ends, text) = (
            format!(
                "TIME_SLOT_REF1=\"ts{}\" TIME_SLOT_REF2=\"ts{}\"",
                2 * index,
                2 * index + 1
            ),
            markup(&own.text),
        );
        format!(
            "    <ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID=\"a{index}\" {ends}><ANNOTATION_VALUE>{text}</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION>\n"
        )
    };
    let tier = |(name, all): (&String, &Vec<_>)| {
        format!(
            "  <TIER LINGUISTIC_TYPE_REF=\"default-lt\" TIER_ID=\"{}\">\n{}  </TIER>\n",
            markup(name),
            all.iter().map(one).collect::<String>()
        )
    };
    let tiers: String = tiers(annotations).iter().map(tier).collect();
    let document = format!(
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
    );
    let track = |(column, (name, most)): (u32, &(String, f64))| {
        let place = format!("<sample-position><pos col=\"{column}\" row=\"0\"/></sample-position>");
        format!(
            "    <track derivative=\"0\" name=\"{}\">{place}<range max=\"{most}\" min=\"0\"/><color>0,114,178</color></track>\n",
            markup(name)
        )
    };
    let tracks: String = (1..).zip(tracks).map(track).collect();
    let configuration = format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<timeseries date="1970-01-01T00:00:00Z" version="1.0">
  <tracksource sample-type="Discontinuous Rate" source-url="file:series.csv" time-column="0">
    <property key="provider" value="mpi.eudico.client.annotator.timeseries.csv.CSVServiceProvider"/>
{tracks}  </tracksource>
</timeseries>
"#
    );
    [
        ("recording.eaf".into(), document),
        ("recording_tsconf.xml".into(), configuration),
    ]
}
