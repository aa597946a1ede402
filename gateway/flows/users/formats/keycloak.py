"""Keycloak's JSON: a realm export, a users file, or the list that its admin API returns."""

import base64
import json
from collections.abc import Mapping
from dataclasses import replace

from gateway.credentials import hashes
from gateway.flows.users.formats import keycloak_roles, records
from gateway.flows.users.formats.keycloak_roles import names
from gateway.flows.users.formats.records import Record
from gateway.flows.users.formats.user_file import Format, UserFile

_OWN_KEYS = {"realmRoles", "clientRoles", "createdTimestamp", "requiredActions", "credentials"}
_COPIED = ("username", "email", "firstName", "lastName")
_EVERYONES_ROLES = ("default-roles-", "offline_access", "uma_authorization")
_DIGESTS = {"pbkdf2": "sha1", "pbkdf2-sha256": "sha256", "pbkdf2-sha512": "sha512"}
_ARGON2_VERSIONS = {"1.3": 19, "1.0": 16}
_ARGON2_DEFAULTS = {"type": ["id"], "version": ["1.3"], "memory": ["7168"], "parallelism": ["1"]}
_MALFORMED = (ValueError, TypeError, LookupError, AttributeError, RecursionError)
_NO_GROUPS = (
    "this file does not list the roles that groups give, so those are not imported; "
    "to get them, export with --users realm_file"
)

FORMAT = Format("Keycloak", marks_superusers=True)


def wrote(data: object, users: list[Record]) -> bool:
    is_realm = isinstance(data, dict) and "realm" in data
    return is_realm or any(not _OWN_KEYS.isdisjoint(user) for user in users)


def _hash(credential: Record) -> str:
    """Rewrite a password credential in the usual one-line form of its algorithm."""
    try:
        secret = json.loads(credential["secretData"])
        settings = json.loads(credential["credentialData"])
        salt, value = (base64.b64decode(secret[key], validate=True) for key in ("salt", "value"))
        iterations = int(settings["hashIterations"])
        if settings["algorithm"] != "argon2":
            return hashes.pbkdf2_text(_DIGESTS[settings["algorithm"]], iterations, salt, value)
        given = _ARGON2_DEFAULTS | settings.get("additionalParameters", {})
        kind, version, memory, lanes = (given[name][0] for name in _ARGON2_DEFAULTS)
        costs = f"m={int(memory)},t={iterations},p={int(lanes)}"
        encoded = f"{hashes.unpadded(salt)}${hashes.unpadded(value)}"
        return f"$argon2{kind}$v={_ARGON2_VERSIONS[version]}${costs}${encoded}"
    except (*_MALFORMED, OverflowError):
        return hashes.UNREADABLE_CREDENTIAL


def _record(user: Record, warnings: list[str]) -> Record:
    # Users can often edit their own attributes, so one counts only if --map names it.
    record = {f"attributes.{name}": value for name, value in (user.get("attributes") or {}).items()}
    record |= {key: user[key] for key in _COPIED if key in user}
    record |= {key: user.get(key) or False for key in ("enabled", "emailVerified")}
    must_change = "UPDATE_PASSWORD" in names(user.get("requiredActions"))
    for credential in user.get("credentials") or ():
        kind = credential["type"].strip().lower()
        if kind == "password" and (must_change or credential.get("temporary")):
            warnings.append("a password that had to be changed is not imported")
        elif kind == "password":
            record["password"] = _hash(credential)
        elif kind != "password-history":
            warnings.append(f"a credential of the type {kind[:40]!r} is not imported")
    return record


def read(users: list[Record], realm: Record, column_map: Mapping[str, str]) -> UserFile:
    """`realm` is the object around the users, and empty if the file is only a list of them."""
    try:
        inheritance = keycloak_roles.Inheritance(realm)
    except _MALFORMED:
        return _refused("the realm's groups or roles are not in Keycloak's form")
    found, faults, notes = [], [], []
    own_roles: set[str] = set()
    client_roles: set[str] = set()
    realm_roles: set[str] = set()
    groups: set[str] = set()
    inherited: set[str] = set()
    for number, user in enumerate(users, 1):
        warnings: list[str] = []
        try:
            if user.get("serviceAccountClientId"):
                warnings.append("a client's service account is not imported")
            else:
                of_clients = list(keycloak_roles.client_roles(user.get("clientRoles")))
                member_of, more = keycloak_roles.groups(user), inheritance.roles_of(user)
                own = [*names(user.get("realmRoles")), *member_of, *of_clients]
                found.append((number, _record(user, warnings) | {"roles": [*own, *more]}))
                own_roles.update(own)
                realm_roles.update(names(user.get("realmRoles")))
                client_roles.update(of_clients)
                groups.update(member_of)
                inherited.update(more)
        except keycloak_roles.TooManyRoles:
            most = keycloak_roles.MAX_STEPS
            return _refused(f"the users inherit more than {most:,} roles in all; split the file")
        except _MALFORMED:
            faults.append(
                (number, "the roles, attributes or credentials are not in Keycloak's form")
            )
        notes += [(number, warning) for warning in dict.fromkeys(warnings)]
    if client_roles:
        notes.append((1, "a client's role is imported only with --map-role CLIENT:ROLE=OURS"))
    if groups and "groups" not in realm:
        notes.append((1, _NO_GROUPS))
    everyones = {role for role in own_roles if role.startswith(_EVERYONES_ROLES)}
    built_in: dict[str, tuple[str, ...]] = dict.fromkeys(everyones | client_roles, ())
    # Names are compared without outer blanks later on, and without their kind.
    lookalikes = {name.strip() for name in own_roles | inherited if name != name.strip()} | groups
    if realm.get("realm") == "master" and "admin" not in lookalikes:  # there it is Keycloak's own
        built_in["admin"] = ("admin",)
    if both := client_roles & (lookalikes | realm_roles):
        return _refused(f"{min(both)[:80]!r} is a client's role and also another name; rename one")
    source = replace(FORMAT, built_in_roles=built_in, optional_roles=inherited - own_roles)
    user_file = records.read(found, source, column_map)
    user_file.faults += faults
    user_file.warnings += notes
    return user_file


def _refused(why: str) -> UserFile:
    return UserFile(FORMAT, faults=[(1, why)])
