//! The release of `ros2_control`, which the user need not have named.

use roswright_model::distro::Distro;

/// Where the distribution is not known, whatever works in one release is accepted.
#[derive(Clone, Copy)]
pub struct Release(pub Option<Distro>);

impl Release {
    pub fn may_precede(self, other: Distro) -> bool {
        self.0.is_none_or(|distro| distro < other)
    }

    pub fn may_reach(self, other: Distro) -> bool {
        self.0.is_none_or(|distro| distro >= other)
    }

    /// Whether controllers get the parameter files and remaps of their manager.
    pub fn passes_on_arguments(self) -> bool {
        self.may_precede(Distro::Lyrical)
    }

    /// Whether the manager takes `robot_description` as a parameter. Otherwise it only subscribes to it.
    pub fn takes_description_parameter(self) -> bool {
        self.may_precede(Distro::Jazzy)
    }

    /// Whether the name that launch gives to a manager certainly applies to its controllers too.
    pub fn renames_controllers(self) -> bool {
        !self.may_reach(Distro::Iron)
    }
}
