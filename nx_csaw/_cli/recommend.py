"""`nx-csaw recommend`: new items for each user."""

from typing import Any

import click

import nx_csaw as csaw
from nx_csaw._algorithms.recommend import checked_popularity
from nx_csaw._io.options import Options
from nx_csaw._io.write.output import writing
from nx_csaw._words import counted

from . import flags, shared

_OPTIONS = ("k", "popularity", "walks", "weight")


@click.command(cls=flags.Command)
@click.argument("file")
@flags.section(
    "Options",
    ("--user", "The column of users. Default: the source of an edge.", {"metavar": "COLUMN"}),
    ("--item", "The column of items. Default: the target of an edge.", {"metavar": "COLUMN"}),
    (
        "--for users",
        "Recommend to this user. May be repeated. Default: every user.",
        {"multiple": True, "metavar": "ID"},
    ),
    ("--users-from", "More of them, one id on each line.", {"metavar": "FILE"}),
    ("-k --top k", "Items for each user.", flags.count(20)),
    (
        "--popularity",
        "From 0 to 2: how strongly popular items are discounted.",
        {"default": 0.3, "show_default": True},
    ),
    ("--walks", "From each user. More make the scores more precise.", flags.count(30_000)),
    flags.WEIGHT,
)
@flags.output_options(["csv", "tsv", "parquet"], "csv")
@flags.reading_options
@flags.running_options(samples=True)
def recommend(file: str, **given: Any) -> None:
    """Write the best items for each user, among those that the user does not have.

    FILE is a table with a row for each purchase, view or rating. The output has its two columns
    of ids and a score, with a user's best item first. User 1 and item 1 are never confused.

    \b
    Examples:
      nx-csaw recommend ratings.csv -k 10 -o recommendations.csv
      nx-csaw recommend orders.parquet --user customer --item product --for 1042
    """
    import narwhals as nw
    import pyarrow as pa

    with shared.usage_errors():
        checked_popularity(given["popularity"])
    output, seed = given["output"], shared.seed_of(given)
    kind = shared.output_format(output, given["to"], shared.TABLE_ENDINGS, "csv")
    shared.check_outputs([output], [file, given["users_from"]])
    options = _reading_options(given)
    users: Any = shared.named_nodes(given["users"], given["users_from"], given, "users")
    with shared.running(given):
        table = _read(file, options)
        user, item = table.column_names[:2]
        is_named = given["user"] is not None or given["source"]
        if not is_named and "user" in item.lower() and "user" not in user.lower():
            raise click.UsageError(
                f"the first column is taken for the users, but it is {user!r} and the second is "
                f"{item!r}. Say which is which, as in --user {item} --item {user}"
            )
        if users and pa.types.is_integer(table[user].type):
            users = [int(text) if text.removeprefix("-").isdecimal() else text for text in users]
        chosen = {name: given[name] for name in _OPTIONS}
        frame = csaw.recommend(table, user=user, item=item, users=users, seed=seed, **chosen)
        with writing(output) as stream:
            found = nw.from_native(frame, eager_only=True).to_arrow()
            shared.write_table(stream, kind, found, given["defuse"])
    rows = counted(len(frame), "row")
    shared.report(given, f"Wrote {rows} to {output}: each {user}'s best {item} (seed {seed})")


def _reading_options(given: dict[str, Any]) -> Options:
    if (given["user"] is None) != (given["item"] is None):
        raise click.UsageError("give both --user and --item, or neither")
    if given["user"] is not None:
        if given["source"] or given["target"]:
            raise click.UsageError(
                "--user and --item stand for --source and --target; give one pair"
            )
        given = given | {"source": given["user"], "target": given["item"]}
    if given["nodes"] or given["directed"] or given["bipartite"] is False:
        raise click.UsageError(
            "--node-table, --directed and --no-bipartite do not apply to a table of users and items"
        )
    return Options(**shared.reading(given))


def _read(file: str, options: Options) -> Any:
    """Return an Arrow table whose first columns are the users and the items, under their names."""
    from nx_csaw._io.detect import contents
    from nx_csaw._io.tables.values import integers

    with shared.input_path(file) as path, contents(path, options) as found:
        if isinstance(found, csaw.Graph):
            raise ValueError(
                f"{file} holds a graph, and not a table of users and items. For a graph, use "
                "`nx-csaw similar --exclude-neighbors`"
            )
        table = found.whole()
        for place, name in enumerate(found.end_names or ("user", "item")):
            ids = table.column(place)
            # A reader makes text of both columns if one is text, but the other may hold integers.
            if ids.type != "int64" and not options.raw_labels:
                numbers = integers(ids.combine_chunks())
                ids = ids if numbers is None else numbers
            table = table.set_column(place, name, ids)
    return table
