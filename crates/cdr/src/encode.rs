use crate::Data;
use crate::layout::{Item, Layout, Member, is_byte};
use roswright_model::interface::{Arity, Primitive};
use roswright_model::parameter::Scalar;

const HEADER: [u8; 4] = [0, 1, 0, 0];
const LARGEST_MESSAGE: usize = 256 << 20;

struct Writer(Vec<u8>);

impl Layout {
    /// The error says which field does not take its value.
    pub fn encode(&self, data: &Data) -> Result<Vec<u8>, String> {
        let mut writer = Writer(HEADER.into());
        writer.record(self, Some(data))?;
        Ok(writer.0)
    }
}

impl Writer {
    fn unsigned(&mut self, size: usize, bits: u64) {
        self.0.resize(
            HEADER.len() + (self.0.len() - HEADER.len()).next_multiple_of(size),
            0,
        );
        self.0.extend_from_slice(&bits.to_le_bytes()[..size]);
    }

    fn record(&mut self, layout: &Layout, data: Option<&Data>) -> Result<(), String> {
        let fields = match data {
            None => &[][..],
            Some(Data::Record(fields)) => fields,
            Some(_) => return Err(format!("expected the fields of a `{}`", layout.name)),
        };
        if let Some((name, _)) = fields
            .iter()
            .find(|(name, _)| layout.members.iter().all(|member| member.name != *name))
        {
            let near = roswright_model::words::nearest(
                name,
                layout.members.iter().map(|member| &*member.name),
            );
            return Err(format!(
                "`{}` has no field `{name}`{}",
                layout.name,
                near.map(|near| format!("; did you mean `{near}`?"))
                    .unwrap_or_default()
            ));
        }
        self.0.extend(layout.members.is_empty().then_some(0));
        layout.members.iter().try_for_each(|member| {
            let given = fields
                .iter()
                .find(|(name, _)| *name == member.name)
                .map(|(_, data)| data);
            self.member(member, given.or(member.default.as_ref()))
                .map_err(|cause| format!("in `{}`: {cause}", member.name))
        })
    }

    fn member(&mut self, member: &Member, data: Option<&Data>) -> Result<(), String> {
        let length = match (member.arity, data) {
            (Arity::One, _) => return self.item(&member.item, data),
            (_, Some(Data::List(items))) => items.len(),
            (_, Some(Data::Bytes(bytes))) => bytes.len(),
            (Arity::Fixed(length), None) => length as usize,
            (_, None) => 0,
            (_, Some(_)) => return Err("expected a list".into()),
        };
        match member.arity {
            Arity::Fixed(fixed) if length != fixed as usize => {
                return Err(format!("expected {fixed} items, and found {length}"));
            }
            Arity::AtMost(bound) if length > bound as usize => {
                return Err(format!(
                    "expected at most {bound} items, and found {length}"
                ));
            }
            Arity::Fixed(_) => {}
            _ => self.unsigned(4, length as u64),
        }
        match (data, &member.item) {
            (Some(Data::Bytes(bytes)), Item::Primitive(primitive)) if is_byte(primitive) => {
                self.0.extend_from_slice(bytes)
            }
            (Some(Data::Bytes(bytes)), item) => bytes
                .iter()
                .try_for_each(|&byte| self.item(item, Some(&Data::Integer(byte.into()))))?,
            (Some(Data::List(items)), item) => items
                .iter()
                .try_for_each(|data| self.item(item, Some(data)))?,
            (_, item) => (0..length).try_for_each(|_| self.item(item, None))?,
        }
        Ok(())
    }

    fn item(&mut self, item: &Item, data: Option<&Data>) -> Result<(), String> {
        if self.0.len() > LARGEST_MESSAGE {
            return Err(format!(
                "the message is larger than {} MiB",
                LARGEST_MESSAGE >> 20
            ));
        }
        let (wide, bound) = match item {
            Item::Nested(inner) => return self.record(inner, data),
            Item::Primitive(primitive) => {
                return bits(primitive, data)
                    .map(|bits| self.unsigned(primitive.bytes as usize, bits));
            }
            Item::Text { wide, bound } => (*wide, bound),
        };
        let text = match data {
            None => "",
            Some(Data::Text(text)) => text,
            Some(_) => return Err("expected a string".into()),
        };
        let length = if wide {
            text.encode_utf16().count()
        } else {
            text.len()
        };
        if let Some(bound) = bound.filter(|&bound| length > bound as usize) {
            return Err(format!("expected a string of at most {bound} letters"));
        }
        self.unsigned(4, (length + usize::from(!wide)) as u64);
        match wide {
            true => text
                .encode_utf16()
                .for_each(|unit| self.unsigned(4, unit.into())),
            false => self.0.extend(text.bytes().chain([0])),
        }
        Ok(())
    }
}

fn bits(primitive: &Primitive, data: Option<&Data>) -> Result<u64, String> {
    let float = |float: f64| {
        if primitive.bytes == 4 {
            (float as f32).to_bits().into()
        } else {
            float.to_bits()
        }
    };
    let span = 1_i128 << (8 * primitive.bytes);
    let range = if primitive.name.starts_with("int") {
        -span / 2..span / 2
    } else {
        0..span
    };
    match (primitive.scalar, data) {
        (_, None) => Ok(0),
        (Scalar::Bool, Some(&Data::Bool(truth))) => Ok(truth.into()),
        (Scalar::Integer, Some(Data::Integer(whole))) if range.contains(whole) => Ok(*whole as u64),
        (Scalar::Integer, Some(Data::Integer(whole))) => {
            Err(format!("{whole} does not fit a `{}`", primitive.name))
        }
        (Scalar::Double, Some(&Data::Integer(whole))) => Ok(float(whole as f64)),
        (Scalar::Double, Some(&Data::Float(given))) => Ok(float(given)),
        _ => Err(format!("expected a `{}`", primitive.name)),
    }
}
