//! Runs controller.hbc on a few measurements.

use hybridvm::{Instance, Program};

/// Prints what the controller makes of each.
pub fn main() -> Result<(), Box<dyn std::error::Error>> {
    let program = Program::load(&std::fs::read("controller.hbc")?)?;
    let temperature = program.handle::<f64>("temperature")?;
    let heating = program.handle::<bool>("heating")?;
    let mut controller = Instance::new(&program)?;
    for measured in [19.0, 17.5, 20.0, 22.5] {
        controller.set(temperature, measured)?;
        controller.tick()?;
        println!("{measured:.1} degrees: {}", if controller.get(heating)? { "on" } else { "off" });
    }
    Ok(())
}
