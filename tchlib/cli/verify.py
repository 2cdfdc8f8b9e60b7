import click

from tchlib.verification import verify


@click.command()
@click.argument("file")
@click.option("--routes", type=click.IntRange(0, 10**7), default=200, show_default=True, help="How many trips to try.")
def command(file: str, routes: int) -> None:
    """Check a hierarchy file: its checksums, its structure, its bounds, and sampled routes."""
    checked = verify(file, routes=routes)
    click.echo(
        f"{click.format_filename(file)} is sound: {checked['bytes']:,} bytes in {checked['sections']} sections, "
        f"and {checked['routes']:,} routes for {checked['trips']:,} sampled trips"
    )
