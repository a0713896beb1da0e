"""The cache of compiled code."""

import ast
import os
import subprocess
import sys

from support import ROOT

from sitepat.compiling import COMPILED_FILES


def test_another_cpu_gets_cache_files_of_its_own():
    def name(**settings):
        code = "from sitepat.sources.vcf.scanner import text\n"
        code += "print(text.scan_text._cache._impl.filename_base)"
        return subprocess.check_output([sys.executable, "-c", code], env=os.environ | settings)

    on_this_cpu = name()
    assert name() == on_this_cpu
    assert name(NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="") != on_this_cpu


def test_the_cache_depends_on_every_file_that_compiled_code_takes_a_name_from():
    package = ROOT / "sitepat"
    covered = {path for pattern in COMPILED_FILES for path in package.glob(pattern)}
    needed = set()
    for path in package.rglob("*.py"):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        used = set()
        for node in tree.body:
            decorators = {ast.unparse(each) for each in getattr(node, "decorator_list", [])}
            if decorators & {"compiled", "inlined"}:
                needed.add(path)
                used |= {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}
        for node in tree.body:
            is_ours = isinstance(node, ast.ImportFrom) and node.module.startswith("sitepat.")
            if is_ours and node.module != "sitepat.compiling" and used & {each.name for each in node.names}:
                needed.add(ROOT / f"{node.module.replace('.', '/')}.py")
    assert len(needed) > 10
    assert needed - covered == set()
