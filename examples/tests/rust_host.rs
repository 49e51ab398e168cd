//! Runs the Rust host of the manual. It prints, so this test starts itself again to be that host.

use std::{env, error::Error, fs, path::Path, process::Command};

use hybridvm_compiler::{NoImports, compile};

#[path = "../hosts/host.rs"]
mod host;

const AS_HOST: &str = "HVM_TEST_AS_HOST";

fn main() -> Result<(), Box<dyn Error>> {
    if env::var_os(AS_HOST).is_some() {
        return host::main();
    }
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("rust-host");
    let built = compile("controller.cn", include_bytes!("../hosts/controller.cn"), &Default::default(), &mut NoImports);
    fs::create_dir_all(&folder)?;
    fs::write(folder.join("controller.hbc"), built.bytecode.ok_or("the model does not compile")?)?;
    let output = Command::new(env::current_exe()?).env(AS_HOST, "1").current_dir(folder).output()?;
    assert!(output.status.success(), "{output:?}");
    assert_eq!(String::from_utf8(output.stdout)?, include_str!("../hosts/output.txt"));
    Ok(())
}
