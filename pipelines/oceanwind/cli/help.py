"""The pages of `--help`: plain text, with commands grouped by job and flags by subject."""

from collections import defaultdict
from typing import Any

from typer.core import TyperArgument, TyperCommand, TyperGroup

_WIDEST_TERM = 28


class ProgramHelp(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        jobs = defaultdict(list)
        width = max(map(len, self.commands))
        for name, command in self.commands.items():
            jobs[getattr(command, "rich_help_panel", "")].append(
                (name.ljust(width), command.short_help)
            )
        formatter.write_usage(ctx.command_path, "COMMAND [OPTIONS]")
        _write(formatter, self.help, jobs)
        formatter.write_paragraph()
        formatter.write_text("See `oceanwind COMMAND --help`, or `oceanwind --version`.")


class CommandHelp(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        subjects, usage = defaultdict(list), []
        for each in self.get_params(ctx):
            if getattr(each, "hidden", False):
                continue
            about = getattr(each, "help", "")
            if isinstance(each, TyperArgument):
                term, subject = str(each.metavar), "Arguments"
            else:
                term = " ".join(filter(None, [each.opts[0], each.metavar]))
                subject = getattr(each, "rich_help_panel", None) or "Options"
            if each.required or subject == "Arguments":
                usage.append(term)
            if each.metavar and isinstance(each.default, int | float):
                about += f" Default: {each.default:g}."
            elif each.metavar and isinstance(each.default, str):
                about += f" Default: {each.default}."
            subjects[subject].append((term, about))
        formatter.write_usage(ctx.command_path, " ".join([*usage, "[OPTIONS]"]))
        first = {name: subjects[name] for name in ("Arguments", "Options") if name in subjects}
        _write(formatter, self.help, first | subjects)


def _write(formatter: Any, summary: str | None, sections: dict[str, list[Any]]) -> None:
    formatter.write_paragraph()
    formatter.write_text(summary or "")
    for title, rows in sections.items():
        with formatter.section(title):
            formatter.write_dl(rows, col_max=_WIDEST_TERM)
