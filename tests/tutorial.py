"""Running the tutorial's examples. `python tests/tutorial.py` writes their present output into the page."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from support import DATA, ROOT

PAGE = ROOT / "docs/tutorial.md"
# The examples on these pages use the files that the tutorial leaves behind.
OUTPUTS = ROOT / "docs/outputs.md"
OTHER_TOOLS = ROOT / "docs/other-tools.md"
FITTING = ROOT / "docs/fitting.md"  # its example starts in an empty folder
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
PROGRESS = re.compile(r"^[A-Z][a-z ]+: (done in|\d+%).*\n", re.MULTILINE)


def sections():
    """Return the sections by title. Each runs in a new folder, but 'In Python' needs 'Your own VCFs'."""
    parts = re.split(r"^(?=## )", PAGE.read_text(encoding="utf-8"), flags=re.MULTILINE)
    return {part.partition("\n")[0].strip("# "): part for part in parts}


def follow(text, folder):
    """Run the examples in a text, and return the text with their actual output."""
    for path in DATA.glob("aadr-chr9/aadr9.*"):
        if not (folder / path.name).exists():
            (folder / path.name).symlink_to(path)
    printed = ""

    def rewrite(block):
        nonlocal printed
        language, code = block.groups()
        if language == "yaml":
            (folder / code.split()[1]).write_text(code)
        elif language == "python":
            printed = run([sys.executable, "-c", code], folder)
        elif language == "text":
            code = printed
        elif language == "console":
            commands = re.findall(r"^\$ (.*)", code, re.MULTILINE)
            code = "".join(f"$ {command}\n{run(['bash', '-ec', command], folder)}" for command in commands)
        return f"```{language}\n{code}```"

    return BLOCK.sub(rewrite, text)


def run(command, folder):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    done = subprocess.run(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert done.returncode == 0, done.stdout
    assert len(done.stdout.splitlines()) <= 40, done.stdout
    return PROGRESS.sub("", done.stdout).lstrip("\n").replace(str(folder.resolve()), "/home/you")


def words(text):
    """Return the words of a text, with long numbers rounded, since their last digits vary by machine."""
    return [
        f"{float(word):.3g}" if re.fullmatch(r"-?\d+\.\d{5,}(e-\d+)?", word) else word
        for word in text.split()
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        PAGE.write_text(
            "".join(follow(text, Path(scratch)) for text in sections().values()), encoding="utf-8"
        )
        for page in (OUTPUTS, OTHER_TOOLS):
            page.write_text(follow(page.read_text(encoding="utf-8"), Path(scratch)), encoding="utf-8")
    with tempfile.TemporaryDirectory() as scratch:
        FITTING.write_text(follow(FITTING.read_text(encoding="utf-8"), Path(scratch)), encoding="utf-8")
