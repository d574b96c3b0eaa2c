"""`runout user`: who may log in to the page, and use the API."""

import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from config.errors import BadInput
from daq.cli.common import AsJson, By, StationFile, print_json, print_table, who

if TYPE_CHECKING:
    from daq.access.users import Users
    from daq.ledger.entries.station import UserChange

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Manage the page's logins and the API's tokens.")

Name = Annotated[str, typer.Argument(help="Under which their actions are recorded.", show_default=False)]
_ROLES = "A viewer reads, an operator works at the bench, and an owner also decides on exposure and signs off."


class Role(StrEnum):
    """Each may do all that the one before may."""

    VIEWER = "viewer"
    OPERATOR = "operator"
    OWNER = "owner"


@contextmanager
def _changing(
    path: Path, by: str | None, name: str, change: "UserChange", role: Role | None = None, password: bool | None = None
) -> Iterator["Users"]:
    """The change goes into the ledger, without any secret."""
    from config.loader import load_station
    from daq.access.users import Users
    from daq.clock import Clock
    from daq.ledger.entries.station import UserChanged
    from daq.ledger.store import Ledger
    from daq.studies.actions.actor import checked_author

    folder = load_station(path).data_dir
    author = checked_author(who(by))
    with closing(Users(folder, create=True)) as users, closing(Ledger(folder, create=True)) as ledger:
        yield users
        with ledger.transaction():
            ledger.add_entry(Clock().utc(), UserChanged(user=name, change=change, role=role, password=password), author)


def _password() -> str:
    """Never from an option, which other users of this PC could see."""
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.readline().rstrip("\r\n")


@app.command()
def add(
    path: StationFile,
    name: Name,
    role: Annotated[Role, typer.Option(help=_ROLES)] = Role.OPERATOR,
    no_password: Annotated[bool, typer.Option("--no-password", help="For a program, which gets a token.")] = False,
    by: By = None,
) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    from daq.ledger.entry import SERVICE
    from daq.studies.actions.actor import checked_line

    if (name := checked_line("the name", name)).casefold() == SERVICE:
        raise BadInput(f"{name!r} is the service's name in the ledger; choose another")
    with _changing(path, by, name, change="added", role=role) as users:
        users.add(name, role.value, None if no_password else _password())
    print(f"Added {name}, as {role}.")


@app.command("set")
def change(
    path: StationFile,
    name: Name,
    role: Annotated[Role | None, typer.Option(help=_ROLES)] = None,
    password: Annotated[bool, typer.Option("--password", help="Ask for a new one.")] = False,
    by: By = None,
) -> None:
    """Change a user's role or password, and end their sessions."""
    if not (role or password):
        raise BadInput("give --role, --password, or both")
    with _changing(path, by, name, change="changed", role=role, password=password) as users:
        users.change(users.named(name), role.value if role else None, _password() if password else None)
    print(f"Changed {name}.")


@app.command()
def remove(path: StationFile, name: Name, by: By = None) -> None:
    """Remove a user, with their sessions and tokens. What they did stays on the record."""
    with _changing(path, by, name, change="removed") as users:
        users.remove(users.named(name))
    print(f"Removed {name}.")


@app.command()
def token(
    path: StationFile,
    name: Name,
    revoke: Annotated[bool, typer.Option("--revoke", help="End all their tokens, and make none.")] = False,
    by: By = None,
) -> None:
    """Print a new API token, which acts as this user. It cannot be shown again."""
    with _changing(path, by, name, change="tokens revoked" if revoke else "token made") as users:
        if revoke:
            users.revoke(users.named(name), "token")
        made = f"Revoked the tokens of {name}." if revoke else users.new_token(users.named(name))
    print(made)


@app.command("list")
def list_users(path: StationFile, as_json: AsJson = False) -> None:
    """List the users."""
    from config.loader import load_station
    from daq.access.users import Users

    with closing(Users(load_station(path).data_dir)) as users:
        found = users.all()
    if as_json:
        print_json({"users": found})
    elif not found:
        print(f"There is no user yet. Add one with: runout user add {path} NAME")
    else:
        rows = (
            (each["name"], each["role"], "yes" if each["password"] else "no", str(each["tokens"])) for each in found
        )
        print_table(("Name", "Role", "Password", ">Tokens"), rows)
