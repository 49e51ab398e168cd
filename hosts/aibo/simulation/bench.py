"""Joins a controller process to the physics through pipes, and gives it a Memory Stick."""

import os
import subprocess
import tempfile
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from physics import FRAME, Physics, State
from robots import Robot

HOST = Path(__file__).resolve().parent.parent
EXAMPLES = HOST.parent.parent / "examples" / "aibo"
MODEL_FILE = "OPEN-R/MW/DATA/P/MODEL.HBC"
STACK_BYTES = (HOST / "object" / "hvmController.ocf").read_text().split()[2]
MICRO = 1e6


class Failure(Exception):
    """Something that was checked is not so."""


def require(condition: bool, complaint: str) -> None:
    if not condition:
        raise Failure(complaint)


@dataclass(frozen=True)
class Tools:
    """What `simulate` has built."""

    folder: Path

    @property
    def native(self) -> list[str]:
        return [str(self.folder / "native")]

    @property
    def mips(self) -> list[str]:
        return ["qemu-mipsel", str(self.folder / "mips")]

    def build(self, model: Path, *flags: str | Path) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            output = Path(folder) / "model.hbc"
            command = [self.folder / "hvm", "build", model, *flags, "-o", output]
            result = subprocess.run(command, capture_output=True, text=True, check=False)
            require(result.returncode == 0 and not result.stderr, f"building {model.name}: {result.stderr}")
            return output.read_bytes()

    def walk(self, robot: Robot, *flags: str) -> bytes:
        bindings = HOST / "bindings" / f"{robot.name}.toml"
        return self.build(EXAMPLES / "walk.cn", "--agent=Dog", f"-DERS={robot.number}", "--bind", bindings, *flags)

    def head_pan(self, robot: Robot) -> bytes:
        return self.build(EXAMPLES / "head_pan.cn", "--bind", HOST / "bindings" / f"{robot.name}-head.toml")


@dataclass
class Record:
    """Each frame's commands in radians, and the state that they led to."""

    commands: list[list[float | None]] = field(default_factory=list)
    states: list[State] = field(default_factory=list)
    log: list[str] = field(default_factory=list)
    stack_bytes: int = 0

    def count(self, text: str) -> int:
        return sum(text in line for line in self.log)

    def require_logged(self, *texts: str) -> None:
        for text in texts:
            require(self.count(text) > 0, f"the log lacks {text!r}: {self.log}")


class Bench:
    """A robot that is switched on within a `with` block. A breach of the protocol raises a `Failure`."""

    def __init__(
        self, program: list[str], robot: Robot, bytecode: bytes | None, ready_frame: int = 0, *extra: str
    ) -> None:
        self.physics = Physics(robot)
        self.state = self.physics.state()
        self.record = Record()
        self.are_paws_wired = True
        self.stick = tempfile.TemporaryDirectory()
        self.model_file = Path(self.stick.name) / MODEL_FILE
        self.model_file.parent.mkdir(parents=True)
        if bytecode is not None:
            self.model_file.write_bytes(bytecode)
        command = [*program, robot.design, STACK_BYTES, str(ready_frame), *extra]
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, cwd=self.stick.name, text=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        with self.stick, self.process:
            if error:
                self.process.kill()
                return
            assert self.process.stdin
            self.process.stdin.close()
            self.record.stack_bytes = int(self.receive("stack")[0])
            require(self.process.wait() == 0, f"the controller exits with {self.process.returncode}")

    def run(self, seconds: float) -> list[State]:
        """Goes on for a while, and gives the states of that while."""
        first = len(self.record.states)
        for _ in range(round(seconds / FRAME)):
            self.send_readings()
            commands = [None if word == "-" else int(word) / MICRO for word in self.receive("frame")]
            self.physics.step(commands)
            self.state = self.physics.state()
            self.record.commands.append(commands)
            self.record.states.append(self.state)
        return self.record.states[first:]

    def send_readings(self) -> None:
        assert self.process.stdin
        angles = [round(angle * MICRO) for angle in self.state.angles]
        switches = [int(paw.is_pressed and self.are_paws_wired) for paw in self.state.paws]
        # If the process has ended, `receive` says why.
        with suppress(BrokenPipeError):
            os.write(self.process.stdin.fileno(), f"{' '.join(map(str, angles + switches))}\n".encode())

    def receive(self, wanted: str) -> list[str]:
        assert self.process.stdout and self.process.stderr
        for line in self.process.stdout:
            kind, _, rest = line.rstrip().partition(" ")
            if kind == wanted:
                return rest.split()
            require(kind == "log", f"the controller says {line!r}")
            self.record.log.append(rest)
        complaint = self.process.stderr.read().strip()
        raise Failure(f"the controller exits with {self.process.wait()}: {complaint} {self.record.log}")
