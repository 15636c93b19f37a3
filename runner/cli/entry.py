"""What surrounds every command: lists of values after one option, errors and exit codes."""

from collections.abc import Sequence
from contextlib import nullcontext

import typer

from dapfsp import InputError
from dapfsp.system.shell import print_any_text, with_wildcards_expanded
from runner.messages import notify, output_may_be_lost

_LIST_OPTIONS = ("--suite", "--instances")
_LIST_COMMANDS = ("bench", "submit", "export", "verify")
_STORING_COMMANDS = ("bench", "submit")  # these must go on when their output is lost


def run(app: typer.Typer, arguments: Sequence[str]) -> int:
    """Run one command line and give its exit code. Bad input gets one line of error."""
    print_any_text()
    storing = bool(arguments) and arguments[0] in _STORING_COMMANDS
    with output_may_be_lost() if storing else nullcontext():
        return _exit_code(app, with_wildcards_expanded(arguments))


def _exit_code(app: typer.Typer, arguments: Sequence[str]) -> int:
    try:
        code = app(
            args=_repeat_list_options(arguments) or ["--help"],
            prog_name="runner",
            standalone_mode=False,
        )
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except InputError as error:
        notify(f"error: {error}{_quoting_hint(arguments)}")
    except typer.TyperException as error:
        notify(f"error: {_usage_message(error)}")
    except OSError as error:
        notify(
            f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}"
        )
        return 2 if error.filename else 1
    except MemoryError as error:
        notify(f"error: out of memory. {error}")
        return 1
    else:
        return code if isinstance(code, int) else 0
    return 2


def _quoting_hint(arguments: Sequence[str]) -> str:
    """Windows' Command Prompt passes single quotes on as part of the value."""
    quoted = any(argument.startswith("'") for argument in arguments)
    return " (your shell kept the single quotes: use double ones)" if quoted else ""


def _repeat_list_options(arguments: Sequence[str]) -> list[str]:
    """Turn ``--instances a b``, as a shell's ``*`` gives it, into one option for each value."""
    if not arguments or arguments[0] not in _LIST_COMMANDS:
        return list(arguments)
    repeated: list[str] = []
    option = ""
    for argument in arguments:
        if argument.startswith("-"):
            option = argument.partition("=")[0]
        elif option in _LIST_OPTIONS and repeated[-1] != option:
            repeated.append(option)
        repeated.append(argument)
    return repeated


def _usage_message(error: typer.TyperException) -> str:
    message = error.format_message()
    context = getattr(error, "ctx", None)
    if context is None:
        return message
    if message.startswith("No such option"):
        parameters = context.command.get_params(context)
        shown = [parameter for parameter in parameters if not parameter.hidden]
        valid = [name for parameter in shown for name in parameter.opts if name.startswith("--")]
        return f"{message}. Valid: {', '.join(valid)}."
    if message.startswith("No such command"):
        return f"{message} Valid: {', '.join(context.command.list_commands(context))}."
    return f"{message.removesuffix('.')}. See '{context.command_path} --help'."
