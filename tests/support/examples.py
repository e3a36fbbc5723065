"""The fenced examples of the README and the docs, and a reader who types them in."""

import ast
import io
import re
import shlex
import textwrap
from contextlib import redirect_stdout
from pathlib import Path
from typing import NamedTuple

import pytest
import yaml

import oceanwind
from oceanwind.cli.main import main
from oceanwind.settings.loading import load_recipe

ROOT = Path(__file__).parents[2]
PAGES = {path.stem: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
SCHEDULER = "tcp://10.0.0.5:8786"
"""Where the docs name this address, the tests use their own cluster's."""

FENCE = re.compile(
    r"^(?: *<!-- not run: (?P<excuse>[^\n]+) -->\n)? *```(?P<language>\w*)\n(?P<text>.*?)^ *```$",
    re.MULTILINE | re.DOTALL,
)
_ELSEWHERE = re.compile(r"\b(?!s3:)\w+://|\bkubernetes\b|\bcoiled\b")


class Block(NamedTuple):
    language: str
    text: str
    excuse: str | None
    """Why it cannot run here, from a line `<!-- not run: REASON -->` above it."""

    def commands(self):
        """Return the words of each shell command."""
        lines = self.text.replace("\\\n", " ").splitlines()
        return [words for line in lines if (words := shlex.split(line, comments=True))]


def blocks_in(markdown):
    found = (
        Block(match["language"], textwrap.dedent(match["text"]), match["excuse"])
        for match in FENCE.finditer(markdown)
    )
    return [block for block in found if block.language != "text"]


class Reader:
    """Follows a page in the working directory, and keeps what each example gave."""

    def __init__(self, scheduler):
        self._scheduler, self.names = scheduler, {"oceanwind": oceanwind}
        self.printed = {}
        """By command line."""
        self.values = []
        """Of each Python statement that is an expression."""
        self.recipes = []

    def follow(self, markdown):
        for block in blocks_in(markdown):
            if not block.excuse:
                beyond = _ELSEWHERE.search(block.text.replace(SCHEDULER, ""))
                assert not beyond, f"This would leave the loopback interface:\n{block.text}"
                {"sh": self._shell, "python": self._python, "yaml": self._yaml}[block.language](
                    block
                )
        return self

    def output(self, *words):
        """Return what the last command with all these words printed."""
        return [text for line, text in self.printed.items() if set(words) <= set(line)][-1]

    def _shell(self, block):
        for words in map(tuple, block.commands()):
            assert words[0] == "oceanwind", f"Mark this block as not run:\n{block.text}"
            self.printed[words] = self._run(words[1:], block.text)

    def _run(self, words, text):
        arguments = []
        for word in words:
            is_pattern = "*" in word and f"'{word}'" not in text
            found = sorted(map(str, Path().glob(word))) if is_pattern else []
            arguments += found or [word.replace(SCHEDULER, self._scheduler)]
        with redirect_stdout(io.StringIO()) as printed, pytest.raises(SystemExit) as ended:
            main(arguments)
        assert ended.value.code == 0, f"oceanwind {shlex.join(words)} failed"
        return printed.getvalue()

    def _python(self, block):
        for statement in ast.parse(block.text).body:
            if isinstance(statement, ast.Expr):
                self.values.append(eval(ast.unparse(statement), self.names))
            else:
                exec(ast.unparse(statement), self.names)

    def _yaml(self, block):
        """Save a file that its first line names, for later commands. Any other is a recipe."""
        named = re.match(r"# (\S+\.yaml)\n", block.text)
        path = Path(named[1] if named else "recipe.yaml")
        path.write_text(block.text, encoding="utf-8")
        assert isinstance(yaml.safe_load(block.text), dict)
        if not named:
            self.recipes.append(load_recipe(path))
