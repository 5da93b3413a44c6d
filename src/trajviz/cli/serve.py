"""`trajviz serve`: all the dashboards on one server."""

import argparse
import os
from typing import Any

from trajviz.physics import checks


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser("serve", help="open the dashboards", description="Serve all the dashboards.")
    parser.add_argument("--port", type=int, default=5006, help="0 picks a free one (default: %(default)s)")
    parser.add_argument("--address", default="localhost", help="0.0.0.0 lets others connect (default: %(default)s)")
    parser.add_argument(
        "--allow-websocket-origin",
        action="append",
        default=[],
        metavar="HOST[:PORT]",
        help="a name by which others reach this server; may be repeated",
    )
    parser.add_argument("--num-procs", type=int, default=1, metavar="N", help="processes to share the visitors")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.set_defaults(run=serve, first="homodyne")


def serve(options: argparse.Namespace) -> None:
    port = checks.integer("--port", options.port, 0, 65535)
    processes = checks.integer("--num-procs", options.num_procs, 1, 64 if hasattr(os, "fork") else 1)
    # Imported here, so that the other commands start without Panel.
    from trajviz.dashboards.server import run_server

    run_server(options.address, port, options.allow_websocket_origin, processes, not options.no_browser, options.first)
