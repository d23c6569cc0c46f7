"""Let a flag take several values in a row, as in `--n 30 100`."""

from typing import Any

from typer.core import TyperCommand


class ListingCommand(TyperCommand):
    """A bare word belongs to the list before it if it is a number, or can be nothing else."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        options: dict[str, Any] = {flag: own for own in self.params for flag in own.opts}
        arguments = [own for own in self.params if own.param_type_name == "argument"]
        wanted = sum(own.required or own.default is not None for own in arguments)
        spelled: list[str] = []
        listing, awaits_value = None, False
        for word in args:
            if awaits_value:
                awaits_value = False
            elif word.startswith("-"):
                flag = word.partition("=")[0]
                option = options.get(flag)
                awaits_value = option is not None and not option.is_flag and flag == word
                listing = flag if option is not None and option.multiple else None
            elif listing and (not wanted or (listing == "--n" and word.isdigit())):
                spelled.append(listing)
            else:
                wanted, listing = max(wanted - 1, 0), None
            spelled.append(word)
        return super().parse_args(ctx, spelled)
