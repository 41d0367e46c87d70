import subprocess
import sys
from pathlib import Path

from tests.helpers import snakemake_command


def test_python_may_lie_in_a_folder_with_a_space(tmp_path):
    environment = tmp_path / "my projects (new)"
    environment.symlink_to(sys.prefix)
    target = "results/demo/simulated/sites.csv"
    _, *arguments = snakemake_command(tmp_path, {"analyses": {"demo": {"simulated": True}}}, target)
    python = environment / Path(sys.executable).relative_to(sys.prefix)
    subprocess.run([python, *arguments], cwd=tmp_path, check=True)
    assert (tmp_path / target).read_text().startswith("site,")
