//! What the launch files that most robots include would start, for when their packages are absent.
//!
//! Without this, a robot's parameter files for Nav2 or `slam_toolbox` would reach no node. All that is
//! built here is located at the user's include.

mod nav2;
mod nav2_managed;
mod nav2_servers;
mod others;

use crate::evaluator::Evaluator;
use crate::rules::{FILE_MISSING, PACKAGE_ABSENT};
use roswright_model::distro::Distro;
use roswright_model::names::last_segment;
use roswright_model::words::slip_of;
use roswright_python::AbsentPath;
use roswright_python::stop::{Outcome, Stop};
use roswright_python::value::{Item, Object, Sequence, Value};

/// A package, and those of its launch files that are described here.
struct StockPackage {
    name: &'static str,
    described: &'static [&'static str],
}

const PACKAGES: [StockPackage; 3] = [
    StockPackage {
        name: "nav2_bringup",
        described: &[
            "launch/bringup_launch.py",
            "launch/localization_launch.py",
            "launch/navigation_launch.py",
            "launch/rviz_launch.py",
            "launch/slam_launch.py",
        ],
    },
    StockPackage {
        name: "slam_toolbox",
        described: &[
            "launch/lifelong_launch.py",
            "launch/localization_launch.py",
            "launch/offline_launch.py",
            "launch/online_async_launch.py",
            "launch/online_sync_launch.py",
        ],
    },
    StockPackage {
        name: "teleop_twist_joy",
        described: &["launch/teleop-launch.py"],
    },
];

/// A remapping rule.
fn rule(from: &str, to: impl Into<Value>) -> Value {
    Value::sequence(Sequence::Tuple, [Value::from(from), to.into()])
}

fn tf_remaps() -> Vec<Value> {
    vec![rule("/tf", "tf"), rule("/tf_static", "tf_static")]
}

impl Evaluator<'_, '_> {
    /// Returns false where the file is not described, for this distribution or at all.
    pub(super) fn include_stock(&mut self, include: &Object, absent: &AbsentPath) -> Outcome<bool> {
        let Some(package) = PACKAGES
            .iter()
            .find(|package| package.name == absent.package)
        else {
            return Ok(false);
        };
        let path = absent.rest.replace("//", "/");
        if !package.described.contains(&path.as_str()) {
            self.report_slip_of_stock(package, &path);
            return Ok(false);
        }

        let file = path
            .trim_start_matches("launch/")
            .trim_end_matches("_launch.py");
        let release = match self.host.session.distro {
            Some(Distro::Foxy | Distro::Galactic | Distro::Iron) => None,
            Some(Distro::Rolling) => Some(Distro::Lyrical),
            Some(distro) => Some(distro),
            None if package.name == "nav2_bringup" => Some(self.assume_nav2_release()?),
            None => Some(Distro::Humble),
        };
        let Some(release) = release else {
            return Ok(false);
        };

        // What the stock file starts is its package's to depend on, and not the user's.
        let earlier_uses = self.host.launched.package_uses.len();
        let outcome = self.visit_included(include, &path, |this| match package.name {
            "nav2_bringup" => this.stock_nav2(file, release),
            "slam_toolbox" => this.stock_slam_toolbox(file, release),
            _ => this.stock_teleop(release),
        });
        self.host.launched.package_uses.truncate(earlier_uses);

        let message = format!(
            "the package `{}` was not found, so `{path}` is taken to be that of {release}",
            package.name
        );
        let help = "add the package with `--path`, or name the `distro` in `roswright.toml`";
        self.report(PACKAGE_ABSENT.at(self.here, message).help(help));
        outcome.map(|()| true)
    }

    /// One robot has one Nav2, so the latest release that any of its parameter files shows counts.
    fn assume_nav2_release(&mut self) -> Outcome<Distro> {
        let guess = self.guess_nav2_release()?;
        let earlier = self.host.nav2_release;
        let release = earlier.map_or(guess, |earlier| earlier.max(guess));

        self.host.has_revised_nav2 |= earlier.is_some_and(|earlier| earlier < release);
        self.host.nav2_release = Some(release);
        Ok(release)
    }

    fn report_slip_of_stock(&mut self, package: &StockPackage, path: &str) {
        if let Some(near) = slip_of(path, package.described.iter().copied()) {
            let message = format!("`{}` has no file `{path}`", package.name);
            let help = format!("did you mean `{near}`?");
            self.report(FILE_MISSING.at(self.here, message).help(help));
        }
    }

    /// Each argument with its default.
    fn declare_all(&mut self, arguments: &[(&str, &str)]) -> Outcome<()> {
        for &(name, default) in arguments {
            self.take_default(name, default.into());
        }
        self.spend(arguments.len())
    }

    /// As `DeclareLaunchArgument`, without the checks that would point at a file which is not there.
    fn take_default(&mut self, name: &str, default: Value) {
        let span = self.here;
        self.host.context.declared.push(name.into());
        self.host.context.defined.entry(name.into()).or_insert(span);

        if self.find_configuration(name).is_none() {
            self.host.context.configurations.set(name, default);
        }
    }

    /// Declares an argument whose default is a file of the absent package.
    fn declare_file(&mut self, name: &str, package: &str, path: &str) {
        let default = self.find_share(package).join(path);
        self.take_default(name, Value::from(&*default.to_string_lossy()));
    }

    /// `LaunchConfiguration(name)`, located where the user passes it.
    fn passed(&self, name: &str) -> Item {
        let given = self.host.context.configurations.find(&name.into());
        let span = given.ok().flatten().and_then(|given| given.span);
        self.configuration_named(name).at(span.unwrap_or(self.here))
    }

    fn is_on(&mut self, name: &str) -> Outcome<bool> {
        self.flag(&self.configuration_named(name))
    }

    /// A value that is not known may be anything, and so counts as given.
    fn is_given(&mut self, name: &str) -> bool {
        let value = self.find_configuration(name);
        value.is_some_and(|value| value.truth().unwrap_or(true))
    }

    fn start_stock(&mut self, action: Object) -> Outcome<()> {
        self.visit(&action.into())
    }

    /// The keys at the top of the parameter file that an argument names. `None` where that is not known.
    fn sections_in(&mut self, argument: &str) -> Outcome<Option<Vec<String>>> {
        let path = self.perform(&self.configuration_named(argument));
        let data = match path.and_then(|path| self.load_yaml_file(&path)) {
            Err(fatal @ Stop::Fatal(_)) => return Err(fatal),
            Ok(Value::Dict(data)) => data,
            Ok(_) | Err(_) => return Ok(None),
        };

        let keys = data
            .entries()
            .into_iter()
            .filter_map(|(key, _)| key.value.text().ok());
        Ok(Some(keys.map(|key| last_segment(&key).into()).collect()))
    }
}
