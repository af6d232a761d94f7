//! CPU steal: the time that a hypervisor keeps from a virtual host that has work to do.

use crate::metric::Metric;
use crate::report::{Part, Row};
use std::collections::BTreeMap;

/// Follows the steal of each host from sample to sample.
#[derive(Default)]
pub struct CpuSteal(BTreeMap<String, HostSteal>);

struct HostSteal {
    /// Since boot, over all cores.
    stolen_s: f64,
    /// The time with work to do, stolen or not.
    busy_s: f64,
    share: f64,
}

impl HostSteal {
    fn new(host: &Row, previous: Option<&HostSteal>) -> HostSteal {
        let total = |metric: Metric| -> f64 {
            let cores = host.parts(Part::Cores).iter();
            cores.filter_map(|core| core.get(metric)).sum()
        };
        let stolen_s = total(Metric::StealTotal);
        let busy_s =
            total(Metric::AllModesTotal) - total(Metric::IdleTotal) - total(Metric::IoWaitTotal);

        // A host that was idle all the time gives 0 / 0.
        let share = previous
            .map(|before| (stolen_s - before.stolen_s) / (busy_s - before.busy_s))
            .filter(|share| share.is_finite())
            .map_or(0.0, |share| share.clamp(0.0, 1.0));

        HostSteal {
            stolen_s,
            busy_s,
            share,
        }
    }
}

impl CpuSteal {
    /// Takes the hosts of the next report, and forgets any others.
    pub fn add(&mut self, hosts: &[Row]) {
        let previous = std::mem::take(&mut self.0);
        for host in hosts {
            let steal = HostSteal::new(host, previous.get(&host.name));
            self.0.insert(host.name.clone(), steal);
        }
    }

    /// The stolen share of a host's busy time, between the last two samples.
    pub fn share(&self, host: &str) -> f64 {
        self.0.get(host).map_or(0.0, |steal| steal.share)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stolen_time_is_a_share_of_the_time_with_work() {
        let mut cpu_steal = CpuSteal::default();
        let mut share_after = |steal: f64, all: f64, idle: f64| {
            let mut core = Row::new("0");
            core.set(Metric::StealTotal, steal)
                .set(Metric::AllModesTotal, all)
                .set(Metric::IdleTotal, idle);

            let mut host = Row::new("robot");
            host.set_parts(Part::Cores, vec![core.clone(), core]);
            cpu_steal.add(&[host]);
            cpu_steal.share("robot")
        };

        assert_eq!(share_after(50.0, 100.0, 10.0), 0.0);
        assert_eq!(share_after(51.0, 108.0, 14.0), 0.25);
        assert_eq!(share_after(51.0, 109.0, 15.0), 0.0);
    }
}
