//! The templates of expressions. Each is tight enough to stand before a `.`, and smooth almost everywhere.

/// For each type that a variable may have, a float that depends on all of it.
pub const SUMMARIES: &[(&str, &str)] = &[
    ("float", "$.sin()"),
    ("vec", "weigh(&$)"),
    ("array", "$[0] * $[1].cos() - $[2]"),
    ("pair", "$.0.sin() + weigh(&$.1)"),
    ("option", "$.unwrap_or(0.5).sin()"),
    ("nested", "$.iter().map(|row| weigh(row)).sum::<f64>()"),
    ("deque", "$[0] - $[$.len() - 1].sin()"),
    ("vector", "$[0] - $[1].sin() + $.sum()"),
    ("matrix", "$.row(0).sum() + $.mapv(f64::sin).sum()"),
    ("complex", "$.re - $.im.sin()"),
    ("point", "$.x - $.y.sin()"),
    ("body", "$.energy()"),
    ("bodies", "$.iter().map(Body::energy).sum::<f64>()"),
    ("shape", "$.area()"),
];

/// For each type, the templates that end a nest and those that may deepen it.
pub const EXPRESSIONS: &[(&str, &[&str], &[&str])] = &[
    (
        "float",
        &["$(peek float)", "$(peek float)", "$(read seq a)[$(index) % $a.len()]", "$(literal)_f64"],
        FLOATS,
    ),
    ("index", &["$(peek index)", "$(peek index)", "1_usize", "2_usize", "$(peek seq).len()"], INDICES),
    ("bool", &["($(float) < $(literal))"], TESTS),
    ("slice", &["(&$(read seq)[..])", "(&TABLE[..])"], SLICES),
    ("vec", &["$(peek seq).to_vec()", "$(peek vec).clone()", "vec![0.5_f64; 3]"], VECS),
    ("array", &["$(peek array)", "[$(float), $(float), 0.5]", "TABLE"], ARRAYS),
    ("pair", &["$(peek pair).clone()", "($(float), $(vec))"], &["($(float), $(vec))", "divide($(slice))"]),
    ("option", &["$(peek option)", "Some($(float))", "TABLE.get(3).copied()"], OPTIONS),
    ("nested", &["$(peek nested).clone()", "vec![$(vec), $(vec)]"], NESTED),
    ("deque", &["VecDeque::from($(vec))"], &["$(peek deque).clone()", "VecDeque::from($(vec))"]),
    (
        "vector",
        &["$(peek vector).clone()", "array![$(float), $(float), 0.5]", "Array1::<f64>::ones(3)"],
        VECTORS,
    ),
    ("matrix", &["$(peek matrix).clone()", "ramp($(float))", "Array2::<f64>::eye(3)"], MATRICES),
    ("complex", &["$(peek complex)", "Complex::new($(float), $(float))"], COMPLEX),
    ("point", &["$(peek point)", "(Point { x: $(float), y: $(float) })", "Point::UNIT"], POINTS),
    ("body", &["$(peek body).clone()", "Body::new($(slice))"], BODIES),
    ("bodies", &["vec![$(body), $(body)]"], &["vec![$(body); 2]", "$(peek bodies).clone()"]),
    ("shape", &["$(peek shape).clone()", "Shape::Disc($(float))", "Shape::Empty"], SHAPES),
];

const FLOATS: &[&str] = &[
    "($(float) + $(float))",
    "($(float) - $(literal) * $(float))",
    "($(float) * $(float).cos())",
    "($(float).sin() * $(float))",
    "($(peek float) * $(float)).tanh()",
    "($(float) / (1.5 + $(float).powi(2)))",
    "(-$(float))",
    "$(float).atan().exp()",
    "($(float).abs() + 0.5).sqrt()",
    "$(float).max($(float))",
    "$(float).sin().mul_add($(float), $(float))",
    "$(float).clamp(-0.313, 0.871)",
    "f64::hypot($(float), 1.0)",
    "($(index) as f64 * $(float)).sin()",
    "(if $(bool) { $(float) } else { $(float) })",
    "(match $(index) % 3 { 0 => $(float), 1 if $(pure)$(peek float) > 0.217 => $(float), _ => $(float) })",
    "({ $(block) $(float) })",
    "({ $(set float a) = $(float); $a })",
    "weigh($(slice))",
    "blend($(float), $(float))",
    "inner($(slice), $(slice))",
    "taped($(slice), $(float))",
    "bump(&mut $(write float), $(float))",
    "consume($(vec))",
    "descend($(float), 2)",
    "twice($(float), |$(closure)$(new float)| $(float))",
    "between($(slice), |$(pure)$(new float)| $(float), $(end)&|$(new slice)| $(float))",
    "scaled($(slice), $(float)).into_iter().map(|$(pure)$(new float)| $(float)).sum::<f64>()",
    "({ let mut all = Vec::new(); all.push(&$(read seq)[0]); all.push(&$(read float)); all[0] * all[1].sin() })",
    "$(option).unwrap_or($(float))",
    "$(option).map_or($(literal), |$(pure)$(new float)| $(float))",
    "(match $(option) { Some($(new float)) => $(float), $(end)None => $(float) })",
    "$(in option)$(option)?",
    "$(in result)checked($(float))?",
    "checked($(float)).unwrap_or_else(|_| $(pure)$(float))",
    "$(helper float)($(slice), $(float), &mut $(write vec))",
    "$(helper option)($(slice), $(float), &mut $(write vec)).unwrap_or(0.1)",
    "$(helper result)($(slice), $(float), &mut $(write vec)).unwrap_or(0.1)",
    "$(slice).iter().sum::<f64>()",
    "(*$(slice).last().unwrap())",
    "$(slice).iter().map(|$(pure)$(ref float)| $(float).cos()).product::<f64>()",
    "$(slice).iter().zip($(slice)).map(|($(pure)&$(new float), &$(new float))| $(float)).sum::<f64>()",
    "$(slice).iter().rev().enumerate().map(|($(pure)$(new index), $(ref float))| $(float)).sum::<f64>()",
    "$(slice).iter().fold($(float), |$(closure)$(new float a), &$(new float)| $a.sin() + $(float))",
    "$(slice).iter().filter(|e| **e > 0.317).skip(1).map(|$(pure)$(ref float)| $(float)).sum::<f64>()",
    "$(slice).iter().chain($(slice)).take_while(|e| **e < 0.913).map(|e| e.sin()).sum::<f64>()",
    "$(slice).windows(2).map(|$(pure)$(new slice a)| $a[1] * $(float).sin()).sum::<f64>()",
    "$(slice).chunks(2).map(|$(pure)$(new slice)| $(float)).fold(0.1, f64::max)",
    "$(slice).iter().copied().reduce(|$(pure)$(new float), $(new float)| $(float)).unwrap()",
    "$(slice).iter().copied().min_by(|a, b| a.total_cmp(b)).unwrap()",
    "(0..3_usize).filter_map(|$(pure)$(new index)| $(option)).sum::<f64>()",
    "(0..4_usize).map(|$(pure)$(new index)| $(float)).take($(end)$(index)).sum::<f64>()",
    "$(slice).iter().map(|$(pure)&$(new float)| ($(float), $(float))).map(|(a, b)| a * b.sin()).sum::<f64>()",
    "$(slice).iter().flat_map(|e| TABLE.iter().map(move |w| (w, e.sin()))).fold($(float), |s, (w, e)| s * w + e)",
    "$(slice).iter().skip_while(|e| **e < 0.117).zip($(slice)).map(|(a, b)| a * b.sin()).sum::<f64>()",
    "$(slice).iter().cycle().skip(1).take(3).map(|$(pure)$(ref float)| $(float)).sum::<f64>()",
    "({ let &[first, .., last] = $(slice) else { $(exit) }; first * last.sin() })",
    "$(read nested).iter().flatten().map(|$(pure)$(ref float)| $(float)).sum::<f64>()",
    "({ let g = |$(pure)$(new float): f64| $(float); $(end)g($(float)) * g($(float)).cos() })",
    "std::mem::replace(&mut $(write float), $(float))",
    "$(pair).0",
    "$(vec)[0]",
    "$(vector).dot(&$(vector)).sin()",
    "$(matrix).mean().unwrap()",
    "$(peek matrix)[[$(pure)$(index) % 3, $(index) % 3]]",
    "$(complex).norm_sqr().sin()",
    "$(point).dot($(point)).sin()",
    "$(body).energy()",
    "$(shape).area()",
    "$(write body).advance($(float))",
    "($(peek body).weights[1] * $(float))",
];

const INDICES: &[&str] = &[
    "($(index) + 1)",
    "($(index) * 2 % 5)",
    "(($(float).sin() * 2.9 + 3.1) as usize)",
    "usize::from($(bool))",
    "({ $(set index a) += 1; $a })",
    "count(&mut $(write index))",
    "$(slice).iter().position(|e| *e > 0.217).unwrap_or(0)",
    "$(slice).iter().filter(|e| **e < 0.417).count()",
];

const TESTS: &[&str] = &[
    "($(float) > $(literal))",
    "($(index) % 2 == 0)",
    "($(bool) && $(bool))",
    "($(bool) || !$(bool))",
    "$(peek option).is_some()",
    "$(peek seq).iter().any(|e| *e > 0.713)",
];

const SLICES: &[&str] = &[
    "(&$(read seq a)[$a.len() / 2..])",
    "(&$(read seq a)[..=$(index) % $a.len()])",
    "$(read seq a).split_at($a.len() / 2).1",
    "(if $(peek float) > 0.417 { &$(read seq)[..] } else { &$(read seq)[..] })",
    "(&tail(&$(read seq)[..])[..])",
];

const VECS: &[&str] = &[
    "vec![$(float), $(float)]",
    "vec![$(float); 1 + $(index) % 3]",
    "$(array).to_vec()",
    "$(vector).to_vec()",
    "$(pair).1",
    "scaled($(slice), $(float))",
    "grown($(vec), $(float))",
    "(if $(bool) { $(vec) } else { $(vec) })",
    "$(slice).iter().map(|$(closure)&$(new float)| $(float)).collect::<Vec<f64>>()",
    "$(slice).iter().rev().step_by(2).copied().collect::<Vec<_>>()",
    "$(vec).into_iter().map(|$(pure)$(new float)| $(float)).collect::<Vec<_>>()",
    "(0..3_usize).map(|$(closure)$(new index)| $(float)).collect::<Vec<_>>()",
    "$(slice).iter().scan(0.5_f64, |s, e| { *s = s.sin() * e; Some(*s) }).collect::<Vec<_>>()",
    "$(slice).iter().take(2).flat_map(|$(pure)&$(new float)| [$(float), $(float)]).collect::<Vec<_>>()",
    "std::mem::replace(&mut $(write vec), $(vec))",
];

const ARRAYS: &[&str] = &[
    "[$(float); 3]",
    "$(array).map(|$(closure)$(new float)| $(float))",
    "({ let all: [f64; 3] = std::array::from_fn(|$(closure)$(new index)| $(float)); all })",
    "rotated($(array))",
];

const OPTIONS: &[&str] = &[
    "$(slice).get($(index)).copied()",
    "$(bool).then(|| $(closure)$(float))",
    "$(option).map(|$(closure)$(new float)| $(float))",
    "$(option).and_then(|$(closure)$(new float)| $(option))",
    "checked($(float)).ok()",
    "$(slice).iter().copied().find(|e| *e > 0.217)",
    "$(slice).iter().try_fold(0.5_f64, |$(pure)$(new float), $(ref float)| $(option))",
    "$(write option).take()",
    "(if $(bool) { Some($(float)) } else { None })",
];

const NESTED: &[&str] =
    &["vec![$(vec); 2]", "(0..2_usize).map(|$(closure)$(new index)| $(vec)).collect::<Vec<_>>()"];

const VECTORS: &[&str] = &[
    "($(vector) + $(vector))",
    "(&$(read vector) * &$(vector).mapv(f64::sin))",
    "($(float).sin() * $(vector))",
    "($(vector) - $(float))",
    "$(vector).mapv(|$(pure)$(new float)| $(float))",
    "$(matrix).dot(&$(vector)).mapv(f64::sin)",
    "$(matrix).sum_axis(Axis(1))",
    "$(read matrix).column($(index) % 3).to_owned()",
    "(&$(read matrix).row(1) - &$(read vector).slice(s![..;-1]))",
    "Array1::from_shape_fn(3, |$(closure)$(new index)| $(float))",
    "Array1::from($(array).to_vec())",
    "$(matrix).map_axis(Axis(0), |lane| lane[0] * lane[2].sin())",
    "Zip::from(&$(read vector)).and($(read matrix).row(1)).map_collect(|$(pure)$(ref float), $(ref float)| $(float))",
];

const MATRICES: &[&str] = &[
    "($(matrix) + &$(vector))",
    "(&$(read matrix).t() * $(float).cos())",
    "$(matrix).t().to_owned()",
    "$(matrix).dot(&$(matrix)).mapv_into(f64::sin)",
    "($(matrix) / $(matrix).mapv(|e| 1.0 + e * e))",
    "Array2::from_shape_fn((3, 3), |($(closure)$(new index), $(new index))| $(float))",
    "Array2::from_elem((3, 3), $(float))",
];

const COMPLEX: &[&str] = &[
    "($(complex) * Complex::from_polar(0.9, $(float)))",
    "($(complex).conj() - $(complex))",
    "($(complex) * $(float).sin())",
    "(Complex::new(0.1, $(float)).exp() / Complex::new(2.0, $(float)))",
];

const POINTS: &[&str] = &[
    "($(point) + $(point))",
    "($(point) * $(float).sin())",
    "(-$(point))",
    "({ $(point) }).turned($(float))",
    "(Point { y: $(float), ..$(point) })",
    "(if $(bool) { $(point) } else { $(point) })",
];

const BODIES: &[&str] = &[
    "(Body { origin: $(point), values: $(vec), count: $(index), weights: vec![0.3, 0.6] })",
    "(Body { values: $(vec), ..$(body) })",
    "$(body).moved($(point))",
];

const SHAPES: &[&str] = &[
    "(Shape::Slab { corner: $(point), depth: $(float) })",
    "Shape::Chain($(vec))",
    "(if $(bool) { $(shape) } else { $(shape) })",
];
