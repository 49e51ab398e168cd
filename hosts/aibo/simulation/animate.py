"""Draws the simulated ERS-7 getting up and walking. The arguments are the folder that `simulate` built, and a GIF."""

import os
import sys
from pathlib import Path

# MuJoCo reads this when it is imported. EGL needs no display.
os.environ.setdefault("MUJOCO_GL", "egl")

import mujoco
from bench import Bench, Tools
from physics import FRAME, Physics, State
from PIL import Image, ImageDraw
from robots import ERS_7

SECONDS = 17.0
SPEED = 2
MILLISECONDS_PER_PICTURE = 80
WIDTH, HEIGHT = 400, 240
OVERSAMPLING = 2
COLOURS = 32
INK = (40, 45, 55)


def draw(physics: Physics, states: list[State]) -> list[Image.Image]:
    physics.model.vis.global_.offwidth = WIDTH * OVERSAMPLING
    physics.model.vis.global_.offheight = HEIGHT * OVERSAMPLING
    # A camera that stands still keeps the file small, since only the dog changes from picture to picture.
    camera = mujoco.MjvCamera()
    camera.lookat[:] = [(states[0].place[0] + states[-1].place[0]) / 2 + 0.02, 0, 0.1]
    camera.distance, camera.azimuth, camera.elevation = 0.52, 105, -26
    pictures = []
    with mujoco.Renderer(physics.model, HEIGHT * OVERSAMPLING, WIDTH * OVERSAMPLING) as renderer:
        for state in states:
            physics.pose(state.place, state.angles)
            renderer.update_scene(physics.data, camera)
            picture = Image.fromarray(renderer.render()).reduce(OVERSAMPLING)
            ImageDraw.Draw(picture).text((8, HEIGHT - 18), f"Simulation, {SPEED}x speed: {state.time:.1f} s", INK)
            pictures.append(picture)
    return pictures


def main() -> None:
    tools, output = Tools(Path(sys.argv[1]).resolve()), Path(sys.argv[2])
    with Bench(tools.native, ERS_7, tools.walk(ERS_7)) as bench:
        states = bench.run(SECONDS)
    pictures = draw(bench.physics, states[:: round(SPEED * MILLISECONDS_PER_PICTURE / 1000 / FRAME)])
    palette = pictures[-1].quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=2)
    first, *rest = (picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in pictures)
    first.save(output, "GIF", save_all=True, append_images=rest, duration=MILLISECONDS_PER_PICTURE, loop=0)
    print(f"Wrote {len(pictures)} pictures to {output}: {output.stat().st_size // 1024} KiB")


if __name__ == "__main__":
    main()
