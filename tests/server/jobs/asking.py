"""A server that asks before every job, so that a confirmed one can be short."""

import argparse
import sys

COMMAND = (sys.executable, "-m", __name__)

if __name__ == "__main__":
    import app
    from server import options
    from server.jobs import answers

    answers.ASK_ABOVE_S = 0
    parser = argparse.ArgumentParser()
    options.add_arguments(parser)
    sys.exit(app.serve(parser.parse_args()))
