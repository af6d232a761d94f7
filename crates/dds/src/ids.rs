//! The identifiers of participants, endpoints and vendors (§9.3.1).

use std::fmt;

/// Identifies a participant. The GUIDs of all its endpoints start with it.
pub type GuidPrefix = [u8; 12];

pub(crate) const UNKNOWN_PREFIX: GuidPrefix = [0; 12];

/// Identifies an endpoint within its participant: three bytes of key, and one of kind (§9.3.1.2).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct EntityId(pub(crate) [u8; 4]);

const KIND_WRITER_NO_KEY: u8 = 0x03;
const KIND_READER_NO_KEY: u8 = 0x04;
const KIND_BUILTIN_READER: u8 = 0xc7;
/// These bits of the kind are zero unless the entity is built in or a vendor's.
const KIND_ORIGIN_MASK: u8 = 0xc0;

impl EntityId {
    /// As the reader of a submessage, it means every matched reader.
    pub(crate) const UNKNOWN: EntityId = EntityId([0; 4]);

    // The predefined ids of §9.3.1.3.
    pub(crate) const PARTICIPANT: EntityId = EntityId([0, 0, 1, 0xc1]);
    pub(crate) const SPDP_WRITER: EntityId = EntityId([0, 1, 0, 0xc2]);
    pub(crate) const SEDP_PUBLICATIONS_WRITER: EntityId = EntityId([0, 0, 3, 0xc2]);
    pub(crate) const SEDP_SUBSCRIPTIONS_WRITER: EntityId = EntityId([0, 0, 4, 0xc2]);
    pub(crate) const LIVELINESS_WRITER: EntityId = EntityId([0, 2, 0, 0xc2]);

    /// The id of one of our endpoints. ROS topics have no keys.
    pub(crate) fn user_defined(number: u32, is_writer: bool) -> EntityId {
        let [_, high, middle, low] = number.to_be_bytes();
        let kind = if is_writer {
            KIND_WRITER_NO_KEY
        } else {
            KIND_READER_NO_KEY
        };
        EntityId([high, middle, low, kind])
    }

    /// The built-in reader that belongs to this built-in writer.
    pub(crate) fn builtin_reader(self) -> EntityId {
        let [high, middle, low, _] = self.0;
        EntityId([high, middle, low, KIND_BUILTIN_READER])
    }

    pub(crate) fn is_builtin_reader(self) -> bool {
        self.kind() == KIND_BUILTIN_READER
    }

    pub(crate) fn is_user_defined(self) -> bool {
        self.kind() & KIND_ORIGIN_MASK == 0
    }

    fn kind(self) -> u8 {
        self.0[3]
    }
}

/// Identifies a participant or an endpoint in its domain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Guid {
    pub prefix: GuidPrefix,
    pub entity: EntityId,
}

impl Guid {
    pub(crate) const SIZE: usize = 16;

    pub(crate) fn new(prefix: GuidPrefix, entity: EntityId) -> Guid {
        Guid { prefix, entity }
    }

    /// Reads the first 16 bytes, and ignores any others.
    pub(crate) fn from_bytes(bytes: &[u8]) -> Option<Guid> {
        let (prefix, rest) = bytes.split_first_chunk()?;
        Some(Guid::new(*prefix, EntityId(*rest.first_chunk()?)))
    }

    pub(crate) fn to_bytes(self) -> [u8; Guid::SIZE] {
        let mut bytes = [0; Guid::SIZE];
        let (prefix, entity) = bytes.split_at_mut(self.prefix.len());
        prefix.copy_from_slice(&self.prefix);
        entity.copy_from_slice(&self.entity.0);
        bytes
    }
}

impl fmt::Display for Guid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Hex(&self.to_bytes()).fmt(f)
    }
}

/// Displays an id with two hex digits for each byte.
pub struct Hex<'a>(pub &'a [u8]);

impl fmt::Display for Hex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

/// The DDS implementations whose quirks we follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Vendor {
    FastDds,
    Cyclone,
    Other,
}

impl Vendor {
    pub(crate) fn from_id(id: [u8; 2]) -> Vendor {
        match id {
            [1, 0x0f] => Vendor::FastDds,
            [1, 0x10] => Vendor::Cyclone,
            _ => Vendor::Other,
        }
    }
}
