//! Joins the fragments of one sample (DATA_FRAG).

use crate::wire::{Data, SampleInfo};

/// A sample that is being put together. One that was sent whole counts as a single fragment.
pub struct Reassembly {
    pub info: SampleInfo,
    pub payload: Vec<u8>,
    pub fragment_size: usize,
    has_fragment: Vec<bool>,
    missing_count: usize,
}

impl Reassembly {
    pub fn new(info: SampleInfo, sample_size: usize, fragment_size: usize) -> Reassembly {
        let fragment_count = sample_size.div_ceil(fragment_size).max(1);
        Reassembly {
            info,
            payload: vec![0; sample_size],
            fragment_size,
            has_fragment: vec![false; fragment_count],
            missing_count: fragment_count,
        }
    }

    /// Copies the fragments of `data` into place. Returns `None` if they do not fit the sample.
    pub fn insert(&mut self, data: &Data) -> Option<()> {
        // On the wire, fragments are numbered from 1.
        let (first, count) = match data.fragments {
            Some(fragments) => (
                fragments.first.checked_sub(1)? as usize,
                usize::from(fragments.count),
            ),
            None => (0, 1),
        };

        // Cyclone sends the timestamp and the inline QoS with the first fragment only.
        if first == 0 {
            self.info = SampleInfo {
                timestamp: data.info.timestamp.or(self.info.timestamp),
                related: data.info.related.or(self.info.related),
                ..data.info
            };
        }

        // The last fragment may be short, and is padded on the wire.
        let start = first * self.fragment_size;
        let end = ((first + count) * self.fragment_size).min(self.payload.len());
        let target = self.payload.get_mut(start..end)?;
        target.copy_from_slice(data.payload.get(..target.len())?);

        for has_fragment in self.has_fragment.iter_mut().skip(first).take(count) {
            if !*has_fragment {
                *has_fragment = true;
                self.missing_count -= 1;
            }
        }
        Some(())
    }

    pub fn is_complete(&self) -> bool {
        self.missing_count == 0
    }

    /// The numbers, from 1, of the fragments that have not come.
    pub fn missing_fragments(&self) -> impl Iterator<Item = i64> {
        (1..)
            .zip(&self.has_fragment)
            .filter(|(_, has_fragment)| !**has_fragment)
            .map(|(number, _)| number)
    }
}
