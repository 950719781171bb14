//! GradBench's messages, and the repeated runs that they ask for.

use std::hint::black_box;
use std::time::{Duration, Instant};

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

/// Runs a function of an eval, and gives its output.
pub type Eval = fn(&mut Request) -> Outcome;

/// An output, or why there is none.
pub type Outcome = Result<Value, String>;

/// One evaluation that is asked for, and the times of its runs.
pub struct Request {
    pub function: String,
    input: Value,
    times: Vec<Duration>,
}

/// Any message of an eval. Which fields it has depends on its kind.
#[derive(Deserialize)]
pub struct Message {
    id: u64,
    kind: String,
    #[serde(default)]
    module: String,
    #[serde(default)]
    function: String,
    #[serde(default)]
    input: Value,
}

pub fn respond(evals: &[(&str, Eval)], message: Message) -> Value {
    let Message { id, kind, module, function, input } = message;
    let failure = |error: String| json!({ "id": id, "success": false, "error": error });
    match (kind.as_str(), evals.iter().find(|(name, _)| *name == module)) {
        ("start", _) => json!({ "id": id, "tool": "costate" }),
        ("define" | "evaluate", None) => failure(format!("there is no module `{module}`")),
        ("define", Some(_)) => json!({ "id": id, "success": true }),
        ("evaluate", Some((_, evaluate))) => {
            let mut request = Request { function, input, times: Vec::new() };
            evaluate(&mut request).map_or_else(failure, |output| {
                let timing = |time: &Duration| json!({ "name": "evaluate", "nanoseconds": time.as_nanos() });
                let timings: Vec<Value> = request.times.iter().map(timing).collect();
                json!({ "id": id, "success": true, "output": output, "timings": timings })
            })
        }
        _ => json!({ "id": id }),
    }
}

impl Request {
    pub fn input<T: DeserializeOwned>(&self) -> Result<T, String> {
        T::deserialize(&self.input).map_err(|error| format!("bad input: {error}"))
    }

    /// Times `run` on `input` as often and as long as was asked, and gives its last result.
    pub fn time<I: ?Sized, R>(&mut self, input: &I, mut run: impl FnMut(&I) -> R) -> R {
        let runs = self.input["min_runs"].as_u64().unwrap_or(1);
        let seconds = self.input["min_seconds"].as_f64().unwrap_or(0.0);
        let mut total = Duration::ZERO;
        loop {
            let start = Instant::now();
            let result = black_box(run(black_box(input)));
            let time = start.elapsed();
            self.times.push(time);
            total += time;
            if self.times.len() as u64 >= runs && total.as_secs_f64() >= seconds {
                return result;
            }
        }
    }

    pub fn unknown(&self) -> Outcome {
        Err(format!("there is no function `{}`", self.function))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn answer(message: Value) -> Value {
        respond(crate::EVALS, serde_json::from_value(message).unwrap())
    }

    fn evaluate(module: &str, function: &str, input: Value) -> Value {
        answer(json!({ "id": 2, "kind": "evaluate", "module": module, "function": function, "input": input }))
    }

    #[test]
    fn a_whole_exchange() {
        assert_eq!(answer(json!({ "id": 0, "kind": "start" })), json!({ "id": 0, "tool": "costate" }));
        assert_eq!(answer(json!({ "id": 1, "kind": "define", "module": "hello" }))["success"], true);
        assert_eq!(evaluate("hello", "double", json!(3))["output"], 6.0);
        assert_eq!(
            answer(json!({ "id": 3, "kind": "analysis", "of": 2, "valid": true })),
            json!({ "id": 3 })
        );
    }

    #[test]
    fn each_run_has_a_timing() {
        let response = evaluate("lse", "gradient", json!({ "x": [1, 1], "min_runs": 3, "min_seconds": 0 }));
        assert_eq!(response["output"], json!([0.5, 0.5]));
        assert_eq!(response["timings"].as_array().unwrap().len(), 3);
    }

    #[test]
    fn what_is_unknown_or_malformed_is_a_failure() {
        assert_eq!(answer(json!({ "id": 1, "kind": "define", "module": "other" }))["success"], false);
        assert_eq!(evaluate("hello", "cube", json!(3))["error"], "there is no function `cube`");
        assert_eq!(evaluate("lse", "primal", json!({}))["error"], "bad input: missing field `x`");
    }
}
