import socket

import pytest

from trajviz.cli import main


def test_a_port_in_use_gets_one_line(capsys):
    with socket.create_server(("localhost", 0)) as taken:
        assert main(["serve", "--no-browser", "--port", str(taken.getsockname()[1])]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "Choose another --port" in line


@pytest.mark.parametrize("option", ["--port=70000", "--num-procs=0"])
def test_bad_options_are_named(option, capsys):
    assert main(["serve", option]) == 1
    assert f"{option.split('=')[0]} must lie in" in capsys.readouterr().err
