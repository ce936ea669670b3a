"""The cache of compiled kernels, on a tiny package of them, since the real ones take long to compile."""

import importlib
import os
import subprocess
import sys
from collections import namedtuple

import numba
import numpy as np
import pytest

from analysis.estimators import compiled
from analysis.estimators.compiled import cache, keys
from tests.driver import ROOT

SOURCES = {
    "__init__": "",
    "constants": "import numpy as np\nSTEP = 1\nWEIGHTS = np.array([10, 20])\nSCALE = 100",
    "inner": """
from analysis.estimators.compiled import kernel
from tiny.constants import STEP, WEIGHTS

@kernel
def shifted(x):
    return x + STEP + WEIGHTS[1]
""",
    "outer": """
from analysis.estimators.compiled import kernel
from tiny import constants
from tiny.inner import shifted

@kernel
def scaled(x):
    return shifted(x) * constants.SCALE
""",
}
RIGHT = (2 + 1 + 20) * 100


class Tiny:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        for name, source in SOURCES.items():
            (folder / f"{name}.py").write_text(source, encoding="utf-8")

    def change(self, module, old, new):
        path = self.folder / f"{module}.py"
        path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")

    def forget(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "tiny"]:
            del sys.modules[name]
        keys._source_hash.cache_clear()
        importlib.invalidate_caches()

    def load(self):
        self.forget()
        return importlib.import_module("tiny.outer").scaled

    def run(self):
        """The result after a new start, and whether it came from the cache."""
        scaled = self.load()
        return scaled(2), bool(scaled.stats.cache_hits)

    def files(self, pattern="*"):
        return sorted(self.folder.glob(f"__pycache__/{pattern}"))


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    numba.config.reload_config()
    monkeypatch.setattr(cache, "user_cache_path", lambda *_, **__: tmp_path / "user")
    package = Tiny(tmp_path / "tiny")
    yield package
    package.forget()


@pytest.mark.parametrize(
    ("module", "old", "new", "result"),
    [
        ("inner", "x + STEP", "x - STEP", 2100),
        ("constants", "STEP = 1", "STEP = 2", 2400),
        ("constants", "20]", "30]", 3300),
        ("constants", "SCALE = 100", "SCALE = 200", 4600),
    ],
)
def test_a_change_in_another_module_is_compiled_in_and_the_stale_files_go(tiny, module, old, new, result):
    assert [tiny.run(), tiny.run()] == [(RIGHT, False), (RIGHT, True)]
    tiny.change(module, old, new)
    assert [tiny.run(), tiny.run()] == [(result, False), (result, True)]
    assert len(tiny.files()) == 2


def test_an_update_under_a_running_process_leaves_no_old_code_under_the_new_key(tiny):
    loaded_before = tiny.load()
    tiny.change("inner", "x + STEP", "x - STEP")
    assert loaded_before(2) == RIGHT
    assert tiny.run() == (2100, False)


def test_another_version_or_setting_of_the_compiler_compiles_again(tiny, monkeypatch):
    tiny.run()
    monkeypatch.setattr(keys.llvmlite, "__version__", "0.0")
    assert tiny.run() == (RIGHT, False)
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 1)
    assert tiny.run() == (RIGHT, False)


def test_the_order_of_a_named_tuples_fields_counts():
    first = compiled.kernel(lambda pair: pair.a)
    codegen = first.targetctx.codegen()
    kinds = [numba.typeof(namedtuple("Pair", fields)(1, 2)) for fields in ("a b", "b a")]
    assert keys.variant_key((kinds[0],), codegen) != keys.variant_key((kinds[1],), codegen)


def test_a_damaged_file_is_compiled_again_and_mended(tiny, rng):
    tiny.run()
    (path,) = tiny.files("outer.*")
    (other,) = tiny.files("inner.*")
    whole = path.read_bytes()
    damaged = [b"", whole[: len(whole) // 2], bytes(len(whole)), other.read_bytes(), None]
    for place in [0, len(whole) - 1, *rng.integers(len(whole), size=4)]:
        damaged.append(whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :])
    for content in damaged:
        if content is None:
            path.unlink()
        else:
            path.write_bytes(content)
        assert [tiny.run(), tiny.run()] == [(RIGHT, False), (RIGHT, True)]


def test_what_removed_kernels_and_numbas_own_cache_left_is_cleared(tiny):
    folder = tiny.folder / "__pycache__"
    folder.mkdir()
    stale = ["outer.scaled-6.py311.nbi", "outer.gone.x.1.2.kernel", "gone.scaled.x.1.2.kernel", "old.kernel-draft"]
    kept = ["outer.scaled.cpython-399.1.2.kernel", "outer.cpython-311.pyc", "new.kernel-draft"]
    for name in stale + kept:
        (folder / name).touch()
    os.utime(folder / "old.kernel-draft", (0, 0))
    tiny.run()
    assert [name for name in stale + kept if (folder / name).exists()] == kept


def test_a_folder_that_cannot_be_written_is_passed_over(tiny, tmp_path):
    (tiny.folder / "__pycache__").touch()  # This stops root too.
    (tmp_path / "user").touch()
    assert [tiny.run(), tiny.run()] == [(RIGHT, False), (RIGHT, False)]
    (tmp_path / "user").unlink()
    assert [tiny.run(), tiny.run()] == [(RIGHT, False), (RIGHT, True)]


def test_processes_that_compile_different_types_at_once_share_numba_cache_dir(tiny, tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "chosen"), "PYTHONPATH": str(ROOT)}

    def start(*arguments):
        script = f"from tiny.outer import scaled as s; print(*map(s, {arguments}), len(s.stats.cache_misses))"
        return subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, env=environment, stdout=subprocess.PIPE)

    together = [start(2), start(2.5), start(2)]
    assert [float(each.communicate()[0].split()[0]) for each in together] == [RIGHT, 2350, RIGHT]
    assert start(2, 2.5).communicate()[0].split() == [b"2300", b"2350.0", b"0"]
    assert (len(list(tmp_path.glob("chosen/*/*"))), tiny.files("*.kernel")) == (4, [])


def test_every_real_kernel_has_this_cache_and_a_key_without_addresses():
    files = [path for path in ROOT.glob("analysis/**/*.py") if "kernel\ndef " in path.read_text(encoding="utf-8")]
    modules = [importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts)) for path in files]
    kernels = [value for module in modules for value in vars(module).values() if isinstance(value, compiled.Kernel)]
    assert {type(each._cache) for each in kernels} == {cache.KernelCache}
    for each in kernels:
        assert " at 0x" not in repr(list(keys._Walk("analysis").describe(each, ())))


def test_a_real_kernels_key_follows_its_callees_in_other_modules_and_the_vectors_code(monkeypatch):
    from analysis.estimators import histogram, ordinal

    found = [keys.source_key(ordinal._fill_wsmi)]
    monkeypatch.setattr(histogram._tally.py_func, "__defaults__", (np.pi,))
    found.append(keys.source_key(ordinal._fill_wsmi))
    source_hash = keys._source_hash
    monkeypatch.setattr(keys, "_source_hash", lambda file: "other" if "lowering" in file else source_hash(file))
    found.append(keys.source_key(ordinal._fill_wsmi))
    assert len(set(found)) == 3


def test_compiling_can_be_forbidden_while_loading_goes_on(tiny):
    with compiled.without_compiling(), pytest.raises(compiled.NotCompiledError):
        tiny.run()
    tiny.run()
    with compiled.without_compiling():
        assert tiny.run() == (RIGHT, True)


def test_numba_is_loaded_at_the_first_call_and_only_in_part_for_a_cached_lean_kernel():
    script = """
import sys, numpy as np, analysis.estimators.table
print("numba" in sys.modules)
analysis.auto_mutual_information(np.arange(9.0), 2, 1)
print("numba.np.arraymath" in sys.modules)
"""
    runs = [subprocess.check_output([sys.executable, "-c", script], cwd=ROOT) for _ in range(2)]
    assert runs[1].split() == [b"False", b"False"]


def test_the_released_popcount_works_in_any_function_that_numba_compiles():
    popcount = compiled.popcount
    assert numba.njit(lambda word: popcount(word))(np.uint64(0b1011)) == 3
