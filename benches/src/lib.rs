//! The models that hvm's benchmarks run. `c/` and `lua/` hold the same work written by hand.

/// Each model's name and text.
pub const MODELS: [(&str, &str); 9] = [
    ("thermostat", include_str!("../models/thermostat.cn")),
    ("pendulum", include_str!("../models/pendulum.cn")),
    ("legs", include_str!("../models/legs.cn")),
    ("platoon", include_str!("../models/platoon.cn")),
    ("rooms", include_str!("../models/rooms.cn")),
    ("machines", include_str!("../models/machines.cn")),
    ("quadrotor", include_str!("../models/quadrotor.cn")),
    ("neurons", include_str!("../models/neurons.cn")),
    ("servo", include_str!("../models/servo.cn")),
];
