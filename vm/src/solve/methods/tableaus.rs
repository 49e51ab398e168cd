//! The coefficients of the explicit Runge-Kutta methods.

pub(super) struct Tableau {
    /// For each stage, the weights of the earlier ones.
    pub stages: &'static [&'static [f64]],
    /// For each stage, its share of the step.
    pub nodes: &'static [f64],
    /// For each power of the piece from 1 on, the weights of the stages.
    pub dense: &'static [&'static [f64]],
    /// The weights that estimate the error, if the method has them.
    pub error: &'static [f64],
}

pub(super) const EULER: Tableau = Tableau { stages: &[&[]], nodes: &[0.0], dense: &[&[1.0]], error: &[] };

pub(super) const CLASSICAL: Tableau = Tableau {
    stages: &[&[], &[0.5], &[0.0, 0.5], &[0.0, 0.0, 1.0]],
    nodes: &[0.0, 0.5, 0.5, 1.0],
    dense: &[&[1.0], &[-1.5, 1.0, 1.0, -0.5], &[2.0 / 3.0, -2.0 / 3.0, -2.0 / 3.0, 2.0 / 3.0]],
    error: &[],
};

/// The pair of orders 5 and 4 by Dormand and Prince, with Shampine's dense output of order 4.
#[rustfmt::skip]
pub(super) const DORMAND_PRINCE: Tableau = Tableau {
    stages: &[
        &[],
        &[1.0 / 5.0],
        &[3.0 / 40.0, 9.0 / 40.0],
        &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
        &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0],
        &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0],
        &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
    ],
    nodes: &[0.0, 1.0 / 5.0, 3.0 / 10.0, 4.0 / 5.0, 8.0 / 9.0, 1.0, 1.0],
    dense: &[
        &[1.0],
        &[-8048581381.0 / 2820520608.0, 0.0, 131558114200.0 / 32700410799.0, -1754552775.0 / 470086768.0,
            127303824393.0 / 49829197408.0, -282668133.0 / 205662961.0, 40617522.0 / 29380423.0],
        &[8663915743.0 / 2820520608.0, 0.0, -68118460800.0 / 10900136933.0, 14199869525.0 / 1410260304.0,
            -318862633887.0 / 49829197408.0, 2019193451.0 / 616988883.0, -110615467.0 / 29380423.0],
        &[-12715105075.0 / 11282082432.0, 0.0, 87487479700.0 / 32700410799.0, -10690763975.0 / 1880347072.0,
            701980252875.0 / 199316789632.0, -1453857185.0 / 822651844.0, 69997945.0 / 29380423.0],
    ],
    error: &[71.0 / 57600.0, 0.0, -71.0 / 16695.0, 71.0 / 1920.0, -17253.0 / 339200.0, 22.0 / 525.0, -1.0 / 40.0],
};

#[cfg(test)]
mod tests {
    use super::*;

    /// The piece must integrate each power of the time below its degree exactly.
    #[test]
    fn the_dense_weights_meet_the_conditions_of_quadrature() {
        for tableau in [EULER, CLASSICAL, DORMAND_PRINCE] {
            for (weights, node) in tableau.stages.iter().zip(tableau.nodes) {
                assert!((weights.iter().sum::<f64>() - node).abs() < 1e-14);
            }
            for (power, weights) in (0..).zip(tableau.dense) {
                for integrated in 0..tableau.dense.len() as i32 {
                    let sum: f64 =
                        weights.iter().zip(tableau.nodes).map(|(weight, node)| weight * node.powi(integrated)).sum();
                    let wanted = if power == integrated { 1.0 / f64::from(power + 1) } else { 0.0 };
                    assert!((sum - wanted).abs() < 1e-14, "{power} {integrated}");
                }
            }
        }
    }
}
