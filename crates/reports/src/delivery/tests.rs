use super::json::PredictionJson;
use super::wording::{share_text, time_text};
use roswright_verify::channel::{Collapse, Estimate, Prediction};
use serde_json::{Value, to_value};

fn json(prediction: Prediction) -> Value {
    to_value(PredictionJson::new(&prediction)).unwrap()
}

#[test]
fn an_error_is_shown_only_where_it_matters() {
    let share = |value, error| share_text(Some(Estimate { value, error }));

    assert_eq!(share(0.987654, 0.001234), "98.77 % ± 0.12 %");
    assert_eq!(share(0.5, 1e-9), "50 %");
    assert_eq!(share(1e-9, 0.0), "under 0.0001 %");
    assert_eq!(share(0.0, 0.0), "0 %");
}

#[test]
fn times_get_a_unit_and_unknown_figures_a_dash() {
    assert_eq!(time_text(Some(Estimate::exact(0.005))), "5 ms");
    assert_eq!(time_text(None), "-");
}

#[test]
fn json_has_times_in_milliseconds() {
    let delay_mean = Some(Estimate {
        value: 0.5,
        error: 0.25,
    });
    let json = json(Prediction {
        delay_mean,
        ..Prediction::default()
    });

    assert_eq!(json["delay_mean_ms"], 500.0);
    assert_eq!(json["errors"]["delay_mean_ms"], 250.0);
}

#[test]
fn json_names_a_method_only_if_there_is_a_result() {
    let collapsed = Prediction {
        collapse: Some(Collapse::Overloaded),
        ..Prediction::default()
    };

    assert_eq!(json(collapsed)["method"], "exact");
    assert_eq!(json(Prediction::default())["method"], Value::Null);
}
