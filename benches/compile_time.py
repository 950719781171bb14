#!/usr/bin/env python3
"""What the attributes cost a user's build, and what a debug build costs a gradient.

    benches/compile_time.py [build] [growth] [debug]

It generates crates under target/compile-time, which depend on costate with the feature `std` alone. Times are
the processor seconds of the compiler and the linker. Those of an edit and of an expansion are the lesser of two.
"""

import json
import os
import re
import resource
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CRATE = ROOT / "target" / "compile-time"
ATTRIBUTE = "#[costate::differentiate(reverse = direct)]\n"

# Twenty lines each. `NEXT` stands for calls of other functions.
BODIES = [
    """fn NAME(x: &[f64], rate: f64) -> f64 {
    let n = x.len();
    let mut u = x.to_vec();
    let mut flux = vec![0.0; n];
    for _ in 0..3 {
        for i in 1..n {
            let mean = 0.5 * (u[i] + u[i - 1]);
            flux[i] = rate * mean * mean - CONSTANT * (u[i] - u[i - 1]);
        }
        for i in 1..n - 1 {
            u[i] -= 0.1 * (flux[i + 1] - flux[i]);
        }
    }
    let mut energy = 0.0;
    for (i, value) in u.iter().enumerate() {
        let weight = if i % 2 == 0 { 1.0 } else { 2.0 };
        energy += weight * value * value;
    }
    energy.sqrt() + NEXT
}
""",
    """fn NAME(x: &[f64], rate: f64) -> f64 {
    let n = x.len() as f64;
    let mean = x.iter().sum::<f64>() / n;
    let variance = x.iter().map(|v| (v - mean).powi(2)).sum::<f64>() / n;
    let scaled: Vec<f64> = x.iter().map(|v| (v - mean) / (variance + CONSTANT).sqrt()).collect();
    let mut penalty = 0.0;
    for pair in scaled.windows(2) {
        let gap = pair[1] - pair[0];
        if gap.abs() < 1.0 {
            penalty += 0.5 * gap * gap;
        } else {
            penalty += gap.abs() - 0.5;
        }
    }
    let likelihood: f64 = scaled
        .iter()
        .zip(x)
        .map(|(s, v)| (1.0 + (-rate * s * v).exp()).ln())
        .sum();
    likelihood + penalty + NEXT
}
""",
    """fn NAME(x: &[f64], rate: f64) -> f64 {
    let (mut angle, mut speed) = (x[0], x[1]);
    let length = 1.0 + x[2] * x[2];
    let mut work = 0.0;
    let mut time = 0.0;
    while time < 1.0 {
        let drag = CONSTANT * speed * speed.abs();
        let torque = -9.81 / length * angle.sin() - drag + rate * (3.0_f64 * time).cos();
        speed += 0.05 * torque;
        angle += 0.05 * speed;
        work += 0.05 * drag * speed;
        time += 0.05;
    }
    let height = length * (1.0 - angle.cos());
    if height > 10.0 {
        return work;
    }
    let energy = 0.5 * (length * speed).powi(2) + 9.81 * height;
    energy + work + NEXT
}
""",
]

TIMING = """
fn least(mut job: impl FnMut()) -> f64 {
    let time = |_| {
        let start = std::time::Instant::now();
        job();
        start.elapsed().as_secs_f64()
    };
    (0..30).map(time).fold(f64::INFINITY, f64::min)
}
"""


def run(command, **options):
    """The processor time and the output of a command."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(command, cwd=CRATE, capture_output=True, text=True, **options)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode:
        sys.exit(done.stderr[:4000])
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, done.stdout


def build(source, *flags):
    (CRATE / "src" / "main.rs").write_text(source)
    return run(["cargo", "build", "--target-dir", "target", *flags])


def prepare():
    """Builds the dependencies, and returns the flags with which `rustc` finds them."""
    (CRATE / "src").mkdir(parents=True, exist_ok=True)
    (CRATE / "Cargo.toml").write_text(
        '[package]\nname = "user"\nedition = "2024"\n[workspace]\n[dependencies]\n'
        f'costate = {{ path = {json.dumps(str(ROOT))}, default-features = false, features = ["std"] }}\n'
    )
    shutil.copy(ROOT / "Cargo.lock", CRATE)
    is_clean = not (CRATE / "target").exists()
    seconds, messages = build("fn main() {}\n", "--message-format=json")
    if is_clean:
        print(f"costate and its dependencies, debug, once: {seconds:.0f} s")
    artifacts = [json.loads(line) for line in messages.splitlines()]
    library = next(a["filenames"][0] for a in artifacts if a.get("target", {}).get("name") == "costate")
    return ["--edition=2024", "-Ltarget/debug/deps", f"--extern=costate={library}"]


def model(attribute, modules, edit=0):
    """About 1,000 lines in a tree of 49 functions. Each `edit` gives one of them another constant."""
    texts = [""] * modules
    for k in range(49):
        calls = " + ".join(f"part{callee}(x, rate)" for callee in (2 * k + 1, 2 * k + 2) if callee < 49)
        text = BODIES[k % 3].replace("NAME", f"part{k}").replace("NEXT", calls or "rate")
        text = text.replace("CONSTANT", f"0.{101 + k + (edit if k == 24 else 0)}")
        texts[k * modules // 49] += f"{attribute}pub {text}"
    source = "".join(f"use m{k}::*;\nmod m{k} {{\nuse super::*;\n{text}}}\n" for k, text in enumerate(texts))
    call = "part0::gradient" if attribute else "part0"
    return source + f'fn main() {{ println!("{{:?}}", {call}(&[0.1, 0.5, -0.3, 0.2], 0.4)); }}\n'


def builds():
    print(f"\n{'1,000 lines, debug':<24}{'clean':>10}{'one edit':>10}")
    cases = [("without attributes", "", 1), ("with, in one module", ATTRIBUTE, 1), ("with, in seven", ATTRIBUTE, 7)]
    for name, attribute, modules in cases:
        run(["cargo", "clean", "--target-dir", "target", "-p", "user"])
        clean = build(model(attribute, modules))[0]
        edited = [build(model(attribute, modules, edit))[0] for edit in (1, 2)]
        print(f"{name:<24}{clean:>8.2f} s{min(edited):>8.2f} s", flush=True)


def straight(statements):
    lines = ["let v0 = x[0];", "let v1 = x[1];"]
    forms = ["v{a} * v{b} + 0.5", "(v{a} - x[{k} % x.len()]).sin()", "v{a} / (1.0 + v{b} * v{b})"]
    for k in range(2, statements):
        lines.append(f"let v{k} = " + forms[k % 3].format(a=k - 1, b=k // 2, k=k) + ";")
    return "\n".join(lines) + f"\nv{statements - 1}"


def nested(depth):
    heads = "".join(f"for i{k} in 0..x.len() {{\ns = s * x[i{k}] + 1.0;\n" for k in range(depth))
    return "let mut s = 0.0;\n" + heads + "}\n" * depth + "s"


def growth(flags):
    print(f"\n{'one function':<24}{'expansion':>10}{'tokens':>10}{'check':>10}")
    cases = [(f"{n} statements", straight(n)) for n in (200, 2000)] + [(f"loops {n} deep", nested(n)) for n in (3, 10)]
    for name, body in cases:
        (CRATE / "one.rs").write_text(f"{ATTRIBUTE}pub fn f(x: &[f64]) -> f64 {{\n{body}\n}}\n")
        rustc = ["rustc", "one.rs", "--crate-type=lib", *flags]
        # Listing a crate's files takes its macros' expansion, and nothing after that.
        expansion = min(run([*rustc, "--emit=dep-info"])[0] for _ in range(2))
        text = run([*rustc, "-Zunpretty=expanded"], env=os.environ | {"RUSTC_BOOTSTRAP": "1"})[1]
        tokens = len(re.findall(r"\w+|[^\w\s]", text))
        check = run([*rustc, "--emit=metadata"])[0]
        print(f"{name:<24}{expansion:>8.2f} s{tokens:>10}{check:>8.2f} s", flush=True)


def debug():
    print(f"\n{'debug build':<24}gradient over function")
    source, calls = TIMING, ""
    for name, body in zip(["stencil", "statistics", "pendulum"], BODIES):
        source += ATTRIBUTE + body.replace("NAME", name).replace("NEXT", "rate").replace("CONSTANT", "0.1")
        ratio = f"least(|| _ = {name}::gradient(&x, 0.4)) / least(|| _ = {name}(&x, 0.4))"
        size = 3 if name == "pendulum" else 300
        calls += f"let x: Vec<f64> = (0..{size}).map(|i| f64::from(i).sin()).collect();\n"
        calls += f'println!("{name:<24}{{:>10.1}}", {ratio});\n'
    build(f"{source}fn main() {{\n{calls}}}\n")
    print(run([CRATE / "target" / "debug" / "user"])[1], end="")


if __name__ == "__main__":
    found = prepare()
    for part, measure in [("build", builds), ("growth", lambda: growth(found)), ("debug", debug)]:
        if part in sys.argv[1:] or len(sys.argv) == 1:
            measure()
