from trajviz.cli import main


def test_a_lecturer_copies_edits_and_checks_a_lesson(tmp_path, capsys):
    folder = tmp_path / "course"
    assert main(["lessons", "copy", str(folder)]) == 0
    first, *others = sorted(folder.iterdir())
    assert len(others) == 11
    for path in others:
        path.unlink()
    assert main(["lessons", "check", str(folder)]) == 0

    changed = first.read_text(encoding="utf-8").replace("eta = 1", "eta = 0.5")
    first.write_text(changed, encoding="utf-8")
    assert main(["lessons", "check", str(folder)]) == 1
    assert "claims.read-purity: purity is said to be 1.00" in capsys.readouterr().err
    assert main(["lessons", "copy", str(folder)]) == 1
    assert (list(folder.iterdir()), first.read_text(encoding="utf-8")) == ([first], changed)


def test_a_faulty_folder_is_not_served(tmp_path, capsys):
    (tmp_path / "a.toml").write_text("title = 1")
    assert main(["lessons", "serve", str(tmp_path), "--no-browser"]) == 1
    assert capsys.readouterr().err.startswith("a.toml: format")
