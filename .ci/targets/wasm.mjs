// Runs the WebAssembly module named on the command line, with the three imports that platform.c declares.
import { readFileSync, readSync, writeSync } from "node:fs";

const view = (address, count) => new Uint8Array(instance.exports.memory.buffer, address, count);
const env = {
  read: (file, address, count) => readSync(file, view(address, count)),
  write: (file, address, count) => writeSync(file, view(address, count)),
  _exit: (status) => process.exit(status),
};
const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[2]), { env });
instance.exports.main();
