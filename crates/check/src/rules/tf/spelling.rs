//! Whether two names of frames are one name misspelt, or two names that are alike on purpose.

/// The frames of REP 105 and REP 120, and the usual root of an arm's description.
const STANDARD_FRAMES: [&str; 6] = [
    "base_footprint",
    "base_link",
    "earth",
    "map",
    "odom",
    "world",
];

/// Words that are common in the names of frames. Two of them are never a slip for each other, and a name that is
/// made of them is more likely right than one that is not.
const COMMON_WORDS: &str = "\
    accel ankle antenna arm axle back bar base body bottom box bumper cam camera cap car caster center centre \
    chassis cliff color cup depth dock drive earth ecef ee effector elbow end enu eye finger fisheye flange flu foot \
    footprint forearm fork frame frd front global gnss goal gps gripper ground gyro hand head hip imu infra inner \
    joint knee laser left leg lens lidar lift light line link local lower mag main map marker mast mat mid middle mount \
    neck ned nwu object odom odometry optical origin outer pad palm pan plate radar range rear rgb rgbd right ring robot roll \
    room root scan scanner sensor shoulder side sonar stereo table tag target tcp thumb tilt tip tof tool top torso \
    upper utm wheel world wrist yaw";

/// Shorter words are tags, as in `wheel_fl` and `wheel_fr`.
const MIN_WORD_BYTES: usize = 3;

/// No frame has a longer name, and comparing takes time.
const MAX_NAME_BYTES: usize = 256;

/// The endings that descriptions add to the name of a part.
const LINK_SUFFIXES: [&str; 2] = ["_link", "_frame"];

pub fn is_standard(name: &str) -> bool {
    STANDARD_FRAMES.contains(&name)
}

pub fn standard_frames() -> impl Iterator<Item = &'static str> {
    STANDARD_FRAMES.into_iter()
}

fn is_separator(letter: char) -> bool {
    !letter.is_alphanumeric()
}

/// `word` may end in a number, as `tool0` does.
fn is_common(word: &str) -> bool {
    let letters = word.trim_end_matches(|letter: char| letter.is_ascii_digit());
    COMMON_WORDS
        .split_whitespace()
        .any(|known| known == letters)
}

/// How many words of a name are neither common nor a tag.
pub fn rare_words(name: &str) -> usize {
    let words = name.split(is_separator);
    words
        .filter(|word| word.len() >= MIN_WORD_BYTES && !is_common(word))
        .count()
}

/// `laser` for `laser`, `laser_link` and `laser_frame`.
pub fn stem(name: &str) -> &str {
    let mut stems = LINK_SUFFIXES
        .iter()
        .filter_map(|end| name.strip_suffix(end));
    stems.next().unwrap_or(name)
}

/// How two names differ, where that looks like a mistake.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Slip {
    /// Only in capitals and separators, as `base-link` from `base_link`.
    Style,
    /// In one letter that is dropped, added or swapped with the next.
    Letter,
    /// In one letter that stands for another. In a short word, that easily gives another word.
    Substitution,
}

/// The order of the two names does not matter.
pub fn slip_between(one: &str, other: &str) -> Option<Slip> {
    if one == other || one.len().abs_diff(other.len()) > 2 || one.len() > MAX_NAME_BYTES {
        return None;
    }

    // `camera_1` and `camera_2` are two things, and so are `link_1_1` and `link_11`.
    let numbers = |name| {
        let parts = str::split(name, |letter: char| !letter.is_ascii_digit());
        parts.filter(|number| !number.is_empty())
    };
    if !numbers(one).eq(numbers(other)) {
        return None;
    }

    let letters = |name| {
        let letters = str::chars(name).filter(|&letter| !is_separator(letter));
        letters.flat_map(char::to_lowercase)
    };
    if letters(one).eq(letters(other)) {
        return Some(Slip::Style);
    }

    let difference = Difference::between(one, other)?;
    difference.slip().filter(|_| !difference.is_meant())
}

/// What is left of two names between their common start and their common end.
struct Difference<'a> {
    parts: [&'a str; 2],
    /// The whole words around those parts.
    words: [&'a str; 2],
    is_at_edge_of_word: bool,
}

impl<'a> Difference<'a> {
    /// `None` unless both are ASCII.
    fn between(one: &'a str, other: &'a str) -> Option<Self> {
        if !one.is_ascii() || !other.is_ascii() {
            return None;
        }

        let is_equal = |(left, right): &(u8, u8)| left == right;
        let start = one.bytes().zip(other.bytes()).take_while(is_equal).count();
        let ends = one[start..].bytes().rev().zip(other[start..].bytes().rev());
        let end = ends.take_while(is_equal).count();

        let is_letter = |letter: &char| !is_separator(*letter);
        let before = one[..start].chars().rev().take_while(is_letter).count();
        let after = one[one.len() - end..].chars().take_while(is_letter).count();

        let names = [one, other];
        Some(Difference {
            parts: names.map(|name| &name[start..name.len() - end]),
            words: names.map(|name| &name[start - before..name.len() - end + after]),
            is_at_edge_of_word: before == 0 || after == 0,
        })
    }

    fn slip(&self) -> Option<Slip> {
        match self.parts.map(str::as_bytes) {
            [[], [_]] | [[_], []] => Some(Slip::Letter),
            [[first, second], [third, fourth]] if first == fourth && second == third => {
                Some(Slip::Letter)
            }
            [[_], [_]] => Some(Slip::Substitution),
            _ => None,
        }
    }

    fn is_meant(&self) -> bool {
        let [one, other] = self.words;
        if one.len().max(other.len()) < MIN_WORD_BYTES {
            return true;
        }

        // `cameraL` and `cameraR`, and `camera` and `cameraB`.
        let is_capital = |part: &&str| part.chars().all(|letter| letter.is_ascii_uppercase());
        if self.parts.iter().all(is_capital) {
            return true;
        }

        match self.words.map(is_common) {
            [true, true] => true,
            // `lwheel` and `rwheel`, or `flw` and `frw`.
            [false, false] => {
                let is_substitution = self.slip() == Some(Slip::Substitution);
                one.len().max(other.len()) == MIN_WORD_BYTES
                    || is_substitution && self.is_at_edge_of_word
            }
            _ => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slips_are_found_in_both_orders() {
        let slips = [
            ["base_lnk", "base_link"],
            ["baselink", "base_link"],
            ["Base-Link", "base_link"],
            ["odmo", "odom"],
            ["mpa", "map"],
            ["ma", "map"],
            ["lazer", "laser"],
            ["tol0", "tool0"],
            ["velodnye_top", "velodyne_top"],
            ["base_footprintt", "base_footprint"],
        ];
        for [one, other] in slips {
            assert!(slip_between(one, other).is_some(), "{one}");
            assert_eq!(slip_between(one, other), slip_between(other, one));
        }
    }

    #[test]
    fn names_that_are_alike_on_purpose_are_no_slips() {
        let meant = [
            ["camera_1", "camera_2"],
            ["camera", "camera2"],
            ["link_1_1", "link_11"],
            ["left_wheel", "right_wheel"],
            ["wheel_fl", "wheel_fr"],
            ["laser_l", "laser_r"],
            ["lwheel", "rwheel"],
            ["cameraL", "cameraR"],
            ["lift_link", "left_link"],
            ["map", "mag"],
            ["arm_tip", "arm_tcp"],
            ["odom_ned", "odom_enu"],
            ["rgb_frame", "rgbd_frame"],
            ["größe", "grüße"],
        ];
        for [one, other] in meant {
            assert_eq!(slip_between(one, other), None, "{one}");
        }
    }
}
