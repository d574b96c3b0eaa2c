"""Logins, their sessions and their tokens, in a file apart from the ledger, which goes to auditors."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from config.errors import BadInput, unknown
from daq.access.passwords import fingerprint, hashed, matches, new_secret
from daq.storage.database import Format, open_database, transaction

Role = Literal["viewer", "operator", "owner"]
ROLES = ("viewer", "operator", "owner")

FORMAT = Format(
    "users.sqlite",
    0x524E5553,
    [
        [
            "CREATE TABLE users (name TEXT PRIMARY KEY COLLATE NOCASE, role TEXT NOT NULL, password TEXT)",
            "CREATE TABLE keys (fingerprint TEXT PRIMARY KEY, user TEXT NOT NULL COLLATE NOCASE, kind TEXT NOT NULL,"
            " expires INTEGER)",
        ]
    ],
)
_HOUR = 3600 * 10**6
_SESSION_LASTS = {"viewer": 400 * 24 * _HOUR, "operator": 12 * _HOUR, "owner": 12 * _HOUR}
"""A page on a wall must stay up; one that can act is left for a shift at most."""


@dataclass(frozen=True)
class User:
    """A login, with its role."""

    name: str
    role: str

    def may(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)


class Users:
    """The file of logins: it adds and changes them, and says whose a password, a session or a token is."""

    def __init__(self, folder: Path, *, create: bool = False) -> None:
        path = folder / FORMAT.file_name
        if create and not path.exists():
            folder.mkdir(parents=True, exist_ok=True)
            path.touch(0o600)
        self._database = open_database(folder, FORMAT, create=create)

    def close(self) -> None:
        self._database.close()

    def all(self) -> list[dict[str, Any]]:
        tokens = "(SELECT count(*) FROM keys WHERE user = name AND kind = 'token')"
        rows = self._database.execute(f"SELECT name, role, password IS NOT NULL, {tokens} FROM users ORDER BY name")
        return [
            {"name": n, "role": role, "password": bool(password), "tokens": count} for n, role, password, count in rows
        ]

    def named(self, name: str) -> User:
        row = self._database.execute("SELECT name, role FROM users WHERE name = ?", (name,)).fetchone()
        if not row:
            raise BadInput(unknown("user", name, (each["name"] for each in self.all())))
        return User(*row)

    def add(self, name: str, role: Role, password: str | None) -> None:
        """Without a password, for a program that is to have only tokens."""
        row = name, role, None if password is None else hashed(password)
        if not self._database.execute("INSERT OR IGNORE INTO users VALUES (?, ?, ?)", row).rowcount:
            raise BadInput(f"there is a user {name!r} already; runout user set changes a role or a password")

    def change(self, user: User, role: Role | None, password: str | None) -> None:
        """Ends its sessions."""
        stored = None if password is None else hashed(password)
        with transaction(self._database):
            statement = "UPDATE users SET role = coalesce(?, role), password = coalesce(?, password) WHERE name = ?"
            self._database.execute(statement, (role, stored, user.name))
            self.revoke(user, "session")

    def remove(self, user: User) -> None:
        with transaction(self._database):
            self._database.execute("DELETE FROM keys WHERE user = ?", (user.name,))
            self._database.execute("DELETE FROM users WHERE name = ?", (user.name,))

    def revoke(self, user: User, kind: Literal["session", "token"]) -> None:
        self._database.execute("DELETE FROM keys WHERE user = ? AND kind = ?", (user.name, kind))

    def new_token(self, user: User) -> str:
        token = new_secret()
        self._database.execute("INSERT INTO keys VALUES (?, ?, 'token', NULL)", (fingerprint(token), user.name))
        return token

    def log_in(self, name: str, password: str, now: int) -> tuple[User, str, int] | None:
        """The user, the session's secret, and for how many seconds that holds."""
        row = self._database.execute("SELECT name, role, password FROM users WHERE name = ?", (name,)).fetchone()
        if not matches(password, row and row[2]):
            return None
        secret = new_secret()
        lasts = _SESSION_LASTS[row[1]]
        with transaction(self._database):
            self._database.execute("DELETE FROM keys WHERE expires < ?", (now,))
            self._database.execute(
                "INSERT INTO keys VALUES (?, ?, 'session', ?)", (fingerprint(secret), row[0], now + lasts)
            )
        return User(row[0], row[1]), secret, lasts // 10**6

    def log_out(self, secret: str) -> None:
        self._database.execute("DELETE FROM keys WHERE fingerprint = ? AND kind = 'session'", (fingerprint(secret),))

    def holder_of(self, secret: str, kind: Literal["session", "token"], now: int) -> User | None:
        valid = "fingerprint = ? AND kind = ? AND coalesce(expires > ?, 1)"
        query = f"SELECT name, role FROM keys JOIN users ON user = name WHERE {valid}"
        row = self._database.execute(query, (fingerprint(secret), kind, now)).fetchone()
        return User(*row) if row else None
