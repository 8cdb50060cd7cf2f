"""modescope [FILE]"""

from argparse import Namespace


def run(options: Namespace) -> bool:
    if options.version:
        from importlib.metadata import version

        print("modescope", version("modescope"))
        return True
    from ..gui.window import launch

    return launch.run(options.file) == 0
