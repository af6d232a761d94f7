//! The names of participants and of their endpoints.

pub type Prefix = [u8; 12];
pub type Entity = [u8; 4];

pub const ANY: Entity = [0; 4];
pub const PARTICIPANT: Entity = [0, 0, 1, 0xc1];
pub const PARTICIPANT_WRITER: Entity = [0, 1, 0, 0xc2];
pub const PUBLICATION_WRITER: Entity = [0, 0, 3, 0xc2];
pub const SUBSCRIPTION_WRITER: Entity = [0, 0, 4, 0xc2];
pub const LIVELINESS_WRITER: Entity = [0, 2, 0, 0xc2];

/// The reader of a built-in writer.
pub fn reader_of([a, b, c, _]: Entity) -> Entity {
    [a, b, c, 0xc7]
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Guid {
    pub prefix: Prefix,
    pub entity: Entity,
}

impl Guid {
    pub fn from_bytes(bytes: &[u8]) -> Option<Guid> {
        let (prefix, rest) = bytes.split_first_chunk()?;
        Some(Guid {
            prefix: *prefix,
            entity: *rest.first_chunk()?,
        })
    }

    pub fn bytes(self) -> Vec<u8> {
        [&self.prefix[..], &self.entity].concat()
    }
}

impl std::fmt::Display for Guid {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.bytes()
            .iter()
            .try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Vendor {
    FastDds,
    Cyclone,
    Other,
}

impl Vendor {
    pub fn from_bytes(bytes: [u8; 2]) -> Vendor {
        match bytes {
            [1, 0x0f] => Vendor::FastDds,
            [1, 0x10] => Vendor::Cyclone,
            _ => Vendor::Other,
        }
    }
}
