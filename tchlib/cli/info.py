import json

import click

from tchlib.hierarchy import load


@click.command()
@click.argument("file")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(file: str, as_json: bool) -> None:
    """Print what a hierarchy file holds."""
    facts = load(file).info()
    if as_json:
        click.echo(json.dumps(facts))
        return
    searches = facts.pop("searches")
    width = max(map(len, facts))
    for name, value in facts.items():
        text = ("yes" if value else "no") if isinstance(value, bool) else value
        text = ", ".join(text) if isinstance(text, list) else text
        click.echo(f"{name.replace('_', ' '):{width}}  {f'{text:g}' if isinstance(text, float) else text}")
    click.echo("searches")
    for questions, search in searches.items():
        click.echo(f"  {questions}: {search}")
