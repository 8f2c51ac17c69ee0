"""The package, installed the ways users install it, works away from the checkout."""

import shutil
import subprocess
import sys
import sysconfig

import pytest

from support import ROOT

PIP = ["-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]


def run(*command, cwd):
    result = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result


@pytest.mark.parametrize("form", ["wheel", "git"])
def test_the_installed_package_runs_the_demo(form, tmp_path):
    source, environment, desk = tmp_path / "source", tmp_path / "environment", tmp_path / "desk"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "*.egg-info", "*.duckdb*", "__pycache__", "build")
    )
    if form == "wheel":
        run(sys.executable, *PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, source, cwd=tmp_path)
        (package,) = tmp_path.glob("*.whl")
    elif shutil.which("git"):
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
        for command in (["init"], ["add", "."], [*identity, "commit", "-m", "Add everything"]):
            run("git", *command, cwd=source)
        package = f"git+{source.as_uri()}"
    else:
        pytest.skip("needs git")

    # The new environment borrows the dependencies. A path in a .pth file does not bring the editable install.
    run(sys.executable, "-m", "venv", "--without-pip", environment, cwd=tmp_path)
    (packages,) = environment.glob("lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    python = environment / "bin/python"
    run(python, *PIP, "install", *OFFLINE, "--ignore-installed", package, cwd=tmp_path)
    shutil.rmtree(source)
    installed = sorted(packages.rglob("*"))

    desk.mkdir()
    (desk / "analysis.py").write_text("raise SystemExit('an analyst\\'s own file was imported')")
    where = run(python, "-c", "import forecrowd.analysis as found; print(found.__file__)", cwd=desk).stdout
    assert where.startswith(str(packages))
    result = run(environment / "bin/forecrowd", "demo", cwd=desk)
    assert "bias_adjusted_mean" in result.stdout
    assert "SIMULATED" in result.stderr
    assert sorted(packages.rglob("*")) == installed
    assert sorted(path.name for path in desk.iterdir()) == [
        "analysis.py",
        "forecrowd-demo.duckdb",
        "forecrowd-demo.duckdb.archive",
    ]
