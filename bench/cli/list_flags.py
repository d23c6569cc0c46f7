"""Let a flag take several values in a row, as in `--n 30 100`."""

from typing import Any

from typer.core import TyperCommand

# In a context's `meta`, the command's words, with a flag before each value of a list.
EXPANDED_WORDS = "drobench.words"


class ListFlagsCommand(TyperCommand):
    """A bare word belongs to the list before it if it is a number, or can be nothing else."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        options: dict[str, Any] = {flag: param for param in self.params for flag in param.opts}
        arguments = [param for param in self.params if param.param_type_name == "argument"]
        arguments_left = sum(param.required or param.default is not None for param in arguments)
        expanded: list[str] = []
        list_flag = None  # the flag whose list is still open
        awaited = 0  # values of the last flag
        for word in args:
            if awaited:
                awaited -= 1
            elif word.startswith("-"):
                flag = word.partition("=")[0]
                option = options.get(flag)
                if option is not None and not option.is_flag:
                    awaited = option.nargs - (flag != word)
                list_flag = flag if option is not None and option.multiple else None
            elif list_flag and (not arguments_left or (list_flag == "--n" and word.isdigit())):
                expanded.append(list_flag)
            else:
                arguments_left = max(arguments_left - 1, 0)
                list_flag = None
            expanded.append(word)
        ctx.meta[EXPANDED_WORDS] = list(expanded)
        return super().parse_args(ctx, expanded)
