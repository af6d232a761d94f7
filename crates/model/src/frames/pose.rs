//! The value of a static transform, as far as is needed to tell whether two are the same.

/// In metres.
const MAX_TRANSLATION_ERROR: f64 = 1e-3;
/// In radians. It lets `1.57` pass for a right angle, and `3.14` for half a turn.
const MAX_ROTATION_ERROR: f64 = 5e-3;

#[derive(Clone, Copy, Debug)]
pub struct Pose {
    pub translation: [f64; 3],
    /// A quaternion, as x, y, z and w.
    pub rotation: [f64; 4],
}

impl Pose {
    /// Roll, pitch and yaw are about the fixed axes x, y and z, as in URDF and `tf2::Quaternion::setRPY`.
    pub fn from_angles(translation: [f64; 3], angles: [f64; 3]) -> Pose {
        let halves = angles.map(|angle| angle / 2.0);
        let [sin_roll, sin_pitch, sin_yaw] = halves.map(f64::sin);
        let [cos_roll, cos_pitch, cos_yaw] = halves.map(f64::cos);

        let rotation = [
            sin_roll * cos_pitch * cos_yaw - cos_roll * sin_pitch * sin_yaw,
            cos_roll * sin_pitch * cos_yaw + sin_roll * cos_pitch * sin_yaw,
            cos_roll * cos_pitch * sin_yaw - sin_roll * sin_pitch * cos_yaw,
            cos_roll * cos_pitch * cos_yaw + sin_roll * sin_pitch * sin_yaw,
        ];
        Pose {
            translation,
            rotation,
        }
    }

    pub fn is_close_to(&self, other: &Pose) -> bool {
        let mut coordinates = self.translation.iter().zip(other.translation);
        let is_in_place =
            coordinates.all(|(left, right)| (left - right).abs() <= MAX_TRANSLATION_ERROR);

        // A quaternion and its negative are the same rotation.
        let lengths = dot(self.rotation, self.rotation) * dot(other.rotation, other.rotation);
        let cosine = dot(self.rotation, other.rotation).abs() / lengths.sqrt();
        is_in_place && 2.0 * cosine.min(1.0).acos() <= MAX_ROTATION_ERROR
    }
}

fn dot(left: [f64; 4], right: [f64; 4]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_rotation_has_several_spellings() {
        let optical = Pose::from_angles([0.1, 0.0, 0.0], [-1.57, 0.0, -1.57]);
        let as_quaternion = Pose {
            translation: [0.1, 0.0, 0.0],
            rotation: [0.5, -0.5, 0.5, -0.5],
        };

        assert!(optical.is_close_to(&as_quaternion));
        assert!(!optical.is_close_to(&Pose::from_angles([0.1, 0.0, 0.0], [-1.57, 0.0, 0.0])));
        assert!(!optical.is_close_to(&Pose::from_angles([0.2, 0.0, 0.0], [-1.57, 0.0, -1.57])));
    }
}
