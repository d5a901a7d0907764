import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import rpgt


@pytest.mark.skipif(sys.platform != "linux", reason="the caps on memory and time are Linux's")
def test_past_a_limit_the_refusal_is_short_and_comes_within_the_caps(tmp_path):
    script, root = Path(__file__).with_name("hostile.py"), str(Path(rpgt.__file__).parents[1])
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": root}, "timeout": 300, "check": True}
    printed = subprocess.run([sys.executable, script], stdout=subprocess.PIPE, **options).stdout
    outcomes = [json.loads(line) for line in printed.splitlines()]
    good = [o for o in outcomes if o["status"] == 2 and o["words"] in o["said"][:1000]]
    assert len(outcomes) > 50
    assert [o for o in outcomes if o not in good or len(o["said"]) > 1000] == []


def test_no_other_file_is_read(read):
    Path("secret.lab").write_text("not labels")
    found = read("d.dot", 'digraph { a [image="secret.lab" label=<<img src="secret.lab"/>>]; a -> b }')
    assert [path.name for path in found.diagram._model.files] == ["d.dot"]
