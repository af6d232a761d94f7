//! The servers that `nav2_bringup` starts.

use roswright_model::distro::Distro;

#[derive(Clone, Copy)]
pub struct Server {
    pub name: &'static str,
    pub package: &'static str,
    pub executable: &'static str,
    pub plugin: &'static str,
}

const fn server(
    name: &'static str,
    package: &'static str,
    executable: &'static str,
    plugin: &'static str,
) -> Server {
    Server {
        name,
        package,
        executable,
        plugin,
    }
}

pub const MAP_SERVER: Server = server(
    "map_server",
    "nav2_map_server",
    "map_server",
    "nav2_map_server::MapServer",
);
pub const MAP_SAVER: Server = server(
    "map_saver",
    "nav2_map_server",
    "map_saver_server",
    "nav2_map_server::MapSaver",
);
pub const AMCL: Server = server("amcl", "nav2_amcl", "amcl", "nav2_amcl::AmclNode");

pub const FILTER_INFO: Server = server(
    "costmap_filter_info_server",
    "nav2_map_server",
    "costmap_filter_info_server",
    "nav2_map_server::CostmapFilterInfoServer",
);

pub const MANAGER: Server = server(
    "lifecycle_manager",
    "nav2_lifecycle_manager",
    "lifecycle_manager",
    "nav2_lifecycle_manager::LifecycleManager",
);

/// A server of `navigation_launch.py`.
pub struct NavigationServer {
    pub server: Server,
    /// The first release that starts it from its first version on.
    pub since: Distro,
}

const fn since(since: Distro, server: Server) -> NavigationServer {
    NavigationServer { server, since }
}

#[rustfmt::skip]
pub const NAVIGATION: [NavigationServer; 11] = [
    since(Distro::Humble, server("controller_server", "nav2_controller", "controller_server", "nav2_controller::ControllerServer")),
    since(Distro::Humble, server("smoother_server", "nav2_smoother", "smoother_server", "nav2_smoother::SmootherServer")),
    since(Distro::Humble, server("planner_server", "nav2_planner", "planner_server", "nav2_planner::PlannerServer")),
    since(Distro::Kilted, server("route_server", "nav2_route", "route_server", "nav2_route::RouteServer")),
    since(Distro::Humble, server("behavior_server", "nav2_behaviors", "behavior_server", "behavior_server::BehaviorServer")),
    since(Distro::Humble, server("velocity_smoother", "nav2_velocity_smoother", "velocity_smoother", "nav2_velocity_smoother::VelocitySmoother")),
    since(Distro::Jazzy, server("collision_monitor", "nav2_collision_monitor", "collision_monitor", "nav2_collision_monitor::CollisionMonitor")),
    since(Distro::Humble, server("bt_navigator", "nav2_bt_navigator", "bt_navigator", "nav2_bt_navigator::BtNavigator")),
    since(Distro::Humble, server("waypoint_follower", "nav2_waypoint_follower", "waypoint_follower", "nav2_waypoint_follower::WaypointFollower")),
    since(Distro::Jazzy, server("docking_server", "opennav_docking", "opennav_docking", "opennav_docking::DockingServer")),
    since(Distro::Lyrical, server("following_server", "opennav_following", "opennav_following", "opennav_following::FollowingServer")),
];
