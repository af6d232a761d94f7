//! The features of a topic's traffic: Wienke's accumulated event windows.
//!
//! They are a flat list of numbers, since the regressors take rows of those:
//!
//! 1. the rate, the mean size and the bytes per second since the last sample,
//! 2. the same three over each of the model's windows,
//! 3. the size and the age of the last message.

/// The features of one span of time, in their order.
const SPAN_FEATURES: [&str; 3] = ["rate", "size", "bytes"];
const LAST_MESSAGE_FEATURES: [&str; 2] = ["last_size", "age"];

/// The index of the rate since the last sample.
pub const CURRENT_RATE: usize = 0;

// The first window stands for a topic's present traffic: it has enough messages to be steady, and
// still follows a change quickly.
pub const WINDOW_RATE: usize = SPAN_FEATURES.len();
pub const WINDOW_SIZE: usize = WINDOW_RATE + 1;
pub const WINDOW_BYTES: usize = WINDOW_RATE + 2;

/// The age of the last message stops growing here. A topic that never had one has this age too.
pub const MAX_AGE_S: f64 = 30.0;

/// The number of features that a topic has.
pub fn count(windows_s: &[f64]) -> usize {
    SPAN_FEATURES.len() * (1 + windows_s.len()) + LAST_MESSAGE_FEATURES.len()
}

pub fn names(windows_s: &[f64]) -> Vec<String> {
    let mut names = Vec::from(SPAN_FEATURES.map(|feature| format!("{feature}_now")));
    for seconds in windows_s {
        names.extend(SPAN_FEATURES.map(|feature| format!("{feature}_{seconds}s")));
    }
    names.extend(LAST_MESSAGE_FEATURES.map(String::from));
    names
}

/// The features of a topic that has always had this rate and this size.
pub fn of_steady_traffic(windows_s: &[f64], rate_hz: f64, size: f64) -> Vec<f64> {
    let size = if rate_hz > 0.0 { size } else { 0.0 };
    // On average, the last message is half a period old.
    let age_s = (0.5 / rate_hz).min(MAX_AGE_S);

    let mut features = [rate_hz, size, rate_hz * size].repeat(1 + windows_s.len());
    features.extend([size, age_s]);
    features
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn indices_agree_with_the_names() {
        let names = names(&[2.5, 6.0]);

        assert_eq!(names.len(), count(&[2.5, 6.0]));
        assert_eq!(names[CURRENT_RATE], "rate_now");
        assert_eq!(names[WINDOW_RATE], "rate_2.5s");
        assert_eq!(names[WINDOW_SIZE], "size_2.5s");
        assert_eq!(names[WINDOW_BYTES], "bytes_2.5s");
    }

    #[test]
    fn steady_traffic_is_the_same_in_each_span() {
        assert_eq!(
            of_steady_traffic(&[5.0], 10.0, 8.0),
            [10.0, 8.0, 80.0, 10.0, 8.0, 80.0, 8.0, 0.05]
        );
    }

    #[test]
    fn silent_topic_has_no_size_and_the_greatest_age() {
        assert_eq!(
            of_steady_traffic(&[], 0.0, 8.0),
            [0.0, 0.0, 0.0, 0.0, MAX_AGE_S]
        );
    }
}
