//! The time that hypervisors keep from virtual hosts.

use crate::report::Row;
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Thefts(BTreeMap<String, Theft>);

struct Theft {
    stolen_s: f64,
    wanted_s: f64,
    share: f64,
}

impl Thefts {
    pub fn add(&mut self, hosts: &[Row]) {
        let next = |host: &Row| {
            let [stolen_s, all, idle, waiting] = ["steal", "all", "idle", "iowait"].map(|mode| {
                let (cores, key) = (
                    host.parts.get("cores").into_iter().flatten(),
                    format!("{mode}_seconds_total"),
                );
                cores.filter_map(|core| core.get(&key)).sum::<f64>()
            });
            let wanted_s = all - idle - waiting;
            let share = self
                .0
                .get(&host.name)
                .map(|before| (stolen_s - before.stolen_s) / (wanted_s - before.wanted_s))
                .filter(|share| share.is_finite())
                .map_or(0.0, |share| share.clamp(0.0, 1.0));
            (
                host.name.clone(),
                Theft {
                    stolen_s,
                    wanted_s,
                    share,
                },
            )
        };
        self.0 = hosts.iter().map(next).collect();
    }

    /// Of the time in which it had work, between the last two samples.
    pub fn share(&self, host: &str) -> f64 {
        self.0.get(host).map_or(0.0, |own| own.share)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stolen_time_is_a_share_of_the_time_with_work() {
        let mut thefts = Thefts::default();
        let mut share = |steal: f64, all: f64, idle: f64| {
            let (mut host, mut core) = (Row::new("robot"), Row::new("0"));
            core.set("steal_seconds_total", steal)
                .set("all_seconds_total", all)
                .set("idle_seconds_total", idle);
            host.parts.insert("cores".into(), vec![core.clone(), core]);
            thefts.add(&[host]);
            thefts.share("robot")
        };
        assert_eq!(share(50.0, 100.0, 10.0), 0.0);
        assert_eq!(share(51.0, 108.0, 14.0), 0.25);
        assert_eq!(share(51.0, 109.0, 15.0), 0.0);
    }
}
